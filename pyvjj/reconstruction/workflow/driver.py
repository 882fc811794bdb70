"""Unattended reconstruction: from a black box to a short, verified formula."""

import contextlib
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, overload

from pyvjj.errors import InputError, PyvjjError
from pyvjj.reconstruction.algebra.options import check_legs_and_seed, check_own_legs, check_whole_number
from pyvjj.reconstruction.algebra.wording import Progress, counted, quiet
from pyvjj.reconstruction.sampling.black_box import BlackBox
from pyvjj.reconstruction.sampling.factors import Factor, candidate_factors
from pyvjj.reconstruction.sampling.p_adic_box import over_finite_fields
from pyvjj.reconstruction.sampling.shared_box import SharedBox
from pyvjj.reconstruction.workflow import checkpoints
from pyvjj.reconstruction.workflow.checkpoints import State
from pyvjj.reconstruction.workflow.result import Reconstruction
from pyvjj.reconstruction.workflow.run import Settings, reconstruct_one
from pyvjj.support.parallel import check_jobs, map_chunks
from pyvjj.support.processes import Deadline

if TYPE_CHECKING:
    from distributed import Client

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

METHODS = ("subtraction", "partial-fractions")
DEFAULT_EFFORT = 4
MAX_EFFORT = 10_000


@dataclass(frozen=True)
class Workers:
    """Where the work runs: on some processes, or on the cluster of a Dask client."""

    jobs: int = 1
    client: "Client | None" = None

    def __post_init__(self) -> None:
        check_jobs(self.jobs)

    def map(self, function: Callable[[_Task], _Result], tasks: Iterable[_Task]) -> Generator[_Result, None, None]:
        return map_chunks(function, tasks, jobs=self.jobs, client=self.client)


@overload
def reconstruct(
    black_box: BlackBox,
    *,
    legs: int = 6,
    factors: Iterable[Factor] | None = None,
    padic_digits: int | None = None,
    method: str = "subtraction",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    jobs: int = 1,
    client: "Client | None" = None,
    checkpoint: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Reconstruction: ...
@overload
def reconstruct(
    black_box: Sequence[BlackBox],
    *,
    legs: int = 6,
    factors: Iterable[Factor] | None = None,
    padic_digits: int | None = None,
    method: str = "subtraction",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    jobs: int = 1,
    client: "Client | None" = None,
    checkpoint: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> list[Reconstruction]: ...
def reconstruct(
    black_box: BlackBox | Sequence[BlackBox],
    *,
    legs: int = 6,
    factors: Iterable[Factor] | None = None,
    padic_digits: int | None = None,
    method: str = "subtraction",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    jobs: int = 1,
    client: "Client | None" = None,
    checkpoint: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Reconstruction | list[Reconstruction]:
    """A short formula for a function that can only be sampled, or a list of them for a list of functions.

    A black box takes `Points` over a finite field, and gives an integer for each, or None where it fails; with
    `padic_digits` it gets p-adic points instead. An `Expression` is one. Its poles must be among `factors`: by default
    the paper's 44, or at other than six legs the brackets and short chains. `effort` is the number of rounds spent on
    shortening the first formula, which take no samples. The folder `checkpoint` keeps the samples and terms, and a
    second call resumes from it. `time_limit` is in seconds for each function; once there is a formula, it only ends
    the shortening.

    >>> import pyvjj
    >>> hidden = pyvjj.Expression("(⟨13⟩[32] + ⟨14⟩[42]) / (⟨12⟩⟨34⟩)")
    >>> pyvjj.reconstruct(lambda points: hidden(points))
    <Reconstruction: 1 term from ... samples>
    """
    given = [black_box] if callable(black_box) else black_box
    if not isinstance(given, Sequence) or not all(map(callable, given)):
        raise InputError("a black box is an Expression or a function of a batch of points; give one, or a list of them")
    settings = checked_settings(legs, factors, method, effort, seed, time_limit)
    workers = Workers(jobs, client)
    for box in given:
        check_own_legs(box, legs)
    boxes = [over_finite_fields(box, padic_digits) for box in given]
    results = reconstruct_each(boxes, settings, workers, checkpoint, progress or quiet)
    return results[0] if callable(black_box) else results


def reconstruct_each(
    boxes: Sequence[BlackBox],
    settings: Settings,
    workers: Workers,
    checkpoint: str | os.PathLike[str] | None,
    progress: Progress,
) -> list[Reconstruction]:
    """The workers share the functions, or the samples of a single one."""
    paths = _checkpoint_files(checkpoint, len(boxes))
    if len(boxes) != 1:
        return list(_reconstruct_many(boxes, settings, paths, workers, progress))
    box = boxes[0] if workers == Workers() else SharedBox(boxes[0], workers.jobs, workers.client)
    return [reconstruct_one(box, settings, _load(paths[0]), paths[0], progress)]


def checkpoint_files(folder: str | os.PathLike[str], count: int) -> list[Path]:
    return [Path(folder, f"function_{index}.npz") for index in range(count)]


def checked_settings(
    legs: int, factors: Iterable[Factor] | None, method: str, effort: int, seed: int, time_limit: float | None
) -> Settings:
    check_legs_and_seed(legs, seed)
    check_whole_number("effort", effort, 0, MAX_EFFORT)
    if method not in METHODS:
        raise InputError(f"the method is {' or '.join(METHODS)}, not {method!r}")
    Deadline(time_limit)
    candidates = None if factors is None and legs != 6 else candidate_factors(factors, legs).trees
    return Settings(int(legs), candidates, method, int(effort), int(seed), time_limit)


def checkpoint_folder(folder: str | os.PathLike[str]) -> Path:
    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot hold a checkpoint: {error.strerror}") from None
    return Path(folder).absolute()


def _checkpoint_files(folder: str | os.PathLike[str] | None, count: int) -> Sequence[Path | None]:
    return [None] * count if folder is None else checkpoint_files(checkpoint_folder(folder), count)


def _load(path: Path | None) -> State:
    return State() if path is None else checkpoints.load(path)


def _reconstruct_many(
    boxes: Sequence[BlackBox],
    settings: Settings,
    paths: Sequence[Path | None],
    workers: Workers,
    progress: Progress,
) -> Iterator[Reconstruction]:
    """One function that fails does not stop the others, whose results stay in the checkpoint."""
    client = workers.client
    # The workers of a cluster may not see this disk: they send their state back instead.
    tasks = ((box, _load(path), path if client is None else None) for box, path in zip(boxes, paths, strict=True))
    errors = []
    with contextlib.closing(workers.map(partial(_task, settings), tasks)) as outcomes:
        for index, (path, (outcome, state)) in enumerate(zip(paths, outcomes, strict=True)):
            if path is not None and client is not None:
                checkpoints.save(path, state)
            name = f"function {index + 1} of {len(boxes)}"
            if isinstance(outcome, PyvjjError):
                errors.append(type(outcome)(f"{name}: {outcome}"))
                progress(str(errors[-1]))
            else:
                progress(f"{name}: {counted(outcome.terms, 'term')} from {outcome.samples:,} samples")
                yield outcome
    if errors:
        raise errors[0]


def _task(settings: Settings, task: tuple[BlackBox, State, Path | None]) -> tuple[Reconstruction | PyvjjError, State]:
    box, state, path = task
    try:
        return reconstruct_one(box, settings, state, path, quiet), state
    except PyvjjError as error:
        return error, state if path is None else replace(state, values={})
