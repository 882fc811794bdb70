"""A whole amplitude as Mathematica files: basis, matrices and monomials, with a script that assembles them."""

from collections.abc import Sequence
from pathlib import Path

from pyvjj.ancillary.published import DIMENSIONS, ORDERS, SPACE_OF, PublishedData
from pyvjj.ancillary.remainder_trees import basis_function, monomial_tree
from pyvjj.errors import InputError
from pyvjj.parsers.expressions.printers import to_sam_list
from pyvjj.support.files import write_text
from pyvjj.wolfram.backends import PACKAGE

_HEADER = "(* pyvjj-export, version 1. From the ancillary files of arXiv:2503.10595, which are under the GPL-3. *)\n"


def export_amplitudes(data: PublishedData, amplitudes: Sequence[str], folder: Path, dialect: str) -> list[Path]:
    texts: dict[str, str] = {}
    for amplitude in amplitudes:
        if amplitude not in SPACE_OF:
            raise InputError(f"no amplitude is named {amplitude!r}: choose from {', '.join(SPACE_OF)}")
        space = SPACE_OF[amplitude]
        basis = [basis_function(data, amplitude, row) for row in range(DIMENSIONS[space])]
        parts = {
            "basis": to_sam_list(basis, dialect),
            "monomials": to_sam_list(list(map(monomial_tree, data.monomials(space)))),
        }
        for loops, nf_power in ORDERS:
            entries = data.matrix(amplitude, loops, nf_power).entries()
            triples = ",\n".join(f"{{{row + 1}, {column + 1}, {value}}}" for row, column, value in entries)
            parts[f"{loops}L_Nf{nf_power}"] = f"{{\n{triples}\n}}"
        texts |= {f"{amplitude}_{part}.m": f"{_HEADER}{text}\n" for part, text in parts.items()}
    texts |= {script.name: script.read_text("utf-8") for script in (PACKAGE, PACKAGE.with_name("assemble.wl"))}
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        write_text(folder / name, text)
    return [folder / name for name in texts]
