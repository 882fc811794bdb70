"""The search for a proof that an ideal is absolutely prime, or that it is not prime (docs/primality.md).

Chance decides only whether a proof is found. What makes one valid is in `hypotheses`.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyvjj.errors import UndecidedError
from pyvjj.geometry.hypotheses import (
    Setting,
    broken_by_degrees,
    broken_by_ideal,
    factor_degrees,
    possible_sizes,
    slice_eliminant,
)
from pyvjj.geometry.linear_slices import Matrix, has_fast_slices, random_slice, reduced
from pyvjj.geometry.links import candidate_links
from pyvjj.geometry.operations import SLICE_PRIME, height
from pyvjj.geometry.rings import Equations
from pyvjj.geometry.witnesses import Witness, find_witness
from pyvjj.support.processes import Deadline

# The second is for an ideal that happens to reduce badly modulo the first.
_PRIMES = (SLICE_PRIME, 31991)
_MAX_SLICES = 40
_MAX_LINKS = 6
_STEPS_BEFORE_WITNESS = {True: 9, False: 4}  # by whether slices are fast


@dataclass(frozen=True)
class Proof:
    setting: Setting
    slices: tuple[tuple[Matrix, Any], ...]  # each with its eliminant


def decide(equations: Equations, seed: int, deadline: Deadline, prime: int | None = None) -> Proof | Witness:
    """Raises UndecidedError, which names the hypothesis that could not be met."""
    ring = equations.ring
    codimension = height(equations, deadline)
    if codimension > ring.dimension:
        return Witness((), "it is the unit ideal")
    generator = np.random.default_rng(seed)
    steps = _search(
        replace(equations, height=codimension), codimension, (prime,) if prime else _PRIMES, generator, deadline
    )
    first_steps = _STEPS_BEFORE_WITNESS[has_fast_slices(ring, codimension)]
    failures = []
    for stage in (itertools.islice(steps, first_steps), steps):
        for outcome in stage:
            if isinstance(outcome, Proof):
                return outcome
            failures.append(outcome)
        if (
            stage is not steps
            and not equations.removed
            and (witness := find_witness(equations, codimension, generator, deadline))
        ):
            return witness
    raise UndecidedError(f"the hypothesis '{failures[-1]}' was not met, and no witness against primality was found")


def _search(
    equations: Equations, codimension: int, primes: tuple[int, ...], generator: np.random.Generator, deadline: Deadline
) -> Iterator[Proof | str]:
    """After each step, the proof or the hypothesis that is still not met."""
    if not equations.is_homogeneous:
        yield "homogeneous"
        return
    ring = equations.ring
    links = [None] if len(equations.polynomials) == codimension else candidate_links(equations, codimension, deadline)
    yield "unmixed"
    for link in itertools.islice(links, _MAX_LINKS):
        for prime in primes:
            setting = Setting(prime, codimension, has_fast_slices(ring, codimension), link)
            broken = broken_by_ideal(equations, setting, deadline)
            if broken == ["invariant"]:
                setting, broken = Setting(prime, codimension, False, link), []
            if broken:
                yield broken[0]
            else:
                yield from _slice_search(equations, setting, generator, deadline)
        if not broken:
            return


def sliced(
    equations: Equations, setting: Setting, generator: np.random.Generator, deadline: Deadline
) -> Iterator[tuple[Matrix, Any]]:
    """Random slices, each with its eliminant or the hypothesis that refuses it."""
    for _ in range(_MAX_SLICES):
        matrix = random_slice(equations.ring, setting.height, generator, setting.prime // 2, fast=setting.fast)
        matrix = reduced(matrix, setting.prime)
        yield matrix, slice_eliminant(equations, setting, matrix, deadline)


def _slice_search(
    equations: Equations, setting: Setting, generator: np.random.Generator, deadline: Deadline
) -> Iterator[Proof | str]:
    kept: list[tuple[Matrix, Any]] = []
    patterns: list[list[int]] = []
    for matrix, polynomial in sliced(equations, setting, generator, deadline):
        if not isinstance(polynomial, str):
            degrees = factor_degrees(polynomial)
            if _progress([*patterns, degrees]) != _progress(patterns):
                kept.append((matrix, polynomial))
                patterns.append(degrees)
        if not patterns:
            yield polynomial
        elif broken := broken_by_degrees(patterns):
            yield broken[0]
        else:
            yield Proof(setting, tuple(kept))


def _progress(patterns: list[list[int]]) -> tuple[set[int], int] | None:
    return (possible_sizes(patterns), int(np.gcd.reduce([0, *itertools.chain(*patterns)]))) if patterns else None
