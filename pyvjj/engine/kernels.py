"""The tape's compiled interpreters: in complex numbers of any number of parts, and in F_p.

A register holds a block of points, one in each lane, so an instruction is decoded once for all of them. Division by
zero leaves nan in a lane.
"""

from __future__ import annotations

import math
from typing import NamedTuple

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
    OUTPUT,
    PARAMETER,
    PRODUCT,
)
from pyvjj.support.native.control import Variable, as_long_as, cases, loop, subroutine, when
from pyvjj.support.native.kernel import Kernel
from pyvjj.support.native.numbers import Complex
from pyvjj.support.native.storage import Complexes, Reals
from pyvjj.support.native.values import Float, Floats, Int, Ints, Pointer, aligned_zeros, fma

Doubles = NDArray[np.float64]
ComplexDoubles = NDArray[np.complex128]
Residues = NDArray[np.int64]
Instructions = NDArray[np.int32]

# A product of two residues is exact as a pair of doubles, and its quotient by the prime is off by less than one.
MAX_KERNEL_PRIME = 2**48

_OPERATIONS = (PRODUCT, FUSED, LINEAR, GUARDED, INVERSE, INPUT, PARAMETER, CONSTANT, OUTPUT)
_COMPLEX_BLOCK, _MODULAR_BLOCK = 16, 32
_NOISE = {1: 2.0**-48, 2: 2.0**-100, 3: 2.0**-150, 4: 2.0**-200}  # of a sum, relative to its terms


class CompiledTape(NamedTuple):
    instructions: Ints
    constants: Reals


def _times_constant(number: Complex, constants: Reals, index: Int) -> Complex:
    if constants.parts == 1:
        return number * constants[index]
    # Most constants are ±1, and in more digits a branch costs less than a product.
    result = Variable(number.exactly_times(constants[index].parts[0]))
    with when(index > MINUS_ONE):
        result.value = number * constants[index]
    return result.value


def _plus_multiple(addend: Complex, number: Complex, constants: Reals, index: Int) -> Complex:
    if constants.parts == 1:
        return addend.add_product(number, constants[index])
    term = _times_constant(number, constants, index)
    return Complex(addend.real + term.real, addend.imag + term.imag)


@subroutine
def interpret(
    tape: CompiledTape, registers: Complexes, inputs: Complexes, first_parameter: Int, outputs: Complexes
) -> None:
    """Run a tape on the points in the lanes. The inputs are the spinors' components, and then the parameters."""
    constants = tape.constants
    for step in loop(tape.instructions.length):
        line = tape.instructions.row(step)
        for operation in cases(line[0], _OPERATIONS):
            target, a, b, c, j, k = (line[column] for column in range(1, 7))
            if operation == PRODUCT:
                registers[target] = registers[a].product(registers[b]).tidy()
            elif operation == FUSED:
                first = _times_constant(registers[a].product(registers[b]).tidy(), constants, j)
                registers[target] = _plus_multiple(first, registers[c], constants, k)
            elif operation in (LINEAR, GUARDED):
                first = _times_constant(registers[a], constants, j)
                total = _plus_multiple(first, registers[b], constants, k)
                if operation == GUARDED:
                    is_noise = total.rough_size() < _NOISE[constants.parts] * first.rough_size()
                    total = total.exactly_times(is_noise.select(0.0, 1.0))
                registers[target] = total
            elif operation == INVERSE:
                scale = 1.0 / registers[a].rough_size()
                registers[target] = (registers[a] * scale).inverse() * scale
            elif operation == CONSTANT:
                registers[target] = Complex(constants[j], constants[k])
            elif operation == OUTPUT:
                outputs[target] = _times_constant(registers[a], constants, j)
            else:
                registers[target] = inputs[a if operation == INPUT else first_parameter + a]


class _Columns(NamedTuple):
    """Numbers [point, column]."""

    numbers: Complexes
    columns: Int

    @staticmethod
    def of(array: ComplexDoubles) -> _Columns:
        return _Columns(Complexes(Pointer(array), parts=1), Int(array.shape[1]))

    def of_point(self, point: Int) -> Complexes:
        return self.numbers.after(point * self.columns)


def _run_blocks(
    tape: CompiledTape,
    points: Int,
    spinors: _Columns,
    parameters: _Columns,
    results: _Columns,
    registers: Complexes,
    inputs: Complexes,
    outputs: Complexes,
) -> None:
    for first in loop(0, points, registers.width):
        for lane in loop(registers.width):
            point = (first + lane).at_most(points - 1)  # the last point fills the spare lanes
            for source, place in ((spinors, inputs), (parameters, inputs.after(spinors.columns))):
                for column in loop(source.columns):
                    place.lanes(lane)[column] = source.of_point(point)[column]

        interpret(tape, registers, inputs, spinors.columns, outputs)

        for lane in loop((points - first).at_most(registers.width)):
            for column in loop(results.columns):
                results.of_point(first + lane)[column] = outputs.lanes(lane)[column]


_complex_kernel = Kernel(_run_blocks, "the evaluator")


def run_doubles(
    instructions: Instructions,
    constants: Doubles,
    register_count: int,
    spinors: ComplexDoubles,
    parameters: ComplexDoubles,
    results: ComplexDoubles,
) -> None:
    sizes = register_count, spinors.shape[1] + parameters.shape[1], results.shape[1]
    _complex_kernel(
        CompiledTape(Ints.table(instructions), Reals.of(constants[:, None])),
        Int(len(results)),
        *map(_Columns.of, (spinors, parameters, results)),
        *(Complexes.zeros(size, 1, _COMPLEX_BLOCK) for size in sizes),
    )


class _Modulus(NamedTuple):
    """Arithmetic on residues that are doubles of either sign, and below the prime in size."""

    prime: Float
    reciprocal: Float

    def reduce(self, value: Float) -> Float:
        """To a size of about prime / 2 at most."""
        return fma((value * self.reciprocal).rounded(), -self.prime, value)

    def times(self, a: Float, b: Float) -> Float:
        high = a * b
        return self.reduce(high) + fma(a, b, -high)

    def combine(self, j: Float, a: Float, k: Float, b: Float) -> Float:
        return self.reduce(self.times(a, j) + self.times(b, k))

    def inverse(self, value: Float) -> Float:
        """By Fermat's theorem it is the power prime - 2."""
        square = Variable(self.reduce(value))
        power = Variable((abs(square.value) < 0.5).select(math.nan, 1.0))
        exponent = Variable(self.prime.to_int() - 2)
        for _ in as_long_as(lambda: exponent.value > 0):
            with when((exponent.value % 2).equals(1)):
                power.value = self.times(power.value, square.value)
            square.value = self.times(square.value, square.value)
            exponent.value //= 2
        return power.value

    def standard(self, value: Float) -> Float:
        """From 0 to prime - 1, and -1 for nan."""
        small = self.reduce(value)
        return (small < 0).select(small + self.prime, (small < self.prime).select(small, -1.0))


def _run_modular_blocks(
    instructions: Ints,
    constants: Floats,
    spinors: Ints,
    parameters: Ints,
    results: Ints,
    prime: Int,
    imaginary_unit: Float,
    memory: Floats,
) -> None:
    field = _Modulus(prime.to_float(), 1.0 / prime.to_float())
    spare = memory.length - 1

    def read(register: Int) -> Float:
        return memory.address(register).read(_MODULAR_BLOCK)

    def write(register: Int, value: Float) -> None:
        memory.address(register).write(value, _MODULAR_BLOCK)

    for first in loop(0, results.length, _MODULAR_BLOCK):
        for step in loop(instructions.length):
            line = instructions.row(step)
            for operation in cases(line[0], _OPERATIONS):
                target, a, b, c = (line[column] for column in range(1, 5))
                j, k = constants[line[5]], constants[line[6]]
                if operation == PRODUCT:
                    write(target, field.times(read(a), read(b)))
                elif operation == FUSED:
                    write(target, field.combine(j, field.times(read(a), read(b)), k, read(c)))
                elif operation in (LINEAR, GUARDED):
                    write(target, field.combine(j, read(a), k, read(b)))
                elif operation == INVERSE:
                    write(target, field.inverse(read(a)))
                elif operation == CONSTANT:
                    write(target, field.reduce(j + field.times(k, imaginary_unit)))
                elif operation == OUTPUT:
                    write(spare, field.standard(field.times(read(a), j)))
                    for lane in loop((results.length - first).at_most(_MODULAR_BLOCK)):
                        results[first + lane, target] = memory[spare, lane].to_int()
                else:
                    source = spinors if operation == INPUT else parameters
                    for lane in loop(_MODULAR_BLOCK):
                        point = (first + lane).at_most(results.length - 1)
                        memory[target, lane] = (source[point, a] % prime).to_float()


_modular_kernel = Kernel(_run_modular_blocks, "the evaluator over F_p")


def run_modular(
    instructions: Instructions,
    constants: Doubles,
    register_count: int,
    spinors: Residues,
    parameters: Residues,
    results: Residues,
    modulus: int,
    imaginary_unit: float,
) -> None:
    _modular_kernel(
        Ints.table(instructions),
        Floats.of(constants),
        *map(Ints.of, (spinors, parameters, results)),
        Int(modulus),
        Float(imaginary_unit),
        Floats.table(aligned_zeros(register_count + 1, _MODULAR_BLOCK)),
    )
