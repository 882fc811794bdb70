"""The matrix of eq. (3.1), which gives every component in the basis. It is solved from samples, and lifted."""

from collections.abc import Sequence

import numpy as np

from pyvjj.errors import ReconstructionError
from pyvjj.reconstruction.algebra.lifting import Fractions, lift
from pyvjj.reconstruction.algebra.linear_algebra import rank, solve
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.ansatz.numerators import SPARE_POINTS
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.spaces.formulas import Formula
from pyvjj.reconstruction.subtraction.alphabet import Alphabet


def matrix_modulo(sampler: Sampler, alphabet: Alphabet, formulas: Sequence[Formula], prime: int) -> Residues | None:
    """[function, component], or None if the formulas are no basis of the components modulo this prime."""
    dimension = sum(1 + len(formula.images) for formula in formulas)
    points, components = sampler.random(dimension + SPARE_POINTS, prime)
    basis = np.hstack([formula.values(alphabet, points) for formula in formulas])
    return solve(basis, components, prime) if rank(basis, prime) == dimension else None


def solve_matrix(sampler: Sampler, alphabet: Alphabet, formulas: Sequence[Formula]) -> Fractions:
    """[function, component]."""
    unlucky = []

    def image(prime: int) -> Residues | None:
        matrix = matrix_modulo(sampler, alphabet, formulas, prime)
        if matrix is None:
            unlucky.append(prime)
        if len(unlucky) > 3:
            raise ReconstructionError("verification failed: the formulas are no basis of the components")
        return matrix

    return lift(image)
