"""The renormalisation scale: a number, one for each point, or a rule that finds it from the momenta."""

from __future__ import annotations

import functools
import re
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.frames import RealPoints, Reals
from pyvjj.errors import InputError
from pyvjj.kinematics.masses import is_lepton

NAMED_SCALES = ("mll", "mjj", "HT")
_MASS = re.compile(r"m_?[({]?([0-9][0-9, ]{0,30})[)}]?", re.IGNORECASE)
_FACTOR = r"([0-9]{1,9}(?:\.[0-9]{0,17})?|\.[0-9]{1,17})"
_MULTIPLE = re.compile(rf"(?:{_FACTOR} ?\*? ?)?([A-Za-z][^*/]{{0,40}}?)(?: ?([*/]) ?{_FACTOR})?")


class ScaleRule(NamedTuple):
    """A multiple of one of the NAMED_SCALES, or of the mass of some legs, counted from 0."""

    quantity: str | tuple[int, ...]
    factor: float = 1.0

    def of(self, points: RealPoints, momenta: Reals, codes: NDArray[np.int64]) -> Reals:
        """The scale of each event; NaN for the mass of two jets, if it has more."""
        is_outgoing = momenta[..., 0] > 0
        if self.quantity == "HT":
            transverse = np.hypot(momenta[..., 1], momenta[..., 2])
            scale = (transverse * is_outgoing).sum(axis=1)
        elif self.quantity == "mll":
            scale = _pair_mass(points, is_lepton(codes))
        elif self.quantity == "mjj":
            scale = _pair_mass(points, is_outgoing & ~is_lepton(codes))
        else:
            assert isinstance(self.quantity, tuple)
            scale = invariant_mass(points, self.quantity)
        return np.asarray(self.factor * scale)


def split_factor(text: str) -> tuple[str, float]:
    """("HT", 0.5) from "HT/2" or "0.5*HT". Any other text comes back with the factor 1."""
    found = _MULTIPLE.fullmatch(text.strip())
    if found is None:
        return text, 1.0
    before, name, operator, after = found.groups()
    if not float(before or 1) * float(after or 1) > 0:
        return text, 1.0
    return name.strip(), float(before or 1) * float(after or 1) ** (-1 if operator == "/" else 1)


@functools.lru_cache(maxsize=64)  # for a caller that asks for one point at a time
def scale_rule(text: str) -> ScaleRule | None:
    """The rule that "m3456", "mll" or "HT/2" names. None for any other text."""
    name, factor = split_factor(text)
    for known in NAMED_SCALES:
        if re.sub(r"[_{}]", "", name).lower() == known.lower():
            return ScaleRule(known, factor)
    legs = mass_legs(name)
    return ScaleRule(legs, factor) if legs else None


def mass_legs(text: str) -> tuple[int, ...] | None:
    """The legs, counted from 0, of a scale written as "m3456", "m_{56}" or "m(3,4,5,6)". None for other text."""
    found = _MASS.fullmatch(text.strip())
    if found is None:
        return None
    legs = tuple(sorted(int(digit) - 1 for digit in found[1] if digit.isdigit()))
    if not (2 <= len(set(legs)) == len(legs) <= 4 and set(legs) <= set(range(6))):
        raise InputError(f"the scale {text} must name two to four different legs from 1 to 6, as in m3456")
    return legs


def read_scale(mu: ArrayLike | str, count: int) -> tuple[Reals, ScaleRule | None]:
    """The scale of each point, and the rule that takes its place, if any."""
    if isinstance(mu, str) and (rule := scale_rule(mu)):
        return np.full(count, np.nan), rule
    try:
        values = np.asarray(mu).astype(float, casting="unsafe" if isinstance(mu, str) else "same_kind")
    except (TypeError, ValueError):
        raise InputError(
            'mu must be a number, one number for each point, a mass such as "m3456", "mll" or "mjj", or "HT/2"'
        ) from None
    if values.shape == () and not 0 < values < np.inf:
        raise InputError(f"the scale must be a positive number, not {values}")
    if values.shape not in ((), (count,)):
        raise InputError(f"mu has the shape {values.shape}, for {count} points")
    return np.broadcast_to(values, count), None


def invariant_mass(points: RealPoints, legs: tuple[int, ...]) -> Reals:
    """The root of the modulus of the legs' total momentum squared."""
    squared = np.sum([points.invariant(*pair) for pair in combinations(legs, 2)], axis=0)
    return np.asarray(np.sqrt(abs(squared)))


def _pair_mass(points: RealPoints, is_chosen: NDArray[np.bool_]) -> Reals:
    """The mass of the chosen legs [event, leg], where they are two."""
    legs = np.argsort(~is_chosen, axis=1, kind="stable")[:, :2]
    first, second = np.moveaxis(np.take_along_axis(points.angle, legs[..., None], axis=1), 1, 0)
    mass = abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])  # |⟨ij⟩|
    return np.where(is_chosen.sum(axis=1) == 2, mass, np.nan)
