"""Ansätze for a numerator (section 4.1): independent monomials of one mass dimension and little-group weights.

They live in the ring of one decay current, eq. (4.4), which lacks λ5 and λ~6, or in that of n massless legs.
Modulo a denominator, they are the monomials that stay independent where it vanishes.
"""

import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import symengine

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.linear_algebra import independent_columns, solve
from pyvjj.reconstruction.algebra.memory import require_bytes, require_system
from pyvjj.reconstruction.algebra.modular import Residues, prime_of
from pyvjj.reconstruction.algebra.products import LetterValues
from pyvjj.reconstruction.ansatz.monomials import Bracket, leading_terms, ring_brackets, standard_monomials
from pyvjj.reconstruction.ansatz.sizes import Grading, count_monomials
from pyvjj.symbolic.atoms import Tree, angle, square
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

SPARE_POINTS = 3  # a wrong fit survives each with a chance of about its degree over the prime
_BYTES_A_TREE = 2000


@dataclass(frozen=True, eq=False)
class Ansatz:
    brackets: tuple[Bracket, ...]
    exponents: Residues  # [monomial, bracket]

    def __len__(self) -> int:
        return len(self.exponents)

    def select(self, monomials: Residues) -> "Ansatz":
        return Ansatz(self.brackets, self.exponents[monomials])

    def evaluate(self, points: Points, scale: Residues | int = 1) -> Residues:
        """[point, monomial] over F_p, each row times its scale. The entries have 32 bits: widen them to multiply."""
        require_system(len(points), len(self))
        is_angle, first, second = np.array(self.brackets, np.int64).reshape(-1, 3).T
        one, two = points.spinors[:, first - 1, 1 - is_angle], points.spinors[:, second - 1, 1 - is_angle]
        brackets = (2 * is_angle - 1) * (one[..., 0] * two[..., 1] - one[..., 1] * two[..., 0])
        letters = np.vstack([brackets.T, np.broadcast_to(scale, len(points))]) % prime_of(points)
        exponents = np.pad(self.exponents, ((0, 0), (0, 1)), constant_values=1)
        return LetterValues(letters, prime_of(points)).products(exponents).T

    def monomial(self, index: int) -> Tree:
        factors = (
            (angle if is_angle else square)(first, second) ** int(exponent)
            for (is_angle, first, second), exponent in zip(self.brackets, self.exponents[index], strict=True)
            if exponent
        )
        return symengine.Mul(*factors)


def ansatz_size(
    dimension: int, weights: Sequence[int], *, decay_current: bool = True, modulo: Tree | None = None
) -> int:
    """The number of independent monomials, counted without listing them.

    An angle bracket adds 1 to the weights of its legs. With `decay_current=False` the ring is that of as many
    massless legs as there are weights. With `modulo`, multiples of that polynomial count as zero.
    """
    dimension, weights = _integers(dimension, weights)
    size = count_monomials(dimension, weights, decay_current)
    if modulo is None:
        return size
    _, grading = _cofactor(dimension, weights, decay_current, modulo)
    return size and size - count_monomials(*grading, decay_current)


def build_ansatz(
    dimension: int, weights: Sequence[int], *, decay_current: bool = True, modulo: Tree | None = None
) -> Ansatz:
    """The monomials that `ansatz_size` counts, in the same order on every call."""
    dimension, weights = _integers(dimension, weights)
    size = count_monomials(dimension, weights, decay_current)
    brackets = ring_brackets(len(weights), decay_current)
    require_bytes(4 * size * len(brackets), f"a list of {size:,} monomials")
    exponents = (
        standard_monomials(dimension, weights, decay_current) if size else np.zeros((0, len(brackets)), np.int16)
    )
    ansatz = Ansatz(brackets, exponents)
    return ansatz if modulo is None else remove_multiples(ansatz, Grading(dimension, weights), decay_current, [modulo])


def ansatz_monomials(
    dimension: int, weights: Sequence[int], *, decay_current: bool = True, modulo: Tree | None = None
) -> list[Tree]:
    """The monomials that `ansatz_size` counts, as expressions."""
    size = ansatz_size(dimension, weights, decay_current=decay_current, modulo=modulo)
    require_bytes(_BYTES_A_TREE * size, f"a list of {size:,} monomials")
    ansatz = build_ansatz(dimension, weights, decay_current=decay_current, modulo=modulo)
    return [ansatz.monomial(index) for index in range(size)]


def remove_multiples(ansatz: Ansatz, grading: Grading, decay_current: bool, divisors: Sequence[Tree]) -> Ansatz:
    """Monomials of a whole ansatz that span it modulo some polynomials. For one polynomial they are independent."""
    legs = len(grading.weights)
    diagonals = leading_terms(legs, decay_current)
    kept, without_leading_term = np.ones(len(ansatz), bool), []
    for divisor in divisors:
        product, rest = _cofactor(*grading, decay_current, divisor)
        cofactors = build_ansatz(*rest, decay_current=decay_current)
        if not len(ansatz) or not len(cofactors):
            continue
        leading = _leading_term(divisor, legs, decay_current)
        if leading is None:
            without_leading_term.append((product, cofactors))
        else:
            kept &= ~np.isin(
                _as_keys(ansatz.exponents @ diagonals), _as_keys(cofactors.exponents @ diagonals + leading)
            )
    ansatz = ansatz.select(kept)
    for product, cofactors in without_leading_term:
        ansatz = _reduce_by_sampling(ansatz, cofactors, product)
    return ansatz


def _integers(dimension: int, weights: Sequence[int]) -> tuple[int, tuple[int, ...]]:
    try:
        return operator.index(dimension), tuple(map(operator.index, weights))
    except TypeError:
        raise InputError("the mass dimension and the weights of an ansatz are whole numbers") from None


def _as_keys(rows: Residues) -> Residues:
    rows = np.ascontiguousarray(rows, np.int16)
    return rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel()


def _cofactor(dimension: int, weights: tuple[int, ...], decay_current: bool, modulo: Tree) -> tuple[Tree, Grading]:
    """The multiples of `modulo` in an ansatz are a tree times the ansatz of a dimension and weights."""
    _leading_term(modulo, len(weights), decay_current)
    taken = little_group_weights(modulo, len(weights))
    rest = tuple(weight - less for weight, less in zip(weights, taken, strict=True))
    excess, grading = split_lepton_bracket(dimension - mass_dimension(modulo), rest, decay_current)
    return modulo * _lepton_bracket(excess), grading


def split_lepton_bracket(dimension: int, weights: tuple[int, ...], decay_current: bool) -> tuple[int, Grading]:
    """⟨56⟩ and [56] lie outside the ring of one decay current, but divide some of its members, such as s_56.

    A quotient whose weights the ring cannot have is ⟨56⟩^n (n > 0) or [56]^-n times a member. Gives n and its grading.
    """
    excess = max(weights[4], 0) or min(weights[5], 0) if decay_current else 0
    if not excess:
        return 0, Grading(dimension, weights)
    return excess, Grading(dimension - abs(excess), (*weights[:4], weights[4] - excess, weights[5] - excess))


def _lepton_bracket(excess: int) -> Tree:
    return (angle if excess > 0 else square)(5, 6) ** abs(excess)


def _generic_values(tree: Tree, count: int, legs: int) -> tuple[Points, Residues]:
    points = Points.random(count + SPARE_POINTS, legs=legs, field=FiniteField(), seed=0)
    return points, evaluate(compile_trees([tree]), points)[:, 0]


@functools.lru_cache(maxsize=256)
def _leading_term(polynomial: Tree, legs: int, decay_current: bool) -> Residues | None:
    """Refuses what is no polynomial of the ring. None if leading terms need not multiply, as with legs 5 and 6."""
    powers = polynomial.as_powers_dict() if polynomial.is_Mul or polynomial.is_Pow else {}
    if powers and all(exponent > 0 for base, exponent in powers.items() if not base.is_Number):
        parts = [(_leading_term(base, legs, decay_current), int(n)) for base, n in powers.items() if not base.is_Number]
        known = [part * exponent for part, exponent in parts if part is not None]
        return np.sum(known, axis=0) if len(known) == len(parts) else None
    weights = little_group_weights(polynomial, legs)
    excess, grading = split_lepton_bracket(mass_dimension(polynomial), weights, decay_current)
    size = ansatz_size(*grading, decay_current=decay_current)
    require_system(size, size)
    own = build_ansatz(*grading, decay_current=decay_current)
    points, values = _generic_values(polynomial / _lepton_bracket(excess), size, legs)
    coefficients = None if (values < 0).any() else solve(own.evaluate(points), values, prime_of(points))
    if coefficients is None or not coefficients.any():
        ring = "one decay current" if decay_current else f"{legs} legs"
        raise InputError(f"{polynomial} is not a non-zero polynomial in the ring of {ring}")
    if decay_current and any(weights[4:]):
        return None
    terms = own.exponents[coefficients != 0] @ leading_terms(legs, decay_current)
    return np.array(max(terms.tolist()))


def _reduce_by_sampling(ansatz: Ansatz, cofactors: Ansatz, divisor: Tree) -> Ansatz:
    columns = len(ansatz) + len(cofactors)
    require_system(columns, columns)
    points, values = _generic_values(divisor, columns, 6)
    matrix = np.hstack([cofactors.evaluate(points, values), ansatz.evaluate(points)])
    return ansatz.select(independent_columns(matrix, prime_of(points))[len(cofactors) :] - len(cofactors))
