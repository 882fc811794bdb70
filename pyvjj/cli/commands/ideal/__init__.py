"""`pyvjj ideal`."""

import click

from pyvjj.cli.commands.ideal import operations, points, proofs
from pyvjj.cli.common import example


@click.group(
    "ideal",
    commands=[*proofs.COMMANDS, *operations.COMMANDS, *points.COMMANDS],
    epilog=example('pyvjj ideal prime "<12>" "<34>"'),
)
def command() -> None:
    """Ideals of spinor polynomials: primality, decompositions, symbolic powers and valuations."""
