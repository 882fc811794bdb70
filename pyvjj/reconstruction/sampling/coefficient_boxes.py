"""The rational coefficients of the published remainders as a black box: each matrix times its basis."""

import functools
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pyvjj.ancillary.published import ORDERS, SPACE_OF, PublishedData
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.lifting import reduce_fractions
from pyvjj.reconstruction.algebra.modular import Residues, check_prime, prime_of
from pyvjj.reconstruction.sampling.black_box import FAILED


def amplitudes_of(name: str) -> list[str]:
    """A helicity amplitude alone, or all those of a merged space."""
    amplitudes = [amplitude for amplitude, space in SPACE_OF.items() if name in (amplitude, space)]
    if not amplitudes:
        raise InputError(f"{name!r} is none of {', '.join([*SPACE_OF, *dict.fromkeys(SPACE_OF.values())])}")
    return amplitudes


class RemainderCoefficients:
    """One component for each pentagon-function monomial that occurs, in each order of each amplitude; over F_p."""

    def __init__(self, data: PublishedData, name: str) -> None:
        amplitudes = amplitudes_of(name)
        self._tape = data.tape(SPACE_OF[amplitudes[0]])
        entries = [
            ((amplitude, *order, monomial), function, value)
            for amplitude in amplitudes
            for order in ORDERS
            for function, monomial, value in data.matrix(amplitude, *order).entries()
        ]
        owners, self._functions, self._values = zip(*entries, strict=True)
        self.labels: Sequence[tuple[str, int, int, int]] = sorted(set(owners))  # amplitude, loops, Nf power, monomial
        index = {label: place for place, label in enumerate(self.labels)}
        self._components = [index[owner] for owner in owners]
        self._matrix = functools.lru_cache(maxsize=2)(self._reduce)

    def _reduce(self, prime: int) -> sparse.csr_array:
        """(M, 2^16 M mod p), to act on the low and the high 16 bits of the basis."""
        check_prime(prime)
        values = reduce_fractions(self._values, prime)
        if (values == FAILED).any():
            raise InputError(f"{prime} divides a denominator of the matrices: take another prime")
        halves = [
            sparse.csr_array((part, (self._components, self._functions))) for part in (values, (values << 16) % prime)
        ]
        return sparse.hstack(halves, format="csr")

    def __call__(self, points: Points) -> Residues:
        matrix, basis = self._matrix(prime_of(points)), evaluate(self._tape, points)
        used = basis.T[: matrix.shape[1] // 2]
        values = (matrix @ np.vstack([used & 0xFFFF, used >> 16]) % prime_of(points)).T
        values[(basis == FAILED).any(axis=1)] = FAILED
        return np.asarray(values)
