"""`pyvjj generate`."""

from pathlib import Path
from typing import Any

import click

from pyvjj.cli.common import emit, example, json_option
from pyvjj.cli.hard_options import boson_options, cuts_of, parameters_of, sample_options


@click.command("generate", epilog=example('pyvjj generate "g g -> d~ d e+ e-" --count 1000 --seed 1 --out points.npy'))
@click.argument("channel")
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="FILE", help="Write .npy, .json or .txt."
)
@sample_options(count=1000, near_limits=0.0)
@boson_options
@json_option
def command(channel: str, out: Path, count: int, seed: int, near_limits: float, as_json: bool, **options: Any) -> None:
    """Generate phase-space points within jet cuts, for tests and stability studies. They have no weights."""
    from pyvjj.amplitudes.events.samples import point_blocks, write_points
    from pyvjj.amplitudes.process.channels import parse_channel

    parsed = parse_channel(channel)
    write_points(out, point_blocks(parsed, count, seed, cuts_of(options), near_limits, parameters_of(options)), count)
    emit(
        as_json,
        "generate",
        {"channel": str(parsed), "out": str(out), "points": count},
        f"wrote {count} points to {out}",
    )
