"""The pentagon functions at one point to many digits, in python-flint's balls.

A radius holds the rounding, which is bounded, and two estimates: of the quadrature's error, and of the effect of the
54 digits to which the values at the base point are known.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat
from numpy.typing import NDArray

from pyvjj.errors import LimitError, SingularPointError
from pyvjj.pentagons import letters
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
    probe_terms,
    system,
)

Balls = NDArray[Any]

_GUARD_DIGITS = 30
_MAX_ATTEMPTS = 300
_SHORTEST_PATH_LEFT = 1e-14  # of v; the distance to the target is its square
_NOISE_SAMPLES = 16
_BENDS = (1.0, 0.55, 0.85, 0.7, 1.15, 1.3)  # unequal, as a common phase leads around nothing


@dataclass(frozen=True)
class BallValues:
    values: list[acb]  # in the order of `function_names`
    roots: list[acb]  # positive or positive imaginary


@dataclass(frozen=True)
class _Layer:
    """The functions of one weight: their integrands are `matrix` times the products letter × lower function."""

    letters: list[int]
    lowers: list[int]
    matrix: fmpq_mat
    rounded: NDArray[np.float64]
    probe: list[tuple[int, int, fmpq]]


@functools.cache
def _layer(weight: int) -> _Layer:
    letter = {name: place for place, name in enumerate(system().letters)}
    lower = {function.name: place for place, function in enumerate(system().of_weight(weight - 1))}
    functions = system().of_weight(weight)
    pairs = sorted({term[:2] for function in functions for term in function.differential})
    column = {pair: place for place, pair in enumerate(pairs)}
    matrix, rounded = fmpq_mat(len(functions), len(pairs)), np.zeros((len(functions), len(pairs)))
    for row, function in enumerate(functions):
        for *pair, value in function.differential:
            place = row, column[tuple(pair)]  # type: ignore[index]
            matrix[place], rounded[place] = _exact(value), value
    probe = [(letter[first], lower[second], _exact(value)) for first, second, value in probe_terms(weight)]
    return _Layer([letter[pair[0]] for pair in pairs], [lower[pair[1]] for pair in pairs], matrix, rounded, probe)


def _exact(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def _array(matrix: acb_mat) -> Balls:
    return np.array(matrix.entries(), object).reshape(matrix.nrows(), matrix.ncols())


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
    """Carries the functions from the base point to a target, on s = s(0) exp(u d + u (1 - u) b) with u = v².

    The bend b is imaginary, and keeps the path inside the domain of analyticity.
    """

    def __init__(self, target: list[arb], nodes: int, variant: int) -> None:
        base = [arb(_exact(value)) for value in system().base_point]
        half_turns = np.array([[int(value < 0) for value in point] for point in (base, target)])
        moduli = [abs(here / there).log() for here, there in zip(base, target, strict=True)]
        turns = (half_turns[0] - half_turns[1]).tolist()
        self._target = np.array([[acb(value)] for value in target])
        self._direction = np.array([[acb(size, turn * arb.pi())] for size, turn in zip(moduli, turns, strict=True)])
        length = min(np.abs(self._direction.astype(complex)).max(), 2.0)
        bends = length * np.roll(_BENDS, variant) * (1 - half_turns.sum(axis=0) + 0.2 * np.abs(turns))
        self._bend = np.array([[acb(0, bend)] for bend in bends])
        self._rule = gauss_rule(nodes, ctx.prec)
        self._integrals = acb_mat(self._rule.integrals)
        self._rounded_integrals = np.array(self._rule.integrals.tolist(), float)
        self.roots = [acb(*branch) for branch in BASE_BRANCHES]
        self.end_roots = self._roots_at_target()
        by_weight = [system().of_weight(weight) for weight in range(MAX_WEIGHT + 1)]
        self.values = [np.array([acb(*function.base_value) for function in layer]) for layer in by_weight]
        self.errors = np.zeros(MAX_WEIGHT + 1)
        # The system is linear, so samples of the base values' rounding can travel beside them, in doubles.
        generator = np.random.default_rng(0)
        units = [np.array([[_last_place(part) for part in f.base_value] for f in layer]) for layer in by_weight]
        self.noise = [(generator.uniform(-0.5, 0.5, (_NOISE_SAMPLES, *unit.shape)) * unit) @ [1, 1j] for unit in units]

    def _roots_at_target(self) -> list[acb]:
        return list(_letters(self._target, self._target, self.roots, roots_only=True)[1][:, 0])

    def attempt(self, start: float, end: float, tolerance: float) -> float:
        """The error of a segment, which is taken if that is within the tolerance."""
        v = np.array([start + (end - start) * node for node in self._rule.nodes])
        u = v * v
        chord = self._direction + (1 - u) * self._bend
        rates = (chord - u * self._bend) * (2 * (end - start) * v)
        dlogs, roots = _letters(self._target * np.exp(u * chord), rates, self.roots)
        lower, ends, errors = np.full((1, len(v)), acb(1)), [self.values[0]], np.zeros(MAX_WEIGHT + 1)
        for weight in range(1, MAX_WEIGHT + 1):
            layer, probe = _layer(weight), self._probe(weight, dlogs, lower)
            tail = acb_mat([list(probe)]) * self._rule.tail
            errors[weight] = errors[weight - 1] + sum(abs(complex(entry)) for entry in tail.entries())
            if end == 0.0 and weight > 1:
                errors[weight] += self._unseen_share(roots) * abs(complex(probe[-1]))
            if not errors[weight] * FORECAST[weight] <= tolerance:
                return float(errors[weight] * max(FORECAST[weight], 1.0))
            if weight < MAX_WEIGHT:
                products = acb_mat((dlogs[layer.letters] * lower[layer.lowers]).tolist())
                reached = self.values[weight][:, None] + _array(acb_mat(layer.matrix) * products * self._integrals)
                lower = reached[:, :-1]
            else:
                weighted = dlogs * np.array([self._integrals[node, len(v)] for node in range(len(v))])
                pairs = _array(acb_mat(weighted.tolist()) * acb_mat(lower.T.tolist()))[layer.letters, layer.lowers]
                reached = self.values[weight][:, None] + _array(
                    acb_mat(layer.matrix) * acb_mat(pairs[:, None].tolist())
                )
            ends.append(reached[:, -1])
        self.values, self.roots, self.errors = ends, list(roots[:, -1]), self.errors + errors
        self._carry_noise(dlogs.astype(complex))
        if end == 0.0:
            self.end_roots = self._roots_at_target()
        return float(errors[-1])

    def _probe(self, weight: int, dlogs: Balls, lower: Balls) -> Balls:
        matrix = acb_mat(len(dlogs), len(lower))
        for row, column, value in _layer(weight).probe:
            matrix[row, column] = value
        return (dlogs * _array(matrix * acb_mat(lower.tolist()))).sum(axis=0)  # type: ignore[no-any-return]

    def _unseen_share(self, roots: Balls) -> float:
        """Of the last node's integrand: what is missed where a root turns between that node and the target."""
        ratios = np.abs(np.array(self.end_roots, complex) / roots[:, -1].astype(complex))
        return float(self._rule.nodes[0]) * max((ratio for ratio in ratios if not 0.5 < ratio < 2.0), default=0.0)

    def _carry_noise(self, dlogs: NDArray[np.complex128]) -> None:
        lower = np.zeros((_NOISE_SAMPLES, 1, dlogs.shape[1]))
        for weight in range(1, MAX_WEIGHT + 1):
            layer = _layer(weight)
            products = dlogs[layer.letters] * lower[:, layer.lowers]
            integrals = self._rounded_integrals[:, -1:] if weight == MAX_WEIGHT else self._rounded_integrals
            reached = self.noise[weight][..., None] + layer.rounded @ (products @ integrals)
            lower, self.noise[weight] = reached[..., :-1], reached[..., -1]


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
    nodes, tolerance = 8 * (digits // 5 + 1), 10.0**-digits / 4
    with ctx.workdps(digits + _GUARD_DIGITS):
        target = [acb(value).real for value in variables]
        check_variables(target)
        walker = _Walker(target, nodes, variant)
        start, step, failed = 1.0, 1.0, False
        for _ in range(_MAX_ATTEMPTS):
            end = segment_end(start, step, failed)
            excess = walker.attempt(start, end, tolerance) / tolerance
            step, failed = next_step(start, end, step, excess, nodes), not excess <= 1.0
            start = start if failed else end
            if start < _SHORTEST_PATH_LEFT:
                break
        if start > 0.0:
            raise SingularPointError("a pentagon function diverges at this point, or too near it to be integrated")
        return _finish(walker)


def _finish(walker: _Walker) -> BallValues:
    named = {}
    for weight in range(1, MAX_WEIGHT + 1):
        radii = walker.errors[weight] + 4 * np.sqrt((np.abs(walker.noise[weight]) ** 2).mean(axis=0))
        for function, value, radius in zip(system().of_weight(weight), walker.values[weight], radii, strict=True):
            named[function.name] = value + acb(arb(0, radius), arb(0, radius))
    values, roots = [named[name] for name in function_names()], walker.end_roots
    for place, odd in enumerate(odd_columns()):
        if _sign(roots[place], acb(1, 1)) < 0:
            roots[place] = -roots[place]
            for column in odd:
                values[column] = -values[column]
    return BallValues(values, roots)
