"""From a file to the text that the grammar reads: without comments, markup and line ends.

Whatever is dropped here has no meaning for certain. What could be meant in two ways is an error that names both.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from pyvjj.parsers.expressions.contractions import with_contractions
from pyvjj.parsers.expressions.edits import Edit, EditedText
from pyvjj.parsers.expressions.fortran import FORTRAN_SIGN, is_fixed_form, joined_fixed_form, without_fortran_marks
from pyvjj.parsers.expressions.line_ends import BREAKS, settle_line_ends
from pyvjj.parsers.expressions.macros import DEFINERS
from pyvjj.parsers.expressions.programs import (
    MATHEMATICA_CALL,
    definitions_of_form,
    unwrapped,
    with_named_characters,
    without_form_marks,
    without_full_forms,
)
from pyvjj.parsers.expressions.tex import VISIBLE_BRACES, with_subscripts_first, without_tex
from pyvjj.support.limits import MAX_NESTING

_SAME_SIGNS = {"<->": "↔", "<": "⟨", ">": "⟩", "⋅": "·", "×": "*", "**": "^", "λ\u0303": "λ~", "ϵ": "ε", "µ": "μ"}
_SUBSCRIPT_DIGITS = "₀₁₂₃₄₅₆₇₈₉"
_SUBSCRIPT = re.compile(f"[{_SUBSCRIPT_DIGITS}]++")
_RESERVED = re.compile(f"[{BREAKS[:2]}{BREAKS[3:]}{VISIBLE_BRACES}]")
_COMMENT_MARK = re.compile(r"\(\*|\*\)|[%#]")
_TEX_COMMAND = re.compile(r"\\(?![ \t]*+\n|\[[A-Z][a-z])|\$")
_GROUPING = re.compile("[(){}⦃⦄]")
_FLAT_GROUP = re.compile(r"\{[^(){}⦃⦄]*+\}|\([^(){}⦃⦄]*+\)")


@dataclass(frozen=True)
class Stripped:
    page: EditedText
    is_tex: bool
    is_mathematica: bool
    is_fortran: bool
    is_coefficient_file: bool  # as antares writes them


def strip_markup(original: str, source: str) -> Stripped:
    page = EditedText(original, source, original)
    if reserved := _RESERVED.search(original):
        raise page.error(f"the character {reserved[0]!r} has no meaning here", reserved.start())
    # Their comments and marks come first, since they may look like those of any other notation.
    has_columns = is_fixed_form(original)
    page = joined_fixed_form(page) if has_columns else definitions_of_form(page)
    page = with_named_characters(page.edited(_comments(page)))

    is_tex = bool(_TEX_COMMAND.search(page.text)) and not re.search(r"\n {5}\$.*\bz[ab]\(", page.text)
    is_coefficient_file = is_tex and r"\begin{my}" in page.text
    is_mathematica = not is_tex and bool(MATHEMATICA_CALL.search(page.text))
    is_fortran = not (is_tex or is_mathematica) and (has_columns or bool(FORTRAN_SIGN.search(page.text)))
    if is_tex:
        page = without_tex(page, is_coefficient_file)
    elif is_mathematica:
        page = without_full_forms(unwrapped(page))
    else:
        page = without_fortran_marks(unwrapped(page)) if is_fortran else unwrapped(page)
        page = with_subscripts_first(without_form_marks(page))

    if not page.text.isascii():
        page = page.sub(_SUBSCRIPT, _plain_subscript)
    for old, new in _SAME_SIGNS.items():
        page = page.respelled(old, new)
    page = with_contractions(page)
    _check_nesting(page)
    page = settle_line_ends(page, is_tex=is_tex, is_mathematica=is_mathematica)
    return Stripped(page, is_tex, is_mathematica, is_fortran, is_coefficient_file)


def _plain_subscript(digits: re.Match[str]) -> str:
    return "_" + "".join(str(_SUBSCRIPT_DIGITS.index(digit)) for digit in digits[0])


def _comments(page: EditedText) -> Iterator[Edit]:
    """(* nested ones *), and those from % or # to the end of the line."""
    text = page.text
    if not ("%" in text or "#" in text or "(*" in text):
        return
    has_macros, is_tex = bool(re.search(DEFINERS, text)), bool(_TEX_COMMAND.search(text))
    is_mathematica = not is_tex and bool(MATHEMATICA_CALL.search(text))
    depth = start = position = 0
    while mark := _COMMENT_MARK.search(text, position):
        position = mark.end()
        if mark[0] == "(*" and not (is_tex and text.startswith(")", position)):
            start, depth = start if depth else mark.start(), depth + 1
        elif mark[0] == "*)" and depth:
            depth -= 1
            if not depth:
                yield start, position, " "
        elif len(mark[0]) == 1 and not depth:
            is_escaped = re.search(r"(?<!\\)\\$", text[max(0, position - 3) : position - 1])
            is_parameter = mark[0] == "#" and has_macros and re.match("[1-9#]", text[position : position + 1])
            if not (is_escaped or is_parameter):
                end = text.find("\n", position)
                position = len(text) if end < 0 else end
                if not (is_tex and mark[0] == "%"):
                    _check_comment(page, mark.start(), position, is_mathematica)
                yield mark.start(), position, ""
    if depth:
        raise page.error("this comment is never closed", start)


def _check_comment(page: EditedText, start: int, end: int, is_mathematica: bool) -> None:
    """% is also a remainder and Mathematica's last result, and # the argument of a function or a macro."""
    mark, rest = page.text[start], page.text[start + 1 : end]
    is_whole_line = not page.text[page.text.rfind("\n", 0, start) + 1 : start].strip()
    starts_with_words = re.match(r"[%#\s]*+(?:$|[^\W\d_]{2,}+(?![\[\d_(])|[^\W\d_]\s+[^\W\d_])", rest)
    if is_mathematica and not starts_with_words and not (is_whole_line and mark == "#"):
        other = "Mathematica's last result" if mark == "%" else "the argument of a Mathematica function"
    elif is_whole_line or starts_with_words:
        return
    elif mark == "%" and re.match(r"\s*+(?:[0-9]++\s*+(?:$|[-+*/);,])|[(⟨<\[]|s_?\{?[0-9])", rest):
        other = "a remainder"
    elif mark == "#" and re.match("[0-9]", rest):
        other = "the argument of a macro"
    else:
        return
    raise page.error(f"does this {mark} start a comment, or is it {other}? Write a comment as (* ... *)", start)


def _check_nesting(page: EditedText) -> None:
    # Most groups hold no other. Taking them out first is quick, and leaves a short text to walk.
    if _nesting_fault(_FLAT_GROUP.sub("", page.text), MAX_NESTING - 1) is None:
        return
    if fault := _nesting_fault(page.text, MAX_NESTING):
        cause, position = fault
        raise page.limit_error(cause, position) if "at most" in cause else page.error(cause, position)


def _nesting_fault(text: str, limit: int) -> tuple[str, int] | None:
    def shown(position: int) -> str:
        return {"⦃": r"\{", "⦄": r"\}"}.get(text[position], text[position])

    opened: list[int] = []
    for mark in _GROUPING.finditer(text):
        if mark[0] in "({⦃":
            opened.append(mark.start())
            if len(opened) > limit:
                return f"parentheses may be nested at most {MAX_NESTING} deep", mark.start()
        elif not opened or text[opened.pop()] + mark[0] not in ("()", "{}", VISIBLE_BRACES):
            return f"this '{shown(mark.start())}' has no partner before it", mark.start()
    return (f"this '{shown(opened[-1])}' is never closed", opened[-1]) if opened else None
