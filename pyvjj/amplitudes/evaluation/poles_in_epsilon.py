"""The I operators and the amplitudes' poles in ε, as numbers at real points (appendix C of the paper)."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.dressing import dipole_logarithms
from pyvjj.amplitudes.evaluation.frames import Complexes
from pyvjj.amplitudes.evaluation.helicity_amplitudes import partial_remainder, screened_chunks
from pyvjj.amplitudes.evaluation.jobs import report_faults
from pyvjj.amplitudes.evaluation.rescue import DEFAULT_TOLERANCE
from pyvjj.amplitudes.evaluation.screening import as_momenta
from pyvjj.amplitudes.infrared.anomalous_dimensions import IN_DOUBLES
from pyvjj.amplitudes.infrared.operators import amplitude_series
from pyvjj.amplitudes.infrared.schemes import DEFAULT_SUBTRACTION, OPERATORS, check_subtraction
from pyvjj.amplitudes.infrared.series import LENGTH, LOGARITHMS, ONE_LOOP_TAIL, REMAINDERS, RING, Series
from pyvjj.errors import InputError
from pyvjj.generating_set import PARTON_LEGS, Order, Partons, partons_named
from pyvjj.parsers.input.text import FilePath

Coefficients = dict[Order, dict[int, NDArray[np.complex128]]]
Values = dict[str, Complexes]  # of the symbols of a series, each with an entry for each point


@dataclass(frozen=True)
class AmplitudeSeries:
    """`orders[l, j][k]` is the coefficient of (αs Nc/4π)^l (Nf/Nc)^j ε^k. One that is not determined is left out.

    `error` and `status` are those of the remainder from which it was found.

    >>> import pyvjj
    >>> momenta = pyvjj.generate_points("u s -> s d e+ ve", 1)[0]
    >>> series = pyvjj.amplitude_poles("quarks", "++--", momenta, mu=80)
    >>> list(series.orders[1, 0]), list(series.orders[2, 0])
    ([-2, -1, 0], [-4, -3, -2])
    """

    orders: Coefficients
    error: NDArray[np.float64]
    status: NDArray[np.str_]


def infrared_operators(
    partons: str, momenta: ArrayLike, *, mu: ArrayLike | str, subtraction: str = DEFAULT_SUBTRACTION
) -> Coefficients:
    """`result[l, j][k]` is the coefficient of (Nf/Nc)^j ε^k in I(l): through ε² at one loop, and ε⁰ at two.

    The remainder is I times the renormalised amplitude, as in eq. (2.24); for "msbar", I is 1/Z. The arguments are
    those of `partial_remainder`. A bad point among many holds nan.

    >>> import pyvjj
    >>> momenta = pyvjj.generate_points("u g -> g d e+ ve", 1)[0]
    >>> float(pyvjj.infrared_operators("gluons", momenta, mu=80)[1, 0][-2].real)  # one for each colour dipole
    3.0
    """
    kind = partons_named(partons)
    first, second = OPERATORS[check_subtraction(subtraction)](kind)
    logarithms, problems = _logarithms(kind, momenta, mu)
    count = np.size(next(iter(logarithms.values())))
    report_faults(count, len(problems), "".join(problems[:1]), 0, DEFAULT_TOLERANCE)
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

    >>> import pyvjj
    >>> momenta = pyvjj.generate_points("u s -> s d e+ ve", 1)[0]
    >>> orders = pyvjj.amplitude_poles("quarks", "++--", momenta, mu=80).orders
    >>> print(f"{(orders[1, 0][-2] / orders[0, 0][0]).real:.3f}")
    -2.000
    """
    remainder = partial_remainder(partons, helicities, momenta, mu=mu, tolerance=tolerance, data=data)
    kind = partons_named(partons)
    values, _ = _logarithms(kind, momenta, mu)
    values |= {REMAINDERS[order]: value for order, value in remainder.orders.items()}
    for place, value in (one_loop or {}).items():
        if place not in ONE_LOOP_TAIL:
            known = ", ".join(map(str, ONE_LOOP_TAIL))
            raise InputError(f"the keys of one_loop are among {known}, and {place!r} is not")
        try:
            values[ONE_LOOP_TAIL[place]] = np.broadcast_to(np.asarray(value, complex), np.shape(remainder.error))
        except (TypeError, ValueError):
            raise InputError(f"one_loop[{place}] must be a number, or one for each point") from None

    tree, *loops = amplitude_series(kind, bare=bare)
    orders = {(0, 0): {0: _coefficients(tree, 0, values)[0, 0][0]}}
    for order, series in enumerate(loops, 1):
        orders |= _coefficients(series, order, values)
    return AmplitudeSeries(orders, remainder.error, remainder.status)


@np.errstate(all="ignore")
def _logarithms(partons: Partons, momenta: ArrayLike, mu: ArrayLike | str) -> tuple[Values, list[str]]:
    array, is_single = as_momenta(momenta)
    values = np.full((len(array), len(partons.dipoles)), np.nan, complex)
    problems = []
    for places, points, faults in screened_chunks(array, mu, None):
        values[places] = dipole_logarithms(points, partons, PARTON_LEGS)
        problems += faults
    names = [LOGARITHMS[dipole] for dipole in partons.dipoles]
    return dict(zip(names, values[0] if is_single else values.T, strict=True)), problems


def _coefficients(series: Series, loops: int, values: Values) -> Coefficients:
    """Those in which every symbol has a value."""
    zero = 0 * next(iter(values.values()))  # with the shape of the points, and nan at the bad ones
    values = values | {"pi2": IN_DOUBLES.pi_squared, "zeta3": IN_DOUBLES.zeta3}
    terms = defaultdict(list)
    for (epsilon, n, *exponents), number in series.terms():
        powers = {name: int(power) for name, power in zip(RING.names()[2:], exponents, strict=True) if power}
        terms[int(n), int(epsilon)].append((float(number), powers))

    found: Coefficients = {(loops, n): {} for n in range(loops + 1)}
    for n, epsilon in np.ndindex(loops + 1, LENGTH):
        if all(powers.keys() <= values.keys() for _, powers in terms[n, epsilon]):
            total = zero
            for factor, powers in terms[n, epsilon]:
                total = total + factor * math.prod(values[name] ** power for name, power in powers.items())
            found[loops, n][epsilon - 2 * loops] = total
    return found
