"""`pyvjj stability`."""

from pathlib import Path
from typing import Any

import click

from pyvjj.cli.common import data_option, emit, example, json_option
from pyvjj.cli.hard_options import cuts_of, evaluation_options, parameters_of, sample_options


@click.command("stability", epilog=example('pyvjj stability "g g -> d~ d e+ e-" --count 2000 --out stability.png'))
@click.argument("channel", default="g g -> d~ d e+ e-")
@click.option("--out", type=click.Path(path_type=Path), metavar="FILE", help="Draw the histogram: .png, .pdf or .svg.")
@click.option("--mu", default="m3456", show_default=True, metavar="SCALE", help="A number, or a mass of legs.")
@sample_options(count=2000, near_limits=0.1)
@evaluation_options
@data_option
@json_option
def command(channel: str, out: Path | None, mu: str, as_json: bool, **options: Any) -> None:
    """Count the correct digits of the two-loop hard function on generated points.

    Each result is compared with an evaluation in higher precision. The exit status is 1 if an unflagged point is
    worse than ten times the tolerance. CHANNEL defaults to the paper's, g g -> d~ d e+ e-.
    """
    from pyvjj.amplitudes.studies.stability import check_picture, draw_histogram, study_stability
    from pyvjj.support.clusters import connect

    if out is not None:
        check_picture(out)
    chosen = ("count", "seed", "near_limits", "tolerance", "rescue", "jobs", "data")
    with connect(options["scheduler"]) as client:
        study = study_stability(
            channel,
            mu=mu,
            cuts=cuts_of(options),
            parameters=parameters_of(options),
            client=client,
            **{name: options[name] for name in chosen},
        )
    if out is not None:
        draw_histogram(study, out)
    summary = study.summary()
    emit(as_json, "stability", summary, study.text())
    if summary["unflagged_beyond_ten_tolerances"]:
        raise click.exceptions.Exit(1)
