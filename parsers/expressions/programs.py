"""What Mathematica and FORM put around an expression: contexts, wrapped lines, statistics and declarations."""

import re

from pyvjj.parsers.expressions.edits import EditedText
from pyvjj.symbolic.symbols import GREEK

MATHEMATICA_CALL = re.compile(
    r"Sp[ab][ab]\s*+\[|\b(?:MP2?|Log|Sqrt|PolyLog|Zeta|Subscript)\["
    r"|(?:\b[sS]|Δ|Delta|tr5)\s*+\[\s*+(?:Sp|Massive|\{|\w++\s*+,)"
)

_NAMED_CHARACTERS = {
    **{name.capitalize() if name.islower() else f"Capital{name}": letter for name, letter in GREEK.items()},
    **{"LeftAngleBracket": "⟨", "RightAngleBracket": "⟩", "Pi": "π", "CurlyEpsilon": "ε", "ScriptL": "ℓ"},
    **{"ImaginaryI": "I", "InvisibleSpace": " ", "IndentingNewLine": "\n"},
}
# A backslash at the end of a line. Within a long integer FORM also indents the next one.
_WRAPPED = re.compile(r"(?<=[0-9])\\[ \t]*+\n[ \t]*+(?=[0-9])|\\[ \t]*+\n")
_LOADING_OF_SAM = re.compile(r'<<\s*+"?Spinors`"?|(?:Needs|Get)\["Spinors`"\]')
_CONTEXT = re.compile(r"\b(?:pyvjj|Spinors|Global)`")
_SUBSCRIPTED_INVARIANT = re.compile(r"Subscript\[s,([0-9,\s]++)\]")
_EXACT_NUMBER = re.compile(r"\b(Rational|Complex)\[\s*+(-?[0-9]++)\s*+,\s*+(-?[0-9]++)\s*+\]")

_FORM_STATISTICS = re.compile(
    r"^(?:T?FORM [0-9].*|W?Time = +[0-9.]+ sec +Generated terms = +[0-9]+| .{0,40}Terms (?:in output|left) *= +[0-9]+"
    r"| +Bytes used += +[0-9]+| +[0-9.]+ sec(?: \+ [0-9.]+ sec: [0-9.]+ sec)? out of [0-9.]+ sec) *$",
    re.MULTILINE,
)
_FORM_DEFINITION = re.compile(r"^[ \t]*+(?:[lL]ocal|[gG]lobal|L|G)[ \t]++(?=\w++\s*+=)", re.MULTILINE)
_FORM_BUILT_IN = re.compile(r"\b(i|pi|sqrt|ln)_(?![\w{])")
# Comments, and statements that change no value.
_FORM_IDLE = re.compile(
    r"^\*.*|^[ \t]*+(?:#[-+]|\.(?:sort|end)\b|(?:symbols?|s|vectors?|v|c?functions?|cf|format|on|off|print|brackets?|b)"
    r"(?:\s[^;=]*+)?;)",
    re.MULTILINE | re.IGNORECASE,
)
_FORM_ACTION = re.compile(
    r"(?:^|(?<=;))[ \t]*+(#[a-z]++|(?:id|identify|also|al|multiply)(?=[\s,]++[^\s=]))", re.MULTILINE | re.IGNORECASE
)


def with_named_characters(page: EditedText) -> EditedText:
    r"""Mathematica's \[Mu] is μ."""
    if "\\[" not in page.text:
        return page
    return page.sub(r"\\\[([A-Z][A-Za-z]++)\]", lambda name: _NAMED_CHARACTERS.get(name[1], name[0]))


def unwrapped(page: EditedText) -> EditedText:
    """Without the backslashes that wrap long lines, and without Mathematica's contexts."""
    if "\\" in page.text:
        page = page.sub(_WRAPPED, "")
    return page.sub(_LOADING_OF_SAM, "").sub(_CONTEXT, "") if "`" in page.text else page


def without_full_forms(page: EditedText) -> EditedText:
    """Mathematica's long spellings of s_12, of a fraction and of a complex number."""

    def number(call: re.Match[str]) -> str:
        return f"({call[2]}/{call[3]})" if call[1] == "Rational" else f"({call[2]}+I*{call[3]})"

    page = page.sub(_SUBSCRIPTED_INVARIANT, lambda legs: f"s_{{{''.join(legs[1].split())}}}")
    return page.sub(_EXACT_NUMBER, number)


def definitions_of_form(page: EditedText) -> EditedText:
    """Of a FORM program, what it defines. One that goes on to change that is refused: we do not run it."""
    if "=" not in page.text or not _FORM_DEFINITION.search(page.text) or ";" not in page.text:
        return page
    page = page.sub(_FORM_IDLE, "")
    if action := _FORM_ACTION.search(page.text):
        raise page.error(f"FORM's {action[1]} is not carried out: give the output of the program", action.start(1))
    return page


def without_form_marks(page: EditedText) -> EditedText:
    return page.sub(_FORM_STATISTICS, "").sub(_FORM_DEFINITION, "").sub(_FORM_BUILT_IN, lambda word: word[1])
