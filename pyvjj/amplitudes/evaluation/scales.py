"""The renormalisation scale: a number, one for each point, or the invariant mass of chosen legs."""

from __future__ import annotations

import re
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from pyvjj.amplitudes.evaluation.frames import RealPoints, Reals
from pyvjj.errors import InputError

_MASS = re.compile(r"m_?\(?([0-9][0-9, ]{0,30})\)?", re.IGNORECASE)


def mass_legs(text: str) -> tuple[int, ...] | None:
    """The legs, counted from 0, of a scale written as "m3456" or "m(3,4,5,6)". None for any other text."""
    found = _MASS.fullmatch(text.strip())
    if found is None:
        return None
    legs = tuple(sorted(int(digit) - 1 for digit in found[1] if digit.isdigit()))
    if not (2 <= len(set(legs)) == len(legs) <= 4 and set(legs) <= set(range(6))):
        raise InputError(f"the scale {text} must name two to four different legs from 1 to 6, as in m3456")
    return legs


def read_scale(mu: ArrayLike | str, count: int) -> tuple[Reals, tuple[int, ...] | None]:
    """The scale of each point, and the legs whose mass takes its place, if any."""
    if isinstance(mu, str) and (legs := mass_legs(mu)):
        return np.full(count, np.nan), legs
    try:
        values = np.asarray(mu).astype(float, casting="unsafe" if isinstance(mu, str) else "same_kind")
    except (TypeError, ValueError):
        raise InputError('mu must be a number, one number for each point, or a mass such as "m3456"') from None
    if values.shape == () and not 0 < values < np.inf:
        raise InputError(f"the scale must be a positive number, not {values}")
    if values.shape not in ((), (count,)):
        raise InputError(f"mu has the shape {values.shape}, for {count} points")
    return np.broadcast_to(values, count), None


def invariant_mass(points: RealPoints, legs: tuple[int, ...]) -> Reals:
    """The root of the modulus of the legs' total momentum squared."""
    return np.asarray(np.sqrt(abs(np.sum([points.invariant(*pair) for pair in combinations(legs, 2)], axis=0))))
