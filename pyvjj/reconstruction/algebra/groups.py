"""Groups of relabellings: what the symmetry lines of a coefficient file say."""

import functools
import itertools
import math
from collections.abc import Iterator

from pyvjj.support.permutations import Relabelling

MAX_ORDER = 8  # images count as no terms, but too many of them still make a formula long
_MAX_RELABELLINGS = 200

Group = tuple[Relabelling, ...]  # sorted, and without the identity


def keeping_weights(weights: tuple[int, ...]) -> Iterator[Relabelling]:
    """All relabellings that keep some little-group weights, the identity first."""
    for conjugate in (False, True):
        if not conjugate or sorted(weights) == sorted(-weight for weight in weights):
            images = (Relabelling(order, conjugate, 1) for order in itertools.permutations(range(1, len(weights) + 1)))
            yield from (image for image in images if image.keeps(weights))


@functools.lru_cache(256)
def relabellings_between(
    source: tuple[int, ...], target: tuple[int, ...], decay_current: bool
) -> tuple[Relabelling, ...]:
    """Those, bar the identity, that keep the ring and turn a function of some weights into one of others.

    If they are too many, only the rotations and reflections among them.
    """
    legs = len(source)
    labels = Relabelling.identity(legs).permutation
    if decay_current:
        heads = list(itertools.permutations(labels[:4]))
        options = [Relabelling((*head, 5, 6), False) for head in heads]
        options += [Relabelling((*head, 6, 5), True) for head in heads]
    elif legs <= 7 and math.prod(math.factorial(source.count(one)) for one in set(source)) <= _MAX_RELABELLINGS:
        options = [Relabelling(order, bar) for bar in (False, True) for order in itertools.permutations(labels)]
    else:
        orders = [order[shift:] + order[:shift] for order in (labels, labels[::-1]) for shift in range(legs)]
        options = [Relabelling(order, bar) for order in orders for bar in (False, True)]

    def fits(image: Relabelling) -> bool:
        sign = -1 if image.conjugate else 1
        return all(target[leg - 1] == sign * weight for leg, weight in zip(image.permutation, source, strict=True))

    return tuple(filter(fits, options[1:]))


def group_within(images: set[Relabelling], legs: int, max_order: int) -> Group:
    """A group of some of the images, to which no other can be added within that order."""
    identity = {Relabelling.identity(legs)}
    group, allowed = identity, images | identity
    for image in sorted(images):
        larger, new = group, {image} - group
        while new and new <= allowed and len(larger) + len(new) <= max_order:
            larger = larger | new
            new = {one.after(two) for one in larger for two in larger} - larger
        group = group if new else larger
    return tuple(sorted(group - identity))
