"""The one tree of exceptions."""

from typing import Any


class PyvjjError(Exception):
    """The base of every error that pyvjj raises on purpose."""


class InputError(PyvjjError, ValueError):
    """An argument, an expression or a file that cannot be used."""


class ParseError(InputError):
    """Text that cannot be read. Lines and columns count from 1."""

    def __init__(self, cause: str, source: str = "input", line: int | None = None, column: int | None = None) -> None:
        place = "".join(f", {name} {value}" for name, value in (("line", line), ("column", column)) if value)
        super().__init__(f"{source}{place}: {cause}")
        self.cause, self.source, self.line, self.column = cause, source, line, column

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.source, self.line, self.column)


class KinematicsError(InputError):
    """Momenta or spinors that are no phase-space point, or that lack a leg."""


class SingularPointError(InputError):
    """A denominator vanishes at the point."""


class LimitError(InputError):
    """Input past one of the stated limits."""


class DataError(PyvjjError):
    """A published file is damaged."""


class MissingDataError(DataError):
    """A published file is neither found nor can be downloaded."""


class MissingDependencyError(PyvjjError):
    """An extra, Singular or a Wolfram kernel is not installed."""


class ToolError(PyvjjError):
    """Singular, a Wolfram kernel or a cluster reported a fault."""


class UndecidedError(PyvjjError):
    """The question has an answer, but it was not found."""


class TimeLimitError(UndecidedError):
    """The time limit was reached first."""


class ReconstructionError(PyvjjError):
    """No verified formula was found for a black box."""


class PyvjjWarning(UserWarning):
    """A result stands, but with something that its user should know."""
