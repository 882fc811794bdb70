"""Laurent series in one free symbol, whose coefficients are trees.

Every subtree becomes  leading × t^start × (1 + c1 t + c2 t² + ...),  with each c computed only when it is asked for.
The leading terms of a sum may cancel by the Schouten identity or by momentum conservation, so each is put to the zero
test. That makes `start` the true order. A log(t) stays in the coefficients; it and the roots are right for t > 0.
"""

import functools
import itertools
from collections.abc import Callable, Iterable

import symengine

from pyvjj.errors import InputError, UndecidedError
from pyvjj.symbolic import functions
from pyvjj.symbolic.algebra.derivatives import derivative
from pyvjj.symbolic.algebra.phase_space import PhaseSpace
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import base_and_exponent, terms_of
from pyvjj.symbolic.massive import legs_with_spin
from pyvjj.symbolic.structure import leaf_count, replaced, within_size

_ZERO, _ONE = symengine.Integer(0), symengine.Integer(1)
_HALF = symengine.Rational(1, 2)
# An identity between functions, which the zero test does not know, makes every order of a sum cancel.
_MAX_CANCELLED_ORDERS = 100
_MAX_TERMS_TO_MULTIPLY_OUT = 500

# The distance from the place of the expansion. No user can declare this name.
STEP = symengine.Symbol("step of the series")
_LOG_OF_STEP = functions.log(STEP)


class Series:
    """scale × t^start × Σ relative(k) t^k, with relative(0) = `first`. The series of zero has `scale` 0.

    Mostly `first` is 1, and the scale is the leading coefficient.
    """

    def __init__(
        self, scale: Tree, start: int = 0, rule: Callable[[int], Tree] | None = None, first: Tree = _ONE
    ) -> None:
        self.scale, self.start, self.first = scale, start, first
        self.leading = scale * first
        self.is_monomial = rule is None
        self._rule = rule
        self._relative = [first]

    def relative(self, k: int) -> Tree:
        while len(self._relative) <= k:
            self._relative.append(self._rule(len(self._relative)) if self._rule else _ZERO)
        return self._relative[k]

    def coefficient(self, power: int) -> Tree:
        return self.scale * self.relative(power - self.start) if power >= self.start else _ZERO

    def normalised(self) -> "Series":
        """With `first` equal to 1."""
        return self if self.first == 1 else Series(self.leading, self.start, lambda k: self.relative(k) / self.first)


def _sum_of_products(pairs: Iterable[tuple[Tree, Tree]]) -> Tree:
    """Σ a b, where each b is an earlier such sum. Left nested they would double in length with each order."""
    pairs = [(factor, earlier) for factor, earlier in pairs if factor != 0]
    nested = symengine.Add(*(factor * earlier for factor, earlier in pairs))
    if sum(len(terms_of(earlier)) for _, earlier in pairs) > _MAX_TERMS_TO_MULTIPLY_OUT:
        return nested
    flat = symengine.Add(*(factor * term for factor, earlier in pairs for term in terms_of(earlier)))
    return flat if leaf_count(flat) <= 2 * leaf_count(nested) else nested


class Expander:
    """Expands trees around `place`, or for None around infinity, where t is the inverse of the symbol."""

    def __init__(self, symbol: Tree, place: Tree | None, space: PhaseSpace, *, tidies: bool = True) -> None:
        self._symbol, self._place, self._space, self._tidies = symbol, place, space, tidies
        self.series = functools.cache(self._series)
        self._varies = functools.cache(self._holds_symbol)

    def _holds_symbol(self, node: Tree) -> bool:
        return node == self._symbol or any(map(self._varies, node.args))

    def _series(self, node: Tree) -> Series:
        self._space.deadline.remaining()
        if not self._varies(node):
            return Series(_ZERO if self._space.vanishes(node) else node)
        if node.is_Symbol:
            return self._variable()
        if node.is_Pow:
            base, exponent = base_and_exponent(node)
            return self._power(self.series(base), exponent)
        if node.is_Mul:
            return functools.reduce(self._product, map(self.series, node.args))
        if node.is_Add:
            return Series(_ZERO) if self._space.vanishes(node) else self._sum(node)
        return self._call(node)

    def _variable(self) -> Series:
        place = self._place
        if place is None:
            return Series(_ONE, -1)
        if self._space.vanishes(place):
            return Series(_ONE, 1)
        return Series(place, 0, lambda k: 1 / place if k == 1 else _ZERO)

    def _from_coefficients(self, coefficient: Callable[[int], Tree], lowest: int) -> Series:
        powers = range(lowest, lowest + _MAX_CANCELLED_ORDERS)
        start = next((power for power in powers if not self._space.vanishes(within_size(coefficient(power)))), None)
        if start is None:
            raise UndecidedError(f"the first {_MAX_CANCELLED_ORDERS} orders of a sum cancel")
        leading = self._space.tidy.on_the_way(coefficient(start)) if self._tidies else coefficient(start)
        # A massive spinor may not stand in a denominator, and a sum of functions may vanish on a branch.
        if functions.calls_in(leading) or legs_with_spin(leading):
            return Series(_ONE, start, lambda k: coefficient(start + k), first=leading)
        return Series(leading, start, lambda k: coefficient(start + k) / leading)

    def _sum(self, total: Tree) -> Series:
        terms = [term for term in map(self.series, total.args) if term.leading != 0]
        if not terms:
            return Series(_ZERO)

        @functools.cache
        def coefficient(power: int) -> Tree:
            return symengine.Add(*(term.coefficient(power) for term in terms))

        # Near the place log(a) - log(b) - log(a/b) is a constant. If that is 0, no order would ever stand.
        if any(map(self._varies, functions.calls_in(total))) and self._is_constant(total):
            return Series(_ZERO if self._space.vanishes(coefficient(0)) else coefficient(0))
        return self._from_coefficients(coefficient, min(term.start for term in terms))

    def _is_constant(self, tree: Tree) -> bool:
        """Near the place. Where y is positive there, log(1/y) is -log(y)."""
        slope = derivative(tree, self._symbol, self._space.deadline)
        inverted = {}
        for call in functions.calls_in(slope):
            x = call.args[0]
            if functions.name_of(call) == "log" and x.is_Pow and x.args[1] < 0:
                leading = self.series(x).leading
                if leading.is_Rational and leading > 0:
                    inverted[call] = -functions.log(1 / x)
        return self._space.vanishes(replaced(slope, inverted))

    def _product(self, left: Series, right: Series) -> Series:
        def rule(k: int) -> Tree:
            self._space.deadline.remaining()
            return symengine.Add(*(left.relative(j) * right.relative(k - j) for j in range(k + 1)))

        is_monomial = left.is_monomial and right.is_monomial
        scale, start = left.scale * right.scale, left.start + right.start
        return Series(scale, start, None if is_monomial else rule, left.first * right.first)

    def _power(self, base: Series, exponent: int) -> Series:
        if exponent < 0:
            if base.leading == 0:
                raise InputError("a denominator of the expression is identically zero")
            self._check_order(base)
        elif base.first != 1:
            return self._by_squaring(base, exponent)
        return self._raised(base.normalised(), symengine.Integer(exponent), base.leading**exponent)

    def _by_squaring(self, base: Series, exponent: int) -> Series:
        """A positive power, with no division."""
        if exponent == 1:
            return base
        half = self._by_squaring(base, exponent // 2)
        square = self._product(half, half)
        return self._product(square, base) if exponent % 2 else square

    def _check_order(self, series: Series) -> None:
        """√(x²) - x and log(xy) - log x - log y are 0 for some x and y. There a series starts at another order."""
        if self._space.vanishes_on_a_branch(series.leading):
            raise UndecidedError(
                "a leading term vanishes on one branch of its roots or logarithms and not on another, so the order "
                "depends on the branch: write them in the form that you mean"
            )

    def _check_side(self, name: str, x: Tree, argument: Series) -> None:
        """On a cut a function has the value of one side, which is right only if its argument stays on the cut."""
        if argument.leading.is_Rational and argument.start <= 0:
            threshold = 1 if argument.start == 0 else 0
            is_on_cut = argument.leading > threshold if name == "Li2" else argument.leading < 0
            if is_on_cut and not all(number.is_Rational for number in x.atoms(symengine.Number)):
                raise InputError(f"the complex argument of a {name} crosses its cut there, so there is no series")

    def _raised(self, base: Series, exponent: Tree, leading: Tree) -> Series:
        """For g = f^n, the equation f g' = n f' g gives each coefficient of g from those before it."""

        def rule(k: int) -> Tree:
            self._space.deadline.remaining()
            factors = {j: (j * exponent + j - k) / k * base.relative(j) for j in range(1, k + 1)}
            return _sum_of_products((factor, power.relative(k - j)) for j, factor in factors.items())

        power = Series(leading, int(exponent * base.start), None if base.is_monomial else rule)
        return power

    def _call(self, node: Tree) -> Series:
        name, x = functions.name_of(node), node.args[0]
        argument = self.series(x).normalised()
        if argument.leading == 0:
            return Series(functions.call(name, _ZERO))
        self._check_order(argument)
        self._check_side(name, x, argument)
        if name == "sqrt":
            if argument.start % 2:
                raise InputError("a square root has its branch point there, so the powers are not whole numbers")
            return self._raised(argument, _HALF, functions.sqrt(argument.leading))
        if self._space.vanishes(x - 1):
            return Series(functions.call(name, _ONE))
        if name == "log":
            constant = functions.log(argument.leading) + argument.start * _LOG_OF_STEP
            return self._composed(lambda m: symengine.Rational(-((-1) ** m), m) if m else constant, argument.relative)
        return self._dilogarithm(x, argument)

    def _dilogarithm(self, x: Tree, argument: Series) -> Series:
        # At infinity and at 1, inversion and reflection move the argument to 0. A log(1/y) is -log(y + i0).
        log, dilog, zeta2 = functions.log, functions.dilog, functions.zeta(2)
        if argument.start < 0:
            return self.series(-dilog(1 / x) - zeta2 - log(-1 / x) ** 2 / 2)
        if argument.start > 0:
            return self._composed(lambda m: symengine.Rational(1, m**2) if m else _ZERO, argument.coefficient)
        if self._space.vanishes(argument.leading - 1):
            return self.series(zeta2 - dilog(1 - x) + log(x) * log(1 / (1 - x)))

        @functools.cache
        def taylor(m: int) -> Tree:
            return derivative(taylor(m - 1), STEP, self._space.deadline) / m if m else dilog(STEP)

        return self._composed(lambda m: replaced(taylor(m), {STEP: argument.leading}), argument.coefficient)

    def _composed(self, outer: Callable[[int], Tree], inner: Callable[[int], Tree]) -> Series:
        """Σ outer(m) δ^m, for δ = Σ inner(k) t^k from k = 1."""

        @functools.cache
        def in_power(m: int, k: int) -> Tree:
            """The coefficient of t^k in δ^m."""
            self._space.deadline.remaining()
            if m == 0:
                return _ZERO if k else _ONE
            return _sum_of_products((inner(j), in_power(m - 1, k - j)) for j in range(1, k - m + 2))

        def coefficient(k: int) -> Tree:
            return symengine.Add(*(outer(m) * in_power(m, k) for m in range(k + 1)))

        return self._from_coefficients(coefficient, 0)


def laurent_series(tree: Tree, symbol: Tree, place: Tree | None, order: int, space: PhaseSpace) -> Tree:
    """Through (z - place)^order, or at infinity through z^-order."""
    series = Expander(symbol, place, space).series(tree)
    step = 1 / symbol if place is None else symbol - place
    terms = []
    for power in itertools.takewhile(lambda power: power <= order, itertools.count(series.start)):
        if not space.vanishes(coefficient := within_size(series.coefficient(power))):
            terms.append(space.tidy(coefficient) * STEP**power)
    return replaced(within_size(symengine.Add(*terms)), {STEP: step})


def residue(tree: Tree, symbol: Tree, place: Tree | None, space: PhaseSpace) -> Tree:
    series = Expander(symbol, place, space).series(tree)
    # dz = -dt/t² at infinity.
    sign, power = (-1, 1) if place is None else (1, -1)
    for lower in range(series.start, power + 1):
        coefficient = within_size(series.coefficient(lower))
        if STEP in coefficient.free_symbols and not space.vanishes(coefficient):
            raise InputError(f"a logarithm has its branch point there, so there is no residue in {symbol}")
    value = sign * series.coefficient(power)
    return _ZERO if space.vanishes(value) else functions.with_roots_reduced(space.tidy(value))
