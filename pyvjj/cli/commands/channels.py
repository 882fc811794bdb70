"""`pyvjj channels`."""

import click

from pyvjj.cli.common import emit, example, json_option

_TITLES = {
    "W+": "W+ and two jets",
    "W-": "W- and two jets",
    "Z": "Z or photon to charged leptons, and two jets",
    "Zvv": "Z to neutrinos, and two jets",
    "decay": "e+ e- to four partons",
}


@click.command("channels", epilog=example("pyvjj channels W+"))
@click.argument("family", required=False, type=click.Choice(list(_TITLES)))
@json_option
def command(family: str | None, as_json: bool) -> None:
    """List the partonic channels, with their PDG codes.

    Each stands for all that differ from it in the order of the particles, or in their generations.
    """
    from pyvjj.amplitudes.process.channels import channel_families

    families = {name: channels for name, channels in channel_families().items() if family in (None, name)}
    entries = [
        {"channel": str(channel), "pdg": list(channel.codes), "family": name}
        for name, channels in families.items()
        for channel in channels
    ]
    blocks = (
        f"# {_TITLES[name]} ({len(channels)})\n"
        + "\n".join(f"{channel!s:<26}" + "".join(f"{code:>4}" for code in channel.codes) for channel in channels)
        for name, channels in families.items()
    )
    emit(as_json, "channels", {"channels": entries}, "\n\n".join(blocks))
