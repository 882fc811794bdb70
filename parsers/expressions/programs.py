"""What programs put around an expression: Mathematica's contexts, FORM's statistics, Fortran's continuation marks."""

import re

from pyvjj.parsers.expressions.edits import EditedText
from pyvjj.parsers.expressions.line_ends import SOURCE_LINE
from pyvjj.symbolic.symbols import GREEK

MATHEMATICA_CALL = re.compile(
    r"Sp[ab][ab]\s*+\[|\b(?:MP2?|Log|Sqrt|PolyLog|Zeta|Subscript)\["
    r"|(?:\b[sS]|Δ|Delta|tr5)\s*+\[\s*+(?:Sp|Massive|\{|\w++\s*+,)"
)
FORTRAN_CALL = re.compile(r"\b(?:z[ab]|[st])\s*+\(\s*+\w++\s*+,|[0-9.][dD][-+]?[0-9]|&[ \t]*+$", re.MULTILINE)

_NAMED_CHARACTERS = {
    **{name.capitalize() if name.islower() else f"Capital{name}": letter for name, letter in GREEK.items()},
    **{"LeftAngleBracket": "⟨", "RightAngleBracket": "⟩", "Pi": "π", "CurlyEpsilon": "ε", "ScriptL": "ℓ"},
    **{"ImaginaryI": "I", "InvisibleSpace": " ", "IndentingNewLine": "\n"},
}
# A backslash at the end of a line. Within a long integer FORM also indents the next one.
_WRAPPED = re.compile(r"(?<=[0-9])\\[ \t]*+\n[ \t]*+(?=[0-9])|\\[ \t]*+\n")
_CONTEXT = re.compile(r"\b(?:pyvjj|Spinors|Global)`")
_FORM_STATISTICS = re.compile(
    r"^(?:T?FORM [0-9].*|W?Time = +[0-9.]+ sec +Generated terms = +[0-9]+| .{0,40}Terms (?:in output|left) *= +[0-9]+"
    r"| +Bytes used += +[0-9]+| +[0-9.]+ sec(?: \+ [0-9.]+ sec: [0-9.]+ sec)? out of [0-9.]+ sec) *$",
    re.MULTILINE,
)
_FORM_WORDS = re.compile(r"^[ \t]*+(?:Local|Global|L|G)[ \t]++(?=\w++\s*+=)|\b(i|pi)_(?![\w{])", re.MULTILINE)
_FORTRAN_COMMENT = re.compile(r"(?:^|(?<=\s))!.*|^[cC](?:-{2,}.*)?$|^[cC](?:-{2,}| {2,})[^=\n]*$", re.MULTILINE)
# Free form marks the end of the line, and perhaps the start of the next. Fixed form marks column 6.
_FORTRAN_CONTINUATION = re.compile(r"&\s*+&|&[ \t]*+\n|(?<!\s)[ \t]*+\n\s*+(?:&|(?<=\n {5})[.$>](?![0-9]))")


def with_named_characters(page: EditedText) -> EditedText:
    r"""Mathematica's \[Mu] is μ."""
    if "\\[" not in page.text:
        return page
    return page.sub(r"\\\[([A-Z][A-Za-z]++)\]", lambda name: _NAMED_CHARACTERS.get(name[1], name[0]))


def without_program_marks(page: EditedText, *, is_mathematica: bool, is_fortran: bool) -> EditedText:
    if "\\" in page.text:
        page = page.sub(_WRAPPED, "")
    if "`" in page.text:
        page = page.sub(_CONTEXT, "")
    if is_mathematica:
        return page
    if is_fortran:
        page = page.sub(_FORTRAN_COMMENT, "").sub(_FORTRAN_CONTINUATION, SOURCE_LINE)
    return page.sub(_FORM_STATISTICS, "").sub(_FORM_WORDS, lambda word: word[1] or "")
