"""The relabellings, with or without parity, that leave a black box unchanged up to its sign (section 4.2)."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.black_box import Sampler, succeeded
from pyvjj.reconstruction.denominators import Denominators
from pyvjj.reconstruction.modular import Residues

_BATCH = 5000  # relabellings at a time


class Symmetry(NamedTuple):
    """The function equals `sign` times its image, in which label k is replaced by permutation[k - 1]."""

    permutation: tuple[int, ...]
    conjugate: bool
    sign: int
    factor_images: tuple[int, ...]  # the index of the image of each factor of the denominator; others stay put

    def move(self, points: Points) -> Points:
        return points.relabel(self.permutation, conjugate=self.conjugate)

    def image(self, exponents: Residues) -> Residues:
        result = np.empty_like(exponents)
        result[list(self.factor_images)] = exponents
        return result


def find_symmetries(sampler: Sampler, denominators: Denominators, prime: int = DEFAULT_PRIME) -> list[Symmetry]:
    """The group of a box with one component, the identity first.

    The box is sampled only for the relabellings that keep its weights and permute the factors of its denominator.
    """
    grading = denominators.gradings[0]
    assert grading is not None
    point = sampler.random_points(1, prime)
    squares = denominators.factors.evaluate(point)[0] ** 2 % prime
    poles = denominators.poles[0]
    present = np.flatnonzero(poles).tolist()
    index_of = {(int(squares[index]), int(poles[index])): index for index in present}
    found, relabellings = [], _keeping_weights(grading.weights)
    while batch := list(itertools.islice(relabellings, _BATCH)):
        spinors = [point.relabel(permutation, conjugate=conjugate).spinors for permutation, conjugate in batch]
        moved = denominators.factors.evaluate(Points(point.field, np.concatenate(spinors))) ** 2 % prime
        for (permutation, conjugate), values in zip(batch, moved.tolist(), strict=True):
            images = {index: index_of.get((values[index], int(poles[index])), -1) for index in present}
            if sorted(images.values()) == present:
                found.append(Symmetry(permutation, conjugate, 1, tuple(images.get(i, i) for i in range(len(poles)))))
    for is_confirmation in (False, True):
        signs = zip(found, _signs(sampler, found, prime), strict=True)
        found = [
            each._replace(sign=sign) for each, sign in signs if sign and (sign == each.sign or not is_confirmation)
        ]
    return found


def _keeping_weights(weights: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], bool]]:
    for conjugate in (False, True):
        wanted = [-weight if conjugate else weight for weight in weights]
        if sorted(wanted) == sorted(weights):
            for permutation in itertools.permutations(range(1, len(weights) + 1)):
                if all(weights[image - 1] == weight for image, weight in zip(permutation, wanted, strict=True)):
                    yield permutation, conjugate


def _signs(sampler: Sampler, candidates: list[Symmetry], prime: int) -> list[int]:
    """The ratio of each image to the function at one point, or 0 where it is not ±1."""
    signs, waiting = np.zeros(len(candidates), np.int64), np.arange(len(candidates))
    while len(waiting):
        point, ((value,),) = sampler.random(1, prime)
        values = sampler(
            Points(point.field, np.concatenate([candidates[index].move(point).spinors for index in waiting]))
        )
        signs[waiting] = (values[:, 0] == value).astype(int) - (values[:, 0] == prime - value)
        waiting = waiting[~succeeded(values)]
    return list(signs.tolist())
