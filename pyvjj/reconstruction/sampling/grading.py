"""Mass dimension and little-group weights, and the ring that a function lives in, found from samples."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np

from pyvjj.errors import ReconstructionError
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.modular import Residues, inverse, prime_of
from pyvjj.reconstruction.ansatz.sizes import Grading
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.univariate import MAX_SLICE_DEGREE, random_slice, restrict, vandermonde

Move = Callable[[Residues, int], None]  # changes spinors[leg, λ|λ~, component] in place, by a random amount


def find_gradings(sampler: Sampler, prime: int | None = None) -> list[Grading | None]:
    """One for each component, and None for a component that is zero.

    Each exponent is read off at one point and confirmed at another.
    """
    prime = prime or sampler.prime
    points, values = sampler.random(2, prime)

    def exponents(move: Move, fault: str) -> Residues:
        found = [_scaling_exponents(sampler, points[index : index + 1], values[index], move) for index in range(2)]
        wrong = np.isnan(found[0]) | (found[0] != found[1])
        if wrong.any():
            _refuse(sampler, prime, wrong, fault)
        return found[0].astype(np.int64)

    def scale_all(spinors: Residues, amount: int) -> None:
        spinors *= amount

    def scale_leg(leg: int) -> Move:
        def move(spinors: Residues, amount: int) -> None:
            spinors[leg] *= [[amount], [pow(amount, -1, prime)]]

        return move

    def boost(spinors: Residues, amount: int) -> None:
        for component in (0, 1):
            shear = sampler.generator.integers(prime, size=2)
            spinors[:, :, component] = (spinors[:, :, component] + shear * spinors[:, :, 1 - component]) % prime

    degrees = exponents(scale_all, "is not homogeneous: it has no single mass dimension")
    weights = [
        exponents(scale_leg(leg), f"is not homogeneous: it has no single little-group weight in leg {leg + 1}")
        for leg in range(sampler.legs)
    ]
    changed = (_moved(sampler, points[:1], boost)[1] != values[0]) | (degrees % 2 == 1)
    if changed.any():
        _refuse(sampler, prime, changed, "is not Lorentz invariant")
    present = np.asarray(values.any(axis=0))
    return [
        Grading(int(degree) // 2, tuple(row)) if is_present else None
        for degree, row, is_present in zip(degrees, np.transpose(weights).tolist(), present, strict=True)
    ]


def has_decay_current(sampler: Sampler, prime: int | None = None) -> bool:
    """Whether legs 5 and 6 enter only through λ6, λ~5, ⟨56⟩, [56] and the sum of their momenta: eq. (4.1).

    These are what λ5 → λ5 + z λ6, λ~6 → λ~6 - z λ~5 leaves unchanged.
    """
    prime = prime or sampler.prime

    def shift(spinors: Residues, amount: int) -> None:
        spinors[4, 0] += amount * spinors[5, 0]
        spinors[5, 1] -= amount * spinors[4, 1]

    if sampler.legs != 6:
        return False
    point, values = sampler.random(1, prime)
    return bool(np.array_equal(_moved(sampler, point, shift)[1], values[0]))


def _moved(sampler: Sampler, point: Points, move: Move) -> tuple[int, Residues]:
    """A random amount, and the values at the point moved by it."""
    amounts = []

    def source(_: int) -> Points:
        amounts.append(int(sampler.generator.integers(2, prime_of(point) - 1)))
        spinors = point.spinors.copy()
        move(spinors[0], amounts[-1])
        return Points(point.field, spinors % prime_of(point))

    values = sampler.draw(1, source)[1][0]
    return amounts[-1], values


def _scaling_exponents(sampler: Sampler, point: Points, values: Residues, move: Move) -> Residues:
    """The k of f → z^k f for each component: 0 if it is zero, nan if there is none."""
    prime, most = prime_of(point), MAX_SLICE_DEGREE
    while True:
        amount, moved = _moved(sampler, point, move)
        powers = vandermonde(np.array([amount]), 2 * most + 1, prime)[0] * pow(amount, -most, prime) % prime
        if (powers == 1).sum() == 1:
            break
    ratios = np.where((values == 0) & (moved == 0), 1, moved * inverse(values, prime) % prime)
    order = np.argsort(powers)
    found = order[np.searchsorted(powers[order], ratios) % len(order)]
    return np.where(powers[found] == ratios, found - most, np.nan)


def _refuse(sampler: Sampler, prime: int, wrong: Residues, fault: str) -> NoReturn:
    restrict(sampler, random_slice(sampler, prime))  # raises if the deeper cause is that it is not rational
    subject = "the black box" if len(wrong) == 1 else f"component {np.argmax(wrong)} of the black box"
    raise ReconstructionError(f"{subject} {fault}")
