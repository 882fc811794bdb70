"""Unattended reconstruction: from a black box to a short, verified formula."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, overload

import numpy as np
import symengine

from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError, PyvjjError, ReconstructionError
from pyvjj.reconstruction import checkpoints
from pyvjj.reconstruction.alphabet import Alphabet
from pyvjj.reconstruction.black_box import BlackBox, Sampler
from pyvjj.reconstruction.checkpoints import State
from pyvjj.reconstruction.factors import candidate_factors
from pyvjj.reconstruction.fallback import last_resort, partial_fraction_terms
from pyvjj.reconstruction.lifting import VERIFYING_PRIME
from pyvjj.reconstruction.remainder import Remainder, examine
from pyvjj.reconstruction.result import Reconstruction, blocks_of, tree_of
from pyvjj.reconstruction.samples import Samples, SharedBox
from pyvjj.reconstruction.shortening import Shortening
from pyvjj.reconstruction.subtraction import Subtraction, counted
from pyvjj.reconstruction.terms import Term, collect
from pyvjj.support.limits import MAX_LEGS, MIN_LEGS
from pyvjj.support.parallel import check_jobs, map_chunks
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree

Progress = Callable[[str], None]

METHODS = ("subtraction", "partial-fractions")
DEFAULT_EFFORT = 4
MAX_EFFORT = 10_000
VERIFYING_POINTS = 20
_SECONDS_BETWEEN_SAVES = 2.0


@dataclass(frozen=True)
class Settings:
    legs: int
    factors: tuple[Tree, ...] | None
    method: str
    effort: int
    seed: int
    time_limit: float | None


@overload
def reconstruct(black_box: BlackBox, **options: Any) -> Reconstruction: ...
@overload
def reconstruct(black_box: Sequence[BlackBox], **options: Any) -> list[Reconstruction]: ...
def reconstruct(  # type: ignore[misc]
    black_box: BlackBox | Sequence[BlackBox],
    *,
    legs: int = 6,
    factors: Sequence[Tree | str] | None = None,
    method: str = "subtraction",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    jobs: int = 1,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Reconstruction | list[Reconstruction]:
    """A short formula for a function that can only be sampled, or a list of them for a list of functions.

    A black box takes `Points` over a finite field, and gives an integer for each, or -1 where it fails. Its poles must
    be among `factors`: by default the paper's 44, or at other than six legs the brackets and short chains. `effort`
    is the number of rounds spent on shortening the first formula, which take no samples. The folder `checkpoint`
    keeps the samples and terms, and a second call resumes from it. `time_limit` is for each function.
    """
    boxes = [black_box] if callable(black_box) else black_box
    if not isinstance(boxes, Sequence) or not all(map(callable, boxes)):
        raise InputError("a black box is a function of a batch of points; give one, or a list of them")
    _check_options(legs, method, effort, seed)
    check_jobs(jobs)
    Deadline(time_limit)
    settings = Settings(int(legs), _factor_trees(factors, legs), method, int(effort), int(seed), time_limit)
    progress = progress or _quiet
    paths = _checkpoint_files(checkpoint, len(boxes))
    if len(boxes) == 1:
        box = boxes[0] if jobs == 1 and client is None else SharedBox(boxes[0], jobs, client)
        results = [_Run(box, settings, _load(paths[0]), paths[0], progress).result()]
    else:
        results = list(_reconstruct_many(boxes, settings, paths, jobs, client, progress))
    return results[0] if callable(black_box) else results


def checkpoint_files(folder: str | os.PathLike[str], count: int) -> list[Path]:
    return [Path(folder, f"function_{index}.npz") for index in range(count)]


def _check_options(legs: int, method: str, effort: int, seed: int) -> None:
    for name, value, least, most in (
        ("legs", legs, MIN_LEGS, MAX_LEGS),
        ("effort", effort, 0, MAX_EFFORT),
        ("seed", seed, 0, 2**63),
    ):
        if not isinstance(value, Integral) or not least <= value <= most:
            raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    if method not in METHODS:
        raise InputError(f"the method is {' or '.join(METHODS)}, not {method!r}")


def _factor_trees(factors: Sequence[Tree | str] | None, legs: int) -> tuple[Tree, ...] | None:
    if factors is None:
        return denominator_factors() if legs == 6 else None
    items = [] if isinstance(factors, str) else [getattr(item, "tree", item) for item in factors]
    if isinstance(factors, str) or not all(isinstance(item, str | symengine.Basic) for item in items):
        raise InputError("factors must be a list of polynomials, each a text or an expression")
    return candidate_factors(items, legs).trees


def _checkpoint_files(folder: str | os.PathLike[str] | None, count: int) -> Sequence[Path | None]:
    if folder is None:
        return [None] * count
    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot hold a checkpoint: {error.strerror}") from None
    return checkpoint_files(Path(folder).absolute(), count)


def _load(path: Path | None) -> State:
    return State() if path is None else checkpoints.load(path)


def _quiet(message: str) -> None:
    pass


def _reconstruct_many(
    boxes: Sequence[BlackBox],
    settings: Settings,
    paths: Sequence[Path | None],
    jobs: int,
    client: Any,
    progress: Progress,
) -> Iterator[Reconstruction]:
    """One function that fails does not stop the others, whose results stay in the checkpoint."""
    # The workers of a cluster may not see this disk: they send their state back instead.
    tasks = ((box, _load(path), path if client is None else None) for box, path in zip(boxes, paths, strict=True))
    errors = []
    with contextlib.closing(map_chunks(partial(_task, settings), tasks, jobs=jobs, client=client)) as outcomes:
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
        return _Run(box, settings, state, path, _quiet).result(), state
    except PyvjjError as error:
        return error, state if path is None else replace(state, values={})


class _Run:
    """One function. Its state reaches the disk every few seconds, and whenever the run ends."""

    def __init__(self, box: BlackBox, settings: Settings, state: State, path: Path | None, progress: Progress) -> None:
        self.settings, self.state, self.path, self.progress = settings, state, path, progress
        self.sampler = Sampler(box, legs=settings.legs, seed=settings.seed)
        self.sampler.samples = state.samples
        self.deadline = Deadline(settings.time_limit)
        self._next_save = time.monotonic() + _SECONDS_BETWEEN_SAVES

    def result(self) -> Reconstruction:
        identity = Sampler(self.sampler.box, legs=self.settings.legs)
        values = identity.random(2)[1]
        if values.shape[1] != 1:
            raise InputError(f"the black box gives {values.shape[1]} values a point: pass a list with one box for each")
        self.state.claim(values[:, 0].tolist())
        self.sampler.samples += identity.samples
        remainder = examine(self.sampler, self.settings.factors, self.settings.seed)
        alphabet = remainder.alphabet
        terms = self.state.get_terms(alphabet)
        try:
            if not remainder.is_zero:
                terms = self._find(remainder, terms)
            self._verify(alphabet, terms)
        finally:
            self._save()
        self.progress(f"verified at {VERIFYING_POINTS} fresh points modulo another prime")
        return Reconstruction(alphabet, terms, self.sampler.samples)

    def _find(self, remainder: Remainder, terms: list[Term]) -> list[Term]:
        state, alphabet, grade = self.state, remainder.alphabet, remainder.grade
        self.progress(
            f"mass dimension {grade[0]}, weights {grade[1:]}, denominator {alphabet.text(remainder.denominator)}"
        )
        if terms:
            self.progress(f"resuming with {counted(len(terms), 'term')} and {state.samples:,} samples")
        if not state.is_complete:
            remainder.samples = Samples(self.sampler, state.values, self._tick)
            terms = self._subtract(remainder, terms)
            self._verify(alphabet, terms)
            state.is_complete, state.values = True, {}
            state.set_terms(alphabet, terms)
        shortening = Shortening(alphabet, grade, self.settings.seed, self._tick)
        while state.rounds < self.settings.effort and len(terms) > 1:
            terms = shortening.round(terms, state.rounds)
            state.rounds += 1
            state.set_terms(alphabet, terms)
            self.progress(f"shortening, round {state.rounds} of {self.settings.effort}: {counted(len(terms), 'term')}")
        return terms

    def _subtract(self, remainder: Remainder, known: list[Term]) -> list[Term]:
        alphabet, subtraction = remainder.alphabet, Subtraction(remainder)
        if known:
            remainder.subtract(known)
        while not remainder.is_zero:
            self._tick()
            if self.settings.method == "partial-fractions":
                return collect(alphabet, remainder.terms + partial_fraction_terms(remainder, self.progress))
            step = subtraction.step() or last_resort(subtraction, self.progress)
            remainder.subtract(step.terms)
            self.state.set_terms(alphabet, remainder.terms)
            self.progress(
                f"{step.description}; {counted(len(remainder.terms), 'term')} and {self.sampler.samples:,} samples so far"
            )
        return collect(alphabet, remainder.terms)

    def _verify(self, alphabet: Alphabet, terms: list[Term]) -> None:
        """Compare the tree that is written, through the engine, which shares no arithmetic with the fits."""
        points, values = self.sampler.random(VERIFYING_POINTS, VERIFYING_PRIME)
        if not np.array_equal(evaluate(compile_trees([tree_of(blocks_of(alphabet, terms))]), points), values):
            self.state.terms, self.state.values, self.state.is_complete, self.state.rounds = [], {}, False, 0
            raise ReconstructionError(
                "verification failed: modulo another prime the formula differs from the black box"
            )

    def _tick(self) -> None:
        if time.monotonic() > self._next_save:
            self._save()
        self.deadline.remaining()

    def _save(self) -> None:
        start, self.state.samples = time.monotonic(), self.sampler.samples
        if self.path is not None:
            checkpoints.save(self.path, self.state)
        self._next_save = time.monotonic() + max(_SECONDS_BETWEEN_SAVES, 20 * (time.monotonic() - start))
