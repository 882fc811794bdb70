"""Tables as programs and spreadsheets save them: any delimiter, decimal commas, titles, comments and empty rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyvjj.errors import LimitError, ParseError
from pyvjj.parsers.input.numbers import SPREADSHEET_ERROR, looks_like_number

MAX_COLUMNS = 1000
MAX_TITLE_LINES = 100_000

_COMMENT_MARK = re.compile(r"[#%!`]|//|\(\*")
# A comment mark counts neither in quotes nor at the end of a word.
_BEFORE_COMMENT = re.compile(rf'(?:"[^"]*+"|{SPREADSHEET_ERROR}|(?<=[^\W\d])[#%!]++|(?!//|\(\*|```)[^#%!])*+')
_PLAIN_ROW = re.compile(r"[-+./0-9eE ]*+")
_UNIT = re.compile(r" ?(?:\[[^][]{0,20}\]|\([A-Za-z/^2]{1,9}\)|/ ?[MGT]eV(?:/c)?)")
_GROUPED = re.compile(r"[-+]?[0-9]{1,3}([.,' ])[0-9]{3}(?:\1[0-9]{3})*+(?!\1)[.,][0-9]++")  # 1.234,5 or 1,234.5
_RUN_TOGETHER = re.compile(r"-(?<=[0-9]-)(?=[0-9]*+\.[0-9])")  # a minus that fills its Fortran field: 1.5-2.5
_PADDED_INDEX = re.compile(r"(?<=[a-zA-Z])\[ *+([0-9]{1,2}) *+\]")  # P[   1 ], as Fortran prints it
_KEPT_TITLES = 20


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]
    after_gap: bool  # an empty line, a comment or a title stands before it
    start: int = 1  # the column at which `text` starts

    def column(self, cell: int) -> int:
        """Where a cell starts in the line; its end if there is no such cell."""
        text, start, end = self.text.replace(",", "."), 0, 0
        for content in self.cells[: cell + 1]:
            found = text.find(content.replace(",", "."), end)
            start, end = (found, found + len(content)) if found >= 0 else (end, end)
        return (start if cell < len(self.cells) else end) + self.start

    def is_numeric(self) -> bool:
        """Whether this is data, perhaps damaged, and no title."""
        numbers = [looks_like_number(cell) for cell in self.cells[:200] if cell]
        has_momentum = any(all(numbers[start : start + 4]) for start in range(len(numbers) - 3))
        return has_momentum or (any(numbers) and 2 * sum(numbers) + numbers[0] > len(numbers))


class Table:
    """The rows of a table from its first row of numbers on. `titles` are the last lines before it, comments too."""

    def __init__(self, lines: Iterable[str], source: str) -> None:
        self.source = source
        self.titles: list[Row] = []
        self._lines = enumerate(lines, 1)
        self.first = self._find_first_row()

    def __iter__(self) -> Iterator[Row]:
        if self.first is None:
            return
        yield self.first
        headers = [title.cells for title in self.titles]
        after_gap = False
        for number, line in self._lines:
            if line and (cells := self._cells(number, line)) and cells not in headers:  # joined files repeat theirs
                yield Row(number, line, cells, after_gap)
                after_gap = False
            else:
                after_gap = True

    def error(self, cause: str, row: Row, cell: int | None = None) -> ParseError:
        return ParseError(cause, self.source, row.line, None if cell is None else row.column(cell))

    def _cells(self, number: int, line: str) -> list[str]:
        cells = split_cells(line)
        if len(cells) > MAX_COLUMNS:
            raise LimitError(f"{self.source}, line {number}: a table may have at most {MAX_COLUMNS} columns")
        return cells

    def _find_first_row(self) -> Row | None:
        for number, line in self._lines:
            if number > MAX_TITLE_LINES:
                raise LimitError(f"{self.source}: no row of numbers stands in the first {MAX_TITLE_LINES} lines")
            row = Row(number, line, self._cells(number, line), True)
            if row.is_numeric():
                return row
            words = split_cells(_UNIT.sub("", line[: 20 * MAX_COLUMNS].lstrip("#%!/(* \t").removesuffix("*)")))
            if words:
                self.titles = [*self.titles[-_KEPT_TITLES:], Row(number, line, words, True)]
        return None


def column_name(cell: str) -> str:
    """`$p_x$`, `P X` and `px` are one name."""
    return re.sub(r"[\W_]", "", cell).lower()


def split_cells(line: str) -> list[str]:
    """The cells of a line, with decimal points. An empty cell is kept unless only empty ones follow."""
    if _PLAIN_ROW.fullmatch(line) and "//" not in line:
        return _RUN_TOGETHER.sub(" -", line).split()
    if _COMMENT_MARK.search(line) and (uncommented := _BEFORE_COMMENT.match(line)):
        line = uncommented[0]
    if "]" in line:
        line = _PADDED_INDEX.sub(r"[\1]", line)
    delimiter = _delimiter(line)
    cells = [cell.strip() for cell in _split(line, delimiter)] if delimiter else line.replace('"', " ").split()
    while cells and not cells[-1]:
        cells.pop()
    return [
        _with_decimal_point(cell) if "," in cell or " " in cell or "'" in cell[1:-1] else cell.strip("'")
        for cell in cells
    ]


def _delimiter(line: str) -> str | None:
    """None stands for any white space."""
    line = re.sub(r'"[^"]*+"', "0", line).strip()
    if "\t" in line and sum(map(_is_number, line.split("\t", MAX_COLUMNS))) > 2:
        return "\t"
    for delimiter in ";|":
        if delimiter in line:
            return delimiter
    if "," in line:
        words = line.split()
        decimal_commas = len(words) > 2 and all(_is_number(word) for word in words if "," in word)
        if not decimal_commas:
            return ","
    return "\t" if "\t" in line and not re.search(r"[0-9] +[-+.0-9]", line) else None


def _is_number(cell: str) -> bool:
    cell = cell.strip()
    return cell == cell.strip(",") and looks_like_number(_with_decimal_point(cell))


def _are_numbers(cell: str) -> bool:
    return " " in cell and not _is_number(cell) and all(map(_is_number, cell.split()))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter in "|\t":  # these also frame a table, or align its columns
        line = re.sub(r"\t\s++", "\t", line).strip().strip("|")
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass  # the cells keep their quotes, and so are refused where they matter
    cells = line.split(delimiter)
    if delimiter == "\t":  # tabs and spaces may take turns
        return [part for cell in cells for part in (cell.split() if _are_numbers(cell) else [cell])]
    if not "".join(cells[1:]).strip():
        return split_cells(cells[0])  # a delimiter that only ends the line
    return cells


def _with_decimal_point(cell: str) -> str:
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    number = cell.replace(",", ".")
    return number if looks_like_number(number) else cell
