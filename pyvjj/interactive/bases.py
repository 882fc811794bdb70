"""Ansätze, the basis change and the reconstruction of a space, in terms of expressions."""

import dataclasses
import functools
import os
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from pyvjj.interactive.expression import Expression, ExpressionLike
from pyvjj.reconstruction.algebra.options import check_own_legs
from pyvjj.reconstruction.algebra.wording import quiet
from pyvjj.reconstruction.ansatz import numerators as ansatz
from pyvjj.reconstruction.basis import change as basis_change
from pyvjj.reconstruction.basis.change import DEFAULT_NODES, BasisChange
from pyvjj.reconstruction.sampling.black_box import BlackBox, tree_box
from pyvjj.reconstruction.sampling.p_adic_box import over_finite_fields
from pyvjj.reconstruction.spaces.driver import SpaceRun
from pyvjj.reconstruction.spaces.result import SpaceReconstruction
from pyvjj.reconstruction.workflow.driver import DEFAULT_EFFORT, Workers, checked_settings, checkpoint_folder
from pyvjj.symbolic.atoms import Tree

if TYPE_CHECKING:
    from distributed import Client


def _ring(weights: Sequence[int], decay_current: bool | None, modulo: "ExpressionLike | None") -> tuple[bool, Tree]:
    divisor = None if modulo is None else Expression(modulo, legs=len(weights)).tree
    return len(weights) == 6 if decay_current is None else decay_current, divisor


def ansatz_size(
    dimension: int, weights: Sequence[int], *, decay_current: bool | None = None, modulo: "ExpressionLike | None" = None
) -> int:
    """The number of independent monomials of a mass dimension and little-group weights, counted without listing them.

    Six weights mean the ring of one decay current, unless `decay_current` is False; any other number means as many
    massless legs. With `modulo`, the multiples of that polynomial count as zero.

    The numerator of the paper's example, eq. (4.18):

    >>> import pyvjj
    >>> pyvjj.ansatz_size(36, (1, 4, -4, -1, -1, 1))
    104128
    """
    decay_current, divisor = _ring(weights, decay_current, modulo)
    return ansatz.ansatz_size(dimension, weights, decay_current=decay_current, modulo=divisor)


def ansatz_monomials(
    dimension: int, weights: Sequence[int], *, decay_current: bool | None = None, modulo: "ExpressionLike | None" = None
) -> list[Expression]:
    """The monomials that `ansatz_size` counts: those of eqs. (4.10) to (4.12), less the dependent ones.

    >>> import pyvjj
    >>> print(*pyvjj.ansatz_monomials(1, (1, 1, 0, 0, 0)))
    ⟨12⟩
    """
    decay_current, divisor = _ring(weights, decay_current, modulo)
    trees = ansatz.ansatz_monomials(dimension, weights, decay_current=decay_current, modulo=divisor)
    return [Expression._of(tree, len(weights)) for tree in trees]


def change_basis(
    functions: "BlackBox | Iterable[ExpressionLike]",
    *,
    legs: int = 6,
    factors: "Iterable[Expression | str] | None" = None,
    padic_digits: int | None = None,
    nodes: int = DEFAULT_NODES,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> BasisChange:
    """A basis of the span of some functions, whose numerators need the smallest ansätze that were found.

    `functions` is a list of expressions, or a black box that gives a vector for each of a batch of points over F_p,
    or with `padic_digits` over the p-adics. `factors` are the candidates for the poles, by default the paper's 44.
    `nodes` limits the intersections that a search visits.

    The result is checked on fresh samples, with a prime that was not used to find it.

    The example of eqs. (3.3) and (3.4), where the difference of two functions loses a pole:

    >>> import pyvjj
    >>> first = "⟨46⟩^2[12]/(⟨56⟩⟨4|1+2|3]s_123)"
    >>> second = "⟨46⟩^2⟨4|1+3|2][13][12]/([23]⟨56⟩⟨4|2+3|1]⟨4|1+2|3]s_123)"
    >>> change = pyvjj.change_basis([first, second])
    >>> [int(entry) for entry in change.matrix[1]]
    [-1, 1]
    >>> print(change.denominators[1])
    [23]⟨56⟩s_{123}⟨4|2+3|1]
    """
    box = _box_of(functions, legs, padic_digits)
    change = basis_change.change_basis(box, legs=legs, factors=factors, nodes=nodes, seed=seed, progress=progress)
    denominators = tuple(map(functools.partial(Expression._of, legs=legs), change.denominators))
    return dataclasses.replace(change, denominators=denominators)


def reconstruct_space(
    box: "BlackBox | Iterable[ExpressionLike]",
    *,
    legs: int = 6,
    factors: "Iterable[Expression | str] | None" = None,
    padic_digits: int | None = None,
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    jobs: int = 1,
    client: "Client | None" = None,
    checkpoint: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> SpaceReconstruction:
    """A basis of short formulas for the components of a black box, and the matrix that gives each component.

    This is the paper's whole method: the basis change of section 3, the reconstruction of section 4, and the matrix
    of eq. (3.1). Where the image of a function under a relabelling lies in the space, it takes the place of a formula.

    `box` gives an array [point, component] for a batch of points over F_p; a list of expressions does too. The options
    are those of `reconstruct`: `effort` counts the rounds of shortening, the work runs on `jobs` processes or a Dask
    `client`, and a second call resumes from the folder `checkpoint`. The result is tested, not proved: it agrees with
    the box at fresh points, modulo a prime that was not used to find it.

    >>> import pyvjj
    >>> space = pyvjj.reconstruct_space(["1/s_123 + 2/s_234", "1/s_123 - 1/s_234", "3/s_234"])
    >>> len(space.functions), len(space.generators), space.terms
    (2, 1, 1)
    >>> first = sum(number * pyvjj.Expression(function) for number, function in zip(space.matrix[0], space.functions))
    >>> bool((first - pyvjj.Expression("1/s_123 + 2/s_234")).is_zero())
    True
    """
    settings = checked_settings(legs, factors, "subtraction", effort, seed, time_limit)
    workers = Workers(jobs, client)
    sampled = _box_of(box, legs, padic_digits)
    folder = None if checkpoint is None else checkpoint_folder(checkpoint)
    return SpaceRun(sampled, settings, workers, folder, progress or quiet).result()


def _box_of(functions: "BlackBox | Iterable[ExpressionLike]", legs: int, padic_digits: int | None) -> BlackBox:
    if callable(functions):
        check_own_legs(functions, legs)
        return over_finite_fields(functions, padic_digits)
    items = list(functions) if isinstance(functions, Iterable) and not isinstance(functions, str) else [functions]
    for item in items:
        check_own_legs(item, legs)
    return tree_box([Expression(item, legs=legs).tree for item in items])
