"""Tables of momenta: a point on each row, or a leg on each row."""

import contextlib
import itertools
import math
import re
import statistics
from collections.abc import Iterable, Iterator

import numpy as np

from pyvjj.errors import InputError, ParseError
from pyvjj.kinematics.repair import repair_momenta
from pyvjj.parsers.input.numbers import parse_double
from pyvjj.parsers.input.tables import Row, Table
from pyvjj.parsers.momenta.columns import Columns, named_columns
from pyvjj.parsers.momenta.records import Fault, Record
from pyvjj.support.limits import MAX_LEGS, MIN_LEGS

_SAMPLED_ROWS = 4 * MAX_LEGS
_LABEL = re.compile(r"|=|[pkq][_(\[]?[0-9][)\]]?[:=]?")  # p1 = ..., or an empty first column
_USUAL_LEGS = 6


def table_records(table: Table, legs: int | None) -> Iterator[Record | Fault]:
    """Without `legs`, the first rows tell how many make a point."""
    rows: Iterator[Row] = iter(table)
    sample = list(itertools.islice(rows, _SAMPLED_ROWS))
    if not sample:
        raise ParseError(
            "holds no momenta: expected JSON, a table of numbers, a list, .npy or Les Houches events", table.source
        )
    width = statistics.mode(len(row.cells) for row in sample if row.is_numeric())
    columns = named_columns(table.titles, width, table.source) or _unnamed_columns(table, sample, width)
    rows = itertools.chain(sample, rows)
    if len(columns.momenta) > 4:
        groups: Iterable[list[Row]] = ([row] for row in rows)
    elif columns.event is not None:
        groups = _by_event_number(_without_titles(rows, columns), columns.event)
    else:
        legs = legs or _count_legs(list(_without_titles(sample, columns)), columns)
        groups = _by_count(_without_titles(rows, columns), legs)
    return (_record(group, columns) for group in groups)


def _unnamed_columns(table: Table, sample: list[Row], width: int) -> Columns:
    cells = next(row.cells for row in sample if len(row.cells) == width)
    labels = len(list(itertools.takewhile(_LABEL.fullmatch, cells[: width % 4])))
    count = width - labels
    if count != 4 and (count % 4 or not MIN_LEGS <= count // 4 <= MAX_LEGS):
        raise table.error(
            f"expected 4 numbers on a row, or 4 for each of {MIN_LEGS} to {MAX_LEGS} legs, but found {count}: "
            "name other columns in a header, and with decimal commas put semicolons between the numbers",
            sample[0],
        )
    return Columns(list(range(labels, width)), width)


def _without_titles(rows: Iterable[Row], columns: Columns) -> Iterator[Row]:
    """A line such as "Event 2" only separates points."""
    after_title = False
    for row in rows:
        if len(row.cells) != columns.width and not row.is_numeric():
            after_title = True
        else:
            yield row._replace(after_gap=True) if after_title else row
            after_title = False


def _by_event_number(rows: Iterable[Row], column: int) -> Iterator[list[Row]]:
    for _, group in itertools.groupby(rows, key=lambda row: row.cells[column : column + 1]):
        while part := list(itertools.islice(group, _SAMPLED_ROWS)):
            yield part


def _by_count(rows: Iterator[Row], legs: int) -> Iterator[list[Row]]:
    """Empty lines need not mark the points. Where they do, a point with a row too few or too many spoils no other."""
    waiting: list[Row] = []
    while waiting := waiting + list(itertools.islice(rows, 3 * legs - len(waiting))):
        gaps = [index for index, row in enumerate(waiting) if index and row.after_gap]
        if len(waiting) < 3 * legs:
            gaps.append(len(waiting))
        is_odd_block = len(gaps) > 1 and waiting[0].after_gap and gaps[1] - gaps[0] == legs and gaps[0] % legs
        size = gaps[0] if is_odd_block else legs
        yield waiting[:size]
        waiting = waiting[size:]


def _count_legs(rows: list[Row], columns: Columns) -> int:
    """The number of first rows that conserve momentum; one that ends at an empty line is tried first."""
    counts = range(MIN_LEGS, min(MAX_LEGS, len(rows)) + 1)
    marked = [count for count in counts if count < len(rows) and rows[count].after_gap]
    conserving = [count for count in counts if _is_point(_record(rows[:count], columns))]
    conserving.sort(key=lambda count: (count not in marked, len(rows) % count != 0))
    return [*conserving, *marked, len(rows) if len(rows) in counts else _USUAL_LEGS][0]


def _is_point(record: Record | Fault) -> bool:
    numbers = record if isinstance(record, Fault) else record.doubles()
    return not isinstance(numbers, Fault) and not repair_momenta(np.reshape(numbers, (1, -1, 4))).errors


def _record(rows: list[Row], columns: Columns) -> Record | Fault:
    needed = max(columns.momenta) + 1
    for row in rows:
        if not needed <= len(row.cells) <= columns.width:
            cause = f"expected {columns.width} columns, found {len(row.cells)}"
            return Fault(cause, (row.line, row.column(min(len(row.cells), columns.width))))
    line = rows[0].line
    if columns.leg is not None and len(rows) > 1:
        numbers = [_optional_number(row, columns.leg) for row in rows]
        if sorted(numbers) not in (list(range(len(rows))), list(range(1, len(rows) + 1))):
            return Fault("the column `leg` must number the legs of each point", (line, None))
        rows = [row for _, row in sorted(zip(numbers, rows, strict=True))]

    def locate(cell: int) -> tuple[int, int]:
        row, index = divmod(cell, len(columns.momenta))
        return rows[row].line, rows[row].column(columns.momenta[index])

    cells = [row.cells[column] for row in rows for column in columns.momenta]
    return Record(
        line, cells, locate, scale=None if columns.scale is None else _optional_number(rows[0], columns.scale)
    )


def _optional_number(row: Row, column: int) -> float:
    with contextlib.suppress(InputError, IndexError, TypeError):
        return float(parse_double(row.cells[column]))  # type: ignore[arg-type]
    return math.nan
