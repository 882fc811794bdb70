"""One fraction in lowest terms modulo the Schouten identities and momentum conservation, and its factors.

From five legs on, polynomials in brackets factor uniquely, and they factor as their images in the chart do. So every
subtree becomes a number times powers of polynomials, each kept both as a tree and in the chart. A sum stays as it was
written, over its common denominator, until a factor has to come out of it.

With four legs ⟨12⟩/[34] = ±⟨13⟩/[24] = ..., and factors are not unique: we choose the shortest product that we find.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import flint
import symengine

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic import functions
from pyvjj.symbolic.algebra.large_sums import SumOnALine
from pyvjj.symbolic.algebra.spelling import SMALL, Speller, primitive
from pyvjj.symbolic.atoms import Tree, angle, legs_of, mandelstam, square
from pyvjj.symbolic.fold import base_and_exponent
from pyvjj.symbolic.identities import is_homogeneous
from pyvjj.symbolic.parametrisation import Chart, other_leaves
from pyvjj.symbolic.rational_functions import MAX_TERMS, Polynomial, Rational, exact_quotient, number_tree
from pyvjj.symbolic.structure import leaf_count, replaced, written_denominators


@dataclass(frozen=True)
class _Product:
    number: Rational
    powers: dict[Tree, int]

    def __mul__(self, other: "_Product") -> "_Product":
        powers = Counter(self.powers)
        powers.update(other.powers)
        return _Product(self.number * other.number, {base: power for base, power in powers.items() if power})

    def __pow__(self, exponent: int) -> "_Product":
        return _Product(self.number**exponent, {base: power * exponent for base, power in self.powers.items()})

    @property
    def size(self) -> int:
        return sum(map(abs, self.powers.values()))

    def tree(self) -> Tree:
        return symengine.Mul(number_tree(self.number), *(base**power for base, power in self.powers.items()))


def _power(base: Tree, exponent: int = 1) -> _Product:
    return _Product(flint.fmpq(1), {base: exponent})


_ONE, _ZERO = _Product(flint.fmpq(1), {}), _Product(flint.fmpq(0), {})


def _common_part(terms: Sequence[_Product]) -> tuple[_Product, list[_Product]]:
    """The lowest power of each factor, and what is left of each term: a polynomial."""
    bases = {base for term in terms for base in term.powers}
    lowest = {base: min(term.powers.get(base, 0) for term in terms) for base in bases}
    common = _Product(flint.fmpq(1), {base: power for base, power in lowest.items() if power})
    return common, [term * common**-1 for term in terms]


def together(tree: Tree, legs: int, deadline: Deadline) -> Tree:
    return _rewritten(tree, legs, deadline, wholly=False)


def factored(tree: Tree, legs: int, deadline: Deadline) -> Tree:
    return _rewritten(tree, legs, deadline, wholly=True)


def _rewritten(tree: Tree, legs: int, deadline: Deadline, *, wholly: bool) -> Tree:
    fractions = Fractions(leaves_of(tree), legs, deadline, MAX_TERMS)
    try:
        return fractions.rewritten(tree, wholly=wholly)
    except UndecidedError:  # it is too large, or the time is up
        deadline.remaining()
        if (fraction := fractions.with_numerator_as_written(tree, wholly=wholly)) is None:
            raise
        return fraction


def leaves_of(tree: Tree) -> list[Tree]:
    """Those that a chart needs variables for."""
    return other_leaves(_plain(tree)[0])


def _plain(tree: Tree) -> tuple[Tree, dict[Tree, Tree]]:
    """With a symbol for each root whose square is no polynomial, and what those symbols stand for."""
    roots = [call for call in functions.calls_in(tree) if functions.name_of(call) == "sqrt"]
    if not roots:
        return tree, {}
    hidden = {root: symengine.Symbol(f"root {hash(root)}") for root in roots if written_denominators(root)}
    return functions.with_roots_reduced(tree).xreplace(hidden), {symbol: root for root, symbol in hidden.items()}


class Fractions:
    def __init__(self, others: Sequence[Tree], legs: int, deadline: Deadline, max_terms: int) -> None:
        self.chart = Chart(legs, homogeneous=False, others=others, deadline=deadline, max_terms=max_terms)
        self._speller = Speller(self.chart, lambda part: self.tree(self.product(part)))
        self._written: set[Tree] = set()
        self._polynomials = self._speller.polynomials
        self._irreducible: dict[int, Tree] = {}  # by the place in the chart's factors
        self.product = functools.cache(self._product)
        self._factors = functools.cache(self._split_one)
        self._orders = functools.cache(self._speller.orders)

        self._pairs = list(itertools.combinations(range(1, legs + 1), 2))
        self._halves = {angle(*pair): (square(*pair), mandelstam(*pair)) for pair in self._pairs}
        self._scales = angle(1, 2), square(3, 4)
        for scale in self._scales:
            self._polynomials[scale] = self.chart.function(scale).numerator
            (place,) = self.chart.factor(self._polynomials[scale])[1]
            self._irreducible[place] = scale
        for bracket in self._halves if legs == 4 else ():
            self.product(bracket)

    def rewritten(self, tree: Tree, *, wholly: bool) -> Tree:
        """As one fraction; `wholly`, with its numerator factored too."""
        plain, roots = _plain(tree)
        # The first spelling that is met of a factor is the one that is kept.
        self._written = plain.free_symbols
        for atom in sorted(self._written, key=lambda atom: (len(atom.name), atom.name)):
            self.product(atom)

        product = self.split(self.product(plain)) if wholly else self.product(plain)
        result = product.tree() if wholly and self.chart.legs > 4 else self.tree(product)
        return replaced(result, roots)

    def with_numerator_as_written(self, total: Tree, *, wholly: bool) -> Tree | None:
        """A sum over its common denominator, never multiplied out, if a line proves that nothing more is to be done."""
        legs = self.chart.legs
        if not total.is_Add or legs == 4 or functions.calls_in(total) or not is_homogeneous(total, legs):
            return None
        common, cofactors = _common_part([term for term in map(self.product, total.args) if term.number != 0])
        polynomials = {base: self._polynomials[base] for term in (common, *cofactors) for base in term.powers}
        if any(self.chart.degree(polynomial, "i") > 0 for polynomial in polynomials.values()):
            return None

        terms = [(term.number, [(polynomials[base], n) for base, n in term.powers.items()]) for term in cofactors]
        line = SumOnALine(terms, self.chart)
        numerator = symengine.Add(*map(self.tree, cofactors))
        below = [base for base, power in common.powers.items() if power < 0 and base not in self._scales]
        if self._speller.may_hold_a_scale(numerator) or any(line.may_be_multiple_of(polynomials[one]) for one in below):
            return None
        if wholly and line.may_factor():
            return None
        content, numerator = primitive(numerator)
        return content * numerator * (self.split(common).tree() if wholly else self.tree(common))

    def _product(self, node: Tree) -> _Product:
        if node.is_Rational:
            return _Product(flint.fmpq(int(node.p), int(node.q)), {})
        if node.is_Mul:
            return self._cancelled(math.prod(map(self.product, node.args), start=_ONE))
        if node.is_Add:
            return self._cancelled(self._sum([self.product(term) for term in node.args]))
        if not node.is_Pow:
            self._polynomials[node] = self.chart.function(node).numerator
            return self._factors(node)

        base, exponent = base_and_exponent(node)
        if exponent > 0:
            return self._cancelled(self.product(base) ** exponent)
        if self.product(base).number == 0:
            raise InputError("a denominator of the expression is identically zero")
        return self._cancelled(self.split(self.product(base)) ** exponent)

    def _sum(self, terms: Sequence[_Product]) -> _Product:
        terms = [term for term in terms if term.number != 0]
        if len(terms) < 2:
            return terms[0] if terms else _ZERO
        common, cofactors = _common_part(terms)
        polynomial = self.chart.reduced(self._multiplied_out(cofactors))
        if polynomial.is_zero():
            return _ZERO
        content, total = primitive(symengine.Add(*map(self.tree, cofactors)))
        number = flint.fmpq(int(content.p), int(content.q))
        self._polynomials[total] = polynomial / number

        whole = _power(total)
        if self.chart.legs == 4 or not total.is_Add:
            whole = self._factors(total)
        elif len(polynomial) <= SMALL:
            whole = min(self._factors(total), whole, key=lambda product: leaf_count(self.tree(product)))
        return _Product(number, {}) * common * whole

    def _multiplied_out(self, terms: Sequence[_Product]) -> Polynomial:
        """By Horner's rule: the factor that most terms share multiplies their sum once."""
        total = self.chart.ring.constant(sum(term.number for term in terms if not term.powers))
        terms = [term for term in terms if term.powers]
        while terms:
            uses = Counter(base for term in terms for base in term.powers)
            base = max(uses, key=lambda base: (uses[base], len(self._polynomials[base]), hash(base)))
            sharing = [term for term in terms if base in term.powers]
            terms = [term for term in terms if base not in term.powers]
            power = min(term.powers[base] for term in sharing)
            part = self._multiplied_out([term * _power(base, -power) for term in sharing])
            for _ in range(power):
                part = self.chart.multiply(part, self._polynomials[base])
            total += part
        return total

    def split(self, product: _Product) -> _Product:
        """Into irreducible factors."""
        parts = (self._factors(base) ** power for base, power in product.powers.items())
        return math.prod(parts, start=_Product(product.number, {}))

    def _split_one(self, base: Tree) -> _Product:
        if base in self._irreducible.values():
            return _power(base)
        return self._spelled(self._polynomials[base], base)

    def _spelled(self, polynomial: Polynomial, written: Tree | None) -> _Product:
        if polynomial.is_zero():
            return _ZERO
        powers: Counter[Tree] = Counter()
        for place, exponent in self.chart.factor(polynomial, always=True)[1].items():
            if place not in self._irreducible:
                tree = self._speller.spelled(self.chart.factors[place], written)
                self._speller.polynomial(tree)  # this may run out of steps, and then must leave no half entry
                self._irreducible[place] = tree
            if self._irreducible[place] not in self._scales:
                powers[self._irreducible[place]] = exponent

        # The leading terms tell what is left: a number, and powers of ⟨12⟩ and [34].
        for scale, name in zip(self._scales, "ab", strict=True):
            index = self.chart.ring.variable_to_index(name)
            taken = sum(power * self._polynomials[base].monomial(0)[index] for base, power in powers.items())
            powers[scale] = int(polynomial.monomial(0)[index] - taken)
        leading = math.prod(self._polynomials[base].leading_coefficient() ** power for base, power in powers.items())
        return _ONE * _Product(polynomial.leading_coefficient() / leading, powers)

    def _cancelled(self, product: _Product) -> _Product:
        if product.number == 0:
            return _ZERO
        for base, power in product.powers.items():
            if functions.is_call(base) and functions.name_of(base) == "sqrt":
                one = self.split(self.product(base.args[0])) * _power(base, -2)
                lower = product * one ** (math.trunc(power / 2) or power)
                if abs(power) > 1 or lower.size < product.size:  # √x/x is 1/√x
                    return self._cancelled(lower)

        above = [base for base, power in product.powers.items() if power > 0 and base.is_Add]
        below = [base for base, power in product.powers.items() if power < 0]
        for base, divisor in itertools.product(above, below):
            if (equal := self._with_divisor_shown(base, divisor)) is not None:
                return self._cancelled(product * equal * _power(base, -1))
        return product

    def _with_divisor_shown(self, base: Tree, divisor: Tree) -> _Product | None:
        """A polynomial as a product that holds the divisor, if there is one."""
        chart, polynomial, factor = self.chart, self._polynomials[base], self._polynomials[divisor]
        roots = [name for name in chart.squares if chart.degree(factor, name) > 0]
        if len(roots) == 1 and divisor.is_Add:  # divide by its norm, which has no root
            conjugate = factor.compose(*(-x if name in roots else x for name, x in chart.variables.items()))
            product, norm = (chart.reduced(chart.multiply(part, conjugate)) for part in (polynomial, factor))
            quotient = None if norm.is_zero() or norm.is_constant() else exact_quotient(product, norm)
            if quotient is None or quotient.total_degree() >= polynomial.total_degree():
                return None
            return self._spelled(quotient, None) * _power(divisor)

        if base in self._irreducible.values():
            return None
        if divisor in self._scales:
            divides = self._orders(base)[self._scales.index(divisor)] > 0
        else:
            scales = chart.ring.term(1, [int(name in "ab") * power for name, power in self._content(factor)])
            divides = exact_quotient(polynomial, factor / scales) is not None
        return self._factors(base) if divides else None

    def _content(self, polynomial: Polynomial) -> Iterable[tuple[str, int]]:
        return zip(self.chart.ring.names(), polynomial.term_content().monomial(0), strict=True)

    def tree(self, product: _Product) -> Tree:
        if self.chart.legs == 4:
            product = self._with_fewest_brackets(product)
        return self._joined(product).tree()

    def _joined(self, product: _Product) -> _Product:
        """With s_ij for ⟨ij⟩[ji]."""
        for bracket in product.powers.keys() & self._halves.keys():
            other, invariant = self._halves[bracket]
            powers = product.powers[bracket], product.powers.get(other, 0)
            if powers[0] * powers[1] > 0:
                product *= _Product(flint.fmpq(-1), {invariant: 1, bracket: -1, other: -1}) ** min(powers, key=abs)
        return product

    @functools.cached_property
    def _forms_of_one(self) -> list[_Product]:
        """With four legs, the ratios of two of the ⟨ij⟩/[kl]."""
        ratios = []
        for pair, rest in zip(self._pairs, reversed(self._pairs), strict=True):
            above, below = (self.chart.function(atom).numerator for atom in (angle(*pair), square(*rest)))
            sign = below.leading_coefficient() / above.leading_coefficient()
            ratios.append(_Product(sign, {angle(*pair): 1, square(*rest): -1}))
        return [first * second**-1 for first, second in itertools.permutations(ratios, 2)]

    def _with_fewest_brackets(self, product: _Product) -> _Product:
        def cost(form: _Product) -> tuple[int, int, int]:
            joined = self._joined(form)
            new = [base for base in joined.powers if base not in self._written]
            return joined.size, len(new), sum(4 in legs_of(base) for base in new)

        while cost(best := min((product * one for one in self._forms_of_one), key=cost)) < cost(product):
            self.chart.deadline.remaining()
            product = best
        return product
