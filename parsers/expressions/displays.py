"""Which parts of a TeX text are formulas: the boundaries of its displays, and the prose between them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from pyvjj.parsers.expressions.edits import Edit, EditedText
from pyvjj.parsers.expressions.line_ends import BOUNDARY, GAP, SOURCE_LINE

_ENVIRONMENTS = (
    "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|math|dmath"
    "|aligned|alignedat|gathered|multlined|split|my"
)
# With an equals sign in it, an array lines up equations. Without one it may be a matrix.
_ARRAY = re.compile(r"\\(?:begin\{(array|IEEEeqnarray\*?)\}\s*+\{[^{}]*+\}(?=(?:(?!\\(?:end|begin)\b)[^=])*+=))")
_DELIMITER = re.compile(
    rf"\\\\|\\\$|\\(begin|end)\s*+\{{({_ENVIRONMENTS})\*?\}}(?:(?<=at\}})\{{[0-9]+\}}|(?<=at\*\}})\{{[0-9]+\}}|\[[tbc]\])?"
    r"|\$\$?|\\\[(?![A-Z][a-z][A-Za-z]*\])|\\[\]()]"
)
_CLOSER_OF = {r"\[": r"\]", r"\(": r"\)", "$": "$", "$$": "$$"}
_INLINE = ("$", r"\(")
_PREAMBLE = re.compile(r"\\documentclass.*?(?:\\begin\{document\}|\Z)", re.DOTALL)
_HIDDEN = re.compile(
    r"\\iffalse\b.*?(?:\\fi\b|\\else\b|\Z)|\\begin\{(comment|verbatim)\}.*?(?:\\end\{\1\}|\Z)", re.DOTALL
)
_LOOKS_LIKE_A_FORMULA = re.compile(
    r"[⟨=Δ]|<\s*[0-9]|\\(?:langle|[dt]?frac|Delta|times|cdot\b)|(?<![a-zA-Z])(?:s_?\{?[0-9]|tr_?5|Sp[ab]{2}\[|z[ab]\()"
    r"|\A[ \t]*+[+*/^]|[+/^][ \t]*+\Z"  # an operator beside a display
)
_WORD = re.compile("[a-zA-Z]{2}")


@dataclass(frozen=True)
class _Display:
    opening: re.Match[str]
    inner: list[re.Match[str]]  # the delimiters inside it
    closing: re.Match[str]


def only_formulas(page: EditedText) -> EditedText:
    """With a BOUNDARY around each display, and with no prose."""
    is_document = r"\documentclass" in page.text
    if is_document:
        if not page.text.count(r"\begin{document}") == page.text.count(r"\end{document}") > 0:
            cause = r"the TeX document is cut short: it lacks \begin{document} or \end{document}"
            raise page.error(cause, len(page.text))
        page = page.sub(_PREAMBLE, BOUNDARY)
    page = page.sub(_HIDDEN, " ")
    page = page.edited(_arrays_as_aligned(page.text))
    displays = list(_displays(page))
    if not displays:
        return page.sub(r"\\(?:begin|end)\{document\}", BOUNDARY)
    displays = _without_those_in_prose(page, displays)
    edits: list[Edit] = []
    kept_from = 0
    for display in displays:
        edits += _outside(page.text, kept_from, display.opening.start(), is_document)
        edits += _inside(page.text, display)
        kept_from = display.closing.end()
    return page.edited(edits + _outside(page.text, kept_from, len(page.text), is_document))


def _arrays_as_aligned(text: str) -> Iterator[Edit]:
    position = 0
    while opening := _ARRAY.search(text, position):
        closing = re.compile(r"\\(?:begin|end)\{(?:array|IEEEeqnarray\*?)\}").search(text, opening.end())
        if closing and closing[0] == rf"\end{{{opening[1]}}}":
            yield *opening.span(), r"\begin{aligned}"
            yield *closing.span(), r"\end{aligned}"
        position = closing.start() if closing else len(text)


def _displays(page: EditedText) -> Iterator[_Display]:
    awaited: list[str] = []
    delimiters: list[re.Match[str]] = []
    position = 0
    while delimiter := _DELIMITER.search(page.text, position):
        if delimiter[0] == "$$" and awaited[-1:] == ["$"]:  # one formula ends, and the next begins
            delimiter = re.compile(r"\$()()").match(page.text, delimiter.start()) or delimiter
        position = delimiter.end()
        if delimiter[0] in ("\\\\", r"\$"):
            continue
        delimiters.append(delimiter)
        name = rf"\end{{{delimiter[2]}}}" if delimiter[1] else delimiter[0]
        if delimiter[1] != "begin" and awaited[-1:] == [name]:
            awaited.pop()
        elif delimiter[1] == "begin" or name in _CLOSER_OF:
            awaited.append(_CLOSER_OF.get(name, name))
        else:
            cause = f"expected {awaited[-1]} before this {name}" if awaited else f"this {name} has no partner before it"
            raise page.error(cause, delimiter.start())
        if not awaited:
            yield _Display(delimiters[0], delimiters[1:-1], delimiters[-1])
            delimiters = []
    if awaited:
        raise page.error(f"this {delimiters[0][0]} is never closed: is the file cut short?", delimiters[0].start())


def _without_those_in_prose(page: EditedText, displays: list[_Display]) -> list[_Display]:
    """Beside displayed formulas, a $...$ in a sentence is a part of the sentence."""
    if all(display.opening[0] in _INLINE for display in displays):
        return displays
    starts = [0, *(display.closing.end() for display in displays)]
    ends = [*(display.opening.start() for display in displays), len(page.text)]
    between = [page.text[start:end] for start, end in zip(starts, ends, strict=True)]
    kept: list[_Display] = []
    skipped: list[_Display] = []
    for display, before, after in zip(displays, between, between[1:], strict=False):
        neighbours = before.rpartition("\n")[2] + " " + after.partition("\n")[0]
        is_in_prose = display.opening[0] in _INLINE and re.search(r"(?<![\\{a-zA-Z])[a-zA-Z]{2}", neighbours)
        (skipped if is_in_prose else kept).append(display)
    if skipped:
        cause = f"only displayed formulas are read, and not the {len(skipped)} between $ signs in the prose"
        page.note(cause, skipped[0].opening.start())
    return kept


def _outside(text: str, start: int, end: int, is_document: bool) -> list[Edit]:
    between = re.sub(r"\$[^$]*+\$|\\\(.*?\\\)", " ", text[start:end])
    is_prose = _WORD.search(between) and (is_document or not _LOOKS_LIKE_A_FORMULA.search(between))
    # Words part two formulas for good: no sign at the start of the second can join them.
    if is_prose:
        return [(start, end, ";")]
    return [(start, end, BOUNDARY)] if not between.replace("\\\\", "").strip() else []


def _inside(text: str, display: _Display) -> list[Edit]:
    """TeX takes no notice of the line ends inside a display."""
    start = display.opening.start()
    follows_number = display.opening[0] in _INLINE and re.search(
        r"(?<![\w.])[0-9]+ *\Z", text[max(0, start - 40) : start]
    )
    opening = GAP if follows_number else BOUNDARY  # in 2 $x$, the number may be a factor
    marks = [(display.opening, opening), *((inner, GAP) for inner in display.inner), (display.closing, BOUNDARY)]
    edits = [(*delimiter.span(), mark) for delimiter, mark in marks]
    line_ends = re.compile("\n").finditer(text, display.opening.end(), display.closing.start())
    return sorted(edits + [(*line_end.span(), SOURCE_LINE) for line_end in line_ends])
