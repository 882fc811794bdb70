"""A whole amplitude as Mathematica files: the three factors of eq. (5.1), with a script that multiplies them."""

from collections.abc import Sequence
from pathlib import Path

from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.ancillary.published import PublishedData
from pyvjj.ancillary.remainder_trees import basis_function, monomial_tree
from pyvjj.generating_set import ORDERS, GeneratingAmplitude, amplitude_named
from pyvjj.parsers.expressions.printers import to_sam_list
from pyvjj.parsers.matrices.sparse import SparseMatrix
from pyvjj.support.files import write_text
from pyvjj.wolfram.backends import PACKAGE

_SCRIPTS = (PACKAGE, PACKAGE.with_name("assemble.wl"))
_PUBLISHED = "From the ancillary files of arXiv:2503.10595, which are under the GPL-3."
_OWN = "The amplitudes of arXiv:2503.10595 and arXiv:2110.07541, in the basis that pyvjj reconstructed from samples."


def export_amplitudes(data: AmplitudeData, names: Sequence[str], folder: Path, dialect: str) -> list[Path]:
    """Nothing is written until every text is ready. The last file is the one to load."""
    origin = _PUBLISHED if isinstance(data, PublishedData) else _OWN
    header = f"(* pyvjj-export, version 1. {origin} *)"

    texts = {}
    for amplitude in map(amplitude_named, names):
        for part, text in _parts(data, amplitude, dialect).items():
            texts[f"{amplitude.name}_{part}.m"] = f"{header}\n{text}\n"
    for script in _SCRIPTS:
        texts[script.name] = script.read_text("utf-8")

    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        write_text(folder / name, text)
    return [folder / name for name in texts]


def _parts(data: AmplitudeData, amplitude: GeneratingAmplitude, dialect: str) -> dict[str, str]:
    rows = range(len(data.basis(amplitude.space.name).functions))
    basis = [basis_function(data, amplitude.name, row) for row in rows]
    monomials = [monomial_tree(monomial) for monomial in data.monomials(amplitude.space.name)]

    parts = {"basis": to_sam_list(basis, dialect), "monomials": to_sam_list(monomials)}
    for loops, nf_power in ORDERS:
        parts[f"{loops}L_Nf{nf_power}"] = _triples(data.matrix(amplitude.name, loops, nf_power))
    return parts


def _triples(matrix: SparseMatrix) -> str:
    triples = (f"{{{row + 1}, {column + 1}, {value}}}" for row, column, value in matrix.entries())
    return "{\n" + ",\n".join(triples) + "\n}"
