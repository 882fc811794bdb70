"""Points in each region at which the functions are known, so that a path to any other point is short.

A region is a choice of signs of the six variables. Its start points are a seeded sample of phase space, moved a little
into the domain of analyticity, where every variable has a positive imaginary part. Their values are integrated from
the base point on first use, and cached.
"""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from pyvjj.kinematics.phase_space import Cuts, decay_points, hadronic_points
from pyvjj.pentagons.paths import Doubles, States, carry
from pyvjj.pentagons.system import VARIABLE_LEGS
from pyvjj.pentagons.tables import ROOTS, stored, system_key
from pyvjj.support.cache import Arrays, cached_arrays, content_key

# Each for doubles, and for double-doubles.
_MOST = {False: 256, True: 4}  # start points in a region; one that no scattering or decay reaches has _FEWEST
_FEWEST = {False: 8, True: 1}
_TOLERANCE = {False: 1e-10, True: 1e-26}
_PHASES = {False: (0.03, 0.15), True: (0.1, 0.5)}  # paths from few start points are long, and need more room
_BITS = 1 << np.arange(len(VARIABLE_LEGS))


def regions_of(variables: Doubles) -> NDArray[np.int64]:
    return (variables < 0) @ _BITS


def variables_of(momenta: Doubles) -> Doubles:
    """The six variables of momenta [point, leg, component], for μ = 1."""
    sums = np.stack([momenta[:, np.array(legs) - 1].sum(axis=1) for legs in VARIABLE_LEGS], axis=1)
    return sums[..., 0] ** 2 - (sums[..., 1:] ** 2).sum(axis=-1)  # type: ignore[no-any-return]


def _shape(variables: Doubles | States) -> Doubles:
    """Coordinates in which near points have short paths. A change of scale meets no singularity."""
    logarithms = np.log(np.abs(variables))
    return logarithms - logarithms.mean(axis=1, keepdims=True)  # type: ignore[no-any-return]


@functools.cache
def _physical_sample(seed: int) -> Doubles:
    count = _MOST[False]
    scattering = next(hadronic_points(count, seed=seed, cuts=Cuts(), mass=91.0, width=2.5))
    decay = next(decay_points(count, seed=seed, energy=91.0, y_cut=0.002))[:, [2, 3, 4, 5, 0, 1]]
    crossings = [scattering[:, [*order, 4, 5]] for order in itertools.permutations(range(4))]
    return variables_of(np.concatenate([decay, *crossings]))


def _build(region: int, variant: int, paired: bool) -> Arrays:
    generator = np.random.default_rng((region, variant))
    physical = _physical_sample(variant)
    physical = generator.permutation(physical[regions_of(physical) == region])
    sizes = np.abs(np.concatenate([physical, generator.lognormal(size=(_FEWEST[paired], ROOTS))]))[: _MOST[paired]]
    phases = generator.uniform(*_PHASES[paired if len(physical) else True], sizes.shape)
    negative = region & _BITS > 0
    targets = np.zeros((1 + paired, *sizes.shape), np.complex128)
    targets[0] = sizes / sizes.max(axis=1, keepdims=True) * np.exp(1j * np.where(negative, np.pi - phases, phases))
    # Each leg has an end deep inside the domain, far from the singularities on its boundary.
    hubs = np.zeros((1 + paired, 1, ROOTS), np.complex128)
    hubs[0] = np.abs(targets[0]).mean(axis=0) * np.exp(1j * generator.uniform(1.2, 1.9, ROOTS))
    base = stored(paired)["base_state"].reshape(1 + paired, 1, -1).view(np.complex128)
    hub, hub_error = carry(base, np.zeros(1, np.int64), hubs, _TOLERANCE[paired])
    states, errors = carry(hub, np.zeros(len(sizes), np.int64), targets, _TOLERANCE[paired])
    return {"states": states, "errors": errors + hub_error}


@functools.cache
def _start_points(region: int, variant: int, paired: bool) -> tuple[States, Doubles, KDTree]:
    key = content_key("start points", region, variant, paired, system_key())
    found = cached_arrays("pentagons", key, lambda: _build(region, variant, paired))
    return found["states"], found["errors"], KDTree(_shape(found["states"][0, :, :ROOTS]))


def from_nearest(targets: Doubles, region: int, variant: int, tolerance: float) -> tuple[States, Doubles]:
    """The states and errors at real targets [part, point, variable] of one region. Each variant has its own starts."""
    states, errors, tree = _start_points(region, variant, len(targets) == 2)
    origins = tree.query(_shape(targets[0]))[1].astype(np.int64)
    reached, new_errors = carry(states, origins, targets.astype(np.complex128), tolerance)
    return reached, new_errors + errors[origins]
