"""The pipeline's last stage, basis · matrix · monomials: eqs. (2.29) and (5.1).

The product matrix · monomials is formed once for all the partial remainders that share their pentagon functions: both
lepton orders and both parities. At real momenta the basis at the parity-conjugate point is the complex conjugate, up
to a sign for each fermion of negative energy, and str5 changes its sign.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyvjj.amplitudes.evaluation.bases import Bases
from pyvjj.amplitudes.evaluation.contraction_tables import STRIDE, contraction_table
from pyvjj.amplitudes.evaluation.lifting import COUNT, Frame
from pyvjj.amplitudes.evaluation.monomial_factors import Symbols, symbol_names
from pyvjj.amplitudes.evaluation.replicas import REPLICAS, as_deviations
from pyvjj.amplitudes.process.partial_amplitudes import Partial
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.generating_set import LEGS, MASS_DIMENSION, ORDERS, GeneratingAmplitude
from pyvjj.support.cache import kept_by_each_thread
from pyvjj.support.native.control import Variable, loop, when
from pyvjj.support.native.kernel import Call, Kernel
from pyvjj.support.native.numbers import CompensatedSum, Complex, Sum
from pyvjj.support.native.storage import Complexes, Reals
from pyvjj.support.native.values import Float, Floats, Int, Ints

_INDEX, _FIRST_ROW, _FIRST_LANE, _IS_CONJUGATE, _IS_FERMION = range(5)  # the columns of a member


class Results(NamedTuple):
    """The remainders, [partial, order]."""

    values: Complexes
    deviations: Complexes  # see `as_deviations`

    @staticmethod
    def allocate(partials: int, parts: int) -> Results:
        count = partials * len(ORDERS)
        return Results(Complexes.zeros(count, parts), Complexes.zeros(count, 1, REPLICAS))


class _Table(NamedTuple):
    """As `contraction_table` has it."""

    first_product: int
    products: Ints
    first_sums: Ints
    sums: Ints
    scales: Reals
    sizes: Floats
    slots: Ints
    coefficients: Reals


def _multiply_matrices(table: _Table, monomials: Complexes, sums: Complexes) -> None:
    for product in loop(table.products.length):
        left, right = (monomials[table.products[product, side]] for side in (0, 1))
        monomials[table.first_product + product] = left.product(right).tidy()

    largest = Variable(Float.of(0.0))
    for slot in loop(table.first_product + table.products.length):
        largest.value = largest.value.at_least(monomials.lanes(0)[slot].rough_size())

    for index in loop(table.sums.length - 1):
        sums[index] = _one_sum(table, index, monomials, largest.value).product(table.scales[index]).tidy()


def _one_sum(table: _Table, index: Int, monomials: Complexes, largest_monomial: Float) -> Complex:
    """The rounding of these sums, which cancel to three digits, would be the largest error in doubles."""

    def add_entries(chains: Sequence[Sum[Complex] | CompensatedSum]) -> None:
        for first in loop(table.sums[index, 1], table.sums[index + 1, 1], STRIDE):
            for offset, chain in enumerate(chains):  # short chains of additions run side by side
                chain.add_product(monomials[table.slots[first + offset]], table.coefficients[first + offset])

    if monomials.parts == 1:
        bound = largest_monomial * table.sizes[index]
        compensated = [CompensatedSum(monomials.zero(), bound) for _ in range(STRIDE)]
        add_entries(compensated)
        return compensated[0].joined(compensated[1:])
    plain = [Sum(monomials.zero()) for _ in range(STRIDE)]
    add_entries(plain)
    return sum((chain.value for chain in plain[1:]), plain[0].value)


def _factor(frame: Frame, member: Ints) -> Float:
    """What restores the user's unit of momentum, and the signs of a conjugation."""
    factor = Variable(Float.of(1.0))
    for _ in range(-MASS_DIMENSION):
        factor.value *= frame.unit[0]
    for leg in loop(COUNT):
        with when(member[_IS_CONJUGATE].equals(1) & member[_IS_FERMION + leg].equals(1)):
            factor.value *= frame.signs[leg]
    return factor.value


def _contract(
    table: _Table,
    frame: Frame,
    symbols: Symbols,
    sums: Complexes,
    bases: Complexes,
    frames: int,
    members: Ints,
    results: Results,
) -> None:
    _multiply_matrices(table, symbols.slots, sums)
    frame_of_replica = [min(replica, frames - 1) for replica in range(REPLICAS)]

    for place in loop(members.length):
        member = members.row(place)
        basis = bases.after(member[_FIRST_ROW]).lanes(member[_FIRST_LANE], frames)
        conjugation = 1.0 - 2.0 * member[_IS_CONJUGATE].to_float()
        factor = _factor(frame, member)

        for order in loop(len(ORDERS)):
            total = Sum(sums.zero())
            for odd in loop(2):
                sign = odd.equals(1).select(conjugation * symbols.parity[0], 1.0)
                for index in loop(table.first_sums[2 * order + odd], table.first_sums[2 * order + odd + 1]):
                    function = basis[table.sums[index, 0]].lanes(frame_of_replica).exactly_times(sign)
                    total.add_product(Complex(function.real, function.imag.exactly_times(conjugation)), sums[index])
            _store(results, member[_INDEX] * len(ORDERS) + order, total.value.exactly_times(factor))


def _store(results: Results, place: Int, replicas: Complex) -> None:
    results.values[place] = replicas.lanes([0])
    results.deviations[place] = as_deviations(replicas)


_kernel = Kernel(_contract, "the products with the matrices")


@kept_by_each_thread(64)
def _table(data: AmplitudeData, amplitude: GeneratingAmplitude, parts: int) -> _Table:
    arrays = contraction_table(data, amplitude, parts)
    return _Table(
        first_product=len(symbol_names()),
        products=Ints.table(arrays["products"]),
        first_sums=Ints.table(arrays["first_sums"]),
        sums=Ints.table(arrays["sums"]),
        scales=Reals.of(arrays["scales"]),
        sizes=Floats.table(arrays["sizes"]),
        slots=Ints.table(arrays["slots"]),
        coefficients=Reals.of(arrays["coefficients"]),
    )


def product_count(data: AmplitudeData, amplitude: GeneratingAmplitude, parts: int) -> int:
    """The room that its monomials need, after the symbols."""
    return len(_table(data, amplitude, parts).products.array)


def contraction_call(
    data: AmplitudeData,
    members: Sequence[tuple[int, Partial]],
    frame: Frame,
    symbols: Symbols,
    bases: Bases,
    results: Results,
) -> Call:
    """What finds some partial remainders of one amplitude and one colour order, each given with its index."""
    parts = symbols.slots.parts
    table = _table(data, members[0][1].amplitude, parts)
    rows = [
        [index, *bases.place_of(partial.basis_legs), partial.conjugate, *(leg in partial.fermion_legs for leg in LEGS)]
        for index, partial in members
    ]
    sums = Complexes.zeros(len(table.sums.array), parts, REPLICAS)
    return _kernel.bind(table, frame, symbols, sums, bases.values, bases.frames, Ints.table(np.array(rows)), results)
