"""The events of a Les Houches file (hep-ph/0609017). pylhe reads their lines."""

import contextlib
import math
import re
from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any

from pyvjj.errors import InputError
from pyvjj.parsers.input.numbers import parse_double, real_or_nan
from pyvjj.parsers.input.tables import Row, split_cells
from pyvjj.parsers.momenta.les_houches_text import COMMENT, EventText, Sections
from pyvjj.parsers.momenta.records import Details, Fault, Record
from pyvjj.support.extras import require
from pyvjj.support.notes import warn

_MOST_ROWS = 1000  # of one event
_LONGEST_ROW = 20_000
_EVENT_CELLS, _PARTICLE_CELLS = 6, 13
_MOMENTUM_COLUMNS = (9, 6, 7, 8)
_INCOMING, _OUTGOING = -1, 1

# Where generators record the renormalisation scale, and the power of it that they write.
_RENORMALISATION_SCALES = (
    (re.compile(r"""<scales\s(?:[^<>]*?\s)?mur\s*=\s*["']([^"']*)""", re.IGNORECASE), 1),  # LHEF 3.0
    (re.compile(r"""<scale\s[^<>]*?stype\s*=\s*["']mur["'][^<>]*>([^<]*)""", re.IGNORECASE), 1),
    (re.compile(r"""<event\s(?:[^<>]*?\s)?mur2\s*=\s*["']([^"']*)"""), 2),  # Sherpa
    (re.compile(r"<rscale>\s*\d+\s*?(\s[^<]*)"), 1),  # MadGraph at leading order, after the power of αs
)
_MOST_SEARCHED = 2**18  # characters of one event


def les_houches_records(lines: Iterable[str], source: str) -> Iterator[Record | Fault]:
    """The two incoming particles, then the outgoing ones in the file's order, without resonances."""
    pylhe = require("pylhe", "lhe")
    sections = Sections(lines)
    for section in sections:
        if isinstance(section, EventText):
            yield Fault(section.fault, (section.line, None)) if section.fault else _record(pylhe, section)
    if sections.is_open:
        message = f"{source}: ends without </LesHouchesEvents>, so it may be cut short"
        warn(message, stacklevel=2)


def _record(pylhe: ModuleType, text: EventText) -> Record | Fault:
    rows = _rows(text)
    if not rows:
        return Fault("the event is empty", (text.line, None))
    event = _parse(pylhe.LHEEventInfo, rows[0], _EVENT_CELLS)
    if isinstance(event, Fault):
        return event
    details = Details(event.weight, event.aqcd, _renormalisation_scale(text, event.aqcd))
    if not 0 < event.nparticles < len(rows):
        cause = f"the event announces {event.nparticles} particles, and lists {len(rows) - 1}"
        return Fault(cause, (rows[0].line, None), details=details)

    legs: dict[int, list[tuple[int, float, Row]]] = {_INCOMING: [], _OUTGOING: []}
    for row in rows[1 : event.nparticles + 1]:
        particle = _parse(pylhe.LHEParticle, row, _PARTICLE_CELLS)
        if isinstance(particle, Fault):
            return Fault(particle.cause, particle.place, details=details)
        if abs(particle.id) >= 2**31:
            return Fault("this is no PDG code", (row.line, row.column(0)), details=details)
        legs.get(particle.status, []).append((particle.id, particle.m, row))
    if len(legs[_INCOMING]) != 2:
        cause = f"the event has {len(legs[_INCOMING])} incoming particles, not 2"
        return Fault(cause, (text.line, None), details=details)

    codes, masses, leg_rows = zip(*legs[_INCOMING], *legs[_OUTGOING], strict=True)
    cells = [row.cells[column] for row in leg_rows for column in _MOMENTUM_COLUMNS]  # with all their digits
    return Record(
        text.line,
        cells,
        codes=codes,
        masses=masses,
        scale=event.scale,
        details=details,
        has_weight=True,
        incoming=2,
        order_is_known=True,
    )


def _rows(text: EventText) -> list[Row]:
    """The event's own line and those of its particles. Tags, such as weights, follow them."""
    rows: list[Row] = []
    for line, column, content, tag in text.pieces[1:]:
        if tag == COMMENT:
            continue
        if tag is not None or len(rows) > _MOST_ROWS:
            break
        content = content.removesuffix("\n")
        if cells := split_cells(content[:_LONGEST_ROW]):
            rows.append(Row(line, content, cells, False, column))
    return rows


def _parse(kind: Any, row: Row, count: int) -> Any:
    """A line as pylhe's class `kind`, which has no types; or a Fault."""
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


def _renormalisation_scale(event: EventText, alpha_s: float) -> float:
    """NaN if the event records none. A scale of -1 means the same."""
    text = "".join(piece.text for piece in event.pieces if piece.tag != COMMENT)[:_MOST_SEARCHED]
    for pattern, power in _RENORMALISATION_SCALES:
        if (found := pattern.search(text)) and (value := real_or_nan(found[1].strip())) > 0:
            return float(value ** (1 / power))
    contributions = text.partition("<mgrwgt>")[2].partition("</mgrwgt>")[0]
    return _scale_of_contributions(contributions.splitlines(), alpha_s)


def _scale_of_contributions(lines: list[str], alpha_s: float) -> float:
    """MG5_aMC at NLO lists the contributions to an event: take the one that gave it its αs.

    The PDG codes and the coupling orders of each are followed by x1, x2, Q², μR², μF² and g_s.
    """
    scales = []
    for cells in map(str.split, lines):
        is_integer = "".join("i" if cell.lstrip("-").isdigit() else "." for cell in cells)
        if (start := is_integer.find("iiiii......")) >= 0:
            _, _, _, squared, _, coupling = map(real_or_nan, cells[start + 5 : start + 11])
            if squared > 0 and coupling > 0:
                scales.append((abs(coupling * coupling / (4 * math.pi) - alpha_s), math.sqrt(squared)))
    return min(scales)[1] if scales else math.nan
