"""The order to which an expression vanishes near a variety: the n of eq. (4.26), read off at random points.

A valuation is a property of rational numbers, and must not see how large they are or which primes divide them. So it
is read at primes that are drawn from the input itself. Complex points can confirm it, once they are near enough.
"""

import functools
import itertools
import math
from fractions import Fraction

import flint
import numpy as np

from pyvjj.errors import InputError, UndecidedError
from pyvjj.geometry.approaches import excess_digits, find_points, highest_order, primes_for
from pyvjj.geometry.local_equations import Orders
from pyvjj.geometry.rings import PolynomialIdeal, bracket_values
from pyvjj.kinematics.fields import Balls, Field, PAdics
from pyvjj.kinematics.padics import PAdic
from pyvjj.kinematics.points import Points
from pyvjj.support.limits import MAX_DIGITS
from pyvjj.support.notes import warn
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import fold
from pyvjj.symbolic.symbols import free_names

_MAX_PADIC_DIGITS = 200
_MAX_PRIMES = 8
_CLOSENESSES = (15, 60, 240, 900)  # ε is 10 to minus these, and then its square


def valuation(ideal: PolynomialIdeal, tree: Tree, field: Field, orders: Orders, seed: int, deadline: Deadline) -> int:
    """With an open index it is the least valuation of a component. The field gives the digits to start from."""
    if not isinstance(field, PAdics | Balls):
        raise InputError("a valuation is found with p-adic numbers or in balls")
    reading = _Reading(ideal, tree, orders, seed, deadline)
    found = reading.padic(field.digits if isinstance(field, PAdics) else PAdics().digits)
    if isinstance(field, Balls) and not reading.is_seen_in_balls(found, field.digits):
        message = f"the valuation {found} is p-adic: complex numbers of {MAX_DIGITS} digits did not confirm it"
        warn(message, stacklevel=3)
    return found


class _Reading:
    def __init__(self, ideal: PolynomialIdeal, tree: Tree, orders: Orders, seed: int, deadline: Deadline) -> None:
        self.ideal, self.orders, self.seed, self.deadline = ideal, orders, seed, deadline
        self.primes = primes_for(ideal, orders, _text_of(tree), seed)
        self.brackets = _in_brackets(tree)

    def padic(self, digits: int) -> int:
        """One point is wrong with a chance of about degree / p, so two must agree, each at its own prime."""
        digits = max(digits, highest_order(self.orders) + 2)
        generator, found = np.random.default_rng(self.seed), []
        for prime in itertools.islice(self.primes, _MAX_PRIMES):
            while (value := self._value(PAdics(prime, digits), generator)) is None or not value.unit:
                if digits >= _MAX_PADIC_DIGITS:
                    raise UndecidedError(
                        f"the expression or its denominator is zero to {digits} digits: it may be identically zero"
                    )
                digits = min(2 * digits, _MAX_PADIC_DIGITS)
            if value.valuation in found:
                return int(value.valuation)
            found.append(value.valuation)
        raise UndecidedError("no two points gave the same valuation")

    def is_seen_in_balls(self, expected: int, digits: int) -> bool:
        """A term with a large coefficient hides the leading one until ε is small enough, so ε shrinks."""
        for closeness in _CLOSENESSES:
            needed = 2 * closeness * highest_order(self.orders) + 20 + excess_digits(self.ideal, self.orders)
            digits = max(digits, math.ceil(needed))
            try:
                while digits <= MAX_DIGITS and (slope := self._slope(closeness, digits)) is None:
                    digits = min(2 * digits, MAX_DIGITS) if digits < MAX_DIGITS else digits + 1
            except (InputError, UndecidedError):
                self.deadline.remaining()
                return False  # doubles find no start: the generators are too nearly dependent
            if digits > MAX_DIGITS:
                return False
            if slope is not None and abs(slope - expected) < 0.01:
                return True
        return False

    def _slope(self, closeness: int, digits: int) -> float | None:
        """Of log |f| against log ε, on one line of approach. None if the digits do not suffice."""
        field, logarithms = Balls(digits), []
        for distance in (Fraction(1, 10**closeness), Fraction(1, 100**closeness)):
            value: flint.acb = self._value(field, np.random.default_rng(self.seed), distance)
            with field.scope():
                if value is None or not value.is_finite() or not value.rad() * 1000 < abs(value.mid()):
                    return None
                logarithms.append(float(abs(value.mid()).log()))
        return (logarithms[0] - logarithms[1]) / (closeness * math.log(10))

    def _value(
        self, field: PAdics | Balls, generator: np.random.Generator, distance: Fraction = Fraction(0)
    ) -> "PAdic | flint.acb | None":
        point = find_points(self.ideal, 1, field, self.orders, generator, self.deadline, distance)
        return _value_at(self.brackets, point, self.seed)


# One long expression is often asked about on many varieties.
_text_of = functools.lru_cache(maxsize=8)(str)
_in_brackets = functools.lru_cache(maxsize=8)(to_brackets)


def _value_at(tree: Tree, point: Points, seed: int) -> "PAdic | flint.acb | None":
    """A random spinor closes each open index, and each free symbol is a random constant."""
    field, generator = point.field, np.random.default_rng([seed, 0xFF])
    with field.scope():
        open_index = field.random(generator, (2, 2))
        bracket = bracket_values([open_index.tolist(), *point.spinors[0].tolist()])
        names = sorted(free_names(tree))
        constants = dict(zip(names, field.random(generator, (len(names),)).tolist(), strict=True))

        def value(symbol: Tree) -> "PAdic | flint.acb":
            return constants[symbol.name] if symbol.name in constants else bracket(symbol)

        try:
            return fold(tree, symbol=value, number=field.rational, imaginary_unit=field.imaginary_unit)
        except ZeroDivisionError:
            return None
