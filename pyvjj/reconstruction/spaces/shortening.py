"""Shortening one generator of a space, to which other functions may be added. It takes no samples."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.spaces.formulas import (
    best_scale,
    fold,
    scaled,
    written_out,
)
from pyvjj.reconstruction.spaces.known_basis import KnownBasis
from pyvjj.reconstruction.spaces.refit import Refit, Surroundings
from pyvjj.reconstruction.subtraction.alphabet import Alphabet, alphabet_for
from pyvjj.reconstruction.subtraction.shortening import subtract_again
from pyvjj.reconstruction.subtraction.steps import Strategy
from pyvjj.reconstruction.subtraction.terms import Term, length
from pyvjj.reconstruction.workflow.run import Settings

_HOPELESS = 1.1  # times the terms in hand


def surroundings(basis: KnownBasis, hints: Exponents, index: int) -> Surroundings:
    grade = basis.alphabet.grade(basis.formulas[index].terms[0].product)
    has_grade = (hints @ basis.alphabet.grades == grade).all(axis=1)
    return Surroundings([basis.function(row) for row in basis.addable(index)], hints[has_grade])


@dataclass(frozen=True)
class Task:
    terms: list[Term]
    others: Surroundings
    settings: Settings
    index: int
    round_number: int


def shorten(task: Task) -> list[Term]:
    """A formula for the generator plus other functions, of at most the same `length`.

    The rounds alternate: windows of terms are fitted again, or all are subtracted again in another order.
    """
    settings, functions = task.settings, task.others.functions
    alphabet = alphabet_for(settings.legs, bool(settings.decay_current), settings.factors)
    random = np.random.default_rng([settings.seed, task.round_number, task.index])

    terms = cancel_shared_terms(alphabet, task.terms, functions)
    if task.round_number % 2 == 0:
        found = Refit(alphabet, task.others, random).sweep(terms)
    else:
        strategy, hints = Strategy.varied(random), task.others.hints
        again = subtract_again(alphabet, terms, strategy, settings.seed, DEFAULT_PRIME, hints=hints, hopeless=_HOPELESS)
        found = fold(alphabet, written_out(alphabet, again)) if again else terms

    options = terms, cancel_shared_terms(alphabet, found, functions)
    return min((scaled(option, best_scale(option)) for option in options), key=length)


def cancel_shared_terms(alphabet: Alphabet, terms: list[Term], functions: Sequence[list[Term]]) -> list[Term]:
    """Subtract each function most of whose terms the formula holds, in one ratio."""
    own = {term.product.tobytes(): term.coefficient for term in written_out(alphabet, terms)}
    best, has_changed = terms, True
    while has_changed:
        has_changed = False
        for function in functions:
            keys = [term.product.tobytes() for term in function]
            ratios = Counter(
                own[key] / term.coefficient for key, term in zip(keys, function, strict=True) if key in own
            )
            if not ratios:
                continue
            ratio, cancelled = ratios.most_common(1)[0]
            if cancelled > len(function) - ratios.total() and cancelled < len(own):
                for key, term in zip(keys, function, strict=True):
                    own[key] = own.get(key, 0) - ratio * term.coefficient
                own, has_changed = {key: number for key, number in own.items() if number}, True
                plain = [Term(number, np.frombuffer(key, np.int8)) for key, number in own.items()]
                best = min(best, fold(alphabet, plain), key=length)
    return best
