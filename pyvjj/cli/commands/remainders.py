"""`pyvjj remainders`."""

import math
from pathlib import Path
from typing import Any

import click

from pyvjj.cli.common import data_option, emit, encode_number, example, format_number, json_option


@click.command(
    "remainders",
    epilog=example(
        "pyvjj remainders --point examples/point.json --mu 63",
        "pyvjj remainders --point examples/remainder_point.json --mu 1 --digits 32 --json",
    ),
)
@click.option("--point", required=True, type=click.Path(path_type=Path), metavar="FILE", help="One point or many.")
@click.option("--mu", required=True, metavar="MU", help="The scale: a number, or the mass of some legs, as in m56.")
@click.option("--digits", type=click.IntRange(min=1), metavar="N", help="Give N digits, up to 50, instead of doubles.")
@click.option("--over-tree/--no-over-tree", default=True, help="Divide the loop orders by the tree (the default).")
@data_option
@json_option
def command(point: Path, mu: str, digits: int | None, over_tree: bool, data: Path | None, as_json: bool) -> None:
    """Give the five generating finite remainders.

    A key "l,j" is the loop order and the power of Nf/Nc. Each value comes with an estimate of its absolute error, and
    text shows only the digits that this leaves. In a batch, the values of a singular point are null.
    """
    from pyvjj.amplitudes.evaluation.remainders import AMPLITUDES, evaluate_remainders, precise_points
    from pyvjj.amplitudes.evaluation.transcendentals import check_digits, check_points
    from pyvjj.ancillary.published import ORDERS, PublishedData
    from pyvjj.parsers.momenta.points import read_points

    if digits:
        check_digits(digits)
    file = read_points(point, digits=digits)
    check_points(file.points)
    points = precise_points(file.momenta, digits) if digits and file.momenta is not None else file.points
    values, errors = evaluate_remainders(PublishedData(data), points, mu, digits, over_tree, is_single=file.is_single)
    keys = [f"{loops},{power}" for loops, power in ORDERS]

    def tables(numbers: Any, encode: Any) -> Any:
        found = [
            {name: dict(zip(keys, map(encode, row), strict=True)) for name, row in zip(AMPLITUDES, rows, strict=True)}
            for rows in numbers.tolist()
        ]
        return found[0] if file.is_single else found

    if as_json:
        payload = {
            "mu": mu,
            "over_tree": over_tree,
            "remainders": tables(values, lambda value: encode_number(value, digits)),
            "errors": tables(errors, lambda error: float(f"{error:.1e}") if math.isfinite(error) else None),
        }
        emit(as_json, "remainders", payload, "")
        return
    for index, (rows, row_errors) in enumerate(zip(values.tolist(), errors.tolist(), strict=True)):
        lines = [] if file.is_single else [f"point {index + 1}"]
        for name, *columns in zip(AMPLITUDES, rows, row_errors, strict=True):
            entries = zip(keys, *columns, strict=True)
            lines += [f"{name}  {key}  {_text(value, error, digits)}" for key, value, error in entries]
        click.echo("\n".join(lines))


def _text(value: Any, error: float, digits: int | None) -> str:
    from flint import acb, arb

    ball = value if digits else acb(arb(value.real, error), arb(value.imag, error)) if error >= 0 else None
    text = format_number(encode_number(ball, digits or 15))
    return f"{text:<48}  error {error:.0e}" if error >= 0 else text
