"""Leaner forms of the decorators of `support.jit`, which halve the time that this package's kernel takes to compile.

A function that has one of them allocates nothing, and must never be called from Python.
"""

from typing import Any, cast

import numba

from pyvjj.support.jit import Function

OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def compiled(function: Function) -> Function:
    return cast(Function, numba.njit(**OPTIONS)(function))


def inlined(function: Function) -> Function:
    return cast(Function, numba.njit(forceinline=True, **OPTIONS)(function))


def pasted(function: Function) -> Function:
    """For a caller of large functions: compiled by itself, it would have all of them optimised once more."""
    return cast(Function, numba.njit(inline="always", **OPTIONS)(function))
