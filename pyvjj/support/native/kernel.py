"""Tracing a function into machine code, keeping that in the cache, and calling it.

The code is a plain C function of one pointer, to a block with a word for each value among the arguments. It allocates
nothing, calls only the C library's mathematics, and runs without the GIL.
"""

from __future__ import annotations

import ctypes
import functools
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

from pyvjj.support.cache import Arrays, cached_arrays, content_key
from pyvjj.support.machine_code import compiler_lock, load_function, processor, target_machine
from pyvjj.support.native.control import loop, map_values, writing
from pyvjj.support.native.values import DOUBLE, INT, Float, Int, Ints, Pointer, Value, tracing

_ENTRY = "kernel"
_PROTOTYPE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_ELEMENTS = {"float64": DOUBLE, "complex128": DOUBLE, "int64": INT, "int32": ir.IntType(32), "int16": ir.IntType(16)}
_ELEMENT_NAMES = {np.dtype(name): name for name in _ELEMENTS}


class Call:
    """A kernel with its arguments. It may be made again and again, when the content of their arrays has changed."""

    def __init__(self, native: Callable[[int], None], values: list[Value], purpose: str) -> None:
        self.purpose = purpose
        self._native = native
        self._kept: object = values  # the arrays must live as long as their addresses
        self._words = np.array([_word(value) for value in values], np.int64)
        self._address = self._words.ctypes.data

    def __call__(self) -> None:
        self._native(self._address)

    @staticmethod
    def chain(calls: Sequence[Call]) -> Call:
        """One call that makes all these in turn, without coming back to Python."""
        links = [(ctypes.cast(call._native, ctypes.c_void_p).value, call._address) for call in calls]  # type: ignore[arg-type]
        chained = _chain_kernel.bind(Ints.table(np.array(links, np.int64)))
        chained._kept = chained._kept, calls
        return chained


class Kernel:
    """A function of bundles that returns nothing. It is compiled once for each kind of arguments that it meets.

    `purpose` tells a user who waits what is being compiled, if that takes long.
    """

    def __init__(self, function: Callable[..., None], purpose: str = "") -> None:
        self._function, self._purpose = function, purpose
        self._compiled: dict[str, Callable[[int], None]] = {}

    def __call__(self, *arguments: object) -> None:
        self.bind(*arguments)()

    def bind(self, *arguments: object) -> Call:
        values: list[Value] = []

        def describe(value: Value) -> str:
            values.append(value)
            return _kind(value)

        kinds = repr(map_values(describe, arguments))
        if kinds not in self._compiled:
            self._compiled[kinds] = self._load(kinds, arguments)
        return Call(self._compiled[kinds], values, self._purpose)

    def _load(self, kinds: str, arguments: tuple[object, ...]) -> Callable[[int], None]:
        name = self._function.__qualname__
        key = content_key(llvmlite.__version__, processor(), name, kinds, imported_source(self._function.__module__))
        step = f"compiling {self._purpose}" if self._purpose else ""
        with compiler_lock():
            stored = cached_arrays("kernels", key, lambda: self._compile(arguments), step)
            return load_function(stored["code"].tobytes(), _ENTRY, _PROTOTYPE)

    def _compile(self, arguments: tuple[object, ...]) -> Arrays:
        machine = target_machine()
        module = llvm.parse_assembly(str(_trace(self._function, arguments)))
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        # The loops are unrolled and in lanes as they were written, so the lightest optimisation is enough.
        options = llvm.create_pipeline_tuning_options(speed_level=1)
        options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
        passes = llvm.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
        return {"code": np.frombuffer(machine.emit_object(module), np.uint8)}


def _run_chain(links: Ints) -> None:
    function_type = ir.FunctionType(ir.VoidType(), [INT])
    for link in loop(links.length):
        function = tracing.builder.inttoptr(links[link, 0].held, function_type.as_pointer())
        tracing.builder.call(function, [links[link, 1].held])


_chain_kernel = Kernel(_run_chain)


def _kind(value: Value) -> str:
    if not isinstance(value, Pointer):
        return type(value).__name__
    if not value.held.flags.c_contiguous or value.held.dtype not in _ELEMENT_NAMES:
        raise TypeError(f"a kernel takes only C-contiguous arrays of {', '.join(_ELEMENTS)}")
    return _ELEMENT_NAMES[value.held.dtype]


def _word(value: Value) -> int:
    if isinstance(value, Pointer):
        return int(value.held.ctypes.data)
    return int(np.float64(value.held).view(np.int64) if isinstance(value, Float) else value.held)


def _trace(function: Callable[..., None], arguments: tuple[object, ...]) -> ir.Module:
    module = ir.Module()
    entry = ir.Function(module, ir.FunctionType(ir.VoidType(), [INT.as_pointer()]), _ENTRY)
    places = iter(range(sys.maxsize))

    def stand_in(value: Value) -> Value:
        word = builder.load(builder.gep(entry.args[0], [INT(next(places))]))
        if isinstance(value, Pointer):
            return Pointer(builder.inttoptr(word, _ELEMENTS[_kind(value)].as_pointer()))
        return Float(builder.bitcast(word, DOUBLE)) if isinstance(value, Float) else Int(word)

    tracing.subroutines = {}
    with writing(entry) as builder:
        function(*map_values(stand_in, arguments))
        builder.ret_void()
    del tracing.subroutines
    return module


@functools.cache
def imported_source(module: str) -> str:
    """A hash of a module, and of all those of pyvjj that it imports at its top, however indirectly."""
    names, texts = [module], []
    for name in names:
        texts.append(Path(sys.modules[name].__file__ or "").read_bytes())
        for package, members in re.findall(r"^from (pyvjj\S*) import (\([^)]*|.*)", texts[-1].decode(), re.MULTILINE):
            candidates = [package, *(f"{package}.{member}" for member in re.findall(r"\w+", members))]
            names += [found for found in candidates if found in sys.modules and found not in names]
    return content_key(*texts)
