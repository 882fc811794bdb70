"""Symmetries of the leading behaviour on one pole. They often hold where the function as a whole has none."""

import functools
import itertools
import math

from pyvjj.reconstruction.algebra.images import Group, Image, group_within, keeping_weights
from pyvjj.reconstruction.subtraction.remainder import Remainder

_MAX_RELABELLINGS = 200
_MAX_ORDER = 8  # images count as no terms, but too many of them still make a formula long


@functools.lru_cache(64)
def _relabellings(weights: tuple[int, ...], decay_current: bool) -> tuple[Image, ...]:
    """Those that keep the weights and the ring; if they are too many, only rotations and reflections."""
    legs = len(weights)
    labels = Image.identity(legs).permutation
    if decay_current:
        heads = list(itertools.permutations(labels[:4]))
        options = [Image((*head, 5, 6), False, 1) for head in heads] + [Image((*head, 6, 5), True, 1) for head in heads]
    elif legs <= 7 and math.prod(math.factorial(weights.count(one)) for one in set(weights)) <= _MAX_RELABELLINGS:
        options = list(keeping_weights(weights))
    else:
        orders = [order[shift:] + order[:shift] for order in (labels, labels[::-1]) for shift in range(legs)]
        options = [Image(order, conjugate, 1) for order in orders for conjugate in (False, True)]
    return tuple(image for image in options[1:] if image.keeps(weights))


def residue_group(remainder: Remainder, pole: int) -> Group:
    """A group under which the remainder and its images agree to leading order on the pole."""
    images = _relabellings(remainder.grade[1:], remainder.alphabet.decay_current)
    signed = (image._replace(sign=remainder.residue_sign(pole, image)) for image in images)
    return group_within({image for image in signed if image.sign}, remainder.alphabet.legs, _MAX_ORDER)
