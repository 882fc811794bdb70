"""A cheap path from the base point to a real target, for integrations in which every segment is dear.

In the logarithms of the variables the path is the parabola target + u d + u (1 - u) b, with u from 1 to 0. What makes
segments short is a zero of a radicand, or the boundary of the domain, near the path. So seeded bends b are tried in
doubles, and the one that keeps furthest from those is taken.
"""

import numpy as np
from flint import fmpz_mpoly, fmpz_mpoly_ctx
from numpy.typing import NDArray

from pyvjj.pentagons.system import VARIABLE_NAMES, system

Complexes = NDArray[np.complex128]

_ROUNDS, _TRIALS, _SAMPLES = 5, 32, 48
_LEAST_BEND = 0.05  # of the largest: the path must leave the real axis, to pass each singularity on the right side


def _cost(target: Complexes, direction: Complexes, bends: Complexes) -> NDArray[np.float64]:
    u = np.concatenate([np.geomspace(1e-9, 0.04, _SAMPLES), np.linspace(0.22, 0.999, _SAMPLES) ** 2])[:, None]
    path = target + u * direction + u * (1 - u) * bends[:, None]
    variables, changes = np.exp(path), []
    for radicand in system().radicands.values():
        terms = fmpz_mpoly(radicand, fmpz_mpoly_ctx.get(VARIABLE_NAMES)).terms()
        factors = [(np.repeat(range(len(target)), list(map(int, powers))), int(number)) for powers, number in terms]
        values = sum(number * variables[..., places].prod(axis=-1) for places, number in factors)
        changes.append(np.abs(np.diff(values)) / np.minimum(np.abs(values[:, 1:]), np.abs(values[:, :-1])))
    room = np.pi - np.ptp(path.imag, axis=-1)[:, 1:]
    steps = np.diff(path, axis=1)
    changes.append(np.abs(steps - steps.mean(axis=-1, keepdims=True)).max(axis=-1) / (room + 0.1))
    return np.nan_to_num(np.linalg.norm(changes, axis=0).sum(axis=-1), nan=np.inf)  # type: ignore[no-any-return]


def choose_bend(target: Complexes, direction: Complexes, seed: int) -> Complexes:
    """The bend b. The phases of `target` and of `target + direction` are 0 or π, and the path's stay between."""
    generator = np.random.default_rng(seed)
    size = min(float(np.abs(direction).max()), 1.0) * np.pi
    inward = np.rint(1 - (2 * target + direction).imag / np.pi)  # 0 for a variable that changes its sign
    real, lift = np.zeros(len(target)), generator.uniform(0.3, 0.7, len(target))
    for width in 0.7 ** np.arange(_ROUNDS):
        shifts = width * generator.normal(size=(2, _TRIALS, len(target))) * (np.arange(_TRIALS) > 0)[:, None]
        reals, lifts = real + shifts[0], np.clip(lift + shifts[1] / 2, _LEAST_BEND, 1 - _LEAST_BEND)
        bends = size * (reals + 1j * np.where(inward == 0, 2 * lifts - 1, inward * lifts))
        with np.errstate(all="ignore"):
            best = _cost(target, direction, bends).argmin()
        real, lift = reals[best], lifts[best]
    return bends[best]  # type: ignore[no-any-return]
