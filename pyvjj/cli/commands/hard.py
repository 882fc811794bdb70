"""`pyvjj hard`."""

from pathlib import Path
from typing import Any

import click

from pyvjj.cli.common import data_option, example, json_option
from pyvjj.cli.hard_options import evaluation_options, parameters_of


@click.command(
    "hard",
    epilog=example(
        'pyvjj hard "u g -> g d e+ ve" --point examples/point.json --mu 63',
        "pyvjj hard --point examples/events.lhe --mu m3456 --jobs 2 --out results.npy",
    ),
)
@click.argument("channel", required=False)
@click.option(
    "--point",
    "--events",
    "point",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="One point or many: JSON, .npy, a table or Les Houches events; gzip too.",
)
@click.option(
    "--mu",
    default="event",
    metavar="SCALE",
    help="A number, a mass of legs (m3456), or a file of numbers.  [default: event, each event's own]",
)
@click.option("--alpha-s", type=float, help="Also sum the coefficients, with this coupling.")
@click.option("--nf", default=5.0, show_default=True, help="The number of light flavours in that sum.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write .npy, .json, .txt, .csv or .tsv. An interrupted run with this option resumes.",
)
@click.option("--restart", is_flag=True, help="Drop the checkpoint of an interrupted run.")
@evaluation_options
@data_option
@json_option
def command(channel: str | None, point: Path, mu: str, out: Path | None, as_json: bool, **options: Any) -> None:
    """Evaluate the one- and two-loop hard function, each result with its error.

    CHANNEL is text or PDG codes; `pyvjj channels` lists them. Les Houches events bring their own.
    """
    from pyvjj.amplitudes.evaluation.colour_sum import ColourSum
    from pyvjj.amplitudes.evaluation.hard_functions import make_job
    from pyvjj.amplitudes.evaluation.records import check_coupling
    from pyvjj.amplitudes.events.event_files import EventFile, Scale
    from pyvjj.amplitudes.events.result_files import Report, check_output, json_pieces, table_pieces, write_results
    from pyvjj.amplitudes.events.runs import run_events, settings_of
    from pyvjj.amplitudes.process.channels import parse_channel
    from pyvjj.cli.common import emit
    from pyvjj.support.parallel import connect

    scale, parameters = Scale.parse(mu), parameters_of(options)
    chosen = None if channel is None else ColourSum(parse_channel(channel), parameters).channel
    job = make_job(options["data"], parameters, options["tolerance"], options["rescue"], scale.legs)
    check_coupling(options["alpha_s"] or 0, options["nf"])
    if out is not None:
        check_output(out, point)
    events = EventFile(point, chosen, scale)
    settings = {"channel": chosen and str(chosen), "mu": mu, **settings_of(job)}
    with (
        connect(options["scheduler"]) as client,
        run_events(job, events, out, restart=options["restart"], jobs=options["jobs"], client=client) as finished,
    ):
        report = Report(finished, finished.count, settings, options["alpha_s"], options["nf"])
        if out is None:
            for piece in json_pieces(report) if as_json else table_pieces(report):
                click.echo(piece, nl=False)
        else:
            write_results(out, report)
            counts = report.status_counts()
            text = f"wrote {report.count} events to {out}: " + ", ".join(
                f"{n} {status}" for status, n in counts.items()
            )
            emit(as_json, "hard-summary", {"out": str(out), "events": report.count, **counts}, text)
