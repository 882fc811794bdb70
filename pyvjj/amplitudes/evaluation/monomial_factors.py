"""The pipeline's transcendental stage: the symbols that the monomials G_i of eq. (2.29) are products of.

They depend on the colour order alone. One kernel finds the pentagon functions' variables for the integrator, and
another turns its result into symbols, with replicas.
"""

from __future__ import annotations

import functools
from itertools import combinations
from typing import NamedTuple

import numpy as np
from flint import arb

from pyvjj.amplitudes.evaluation.lifting import COUNT, Frame
from pyvjj.amplitudes.evaluation.replicas import REPLICAS, noise
from pyvjj.generating_set import LEGS
from pyvjj.pentagons.integrator import Integrator
from pyvjj.pentagons.system import ROOT_NAMES, ROOT_SYMBOLS, VARIABLE_LEGS, function_names
from pyvjj.pentagons.tables import ROOTS, midpoint, stored
from pyvjj.support.flint_precision import working_bits
from pyvjj.support.native.control import Variable, loop
from pyvjj.support.native.kernel import Call, Kernel
from pyvjj.support.native.numbers import Complex, Real, expansion
from pyvjj.support.native.storage import Complexes
from pyvjj.support.native.values import Floats, Ints

LegOrder = tuple[int, ...]

_CONSTANTS = ("1", "re[3,1]")


@functools.cache
def symbol_names() -> tuple[str, ...]:
    """In the order of their slots. That of a root stands for its inverse, the only way in which it occurs."""
    return *_CONSTANTS, *function_names(), *ROOT_SYMBOLS


class Symbols(NamedTuple):
    slots: Complexes  # the symbols, and room for their products
    parity: Floats  # -str5

    @staticmethod
    def allocate(parts: int, products: int) -> Symbols:
        slots = Complexes.zeros(len(symbol_names()) + products, parts, REPLICAS)
        with working_bits(256):
            zeta3 = midpoint(arb(3).zeta())
        slots.array[0, 0, 0] = 1.0
        slots.array[1, 0] = np.array(expansion(zeta3, parts))[:, None]
        return Symbols(slots, Floats.zeros(1))


def _set_variables(frame: Frame, pairs: Ints, variables: Complexes) -> None:
    """Each is a sum of s_ij = ⟨ij⟩[ji], over μ²."""
    for variable in loop(ROOTS):
        total = Variable(Real.of(0.0, frame.angles.parts))
        for term in loop(pairs.shape[1]):
            pair = pairs[variable, term]
            total.value += (frame.angles[pair] * frame.squares[pair]).real
        variables[variable] = Complex.of(total.value / frame.mu_squared[0])


def _set_symbols(
    frame: Frame, legs: Ints, state: Complexes, errors: Floats, columns: Ints, phases: Complexes, symbols: Symbols
) -> None:
    slots = symbols.slots.after(len(_CONSTANTS))
    for slot in loop(columns.length):
        place = columns[slot]
        slots[slot] = state[place].spread(REPLICAS) + phases[slot] * errors[place]
    for slot in loop(columns.length - len(ROOT_SYMBOLS), columns.length):
        slots[slot] = (slots[slot] * frame.mu_squared[0].shortened(state.parts)).inverse()

    # tr5 = [12]⟨23⟩[34]⟨41⟩ - ⟨12⟩[23]⟨34⟩[41], eq. (2.9). Where it vanishes, so do the functions that take its sign.
    ring = [COUNT * legs[place] + legs[(place + 1) % 4] for place in range(4)]
    angle, square = [frame.angles[pair] for pair in ring], [frame.squares[pair] for pair in ring]
    trace = square[0] * angle[1] * square[2] * angle[3] - angle[0] * square[1] * angle[2] * square[3]
    symbols.parity[0] = -trace.overlap(state[ROOTS + ROOT_NAMES.index("tr5")]).sign()


_variables_kernel, _symbols_kernel = Kernel(_set_variables), Kernel(_set_symbols)


def symbol_calls(frame: Frame, colour_order: LegOrder, integrator: Integrator, symbols: Symbols) -> list[Call]:
    """What finds the symbols of one colour order. No variable depends on the order of the leptons."""
    legs = [*colour_order, *(leg for leg in LEGS if leg not in colour_order)]
    pairs = np.zeros((len(VARIABLE_LEGS), 3), np.int64)  # the pair 0 is s_11, which adds nothing
    for variable, labels in enumerate(VARIABLE_LEGS):
        for term, (i, j) in enumerate(combinations(labels, 2)):
            pairs[variable, term] = COUNT * legs[i - 1] + legs[j - 1]

    columns = np.array([*stored(integrator.state.parts)["columns"], *(ROOTS + root for root in ROOT_SYMBOLS.values())])
    integrated = integrator.state, integrator.errors, Ints.table(columns), noise(len(columns))
    return [
        _variables_kernel.bind(frame, Ints.table(pairs), integrator.variables),
        integrator.call,
        _symbols_kernel.bind(frame, Ints.table(np.array(legs)), *integrated, symbols),
    ]
