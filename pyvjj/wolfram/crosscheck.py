"""Our values beside those of a Wolfram kernel, which evaluates brackets and functions from the spinors by itself.

There are two comparisons: an exact one at a random rational point, and one in many digits. Free symbols get random
values. So does each spin index of a massive leg: one random contraction shows a fault in any of the components.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import flint
import numpy as np
import symengine
from numpy.typing import NDArray

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate, is_singular
from pyvjj.engine.parameters import parameter_table
from pyvjj.errors import InputError, MissingDependencyError, SingularPointError
from pyvjj.kinematics.fields import Balls, Rationals
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.printers import to_sam
from pyvjj.symbolic.atoms import Tree, atom_of
from pyvjj.symbolic.functions import calls_in, is_constant
from pyvjj.symbolic.massive import spin_indices
from pyvjj.symbolic.symbols import is_free, plain_name
from pyvjj.wolfram.backends import Backend
from pyvjj.wolfram.numbers import Exact, agreeing_digits, from_integers, magnitude_in_bits, wolfram_list

_KERNEL_GUARD_DIGITS = 60
_BITS_A_DIGIT = 4
_PRIVATE = "PyvjjBrackets`Private`"  # our names in the kernel, which no free symbol can meet
_LARGEST_RANDOM = 1000

# By massive leg: the two numbers that contract the index of its square spinors, and those for its angle spinors.
Spins = dict[int, list[list[int]]]


@dataclass(frozen=True)
class Comparison:
    exact: bool | None  # equal at a rational point; None where a function or a constant has no rational value
    digits: int  # that agree at the other point, up to the number asked for
    agrees: bool


@dataclass(frozen=True)
class _Place:
    """All that an expression's value depends on."""

    point: Points
    values: dict[Tree, object]  # of the free symbols and pentagon functions, in the point's field
    spins: Spins

    def our_value(self, tree: Tree) -> Exact | flint.acb:
        tape = compile_trees([tree], self.spins)
        by_name = {symbol.name: value for symbol, value in self.values.items()}
        table = parameter_table(tape, self.point, by_name, lambda names: np.array([[by_name[name] for name in names]]))
        components = evaluate(tape, self.point, parameters=table)[0]
        if is_singular(components).any():
            raise SingularPointError("at this point a denominator vanishes")

        weights: NDArray[np.object_] = np.ones(1, object)
        for index in spin_indices([tree]):
            one, two = self.spins[index.leg][index.carriers[0]]
            ways = [math.comb(index.rank, k) * one ** (index.rank - k) * two**k for k in range(index.rank + 1)]
            weights = np.outer(weights, np.array(ways, object)).ravel()
        with self.point.field.scope():
            value: Exact | flint.acb = components @ weights
        return value

    def their_values(self, held: str, sam_digits: int | None = None) -> str:
        """Wolfram code for the values of a held list of expressions."""
        rules = ", ".join(f"{to_sam(symbol)} -> {wolfram_list(value)}" for symbol, value in self.values.items())
        spinors = ", ".join(wolfram_list(self.point.spinors[0, :, kind]) for kind in (0, 1))
        massive = ", ".join(f"{leg} -> {wolfram_list(vectors)}" for leg, vectors in self.spins.items())
        function, digits = ("BracketValue", "") if sam_digits is None else ("SaMValue", f"{sam_digits}, ")
        return f"{function}[{held} /. {{{rules}}}, {spinors}, {digits}{{{massive}}}]"


def crosscheck(
    ours: Sequence[Tree],
    theirs: Sequence[Tree],
    backend: Backend,
    point: Points,
    *,
    symbols: Mapping[str, object] | None = None,
    massive: Collection[int] = (),
    use_sam: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
) -> list[Comparison]:
    """We evaluate `ours` and the kernel `theirs`. `symbols` holds values for `point`, in place of random ones."""
    field = point.field
    if not isinstance(field, Balls) or len(point) != 1:
        raise InputError("the cross-check takes one point, of real or complex momenta")
    if len(ours) != len(theirs):
        raise InputError(f"{len(ours)} expressions cannot be compared with {len(theirs)}")

    generator = np.random.default_rng(seed)
    spins = _random_spins([*ours, *theirs], massive, generator)
    drawn = _random_values([*ours, *theirs], generator)
    rational = _Place(Points.random(legs=point.legs, field=Rationals(), seed=seed), drawn, spins)
    numerical = _Place(point, _with_given_values(drawn, symbols or {}, point), spins)

    rational_rows = [row for row, pair in enumerate(zip(ours, theirs, strict=True)) if all(map(_is_rational, pair))]
    exact_values = [rational.our_value(ours[row]) for row in rational_rows]
    balls = list(map(numerical.our_value, ours))

    # Their value comes back rounded to a multiple of 2^-shift.
    with field.scope():
        shifts = [_BITS_A_DIGIT * (field.digits + 5) - magnitude_in_bits(ball) for ball in balls]
    statements = _statements(theirs, rational, rational_rows, numerical, shifts, field.digits, use_sam)
    their_exact, their_scaled, has_sam = backend.run(statements, time_limit)
    if use_sam and not has_sam:
        raise MissingDependencyError(f'{backend.name} does not find S@M: Needs["Spinors`"] fails')

    is_equal = {
        row: bool(answer) and value == from_integers(answer)
        for row, value, answer in zip(rational_rows, exact_values, their_exact, strict=True)
    }
    comparisons = []
    for row, (ball, answer, shift) in enumerate(zip(balls, their_scaled, shifts, strict=True)):
        digits = agreeing_digits(ball, from_integers(answer) * Fraction(2) ** -shift, field) if answer else 0
        comparisons.append(Comparison(is_equal.get(row), digits, is_equal.get(row, True) and digits == field.digits))
    return comparisons


def _statements(
    trees: Sequence[Tree],
    rational: _Place,
    rational_rows: Sequence[int],
    numerical: _Place,
    shifts: Sequence[int],
    digits: int,
    use_sam: bool,
) -> list[str]:
    """The last gives the exact values, the rounded ones, and whether S@M was found."""
    held, working_digits = f"{_PRIVATE}held", digits + _KERNEL_GUARD_DIGITS
    rational_part = f"{held}[[{{1}}, {wolfram_list([row + 1 for row in rational_rows])}]]"
    exact = rational.their_values(rational_part) if rational_rows else "{}"
    rounded = numerical.their_values(f"{_PRIVATE}withFunctions[{held}]", working_digits if use_sam else None)
    return [
        *(['Quiet[Needs["Spinors`"]]'] if use_sam else []),
        f"{_PRIVATE}workingDigits = {working_digits}; {_PRIVATE}realDigits = {digits};",
        f"{held} = Hold[{{{', '.join(map(to_sam, trees))}}}];",
        f"{{{_PRIVATE}exactAnswers[{exact}], {_PRIVATE}roundedAnswers[{rounded}, {wolfram_list(shifts)}], "
        'Boole[MemberQ[$Packages, "Spinors`"]]}',
    ]


def _is_rational(tree: Tree) -> bool:
    return not calls_in(tree) and not any(map(is_constant, tree.free_symbols))


def _random_spins(trees: Sequence[Tree], massive: Collection[int], generator: np.random.Generator) -> Spins:
    spins: Spins = {leg: generator.integers(1, _LARGEST_RANDOM, (2, 2)).tolist() for leg in sorted(massive)}
    for tree in trees:
        for index in spin_indices([tree]):
            if len(index.carriers) > 1:  # as for a quark, both kinds of spinor carry the one index
                spins[index.leg][1] = spins[index.leg][0]
    return spins


def _random_values(trees: Sequence[Tree], generator: np.random.Generator) -> dict[Tree, object]:
    symbols = {symbol for tree in trees for symbol in tree.free_symbols if not (atom_of(symbol) or is_constant(symbol))}
    pairs = generator.integers(1, _LARGEST_RANDOM**2, (len(symbols), 2)).tolist()
    return {symbol: Fraction(*pair) for symbol, pair in zip(sorted(symbols, key=str), pairs, strict=True)}


def _with_given_values(drawn: dict[Tree, object], given: Mapping[str, object], point: Points) -> dict[Tree, object]:
    names = set(map(plain_name, given))
    chosen = [symbol for symbol in drawn if is_free(symbol) and symbol.name in names]
    if not chosen:
        return drawn
    tape = compile_trees(chosen)
    row = parameter_table(tape, point, given)[0]
    return drawn | {symengine.Symbol(name): value for name, value in zip(tape.parameters, row, strict=True)}
