"""Event files of any length, in chunks. A bad event is marked, and keeps its place among the others."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import InputError, ParseError
from pyvjj.kinematics.rounding import Momenta
from pyvjj.parsers.input.text import FilePath, byte_blocks
from pyvjj.parsers.momenta.files import Chunk, MomentumFile, place_of
from pyvjj.parsers.momenta.records import Details, Fault


@dataclass(frozen=True)
class Events:
    first: int  # the index in the file of the first of these events, from 0
    momenta: NDArray[np.float64]  # [event, leg, 4], all outgoing and on shell; nan where there is an error
    written: Momenta  # [event, leg, 4], as in the file
    errors: dict[int, str]  # by the index within this chunk: "event 17 (line 120): ..."
    codes: NDArray[np.int64] | None  # [event, leg]: PDG codes as in the file, the two incoming first; 0 at an error
    scales: NDArray[np.float64] | None  # [event], where the file has them
    weights: NDArray[np.float64] | None  # [event], where the file has them; nan if one cannot be read
    alpha_s: NDArray[np.float64]  # [event]; nan where the file has none
    mur: NDArray[np.float64]  # [event]: the renormalisation scale; nan where the file has none
    other_legs: NDArray[np.int64]  # [event]: of a whole one of another multiplicity, which is in `errors`; else 0
    mapped: NDArray[np.bool_]  # [event]: its masses were mapped to zero

    def __len__(self) -> int:
        return len(self.momenta)


def read_events(path: FilePath, chunk_size: int, *, legs: int = 6) -> Iterator[Events]:
    """JSON, .npy, a table, a Mathematica list or a Les Houches file. Only a fault of the whole file is raised."""
    return parse_events(byte_blocks(path), str(path), chunk_size, legs)


def parse_events(
    blocks: Iterable[bytes], source: str, chunk_size: int, legs: int, codes: Sequence[int] | None = None
) -> Iterator[Events]:
    """`codes` are the particles of a file that names none: they tell which legs are the leptons."""
    if chunk_size < 1:
        raise InputError(f"a chunk must hold at least one event, not {chunk_size}")
    file, is_empty = MomentumFile(blocks, source, legs, codes), True
    for chunk in file.chunks(chunk_size):
        _refuse_prime(file)
        is_empty = False
        yield _events(chunk, file.has_codes)
    _refuse_prime(file)
    if is_empty:
        has_spinors = file.lists and file.lists.spinors
        raise ParseError("events need the key `momenta`, not spinors" if has_spinors else "holds no events", source)
    file.notes.warn(source)


def _refuse_prime(file: MomentumFile) -> None:
    if file.lists and file.lists.prime:
        raise ParseError("events must be real momenta, not numbers modulo a prime", file.source, file.lists.prime.line)


def _events(chunk: Chunk, has_codes: bool) -> Events:
    faults = dict(chunk.faults)
    for index in np.flatnonzero(chunk.written.imag.any(axis=(1, 2))).tolist():
        faults.setdefault(index, Fault("the momenta of an event must be real", place_of(chunk.records, index)))
    momenta = np.ascontiguousarray(chunk.momenta.real)
    momenta[list(faults)] = np.nan

    count, legs, _ = momenta.shape
    codes, other_legs = np.zeros((count, legs), dtype=np.int64), np.zeros(count, dtype=np.int64)
    scales = np.full(count, np.nan)
    has_scales = has_weights = has_codes
    for index, record in enumerate(chunk.records):
        if isinstance(record, Fault):
            continue
        has_weights |= record.has_weight
        if record.scale is not None:
            scales[index], has_scales = record.scale, True
        if record.codes and index not in faults:
            codes[index] = record.codes
        if record.codes and len(record.codes) != legs:
            other_legs[index] = len(record.codes)

    weights, alpha_s, mur = np.array([record.details for record in chunk.records] or [Details()] * count).T
    return Events(
        chunk.first,
        momenta,
        written=chunk.written,
        errors={index: _describe(chunk.first + index + 1, faults[index]) for index in sorted(faults)},
        codes=codes if has_codes else None,
        scales=scales if has_scales else None,
        weights=weights if has_weights else None,
        alpha_s=np.where((alpha_s > 0) & (alpha_s < np.inf), alpha_s, np.nan),  # generators write -1 for none
        mur=np.where(mur > 0, mur, np.nan),
        other_legs=other_legs,
        mapped=chunk.mapped,
    )


def _describe(number: int, fault: Fault) -> str:
    place = ", ".join(f"{name} {value}" for name, value in zip(("line", "column"), fault.place, strict=True) if value)
    return f"event {number} ({place}): {fault.cause}" if place else f"event {number}: {fault.cause}"
