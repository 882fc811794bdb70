"""Relabellings of the legs, with or without parity and a sign: what a symmetry line of a coefficient file says."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from pyvjj.kinematics.points import Points


class Image(NamedTuple):
    """`sign` times a function in which label k is replaced by permutation[k - 1]."""

    permutation: tuple[int, ...]
    conjugate: bool
    sign: int

    @classmethod
    def identity(cls, legs: int) -> "Image":
        return cls(tuple(range(1, legs + 1)), False, 1)

    def move(self, points: Points) -> Points:
        return points.relabel(self.permutation, conjugate=self.conjugate)

    def keeps(self, weights: tuple[int, ...]) -> bool:
        pairs = zip(self.permutation, weights, strict=True)
        return all(weights[leg - 1] == (-own if self.conjugate else own) for leg, own in pairs)

    def after(self, other: "Image") -> "Image":
        permutation = tuple(self.permutation[leg - 1] for leg in other.permutation)
        return Image(permutation, self.conjugate != other.conjugate, self.sign * other.sign)


Group = tuple[Image, ...]  # sorted, and without the identity


def keeping_weights(weights: tuple[int, ...]) -> Iterator[Image]:
    """All relabellings that keep some little-group weights, the identity first."""
    for conjugate in (False, True):
        if not conjugate or sorted(weights) == sorted(-weight for weight in weights):
            images = (Image(order, conjugate, 1) for order in itertools.permutations(range(1, len(weights) + 1)))
            yield from (image for image in images if image.keeps(weights))


def group_within(images: set[Image], legs: int, max_order: int) -> Group:
    """A group of some of the images, to which no other can be added within that order."""
    identity = {Image.identity(legs)}
    group, allowed = identity, images | identity
    for image in sorted(images):
        larger, new = group, {image} - group
        while new and new <= allowed and len(larger) + len(new) <= max_order:
            larger = larger | new
            new = {one.after(two) for one in larger for two in larger} - larger
        group = group if new else larger
    return tuple(sorted(group - identity))
