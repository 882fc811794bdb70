"""What a random line proves of a sum of products that is too large to multiply out. All arithmetic is over Q.

A polynomial that divides another still divides it on a line. And if a polynomial keeps its degree there, so does each
of its factors. So a line can prove that nothing cancels and that nothing factors, though never the opposite.
"""

import math
import random
from collections.abc import Sequence

import flint

from pyvjj.symbolic.parametrisation import Chart
from pyvjj.symbolic.rational_functions import Polynomial, Rational, exact_quotient

# A number, and polynomials of the chart with their powers.
Product = tuple[Rational, Sequence[tuple[Polynomial, int]]]

_LARGEST_ENTRY = 999
_SCALES = ("a", "b")


class SumOnALine:
    """The scales a and b are 1 on the line: in the chart they divide all polynomials, and say nothing of brackets."""

    def __init__(self, terms: Sequence[Product], chart: Chart) -> None:
        self._chart, self._terms = chart, terms
        self._line = flint.fmpq_mpoly_ctx.get(("t",), "lex")
        generator = random.Random(len(terms))

        def coordinate() -> Polynomial:
            start, speed = (generator.randint(1, _LARGEST_ENTRY) for _ in range(2))
            return start + speed * self._line.gen(0)

        self._point = [self._line.constant(1) if name in _SCALES else coordinate() for name in chart.variables]
        self._total = self._line.constant(0)
        for number, powers in terms:
            self._total += math.prod((self._restricted(base) ** power for base, power in powers), start=number)

    def _restricted(self, polynomial: Polynomial) -> Polynomial:
        self._chart.deadline.remaining()
        return polynomial.compose(*self._point, ctx=self._line)

    def may_be_multiple_of(self, divisor: Polynomial) -> bool:
        restricted = self._restricted(divisor)
        return restricted.is_zero() or exact_quotient(self._total, restricted) is not None

    def may_factor(self) -> bool:
        """The sum must be homogeneous in a and in b: a factor such as a + b would be a constant here."""
        bound = max(sum(self._degree(base) * power for base, power in powers) for _, powers in self._terms)
        return bool(self._total.total_degree() != bound) or [power for _, power in self._total.factor()[1]] != [1]

    @staticmethod
    def _degree(polynomial: Polynomial) -> int:
        return int(polynomial.subs(dict.fromkeys(_SCALES, 1)).total_degree())
