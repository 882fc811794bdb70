"""`pyvjj remainders`."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pyvjj.cli.common import data_option, emit, encode_number, example, format_number, json_option

if TYPE_CHECKING:
    from pyvjj.amplitudes.evaluation.frames import Numbers


@click.command(
    "remainders",
    epilog=example(
        "pyvjj remainders --point examples/point.json --mu 63",
        "pyvjj remainders --point examples/remainder_point.json --mu 1 --digits 32 --json",
        "pyvjj remainders --point examples/point.json --mu 63 --polarisation 0 --subtraction msbar",
    ),
)
@click.option("--point", required=True, type=click.Path(path_type=Path), metavar="FILE", help="One point or many.")
@click.option("--mu", required=True, metavar="MU", help="The scale: a number, or the mass of some legs, as in m56.")
@click.option("--digits", type=click.IntRange(min=1), metavar="N", help="Give N digits, up to 50, instead of doubles.")
@click.option("--over-tree/--no-over-tree", default=True, help="Divide the loop orders by the tree (the default).")
@click.option("--polarisation", metavar="+|-|0", help="The spin of the boson, along the axis that its leptons define.")
@click.option("--subtraction", default="paper", metavar="SCHEME", help="paper (the default), catani or msbar.")
@click.option("--scale-factors", metavar="LIST", help="Also give the results at these multiples of the scale: 0.5,2.")
@data_option
@json_option
def command(
    point: Path,
    mu: str,
    digits: int | None,
    over_tree: bool,
    polarisation: str | None,
    subtraction: str,
    scale_factors: str | None,
    data: Path | None,
    as_json: bool,
) -> None:
    """Give the five generating finite remainders.

    A key "l,j" is the loop order and the power of Nf/Nc. Each value comes with an estimate of its absolute error, and
    text shows only the digits that this leaves. In a batch, the values of a singular point are null.
    """
    from pyvjj.amplitudes.evaluation.dressing import Scheme, read_scale_factors
    from pyvjj.amplitudes.evaluation.given_points import check_digits, check_points, precise_points
    from pyvjj.amplitudes.evaluation.remainders import RemainderRequest, evaluate_remainders
    from pyvjj.amplitudes.process.polarisations import check_polarisation
    from pyvjj.ancillary.amplitude_data import amplitude_data
    from pyvjj.parsers.momenta.points import read_points

    scheme = Scheme.checked(subtraction, read_scale_factors(scale_factors))
    request = RemainderRequest(digits, over_tree, check_polarisation(polarisation), scheme)
    if digits:
        check_digits(digits)
    file = read_points(point, digits=digits)
    check_points(file.points)
    points = precise_points(file.momenta, digits) if digits and file.momenta is not None else file.points
    values, errors = evaluate_remainders(amplitude_data(data), points, mu, request, is_single=file.is_single)

    with points.field.scope():
        if as_json:
            central, *varied = (_tables(*pair, digits, file.is_single) for pair in zip(values, errors, strict=True))
            payload: dict[str, object] = {"mu": mu, "over_tree": over_tree, "subtraction": scheme.subtraction}
            payload |= {"polarisation": request.polarisation, **central}
            if varied:
                pairs = zip(scheme.scale_factors, varied, strict=True)
                payload["variations"] = [{"scale_factor": factor, **tables} for factor, tables in pairs]
            emit(as_json, "remainders", payload, "")
            return
        titles = [None, *(f"at {factor:g} times the scale" for factor in scheme.scale_factors)]
        for title, *pair in zip(titles, values, errors, strict=True):
            if title:
                click.echo(title)
            _print(pair[0], pair[1], digits, file.is_single)


def _labelled(rows: "Numbers", encode: "Callable[[Numbers], object]") -> dict[str, dict[str, object]]:
    """The numbers [amplitude, order] of one point, under their names."""
    from pyvjj.generating_set import AMPLITUDES, ORDERS

    keys = [f"{loops},{power}" for loops, power in ORDERS]
    return {
        amplitude.name: dict(zip(keys, map(encode, row), strict=True))
        for amplitude, row in zip(AMPLITUDES, rows, strict=True)
    }


def _tables(values: "Numbers", errors: "Numbers", digits: int | None, is_single: bool) -> dict[str, object]:
    def rounded(error: float) -> float | None:
        return float(f"{error:.1e}") if math.isfinite(error) else None

    tables = {
        "remainders": [_labelled(rows, lambda value: encode_number(value, digits)) for rows in values.tolist()],
        "errors": [_labelled(rows, rounded) for rows in errors.tolist()],
    }
    return {name: points[0] if is_single else points for name, points in tables.items()}


def _print(values: "Numbers", errors: "Numbers", digits: int | None, is_single: bool) -> None:
    for number, (rows, row_errors) in enumerate(zip(values.tolist(), errors.tolist(), strict=True), 1):
        pairs = [zip(*row, strict=True) for row in zip(rows, row_errors, strict=True)]
        texts = _labelled(pairs, lambda pair: _text(pair[0], pair[1], digits))
        lines = [f"{name}  {key}  {text}" for name, row in texts.items() for key, text in row.items()]
        click.echo("\n".join(lines if is_single else [f"point {number}", *lines]))


def _text(value: "Numbers", error: float, digits: int | None) -> str:
    from flint import acb, arb

    if math.isnan(error):
        return format_number(None)
    ball = value if digits else acb(arb(value.real, error), arb(value.imag, error))
    return f"{format_number(encode_number(ball, digits or 15)):<48}  error {error:.0e}"
