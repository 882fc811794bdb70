"""A file of momenta in any format, as chunks of repaired points. The content tells the format, not the name."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import KinematicsError
from pyvjj.kinematics.masses import remove_masses
from pyvjj.kinematics.repair import Repair, repair_momenta, short_number
from pyvjj.kinematics.rounding import DOUBLE_ROUNDING, Momenta
from pyvjj.parsers.input.lists import open_lists
from pyvjj.parsers.input.tables import Table
from pyvjj.parsers.input.text import split_lines, text_blocks
from pyvjj.parsers.momenta.arrays import MAGIC, ArrayFile
from pyvjj.parsers.momenta.les_houches import les_houches_records
from pyvjj.parsers.momenta.les_houches_text import is_les_houches
from pyvjj.parsers.momenta.lists import PointLists
from pyvjj.parsers.momenta.printouts import is_tex_table, printout_records, tex_table_lines
from pyvjj.parsers.momenta.records import Fault, Place, Record
from pyvjj.parsers.momenta.tables import table_records
from pyvjj.support.limits import MAX_LEGS, MIN_LEGS
from pyvjj.support.notes import warn

UNREMARKABLE_MOVE = 1e-12  # relative; doubles printed in full move less
LARGE_MOVE = 1e-2  # relative; a map moves this far only where an invariant is as small as a mass squared

# As in "E [TeV]" or "in MeV", but not in "at 13 TeV".
_OTHER_UNIT = re.compile(r"(?:[\[(/]|\b(?:[iI]n|of|[uU]nits?:?) ) *(?:\\[a-z]+\{)?([kMT]eV)\b")
_SEARCHED_FOR_UNIT = 5000  # characters


@dataclass(frozen=True)
class Chunk:
    first: int  # the index in the file of its first point
    written: Momenta  # [point, leg, 4], as in the file
    momenta: Momenta  # repaired and all outgoing; nan where there is a fault
    negated: NDArray[np.bool_]  # [point, leg]
    mapped: NDArray[np.bool_]  # [point]: written with masses
    faults: dict[int, Fault]
    records: list[Record | Fault]  # none for an array


@dataclass
class Notes:
    """What was done to a file's points, to be said once."""

    moved_points: int = 0
    farthest: Fraction | float = 0.0
    mapped_points: int = 0
    farthest_mapped: float = 0.0
    far_mapped_points: int = 0
    heaviest: float = 0.0
    unit: str | None = None
    flipped_points: int = 0
    flipped_legs: set[tuple[int, ...]] = field(default_factory=set)

    def set_moves(self, moves: Sequence[Fraction], digits: int) -> None:
        """Those of an exact repair, in place of those found in doubles."""
        self.moved_points, self.farthest = sum(move * 10**digits > 1 for move in moves), max(moves)

    def warn(self, source: str) -> None:
        notes = []
        if self.unit:
            notes.append(f"names the unit {self.unit}, but its numbers are taken as they stand, and masses are in GeV")
        if self.flipped_points:
            legs = "legs {} and {}".format(*min(self.flipped_legs)) if len(self.flipped_legs) == 1 else "two legs"
            notes.append(f"all energies are positive in {_points(self.flipped_points)}: {legs} were taken as incoming")
        if self.moved_points:
            notes.append(
                f"the momenta of {_points(self.moved_points)} were put on shell within their last digits: "
                f"they moved by up to {short_number(self.farthest)} of the largest component"
            )
        if self.mapped_points:
            notes.append(
                f"the legs of {_points(self.mapped_points)} had masses of up to {self.heaviest:.3g}, and were "
                "mapped to massless ones that keep the lepton pair's momentum: they moved by up to "
                f"{short_number(self.farthest_mapped)} of the largest component"
                + f", and by more than {LARGE_MOVE:g} in {_points(self.far_mapped_points)}"
                * (self.far_mapped_points > 0)
            )
        for note in notes:
            warn(f"{source}: {note}", stacklevel=3)


class MomentumFile:
    """Reads its blocks once. Without `legs`, every point must have as many as the first.

    `codes` are the particles of a file that names none, if the caller knows them.
    """

    def __init__(
        self, blocks: Iterable[bytes], source: str, legs: int | None = None, codes: Sequence[int] | None = None
    ) -> None:
        self.source, self.legs, self.notes = source, legs, Notes()
        self._codes = codes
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
            return
        if unit := _OTHER_UNIT.search(head, 0, _SEARCHED_FOR_UNIT):
            self.notes.unit = unit[1]
        reader = open_lists(head, text, source)
        if (printout := printout_records(head, lines, source, legs, is_list=reader is not None)) is not None:
            self.records = printout
        elif reader:
            self.lists = PointLists(reader)
            self.records = iter(self.lists)
        else:
            self.records = table_records(Table(tex_table_lines(lines) if is_tex_table(head) else lines, source), legs)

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

    def _doubles(self, records: list[Record | Fault]) -> tuple[Momenta, dict[int, Fault]]:
        points = [
            record if isinstance(record, Fault) else self.count_fault(record) or record.doubles() for record in records
        ]
        faults = {index: point for index, point in enumerate(points) if isinstance(point, Fault)}
        blank = [np.nan] * 4 * (self.legs or MIN_LEGS)
        values = np.array([blank if isinstance(point, Fault) else point for point in points])
        return values.reshape(len(records), -1, 4), faults

    @np.errstate(all="ignore")  # a signalling nan warns in any operation
    def _chunk(self, first: int, written: Momenta, faults: dict[int, Fault], records: list[Record | Fault]) -> Chunk:
        rounding = DOUBLE_ROUNDING
        if written.dtype.kind in "fc":
            rounding = max(rounding, 2 * float(np.finfo(written.dtype).eps))
        written = written.astype(np.complex128) if written.imag.any() else written.real.astype(np.float64)
        readable = {index: record for index, record in enumerate(records) if isinstance(record, Record)}

        incoming = np.zeros(written.shape[:2], dtype=bool)
        for index, record in readable.items():
            incoming[index, : record.incoming] = True
        outgoing = np.where(incoming[..., None], 0 - written, written)
        order_is_known = any(record.order_is_known for record in readable.values())
        repair = repair_momenta(outgoing, rounding=rounding, order_is_known=order_is_known)
        self.notes.moved_points += int((repair.moved > UNREMARKABLE_MOVE).sum())
        self.notes.farthest = max(self.notes.farthest, float(repair.moved.max()))

        refused = sorted((repair.errors.keys() - faults.keys()) & readable.keys())
        mapped = self._map_masses(outgoing, {index: readable[index] for index in refused}, repair)
        for index in sorted(repair.errors.keys() - faults.keys()):
            faults[index] = Fault(repair.errors[index], place_of(records, index), KinematicsError)

        self.notes.flipped_points += int(repair.flipped.any(axis=1).sum())
        pairs = np.nonzero(repair.flipped)[1].reshape(-1, 2) + 1
        self.notes.flipped_legs.update(map(tuple, np.unique(pairs, axis=0).tolist()))
        negated = incoming ^ repair.flipped
        return Chunk(first, written, repair.momenta, negated, mapped, dict(sorted(faults.items())), records)

    def _map_masses(self, momenta: Momenta, refused: dict[int, Record], repair: Repair) -> NDArray[np.bool_]:
        """Mend, in `repair`, the refused points whose legs have masses by the file's own word."""
        mapped = np.zeros(len(momenta), dtype=bool)
        massive = {
            index: record
            for index, record in refused.items()
            if record.masses and np.any(np.abs(record.masses) > 0) and not momenta[index].imag.any()
        }
        if not massive:
            return mapped
        masses = np.nan_to_num(np.array([record.masses for record in massive.values()]))
        codes = np.array([record.codes or self._codes or (0,) * masses.shape[1] for record in massive.values()])
        massless = remove_masses(momenta[list(massive)].real, masses, codes)
        for place, index in enumerate(massive):
            if place in massless.errors:
                repair.errors[index] = massless.errors[place]
                continue
            del repair.errors[index]
            repair.momenta[index], repair.flipped[index] = massless.momenta[place], massless.flipped[place]
            mapped[index] = True
            self.notes.mapped_points += 1
            self.notes.far_mapped_points += int(massless.moved[place] > LARGE_MOVE)
            self.notes.heaviest = max(self.notes.heaviest, abs(masses[place]).max())
        self.notes.farthest_mapped = max(self.notes.farthest_mapped, float(massless.moved.max()))
        return mapped


def place_of(records: list[Record | Fault], index: int) -> Place:
    record = records[index] if records else None
    return record.line if isinstance(record, Record) else None, None


def _points(count: int) -> str:
    return "1 point" if count == 1 else f"{count} points"
