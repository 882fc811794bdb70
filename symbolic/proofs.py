"""The choice between the two proofs that a tree is zero: over one denominator, or pole by pole."""

import symengine

from pyvjj.errors import TimeLimitError, UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.functions import calls_in
from pyvjj.symbolic.identities import prove_zero
from pyvjj.symbolic.pole_cancellation import prove_zero_by_poles
from pyvjj.symbolic.structure import leaf_count

_FEW_LEAVES = 100  # up to which one denominator is the quicker way


def is_proved_zero(tree: Tree, legs: int, deadline: Deadline) -> bool:
    """With functions taken as independent, a proof either way. If both ways are too much, UndecidedError."""
    first, second = (prove_zero, _by_poles) if leaf_count(tree) <= _FEW_LEAVES else (_by_poles, prove_zero)
    try:
        return first(tree, legs, deadline)
    except TimeLimitError:
        raise
    except UndecidedError:
        return second(tree, legs, deadline)


def _by_poles(tree: Tree, legs: int, deadline: Deadline) -> bool:
    symbols = {
        call: symengine.Symbol(f"function{place}") for place, call in enumerate(sorted(calls_in(tree), key=hash))
    }
    is_zero = prove_zero_by_poles(tree.xreplace(symbols) if symbols else tree, legs, deadline)
    if symbols and not is_zero:
        raise UndecidedError("it is too large to use the relations between its functions")
    return is_zero
