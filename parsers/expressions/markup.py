"""Strips what only dresses an expression: comments, a TeX document, spacing commands.

Every replacement keeps the length of the text, so that a position in the result is one in the file.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from pyvjj.errors import LimitError, ParseError
from pyvjj.support.limits import MAX_NESTING

_ENVIRONMENTS = r"(?:document|gathered|gather|equation|align|aligned|split|multline|eqnarray|displaymath)\*?"
_DRESSING = re.compile(
    rf"""\\(?:begin|end)\{{{_ENVIRONMENTS}\}} | \\begin\{{my\}} | \\h?phantom\{{[+-]\}} | \\label\{{[\w:. -]*\}}
    | \\(?:(?:script){{1,2}}style|displaystyle|textstyle|q?quad|nonumber|notag|left|right|[bB]igg?[lr]?)(?![a-zA-Z])
    | \\[,;:!\ ] | \\[\[\]](?![A-Z]) | [$&]""",
    re.VERBOSE,
)
_SPELLINGS = {
    "0": r"\\text\{\s*The\ requested\ quantity\ is\ identically\ zero\.?\s*\}",
    ";": r"\\end\{my\}",
    "⟨": r"\\langle|<|\\\[LeftAngleBracket\]",
    "⟩": r"\\rangle|>|\\\[RightAngleBracket\]",
    "|": r"\\(?:vert|mid)",
    "Δ": r"\\Delta|\\\[CapitalDelta\]|Delta",
    "Ω": r"\\?Omega",
    "Π": r"\\Pi|Pi(?=_)",
    "λ~": r"\\tilde\s*(?:\\lambda|\{\\lambda\})|λ\u0303",
    "λ": r"\\?lambda",
    "*": r"\\cdot|\\times|[·⋅×]",
    "^": r"\*\*(?!\^)",
    "tr5": r"\\tr[fF]ive|\\(?:text|mathrm)\{tr5\}|(?:\\(?:text|mathrm|operatorname)\{tr\}|\\?tr)_(?:5|\{5\})(?![0-9])",
    "i": r"\\(?:text|mathrm)\{i\}|\\ii(?![a-zA-Z])",
    "True": r"\\text\{True\}",
    "False": r"\\text\{False\}",
}
_SPELLING = re.compile(r"(?=[\\<>DOPlλ·⋅×*t])(?:" + "|".join(f"({pattern})" for pattern in _SPELLINGS.values()) + ")")
_PLAIN_SPELLINGS = list(_SPELLINGS)
_COMMENT_MARK = re.compile(r"\(\*|\*\)|[%#][^\n]*+")
_TEX_COMMAND = re.compile(r"\\(?!\[[A-Z])[^\n]|\$")
_MATHEMATICA_CALL = re.compile(r"(?:Sp[ab][ab]|\b[sS]|Δ|tr5)\s*\[\s*(?:Sp|\{|[0-9]\s*,)")
_STRUCTURE = re.compile(r"(?:[⟨\[][0-9|+-]*+[⟩\]][0-9^/+-]*+)++|[({\[⟨]|[)}\]⟩]|\n|\\\\")
_GROUPING = re.compile(r"[({]|[)}]")
_NEXT_CHARACTER = re.compile(r"\s*+(.?)", re.DOTALL)


@dataclass(frozen=True)
class Stripped:
    original: str
    source: str
    text: str
    is_tex: bool = False
    is_mathematica: bool = False

    def error(self, cause: str, position: int) -> ParseError:
        line = self.original.count("\n", 0, position) + 1
        return ParseError(cause, self.source, line, position - self.original.rfind("\n", 0, position))


def strip_markup(original: str, source: str) -> Stripped:
    error = Stripped(original, source, original).error
    text = _without_comments(original, error)
    is_tex = bool(_TEX_COMMAND.search(text))
    if r"\documentclass" in text:
        body = text.find(r"\begin{document}")
        if body < 0 or r"\end{document}" not in text:
            raise error(r"the TeX document is cut short: it lacks \begin{document} or \end{document}", len(text))
        text = " " * body + text[body:]
    if is_tex:
        # A line break goes first, or its second backslash would start a command.
        text = _DRESSING.sub(_blank, text.replace("\\\\", "\0\0")).replace("\0\0", "\\\\")
    text = _SPELLING.sub(lambda match: _PLAIN_SPELLINGS[(match.lastindex or 0) - 1].ljust(len(match[0])), text)
    _check_nesting(text, error)
    text = _settle_line_ends(text, is_tex, error)
    return Stripped(original, source, text, is_tex, bool(_MATHEMATICA_CALL.search(text)))


def _blank(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _without_comments(text: str, error: Callable[[str, int], ParseError]) -> str:
    pieces, depth, kept_from, position = [], 0, 0, 0
    while mark := _COMMENT_MARK.search(text, position):
        position = mark.end()
        if mark[0] == "(*":
            if not depth:
                pieces.append(text[kept_from : mark.start()])
                kept_from = mark.start()
            depth += 1
        elif mark[0] == "*)":
            if depth == 1:
                pieces.append(" " * (position - kept_from))
                kept_from = position
            depth = max(depth - 1, 0)
        elif depth:
            position = mark.start() + 1
        else:
            pieces += text[kept_from : mark.start()], _blank(mark)
            kept_from = position
    if depth:
        raise error("this comment is never closed", kept_from)
    return "".join(pieces) + text[kept_from:]


def _check_nesting(text: str, error: Callable[[str, int], ParseError]) -> None:
    opened: list[int] = []
    for mark in _GROUPING.finditer(text):
        if mark[0] in "({":
            opened.append(mark.start())
            if len(opened) > MAX_NESTING:
                raise LimitError(str(error(f"parentheses may be nested at most {MAX_NESTING} deep", mark.start())))
        elif not opened or text[opened.pop()] + mark[0] not in ("()", "{}"):
            raise error(f"this '{mark[0]}' has no partner before it", mark.start())
    if opened:
        raise error(f"this '{text[opened[-1]]}' is never closed", opened[-1])


def _settle_line_ends(text: str, is_tex: bool, error: Callable[[str, int], ParseError]) -> str:
    """Outside parentheses, a line end between two whole expressions parts them. In TeX only \\\\ is a line end."""
    line_end = "\\\\" if is_tex else "\n"
    if line_end not in text:
        return text
    pieces: list[str] = []
    depth, kept_from, last, resume = 0, 0, "", 0
    for mark in _STRUCTURE.finditer(text):
        if mark[0] != line_end:
            depth = max(0, depth + (mark[0] in "({[⟨") - (mark[0] in ")}]⟩"))
            continue
        piece = text[kept_from : mark.start()]
        last = piece.rstrip()[-1:] or last
        pieces += piece, " " * len(line_end)
        kept_from = mark.end()
        if depth or mark.start() < resume or not last or last in "+-*/^=,;":
            continue
        following = _NEXT_CHARACTER.match(text, kept_from)
        assert following is not None
        resume = following.end() - 1
        if not following[1] or following[1] in "+*/^=,;" or (is_tex and following[1] == "-"):
            continue
        if is_tex and not text.startswith(line_end, resume):
            raise error("a line break with no operator beside it: put +, -, * or ; there", mark.start())
        if following[1] == "-":
            cause = (
                "does this line start a new expression? If so, end the one before with ';'; if not, end it with the '-'"
            )
            raise error(cause, resume)
        if not is_tex:
            pieces[-1], last = ";", ";"
    return "".join(pieces) + text[kept_from:]
