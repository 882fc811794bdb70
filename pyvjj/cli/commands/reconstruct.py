"""`pyvjj reconstruct`."""

from pathlib import Path
from typing import Any

import click

from pyvjj.cli.common import data_option, dialect_option, emit, example, json_option


@click.command(
    epilog=example(
        'pyvjj reconstruct "(⟨13⟩[32]+⟨14⟩[42])/(⟨12⟩⟨34⟩)" --out short.tex',
        "pyvjj reconstruct quarks_nmhv/coeff_60.tex --out short.m --jobs 4 --effort 20",
    ),
    context_settings={"ignore_unknown_options": True},  # an expression may start with a minus
)
@click.argument("source")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write the result: .tex, or .m or .wl for S@M, or .txt.",
)
@click.option(
    "--to", "form", type=click.Choice(["tex", "sam", "text"]), help="The form of the result, whatever its suffix."
)
@click.option(
    "--factors", metavar="SOURCE", help="The candidate factors of the denominator; by default the paper's 44."
)
@click.option("--legs", type=click.IntRange(4, 9), default=6, show_default=True, help="The number of massless legs.")
@click.option(
    "--method",
    type=click.Choice(["subtraction", "partial-fractions"]),
    default="subtraction",
    show_default=True,
    help="How to find the first formula.",
)
@click.option("--effort", type=int, help="Rounds of shortening that formula.  [default: 4]")
@click.option("--seed", default=0, show_default=True, help="Of the sample points.")
@click.option("--jobs", default=1, show_default=True, help="The number of processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="For each function. It ends the shortening, or stops with a checkpoint.",
)
@click.option("--restart", is_flag=True, help="Drop the checkpoint of an interrupted run.")
@click.option("--quiet", is_flag=True, help="Show no progress.")
@dialect_option
@data_option
@json_option
def command(
    source: str,
    out: Path | None,
    form: str | None,
    factors: str | None,
    scheduler: str | None,
    restart: bool,
    quiet: bool,
    dialect: str,
    data: Path | None,
    legs: int,
    as_json: bool,
    **options: Any,
) -> None:
    """Find a short formula for each function of SOURCE, which is only ever sampled.

    SOURCE is an expression, a file or a basis folder. With --out, samples and terms are saved in FILE.checkpoint
    until the result is verified and written, and the same command resumes from them.
    """
    from pyvjj.ancillary.compiled import open_source
    from pyvjj.parsers.expressions.sources import read_source
    from pyvjj.reconstruction.algebra.wording import counted
    from pyvjj.reconstruction.workflow.files import form_of, reconstruct_source
    from pyvjj.reconstruction.workflow.result import written_form
    from pyvjj.support.parallel import connect

    form = form or form_of(out)
    progress = None if quiet else lambda message: click.echo(message, err=True)
    given = {name: value for name, value in options.items() if value is not None}
    if factors is not None:
        given["factors"] = read_source(factors, legs=legs, exact=True)
    with connect(scheduler) as client:
        results = reconstruct_source(
            open_source(source, data), out, form, dialect, restart, legs=legs, client=client, progress=progress, **given
        )
    functions = [
        {"terms": one.terms, "samples": one.samples, "largest_integer": one.largest_integer} for one in results
    ]
    terms, samples = sum(one.terms for one in results), sum(one.samples for one in results)
    payload = {"terms": terms, "samples": samples, "functions": functions}
    if out is None:
        text = written_form(results, form, dialect)
        emit(as_json, "reconstruction", {**payload, "result": text}, text)
    else:
        emit(as_json, "reconstruction", payload, f"{out}: {counted(terms, 'term')} from {samples:,} samples, verified")
