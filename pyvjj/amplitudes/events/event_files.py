"""From an event file to chunks in which each event has its channel and its scale."""

from __future__ import annotations

import math
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.screening import EventChunk, describe
from pyvjj.amplitudes.events.observables import OBSERVABLES, observables
from pyvjj.amplitudes.events.scale_choices import EVENT_SCALE, RENORMALISATION_SCALE, Scale
from pyvjj.amplitudes.process.channels import Channel
from pyvjj.errors import InputError
from pyvjj.kinematics.masses import is_lepton
from pyvjj.kinematics.rounding import Momenta
from pyvjj.parsers.input.text import byte_blocks
from pyvjj.parsers.momenta.events import Events, parse_events
from pyvjj.support.notes import warn

CHUNK_SIZE = 256  # part of the checkpoint's format
LEGS = 6
_BLOCK_BYTES = 2**18

# What the file says of an event, and the evaluation does not need.
CONTEXT = np.dtype(
    [
        ("weight", "<f8"),
        ("alpha_s", "<f8"),
        ("alpha_s_scale", "<f8"),  # at which that αs holds; NaN for the scale in use
        ("other_legs", "<i4"),  # of an event that is skipped; else 0
        ("observables", "<f8", len(OBSERVABLES)),
    ]
)


class FileChunk(NamedTuple):
    events: EventChunk
    context: NDArray[np.void]
    written: Momenta  # as in the file
    mapped: NDArray[np.bool_]  # the events whose masses were mapped to zero


class EventFile:
    """The chunks of a file. What it tells of the whole file is known once that has been read.

    `expected_count` is an estimate for the progress bar, which improves during the reading.
    """

    def __init__(self, path: Path, channel: Channel | None, scale: Scale) -> None:
        self.path, self._channel, self._scale = path, channel, scale
        self.expected_count: int | None = None
        self.is_les_houches = self.has_weights = self.has_alpha_s = self.has_mur = False
        self.copy: IO[bytes] | None = None  # takes the content of a pipe that is needed again
        self._bytes_read = self._checksum = 0
        self._scale_range = math.inf, -math.inf
        self._renumbered: tuple[int, list[int]] | None = None  # the first such event, and its order

    def __iter__(self) -> Iterator[FileChunk]:
        size, count = _content_size(self.path), 0
        codes = self._channel.codes if self._channel else None
        for events in parse_events(self._blocks(), str(self.path), CHUNK_SIZE, LEGS, codes):
            count += len(events)
            self.expected_count = round(count * size / self._bytes_read) if size >= self._bytes_read else None
            self.is_les_houches = events.codes is not None
            self.has_weights |= events.weights is not None
            self.has_alpha_s |= bool(np.isfinite(events.alpha_s).any())
            self.has_mur |= bool(np.isfinite(events.mur).any())
            chunk = self._chunk(events)
            yield FileChunk(chunk, self._context(events, chunk), events.written, events.mapped)
        self.expected_count = count

        if isinstance(self._scale.value, np.ndarray) and len(self._scale.value) > count:
            raise InputError(f"{self._scale.text}: holds {len(self._scale.value)} scales, for {count} events")
        for note in self._notes():
            warn(f"{self.path}: {note}", stacklevel=2)

    def blocks_again(self) -> Iterator[bytes]:
        """The content that was read."""
        if self.copy is not None:
            self.copy.seek(0)
            while block := self.copy.read(_BLOCK_BYTES):
                yield block
            return
        checksum = 0
        for block in byte_blocks(self.path):
            checksum = zlib.crc32(block, checksum)
            yield block
        if checksum != self._checksum:
            raise InputError(f"{self.path}: has changed during the run")

    def _blocks(self) -> Iterator[bytes]:
        for block in byte_blocks(self.path):
            self._bytes_read += len(block)
            self._checksum = zlib.crc32(block, self._checksum)
            if self.copy is not None:
                self.copy.write(block)
            yield block

    def _chunk(self, events: Events) -> EventChunk:
        mu, problems = self._scales(events), dict(events.errors)

        def refuse(is_wrong: NDArray[np.bool_], cause: str) -> None:
            for index in np.flatnonzero(is_wrong).tolist():
                problems.setdefault(index, describe(events.first + index, cause))

        if events.weights is not None:
            refuse(~np.isfinite(events.weights), "its weight is no finite number")
        if self._scale.recorded == RENORMALISATION_SCALE:
            refuse(np.isnan(mu), "it records no renormalisation scale")
        if events.codes is None:
            if self._channel is None:
                raise InputError(f'{self.path}: its events name no particles, so give a channel: "u g -> g d e+ ve"')
            codes = np.tile(self._channel.codes, (len(mu), 1))
            return EventChunk(events.first, events.momenta, mu, codes, problems)

        rows, legs = np.arange(len(mu))[:, None], self._legs(events.codes)
        codes = events.codes[rows, legs]
        if self._channel is not None:
            for index in np.flatnonzero((codes != self._channel.codes).any(axis=1)).tolist():
                particles = " ".join(map(str, events.codes[index]))
                cause = f"its particles, {particles}, are not those of {self._channel}"
                problems.setdefault(index, describe(events.first + index, cause))
        self._watch_numbering(events, legs, problems)
        return EventChunk(events.first, events.momenta[rows, legs], mu, codes, problems)

    def _legs(self, codes: NDArray[np.int64]) -> NDArray[np.intp]:
        """The order of the given channel; with none, the beams, the partons, the antilepton and the lepton."""
        is_final = np.arange(LEGS) >= 2
        if self._channel is None:
            rank = is_final * (1 + is_lepton(codes) * (1 + (codes > 0)))
            return np.argsort(rank, axis=1, kind="stable")
        wanted = np.lexsort((np.array(self._channel.codes), is_final))
        found = np.lexsort((codes, np.broadcast_to(is_final, codes.shape)), axis=1)
        return found[:, np.argsort(wanted)]

    def _watch_numbering(self, events: Events, legs: NDArray[np.intp], problems: dict[int, str]) -> None:
        """Keep the first event whose leptons have moved, or in which the scale's legs are others."""
        assert events.codes is not None
        leptons = is_lepton(events.codes)
        differs = (np.take_along_axis(leptons, legs, axis=1) != leptons).any(axis=1)
        if self._scale.rule is not None and isinstance(named := self._scale.rule.quantity, tuple):
            differs |= (np.sort(legs[:, named], axis=1) != named).any(axis=1)
        differs[list(problems)] = False
        if self._renumbered is None and differs.any():
            index = int(differs.argmax())
            self._renumbered = events.first + index + 1, (legs[index] + 1).tolist()

    def _scales(self, events: Events) -> Reals:
        value, is_all_bad = self._scale.value, len(events.errors) == len(events)
        if self._scale.recorded == RENORMALISATION_SCALE:
            if not (self.has_mur or is_all_bad):
                advice = "choose another with --mu, such as HT/2, mll or a number"
                raise InputError(f"{self.path}: its events record no renormalisation scale: {advice}")
            return self._scale.factor * events.mur
        if self._scale.recorded == EVENT_SCALE:
            if events.scales is None:
                if is_all_bad:
                    return np.full(len(events), np.nan)
                raise InputError(f"{self.path}: its events have no scale, so give one with --mu")
            self._widen_range(np.delete(events.scales, list(events.errors)))
            return self._scale.factor * events.scales

        if not isinstance(value, np.ndarray):
            return np.full(len(events), value)
        if events.first + len(events) > len(value):
            raise InputError(f"{self._scale.text}: holds {len(value)} scales, and {self.path} has more events")
        return np.array(value[events.first : events.first + len(events)], float)

    def _widen_range(self, scales: Reals) -> None:
        (lowest, highest), scales = self._scale_range, scales[np.isfinite(scales)]
        self._scale_range = scales.min(initial=lowest), scales.max(initial=highest)

    @staticmethod
    def _context(events: Events, chunk: EventChunk) -> NDArray[np.void]:
        context = np.zeros(len(events), CONTEXT)
        context["weight"] = 1 if events.weights is None else events.weights
        context["alpha_s"] = events.alpha_s
        own_scale = np.nan if events.scales is None else events.scales
        context["alpha_s_scale"] = np.where(np.isnan(events.mur), own_scale, events.mur)
        context["other_legs"] = events.other_legs
        context["observables"] = observables(chunk.momenta, chunk.codes)
        return context

    def _notes(self) -> Iterator[str]:
        lowest, highest = self._scale_range
        if self.is_les_houches and lowest <= highest:
            span = f"{lowest:.4g}" if lowest == highest else f"from {lowest:.4g} to {highest:.4g}"
            advice = "its events also record the renormalisation scale, for --mu mur"
            yield (
                f"the scale is taken from each event's SCALUP ({span} GeV), which is a PDF or shower scale: "
                + (advice if self.has_mur else "--mu chooses another, such as HT/2, mll or a number")
            )
        if self._renumbered is not None:
            event, legs = self._renumbered
            order = "as in the channel" if self._channel else "with the leptons last, as 5 and 6"
            yield (
                f"the legs are numbered {order}, not as the file lists them: in event {event}, legs 1 to 6 "
                f"are the file's {' '.join(map(str, legs))}. The scales mll and mjj hold in any order"
            )


def _content_size(path: Path) -> int:
    """Of a gzip file too, whose last four bytes give it (modulo 4 GB). 0 for a pipe."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return 0
    with path.open("rb") as file:
        is_gzip, size = file.read(2) == b"\x1f\x8b", path.stat().st_size
        file.seek(max(0, size - 4))
        return int.from_bytes(file.read(4), "little") if is_gzip else size
