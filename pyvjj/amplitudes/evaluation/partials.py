"""Many partial remainders at the same real points, with each shared piece computed once.

The pentagon functions depend only on the order of the four partons. At real momenta the rational basis of the
parity-conjugate point is the complex conjugate, up to a sign for each fermion of negative energy.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pyvjj.amplitudes.evaluation.contraction import contract
from pyvjj.amplitudes.evaluation.frames import (
    RealPoints,
    Reals,
    boosted,
    brackets,
    invariants,
    lift_to_rest_frame,
    with_square_spinors,
)
from pyvjj.amplitudes.evaluation.precisions import Precision
from pyvjj.amplitudes.process.partial_amplitudes import Partial
from pyvjj.ancillary.published import ORDERS, SPACE_OF, PublishedData
from pyvjj.pentagons.system import ROOT_NAMES, VARIABLE_LEGS
from pyvjj.support.double_double_arrays import Complexes, Numbers, join, to_doubles

Legs = tuple[int, ...]

_FIRST, _SECOND = np.triu_indices(6, 1)
_PAIR = np.zeros((6, 6), int)  # the place of each pair of legs among those
_PAIR[_FIRST, _SECOND] = _PAIR[_SECOND, _FIRST] = range(len(_FIRST))


def evaluate_partials(
    data: PublishedData, partials: Sequence[Partial], points: RealPoints, precision: Precision, *, variant: int
) -> tuple[Complexes, Reals]:
    """The remainders [point, partial, order], rounded to doubles, and their radii if they were balls.

    Variant 1 shares no rounding with variant 0.
    """
    groups: dict[tuple[str, Legs], list[int]] = defaultdict(list)
    for index, partial in enumerate(partials):
        groups[partial.amplitude, partial.legs[:4]].append(index)
    count, result = len(points), np.empty((len(points), len(partials), len(ORDERS)), complex)
    radii = np.zeros(result.shape)
    with precision.scope():
        angle, unit = lift_to_rest_frame(points, precision.lift, repairs=precision.repairs)
        angle = boosted(angle) if variant else angle
        mu = precision.lift((points.mu * unit).astype(complex))
        bases = _bases(data, partials, precision.rounded(with_square_spinors(angle, points.signs)), precision)
        orders = list(dict.fromkeys(order for _, order in groups))
        pairs, mu_squared = brackets(angle, _FIRST, _SECOND), mu * mu
        variables = _variables(invariants(pairs, points.signs, _FIRST, _SECOND) / mu_squared[:, None], orders)
        functions, roots = precision.pentagon_functions(precision.rounded(variables), variant)
        rows = {order: slice(place * count, (place + 1) * count) for place, order in enumerate(orders)}
        parities = {order: _parity(pairs, points.signs, order, roots[rows[order]]) for order in orders}
        for (amplitude, order), members in groups.items():
            chosen = [partials[index] for index in members]
            remainders = contract(
                data,
                amplitude,
                functions=functions[rows[order]],
                roots=roots[rows[order]],
                mu_squared=precision.rounded(mu_squared),
                bases=join(np.stack, [_basis_of(partial, bases) for partial in chosen]),
                parities=np.array([-parities[order] if partial.conjugate else parities[order] for partial in chosen]),
            )
            factors = np.array([_conjugation_sign(partial, points.signs) * unit**2 for partial in chosen])
            result[:, members] = np.moveaxis(to_doubles(remainders) * factors[..., None], 0, 1)
            radii[:, members] = np.moveaxis(precision.radii(remainders) * abs(factors[..., None]), 0, 1)
    return result, radii


def _basis_point(partial: Partial) -> tuple[str, Legs]:
    first, second, third, *rest = legs = partial.legs
    return SPACE_OF[partial.amplitude], (first, third, second, *rest) if partial.amplitude.endswith("mp") else legs


def _bases(
    data: PublishedData, partials: Sequence[Partial], spinors: Numbers, precision: Precision
) -> dict[tuple[str, Legs], Numbers]:
    wanted = list(dict.fromkeys(map(_basis_point, partials)))
    count = spinors.shape[0]
    bases: dict[tuple[str, Legs], Numbers] = {}
    for space in dict.fromkeys(space for space, _ in wanted):
        orders = [legs for other, legs in wanted if other == space]
        values = precision.basis(data.tape(space), join(np.concatenate, [spinors[:, list(legs)] for legs in orders]))
        bases |= {(space, legs): values[place * count : (place + 1) * count] for place, legs in enumerate(orders)}
    return bases


def _basis_of(partial: Partial, bases: dict[tuple[str, Legs], Numbers]) -> Numbers:
    basis = bases[_basis_point(partial)]
    return basis.conj() if partial.conjugate else basis


def _conjugation_sign(partial: Partial, signs: Reals) -> Reals:
    fermions = partial.legs if partial.amplitude.startswith("quarks") else (partial.legs[0], *partial.legs[3:])
    return np.asarray(signs[:, list(fermions) if partial.conjugate else []].prod(axis=1))


def _variables(invariants: Numbers, orders: Sequence[Legs]) -> Numbers:
    """The pentagon functions' variables [order and point, 6], from s_ij. None depends on the order of the leptons."""
    legs = np.array([[*order, *(leg for leg in range(6) if leg not in order)] for order in orders])
    columns = []
    for labels in VARIABLE_LEGS:
        first, *others = (invariants[:, _PAIR[legs[:, i - 1], legs[:, j - 1]]] for i, j in combinations(labels, 2))
        columns.append(sum(others, first))
    variables = join(np.stack, columns, axis=2)
    return join(np.concatenate, [variables[:, place] for place in range(len(orders))])


def _parity(pairs: Numbers, signs: Reals, order: Legs, roots: Numbers) -> Reals:
    """`-str5`: which sign of the root tr5 is minus [12]⟨23⟩[34]⟨41⟩ - ⟨12⟩[23]⟨34⟩[41]."""
    legs, following = np.array(order), np.roll(order, -1)
    ring = pairs[:, _PAIR[legs, following]]
    first_term = to_doubles((ring[:, 0] * ring[:, 2]).conj() * (ring[:, 1] * ring[:, 3]))
    # The second term is the first one's conjugate.
    trace = first_term.imag * (signs[:, legs] * np.sign(following - legs)).prod(axis=1)
    return np.where(trace * to_doubles(roots)[:, ROOT_NAMES.index("tr5")].imag > 0, -1.0, 1.0)
