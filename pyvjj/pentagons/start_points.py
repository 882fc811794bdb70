"""Points in each region at which the functions are known, so that a path to any other point is short.

A region is a choice of signs of the six variables. Its start points are a seeded sample of phase space, moved a little
into the domain of analyticity, where every variable has a positive imaginary part. Their values are integrated from
the base point when the region is first met, and cached. Each *variant* has other start points.
"""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.kinematics.phase_space import Cuts, decay_points, hadronic_points
from pyvjj.pentagons.domain import regions_of, signs_of, variables_of
from pyvjj.pentagons.integrator import Atlas, Integrator, Request, States
from pyvjj.pentagons.tables import ROOTS, stored, system_key
from pyvjj.support.cache import Arrays, cached_arrays, content_key


class _Sampling(NamedTuple):
    most: int  # start points in a region
    fewest: int  # in one that no scattering or decay reaches
    routes: int  # to the region's centre. Their mean has less rounding than any one of them


# By the parts of a number. In more digits a start costs more than it saves, and all paths begin at one hub.
_SAMPLING = {1: _Sampling(256, 8, 12), 2: _Sampling(8, 1, 1)}
_TOLERANCE = {1: 1e-11, 2: 1e-26, 3: 1e-42, 4: 1e-55}
# Of the variables, away from the real axis. Paths from few start points are long, and need more room.
_HUB_PHASES, _CENTRE_PHASES, _NEAR_PHASES, _FAR_PHASES = (1.0, 2.1), (0.3, 0.6), (0.03, 0.15), (0.1, 0.5)
_LOOSEST = 1e3  # a start's largest error, over that of the median start

_atlases: dict[tuple[int, int], Atlas] = {}


def atlas(parts: int, variant: int) -> Atlas:
    """It begins empty: `with_starts` adds what is needed."""
    return _atlases.setdefault((parts, variant), Atlas())  # in one step, so that all threads get the same


def with_starts(call: Callable[[], None], request: Request, parts: int, variant: int) -> None:
    """Make a call that runs integrators, and repeat it after adding each region that they miss."""
    missing = request.missing_region.array
    call()
    while missing[0] >= 0:
        region, missing[0] = int(missing[0]), -1
        atlas(parts, variant).add(region, _starts(region, parts, variant))
        call()


def _carried(origin: NDArray[np.float64], targets: NDArray[np.complex128]) -> tuple[States, NDArray[np.float64]]:
    """The states at complex targets, all from one state, and the largest error of each."""
    parts, only_origin, request = origin.shape[-1], Atlas(), Request.blank()
    for region in np.unique(regions_of(targets.real)).tolist():
        only_origin.add(region, origin[None])
    request.tolerance.array[0] = _TOLERANCE[parts]
    integrator = Integrator(parts, only_origin, request)

    states, errors = np.empty((len(targets), *origin.shape)), np.empty(len(targets))
    for index, target in enumerate(targets):
        integrator.variables.array[:, :, 0, 0] = np.column_stack([target.real, target.imag])
        integrator.call()
        states[index], errors[index] = integrator.state.array[..., 0], integrator.errors.array.max()
    return states, errors


@functools.cache
def _hubs(parts: int, variant: int) -> States:
    """The states at some points deep inside the domain. A path between two real points would run on its boundary."""

    def build() -> Arrays:
        generator = np.random.default_rng(variant)
        shape = _SAMPLING[parts].routes if parts in _SAMPLING else 1, ROOTS
        targets = generator.uniform(0.1, 1.0, shape) * np.exp(1j * generator.uniform(*_HUB_PHASES, shape))
        return {"states": _carried(stored(parts)["base_state"], targets)[0]}

    return cached_arrays("pentagons", content_key("hubs", parts, variant, system_key()), build)["states"]


@functools.cache
def _physical_sample(seed: int) -> NDArray[np.float64]:
    count = _SAMPLING[1].most
    scattering = next(hadronic_points(count, seed=seed, cuts=Cuts(), mass=91.0, width=2.5))
    decay = next(decay_points(count, seed=seed, energy=91.0, y_cut=0.002))[:, [2, 3, 4, 5, 0, 1]]
    crossings = [scattering[:, [*order, 4, 5]] for order in itertools.permutations(range(4))]
    return variables_of(np.concatenate([decay, *crossings]))


def _build(region: int, parts: int, variant: int) -> Arrays:
    sampling, generator = _SAMPLING[parts], np.random.default_rng((region, variant))
    physical = _physical_sample(variant)
    physical = generator.permutation(physical[regions_of(physical) == region])
    others = generator.lognormal(size=(sampling.fewest, ROOTS))
    sizes = np.abs(np.concatenate([physical, others]))[: sampling.most]
    sizes /= sizes.max(axis=1, keepdims=True)

    def off_the_axis(moduli: NDArray[np.float64], limits: tuple[float, float]) -> NDArray[np.complex128]:
        phases = generator.uniform(*limits, moduli.shape)
        return np.asarray(moduli * np.exp(1j * np.where(signs_of(region) < 0, np.pi - phases, phases)))

    centre = off_the_axis(np.exp(np.log(sizes).mean(axis=0, keepdims=True)), _CENTRE_PHASES)
    at_centre = np.mean([_carried(hub, centre)[0][0] for hub in _hubs(parts, variant)], axis=0)
    states, errors = _carried(at_centre, off_the_axis(sizes, _NEAR_PHASES if len(sizes) > 100 else _FAR_PHASES))
    return {"states": states[errors <= _LOOSEST * np.median(errors)]}


def _starts(region: int, parts: int, variant: int) -> States:
    if parts not in _SAMPLING:
        return _hubs(parts, variant)
    key = content_key("start points", region, parts, variant, system_key())
    step = "integrating the pentagon functions to their start points"
    return cached_arrays("pentagons", key, lambda: _build(region, parts, variant), step)["states"]
