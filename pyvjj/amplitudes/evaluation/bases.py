"""The pipeline's rational stage: a space's basis at several orders of the legs, side by side in the lanes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyvjj.amplitudes.evaluation.lifting import COMPONENTS, COUNT, Frame
from pyvjj.amplitudes.evaluation.monomial_factors import LegOrder
from pyvjj.amplitudes.evaluation.replicas import REPLICAS
from pyvjj.engine.kernels import CompiledTape, interpret
from pyvjj.engine.tape import Tape
from pyvjj.support.native.control import loop
from pyvjj.support.native.kernel import Call, Kernel
from pyvjj.support.native.storage import Complexes, Reals, expansions
from pyvjj.support.native.values import Int, Ints

_LANES = 8


def _evaluate_bases(
    frame: Frame, orders: Ints, frames: int, tape: CompiledTape, registers: Complexes, values: Complexes, rows: Int
) -> None:
    inputs, in_a_block = Complexes.local(COMPONENTS, values.parts, _LANES), _LANES // frames
    replicas = frame.replicas.lanes(0, frames)
    for first in loop(0, orders.length, in_a_block):
        for place in loop(in_a_block):
            legs = orders.row((first + place).at_most(orders.length - 1))
            for component in loop(COMPONENTS):
                inputs.lanes(place * frames, frames)[component] = replicas[4 * legs[component // 4] + component % 4]
        interpret(tape, registers, inputs, Int.of(0), values.after(first // in_a_block * rows))


_kernel = Kernel(_evaluate_bases, "the evaluator of the rational functions")


class Bases:
    """The kernel with its memory. Each order of the legs has one lane for each of `frames`."""

    def __init__(self, tape: Tape, orders: Sequence[LegOrder], frame: Frame, frames: int) -> None:
        parts = frame.replicas.parts
        if ("parts", parts) not in tape.prepared:
            tape.prepared["parts", parts] = expansions(tape.constants, parts)
        compiled = CompiledTape(Ints.table(tape.instructions), Reals.of(tape.prepared["parts", parts]))

        self._orders, self._rows = list(orders), tape.outputs
        self.frames = REPLICAS if len(orders) * REPLICAS <= _LANES else frames  # spare lanes cost nothing
        blocks = -(-len(orders) * self.frames // _LANES)
        self.values = Complexes.zeros(blocks * tape.outputs, parts, _LANES)
        registers = Complexes.zeros(tape.registers, parts, _LANES)
        legs = Ints.table(np.array(orders).reshape(-1, COUNT))
        self.call: Call = _kernel.bind(frame, legs, self.frames, compiled, registers, self.values, Int(tape.outputs))

    def place_of(self, order: LegOrder) -> tuple[int, int]:
        """Its first row in `values`, and its first lane."""
        block, lane = divmod(self._orders.index(order) * self.frames, _LANES)
        return block * self._rows, lane
