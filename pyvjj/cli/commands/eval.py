"""`pyvjj eval`."""

from pathlib import Path
from types import SimpleNamespace
from typing import Any

import click

from pyvjj.cli.common import data_option, emit, encode_number, example, format_number, json_option


@click.command(
    "eval",
    epilog=example(
        'pyvjj eval "<12>[21]/s_{123}" --point examples/point.json',
        "pyvjj eval gluons_nmhv --point examples/events.csv --out values.npy",
    ),
    context_settings={"ignore_unknown_options": True},  # an expression may start with a minus
)
@click.argument("source")
@click.option("--point", required=True, type=click.Path(path_type=Path), metavar="FILE", help="One point or many.")
@click.option("--digits", type=click.IntRange(min=1), metavar="N", help="Give N correct digits, instead of doubles.")
@click.option("--mu", metavar="MU", help="The scale, for an expression with pentagon functions.")
@click.option("--out", type=click.Path(path_type=Path), metavar="FILE.npy", help="Save the values, and print none.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, metavar="N", help="Threads, in doubles and in F_p.")
@data_option
@json_option
def command(
    source: str,
    point: Path,
    digits: int | None,
    mu: str | None,
    out: Path | None,
    jobs: int,
    data: Path | None,
    as_json: bool,
) -> None:
    """Evaluate an expression, a file of them, or a basis.

    SOURCE may also name a published basis: gluons_mhv, gluons_nmhv or quarks_nmhv. The field is that of the point file.
    In a batch, a value whose denominator vanishes is null in JSON, and NaN or -1 in a .npy file.
    """
    import numpy as np

    from pyvjj.ancillary.compiled import compile_source, open_source
    from pyvjj.engine.evaluate import is_singular
    from pyvjj.interactive.values import note_lost_digits, values_of, values_to_digits
    from pyvjj.parsers.input.text import byte_blocks
    from pyvjj.parsers.momenta.points import MAX_POINT_FILE_BYTES, parse_points, read_points

    if out and out.suffix != ".npy":
        raise click.BadParameter("the name must end in .npy", param_hint="--out")
    texts = open_source(source, data)
    # With digits the points may be read again, which a pipe would not allow.
    content = list(byte_blocks(point, MAX_POINT_FILE_BYTES)) if digits else []
    file = parse_points(content, str(point), digits) if digits else read_points(point)
    points, is_batch = file.points, not file.is_single
    tape = compile_source(texts, legs=points.legs, exact=points.field.is_exact)
    if digits:
        values = values_to_digits(
            tape, points, lambda more: parse_points(content, str(point), more).points, digits, mu, is_batch=is_batch
        )
    else:
        values = values_of(tape, points, mu, jobs, is_batch=is_batch)
    payload: dict[str, Any] = {"singular": np.flatnonzero(is_singular(values).any(axis=1)).tolist()}
    if out:
        shape = _save(out, values if is_batch else values[0], digits)
        emit(as_json, "values", payload | {"out": str(out), "shape": shape}, f"wrote {out}, of shape {shape}")
        return
    note_lost_digits(tape, points, values)
    rows = [[encode_number(value, digits) for value in row] for row in values.tolist()]
    text = "" if as_json else "\n".join(("\t" if is_batch else "\n").join(map(format_number, row)) for row in rows)
    emit(as_json, "values", {"values": rows if is_batch else rows[0]} | payload, text)


def _save(path: Path, values: Any, digits: int | None) -> list[int]:
    """With digits, each number is a pair of strings."""
    import numpy as np

    from pyvjj.support.files import atomic_output

    if digits:
        pairs = [encode_number(value, digits) or ["nan", "nan"] for value in values.flat]
        values = np.array(pairs, dtype=str).reshape(*values.shape, 2)
    with atomic_output(path) as temporary, temporary.open("wb") as file:
        # Given a real file, numpy writes past Python and ignores a failed flush: a full disk would go unseen.
        np.save(SimpleNamespace(write=file.write), values, allow_pickle=False)
    return list(values.shape)
