"""What the commands share: options, and the form of their output."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    import flint

# A number in JSON: [re, im] as floats or as strings of digits, an element of F_p, or None where there is no value.
EncodedNumber = list[float] | list[str] | int | None

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
data_option = click.option(
    "--data", type=click.Path(path_type=Path), metavar="FOLDER", help="Take the published files, from this folder."
)
dialect_option = click.option(
    "--dialect",
    type=click.Choice(["native", "antares"]),
    default="native",
    help="native is S@M's: Spab[1, Sm[2] + Sm[3], 4]. "
    "antares, which S@M does not read, is Spab[Sp[1], {Sp[2], Sp[3]}, Sp[4]].",
)


def example(*lines: str) -> str:
    """The epilog of a command's help."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def emit(as_json: bool, kind: str, payload: Mapping[str, object], text: str) -> None:
    """Print a command's result: the payload, marked with its format, or the text."""
    if as_json:
        click.echo(json.dumps({"format": f"pyvjj-{kind}", "version": 1, **payload}, allow_nan=False))
    else:
        click.echo(text)


def note(message: str) -> None:
    click.echo(f"note: {message}", err=True)


def encode_number(value: Any, digits: int | None = None) -> EncodedNumber:
    """An element of any field, for JSON. With `digits` it is a ball, and its parts become strings."""
    if value is None:
        return None
    if hasattr(value, "__index__"):
        return int(value) if value >= 0 else None
    if digits is None:
        number = complex(value)
        parts = [number.real, number.imag]
        return parts if all(map(math.isfinite, parts)) else None
    if not value.is_finite():
        return None
    return [_known_digits(value.real, digits), _known_digits(value.imag, digits)]


def _known_digits(ball: flint.arb, digits: int) -> str:
    """Only the digits that the ball fixes. One that holds zero is 0."""
    return "0" if ball.contains(0) else str(ball.str(digits, radius=False))


def format_number(encoded: EncodedNumber) -> str:
    """The text form of what `encode_number` returns."""
    if encoded is None:
        return "singular"
    if not isinstance(encoded, list):
        return str(encoded)
    real, imaginary = map(str, encoded)
    return f"{real} - {imaginary[1:]}i" if imaginary.startswith("-") else f"{real} + {imaginary}i"
