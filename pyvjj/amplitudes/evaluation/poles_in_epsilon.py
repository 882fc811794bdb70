"""The I operators and the amplitudes' poles in ε, as numbers at real points."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.hard_functions import report_faults
from pyvjj.amplitudes.evaluation.helicity_amplitudes import partial_remainder, screened_chunks
from pyvjj.amplitudes.evaluation.rescue import DEFAULT_TOLERANCE
from pyvjj.amplitudes.evaluation.screening import as_momenta
from pyvjj.amplitudes.infrared.anomalous_dimensions import ZETA3, check_partons
from pyvjj.amplitudes.infrared.operators import (
    LENGTH,
    LOGARITHMS,
    ONE_LOOP_TAIL,
    REMAINDERS,
    RING,
    Series,
    amplitude_series,
    operators,
)
from pyvjj.errors import InputError
from pyvjj.parsers.input.text import FilePath

Coefficients = dict[tuple[int, int], dict[int, NDArray[np.complex128]]]


@dataclass(frozen=True)
class AmplitudeSeries:
    """`orders[l, j][k]` is the coefficient of (αs Nc/4π)^l (Nf/Nc)^j ε^k. One that is not determined is left out.

    `error` and `status` are those of the remainder from which it was found.
    """

    orders: Coefficients
    error: NDArray[np.float64]
    status: NDArray[np.str_]


def infrared_operators(partons: str, momenta: ArrayLike, *, mu: ArrayLike | str) -> Coefficients:
    """`result[l, j][k]` is the coefficient of (Nf/Nc)^j ε^k in I(l): through ε² at one loop, and ε⁰ at two.

    The arguments are those of `partial_remainder`. A bad point among many holds nan.
    """
    first, second = operators(check_partons(partons))
    logarithms, problems = _logarithms(momenta, mu)
    report_faults(np.size(logarithms["L12"]), len(problems), "".join(problems[:1]), 0, DEFAULT_TOLERANCE)
    return _coefficients(first, 1, logarithms) | _coefficients(second, 2, logarithms)


def amplitude_poles(
    partons: str,
    helicities: str,
    momenta: ArrayLike,
    *,
    mu: ArrayLike | str,
    bare: bool = False,
    one_loop: Mapping[tuple[int, int], ArrayLike] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    data: FilePath | None = None,
) -> AmplitudeSeries:
    """The renormalised or the bare partial amplitude as a series in ε. The other arguments are `partial_remainder`'s.

    The remainders fix the one-loop amplitude through ε⁰, and the two-loop one through 1/ε². Its last two terms need
    the one-loop amplitude further: `one_loop[j, k]` gives the coefficient of (Nf/Nc)^j ε^k, for k = 1 and 2.
    """
    remainder = partial_remainder(partons, helicities, momenta, mu=mu, tolerance=tolerance, data=data)
    values = _logarithms(momenta, mu)[0] | dict(zip(REMAINDERS, remainder.orders.values(), strict=True))
    names = {place: name for name, place in ONE_LOOP_TAIL.items()}
    for place, value in (one_loop or {}).items():
        if place not in names:
            raise InputError(f"the keys of one_loop are among {', '.join(map(str, names))}, and {place!r} is not")
        try:
            values[names[place]] = np.broadcast_to(np.asarray(value, complex), np.shape(remainder.error))
        except (TypeError, ValueError):
            raise InputError(f"one_loop[{place}] must be a number, or one for each point") from None
    tree, *loops = amplitude_series(check_partons(partons), bare=bare)
    orders = {(0, 0): {0: _coefficients(tree, 0, values)[0, 0][0]}}
    for order, series in enumerate(loops, 1):
        orders |= _coefficients(series, order, values)
    return AmplitudeSeries(orders, remainder.error, remainder.status)


@np.errstate(all="ignore")
def _logarithms(momenta: ArrayLike, mu: ArrayLike | str) -> tuple[dict[str, Any], list[str]]:
    array, is_single = as_momenta(momenta)
    values, problems = np.full((len(LOGARITHMS), len(array)), np.nan, complex), []
    for places, points, faults in screened_chunks(array, mu, None):
        ratios = np.array([points.invariant(*legs) for legs in LOGARITHMS.values()]) / points.mu**2
        values[:, places] = np.log(abs(ratios)) - 1j * np.pi * (ratios > 0)
        problems += faults
    return dict(zip(LOGARITHMS, values[:, 0] if is_single else values, strict=True)), problems


def _coefficients(series: Series, loops: int, values: dict[str, Any]) -> Coefficients:
    """Those in which every symbol has a value."""
    values = values | {"pi2": math.pi**2, "zeta3": ZETA3}
    terms = defaultdict(list)
    for (epsilon, n, *exponents), number in series.terms():
        powers = {name: int(power) for name, power in zip(RING.names()[2:], exponents, strict=True) if power}
        terms[int(n), int(epsilon)].append((float(number), powers))
    found: Coefficients = {(loops, n): {} for n in range(loops + 1)}
    for n, epsilon in np.ndindex(loops + 1, LENGTH):
        if all(powers.keys() <= values.keys() for _, powers in terms[n, epsilon]):
            products: Any = (
                number * math.prod(values[name] ** power for name, power in powers.items())
                for number, powers in terms[n, epsilon]
            )
            found[loops, n][epsilon - 2 * loops] = 0 * values["L12"] + sum(products)
    return found
