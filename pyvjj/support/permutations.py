"""Relabellings of legs, written as the paper writes them: "432165" replaces label k by the k-th digit."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Protocol, Self, TypeVar

from pyvjj.errors import InputError
from pyvjj.support.limits import MAX_LEGS

Permutation = str | Sequence[int]


def permutation_images(permutation: Permutation) -> tuple[int, ...]:
    """From labels, or from their text: digits side by side, or numbers with commas or spaces between them."""
    labels = [str(label) for label in permutation]
    if isinstance(permutation, str) and re.search(r"[,\s]", permutation):
        labels = permutation.replace(",", " ").split()
    are_numbers = len(labels) <= MAX_LEGS and all(label.isdecimal() and len(label) < 3 for label in labels)
    if not are_numbers or sorted(map(int, labels)) != list(range(1, len(labels) + 1)):
        shown = permutation if isinstance(permutation, str) else "".join(labels)
        raise InputError(f"{shown[:30]!r} is not a permutation of the legs, such as 432165")
    return tuple(map(int, labels))


def inverse_permutation(permutation: Permutation) -> tuple[int, ...]:
    images = permutation_images(permutation)
    return tuple(images.index(leg + 1) + 1 for leg in range(len(images)))


class _HasLegs(Protocol):
    def relabel(self, permutation: Permutation | None = None, *, conjugate: bool = False) -> Self: ...


_Movable = TypeVar("_Movable", bound=_HasLegs)


class Relabelling(NamedTuple):
    """`sign` times a function in which label k is replaced by permutation[k - 1], as in eq. (2.10).

    `conjugate` exchanges ⟨ij⟩ and [ji] too. Ideals and points have no use for the sign.
    """

    permutation: tuple[int, ...]
    conjugate: bool = False
    sign: int = 1

    @classmethod
    def identity(cls, legs: int) -> "Relabelling":
        return cls(tuple(range(1, legs + 1)))

    def after(self, first: "Relabelling") -> "Relabelling":
        """Relabel a function by `first`, and the result by this one."""
        permutation = tuple(self.permutation[leg - 1] for leg in first.permutation)
        return Relabelling(permutation, self.conjugate != first.conjugate, self.sign * first.sign)

    def inverse(self) -> "Relabelling":
        return Relabelling(inverse_permutation(self.permutation), self.conjugate, self.sign)

    def move(self, target: _Movable) -> _Movable:
        """Relabel points, an expression or an ideal. The sign is left to the caller."""
        return target.relabel(self.permutation, conjugate=self.conjugate)

    def keeps(self, weights: Sequence[int]) -> bool:
        """Whether a function with these little-group weights has an image with the same ones."""
        pairs = zip(self.permutation, weights, strict=True)
        return all(weights[leg - 1] == (-own if self.conjugate else own) for leg, own in pairs)
