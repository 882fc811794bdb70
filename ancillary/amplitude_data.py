"""Where the remainders come from: our own amplitudes, or the published files if a folder of them is named."""

from __future__ import annotations

import functools
import os
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from pyvjj.ancillary.own import OwnAmplitudes
from pyvjj.ancillary.published import PublishedData
from pyvjj.errors import InputError
from pyvjj.parsers.input.text import FilePath

if TYPE_CHECKING:
    from pyvjj.engine.tape import Tape
    from pyvjj.parsers.expressions.sources import Basis
    from pyvjj.parsers.matrices.monomials import Monomial
    from pyvjj.parsers.matrices.sparse import SparseMatrix


class AmplitudeData(Protocol):
    """Each remainder as basis · matrix · monomials: eqs. (2.29) and (5.1). The names are those of `generating_set`."""

    def key(self, space: str) -> str:
        """A hash of all that is stored of a space, for caches."""

    def basis(self, space: str) -> Basis:
        """The rational functions."""

    def tape(self, space: str) -> Tape:
        """The same, compiled."""

    def monomials(self, space: str) -> list[Monomial]:
        """The products of pentagon functions."""

    def matrix(self, amplitude: str, loops: int, nf_power: int) -> SparseMatrix:
        """A row for each function of the basis, and a column for each monomial."""


def amplitude_data(folder: FilePath | None = None) -> AmplitudeData:
    """The amplitudes that `data=` or `--data` asks for. A process keeps each, with what it has compiled."""
    return _opened(absolute_folder(folder))


def absolute_folder(folder: FilePath | None) -> Path | None:
    """So that it names the same place in a worker, and after a change of the working folder."""
    if not isinstance(folder, str | os.PathLike | None):
        raise InputError(f"data must name the folder of the published files, and is a {type(folder).__name__}")
    return None if folder is None else Path(os.path.abspath(os.path.expanduser(folder)))


@functools.lru_cache(maxsize=4)
def _opened(folder: Path | None) -> AmplitudeData:
    return OwnAmplitudes() if folder is None else PublishedData(folder)
