"""Seeded 2 → 4 points with jet cuts, for tests and stability studies. They carry no weights for integration."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import combinations
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import InputError
from pyvjj.kinematics.rounding import Reals as Reals

MAX_POINTS = 10**9
_LHC_ENERGY = 13000.0
_BLOCK = 4096  # fixed, so that a longer sample of one seed begins with the shorter one
_EMPTY_BLOCKS = 100
_PARITY = np.array([1, -1, -1, -1])
_LIMIT_DEPTH = (1e-5, 1e-1)  # how far a point near a limit lies below the cut on pT or on ΔR


@dataclass(frozen=True, kw_only=True)
class Cuts:
    """The collider and its cuts, in GeV. The defaults are LHC-like.

    `energy` is 13000 for two partons, and otherwise the mass of the Z. `y_cut`, the least Durham
    distance of two final particles, is the only cut where a beam is a lepton. `jet_separation` is
    the least ΔR of the two jets.

    >>> import pyvjj
    >>> cuts = pyvjj.Cuts(jet_pt=50, lepton_rapidity=2.4)
    >>> momenta = pyvjj.generate_points("g g -> d~ d e+ e-", 100, cuts=cuts)
    >>> jets = momenta[:, 2:4]
    >>> bool((jets[..., 1] ** 2 + jets[..., 2] ** 2).min() >= 50**2)
    True
    """

    energy: float | None = None
    jet_pt: float = 25.0
    jet_rapidity: float = 4.5
    jet_separation: float = 0.4
    lepton_pt: float = 20.0
    lepton_rapidity: float = 2.5
    y_cut: float = 0.01

    def __post_init__(self) -> None:
        for name in (entry.name for entry in fields(self)):
            value = getattr(self, name)
            least = 1e-9 if name in ("energy", "jet_pt") else 0
            is_default_energy = name == "energy" and value is None
            if not is_default_energy and not (isinstance(value, Real) and least <= float(value) <= 1e9):
                expected = "a positive number" if least else "zero or more"
                raise InputError(f"{name} must be {expected}, not {value!r}")


def hadronic_points(
    count: int, *, seed: int, cuts: Cuts, mass: float, width: float, near_limits: float = 0.0
) -> Iterator[Reals]:
    """Blocks of momenta [point, leg, (E, px, py, pz)], all outgoing: two beams, two jets, then two leptons.

    The lepton pair follows a Breit-Wigner shape within 25% of `mass`, and the jets fall as 1/pT³. A
    share `near_limits` of the points evades the jet cuts: a jet is soft, or collinear to a beam or
    to the other jet.
    """
    generator = _generator(count, seed, near_limits)

    def block(size: int, near: bool) -> Reals:
        momenta = _hadronic_trials(generator, size, cuts, mass, width, near)
        return momenta[_passes_hadronic_cuts(momenta, cuts, near)]

    return _sample(count, generator, block, near_limits)


def decay_points(count: int, *, seed: int, energy: float, y_cut: float, near_limits: float = 0.0) -> Iterator[Reals]:
    """Blocks of flat (RAMBO) points for two beams going to four jets, each pair with a Durham y above `y_cut`.

    In a share `near_limits` of the points, one jet is made soft or collinear to another, and there
    is no cut.
    """
    generator = _generator(count, seed, near_limits)

    def block(size: int, near: bool) -> Reals:
        jets = _isotropic(generator, (size, 4)) * generator.gamma(2.0, size=(size, 4, 1))
        if near:
            jets = _near_a_limit(generator, jets)
        total = jets.sum(axis=1, keepdims=True)
        jets = boost(jets, total * _PARITY) * (energy / np.sqrt(_square(total)))[..., None]
        momenta = _with_beams(jets)
        return momenta if near else momenta[_durham(jets) > y_cut * energy**2]

    return _sample(count, generator, block, near_limits)


def boost(momenta: Reals, frame: Reals) -> Reals:
    """Momenta given in the rest frame of `frame`, as seen where that has the four-momentum given."""
    mass = np.sqrt(_square(frame))[..., None]
    energy = (momenta * frame).sum(axis=-1, keepdims=True) / mass
    space = momenta[..., 1:] + frame[..., 1:] * (momenta[..., :1] + energy) / (frame[..., :1] + mass)
    return np.concatenate([energy, space], axis=-1)


def _generator(count: int, seed: int, near_limits: float) -> np.random.Generator:
    if not isinstance(count, Integral) or not 1 <= count <= MAX_POINTS:
        raise InputError(f"the number of points must be from 1 to {MAX_POINTS}, not {count!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, zero or more, not {seed!r}")
    if not 0 <= near_limits <= 1:
        raise InputError(f"the share of points near the limits must be from 0 to 1, not {near_limits!r}")
    return np.random.default_rng(seed)


def _sample(
    count: int, generator: np.random.Generator, block: Callable[[int, bool], Reals], near_limits: float
) -> Iterator[Reals]:
    while count > 0:
        near = generator.random(_BLOCK) < near_limits
        momenta = np.empty((_BLOCK, 6, 4))
        for kind in (False, True):
            wanted = np.flatnonzero(near == kind)
            empty = 0
            while len(wanted):
                found = block(_BLOCK, kind)[: len(wanted)]
                momenta[wanted[: len(found)]] = found
                wanted = wanted[len(found) :]
                empty += len(found) < min(4, len(wanted))
                if empty > _EMPTY_BLOCKS:
                    raise InputError("fewer than one trial point in a thousand passes these cuts; loosen them")
        yield momenta[:count]
        count -= _BLOCK


def _hadronic_trials(
    generator: np.random.Generator, size: int, cuts: Cuts, mass: float, width: float, near: bool
) -> Reals:
    """Two jets, then a lepton pair that balances their transverse momentum, then the beams."""
    jets = _trial_jets(generator, size, cuts, near)

    spread = mass * max(width, 1e-3 * mass)
    lowest, highest = np.arctan(mass**2 * (np.array([0.75, 1.25]) ** 2 - 1) / spread)
    s56 = mass**2 + spread * np.tan(generator.uniform(lowest, highest, size))  # a Breit-Wigner shape

    recoil = -jets[:, :, 1:3].sum(axis=1)
    transverse_mass = np.sqrt(s56 + (recoil**2).sum(axis=1))
    rapidity = generator.normal(0, 1.5, size)
    energy, pz = transverse_mass * np.cosh(rapidity), transverse_mass * np.sinh(rapidity)
    pair = np.column_stack([energy, recoil, pz])

    lepton = _isotropic(generator, (size,)) * np.sqrt(s56)[:, None] / 2
    leptons = boost(np.stack([lepton, lepton * _PARITY], axis=1), pair[:, None])
    return _with_beams(np.concatenate([jets, leptons], axis=1))


def _trial_jets(generator: np.random.Generator, size: int, cuts: Cuts, near: bool) -> Reals:
    pt = cuts.jet_pt / np.sqrt(1 - generator.random((size, 2)))
    rapidity = generator.normal(0, 1.8, (size, 2))
    azimuth = generator.uniform(0, 2 * math.pi, (size, 2))
    if near:
        limit, depth = generator.integers(3, size=size), _depth(generator, size)
        along_beam, along_jet = limit == 1, limit == 2  # the rest are soft
        pt[:, 1] *= np.where(along_jet, 1, depth)
        rapidity[:, 1] -= np.where(along_beam, np.sign(rapidity[:, 1]) * np.log(depth), 0)
        distance = depth * (cuts.jet_separation or 1)
        rapidity[along_jet, 1] = (rapidity[:, 0] + distance * np.cos(azimuth[:, 1]))[along_jet]
        azimuth[along_jet, 1] = (azimuth[:, 0] + distance * np.sin(azimuth[:, 1]))[along_jet]

    directions = [np.cosh(rapidity), np.cos(azimuth), np.sin(azimuth), np.sinh(rapidity)]
    jets = pt[..., None] * np.stack(directions, axis=-1)
    is_kept = generator.random((size, 1, 1)) < 0.5  # else the two jets change places
    return np.asarray(np.where(is_kept, jets, jets[:, ::-1]))


def _passes_hadronic_cuts(momenta: Reals, cuts: Cuts, near: bool) -> NDArray[np.bool_]:
    final = momenta[:, 2:]
    pt = np.hypot(final[..., 1], final[..., 2])
    rapidity = np.arcsinh(final[..., 3] / pt)
    direction = final[..., 1] + 1j * final[..., 2]
    azimuthal_gap = np.angle(direction[:, 0] / direction[:, 1])
    are_apart = np.hypot(rapidity[:, 0] - rapidity[:, 1], azimuthal_gap) >= cuts.jet_separation

    jets = (pt[:, :2] >= cuts.jet_pt) & (abs(rapidity[:, :2]) <= cuts.jet_rapidity)
    leptons = (pt[:, 2:] >= cuts.lepton_pt) & (abs(rapidity[:, 2:]) <= cuts.lepton_rapidity)
    beams = -momenta[:, :2, 0] <= (cuts.energy or _LHC_ENERGY) / 2
    resolved = jets.any(axis=1) if near else jets.all(axis=1) & are_apart
    return np.asarray(resolved & leptons.all(axis=1) & beams.all(axis=1))


def _near_a_limit(generator: np.random.Generator, jets: Reals) -> Reals:
    """The last of four jets becomes soft, or collinear to the third. Then they are shuffled."""
    size = len(jets)
    depth = _depth(generator, size)[:, None]
    is_collinear = generator.random((size, 1)) < 0.5
    direction = jets[:, 2, 1:] / jets[:, 2, :1] + depth * _isotropic(generator, (size,))[:, 1:]
    beside = jets[:, 3, :1] * _massless(direction)
    jets[:, 3] = np.where(is_collinear, beside, depth * jets[:, 3])
    return np.take_along_axis(jets, generator.random((size, 4, 1)).argsort(axis=1), axis=1)


def _with_beams(final: Reals) -> Reals:
    """Add the two beams that balance a final state; the first runs along +z."""
    total = final.sum(axis=1)
    forward, backward = ((total[:, :1] + sign * total[:, 3:]) / 2 for sign in (1, -1))
    beams = np.stack([forward * [-1, 0, 0, -1], backward * [-1, 0, 0, 1]], axis=1)
    return np.concatenate([beams, final], axis=1)


def _durham(jets: Reals) -> Reals:
    """The least 2 min(E², E'²)(1 - cos θ) over the pairs of jets."""
    energies = jets[..., 0]
    distances = []
    for i, j in combinations(range(4), 2):
        ratio = np.minimum(energies[:, i] / energies[:, j], energies[:, j] / energies[:, i])
        distances.append(_square(jets[:, i] + jets[:, j]) * ratio)
    return np.asarray(np.min(distances, axis=0))


def _depth(generator: np.random.Generator, size: int) -> Reals:
    return np.exp(generator.uniform(math.log(_LIMIT_DEPTH[0]), math.log(_LIMIT_DEPTH[1]), size))


def _isotropic(generator: np.random.Generator, shape: Sequence[int]) -> Reals:
    return _massless(generator.normal(size=(*shape, 3)))


def _massless(direction: Reals) -> Reals:
    """The momentum of energy 1 in this direction."""
    unit = direction / np.linalg.norm(direction, axis=-1, keepdims=True)
    return np.concatenate([np.ones_like(unit[..., :1]), unit], axis=-1)


def _square(momentum: Reals) -> Reals:
    return np.asarray(momentum[..., 0] ** 2 - (momentum[..., 1:] ** 2).sum(axis=-1))
