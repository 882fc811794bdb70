"""Programs written against a release must keep working. `python -m tests.test_public_api` records additions."""

import dataclasses
import functools
import inspect
import re
from pathlib import Path

import click
import pytest

import pyvjj
from pyvjj.cli.main import main
from pyvjj.kinematics.fields import Field

RECORD = Path(__file__).with_name("public_api.txt")
OPERATOR = re.compile("__(add|sub|mul|truediv|pow|neg|and|le|contains|call|len|getitem|iter|bool)__")


def signature_lines(name, function):
    """A line for each parameter, so that a new optional one is only an addition."""
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    required = [one.name for one in parameters if one.default is one.empty and "VAR" not in one.kind.name]
    yield f"{name}({', '.join(required)})"
    for place, one in enumerate(parameters):
        if one.name not in required or one.kind == one.KEYWORD_ONLY:
            where = "keyword" if one.kind == one.KEYWORD_ONLY else place
            yield f"{name} {where}: {one.replace(annotation=one.empty)}"


def class_lines(name, kind):
    if issubclass(kind, BaseException):
        yield f"{name} is a {' and a '.join(base.__name__ for base in kind.__bases__)}"
        return
    if name in ("Expression", "Ideal", "Parameters", "Cuts") or issubclass(kind, Field):
        yield from signature_lines(name, kind)
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind) if not field.name.startswith("_"))
    for member, value in vars(kind).items() if not issubclass(kind, Field) else ():
        if isinstance(value, property | functools.cached_property) and not member.startswith("_"):
            yield f"{name}.{member}"
        elif (OPERATOR.fullmatch(member) or not member.startswith("_")) and inspect.isroutine(getattr(kind, member)):
            yield from signature_lines(f"{name}.{member}", getattr(kind, member))


def commands(group=main, path=("pyvjj",)):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        yield (*path, name), command
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))


def command_lines(path, command):
    name = " ".join(path)
    required = [one.opts[0] for one in command.params if one.required]
    yield f"{name} ({' '.join(required)})"
    for one in command.params:
        default = f" = {one.default}" if isinstance(one.default, str | int | float) and one.default is not False else ""
        for flag in one.opts + one.secondary_opts:
            yield f"{name} {flag}{default}"
        yield from (f"{name} {one.opts[0]} takes {choice}" for choice in getattr(one.type, "choices", ()))


def current_lines():
    lines = []
    for name in pyvjj.__all__:
        value = getattr(pyvjj, name)
        lines += class_lines(name, value) if inspect.isclass(value) else signature_lines(name, value)
    return lines + [line for entry in commands() for line in command_lines(*entry)]


def test_nothing_that_was_released_is_gone_or_changed():
    assert set(RECORD.read_text("utf-8").splitlines()) - set(current_lines()) == set()


def test_every_addition_is_recorded():
    assert set(current_lines()) - set(RECORD.read_text("utf-8").splitlines()) == set()


@pytest.mark.parametrize("name", pyvjj.__all__)
def test_every_public_name_is_described(name):
    assert getattr(pyvjj, name).__doc__
    if inspect.isclass(value := getattr(pyvjj, name)) and issubclass(value, Exception):
        assert issubclass(value, pyvjj.PyvjjError | pyvjj.PyvjjWarning)


def test_a_renamed_or_newly_required_argument_is_seen():
    released = set(signature_lines("f", lambda points, *, mu=1: None))
    assert released <= set(signature_lines("f", lambda points, *, mu=1, jobs=1: None))
    assert not released <= set(signature_lines("f", lambda points, *, scale=1: None))
    assert not released <= set(signature_lines("f", lambda points, *, mu=1, jobs: None))


if __name__ == "__main__":
    recorded = RECORD.read_text("utf-8").splitlines()
    added = [line for line in dict.fromkeys(current_lines()) if line not in recorded]
    RECORD.write_text("\n".join(recorded + added) + "\n", encoding="utf-8")
