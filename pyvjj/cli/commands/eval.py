"""`pyvjj eval`."""

from __future__ import annotations

import math
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING

import click

from pyvjj.cli.common import data_option, emit, encode_number, example, format_number, json_option, note
from pyvjj.cli.expression_options import set_option, symbol_values, symbols_option

if TYPE_CHECKING:
    from pyvjj.interactive.values import Values
    from pyvjj.kinematics.points import Points

_FEW_DIGITS = 6


@click.command(
    "eval",
    epilog=example(
        'pyvjj eval "<12>[21]/s_{123}" --point examples/point.json',
        'pyvjj eval "x s_12 + m^2" --set x=1/3 --set m=80 --point examples/point.json',
        "pyvjj eval own/gluons_nmhv --point examples/events.csv --out values.npy --errors",
    ),
    context_settings={"ignore_unknown_options": True},  # an expression may start with a minus
)
@click.argument("source")
@click.option("--point", required=True, type=click.Path(path_type=Path), metavar="FILE", help="One point or many.")
@click.option("--digits", type=click.IntRange(min=1), metavar="N", help="Give N correct digits, instead of doubles.")
@click.option("--mu", metavar="MU", help="The scale, for an expression with pentagon functions.")
@symbols_option
@set_option
@click.option("--legs", metavar="NAMES", help='The names of the legs, as in "a b c d". A star marks a massive one.')
@click.option("--out", type=click.Path(path_type=Path), metavar="FILE.npy", help="Save the values, and print none.")
@click.option("--errors", is_flag=True, help="Estimate each value's rounding error. --out saves FILE.errors.npy too.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, metavar="N", help="Threads, in doubles and in F_p.")
@data_option
@json_option
def command(
    source: str,
    point: Path,
    digits: int | None,
    mu: str | None,
    declared: tuple[str, ...],
    settings: tuple[str, ...],
    legs: str | None,
    out: Path | None,
    errors: bool,
    jobs: int,
    data: Path | None,
    as_json: bool,
) -> None:
    """Evaluate an expression, a file of them, or a basis.

    SOURCE may also name a basis: own/gluons_mhv, own/gluons_nmhv or own/quarks_nmhv, or without own/ the published one.
    The field is that of the point file. A massive leg is two legs of the point, and gives a value for each spin state.
    In a batch, a value whose denominator vanishes is null in JSON, and NaN or -1 in a .npy file.
    """
    import numpy as np

    from pyvjj.ancillary.compiled import compile_source, open_source
    from pyvjj.engine.estimates import rounding_errors
    from pyvjj.engine.evaluate import is_singular
    from pyvjj.interactive.values import parameters_of, values_of, values_to_digits
    from pyvjj.kinematics.fields import Doubles
    from pyvjj.parsers.input.text import byte_blocks
    from pyvjj.parsers.momenta.points import MAX_POINT_FILE_BYTES, parse_points, read_points
    from pyvjj.symbolic.symbols import declare

    if out and out.suffix != ".npy":
        raise click.BadParameter("the name must end in .npy", param_hint="--out")
    texts, symbols = open_source(source, data), symbol_values(settings)
    # With digits the points may be read again, which a pipe would not allow.
    content = list(byte_blocks(point, MAX_POINT_FILE_BYTES)) if digits else []
    file = parse_points(content, str(point), digits) if digits else read_points(point)
    points, is_batch = file.points, not file.is_single

    def points_to(more_digits: int) -> Points:
        return parse_points(content, str(point), more_digits).points

    names = declare(declared or list(symbols))  # without --symbols, a value declares its symbol
    tape = compile_source(texts, legs=legs or points.legs, exact=points.field.is_exact, symbols=names)
    if unknown := sorted(set(symbols) - set(names) - set(tape.parameters)):
        raise click.BadParameter(f"{unknown[0]} is not among the --symbols", param_hint="--set")
    if digits:
        values = values_to_digits(tape, points, points_to, digits, mu, is_batch=is_batch, symbols=symbols)
    else:
        values = values_of(tape, points, mu, jobs, is_batch=is_batch, symbols=symbols)
    singular = np.flatnonzero(is_singular(values).any(axis=1)).tolist()

    estimates = None
    is_printed_in_doubles = isinstance(points.field, Doubles) and not out
    if errors or (is_printed_in_doubles and mu is None):
        estimates = rounding_errors(tape, points, values, parameters_of(tape, points, mu, symbols), jobs)
        if isinstance(points.field, Doubles):
            _note_lost_digits(values, estimates)

    def shaped(table: Values) -> Values:
        return tape.shaped(table) if is_batch else tape.shaped(table)[0]

    shown_errors = shaped(estimates) if errors and estimates is not None else None
    if out:
        _write(out, shaped(values), shown_errors, digits, singular, as_json)
    else:
        _print(shaped(values), shown_errors, digits, singular, as_json)


def _note_lost_digits(values: Values, errors: Values) -> None:
    if count := int((errors > 10.0**-_FEW_DIGITS * abs(values)).sum()):
        cause = f"{count} of {values.size} values vanish, or keep fewer than about {_FEW_DIGITS} digits in doubles"
        note(f"{cause}: ask for --digits")


def _print(values: Values, errors: Values | None, digits: int | None, singular: list[int], as_json: bool) -> None:
    """A line for each entry of the first axis: a point of a batch, or an expression at a single point."""
    import numpy as np

    encoded = np.frompyfunc(lambda value: encode_number(value, digits), 1, 1)(values)
    payload = {"values": encoded.tolist(), "singular": singular}
    if errors is not None:
        payload["errors"] = np.where(np.isfinite(errors), errors.astype(object), np.array(None)).tolist()
    lines = []
    if not as_json:
        cells = [format_number(number) for number in encoded.flat]
        if errors is not None:
            pairs = zip(cells, errors.flat, strict=True)
            cells = [cell if math.isnan(error) else f"{cell} ± {error:.1e}" for cell, error in pairs]
        width = max(1, math.prod(values.shape[1:]))
        lines = ["\t".join(cells[start : start + width]) for start in range(0, len(cells), width)]
    emit(as_json, "values", payload, "\n".join(lines))


def _write(
    out: Path, values: Values, errors: Values | None, digits: int | None, singular: list[int], as_json: bool
) -> None:
    """With digits, each number is a pair of strings."""
    import numpy as np

    if digits:
        pairs = [encode_number(value, digits) or ["nan", "nan"] for value in values.flat]
        values = np.array(pairs, dtype=str).reshape(*values.shape, 2)
    _save(out, values)
    payload = {"singular": singular, "out": str(out), "shape": list(values.shape)}
    text = f"wrote {out}, of shape {list(values.shape)}"
    if errors is not None:
        beside = out.with_suffix(".errors.npy")
        _save(beside, errors)
        payload, text = payload | {"errors_out": str(beside)}, f"{text}, and {beside}"
    emit(as_json, "values", payload, text)


def _save(path: Path, array: Values) -> None:
    import numpy as np

    from pyvjj.support.files import atomic_output

    with atomic_output(path) as temporary, temporary.open("wb") as file:
        # Given a real file, numpy writes past Python and ignores a failed flush: a full disk would go unseen.
        np.save(SimpleNamespace(write=file.write), array, allow_pickle=False)
