"""The shortest form in Mandelstam invariants and tr5 that we find."""

import contextlib

from pyvjj.errors import InputError, UndecidedError
from pyvjj.symbolic.algebra.invariant_ring import as_one_fraction
from pyvjj.symbolic.algebra.phase_space import PhaseSpace
from pyvjj.symbolic.algebra.traces import in_traces
from pyvjj.symbolic.atoms import Trace5, Tree, atom_of
from pyvjj.symbolic.functions import with_roots_reduced
from pyvjj.symbolic.structure import expand, expanded_terms, leaf_count, replaced

_MAX_LEAVES_TO_TEST = 2000
_MAX_TERMS_TO_EXPAND = 500


def to_invariants(tree: Tree, space: PhaseSpace) -> Tree:
    written = with_roots_reduced(in_traces(tree, space.deadline))
    if space.legs > 5:  # the invariants are no longer free, so some cancellations show only in spinors
        written = min(written, in_traces(space.tidy(tree), space.deadline), key=leaf_count)

    forms = [written, *([expand(written)] if expanded_terms(written) <= _MAX_TERMS_TO_EXPAND else [])]
    with contextlib.suppress(UndecidedError):  # it is too large for one fraction
        forms.insert(0, with_roots_reduced(as_one_fraction(written, space.legs, space.deadline)))
    space.deadline.remaining()
    best = min(forms, key=lambda form: (bool(_odd_symbols(form)), leaf_count(form)))

    # From six legs on, the tr5 of an even function may cancel only by the Schouten identity.
    if _odd_symbols(best) and leaf_count(best) <= _MAX_LEAVES_TO_TEST:
        with contextlib.suppress(InputError):  # a denominator is nothing but tr5
            even = replaced(best, dict.fromkeys(_odd_symbols(best), 0))
            return even if space.vanishes(even - best) else best
    return best


def _odd_symbols(tree: Tree) -> list[Tree]:
    return [symbol for symbol in tree.free_symbols if isinstance(atom_of(symbol), Trace5)]
