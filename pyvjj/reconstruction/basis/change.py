"""Improved rational bases (section 3): combinations of a black box's components with smaller denominators."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pyvjj.errors import ReconstructionError
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.lifting import VERIFYING_PRIME, Fractions, reduce_fractions
from pyvjj.reconstruction.algebra.linear_algebra import independent_columns, rank
from pyvjj.reconstruction.algebra.modular import Residues, matmul, prime_of
from pyvjj.reconstruction.algebra.options import check_legs_and_seed, check_whole_number
from pyvjj.reconstruction.algebra.wording import Progress, quiet
from pyvjj.reconstruction.ansatz.numerators import SPARE_POINTS
from pyvjj.reconstruction.ansatz.sizes import Grading, count_monomials
from pyvjj.reconstruction.basis.pole_search import Cost, improve_basis
from pyvjj.reconstruction.basis.pole_spaces import pole_conditions
from pyvjj.reconstruction.basis.small_combinations import small_bases
from pyvjj.reconstruction.sampling.black_box import FAILED, BlackBox, Sampler, Values, succeeded
from pyvjj.reconstruction.sampling.denominators import Denominators, least_common_denominators
from pyvjj.reconstruction.sampling.factors import Factor, Factors, candidate_factors
from pyvjj.reconstruction.sampling.grading import has_decay_current
from pyvjj.reconstruction.sampling.lucky_primes import verifying_primes, with_a_lucky_prime
from pyvjj.symbolic.atoms import Tree

DEFAULT_NODES, MAX_NODES = 500, 10**9


@dataclass(frozen=True)
class BasisChange:
    """New function i is the sum over j of matrix[i][j] times component components[j] of the black box: eq. (3.2).

    >>> import pyvjj
    >>> change = pyvjj.change_basis(["1/s_123", "1/s_123 + 2/s_234"])
    >>> change.components, [[int(entry) for entry in row] for row in change.matrix]
    ((0, 1), [[1, 0], [-1, 1]])
    >>> print(*change.denominators)
    s_{123} s_{234}
    """

    components: tuple[int, ...]  # a basis among the components, with the smallest ansätze
    matrix: tuple[tuple[Fraction, ...], ...]  # square, of full rank
    denominators: tuple[Tree, ...]  # of the new functions
    sizes_before: tuple[int, ...]  # of the ansatz for the numerator of each of `components`
    sizes_after: tuple[int, ...]
    minimal: bool  # the search for the largest ran to its end: no basis has a smaller largest ansatz
    samples: int

    def apply(self, box: BlackBox) -> BlackBox:
        """The black box of the new functions, given that of the old ones."""
        return Combinations(box, self.components, np.array(self.matrix, object))


@dataclass(frozen=True)
class Combinations:
    """The black box of some components of another, or of the combinations of them that the rows of a matrix give."""

    box: BlackBox
    components: Sequence[int]
    matrix: Fractions | None = None

    def __call__(self, points: Points) -> Values:
        sampler = self.box if isinstance(self.box, Sampler) else Sampler(self.box, legs=points.legs)
        values = sampler(points)
        good = succeeded(values)
        is_finite_field = isinstance(points.field, FiniteField)
        result = np.full((len(points), len(self.components)), FAILED if is_finite_field else None, values.dtype)
        if not good.any():
            return result
        chosen = values[:, list(self.components)][good]
        if self.matrix is None:
            result[good] = chosen
        elif not is_finite_field:
            with points.field.scope():
                result[good] = chosen @ points.field.array(self.matrix.T)
        elif ((matrix := reduce_fractions(self.matrix.T, prime_of(points))) != FAILED).all():
            result[good] = matmul(chosen, matrix, prime_of(points))
        return result


def change_basis(
    box: BlackBox,
    *,
    legs: int = 6,
    factors: Iterable[Factor] | None = None,
    nodes: int = DEFAULT_NODES,
    seed: int = 0,
    progress: Progress | None = None,
) -> BasisChange:
    """Denominators, a starting basis, the search and the lift; then a check with a prime that took no part in them."""
    check_legs_and_seed(legs, seed)
    check_whole_number("nodes", nodes, 1, MAX_NODES)
    candidates, say = candidate_factors(factors, legs), progress or quiet

    def attempt(prime: int) -> BasisChange:
        return _change_basis(Sampler(box, legs=legs, seed=seed, prime=prime), candidates, nodes, say)

    return with_a_lucky_prime(attempt, seed)


def _change_basis(whole: Sampler, candidates: Factors, nodes: int, say: Progress) -> BasisChange:
    legs, first_prime = whole.legs, whole.prime

    say("finding the denominators")
    found = least_common_denominators(whole, candidates)
    decay_current = has_decay_current(whole) and all(
        weights[4] <= 0 <= weights[5] for _, weights in filter(None, found.gradings)
    )
    sizes = _sizes(found, decay_current)
    components = _simplest_basis(whole, sizes, first_prime)
    if not len(components):
        raise ReconstructionError("every component of the black box is zero")

    sampler = Sampler(Combinations(whole, components.tolist()), legs=legs, seed=whole.new_seed(), prime=first_prime)
    start = Denominators(candidates, [found.gradings[index] for index in components], found.orders[components])
    gradings = sorted(set(filter(None, start.gradings)))
    groups = [np.flatnonzero([other == grading for other in start.gradings]) for grading in gradings]
    say(f"finding the combinations of {len(components)} functions that cancel each pole")
    conditions = pole_conditions(sampler, start, groups, first_prime)
    poles, unbeatable = [], 0
    for grading, members, own in zip(gradings, groups, conditions, strict=True):
        say(f"searching among {len(members)} functions of mass dimension {grading.dimension}")
        cost = _ansatz_cost(candidates, grading, decay_current)
        cheapest, ended = improve_basis(own, start.poles[members], cost, candidates.dimensions, nodes)
        poles.append(cheapest)
        unbeatable = max(unbeatable, cost(cheapest[-1]) if ended else 0)
    say("lifting the matrix to the rational numbers")
    bases = small_bases(
        lambda prime: conditions if prime == first_prime else pole_conditions(sampler, start, groups, prime),
        poles,
        first_prime,
    )
    matrix, claimed = np.full((len(components),) * 2, Fraction(0), object), np.empty_like(start.orders)
    for members, basis in zip(groups, bases, strict=True):
        matrix[np.ix_(members, members)], claimed[members] = basis

    say("verifying with another prime")
    improved = Sampler(Combinations(whole, components.tolist(), matrix), legs=legs, seed=whole.new_seed())
    for prime in verifying_primes(whole, whole.new_seed(), components, matrix.tolist()):
        if prime != VERIFYING_PRIME or not _loses_rank(whole, len(components), prime):
            final = _verify(whole, improved, candidates, claimed, prime)
    sizes_after = _sizes(final, decay_current)
    order = sorted(range(len(components)), key=sizes_after.__getitem__)
    return BasisChange(
        components=tuple(components.tolist()),
        matrix=tuple(tuple(matrix[index]) for index in order),
        denominators=tuple(candidates.product(final.poles[index]) for index in order),
        sizes_before=tuple(sizes[index] for index in components),
        sizes_after=tuple(sizes_after[index] for index in order),
        minimal=max(sizes_after) == unbeatable,
        samples=whole.samples,
    )


def _ansatz_cost(factors: Factors, grading: Grading, decay_current: bool) -> Cost:
    return lambda poles: count_monomials(*factors.multiply(grading, poles), decay_current)


def _sizes(found: Denominators, decay_current: bool) -> list[int]:
    return [
        count_monomials(*found.numerator(index), decay_current) if grading else 0
        for index, grading in enumerate(found.gradings)
    ]


def _simplest_basis(sampler: Sampler, sizes: list[int], prime: int) -> Residues:
    """The paper's starting basis: the first independent components, in order of the size of their ansatz."""
    order = np.array(sorted(range(len(sizes)), key=sizes.__getitem__))
    values = sampler.random(16, prime)[1]
    while len(pivots := independent_columns(values[:, order], prime)) + SPARE_POINTS > len(values):
        values = np.vstack([values, sampler.random(math.ceil(len(values) / 2), prime)[1]])
    return np.asarray(order[pivots])


def _loses_rank(whole: Sampler, dimension: int, prime: int) -> bool:
    """As it does modulo a prime that divides one of its coefficients."""
    return rank(whole.random(dimension + SPARE_POINTS, prime)[1], prime) < dimension


def _verify(whole: Sampler, improved: Sampler, factors: Factors, poles: Residues, prime: int) -> Denominators:
    """The denominators of the new functions, which must span the old ones and have no more than the claimed poles."""
    points, old = whole.random(len(poles) + SPARE_POINTS, prime)
    new = improved(points)
    if not rank(new, prime) == rank(np.hstack([new, old]), prime) == len(poles):
        raise ReconstructionError("verification failed: with another prime, the new functions are no basis of the old")
    final = least_common_denominators(improved, factors, prime)
    if (final.poles > poles).any():
        raise ReconstructionError("verification failed: with another prime, a pole does not cancel")
    return final
