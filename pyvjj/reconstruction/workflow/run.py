"""The reconstruction of one function: examine, subtract, verify, shorten, verify; with its state saved on the way."""

import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyvjj.errors import InputError, ReconstructionError, TimeLimitError
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.algebra.wording import Progress, counted
from pyvjj.reconstruction.sampling.black_box import BlackBox, Sampler, tree_box
from pyvjj.reconstruction.sampling.lucky_primes import WrongAtEveryPrimeError, verifying_primes, with_a_lucky_prime
from pyvjj.reconstruction.sampling.samples import Samples
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.residual import Residual, examine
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
    decay_current: bool | None = None  # the ring, if it is not to be found from the samples
    hints: Exponents | None = None  # products that served other functions


def reconstruct_one(
    box: BlackBox, settings: Settings, state: State, path: Path | None, progress: Progress
) -> Reconstruction:
    """A second attempt, from another prime, keeps no checkpoint."""

    def attempt(prime: int) -> Reconstruction:
        if prime == DEFAULT_PRIME:
            return Run(box, settings, state, path, progress).result()
        progress(f"that failed: starting again modulo {prime}")
        return Run(box, settings, State(), None, progress, prime).result()

    return with_a_lucky_prime(attempt, settings.seed)


class Run:
    """One function. Its state reaches the disk every few seconds, and whenever the run ends."""

    def __init__(
        self,
        box: BlackBox,
        settings: Settings,
        state: State,
        path: Path | None,
        progress: Progress,
        prime: int = DEFAULT_PRIME,
    ) -> None:
        self.settings, self.state, self.path, self.progress = settings, state, path, progress
        self.sampler = Sampler(box, legs=settings.legs, seed=settings.seed, prime=prime)
        self.sampler.samples = state.samples
        self.deadline = Deadline(settings.time_limit)
        self._next_save = time.monotonic() + _SECONDS_BETWEEN_SAVES

    def result(self) -> Reconstruction:
        return Reconstruction(*self._formula(), self.sampler.samples)

    def terms(self) -> list[Term]:
        return self._formula()[1]

    def _formula(self) -> tuple[Alphabet, list[Term]]:
        identity = Sampler(self.sampler.box, legs=self.settings.legs, prime=self.sampler.prime)
        values = identity.random(2)[1]
        if values.shape[1] != 1:
            raise InputError(f"the black box gives {values.shape[1]} values a point: pass a list with one box for each")
        self.state.claim(values[:, 0].tolist())
        self.sampler.samples += identity.samples
        residual = examine(self.sampler, self.settings.factors, self.settings.seed, self.settings.decay_current)
        alphabet = residual.alphabet
        terms = self.state.get_terms(alphabet, residual.grade)
        try:
            if not residual.is_zero:
                terms = self._find(residual, terms)
            self._verify(alphabet, terms)
        finally:
            self._save()
        self.progress(f"verified at {VERIFYING_POINTS} fresh points modulo another prime")
        return alphabet, terms

    def _find(self, residual: Residual, terms: list[Term]) -> list[Term]:
        state, alphabet, grade = self.state, residual.alphabet, residual.grade
        self.progress(
            f"mass dimension {grade[0]}, weights {grade[1:]}, denominator {alphabet.text(residual.denominator)}"
        )
        if state.samples:
            self.progress(f"resuming with {counted(len(terms), 'term')} and {state.samples:,} samples")
        if not state.is_complete:
            residual.samples = Samples(self.sampler, state.values, self._tick)
            terms = self._subtract(residual, terms)
            self._verify(alphabet, terms)
            state.is_complete, state.values = True, {}
            state.set_terms(alphabet, terms)
        return self._shorten(
            Shortening(alphabet, grade, self.settings.seed, self._tick, self.sampler.prime), alphabet, terms
        )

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

    def _subtract(self, residual: Residual, known: list[Term]) -> list[Term]:
        alphabet, subtraction = residual.alphabet, Subtraction(residual, hints=self.settings.hints)
        if known:
            residual.subtract(known)
        while not residual.is_zero:
            self._tick()
            if self.settings.method == "partial-fractions":
                return collect(alphabet, residual.terms + partial_fraction_terms(residual, self.progress))
            step = subtraction.step(COMFORTABLE_UNKNOWNS) or last_resort(subtraction, self.progress)
            residual.subtract(step.terms)
            self.state.set_terms(alphabet, residual.terms)
            so_far = f"{counted(len(residual.terms), 'term')} and {self.sampler.samples:,} samples so far"
            self.progress(f"{step.description}; {so_far}")
        return collect(alphabet, residual.terms)

    def _verify(self, alphabet: Alphabet, terms: list[Term]) -> None:
        """Compare the tree that is written, through the engine, which shares no arithmetic with the fits."""
        tree = Reconstruction(alphabet, terms, 0).tree
        formula = tree_box([tree])

        def agrees(prime: int, count: int) -> bool:
            points, values = self.sampler.random(count, prime)
            return np.array_equal(formula(points), values)

        numbers = sorted(term.coefficient for term in terms)
        primes = verifying_primes(self.sampler, self.settings.seed, self.state.identity, numbers)
        if not all(agrees(prime, VERIFYING_POINTS) for prime in primes):
            self.state.terms, self.state.values, self.state.is_complete, self.state.rounds = [], {}, False, 0
            kind = ReconstructionError if agrees(self.sampler.prime, 2) else WrongAtEveryPrimeError
            raise kind("verification failed: modulo another prime the formula differs from the black box")

    def _tick(self) -> None:
        if time.monotonic() > self._next_save:
            self._save()
        self.deadline.remaining()

    def _save(self) -> None:
        start, self.state.samples = time.monotonic(), self.sampler.samples
        if self.path is not None:
            checkpoints.save(self.path, self.state)
        self._next_save = time.monotonic() + max(_SECONDS_BETWEEN_SAVES, 20 * (time.monotonic() - start))
