"""The ancillary files of arXiv:2503.10595: a remainder is basis . matrix . monomials."""

import contextlib
import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pyvjj.generating_set as generating_set
from pyvjj.ancillary.basis_tapes import basis_tape
from pyvjj.ancillary.checksums import (
    MONOMIALS_FILE,
    PARTS,
    Part,
    checksums,
    expected_checksums,
    file_names,
    is_published,
    part_of,
    text_checksum,
)
from pyvjj.ancillary.locate import ADVICE, Locator
from pyvjj.errors import DataError, InputError, MissingDataError
from pyvjj.parsers.input.text import FilePath, read_text
from pyvjj.parsers.matrices.monomials import Monomial, parse_monomials
from pyvjj.parsers.matrices.sparse import SparseMatrix, parse_matrix
from pyvjj.support.cache import content_key

if TYPE_CHECKING:
    from pyvjj.engine.tape import Tape
    from pyvjj.parsers.expressions.sources import Basis

# The files go by the names of the spaces and amplitudes.
DIMENSIONS = {space.name: space.dimension for space in generating_set.SPACES}
SPACES = tuple(DIMENSIONS)
SPACE_OF = {amplitude.name: amplitude.space.name for amplitude in generating_set.AMPLITUDES}
ORDERS = generating_set.ORDERS


class PublishedData:
    """The published bases, matrices and monomials. Each is found, checked and read when it is first asked for."""

    def __init__(self, folder: FilePath | None = None, *, verify_checksums: bool = True, download: bool = True) -> None:
        self._locator = Locator(folder, download=download)
        self._verify_checksums = verify_checksums
        self._folders: dict[tuple[str, Part], Path] = {}
        self._keys: dict[tuple[str, Part], str] = {}
        self._bases: dict[str, Basis] = {}
        self._tapes: dict[str, Tape] = {}
        self._monomials: dict[str, list[Monomial]] = {}
        self._matrices: dict[str, SparseMatrix] = {}

    def folder(self, space: str, part: Part = "basis") -> Path:
        """The folder that holds basis.txt and the coefficients, or else the matrices and the monomials."""
        if space not in SPACES:
            raise InputError(f"no published space is named {space!r}: choose from {', '.join(SPACES)}")
        if (space, part) not in self._folders:
            self._folders[space, part] = self._locator.find(space, part)
        return self._folders[space, part]

    def key(self, space: str, part: Part | None = None) -> str:
        """A hash of the files' content, for caches: of the whole space, or of one part."""
        if part is None:
            return content_key(*(self.key(space, part) for part in PARTS))
        if (space, part) not in self._keys:
            self.folder(space, part)
            texts = (self._text(space, name) for name in file_names(space, part))
            self._keys[space, part] = content_key(*map(text_checksum, texts))
        return self._keys[space, part]

    def basis(self, space: str) -> "Basis":
        from pyvjj.parsers.expressions.sources import parse_basis  # a warm run needs neither symengine nor the grammars

        if space not in self._bases:
            folder = self.folder(space)
            with _as_damage():
                basis = parse_basis(lambda name: self._text(space, name), str(folder), exact=True)
            if len(basis.functions) != DIMENSIONS[space]:
                raise DataError(f"{folder}/basis.txt: lists {len(basis.functions)} functions, not {DIMENSIONS[space]}")
            self._bases[space] = basis
        return self._bases[space]

    def tape(self, space: str) -> "Tape":
        if space not in self._tapes:
            self._tapes[space] = basis_tape(space, self.key(space, "basis"), self.basis)
        return self._tapes[space]

    def monomials(self, space: str) -> list[Monomial]:
        if space not in self._monomials:
            path = self.folder(space, "matrices") / MONOMIALS_FILE
            with _as_damage():
                self._monomials[space] = parse_monomials(self._text(space, MONOMIALS_FILE), str(path))
        return self._monomials[space]

    def matrix(self, amplitude: str, loops: int, nf_power: int) -> SparseMatrix:
        """A row for each function of the basis and a column for each monomial, the trees' too."""
        if amplitude not in SPACE_OF or (loops, nf_power) not in ORDERS:
            raise InputError(f"no matrix is published for {amplitude!r} at {loops} loops and Nf^{nf_power}")
        space = SPACE_OF[amplitude]
        name = f"{amplitude}_{loops}L_Nf{nf_power}" if loops else f"{amplitude}_tree"
        if name not in self._matrices:
            path = self.folder(space, "matrices") / name
            with _as_damage():
                matrix = parse_matrix(self._text(space, name), str(path))
            shape = DIMENSIONS[space], len(self.monomials(space))
            if matrix.shape[0] > shape[0] or matrix.shape[1] > shape[1]:
                raise DataError(f"{path}: has entries outside the {shape[0]} functions and {shape[1]} monomials")
            self._matrices[name] = dataclasses.replace(matrix, shape=shape)
        return self._matrices[name]

    def fetch(self, copy_to: Path | None = None) -> dict[str, dict[Part, str]]:
        """Find and check every file, and copy them if asked. Gives the folder of each part of each space."""
        from pyvjj.ancillary.download import store_files

        files = {
            (space, name): self._text(space, name).encode() for space in SPACES for name in expected_checksums()[space]
        }
        if copy_to is not None:
            store_files(files, copy_to)
        return {
            space: {part: str(copy_to / space if copy_to else self.folder(space, part)) for part in PARTS}
            for space in SPACES
        }

    def _text(self, space: str, name: str) -> str:
        path = self.folder(space, part_of(name)) / name
        if name not in expected_checksums()[space]:
            raise DataError(f"{path}: is none of the published files")
        if not os.path.exists(path):
            raise MissingDataError(f"{path}: this one of the published files is missing. {ADVICE}")
        with _as_damage():
            text = read_text(path)
        if self._verify_checksums and not is_published(space, name, text):
            with _as_damage():
                list(checksums(name, text, str(path)))  # a syntax error says more than a checksum
            raise DataError(f"{path}: damaged: its checksum is not that of the published files. {ADVICE}")
        return text


@contextlib.contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise DataError(f"a published file is damaged: {error}") from error
