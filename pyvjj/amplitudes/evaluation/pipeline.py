"""From momenta to partial remainders, R = Σ r_i G_i of eq. (2.29), in any precision. Every caller comes through here.

1. `points.frame` lifts the points to the precision.
2. `pentagon_values` integrates the functions G_i, once for each colour order.
3. `rational_bases` evaluates the bases, once for each order of the six legs.
4. `contract` multiplies basis, matrix and monomials, as in eq. (5.1).

At real momenta the basis at the parity-conjugate point is the complex conjugate, up to a sign for each fermion of
negative energy. So a conjugate remainder shares all its parts with the remainder itself.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyvjj.amplitudes.evaluation.contraction import contract
from pyvjj.amplitudes.evaluation.frames import ANGLE, SQUARE, Frame, Kinematics, Reals, brackets
from pyvjj.amplitudes.evaluation.precisions import Precision
from pyvjj.amplitudes.process.partial_amplitudes import Partial
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.generating_set import LEGS, MASS_DIMENSION, GeneratingAmplitude, Space
from pyvjj.pentagons.system import ROOT_NAMES, VARIABLE_LEGS
from pyvjj.support.double_double_arrays import Numbers, join, to_doubles

LegOrder = tuple[int, ...]

_FIRST, _SECOND = np.triu_indices(len(LEGS), 1)
_PAIR = np.zeros((len(LEGS), len(LEGS)), int)  # the place of each pair of legs among those
_PAIR[_FIRST, _SECOND] = _PAIR[_SECOND, _FIRST] = range(len(_FIRST))


class Plan(NamedTuple):
    """What some partial remainders share. It does not depend on the points."""

    colour_orders: list[LegOrder]
    basis_orders: dict[Space, list[LegOrder]]
    groups: dict[tuple[GeneratingAmplitude, LegOrder], list[int]]  # the partials that share matrix · monomials


class PentagonValues(NamedTuple):
    """The transcendental side of the remainders of one colour order."""

    functions: Numbers  # [point, function]
    roots: Numbers  # [point, root], in units of μ²
    parities: Reals  # [point]: -str5


@functools.lru_cache(maxsize=1024)
def plan_of(partials: tuple[Partial, ...]) -> Plan:
    basis_orders: dict[Space, list[LegOrder]] = defaultdict(list)
    groups: dict[tuple[GeneratingAmplitude, LegOrder], list[int]] = defaultdict(list)
    for index, partial in enumerate(partials):
        groups[partial.amplitude, partial.colour_order].append(index)
        if partial.basis_legs not in basis_orders[partial.amplitude.space]:
            basis_orders[partial.amplitude.space].append(partial.basis_legs)
    colour_orders = list(dict.fromkeys(order for _, order in groups))
    return Plan(colour_orders, dict(basis_orders), dict(groups))


def evaluate_partials(
    data: AmplitudeData, partials: Sequence[Partial], points: Kinematics, precision: Precision, *, variant: int = 0
) -> Numbers:
    """The remainders [point, partial, order], in the numbers of the precision. Variants 0 and 1 share no rounding."""
    plan = plan_of(tuple(partials))
    with precision.scope():
        frame = points.frame(precision, variant)
        pentagons = pentagon_values(frame, plan.colour_orders, precision, variant)
        bases = rational_bases(data, frame, plan.basis_orders, precision)

        columns: dict[int, Numbers] = {}
        for (amplitude, colour_order), members in plan.groups.items():
            chosen = [partials[index] for index in members]
            functions, roots, parities = pentagons[colour_order]
            remainders = contract(
                data,
                amplitude.name,
                functions=functions,
                roots=roots,
                mu_squared=precision.rounded(frame.mu_squared),
                bases=join(np.stack, [_basis_of(partial, bases) for partial in chosen]),
                parities=np.array([-parities if partial.conjugate else parities for partial in chosen]),
            )
            columns |= {index: remainders[place] for place, index in enumerate(members)}

        signs = np.column_stack([_conjugation_sign(partial, frame) for partial in partials])
        factors = signs * frame.unit[:, None] ** -MASS_DIMENSION
        return join(np.stack, [columns[index] for index in range(len(partials))], axis=1) * factors[..., None]


def pentagon_values(
    frame: Frame, colour_orders: Sequence[LegOrder], precision: Precision, variant: int = 0
) -> dict[LegOrder, PentagonValues]:
    """All colour orders are integrated as one batch. Call it in the precision's scope."""
    angles = brackets(frame.spinors[:, :, ANGLE], _FIRST, _SECOND)
    squares = brackets(frame.spinors[:, :, SQUARE], _FIRST, _SECOND)
    variables = _variables(angles * squares / frame.mu_squared[:, None], colour_orders)
    functions, roots = precision.pentagon_functions(precision.rounded(variables), variant)

    values = {}
    for order, rows in zip(colour_orders, _blocks(len(colour_orders), len(frame)), strict=True):
        values[order] = PentagonValues(functions[rows], roots[rows], _parities(angles, squares, order, roots[rows]))
    return values


def rational_bases(
    data: AmplitudeData, frame: Frame, basis_orders: dict[Space, list[LegOrder]], precision: Precision
) -> dict[tuple[Space, LegOrder], Numbers]:
    """Each basis [point, function] at each of its orders of the legs. Call it in the precision's scope."""
    spinors = precision.rounded(frame.spinors)
    bases = {}
    for space, orders in basis_orders.items():
        relabelled = join(np.concatenate, [spinors[:, list(legs)] for legs in orders])
        values = precision.basis(data.tape(space.name), relabelled)
        for legs, rows in zip(orders, _blocks(len(orders), len(frame)), strict=True):
            bases[space, legs] = values[rows]
    return bases


def _blocks(count: int, size: int) -> list[slice]:
    return [slice(place * size, (place + 1) * size) for place in range(count)]


def _basis_of(partial: Partial, bases: dict[tuple[Space, LegOrder], Numbers]) -> Numbers:
    basis = bases[partial.amplitude.space, partial.basis_legs]
    return basis.conj() if partial.conjugate else basis


def _conjugation_sign(partial: Partial, frame: Frame) -> Reals:
    if not partial.conjugate:
        return np.ones(len(frame))
    assert frame.signs is not None, "complex conjugation is parity only at real momenta"
    return np.asarray(frame.signs[:, list(partial.fermion_legs)].prod(axis=1))


def _variables(invariants: Numbers, colour_orders: Sequence[LegOrder]) -> Numbers:
    """The pentagon functions' variables [order and point, 6], from s_ij. None depends on the order of the leptons."""
    legs = np.array([[*order, *(leg for leg in LEGS if leg not in order)] for order in colour_orders])
    columns = []
    for labels in VARIABLE_LEGS:
        pairs = [_PAIR[legs[:, i - 1], legs[:, j - 1]] for i, j in combinations(labels, 2)]
        first, *others = (invariants[:, pair] for pair in pairs)
        columns.append(sum(others, first))
    variables = join(np.stack, columns, axis=2)
    return join(np.concatenate, [variables[:, place] for place in range(len(colour_orders))])


def _parities(angles: Numbers, squares: Numbers, colour_order: LegOrder, roots: Numbers) -> Reals:
    """-str5, the sign of minus tr5 of eq. (2.9) over its root. Where both vanish, so do the functions that take it."""
    legs, following = np.array(colour_order), np.roll(colour_order, -1)
    angle, square = angles[:, _PAIR[legs, following]], squares[:, _PAIR[legs, following]]
    # [12]⟨23⟩[34]⟨41⟩ - ⟨12⟩[23]⟨34⟩[41], from brackets whose legs ascend.
    products = square[:, :2] * square[:, 2:] * (angle[:, :2] * angle[:, 2:])[:, ::-1]
    trace = to_doubles(products[:, 0] - products[:, 1]) * np.sign(following - legs).prod()
    root = to_doubles(roots)[:, ROOT_NAMES.index("tr5")]
    return np.where((trace * root.conj()).real > 0, -1.0, 1.0)
