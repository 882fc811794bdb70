"""`pyvjj crosscheck`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pyvjj.cli.common import data_option, emit, example, json_option
from pyvjj.cli.expression_options import set_option, symbol_values, symbols_option

if TYPE_CHECKING:
    from pyvjj.symbolic.atoms import Tree
    from pyvjj.wolfram.crosscheck import Comparison

_AT_THE_RATIONAL_POINT = {
    True: "equal at the rational point",
    False: "unequal at the rational point",
    None: "not rational, so with no exact test",
}


@click.command(
    "crosscheck",
    epilog=example("pyvjj crosscheck", 'pyvjj crosscheck "x log(-s_12) <12>" --symbols x --backend mathics'),
    context_settings={"ignore_unknown_options": True},  # an expression may start with a minus
)
@click.argument("sources", nargs=-1, metavar="[SOURCE]...")
@click.option("--against", metavar="SOURCE", help="Let the kernel evaluate these expressions instead.")
@click.option("--point", type=click.Path(path_type=Path), metavar="FILE", help="For the digits. Default: a random one.")
@click.option("--digits", type=click.IntRange(min=1), default=30, metavar="N", help="That must agree. Default: 30.")
@click.option(
    "--legs", default="6", metavar="N|NAMES", help='The number of legs, or their names, as in "a b c d". Default: 6.'
)
@symbols_option
@set_option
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
    legs: str,
    declared: tuple[str, ...],
    settings: tuple[str, ...],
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
    A free symbol gets random values, unless --set gives one for the digits.
    """
    from pyvjj.ancillary.compiled import open_source
    from pyvjj.checks.trees import PRINTED_TREES
    from pyvjj.kinematics.fields import Balls
    from pyvjj.kinematics.points import Points
    from pyvjj.parsers.momenta.points import read_points
    from pyvjj.symbolic.legs import Legs
    from pyvjj.symbolic.symbols import declare
    from pyvjj.wolfram.backends import choose_backend
    from pyvjj.wolfram.crosscheck import crosscheck

    chosen = choose_backend(backend, kernel)
    given = symbol_values(settings)
    names = declare(list(given)) | declare(declared)
    points = read_points(point, digits=digits).points if point else None

    is_given = click.get_current_context().get_parameter_source("legs") != click.core.ParameterSource.DEFAULT
    all_legs = Legs.of(legs if is_given else None)  # the labels may call for another number than six
    if points is not None and not (all_legs.names or all_legs.massive):
        all_legs = Legs.of(points.legs)  # a number in --legs is for a random point only

    def read(source: str) -> "list[Tree]":
        return open_source(source, data).parse(legs=all_legs, symbols=names, exact=True)

    ours = [tree for source in sources or PRINTED_TREES.values() for tree in read(source)]
    theirs = read(against) if against else ours

    all_legs = all_legs.covering([*ours, *theirs])
    if points is None:
        assert all_legs.count is not None
        points = Points.random(legs=all_legs.count + len(all_legs.massive), field=Balls(digits), seed=seed)

    results = crosscheck(
        ours,
        theirs,
        chosen,
        points,
        symbols=given,
        massive=all_legs.massive,
        use_sam=use_sam,
        seed=seed,
        time_limit=time_limit,
    )
    agreeing = sum(result.agrees for result in results)
    lines = [_line(number, result, digits) for number, result in enumerate(results, 1)]
    lines.append(f"{chosen.name} agrees on {agreeing} of {len(results)}")
    payload = {"backend": chosen.name, "agrees": agreeing == len(results), "results": list(map(asdict, results))}
    emit(as_json, "crosscheck", payload, "\n".join(lines))
    if agreeing < len(results):
        raise SystemExit(1)


def _line(number: int, result: "Comparison", digits: int) -> str:
    verdict = "agrees" if result.agrees else "DIFFERS"
    return f"{number:>4}  {verdict:<7}  {_AT_THE_RATIONAL_POINT[result.exact]}, {result.digits} of {digits} digits"
