"""Relabellings of legs, written as the paper writes them: "432165" replaces label k by the k-th digit."""

from collections.abc import Sequence

from pyvjj.errors import InputError
from pyvjj.support.limits import MAX_LEGS

Permutation = str | Sequence[int]


def permutation_images(permutation: Permutation) -> tuple[int, ...]:
    labels = [str(label) for label in permutation]
    if len(labels) > MAX_LEGS or sorted(labels) != [str(leg + 1) for leg in range(len(labels))]:
        raise InputError(f"{''.join(labels)[:20]!r} is not a permutation of the legs, such as 432165")
    return tuple(map(int, labels))


def inverse_permutation(permutation: Permutation) -> tuple[int, ...]:
    images = permutation_images(permutation)
    return tuple(images.index(leg + 1) + 1 for leg in range(len(images)))
