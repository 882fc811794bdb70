"""A massive momentum as the pair of massless ones that stands for it in a point: p = a + b, with b along -z."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import KinematicsError
from pyvjj.kinematics.fields import Doubles, Field
from pyvjj.kinematics.roots import exact_root


def checked_massive(massive: Sequence[int], legs: int) -> list[int]:
    numbers = [massive] if isinstance(massive, int) else list(massive)
    if any(number not in range(1, legs + 1) for number in numbers) or len(set(numbers)) < len(numbers):
        raise KinematicsError(f"massive must list different legs from 1 to {legs}, not {massive!r}")
    return sorted(map(int, numbers))


def split_momenta(momenta: NDArray[Any], massive: Sequence[int], field: Field) -> NDArray[Any]:
    """[point, leg, 4], with two legs in the place of each massive one."""
    legs = []
    for number, p in enumerate(np.moveaxis(momenta, 1, 0), 1):
        if number not in massive:
            legs.append(p)
            continue
        energy, px, py, pz = p.T
        mass_squared = energy * energy - px * px - py * py - pz * pz
        if any(map(field.is_zero, mass_squared * (energy + pz))):
            raise KinematicsError(f"leg {number} is said to be massive, but its mass or its E + pz is 0")
        # b = p²/(2 p·q) q, with q = (1, 0, 0, -1).
        half = mass_squared / (energy + pz) / 2
        b = np.stack([half, 0 * half, 0 * half, -half], axis=-1)
        legs += p - b, b
    return np.stack(legs, axis=1)


def normalise_pairs(spinors: NDArray[Any], massive: Sequence[int], field: Field) -> None:
    """Rescale each b so that ⟨ba⟩ = [ab] = m: then the massive spinors obey the Dirac equation.

    An exact field may have no root of m², and then the pair stays as it is.
    """
    for earlier, number in enumerate(massive):
        a, b = spinors[:, number + earlier - 1], spinors[:, number + earlier]
        angle_ba = b[:, 0, 0] * a[:, 0, 1] - b[:, 0, 1] * a[:, 0, 0]
        square_ab = a[:, 1, 1] * b[:, 1, 0] - a[:, 1, 0] * b[:, 1, 1]
        if isinstance(field, Doubles):
            masses = np.sqrt(angle_ba * square_ab)
        else:
            roots = [exact_root(square, field) if field.is_exact else square.sqrt() for square in angle_ba * square_ab]
            masses = np.array(
                [old if root is None else root for old, root in zip(angle_ba, roots, strict=True)], object
            )
        b[:, 0] *= (masses / angle_ba)[:, None]
        b[:, 1] *= (angle_ba / masses)[:, None]
