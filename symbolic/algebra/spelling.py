"""Short ways to write an irreducible polynomial of the chart in brackets.

Many polynomials in brackets are the same function. We try the named ones first, then what the user wrote, and last the
standard monomials, which always serve.
"""

import contextlib
import math
import random
from collections.abc import Callable, Iterable, Iterator

import symengine

from pyvjj.errors import InputError, UndecidedError
from pyvjj.symbolic.algebra.invariant_ring import as_one_fraction, free_factors
from pyvjj.symbolic.algebra.standard_monomials import StandardMonomials
from pyvjj.symbolic.algebra.traces import in_traces
from pyvjj.symbolic.atoms import Chain, Tree, atom_of
from pyvjj.symbolic.fold import factors_of, terms_of
from pyvjj.symbolic.functions import calls_in
from pyvjj.symbolic.parametrisation import Chart
from pyvjj.symbolic.rational_functions import Polynomial, exact_quotient
from pyvjj.symbolic.relabelling import relabel
from pyvjj.symbolic.samples import LARGE_PRIME, Sample
from pyvjj.symbolic.structure import collect, expanded_terms, leaf_count, written_denominators
from pyvjj.symbolic.usual_factors import short_forms, usual_factors
from pyvjj.symbolic.weights import little_group_weights

SMALL = 400  # terms of a polynomial in the chart, up to which other spellings are worth a search
_TINY = 30
_FEW_LEAVES = 3
_MAX_TERMS_IN_TRACES = 8
_RELABELLINGS = 16
_TERMS_TO_RELABEL = 1000  # in all the relabellings of one polynomial


class Speller:
    def __init__(self, chart: Chart, factored: Callable[[Tree], Tree]) -> None:
        self._chart, self._factored = chart, factored
        self._monomials = StandardMonomials(chart)
        self.polynomials: dict[Tree, Polynomial] = {}  # of the trees met so far
        self._divisors = (
            Sample(chart.legs, LARGE_PRIME, where="⟨12⟩ = 0"),
            Sample(chart.legs, LARGE_PRIME, where="[34] = 0"),
        )

    def polynomial(self, tree: Tree) -> Polynomial:
        if tree not in self.polynomials:
            self.polynomials[tree] = self._chart.reduced(self._chart.function(tree).numerator)
        return self.polynomials[tree]

    def orders(self, tree: Tree) -> tuple[int, int]:
        """How often ⟨12⟩ and [34] divide a polynomial."""
        return self._monomials.orders(self.polynomial(tree)) if self.may_hold_a_scale(tree) else (0, 0)

    def may_hold_a_scale(self, tree: Tree) -> bool:
        """Mostly a point where ⟨12⟩ or [34] vanishes proves that it does not divide a polynomial."""
        try:
            return self._chart.legs == 4 or any(sample.value(tree) == 0 for sample in self._divisors)
        except ZeroDivisionError:
            return True

    def spelled(self, factor: Polynomial, written: Tree | None) -> Tree:
        """The irreducible polynomial in brackets that vanishes where `factor` does. `written` is a multiple of it."""
        if written is not None and len(factor) > SMALL and len(self.polynomial(written)) == len(factor):
            whole = self.polynomial(written)
            scales = exact_quotient(whole, factor)
            is_alone = scales is not None and len(scales) == 1 and self._holds_only_scales(scales)
            if is_alone and self._chart.legs > 4 and self.orders(written) == (0, 0):
                return primitive(written)[1]

        variables = self._chart.variables
        angle_order, square_order = self._monomials.orders(factor)
        target = factor * variables["a"] ** -angle_order * variables["b"] ** -square_order

        if written is not None and leaf_count(written) == 1 and self._matching([written], target):
            return written
        named = self._matching(usual_factors(self._chart, factor), target) if len(target) <= SMALL else None
        own = self._matching(self._written_factors(written), target) if written is not None else None
        # ⟨2|1+3|2] is no better than s_12 + s_23.
        if named is not None and not (own is not None and leaf_count(own) == 2 and _is_closed_chain(named)):
            return primitive(named)[1]
        if own is not None and leaf_count(own) > _FEW_LEAVES and (short := self._short_form(own, target)):
            return primitive(short)[1]
        forms = [] if own is None else [own]
        may_shrink = own is not None and len(target) <= min(SMALL, max(_TINY, leaf_count(own)))
        if own is None or (may_shrink and leaf_count(own) > _FEW_LEAVES):
            forms += self._new_forms(target, min(map(leaf_count, forms), default=math.inf))
        return min((primitive(form)[1] for form in forms), key=leaf_count)

    def _holds_only_scales(self, monomial: Polynomial) -> bool:
        return bool(monomial.total_degree() == sum(self._chart.degree(monomial, name) for name in "ab"))

    def _matching(self, trees: Iterable[Tree], target: Polynomial) -> Tree | None:
        """The first that is a polynomial, and a number times the target."""
        monic = target / target.leading_coefficient()
        for tree in trees:
            polynomial = self.polynomial(tree)
            is_multiple = len(polynomial) == len(monic) and polynomial == polynomial.leading_coefficient() * monic
            if is_multiple and not _divides_by_something(tree):
                return tree
        return None

    def _written_factors(self, written: Tree) -> Iterator[Tree]:
        """Itself, and its factors if its atoms were independent."""
        yield written
        if expanded_terms(written) <= SMALL and not _divides_by_something(written):
            yield from free_factors(written, self._chart.deadline)

    def _new_forms(self, target: Polynomial, leaves_to_beat: float) -> list[Tree]:
        standard = self._monomials.tree(target)
        if len(target) > SMALL or (len(target) > _TINY and leaf_count(standard) > 3 * leaves_to_beat):
            return [standard, *(self._relabelled(standard) if leaves_to_beat == math.inf else ())]
        coefficients = collect(standard, in_free_symbols=True)
        if len(coefficients) > 1:
            return [symengine.Add(*(monomial * self._factored(part) for monomial, part in coefficients.items()))]

        if short := self._short_form(standard, target):
            return [short]
        forms = [standard]
        with contextlib.suppress(InputError):  # it is not homogeneous
            weights = little_group_weights(standard, self._chart.legs)
            if not any(weights) and (invariants := self._in_invariants(standard, target)):
                forms.insert(0, invariants)
        if len(terms_of(standard)) > 2 and leaf_count(standard) < 1.5 * leaves_to_beat:
            forms += self._relabelled(standard)
        return forms

    def _short_form(self, polynomial: Tree, target: Polynomial) -> Tree | None:
        with contextlib.suppress(InputError):  # it is not homogeneous
            return self._matching(short_forms(polynomial, self._chart.legs), target)
        return None

    def _in_invariants(self, standard: Tree, target: Polynomial) -> Tree | None:
        deadline = self._chart.deadline
        if len(terms_of(standard)) <= _MAX_TERMS_IN_TRACES:
            with contextlib.suppress(UndecidedError):
                fraction = as_one_fraction(in_traces(standard, deadline), self._chart.legs, deadline)
                return self._matching([fraction], target)
        return None

    def _relabelled(self, tree: Tree) -> Iterator[Tree]:
        """Which monomials are standard depends on the order of the legs."""
        if any(atom_of(symbol) is None for symbol in tree.free_symbols) or calls_in(tree):
            return
        generator, labels = random.Random(0), range(1, self._chart.legs + 1)
        for _ in range(min(_RELABELLINGS, _TERMS_TO_RELABEL // len(terms_of(tree)))):
            order = generator.sample(labels, len(labels))
            standard = self._monomials.tree(self._chart.function(relabel(tree, order)).numerator)
            yield relabel(standard, [order.index(leg) + 1 for leg in labels])


def _is_closed_chain(tree: Tree) -> bool:
    return any(isinstance(atom := atom_of(leaf), Chain) and atom.left == atom.right for leaf in tree.free_symbols)


def _divides_by_something(tree: Tree) -> bool:
    functions = dict.fromkeys(calls_in(tree), symengine.Symbol("function"))
    return bool(written_denominators(tree.xreplace(functions) if functions else tree))


def primitive(polynomial: Tree) -> tuple[Tree, Tree]:
    """A rational number, and the rest: with no common divisor of its numbers, and with most of them positive."""
    terms = terms_of(polynomial)
    numbers = [first if (first := factors_of(term)[0]).is_Rational else symengine.Integer(1) for term in terms]
    content = symengine.Rational(math.gcd(*(int(n.p) for n in numbers)), math.lcm(*(int(n.q) for n in numbers)))
    balance = sum(1 if number > 0 else -1 for number in numbers)
    if not balance:  # the first term, as they are printed
        _, balance = min(zip(terms, numbers, strict=True), key=lambda pair: sorted(map(str, pair[0].free_symbols)))
    content = content if balance > 0 else -content
    return content, symengine.Add(*(term / content for term in terms))
