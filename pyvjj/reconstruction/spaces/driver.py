"""The stages of a space's reconstruction, in order, with their state saved on the way.

1. The basis change of section 3, and the generators among its functions.
2. A first formula for each generator, cheapest first: section 4.3.
3. Rounds of shortening, in which other functions may be added to each.
4. The matrix, made sparse and small.
5. A comparison of all that is written with the black box, modulo a prime that took no part.

Generators go in waves of a fixed size, each with the terms of all earlier waves as hints. So the result does not
depend on the number of workers.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pyvjj.errors import PyvjjError, ReconstructionError
from pyvjj.reconstruction.algebra.lifting import reduce_fractions
from pyvjj.reconstruction.algebra.modular import matmul
from pyvjj.reconstruction.algebra.wording import Progress, counted
from pyvjj.reconstruction.basis.change import change_basis
from pyvjj.reconstruction.sampling.black_box import BlackBox, Sampler, tree_box
from pyvjj.reconstruction.sampling.grading import has_decay_current
from pyvjj.reconstruction.sampling.remembered import RememberedBox, forget_samples
from pyvjj.reconstruction.spaces import checkpoints, first_formulas, shortening
from pyvjj.reconstruction.spaces.formulas import Formula, known_products
from pyvjj.reconstruction.spaces.generators import choose_generators
from pyvjj.reconstruction.spaces.known_basis import KnownBasis
from pyvjj.reconstruction.spaces.matrix import solve_matrix
from pyvjj.reconstruction.spaces.result import SpaceReconstruction
from pyvjj.reconstruction.spaces.small_entries import with_small_entries
from pyvjj.reconstruction.spaces.sparse_matrix import sparsify
from pyvjj.reconstruction.subtraction.alphabet import alphabet_for
from pyvjj.reconstruction.workflow import checkpoints as function_checkpoints
from pyvjj.reconstruction.workflow.checkpoints import State
from pyvjj.reconstruction.workflow.driver import Workers
from pyvjj.reconstruction.workflow.run import VERIFYING_POINTS, Settings
from pyvjj.support.cache import content_key
from pyvjj.support.primes import generic_primes

WAVE = 8
_SECONDS_BETWEEN_SAVES = 5.0


class SpaceRun:
    def __init__(
        self, box: BlackBox, settings: Settings, workers: Workers, folder: Path | None, progress: Progress
    ) -> None:
        self._box, self._workers, self._folder, self._progress = box, workers, folder, progress
        self._sampler = Sampler(box, legs=settings.legs, seed=settings.seed)
        self._settings = replace(settings, decay_current=has_decay_current(self._sampler))
        self._alphabet = alphabet_for(settings.legs, bool(self._settings.decay_current), settings.factors)
        self._next_save = 0.0

        probe = Sampler(box, legs=settings.legs)
        values = probe.random(2)[1]
        self._sampler.samples += probe.samples
        identity = content_key(values)[:32]
        self._state = checkpoints.SpaceState(identity)
        if folder is not None:
            self._state = checkpoints.load(folder, identity, self._alphabet, values.shape[1])

    def result(self) -> SpaceReconstruction:
        state = self._state
        if state.generators:
            self._progress(f"resuming with {len(state.terms)} of {counted(len(state.generators), 'generator')} found")
        else:
            self._choose_generators()
        try:
            self._find_first_formulas()
            self._shorten()
        finally:
            self._save()
            forget_samples()

        self._progress("solving for the matrix")
        formulas = sparsify(self._sampler, self._alphabet, self._formulas(), self._settings.seed)
        formulas, matrix = with_small_entries(formulas, solve_matrix(self._sampler, self._alphabet, formulas))
        result = SpaceReconstruction(self._alphabet, formulas, matrix, 0)
        self._verify(result)
        result.samples = state.samples + self._sampler.samples
        return result

    def _choose_generators(self) -> None:
        state, settings, factors = self._state, self._settings, self._alphabet.candidate_factors.trees
        change = change_basis(
            self._box, legs=settings.legs, factors=factors, seed=settings.seed, progress=self._progress
        )
        components = RememberedBox(self._box, change.components, settings.legs)
        state.generators = choose_generators(components, np.array(change.matrix, object), self._alphabet, settings.seed)
        state.components, state.samples = list(change.components), change.samples + components.samples
        self._save()
        self._progress(
            f"{counted(len(state.components), 'function')} from {counted(len(state.generators), 'generator')}"
        )

    def _find_first_formulas(self) -> None:
        """One generator that fails does not stop the others of its wave, which stay in the checkpoint."""
        state = self._state
        box = RememberedBox(self._box, state.components, self._settings.legs)
        for wave in self._waves():
            pending = [index for index in wave if index not in state.terms]
            if not pending:
                continue
            hints = known_products(self._alphabet, self._formulas()[: wave[0]])
            settings = replace(self._settings, effort=0, hints=hints)

            errors = []
            for index, outcome in zip(pending, self._outcomes(box, pending, settings), strict=True):
                name = f"generator {index + 1} of {len(state.generators)}"
                state.samples += outcome.samples
                if isinstance(outcome.terms, PyvjjError):
                    errors.append(type(outcome.terms)(f"{name}: {outcome.terms}"))
                    if (path := self._path(index)) and self._workers.client is not None:
                        function_checkpoints.save(path, outcome.state)
                    continue
                state.terms[index] = outcome.terms
                self._save_now_and_then()
                self._progress(f"{name}: {counted(len(outcome.terms), 'term')}; {self._terms_so_far():,} so far")
            if errors:
                raise errors[0]

    def _outcomes(
        self, box: RememberedBox, indices: Sequence[int], settings: Settings
    ) -> Iterator[first_formulas.Outcome]:
        def task(index: int) -> first_formulas.Task:
            path = self._path(index)
            saved = State() if path is None else function_checkpoints.load(path)
            on_this_disk = path if self._workers.client is None else None
            return first_formulas.Task(box, self._state.generators[index].coefficients, settings, saved, on_this_disk)

        return self._workers.map(first_formulas.first_formula, map(task, indices))

    def _shorten(self) -> None:
        state, settings, waves = self._state, self._settings, self._waves()
        basis = KnownBasis(self._alphabet, self._formulas(), settings.seed)
        while state.waves < settings.effort * len(waves):
            round_number, place = divmod(state.waves, len(waves))
            indices = [index for index in waves[place] if len(state.terms[index]) > 1]
            hints = known_products(self._alphabet, basis.formulas)
            tasks = []
            for index in indices:
                others = shortening.surroundings(basis, hints, index)
                tasks.append(shortening.Task(state.terms[index], others, settings, index, round_number))
            found = list(self._workers.map(shortening.shorten, tasks))
            for index, terms in zip(indices, found, strict=True):
                if basis.replace(index, terms):
                    state.terms[index] = terms
            state.waves += 1
            self._save_now_and_then()
            done = f"{waves[place][-1] + 1} of {len(state.generators)} generators"
            self._progress(
                f"shortening, round {round_number + 1} of {settings.effort}, {done}: {self._terms_so_far():,} terms"
            )

    def _verify(self, result: SpaceReconstruction) -> None:
        """Through the engine, which shares no arithmetic with the fits."""
        functions = result.functions
        prime = next(generic_primes(self._state.identity, self._terms_so_far(), self._settings.seed))
        points, components = self._sampler.random(VERIFYING_POINTS, prime)
        found = matmul(tree_box(functions)(points), reduce_fractions(result.matrix, prime).T, prime)
        if not np.array_equal(found, components):
            raise ReconstructionError(
                "verification failed: modulo another prime the formulas differ from the black box"
            )
        self._progress(f"verified at {VERIFYING_POINTS} fresh points modulo another prime")

    def _waves(self) -> list[range]:
        count = len(self._state.generators)
        return [range(start, min(start + WAVE, count)) for start in range(0, count, WAVE)]

    def _formulas(self) -> list[Formula]:
        state = self._state
        return [Formula(state.terms[index], state.generators[index].images) for index in sorted(state.terms)]

    def _terms_so_far(self) -> int:
        return sum(map(len, self._state.terms.values()))

    def _path(self, index: int) -> Path | None:
        return None if self._folder is None else self._folder / f"function_{index}.npz"

    def _save_now_and_then(self) -> None:
        if time.monotonic() > self._next_save:
            self._save()

    def _save(self) -> None:
        if self._folder is not None:
            checkpoints.save(self._folder, self._state, self._alphabet)
            for index in self._state.terms:
                (self._folder / f"function_{index}.npz").unlink(missing_ok=True)
        self._next_save = time.monotonic() + _SECONDS_BETWEEN_SAVES
