"""Mass dimension and little-group weights (paper, section 2.1). λ has weight +1, and λ~ has -1."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_LEGS
from pyvjj.symbolic.atoms import Chain, Gram, Mandelstam, Tree, atom_of, legs_of
from pyvjj.symbolic.fold import base_and_exponent
from pyvjj.symbolic.functions import is_call, name_of
from pyvjj.symbolic.symbols import is_free
from pyvjj.symbolic.transcendental import transcendental_dimension

# A grade holds the dimension and the weights as the signed digits of one integer, so that a product only adds
# integers. Each digit is counted in 256ths, so that roots of roots have a grade too.
_BASE = 2**64
_ONE = 256
_LARGEST_DIGIT = 2**40


@dataclass(frozen=True)
class _Gradings:
    """Each is a value, or the reason why there is none."""

    dimension: int | str
    weights: tuple[int, ...] | str


def mass_dimension(tree: Tree, dimensions: Mapping[str, int] | None = None) -> int:
    """Free symbols have the `dimensions` given, or none. So has a logarithm, whatever its argument."""
    dimension = _gradings(tree, frozenset((dimensions or {}).items())).dimension
    if isinstance(dimension, str):
        raise InputError(dimension)
    return dimension


def little_group_weights(tree: Tree, legs: int = 6) -> tuple[int, ...]:
    """The entry of a massive leg is 0: its little group acts on its spin indices."""
    if (highest := max(legs_of(tree), default=0)) > legs:
        raise InputError(f"the expression names leg {highest}, but there are {legs} legs")
    weights = _gradings(tree, frozenset()).weights
    if isinstance(weights, str):
        raise InputError(weights)
    return weights[:legs]


def weight_in(tree: Tree, leg: int) -> int:
    """The other legs need have no definite weights, as after a shift."""
    weights = _gradings(tree, frozenset(), leg).weights
    if isinstance(weights, str):
        raise InputError(weights)
    return weights[leg - 1]


def _digits(grade: int) -> list[int]:
    digits = []
    for _ in range(1 + MAX_LEGS):
        grade, digit = divmod(grade + _BASE // 2, _BASE)
        digits.append(digit - _BASE // 2)
    return digits


def _as_number(digit: int) -> int | float:
    return digit / _ONE if digit % _ONE else digit // _ONE


class _Grader:
    """Finds the grade of each subtree, and notes the first fault in the dimension and in the weights."""

    def __init__(self, dimensions: Mapping[str, int], shown_legs: int, only_leg: int | None) -> None:
        self._dimensions, self._shown_legs = dimensions, shown_legs
        self._counted = range(1, MAX_LEGS + 1) if only_leg is None else (only_leg,)
        self.faults: dict[str, str] = {}
        self.grade = functools.cache(self._grade)

    def _grade(self, node: Tree) -> int:
        if node.is_Symbol:
            return _ONE * self._of_symbol(node)
        if node.is_Mul:
            return sum(map(self.grade, node.args))
        if node.is_Pow:
            base, exponent = base_and_exponent(node)
            if max(map(abs, _digits(self.grade(base)))) > _LARGEST_DIGIT:
                raise LimitError("the powers are nested too deeply")
            return exponent * self.grade(base)
        if node.is_Add:
            return self._of_sum(node)
        return self._of_call(node) if is_call(node) else 0

    def _of_symbol(self, symbol: Tree) -> int:
        atom = atom_of(symbol)
        if atom is None:
            return self._dimensions.get(symbol.name, 0) if is_free(symbol) else transcendental_dimension(symbol)
        if isinstance(atom, Gram):
            return 2 * (len(atom.corners) - 1)
        if not isinstance(atom, Chain):
            return 2 if isinstance(atom, Mandelstam) else 4
        counted = [(leg, is_angle) for leg, is_angle in atom.spinors if leg in self._counted]  # none open or massive
        weights: int = sum((1 if is_angle else -1) * _BASE**leg for leg, is_angle in counted)
        return len(atom.slots) + 1 + weights

    def _of_sum(self, total: Tree) -> int:
        terms: dict[int, Tree] = {self.grade(term): term for term in total.args}
        if len(terms) > 1:
            grades = {tuple(map(_as_number, _digits(grade))): term for grade, term in terms.items()}
            self._note_unlike("mass dimension", {digits[0]: term for digits, term in grades.items()})
            shown = slice(1, 1 + self._shown_legs)
            self._note_unlike("little-group weights", {digits[shown]: term for digits, term in grades.items()})
        return next(iter(terms))

    def _note_unlike(self, what: str, terms: Mapping[object, Tree]) -> None:
        if len(terms) > 1:
            examples = sorted(f"{str(term)[:80]} has {value}" for value, term in list(terms.items())[:2])
            self.faults.setdefault(what, f"a sum is not homogeneous in its {what}: {', but '.join(examples)}")

    def _of_call(self, node: Tree) -> int:
        digits = _digits(self.grade(node.args[0]))
        if name_of(node) == "sqrt":
            return int(sum(digit // 2 * _BASE**place for place, digit in enumerate(digits)))
        if any(digits[1:]):
            cause = f"{str(node)[:80]} has no little-group weights, because its argument has some"
            self.faults.setdefault("little-group weights", cause)
        return 0


@functools.lru_cache(maxsize=1024)
def _gradings(tree: Tree, dimensions: frozenset[tuple[str, int]], only_leg: int | None = None) -> _Gradings:
    grader = _Grader(dict(dimensions), max({6, *legs_of(tree)}), only_leg)
    dimension, *weights = _digits(grader.grade(tree))
    faults = grader.faults
    if dimension % _ONE:
        faults.setdefault("mass dimension", f"the mass dimension is {_as_number(dimension)}, which is no integer")
    if any(weight % _ONE for weight in weights):
        faults.setdefault("little-group weights", "a root makes the little-group weights fractions")
    return _Gradings(
        faults.get("mass dimension", dimension // _ONE),
        faults.get("little-group weights", tuple(weight // _ONE for weight in weights)),
    )
