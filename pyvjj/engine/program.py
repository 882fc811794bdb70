"""A program under construction: each operation is written once, and registers are assigned at the end."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pyvjj.engine.tape import (
    CONSTANT,
    FUSED,
    GUARDED,
    INPUT,
    INVERSE,
    LINEAR,
    MINUS_ONE,
    ONE,
    OUTPUT,
    PARAMETER,
    PRODUCT,
    ZERO,
)

Number = Fraction | int
# (operation, a, b, c, j, k), where a, b, c are earlier nodes as far as the operation reads them.
_Node = tuple[int, int, int, int, int, int]

# A node holds the nodes that it reads from its second place up to this one, by its operation.
_END_OF_OPERANDS = {
    INPUT: 1,
    PARAMETER: 1,
    CONSTANT: 1,
    INVERSE: 2,
    OUTPUT: 2,
    PRODUCT: 3,
    LINEAR: 3,
    GUARDED: 3,
    FUSED: 4,
}
_WINDOW = 1024  # the nodes that are interleaved. More would need more registers than the processor's cache holds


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
        return _with_registers(_interleaved(_fused(list(self._numbers))))


def _fused(nodes: list[_Node]) -> dict[int, _Node]:
    """Drop what no output needs, and merge a product into the one sum that reads it."""
    uses = [int(node[0] == OUTPUT) for node in nodes]
    for number in reversed(range(len(nodes))):
        if uses[number]:
            node = nodes[number]
            for operand in node[1 : _END_OF_OPERANDS[node[0]]]:
                uses[operand] += 1
    kept = {number: node for number, node in enumerate(nodes) if uses[number]}
    for number, (operation, a, b, _, j, k) in enumerate(nodes):
        if operation != LINEAR or not uses[number]:
            continue
        if a < b:  # the later one first: its factors are likelier to be in registers still
            a, b, j, k = b, a, k, j
        if nodes[a][0] != PRODUCT or uses[a] != 1:
            a, b, j, k = b, a, k, j
        if nodes[a][0] == PRODUCT and uses[a] == 1:
            kept[number] = FUSED, nodes[a][1], nodes[a][2], b, j, k
            del kept[a]
    return kept


def _interleaved(nodes: dict[int, _Node]) -> dict[int, _Node]:
    """The same nodes in an order that runs nearly twice as fast.

    As written, each node waits for the one before. So a window of them is sorted by depth, which puts independent
    nodes side by side, and then by operation, which lets the processor foresee the interpreter's branch.
    """
    items = list(nodes.items())
    ordered = {}
    for start in range(0, len(items), _WINDOW):
        depths: dict[int, int] = {}
        ranked = []
        for number, node in items[start : start + _WINDOW]:
            depth = 0
            for operand in node[1 : _END_OF_OPERANDS[node[0]]]:
                if operand in depths and depths[operand] > depth:
                    depth = depths[operand]
            depths[number] = depth + 1
            ranked.append((depth, node[0], number))
        ordered.update({number: nodes[number] for _, _, number in sorted(ranked)})
    return ordered


def _with_registers(nodes: dict[int, _Node]) -> tuple[NDArray[np.int32], int]:
    """A node's register is free again once its last reader has run."""
    last_reader = {operand: number for number, node in nodes.items() for operand in node[1 : _END_OF_OPERANDS[node[0]]]}
    register_of: dict[int, int] = {}
    free: list[int] = []
    count = 0
    instructions: list[int] = []
    for number, node in nodes.items():
        operation, *fields = node
        for place, operand in enumerate(node[1 : _END_OF_OPERANDS[operation]]):
            fields[place] = register_of[operand]
            if last_reader[operand] == number:
                last_reader[operand] = -1  # a square reads it twice
                free.append(fields[place])
        if operation == OUTPUT:
            target = fields[1]
        elif free:  # the register freed last is the one most likely to be in the processor's cache
            target = register_of[number] = free.pop()
        else:
            target = register_of[number] = count
            count += 1
        instructions += operation, target, *fields
    return np.array(instructions, dtype=np.int32).reshape(-1, 7), count
