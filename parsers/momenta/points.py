"""A file of phase-space points, read whole. Any bad point is an error."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pyvjj.errors import InputError, KinematicsError, LimitError, ParseError
from pyvjj.kinematics.fields import Balls, Doubles, Field, FiniteField
from pyvjj.kinematics.gaussian import gaussian
from pyvjj.kinematics.points import Points
from pyvjj.kinematics.repair import Exact, conserve_spinors, refine_momenta
from pyvjj.kinematics.rounding import Momenta
from pyvjj.parsers.input.lists import Item
from pyvjj.parsers.input.numbers import parse_real
from pyvjj.parsers.input.text import FilePath, byte_blocks
from pyvjj.parsers.momenta.files import Chunk, MomentumFile
from pyvjj.parsers.momenta.records import Fault, Record

MAX_POINT_FILE_BYTES = 2**30  # two million points as text; `read_events` streams any number
_CHUNK_SIZE = 1024


@dataclass(frozen=True)
class PointFile:
    """What `read_points` gives.

    - `points` are for evaluating expressions and remainders.
    - `is_single` is true for one point, and false for a list that happens to hold one.
    - `momenta` is [point, leg, (E, px, py, pz)], all outgoing and on shell: doubles, or exact
      fractions with `digits`. It is None if the file holds spinors, or numbers modulo a prime.

    >>> import pyvjj
    >>> file = pyvjj.read_points("examples/point.json")
    >>> file.is_single, len(file.points), file.momenta[0, 0].tolist()
    (True, 1, [-88.0, 0.0, 0.0, 88.0])
    """

    points: Points
    is_single: bool
    momenta: Momenta | Exact | None


def read_points(path: FilePath, *, digits: int | None = None) -> PointFile:
    """Read a file of points: JSON, .npy, a table, a Mathematica list, a printout or Les Houches events.

    The points are in doubles, to `digits` digits, or modulo the file's `prime`. Rounded momenta are
    put on shell, and a warning says how far they moved. A bad point raises an `InputError` that
    names its line. The legs keep the file's order.

    >>> import pyvjj
    >>> file = pyvjj.read_points("examples/events.csv")
    >>> file.momenta.shape
    (3, 6, 4)
    >>> pyvjj.read_points("examples/remainder_point.json", digits=40).momenta[0, 0, 0]
    Fraction(...)
    """
    return parse_points(byte_blocks(path, MAX_POINT_FILE_BYTES), str(path), digits)


def parse_points(blocks: Iterable[bytes], source: str, digits: int | None = None) -> PointFile:
    field: Field = Doubles() if digits is None else Balls(digits)
    file = MomentumFile(blocks, source)
    if file.lists and file.lists.is_object:
        file.records = iter(list(file.records))  # `prime` may be the last key
        if file.lists.prime:
            field = _finite_field(file.lists.prime, source, digits)

    momenta = None
    if file.lists and file.lists.spinors:
        points = _from_spinors(file, file.lists.spinors, field, digits)
    else:
        if field.is_exact:
            values = _numbers(file, list(file.records), 4, field)
        else:
            values = momenta = _repaired(file, digits)
        with _naming(source):
            points = Points.from_momenta(values, field)
    file.notes.warn(source)
    return PointFile(points, len(points) == 1 and not file.is_nested, momenta)


def _from_spinors(
    file: MomentumFile, spinors: dict[str, list[Record | Fault]], field: Field, digits: int | None
) -> Points:
    if len(spinors) != 2:
        raise ParseError("spinors need both keys, `angle` and `square`", file.source)
    angle, square = (_numbers(file, spinors[key], 2, field) for key in ("angle", "square"))
    with _naming(file.source):
        if digits is not None:
            Points.from_spinors(angle, square, Doubles())  # refuses a miss beyond their rounding
            conserving, moves = zip(*map(conserve_spinors, angle, square), strict=True)
            square = np.array(conserving)
            file.notes.set_moves(moves, digits)
        return Points.from_spinors(angle, square, field)


def _repaired(file: MomentumFile, digits: int | None) -> Momenta | Exact:
    parts: list[Momenta | Exact] = []
    moves: list[Fraction] = []
    for chunk in file.chunks(_CHUNK_SIZE):
        for index, fault in chunk.faults.items():
            raise _error(file.source, chunk.first + index, fault)
        if digits is None:
            parts.append(chunk.momenta)
            continue
        for index in range(len(chunk.momenta)):
            written = _exact_point(chunk, index, file.source)
            with _naming(f"{file.source}: point {chunk.first + index + 1}"):
                point, moved = refine_momenta(written, chunk.momenta[index], digits)
            parts.append(point[None])
            moves.append(moved)
    if not parts:
        raise ParseError("holds no points", file.source)
    if digits is not None:
        file.notes.set_moves(moves, digits)
    return np.concatenate(parts)


def _exact_point(chunk: Chunk, index: int, source: str) -> Exact:
    if chunk.mapped[index]:  # the file's digits are those of another point
        return np.asarray(np.frompyfunc(Fraction, 1, 1)(chunk.momenta[index].real))
    if chunk.records:
        record = chunk.records[index]
        numbers = record if isinstance(record, Fault) else record.exact()
        if isinstance(numbers, Fault):
            raise _error(source, chunk.first + index, numbers)
    else:  # the shortest decimal of each double, as a text file would hold it
        doubles = chunk.written[index].ravel().tolist()
        numbers = [gaussian(Fraction(repr(value.real)), Fraction(repr(value.imag))) for value in doubles]
    point = np.array(numbers, dtype=object).reshape(-1, 4)
    return np.where(chunk.negated[index, :, None], -point, point)


def _numbers(file: MomentumFile, records: Sequence[Record | Fault], components: int, field: Field) -> Momenta | Exact:
    """[point, leg, component], as written."""
    if not records:
        raise ParseError("holds no points", file.source)
    parse = Record.doubles if isinstance(field, Doubles) else Record.exact
    points = []
    for index, record in enumerate(records):
        numbers = record if isinstance(record, Fault) else file.count_fault(record, components) or parse(record)
        if isinstance(numbers, Fault):
            raise _error(file.source, index, numbers)
        points.append(numbers)
    values = np.array(points, dtype=complex if isinstance(field, Doubles) else object)
    return values.reshape(len(points), -1, components)


def _finite_field(prime: Item, source: str, digits: int | None) -> FiniteField:
    try:
        if digits is not None:
            raise InputError("values modulo a prime are exact, so no digits can be asked for")
        if (
            not isinstance(prime.content, str)
            or (value := parse_real(prime.content)).denominator != 1
            or abs(value) > 2**64
        ):
            raise InputError("`prime` must be a whole number below 2^63")
        return FiniteField(int(value))
    except InputError as error:
        raise ParseError(str(error), source, prime.line, prime.column) from None


def _error(source: str, index: int, fault: Fault) -> InputError:
    error = ParseError(f"point {index + 1}: {fault.cause}", source, *fault.place)
    return fault.kind(str(error)) if fault.kind in (KinematicsError, LimitError) else error


@contextlib.contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except (KinematicsError, LimitError) as error:
        raise type(error)(f"{place}: {error}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
