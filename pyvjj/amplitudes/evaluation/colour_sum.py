"""The sum over colours and helicities, which makes a hard function of partial remainders (section 5.3, appendix A)."""

from __future__ import annotations

import numpy as np

from pyvjj.amplitudes.evaluation.frames import RealPoints, Reals
from pyvjj.amplitudes.evaluation.records import HARD_ORDERS
from pyvjj.amplitudes.evaluation.rescue import ERROR_NF, by_loop_order
from pyvjj.amplitudes.process.channels import Channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.amplitudes.process.partial_amplitudes import coupling, decompose
from pyvjj.ancillary.published import ORDERS
from pyvjj.support.double_double_arrays import Complexes


class ColourSum:
    """A channel's helicity amplitudes and their squares, as functions of its `partials`."""

    def __init__(self, channel: Channel, parameters: Parameters) -> None:
        self.channel, self.parameters = channel, parameters
        self.amplitudes = decompose(channel)
        emissions = [emission for amplitude in self.amplitudes for emission in amplitude.emissions]
        self.partials = list(dict.fromkeys(emission.partial for emission in emissions))
        for emission in emissions:  # refuses a vanishing CKM entry before any work is done
            coupling(channel, emission, parameters, np.empty(0))

    def dress(self, remainders: Complexes, points: RealPoints) -> Complexes:
        """The helicity amplitudes [point, amplitude, order] from remainders [point, partial, order]."""
        s56 = points.invariant(*self.channel.leptons)
        result = np.zeros((len(points), len(self.amplitudes), len(ORDERS)), complex)
        for index, amplitude in enumerate(self.amplitudes):
            for emission in amplitude.emissions:
                factor = amplitude.sign * coupling(self.channel, emission, self.parameters, s56)
                result[:, index] += factor[:, None] * remainders[:, self.partials.index(emission.partial)]
        return result

    def square(self, amplitudes: Complexes) -> tuple[Reals, Reals]:
        """The Born [point] and the coefficients H(l)[j] [point, order]."""
        nc = self.parameters.nc
        products = np.einsum("pai,paj->pij", amplitudes.conj(), amplitudes).real
        trees = products[:, 0, 0]
        coefficients = np.zeros((len(amplitudes), len(HARD_ORDERS)))
        for i, left in enumerate(ORDERS):
            for j, right in enumerate(ORDERS):
                loops, power = order = left[0] + right[0], left[1] + right[1]
                if order in HARD_ORDERS:
                    coefficients[:, HARD_ORDERS.index(order)] += (nc / 2) ** loops / nc**power * products[:, i, j]
        # The paper's amplitudes lack the factor 2 that joins the two spinor currents.
        return 4 * nc ** (3 if self.channel.gluons else 2) * trees, coefficients / trees[:, None]

    def error(self, remainders: Complexes, deviations: Complexes, points: RealPoints) -> Reals:
        """The relative error of the two-loop coefficient at Nf = 5.

        The amplitudes' deviations add in modulus. The paper compares two hard functions, one real number each, and
        those agree by chance too often.
        """
        ratio = ERROR_NF / self.parameters.nc
        tree, one, two = by_loop_order(self.dress(remainders, points), ratio)
        tree_error, one_error, two_error = map(abs, by_loop_order(self.dress(deviations, points), ratio))
        value = (2 * (tree.conj() * two).real + abs(one) ** 2).sum(axis=1)
        shift = 2 * (abs(tree) * two_error + abs(one) * one_error + abs(two) * tree_error).sum(axis=1)
        born_error = 2 * (abs(tree) * tree_error).sum(axis=1) / (abs(tree) ** 2).sum(axis=1)
        return np.asarray(shift / abs(value) + born_error)
