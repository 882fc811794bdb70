"""A generator's formula: its values, its scale, and which of its terms are images of others."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.groups import MAX_ORDER, group_within, relabellings_between
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.dictionary import distinct
from pyvjj.reconstruction.subtraction.terms import Term, collect, expand, length, move, products_in, total
from pyvjj.support.permutations import Relabelling

SMALL_INTEGER = 99_999  # no gain in the matrix may take an integer of a formula past it
_SCALES_TO_TRY = 40


class Formula(NamedTuple):
    """A generator. In the basis, its `images` follow it."""

    terms: list[Term]
    images: tuple[Relabelling, ...]

    def values(self, alphabet: Alphabet, points: Points) -> Residues:
        """[point, function], for the generator and its images."""
        moved = [points, *(image.move(points) for image in self.images)]
        return np.column_stack([total(alphabet, self.terms, alphabet.evaluate(one)) for one in moved])


def written_out(alphabet: Alphabet, terms: Sequence[Term]) -> list[Term]:
    """The same sum in distinct products, with no symmetry lines."""
    return collect(alphabet, expand(alphabet, terms))


def image_of(alphabet: Alphabet, plain: Sequence[Term], image: Relabelling) -> list[Term] | None:
    """Of a sum that is written out. None if the alphabet lacks the image of a letter."""
    products, signs = move(alphabet, products_in(plain), image)
    if not signs.all():
        return None
    return [
        Term(term.coefficient * int(sign), product) for term, product, sign in zip(plain, products, signs, strict=True)
    ]


def symmetries_of(alphabet: Alphabet, terms: Sequence[Term]) -> tuple[Relabelling, ...]:
    """The relabellings that keep the weights of a sum."""
    weights = alphabet.grade(terms[0].product)[1:]
    return relabellings_between(weights, weights, alphabet.decay_current)


def fold(alphabet: Alphabet, plain: Sequence[Term]) -> list[Term]:
    """The inverse of `written_out`: terms that are images of each other become one term with symmetry lines."""
    if not plain:
        return []
    left = {term.product.tobytes(): term.coefficient for term in plain}
    moves = {image: move(alphabet, products_in(plain), image) for image in symmetries_of(alphabet, plain)}

    folded = []
    for index, (coefficient, product, _) in enumerate(plain):
        if left.pop(product.tobytes(), None) is None:
            continue
        partners = {}
        for image, (products, signs) in moves.items():
            key = products[index].tobytes()
            if signs[index] and abs(left.get(key, 0)) == abs(coefficient):
                partners[image._replace(sign=int(left[key] / coefficient * int(signs[index])))] = key
        group = group_within(set(partners), alphabet.legs, MAX_ORDER) if partners else ()
        for image in group:
            del left[partners[image]]
        folded.append(Term(coefficient, product, group))
    return folded


def scaled(terms: Sequence[Term], factor: Fraction) -> list[Term]:
    return [term._replace(coefficient=term.coefficient * factor) for term in terms]


def best_scale(terms: Sequence[Term]) -> Fraction:
    """The factor that leaves the smallest integers, among those that clear all denominators or make a term 1."""
    numbers = [abs(term.coefficient) for term in terms]
    content = Fraction(math.gcd(*(one.numerator for one in numbers)), math.lcm(*(one.denominator for one in numbers)))
    smallest = sorted({number / content for number in numbers})[:_SCALES_TO_TRY]
    options = [1 / (content * divisor) for divisor in sorted({*smallest, *(2**power for power in range(12))})]

    def badness(factor: Fraction) -> tuple[int, float]:
        return max(len(str(largest_integer(scaled(terms, factor)))), 4), length(scaled(terms, factor))

    return min(options, key=badness)


def largest_integer(terms: Sequence[Term]) -> int:
    return max((max(abs(term.coefficient.numerator), term.coefficient.denominator) for term in terms), default=0)


def known_products(alphabet: Alphabet, formulas: Sequence[Formula]) -> Exponents:
    """Every product in the formulas, and its images: the hints for the next function."""
    found = [np.zeros((0, len(alphabet)), np.int8)]
    for terms, images in formulas:
        found.append(products := products_in(expand(alphabet, terms)))
        for image in dict.fromkeys([*images, *symmetries_of(alphabet, terms)]):
            moved, signs = move(alphabet, products, image)
            found.append(moved[signs != 0])
    return distinct(np.concatenate(found))
