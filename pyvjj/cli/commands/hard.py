"""`pyvjj hard`."""

import contextlib
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pyvjj.cli.common import data_option, emit, example, json_option
from pyvjj.cli.hard_options import evaluation_options, parameters_of

if TYPE_CHECKING:
    from pyvjj.amplitudes.events.event_files import EventFile, FileChunk
    from pyvjj.amplitudes.events.reports import Report
    from pyvjj.amplitudes.events.strong_coupling import Coupling

_FILE = click.Path(path_type=Path)


@click.command(
    "hard",
    epilog=example(
        'pyvjj hard "u g -> g d e+ ve" --point examples/point.json --mu 63',
        "pyvjj hard --point examples/events.lhe --mu m3456 --jobs 2 --out results.npy",
        "pyvjj hard --point examples/events.lhe --out out.lhe.gz --plot orders.png",
    ),
)
@click.argument("channel", required=False)
@click.option(
    "--point",
    "--events",
    "point",
    required=True,
    type=_FILE,
    metavar="FILE",
    help="One point or many: JSON, .npy, a table or Les Houches events; gzip too.",
)
@click.option(
    "--mu",
    default="event",
    metavar="SCALE",
    help="A number; mll, mjj, HT or a mass of legs (m3456); mur, the recorded renormalisation scale; a multiple "
    "of one (HT/2); or a file of numbers.  [default: event, each event's own, which is SCALUP]",
)
@click.option(
    "--scale-factors",
    multiple=True,
    metavar="LIST",
    help="Also give the results at these multiples of the scale, from the same evaluation: 0.5,2.",
)
@click.option(
    "--subtraction",
    type=click.Choice(["paper", "catani", "msbar"], case_sensitive=False),
    default="paper",
    show_default=True,
    help="The scheme of the infrared poles. The paper's is Catani's.",
)
@click.option("--alpha-s", type=float, help="Sum the coefficients with this coupling.  [default: each event's own]")
@click.option("--alpha-s-mz", type=float, help="Or run the coupling from this value at the Z's mass.")
@click.option("--nf", default=5.0, show_default=True, help="The number of light flavours in that sum.")
@click.option("--rescale-born", is_flag=True, help="In new weights, replace the Born's αs² by the one in use.")
@click.option(
    "--out",
    type=_FILE,
    metavar="FILE",
    help="Write .npy, .json, .txt, .csv or .tsv; or .lhe or .lhe.gz, the events with one- and two-loop weights. "
    "An interrupted run with this option resumes.",
)
@click.option("--summary", is_flag=True, help="Print only the weighted means by channel, as --out does.")
@click.option("--plot", type=_FILE, metavar="FILE", help="Draw them against the usual observables: .png, .pdf, .svg.")
@click.option("--restart", is_flag=True, help="Drop the checkpoint of an interrupted run.")
@evaluation_options
@data_option
@json_option
def command(channel: str | None, point: Path, mu: str, out: Path | None, plot: Path | None, **options: Any) -> None:
    """Evaluate the one- and two-loop hard function, each result with its error; or reweight events with it.

    CHANNEL is text or PDG codes; `pyvjj channels` lists them. Les Houches events bring their own, and their
    leptons are then legs 5 and 6.
    """
    from pyvjj.amplitudes.evaluation.colour_sum import checked_channel
    from pyvjj.amplitudes.evaluation.dressing import read_scale_factors
    from pyvjj.amplitudes.evaluation.jobs import make_job
    from pyvjj.amplitudes.events.event_files import EventFile
    from pyvjj.amplitudes.events.plots import draw_profiles
    from pyvjj.amplitudes.events.reports import Report
    from pyvjj.amplitudes.events.result_files import check_output
    from pyvjj.amplitudes.events.reweighted_files import is_les_houches_name
    from pyvjj.amplitudes.events.runs import run_events, settings_of
    from pyvjj.amplitudes.events.scale_choices import Scale
    from pyvjj.amplitudes.events.strong_coupling import Coupling
    from pyvjj.amplitudes.studies.stability import check_picture
    from pyvjj.support.clusters import connect

    scale, parameters = Scale.parse(mu), parameters_of(options)
    chosen = None if channel is None else checked_channel(channel, parameters)
    job = make_job(
        options["data"],
        parameters,
        options["tolerance"],
        options["rescue"],
        scale.rule,
        subtraction=options["subtraction"],
        scale_factors=read_scale_factors(",".join(options["scale_factors"])),
    )
    coupling = Coupling(
        parameters.mass_z, options["nf"], options["alpha_s"], options["alpha_s_mz"], options["rescale_born"]
    )
    if out is not None:
        check_output(out, point)
    if plot is not None:
        check_picture(plot)

    file, reweights = EventFile(point, chosen, scale), out is not None and is_les_houches_name(out)
    settings = {"channel": chosen and str(chosen), "mu": mu, **settings_of(job)}
    with contextlib.ExitStack() as stack:
        if reweights and not point.is_file():
            file.copy = stack.enter_context(tempfile.TemporaryFile())
        running = run_events(
            job,
            file,
            out,
            check=lambda chunk: _check_events(file, chunk, coupling, reweights),
            restart=options["restart"],
            jobs=options["jobs"],
            client=stack.enter_context(connect(options["scheduler"])),
        )
        report = Report(stack.enter_context(running), settings, coupling, needs_alpha_s=reweights)
        report.check_faults()
        if plot is not None:
            draw_profiles(report, plot)
        _show(report, out, options["summary"], options["as_json"])


def _check_events(file: "EventFile", chunk: "FileChunk", coupling: "Coupling", reweights: bool) -> None:
    """Refuse at the first events what would fail after the last."""
    from pyvjj.errors import InputError

    if reweights and not file.is_les_houches:
        raise InputError(f"{file.path}: only Les Houches events can be written as such: choose another --out")
    if file.has_alpha_s or len(chunk.events.problems) == len(chunk.context):
        return
    if coupling.rescale_born:
        raise InputError(f"{file.path}: its events record no αs, which --rescale-born needs")
    if reweights and not coupling.is_given:
        raise InputError(f"{file.path}: its events record no αs, so give one with --alpha-s-mz or --alpha-s")


def _show(report: "Report", out: Path | None, only_summary: bool, as_json: bool) -> None:
    from pyvjj.amplitudes.events.result_files import json_pieces, table_pieces, write_results
    from pyvjj.amplitudes.events.summaries import summarise

    summary = summarise(report)
    if out is None and not only_summary:
        for piece in json_pieces(report, summary) if as_json else table_pieces(report, summary):
            click.echo(piece, nl=False)
        return
    if out is not None:
        write_results(out, report, summary)
    events = f"{report.count} event{'s' * (report.count > 1)}"
    title = events if out is None else f"wrote {events} to {out}"
    text = "\n".join([f"{title}: {summary.statuses}", *summary.lines()])
    payload = {"version": 2, "out": out and str(out), "settings": report.description, **summary.as_json()}
    emit(as_json, "hard-summary", payload, text)
