"""The subcommands of `pyvjj ideal` that give a verdict: primality, certificates, membership and equality."""

from collections.abc import Sequence
from pathlib import Path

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
    time_limit_option,
    with_option,
)
from pyvjj.cli.common import emit, example, json_option
from pyvjj.errors import UndecidedError


@subcommand('pyvjj ideal prime "<12>" "<13>" "<23>" --certificate P_1.json')
@generators_argument
@click.option(
    "--certificate", type=click.Path(path_type=Path), metavar="FILE", help="Save the proof, for `ideal check`."
)
@seed_option
def prime(ideal: MakeIdeal, generators: Sequence[str], certificate: Path | None, seed: int, as_json: bool) -> None:
    """Answer prime, not prime or undecided. The first two are proved."""
    result = ideal(generators).primality(seed=seed)
    if certificate and result.certificate:
        result.save(certificate)
    payload = {"verdict": result.verdict, "reason": result.reason, "certificate": result.certificate}
    emit(as_json, "primality", payload, f"{result.verdict}\n{result.reason}")


@click.command(epilog=example("pyvjj ideal check P_1.json"))
@click.argument("certificate", type=click.Path(path_type=Path))
@time_limit_option
@json_option
def check(certificate: Path, time_limit: float, as_json: bool) -> None:
    """Check a saved certificate, without any search, and print what it proves. The exit status is 1 if it fails."""
    from pyvjj.geometry.certificates import examine, read_certificate

    claim, faults = examine(read_certificate(certificate), str(certificate), time_limit)
    if claim is None:
        emit(as_json, "certificate-check", {"valid": False, "faults": faults}, f"refused: {'; '.join(faults)}")
        raise click.exceptions.Exit(1)
    payload = {
        "valid": True,
        "faults": faults,
        "claim": str(claim),
        "verdict": claim.verdict,
        "generators": claim.generators,
        "removed": claim.removed,
        "legs": claim.ring.legs,
        "decay_current": claim.ring.decay_current,
    }
    emit(as_json, "certificate-check", payload, f"valid: {claim}")


@subcommand('pyvjj ideal member "<23>^2" --of "<12>" --of "<13>" --of "<23>" --power 2')
@click.argument("polynomial")
@of_option
@click.option("--power", type=int, default=1, metavar="K", help="Of the K-th symbolic power.")
@orders_option
def member(
    ideal: MakeIdeal, polynomial: str, generators: Sequence[str], power: int, orders: Orders, as_json: bool
) -> None:
    """Decide membership, exactly over Q. After a time-out the answer is undecided, and null in JSON."""
    try:
        answer = ideal(generators).contains(polynomial, power=power, orders=as_mapping(orders))
    except UndecidedError as error:
        emit(as_json, "membership", {"member": None, "reason": str(error)}, f"undecided\n{error}")
    else:
        emit(as_json, "membership", {"member": answer}, str(answer).lower())


@subcommand('pyvjj ideal equal "<12>" "Δ_12|34|56" --with "<12>" --with "(s_34-s_56)^2"')
@generators_argument
@with_option
def equal(ideal: MakeIdeal, generators: Sequence[str], others: Sequence[str], as_json: bool) -> None:
    """Whether two ideals are equal."""
    answer = ideal(generators) == ideal(others)
    emit(as_json, "equality", {"equal": answer}, str(answer).lower())


COMMANDS = (prime, check, member, equal)
