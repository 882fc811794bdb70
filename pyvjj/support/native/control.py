"""Loops, branches, variables and subroutines of a kernel.

Python's `for` and `if` act while the kernel is traced, and so unroll and specialise it. Those here act when it runs.
They take any bundle: a value, or tuples, lists and dataclasses of values and of Python constants.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, ParamSpec, TypeVar, cast

from llvmlite import ir

from pyvjj.support.native.values import Condition, Int, Value, on_the_stack, tracing

Bundle = TypeVar("Bundle")
Arguments = ParamSpec("Arguments")


def map_values(change: Callable[[Value], object], bundle: Bundle) -> Bundle:
    """The same bundle, with each of its values changed."""
    kind: Any = type(bundle)
    if isinstance(bundle, Value):
        return cast(Bundle, change(bundle))
    if isinstance(bundle, tuple | list):
        items = [map_values(change, item) for item in bundle]
        return cast(Bundle, kind(*items) if hasattr(kind, "_fields") else kind(items))
    if hasattr(kind, "__dataclass_fields__"):
        return cast(Bundle, kind(*(map_values(change, getattr(bundle, name)) for name in kind.__match_args__)))
    return bundle


def _held(bundle: object) -> list[ir.Value]:
    found: list[ir.Value] = []
    map_values(lambda value: found.append(value.held), bundle)
    return found


def _refilled(bundle: Bundle, held: Sequence[ir.Value]) -> Bundle:
    remaining = iter(held)
    return map_values(lambda value: type(value)(next(remaining)), bundle)


class Variable(Generic[Bundle]):
    """What a loop or a branch changes, for the code after it to read. It keeps its types and widths."""

    def __init__(self, first: Bundle) -> None:
        self._first = first
        self._places = [on_the_stack(value.type) for value in _held(first)]
        self.value = first

    @property
    def value(self) -> Bundle:
        return _refilled(self._first, [tracing.builder.load(place) for place in self._places])

    @value.setter
    def value(self, new: Bundle) -> None:
        for value, place in zip(_held(new), self._places, strict=True):
            tracing.builder.store(value, place)


def as_long_as(condition: Callable[[], Condition]) -> Iterator[None]:
    """`for _ in as_long_as(...)` is the kernel's `while`."""
    builder = tracing.builder
    test, body, after = (builder.append_basic_block() for _ in range(3))
    builder.branch(test)
    builder.position_at_end(test)
    builder.cbranch(condition().held, body, after)
    builder.position_at_end(body)
    yield
    builder.branch(test)
    builder.position_at_end(after)


def loop(first: Int | int, end: Int | int | None = None, step: int = 1) -> Iterator[Int]:
    """`for i in loop(...)` is the kernel's `for i in range(...)`."""
    start, stop = (0, first) if end is None else (first, end)
    index = Variable(Int.of(start))
    for _ in as_long_as(lambda: index.value < stop):
        yield index.value
        index.value += step


@contextlib.contextmanager
def when(condition: Condition) -> Iterator[None]:
    """`with when(...)` is the kernel's `if`."""
    builder = tracing.builder
    body, after = builder.append_basic_block(), builder.append_basic_block()
    builder.cbranch(condition.held, body, after)
    builder.position_at_end(body)
    yield
    builder.branch(after)
    builder.position_at_end(after)


def cases(number: Int, choices: Sequence[int]) -> Iterator[int]:
    """`for choice in cases(...)` traces its body for each choice, and the kernel runs the one that equals `number`."""
    builder = tracing.builder
    after = builder.append_basic_block()
    switch = builder.switch(number.held, after)
    for choice in choices:
        body = builder.append_basic_block()
        switch.add_case(Int.of(choice).held, body)
        builder.position_at_end(body)
        yield choice
        builder.branch(after)
    builder.position_at_end(after)


@contextlib.contextmanager
def writing(function: ir.Function) -> Iterator[ir.IRBuilder]:
    """Send instructions to the body of a new function. Its first block is kept for its variables."""
    outer = getattr(tracing, "builder", None)
    entry, body = function.append_basic_block(), function.append_basic_block()
    ir.IRBuilder(entry).branch(body)
    tracing.builder = ir.IRBuilder(body)
    try:
        yield tracing.builder
    finally:
        tracing.builder = outer


def subroutine(function: Callable[Arguments, Bundle]) -> Callable[Arguments, Bundle]:
    """Compile a function once for each kind of arguments, and call it. Any other is copied to where it is used."""

    @functools.wraps(function)
    def call(*arguments: Any, **_: Any) -> Bundle:
        known = tracing.subroutines
        key = function, repr(map_values(lambda value: str(value.held.type), arguments))
        if key not in known:
            known[key] = _define(function, arguments)
        definition, result = known[key]
        returned = tracing.builder.call(definition, _held(arguments), cconv="fastcc")
        places = range(len(returned.type))
        return cast(Bundle, _refilled(result, [tracing.builder.extract_value(returned, place) for place in places]))

    return call


def _define(function: Callable[..., Bundle], arguments: tuple[object, ...]) -> tuple[ir.Function, Bundle]:
    module = tracing.builder.module
    kinds = [value.type for value in _held(arguments)]
    definition = ir.Function(module, ir.FunctionType(ir.VoidType(), kinds), module.get_unique_name(function.__name__))
    definition.linkage, definition.calling_convention = "internal", "fastcc"
    definition.attributes.add("noinline")
    with writing(definition) as builder:
        result = function(*_refilled(arguments, definition.args))
        # Only now is it known what the function returns.
        returned = ir.LiteralStructType([value.type for value in _held(result)])
        definition.ftype.return_type = definition.return_value.type = returned
        packed = returned(ir.Undefined)
        for place, value in enumerate(_held(result)):
            packed = builder.insert_value(packed, value, place)
        builder.ret(packed)
    return definition, result
