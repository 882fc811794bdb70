"""The value of a tree at one random point modulo a prime, with nothing to compile.

Other symbols get random values. So do log and Li2, one for each value of the argument. A square root is adjoined to
the field, so a sample of zero is zero for either sign of each root.
"""

import numbers
import random
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import flint

from pyvjj.errors import InputError, LimitError
from pyvjj.symbolic.atoms import Chain, Gram, Tree, atom_of
from pyvjj.symbolic.brackets import definition
from pyvjj.symbolic.fold import base_and_exponent, exact_parts
from pyvjj.symbolic.functions import CONSTANT_NAME, is_call, name_of

Element = Any  # a flint.nmod, or a _Surd

Place = Literal["anywhere", "⟨12⟩ = 0", "[34] = 0"]

LARGE_PRIME = 2**61 - 31  # for uses in which an unlucky sample only costs time
_MAX_ROOTS_IN_A_TERM = 10


def checked_seed(seed: object) -> int:
    """As a whole number. Like numpy it takes None, for a fresh one, or a list."""
    if isinstance(seed, numbers.Integral) and int(seed) >= 0:
        return int(seed)
    import numpy as np

    try:
        return int(np.random.default_rng(seed).integers(2**62))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError(f"the seed must be a whole number that is not negative, not {seed!r}") from None


@dataclass(frozen=True)
class _Surd:
    """a + b √square. Roots are numbered as they are met, and all three parts hold only earlier ones."""

    number: int
    square: Element
    a: Element
    b: Element

    def _with(self, a: Element, b: Element) -> Element:
        return a if b == 0 else _Surd(self.number, self.square, a, b)

    def _rank(self, other: Element) -> int:
        """Negative if the other holds a later root, and positive if it lacks this one."""
        return self.number - other.number if isinstance(other, _Surd) else 1

    def __add__(self, other: Element) -> Element:
        if self._rank(other) < 0:
            return other + self
        if self._rank(other) > 0:
            return self._with(self.a + other, self.b)
        return self._with(self.a + other.a, self.b + other.b)

    def __mul__(self, other: Element) -> Element:
        if self._rank(other) < 0:
            return other * self
        if self._rank(other) > 0:
            return self._with(self.a * other, self.b * other)
        return self._with(self.a * other.a + self.b * other.b * self.square, self.a * other.b + self.b * other.a)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> Element:
        base = self
        if exponent < 0:
            conjugate = self._with(self.a, self.b * -1)
            base = conjugate * _power(self * conjugate, -1)
        power = base
        for _ in range(abs(exponent) - 1):
            power = power * base
        return power

    def depth(self) -> int:
        return 1 + max(part.depth() if isinstance(part, _Surd) else 0 for part in (self.a, self.b))


def _power(base: Element, exponent: int) -> Element:
    if base == 0 and exponent < 0:
        raise ZeroDivisionError
    return base**exponent if exponent > 0 or isinstance(base, _Surd) else (1 / base) ** -exponent


class Sample:
    """One point, modulo a prime 4k + 1. `value` raises ZeroDivisionError where a denominator vanishes."""

    def __init__(self, legs: int, prime: int, seed: int = 0, where: Place = "anywhere") -> None:
        self.legs, self.prime, self._seed = legs, prime, seed
        self._values: dict[Tree, Element] = {}
        self._roots: list[_Surd] = []
        self._unit = self._imaginary_unit()

        labels = range(1, legs + 1)
        self._angle = {leg: [self._random("λ", leg, index) for index in (0, 1)] for leg in labels}
        self._square = {leg: [self._random("λ~", leg, index) for index in (0, 1)] for leg in labels}
        if where == "⟨12⟩ = 0":
            self._angle[2] = [self._random(where) * part for part in self._angle[1]]
        if where == "[34] = 0":
            self._square[4] = [self._random(where) * part for part in self._square[3]]
        self._conserve_momentum(*((3, 4) if where == "⟨12⟩ = 0" else (1, 2)))

    def _conserve_momentum(self, i: int, j: int) -> None:
        """Solve for λ~i and λ~j. Scaling the other λ~ by ⟨ij⟩ avoids a division."""
        others = {leg: spinor for leg, spinor in self._square.items() if leg not in (i, j)}
        scale = self._bracket(i, j, True)
        self._square = {leg: [scale * part for part in spinor] for leg, spinor in others.items()}
        self._square[i] = [sum(self._bracket(j, leg, True) * others[leg][k] for leg in others) for k in (0, 1)]
        self._square[j] = [sum(self._bracket(leg, i, True) * others[leg][k] for leg in others) for k in (0, 1)]

    def _imaginary_unit(self) -> Element:
        return flint.nmod(-1, self.prime).sqrt()

    def _random(self, *key: object) -> Element:
        """The same for the same key, whichever is asked for first."""
        return flint.nmod(random.Random(f"{self.prime} {self._seed} {key}").randrange(self.prime), self.prime)

    def _bracket(self, i: int, j: int, is_angle: bool) -> Element:
        left, right = (self._angle[i], self._angle[j]) if is_angle else (self._square[j], self._square[i])
        return left[0] * right[1] - left[1] * right[0]

    def value(self, tree: Tree) -> Element:
        if (value := self._values.get(tree)) is None:
            value = self._values[tree] = self._computed(tree)
        return value

    def _computed(self, node: Tree) -> Element:
        if node.is_Symbol:
            return self._symbol(node)
        if node.is_Pow:
            base, exponent = base_and_exponent(node)
            return _power(self.value(base), exponent)
        if node.is_Add or node.is_Mul:
            total, *rest = map(self.value, node.args)
            for part in rest:
                total = total + part if node.is_Add else total * part
                if isinstance(total, _Surd) and node.is_Mul and total.depth() > _MAX_ROOTS_IN_A_TERM:
                    raise LimitError(f"a product is past the limit of {_MAX_ROOTS_IN_A_TERM} different square roots")
            return total
        if is_call(node):
            return self._call(name_of(node), self.value(node.args[0]))
        real, imaginary = exact_parts(node)
        return self._number(real) + self._number(imaginary) * self._unit

    def _number(self, value: Fraction) -> Element:
        return flint.nmod(value.numerator % self.prime, self.prime) / (value.denominator % self.prime)

    def _symbol(self, symbol: Tree) -> Element:
        atom = atom_of(symbol)
        if atom is None:
            return self._random(symbol.name)
        if not self._angle.keys() >= set(atom.legs) or (isinstance(atom, Gram) and len(atom.legs) != self.legs):
            raise InputError(f"{symbol} is no function of {self.legs} legs")
        if isinstance(atom, Chain) and not atom.slots:
            return self._bracket(atom.left, atom.right, atom.starts_with_angle)
        return self.value(definition(atom))

    def _call(self, name: str, argument: Element) -> Element:
        zero = flint.nmod(0, self.prime)
        if name == "log" and argument == 0:
            raise ZeroDivisionError
        if argument == int(name == "log"):
            return zero  # log(1), Li2(0) and sqrt(0)
        if name != "sqrt":
            return self._random(name, argument)
        for root in self._roots:
            if root.square == argument:
                return root
        self._roots.append(_Surd(len(self._roots), argument, zero, zero + 1))
        return self._roots[-1]


class BallSample(Sample):
    """A point with the true values of the functions. Make it and use it at one working precision.

    Its free symbols lie between 0 and `direction`. If that is no complex number, the spinors are real too.
    """

    def __init__(self, legs: int, direction: complex) -> None:
        self._direction = direction
        super().__init__(legs, LARGE_PRIME)

    def may_vanish(self, tree: Tree) -> bool:
        """Whether it has a value here, whose ball holds 0."""
        try:
            value = self.value(tree)
        except ZeroDivisionError:
            return False
        return bool(value.is_finite() and value.contains(0))

    def _imaginary_unit(self) -> Element:
        return flint.acb(0, 1)

    def _random(self, *key: object) -> Element:
        generator = random.Random(f"{self._direction} {key}")
        return flint.acb(generator.gauss(0, 1), generator.gauss(0, 1) if isinstance(self._direction, complex) else 0)

    def _number(self, value: Fraction) -> Element:
        return flint.acb(value.numerator) / value.denominator

    def _symbol(self, symbol: Tree) -> Element:
        if constant := CONSTANT_NAME.fullmatch(symbol.name):
            return flint.acb(int(constant[1])).zeta() if constant[1] else flint.acb.pi()
        if atom_of(symbol):
            return super()._symbol(symbol)
        return flint.acb(self._direction) * random.Random(f"{self._direction} {symbol.name}").random()

    def _call(self, name: str, argument: Element) -> Element:
        if name == "log":  # flint takes the upper side of its cut
            return argument.conjugate().log().conjugate()
        return argument.sqrt() if name == "sqrt" else argument.polylog(2)
