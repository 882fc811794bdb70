"""A run over an event file: chunk by chunk into a checkpoint, from which the output is made, and a run resumes."""

from __future__ import annotations

import contextlib
import dataclasses
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from pyvjj.amplitudes.evaluation.hard_functions import Job, evaluate_chunk, report_faults
from pyvjj.amplitudes.evaluation.records import UNSTABLE, Records
from pyvjj.amplitudes.evaluation.screening import EventChunk
from pyvjj.amplitudes.events.checkpoints import Checkpoint, open_checkpoint
from pyvjj.amplitudes.events.event_files import EventFile
from pyvjj.errors import PyvjjWarning
from pyvjj.support.cache import content_key
from pyvjj.support.parallel import map_chunks

_LISTED_PROBLEMS = 20


def settings_of(job: Job) -> dict[str, Any]:
    """What decides the results, apart from the events."""
    parameters = dataclasses.asdict(job.parameters)
    parameters["ckm"] = {entry: [value.real, value.imag] for entry, value in parameters["ckm"].items()}
    return parameters | {"tolerance": job.tolerance, "rescue": len(job.precisions) > 1}


@contextlib.contextmanager
def run_events(
    job: Job, events: EventFile, out: Path | None, *, restart: bool = False, jobs: int = 1, client: Any = None
) -> Iterator[Checkpoint]:
    """Evaluate all the events, and give the full checkpoint. It stays beside `out` unless the block succeeds."""
    path = None if out is None else out.with_name(out.name + ".checkpoint")
    with open_checkpoint(path, content_key(settings_of(job), job.scale_legs), restart=restart) as checkpoint:
        chunks = iter(events)
        checkpoint.confirm(map(_input_key, chunks))
        if checkpoint.count:
            warnings.warn(f"resuming from {path} after {checkpoint.count} events", PyvjjWarning, stacklevel=3)
        results = map_chunks(partial(_evaluate_keyed, job), chunks, jobs=jobs, client=client)
        with tqdm(initial=checkpoint.count, unit=" events", disable=None, delay=1) as bar, contextlib.closing(results):
            for key, records in results:
                checkpoint.append(key, records)
                bar.total = events.expected_count
                bar.update(len(records.rows))
        if all(len(records.problems) == len(records.rows) for records in checkpoint):
            first_problem = next(iter(checkpoint)).problems[0]
            count, checkpoint.count = checkpoint.count, 0  # so that no file is left
            report_faults(count, count, first_problem, 0, job.tolerance)
        yield checkpoint
        _report(checkpoint, job.tolerance)


def _input_key(chunk: EventChunk) -> str:
    return content_key(chunk.momenta, chunk.mu, chunk.codes, sorted(chunk.problems))[:16]


def _evaluate_keyed(job: Job, chunk: EventChunk) -> tuple[str, Records]:
    return _input_key(chunk), evaluate_chunk(job, chunk)


def _report(checkpoint: Checkpoint, tolerance: float) -> None:
    listed: list[str] = []
    bad = unstable = 0
    for rows, problems in checkpoint:
        listed += list(problems.values())[: _LISTED_PROBLEMS - len(listed)]
        bad, unstable = bad + len(problems), unstable + int(np.sum(rows["status"] == UNSTABLE))
    lines = listed + [f"and {bad - len(listed)} more"] * (bad > len(listed))
    report_faults(checkpoint.count, bad, "".join("\n  " + line for line in lines), unstable, tolerance)
