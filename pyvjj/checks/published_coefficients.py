"""Every coefficient r_i of every remainder, eq. (2.29), is the same in our amplitudes and in the published files.

The two have other bases, and list their monomials in other orders. So the values of the coefficients are compared,
each under the content of its monomial.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pyvjj.ancillary.amplitude_data import AmplitudeData, amplitude_data
from pyvjj.checks.base import Outcome, PublishedCheck
from pyvjj.engine.evaluate import evaluate, is_singular
from pyvjj.errors import UndecidedError
from pyvjj.generating_set import AMPLITUDES, ORDERS, GeneratingAmplitude, Order
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points

# Our amplitudes were fitted modulo primes between 2^30 and 2^31. These are smaller, so they took no part.
PRIMES = (2**29 - 3, 2**29 - 43, 2**29 - 63)
_POINTS = 4  # for each prime

Residues = NDArray[np.int64]
Content = tuple[tuple[str, int], ...]  # of a monomial: its symbols with their exponents, sorted


def compare_coefficients(ours: AmplitudeData, published: AmplitudeData) -> Outcome:
    compared = set()
    for prime in PRIMES:
        points = Points.random(_POINTS, field=FiniteField(prime), seed=prime)
        for amplitude in AMPLITUDES:
            theirs = _coefficients(published, amplitude, points, prime)
            found = _coefficients(ours, amplitude, points, prime)
            for order, content in sorted(found.keys() | theirs.keys()):
                if found.get((order, content)) != theirs.get((order, content)):
                    monomial = " ".join(f"{symbol}^{power}" for symbol, power in content) or "1"
                    return Outcome(False, f"{amplitude.name} {order} has another coefficient of {monomial}")
                compared.add((amplitude, order, content))
    where = f"{_POINTS} points modulo each of {len(PRIMES)} primes"
    return Outcome(True, f"all {len(compared):,} coefficients equal the published ones, at {where}")


def _coefficients(
    data: AmplitudeData, amplitude: GeneratingAmplitude, points: Points, prime: int
) -> dict[tuple[Order, Content], list[int]]:
    """The values of those that do not vanish."""
    basis = evaluate(data.tape(amplitude.space.name), points.relabel(amplitude.basis_labels))
    if is_singular(basis).any():
        raise UndecidedError(f"a function of {amplitude.space.name} is singular at a random point modulo {prime}")
    monomials = data.monomials(amplitude.space.name)
    contents = [tuple(sorted(monomial.powers.items())) for monomial in monomials]
    place_of = {content: place for place, content in enumerate(contents)}

    coefficients = {}
    for order in ORDERS:
        entries = list(data.matrix(amplitude.name, *order).entries())
        rows = [row for row, _, _ in entries]
        places = [place_of[contents[column]] for _, column, _ in entries]
        factors = [monomials[column].sign * _residue(value, prime) for _, column, value in entries]

        sums: Residues = np.zeros((len(monomials), len(points)), np.int64)
        np.add.at(sums, places, basis.T[rows] * np.array(factors, np.int64)[:, None] % prime)
        for content, values in zip(contents, (sums % prime).tolist(), strict=True):
            if any(values):
                coefficients[order, content] = values
    return coefficients


def _residue(value: Fraction, prime: int) -> int:
    if value.denominator % prime == 0:
        raise UndecidedError(f"{prime} divides the denominator of an entry of a matrix")
    return value.numerator * pow(value.denominator, -1, prime) % prime


CHECKS = (
    PublishedCheck("published-coefficients", "sample", lambda files: compare_coefficients(amplitude_data(), files)),
)
