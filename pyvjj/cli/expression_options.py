"""The options with which a command declares the legs and the free symbols of its expressions."""

from collections.abc import Sequence

import click

symbols_option = click.option(
    "--symbols",
    "declared",
    multiple=True,
    metavar="NAMES",
    help='Free symbols, as in "x m:1", where m has mass dimension 1.',
)
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="The value of a free symbol, such as x=1/3. Repeat it.",
)


def symbol_values(settings: Sequence[str]) -> dict[str, str]:
    """From each NAME=VALUE of `--set`. One may hold several, with commas between them."""
    from pyvjj.symbolic.symbols import plain_name

    values: dict[str, str] = {}
    for setting in (part for given in settings for part in given.split(",")):
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise click.BadParameter(
                f"expected NAME=VALUE, as in x=1/3, but found {setting[:40]!r}", param_hint="--set"
            )
        if values.setdefault(plain_name(name), value) != value:
            raise click.BadParameter(f"{name} is given two values", param_hint="--set")
    return values
