"""`pyvjj crosscheck`."""

from dataclasses import asdict
from pathlib import Path

import click

from pyvjj.cli.common import data_option, emit, example, json_option


@click.command(
    "crosscheck",
    epilog=example("pyvjj crosscheck", "pyvjj crosscheck quarks_nmhv/coeff_30.tex --digits 50 --backend mathics"),
    context_settings={"ignore_unknown_options": True},  # an expression may start with a minus
)
@click.argument("sources", nargs=-1, metavar="[SOURCE]...")
@click.option("--against", metavar="SOURCE", help="Let the kernel evaluate these expressions instead.")
@click.option("--point", type=click.Path(path_type=Path), metavar="FILE", help="For the digits. Default: a random one.")
@click.option("--digits", type=click.IntRange(min=1), default=30, metavar="N", help="That must agree. Default: 30.")
@click.option("--legs", type=click.IntRange(4, 9), default=6, help="Of the random point. Default: 6.")
@click.option("--backend", type=click.Choice(["auto", "wolfram", "mathics"]), default="auto")
@click.option("--kernel", metavar="PATH", help="The WolframKernel to run.")
@click.option("--use-sam", is_flag=True, help="Take the digits from S@M itself, which the kernel must find.")
@click.option("--time-limit", type=float, default=600, metavar="SECONDS", help="For the kernel. Default: 600.")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N")
@data_option
@json_option
def command(
    sources: tuple[str, ...],
    against: str | None,
    point: Path | None,
    digits: int,
    legs: int,
    backend: str,
    kernel: str | None,
    use_sam: bool,
    time_limit: float,
    seed: int,
    data: Path | None,
    as_json: bool,
) -> None:
    """Compare our values with those of Mathematica or Mathics3.

    They are compared exactly at a rational point, and in many digits. With no SOURCE, it takes the paper's five trees.
    """
    from pyvjj.ancillary.compiled import open_source
    from pyvjj.checks.trees import PRINTED_TREES
    from pyvjj.kinematics.fields import Balls
    from pyvjj.kinematics.points import Points
    from pyvjj.parsers.momenta.points import read_points
    from pyvjj.wolfram.backends import choose_backend
    from pyvjj.wolfram.crosscheck import crosscheck

    chosen = choose_backend(backend, kernel)
    points = (
        read_points(point, digits=digits).points if point else Points.random(legs=legs, field=Balls(digits), seed=seed)
    )
    texts = sources or PRINTED_TREES.values()
    ours = [tree for text in texts for tree in open_source(text, data).parse(legs=points.legs, exact=True)]
    theirs = open_source(against, data).parse(legs=points.legs, exact=True) if against else ours
    results = crosscheck(ours, theirs, chosen, points, use_sam=use_sam, seed=seed, time_limit=time_limit)
    lines = [
        f"{number:>4}  {'agrees' if result.agrees else 'DIFFERS':<7}  {'equal' if result.exact else 'unequal'} at the "
        f"rational point, {result.digits} of {digits} digits"
        for number, result in enumerate(results, 1)
    ]
    agreeing = sum(result.agrees for result in results)
    payload = {"backend": chosen.name, "agrees": agreeing == len(results), "results": list(map(asdict, results))}
    emit(as_json, "crosscheck", payload, "\n".join([*lines, f"{chosen.name} agrees on {agreeing} of {len(results)}"]))
    if agreeing < len(results):
        raise SystemExit(1)
