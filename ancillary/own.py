"""Our own amplitudes: the remainders as basis · matrix · monomials, reconstructed from sampled numbers.

The files are in the folder `amplitudes` beside this one. docs/amplitudes.md has their format, and how they are made.
"""

import contextlib
import dataclasses
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pyvjj.ancillary.basis_tapes import basis_tape
from pyvjj.errors import DataError, InputError
from pyvjj.generating_set import ORDERS, amplitude_named, space_named
from pyvjj.parsers.input.text import FilePath
from pyvjj.parsers.matrices.monomials import Monomial, parse_monomials
from pyvjj.parsers.matrices.sparse import SparseMatrix, parse_matrix
from pyvjj.support.cache import content_key

if TYPE_CHECKING:
    from pyvjj.engine.tape import Tape
    from pyvjj.parsers.expressions.sources import Basis

FORMAT, VERSION = "pyvjj-amplitudes", 1
FOLDER = Path(__file__).with_name("amplitudes")
MONOMIALS_FILE = "monomials.txt"

_FIRST_LINE = re.compile(rf"[#%] {FORMAT}, version (\d{{1,9}})\r?\n")


def own_folder(space: str) -> Path:
    """It is a basis folder, with basis.txt and the coefficient files."""
    return FOLDER / space_named(space).name


def matrix_file(amplitude: str, loops: int, nf_power: int) -> str:
    return f"{amplitude}_{loops}L_Nf{nf_power}.txt"


class OwnAmplitudes:
    """The shipped files, or a copy of them in another folder. Each is parsed when it is first asked for."""

    def __init__(self, folder: FilePath | None = None) -> None:
        self._root = FOLDER if folder is None else Path(folder)
        self._texts: dict[str, dict[str, str]] = {}
        self._keys: dict[str, str] = {}
        self._bases: dict[str, Basis] = {}
        self._tapes: dict[str, Tape] = {}
        self._monomials: dict[str, list[Monomial]] = {}
        self._matrices: dict[str, SparseMatrix] = {}

    def folder(self, space: str) -> Path:
        return self._root / space_named(space).name

    def key(self, space: str) -> str:
        """A hash of the files' content, for caches."""
        if space not in self._keys:
            self._keys[space] = content_key(*(f"{name}\n{text}".encode() for name, text in self._files(space).items()))
        return self._keys[space]

    def basis(self, space: str) -> "Basis":
        from pyvjj.parsers.expressions.sources import parse_basis  # a warm run needs neither symengine nor the grammars

        if space not in self._bases:
            folder, dimension = self.folder(space), space_named(space).dimension
            with _as_damage():
                basis = parse_basis(lambda name: self._text(space, name), str(folder), exact=True)
            if len(basis.functions) != dimension:
                raise DataError(f"{folder}/basis.txt: lists {len(basis.functions)} functions, not {dimension}")
            self._bases[space] = basis
        return self._bases[space]

    def tape(self, space: str) -> "Tape":
        if space not in self._tapes:
            self._tapes[space] = basis_tape(space, self.key(space), self.basis)
        return self._tapes[space]

    def monomials(self, space: str) -> list[Monomial]:
        if space not in self._monomials:
            text, path = self._text(space, MONOMIALS_FILE), self.folder(space) / MONOMIALS_FILE
            with _as_damage():
                self._monomials[space] = parse_monomials(text, str(path))
        return self._monomials[space]

    def matrix(self, amplitude: str, loops: int, nf_power: int) -> SparseMatrix:
        """A row for each function of the basis and a column for each monomial, the trees' too."""
        space, name = amplitude_named(amplitude).space, matrix_file(amplitude, loops, nf_power)
        if (loops, nf_power) not in ORDERS:
            raise InputError(f"{amplitude} has no remainder at {loops} loops and Nf^{nf_power}")

        if name not in self._matrices:
            text, path = self._text(space.name, name), self.folder(space.name) / name
            with _as_damage():
                matrix = parse_matrix(text, str(path))
            shape = space.dimension, len(self.monomials(space.name))
            if matrix.shape[0] > shape[0] or matrix.shape[1] > shape[1]:
                raise DataError(f"{path}: has entries outside the {shape[0]} functions and {shape[1]} monomials")
            self._matrices[name] = dataclasses.replace(matrix, shape=shape)
        return self._matrices[name]

    def _files(self, space: str) -> dict[str, str]:
        if space not in self._texts:
            folder = self.folder(space)
            try:
                names = sorted(name for name in os.listdir(folder) if name.endswith((".tex", ".txt")))
                self._texts[space] = {name: (folder / name).read_text("utf-8") for name in names}
            except (OSError, UnicodeError) as error:
                raise DataError(f"{folder}: cannot be read ({error}): install pyvjj again") from None
        return self._texts[space]

    def _text(self, space: str, name: str) -> str:
        text, path = self._files(space).get(name), self.folder(space) / name
        if text is None:
            raise DataError(f"{path}: is missing: install pyvjj again")
        first_line = _FIRST_LINE.match(text)
        if first_line is None or int(first_line[1]) != VERSION:
            raise DataError(f"{path}, line 1: does not say '{FORMAT}, version {VERSION}': install pyvjj again")
        return text


@contextlib.contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise DataError(f"a file of the amplitudes is damaged: {error}") from error
