"""A SIMD type for kernels: WIDTH doubles that LLVM keeps in vector registers on any processor.

Lanes have + - * /, negation and abs, with each other and with plain numbers. No operation is fused or reordered unless
`fma` asks for it. The functions below take lanes and plain doubles alike, and exist only inside compiled code.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8

# Lanes or a double, as the type checker sees either.
Real = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, numba_type: models.PrimitiveModel(manager, numba_type, _VECTOR))


def _intrinsic(definition: Callable[..., Any]) -> Callable[..., Real]:
    return intrinsic(definition)  # type: ignore[no-any-return]


def _broadcast(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _elementwise(operands: tuple[Any, ...], emit: Callable[..., Any], result: Any = None) -> Any:
    """Type and lower an operation, which is on lanes if any operand or the result is."""
    if not all(kind == _LANES or isinstance(kind, types.Float | types.Integer) for kind in operands):
        return None
    result = result or (_LANES if _LANES in operands else types.float64)

    def lower(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        def convert(value: Any, kind: Any) -> Any:
            if kind == _LANES:
                return value
            scalar = context.cast(builder, value, kind, types.float64)
            return _broadcast(builder, scalar) if result == _LANES else scalar

        return emit(builder, *map(convert, values, signature.args))

    return result(*operands), lower


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        suffix = f"v{WIDTH}f64" if kind == _VECTOR else "f64"
        prototype = ir.FunctionType(kind, [kind] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}.{suffix}"), values)

    return emit


def _unary(emit: Callable[..., Any]) -> Callable[..., Real]:
    return _intrinsic(lambda typing, x: _elementwise((x,), emit))


def _binary(emit: Callable[..., Any]) -> Callable[..., Real]:
    return _intrinsic(lambda typing, x, y: _elementwise((x, y), emit))


def _address(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    offset = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _holds_doubles(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


@_intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """The WIDTH doubles from a flat offset of a C-contiguous array on. Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_LANES(array, offset), lower) if _holds_doubles(array) else None


@_intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(array, offset, value), lower) if _holds_doubles(array) and value == _LANES else None


@_intrinsic
def lane(typing: Any, value: Any, index: Any) -> Any:
    """One double out of the lanes."""
    return types.float64(value, index), lambda context, builder, signature, values: builder.extract_element(*values)


splat = _intrinsic(lambda typing, x: _elementwise((x,), lambda builder, value: value, _LANES))
fma = _intrinsic(lambda typing, x, y, z: _elementwise((x, y, z), _llvm_function("fma")))
sqrt = _unary(_llvm_function("sqrt"))
rint = _unary(_llvm_function("rint"))
maximum = _binary(_llvm_function("maxnum"))
minimum = _binary(_llvm_function("minnum"))
copysign = _binary(_llvm_function("copysign"))


@_intrinsic
def select(typing: Any, left: Any, right: Any, if_less: Any, otherwise: Any) -> Any:
    """`if_less` where left < right, and `otherwise` elsewhere, NaN included."""
    return _elementwise(
        (left, right, if_less, otherwise),
        lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered("<", a, b), yes, no),
    )


def _define_binary(instruction: str, *operators: Any) -> None:
    apply = _binary(lambda builder, x, y: getattr(builder, instruction)(x, y))
    for function in operators:
        overload(function)(lambda x, y: (lambda x, y: apply(x, y)) if _LANES in (x, y) else None)


def _define_unary(function: Any, emit: Callable[..., Any]) -> None:
    apply = _unary(emit)
    overload(function)(lambda x: (lambda x: apply(x)) if x == _LANES else None)


_define_binary("fadd", operator.add, operator.iadd)
_define_binary("fsub", operator.sub, operator.isub)
_define_binary("fmul", operator.mul, operator.imul)
_define_binary("fdiv", operator.truediv, operator.itruediv)
_define_unary(operator.neg, lambda builder, x: builder.fneg(x))
_define_unary(abs, _llvm_function("fabs"))
