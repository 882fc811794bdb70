"""A SIMD type for kernels: WIDTH doubles that LLVM keeps in vector registers on any processor.

Lanes have + - * /, negation and abs, with each other and with plain numbers. No operation is fused or reordered unless
`fma` asks for it. The functions below take lanes and plain doubles alike, and exist only inside compiled code.
`load_wide` and `splat_wide` give lanes whose width is a multiple of WIDTH.
"""

import functools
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
    def __init__(self, width: int) -> None:
        # An array of vectors: LLVM splits one long vector badly unless its width is a power of two.
        self.count = width // WIDTH
        self.llvm = _VECTOR if width == WIDTH else ir.ArrayType(_VECTOR, self.count)
        super().__init__(name=f"Lanes{width}")

    def split(self, builder: Any, value: Any) -> list[Any]:
        return [value] if self.count == 1 else cgutils.unpack_tuple(builder, value, self.count)

    def join(self, builder: Any, vectors: list[Any]) -> Any:
        return vectors[0] if self.count == 1 else cgutils.pack_array(builder, vectors)


_LANES = _LanesType(WIDTH)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))


def _lanes_among(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _LanesType)), None)


def _intrinsic(definition: Callable[..., Any]) -> Callable[..., Real]:
    return intrinsic(definition)  # type: ignore[no-any-return]


def _broadcast(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _elementwise(operands: tuple[Any, ...], emit: Callable[..., Any], result: Any = None) -> Any:
    """Type and lower an operation, which is on lanes if any operand or the result is."""
    result = result or _lanes_among(*operands) or types.float64
    if not all(kind == result or isinstance(kind, types.Float | types.Integer) for kind in operands):
        return None

    def lower(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        def convert(value: Any, kind: Any) -> Any:
            if _lanes_among(kind):
                return kind.split(builder, value)
            scalar = context.cast(builder, value, kind, types.float64)
            return [_broadcast(builder, scalar)] * result.count if _lanes_among(result) else [scalar]

        parts = [emit(builder, *part) for part in zip(*map(convert, values, signature.args), strict=True)]
        return result.join(builder, parts) if _lanes_among(result) else parts[0]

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


def _addresses(context: Any, builder: Any, signature: Any, values: list[Any]) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    offset = context.cast(builder, values[1], signature.args[1], types.intp)
    first, kind = builder.gep(data, [offset]), _lanes_among(signature.return_type, *signature.args)
    starts = (builder.gep(first, [offset.type(part * WIDTH)]) for part in range(kind.count))
    return [builder.bitcast(start, _VECTOR.as_pointer()) for start in starts]


def _lower_load(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
    vectors = [builder.load(address, align=8) for address in _addresses(context, builder, signature, values)]
    return signature.return_type.join(builder, vectors)


def _holds_doubles(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


@_intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """The WIDTH doubles from a flat offset of a C-contiguous array on. Bounds are not checked."""
    return (_LANES(array, offset), _lower_load) if _holds_doubles(array) else None


@_intrinsic
def load_wide(typing: Any, array: Any, offset: Any, width: Any) -> Any:
    """As `load`, with a width that is a constant."""
    if not (_holds_doubles(array) and isinstance(width, types.IntegerLiteral)):
        return None
    return _LanesType(width.literal_value)(array, offset, width), _lower_load


@_intrinsic
def splat_wide(typing: Any, value: Any, width: Any) -> Any:
    if not isinstance(width, types.IntegerLiteral):
        return None
    return _elementwise((value, width), lambda builder, lanes, _: lanes, _LanesType(width.literal_value))


@_intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        addresses = _addresses(context, builder, signature, values)
        for vector, address in zip(value.split(builder, values[2]), addresses, strict=True):
            builder.store(vector, address, align=8)
        return context.get_dummy_value()

    return (types.none(array, offset, value), lower) if _holds_doubles(array) and _lanes_among(value) else None


@_intrinsic
def lane(typing: Any, value: Any, index: Any) -> Any:
    """One double out of the lanes."""
    return types.float64(value, index), lambda context, builder, signature, values: builder.extract_element(*values)


@_intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum of the lanes, added pairwise."""

    def lower(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        def part(vector: Any, start: int, count: int) -> Any:
            mask = ir.VectorType(ir.IntType(32), count)(list(range(start, start + count)))
            return builder.shuffle_vector(vector, vector, mask)

        folded = functools.reduce(builder.fadd, value.split(builder, values[0]))
        while half := folded.type.count // 2:
            folded = builder.fadd(part(folded, 0, half), part(folded, half, half))
        return builder.extract_element(folded, ir.IntType(32)(0))

    return (types.float64(value), lower) if _lanes_among(value) else None


splat = _intrinsic(lambda typing, x: _elementwise((x,), lambda builder, value: value, _LANES))
fma = _intrinsic(lambda typing, x, y, z: _elementwise((x, y, z), _llvm_function("fma")))
sqrt = _unary(_llvm_function("sqrt"))
rint = _unary(_llvm_function("rint"))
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
        overload(function)(lambda x, y: (lambda x, y: apply(x, y)) if _lanes_among(x, y) else None)


def _define_unary(function: Any, emit: Callable[..., Any]) -> None:
    apply = _unary(emit)
    overload(function)(lambda x: (lambda x: apply(x)) if _lanes_among(x) else None)


_define_binary("fadd", operator.add, operator.iadd)
_define_binary("fsub", operator.sub, operator.isub)
_define_binary("fmul", operator.mul, operator.imul)
_define_binary("fdiv", operator.truediv, operator.itruediv)
_define_unary(operator.neg, lambda builder, x: builder.fneg(x))
_define_unary(abs, _llvm_function("fabs"))
