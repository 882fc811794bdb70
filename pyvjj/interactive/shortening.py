"""An expression rebuilt from its own samples (paper, section 4), and then proved equal to it."""

from collections import defaultdict

import symengine

from pyvjj.errors import InputError, ReconstructionError, TimeLimitError
from pyvjj.interactive.denominators import candidate_poles
from pyvjj.interactive.zero_tests import zero_test
from pyvjj.reconstruction.sampling.black_box import tree_box
from pyvjj.reconstruction.workflow.driver import reconstruct
from pyvjj.support.limits import MAX_PACKED_LEGS
from pyvjj.support.notes import warn
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.algebra.phase_space import PhaseSpace
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import fold, rational_tree, terms_of
from pyvjj.symbolic.structure import collect, leaf_count
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

_UNIT = symengine.Symbol("imaginaryUnit")
_EFFORT = 2  # rounds of shortening: later ones take far longer, and this call is to answer in seconds
_SHARE_FOR_THE_SEARCH = 0.7  # of the time that is left; the rest is for the proof


def shorten(tree: Tree, space: PhaseSpace, seed: int) -> Tree:
    """Each coefficient of a monomial in the free symbols and functions is a black box of its own."""
    if space.legs > MAX_PACKED_LEGS:
        raise InputError(f"a reconstruction takes at most {MAX_PACKED_LEGS} legs, and this has {space.legs}")
    terms = []
    for monomial, coefficient in collect(_with_unit_as_symbol(tree), in_free_symbols=True).items():
        terms += [monomial * _shortened(part, space, seed) for part in _homogeneous_parts(coefficient, space.legs)]
    return min(tree, symengine.Add(*terms).xreplace({_UNIT: symengine.I}), key=leaf_count)


def _with_unit_as_symbol(tree: Tree) -> Tree:
    """A reconstruction finds rational numbers, so the real and the imaginary part are two functions."""
    return fold(
        tree, symbol=lambda leaf: leaf, call=lambda leaf: leaf, number=rational_tree, imaginary_unit=lambda: _UNIT
    )


def _homogeneous_parts(tree: Tree, legs: int) -> list[Tree]:
    parts = defaultdict(list)
    for term in terms_of(tree):
        parts[mass_dimension(term), little_group_weights(term, legs)].append(term)
    return [symengine.Add(*terms) for terms in parts.values()]


def _shortened(tree: Tree, space: PhaseSpace, seed: int) -> Tree:
    if space.vanishes(tree):
        return symengine.Integer(0)
    if tree.is_Number:
        return tree
    found = _reconstructed(tree, space, seed)
    if leaf_count(found) >= leaf_count(tree):
        return space.tidy(tree)

    test = zero_test(found - tree, space.legs, (), exact=True, seed=seed, deadline=space.deadline)
    if test.verdict == "not zero":
        raise ReconstructionError(f"the reconstruction is not the expression ({test.reason})")
    if test.verdict == "undecided":
        cause = (
            f"the shortened expression agrees with the first at random points, but is not proved equal: {test.reason}"
        )
        warn(cause, stacklevel=4)
    return space.tidy(found)


def _reconstructed(tree: Tree, space: PhaseSpace, seed: int) -> Tree:
    box = tree_box([tree])

    def attempt(factors: list[Tree] | None) -> Tree:
        seconds = _SHARE_FOR_THE_SEARCH * space.deadline.remaining()
        try:
            return reconstruct(
                box, legs=space.legs, factors=factors, effort=_EFFORT, seed=seed, time_limit=seconds
            ).tree
        except TimeLimitError:
            raise TimeLimitError(f"no formula was found in the time limit of {space.deadline.time_limit:g} s") from None

    try:
        return attempt(None)
    except (InputError, ReconstructionError):  # it has a pole that is none of the usual ones
        return attempt(candidate_poles([tree], space.legs, Deadline(space.deadline.remaining())))
