"""What the messages of a reconstruction share."""

from collections.abc import Callable

Progress = Callable[[str], None]


def quiet(message: str) -> None:
    """The progress that shows nothing."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)
