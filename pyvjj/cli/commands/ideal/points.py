"""The subcommands of `pyvjj ideal` that work at points near a variety."""

import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import click

from pyvjj.cli.commands.ideal.options import (
    MakeIdeal,
    Orders,
    as_mapping,
    generators_argument,
    of_option,
    orders_option,
    seed_option,
    subcommand,
)
from pyvjj.cli.common import emit, encode_number, note

if TYPE_CHECKING:
    from pyvjj.kinematics.padics import PAdic

digits_option = click.option(
    "--digits", type=click.IntRange(min=1), metavar="N", help="Complex numbers of N digits, not p-adic ones."
)


@subcommand('pyvjj ideal valuation "Δ_12|34|56/<12>^2" --of "<12>" --of "s_34-s_56" --order "<12>" 2')
@click.argument("source")
@of_option
@orders_option
@digits_option
@seed_option
def valuation(
    ideal: MakeIdeal,
    source: str,
    generators: Sequence[str],
    orders: Orders,
    digits: int | None,
    seed: int,
    as_json: bool,
) -> None:
    """The valuation of an expression, or of each in a file, at random points near a prime's variety."""
    from pyvjj.kinematics.fields import Balls
    from pyvjj.parsers.expressions.sources import read_source

    prime, field = ideal(generators), Balls(digits) if digits else None
    trees = read_source(source, legs=prime._ring.legs, exact=True)
    found = [prime.valuation(tree, field=field, orders=as_mapping(orders), seed=seed) for tree in trees]
    emit(as_json, "valuations", {"valuations": found}, "\n".join(map(str, found)))


@subcommand('pyvjj ideal point "<12>" "<34>" --json')
@generators_argument
@orders_option
@digits_option
@click.option(
    "--distance", type=float, default=1e-30, show_default=True, help="The size of the generators, with --digits."
)
@click.option(
    "--prime", "modulus", type=int, default=2**31 - 19, show_default=True, metavar="P", help="Of the p-adic numbers."
)
@click.option(
    "--precision", type=int, default=10, show_default=True, help="p-adic digits; 1 gives a point on the variety in F_p."
)
@seed_option
def point(
    ideal: MakeIdeal,
    generators: Sequence[str],
    orders: Orders,
    digits: int | None,
    distance: float,
    modulus: int,
    precision: int,
    seed: int,
    as_json: bool,
) -> None:
    """A random point near the variety, as spinors. A p-adic component is an integer modulo P^precision."""
    from pyvjj.kinematics.fields import Balls, FiniteField, PAdics

    variety, ordered = ideal(generators), as_mapping(orders)
    is_default = click.get_current_context().get_parameter_source("modulus") == click.core.ParameterSource.DEFAULT
    if is_default and not digits and (suitable := variety._default_prime(ordered)) != modulus:
        note(f"the coefficients are large, so the prime is {suitable}")
        modulus = suitable
    field = Balls(digits) if digits else FiniteField(modulus) if precision == 1 else PAdics(modulus, precision)
    (spinors,) = variety.points_near(field=field, orders=ordered, distance=distance, seed=seed).spinors

    encode = _padic_value if isinstance(field, PAdics) else functools.partial(encode_number, digits=digits)
    halves, lines = {}, []
    for kind, name in enumerate(("angle", "square")):
        halves[name] = [list(map(encode, spinor)) for spinor in spinors[:, kind]]
        lines += [f"{name} {leg}: {one} {other}" for leg, (one, other) in enumerate(halves[name], 1)]
    modular = {} if digits else {"prime": modulus, "precision": precision}
    emit(as_json, "point", halves | modular, "\n".join(lines))


def _padic_value(number: "PAdic") -> int | str:
    """An integer, or the text of a fraction if it is large: near λ6 = 0 of the decay current, λ~6 is."""
    value = number.unit * Fraction(number.prime) ** number.valuation
    return int(value) if value.denominator == 1 else str(value)


COMMANDS = (valuation, point)
