"""A file of momenta in any format, as chunks of repaired points. The content tells the format, not the name."""

import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import KinematicsError, PyvjjWarning
from pyvjj.kinematics.repair import repair_momenta, short_number
from pyvjj.kinematics.rounding import DOUBLE_ROUNDING
from pyvjj.parsers.input.lists import open_lists
from pyvjj.parsers.input.tables import Table
from pyvjj.parsers.input.text import split_lines, text_blocks
from pyvjj.parsers.momenta.arrays import MAGIC, ArrayFile
from pyvjj.parsers.momenta.les_houches import is_les_houches, les_houches_records
from pyvjj.parsers.momenta.lists import PointLists
from pyvjj.parsers.momenta.records import Fault, Place, Record
from pyvjj.parsers.momenta.tables import table_records
from pyvjj.support.limits import MAX_LEGS, MIN_LEGS

UNREMARKABLE_MOVE = 1e-12  # relative; doubles printed in full move less


@dataclass(frozen=True)
class Chunk:
    first: int  # the index in the file of its first point
    written: NDArray[Any]  # [point, leg, 4], as in the file
    momenta: NDArray[Any]  # repaired and all outgoing; nan where there is a fault
    negated: NDArray[np.bool_]  # [point, leg]
    faults: dict[int, Fault]
    records: list[Record | Fault]  # none for an array


@dataclass
class Notes:
    """What was done to a file's points, to be said once."""

    moved_points: int = 0
    farthest: Fraction | float = 0.0
    flipped_points: int = 0
    flipped_legs: set[tuple[int, ...]] = field(default_factory=set)

    def set_moves(self, moves: Sequence[Fraction], digits: int) -> None:
        """Those of an exact repair, in place of those found in doubles."""
        self.moved_points, self.farthest = sum(move * 10**digits > 1 for move in moves), max(moves)

    def warn(self, source: str) -> None:
        notes = []
        if self.flipped_points:
            legs = "legs {} and {}".format(*min(self.flipped_legs)) if len(self.flipped_legs) == 1 else "two legs"
            notes.append(f"all energies are positive in {_points(self.flipped_points)}: {legs} were taken as incoming")
        if self.moved_points:
            notes.append(
                f"the momenta of {_points(self.moved_points)} were put on shell within their last digits: "
                f"they moved by up to {short_number(self.farthest)} of the largest component"
            )
        for note in notes:
            warnings.warn(f"{source}: {note}", PyvjjWarning, stacklevel=3)


class MomentumFile:
    """Reads its blocks once. Without `legs`, every point must have as many as the first."""

    def __init__(self, blocks: Iterable[bytes], source: str, legs: int | None = None) -> None:
        self.source, self.legs, self.notes = source, legs, Notes()
        self.array: ArrayFile | None = None
        self.lists: PointLists | None = None
        self.records: Iterator[Record | Fault] = iter(())
        self.has_codes = False
        blocks = iter(blocks)
        first = next(blocks, b"")
        if first.startswith(MAGIC):
            self.array = ArrayFile(first, blocks, source)
            if legs not in (None, self.array.legs):
                raise KinematicsError(f"{source}: its points have {self.array.legs} legs, not {legs}")
            return
        text = text_blocks(itertools.chain([first], blocks), source)
        head = next(text)
        lines = split_lines(itertools.chain([head], text), source)
        if is_les_houches(head):
            self.records, self.has_codes = les_houches_records(lines, source), True
        elif reader := open_lists(head, text, source):
            self.lists = PointLists(reader)
            self.records = iter(self.lists)
        else:
            self.records = table_records(Table(lines, source), legs)

    @property
    def is_nested(self) -> bool:
        """Whether the file is a list of points by its shape, however many it holds. Known once it has been read."""
        shaped = self.array or self.lists
        return shaped.is_nested if shaped else False

    def chunks(self, size: int) -> Iterator[Chunk]:
        first = 0
        for values in self.array.chunks(size) if self.array else ():
            yield self._chunk(first, values, {}, [])
            first += len(values)
        while records := list(itertools.islice(self.records, size)):
            yield self._chunk(first, *self._doubles(records), records)
            first += len(records)

    def count_fault(self, record: Record, components: int = 4) -> Fault | None:
        legs = len(record.cells) // components
        if self.legs is None and MIN_LEGS <= legs <= MAX_LEGS:
            self.legs = legs
        if legs == self.legs:
            return None
        expected = self.legs or f"{MIN_LEGS} to {MAX_LEGS}"
        return Fault(f"expected {expected} legs, found {legs}", (record.line, None), KinematicsError)

    def _doubles(self, records: list[Record | Fault]) -> tuple[NDArray[Any], dict[int, Fault]]:
        points = [
            record if isinstance(record, Fault) else self.count_fault(record) or record.doubles() for record in records
        ]
        faults = {index: point for index, point in enumerate(points) if isinstance(point, Fault)}
        blank = [np.nan] * 4 * (self.legs or MIN_LEGS)
        values = np.array([blank if isinstance(point, Fault) else point for point in points])
        return values.reshape(len(records), -1, 4), faults

    @np.errstate(all="ignore")  # a signalling nan warns in any operation
    def _chunk(
        self, first: int, written: NDArray[Any], faults: dict[int, Fault], records: list[Record | Fault]
    ) -> Chunk:
        rounding = DOUBLE_ROUNDING
        if written.dtype.kind in "fc":
            rounding = max(rounding, 2 * float(np.finfo(written.dtype).eps))
        written = written.astype(np.complex128) if written.imag.any() else written.real.astype(np.float64)
        incoming = np.zeros(written.shape[:2], dtype=bool)
        for index, record in enumerate(records):
            if isinstance(record, Record) and record.incoming:
                incoming[index, : record.incoming] = True
        repair = repair_momenta(np.where(incoming[..., None], 0 - written, written), rounding=rounding)
        for index in sorted(repair.errors.keys() - faults.keys()):
            faults[index] = Fault(repair.errors[index], place_of(records, index), KinematicsError)
        self.notes.moved_points += int((repair.moved > UNREMARKABLE_MOVE).sum())
        self.notes.farthest = max(self.notes.farthest, float(repair.moved.max()))
        self.notes.flipped_points += int(repair.flipped.any(axis=1).sum())
        pairs = np.nonzero(repair.flipped)[1].reshape(-1, 2) + 1
        self.notes.flipped_legs.update(map(tuple, np.unique(pairs, axis=0).tolist()))
        return Chunk(first, written, repair.momenta, incoming ^ repair.flipped, dict(sorted(faults.items())), records)


def place_of(records: list[Record | Fault], index: int) -> Place:
    record = records[index] if records else None
    return record.line if isinstance(record, Record) else None, None


def _points(count: int) -> str:
    return "1 point" if count == 1 else f"{count} points"
