"""A last pass that shortens a sum of terms.

Each subtraction fixes its numerator only modulo the pole, and the later ones pay for a poor choice. Here the terms
over one denominator and its divisors are fitted again, all orders at once.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.reconstruction.alphabet import Alphabet, Grade
from pyvjj.reconstruction.dictionary import dictionary_for, distinct, with_cancellations
from pyvjj.reconstruction.fitting import Candidates, Target
from pyvjj.reconstruction.lines import general_letters
from pyvjj.reconstruction.products import Exponents
from pyvjj.reconstruction.remainder import Equations
from pyvjj.reconstruction.terms import Term, collect, expand, total, within
from pyvjj.reconstruction.tune import T


def compress(alphabet: Alphabet, grade: Grade, terms: list[Term], tick: Callable[[], None]) -> list[Term]:
    tried: set[frozenset[bytes]] = set()
    for _ in range(T["rounds"]):
        before = len(terms)
        for denominator in _denominators(alphabet, grade, terms):
            chosen, rest = _split(alphabet, terms, denominator)
            key = frozenset(term.product.tobytes() for term in chosen)
            if 1 < len(chosen) < T["maxrank"] * 0.8 and key not in tried:
                tried.add(key)
                terms = collect(alphabet, rest + _refit(alphabet, grade, chosen, denominator, DEFAULT_PRIME))
                tick()
        if len(terms) == before:
            break
    return terms


def _below(product: Exponents) -> Exponents:
    return np.maximum(-product, 0)


def _size(alphabet, grade, denominator):
    return alphabet.size(tuple(map(int.__add__, grade, alphabet.grade(denominator))))


def _denominators(alphabet: Alphabet, grade: Grade, terms: list[Term]) -> list[Exponents]:
    if len(terms) < 2:
        return []
    own = distinct(np.array([_below(term.product) for term in terms]))
    found = list(own)
    if T["pairs"]:
        every = distinct(np.array([_below(term.product) for term in expand(alphabet, terms)]))
        pairs = distinct(np.maximum(own[:, None], every[None]).reshape(-1, own.shape[1]))
        found += [one for one in pairs if _size(alphabet, grade, one) <= T["pairs"]]
    found = distinct(np.array(found))
    return sorted(found, key=lambda one: _size(alphabet, grade, one))


def _split(alphabet, terms, denominator):
    chosen, rest = [], []
    for term in terms:
        images = [Term(image.coefficient * 1, image.product, term.group) for image in expand(alphabet, [term])]
        signs = [1, *(image.sign for image in term.group)]
        for image in images:
            if (image.product >= -denominator).all():
                chosen.append(image)
                break
        else:
            rest.append(term)
    return chosen, rest


def _refit(alphabet: Alphabet, grade: Grade, terms: list[Term], denominator: Exponents, prime: int) -> list[Term]:
    def equations(prime: int, count: int) -> Equations:
        letters = general_letters(alphabet, prime, count)
        return letters, total(alphabet, terms, letters)

    own = np.array([term.product for term in terms])
    shared = distinct(np.minimum(own[:, None], own[None]).reshape(-1, own.shape[1]))
    shared = shared[grade[0] - shared @ alphabet.dimensions <= T["gap"]]
    prefactors = with_cancellations(alphabet, [-denominator, *-_below(own)], grade, None)
    dictionary, budget = dictionary_for(alphabet), T["cb"] + T["cper"] * len(terms)
    products = np.concatenate(
        [own, dictionary.around(prefactors, grade, budget), dictionary.around(shared[:2000], grade, budget)]
    )
    products = distinct(products)
    candidates = Candidates.of(terms)
    for group in candidates.groups:
        candidates += Candidates.over(group, within(alphabet, products, group, np.full(len(alphabet), 100)))
    sizes = _below(candidates.products).astype(np.float32) @ alphabet.grades[:, 0]
    rank = min(
        T["crank"] * len(terms) + 30, _size(alphabet, grade, denominator) * len(candidates.groups) + 10, T["maxrank"]
    )
    return (
        Target(alphabet, equations, prime).shorten(terms, candidates, 1 + 0.005 * (sizes - sizes.min()), rank) or terms
    )
