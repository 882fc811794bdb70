"""Seeded random sums of fractions, to reconstruct. No setting of the reconstruction was tuned on them."""

import itertools

import numpy as np
import symengine

from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.reconstruction.ansatz.numerators import ansatz_size, build_ansatz
from pyvjj.symbolic.atoms import Tree, angle, square
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

_HELICITIES = [(-1, -1, 1, 1, -1, 1), (-1, 1, -1, 1, -1, 1), (-1, -2, 2, 1, -1, 1), (-1, -2, -2, 1, -1, 1)]
_LARGEST_NUMERATOR = 400  # monomials to choose from


def random_sum(seed: int, fractions: int, *, legs: int = 6, decay_current: bool = True) -> tuple[Tree, int]:
    """A sum of mass dimension 4 - legs, and its number of terms.

    Each denominator is a product of 2 to 7 draws from the paper's 44 factors, or from the brackets at other than six
    legs. Each numerator has 1 to 3 random monomials, with coefficients up to 99/12.
    """
    random, decay_current = np.random.default_rng(seed), decay_current and legs == 6
    pairs = list(itertools.combinations(range(1, legs + 1), 2))
    factors = denominator_factors() if legs == 6 else [kind(*pair) for kind in (angle, square) for pair in pairs]
    weights = _HELICITIES[random.integers(4)] if legs == 6 else (-1, 1) + (0,) * (legs - 2)
    dimension = 4 - legs + (sum(weights) // 2 + legs) % 2
    found: dict[Tree, list[Tree]] = {}
    while len(found) < fractions:
        denominator = symengine.Mul(
            *(factors[index] for index in random.integers(len(factors), size=random.integers(2, 8)))
        )
        grading = (
            dimension + mass_dimension(denominator),
            np.add(weights, little_group_weights(denominator, legs)).tolist(),
        )
        if grading[0] >= 0 and 0 < ansatz_size(*grading, decay_current=decay_current) <= _LARGEST_NUMERATOR:
            ansatz = build_ansatz(*grading, decay_current=decay_current)
            found[denominator] = [
                symengine.Rational(int(random.integers(1, 100) * random.choice([-1, 1])), int(random.integers(1, 13)))
                * ansatz.monomial(index)
                / denominator
                for index in random.permutation(len(ansatz))[: random.integers(1, 4)]
            ]
    terms = list(itertools.chain(*found.values()))
    return symengine.Add(*terms), len(terms)
