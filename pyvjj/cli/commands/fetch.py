"""pyvjj fetch"""

from pathlib import Path

import click

from pyvjj.cli.common import data_option, emit, example, json_option


@click.command(epilog=example("pyvjj fetch", "pyvjj fetch --out vjj-files"))
@data_option
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Also copy the files there, for a machine with no network.",
)
@json_option
def command(data: Path | None, out: Path | None, as_json: bool) -> None:
    """Find or download the published files.

    Checks each against its checksum, and prints where they are.
    """
    from pyvjj.ancillary.published import PublishedData

    folders = PublishedData(data).fetch(out)
    lines = [f"{space:12} {part:9} {folder}" for space, parts in folders.items() for part, folder in parts.items()]
    emit(as_json, "fetch", {"folders": folders}, "\n".join(lines))
