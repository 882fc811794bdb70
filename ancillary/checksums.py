"""The published files of arXiv:2503.10595 as this project knows them: their names and checksums, never their contents.

A checksum is that of the text with its spacing and comment lines taken out, so a copy saved on Windows still passes.
A matrix or a list of monomials has a second one, of what it means, which holds in any form that the parsers read.
"""

import functools
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pyvjj.errors import InputError
from pyvjj.parsers.matrices.monomials import parse_monomials
from pyvjj.parsers.matrices.sparse import parse_matrix

REPOSITORY = "https://github.com/GDeLaurentis/antares-results"
COMMIT = "e1fc26a95dca69ff28e98235d5c360071b26ab15"
# The paper's name for each space of rational functions, and its folder in the repository's antares_results/Vjj.
REPOSITORY_FOLDERS = {"gluons_mhv": "qggqll/mhv", "gluons_nmhv": "qggqll/nmhv", "quarks_nmhv": "qQQqll/nmhv"}
MONOMIALS_FILE = "basis_transcendental"
_TABLE = Path(__file__).with_name("checksums.json")

# The two parts of a space can lie in different places: the PyPI wheel has only the first.
Part = Literal["basis", "matrices"]
PARTS: tuple[Part, ...] = ("basis", "matrices")


@functools.cache
def expected_checksums() -> dict[str, dict[str, list[str]]]:
    """By space and file name."""
    table: dict[str, dict[str, list[str]]] = json.loads(_TABLE.read_bytes())["spaces"]
    return table


def file_names(space: str, part: Part) -> list[str]:
    return [name for name in expected_checksums()[space] if part_of(name) == part]


def part_of(name: str) -> Part:
    return "basis" if name.endswith((".tex", ".txt")) else "matrices"


def text_checksum(text: str) -> str:
    lines = (" ".join(line.split()) for line in text.split("\n"))
    return _digest("\n".join(line for line in lines if line and line[0] not in "#%"))


def checksums(name: str, text: str, source: str = "file") -> Iterator[str]:
    """Those of a file's text, the quick one first."""
    yield text_checksum(text)
    if name == MONOMIALS_FILE:
        yield _digest(
            repr([(monomial.sign, sorted(monomial.powers.items())) for monomial in parse_monomials(text, source)])
        )
    elif part_of(name) == "matrices":
        yield _digest(
            "\n".join(f"{row} {column} {value}" for row, column, value in parse_matrix(text, source).entries())
        )


def is_published(space: str, name: str, text: str) -> bool:
    try:
        return any(map(str.__eq__, checksums(name, text), expected_checksums()[space][name]))
    except InputError:
        return False


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
