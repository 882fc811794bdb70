"""The pentagon functions at one point to many digits, as python-flint's balls.

A radius is an estimate, not a bound. It holds the quadrature's error, the rounding, and the effect of the 54 digits to
which the values at the base point are known.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from flint import acb, arb, ctx, fmpq
from numpy.typing import NDArray

from pyvjj.errors import LimitError, SingularPointError
from pyvjj.pentagons import letters
from pyvjj.pentagons.detours import choose_bend
from pyvjj.pentagons.fixed_point import layer, matrix_of, probe_layer, times_matrix, to_fixed
from pyvjj.pentagons.quadrature import gauss_rule
from pyvjj.pentagons.steps import FORECAST, next_step, segment_end
from pyvjj.pentagons.system import (
    BASE_BRANCHES,
    BASE_DIGITS,
    LARGEST_VARIABLE,
    MAX_WEIGHT,
    VARIABLE_LEGS,
    function_names,
    odd_columns,
    system,
)

Balls = NDArray[Any]

_GUARD_DIGITS = 22
_MAX_ATTEMPTS = 300
_SHORTEST_PATH_LEFT = 1e-14  # of v; the distance to the target is its square
_NOISE_SAMPLES = 12


@dataclass(frozen=True)
class BallValues:
    values: list[acb]  # in the order of `function_names`
    roots: list[acb]  # positive or positive imaginary


def _letters(variables: Balls, rates: Balls, roots: Sequence[Any], roots_only: bool = False) -> tuple[Balls, Balls]:
    """The dlog of each letter and each root, [letter or root, node]. A root is continued from its value in `roots`."""
    program = letters.letter_program()
    slots: dict[int, Any] = dict(enumerate([*variables, *rates]))
    slots |= {slot: acb(number) for number, slot in program.constants.items()}
    found = []
    for operation, result, a, b, c in program.instructions:
        if operation == letters.FUSED:
            product = np.multiply(slots[b], slots[c])
            slots[result] = product if a == program.constants[0] else np.add(slots[a], product)
        elif operation == letters.DIVIDE:
            slots[result] = np.divide(slots[a], slots[b])
        elif operation == letters.SIGN:
            slots[result] = np.array(list(map(_sign, slots[a], slots[b])), object)
        else:
            continued = [roots[b]]
            for radicand in slots[a]:
                # Taken away from the cut of the square root, which would widen the ball.
                root = radicand.sqrt() if radicand.real.mid() >= 0 else acb(0, 1) * (-radicand).sqrt()
                continued.append(root * _sign(root, continued[-1]))
            slots[result] = np.array(continued[1:], object)
            found.append(slots[result])
            if roots_only and len(found) == len(roots):
                return np.empty(0), np.array(found)
    return np.array([slots[program.dlogs[name]] for name in system().letters]), np.array(found)


def _sign(value: acb, reference: acb) -> int:
    return -1 if (value * reference.conjugate()).real.mid() < 0 else 1


class _Walker:
    """Carries the functions from the base point to a target, on the path of `detours` with u = v²."""

    def __init__(self, target: list[arb], nodes: int, variant: int) -> None:
        base = [arb(fmpq(value.numerator, value.denominator)) for value in system().base_point]
        here, there = (np.array([acb(value).log() for value in point]) for point in (base, target))
        bend = choose_bend(there.astype(complex), (here - there).astype(complex), variant)
        self._target, self._bend = (np.array([[acb(value)] for value in row]) for row in (target, bend))
        self._direction = (here - there)[:, None]
        self._bits, rule = ctx.prec, gauss_rule(nodes, ctx.prec)
        integrals = to_fixed(rule.integrals.tolist(), self._bits)
        self._nodes, self._weights, self._integrals = rule.nodes, integrals[:, -1], matrix_of(integrals)
        self._rounded_integrals = np.array(rule.integrals.tolist(), float)
        self._tail = matrix_of(to_fixed(rule.tail.tolist(), self._bits))
        self._roots = [acb(*branch) for branch in BASE_BRANCHES]
        self._end_roots = self._roots_at_target()
        by_weight = [[f.base_value for f in system().of_weight(weight)] for weight in range(MAX_WEIGHT + 1)]
        self._values = [to_fixed(np.frompyfunc(arb, 1, 1)(values).T, self._bits) for values in by_weight]
        self._errors = np.zeros(MAX_WEIGHT + 1)
        # The system is linear, so samples of the base values' rounding can travel beside them, in doubles.
        generator = np.random.default_rng(0)
        units = [np.vectorize(_last_place)(values)[:, None] for values in by_weight]
        self._noise = [
            (generator.uniform(-0.5, 0.5, (len(unit), _NOISE_SAMPLES, 2)) * unit) @ [1, 1j] for unit in units
        ]

    def _roots_at_target(self) -> list[acb]:
        return list(_letters(self._target, self._target, self._roots, roots_only=True)[1][:, 0])

    def _size(self, values: Balls) -> float:
        return int(np.abs(values).max()) / (1 << self._bits)

    def attempt(self, start: float, end: float, tolerance: float) -> float:
        """The error of a segment, which is taken if that is within the tolerance."""
        v = np.array([start + (end - start) * node for node in self._nodes])
        u, bits = v * v, self._bits
        chord = self._direction + (1 - u) * self._bend
        rates = (chord - u * self._bend) * (2 * (end - start) * v)
        balls, roots = _letters(self._target * np.exp(u * chord), rates, self._roots)
        rounding = max(float(ball.rad()) for ball in balls.flat)
        if not rounding < 1.0:
            return np.inf
        dlogs = to_fixed([[[getattr(ball, part) for ball in row] for row in balls] for part in ("real", "imag")], bits)
        lower, ends, errors = self._values[0][..., None].repeat(len(v), axis=2), self._values[:1], self._errors * 0
        for weight in range(1, MAX_WEIGHT + 1):
            probe = probe_layer(weight).first_integrand(dlogs, lower, bits)
            errors[weight] = errors[weight - 1] + 2 * self._size(times_matrix(probe, self._tail) >> bits)
            if end == 0.0 and weight > 1:
                errors[weight] += self._unseen_share(roots) * self._size(probe[:, -1])
            if not errors[weight] * FORECAST[weight] <= tolerance:
                return float(errors[weight] * FORECAST[weight])
            if weight < MAX_WEIGHT:
                changes = times_matrix(layer(weight).integrands(dlogs, lower, bits), self._integrals) >> bits
            else:
                changes = layer(weight).sums_over_nodes(dlogs * self._weights >> bits, lower, bits)
            reached = self._values[weight][..., None] + changes
            lower, ends = reached[..., :-1], [*ends, reached[..., -1]]
        self._errors += errors + rounding * np.array([self._size(values) for values in ends]) * len(balls)
        self._values, self._roots = ends, list(roots[:, -1])
        self._carry_noise(balls.astype(complex))
        return float(errors[-1])

    def _unseen_share(self, roots: Balls) -> float:
        """Of the last node's integrand: what is missed where a root turns between that node and the target."""
        ratios = np.abs(np.array(self._end_roots, complex) / roots[:, -1].astype(complex))
        return float(self._nodes[0]) * float(max((ratio for ratio in ratios if not 0.5 < ratio < 2.0), default=0.0))

    def _carry_noise(self, dlogs: NDArray[np.complex128]) -> None:
        lower = np.zeros((1, _NOISE_SAMPLES, dlogs.shape[1]))
        for weight in range(1, MAX_WEIGHT + 1):
            step = layer(weight)
            if weight < MAX_WEIGHT:
                products = (dlogs[step.letters, None] * lower[step.lowers]) @ self._rounded_integrals
            else:
                table = lower @ (dlogs * self._rounded_integrals[:, -1]).T
                products = table[step.lowers, :, step.letters][..., None]
            changes = np.tensordot(step.rounded, np.ascontiguousarray(products).view(float), 1).view(complex)
            reached = self._noise[weight][..., None] + changes
            lower, self._noise[weight] = reached[..., :-1], reached[..., -1]

    def result(self) -> BallValues:
        named = {}
        for weight in range(1, MAX_WEIGHT + 1):
            radii = self._errors[weight] + 4 * np.sqrt((np.abs(self._noise[weight]) ** 2).mean(axis=1))
            for function, parts, radius in zip(system().of_weight(weight), self._values[weight].T, radii, strict=True):
                named[function.name] = acb(*(arb(arb((part, -self._bits)), radius) for part in parts))
        values, roots = [named[name] for name in function_names()], self._roots_at_target()
        for place, odd in enumerate(odd_columns()):
            if _sign(roots[place], acb(1, 1)) < 0:
                roots[place] = -roots[place]
                for column in odd:
                    values[column] = -values[column]
        return BallValues(values, roots)


def _last_place(number: str) -> float:
    return 10.0 ** (Decimal(number).adjusted() + 1 - BASE_DIGITS) if "." in number else 0.0


def check_variables(variables: Sequence[Any]) -> None:
    """Say why the functions have no value at one point, if a variable is the cause."""
    for legs, value in zip(VARIABLE_LEGS, variables, strict=True):
        name = "s_" + "".join(map(str, legs))
        if not abs(value) > 0:
            raise SingularPointError(f"{name} vanishes, and the pentagon functions diverge there")
        if not 1 / LARGEST_VARIABLE <= float(abs(value)) <= LARGEST_VARIABLE:
            limits = f"{1 / LARGEST_VARIABLE:g} to {LARGEST_VARIABLE:g}"
            raise LimitError(f"|{name}|/mu² is {float(abs(value)):.3g}, and must be from {limits}")


def integrate_balls(variables: Sequence[arb], *, digits: int, variant: int = 0) -> BallValues:
    """The functions at six real variables in units of μ², to `digits` decimal places or as many as the base point has.

    The variables should have 20 more digits than that. Raises SingularPointError where a function diverges.
    """
    digits = min(max(digits, 10), BASE_DIGITS)
    nodes, tolerance = 8 * (digits // 4 + 1), 10.0**-digits / 4
    with ctx.workdps(digits + _GUARD_DIGITS):
        target = [acb(value).real for value in variables]
        check_variables(target)
        walker = _Walker(target, nodes, variant)
        # The nearest that a segment can end to a singularity at the target, as a share of its start.
        nearest = 1.1 * np.tanh(-np.log(tolerance) / (2 * nodes)) ** 2
        start, step, hopeless = 1.0, 1.0, 0
        for _ in range(_MAX_ATTEMPTS):
            end = segment_end(start, min(step, (1 - nearest) * start), hopeless > 0)
            excess = walker.attempt(start, end, tolerance) / tolerance
            step = next_step(start, end, step, excess, 2 * nodes)
            if excess <= 1.0:
                start, hopeless = end, hopeless - 1
            else:  # count the segments to take before the target is tried again
                hopeless = max(hopeless, 2 if end == 0.0 and not excess * tolerance < tolerance**0.2 else 1)
            if start < _SHORTEST_PATH_LEFT:
                break
        if start > 0.0:
            raise SingularPointError("a pentagon function diverges at this point, or too near it to be integrated")
        return walker.result()
