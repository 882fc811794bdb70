"""Stand-ins for the machine's own values. An operation on them writes its instruction into the kernel being traced.

No floating-point operation is reordered, or fused unless `fma` asks for it. Nothing checks an array's bounds.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

INT, DOUBLE = ir.IntType(64), ir.DoubleType()
_INDEX = ir.IntType(32)

tracing = threading.local()  # `builder` writes this thread's instructions


class Value:
    """`held` is an LLVM value inside a kernel. Outside, it is the number or array that a kernel will be given."""

    __slots__ = ("held",)

    def __init__(self, held: Any) -> None:
        self.held = held

    def __bool__(self) -> bool:
        raise TypeError("this value is known only when the kernel runs: use `when` or `select`")


class Condition(Value):
    """True or false, in each lane."""

    def __and__(self, other: Condition) -> Condition:
        return Condition(tracing.builder.and_(self.held, other.held))

    def __or__(self, other: Condition) -> Condition:
        return Condition(tracing.builder.or_(self.held, other.held))

    def __invert__(self) -> Condition:
        return Condition(tracing.builder.not_(self.held))

    def select(self, if_true: Float | float, otherwise: Float | float) -> Float:
        choices = _same_width(if_true, otherwise, width=getattr(self.held.type, "count", 1))
        return Float(tracing.builder.select(self.held, *choices))

    def select_int(self, if_true: Int | int, otherwise: Int | int) -> Int:
        return Int(tracing.builder.select(self.held, Int.of(if_true).held, Int.of(otherwise).held))


class Int(Value):
    """A signed integer of 64 bits."""

    @staticmethod
    def of(number: Int | int) -> Int:
        return number if isinstance(number, Int) else Int(INT(int(number)))

    def _apply(self, instruction: str, other: Int | int) -> Int:
        return Int(getattr(tracing.builder, instruction)(self.held, Int.of(other).held))

    def _compare(self, relation: str, other: Int | int) -> Condition:
        return Condition(tracing.builder.icmp_signed(relation, self.held, Int.of(other).held))

    def __add__(self, other: Int | int) -> Int:
        return self._apply("add", other)

    def __sub__(self, other: Int | int) -> Int:
        return self._apply("sub", other)

    def __mul__(self, other: Int | int) -> Int:
        return self._apply("mul", other)

    def __floordiv__(self, other: Int | int) -> Int:
        """For numbers that are not negative."""
        return self._apply("udiv", other)

    def __mod__(self, other: Int | int) -> Int:
        """With the sign of this number, as in C."""
        return self._apply("srem", other)

    def __rsub__(self, other: int) -> Int:
        return Int.of(other) - self

    def __lt__(self, other: Int | int) -> Condition:
        return self._compare("<", other)

    def __gt__(self, other: Int | int) -> Condition:
        return self._compare(">", other)

    def equals(self, other: Int | int) -> Condition:
        return self._compare("==", other)

    def at_most(self, other: Int | int) -> Int:
        return (self < other).select_int(self, other)

    def to_float(self) -> Float:
        return Float(tracing.builder.sitofp(self.held, DOUBLE))

    __radd__, __rmul__ = __add__, __mul__


class Float(Value):
    """A double, or several in SIMD lanes. One double beside lanes stands for the same in each."""

    @staticmethod
    def of(number: Float | float, width: int = 1) -> Float:
        return Float(_same_width(number, width=width)[0])

    @property
    def width(self) -> int:
        return getattr(self.held.type, "count", 1)

    def _apply(self, instruction: str, other: Float | float) -> Float:
        return Float(getattr(tracing.builder, instruction)(*_same_width(self, other)))

    def _compare(self, relation: str, other: Float | float) -> Condition:
        """False where either is nan."""
        return Condition(tracing.builder.fcmp_ordered(relation, *_same_width(self, other)))

    def __add__(self, other: Float | float) -> Float:
        return self._apply("fadd", other)

    def __sub__(self, other: Float | float) -> Float:
        return self._apply("fsub", other)

    def __mul__(self, other: Float | float) -> Float:
        return self._apply("fmul", other)

    def __truediv__(self, other: Float | float) -> Float:
        return self._apply("fdiv", other)

    def __rsub__(self, other: float) -> Float:
        return Float.of(other) - self

    def __rtruediv__(self, other: float) -> Float:
        return Float.of(other) / self

    def __neg__(self) -> Float:
        return Float(tracing.builder.fneg(self.held))

    def __abs__(self) -> Float:
        return _intrinsic("fabs", self)

    def __lt__(self, other: Float | float) -> Condition:
        return self._compare("<", other)

    def __le__(self, other: Float | float) -> Condition:
        return self._compare("<=", other)

    def __gt__(self, other: Float | float) -> Condition:
        return self._compare(">", other)

    def __ge__(self, other: Float | float) -> Condition:
        return self._compare(">=", other)

    def equals(self, other: Float | float) -> Condition:
        return self._compare("==", other)

    def at_most(self, limit: Float | float) -> Float:
        """A nan stays."""
        return (self > limit).select(limit, self)

    def at_least(self, limit: Float | float) -> Float:
        return (self < limit).select(limit, self)

    def sqrt(self) -> Float:
        return _intrinsic("sqrt", self)

    def rounded(self) -> Float:
        return _intrinsic("rint", self)

    def sign(self) -> Float:
        """+1 or -1, never 0."""
        return _intrinsic("copysign", 1.0, self)

    def to_int(self) -> Int:
        return Int(tracing.builder.fptosi(self.held, INT))

    def total(self) -> Float:
        """The sum of the lanes."""
        return sum((self.shuffled([lane]) for lane in range(1, self.width)), self.shuffled([0]))

    def shuffled(self, lanes: Sequence[int], other: Float | None = None) -> Float:
        """The chosen lanes of this and, counted after them, of the other."""
        if len(lanes) == 1:
            return Float(tracing.builder.extract_element(self.held, _INDEX(lanes[0])))
        mask = ir.VectorType(_INDEX, len(lanes))(list(lanes))
        return Float(tracing.builder.shuffle_vector(self.held, (self if other is None else other).held, mask))

    __radd__, __rmul__ = __add__, __mul__


def lanes_of(numbers: Sequence[float]) -> Float:
    """Constants, one in each lane."""
    return Float(ir.VectorType(DOUBLE, len(numbers))([float(number) for number in numbers]))


def _same_width(*numbers: Float | float, width: int = 1) -> list[ir.Value]:
    held = [number.held if isinstance(number, Float) else DOUBLE(float(number)) for number in numbers]
    width = max(width, *(getattr(value.type, "count", 1) for value in held))
    return [value if width == 1 or value.type != DOUBLE else _in_each_lane(value, width) for value in held]


def _in_each_lane(value: ir.Value, width: int) -> ir.Value:
    vector = ir.VectorType(DOUBLE, width)
    if isinstance(value, ir.Constant):
        return vector([value] * width)
    first = tracing.builder.insert_element(vector(ir.Undefined), value, _INDEX(0))
    return tracing.builder.shuffle_vector(first, first, ir.VectorType(_INDEX, width)(None))


def _call(name: str, arguments: list[ir.Value]) -> Float:
    module, kind = tracing.builder.module, arguments[0].type
    function = module.globals.get(name) or ir.Function(module, ir.FunctionType(kind, [kind] * len(arguments)), name)
    return Float(tracing.builder.call(function, arguments))


def _intrinsic(name: str, *numbers: Float | float) -> Float:
    arguments = _same_width(*numbers)
    suffix = "f64" if arguments[0].type == DOUBLE else f"v{arguments[0].type.count}f64"
    return _call(f"llvm.{name}.{suffix}", arguments)


def fma(a: Float | float, b: Float | float, c: Float | float) -> Float:
    """a b + c, rounded once."""
    return _intrinsic("fma", a, b, c)


def fast_fma(a: Float | float, b: Float | float, c: Float | float) -> Float:
    """a b + c, rounded twice on a processor where once would be slow."""
    return _intrinsic("fmuladd", a, b, c)


def libm(name: str, *numbers: Float | float) -> Float:
    """A function of the C library, such as log or atan2, on single doubles."""
    return _call(name, _same_width(*numbers))


class Pointer(Value):
    """The address of a double or of an integer."""

    @staticmethod
    def to_doubles(address: Int) -> Pointer:
        return Pointer(tracing.builder.inttoptr(address.held, DOUBLE.as_pointer()))

    def __add__(self, count: Int | int) -> Pointer:
        if isinstance(count, int) and count == 0:
            return self
        return Pointer(tracing.builder.gep(self.held, [Int.of(count).held], inbounds=True))

    def _to_lanes(self, width: int) -> ir.Value:
        if width == 1:
            return self.held
        return tracing.builder.bitcast(self.held, ir.VectorType(DOUBLE, width).as_pointer())

    def read(self, width: int = 1) -> Float:
        return Float(tracing.builder.load(self._to_lanes(width), align=8))

    def write(self, number: Float | float, width: int = 1) -> None:
        tracing.builder.store(Float.of(number, width).held, self._to_lanes(width), align=8)


def on_the_stack(kind: ir.Type) -> ir.Value:
    builder = ir.IRBuilder()
    builder.position_at_start(tracing.builder.function.entry_basic_block)
    return builder.alloca(kind)


def local_doubles(count: int) -> Pointer:
    """A little memory that lasts until the subroutine returns."""
    memory = on_the_stack(ir.ArrayType(DOUBLE, count))
    memory.align = 32
    return Pointer(tracing.builder.bitcast(memory, DOUBLE.as_pointer()))


@dataclass(frozen=True)
class _Array:
    """A C-contiguous array. A size that is a Python int is compiled into the kernel."""

    start: Pointer
    shape: tuple[Int | int, ...]

    @classmethod
    def of(cls, array: NDArray[Any]) -> Self:
        """For a kernel to be given, with any sizes."""
        return cls(Pointer(array), tuple(map(Int, array.shape)))

    @classmethod
    def table(cls, array: NDArray[Any]) -> Self:
        """The same with any number of rows, but a fixed shape of each."""
        return cls(Pointer(array), (Int(len(array)), *array.shape[1:]))

    @property
    def array(self) -> NDArray[Any]:
        """Outside a kernel: the array itself."""
        return self.start.held  # type: ignore[no-any-return]

    @property
    def length(self) -> Int:
        return Int.of(self.shape[0])

    def row(self, index: Int | int) -> Self:
        return type(self)(self.address(index), self.shape[1:])

    def address(self, index: Index) -> Pointer:
        """Of an element, or of the first one whose leading indices are these."""
        indices = index if isinstance(index, tuple) else (index,)
        return self.start + sum(math.prod(self.shape[axis + 1 :], start=i) for axis, i in enumerate(indices))


Index = Int | int | tuple[Int | int, ...]


class Floats(_Array):
    @classmethod
    def zeros(cls, *shape: int) -> Self:
        return cls.table(aligned_zeros(*shape))

    @classmethod
    def local(cls, count: int) -> Self:
        """Inside a kernel: room for a few numbers."""
        return cls(local_doubles(count), (count,))

    def __getitem__(self, index: Index) -> Float:
        return self.address(index).read()

    def __setitem__(self, index: Index, number: Float | float) -> None:
        self.address(index).write(number)


class Ints(_Array):
    """Of any signed type."""

    def __getitem__(self, index: Index) -> Int:
        return Int(tracing.builder.sext(tracing.builder.load(self.address(index).held), INT))

    def __setitem__(self, index: Index, number: Int | int) -> None:
        place = self.address(index).held
        tracing.builder.store(tracing.builder.trunc(Int.of(number).held, place.type.pointee), place)


def aligned_zeros(*shape: int) -> NDArray[np.float64]:
    """They begin on a cache line, as a load of lanes that straddles two costs double."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)
