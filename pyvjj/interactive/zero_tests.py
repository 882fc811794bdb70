"""Is an expression zero? A proof by parametrisation, or samples in F_p with a bound on the chance of a wrong answer."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import flint
import numpy as np

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate, is_singular
from pyvjj.errors import InputError, UndecidedError
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree, atom_of
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import base_and_exponent, factors_of, fold
from pyvjj.symbolic.identities import prove_zero
from pyvjj.symbolic.structure import collect

_TRIALS = 3
_PRIME_BITS = 46
_PRIMES_TO_CHOOSE_FROM = 10**12  # a lower bound on the primes 4k+1 between 2^46 and 2^47


@dataclass(frozen=True)
class ZeroTest:
    """`error_probability` is 0 for a proof. As a truth value: whether it is zero, and an error if that is undecided."""

    verdict: Literal["zero", "not zero", "undecided"]
    error_probability: float
    reason: str

    def __bool__(self) -> bool:
        if self.verdict == "undecided":
            raise UndecidedError(f"undecided: {self.reason}")
        return self.verdict == "zero"


def sample_zero(tree: Tree, legs: int, seed: int) -> ZeroTest:
    tape, generator = compile_trees([tree]), np.random.default_rng(seed)
    for _ in range(_TRIALS):
        field = FiniteField(_random_prime(generator))
        point = Points.random(legs=legs, field=field, seed=generator)
        value = evaluate(tape, point, parameters=field.random(generator, (1, len(tape.parameters))))
        if is_singular(value).any():
            return ZeroTest("undecided", math.nan, "a denominator vanishes at a random point, and so likely everywhere")
        if value.any():
            if _has_dependent_symbols(tree):
                return ZeroTest("undecided", math.nan, "it holds the square of str5 or of a root: substitute its value")
            return ZeroTest("not zero", 0.0, f"proved: it is {value[0, 0]} at a point modulo {field.prime}")
    return ZeroTest(
        "zero", _chance_of_a_false_zero(tree) ** _TRIALS, f"sampled: it is 0 modulo {_TRIALS} random primes"
    )


def decide_zero(tree: Tree, legs: int, seed: int, time_limit: float | None) -> ZeroTest:
    deadline = Deadline(time_limit)
    sampled = sample_zero(tree, legs, seed)
    if sampled.verdict == "not zero":
        return sampled
    try:
        is_zero = prove_zero(tree, legs, deadline)
    except UndecidedError as error:
        return ZeroTest("undecided", math.nan, f"{error} ({sampled.reason})")
    if not is_zero and _has_dependent_symbols(tree):
        return sampled
    return ZeroTest("zero" if is_zero else "not zero", 0.0, "proved on a rational parametrisation of phase space")


def _has_dependent_symbols(tree: Tree) -> bool:
    """Whether str5 or a root comes with powers that differ by two, whose ratio is rational."""
    roots = [symbol for symbol in tree.free_symbols if symbol.name.startswith(("str5", "sqrt"))]
    try:
        powers = [dict(map(base_and_exponent, factors_of(monomial))) for monomial in collect(tree)] if roots else []
    except InputError:
        return True
    return any(np.ptp([monomial.get(root, 0) for monomial in powers]) > 1 for root in roots if powers)


def _random_prime(generator: np.random.Generator) -> int:
    while True:
        candidate = 4 * int(generator.integers(2 ** (_PRIME_BITS - 2), 2 ** (_PRIME_BITS - 1))) + 1
        if flint.fmpz(candidate).is_prime():
            return candidate


@dataclass(frozen=True)
class _Size:
    """Bounds, for numerator and denominator, on the degree in the random numbers and the bits of all coefficients."""

    above: tuple[float, float]
    below: tuple[float, float] = (0, 0)

    def __mul__(self, other: "_Size") -> "_Size":
        return _Size(_of_product(self.above, other.above), _of_product(self.below, other.below))

    def __add__(self, other: "_Size") -> "_Size":
        first, second = _of_product(self.above, other.below), _of_product(other.above, self.below)
        return _Size((max(first[0], second[0]), max(first[1], second[1]) + 1), _of_product(self.below, other.below))

    def __pow__(self, exponent: int) -> "_Size":
        above, below = ((abs(exponent) * degree, abs(exponent) * bits) for degree, bits in (self.above, self.below))
        return _Size(above, below) if exponent > 0 else _Size(below, above)


def _of_product(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    return first[0] + second[0], first[1] + second[1]


def _chance_of_a_false_zero(tree: Tree) -> float:
    """Either the point is a root of the numerator (Schwartz and Zippel), or the prime divides all its coefficients."""

    def number(value: Fraction) -> _Size:
        return _Size((0, value.numerator.bit_length()), (0, value.denominator.bit_length()))

    # A spinor component of Points.random is at most cubic in the random numbers, with at most 14 terms.
    bracket, other, unit = _Size((6, 9)), _Size((1, 0)), _Size((0, 0))
    size = fold(
        to_brackets(tree), symbol=lambda s: bracket if atom_of(s) else other, number=number, imaginary_unit=lambda: unit
    )
    degree, bits = size.above
    return min(1.0, degree / 2**_PRIME_BITS + 2 * bits / _PRIME_BITS / _PRIMES_TO_CHOOSE_FROM)
