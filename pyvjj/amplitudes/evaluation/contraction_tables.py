"""A generating amplitude's matrices and monomials as flat arrays, for `contraction`.

The monomials are numbered *slots*: first the symbols, and then products of two earlier slots. A *sum* is one row of one
matrix times the monomials. Those that are even in str5 and those that are odd make separate sums.
"""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from pyvjj.amplitudes.evaluation.monomial_factors import symbol_names
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.generating_set import ORDERS, GeneratingAmplitude
from pyvjj.pentagons.system import check_monomial
from pyvjj.support.cache import Arrays, cached_arrays, content_key, source_key
from pyvjj.support.interpreter_state import rare_garbage_collection
from pyvjj.support.native.storage import expansions

STRIDE = 2  # the entries of a sum are padded to a multiple of this
_LARGEST_DENOMINATOR = 10**100  # past it, whole numbers could leave the range of doubles


def contraction_table(data: AmplitudeData, amplitude: GeneratingAmplitude, parts: int) -> Arrays:
    """With numbers of so many parts.

    | array | content |
    |---|---|
    | products | the two slots that make each further one |
    | first_sums | the first sum of each order's even part, and of its odd part |
    | sums | the row of the basis, and the first entry |
    | scales, sizes | of each sum: its factor, and the sum of the moduli of its coefficients |
    | slots, coefficients | the entries. The coefficients are whole numbers, which doubles hold exactly |
    """
    key = content_key(data.key(amplitude.space.name), amplitude.name, parts, symbol_names(), source_key(__name__))
    step = f"reading the matrices of {amplitude.name}"
    return cached_arrays("contractions", key, lambda: _build(data, amplitude, parts), step)


class _Slots:
    def __init__(self) -> None:
        self.products: list[tuple[int, int]] = []
        self._known: dict[tuple[int, ...], int] = {(): 0} | {(slot,): slot for slot in range(len(symbol_names()))}

    def of_monomial(self, powers: dict[str, int]) -> int:
        check_monomial(powers)
        symbols = [name for name, exponent in powers.items() if name != "str5" for _ in range(abs(exponent))]
        return self._of_product(tuple(sorted(map(symbol_names().index, symbols))))

    def _of_product(self, factors: tuple[int, ...]) -> int:
        if factors not in self._known:
            self.products.append((self._of_product(factors[:-1]), factors[-1]))
            self._known[factors] = len(symbol_names()) + len(self.products) - 1
        return self._known[factors]


def _whole_numbers(values: list[Fraction]) -> tuple[Fraction, Sequence[Fraction | int]]:
    """A common factor, and what it leaves of each value."""
    common = math.lcm(*(value.denominator for value in values))
    if common > _LARGEST_DENOMINATOR:
        return Fraction(1), values
    return Fraction(1, common), [value.numerator * (common // value.denominator) for value in values]


def _pieces(number: Fraction | int, parts: int) -> list[Fraction | int]:
    """One that a double cannot hold makes two entries. The replicas would all share its rounding, and so miss it."""
    if parts > 1 or float(number) == number:
        return [number]
    leading = Fraction(float(number))
    return [leading, number - leading]


@rare_garbage_collection()
def _build(data: AmplitudeData, amplitude: GeneratingAmplitude, parts: int) -> Arrays:
    monomials, slots = data.monomials(amplitude.space.name), _Slots()
    slot_of = functools.cache(lambda column: slots.of_monomial(monomials[column].powers))
    is_odd = [monomial.powers.get("str5", 0) % 2 == 1 for monomial in monomials]
    # The parity is -str5, so an odd monomial changes its sign.
    signs = [-monomial.sign if odd else monomial.sign for monomial, odd in zip(monomials, is_odd, strict=True)]

    first_sums: list[int] = []
    sums: list[tuple[int, int]] = []
    entries: list[tuple[int, Fraction | int]] = []  # slot, coefficient
    scales: list[Fraction] = []
    sizes: list[float] = []
    for order in ORDERS:
        even_and_odd: list[dict[int, list[tuple[int, Fraction]]]] = [defaultdict(list), defaultdict(list)]
        for row, column, value in data.matrix(amplitude.name, *order).entries():
            even_and_odd[is_odd[column]][row].append((column, value))
        for rows in even_and_odd:
            first_sums.append(len(sums))
            for row, of_row in rows.items():
                scale, numbers = _whole_numbers([value for _, value in of_row])
                of_sum = [
                    (slot_of(column), signs[column] * piece)
                    for (column, _), number in zip(of_row, numbers, strict=True)
                    for piece in _pieces(number, parts)
                ]
                sums.append((row, len(entries)))
                scales.append(scale)
                sizes.append(sum(abs(float(number)) for number in numbers))
                entries += of_sum + [(0, 0)] * (-len(of_sum) % STRIDE)

    entry_slots, coefficients = zip(*entries, strict=True)
    return {
        "products": np.array(slots.products, np.int32).reshape(-1, 2),
        "first_sums": np.array([*first_sums, len(sums)], np.int32),
        "sums": np.array([*sums, (0, len(entries))], np.int32),
        "scales": expansions(scales, parts),
        "sizes": np.array(sizes),
        "slots": np.array(entry_slots, np.int32),
        "coefficients": expansions(coefficients, parts),
    }
