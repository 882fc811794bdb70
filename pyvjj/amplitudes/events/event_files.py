"""From an event file to chunks in which each event has its channel and its scale."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.hard_functions import CHUNK_SIZE
from pyvjj.amplitudes.evaluation.scales import ScaleRule, read_scale, scale_rule
from pyvjj.amplitudes.evaluation.screening import EventChunk, describe
from pyvjj.amplitudes.process.channels import Channel
from pyvjj.errors import InputError, ParseError
from pyvjj.parsers.input.numbers import looks_like_number, parse_double
from pyvjj.parsers.input.tables import Table
from pyvjj.parsers.input.text import byte_blocks, read_text, split_lines
from pyvjj.parsers.momenta.events import Events, parse_events

EVENT_SCALE = "event"


@dataclass(frozen=True)
class Scale:
    """What --mu asks for. With no value and no legs, it is each event's own scale."""

    text: str
    value: float | Reals | None = None
    legs: ScaleRule | None = None

    @classmethod
    def parse(cls, text: str) -> Scale:
        if text == EVENT_SCALE:
            return cls(text)
        if legs := scale_rule(text):
            return cls(text, np.nan, legs)
        if looks_like_number(text):
            return cls(text, float(read_scale(parse_double(text), 1)[0][0]))
        if not os.path.exists(text):
            raise InputError(
                f"the scale {text!r} is no number, no mass such as m3456, no file, and not '{EVENT_SCALE}'"
            )
        return cls(text, _read_scales(Path(text)))


class EventFile:
    """The chunks of a file. `expected_count` is an estimate for the progress bar, which improves during the reading."""

    def __init__(self, path: Path, channel: Channel | None, scale: Scale) -> None:
        self._path, self._channel, self._scale = path, channel, scale
        self._bytes_read = 0
        self.expected_count: int | None = None

    def __iter__(self) -> Iterator[EventChunk]:
        size, count = _content_size(self._path), 0
        for events in parse_events(self._blocks(), str(self._path), CHUNK_SIZE, 6):
            count += len(events)
            self.expected_count = round(count * size / self._bytes_read) if size >= self._bytes_read else None
            yield self._chunk(events)
        self.expected_count = count
        if isinstance(self._scale.value, np.ndarray) and len(self._scale.value) > count:
            raise InputError(f"{self._scale.text}: holds {len(self._scale.value)} scales, for {count} events")

    def _blocks(self) -> Iterator[bytes]:
        for block in byte_blocks(self._path):
            self._bytes_read += len(block)
            yield block

    def _chunk(self, events: Events) -> EventChunk:
        mu, problems = self._scales(events), dict(events.errors)
        if events.codes is None:
            if self._channel is None:
                raise InputError(f'{self._path}: its events name no particles, so give a channel: "u g -> g d e+ ve"')
            return EventChunk(events.first, events.momenta, mu, np.tile(self._channel.codes, (len(mu), 1)), problems)
        rows, legs = np.arange(len(mu))[:, None], self._legs(events.codes)
        codes = events.codes[rows, legs]
        if self._channel is not None:
            for index in np.flatnonzero((codes != self._channel.codes).any(axis=1)).tolist():
                cause = f"its particles, {' '.join(map(str, events.codes[index]))}, are not those of {self._channel}"
                problems.setdefault(index, describe(events.first + index, cause))
        return EventChunk(events.first, events.momenta[rows, legs], mu, codes, problems)

    def _legs(self, codes: np.ndarray) -> np.ndarray:
        """The order of the given channel; with none, the beams, the partons, the antilepton and the lepton."""
        is_final = np.arange(6) >= 2
        if self._channel is None:
            is_lepton = (abs(codes) > 10) & (abs(codes) < 20)
            return np.argsort(is_final * (1 + is_lepton * (1 + (codes > 0))), axis=1, kind="stable")
        wanted = np.lexsort((np.array(self._channel.codes), is_final))
        return np.lexsort((codes, np.broadcast_to(is_final, codes.shape)), axis=1)[:, np.argsort(wanted)]

    def _scales(self, events: Events) -> Reals:
        value = self._scale.value
        if value is None:
            if events.scales is None:
                if len(events.errors) == len(events):
                    return np.full(len(events), np.nan)
                raise InputError(f"{self._path}: its events have no scale, so give one with --mu")
            return events.scales
        if not isinstance(value, np.ndarray):
            return np.full(len(events), value)
        if events.first + len(events) > len(value):
            raise InputError(f"{self._scale.text}: holds {len(value)} scales, and {self._path} has more events")
        return np.array(value[events.first : events.first + len(events)], float)


def _content_size(path: Path) -> int:
    """Of a gzip file too, whose last four bytes give it (modulo 4 GB). 0 for a pipe."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return 0
    with path.open("rb") as file:
        is_gzip, size = file.read(2) == b"\x1f\x8b", path.stat().st_size
        file.seek(max(0, size - 4))
        return int.from_bytes(file.read(4), "little") if is_gzip else size


def _read_scales(path: Path) -> Reals:
    """A .npy array, or text with the numbers in a column or a row."""
    if path.suffix.lower() == ".npy":
        try:
            values: Reals = np.load(path, mmap_mode="r", allow_pickle=False)
        except (ValueError, EOFError):
            raise ParseError("is no numpy array", str(path)) from None
        if not isinstance(values, np.ndarray) or values.ndim != 1 or values.dtype.kind not in "iuf":
            raise ParseError("must hold one real number for each event", str(path))
        return values
    table = Table(split_lines([read_text(path).translate(str.maketrans("[]{}", "    "))], str(path)), str(path))

    def numbers() -> Iterator[float]:
        for row in table:
            for cell, text in enumerate(row.cells):
                try:
                    yield float(parse_double(text))  # type: ignore[arg-type]
                except (InputError, TypeError):
                    raise table.error("expected a real number", row, cell) from None

    return np.fromiter(numbers(), float)
