"""Soft and collinear limits, as functions of a point with one leg fewer and of the small quantities.

The point of n legs is built from one of n - 1 legs by a shift that conserves momentum exactly. So the leading term of a
series in the small quantities is right even where the most singular terms of an expression cancel.
"""

import itertools
from collections.abc import Sequence

import symengine

from pyvjj.errors import InputError
from pyvjj.symbolic import functions
from pyvjj.symbolic.algebra.phase_space import PhaseSpace
from pyvjj.symbolic.algebra.series import STEP, Expander
from pyvjj.symbolic.algebra.shifts import Ket, Shift, Spinor
from pyvjj.symbolic.atoms import Tree, angle, square
from pyvjj.symbolic.structure import collect, replaced
from pyvjj.symbolic.weights import weight_in

_SMALL = symengine.Symbol("scale of the limit")
_ONE = symengine.Integer(1)


def soft_limit(tree: Tree, leg: int, symbols: Sequence[Tree], space: PhaseSpace) -> Tree:
    """For |s⟩ = x|a⟩ + y|b⟩ and |s] = u|a] + v|b], with a and b the legs before and after s. `space` lacks the leg."""
    x, y, u, v = (_SMALL * symbol for symbol in symbols)
    legs = space.legs + 1
    before, after = (leg - 2) % legs + 1, leg % legs + 1
    label = _labels_without(leg, legs)
    a, b = label[before], label[after]

    spinors = _renamed(label)
    spinors[Ket(True, leg)] = {Ket(True, a): x, Ket(True, b): y}
    spinors[Ket(False, leg)] = {Ket(False, a): u, Ket(False, b): v}
    # The neighbours take the recoil: |a] - x|s] and |b] - y|s].
    spinors[Ket(False, before)] = {Ket(False, a): 1 - x * u, Ket(False, b): -x * v}
    spinors[Ket(False, after)] = {Ket(False, a): -y * u, Ket(False, b): 1 - y * v}
    return _by_monomials(_leading(tree, spinors, space), symbols, space)


def collinear_limit(tree: Tree, i: int, j: int, symbols: Sequence[Tree], space: PhaseSpace) -> Tree:
    """For |i⟩ → √z |P⟩ and |j⟩ → √(1-z) |P⟩, and the same for |i] and |j]. The symbols are z, ⟨ij⟩ and [ij].

    P takes the lower of the two labels.
    """
    z, small_angle, small_square = symbols
    legs = space.legs + 1
    weight_i, weight_j = weight_in(tree, i), weight_in(tree, j)
    label = _labels_without(max(i, j), legs)
    parent = min(i, j)
    spectator = next(leg for leg in itertools.count(1) if leg not in (i, j))
    r = label[spectator]

    # A little-group scaling of i and j takes the roots out, and the weights bring them back below.
    # Then ⟨ij⟩ = α ⟨P r⟩, [ij] = β [P r] and p_i + p_j = P + α β p_r.
    alpha, beta = _SMALL * small_angle, _SMALL * small_square
    spinors = _renamed(label)
    spinors[Ket(True, i)] = {Ket(True, parent): _ONE, Ket(True, r): -alpha * (1 - z)}
    spinors[Ket(True, j)] = {Ket(True, parent): _ONE, Ket(True, r): alpha * z}
    spinors[Ket(False, i)] = {Ket(False, parent): z, Ket(False, r): -beta}
    spinors[Ket(False, j)] = {Ket(False, parent): 1 - z, Ket(False, r): beta}
    spinors[Ket(False, spectator)] = {Ket(False, r): 1 - alpha * beta}
    leading = _leading(tree, spinors, space)

    root_i, root_j = functions.sqrt(z), functions.sqrt(1 - z)
    true_brackets = {
        small_angle: small_angle / (root_i * root_j * angle(parent, r)),
        small_square: small_square * root_i * root_j / square(parent, r),
    }
    scaling = root_i**weight_i * root_j**weight_j
    return _by_monomials(replaced(scaling * leading, true_brackets), [small_angle, small_square], space)


def _labels_without(removed: int, legs: int) -> dict[int, int]:
    return {leg: leg - (leg > removed) for leg in range(1, legs + 1) if leg != removed}


def _renamed(label: dict[int, int]) -> dict[Ket, Spinor]:
    return {Ket(kind, old): {Ket(kind, new): _ONE} for old, new in label.items() for kind in (True, False)}


def _leading(tree: Tree, spinors: dict[Ket, Spinor], space: PhaseSpace) -> Tree:
    """It is homogeneous in the small symbols, so they carry the power of their scale, and its logarithm."""
    shifted = Shift(spinors, space.deadline, keeps_legs=False).of(tree)
    leading = Expander(_SMALL, symengine.Integer(0), space).series(shifted).leading
    return replaced(leading, {STEP: 1})


def _by_monomials(tree: Tree, small: Sequence[Tree], space: PhaseSpace) -> Tree:
    """A term for each helicity of the splitting, where the small symbols allow it."""
    arguments = {call: call.args[0] for call in functions.calls_in(tree)}
    tidied = {call: functions.call(functions.name_of(call), space.tidy(x)) for call, x in arguments.items()}
    tree = replaced(tree, tidied)
    try:
        coefficients = collect(tree, only=small)
    except InputError:  # a sum of them stands in a denominator
        return space.tidy(tree)
    terms = (monomial * space.tidy(part) for monomial, part in coefficients.items() if not space.vanishes(part))
    return symengine.Add(*terms)
