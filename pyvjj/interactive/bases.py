"""Ansätze and the basis change, in terms of expressions."""

import dataclasses
import functools
from collections.abc import Callable, Iterable, Sequence

from pyvjj.interactive.expression import Expression, ExpressionLike
from pyvjj.reconstruction.algebra.options import check_own_legs
from pyvjj.reconstruction.ansatz import numerators as ansatz
from pyvjj.reconstruction.basis import change as basis_change
from pyvjj.reconstruction.basis.change import DEFAULT_NODES, BasisChange
from pyvjj.reconstruction.sampling.black_box import BlackBox, tree_box
from pyvjj.reconstruction.sampling.p_adic_box import over_finite_fields
from pyvjj.symbolic.atoms import Tree


def _ring(weights: Sequence[int], decay_current: bool | None, modulo: "ExpressionLike | None") -> tuple[bool, Tree]:
    divisor = None if modulo is None else Expression(modulo, legs=len(weights)).tree
    return len(weights) == 6 if decay_current is None else decay_current, divisor


def ansatz_size(
    dimension: int, weights: Sequence[int], *, decay_current: bool | None = None, modulo: "ExpressionLike | None" = None
) -> int:
    """The number of independent monomials of a mass dimension and little-group weights, counted without listing them.

    Six weights mean the ring of one decay current, unless `decay_current` is False; any other number means as many
    massless legs. With `modulo`, the multiples of that polynomial count as zero.
    """
    decay_current, divisor = _ring(weights, decay_current, modulo)
    return ansatz.ansatz_size(dimension, weights, decay_current=decay_current, modulo=divisor)


def ansatz_monomials(
    dimension: int, weights: Sequence[int], *, decay_current: bool | None = None, modulo: "ExpressionLike | None" = None
) -> list[Expression]:
    """The monomials that `ansatz_size` counts."""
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
    """
    if callable(functions):
        check_own_legs(functions, legs)
        box = over_finite_fields(functions, padic_digits)
    else:
        items = list(functions) if isinstance(functions, Iterable) and not isinstance(functions, str) else [functions]
        for item in items:
            check_own_legs(item, legs)
        box = tree_box([Expression(item, legs=legs).tree for item in items])
    change = basis_change.change_basis(box, legs=legs, factors=factors, nodes=nodes, seed=seed, progress=progress)
    denominators = tuple(map(functools.partial(Expression._of, legs=legs), change.denominators))
    return dataclasses.replace(change, denominators=denominators)
