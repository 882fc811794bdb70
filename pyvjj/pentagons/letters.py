"""A straight-line program for the roots and for the derivative of each letter's logarithm along a path.

It keeps the polynomials in their written form, which cancels less than the expanded one.
"""

import ast
import functools
from dataclasses import dataclass, field

from pyvjj.pentagons.domain import polynomial
from pyvjj.pentagons.system import ROOT_NAMES, VARIABLE_NAMES, Letter, system

# An instruction is (operation, result, a, b, c); the last four are slots, except where stated.
FUSED = 0  # a + b c
DIVIDE = 1  # a / b
ROOT = 2  # the square root of a, continued along the path; b is its place in ROOT_NAMES
SIGN = 3  # +1 or -1, whichever makes |a + sign b| larger

# The slots that the caller fills: the six variables from 0 on, and their logarithms' derivatives from RATES on.
RATES = len(VARIABLE_NAMES)

_Dual = tuple[int, int]  # the slots of a value and of its derivative


@dataclass
class Program:
    slots: int = 2 * RATES
    constants: dict[int, int] = field(default_factory=dict)  # the slot of each integer
    instructions: list[tuple[int, int, int, int, int]] = field(default_factory=list)
    dlogs: dict[str, int] = field(default_factory=dict)  # the slot of each letter's result


class _Builder:
    def __init__(self) -> None:
        self.program = Program()
        self._known: dict[tuple[int, ...], int] = {}
        self._zero = self._constant(0)
        self._names = {name: (slot, self._times(slot, RATES + slot)) for slot, name in enumerate(VARIABLE_NAMES)}
        for place, name in enumerate(ROOT_NAMES):
            radicand, slope = self._parse(system().radicands[name])
            root = self._emit(ROOT, radicand, place)
            self._names[name] = root, self._emit(DIVIDE, slope, self._times(self._constant(2), root))

    def dlog(self, letter: Letter) -> int:
        if letter.polynomial in VARIABLE_NAMES:
            return RATES + VARIABLE_NAMES.index(letter.polynomial)
        value, slope = self._parse(letter.polynomial)
        if not letter.roots:
            return self._emit(DIVIDE, slope, value)
        # dlog (P + r)/(P - r) = ±(2 dlog(P ± r) - dlog(P² - r²)). The larger of P ± r is free of cancellation, and
        # P² - r² is a product of even letters.
        root, root_slope = self._parse("*".join(letter.roots))
        sign = self._emit(SIGN, value, root)
        larger = self._emit(DIVIDE, self._fused(slope, sign, root_slope), self._fused(value, sign, root))
        result = self._times(self._constant(2), larger)
        for factor, power in self._norm_factors(letter):
            result = self._fused(result, self._constant(-power), self.dlog(factor))
        return self._times(sign, result)

    def _norm_factors(self, letter: Letter) -> list[tuple[Letter, int]]:
        radicand = polynomial("*".join(f"({system().radicands[name]})" for name in letter.roots))
        even = {
            str(sign * polynomial(other.polynomial)): other
            for other in system().letters.values()
            if not other.roots and other.polynomial not in ROOT_NAMES
            for sign in (1, -1)
        }
        _, factors = (polynomial(letter.polynomial) ** 2 - radicand).factor()
        return [(even[str(factor)], int(power)) for factor, power in factors]

    def _parse(self, text: str) -> _Dual:
        return self._dual(ast.parse(text.replace("^", "**"), mode="eval").body)

    def _dual(self, node: ast.expr) -> _Dual:
        match node:
            case ast.Name(id=name):
                return self._names[name]
            case ast.Constant(value=int(number)):
                return self._constant(number), self._zero
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._sum((self._zero, self._zero), -1, self._dual(operand))
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub() as sign, right=right):
                return self._sum(self._dual(left), 1 if isinstance(sign, ast.Add) else -1, self._dual(right))
            case ast.BinOp(left=left, op=ast.Mult(), right=right):
                return self._product(self._dual(left), self._dual(right))
            case ast.BinOp(left=left, op=ast.Pow(), right=ast.Constant(value=2)):
                return self._product(self._dual(left), self._dual(left))
        raise ValueError(f"not a letter's polynomial: {ast.unparse(node)}")

    def _sum(self, left: _Dual, sign: int, right: _Dual) -> _Dual:
        factor = self._constant(sign)
        return self._fused(left[0], factor, right[0]), self._fused(left[1], factor, right[1])

    def _product(self, left: _Dual, right: _Dual) -> _Dual:
        left, right = sorted((left, right))
        return self._times(left[0], right[0]), self._fused(self._times(left[0], right[1]), left[1], right[0])

    def _times(self, left: int, right: int) -> int:
        return self._fused(self._zero, left, right)

    def _fused(self, addend: int, left: int, right: int) -> int:
        return addend if self._zero in (left, right) else self._emit(FUSED, addend, *sorted((left, right)))

    def _constant(self, number: int) -> int:
        if number not in self.program.constants:
            self.program.constants[number] = self._new_slot()
        return self.program.constants[number]

    def _emit(self, operation: int, first: int, second: int, third: int = 0) -> int:
        key = (operation, first, second, third)
        if key not in self._known:
            self._known[key] = self._new_slot()
            self.program.instructions.append((operation, self._known[key], first, second, third))
        return self._known[key]

    def _new_slot(self) -> int:
        self.program.slots += 1
        return self.program.slots - 1


def _reuse_slots(program: Program) -> None:
    """Give a spent slot to the next result, so that the kernel's work stays in the processor's nearest cache."""
    operands = [line[2:3] if line[0] == ROOT else line[2:] for line in program.instructions]
    last_use = {slot: number for number, slots in enumerate(operands) for slot in slots}
    results = {line[1] for line in program.instructions}
    kept = {*program.dlogs.values(), *(line[1] for line in program.instructions if line[0] == ROOT)}
    new = {slot: place for place, slot in enumerate(sorted(set(range(program.slots)) - results))}
    program.slots = len(new)
    free: list[int] = []
    for number, (operation, result, a, b, c) in enumerate(program.instructions):
        free += [new[slot] for slot in set(operands[number]) & results - kept if last_use[slot] == number]
        new[result] = free.pop() if free else program.slots
        program.slots = max(program.slots, new[result] + 1)
        program.instructions[number] = operation, new[result], new[a], b if operation == ROOT else new[b], new[c]
    program.constants = {number: new[slot] for number, slot in program.constants.items()}
    program.dlogs = {name: new[slot] for name, slot in program.dlogs.items()}


@functools.cache
def letter_program() -> Program:
    builder = _Builder()
    builder.program.dlogs = {name: builder.dlog(letter) for name, letter in system().letters.items()}
    _reuse_slots(builder.program)
    return builder.program
