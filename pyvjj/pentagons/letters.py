"""The three roots, and the derivative of each letter's logarithm along a path, as formulas for a kernel.

A polynomial is evaluated as the system writes it, which cancels less than its expanded form. Its derivative comes with
it, by the sum and product rules.
"""

from __future__ import annotations

import ast
from collections.abc import Sequence
from typing import NamedTuple

from pyvjj.pentagons.domain import polynomial
from pyvjj.pentagons.system import ROOT_NAMES, VARIABLE_NAMES, Letter, system
from pyvjj.support.native.control import subroutine
from pyvjj.support.native.numbers import Complex
from pyvjj.support.native.values import Float


class _Moving(NamedTuple):
    """A quantity and its derivative along the path. What nothing reads is dropped when it is compiled."""

    value: Complex
    slope: Complex

    def plus(self, other: _Moving) -> _Moving:
        return _Moving(self.value + other.value, self.slope + other.slope)

    def times(self, other: _Moving) -> _Moving:
        return _Moving(self.value * other.value, self.slope * other.value + self.value * other.slope)

    def negated(self) -> _Moving:
        return _Moving(-self.value, -self.slope)


class _Polynomials:
    """Evaluates the system's polynomials, and each part that they share only once."""

    def __init__(self, variables: Sequence[_Moving]) -> None:
        self.known = dict(zip(VARIABLE_NAMES, variables, strict=True))

    def __call__(self, text: str) -> _Moving:
        return self._of(ast.parse(text.replace("^", "**"), mode="eval").body)

    def _of(self, node: ast.expr) -> _Moving:
        text = ast.unparse(node)
        if text not in self.known:
            self.known[text] = self._compute(node)
        return self.known[text]

    def _compute(self, node: ast.expr) -> _Moving:
        match node:
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._of(operand).negated()
            case ast.BinOp(left=left, op=ast.Add(), right=right):
                return self._of(left).plus(self._of(right))
            case ast.BinOp(left=left, op=ast.Sub(), right=right):
                return self._of(left).plus(self._of(right).negated())
            case ast.BinOp(left=ast.Constant(value=int(2 | 4) as number), op=ast.Mult(), right=right):
                return _Moving(*(part.exactly_times(number) for part in self._of(right)))
            case ast.BinOp(left=left, op=ast.Mult(), right=right):
                return self._of(left).times(self._of(right))
            case ast.BinOp(left=left, op=ast.Pow(), right=ast.Constant(value=2)):
                return self._of(left).times(self._of(left))
        raise ValueError(f"not a letter's polynomial: {ast.unparse(node)}")


@subroutine
def roots_at(variables: list[Complex]) -> list[Complex]:
    """In the order of ROOT_NAMES. At real variables each is positive, or positive imaginary."""
    evaluate = _Polynomials([_Moving(variable, variable) for variable in variables])
    return [evaluate(system().radicands[name]).value.sqrt() for name in ROOT_NAMES]


class Letters:
    """The letters at one place of a path, from the variables, their dlogs, and the roots on the path's own branch.

    `fragility` is the largest dlog(P ± r) so far. Where that is large, P ± r has lost digits, and its singularity no
    longer cancels exactly against those of the even letters. `root_share` is the largest |r/(P ± r)| among the letters
    with tr5: the share of that root's relative error that they inherit.
    """

    def __init__(self, variables: Sequence[Complex], rates: Sequence[Complex], roots: Sequence[Complex]) -> None:
        self._evaluate = _Polynomials([_Moving(s, s * rate) for s, rate in zip(variables, rates, strict=True)])
        self._dlogs = {Letter(name, ()): rate for name, rate in zip(VARIABLE_NAMES, rates, strict=True)}
        self.fragility = self.root_share = Float.of(0.0)
        for name, root in zip(ROOT_NAMES, roots, strict=True):
            radicand = self._evaluate(system().radicands[name])
            self._evaluate.known[name] = _Moving(root, radicand.slope / root.exactly_times(2.0))

    def dlog(self, letter: Letter) -> Complex:
        if letter not in self._dlogs:
            value, slope = self._evaluate(letter.polynomial)
            self._dlogs[letter] = self._odd_dlog(letter) if letter.roots else slope / value
        return self._dlogs[letter]

    def _odd_dlog(self, letter: Letter) -> Complex:
        """dlog (P + r)/(P - r) = ±(2 dlog(P ± r) - dlog(P² - r²)).

        The larger of P ± r is free of cancellation, and P² - r² is a product of even letters.
        """
        even, root = self._evaluate(letter.polynomial), self._evaluate("*".join(letter.roots))
        sign = even.value.overlap(root.value).sign()
        larger = even.plus(_Moving(*(part.exactly_times(sign) for part in root)))

        result = (larger.slope / larger.value).exactly_times(2.0)
        self.fragility = self.fragility.at_least(result.rough_size())
        if "tr5" in letter.roots:
            self.root_share = self.root_share.at_least(root.value.rough_size() / larger.value.rough_size())
        for factor in _factors_of_norm(letter):
            result -= self.dlog(factor)
        return result.exactly_times(sign)


def _factors_of_norm(letter: Letter) -> list[Letter]:
    """The even letters whose product is P² - r², each as often as it divides that."""
    radicand = polynomial("*".join(f"({system().radicands[name]})" for name in letter.roots))
    even_letters = {
        str(sign * polynomial(other.polynomial)): other
        for other in system().letters.values()
        if not other.roots and other.polynomial not in ROOT_NAMES
        for sign in (1, -1)
    }
    _, factors = (polynomial(letter.polynomial) ** 2 - radicand).factor()
    return [even_letters[str(factor)] for factor, power in factors for _ in range(power)]
