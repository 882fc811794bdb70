"""What the subcommands of `pyvjj ideal` share."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pyvjj.cli.common import emit, example, json_option
from pyvjj.errors import InputError

if TYPE_CHECKING:
    from pyvjj.geometry.ideals import Ideal

MakeIdeal = Callable[[Sequence[str]], "Ideal"]
Orders = tuple[tuple[str, int], ...]

generators_argument = click.argument("generators", nargs=-1, required=True, metavar="GENERATOR...")
of_option = click.option(
    "--of", "generators", multiple=True, required=True, metavar="GENERATOR", help="A generator; repeat it."
)
with_option = click.option(
    "--with", "others", multiple=True, required=True, metavar="GENERATOR", help="One of the second ideal."
)
orders_option = click.option(
    "--order",
    "orders",
    type=(str, int),
    multiple=True,
    metavar="D M",
    help="Approach asymmetrically: D vanishes to order M.",
)
seed_option = click.option("--seed", type=click.IntRange(min=0), default=0, help="Of the random slices.")
time_limit_option = click.option(
    "--time-limit", type=float, default=600, show_default=True, metavar="SECONDS", help="For each computation."
)

_SHARED_OPTIONS = (
    click.option("--legs", type=int, default=6, show_default=True, help="Of the ring."),
    click.option("--decay-current", is_flag=True, help="Work in the smaller ring, without λ5 and λ~6."),
    time_limit_option,
    click.option(
        "--script", type=click.Path(path_type=Path), metavar="FILE", help="Also write the computation for Singular."
    ),
    json_option,
)


def subcommand(*examples: str) -> Callable[[Callable[..., None]], click.Command]:
    """Adds the shared options, and hands the function `ideal`, which makes an ideal in the chosen ring."""

    def register(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def run(legs: int, decay_current: bool, time_limit: float, script: Path | None, **options: object) -> None:
            from pyvjj.geometry.ideals import Ideal
            from pyvjj.singular_scripts.runner import singular_script

            ideal = functools.partial(Ideal, legs=legs, decay_current=decay_current, time_limit=time_limit)
            with singular_script(script) if script else contextlib.nullcontext():
                function(ideal, **options)

        for option in _SHARED_OPTIONS:
            option(run)
        # An expression may start with a minus.
        return click.command(epilog=example(*examples), context_settings={"ignore_unknown_options": True})(run)

    return register


def as_mapping(orders: Orders) -> dict[str, int]:
    mapping: dict[str, int] = {}
    for expression, order in orders:
        if mapping.setdefault(expression, order) != order:
            raise InputError(f"{expression} is given two orders, {mapping[expression]} and {order}")
    return mapping


def generator_texts(ideal: "Ideal") -> list[str]:
    from pyvjj.parsers.expressions.printers import to_text

    return list(map(to_text, ideal.generators))


def emit_generators(ideal: "Ideal", as_json: bool) -> None:
    texts = generator_texts(ideal)
    emit(as_json, "ideal", {"generators": texts}, "\n".join(texts) or "0")
