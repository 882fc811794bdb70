"""The rational coefficients of the remainders as a black box: the r_i of eq. (2.29), as numbers over F_p."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError
from pyvjj.generating_set import AMPLITUDES, ORDERS, SPACES, GeneratingAmplitude
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.lifting import reduce_fractions
from pyvjj.reconstruction.algebra.modular import Residues, check_prime, prime_of
from pyvjj.reconstruction.sampling.black_box import FAILED


class Label(NamedTuple):
    """Whose coefficient a component is."""

    amplitude: str
    loops: int
    nf_power: int
    monomial: int  # its place in the list of the space's monomials


def amplitudes_of(name: str) -> list[GeneratingAmplitude]:
    """A helicity amplitude alone, or all those of a merged space."""
    amplitudes = [amplitude for amplitude in AMPLITUDES if name in (amplitude.name, amplitude.space.name)]
    if not amplitudes:
        raise InputError(f"{name!r} is none of {', '.join(one.name for one in (*AMPLITUDES, *SPACES))}")
    return amplitudes


class RemainderCoefficients:
    """One component for each pentagon-function monomial that occurs, in each order of each amplitude."""

    def __init__(self, data: AmplitudeData, name: str, columns: Sequence[tuple[int, int]] = ()) -> None:
        """`columns` may give each monomial of the data a new place and a sign."""
        amplitudes = amplitudes_of(name)
        space = amplitudes[0].space.name
        self._tape = data.tape(space)
        columns = columns or [(place, 1) for place in range(len(data.monomials(space)))]

        entries = [
            (Label(amplitude.name, *order, columns[column][0]), function, value * columns[column][1])
            for amplitude in amplitudes
            for order in ORDERS
            for function, column, value in data.matrix(amplitude.name, *order).entries()
        ]
        self.labels = sorted({label for label, _, _ in entries})
        place = {label: index for index, label in enumerate(self.labels)}
        self._entries = [(place[label], function, value) for label, function, value in entries]
        self._matrices: dict[int, sparse.csr_array] = {}

    def restricted_to(self, components: Sequence[int]) -> "RemainderCoefficients":
        """The box of some components alone, which is quicker."""
        part, place = copy.copy(self), {old: new for new, old in enumerate(components)}
        part.labels = [self.labels[component] for component in components]
        part._entries = [(place[old], function, value) for old, function, value in self._entries if old in place]
        part._matrices = {}
        return part

    def __call__(self, points: Points) -> Residues:
        prime = prime_of(points)
        if prime not in self._matrices:
            self._matrices[prime] = self._reduce(prime)
        matrix, basis = self._matrices[prime], evaluate(self._tape, points)

        used = basis.T[: matrix.shape[1] // 2]
        values = (matrix @ np.vstack([used & 0xFFFF, used >> 16]) % prime).T
        values[(basis == FAILED).any(axis=1)] = FAILED
        return np.asarray(values)

    def _reduce(self, prime: int) -> sparse.csr_array:
        """(M, 2^16 M mod p), to act on the low and the high 16 bits of the basis."""
        check_prime(prime)
        components, functions, fractions = zip(*self._entries, strict=True)
        values = reduce_fractions(fractions, prime)
        if (values == FAILED).any():
            raise InputError(f"{prime} divides a denominator of the matrices: take another prime")
        halves = [sparse.csr_array((part, (components, functions))) for part in (values, (values << 16) % prime)]
        return sparse.hstack(halves, format="csr")
