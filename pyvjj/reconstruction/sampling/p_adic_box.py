"""A black box over the p-adics, seen as one over F_p: its points are lifted, and its values reduced."""

from dataclasses import dataclass

import numpy as np

from pyvjj.kinematics.fields import PAdics
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.modular import Residues, prime_of
from pyvjj.reconstruction.sampling.black_box import BlackBox


@dataclass(frozen=True)
class _LiftedBox:
    box: BlackBox
    digits: int

    def __call__(self, points: Points) -> object:
        return self.box(lift_points(points, self.digits))


def over_finite_fields(box: BlackBox, padic_digits: int | None) -> BlackBox:
    """The box itself, or if it wants p-adic points with so many digits, one that hands it those."""
    if padic_digits is None:
        return box
    PAdics(digits=padic_digits)  # refuses a bad number now, not at the first sample
    return _LiftedBox(box, padic_digits)


def lift_points(points: Points, digits: int) -> Points:
    """p-adic integers that reduce to the points over F_p, and conserve momentum in all their digits."""
    field = PAdics(prime_of(points), digits)
    modulus = field.prime**digits
    # Random higher digits keep a point that is special modulo p from being special exactly.
    higher = np.random.default_rng(0).integers(field.prime, size=points.spinors.shape[1:]).astype(object)
    spinors = (points.spinors.astype(object) + field.prime * higher) % modulus
    for point in spinors:
        _conserve_momentum(point[:, 0], point[:, 1], field.prime, modulus)
    return Points(field, field.array(spinors))


def _conserve_momentum(angles: Residues, squares: Residues, prime: int, modulus: int) -> None:
    """Take the excess, a multiple of p, from the λ~ of two legs whose ⟨ij⟩ is none."""
    brackets = np.outer(angles[:, 0], angles[:, 1]) - np.outer(angles[:, 1], angles[:, 0])
    first, second = np.argwhere(brackets % prime != 0)[0]
    excess = brackets[[second, first]] @ squares * pow(brackets[first, second], -1, modulus)
    squares[first], squares[second] = (squares[first] + excess[0]) % modulus, (squares[second] - excess[1]) % modulus
