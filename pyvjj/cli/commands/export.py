"""`pyvjj export`."""

from pathlib import Path

import click

from pyvjj.cli.common import data_option, dialect_option, emit, example, json_option


@click.command("export", epilog=example("pyvjj export gluonspp --out amplitudes"))
@click.argument("amplitudes", nargs=-1, metavar="[AMPLITUDE]...")
@click.option("--out", required=True, type=click.Path(path_type=Path), metavar="FOLDER", help="Where to write.")
@dialect_option
@data_option
@json_option
def command(amplitudes: tuple[str, ...], out: Path, dialect: str, data: Path | None, as_json: bool) -> None:
    """Write whole amplitudes for Mathematica.

    An AMPLITUDE is gluonspp, gluonspm, gluonsmp, quarkspm or quarksmp. With none, all five are written.
    """
    from pyvjj.ancillary.published import SPACE_OF, PublishedData
    from pyvjj.wolfram.export import export_amplitudes

    files = export_amplitudes(PublishedData(data), amplitudes or list(SPACE_OF), out, dialect)
    emit(
        as_json,
        "export",
        {"files": list(map(str, files))},
        f"wrote {len(files)} files: in Mathematica, load {files[-1]}",
    )
