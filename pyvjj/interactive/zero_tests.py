"""Is an expression zero? A proof in a chart, or samples in F_p with a bound on the chance of a wrong answer.

Both take logarithms, dilogarithms and constants as independent. So where one of them finds that an expression with
such functions is not zero, that is no proof: only a value in ball arithmetic is.
"""

import dataclasses
import itertools
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import symengine

from pyvjj.errors import InputError, UndecidedError
from pyvjj.interactive.false_zeros import PRIME_BITS, chance_of_a_false_zero
from pyvjj.support.primes import generic_primes
from pyvjj.support.processes import Deadline
from pyvjj.symbolic import functions
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import base_and_exponent, factors_of
from pyvjj.symbolic.massive import as_massless, mixes_chiralities
from pyvjj.symbolic.proofs import is_proved_zero
from pyvjj.symbolic.samples import Sample
from pyvjj.symbolic.structure import collect, fingerprint
from pyvjj.symbolic.symbols import free_names
from pyvjj.symbolic.transcendental import is_pentagon_name

_TRIALS = 3
# An identity such as log(xy) = log x + log y holds in a part of phase space. So many points will meet that part.
_POINTS_IN_BALLS = 48
_DIGITS_OF_BALLS = 60
_CONSTANTS = {"im[1,1]": symengine.I * functions.PI, "re[3,1]": functions.zeta(3)}


@dataclass(frozen=True)
class ZeroTest:
    """The answer of `Expression.is_zero`.

    `verdict` is "zero", "not zero" or "undecided", and `reason` says how it was reached. `error_probability` is 0 for a
    proof, and for samples a bound on the chance that the verdict is wrong. As a truth value it says whether the
    expression is zero, and raises `UndecidedError` if that is undecided.

    >>> from pyvjj import Expression
    >>> test = Expression("s_123 - s_456").is_zero()
    >>> test.verdict, test.error_probability
    ('zero', 0.0)
    >>> bool(Expression("s_123 - s_234").is_zero())
    False
    """

    verdict: Literal["zero", "not zero", "undecided"]
    error_probability: float
    reason: str

    def __bool__(self) -> bool:
        if self.verdict == "undecided":
            raise UndecidedError(f"undecided: {self.reason}")
        return self.verdict == "zero"


def _undecided(reason: str) -> ZeroTest:
    return ZeroTest("undecided", math.nan, reason)


def zero_test(
    tree: Tree, legs: int, massive: tuple[int, ...], *, exact: bool, seed: int, deadline: Deadline
) -> ZeroTest:
    """With massive legs, whether every spin component is zero."""
    massless = as_massless(tree, massive) if massive else tree
    if _has_functions(massless):
        massless = massless.xreplace({symengine.Symbol(name): value for name, value in _CONSTANTS.items()})
    legs += len(massive)

    test = _sampled(massless, legs, seed)
    if exact and test.verdict != "not zero":
        test = _proved(massless, legs, deadline, test)
    if test.verdict != "not zero":
        return test

    if massive and mixes_chiralities(tree):
        return _undecided("it has [k| in one term and |k⟩ in another, and the mass may relate them")
    if _has_dependent_symbols(massless):
        return _undecided("it holds the square of str5 or of a root: substitute its value")
    if _has_functions(massless):
        return _refuted_in_balls(massless, legs, seed, deadline)
    if _has_pentagon_names(massless):
        return dataclasses.replace(test, reason=f"{test.reason}, with the pentagon functions as independent variables")
    return test


def _sampled(tree: Tree, legs: int, seed: int) -> ZeroTest:
    for prime in itertools.islice(generic_primes(fingerprint(tree), seed, bits=PRIME_BITS + 1), _TRIALS):
        try:
            value = Sample(legs, prime).value(tree)
        except ZeroDivisionError:
            return _undecided("a denominator vanishes at a random point, and so likely everywhere")
        if value != 0:
            return ZeroTest("not zero", 0.0, f"proved: it is {value} at a point modulo {prime}")
    chance = chance_of_a_false_zero(tree) ** _TRIALS
    return ZeroTest("zero", chance, f"sampled: it is 0 modulo {_TRIALS} random primes")


def _proved(tree: Tree, legs: int, deadline: Deadline, sampled: ZeroTest) -> ZeroTest:
    try:
        is_zero = is_proved_zero(tree, legs, deadline)
    except UndecidedError as error:
        return _undecided(f"{error} ({sampled.reason})")
    if is_zero and sampled.verdict == "undecided":  # pole by pole, a denominator such as log a - log a is a variable
        return sampled
    return ZeroTest("zero" if is_zero else "not zero", 0.0, "proved on a rational parametrisation of phase space")


def _has_functions(tree: Tree) -> bool:
    return bool(functions.calls_in(tree)) or any(map(functions.is_constant, tree.free_symbols))


def _has_pentagon_names(tree: Tree) -> bool:
    return any(is_pentagon_name(symbol.name) for symbol in tree.free_symbols)


def _has_dependent_symbols(tree: Tree) -> bool:
    """Whether str5 or a root comes with powers that differ by two, whose ratio is rational."""
    pentagons = [symbol for symbol in tree.free_symbols if is_pentagon_name(symbol.name)]
    roots = [symbol for symbol in pentagons if symbol.name.startswith(("str5", "sqrt"))]
    if not roots:
        return False
    try:
        powers = [dict(map(base_and_exponent, factors_of(monomial))) for monomial in collect(tree)]
    except InputError:
        return True
    return any(np.ptp([monomial.get(root, 0) for monomial in powers]) > 1 for root in roots if powers)


def _refuted_in_balls(tree: Tree, legs: int, seed: int, deadline: Deadline) -> ZeroTest:
    from pyvjj.engine.compiler import compile_trees
    from pyvjj.engine.evaluate import evaluate
    from pyvjj.engine.parameters import parameter_table
    from pyvjj.kinematics.fields import Balls
    from pyvjj.kinematics.points import Points

    unproved = "it is not zero if its functions are independent"
    if _has_pentagon_names(tree):
        return _undecided(f"{unproved}, but pentagon functions depend on the others: see to_logarithms()")

    tape = dataclasses.replace(compile_trees([tree]), ratios=())  # either side of a cut will do
    field, generator = Balls(_DIGITS_OF_BALLS), np.random.default_rng(seed)
    for trial in range(_POINTS_IN_BALLS):
        try:
            deadline.remaining()
        except UndecidedError as error:
            return _undecided(f"{unproved}, and {error}")
        point = Points.random(legs=legs, field=field, seed=generator)
        # Symbols are often meant to lie between 0 and 1, or to be positive.
        scale = (1, 10, 3 + 2j, -2 - 3j)[trial % 4]
        symbols = {name: scale * generator.random() for name in sorted(free_names(tree))}
        (value,) = evaluate(tape, point, parameters=parameter_table(tape, point, symbols))[0]
        with field.scope():
            if value is None or not value.is_finite() or value.contains(0):
                return _undecided(f"{unproved}, but it vanishes to the working precision at a random point")
    return ZeroTest("not zero", 0.0, "proved: at a point, its value lies in a ball that does not hold 0")
