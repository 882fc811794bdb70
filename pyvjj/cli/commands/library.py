"""`pyvjj library`."""

from pathlib import Path

import click

from pyvjj.cli.common import emit, example, json_option


@click.command("library", epilog=example("pyvjj library --out vjj"))
@click.option("--out", required=True, type=click.Path(path_type=Path), metavar="FOLDER", help="Where to write.")
@json_option
def command(out: Path, as_json: bool) -> None:
    """Write a library of the hard functions for C, C++ and Fortran.

    FOLDER gets the shared library, a header, a Fortran module, and files for pkg-config and CMake. This needs a C
    compiler: CC, or else cc. The library runs this install of pyvjj, which must stay where it is.
    """
    from pyvjj.library.build import write_library
    from pyvjj.library.server import INTERFACE_VERSION

    files = list(map(str, write_library(out)))
    emit(as_json, "library", {"interface_version": INTERFACE_VERSION, "files": files}, "\n".join(files))
