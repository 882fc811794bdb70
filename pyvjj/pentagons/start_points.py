"""Points in each region at which the functions are known, so that a path to any other point is short.

A region is a choice of signs of the six variables. Its start points are a seeded sample of phase space, moved a little
into the domain of analyticity, where every variable has a positive imaginary part. Their values are integrated from
the base point on first use, and cached.
"""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from pyvjj.kinematics.phase_space import Cuts, decay_points, hadronic_points
from pyvjj.pentagons.domain import variables_of
from pyvjj.pentagons.paths import Doubles, States, carry
from pyvjj.pentagons.system import VARIABLE_LEGS, odd_columns
from pyvjj.pentagons.tables import FUNCTIONS, ROOTS, stored, system_key
from pyvjj.support.cache import Arrays, cached_arrays, content_key

# By the parts of a number: for doubles, and for double-doubles.
_MOST = {1: 256, 2: 4}  # start points in a region; one that no scattering or decay reaches has _FEWEST
_FEWEST = {1: 8, 2: 1}
_TOLERANCE = {1: 1e-10, 2: 1e-26}
_PHASES = {1: (0.03, 0.15), 2: (0.1, 0.5)}  # paths from few start points are long, and need more room
_BITS = 1 << np.arange(len(VARIABLE_LEGS))


def regions_of(variables: Doubles) -> NDArray[np.int64]:
    return (variables < 0) @ _BITS


def _shape(variables: Doubles | States) -> Doubles:
    """Coordinates in which near points have short paths. A change of scale meets no singularity."""
    logarithms = np.log(np.abs(variables))
    return logarithms - logarithms.mean(axis=1, keepdims=True)  # type: ignore[no-any-return]


@functools.cache
def _physical_sample(seed: int) -> Doubles:
    count = _MOST[1]
    scattering = next(hadronic_points(count, seed=seed, cuts=Cuts(), mass=91.0, width=2.5))
    decay = next(decay_points(count, seed=seed, energy=91.0, y_cut=0.002))[:, [2, 3, 4, 5, 0, 1]]
    crossings = [scattering[:, [*order, 4, 5]] for order in itertools.permutations(range(4))]
    return variables_of(np.concatenate([decay, *crossings]))


def base_state(parts: int) -> States:
    return stored(parts)["base_state"].reshape(parts, 1, -1).view(np.complex128)


def to_hub(starts: States, variant: int, tolerance: float) -> tuple[States, Doubles]:
    """Carry states to one point deep inside the domain. A path between two real points would run on its boundary."""
    generator = np.random.default_rng(variant)
    hubs = np.zeros((*starts.shape[:2], ROOTS), np.complex128)
    hubs[0] = generator.uniform(0.1, 1.0, ROOTS) * np.exp(1j * generator.uniform(1.2, 1.9, ROOTS))
    return carry(starts, np.arange(starts.shape[1]), hubs, tolerance)


def _build(region: int, variant: int, parts: int) -> Arrays:
    generator = np.random.default_rng((region, variant))
    physical = _physical_sample(variant)
    physical = generator.permutation(physical[regions_of(physical) == region])
    sizes = np.abs(np.concatenate([physical, generator.lognormal(size=(_FEWEST[parts], ROOTS))]))[: _MOST[parts]]
    phases = generator.uniform(*_PHASES[parts if len(physical) else 2], sizes.shape)
    negative = region & _BITS > 0
    targets = np.zeros((parts, *sizes.shape), np.complex128)
    targets[0] = sizes / sizes.max(axis=1, keepdims=True) * np.exp(1j * np.where(negative, np.pi - phases, phases))
    hub, hub_error = to_hub(base_state(parts), variant, _TOLERANCE[parts])
    states, errors = carry(hub, np.zeros(len(sizes), np.int64), targets, _TOLERANCE[parts])
    return {"states": states, "errors": errors + hub_error}


@functools.cache
def _start_points(region: int, variant: int, parts: int) -> tuple[States, Doubles, Doubles]:
    key = content_key("start points", region, variant, parts, system_key())
    found = cached_arrays("pentagons", key, lambda: _build(region, variant, parts))
    return found["states"], found["errors"], _shape(found["states"][0, :, :ROOTS])


def from_nearest(targets: Doubles, region: int, variant: int, tolerance: float) -> tuple[States, Doubles]:
    """The states and errors at real targets [part, point, variable] of one region. Each variant has its own starts."""
    states, errors, shapes = _start_points(region, variant, len(targets))
    origins = ((shapes**2).sum(axis=1) - 2 * np.einsum("pv,sv->ps", _shape(targets[0]), shapes)).argmin(axis=1)
    reached, new_errors = carry(states, origins, targets.astype(np.complex128), tolerance)
    return reached, new_errors + errors[origins]


def functions_and_roots(states: States) -> tuple[States, States]:
    """Each [part, point, column]. A root that arrived with the other sign is turned back, with its odd functions."""
    values, roots = states.take(stored(len(states))["columns"], axis=2), states[:, :, ROOTS:FUNCTIONS].copy()
    for root, odd in enumerate(odd_columns()):
        flipped = np.flatnonzero(roots[0, :, root].real + roots[0, :, root].imag < 0)
        roots[:, flipped, root] *= -1
        values[:, flipped[:, None], odd] *= -1
    return values, roots
