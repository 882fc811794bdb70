"""Separate pairs of poles, then fit the smaller ansatz.

Separations that hold one by one need not hold together. So each step is tested on a surface, and where the fit of the
last ansatz still fails, the steps are taken back, in the end to the common denominator.
"""

import contextlib

import numpy as np

from pyvjj.errors import ReconstructionError
from pyvjj.reconstruction.algebra.lifting import MAX_PRIMES, Fractions, UnsettledError, lift
from pyvjj.reconstruction.algebra.linear_algebra import solve
from pyvjj.reconstruction.algebra.memory import require_system
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.algebra.wording import Progress, counted
from pyvjj.reconstruction.ansatz.numerators import SPARE_POINTS
from pyvjj.reconstruction.partial_fractions.fraction_ansatz import FractionAnsatz, UnknownFraction
from pyvjj.reconstruction.partial_fractions.separation import find_separations
from pyvjj.reconstruction.partial_fractions.surface import SurfaceNumerator
from pyvjj.reconstruction.partial_fractions.symmetries import find_symmetries
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.denominators import Denominators
from pyvjj.reconstruction.sampling.factors import Factors
from pyvjj.reconstruction.sampling.grading import has_decay_current
from pyvjj.support.permutations import Relabelling

MAX_FRACTIONS = 24  # up to symmetry; the paper's hardest functions have 10 to 20
_SMALL_ENOUGH = 50  # unknowns that are not worth separating further
_LEAST_GAIN = 0.97  # a step that keeps more of the unknowns is not worth its risk
_WIDENING = 1.25  # between the sizes that are tried, so that each fit costs at least twice the one that failed
_PRIMES_WITH_IMAGES = 4  # for 14 digits; past them, smaller integers are worth more terms
_ROWS = 512  # of the system at a time

PartialFractions = list[tuple[UnknownFraction, Fractions]]  # with the coefficient of each monomial


def reconstruct_partial_fractions(sampler: Sampler, denominators: Denominators, progress: Progress) -> PartialFractions:
    """For a box with one component, which is not zero. A system too large for memory raises a LimitError."""
    tries: list[FractionAnsatz] = []
    for ansatz in plan_ansaetze(sampler, denominators):
        if not tries or _WIDENING * ansatz.size <= tries[-1].size:
            tries.append(ansatz)
    for ansatz in reversed(tries):
        progress(f"fitting {ansatz.size:,} unknowns in {counted(len(ansatz.denominators), 'fraction')}")
        if (result := fit_fractions(sampler, ansatz)) is not None:
            return result
    raise ReconstructionError("not even the ansatz over the common denominator fits the black box")


def plain_ansatz(sampler: Sampler, denominators: Denominators) -> FractionAnsatz:
    """One fraction over the least common denominator, with the ring and the symmetries of the box."""
    grading, weights = denominators.gradings[0], denominators.numerator().weights
    assert grading is not None
    decay_current = has_decay_current(sampler) and weights[4] <= 0 <= weights[5]
    symmetries = find_symmetries(sampler, denominators)
    return FractionAnsatz(
        denominators.factors, grading, decay_current, symmetries, (tuple(denominators.poles[0].tolist()),)
    )


def plan_ansaetze(sampler: Sampler, denominators: Denominators) -> list[FractionAnsatz]:
    """Ever smaller ansätze from the plain one on. The separations that the paper foresees go first."""
    steps, poles = [plain_ansatz(sampler, denominators)], denominators.poles[0]
    if steps[0].size <= _SMALL_ENOUGH or np.count_nonzero(poles) < 2:
        return steps
    numerator = SurfaceNumerator(sampler, denominators)
    waiting = dict(find_separations(numerator, denominators))
    while steps[-1].size > _SMALL_ENOUGH:
        trials = {rule: steps[-1].separate(rule) for rule in waiting}
        useful = [
            rule
            for rule, trial in trials.items()
            if len(trial.denominators) <= MAX_FRACTIONS and trial.size <= _LEAST_GAIN * steps[-1].size
        ]
        for rule in sorted(useful, key=lambda rule: (not waiting[rule], trials[rule].size)):
            del waiting[rule]
            if numerator.lies_in([poles - part for part in trials[rule].all_denominators()]):
                steps.append(trials[rule])
                break
        else:
            break
    return steps


def fit_fractions(sampler: Sampler, ansatz: FractionAnsatz) -> PartialFractions | None:
    """None if the ansatz does not fit. Further primes solve only for the coefficients that are not zero."""
    require_system(ansatz.size, ansatz.size)
    if len(ansatz.symmetries) > 1:
        with contextlib.suppress(UnsettledError):
            return _fit(sampler, ansatz.factors, ansatz.fractions(), _PRIMES_WITH_IMAGES)
    return _fit(sampler, ansatz.factors, ansatz.fractions(all_with_images=False), MAX_PRIMES)


def _fit(sampler: Sampler, factors: Factors, whole: list[UnknownFraction], max_primes: int) -> PartialFractions | None:
    first = fit_modulo(sampler, factors, whole, sampler.prime)
    if first is None:
        return None
    fractions = [
        fraction._replace(monomials=fraction.monomials.select(part != 0)) for fraction, part in _split(first, whole)
    ]

    def image(prime: int) -> Residues | None:
        return first[first != 0] if prime == sampler.prime else fit_modulo(sampler, factors, fractions, prime)

    return _split(lift(image, max_primes, start=sampler.prime), fractions)


def fit_modulo(sampler: Sampler, factors: Factors, fractions: list[UnknownFraction], prime: int) -> Residues | None:
    """The coefficients of all monomials in turn. Any overlap that is left falls to the elimination."""
    unknowns = sum(len(fraction.monomials) for fraction in fractions)
    require_system(unknowns + SPARE_POINTS, unknowns)
    points, values = sampler.random(unknowns + SPARE_POINTS, prime)
    matrix = np.empty((len(points), unknowns), np.int32)
    for top in range(0, len(points), _ROWS):
        total = np.zeros(matrix[top : top + _ROWS].shape, np.int64)
        for (monomials, denominator, group), columns in _split(total, fractions):
            for image in (Relabelling.identity(points.legs), *group):
                moved = image.move(points[top : top + _ROWS])
                columns += monomials.evaluate(moved, image.sign * factors.product_values(-np.array(denominator), moved))
        matrix[top : top + _ROWS] = total % prime
    return solve(matrix, values[:, 0], prime)


def _split(array: Residues, fractions: list[UnknownFraction]) -> list[tuple[UnknownFraction, Residues]]:
    """Each fraction beside its part of the last axis."""
    ends = np.cumsum([len(fraction.monomials) for fraction in fractions])
    return list(zip(fractions, np.split(array, ends[:-1], axis=-1), strict=True))
