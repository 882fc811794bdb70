"""Terms: a rational number times a product of letters, together with its images under some symmetries."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.reconstruction.algebra.groups import Group
from pyvjj.reconstruction.algebra.lifting import reduce_fractions
from pyvjj.reconstruction.algebra.modular import Residues, matmul
from pyvjj.reconstruction.algebra.products import Exponents, LetterValues
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.support.permutations import Relabelling

BITS_A_TERM = 24  # what one term more must save in its integers
_TERMS_AT_A_TIME = 64


class Term(NamedTuple):
    coefficient: Fraction
    product: Exponents
    group: Group = ()


def length(terms: Iterable[Term]) -> float:
    """What a reconstruction makes small: the terms, and at a lower rate the bits of their integers."""
    return sum(BITS_A_TERM + math.log2(abs(number.numerator) * number.denominator) for number, _, _ in terms)


def products_in(terms: Iterable[Term]) -> Exponents:
    return np.array([term.product for term in terms])


def denominator_of(alphabet: Alphabet, terms: Iterable[Term]) -> Exponents:
    """The least common one of the terms and their images."""
    return np.asarray(-np.min(products_in(expand(alphabet, terms)), axis=0, initial=0))


def move(alphabet: Alphabet, products: Exponents, image: Relabelling) -> tuple[Exponents, NDArray[np.int64]]:
    """The images of products, and their signs: 0 where the alphabet lacks the image of a letter."""
    letters, signs = alphabet.action(image.permutation, image.conjugate)
    sources = np.zeros(len(alphabet), np.intp)
    sources[letters[letters >= 0]] = np.flatnonzero(letters >= 0)
    moved = products.take(sources, axis=1)
    moved[:, letters[sources] != np.arange(len(alphabet))] = 0
    is_odd = products[:, signs < 0].sum(axis=1) & 1
    return moved, image.sign * (1 - 2 * is_odd) * ~products[:, letters < 0].any(axis=1)


def within(alphabet: Alphabet, products: Exponents, group: Group, denominator: Exponents | None = None) -> Exponents:
    """The products whose images can be written in the alphabet, over divisors of the denominator if one is given."""
    for image in group:
        moved, signs = move(alphabet, products, image)
        products = products[(signs != 0) & (denominator is None or (moved >= -denominator).all(axis=1))]
    return products


def expand(alphabet: Alphabet, terms: Iterable[Term]) -> list[Term]:
    """The same sum, with each term followed by its images as terms of their own."""
    plain = []
    for number, product, group in terms:
        plain.append(Term(number, product))
        for moved, sign in _images(alphabet, product.tobytes(), group):
            plain.append(Term(number if sign == 1 else number * sign, moved))
    return plain


@functools.lru_cache(20_000)
def _images(alphabet: Alphabet, product: bytes, group: Group) -> list[tuple[Exponents, int]]:
    moves = (move(alphabet, np.frombuffer(product, np.int8)[None], image) for image in group)
    return [(moved[0], int(signs[0])) for moved, signs in moves]


def collect(alphabet: Alphabet, terms: Iterable[Term]) -> list[Term]:
    """Add up like terms. One that is its own image loses its group."""
    sums: dict[tuple[bytes, Group], Fraction] = defaultdict(Fraction)
    for term in terms:
        images = expand(alphabet, [term])
        if all(image.product.tobytes() == term.product.tobytes() for image in images):
            term = Term(sum((image.coefficient for image in images), Fraction()), term.product)
        sums[term.product.tobytes(), term.group] += term.coefficient
    return [Term(number, np.frombuffer(key, np.int8), group) for (key, group), number in sums.items() if number]


def total(alphabet: Alphabet, terms: Sequence[Term], letters: LetterValues) -> Residues:
    """The sum of the terms at each point over F_p."""
    plain, prime, result = expand(alphabet, terms), letters.prime, np.zeros(len(letters), np.int64)
    assert prime is not None
    for start in range(0, len(plain), _TERMS_AT_A_TIME):
        numbers, products, _ = zip(*plain[start : start + _TERMS_AT_A_TIME], strict=True)
        result += matmul(reduce_fractions([numbers], prime), letters.products(np.array(products)), prime)[0]
    return result % prime
