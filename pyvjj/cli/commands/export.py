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
    They are in pyvjj's own bases, or with --data in the published ones.

    From the same momenta, S@M's <ij> and [ij] both have the opposite sign to ours. These functions have an even mass
    dimension, so they do not change.
    """
    from pyvjj.ancillary.amplitude_data import amplitude_data
    from pyvjj.generating_set import AMPLITUDES
    from pyvjj.wolfram.export import export_amplitudes

    names = amplitudes or [amplitude.name for amplitude in AMPLITUDES]
    files = export_amplitudes(amplitude_data(data), names, out, dialect)
    text = f"wrote {len(files)} files: in Mathematica, load {files[-1]}"
    emit(as_json, "export", {"files": list(map(str, files))}, text)
