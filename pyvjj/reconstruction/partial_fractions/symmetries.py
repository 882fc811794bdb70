"""The relabellings, with or without parity, that leave a black box unchanged up to its sign (section 4.2)."""

import itertools
from typing import NamedTuple

import numpy as np

from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.groups import group_within, keeping_weights
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.sampling.black_box import Sampler, succeeded
from pyvjj.reconstruction.sampling.denominators import Denominators
from pyvjj.support.permutations import Relabelling

_MAX_ORDER = 24  # each member adds to the cost of a fit
_MAX_RELABELLINGS = 10_080  # all those of seven legs


class Symmetry(NamedTuple):
    """An image that equals the function, and what it does to the factors of the denominator."""

    image: Relabelling
    factor_images: tuple[int, ...]  # the index that each one goes to; other candidates stay put

    def permute(self, exponents: Residues) -> Residues:
        result = np.empty_like(exponents)
        result[list(self.factor_images)] = exponents
        return result


def find_symmetries(sampler: Sampler, denominators: Denominators, prime: int | None = None) -> list[Symmetry]:
    """A group of a box with one component, the identity first.

    The box is sampled only for the relabellings that keep its weights and permute the factors of its denominator.
    """
    prime = prime or sampler.prime
    grading = denominators.gradings[0]
    assert grading is not None
    point = sampler.random_points(1, prime)
    squares = denominators.factors.evaluate(point)[0] ** 2 % prime
    poles = denominators.poles[0]
    present = np.flatnonzero(poles).tolist()
    index_of = {(int(squares[index]), int(poles[index])): index for index in present}
    found, images = {}, list(itertools.islice(keeping_weights(grading.weights), _MAX_RELABELLINGS))
    moved = denominators.factors.evaluate(_moved(point, images)) ** 2 % prime
    for image, values in zip(images, moved.tolist(), strict=True):
        targets = {index: index_of.get((values[index], int(poles[index])), -1) for index in present}
        if sorted(targets.values()) == present:
            found[image] = tuple(targets.get(index, index) for index in range(len(poles)))
    signs, again = (_signs(sampler, list(found), prime) for _ in range(2))
    signed = {
        image._replace(sign=sign) for image, sign, same in zip(found, signs, again, strict=True) if sign == same != 0
    }
    group = Relabelling.identity(sampler.legs), *group_within(signed, sampler.legs, _MAX_ORDER)
    return [Symmetry(image, found[image._replace(sign=1)]) for image in group]


def _moved(point: Points, images: list[Relabelling]) -> Points:
    return Points(point.field, np.concatenate([image.move(point).spinors for image in images]))


def _signs(sampler: Sampler, candidates: list[Relabelling], prime: int) -> list[int]:
    """The ratio of each image to the function at one point, or 0 where it is not ±1."""
    signs, waiting = np.zeros(len(candidates), np.int64), np.arange(len(candidates))
    while len(waiting):
        point, ((value,),) = sampler.random(1, prime)
        values = sampler(_moved(point, [candidates[index] for index in waiting]))
        signs[waiting] = (values[:, 0] == value).astype(int) - (values[:, 0] == prime - value)
        waiting = waiting[~succeeded(values)]
    return list(signs.tolist())
