"""Carrying the functions along a whole path, in a kernel, in segments whose length follows the error.

A segment's error is estimated from two Legendre tails. That of the derivatives is how well the nodes hold the
functions. But Gauss's rule is exact to twice the degree, so that misfit reaches the segment's end only as far as it
beats against the tail of the dlogs. The estimate is the product of the two.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from pyvjj.pentagons import segment
from pyvjj.pentagons.letters import roots_at
from pyvjj.pentagons.segment import NARROW, Work
from pyvjj.pentagons.steps import FORECAST, next_step, segment_end
from pyvjj.pentagons.system import BASE_DIGITS, MAX_WEIGHT, ROOT_NAMES
from pyvjj.pentagons.tables import FUNCTIONS, ROOTS, Tables
from pyvjj.support.native.control import Variable, as_long_as, loop, subroutine, when
from pyvjj.support.native.numbers import Complex, Real
from pyvjj.support.native.storage import Complexes
from pyvjj.support.native.values import Float, Floats, Int, lanes_of, libm

# After the patient attempts, rounding is what limits the result, and the tolerance doubles with each further one.
_PATIENT_ATTEMPTS, _LAST_ATTEMPTS = 120, 200  # the first for each part of a number
_NEAR_THE_END = 0.2  # of a segment. A branch point that is farther shows in the tails

# These were fitted to the true errors, within cuts and near the soft and collinear limits.
_ROUNDINGS_ON_A_PATH = 1.5
_ROUNDINGS_BY_FRAGILITY = 500.0  # times its square root: an odd function vanishes with its root
_ROUNDINGS_BY_TR5 = 5000.0  # over that root, in the units in which it is usually 1
# Of each variable, in units of its rounding. Lane 0 is the variable itself.
_NUDGES = ((0, 1, -1, 1), (0, -1, -1, 1), (0, -1, 1, 1), (0, 1, 1, -1), (0, -1, -1, -1), (0, 1, -1, -1))


class _Stretch(NamedTuple):
    """What is known of a segment, or of all those behind us. The last three are near its end."""

    error: Float  # of the quadrature, in a probe
    noise: Float  # what a tail that has stopped falling shows. Shorter segments seldom help, so it steers no step
    slope: Float  # of the top weight's probe, per unit of v²
    fragility: Float  # see `Letters`; per unit of v² too
    root_share: Float


def _logarithm(variable: Complex) -> tuple[Float, Float]:
    """With the phase in [0, π], whatever the sign of a zero imaginary part."""
    return libm("log", variable.size()), abs(libm("atan2", variable.imag.leading, variable.real.leading))


def _aim(tables: Tables, work: Work) -> tuple[Float, Float]:
    """Set the direction d of the path. Returns its length, and the largest logarithm of a variable at either end."""
    length, largest = Variable(Float.of(0.0)), Variable(Float.of(0.0))
    for variable in loop(ROOTS):
        start, target = work.before[variable], work.after[variable]
        (start_size, start_phase), (target_size, target_phase) = _logarithm(start), _logarithm(target)
        direction = Variable(Complex.of(start_size - target_size, start_phase - target_phase, parts=work.parts))
        # Each of Newton's steps doubles the digits to which the path meets its start.
        for _ in loop(int(math.log2(work.parts)) + 1):
            reached = target * segment.exponential(tables.taylor, direction.value, direction.value.size())
            direction.value += (start - reached) / reached
        work.directions[variable] = direction.value
        length.value = length.value.at_least(direction.value.size())
        largest.value = largest.value.at_least(abs(start_size)).at_least(abs(target_size))
    return length.value, largest.value


@subroutine
def _set_roots(state: Complexes, rounding: Float, errors: Floats) -> None:
    """The error of a root is its change when the variables are nudged. That is large where the root is small."""
    variables = [state[i].add_product(state[i], lanes_of(_NUDGES[i]) * (2.0 * rounding)).tidy() for i in range(ROOTS)]
    for place, root in enumerate(roots_at(variables), ROOTS):
        state[place] = root.lanes([0])
        errors[place] = (root - state[place]).size().total() / (NARROW - 1) + rounding * state[place].size()


def _unseen_share(tables: Tables, work: Work) -> Float:
    """Of the derivative at the last node, what is missed where a root is small at the target.

    The root is then √(r² + a v²), with a branch point beside the segment's end. Only a part of size r is singular
    there, so the tails' product is far too small. The error is r times the rate at which Gauss's rule converges.
    """
    first_node, share = tables.rule.nodes.lanes(0)[0].leading, Variable(Float.of(0.0))
    for root in loop(ROOTS, FUNCTIONS):
        at_target, at_node = work.after[root].rounded(), work.at_nodes.lanes(work.nodes - 1)[root].rounded()
        square = at_target * at_target
        branch_point = (square / (square - at_node * at_node)).sqrt()  # in units of the last node's v
        distance = branch_point.size()
        with when(distance * first_node < _NEAR_THE_END):
            off_the_path = (0.5 * (distance - abs(branch_point.real.leading))).at_least(0.0)
            convergence = libm("exp", -4.0 * work.nodes * (first_node * off_the_path).sqrt())
            singular_part = at_target.size() / at_node.size() * (1.0 + distance * distance)
            share.value = share.value.at_least(singular_part * convergence)
    return share.value * first_node


def _attempt(tables: Tables, work: Work, start: Float, end: Float, tolerance: Float) -> _Stretch:
    """Integrate one segment below the top weight. Gives up once its error looks too large."""
    fragility, root_share = segment.set_letters(tables, work, start, end - start)
    tail_of_dlogs = segment.probe(tables, work, 1).tail.at_most(1.0)

    tails, error, noise, last = (Variable(Float.of(0.0)) for _ in range(4))
    for weight in range(2, MAX_WEIGHT + 1):
        with when(error.value <= tolerance):
            first, after_last = tables.first_of_weight[weight - 1 : weight + 1]
            segment.integrate_rows(tables, work, Int.of(first), Int.of(after_last))
            probe = segment.probe(tables, work, weight)
            tails.value += probe.tail
            error.value = FORECAST[weight] * tail_of_dlogs * tails.value
            noise.value, last.value = probe.extrapolated, probe.last

    unseen = end.equals(0.0).select(last.value * _unseen_share(tables, work), 0.0)
    length = start - end
    last_node = end + length * tables.rule.nodes.lanes(0)[0].leading
    return _Stretch(error.value + unseen, noise.value, last.value / (2.0 * last_node * length), fragility, root_share)


def _move_on(tables: Tables, work: Work) -> None:
    """Make the end of this segment the start of the next."""
    segment.integrate_products(tables, work)
    for root in loop(ROOTS, FUNCTIONS):
        work.before[root] = work.at_nodes.lanes(work.nodes - 1)[root]
    for place in loop(tables.first_of_weight[1], tables.first_of_weight[MAX_WEIGHT]):
        work.before[place] = work.after[place]


def _walk(tables: Tables, work: Work, first_tolerance: Float) -> _Stretch:
    """The whole path. Its error is infinite if the target was not reached."""
    start, step, tolerance = Variable(Float.of(1.0)), Variable(Float.of(1.0)), Variable(first_tolerance)
    behind = Variable(_Stretch(*[Float.of(0.0)] * 5))
    attempts, has_failed = Variable(Int.of(0)), Variable(start.value < 0.0)
    patience = _PATIENT_ATTEMPTS * work.parts
    for _ in as_long_as(lambda: (start.value > 0.0) & (attempts.value < patience + _LAST_ATTEMPTS)):
        attempts.value += 1
        tolerance.value *= (attempts.value > patience).select(2.0, 1.0)

        end = segment_end(start.value, step.value, has_failed.value)
        found = _attempt(tables, work, start.value, end, tolerance.value)
        step.value = next_step(start.value, end, step.value, found.error / tolerance.value, work.nodes)
        has_failed.value = ~(found.error <= tolerance.value)

        with when(~has_failed.value):
            _move_on(tables, work)
            start.value = end
            fragility = found.fragility.at_least(behind.value.fragility)
            error, noise = behind.value.error + found.error, behind.value.noise + found.noise
            behind.value = _Stretch(error, noise, found.slope, fragility, found.root_share)
    return behind.value._replace(error=(start.value > 0.0).select(math.inf, behind.value.error))


def _take_principal_roots(tables: Tables, work: Work) -> None:
    """Where a root has arrived with the other sign than `roots_at` gives it, turn its odd functions."""
    for root in loop(FUNCTIONS - ROOTS):
        with when(work.after[root + ROOTS].overlap(work.before[root + ROOTS]) < 0.0):
            for place in loop(FUNCTIONS, tables.state_size):
                work.after[place] = work.after[place].exactly_times(1.0 - 2.0 * tables.odd[root, place].to_float())


def _error_of_tr5_at_the_last_node(work: Work, errors: Floats) -> Float:
    """Relative. Near a soft or collinear limit tr5 is small, while its square has its usual absolute error."""
    place = ROOTS + ROOT_NAMES.index("tr5")
    at_target, at_node = work.after[place].size(), work.at_nodes.lanes(work.nodes - 1)[place].size()
    return errors[place] * at_target / (at_node * at_node).at_least(1e-300)


def carry(tables: Tables, work: Work, origin: Complexes, tolerance: Float, rounding: Float, errors: Floats) -> Float:
    """From a state to the variables in `work.after`, which then holds the whole state there.

    `rounding` is the relative error of the numbers. `errors` gets the likely absolute error of each entry of the
    state, and the quadrature's part of that is returned.
    """
    for place in loop(tables.state_size):
        work.before[place] = origin[place]
    for product in loop(tables.product_count):
        work.product_integrals[product] = Real.of(0.0)
    work.after[FUNCTIONS] = work.at_nodes[FUNCTIONS] = Complex.of(1.0)  # the function of weight 0
    _set_roots(work.before, rounding, errors)
    _set_roots(work.after, rounding, errors)
    # Unlike the roots, the functions come from the base values. Those were rounded once, and not along the path.
    of_one_sum = (_ROUNDINGS_ON_A_PATH * rounding).at_least(10.0**-BASE_DIGITS)
    rounding = rounding.at_least(10.0**-BASE_DIGITS)

    length, largest_logarithm = _aim(tables, work)
    # The functions grow as the fourth power of the logarithms, and their errors with them.
    growth = 1.0 + libm("pow", largest_logarithm / 5.0, MAX_WEIGHT)
    path = _walk(tables, work, tolerance * growth)
    segment.add_top_weight(tables, work)
    _take_principal_roots(tables, work)

    of_probe = path.error + path.noise + rounding * path.slope / length.at_least(1e-300)
    of_letters = rounding * _ROUNDINGS_BY_FRAGILITY * (path.fragility / length.at_least(1e-300)).sqrt()
    root_errors = [errors[root] / work.after[root].size().at_least(1e-150) for root in range(ROOTS, FUNCTIONS)]
    of_letters += _ROUNDINGS_BY_TR5 * path.root_share * (rounding * _error_of_tr5_at_the_last_node(work, errors)).sqrt()
    for place in loop(FUNCTIONS, tables.state_size):
        roundings, probe_share, letters_share = (tables.error_scales[place, column] for column in range(3))
        of_sums = of_one_sum * growth * roundings
        # An odd function is proportional to its root, where that is small and so has lost digits.
        of_roots = sum(tables.odd[root, place].to_float() * error for root, error in enumerate(root_errors))
        errors[place] = of_sums + probe_share * of_probe + letters_share * of_letters
        errors[place] += work.after[place].rough_size() * of_roots
    return path.error
