"""The partonic channels of V + 2 jets (eqs. (2.1) and (2.2) of the paper), written as text or as PDG codes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

from pyvjj.errors import InputError
from pyvjj.generating_set import GLUONS, LEGS, QUARKS, Partons

GLUON = 21
_QUARKS = {"d": 1, "u": 2, "s": 3, "c": 4, "b": 5}
_CHARGED_LEPTONS = {"e": 11, "mu": 13, "ta": 15}
_NEUTRINOS = {"ve": 12, "vm": 14, "vt": 16}
_CODES = {
    "g": GLUON,
    **(_QUARKS | _NEUTRINOS),
    **{name + "~": -code for name, code in (_QUARKS | _NEUTRINOS).items()},
    **{name + "-": code for name, code in _CHARGED_LEPTONS.items()},
    **{name + "+": -code for name, code in _CHARGED_LEPTONS.items()},
}
_NAMES = {code: name for name, code in _CODES.items()}
_ALIASES = {"tau-": "ta-", "tau+": "ta+", "vmu": "vm", "vmu~": "vm~", "vtau": "vt", "vtau~": "vt~"}
_BEAMS = 2  # the first particles of a channel come in
_EXAMPLE = '"u g -> g d e+ ve"'

Line = tuple[int, int]
"""A fermion line: the positions (from 0) of its outgoing antifermion and of its outgoing fermion."""


def charge_in_thirds(code: int) -> int:
    """Three times the electric charge of a particle."""
    if code == GLUON:
        return 0
    even = abs(code) % 2 == 0
    charge = (2 if even else -1) if abs(code) < 10 else (0 if even else -3)
    return charge if code > 0 else -charge


def _antiparticle(code: int) -> int:
    return code if code == GLUON else -code


def name_of(code: int) -> str:
    """The name of a particle, as channels spell it."""
    return _NAMES[code]


@dataclass(frozen=True)
class Channel:
    """Two particles scattering into four: four partons and two leptons in all. The momenta follow the same order."""

    codes: tuple[int, ...]

    def __str__(self) -> str:
        names = [name_of(code) for code in self.codes]
        return f"{' '.join(names[:2])} -> {' '.join(names[2:])}"

    @cached_property
    def outgoing(self) -> tuple[int, ...]:
        """The codes with the first two particles crossed to the final state."""
        beams, final = self.codes[:_BEAMS], self.codes[_BEAMS:]
        return (*map(_antiparticle, beams), *final)

    def standard_crossing(self) -> tuple[Channel, list[int]]:
        """The crossing whose outgoing codes ascend, and which of this channel's legs each of its legs is."""
        legs = sorted(LEGS, key=self.outgoing.__getitem__)
        return channel_with_outgoing([self.outgoing[leg] for leg in legs]), legs

    @property
    def gluons(self) -> list[int]:
        """The positions of the gluons."""
        return self._positions(GLUON, GLUON)

    @property
    def partons(self) -> Partons:
        """Which of the two amplitudes of eq. (2.17) it is made of."""
        return GLUONS if self.gluons else QUARKS

    @cached_property
    def leptons(self) -> Line:
        """The lepton line."""
        return self._positions(-16, -11)[0], self._positions(11, 16)[0]

    @cached_property
    def is_charged_current(self) -> bool:
        """Whether the boson is a W."""
        return not self.keeps_flavour(self.leptons)

    def keeps_flavour(self, line: Line) -> bool:
        """Whether both ends of a line have one flavour."""
        return self.outgoing[line[0]] == -self.outgoing[line[1]]

    def can_emit(self, line: Line) -> bool:
        """Whether a quark line can emit the channel's boson."""
        if not self.is_charged_current:
            return self.keeps_flavour(line)
        return sum(charge_in_thirds(self.outgoing[leg]) for leg in (*line, *self.leptons)) == 0

    def emissions(self) -> list[list[tuple[Line, ...]]]:
        """For each way to join the quarks into lines, the ways to emit the boson: the lines, the emitting one first."""
        antiquarks, quarks = self._positions(-5, -1), self._positions(1, 5)
        orders = (quarks, quarks[::-1]) if len(quarks) == 2 else (quarks,)
        pairings = []
        for order in orders:
            lines = tuple(zip(antiquarks, order, strict=True))
            choices = dict.fromkeys((lines, lines[::-1]))
            pairings.append([choice for choice in choices if self._is_allowed(*choice)])
        return [pairing for pairing in pairings if pairing]

    def _is_allowed(self, emitting: Line, *others: Line) -> bool:
        return self.can_emit(emitting) and all(map(self.keeps_flavour, others))

    def _positions(self, lowest: int, highest: int) -> list[int]:
        return [leg for leg, code in enumerate(self.outgoing) if lowest <= code <= highest]


def channel_with_outgoing(codes: Iterable[int]) -> Channel:
    """The channel whose particles have these codes once all of them count as outgoing."""
    return Channel(Channel(tuple(codes)).outgoing)  # crossing twice changes nothing


def parse_channel(channel: str | Iterable[int]) -> Channel:
    """Read a channel from text, such as "u g -> g d e+ ve" or "2 21 -> 21 1 -11 12", or from six PDG codes."""
    if isinstance(channel, str):
        particles: list[object] = list(_split(channel))
    elif isinstance(channel, Iterable):
        particles = list(channel)
    else:
        raise InputError(f"a channel is text, such as {_EXAMPLE}, or six PDG codes, not {channel!r}")
    if len(particles) != 6:
        raise InputError(f"a channel has 6 particles, as in {_EXAMPLE}; this one has {len(particles)}")
    parsed = Channel(tuple(_code_of(particle) for particle in particles))
    if fault := _fault(parsed):
        raise InputError(f"the channel {parsed} {fault}")
    return parsed


def _split(text: str) -> list[str]:
    halves = re.split(r"->|→|=>|>", text.replace("\u2212", "-"))
    sides = [re.findall(r"[^\s,\[\]()]+", half) for half in halves]
    if len(sides) > 2:
        raise InputError(f"a channel has one arrow, as in {_EXAMPLE}")
    if len(sides) == 2 and len(sides[0]) != 2:
        raise InputError(f"a channel has 2 incoming particles, as in {_EXAMPLE}; this one has {len(sides[0])}")
    return [word for side in sides for word in side]


def _code_of(particle: object) -> int:
    code = None
    if isinstance(particle, str):
        name = particle.lower()
        is_number = re.fullmatch(r"[+-]?[0-9]{1,9}", name)
        code = int(name) if is_number else _CODES.get(_ALIASES.get(name, name))
    elif isinstance(particle, Integral):
        code = int(particle)
    if code is None or code not in _NAMES:
        shown = repr(particle if code is None else code)[:40]
        raise InputError(f"unknown particle {shown}: use {' '.join(_CODES)}, or their PDG codes")
    return code


def _fault(channel: Channel) -> str | None:
    """Why the amplitudes do not cover a channel, if they do not."""
    outgoing = channel.outgoing
    leptons = sorted(code for code in outgoing if 11 <= abs(code) <= 16)
    quarks = [code for code in outgoing if abs(code) <= 5]
    if len(leptons) != 2:
        return f"has {len(leptons)} leptons; it needs two leptons and four partons"
    if sum(map(charge_in_thirds, outgoing)):
        return "does not conserve electric charge"
    if leptons[0] * leptons[1] > 0:
        return "does not conserve lepton number"
    if (1 - leptons[0]) // 2 != (1 + leptons[1]) // 2:
        return "does not conserve lepton flavour"
    if not quarks:
        return "has no quark to emit the boson; closed quark loops that couple to it are left out"
    if 2 * sum(code > 0 for code in quarks) != len(quarks):
        return "does not conserve baryon number"
    if not channel.emissions():
        return "does not conserve quark flavour"
    return None


_W_PLUS = (
    "u g -> g d, u d~ -> g g, g g -> u~ d, d~ g -> u~ g, "
    "u s~ -> s~ d, u s -> s d, u d~ -> s s~, s~ s -> u~ d, s~ d~ -> u~ s~, s d~ -> u~ s, "
    "u u~ -> u~ d, u u -> u d, u d~ -> u u~, u~ d~ -> u~ u~, u d~ -> d~ d, u d -> d d, d~ d -> u~ d, d~ d~ -> u~ d~"
)
_NEUTRAL = (
    "u u~ -> g g, u g -> u g, u~ g -> u~ g, g g -> u~ u, d d~ -> g g, d g -> d g, d~ g -> d~ g, g g -> d~ d, "
    "u u~ -> d~ d, u d -> u d, u d~ -> u d~, u~ d -> u~ d, u~ d~ -> u~ d~, d d~ -> u~ u, "
    "u u~ -> c~ c, u c -> u c, u c~ -> u c~, u~ c -> u~ c, u~ c~ -> u~ c~, "
    "s d -> s d, s d~ -> s d~, s~ d -> s~ d, s~ d~ -> s~ d~, d d~ -> s~ s, "
    "u u -> u u, u u~ -> u~ u, u~ u~ -> u~ u~, d d -> d d, d d~ -> d~ d, d~ d~ -> d~ d~"
)
_DECAYS = "u u~ g g, d d~ g g, u u~ d d~, u u~ c c~, d d~ s s~, u u~ u u~, d d~ d d~"


def charge_conjugate(channel: Channel) -> Channel:
    """The channel of the antiparticles."""
    return Channel(tuple(map(_antiparticle, channel.codes)))


def channel_families() -> dict[str, list[Channel]]:
    """One channel for each class under reordering and renaming of flavours, as in the tables of appendix A."""
    w_plus = [parse_channel(f"{partons} e+ ve") for partons in _W_PLUS.split(", ")]
    return {
        "W+": w_plus,
        "W-": [charge_conjugate(channel) for channel in w_plus],
        "Z": [parse_channel(f"{partons} e+ e-") for partons in _NEUTRAL.split(", ")],
        "Zvv": [parse_channel(f"{partons} ve~ ve") for partons in _NEUTRAL.split(", ")],
        "decay": [parse_channel(f"e+ e- -> {partons}") for partons in _DECAYS.split(", ")],
    }
