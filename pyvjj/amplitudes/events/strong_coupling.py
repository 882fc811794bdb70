"""Which αs an event gets, and how it runs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.records import check_coupling
from pyvjj.errors import InputError

LARGEST_RUN_COUPLING = 1.0  # beyond it lies the Landau pole
_SAME_SCALE = 2e-5  # in ln μ²: files print one scale twice, with six digits and with eight
_STEPS = 16


@np.errstate(all="ignore")
def run_alpha_s(alpha_s: ArrayLike, start: ArrayLike, end: ArrayLike, *, nf: float = 5, loops: int = 3) -> Reals:
    """αs at the scale `end` from its value at `start`, in MS-bar with three colours and no thresholds.

    With u = 4π/αs, the equation du/d ln μ² = β0 + β1/u + β2/u² is nearly linear, and a few
    Runge-Kutta steps solve it. The result is NaN where αs grows past 1.
    """
    betas = (11 - 2 * nf / 3, 102 - 38 * nf / 3, 2857 / 2 - 5033 * nf / 18 + 325 * nf**2 / 54)[:loops]
    given, distance = np.broadcast_arrays(np.asarray(alpha_s, float), 2 * np.log(np.divide(end, start)))
    stays = abs(distance) < _SAME_SCALE
    if stays.all():
        return given.copy()

    def slope(u: Reals) -> Reals:
        return np.asarray(sum(beta / u**power for power, beta in enumerate(betas)))

    u, step = 4 * np.pi / given, distance / _STEPS
    for _ in range(_STEPS):
        k1 = slope(u)
        k2 = slope(u + step * k1 / 2)
        k3 = slope(u + step * k2 / 2)
        k4 = slope(u + step * k3)
        u = u + step * (k1 + 2 * k2 + 2 * k3 + k4) / 6
        u = np.where((u * LARGEST_RUN_COUPLING > 4 * np.pi) & (k4 < 10 * betas[0]), u, np.nan)
    return np.where(stays, given, 4 * np.pi / u)


@dataclass(frozen=True)
class Coupling:
    """αs is `fixed`, or runs from `at_mass_z`, or else from each event's own value and scale."""

    mass_z: float
    nf: float = 5
    fixed: float | None = None
    at_mass_z: float | None = None
    rescale_born: bool = False  # the weights then get this αs² in place of the event's own

    def __post_init__(self) -> None:
        for value in (self.fixed, self.at_mass_z):
            check_coupling(value or 0, self.nf)
        if self.fixed is not None and self.at_mass_z is not None:
            raise InputError("give either --alpha-s or --alpha-s-mz, not both")

    @property
    def is_given(self) -> bool:
        return self.fixed is not None or self.at_mass_z is not None

    def at(self, mu: Reals, context: NDArray[np.void]) -> Reals:
        """αs of each event at its scale μ; NaN where it has none."""
        if self.fixed is not None:
            return np.full(len(mu), self.fixed)
        if self.at_mass_z is not None:
            return run_alpha_s(self.at_mass_z, self.mass_z, mu, nf=self.nf)
        start = np.where(np.isnan(context["alpha_s_scale"]), mu, context["alpha_s_scale"])
        return run_alpha_s(context["alpha_s"], start, mu, nf=self.nf)
