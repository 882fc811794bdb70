"""The sum over colours and helicities, which makes a hard function of amplitudes: eqs. (5.2) and (A.1)."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from pyvjj.amplitudes.evaluation.dressing import Dressing, Scheme
from pyvjj.amplitudes.evaluation.frames import RealPoints, Reals
from pyvjj.amplitudes.evaluation.records import HARD_ORDERS
from pyvjj.amplitudes.process.channels import Channel, parse_channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.amplitudes.process.partial_amplitudes import coupling, decompose
from pyvjj.generating_set import ORDERS
from pyvjj.support.double_double_arrays import Complexes

ERROR_NF = 5  # the number of flavours at which errors are quoted
_CURRENTS = 4  # the paper's amplitudes lack the factor 2 that joins the two spinor currents


class ColourSum:
    """A channel's helicity amplitudes and their squares, as functions of its `partials`."""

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
        pairs = [
            (first, second)
            for first, second in combinations(range(len(self.amplitudes)), 2)
            if self.amplitudes[first].helicities == self.amplitudes[second].helicities
        ]
        self._interfering = np.array(pairs, np.intp).reshape(-1, 2).T
        self._weights = _weights_of_products(parameters.nc)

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

    def born(self, trees: Complexes) -> Reals:
        """B of eq. (5.2) at leading colour, from the trees [point, amplitude]."""
        colours = self.channel.partons.leading_colour(self.parameters.nc)
        return np.asarray(_CURRENTS * colours * (abs(trees) ** 2).sum(axis=1))

    def born_full(self, trees: Complexes) -> Reals:
        """The same with every power of Nc."""
        of_squares, of_products = self.channel.partons.full_colour(self.parameters.nc)
        first, second = self._interfering
        squares = (abs(trees) ** 2).sum(axis=1)
        products = 2 * (trees[:, first] * trees[:, second].conj()).real.sum(axis=1)
        return np.asarray(_CURRENTS * (of_squares * squares + of_products * products))

    def coefficients(self, amplitudes: Complexes) -> Reals:
        """H(l)[j] of eq. (A.1), [..., hard order], from amplitudes [..., amplitude, order]."""
        products = (amplitudes.conj().swapaxes(-1, -2) @ amplitudes).real
        return np.asarray(np.tensordot(products, self._weights, 2) / products[..., 0, :1])

    def error(self, amplitudes: Complexes, deviations: Complexes) -> Reals:
        """The relative error of the two-loop coefficient at Nf = 5, at the worst scale. Both are as a Dressing gives.

        The amplitudes' deviations add in modulus. Eq. (5.4) compares two hard functions, one real number each, and
        those agree by chance too often.
        """
        nf_over_nc = ERROR_NF / self.parameters.nc
        tree, one, two = by_loop_order(amplitudes, nf_over_nc)
        tree_error, one_error, two_error = map(abs, by_loop_order(deviations, nf_over_nc))

        value = (2 * (tree.conj() * two).real + abs(one) ** 2).sum(axis=-1)
        shift = 2 * (abs(tree) * two_error + abs(one) * one_error + abs(two) * tree_error).sum(axis=-1)
        born_error = 2 * (abs(tree) * tree_error).sum(axis=-1) / (abs(tree) ** 2).sum(axis=-1)
        return np.asarray((shift / abs(value) + born_error).max(axis=0))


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


def _weights_of_products(nc: float) -> Reals:
    """[order, order, hard order]. The amplitudes expand in αs Nc/4π and Nf/Nc, and H in αs/2π and Nf."""
    weights = np.zeros((len(ORDERS), len(ORDERS), len(HARD_ORDERS)))
    for i, (left_loops, left_power) in enumerate(ORDERS):
        for j, (right_loops, right_power) in enumerate(ORDERS):
            loops, power = left_loops + right_loops, left_power + right_power
            if (loops, power) in HARD_ORDERS:
                weights[i, j, HARD_ORDERS.index((loops, power))] = (nc / 2) ** loops / nc**power
    return weights
