"""Kernels that numba compiles, with their machine code cached on disk.

Numba's own cache holds pickles, and misses a change in a function that a kernel calls. So a kernel is stored as a
plain object file, keyed by all the source that it reaches, and called through numba's native calling convention.

That convention is private, so it is used only with the versions of numba that are known to have it. With any other,
numba's public `njit` compiles each kernel anew in each process. With NUMBA_DISABLE_JIT, a kernel runs as Python.
"""

import contextlib
import ctypes
import functools
import inspect
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import numpy as np

from pyvjj.support.cache import Arrays, cached_arrays, content_key
from pyvjj.support.machine_code import compiler_lock, load_function, processor, target_machine
from pyvjj.support.notes import warn

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "nogil": True}
_RETURN_TYPES: dict[str, Any] = {
    "none": None,
    "int64": ctypes.c_int64,
    "float64": ctypes.c_double,
    "bool": ctypes.c_bool,
}
_STATUS_OK = (0, -2)  # numba's codes for a returned value and for a returned None
_NEWEST_KNOWN_NUMBA = (0, 68)


def compiled(function: Function) -> Function:
    """A function for kernels to call."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A small function for kernels to call, which LLVM always inlines."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """An entry point. It takes C-contiguous arrays, ints and floats, and returns None, an int, a float or a bool."""
    variants: dict[tuple[Any, ...], Callable[..., Any]] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        kinds = tuple(map(_kind, arguments))
        if kinds not in variants:
            with compiler_lock():
                if kinds not in variants:
                    variants[kinds] = _runner(function, kinds)
        return variants[kinds](arguments)

    return cast(Function, call)


def _runner(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Callable[..., Any]:
    """What runs the kernel on a tuple of arguments."""
    if numba.config.DISABLE_JIT:
        warn("NUMBA_DISABLE_JIT is set, so some loops run as Python, far slower", stacklevel=1)
        return np.errstate(all="ignore")(lambda arguments: function(*arguments))
    if tuple(numba.version_info.short) <= _NEWEST_KNOWN_NUMBA:
        with contextlib.suppress(ImportError, AttributeError):  # a private name has gone
            return _load(function, kinds)
    dispatcher = compiled(function)
    return lambda arguments: dispatcher(*arguments)


def _kind(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        if not argument.flags.c_contiguous:
            raise TypeError("a kernel takes only C-contiguous arrays")
        return argument.dtype, argument.ndim
    if isinstance(argument, int | np.integer | np.bool_):
        return int
    if isinstance(argument, float):
        return float
    raise TypeError(f"a kernel cannot take a {type(argument).__name__}")


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, tuple):
        return numba.types.Array(numba.from_dtype(kind[0]), kind[1], "C")
    return numba.int64 if kind is int else numba.float64


def _c_types(kind: Any) -> list[Any]:
    if isinstance(kind, tuple):  # owner, parent, size, item size, data, shape, strides
        pointer, size = ctypes.c_void_p, ctypes.c_ssize_t
        return [pointer, pointer, size, size, pointer, *[size] * (2 * kind[1])]
    return [ctypes.c_int64 if kind is int else ctypes.c_double]


def _fingerprint(value: Any, seen: set[int]) -> list[object]:
    """Everything that numba would freeze into the machine code on meeting this value."""
    value = getattr(value, "py_func", None) or getattr(value, "_defn", None) or value
    if isinstance(value, tuple):
        return [part for item in value for part in _fingerprint(item, seen)]
    if isinstance(value, int | float | complex | str | np.ndarray | np.generic):
        return [value]
    if (
        not isinstance(value, types.FunctionType)
        or id(value) in seen
        or value.__module__.startswith(("numba", "numpy"))
    ):
        return []
    seen.add(id(value))
    names: list[str] = []
    codes = [value.__code__]
    for code in codes:
        names += code.co_names
        codes += [constant for constant in code.co_consts if isinstance(constant, types.CodeType)]
    reached = [cell.cell_contents for cell in value.__closure__ or ()] + list(value.__defaults__ or ())
    for name in names:
        found = value.__globals__.get(name)
        is_ours = inspect.ismodule(found) and found.__name__.startswith("pyvjj")
        reached += [getattr(found, attribute, None) for attribute in names] if is_ours else [found]
    return [value.__qualname__, _source_hash(value.__code__.co_filename), *_fingerprint(tuple(reached), seen)]


@functools.cache
def _source_hash(file: str) -> str:
    return content_key(Path(file).read_bytes())


def _compile(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Arrays:
    signature = tuple(map(_numba_type, kinds))
    dispatcher = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature]
    returns = str(result.signature.return_type)
    if returns not in _RETURN_TYPES or result.library.has_dynamic_globals:
        raise TypeError(f"{function.__name__} returns {returns}, or holds an address of this process")
    code = target_machine().emit_object(llvm.parse_assembly(dispatcher.inspect_llvm(signature)))
    return {"code": np.frombuffer(code, np.uint8), "names": np.array([result.fndesc.mangled_name, returns])}


def _load(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Callable[..., Any]:
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)  # makes numba's allocator and maths known to LLVM
    key = content_key(numba.__version__, processor(), kinds, _source_hash(__file__), *_fingerprint(function, set()))
    stored = cached_arrays("kernels", key, lambda: _compile(function, kinds), "compiling loops with numba")
    symbol, returns = map(str, stored["names"])
    parameters = [c_type for kind in kinds for c_type in _c_types(kind)]
    prototype = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *parameters)
    native = load_function(stored["code"].tobytes(), symbol, prototype)
    return_type = _RETURN_TYPES[returns]

    def run(arguments: tuple[Any, ...]) -> Any:
        flat: list[Any] = []
        for argument, kind in zip(arguments, kinds, strict=True):
            if isinstance(kind, tuple):
                flat += (None, None, argument.size, argument.itemsize, argument.ctypes.data)
                flat += (*argument.shape, *argument.strides)
            else:
                flat.append(kind(argument))
        result, exception = (return_type or ctypes.c_void_p)(), ctypes.c_void_p()
        if native(ctypes.byref(result), ctypes.byref(exception), *flat) not in _STATUS_OK:
            raise RuntimeError(f"the kernel {function.__name__} raised an exception, or ran out of memory")
        return result.value if return_type else None

    return run
