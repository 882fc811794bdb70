"""Exact sums of fractions whose known factors are never multiplied out before they have to be.

A term is a polynomial times powers, of either sign, of irreducible factors. A sum takes out what its terms share, and
groups them as Horner's rule does. So no greatest common divisor is ever computed.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import flint
from flint.utils.flint_exceptions import DomainError

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.processes import Deadline

Powers = dict[int, int]  # by the place of a factor; none is 0

# A call to flint cannot be interrupted. These keep each to a few seconds, and the memory to a few gigabytes.
_MAX_PRODUCT_STEPS = 5 * 10**8
_MAX_TERMS = 15 * 10**6
_SMALL_FACTOR = 100
_MAX_TERMS_TO_FACTOR = 20_000
_MAX_DEGREE_TO_FACTOR = 100


class Term(NamedTuple):
    polynomial: flint.fmpq_mpoly
    powers: Powers


class FactoredRing:
    """Polynomials over Q, with a growing list of distinct irreducible `factors`."""

    def __init__(self, context: flint.fmpq_mpoly_ctx, deadline: Deadline) -> None:
        self.context, self.deadline = context, deadline
        self.factors: list[flint.fmpq_mpoly] = []
        self._places: dict[str, int] = {}
        self._costs: list[float] = []

    def factored(self, term: Term) -> Term:
        """The same term, with a number for its polynomial."""
        polynomial = term.polynomial
        if polynomial.is_constant():
            return term
        if len(polynomial) > _MAX_TERMS_TO_FACTOR or polynomial.total_degree() > _MAX_DEGREE_TO_FACTOR:
            raise UndecidedError("a denominator is too large to factor")
        self.deadline.remaining()
        number, parts = polynomial.factor()
        powers = {self._place_of(part): int(power) for part, power in parts}
        return Term(self.context.constant(number), _added(term.powers, powers))

    def _place_of(self, factor: flint.fmpq_mpoly) -> int:
        """flint gives each irreducible factor in one normal form."""
        place = self._places.setdefault(str(factor), len(self.factors))
        if place == len(self.factors):
            self.factors.append(factor)
            self._costs.append(math.log(len(factor)) + 0.01)
        return place

    def product(self, first: Term, second: Term) -> Term:
        return Term(self._multiplied(first.polynomial, second.polynomial), _added(first.powers, second.powers))

    def power(self, base: Term, exponent: int) -> Term:
        if exponent > 0:
            polynomial = base.polynomial
            for _ in range(exponent - 1):
                polynomial = self._multiplied(polynomial, base.polynomial)
        elif base.polynomial.is_zero():
            raise InputError("a denominator of the expression is identically zero")
        else:
            base = self.factored(base)
            polynomial = self.context.constant(base.polynomial.leading_coefficient() ** exponent)
        return Term(polynomial, {place: power * exponent for place, power in base.powers.items()})

    def total(self, terms: Sequence[Term]) -> Term:
        """The sum, over one denominator."""
        partial_sums = []
        while len(terms) > 1 and (split := self._best_split(terms)):
            place, lowest = split
            partial_sums.append(self.total([term for term in terms if term.powers.get(place, 0) > lowest]))
            terms = [term for term in terms if term.powers.get(place, 0) == lowest]

        # What is left has equal powers.
        polynomial = sum((term.polynomial for term in terms[1:]), terms[0].polynomial if terms else self.zero)
        result = Term(polynomial, terms[0].powers if terms else {})
        for partial in reversed(partial_sums):
            result = self._sum_of_two(result, partial)
        return result

    @property
    def zero(self) -> flint.fmpq_mpoly:
        return self.context.constant(0)

    def _best_split(self, terms: Sequence[Term]) -> tuple[int, int] | None:
        """The factor that saves the most work when it is taken out of the terms that have more of it than the rest."""
        found = defaultdict(list)
        for term in terms:
            for place, power in term.powers.items():
                found[place].append(power)

        best, greatest_saving = None, 0.0
        for place, powers in found.items():
            powers += [0] * (len(terms) - len(powers))
            lowest = min(powers)
            with_more = len(powers) - powers.count(lowest)
            saving = self._costs[place] * (with_more - 0.9)
            if saving > greatest_saving:
                best, greatest_saving = (place, lowest), saving
        return best

    def _sum_of_two(self, first: Term, second: Term) -> Term:
        if first.polynomial.is_zero() or second.polynomial.is_zero():
            return second if first.polynomial.is_zero() else first
        shared = lowest_powers([first, second])
        return Term(self._raised(first, shared) + self._raised(second, shared), shared)

    def _raised(self, term: Term, shared: Powers) -> flint.fmpq_mpoly:
        """The polynomial that gives the term when it multiplies the shared powers."""
        missing = Counter(_added(term.powers, {place: -power for place, power in shared.items()}))
        polynomial, monomial = term.polynomial, self.context.constant(1)
        for place in sorted(missing.elements(), key=self._costs.__getitem__, reverse=True):
            if len(self.factors[place]) == 1:
                monomial *= self.factors[place]
            else:
                polynomial = self._multiplied(polynomial, self.factors[place])
        return polynomial if monomial.is_one() else polynomial * monomial

    def _multiplied(self, first: flint.fmpq_mpoly, second: flint.fmpq_mpoly) -> flint.fmpq_mpoly:
        self.deadline.remaining()
        if len(first) * len(second) > _MAX_PRODUCT_STEPS or _most_terms(first, second) > _MAX_TERMS:
            raise UndecidedError("the polynomials grow too large")
        return first * second

    def cancelled(self, term: Term, place: int) -> Term | None:
        """The term with one power less of a factor in its denominator, or None if that does not cancel."""
        self.deadline.remaining()
        try:
            return Term(term.polynomial / self.factors[place], _added(term.powers, {place: 1}))
        except DomainError:
            return None


def _most_terms(first: flint.fmpq_mpoly, second: flint.fmpq_mpoly) -> int:
    """A bound on the size of a product, from the sizes and from the box of exponents. A small factor counts as 2."""
    smaller, larger = sorted((len(first), len(second)))
    if smaller * larger <= _MAX_TERMS:
        return smaller * larger
    if smaller <= _SMALL_FACTOR:
        return 2 * larger
    box = math.prod(int(one + other + 1) for one, other in zip(first.degrees(), second.degrees(), strict=True))
    return min(smaller * larger // 4, box)


def lowest_powers(terms: Iterable[Term]) -> Powers:
    first, *others = terms
    lowest = first.powers
    for term in others:
        places = lowest.keys() | term.powers.keys()
        pairs = ((place, min(lowest.get(place, 0), term.powers.get(place, 0))) for place in places)
        lowest = {place: power for place, power in pairs if power}
    return lowest


def _added(first: Powers, second: Powers) -> Powers:
    total = dict(first)
    for place, power in second.items():
        if new := total.get(place, 0) + power:
            total[place] = new
        else:
            total.pop(place, None)
    return total
