"""A proof that a long sum of fractions is zero, one pole at a time. All arithmetic is exact, over Q.

If the sum is zero, the terms with the highest power of an irreducible denominator D must cancel it among themselves:
their numerator is a multiple of D, since nothing else is as singular there. So only those terms are put over one
denominator, and D is divided out. The quotient goes back among the other terms, and the next pole is the one whose
terms have the least common denominator. The whole sum is never over one denominator.

Each step keeps the sum as it was. A division that fails shows a pole, and so proves that the sum is not zero.
"""

from collections import Counter, defaultdict

from pyvjj.errors import UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.adapted_chart import AdaptedChart, adapted_order
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.factored_terms import Term
from pyvjj.symbolic.identities import is_homogeneous


def prove_zero_by_poles(tree: Tree, legs: int, deadline: Deadline | None = None) -> bool:
    """Whether the tree vanishes on all of phase space: a proof either way. If that is too much, UndecidedError.

    Symbols that are no functions of the spinors count as independent variables.
    """
    chart = AdaptedChart(
        adapted_order(_symbols_in_denominators(tree), legs),
        tree.free_symbols,
        is_homogeneous=is_homogeneous(tree, legs),
        deadline=deadline or Deadline(None),
    )
    terms = _with_distinct_denominators(chart, chart.terms(tree))
    chart.terms.cache_clear()
    is_zero = _sum_vanishes(chart, terms)
    if not is_zero and chart.has_imaginary_unit:
        raise UndecidedError("it is not zero unless i² = -1 makes it so")
    return is_zero


def _sum_vanishes(chart: AdaptedChart, terms: list[Term]) -> bool:
    while buckets := _most_singular_terms(chart, terms):
        pole = min(buckets, key=lambda place: _degree_of_denominator(chart, buckets[place]))
        taken = set(map(id, buckets[pole]))
        terms = [term for term in terms if id(term) not in taken]

        total = chart.ring.total(buckets[pole])
        if not total.polynomial.is_zero():
            reduced = _cancelled(chart, total)
            if reduced.powers.get(pole, 0) == buckets[pole][0].powers[pole]:
                return False
            terms.append(reduced)
    return bool(chart.ring.total(terms).polynomial.is_zero())


def _with_distinct_denominators(chart: AdaptedChart, terms: list[Term]) -> list[Term]:
    groups = defaultdict(list)
    for term in terms:
        groups[frozenset(chart.poles_of(term).items())].append(term)
    totals = (chart.ring.total(group) for group in groups.values())
    return [_cancelled(chart, total) for total in totals if not total.polynomial.is_zero()]


def _most_singular_terms(chart: AdaptedChart, terms: list[Term]) -> dict[int, list[Term]]:
    """For each pole, the terms that have it to the highest power."""
    highest: dict[int, int] = {}
    buckets: dict[int, list[Term]] = {}
    for term in terms:
        for pole, order in chart.poles_of(term).items():
            if order > highest.get(pole, 0):
                highest[pole], buckets[pole] = order, [term]
            elif order == highest[pole]:
                buckets[pole].append(term)
    return buckets


def _degree_of_denominator(chart: AdaptedChart, terms: list[Term]) -> int:
    """Of the least common one."""
    orders: dict[int, int] = {}
    for term in terms:
        for pole, order in chart.poles_of(term).items():
            orders[pole] = max(order, orders.get(pole, 0))
    return sum(order * int(chart.ring.factors[pole].total_degree()) for pole, order in orders.items())


def _cancelled(chart: AdaptedChart, term: Term) -> Term:
    """In lowest terms."""
    for pole, order in chart.poles_of(term).items():
        for _ in range(order):
            if (reduced := chart.ring.cancelled(term, pole)) is None:
                break
            term = reduced
    return term


def _symbols_in_denominators(tree: Tree) -> Counter[Tree]:
    """Each with its highest power."""
    found = Counter[Tree]()
    seen, waiting = {tree}, [tree]
    while waiting:
        node = waiting.pop()
        if node.is_Pow and node.args[1] < 0:
            found |= Counter(dict.fromkeys(node.args[0].free_symbols, -int(node.args[1])))
        elif not node.is_Symbol:
            fresh = set(node.args) - seen
            seen |= fresh
            waiting += fresh
    return found
