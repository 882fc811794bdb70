"""One point as a file holds it, before its numbers are read. Every text format gives these."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

from pyvjj.errors import InputError
from pyvjj.kinematics.gaussian import GaussianRational, gaussian
from pyvjj.parsers.input.numbers import parse_complex, parse_double, parse_real, plain_doubles

Cell = str | tuple[str, str]  # a number, or its real and imaginary part
Place = tuple[int | None, int | None]  # line and column
Number = TypeVar("Number")


class Details(NamedTuple):
    """What a file says of an event besides its momenta. NaN where it says nothing."""

    weight: float = math.nan
    alpha_s: float = math.nan
    mur: float = math.nan  # the renormalisation scale


NO_DETAILS = Details()


@dataclass(frozen=True)
class Fault:
    """What is wrong with one point. The rest of its file can still be read."""

    cause: str
    place: Place = (None, None)
    kind: type[InputError] = InputError
    details: Details = NO_DETAILS


@dataclass(frozen=True)
class Record:
    line: int
    cells: Sequence[Cell]  # leg after leg: E, px, py, pz, or the two components of a spinor
    locate: Callable[[int], Place] | None = None  # finds a cell in the file
    codes: tuple[int, ...] | None = None  # PDG codes
    masses: tuple[float, ...] | None = None
    scale: float | None = None
    details: Details = NO_DETAILS
    has_weight: bool = False  # if so, a weight of NaN is a damaged one
    incoming: int = 0  # this many first legs are written with positive energy, and known to come in
    order_is_known: bool = False  # the format or a header says which number is the energy

    def doubles(self) -> list[float | complex] | Fault:
        return plain_doubles(self.cells) or self._numbers(_double)

    def exact(self) -> list[Fraction | GaussianRational] | Fault:
        return self._numbers(_exact)

    def _numbers(self, parse: Callable[[Cell], Number]) -> list[Number] | Fault:
        numbers: list[Number] = []
        try:
            for cell in self.cells:
                numbers.append(parse(cell))  # not a comprehension: the length tells which cell failed
        except InputError as error:
            return Fault(str(error), self.locate(len(numbers)) if self.locate else (self.line, None), type(error))
        return numbers


def _double(cell: Cell) -> float | complex:
    return parse_double(cell) if isinstance(cell, str) else parse_double(cell[0]) + 1j * parse_double(cell[1])


def _exact(cell: Cell) -> Fraction | GaussianRational:
    return gaussian(*parse_complex(cell)) if isinstance(cell, str) else gaussian(*map(parse_real, cell))
