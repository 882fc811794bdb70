"""Seeded samples of phase-space points that suit a channel."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from pyvjj.amplitudes.process.channels import Channel, parse_channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.errors import InputError
from pyvjj.kinematics.phase_space import Cuts, Reals, decay_points, hadronic_points
from pyvjj.support.files import atomic_output, write_array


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

    A share `near_limits` of them evades the jet cuts, and is soft or collinear. The points have no
    weights: they serve tests and stability studies, not cross sections. A longer sample of one seed
    begins with the shorter one. `parameters` gives the boson's mass and width, for the shape of the
    lepton pair's mass.

    >>> import pyvjj
    >>> momenta = pyvjj.generate_points("u g -> g d e+ ve", 100, seed=1, cuts=pyvjj.Cuts(jet_pt=40))
    >>> momenta.shape
    (100, 6, 4)
    >>> bool(abs(momenta.sum(axis=1)).max() < 1e-9)  # momentum is conserved
    True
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


def write_points(path: Path, blocks: Iterable[Reals], count: int) -> None:
    """In one of the forms that `pyvjj hard` reads."""
    suffix = path.suffix.lower()
    if suffix not in (".npy", ".json", ".txt"):
        raise InputError(f"{path}: the name of a file of points ends in .npy, .json or .txt")
    with atomic_output(path) as temporary, temporary.open("wb") as file:
        if suffix == ".npy":
            write_array(file, np.dtype(float), (count, 6, 4), blocks)
        elif suffix == ".txt":
            file.write(b"# pyvjj-points, version 1: one point on each line, all outgoing\n")
            for block in blocks:
                np.savetxt(file, block.reshape(-1, 24), "%.17g")
        else:
            file.write(b'{"format": "pyvjj-points", "version": 1, "momenta": [')
            for index, point in enumerate(point for block in blocks for point in block.tolist()):
                file.write((",\n" if index else "\n").encode() + json.dumps(point).encode())
            file.write(b"\n]}\n")
