"""The search for a proof that an ideal is absolutely prime, or that it is not prime (docs/primality.md).

Chance decides only whether a proof is found. What makes one valid is in `hypotheses`.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import flint
import numpy as np

from pyvjj.errors import UndecidedError
from pyvjj.geometry.factor_witnesses import find_zero_divisors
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
from pyvjj.geometry.operations import CERTIFICATE_BITS, SLICE_PRIME, height, suitable_prime
from pyvjj.geometry.rings import PolynomialIdeal
from pyvjj.geometry.witnesses import Witness, find_witness
from pyvjj.support.primes import generic_primes
from pyvjj.support.processes import Deadline

_MAX_SLICES = 40
_MAX_LINKS = 6
_STEPS_BEFORE_WITNESS = {True: 9, False: 4}  # by whether slices are fast


@dataclass(frozen=True)
class Proof:
    setting: Setting
    slices: tuple[tuple[Matrix, flint.nmod_poly], ...]  # each with its eliminant


def decide(ideal: PolynomialIdeal, seed: int, deadline: Deadline, prime: int | None = None) -> Proof | Witness:
    """Raises UndecidedError, which names the hypothesis that could not be met."""
    if not ideal.removed and (factors := find_zero_divisors(ideal, deadline)):
        return Witness(factors, "a generator factors, and neither factor is in the ideal", is_product=True)
    codimension = height(ideal, deadline)
    if codimension > ideal.ring.dimension:
        return Witness((), "it is the unit ideal")

    generator = np.random.default_rng(seed)
    primes = (prime,) if prime else _primes_for(ideal)
    steps = _search(replace(ideal, height=codimension), codimension, primes, generator, deadline)
    before_witness = _STEPS_BEFORE_WITNESS[has_fast_slices(ideal.ring, codimension)]

    # Most primes are proved in a few steps. After those, a witness is the likelier end.
    failure = ""
    for stage in (itertools.islice(steps, before_witness), steps):
        for outcome in stage:
            if isinstance(outcome, Proof):
                return outcome
            failure = outcome
        is_first_stage = stage is not steps
        if is_first_stage and not ideal.removed and (witness := find_witness(ideal, codimension, generator, deadline)):
            return witness
    raise UndecidedError(f"the hypothesis '{failure}' was not met, and no witness against primality was found")


def _primes_for(ideal: PolynomialIdeal) -> tuple[int, int]:
    """The second is for an ideal that happens to reduce badly modulo the first."""
    spare = next(generic_primes("spare", *ideal.polynomials, bits=CERTIFICATE_BITS))
    return suitable_prime(ideal.polynomials, SLICE_PRIME), spare


def _search(
    ideal: PolynomialIdeal,
    codimension: int,
    primes: tuple[int, ...],
    generator: np.random.Generator,
    deadline: Deadline,
) -> Iterator[Proof | str]:
    """After each step, the proof or the hypothesis that is still not met."""
    if not ideal.is_homogeneous:
        yield "homogeneous"
        return
    ring = ideal.ring
    links = [None] if len(ideal.polynomials) == codimension else candidate_links(ideal, codimension, deadline)
    yield "unmixed"
    for link in itertools.islice(links, _MAX_LINKS):
        for prime in primes:
            setting = Setting(prime, codimension, has_fast_slices(ring, codimension), link)
            broken = broken_by_ideal(ideal, setting, deadline)
            if broken == ["invariant"]:
                setting, broken = Setting(prime, codimension, False, link), []
            if broken:
                yield broken[0]
            else:
                yield from _slice_search(ideal, setting, generator, deadline)
        if not broken:
            return


def sliced(
    ideal: PolynomialIdeal, setting: Setting, generator: np.random.Generator, deadline: Deadline
) -> Iterator[tuple[Matrix, flint.nmod_poly | str]]:
    """Random slices, each with its eliminant or the hypothesis that refuses it."""
    for _ in range(_MAX_SLICES):
        matrix = random_slice(ideal.ring, setting.height, generator, setting.prime // 2, fast=setting.fast)
        matrix = reduced(matrix, setting.prime)
        yield matrix, slice_eliminant(ideal, setting, matrix, deadline)


def _slice_search(
    ideal: PolynomialIdeal, setting: Setting, generator: np.random.Generator, deadline: Deadline
) -> Iterator[Proof | str]:
    kept: list[tuple[Matrix, flint.nmod_poly]] = []
    patterns: list[list[int]] = []
    for matrix, polynomial in sliced(ideal, setting, generator, deadline):
        if not isinstance(polynomial, str):
            degrees = factor_degrees(polynomial)
            if _progress([*patterns, degrees]) != _progress(patterns):
                kept.append((matrix, polynomial))
                patterns.append(degrees)
        if not patterns:
            yield str(polynomial)
        elif broken := broken_by_degrees(patterns):
            yield broken[0]
        else:
            yield Proof(setting, tuple(kept))


def _progress(patterns: list[list[int]]) -> tuple[set[int], int] | None:
    """What the slices so far leave open. One that changes nothing is not kept."""
    if not patterns:
        return None
    return possible_sizes(patterns), math.gcd(*itertools.chain(*patterns))
