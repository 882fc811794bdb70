"""From generating remainders to the amplitudes M_R that a caller wants: couplings, scales and the subtraction scheme.

All that this needs of the momenta is taken from them once, so no later stage sees them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.frames import Complexes, RealPoints, Selection
from pyvjj.amplitudes.infrared.anomalous_dimensions import Inexact, evolve
from pyvjj.amplitudes.infrared.schemes import DEFAULT_SUBTRACTION, changes_remainders, check_subtraction, convert
from pyvjj.errors import InputError, LimitError
from pyvjj.generating_set import Partons
from pyvjj.parsers.input.numbers import parse_real

MAX_SCALE_FACTORS = 100
_WIDEST_VARIATION = 1e6


@dataclass(frozen=True)
class Scheme:
    """The subtraction, and the multiples of the scale at which a result is wanted beside the scale itself."""

    subtraction: str = DEFAULT_SUBTRACTION
    scale_factors: tuple[float, ...] = ()

    @classmethod
    def checked(cls, subtraction: str, scale_factors: Iterable[float] = ()) -> Scheme:
        if isinstance(scale_factors, str) or not np.iterable(scale_factors):
            raise InputError(f"the scale factors are a list of numbers, such as (0.5, 2), not {scale_factors!r}")
        factors = list(scale_factors)
        if len(factors) > MAX_SCALE_FACTORS:
            raise LimitError(f"there may be at most {MAX_SCALE_FACTORS} scale factors, not {len(factors)}")
        for factor in factors:
            if not isinstance(factor, Real) or not 1 / _WIDEST_VARIATION <= float(factor) <= _WIDEST_VARIATION:
                limits = f"{1 / _WIDEST_VARIATION:g} to {_WIDEST_VARIATION:g}"
                raise InputError(f"a scale factor must be a number from {limits}, not {factor!r}")
        return cls(check_subtraction(subtraction), tuple(dict.fromkeys(map(float, factors))))


def read_scale_factors(text: str | None) -> list[float]:
    """As the command line lists them: "0.5,2" or "1/2, 2"."""
    try:
        return [float(parse_real(word)) for word in (text or "").replace(",", " ").split()]
    except (InputError, OverflowError):
        raise InputError(f"the scale factors are numbers with commas between them, as in 0.5,2, not {text!r}") from None


def in_scheme(
    partons: Partons, subtraction: str, remainders: Inexact, logarithms: Inexact, log_ratio: object
) -> Inexact:
    """The paper's remainders [..., order], with L_ij [..., dipole], at the scale μ' with log(μ'²/μ²) = `log_ratio`."""
    if log_ratio != 0:
        remainders = evolve(partons, remainders, np.asarray(log_ratio))
        logarithms = logarithms - np.asarray(log_ratio)
    return convert(partons, subtraction, remainders, logarithms)


def dipole_logarithms(points: RealPoints, partons: Partons, flow: Sequence[int]) -> Complexes:
    """L_ij = log(-s_ij/μ² - i0) [point, dipole], for the partons in the colour order `flow`."""
    invariants = np.column_stack([points.invariant(flow[i], flow[j]) for i, j in partons.dipoles])
    ratios = invariants / points.mu[:, None] ** 2
    return np.asarray(np.log(abs(ratios)) - 1j * np.pi * (ratios > 0))


@dataclass(frozen=True)
class Dressing:
    """At some points, each amplitude as a sum of couplings times partial remainders: eqs. (2.11) to (2.13)."""

    partons: Partons
    scheme: Scheme
    partials: NDArray[np.intp]  # [amplitude, emission]: which partial remainder each emission is
    couplings: Complexes  # [point, amplitude, emission]
    logarithms: Complexes  # [point, amplitude, dipole], where the scheme needs them

    @classmethod
    def at(
        cls,
        points: RealPoints,
        partons: Partons,
        scheme: Scheme,
        *,
        flows: Sequence[tuple[int, ...]],
        partials: NDArray[np.intp],
        couplings: Complexes,
    ) -> Dressing:
        logarithms = np.empty((len(points), len(flows), 0), complex)
        if changes_remainders(partons, scheme.subtraction):
            of_flow = {flow: dipole_logarithms(points, partons, flow) for flow in set(flows)}
            logarithms = np.stack([of_flow[flow] for flow in flows], axis=1)
        return cls(partons, scheme, partials, couplings, logarithms)

    def __getitem__(self, index: Selection) -> Dressing:
        return replace(self, couplings=self.couplings[index], logarithms=self.logarithms[index])

    def amplitudes(self, remainders: Complexes) -> Complexes:
        """[point, amplitude, order] from [point, partial, order].

        It is linear, so it takes the deviations of the remainders to those of the amplitudes.
        """
        dressed = (self.couplings[..., None] * remainders[:, self.partials]).sum(axis=2)
        return convert(self.partons, self.scheme.subtraction, dressed, self.logarithms)
