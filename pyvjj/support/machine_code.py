"""The processor that kernels are compiled for, and loading their object files into this process.

numba's settings NUMBA_CPU_NAME, NUMBA_CPU_FEATURES and NUMBA_ENABLE_AVX hold for every kernel, and mean what they
mean to numba. They are part of each kernel's key, so machines of different kinds can share one cache.
"""

import functools
import os
import threading
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm

_lock = threading.RLock()


def compiler_lock() -> threading.RLock:
    """Held while a kernel is compiled or loaded, so that threads do not each compile their own."""
    return _lock


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    # A fork waits for the compiler, whose own locks would stay shut in the child.
    os.register_at_fork(
        before=lambda: _lock.acquire(), after_in_parent=lambda: _lock.release(), after_in_child=_renew_lock
    )


@functools.cache
def processor() -> tuple[str, str]:
    """LLVM's name of the processor, and its features."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = "" if (name or "").lower() == "generic" else _host_features()
    return llvm.get_host_cpu_name() if name is None else name, features


def _host_features() -> str:
    try:
        features = llvm.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell them on every system
        return ""
    if os.environ.get("NUMBA_ENABLE_AVX", "").strip() == "0":
        features.update({name: False for name in features if name.startswith("avx")})
    return str(features.flatten())


def target_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(*processor(), opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


def load_function(code: bytes, symbol: str, prototype: Any) -> Callable[..., Any]:
    """A function of an object file, with a prototype of ctypes."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    function = prototype(engine.get_function_address(symbol))
    function.engine = engine  # owns the machine code
    return function  # type: ignore[no-any-return]
