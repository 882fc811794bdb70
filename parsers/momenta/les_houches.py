"""Les Houches event files (hep-ph/0609017).

pylhe reads the lines of an event. The events are cut apart here, because its XML reader ends at the first fault: a
damaged event, or a `&` in a generator's header, would take the rest of the file with it.
"""

import contextlib
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from pyvjj.errors import InputError, PyvjjWarning
from pyvjj.parsers.input.numbers import parse_double
from pyvjj.parsers.input.tables import Row, split_cells
from pyvjj.parsers.momenta.records import Fault, Record
from pyvjj.support.extras import require

_ROOT = re.compile(r'^(?:[^#%"\n<]|<[?!][^>\n]*+>)*+<(?:\w++:)?LesHouchesEvents\b', re.MULTILINE)
_TAG = re.compile(r"(<!--|-->|<!\[CDATA\[|\]\]>|</?[A-Za-z][^<>]*+>?)")
_TAG_NAME = re.compile(r"<(/?)(?:\w+:)?([\w-]+)")
_IGNORED_UNTIL = {"<!--": "-->", "<![CDATA[": "]]>", "header": "/header"}
_MOST_ROWS = 1000  # of one event
_LONGEST_ROW = 20_000
_EVENT_CELLS, _PARTICLE_CELLS = 6, 13
_MOMENTUM_COLUMNS = (9, 6, 7, 8)
_INCOMING, _OUTGOING = -1, 1


def is_les_houches(head: str) -> bool:
    return "LesHouchesEvents" in head and _ROOT.search(head) is not None


def les_houches_records(lines: Iterable[str], source: str) -> Iterator[Record | Fault]:
    """The two incoming particles come first, then the outgoing ones in the file's order. Resonances are left out."""
    pylhe = require("pylhe", "lhe")
    rows: list[Row] | None = None
    start, is_open, in_body = 0, False, False
    for number, column, piece, tag in _pieces(lines):
        if tag is None:
            if (
                rows is not None
                and in_body
                and len(rows) <= _MOST_ROWS
                and (cells := split_cells(piece[:_LONGEST_ROW]))
            ):
                rows.append(Row(number, piece, cells, False, column))
            continue
        if rows is not None and tag in ("/event", "event", "/LesHouchesEvents", "LesHouchesEvents"):
            yield _record(pylhe, start, rows) if tag == "/event" else Fault("</event> is missing", (start, None))
            rows = None
        elif is_open and tag == "/event":
            yield Fault("<event> is missing", (number, None))
        in_body = is_open and tag == "event"  # tags within an event, such as weights, follow its particles
        if in_body:
            rows, start = [], number
        is_open = tag == "LesHouchesEvents" or (is_open and tag != "/LesHouchesEvents")
    if rows is not None:
        yield Fault("the file ends within this event", (start, None))
    if is_open:
        warnings.warn(f"{source}: ends without </LesHouchesEvents>, so it may be cut short", PyvjjWarning, stacklevel=2)


def _pieces(lines: Iterable[str]) -> Iterator[tuple[int, int, str, str | None]]:
    """The line, column, text and tag name of each tag and each stretch between, outside comments and the header."""
    awaited = None
    for number, line in enumerate(lines, 1):
        column = 1
        for index, piece in enumerate(_TAG.split(line) if "<" in line or ">" in line else [line]):
            name = _TAG_NAME.match(piece)
            tag = None if index % 2 == 0 else name[1] + name[2] if name else piece
            if awaited:
                awaited = None if tag == awaited else awaited
            elif tag in _IGNORED_UNTIL and not piece.endswith("/>"):
                awaited = _IGNORED_UNTIL[tag]
            elif piece:
                yield number, column, piece, tag
            column += len(piece)


def _record(pylhe: Any, line: int, rows: list[Row]) -> Record | Fault:
    if not rows:
        return Fault("the event is empty", (line, None))
    event = _parse(pylhe.LHEEventInfo, rows[0], _EVENT_CELLS)
    if isinstance(event, Fault):
        return event
    if not 0 < event.nparticles < len(rows):
        return Fault(
            f"the event announces {event.nparticles} particles, and lists {len(rows) - 1}", (rows[0].line, None)
        )
    legs: dict[int, list[tuple[int, Row]]] = {_INCOMING: [], _OUTGOING: []}
    for row in rows[1 : event.nparticles + 1]:
        particle = _parse(pylhe.LHEParticle, row, _PARTICLE_CELLS)
        if isinstance(particle, Fault):
            return particle
        if abs(particle.id) >= 2**31:
            return Fault("this is no PDG code", (row.line, row.column(0)))
        legs.get(particle.status, []).append((particle.id, row))
    if len(legs[_INCOMING]) != 2:
        return Fault(f"the event has {len(legs[_INCOMING])} incoming particles, not 2", (line, None))
    codes, leg_rows = zip(*legs[_INCOMING], *legs[_OUTGOING], strict=True)
    cells = [row.cells[column] for row in leg_rows for column in _MOMENTUM_COLUMNS]  # as text, with all their digits
    return Record(line, cells, codes=codes, scale=event.scale, incoming=2)


def _parse(kind: Any, row: Row, count: int) -> Any:
    if len(row.cells) != count:
        return Fault(f"expected {count} numbers, found {len(row.cells)}", (row.line, row.column(count)))
    # pylhe splits the line again, and does not know Fortran's exponents.
    if (line := " ".join(row.cells)).split() == row.cells:
        with contextlib.suppress(ValueError, OverflowError):
            return kind.fromstring(line)
    numbers: list[float | complex] = []
    try:
        for cell in row.cells:
            numbers.append(parse_double(cell))
        return kind.fromstring(" ".join(map(repr, numbers)))
    except ValueError as error:
        cause = str(error) if isinstance(error, InputError) else "the numbers of an event must be real"
        return Fault(cause, (row.line, row.column(len(numbers))))
