"""The subcommands of `pyvjj ideal` that make ideals from ideals, or measure them."""

from collections.abc import Sequence

import click

from pyvjj.cli.commands.ideal.options import (
    MakeIdeal,
    Orders,
    as_mapping,
    emit_generators,
    generator_texts,
    generators_argument,
    orders_option,
    subcommand,
    with_option,
)
from pyvjj.cli.common import emit

_OPERATIONS = {
    "sum": "__add__",
    "product": "__mul__",
    "intersection": "__and__",
    "quotient": "quotient",
    "saturation": "saturation",
}


@subcommand('pyvjj ideal power "s_14-s_56" "<23>" --power 3 --order "<23>" 2')
@generators_argument
@click.option("--power", "exponent", type=int, required=True, metavar="K", help="Which power.")
@orders_option
def power(ideal: MakeIdeal, generators: Sequence[str], exponent: int, orders: Orders, as_json: bool) -> None:
    """Generators of a symbolic power of a prime or radical ideal."""
    emit_generators(ideal(generators).symbolic_power(exponent, orders=as_mapping(orders)), as_json)


@subcommand('pyvjj ideal decompose "<45>" "<4|1+5|4]"')
@generators_argument
@click.option("--residual-generators", is_flag=True, hidden=True, expose_value=False)  # they are always given
def decompose(ideal: MakeIdeal, generators: Sequence[str], as_json: bool) -> None:
    """The primary decomposition of two of the paper's denominator factors, in any labelling."""
    entries, lines = [], []
    for component in ideal(generators).decompose():
        primary, radical = generator_texts(component.primary), generator_texts(component.prime)
        is_residual = component.prime._residual_of is not None
        entries.append({"name": component.name, "generators": primary, "radical": radical, "residual": is_residual})
        remark = "" if radical == primary else f", with the radical ({', '.join(radical)})"
        lines.append(f"{component.name} = ({', '.join(primary)}){remark}")
    emit(as_json, "decomposition", {"components": entries}, "\n".join(lines))


@subcommand('pyvjj ideal info "<12>" "<13>" "<23>"')
@generators_argument
def info(ideal: MakeIdeal, generators: Sequence[str], as_json: bool) -> None:
    """The dimension and the degree, in the space of spinor components."""
    made = ideal(generators)
    payload = {"dimension": made.dimension, "degree": made.degree}
    emit(as_json, "dimension", payload, f"dimension {made.dimension}, degree {made.degree}")


@subcommand('pyvjj ideal combine quotient "<12>" "<13>" --with "λ1"')
@click.argument("operation", type=click.Choice(list(_OPERATIONS)))
@generators_argument
@with_option
def combine(ideal: MakeIdeal, operation: str, generators: Sequence[str], others: Sequence[str], as_json: bool) -> None:
    """The sum, product, intersection, quotient or saturation of two ideals."""
    emit_generators(getattr(ideal(generators), _OPERATIONS[operation])(ideal(others)), as_json)


@subcommand('pyvjj ideal eliminate "<12>" "<13>" "<23>" --spinor "λ3"')
@generators_argument
@click.option("--spinor", "spinors", multiple=True, required=True, help="Such as λ5 or λ~6; repeat it.")
def eliminate(ideal: MakeIdeal, generators: Sequence[str], spinors: Sequence[str], as_json: bool) -> None:
    """The members of an ideal that can be written without some spinors."""
    emit_generators(ideal(generators).eliminate(*spinors), as_json)


@subcommand('pyvjj ideal relabel "<12>" "<1|3+4|2]" --permutation 432165 --conjugate')
@generators_argument
@click.option("--permutation", metavar="DIGITS", help="Label k becomes the k-th digit.")
@click.option("--conjugate", is_flag=True, help="Exchange ⟨ij⟩ and [ji].")
def relabel(
    ideal: MakeIdeal, generators: Sequence[str], permutation: str | None, conjugate: bool, as_json: bool
) -> None:
    """Relabel or conjugate an ideal."""
    emit_generators(ideal(generators).relabel(permutation, conjugate=conjugate), as_json)


COMMANDS = (power, decompose, info, combine, eliminate, relabel)
