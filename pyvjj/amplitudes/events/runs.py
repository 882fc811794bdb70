"""A run over an event file: chunk by chunk into a checkpoint, from which it resumes."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from pyvjj.amplitudes.evaluation.jobs import Job
from pyvjj.amplitudes.evaluation.records import Records
from pyvjj.amplitudes.evaluation.screening import EventChunk
from pyvjj.amplitudes.evaluation.stages import evaluate_events
from pyvjj.amplitudes.events.checkpoints import ADVICE, Checkpoint, RunKey, open_checkpoint
from pyvjj.amplitudes.events.event_files import CONTEXT, EventFile, FileChunk
from pyvjj.amplitudes.infrared.schemes import DEFAULT_SUBTRACTION
from pyvjj.errors import InputError
from pyvjj.support.cache import content_key
from pyvjj.support.clusters import Client
from pyvjj.support.notes import warn
from pyvjj.support.parallel import map_chunks

Settings = dict[str, object]


@dataclass(frozen=True)
class Run:
    """A finished run. Iterating gives the records of each chunk and its CONTEXT, as often as needed."""

    job: Job
    file: EventFile
    checkpoint: Checkpoint
    contexts: IO[bytes]

    def __iter__(self) -> Iterator[tuple[Records, NDArray[np.void]]]:
        start = 0
        for records in self.checkpoint:
            size = len(records.rows) * CONTEXT.itemsize
            self.contexts.seek(start)
            yield records, np.frombuffer(self.contexts.read(size), CONTEXT)
            start += size


def settings_of(job: Job) -> Settings:
    """What decides the results, apart from the events and their scales."""
    return _first_settings(job) | {"subtraction": job.subtraction, "scale_factors": list(job.scale_factors)}


@contextlib.contextmanager
def run_events(
    job: Job,
    file: EventFile,
    out: Path | None,
    *,
    check: Callable[[FileChunk], None] = lambda chunk: None,
    restart: bool = False,
    jobs: int = 1,
    client: Client | None = None,
) -> Iterator[Run]:
    """Evaluate all the events. The checkpoint stays beside `out` unless the block succeeds.

    `check` sees each chunk before it is evaluated, and may refuse the run.
    """
    path = None if out is None else out.with_name(out.name + ".checkpoint")
    with open_checkpoint(path, _run_key(job), restart=restart) as checkpoint, tempfile.TemporaryFile() as contexts:

        def read() -> Iterator[FileChunk]:
            for chunk in file:
                check(chunk)
                contexts.write(chunk.context.tobytes())
                yield chunk

        waiting = _after_the_finished(checkpoint, read())
        if checkpoint.count:
            warn(f"resuming from {path} after {checkpoint.count} events", stacklevel=3)
        chunks = ((_input_key(chunk), chunk.events) for chunk in waiting)
        results = map_chunks(partial(_evaluate_keyed, job), chunks, jobs=jobs, client=client)
        with tqdm(initial=checkpoint.count, unit=" events", disable=None, delay=1) as bar, contextlib.closing(results):
            for key, records in results:
                checkpoint.append(key, records)
                bar.total = file.expected_count
                bar.update(len(records.rows))

        if all(len(records.problems) == len(records.rows) for records in checkpoint):
            checkpoint.count = 0  # nothing was computed, so no file is left if the block fails
        yield Run(job, file, checkpoint, contexts)


def _after_the_finished(checkpoint: Checkpoint, chunks: Iterator[FileChunk]) -> Iterator[FileChunk]:
    """Pass the chunks that the checkpoint holds, and refuse to go on if their events have changed."""
    for number, key in enumerate(checkpoint.input_keys()):
        chunk = next(chunks, None)
        if chunk is not None and key in (_input_key(chunk), _events_key(chunk.events)):
            continue
        if chunk is None or key != _events_key(_as_version_1_read(chunk)):
            raise InputError(f"{checkpoint.name}: belongs to a run with other events; {ADVICE}")
        checkpoint.keep(number)
        return itertools.chain([chunk], chunks)
    return chunks


def _as_version_1_read(chunk: FileChunk) -> EventChunk:
    """It had events with masses as bad ones, so its results for their chunk are of no use."""
    events, is_mapped = chunk.events, chunk.mapped
    return events._replace(
        momenta=np.where(is_mapped[:, None, None], np.nan, events.momenta),
        codes=np.where(is_mapped[:, None], 0, events.codes),
        problems=events.problems | dict.fromkeys(np.flatnonzero(is_mapped).tolist(), ""),
    )


def _first_settings(job: Job) -> Settings:
    """Those that version 1 of the checkpoint had."""
    parameters = dataclasses.asdict(job.parameters)
    parameters["ckm"] = {entry: [value.real, value.imag] for entry, value in parameters["ckm"].items()}
    return parameters | {"tolerance": job.tolerance, "rescue": len(job.precisions) > 1}


def _run_key(job: Job) -> RunKey:
    quantity, factor = job.scale_rule or (None, 1.0)
    is_of_version_1 = job.subtraction == DEFAULT_SUBTRACTION and not job.scale_factors and factor == 1
    first_version = content_key(_first_settings(job), quantity) if is_of_version_1 else None
    return RunKey(content_key(settings_of(job), quantity, factor), len(job.scale_factors), first_version)


def _input_key(chunk: FileChunk) -> str:
    """Of the momenta as written: the last bits of repaired ones may differ on another machine."""
    return _events_key(chunk.events._replace(momenta=chunk.written))


def _events_key(events: EventChunk) -> str:
    """Version 1 took it of the repaired momenta."""
    return content_key(events.momenta, events.mu, events.codes, sorted(events.problems))[:16]


def _evaluate_keyed(job: Job, keyed: tuple[str, EventChunk]) -> tuple[str, Records]:
    key, events = keyed
    return key, evaluate_events(job, events)
