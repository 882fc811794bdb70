"""Shortening a known formula. The order of the subtractions matters (section 4.3), so other orders are tried."""

from collections.abc import Callable

import numpy as np

from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.alphabet import Alphabet, Grade
from pyvjj.reconstruction.black_box import Sampler
from pyvjj.reconstruction.compression import compress
from pyvjj.reconstruction.modular import Residues
from pyvjj.reconstruction.remainder import Remainder
from pyvjj.reconstruction.samples import Samples
from pyvjj.reconstruction.subtraction import Strategy, Subtraction
from pyvjj.reconstruction.terms import Term, collect, expand, total
from pyvjj.reconstruction.tune import T


def shorten(
    alphabet: Alphabet, grade: Grade, terms: list[Term], seed: int, round_number: int, tick: Callable[[], None]
) -> list[Term]:
    """The same function in at most as many terms. Each round tries something else."""
    if round_number == 0:
        return compress(alphabet, grade, terms, tick)
    random = np.random.default_rng([seed, round_number])
    chosen, rest = terms, []
    if round_number > T["whole"]:
        poles = np.array([np.min([image.product for image in expand(alphabet, [term])], axis=0) < 0 for term in terms])
        counts = poles.sum(axis=0)
        weights = np.where((counts > 1), counts, 0) ** T["pw"] * alphabet.dimensions
        if weights.any():
            pole = random.choice(len(alphabet), p=weights / weights.sum())
            chosen = [term for term, has in zip(terms, poles[:, pole], strict=True) if has]
            rest = [term for term, has in zip(terms, poles[:, pole], strict=True) if not has]
    found = _subtract_again(alphabet, grade, chosen, seed, Strategy.varied(random), tick)
    if found is None:
        return terms
    found = compress(alphabet, grade, collect(alphabet, rest + found), tick)
    return found if len(found) <= len(terms) else terms


def _subtract_again(
    alphabet: Alphabet, grade: Grade, terms: list[Term], seed: int, strategy: Strategy, tick: Callable[[], None]
) -> list[Term] | None:
    """None as soon as the new terms are too many to end up shorter."""

    def formula(points: Points) -> Residues:
        return total(alphabet, terms, alphabet.evaluate(points))

    denominator = -np.min([term.product for term in expand(alphabet, terms)], axis=0, initial=0)
    remainder = Remainder(
        Samples(Sampler(formula, legs=alphabet.legs)), alphabet, grade, denominator, DEFAULT_PRIME, seed
    )
    remainder.cancel_poles()
    subtraction = Subtraction(remainder, strategy)
    while not remainder.is_zero:
        tick()
        step = subtraction.step()
        if step is None or len(remainder.terms) + len(step.terms) > T["giveup"] * len(terms) + 2:
            return None
        remainder.subtract(step.terms)
    return remainder.terms
