"""Mass dimension and little-group weights (paper, section 2.1). λ has weight +1, and λ~ has -1."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_LEGS
from pyvjj.symbolic.atoms import OPEN, Chain, Mandelstam, Tree, atom_of, legs_of
from pyvjj.symbolic.fold import base_and_exponent
from pyvjj.symbolic.transcendental import transcendental_dimension

# A grade is the dimension and the weights as the signed digits of one integer, so that a product only adds integers.
_BASE = 2**64
_LARGEST_DIGIT = 2**32


@dataclass(frozen=True)
class _Gradings:
    """Each is a value, or the reason why there is none."""

    dimension: int | str
    weights: tuple[int, ...] | str


def mass_dimension(tree: Tree) -> int:
    dimension = _gradings(tree).dimension
    if isinstance(dimension, str):
        raise InputError(f"a sum is not homogeneous in its mass dimension: {dimension}")
    return dimension


def little_group_weights(tree: Tree, legs: int = 6) -> tuple[int, ...]:
    if (highest := max(legs_of(tree), default=0)) > legs:
        raise InputError(f"the expression names leg {highest}, but there are {legs} legs")
    weights = _gradings(tree).weights
    if isinstance(weights, str):
        raise InputError(f"a sum is not homogeneous in its little-group weights: {weights}")
    return weights[:legs]


def _of_symbol(symbol: Tree) -> int:
    atom = atom_of(symbol)
    if atom is None:
        return transcendental_dimension(symbol)
    if not isinstance(atom, Chain):
        return 2 if isinstance(atom, Mandelstam) else 4
    ends = (atom.left, atom.starts_with_angle), (atom.right, atom.ends_with_angle)
    return len(atom.slots) + 1 + sum((1 if is_angle else -1) * _BASE**leg for leg, is_angle in ends if leg != OPEN)


def _digits(grade: int) -> list[int]:
    digits = []
    for _ in range(1 + MAX_LEGS):
        grade, digit = divmod(grade + _BASE // 2, _BASE)
        digits.append(digit - _BASE // 2)
    return digits


@functools.lru_cache(maxsize=1024)
def _gradings(tree: Tree) -> _Gradings:
    faults: dict[str, str] = {}
    shown_legs = max({6, *legs_of(tree)})
    views: dict[str, Callable[[list[int]], object]] = {
        "dimension": lambda digits: digits[0],
        "weights": lambda digits: tuple(digits[1 : 1 + shown_legs]),
    }

    @functools.cache
    def grade(node: Tree) -> int:
        if node.is_Mul:
            return sum(map(grade, node.args))
        if node.is_Pow:
            base, exponent = base_and_exponent(node)
            if max(map(abs, _digits(grade(base)))) > _LARGEST_DIGIT:
                raise LimitError("the powers are nested too deeply")
            return exponent * grade(base)
        if not node.is_Add:
            return _of_symbol(node) if node.is_Symbol else 0
        grades = {grade(term): term for term in node.args}
        for name, view in views.items() if len(grades) > 1 else ():
            shown = {view(_digits(value)): term for value, term in grades.items()}
            if len(shown) > 1:
                examples = sorted(f"{str(term)[:80]} has {value}" for value, term in list(shown.items())[:2])
                faults.setdefault(name, ", but ".join(examples))
        return int(next(iter(grades)))

    dimension, *weights = _digits(grade(tree))
    return _Gradings(faults.get("dimension", dimension), faults.get("weights", tuple(weights)))
