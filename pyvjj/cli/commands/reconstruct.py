"""`pyvjj reconstruct`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from pyvjj.cli.common import data_option, dialect_option, emit, example, json_option
from pyvjj.errors import InputError

if TYPE_CHECKING:
    from pyvjj.reconstruction.spaces.result import SpaceReconstruction


@click.command(
    epilog=example(
        'pyvjj reconstruct "(⟨13⟩[32]+⟨14⟩[42])/(⟨12⟩⟨34⟩)" --out short.tex',
        "pyvjj reconstruct own/quarks_nmhv/coeff_60.tex --out short.m --jobs 4 --effort 20",
        "pyvjj reconstruct own/gluons_mhv --space --out basis",
    ),
    context_settings={"ignore_unknown_options": True},  # an expression may start with a minus
)
@click.argument("source")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write the result: .tex, or .m or .wl for S@M, or .txt. With --space, a folder.",
)
@click.option("--space", is_flag=True, help="Find a basis of all the functions, and the matrix that gives each.")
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
    space: bool,
    form: str | None,
    factors: str | None,
    scheduler: str | None,
    restart: bool,
    quiet: bool,
    dialect: str,
    data: Path | None,
    legs: int,
    as_json: bool,
    method: str,
    effort: int | None,
    seed: int,
    jobs: int,
    time_limit: float | None,
) -> None:
    """Find a short formula for each function of SOURCE, which is only ever sampled.

    SOURCE is an expression, a file or a basis folder. With --out, samples and terms are saved in FILE.checkpoint
    until the result is verified and written, and the same command resumes from them.

    With --space, the functions are combined into a basis of short formulas. The folder --out gets that basis, which
    is a SOURCE itself, and matrix.txt, with a row for each of its functions and a column for each of SOURCE.
    """
    from pyvjj.ancillary.compiled import open_source
    from pyvjj.parsers.expressions.sources import read_source
    from pyvjj.reconstruction.algebra.wording import counted
    from pyvjj.reconstruction.sampling.black_box import tree_box
    from pyvjj.reconstruction.spaces.files import reconstruct_into
    from pyvjj.reconstruction.workflow.driver import DEFAULT_EFFORT, Workers, checked_settings
    from pyvjj.reconstruction.workflow.files import form_of, reconstruct_trees
    from pyvjj.reconstruction.workflow.result import written_form
    from pyvjj.support.clusters import connect

    def progress(message: str) -> None:
        if not quiet:
            click.echo(message, err=True)

    if space and (out is None or form not in (None, "tex") or method != "subtraction"):
        raise InputError("--space needs --out FOLDER, writes TeX, and uses the method subtraction")
    form = "tex" if space else form or form_of(out)
    candidates = None if factors is None else read_source(factors, legs=legs, exact=True)
    settings = checked_settings(
        legs, candidates, method, DEFAULT_EFFORT if effort is None else effort, seed, time_limit
    )
    trees = open_source(source, data).parse(legs=legs, exact=True)

    with connect(scheduler) as client:
        workers = Workers(jobs, client)
        if space and out is not None:
            found = reconstruct_into(out, tree_box(trees, legs), settings, workers, progress, restart=restart)
            return _report_space(found, out, as_json)
        results = reconstruct_trees(trees, out, form, dialect, settings, workers, progress, restart=restart)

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


def _report_space(space: "SpaceReconstruction", out: Path, as_json: bool) -> None:
    from pyvjj.reconstruction.algebra.wording import counted

    generators = [
        {"terms": generator.terms, "largest_integer": generator.largest_integer, "images": len(images)}
        for generator, images in zip(space.generators, space.images, strict=True)
    ]
    dimension = len(space.matrix[0])
    payload = {
        "terms": space.terms,
        "samples": space.samples,
        "components": len(space.matrix),
        "dimension": dimension,
        "generators": generators,
    }
    basis = f"{counted(dimension, 'function')} from {counted(len(generators), 'generator')}"
    emit(
        as_json,
        "space",
        payload,
        f"{out}: {basis}, {counted(space.terms, 'term')} from {space.samples:,} samples, verified",
    )
