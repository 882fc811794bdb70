"""What a line end or a wide space means: nothing, the end of an expression, or either.

The markup leaves a mark at each. With an operator on one side the expression goes on. Without one, two whole formulas
meet, and they are never multiplied: they are parted where that is certain, and refused where it is not.
"""

import itertools
import re
from collections.abc import Iterator

from pyvjj.parsers.expressions.edits import Edit, EditedText, nested

BOUNDARY = "\x01"  # of a display in TeX
ROW = "\x02"  # \\
GAP = "\x03"  # & or \quad
SOURCE_LINE = "\x04"  # a line end that TeX does not show, or that a program has marked as continued
BREAKS = f"{BOUNDARY}{ROW}\n{GAP}{SOURCE_LINE}"  # the strongest first

_GROUP = "|".join(nested(*pair) for pair in ("()", "{}", "⦃⦄", "[]"))
_BRACKET = r"[⟨\[][^⟨⟩\[\]]*+[⟩\]]"
# Up to an equals sign, with no end of a formula on the way.
LEFT_SIDE = re.compile(
    rf"((?:[^=,;:(){{}}⦃⦄\[\]⟨⟩{BOUNDARY}{ROW}\n{GAP}]|{_BRACKET}|{_GROUP})++)[\s{GAP}{SOURCE_LINE}]*+(?::=|==?)"
)
LONGEST_LEFT_SIDE = 2000  # characters

_BREAK = re.compile(rf"[{BREAKS}][\s{BREAKS}]*+")
_OPERATORS = "+-*·/^="
_WHERE_IT_CONTINUES = "+*·/^=,;.)}⦄]⟩"


def settle_line_ends(page: EditedText, *, is_tex: bool, is_mathematica: bool) -> EditedText:
    """With a space or a semicolon at each."""
    return page.edited(_LineEnds(page, is_tex, is_mathematica).edits())


class _LineEnds:
    def __init__(self, page: EditedText, is_tex: bool, is_mathematica: bool) -> None:
        self._page, self._text = page, page.text
        self._is_tex, self._is_mathematica = is_tex, is_mathematica
        self._has_left_side = False  # the expression so far
        self._has_gather = is_tex and bool(re.search(r"\\begin\{gather\*?\}", page.original))  # a formula a row
        self._ends_at = -1  # the semicolon up to which a statement is known to run

    def edits(self) -> Iterator[Edit]:
        opened = braces = kept_from = 0
        last = ""
        for gap in _BREAK.finditer(self._text):
            line, kept_from = self._text[kept_from : gap.start()], gap.end()
            last = line.rstrip()[-1:] or last
            opened = max(0, opened + sum(map(line.count, "({[⟨⦃")) - sum(map(line.count, ")}]⟩⦄")))
            braces += line.count("{") - line.count("}")
            self._has_left_side = "=" in line.rpartition(";")[2] or (self._has_left_side and ";" not in line)
            following = self._text[gap.end() : gap.end() + 1]
            kind = min(gap[0].replace(" ", "").replace("\t", ""), key=BREAKS.find)
            if self._is_repeated(last, following, gap):
                yield gap.start(), gap.end() + 1, " "
            elif not last or not following or last in _OPERATORS + ",;({[⟨⦃" or kind == SOURCE_LINE:
                yield *gap.span(), " "
            elif opened:
                self._check_list(opened == braces, following, gap)
                yield *gap.span(), " "
            elif self._parts(kind, following, gap):
                self._has_left_side = False
                yield *gap.span(), ";"
            else:
                yield *gap.span(), " "

    def _is_repeated(self, last: str, following: str, gap: re.Match[str]) -> bool:
        """Many print an operator on both sides of a line break."""
        starts_with_minus = re.compile(r"[{\s]*+-" if self._is_tex else "-").match(self._text, gap.end())
        if last == "-" and starts_with_minus and not self._is_mathematica:
            cause = "is this minus the one before the line break again, or a second one? Keep one, or use parentheses"
            raise self._page.error(cause, gap.end())
        if not (self._is_tex and last and following):
            return False
        return (last in "*·" and following in "*·") or last == following == "="

    def _check_list(self, is_in_braces: bool, following: str, gap: re.Match[str]) -> None:
        is_in_list = is_in_braces and not (self._is_tex or self._is_mathematica)
        if is_in_list and following not in _WHERE_IT_CONTINUES + "-":
            raise self._page.error(
                "is this line a new entry of the list, or a factor? Put ',' or '*' before it", gap.end()
            )

    def _parts(self, kind: str, following: str, gap: re.Match[str]) -> bool:
        """Whether a new expression starts, after a whole one."""
        starts_equation = bool(LEFT_SIDE.match(self._text, gap.end(), gap.end() + LONGEST_LEFT_SIDE))
        if following in "+-" and starts_equation and self._has_left_side:
            cause = (
                "does this line start a new equation, or go on with the last? End the one before with ';' or the sign"
            )
            raise self._page.error(cause, gap.end())
        if following in _WHERE_IT_CONTINUES:
            return False
        if following == "-":
            return self._minus_parts(kind, gap)
        if starts_equation or kind == BOUNDARY:
            return True
        if kind == "\n" and not (self._is_tex and self._has_left_side):
            return True
        what = "a wide space" if kind == GAP else "a line break"
        cause = f"{what} with no operator beside it: is this a product, or a new expression? Put * or ; there"
        raise self._page.error(cause, gap.start())

    def _minus_parts(self, kind: str, gap: re.Match[str]) -> bool:
        is_continued = kind in (ROW, GAP) and (self._has_left_side or not self._has_gather)
        if is_continued or self._text[gap.end() + 1 : gap.end() + 9].lstrip(" ").startswith(BOUNDARY):
            return False
        if kind == BOUNDARY and not self._has_left_side:
            return True
        if kind == "\n" and self._has_left_side and (self._is_tex or self._runs_to_semicolon(gap.end())):
            return False
        cause = "does this line start a new expression? If so, end the one before with ';'; if not, end it with the '-'"
        raise self._page.error(cause, gap.end())

    def _runs_to_semicolon(self, position: int) -> bool:
        """As a statement of FORM, Maple or C does. In Mathematica a line end may end one too."""
        if position > self._ends_at and not self._is_mathematica:
            end = self._text.find(";", position)
            lines = [line.strip() for line in self._text[position : max(end, 0)].split("\n") if line.strip()]
            pairs = itertools.pairwise(lines)
            are_joined = all(one[-1] in _OPERATORS + ",(" or other[0] in _OPERATORS + ",)" for one, other in pairs)
            if are_joined and not any("=" in line for line in lines):
                self._ends_at = end
        return position <= self._ends_at
