"""A channel's helicity amplitudes as sums of the five generating remainders (sections 2.2 and 5.3 of the paper)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.process.channels import Channel, Line, charge_in_thirds
from pyvjj.amplitudes.process.couplings import Parameters, charged_current, neutral_current


class Partial(NamedTuple):
    """A generating remainder at relabelled momenta: its leg k is the channel's `legs[k]`, counted from 0."""

    amplitude: str
    legs: tuple[int, ...]
    conjugate: bool


class Emission(NamedTuple):
    """The boson's emission from one quark line. Helicities are those of the outgoing quark and lepton."""

    line: Line
    quark_helicity: int
    lepton_helicity: int
    partial: Partial


class HelicityAmplitude(NamedTuple):
    """One helicity configuration of one colour flow. Its emissions add coherently; different ones of these do not."""

    helicities: str
    flow: tuple[int, ...]
    sign: int
    emissions: tuple[Emission, ...]


def generating_remainder(kind: str, helicities: Sequence[int], legs: Sequence[int]) -> Partial:
    """The partial remainder R_kind(q~, 2, 3, q; l~, l) at these legs, for any helicities that the lines conserve."""
    conjugate = helicities[0] < 0
    signs = "".join("p" if (helicity > 0) != conjugate else "m" for helicity in helicities)
    partons, leptons = tuple(legs[:4]), tuple(legs[4:])
    if signs[4] == "m":
        leptons = leptons[::-1]
    if signs[1:3] == "mm":
        return Partial(kind + "pp", partons[::-1] + leptons[::-1], not conjugate)
    return Partial(kind + signs[1:3], partons + leptons, conjugate)


@lru_cache(maxsize=1024)
def decompose(channel: Channel) -> tuple[HelicityAmplitude, ...]:
    """Every helicity amplitude of a channel that does not vanish at leading colour."""
    pairings = channel.emissions()
    if channel.gluons:
        flows = [(1, pairings[0], gluons) for gluons in (channel.gluons, channel.gluons[::-1])]
    else:  # the second way to pair identical quarks has Fermi's sign
        flows = [(sign, pairing, []) for sign, pairing in zip((1, -1), pairings, strict=False)]
    amplitudes = []
    for sign, pairing, gluons in flows:
        for helicities in _helicities(channel, pairing[0], gluons):
            emissions = tuple(_emission(channel, lines, gluons, helicities) for lines in pairing)
            text = "".join("+" if helicity > 0 else "-" for helicity in helicities)
            amplitudes.append(HelicityAmplitude(text, _colour_order(pairing[0], gluons), sign, emissions))
    return tuple(amplitudes)


def coupling(
    channel: Channel, emission: Emission, parameters: Parameters, s56: NDArray[np.float64]
) -> NDArray[np.complex128]:
    """The electroweak factor of an emission, in units of e²."""
    antiquark, quark = (channel.outgoing[leg] for leg in emission.line)
    if channel.is_charged_current:
        return charged_current(parameters, antiquark, quark, s56)
    lepton = channel.outgoing[channel.leptons[1]]
    return neutral_current(parameters, quark, emission.quark_helicity, lepton, emission.lepton_helicity, s56)


def _colour_order(lines: Sequence[Line], gluons: Sequence[int]) -> tuple[int, ...]:
    """The legs in the order (q~, g, g, q) or (q~, Q, Q~, q), where q is the first line."""
    antiquark, quark = lines[0]
    return (antiquark, *(gluons or lines[1][::-1]), quark)


def _helicities(channel: Channel, lines: Sequence[Line], gluons: Sequence[int]) -> Iterator[list[int]]:
    """The helicities of the six legs, all outgoing. Neutrinos, and lines that emit a W, are left-handed."""
    all_lines = (*lines, channel.leptons)

    def choices(line: Line) -> tuple[int, ...]:
        neutrino = charge_in_thirds(channel.outgoing[line[1]]) == 0
        return (-1, 1) if channel.keeps_flavour(line) and not neutrino else (-1,)

    for chosen in product(*map(choices, all_lines), *[(1, -1)] * len(gluons)):
        helicities = dict(zip(gluons, chosen[len(all_lines) :], strict=True))
        for (antifermion, fermion), helicity in zip(all_lines, chosen, strict=False):
            helicities |= {antifermion: -helicity, fermion: helicity}
        yield [helicities[leg] for leg in range(6)]


def _emission(channel: Channel, lines: Sequence[Line], gluons: Sequence[int], helicities: Sequence[int]) -> Emission:
    legs = (*_colour_order(lines, gluons), *channel.leptons)
    partial = generating_remainder("gluons" if gluons else "quarks", [helicities[leg] for leg in legs], legs)
    return Emission(lines[0], helicities[legs[3]], helicities[legs[5]], partial)
