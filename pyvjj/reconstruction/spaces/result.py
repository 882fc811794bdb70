"""A reconstructed space, and the folder that it is written to."""

import os
import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from pyvjj.errors import InputError
from pyvjj.parsers.expressions.sources import BASIS_FILE
from pyvjj.reconstruction.algebra.lifting import Fractions
from pyvjj.reconstruction.algebra.wording import counted
from pyvjj.reconstruction.spaces.formulas import Formula
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.workflow.result import Reconstruction
from pyvjj.support.files import write_text
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.relabelling import relabel

FORMAT, VERSION = "pyvjj-space", 1
MATRIX_FILE = "matrix.txt"

_GENERATOR_FILE = re.compile(r"coeff_\d+\.tex")


class SpaceReconstruction:
    """A basis of short formulas, with the matrix that gives each component of a black box.

    Component i is the sum over j of `matrix[i][j]` times `functions[j]`, as in eq. (3.1). The functions are the
    `generators`, each followed by its `images`: pairs of a permutation and whether to conjugate, as
    `Expression.relabel` takes them. `terms` and `largest_integer` are those of the generators together, and `samples`
    counts the points at which the black box was called.

    >>> import pyvjj
    >>> space = pyvjj.reconstruct_space(["1/s_123 + 2/s_234", "1/s_123 - 1/s_234"])
    >>> space
    <SpaceReconstruction: 2 functions from 1 generator of 1 term>
    >>> print(space.generators[0], len(space.images[0]))
    1/s_{234} 1
    >>> space.save("space")
    >>> len(pyvjj.load("space"))
    2
    """

    def __init__(self, alphabet: Alphabet, formulas: Sequence[Formula], matrix: Fractions, samples: int) -> None:
        self._formulas = list(formulas)
        self.generators = tuple(Reconstruction(alphabet, terms, 0) for terms, _ in formulas)
        self.images = tuple(tuple((one.permutation, one.conjugate) for one in images) for _, images in formulas)
        self.matrix: tuple[tuple[Fraction, ...], ...] = tuple(map(tuple, matrix.T))
        self.terms = sum(generator.terms for generator in self.generators)
        self.largest_integer = max(generator.largest_integer for generator in self.generators)
        self.samples = samples

    @property
    def functions(self) -> list[Tree]:
        """The whole basis, as symengine expressions. `pyvjj.Expression` and `pyvjj.evaluate` take them."""
        functions = []
        for generator, images in zip(self.generators, self.images, strict=True):
            tree = generator.tree
            functions += [tree, *(relabel(tree, permutation, conjugate) for permutation, conjugate in images)]
        return functions

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write a basis folder, which is a source for `pyvjj.load` and the commands, with `matrix.txt` in it."""
        header = [f"{FORMAT}, version {VERSION}"]
        lines = [
            f"# {header[0]}",
            f"# {len(self.matrix[0])} functions (rows) by {len(self.matrix)} components (columns), counted from 0",
            *matrix_lines(np.array(self.matrix, object).T),
        ]
        write_folder(Path(folder), {MATRIX_FILE: "\n".join(lines) + "\n", **self._basis_texts(header)})

    def _basis_texts(self, header: Sequence[str]) -> dict[str, str]:
        """The coefficient files, and last their list. There a pair stands for the inverse of its relabelling."""
        texts, entries = {}, []
        for index, (generator, formula) in enumerate(zip(self.generators, self._formulas, strict=True)):
            texts[f"coeff_{index}.tex"] = "".join(f"% {line}\n" for line in header) + generator.to_tex() + "\n"
            pairs = [("".join(map(str, image.inverse().permutation)), image.conjugate) for image in formula.images]
            entries.append("    " + ", ".join(map(repr, [f"coeff_{index}", *pairs])) + ",")
        texts[BASIS_FILE] = "\n".join([*(f"# {line}" for line in header), "[", *entries, "]", ""])
        return texts

    def __repr__(self) -> str:
        functions, generators = counted(len(self.matrix[0]), "function"), counted(len(self.generators), "generator")
        return f"<SpaceReconstruction: {functions} from {generators} of {counted(self.terms, 'term')}>"


def matrix_lines(matrix: Fractions) -> list[str]:
    """Row, column and value. A last line with a zero gives the shape, if no entry does."""
    lines = [f"{row} {column} {matrix[row, column]}" for row, column in zip(*np.nonzero(matrix), strict=True)]
    if not (matrix[-1].any() and matrix[:, -1].any()):
        lines.append(f"{matrix.shape[0] - 1} {matrix.shape[1] - 1} 0")
    return lines


def check_folder(folder: Path) -> None:
    """Before the long work: it can be made, and holds no basis but an earlier one of ours."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: cannot be written: it is no folder")
    if not folder.absolute().parent.is_dir():
        raise InputError(f"{folder}: cannot be written: its folder is missing")
    for file in sorted(folder.iterdir()) if folder.is_dir() else ():
        if file.name in (BASIS_FILE, MATRIX_FILE) or _GENERATOR_FILE.fullmatch(file.name):
            with file.open("rb") as stream:
                if not stream.read(20)[2:].startswith(b"pyvjj-"):
                    raise InputError(
                        f"{file}: was not written by a reconstruction, and would be lost: name another folder"
                    )


def write_folder(folder: Path, texts: dict[str, str]) -> None:
    """The list of the basis goes first and comes back last, so that a mixture of two results never loads."""
    check_folder(folder)
    try:
        folder.mkdir(exist_ok=True)
        (folder / BASIS_FILE).unlink(missing_ok=True)
        for file in list(folder.iterdir()):
            if _GENERATOR_FILE.fullmatch(file.name) and file.name not in texts:
                file.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    for name in sorted(texts, key=lambda name: name == BASIS_FILE):
        write_text(folder / name, texts[name])
