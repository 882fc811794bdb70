"""What stands beside a momentum in a printout: its label, or something that would change its value."""

import re
from typing import NamedTuple

# p_1, p_{1}, p[1] or p(0:3, 1)
_NUMBERED = (
    r"(?<![\w\\/-])(?P<letters>[A-Za-z]{1,8})_?[{(\[]{0,2} *(?:(?:0:3|1:4|:) *, *)?"
    r"(?P<leg>[0-9]{1,2}) *(?:, *(?:0:3|1:4|:) *)?[})\]]{0,2} *[=:]?"
)
_NAMED = r"(?<!\S)(?P<name>[^\s=/-][^\s=/]*) *[=:]"
_COUNTED = r"(?:^ *|DeclareSpinorMomentum\[(?:Sp\[)?)(?P<row>[0-9]{1,2})(?:[.:]? |\]?,)"
_SEPARATOR = r"^|[,;]|\s\["
_CONSTRUCTOR = r"(?:[\w.:<>]*(?i:vec|array|mom)[\w.:<>]* *\(?)?"
_BEFORE = re.compile(rf"(?:{_NUMBERED}|{_NAMED}|{_COUNTED}|{_SEPARATOR})[ {{]*{_CONSTRUCTOR}[ \[]*$")
_LEG_IN_NAME = re.compile(r"([^0-9]*?(?:_\{*|[\[(A-Za-z]))([0-9]{1,2})(?![0-9])")  # \hat{p}_3(g)
_FACTOR_IN_LEFT_SIDE = re.compile(r"(?:^|[,;]) *([0-9.]+)[ *]*(?=[^\W\d]|\\|$)|\\(?:frac|sqrt|over)\b|/ *[^ /]* *[=:]")

_EQUATION_NUMBER = r"\((?:[A-Z]\.?|[0-9]+\.)[0-9]+[a-z]?\)|(?<=  )\([0-9]+\)$"
# An operator, a number, a macro, another unit, or a lone symbol.
_CHANGES_VALUE = re.compile(
    rf"[])}}]*+ *+(?!{_EQUATION_NUMBER}|\\tag)"
    r"(?:[-+*/×·^(0-9√\\]|\[? *[kMT]eV|sqrt|(?:mu|[^\W\d](?:_\S+)?) *(?:[,.;]|$))"
)
_RESCALING = re.compile(r"^ *[])}]+ *[*/]|\w\]? *[*/]=")


class Label(NamedTuple):
    letters: str = ""
    leg: int | None = None
    is_assigned: bool = False


def label_before(text: str) -> Label | None:
    """Of the momentum that follows this text. None if more than a label and a constructor stand there."""
    found = _BEFORE.search(text)
    if found is None:
        return None
    letters, leg = found["letters"] or "", found["leg"] or found["row"]
    if in_name := _LEG_IN_NAME.match(found["name"] or ""):
        letters, leg = re.sub("[^A-Za-z]", "", in_name[1]), in_name[2]

    is_assigned = "=" in found[0]
    factor = is_assigned and _FACTOR_IN_LEFT_SIDE.search(text, text.rfind("=", 0, found.start()) + 1)
    if factor and (leg is None or (factor[1] or "").rstrip(".") != leg):  # a row may start with its number
        return None
    return Label(letters, int(leg) if leg else None, is_assigned)


def changes_value(after: str) -> bool:
    """Whether the text after a momentum does."""
    return _CHANGES_VALUE.match(after) is not None


def rescales(statement: str) -> bool:
    """Whether a statement with no momentum in it multiplies those before it, as `]) * 1000` does."""
    return _RESCALING.search(statement) is not None
