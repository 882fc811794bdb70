"""The terms of the sum over colours and helicities in eq. (5.2). `squaring` adds them up."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from pyvjj.amplitudes.evaluation.dressing import Dressing, Scheme
from pyvjj.amplitudes.evaluation.frames import Complexes, RealPoints
from pyvjj.amplitudes.process.channels import Channel, parse_channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.amplitudes.process.partial_amplitudes import coupling, decompose
from pyvjj.generating_set import ORDERS

ERROR_NF = 5  # the number of flavours at which errors are quoted
_CURRENTS = 4  # the paper's amplitudes lack the factor 2 that joins the two spinor currents


class ColourSum:
    """A channel's helicity amplitudes, as functions of its `partials`."""

    def __init__(self, channel: Channel, parameters: Parameters) -> None:
        self.channel, self.parameters = channel, parameters
        self.amplitudes = decompose(channel)
        emissions = [emission for amplitude in self.amplitudes for emission in amplitude.emissions]
        self.partials = tuple(dict.fromkeys(emission.partial for emission in emissions))
        for emission in emissions:  # refuses a vanishing CKM entry before any work is done
            coupling(channel, emission, parameters, np.empty(0))

        # An amplitude with fewer emissions than another is filled up with the coupling 0.
        width = max(len(amplitude.emissions) for amplitude in self.amplitudes)
        self._places = np.zeros((len(self.amplitudes), width), np.intp)
        for row, amplitude in enumerate(self.amplitudes):
            for column, emission in enumerate(amplitude.emissions):
                self._places[row, column] = self.partials.index(emission.partial)

        # Beyond leading colour, the two colour flows of one helicity configuration interfere.
        self.interfering = [
            (first, second)
            for first, second in combinations(range(len(self.amplitudes)), 2)
            if self.amplitudes[first].helicities == self.amplitudes[second].helicities
        ]
        # Of a square at leading colour; and of a square, and of an interference, with every power of Nc.
        colours = channel.partons.leading_colour(parameters.nc), *channel.partons.full_colour(parameters.nc)
        self.colour_factors = [_CURRENTS * factor for factor in colours]

    def dressing(self, points: RealPoints, scheme: Scheme) -> Dressing:
        """The electroweak factor of each emission at these points, and what the scheme needs of them."""
        lepton_mass_squared = points.invariant(*self.channel.leptons)
        couplings = np.zeros((len(points), *self._places.shape), complex)
        factors = {}
        for row, amplitude in enumerate(self.amplitudes):
            for column, emission in enumerate(amplitude.emissions):
                vertex = emission.line, emission.quark_helicity, emission.lepton_helicity
                if vertex not in factors:
                    factors[vertex] = coupling(self.channel, emission, self.parameters, lepton_mass_squared)
                couplings[:, row, column] = amplitude.sign * factors[vertex]
        flows = [amplitude.flow for amplitude in self.amplitudes]
        partons = self.channel.partons
        return Dressing.at(points, partons, scheme, flows=flows, partials=self._places, couplings=couplings)


@functools.lru_cache(maxsize=1024)
def colour_sum_of(channel: Channel, parameters: Parameters) -> ColourSum:
    return ColourSum(channel, parameters)


def checked_channel(channel: str | Iterable[int], parameters: Parameters) -> Channel:
    """Read a channel, and refuse it if these parameters make it vanish."""
    return colour_sum_of(parse_channel(channel), parameters).channel


def by_loop_order(remainders: Complexes, nf_over_nc: float) -> tuple[Complexes, Complexes, Complexes]:
    """The tree, one-loop and two-loop remainders, with their powers of Nf/Nc summed: eq. (2.27)."""
    sums = np.zeros((3, *remainders.shape[:-1]), complex)
    for place, (loops, power) in enumerate(ORDERS):
        sums[loops] += remainders[..., place] * nf_over_nc**power
    return sums[0], sums[1], sums[2]
