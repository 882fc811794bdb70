"""The tape's compiled interpreters: in complex doubles, in F_p and in complex double-doubles.

Each runs one block of points at a time, so that an instruction is decoded once for many points. A register holds
BLOCK points: for each WIDTH of them, PARTS vectors side by side. Division by zero leaves NaN in a lane.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.engine.tape import CONSTANT, FUSED, GUARDED, INPUT, INVERSE, LINEAR, MINUS_ONE, ONE, OUTPUT, PRODUCT
from pyvjj.support import double_double as dd
from pyvjj.support.jit import inlined, kernel
from pyvjj.support.lanes import WIDTH, Real, fma, lane, load, rint, select, splat, store

Doubles = NDArray[np.float64]
Instructions = NDArray[np.int32]

# A product of two residues is exact as a pair of doubles, and its quotient by the prime is off by less than one.
MAX_KERNEL_PRIME = 2**48

_COMPLEX_BLOCK = 2 * WIDTH
_MODULAR_BLOCK = 4 * WIDTH
_NOISE = 2.0**-48  # of a sum, relative to its terms
_DOUBLE_DOUBLE_NOISE = 2.0**-100


@inlined
def _aligned(size: int) -> Doubles:
    """Numba aligns to 32 bytes, and a vector that straddles two cache lines costs double."""
    memory = np.empty(size + WIDTH)
    return memory[(-np.int64(memory.ctypes.data) // 8) % WIDTH :]


@inlined
def _complex_at(registers: Doubles, place: int) -> tuple[Real, Real]:
    return load(registers, place), load(registers, place + WIDTH)


@inlined
def _complex_product(registers: Doubles, a: int, b: int) -> tuple[Real, Real]:
    (ar, ai), (br, bi) = _complex_at(registers, a), _complex_at(registers, b)
    return fma(ar, br, -(ai * bi)), fma(ar, bi, ai * br)


@inlined
def _store_complex(registers: Doubles, place: int, real: Real, imag: Real) -> None:
    store(registers, place, real)
    store(registers, place + WIDTH, imag)


@inlined
def _spot(point: int, parts: int) -> int:
    """Where the first part of a point lies within a register."""
    return point // WIDTH * WIDTH * parts + point % WIDTH


@kernel
def run_doubles(
    instructions: Instructions,
    constants: Doubles,
    register_count: int,
    spinors: NDArray[np.complex128],
    parameters: NDArray[np.complex128],
    results: NDArray[np.complex128],
) -> None:
    size = 2 * _COMPLEX_BLOCK
    registers = _aligned(register_count * size)
    for first in range(0, len(results), _COMPLEX_BLOCK):
        count = min(_COMPLEX_BLOCK, len(results) - first)
        for step in range(len(instructions)):
            operation, target = instructions[step, 0], instructions[step, 1] * size
            a, b = instructions[step, 2] * size, instructions[step, 3] * size
            if operation == PRODUCT:
                for part in range(0, size, 2 * WIDTH):
                    real, imag = _complex_product(registers, a + part, b + part)
                    _store_complex(registers, target + part, real, imag)
                continue
            j, k = constants[np.uint32(instructions[step, 5])], constants[np.uint32(instructions[step, 6])]
            if operation == FUSED:
                for part in range(0, size, 2 * WIDTH):
                    real, imag = _complex_product(registers, a + part, b + part)
                    cr, ci = _complex_at(registers, instructions[step, 4] * size + part)
                    _store_complex(registers, target + part, fma(j, real, k * cr), fma(j, imag, k * ci))
            elif operation == LINEAR:
                for part in range(0, size, 2 * WIDTH):
                    (ar, ai), (br, bi) = _complex_at(registers, a + part), _complex_at(registers, b + part)
                    _store_complex(registers, target + part, fma(j, ar, k * br), fma(j, ai, k * bi))
            elif operation == GUARDED:
                for part in range(0, size, 2 * WIDTH):
                    (ar, ai), (br, bi) = _complex_at(registers, a + part), _complex_at(registers, b + part)
                    real, imag = fma(j, ar, k * br), fma(j, ai, k * bi)
                    keep = select(abs(real) + abs(imag), _NOISE * abs(j) * (abs(ar) + abs(ai)), 0.0, 1.0)
                    _store_complex(registers, target + part, keep * real, keep * imag)
            elif operation == INVERSE:
                for part in range(0, size, 2 * WIDTH):
                    ar, ai = _complex_at(registers, a + part)
                    # Scaled first, so that the squares stay in range.
                    scale = 1.0 / (abs(ar) + abs(ai))
                    ar, ai = ar * scale, ai * scale
                    scale = scale / fma(ar, ar, ai * ai)
                    _store_complex(registers, target + part, ar * scale, -(ai * scale))
            elif operation == OUTPUT:
                for point in range(count):
                    place = a + _spot(point, 2)
                    results[first + point, target // size] = complex(j * registers[place], j * registers[place + WIDTH])
            elif operation == CONSTANT:
                for part in range(0, size, 2 * WIDTH):
                    _store_complex(registers, target + part, splat(j), splat(k))
            else:
                for point in range(_COMPLEX_BLOCK):
                    row = first + min(point, count - 1)
                    value = spinors[row, a // size] if operation == INPUT else parameters[row, a // size]
                    place = target + _spot(point, 2)
                    registers[place], registers[place + WIDTH] = value.real, value.imag


@inlined
def _reduce(value: Real, prime: float, reciprocal: float) -> Real:
    """A residue of size about prime / 2 at most."""
    return fma(rint(value * reciprocal), -prime, value)


@inlined
def _times(a: Real, b: Real, prime: float, reciprocal: float) -> Real:
    high = a * b
    return _reduce(high, prime, reciprocal) + fma(a, b, -high)


@kernel
def run_modular(
    instructions: Instructions,
    constants: Doubles,
    register_count: int,
    spinors: NDArray[np.int64],
    parameters: NDArray[np.int64],
    results: NDArray[np.int64],
    modulus: int,
    imaginary_unit: float,
) -> None:
    """Residues are doubles of either sign, and below the prime in size."""
    size, prime, reciprocal = _MODULAR_BLOCK, float(modulus), 1.0 / modulus
    registers = _aligned((register_count + 1) * size)
    spare = register_count * size
    for first in range(0, len(results), size):
        count = min(size, len(results) - first)
        for step in range(len(instructions)):
            operation, target = instructions[step, 0], instructions[step, 1] * size
            a, b = instructions[step, 2] * size, instructions[step, 3] * size
            if operation == PRODUCT:
                for part in range(0, size, WIDTH):
                    store(
                        registers,
                        target + part,
                        _times(load(registers, a + part), load(registers, b + part), prime, reciprocal),
                    )
                continue
            j, k = constants[np.uint32(instructions[step, 5])], constants[np.uint32(instructions[step, 6])]
            if operation == FUSED:
                for part in range(0, size, WIDTH):
                    x = _times(load(registers, a + part), load(registers, b + part), prime, reciprocal)
                    y = load(registers, instructions[step, 4] * size + part)
                    total = _times(x, j, prime, reciprocal) + _times(y, k, prime, reciprocal)
                    store(registers, target + part, _reduce(total, prime, reciprocal))
            elif operation <= GUARDED:
                for part in range(0, size, WIDTH):
                    x, y = load(registers, a + part), load(registers, b + part)
                    total = _times(x, j, prime, reciprocal) + _times(y, k, prime, reciprocal)
                    store(registers, target + part, _reduce(total, prime, reciprocal))
            elif operation == INVERSE:
                # Fermat: the power prime - 2.
                for part in range(0, size, WIDTH):
                    x = _reduce(load(registers, a + part), prime, reciprocal)
                    store(registers, spare + part, x)
                    store(registers, target + part, select(abs(x), 0.5, np.nan, 1.0))
                exponent = modulus - 2
                while exponent:
                    for part in range(0, size, WIDTH):
                        x = load(registers, spare + part)
                        if exponent & 1:
                            store(
                                registers, target + part, _times(load(registers, target + part), x, prime, reciprocal)
                            )
                        store(registers, spare + part, _times(x, x, prime, reciprocal))
                    exponent >>= 1
            elif operation == OUTPUT:
                for part in range(0, count, WIDTH):
                    x = _reduce(_times(load(registers, a + part), j, prime, reciprocal), prime, reciprocal)
                    x = select(x, 0.0, x + prime, select(x, prime, x, -1.0))
                    for point in range(min(WIDTH, count - part)):
                        results[first + part + point, target // size] = np.int64(lane(x, point))
            elif operation == CONSTANT:
                for part in range(0, size, WIDTH):
                    store(
                        registers,
                        target + part,
                        splat(_reduce(j + _times(k, imaginary_unit, prime, reciprocal), prime, reciprocal)),
                    )
            else:
                for point in range(size):
                    row = first + min(point, count - 1)
                    residue = spinors[row, a // size] if operation == INPUT else parameters[row, a // size]
                    registers[target + point] = residue if 0 <= residue < modulus else residue % modulus


@inlined
def _pairs_at(registers: Doubles, place: int) -> dd.ComplexPair:
    return _complex_at(registers, place), _complex_at(registers, place + 2 * WIDTH)


@inlined
def _scaled(value: dd.ComplexPair, constants: Doubles, index: Any) -> dd.ComplexPair:
    if index == ONE:
        return value
    if index == MINUS_ONE:
        return dd.negate(value[0]), dd.negate(value[1])
    return dd.complex_scale(value, (splat(constants[index, 0]), splat(constants[index, 1])))


@kernel
def run_double_doubles(
    instructions: Instructions,
    constants: Doubles,
    register_count: int,
    spinors_high: NDArray[np.complex128],
    spinors_low: NDArray[np.complex128],
    results_high: NDArray[np.complex128],
    results_low: NDArray[np.complex128],
) -> None:
    size = 4 * WIDTH
    registers = _aligned(register_count * size)
    for first in range(0, len(results_high), WIDTH):
        count = min(WIDTH, len(results_high) - first)
        for step in range(len(instructions)):
            operation, target = instructions[step, 0], instructions[step, 1] * size
            a, b = instructions[step, 2] * size, instructions[step, 3] * size
            j, k = instructions[step, 5], instructions[step, 6]
            if operation == INPUT:
                for point in range(WIDTH):
                    row = first + min(point, count - 1)
                    high, low = spinors_high[row, a // size], spinors_low[row, a // size]
                    registers[target + point], registers[target + WIDTH + point] = high.real, low.real
                    registers[target + 2 * WIDTH + point], registers[target + 3 * WIDTH + point] = high.imag, low.imag
                continue
            if operation == CONSTANT:
                value = (
                    (splat(constants[j, 0]), splat(constants[j, 1])),
                    (splat(constants[k, 0]), splat(constants[k, 1])),
                )
            else:
                value = _pairs_at(registers, a)
                if operation <= FUSED:
                    value = dd.complex_multiply(value, _pairs_at(registers, b))
                value = dd.complex_inverse(value) if operation == INVERSE else _scaled(value, constants, j)
            if FUSED <= operation <= GUARDED:
                noise = _DOUBLE_DOUBLE_NOISE * (abs(value[0][0]) + abs(value[1][0]))
                other = _pairs_at(registers, instructions[step, 4] * size if operation == FUSED else b)
                value = dd.complex_add(value, _scaled(other, constants, k))
                if operation == GUARDED:
                    keep = select(abs(value[0][0]) + abs(value[1][0]), noise, 0.0, 1.0)
                    value = (keep * value[0][0], keep * value[0][1]), (keep * value[1][0], keep * value[1][1])
            if operation == OUTPUT:
                for point in range(count):
                    results_high[first + point, target // size] = complex(
                        lane(value[0][0], point), lane(value[1][0], point)
                    )
                    results_low[first + point, target // size] = complex(
                        lane(value[0][1], point), lane(value[1][1], point)
                    )
            else:
                _store_complex(registers, target, value[0][0], value[0][1])
                _store_complex(registers, target + 2 * WIDTH, value[1][0], value[1][1])
