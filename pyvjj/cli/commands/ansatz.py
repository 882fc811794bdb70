"""`pyvjj ansatz`."""

from typing import Any

import click

from pyvjj.cli.common import emit, example, json_option


def _read_weights(context: click.Context, parameter: click.Parameter, text: str) -> tuple[int, ...]:
    try:
        return tuple(int(word) for word in text.replace("−", "-").strip("()[]{} ").replace(",", " ").split())
    except ValueError:
        raise click.BadParameter("give a whole number for each leg, as in --weights=1,4,-4,-1,-1,1") from None


@click.command(
    epilog=example(
        "pyvjj ansatz --dimension 36 --weights=1,4,-4,-1,-1,1",
        'pyvjj ansatz --dimension 16 --weights=-1,-1,1,1,-1,1 --modulo "Δ_14|23|56"',
        "pyvjj ansatz --dimension 2 --weights=0,0,0,0,0 --ring massless --list",
    )
)
@click.option("--dimension", type=int, required=True, help="The mass dimension; a bracket counts 1.")
@click.option(
    "--weights", required=True, callback=_read_weights, help="The little-group weight of each leg; ⟨ij⟩ counts +1."
)
@click.option(
    "--ring",
    type=click.Choice(["decay", "massless"]),
    help="That of one decay current (the default for six weights), or of 4 to 9 massless legs.",
)
@click.option("--modulo", metavar="POLYNOMIAL", help="Count multiples of this denominator as zero.")
@click.option("--list", "listed", is_flag=True, help="Print the monomials too.")
@json_option
def command(
    dimension: int, weights: tuple[int, ...], ring: str | None, modulo: str | None, listed: bool, as_json: bool
) -> None:
    """Count or list the independent monomials of an ansatz."""
    from pyvjj.parsers.expressions.grammar import parse_expression
    from pyvjj.parsers.expressions.printers import to_text
    from pyvjj.reconstruction.ansatz.numerators import ansatz_monomials, ansatz_size

    ring = ring or ("decay" if len(weights) == 6 else "massless")
    divisor = None if modulo is None else parse_expression(modulo, source="--modulo", legs=len(weights), exact=True)
    size = ansatz_size(dimension, weights, decay_current=ring == "decay", modulo=divisor)
    payload: dict[str, Any] = {"size": size, "ring": ring}
    if listed:
        monomials = ansatz_monomials(dimension, weights, decay_current=ring == "decay", modulo=divisor)
        payload["monomials"] = list(map(to_text, monomials))
    emit(as_json, "ansatz", payload, "\n".join([str(size), *payload.get("monomials", [])]))
