"""One segment of a path, in a kernel. The lanes are the segment's nodes.

The system is triangular: the derivative of a function holds only functions of one weight less. So once those are
known at the nodes, one product with the collocation matrix gives that function at the nodes too.

A path is straight in the logarithms of the variables: s(v) = s(0) exp(v² d), with v falling from 1 at the start to 0
at the target. The square spreads out the singularities near the target, and removes a root's zero at it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from pyvjj.pentagons.letters import Letters, roots_at
from pyvjj.pentagons.quadrature import TAIL_GAPS
from pyvjj.pentagons.system import MAX_WEIGHT, ROOT_NAMES, system
from pyvjj.pentagons.tables import COLLOCATION, FUNCTIONS, ROOTS, TOP_STRIDE, Tables
from pyvjj.support.native.control import Variable, as_long_as, loop, subroutine
from pyvjj.support.native.numbers import Complex, Real, Sum
from pyvjj.support.native.storage import Complexes, Reals
from pyvjj.support.native.values import Float, Int

NARROW = 4  # lanes for long formulas, which would not fit the processor's registers in more


class Work(NamedTuple):
    """The memory in which one path is integrated."""

    before: Complexes  # the state at the start of a segment
    after: Complexes  # the target's variables and roots, and the functions at the end of a segment
    directions: Complexes  # d
    at_nodes: Complexes  # the state, without its top weight
    dlogs: Complexes  # of the letters at the nodes, times the segment's length
    product_integrals: Reals  # with the real and the imaginary part as two lanes

    @staticmethod
    def allocate(tables: Tables) -> Work:
        parts, nodes = tables.rule.nodes.parts, tables.rule.nodes.width
        return Work(
            before=Complexes.zeros(tables.state_size, parts),
            after=Complexes.zeros(tables.state_size, parts),
            directions=Complexes.zeros(ROOTS, parts),
            at_nodes=Complexes.zeros(tables.first_of_weight[MAX_WEIGHT], parts, nodes),
            dlogs=Complexes.zeros(tables.letter_count, parts, nodes),
            product_integrals=Reals.zeros(tables.product_count, parts, 2),
        )

    @property
    def parts(self) -> int:
        return self.before.parts

    @property
    def nodes(self) -> int:
        return self.at_nodes.width

    @property
    def width(self) -> int:
        return COLLOCATION[self.parts].width

    def strips(self, width: int = 0) -> Iterator[tuple[Int, int]]:
        """A loop over the nodes, some at a time. It gives the first of them and their number."""
        for first in loop(0, self.nodes, width or self.width):
            yield first, width or self.width

    def zero(self) -> Complex:
        return Complex.of(0.0, parts=self.parts, width=self.width)

    def one_row(self) -> Complexes:
        """Room for one number at each node."""
        return Complexes.local(1, self.parts, self.nodes)


@subroutine
def exponential(taylor: Reals, exponent: Complex, bound: Float) -> Complex:
    """Taylor's series at a fraction of the exponent, squared again and again. `bound` is at least its modulus."""
    fraction = Variable(Float.of(1.0))
    for _ in as_long_as(lambda: bound.at_most(1e3) * fraction.value > 1.0):
        fraction.value *= 0.5
    small = exponent.exactly_times(fraction.value)

    terms, width = COLLOCATION[taylor.parts].taylor_terms, exponent.real.leading.width
    power = Variable(Complex.of(0.0, parts=taylor.parts, width=width))
    for done in loop(terms):
        power.value = Complex.of(taylor[terms - 1 - done], width=width).add_product(power.value, small).tidy()

    for _ in as_long_as(lambda: fraction.value < 1.0):
        power.value *= power.value
        fraction.value *= 2.0
    return power.value


def _parameter(tables: Tables, start: Float, step: Float, strip: tuple[Int, int]) -> Real:
    """v at some nodes."""
    return tables.rule.nodes.lanes(*strip)[0] * step + start


@subroutine
def set_letters(tables: Tables, work: Work, start: Float, step: Float) -> tuple[Float, Float]:
    """The variables, the roots and the dlogs, at the nodes of v from `start` to `start + step`.

    Returns the letters' fragility per unit of v², and their root's share, both at the last node.
    """
    for strip in work.strips():
        v = _parameter(tables, start, step, strip)
        for variable in loop(ROOTS):
            direction = work.directions[variable]
            factor = exponential(tables.taylor, direction * (v * v), direction.size() * start * start)
            work.at_nodes.lanes(*strip)[variable] = factor * work.after[variable]

    for strip in work.strips(NARROW):
        state = work.at_nodes.lanes(*strip)
        for place, root in enumerate(roots_at([state[variable] for variable in range(ROOTS)]), ROOTS):
            state[place] = root
    _continue_roots(work)

    fragility, root_share = Variable(Float.of(0.0)), Variable(Float.of(0.0))
    for strip in work.strips(NARROW):
        state = work.at_nodes.lanes(*strip)
        speed = _parameter(tables, start, step, strip) * (2.0 * step)
        alphabet = Letters(
            variables=[state[variable] for variable in range(ROOTS)],
            rates=[work.directions[variable] * speed for variable in range(ROOTS)],
            roots=[state[root] for root in range(ROOTS, FUNCTIONS)],
        )
        for number, letter in enumerate(system().letters.values()):
            work.dlogs.lanes(*strip)[number] = alphabet.dlog(letter)
        fragility.value = (alphabet.fragility / abs(speed.leading)).shuffled([NARROW - 1])
        root_share.value = alphabet.root_share.shuffled([NARROW - 1])
    return fragility.value, root_share.value


def _continue_roots(work: Work) -> None:
    """Give each root the sign that is nearer to its value at the node before."""
    for root in loop(ROOTS, ROOTS + len(ROOT_NAMES)):
        previous = Variable(work.before[root])
        for node in loop(work.nodes):
            value = work.at_nodes.lanes(node)[root]
            previous.value = value.exactly_times(value.overlap(previous.value).sign())
            work.at_nodes.lanes(node)[root] = previous.value


@subroutine
def _set_derivative(tables: Tables, work: Work, row: Int, derivative: Complexes) -> None:
    """Σ dlog(letter) · (Σ coefficient · function) at the nodes."""
    for strip in work.strips():
        functions, dlogs = work.at_nodes.lanes(*strip), work.dlogs.lanes(*strip)
        total = Sum(work.zero())
        for group in loop(tables.rows[row], tables.rows[row + 1]):
            factor = Sum(work.zero())
            for term in loop(tables.groups[group, 1], tables.groups[group + 1, 1]):
                factor.add_product(functions[tables.terms[term]], tables.coefficients[term])
            total.add_product(factor.value, dlogs[tables.groups[group, 0]])
        derivative.lanes(*strip)[0] = total.value


@subroutine
def _dot(work: Work, values: Complexes, weights: Reals) -> Complex:
    """A weighted sum over the nodes."""
    total = Sum(work.zero())
    for strip in work.strips():
        total.add_product(values.lanes(*strip)[0], weights.lanes(*strip)[0])
    return total.value.total()


class Probe(NamedTuple):
    """What the derivative of a random sum of the functions of one weight tells of them all."""

    tail: Float  # the size of its last two Legendre coefficients
    extrapolated: Float  # that of the first which Gauss's rule misses, if they go on falling as they do at the end
    last: Float  # its size at the last node


def probe(tables: Tables, work: Work, weight: Int | int) -> Probe:
    derivative = work.one_row()
    _set_derivative(tables, work, Int.of(weight), derivative)
    coefficients = [_dot(work, derivative, tables.rule.tail.after(row)) for row in range(4)]
    squares = [coefficient.overlap(coefficient) for coefficient in coefficients]
    tail, earlier = (squares[0] + squares[1]).sqrt(), (squares[2] + squares[3]).sqrt()
    fall = (tail / earlier.at_least(1e-300)).at_most(1.0)
    extrapolated = math.prod([fall] * TAIL_GAPS, start=tail)
    return Probe(tail, extrapolated, derivative.lanes(work.nodes - 1)[0].size())


@subroutine
def integrate_rows(tables: Tables, work: Work, first: Int, end: Int) -> None:
    """Some functions at the nodes and, in `work.after`, at the segment's end."""
    derivative = work.one_row()
    for place in loop(first, end):
        _set_derivative(tables, work, place, derivative)
        initial = work.before[place]
        for strip in work.strips():
            change = Sum(work.zero())
            for node in loop(work.nodes):
                change.add_product(derivative.lanes(node)[0], tables.rule.integrals.lanes(*strip)[node])
            work.at_nodes.lanes(*strip)[place] = initial + change.value
        work.after[place] = initial + _dot(work, derivative, tables.rule.weights)


@subroutine
def integrate_products(tables: Tables, work: Work) -> None:
    """Add this segment to the integral of each product that the top weight needs."""
    first_group = tables.rows[MAX_WEIGHT]
    first_term = tables.groups[first_group, 1]
    weighted = work.one_row()
    for group in loop(first_group, tables.rows[MAX_WEIGHT + 1]):
        for strip in work.strips():
            dlog = work.dlogs.lanes(*strip)[tables.groups[group, 0]]
            weighted.lanes(*strip)[0] = dlog * tables.rule.weights.lanes(*strip)[0]

        for term in loop(tables.groups[group, 1], tables.groups[group + 1, 1]):
            integral = Sum(work.zero())
            for strip in work.strips():
                integral.add_product(work.at_nodes.lanes(*strip)[tables.terms[term]], weighted.lanes(*strip)[0])
            work.product_integrals[term - first_term] += _as_two_lanes(integral.value)


def _as_two_lanes(number: Complex) -> Real:
    """The sum over the lanes. Its real and imaginary part share the last additions."""
    real, imag = number.real.folded(4), number.imag.folded(4)

    def interleaved(lanes: list[int]) -> Real:
        return Real(tuple(a.shuffled(lanes, b) for a, b in zip(real.parts, imag.parts, strict=True)))

    return (interleaved([0, 4, 2, 6]) + interleaved([1, 5, 3, 7])).folded(2)


@subroutine
def add_top_weight(tables: Tables, work: Work) -> None:
    """From the integrals of the products over the whole path, to the functions of the top weight at its end."""
    for function in loop(tables.top_sums.length - 1):
        # Several short chains of additions run side by side.
        chains = [Sum(Real.of(0.0, work.parts, 2)) for _ in range(TOP_STRIDE)]
        for first in loop(tables.top_sums[function], tables.top_sums[function + 1], TOP_STRIDE):
            for offset, chain in enumerate(chains):
                term = first + offset
                chain.add_product(work.product_integrals[tables.top_terms[term]], tables.top_coefficients[term])
        change = sum((chain.value for chain in chains[1:]), chains[0].value)
        place = function + tables.first_of_weight[MAX_WEIGHT]
        work.after[place] = work.before[place] + Complex(change.lanes([0]), change.lanes([1]))
