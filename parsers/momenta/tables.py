"""Tables of momenta: a point on each row, or a leg on each row."""

import itertools
import re
import statistics
from collections.abc import Iterable, Iterator

import numpy as np

from pyvjj.errors import ParseError
from pyvjj.kinematics.repair import repair_momenta
from pyvjj.parsers.input.numbers import looks_like_number, real_or_nan
from pyvjj.parsers.input.tables import Row, Table, column_name
from pyvjj.parsers.momenta.columns import Columns, named_columns
from pyvjj.parsers.momenta.records import Details, Fault, Record
from pyvjj.support.limits import MAX_LEGS, MIN_LEGS

_SAMPLED_ROWS = 4 * MAX_LEGS
_LEG_LABEL = re.compile(r"[pkqPKQ]_?[({\[]?([0-9]{1,2})[)}\]]? ?[:=]?")  # p1, p_{1} or p(1) =
_SUM_LABELS = ("sum", "total", "psum")
_MCFM_TITLE = ["In", "writeout"]  # MCFM prints px, py, pz, E under it, with no header
_USUAL_LEGS = 6


def table_records(table: Table, legs: int | None) -> Iterator[Record | Fault]:
    """Without `legs`, the first rows tell how many make a point."""
    rows: Iterator[Row] = iter(table)
    sample = list(itertools.islice(rows, _SAMPLED_ROWS))
    if not sample:
        expected = "JSON, a table of numbers, a list, .npy or Les Houches events"
        raise ParseError(f"holds no momenta: expected {expected}", table.source)
    numeric = [row for row in sample if row.is_numeric()]
    width = statistics.mode(len(row.cells) for row in [row for row in numeric if len(row.cells) >= 4] or numeric)
    columns = named_columns(table.titles, width, table.source) or _unnamed_columns(table, sample, width)
    return rows_as_records(itertools.chain(sample, rows), columns, legs)


def rows_as_records(rows: Iterable[Row], columns: Columns, legs: int | None) -> Iterator[Record | Fault]:
    if len(columns.momenta) > 4:
        groups: Iterable[list[Row]] = ([row] for row in rows)
    elif columns.event is not None:
        groups = _by_event_number(_leg_rows(rows, columns), columns.event)
    else:
        leg_rows = _leg_rows(rows, columns)
        sample = list(itertools.islice(leg_rows, _SAMPLED_ROWS))
        groups = _by_count(itertools.chain(sample, leg_rows), legs or _count_legs(sample, columns))
    return (_record(group, columns) for group in groups)


def is_zero(cells: Iterable[str]) -> bool:
    return all(real_or_nan(cell) == 0 for cell in cells)


def _unnamed_columns(table: Table, sample: list[Row], width: int) -> Columns:
    """The momenta follow any labels: words, or the numbers of the legs. Then a mass may follow too."""
    rows = [row.cells for row in sample if len(row.cells) == width and row.is_numeric()]
    labels = 0
    while labels < width % 4 and not any(looks_like_number(cells[labels]) for cells in rows):
        labels += 1
    counter = None
    if not labels and width in (5, 6) and _counts_legs([cells[0] for cells in rows]):
        labels, counter = 1, 0

    count = width - labels
    if labels and count == 5:
        return Columns(list(range(labels, width - 1)), width, counter=counter, mass=width - 1)
    if count != 4 and (count % 4 or not MIN_LEGS <= count // 4 <= MAX_LEGS):
        raise table.error(
            f"expected 4 numbers on a row, or 4 for each of {MIN_LEGS} to {MAX_LEGS} legs, but found {count}: "
            "name other columns in a header, and with decimal commas put semicolons between the numbers",
            sample[0],
        )
    if count == 4 and any(title.cells == _MCFM_TITLE for title in table.titles):
        return Columns([labels + column for column in (3, 0, 1, 2)], width, are_named=True)
    return Columns(list(range(labels, width)), width, counter=counter)


def _counts_legs(cells: list[str]) -> bool:
    """Whether the first cells are the numbers of a point's legs, in any order."""
    counts = itertools.product((0, 1), range(MIN_LEGS, MAX_LEGS + 1))
    return any(set(cells[:legs]) == {str(first + leg) for leg in range(legs)} for first, legs in counts)


def _leg_rows(rows: Iterable[Row], columns: Columns) -> Iterator[Row]:
    """Text such as "Event 2" or "Matrix element = 1.5 GeV^ -4" only separates points."""
    title: Row | None = None
    for row in rows:
        is_sum = title and title.text.rstrip().endswith("sum:") and len(row.cells) != columns.width  # MadLoop's
        if is_sum or _is_no_leg(row, columns):
            title = row
        else:
            yield row._replace(after_gap=True) if title else row
            title = None


def _is_no_leg(row: Row, columns: Columns) -> bool:
    """A row with a damaged number is still a leg, and is reported."""
    if not row.is_numeric():
        words = sum(re.search(r"[^\W\d_]{2}", cell) is not None for cell in row.cells)
        return len(row.cells) != columns.width or words > 1
    if not row.cells[0][:1].isalpha() or looks_like_number(row.cells[0]):
        return False
    if label := _LEG_LABEL.fullmatch(row.cells[0]):
        return int(label[1]) > MIN_LEGS and is_zero(row.cells[1:])  # the unused end of an array
    is_remark = len(row.cells) < 4 or row.cells[0].endswith(":") or "=" in row.cells
    return column_name(row.cells[0]) in _SUM_LABELS or (is_remark and len(row.cells) != columns.width)


def _by_event_number(rows: Iterable[Row], column: int) -> Iterator[list[Row]]:
    for _, group in itertools.groupby(rows, key=lambda row: row.cells[column : column + 1]):
        while part := list(itertools.islice(group, _SAMPLED_ROWS)):
            yield part


def _by_count(rows: Iterator[Row], legs: int) -> Iterator[list[Row]]:
    """Where empty lines mark the points, one with a row too few or too many spoils no other."""
    waiting: list[Row] = []
    while waiting := waiting + list(itertools.islice(rows, 3 * legs - len(waiting))):
        gaps = [index for index, row in enumerate(waiting) if index and row.after_gap]
        if len(waiting) < 3 * legs:
            gaps.append(len(waiting))
        next_is_whole = len(gaps) > 1 and gaps[1] - gaps[0] == legs
        is_odd_block = next_is_whole and waiting[0].after_gap and gaps[0] % legs
        size = gaps[0] if is_odd_block else legs
        yield waiting[:size]
        waiting = waiting[size:]


def _count_legs(rows: list[Row], columns: Columns) -> int:
    """The number of first rows that conserve momentum; one that ends at an empty line is tried first."""
    counts = range(MIN_LEGS, min(MAX_LEGS, len(rows)) + 1)
    marked = [count for count in counts if count < len(rows) and rows[count].after_gap]
    conserving = [count for count in counts if is_point(_record(rows[:count], columns))]
    conserving.sort(key=lambda count: (count not in marked, len(rows) % count != 0))
    return [*conserving, *marked, len(rows) if len(rows) in counts else _USUAL_LEGS][0]


def is_point(record: Record | Fault) -> bool:
    numbers = record if isinstance(record, Fault) else record.doubles()
    return not isinstance(numbers, Fault) and not repair_momenta(np.reshape(numbers, (1, -1, 4))).errors


def _record(rows: list[Row], columns: Columns) -> Record | Fault:
    line = rows[0].line
    details = Details(*(_number(rows[0], column) for column in (columns.weight, columns.alpha_s, columns.mur)))
    for row in rows:
        if not max(columns.momenta) < len(row.cells) <= columns.width:
            cause = f"expected {columns.width} columns, found {len(row.cells)}"
            return Fault(cause, (row.line, row.column(min(len(row.cells), columns.width))))

    numbers = [_leg_number(row, columns) for row in rows]
    if len(rows) > 1 and sorted(numbers) in (list(range(len(rows))), list(range(1, len(rows) + 1))):
        rows = [row for _, row in sorted(zip(numbers, rows, strict=True))]
    elif len(rows) > 1 and columns.leg is not None:
        return Fault("the column `leg` must number the legs of each point", (line, None))
    elif _are_shuffled(rows, numbers):
        return Fault("the labels are out of order, and do not number the legs of a point", (line, None))

    def locate(cell: int) -> tuple[int, int | None]:
        index, place = divmod(cell, len(columns.momenta))
        row = rows[index]
        return row.line, row.column(columns.momenta[place]) if row.text else None

    has_masses = columns.mass is not None and len(columns.momenta) == 4
    return Record(
        line,
        [row.cells[column] for row in rows for column in columns.momenta],
        locate,
        masses=tuple(_number(row, columns.mass) for row in rows) if has_masses else None,
        scale=None if columns.scale is None else _number(rows[0], columns.scale),
        details=details,
        has_weight=columns.weight is not None,
        order_is_known=columns.are_named,
    )


def _are_shuffled(rows: list[Row], numbers: list[float]) -> bool:
    """Whether the labels say that the rows are not in the order of the legs. With p1, p2, k1, ... they say nothing."""
    known = [number for number in numbers if not np.isnan(number)]
    if len(known) < max(2, len(rows) - 1) or known == sorted(known):
        return False
    return len({label[0][0] for row in rows if (label := _LEG_LABEL.fullmatch(row.cells[0]))}) < 2


def _leg_number(row: Row, columns: Columns) -> float:
    label = _LEG_LABEL.fullmatch(row.cells[0 if columns.leg is None else min(columns.leg, len(row.cells) - 1)])
    return int(label[1]) if label else _number(row, columns.counter if columns.leg is None else columns.leg)


def _number(row: Row, column: int | None) -> float:
    """NaN if the table lacks the column, or the cell is no real number."""
    return np.nan if column is None or column >= len(row.cells) else real_or_nan(row.cells[column])
