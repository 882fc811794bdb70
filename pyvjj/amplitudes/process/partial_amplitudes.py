"""A channel's helicity amplitudes as sums of the five generating remainders (sections 2.2 and 5.3 of the paper)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.process.channels import Channel, Line, charge_in_thirds
from pyvjj.amplitudes.process.couplings import (
    Parameters,
    Vertex,
    boson_pole,
    charged_current,
    neutral_current,
    propagator_ratio,
)
from pyvjj.generating_set import (
    AMPLITUDES,
    ANTILEPTON,
    ANTIQUARK,
    LEGS,
    LEPTON,
    LEPTON_LEGS,
    PARTON_LEGS,
    QUARK,
    GeneratingAmplitude,
    Partons,
)

_GENERATING = {(amplitude.partons, amplitude.helicities): amplitude for amplitude in AMPLITUDES}


class Partial(NamedTuple):
    """A generating remainder at relabelled momenta: its leg k is the channel's `legs[k]`, counted from 0."""

    amplitude: GeneratingAmplitude
    legs: tuple[int, ...] = LEGS
    conjugate: bool = False  # under parity, eq. (2.10)

    @property
    def colour_order(self) -> tuple[int, ...]:
        """The channel's legs that are its partons. The pentagon functions depend on nothing else."""
        return tuple(self.legs[leg] for leg in PARTON_LEGS)

    @property
    def basis_legs(self) -> tuple[int, ...]:
        """The channel's legs at which it evaluates the basis of its space."""
        return tuple(self.legs[leg] for leg in self.amplitude.basis_legs)

    @property
    def fermion_legs(self) -> tuple[int, ...]:
        return tuple(self.legs[leg] for line in self.amplitude.partons.fermion_lines for leg in line)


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


def generating_remainder(partons: Partons, helicities: Sequence[int], legs: Sequence[int]) -> Partial:
    """R_κ(q~, 2, 3, q; l~, l) at these legs, for any helicities that the lines conserve, as one of eq. (2.28)."""
    colour_order = tuple(legs[leg] for leg in PARTON_LEGS)
    leptons = tuple(legs[leg] for leg in LEPTON_LEGS)

    # Parity gives the antiquark the helicity +.
    conjugate = helicities[ANTIQUARK] < 0
    if conjugate:
        helicities = [-helicity for helicity in helicities]

    # Exchanging the leptons gives the antilepton the helicity +, as before eq. (2.17).
    if helicities[ANTILEPTON] < 0:
        leptons = leptons[::-1]

    pattern = _signs([helicities[leg] for leg in PARTON_LEGS]) + "+-"
    if (partons, pattern) in _GENERATING:
        return Partial(_GENERATING[partons, pattern], colour_order + leptons, conjugate)

    # That leaves two negative gluons. Charge conjugation reverses each line, and parity then makes them positive.
    pattern = _signs([-helicities[leg] for leg in reversed(PARTON_LEGS)]) + "+-"
    return Partial(_GENERATING[partons, pattern], colour_order[::-1] + leptons[::-1], not conjugate)


@lru_cache(maxsize=1024)
def decompose(channel: Channel) -> tuple[HelicityAmplitude, ...]:
    """Every helicity amplitude of a channel that does not vanish at leading colour: eqs. (2.11) to (2.18)."""
    pairings = channel.emissions()
    if channel.gluons:  # eq. (2.18a)
        flows = [(1, pairings[0], gluons) for gluons in (channel.gluons, channel.gluons[::-1])]
    else:  # the second way to pair identical quarks has Fermi's sign: eq. (2.16)
        flows = [(sign, pairing, []) for sign, pairing in zip((1, -1), pairings, strict=False)]

    amplitudes = []
    for sign, pairing, gluons in flows:
        flow = _colour_order(pairing[0], gluons)
        for helicities in _helicities(channel, pairing[0], gluons):
            emissions = tuple(_emission(channel, lines, gluons, helicities) for lines in pairing)
            amplitudes.append(HelicityAmplitude(_signs(helicities), flow, sign, emissions))
    return tuple(amplitudes)


def _signs(helicities: Sequence[int]) -> str:
    return "".join("+" if helicity > 0 else "-" for helicity in helicities)


def coupling_terms(channel: Channel, emission: Emission, parameters: Parameters) -> Vertex:
    """The constants in the electroweak factor of an emission: eqs. (2.11) to (2.13)."""
    antiquark, quark = (channel.outgoing[leg] for leg in emission.line)
    if channel.is_charged_current:
        return charged_current(parameters, antiquark, quark)
    _, lepton = (channel.outgoing[leg] for leg in channel.leptons)
    return neutral_current(parameters, quark, emission.quark_helicity, lepton, emission.lepton_helicity)


def coupling(
    channel: Channel, emission: Emission, parameters: Parameters, s56: NDArray[np.float64]
) -> NDArray[np.complex128]:
    """The electroweak factor of an emission, in units of e²."""
    photon, boson = coupling_terms(channel, emission, parameters)
    return photon + boson * propagator_ratio(s56, boson_pole(channel.is_charged_current, parameters))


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
        yield [helicities[leg] for leg in LEGS]


def _emission(channel: Channel, lines: Sequence[Line], gluons: Sequence[int], helicities: Sequence[int]) -> Emission:
    legs = (*_colour_order(lines, gluons), *channel.leptons)
    in_order = [helicities[leg] for leg in legs]
    partial = generating_remainder(channel.partons, in_order, legs)
    return Emission(lines[0], in_order[QUARK], in_order[LEPTON], partial)
