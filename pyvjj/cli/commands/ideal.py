"""`pyvjj ideal`."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pyvjj.cli.common import emit, encode_number, example, json_option

if TYPE_CHECKING:
    from pyvjj.geometry.ideals import Ideal

MakeIdeal = Callable[[Sequence[str]], "Ideal"]
Orders = tuple[tuple[str, int], ...]

_OPERATIONS = {
    "sum": "__add__",
    "product": "__mul__",
    "intersection": "__and__",
    "quotient": "quotient",
    "saturation": "saturation",
}

_generators = click.argument("generators", nargs=-1, required=True, metavar="GENERATOR...")
_of = click.option(
    "--of", "generators", multiple=True, required=True, metavar="GENERATOR", help="A generator; repeat it."
)
_with = click.option(
    "--with", "others", multiple=True, required=True, metavar="GENERATOR", help="One of the second ideal."
)
_orders = click.option(
    "--order",
    "orders",
    type=(str, int),
    multiple=True,
    metavar="D M",
    help="Approach asymmetrically: D vanishes to order M.",
)
_seed = click.option("--seed", type=click.IntRange(min=0), default=0, help="Of the random slices.")
_digits = click.option(
    "--digits", type=click.IntRange(min=1), metavar="N", help="Complex numbers of N digits, not p-adic ones."
)
_time_limit = click.option(
    "--time-limit", type=float, default=600, show_default=True, metavar="SECONDS", help="For each computation."
)


@click.group("ideal", epilog=example('pyvjj ideal prime "<12>" "<34>"'))
def command() -> None:
    """Ideals of spinor polynomials: primality, decompositions, symbolic powers and valuations."""


def _subcommand(*examples: str) -> Callable[[Callable[..., None]], click.Command]:
    """Adds the shared options, and hands the function `ideal`, which makes an ideal in the chosen ring."""

    def register(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def run(legs: int, decay_current: bool, time_limit: float, script: Path | None, **options: Any) -> None:
            from pyvjj.geometry.ideals import Ideal
            from pyvjj.singular_scripts.runner import singular_script

            with singular_script(script) if script else contextlib.nullcontext():
                function(
                    functools.partial(Ideal, legs=legs, decay_current=decay_current, time_limit=time_limit), **options
                )

        for option in (
            click.option("--legs", type=int, default=6, show_default=True, help="Of the ring."),
            click.option("--decay-current", is_flag=True, help="Work in the smaller ring, without λ5 and λ~6."),
            _time_limit,
            click.option(
                "--script",
                type=click.Path(path_type=Path),
                metavar="FILE",
                help="Also write the computation for Singular.",
            ),
            json_option,
        ):
            option(run)
        # An expression may start with a minus.
        return command.command(epilog=example(*examples), context_settings={"ignore_unknown_options": True})(run)

    return register


def _texts(ideal: "Ideal") -> list[str]:
    from pyvjj.parsers.expressions.printers import to_text

    return list(map(to_text, ideal.generators))


def _emit_generators(ideal: "Ideal", as_json: bool) -> None:
    texts = _texts(ideal)
    emit(as_json, "ideal", {"generators": texts}, "\n".join(texts) or "0")


@_subcommand('pyvjj ideal prime "<12>" "<13>" "<23>" --certificate P_1.json')
@_generators
@click.option(
    "--certificate", type=click.Path(path_type=Path), metavar="FILE", help="Save the proof, for `ideal check`."
)
@_seed
def prime(ideal: MakeIdeal, generators: Sequence[str], certificate: Path | None, seed: int, as_json: bool) -> None:
    """Answer prime, not prime or undecided. The first two are proved."""
    result = ideal(generators).primality(seed=seed)
    if certificate and result.certificate:
        result.save(certificate)
    payload = {"verdict": result.verdict, "reason": result.reason, "certificate": result.certificate}
    emit(as_json, "primality", payload, f"{result.verdict}\n{result.reason}")


@command.command(epilog=example("pyvjj ideal check P_1.json"))
@click.argument("certificate", type=click.Path(path_type=Path))
@_time_limit
@json_option
def check(certificate: Path, time_limit: float, as_json: bool) -> None:
    """Check a saved certificate, without any search. The exit status is 1 if it is refused."""
    from pyvjj.geometry.certificates import faults_of, read_certificate

    content = read_certificate(certificate)
    faults = faults_of(content, str(certificate), time_limit)
    claim = {} if faults else {key: content[key] for key in ("verdict", "generators", "legs", "decay_current")}
    text = (
        f"refused: {'; '.join(faults)}"
        if faults
        else f"valid: ({', '.join(content['generators'])}) is {content['verdict']}"
    )
    emit(as_json, "certificate-check", {"valid": not faults, "faults": faults} | claim, text)
    if faults:
        raise click.exceptions.Exit(1)


@_subcommand('pyvjj ideal member "<23>^2" --of "<12>" --of "<13>" --of "<23>" --power 2')
@click.argument("polynomial")
@_of
@click.option("--power", type=int, default=1, metavar="K", help="Of the K-th symbolic power.")
@_orders
def member(
    ideal: MakeIdeal, polynomial: str, generators: Sequence[str], power: int, orders: Orders, as_json: bool
) -> None:
    """Decide membership, exactly over Q. After a time-out the answer is undecided, and null in JSON."""
    from pyvjj.errors import UndecidedError

    try:
        answer = ideal(generators).contains(polynomial, power=power, orders=dict(orders))
    except UndecidedError as error:
        emit(as_json, "membership", {"member": None, "reason": str(error)}, f"undecided\n{error}")
    else:
        emit(as_json, "membership", {"member": answer}, str(answer).lower())


@_subcommand('pyvjj ideal power "s_14-s_56" "<23>" --power 3 --order "<23>" 2')
@_generators
@click.option("--power", "exponent", type=int, required=True, metavar="K", help="Which power.")
@_orders
def power(ideal: MakeIdeal, generators: Sequence[str], exponent: int, orders: Orders, as_json: bool) -> None:
    """Generators of a symbolic power of a prime or radical ideal."""
    _emit_generators(ideal(generators).symbolic_power(exponent, orders=dict(orders)), as_json)


@_subcommand('pyvjj ideal decompose "<45>" "<4|1+5|4]"')
@_generators
@click.option("--residual-generators", is_flag=True, help="Compute those of a new two-loop prime too. They are long.")
def decompose(ideal: MakeIdeal, generators: Sequence[str], residual_generators: bool, as_json: bool) -> None:
    """The primary decomposition of two of the paper's denominator factors, in any labelling."""
    entries, lines = [], []
    for component in ideal(generators).decompose():
        is_residual = component.prime._residual_of is not None
        primary, radical = (
            None if is_residual and not residual_generators else _texts(part)
            for part in (component.primary, component.prime)
        )
        entries.append({"name": component.name, "generators": primary, "radical": radical, "residual": is_residual})
        line = f"({', '.join(primary)})" if primary else "the quotient of the pair by the components above, a prime"
        lines.append(
            f"{component.name} = {line}"
            + (f", with the radical ({', '.join(radical)})" if radical and radical != primary else "")
        )
    emit(as_json, "decomposition", {"components": entries}, "\n".join(lines))


@_subcommand('pyvjj ideal valuation "Δ_12|34|56/<12>^2" --of "<12>" --of "s_34-s_56" --order "<12>" 2')
@click.argument("source")
@_of
@_orders
@_digits
@_seed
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
    found = [prime.valuation(tree, field=field, orders=dict(orders), seed=seed) for tree in trees]
    emit(as_json, "valuations", {"valuations": found}, "\n".join(map(str, found)))


@_subcommand('pyvjj ideal point "<12>" "<34>" --json')
@_generators
@_orders
@_digits
@click.option(
    "--distance", type=float, default=1e-30, show_default=True, help="The size of the generators, with --digits."
)
@click.option(
    "--prime", "modulus", type=int, default=2**31 - 19, show_default=True, metavar="P", help="Of the p-adic numbers."
)
@click.option(
    "--precision", type=int, default=10, show_default=True, help="p-adic digits; 1 gives a point on the variety in F_p."
)
@_seed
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

    field = Balls(digits) if digits else FiniteField(modulus) if precision == 1 else PAdics(modulus, precision)
    (spinors,) = ideal(generators).points_near(field=field, orders=dict(orders), distance=distance, seed=seed).spinors

    def encoded(value: Any) -> Any:
        return value.unit * modulus**value.valuation if isinstance(field, PAdics) else encode_number(value, digits)

    halves = {
        name: [list(map(encoded, leg)) for leg in spinors[:, kind]] for kind, name in enumerate(("angle", "square"))
    }
    lines = (
        f"{name} {leg}: {one} {other}" for name, half in halves.items() for leg, (one, other) in enumerate(half, 1)
    )
    emit(as_json, "point", halves | ({} if digits else {"prime": modulus, "precision": precision}), "\n".join(lines))


@_subcommand('pyvjj ideal info "<12>" "<13>" "<23>"')
@_generators
def info(ideal: MakeIdeal, generators: Sequence[str], as_json: bool) -> None:
    """The dimension and the degree, in the space of spinor components."""
    made = ideal(generators)
    emit(
        as_json,
        "dimension",
        {"dimension": made.dimension, "degree": made.degree},
        f"dimension {made.dimension}, degree {made.degree}",
    )


@_subcommand('pyvjj ideal equal "<12>" "Δ_12|34|56" --with "<12>" --with "(s_34-s_56)^2"')
@_generators
@_with
def equal(ideal: MakeIdeal, generators: Sequence[str], others: Sequence[str], as_json: bool) -> None:
    """Whether two ideals are equal."""
    answer = ideal(generators) == ideal(others)
    emit(as_json, "equality", {"equal": answer}, str(answer).lower())


@_subcommand('pyvjj ideal combine quotient "<12>" "<13>" --with "λ1"')
@click.argument("operation", type=click.Choice(list(_OPERATIONS)))
@_generators
@_with
def combine(ideal: MakeIdeal, operation: str, generators: Sequence[str], others: Sequence[str], as_json: bool) -> None:
    """The sum, product, intersection, quotient or saturation of two ideals."""
    _emit_generators(getattr(ideal(generators), _OPERATIONS[operation])(ideal(others)), as_json)


@_subcommand('pyvjj ideal eliminate "<12>" "<13>" "<23>" --spinor "λ3"')
@_generators
@click.option("--spinor", "spinors", multiple=True, required=True, help="Such as λ5 or λ~6; repeat it.")
def eliminate(ideal: MakeIdeal, generators: Sequence[str], spinors: Sequence[str], as_json: bool) -> None:
    """The members of an ideal that can be written without some spinors."""
    _emit_generators(ideal(generators).eliminate(*spinors), as_json)


@_subcommand('pyvjj ideal relabel "<12>" "<1|3+4|2]" --permutation 432165 --conjugate')
@_generators
@click.option("--permutation", metavar="DIGITS", help="Label k becomes the k-th digit.")
@click.option("--conjugate", is_flag=True, help="Exchange ⟨ij⟩ and [ji].")
def relabel(
    ideal: MakeIdeal, generators: Sequence[str], permutation: str | None, conjugate: bool, as_json: bool
) -> None:
    """Relabel or conjugate an ideal."""
    _emit_generators(ideal(generators).relabel(permutation, conjugate=conjugate), as_json)
