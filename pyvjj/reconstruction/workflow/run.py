"""The reconstruction of one function: examine, subtract, verify, shorten, verify; with its state saved on the way."""

import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyvjj.errors import InputError, ReconstructionError, TimeLimitError
from pyvjj.reconstruction.algebra.lifting import VERIFYING_PRIME
from pyvjj.reconstruction.algebra.wording import Progress, counted
from pyvjj.reconstruction.sampling.black_box import BlackBox, Sampler, tree_box
from pyvjj.reconstruction.sampling.samples import Samples
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.remainder import Remainder, examine
from pyvjj.reconstruction.subtraction.shortening import Shortening
from pyvjj.reconstruction.subtraction.steps import Subtraction
from pyvjj.reconstruction.subtraction.terms import Term, collect
from pyvjj.reconstruction.workflow import checkpoints
from pyvjj.reconstruction.workflow.checkpoints import State
from pyvjj.reconstruction.workflow.fallback import last_resort, partial_fraction_terms
from pyvjj.reconstruction.workflow.result import Reconstruction
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree

COMFORTABLE_UNKNOWNS = 4000  # a fit of a few seconds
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


class Run:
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
        terms = self.state.get_terms(alphabet, remainder.grade)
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
        if state.samples:
            self.progress(f"resuming with {counted(len(terms), 'term')} and {state.samples:,} samples")
        if not state.is_complete:
            remainder.samples = Samples(self.sampler, state.values, self._tick)
            terms = self._subtract(remainder, terms)
            self._verify(alphabet, terms)
            state.is_complete, state.values = True, {}
            state.set_terms(alphabet, terms)
        return self._shorten(Shortening(alphabet, grade, self.settings.seed, self._tick), alphabet, terms)

    def _shorten(self, shortening: Shortening, alphabet: Alphabet, terms: list[Term]) -> list[Term]:
        state, effort = self.state, self.settings.effort
        while state.rounds < effort and len(terms) > 1:
            try:
                terms = shortening.round(terms, state.rounds)
            except TimeLimitError as error:
                self.progress(f"shortening ends early: {error}")
                break
            state.rounds += 1
            state.set_terms(alphabet, terms)
            self.progress(f"shortening, round {state.rounds} of {effort}: {counted(len(terms), 'term')}")
        return terms

    def _subtract(self, remainder: Remainder, known: list[Term]) -> list[Term]:
        alphabet, subtraction = remainder.alphabet, Subtraction(remainder)
        if known:
            remainder.subtract(known)
        while not remainder.is_zero:
            self._tick()
            if self.settings.method == "partial-fractions":
                return collect(alphabet, remainder.terms + partial_fraction_terms(remainder, self.progress))
            step = subtraction.step(COMFORTABLE_UNKNOWNS) or last_resort(subtraction, self.progress)
            remainder.subtract(step.terms)
            self.state.set_terms(alphabet, remainder.terms)
            so_far = f"{counted(len(remainder.terms), 'term')} and {self.sampler.samples:,} samples so far"
            self.progress(f"{step.description}; {so_far}")
        return collect(alphabet, remainder.terms)

    def _verify(self, alphabet: Alphabet, terms: list[Term]) -> None:
        """Compare the tree that is written, through the engine, which shares no arithmetic with the fits."""
        points, values = self.sampler.random(VERIFYING_POINTS, VERIFYING_PRIME)
        if not np.array_equal(tree_box([Reconstruction(alphabet, terms, 0).tree])(points), values):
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
