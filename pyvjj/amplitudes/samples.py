"""Seeded samples of phase-space points that suit a channel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from pyvjj.amplitudes.channels import Channel, parse_channel
from pyvjj.amplitudes.couplings import Parameters
from pyvjj.kinematics.phase_space import Cuts, Reals, decay_points, hadronic_points


def generate_points(
    channel: str | Iterable[int],
    count: int,
    *,
    seed: int = 0,
    cuts: Cuts | None = None,
    near_limits: float = 0.0,
    parameters: Parameters | None = None,
) -> Reals:
    """Momenta [point, leg, (E, px, py, pz)] within the cuts, all outgoing, in the order of the channel's particles.

    A share `near_limits` of them evades the jet cuts, and is soft or collinear. The points have no weights: they
    serve tests and stability studies, not cross sections. A longer sample of one seed begins with the shorter one.
    """
    blocks = point_blocks(parse_channel(channel), count, seed, cuts or Cuts(), near_limits, parameters or Parameters())
    return np.concatenate(list(blocks))


def point_blocks(
    channel: Channel, count: int, seed: int, cuts: Cuts, near_limits: float, parameters: Parameters
) -> Iterator[Reals]:
    """The same sample as a stream."""
    leptons = sorted(channel.leptons)
    if leptons[0] < 2:
        energy = cuts.energy or parameters.mass_z
        return decay_points(count, seed=seed, energy=energy, y_cut=cuts.y_cut, near_limits=near_limits)
    mass, width = parameters.mass_z, parameters.width_z
    if channel.is_charged_current:
        mass, width = parameters.mass_w, parameters.width_w
    order = np.argsort([leg for leg in range(6) if leg not in leptons] + leptons)
    blocks = hadronic_points(count, seed=seed, cuts=cuts, mass=mass, width=width, near_limits=near_limits)
    return (block[:, order] for block in blocks)
