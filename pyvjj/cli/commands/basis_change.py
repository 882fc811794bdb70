"""`pyvjj basis-change`."""

from fractions import Fraction
from pathlib import Path

import click

from pyvjj.cli.common import data_option, emit, example, json_option


def _combination(row: tuple[Fraction, ...], components: tuple[int, ...]) -> str:
    terms = [
        f"{'-' if entry < 0 else '+'} {'' if abs(entry) == 1 else f'{abs(entry)} '}r{component}"
        for component, entry in sorted(zip(components, row, strict=True))
        if entry
    ]
    return " ".join(terms).removeprefix("+ ")


@click.command(
    epilog=example(
        'pyvjj basis-change "{1/s_123, 1/s_123 + 2/s_234}"',
        "pyvjj basis-change --space own/quarkspm --json",
    )
)
@click.argument("source", required=False)
@click.option(
    "--space",
    metavar="NAME",
    help="In place of SOURCE, the coefficients of the published remainders: gluonspp, gluonspm, gluonsmp, quarkspm, "
    "quarksmp, or the merged gluons_mhv, gluons_nmhv, quarks_nmhv. With own/ before the name, they come from ours.",
)
@click.option("--factors", metavar="SOURCE", help="The candidates for the poles, in place of the paper's 44.")
@click.option("--legs", type=click.IntRange(4, 9), default=6, show_default=True, help="The number of massless legs.")
@click.option("--nodes", type=int, help="The most intersections to visit for each function.  [default: 500]")
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Of the sample points.")
@click.option("--quiet", is_flag=True, help="Show no progress.")
@data_option
@json_option
def command(
    source: str | None,
    space: str | None,
    factors: str | None,
    legs: int,
    nodes: int | None,
    seed: int,
    quiet: bool,
    data: Path | None,
    as_json: bool,
) -> None:
    """Find a basis of some functions whose denominators are smaller.

    SOURCE is a list of expressions, a file or a basis folder. It is only sampled. Its functions are called r0, r1...
    """
    if (source is None) == (space is None):
        raise click.UsageError("give either SOURCE or --space")
    from pyvjj.ancillary.compiled import open_source
    from pyvjj.ancillary.own import OwnAmplitudes
    from pyvjj.ancillary.published import PublishedData
    from pyvjj.parsers.expressions.printers import to_text
    from pyvjj.parsers.expressions.sources import read_source
    from pyvjj.reconstruction.basis.change import DEFAULT_NODES, change_basis
    from pyvjj.reconstruction.sampling.black_box import tree_box
    from pyvjj.reconstruction.sampling.coefficient_boxes import RemainderCoefficients

    published = None
    if space is not None:
        amplitudes = OwnAmplitudes() if space.startswith("own/") else PublishedData(data)
        published = RemainderCoefficients(amplitudes, space.removeprefix("own/"))
    change = change_basis(
        published or tree_box(open_source(str(source), data).parse(legs=legs, exact=True), legs),
        legs=legs,
        factors=None if factors is None else read_source(factors, legs=legs, exact=True),
        nodes=DEFAULT_NODES if nodes is None else nodes,
        seed=seed,
        progress=None if quiet else lambda message: click.echo(message, err=True),
    )
    denominators = [to_text(denominator) for denominator in change.denominators]
    payload = vars(change) | {"matrix": [list(map(str, row)) for row in change.matrix], "denominators": denominators}
    lines = []
    if published:
        payload["labels"] = [published.labels[component] for component in change.components]
        template = "r{}: {}, {} loops, Nf^{}, monomial {}"
        lines += [template.format(index, *published.labels[index]) for index in sorted(change.components)]
    for row, size, denominator in zip(change.matrix, change.sizes_after, denominators, strict=True):
        lines.append(f"{_combination(row, change.components)}\n    over {denominator}: ansatz of {size:,}")
    verdict = "no basis has less" if change.minimal else "its search was cut short; more --nodes may find less"
    lines.append(f"largest ansatz: {max(change.sizes_before):,} before, {max(change.sizes_after):,} after ({verdict})")
    emit(as_json, "basis-change", payload, "\n".join(lines))
