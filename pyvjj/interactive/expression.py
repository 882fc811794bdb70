"""The class of expressions."""

import functools
import numbers
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import symengine

from pyvjj.errors import InputError
from pyvjj.parsers.expressions import printers
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.products import raised
from pyvjj.support.limits import MAX_LEGS, MIN_LEGS
from pyvjj.support.permutations import Permutation
from pyvjj.symbolic import identities, structure
from pyvjj.symbolic.atoms import OPEN, Tree, legs_of
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import rational_tree, terms_of
from pyvjj.symbolic.relabelling import relabel
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from pyvjj.engine.tape import Tape
    from pyvjj.interactive.zero_tests import ZeroTest
    from pyvjj.kinematics.points import Points

ExpressionLike: TypeAlias = "Expression | str | int | Fraction | Tree"


class Expression:
    """A rational function of spinor brackets, and perhaps of pentagon functions, for `legs` massless legs.

    It is made from text in any notation, an exact number, or a symengine or sympy expression; `tree` is its symengine
    form. It never changes, and `==` compares trees: `is_zero` on a difference compares values.
    """

    def __init__(self, content: ExpressionLike, *, legs: int | None = None) -> None:
        if legs is None and isinstance(content, Expression):
            legs = content.legs
        self._tree = _as_tree(content, legs or 6)
        self._legs = _number_of_legs(self._tree, legs)

    @classmethod
    def _parsed(cls, tree: Tree, legs: int | None) -> "Expression":
        return cls._of(tree, _number_of_legs(tree, legs))

    @classmethod
    def _of(cls, tree: Tree, legs: int) -> "Expression":
        """For a tree that is known to be sound: checking a large one takes a second."""
        expression = object.__new__(cls)
        expression._tree, expression._legs = tree, legs
        return expression

    def _with(self, tree: Tree) -> "Expression":
        return self._of(tree, self._legs)

    def _operand(self, other: ExpressionLike) -> Tree:
        if not isinstance(other, Expression):
            return Expression(other, legs=self._legs)._tree
        if other._legs != self._legs:
            raise InputError(f"expressions of {self._legs} and of {other._legs} legs cannot be combined")
        return other._tree

    @property
    def tree(self) -> Tree:
        return self._tree

    @property
    def legs(self) -> int:
        return self._legs

    def __add__(self, other: ExpressionLike) -> "Expression":
        return self._with(self._tree + self._operand(other))

    def __sub__(self, other: ExpressionLike) -> "Expression":
        return self._with(self._tree - self._operand(other))

    def __mul__(self, other: ExpressionLike) -> "Expression":
        return self._with(self._tree * self._operand(other))

    def __truediv__(self, other: ExpressionLike) -> "Expression":
        return self._with(self._tree * raised(self._operand(other), -1))

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: ExpressionLike) -> "Expression":
        return self._with(self._operand(other) - self._tree)

    def __rtruediv__(self, other: ExpressionLike) -> "Expression":
        return self**-1 * other

    def __neg__(self) -> "Expression":
        return self._with(-self._tree)

    def __pow__(self, exponent: int) -> "Expression":
        if not isinstance(exponent, numbers.Integral):
            raise InputError(f"an exponent must be an integer, not {exponent!r}")
        return self._with(raised(self._tree, int(exponent)))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Expression):
            return bool(self._tree == other._tree and self._legs == other._legs)
        return isinstance(other, int | Fraction) and bool(self._tree == rational_tree(other))

    def __hash__(self) -> int:
        return hash(Fraction(str(self._tree)) if self._tree.is_Rational else self._tree)

    def __reduce__(self) -> tuple[Callable[..., "Expression"], tuple[Tree, int]]:
        return _restored, (self._tree, self._legs)

    def terms(self) -> list["Expression"]:
        """The terms of its outermost sum."""
        return [self._with(term) for term in terms_of(self._tree)]

    def relabel(self, permutation: Permutation, *, conjugate: bool = False) -> "Expression":
        """Replace label k by the k-th entry of the permutation, such as "432165"."""
        if len(permutation) != self._legs:
            raise InputError(f"the permutation has {len(permutation)} legs, and the expression has {self._legs}")
        return self._with(relabel(self._tree, permutation, conjugate))

    def conjugate(self) -> "Expression":
        """Parity: ⟨ij⟩ ↔ [ji]. Numbers stay as they are."""
        return self._with(relabel(self._tree, None, True))

    def substitute(self, replacements: Mapping[Any, Any]) -> "Expression":
        """Replace brackets or symbols where they are written. `to_brackets` first reaches those inside chains too."""
        rules = {self._operand(key): self._operand(value) for key, value in replacements.items()}
        return self._with(structure.substitute(self._tree, rules))

    def to_brackets(self) -> "Expression":
        """With chains and invariants written in ⟨ij⟩ and [ij]."""
        return self._with(to_brackets(self._tree))

    def expand(self) -> "Expression":
        """With products of sums multiplied out."""
        return self._with(structure.expand(self._tree))

    def mass_dimension(self) -> int:
        return mass_dimension(self._tree)

    def weights(self) -> tuple[int, ...]:
        """The little-group weight of each leg: +1 for a λ, and -1 for a λ~."""
        return little_group_weights(self._tree, self._legs)

    @functools.cached_property
    def _coefficients(self) -> dict[Tree, Tree]:
        return structure.collect(self._tree)

    def coefficients(self) -> dict["Expression", "Expression"]:
        """The rational coefficient of each monomial in the pentagon functions."""
        return {self._with(monomial): self._with(value) for monomial, value in self._coefficients.items()}

    def coefficient(self, monomial: ExpressionLike) -> "Expression":
        """The rational coefficient of one monomial, such as "F[1,1]*F[2,3]"; that of "1" is the rational part."""
        tree = self._operand(monomial)
        if legs_of(tree) or tree == 0 or len(parts := structure.collect(tree)) != 1:
            raise InputError(f"{self._with(tree)!r} is not a monomial in the pentagon functions")
        ((symbols, number),) = parts.items()
        return self._with(self._coefficients.get(symbols, symengine.Integer(0)) / number)

    def denominator(self, *, seed: int = 0) -> dict["Expression", int]:
        """The least common denominator, after all cancellations, as exponents by factor. It is found from samples."""
        from pyvjj.interactive.poles import least_common_denominator

        return {
            self._with(factor): power
            for factor, power in least_common_denominator(self._tree, self._legs, seed).items()
        }

    def is_zero(self, *, exact: bool = True, time_limit: float | None = 60, seed: int = 0) -> "ZeroTest":
        """Whether it vanishes on all of phase space: with a proof, or with `exact=False` quickly from samples."""
        from pyvjj.interactive.zero_tests import decide_zero, sample_zero

        return (
            decide_zero(self._tree, self._legs, seed, time_limit)
            if exact
            else sample_zero(self._tree, self._legs, seed)
        )

    def simplify(self, *, time_limit: float | None = 10) -> "Expression":
        """The same function, shorter or as it was. Each step is exact; at the time limit it keeps what it has."""
        return self._with(
            identities.simplify(self._tree, self._legs, lambda tree: len(printers.to_text(tree)), time_limit)
        )

    @functools.cached_property
    def _tape(self) -> "Tape":
        from pyvjj.engine.compiler import compile_trees

        return compile_trees([self._tree])

    def evaluate(self, points: "Points", *, mu: Any = None, jobs: int = 1) -> "NDArray[Any]":
        """The value at each point, in the points' field. Pentagon functions need the scale `mu`."""
        from pyvjj.interactive.values import values_of

        return values_of(self._tape, points, mu, jobs)[:, 0]

    def __call__(self, points: "Points") -> "NDArray[Any]":
        """The values with singular points marked in silence, which makes an expression a black box."""
        from pyvjj.engine.evaluate import evaluate

        return evaluate(self._tape, points)[:, 0]

    def to_text(self) -> str:
        return printers.to_text(self._tree)

    def to_latex(self) -> str:
        return printers.to_latex(self._tree)

    def to_tex(self) -> str:
        """A whole coefficient file, as antares loads it."""
        return printers.to_tex(self._tree)

    def to_sam(self, *, dialect: str = "native") -> str:
        """For Mathematica, in the dialect "native" or "antares"."""
        return printers.to_sam(self._tree, dialect)

    def to_sympy(self) -> Any:
        from pyvjj.symbolic.sympy_bridge import to_sympy

        return to_sympy(self._tree)

    __str__ = to_text

    def __repr__(self) -> str:
        return printers.to_text(self._tree, abridged=True)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {printers.to_latex(self._tree, abridged=True)}$"


def _restored(tree: Tree, legs: int) -> Expression:
    """A plain function: once antares is imported, no method can be pickled."""
    return Expression._of(tree, legs)


def _as_tree(content: ExpressionLike, legs: int) -> Tree:
    if isinstance(content, Expression):
        return content.tree
    if isinstance(content, str):
        return parse_expression(content, legs=legs, open_indices=False)
    if isinstance(content, symengine.Basic):
        return structure.check_tree(content)
    if type(content).__module__.startswith("sympy"):
        from pyvjj.symbolic.sympy_bridge import from_sympy

        return from_sympy(content)
    if isinstance(content, numbers.Rational):
        return rational_tree(Fraction(int(content.numerator), int(content.denominator)))
    if isinstance(content, numbers.Complex):
        raise InputError(f"{content} is a floating-point number: write it as a Fraction, or as text such as '1/2'")
    raise InputError(f"a {type(content).__name__} cannot be made into an expression")


def _number_of_legs(tree: Tree, legs: int | None) -> int:
    """Six, unless the user or the labels say otherwise."""
    named = legs_of(tree)
    if OPEN in named:
        raise InputError("an expression cannot have an open spinor index: only an ideal's generator can")
    if legs is None:
        return max({6, *named})
    if not (isinstance(legs, int) and MIN_LEGS <= legs <= MAX_LEGS):
        raise InputError(f"there are {MIN_LEGS} to {MAX_LEGS} legs, not {legs!r}")
    if max(named, default=0) > legs:
        raise InputError(f"the expression names leg {max(named)}, but has {legs} legs")
    return legs
