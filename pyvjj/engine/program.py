"""A program under construction: each operation is written once, and registers are assigned at the end."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pyvjj.engine.tape import FUSED, GUARDED, INVERSE, LINEAR, MINUS_ONE, ONE, OUTPUT, PRODUCT, ZERO

Number = Fraction | int
# (operation, a, b, c, j, k), where a, b, c are earlier nodes as far as the operation reads them.
_Node = tuple[int, int, int, int, int, int]

_OPERANDS = {PRODUCT: 2, FUSED: 3, LINEAR: 2, GUARDED: 2, INVERSE: 1, OUTPUT: 1}


class Program:
    def __init__(self) -> None:
        self._numbers: dict[_Node, int] = {}
        self._constants: dict[tuple[int, int], int] = {(0, 1): ZERO, (1, 1): ONE, (-1, 1): MINUS_ONE}

    @property
    def constants(self) -> tuple[Fraction, ...]:
        return tuple(Fraction(*ratio) for ratio in self._constants)

    def node(self, operation: int, a: int = 0, b: int = 0, j: Number = 1, k: Number = 1) -> int:
        constants = self._constants
        first = constants.setdefault(j.as_integer_ratio(), len(constants))
        node = operation, a, b, 0, first, constants.setdefault(k.as_integer_ratio(), len(constants))
        return self._numbers.setdefault(node, len(self._numbers))

    def product(self, a: int, b: int) -> int:
        node = (PRODUCT, a, b, 0, ONE, ONE) if a < b else (PRODUCT, b, a, 0, ONE, ONE)
        return self._numbers.setdefault(node, len(self._numbers))

    def power(self, base: int, exponent: int) -> int:
        if exponent == 1:
            return base
        half = self.power(base, exponent // 2)
        square = self.product(half, half)
        return self.product(square, base) if exponent % 2 else square

    def assemble(self) -> tuple[NDArray[np.int32], int]:
        """The instructions, and the number of registers that they need."""
        nodes = self._fuse(list(self._numbers))
        last_use = {}
        for number, node in nodes.items():
            for operand in node[1 : 1 + _OPERANDS.get(node[0], 0)]:
                last_use[operand] = number
        register_of: dict[int, int] = {}
        free: list[int] = []
        count = 0
        instructions = []
        for number, (operation, *rest) in nodes.items():
            for place in range(_OPERANDS.get(operation, 0)):
                operand = rest[place]
                rest[place] = register_of[operand]
                if last_use[operand] == number:
                    last_use[operand] = -1
                    free.append(rest[place])
            if operation == OUTPUT:
                instructions.append((operation, rest[1], *rest))
                continue
            if not free:
                free.append(count)
                count += 1
            # The register freed last is the one most likely to be in the processor's cache.
            register_of[number] = free.pop()
            instructions.append((operation, register_of[number], *rest))
        return np.array(instructions, dtype=np.int32).reshape(-1, 7), count

    @staticmethod
    def _fuse(nodes: list[_Node]) -> dict[int, _Node]:
        """Drop what no output needs, and merge a product into the one sum that reads it."""
        uses = [int(node[0] == OUTPUT) for node in nodes]
        for number in reversed(range(len(nodes))):
            if uses[number]:
                for operand in nodes[number][1 : 1 + _OPERANDS.get(nodes[number][0], 0)]:
                    uses[operand] += 1
        kept = {number: node for number, node in enumerate(nodes) if uses[number]}
        for number, (operation, a, b, _, j, k) in enumerate(nodes):
            if operation == LINEAR and uses[number]:
                for product, other, factors in sorted([(a, b, (j, k)), (b, a, (k, j))], reverse=True):
                    if nodes[product][0] == PRODUCT and uses[product] == 1:
                        kept[number] = FUSED, nodes[product][1], nodes[product][2], other, *factors
                        del kept[product]
                        break
        return kept
