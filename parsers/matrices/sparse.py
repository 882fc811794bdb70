"""The sparse rational matrices of eq. (5.1): a row index, a column index and a value on each line."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import pyparsing as pp

from pyvjj.errors import InputError, LimitError, ParseError
from pyvjj.parsers.input.lists import Item, open_lists, with_header
from pyvjj.parsers.input.numbers import REAL, parse_real
from pyvjj.parsers.input.tables import Row, Table, column_name
from pyvjj.parsers.input.text import FilePath, byte_blocks, quote, split_lines, text_blocks
from pyvjj.support.cache import kept_by_each_thread
from pyvjj.support.limits import MAX_TEXT_BYTES

MAX_INDEX = 10**7
_BATCH_LINES = 2000
_COLUMNS = (
    ("row", "rows", "i", "rowindex"),
    ("column", "columns", "col", "j", "columnindex", "colindex"),
    ("value", "values", "val", "entry", "coefficient", "coeff", "data", "rationalvalue"),
)
_EXPECTED = ("a row index", "a column index", "a rational number", "the end of the line")


@dataclass(frozen=True)
class SparseMatrix:
    """Entry k is values[k], at (rows[k], columns[k]). None is zero, and they are sorted by row, then by column."""

    shape: tuple[int, int]
    rows: tuple[int, ...]
    columns: tuple[int, ...]
    values: tuple[Fraction, ...]

    def entries(self) -> Iterator[tuple[int, int, Fraction]]:
        return zip(self.rows, self.columns, self.values, strict=True)


def read_matrix(path: FilePath) -> SparseMatrix:
    text = "".join(text_blocks(byte_blocks(path, MAX_TEXT_BYTES), str(path)))
    return parse_matrix(text, str(path))


def parse_matrix(text: str, source: str = "matrix") -> SparseMatrix:
    """Indices count from 0. The shape is the least that holds every entry, so a zero entry can widen it."""
    rows, titles = _rows_and_titles(text, source)
    first = list(itertools.islice(rows, 1))
    rows = itertools.chain(first, rows)
    order, width = _column_order(titles, len(first[0].cells) if first else 3, source)
    entries: dict[tuple[int, int], Fraction] = {}
    while batch := list(itertools.islice(rows, _BATCH_LINES)):
        for row, cells in zip(batch, _parse_batch(batch, order, width, source), strict=True):
            cell = 0  # the one that an error points at
            try:
                position = _index(cells[0]), _index(cells[1])
                if position in entries:
                    raise InputError(f"a second entry for row {position[0]}, column {position[1]}")
                cell = 2
                entries[position] = _value(cells[2])
            except InputError as error:
                placed = ParseError(str(error), source, row.line, row.column(order[cell]))
                raise LimitError(str(placed)) if isinstance(error, LimitError) else placed from None
    if not entries:
        raise ParseError("holds no entries: each line must be a row, a column and a value", source)
    shape = max(row for row, _ in entries) + 1, max(column for _, column in entries) + 1
    kept = sorted(position for position, value in entries.items() if value)
    return SparseMatrix(
        shape,
        rows=tuple(row for row, _ in kept),
        columns=tuple(column for _, column in kept),
        values=tuple(entries[position] for position in kept),
    )


@kept_by_each_thread(1)  # pyparsing rearranges a grammar when it is first used
def _grammar() -> pp.ParserElement:
    """Lines of three cells, each cell ended by a tab. One regular expression takes all the lines that are right."""
    whole = r"[0-9]++(?:\.0*+)?+(?:`[0-9.]*+)?+(?:[eEdD]\+?[0-9]++)?+"  # 12, 12.0 or 12e3
    scientific = r"[0-9]\.[0-9]++[eEdD]\+[0-9]++"  # 1.2e+01
    index, value = rf"{whole}\t|{scientific}\t", rf"{REAL}\t"
    entries = pp.Regex(rf"(?:(?:{index})(?:{index}){value}\n)*+")
    faulty_entry = pp.Regex(index) + pp.Regex(index) + pp.Regex(value) + pp.Literal("\n")
    return (entries + (pp.Regex(r"\Z") | faulty_entry)).leave_whitespace().parse_with_tabs()


def _parse_batch(batch: list[Row], order: list[int], width: int, source: str) -> list[list[str]]:
    for row in batch:
        if width > 3 and not max(order) < len(row.cells) <= width:
            raise ParseError(f"expected {width} columns, found {len(row.cells)}", source, row.line)

    def in_order(cells: list[str]) -> list[str]:
        return [cells[place] for place in order] if max(order) < len(cells) <= width else cells

    cells = [in_order(row.cells) for row in batch]
    text = "".join("\t".join(cell.replace("\t", " ") for cell in line) + "\t\n" for line in cells)
    try:
        _grammar().parse_string(text)
    except pp.ParseBaseException as error:
        index = text.count("\n", 0, error.loc)
        cell = text.count("\t", text.rfind("\n", 0, error.loc) + 1, error.loc)
        found = quote(cells[index][cell]) if cell < len(cells[index]) else "the end of the line"
        column = batch[index].column(cell if cells[index] is batch[index].cells else order[cell])
        raise ParseError(f"expected {_EXPECTED[cell]}, found {found}", source, batch[index].line, column) from None
    return cells


def _rows_and_titles(text: str, source: str) -> tuple[Iterator[Row], list[Row]]:
    if lists := open_lists(text, (), source):
        items, titles = with_header(lists.outer_items(), lists.titles)
        return (_listed_row(item, source) for item in items), titles
    table = Table(split_lines([text], source), source)
    return iter(table), table.titles


def _column_order(titles: list[Row], width: int, source: str) -> tuple[list[int], int]:
    """The places of row, column and value, and the number of cells in a row, given that of the first one."""
    for title in reversed(titles):
        meanings = list(map(_meaning, title.cells))
        named = [meaning for meaning in meanings if meaning is not None]
        if sorted(named) == [0, 1, 2]:
            if width == len(meanings) or meanings[:3] == named:
                return [meanings.index(meaning) for meaning in range(3)], len(meanings)
            return [named.index(meaning) for meaning in range(3)], 3  # the names stand in a sentence
        if len(title.cells) == 3 and named != sorted(set(named)):
            raise ParseError("a header must name the columns row, column and value", source, title.line)
    return [0, 1, 2], 3


def _meaning(cell: str) -> int | None:
    return next((index for index, names in enumerate(_COLUMNS) if column_name(cell) in names), None)


def _listed_row(item: Item, source: str) -> Row:
    if isinstance(item.content, str) or not all(isinstance(cell, str) for cell in item.content):
        raise ParseError("expected {row, column, value}", source, item.line, item.column)
    return Row(item.line, "", [str(cell) for cell in item.content], False, item.column)


def _index(text: str) -> int:
    index = int(text) if len(text) < 10 and text.isdigit() else parse_real(text)
    if index.denominator != 1:
        raise InputError(f"an index must be a whole number, not {quote(text)}")
    if index > MAX_INDEX:
        raise LimitError(f"an index may be at most {MAX_INDEX}")
    return int(index)


def _value(text: str) -> Fraction:
    numerator, slash, denominator = text.partition("/")
    if slash and len(text) < 1000 and int(denominator):
        return Fraction(int(numerator), int(denominator))
    value = parse_real(text)
    is_short = value.denominator < 100 or abs(value.numerator) < 100 or 2**10 % value.denominator == 0
    if not slash and not is_short:  # 2.5, 0.001 and 0.3125 are meant as they stand; 0.333 is not
        raise InputError(f"{quote(text)} looks rounded: write the exact fraction")
    return value
