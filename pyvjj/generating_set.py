"""The five generating amplitudes of V + 2 jets, with their partons, helicities, spaces and symmetries (section 2.2).

Each fact about the process is held here once. All particles are outgoing, in the order of eq. (2.17):

    A_g(q~, g, g, q; l~, l)        A_q(q~, Q, Q~, q; l~, l)

A *leg* is a position in that order, counted from 0. *Labels* such as "132456" count from 1, as the paper does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from pyvjj.errors import InputError

ANTIQUARK, SECOND_PARTON, THIRD_PARTON, QUARK, ANTILEPTON, LEPTON = LEGS = tuple(range(6))
PARTON_LEGS = (ANTIQUARK, SECOND_PARTON, THIRD_PARTON, QUARK)
LEPTON_LEGS = (ANTILEPTON, LEPTON)

MASS_DIMENSION = -2  # of a six-point amplitude

Order = tuple[int, int]
"""(l, j) stands for the coefficient of (αs Nc/4π)^l (Nf/Nc)^j: eqs. (2.20) and (2.21)."""

ORDERS: tuple[Order, ...] = ((0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2))

# With parity, this relabelling is a symmetry of the NMHV amplitudes: eq. (2.31).
REVERSAL = "432165"


@dataclass(frozen=True)
class Partons:
    """The paper's κ: whether two gluons or a second quark pair stand between the quarks that emit the boson."""

    name: str
    gluons: tuple[int, ...]  # their legs
    quark_lines: tuple[tuple[int, int], ...]  # the legs of each line; the first one emits the boson
    dipoles: tuple[tuple[int, int], ...]  # the legs that a colour line joins, in eq. (2.18)

    @property
    def fermion_lines(self) -> tuple[tuple[int, int], ...]:
        return (*self.quark_lines, LEPTON_LEGS)

    def leading_colour(self, nc: float) -> float:
        """The square of a colour flow of eq. (2.18) at leading colour: each closed colour line gives Nc."""
        return nc ** len(self.dipoles)

    def full_colour(self, nc: float) -> tuple[float, float]:
        """At tree level, with every power of Nc: the square of one colour flow, and its product with the other."""
        adjoint = nc**2 - 1
        square = adjoint**2 / nc if self.gluons else adjoint
        return square, -adjoint / nc


GLUONS = Partons(
    "gluons",
    gluons=(SECOND_PARTON, THIRD_PARTON),
    quark_lines=((ANTIQUARK, QUARK),),
    dipoles=((ANTIQUARK, SECOND_PARTON), (SECOND_PARTON, THIRD_PARTON), (THIRD_PARTON, QUARK)),
)
QUARKS = Partons(
    "quarks",
    gluons=(),
    quark_lines=((ANTIQUARK, QUARK), (SECOND_PARTON, THIRD_PARTON)),
    dipoles=((ANTIQUARK, SECOND_PARTON), (THIRD_PARTON, QUARK)),
)


@dataclass(frozen=True)
class Space:
    """A vector space of rational coefficients: eq. (2.31), with the figures of table 1."""

    name: str
    weights: tuple[int, ...]  # of its functions under the little group of each leg
    dimension: int
    dimensionless: int  # how many functions of a basis have mass dimension 0: they multiply an inverse root


GLUONS_MHV = Space("gluons_mhv", weights=(-1, -2, -2, 1, -1, 1), dimension=54, dimensionless=2)
GLUONS_NMHV = Space("gluons_nmhv", weights=(-1, -2, 2, 1, -1, 1), dimension=219, dimensionless=17)
QUARKS_NMHV = Space("quarks_nmhv", weights=(-1, -1, 1, 1, -1, 1), dimension=142, dimensionless=11)
SPACES = (GLUONS_MHV, GLUONS_NMHV, QUARKS_NMHV)


@dataclass(frozen=True)
class GeneratingAmplitude:
    """One of eq. (2.22). Relabellings, parity and charge conjugation give every other partial amplitude from these."""

    name: str
    partons: Partons
    helicities: str  # of the six legs
    space: Space
    dimension: int  # of the part of the space that its own coefficients span: table 1
    basis_labels: str = "123456"  # where it evaluates the basis of its space; the pentagon functions stay as they are
    reversal_sign: int | None = None  # under REVERSAL with parity, if that is a symmetry

    @property
    def basis_legs(self) -> tuple[int, ...]:
        return tuple(int(label) - 1 for label in self.basis_labels)


# The helicities (2-, 3+) swap those two legs, which aligns their little-group weights with those of their space.
AMPLITUDES = (
    GeneratingAmplitude("gluonspp", GLUONS, "+++-+-", GLUONS_MHV, 54),
    GeneratingAmplitude("gluonspm", GLUONS, "++--+-", GLUONS_NMHV, 110, reversal_sign=1),
    GeneratingAmplitude("gluonsmp", GLUONS, "+-+-+-", GLUONS_NMHV, 120, reversal_sign=1, basis_labels="132456"),
    GeneratingAmplitude("quarkspm", QUARKS, "++--+-", QUARKS_NMHV, 70, reversal_sign=-1),
    GeneratingAmplitude("quarksmp", QUARKS, "+-+-+-", QUARKS_NMHV, 98, reversal_sign=-1, basis_labels="132456"),
)


def partons_named(name: str) -> Partons:
    for partons in (GLUONS, QUARKS):
        if isinstance(name, str) and name == partons.name:
            return partons
    raise InputError(f'the partons are "gluons" or "quarks", not {name!r}')


def space_named(name: str) -> Space:
    return _named("space", name, SPACES)


def amplitude_named(name: str) -> GeneratingAmplitude:
    return _named("amplitude", name, AMPLITUDES)


_Named = TypeVar("_Named", Space, GeneratingAmplitude)


def _named(kind: str, name: str, choices: Sequence[_Named]) -> _Named:
    for choice in choices:
        if isinstance(name, str) and name == choice.name:
            return choice
    raise InputError(f"no {kind} is named {name!r}: choose from {', '.join(choice.name for choice in choices)}")
