"""Symmetries of the leading behaviour on one pole. They often hold where the function as a whole has none."""

import functools
import itertools
import math

from pyvjj.reconstruction.remainder import Remainder
from pyvjj.reconstruction.terms import Group, Image

_MAX_RELABELLINGS = 200


@functools.lru_cache(64)
def relabellings(weights: tuple[int, ...], decay_current: bool) -> tuple[Image, ...]:
    """Those that keep the weights and the ring; if they are too many, only rotations and reflections."""
    legs = len(weights)
    labels = tuple(range(1, legs + 1))
    if decay_current:
        heads = list(itertools.permutations(labels[:4]))
        options = [((*head, 5, 6), False) for head in heads] + [((*head, 6, 5), True) for head in heads]
    else:
        orders = [order[shift:] + order[:shift] for order in (labels, labels[::-1]) for shift in range(legs)]
        if legs <= 7 and math.prod(math.factorial(weights.count(one)) for one in set(weights)) <= _MAX_RELABELLINGS:
            orders = list(itertools.permutations(labels))
        options = list(itertools.product(orders, (False, True)))
    return tuple(
        Image(permutation, conjugate, 1)
        for permutation, conjugate in options[1:]
        if all(weights[leg - 1] == (-own if conjugate else own) for leg, own in zip(permutation, weights, strict=True))
    )


def residue_group(remainder: Remainder, pole: int) -> Group:
    """A group under which the remainder and its images agree to leading order on the pole."""
    identity = Image(tuple(range(1, remainder.alphabet.legs + 1)), False, 1)
    found = {identity}
    for relabelling in relabellings(remainder.grade[1:], remainder.alphabet.decay_current):
        if sign := remainder.residue_sign(pole, relabelling):
            found.add(relabelling._replace(sign=sign))
    group = {identity}
    for image in sorted(found):
        larger = group | {image}
        while larger <= found and not (products := {one.after(two) for one in larger for two in larger}) <= larger:
            larger |= products
        if larger <= found:
            group = larger
    return tuple(sorted(group - {identity}))
