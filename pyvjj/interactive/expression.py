"""The class of expressions. Its methods only hand a tree to the module that does the work, and wrap the result."""

import dataclasses
import functools
import numbers
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, TypeAlias, TypeVar, overload

import symengine

from pyvjj.errors import InputError
from pyvjj.interactive import operations
from pyvjj.interactive.operations import working_on
from pyvjj.interactive.scope import Scope
from pyvjj.interactive.spinors import Particle
from pyvjj.parsers.expressions import printers
from pyvjj.parsers.expressions.products import raised
from pyvjj.support.permutations import Permutation
from pyvjj.support.processes import Deadline
from pyvjj.symbolic import structure
from pyvjj.symbolic.algebra import elimination, fractions, invariants, poles, series
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import factors_of, rational_tree, terms_of
from pyvjj.symbolic.functions import calls_in, is_call, with_roots_reduced
from pyvjj.symbolic.legs import LegsLike
from pyvjj.symbolic.relabelling import relabel
from pyvjj.symbolic.samples import checked_seed
from pyvjj.symbolic.symbols import Declaration
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

if TYPE_CHECKING:
    import numpy as np
    import sympy
    from numpy.typing import NDArray

    from pyvjj.engine.tape import Tape
    from pyvjj.interactive.values import Scale, SymbolValues, Values
    from pyvjj.interactive.zero_tests import ZeroTest
    from pyvjj.kinematics.points import Points

ExpressionLike: TypeAlias = "Expression | str | int | Fraction | Tree"
_Key = TypeVar("_Key", bound=ExpressionLike)


class Expression:
    """A function of spinor brackets, which may also hold free symbols, logarithms and pentagon functions.

    It is made from text in any notation, an exact number, or a symengine or sympy expression. `legs` is their number,
    by default six or the highest label, or their names, as in "a b c d". `symbols` declares free symbols, as in "x y",
    or with a mass dimension, as in "m:1". Results inherit both.

    >>> from pyvjj import Expression
    >>> Expression("<12>[21]") / "s_123" + 1
    1-[12]⟨12⟩/s_{123}
    >>> Expression("x s_12 + m^2", symbols="x m:1").mass_dimension()
    2

    An expression never changes. `==` compares how two are written; `is_zero` on their difference compares values:

    >>> left, right = Expression("<1|2+3|4]"), Expression("-<1|5+6|4]")
    >>> left == right, bool((left - right).is_zero())
    (False, True)

    Each operation with a `time_limit`, in seconds, raises `TimeLimitError` there, unless it says otherwise.
    """

    _tree: Tree
    _scope: Scope

    def __init__(self, content: ExpressionLike, *, legs: LegsLike = None, symbols: Declaration = None) -> None:
        if isinstance(content, Expression):
            scope = content._scope.declaring(symbols).with_legs(legs)
            self._tree, self._scope = content._tree, scope.covering([content._tree])
        else:
            self._tree, self._scope = Scope.of(legs, symbols).read(content)

    @classmethod
    def _of(cls, tree: Tree, legs: int | Scope) -> "Expression":
        """For a tree that is known to be sound: checking a large one takes a second."""
        expression = object.__new__(cls)
        expression._tree, expression._scope = tree, legs if isinstance(legs, Scope) else Scope.of(legs)
        return expression

    def _with(self, tree: Tree) -> "Expression":
        return self._of(tree, self._scope)

    def _operand(self, other: ExpressionLike) -> "Expression":
        """With a scope that is this expression's and its own together."""
        if isinstance(other, Expression):
            return self._of(other._tree, self._scope.joined(other._scope))
        return self._of(*self._scope.read(other))

    def _combined(self, other: ExpressionLike, combine: Callable[[Tree, Tree], Tree]) -> "Expression":
        operand = self._operand(other)
        return operand._with(combine(self._tree, operand._tree))

    @property
    def tree(self) -> Tree:
        """The symengine form. Each bracket is a plain symbol with one canonical name."""
        return self._tree

    @property
    def legs(self) -> int:
        """The number of legs, whose momenta sum to zero."""
        return self._scope.count

    @property
    def symbols(self) -> dict[str, int]:
        """The declared free symbols, each with its mass dimension."""
        return dict(self._scope.symbols)

    # Arithmetic

    def __add__(self, other: ExpressionLike) -> "Expression":
        return self._combined(other, lambda first, second: first + second)

    def __sub__(self, other: ExpressionLike) -> "Expression":
        return self._combined(other, lambda first, second: first - second)

    def __mul__(self, other: ExpressionLike) -> "Expression":
        return self._combined(other, lambda first, second: _plain_roots(first * second))

    def __truediv__(self, other: ExpressionLike) -> "Expression":
        return self._combined(other, lambda first, second: _plain_roots(first * raised(second, -1)))

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: ExpressionLike) -> "Expression":
        return self._combined(other, lambda first, second: second - first)

    def __rtruediv__(self, other: ExpressionLike) -> "Expression":
        return self**-1 * other

    def __neg__(self) -> "Expression":
        return self._with(-self._tree)

    def __pow__(self, exponent: int) -> "Expression":
        if not isinstance(exponent, numbers.Integral):
            raise InputError(f"an exponent must be an integer, not {exponent!r}")
        return self._with(_plain_roots(raised(self._tree, int(exponent))))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Expression):
            return bool(self._tree == other._tree and self.legs == other.legs)
        return isinstance(other, int | Fraction) and bool(self._tree == rational_tree(other))

    def __hash__(self) -> int:
        return hash(Fraction(str(self._tree)) if self._tree.is_Rational else self._tree)

    def __reduce__(self) -> tuple[Callable[..., "Expression"], tuple[Tree, Scope]]:
        return _restored, (self._tree, self._scope)

    # Taking it apart

    def terms(self) -> list["Expression"]:
        """The terms of its outermost sum.

        >>> from pyvjj import Expression
        >>> sorted(map(str, Expression("s_12 (s_23 + s_34) + 1").terms()))
        ['1', 's_{12}(s_{23}+s_{34})']
        """
        return [self._with(term) for term in terms_of(self._tree)]

    def mass_dimension(self) -> int:
        """The power of a mass that it scales as. A sum of unlike terms is an error that names two of them.

        >>> from pyvjj import Expression
        >>> Expression("<1|2+3|4]/s_123^2").mass_dimension()
        -2
        """
        return mass_dimension(self._tree, self._scope.symbols)

    def weights(self) -> tuple[int, ...]:
        """The little-group weight of each leg: +1 for a λ, and -1 for a λ~. A helicity h has the weight -2h.

        >>> from pyvjj import Expression
        >>> Expression("<12>^3/(<23><34><41>)", legs=4).weights()
        (2, 2, -2, -2)
        """
        return little_group_weights(self._tree, self.legs)

    @functools.cached_property
    def _coefficients(self) -> dict[Tree, Tree]:
        return structure.collect(self._tree)

    def coefficients(self) -> dict["Expression", "Expression"]:
        """The rational coefficient of each monomial in the pentagon functions, logarithms and constants: eq. (2.29).

        >>> from pyvjj import Expression
        >>> Expression("(F[1,1] + 2)/s_12").coefficients()[1]
        2/s_{12}
        """
        return {self._with(monomial): self._with(value) for monomial, value in self._coefficients.items()}

    def coefficient(self, monomial: ExpressionLike) -> "Expression":
        """The rational coefficient of one monomial, such as "F[1,1]*F[2,3]"; that of "1" is the rational part.

        A monomial that holds a free symbol, such as "z^2", makes all free symbols count as part of the monomials.

        >>> from pyvjj import Expression
        >>> Expression("(F[1,1] + s_12)^2").coefficient("F[1,1]")
        2s_{12}
        """
        wanted = self._operand(monomial)
        parts = structure.collect(wanted._tree, in_free_symbols=True)
        if len(parts) != 1 or not all(number.is_Number for number in parts.values()):
            raise InputError(f"{wanted!r} is not a monomial in the pentagon functions, other functions or symbols")
        ((symbols, number),) = parts.items()
        is_plain = symbols in structure.collect(symbols)
        table = self._coefficients if is_plain else structure.collect(self._tree, in_free_symbols=True)
        return self._with(table.get(symbols, symengine.Integer(0)) / number)

    def denominator(self, *, seed: int = 0) -> dict["Expression", int]:
        """The least common denominator of eq. (2.32), after all cancellations, as exponents by factor.

        It is found on a random line modulo a prime, and so is quick at any size. `factor` finds it exactly.

        >>> from pyvjj import Expression
        >>> Expression("(<12><34> + <13><42>)/(<14>^3 <23>)").denominator()
        {⟨14⟩: 2}
        """
        from pyvjj.interactive.denominators import least_common_denominator

        exponents = least_common_denominator(self._tree, self._scope, checked_seed(seed))
        return {self._with(factor): power for factor, power in exponents.items()}

    # Replacing

    def relabel(self, permutation: Permutation, *, conjugate: bool = False) -> "Expression":
        """Replace label k by the k-th entry of the permutation, and if asked conjugate: eq. (2.10).

        >>> from pyvjj import Expression
        >>> Expression("<12>/s_123").relabel("432165", conjugate=True)
        [34]/s_{234}
        """
        images, scope = self._scope.relabelled(permutation)
        return self._of(relabel(self._tree, images, conjugate), scope)

    def conjugate(self) -> "Expression":
        """Parity: ⟨ij⟩ ↔ [ji]. Numbers and free symbols stay as they are.

        >>> from pyvjj import Expression
        >>> Expression("<12><1|2+3|4]").conjugate()
        -[12]⟨4|2+3|1]
        """
        return self._with(relabel(self._tree, None, True))

    def substitute(self, replacements: Mapping[_Key, ExpressionLike]) -> "Expression":
        """Replace brackets or symbols where they are written, all at once. `shift` reaches inside chains too.

        >>> from pyvjj import Expression
        >>> Expression("x <12> + s_12", symbols="x").substitute({"<21>": "<34>", "x": 2})
        s_{12}-2⟨34⟩
        """
        _check_mapping(replacements, "{'<12>': '<34>'}")
        values = [self._operand(value) for value in replacements.values()]
        scope = functools.reduce(Scope.joined, (value._scope for value in values), self._scope)
        rules = {self._operand(key)._tree: value._tree for key, value in zip(replacements, values, strict=True)}
        return self._of(structure.substitute(self._tree, rules), scope)

    def shift(
        self, replacements: Mapping[str, str], *, symbols: Declaration = None, time_limit: float | None = 60
    ) -> "Expression":
        """Replace spinors by sums of spinors, all at once, inside chains and invariants too.

        A coefficient may be any expression, and a spinor may have momenta before it, as |2+3|4] has. `symbols` declares
        new free symbols; z needs no declaration. A `PyvjjWarning` says if momentum conservation is lost.

        >>> from pyvjj import Expression
        >>> bcfw = {"|1]": "|1] + z|2]", "|2>": "|2> - z|1>"}
        >>> Expression("s_234/s_12").shift(bcfw)
        (s_{234}-z ⟨1|3+4|2])/s_{12}
        """
        _check_mapping(replacements, "{'|1]': '|1] + z|2]'}")
        scope = operations.with_shift_symbols(self._scope, symbols, replacements.values())
        with working_on("shift", self._tree, scope, time_limit, takes_masses=True, fewest_legs=4) as space:
            return self._of(operations.shifted(self._tree, scope, replacements, space), scope)

    def at(self, *particles: Particle, legs: LegsLike = 6, symbols: Declaration = None) -> "Expression":
        """As a part of a process with other `legs`: with one of its particles in the place of each leg.

        A particle is a leg; or a pair of spinors, such as ("|1>", "|1] + z|2]"); or a sum K of legs, such as "1+2".
        That gets spinors that are its own wherever K² = 0, and -K gets |K⟩ and -|K]. So two amplitudes can be glued on
        a cut. Nothing checks that the particles conserve momentum.

        >>> from pyvjj import Expression
        >>> vertex = Expression("<12>^3/(<23><31>)", legs=3)
        >>> vertex.at(4, 5, 1)
        -⟨45⟩^3/(⟨14⟩⟨15⟩)
        >>> vertex.at(1, 2, "-1-2", legs=5)
        ⟨12⟩/([13][23])
        """
        process = dataclasses.replace(self._scope, legs=Scope.of(legs).legs).covering([])
        target = operations.with_shift_symbols(process, symbols, particles)
        return self._of(operations.placed(self._tree, self._scope, particles, target), target)

    # Calculus

    def _place(self, symbol: object, at: "ExpressionLike | float") -> tuple[Tree, Tree | None, Scope]:
        """A free symbol, a value of it or None for infinity, and the scope of both."""
        place = None if operations.is_infinity(at) else self._operand(at)
        scope = place._scope if place else self._scope
        variable = operations.variable_of(self._tree, scope, symbol)
        if place and variable in place._tree.free_symbols:
            raise InputError(f"the place {place!r} depends on {variable} itself")
        return variable, place._tree if place else None, scope

    def poles(self, symbol: "str | Expression", *, time_limit: float | None = 60) -> dict["Expression", int]:
        """The poles in a free symbol, after all cancellations, as a dictionary from place to order.

        A quadratic denominator gives two places with a square root. `series` at "infinity" shows a pole there.

        >>> from pyvjj import Expression
        >>> Expression("1/(z^2 (<23> - z<13>))", symbols="z").poles("z")
        {0: 2, ⟨23⟩/⟨13⟩: 1}
        """
        variable = operations.variable_of(self._tree, self._scope, symbol)
        with working_on("poles", self._tree, self._scope, time_limit, takes_masses=True) as space:
            return {self._with(place): order for place, order in poles.poles(self._tree, variable, space).items()}

    def residue(
        self, symbol: "str | Expression", at: "ExpressionLike | float" = 0, *, time_limit: float | None = 60
    ) -> "Expression":
        """The residue in a free symbol, at a pole of any order or at "infinity". Where there is no pole it is 0.

        >>> from pyvjj import Expression
        >>> Expression("1/(z (<23> - z<13>))", symbols="z").residue("z", at="<23>/<13>")
        -1/⟨23⟩
        """
        variable, place, scope = self._place(symbol, at)
        with working_on("residue", self._tree, scope, time_limit, takes_masses=True) as space:
            return self._of(series.residue(self._tree, variable, place, space), scope)

    def series(
        self,
        symbol: "str | Expression",
        order: int = 0,
        *,
        at: "ExpressionLike | float" = 0,
        time_limit: float | None = 60,
    ) -> "Expression":
        """The Laurent series in a free symbol z, through (z - at)^order; at "infinity", through 1/z^order.

        A logarithm of z - at stays in the coefficients, and is right where that is positive.

        >>> from pyvjj import Expression
        >>> Expression("1/(z (1 - z))", symbols="z").series("z", order=1)
        1+z+1/z
        >>> Expression("z/(z - s_12)", symbols="z:2").series("z", order=1, at="infinity")
        1+s_{12}/z
        """
        variable, place, scope = self._place(symbol, at)
        order = operations.checked_order(order)
        with working_on("series", self._tree, scope, time_limit, takes_masses=True) as space:
            return self._of(series.laurent_series(self._tree, variable, place, order, space), scope)

    def diff(
        self, by: "str | Expression", order: int = 1, *, along: str | None = None, time_limit: float | None = 60
    ) -> "Expression":
        """The derivative by a free symbol, or by a spinor.

        The open index of a spinor's derivative is contracted with `along`: "|1>" along "|2>" is λ2·∂/∂λ1. It takes the
        spinors as independent, so it depends on how momentum conservation was used in writing the expression.

        >>> from pyvjj import Expression
        >>> Expression("x^2 s_12", symbols="x").diff("x")
        2 x s_{12}
        >>> Expression("s_123").diff("|1>", along="|4>")
        ⟨4|2+3|1]
        """
        order = operations.checked_order(order)
        with working_on("diff", self._tree, self._scope, time_limit, takes_masses=True) as space:
            return self._with(operations.differentiated(self._tree, self._scope, by, along, order, space))

    def soft(self, leg: int | str, *, names: str = "x y u v", time_limit: float | None = 60) -> "Expression":
        """The leading behaviour as both spinors of a leg s become small, as an expression in one leg fewer.

        With a and b the legs before and after it, |s⟩ = x|a⟩ + y|b⟩ and |s] = u|a] + v|b], for four small free symbols.
        The later legs move down by one. To compare with a soft factor, take its limit too:

        >>> from pyvjj import Expression
        >>> amplitude = Expression("<12>^3/(<23><34><45><51>)", legs=5)
        >>> eikonal = Expression("<41>/(<45><51>)", legs=5)
        >>> eikonal.soft(5)
        -1/(x y ⟨14⟩)
        >>> amplitude.soft(5) / eikonal.soft(5)
        -⟨12⟩^3/(⟨14⟩⟨23⟩⟨34⟩)
        """
        return self._of(*operations.soft(self._tree, self._scope, leg, names, time_limit))

    def collinear(
        self, i: int | str, j: int | str, *, names: str = "z spa spb", time_limit: float | None = 60
    ) -> "Expression":
        """The leading behaviour as two legs become parallel, as an expression in one leg fewer.

        Their sum P takes the lower of the two labels, and the legs after the higher one move down. The spinors of i
        tend to √z times those of P, and those of j to √(1-z) times them. The small ⟨ij⟩ and [ij] are the free symbols
        spa and spb.

        >>> from pyvjj import Expression
        >>> amplitude = Expression("<12>^3/(<23><34><45><51>)", legs=5)
        >>> amplitude.collinear(4, 5) * "sqrt(z) sqrt(1-z) spa"
        -⟨12⟩^3/(⟨14⟩⟨23⟩⟨34⟩)
        """
        return self._of(*operations.collinear(self._tree, self._scope, (i, j), names, time_limit))

    # The same function, written in another way

    def to_brackets(self) -> "Expression":
        """With chains and invariants written in ⟨ij⟩ and [ij].

        >>> from pyvjj import Expression
        >>> Expression("<1|2+3|4]").to_brackets()
        [24]⟨12⟩+[34]⟨13⟩
        """
        return self._with(to_brackets(self._tree))

    def expand(self) -> "Expression":
        """With products of sums multiplied out.

        >>> from pyvjj import Expression
        >>> Expression("(s_12 + s_23)(s_12 - s_23)").expand()
        s_{12}^2-s_{23}^2
        """
        return self._with(structure.expand(self._tree))

    def simplify(self, *, time_limit: float | None = 10) -> "Expression":
        """The same function, shorter or as it was. Each step is exact; at the time limit it keeps what it has.

        It replaces a sum, or a pair of its terms, by a product of the usual factors.

        >>> from pyvjj import Expression
        >>> Expression("(s_124 - s_134)^2/4 + <2|1+4|3]<3|1+4|2]").simplify()
        Δ_{14|23|56}
        """
        return self._with(operations.simplified(self._tree, self._scope, time_limit))

    def together(self, *, time_limit: float | None = 60) -> "Expression":
        """As one fraction, with all cancellations made modulo the Schouten identities and momentum conservation.

        >>> from pyvjj import Expression
        >>> Expression("<13>/(<12><23>) + <34>/(<32><24>)").together()
        ⟨14⟩/(⟨12⟩⟨24⟩)
        """
        with working_on("together", self._tree, self._scope, time_limit) as space:
            return self._with(fractions.together(self._tree, space.legs, space.deadline))

    def factor(self, *, time_limit: float | None = 60) -> "Expression":
        """As a product of powers of polynomials that are irreducible over Q, modulo the same identities.

        >>> from pyvjj import Expression
        >>> Expression("s_123 s_234 - s_23 s_56").factor()
        ⟨1|2+3|4]⟨4|2+3|1]
        """
        with working_on("factor", self._tree, self._scope, time_limit) as space:
            return self._with(fractions.factored(self._tree, space.legs, space.deadline))

    def to_invariants(self, *, time_limit: float | None = 60) -> "Expression":
        """An expression with no little-group weights, in Mandelstam invariants and tr5 alone.

        >>> from pyvjj import Expression
        >>> amplitude = Expression("<12>^3/(<23><34><41>)", legs=4)
        >>> (amplitude * amplitude.conjugate()).to_invariants()
        s_{12}^2/s_{23}^2
        """
        with working_on("to_invariants", self._tree, self._scope, time_limit, fewest_legs=4) as space:
            return self._with(invariants.to_invariants(self._tree, space))

    def eliminate(self, leg: int | str, *, time_limit: float | None = 60) -> "Expression":
        """Without the momentum of one leg. Its spinors stay only if the expression has a weight in that leg.

        >>> from pyvjj import Expression
        >>> Expression("<16>[62]/s_56").eliminate(6)
        -⟨1|3+4+5|2]/s_{1234}
        """
        with working_on("eliminate", self._tree, self._scope, time_limit, takes_masses=True, fewest_legs=4) as space:
            return self._with(elimination.eliminate(self._tree, self._scope.leg(leg), space))

    def shorten(self, *, time_limit: float | None = 60, seed: int = 0) -> "Expression":
        """The reconstruction of the expression from its own samples, in partial fractions, if that is shorter.

        The result is proved equal to the expression. Where the exact test cannot do that, a `PyvjjWarning` says so.

        >>> from pyvjj import Expression
        >>> Expression("(<12>[24] + <13>[34])^2/(<1|5+6|4] s_123)").shorten()
        -⟨1|2+3|4]/s_{123}
        """
        from pyvjj.interactive.shortening import shorten

        with working_on("shorten", self._tree, self._scope, time_limit) as space:
            return self._with(shorten(self._tree, space, seed))

    def to_logarithms(self, *, time_limit: float | None = 60) -> "Expression":
        """With the pentagon functions of one loop written in logarithms and dilogarithms, at any real point.

        The scale is the free symbol mu, to which `evaluate(points, mu=...)` gives its value.

        >>> from pyvjj import Expression
        >>> Expression("F[1,1] - im[1,1]").to_logarithms()
        log(-s_{56}/mu^2)
        """
        from pyvjj.interactive.logarithms import to_logarithms

        scope = self._scope.declaring("mu:1")
        with working_on("to_logarithms", self._tree, scope, time_limit) as space:
            tree = to_logarithms(self._tree, space)
        ours = calls_in(tree) - calls_in(self._tree)
        return self._of(tree, dataclasses.replace(scope, continued=scope.continued | ours))

    # Values

    def is_zero(self, *, exact: bool = True, time_limit: float | None = 60, seed: int = 0) -> "ZeroTest":
        """Whether it vanishes on all of phase space: with a proof, or with `exact=False` quickly from samples.

        At the time limit the verdict is "undecided". So it is where only an identity between functions makes it zero.

        >>> from pyvjj import Expression
        >>> Expression("<12><34> + <13><42> + <14><23>").is_zero().verdict
        'zero'
        >>> Expression("log(x y) - log(x) - log(y)", symbols="x y").is_zero().verdict
        'undecided'
        """
        from pyvjj.interactive.zero_tests import zero_test

        legs = operations.legs_for_identities(self._tree, self._scope)
        deadline, seed = Deadline(time_limit if exact else None), checked_seed(seed)
        return zero_test(self._tree, legs, self._scope.legs.massive, exact=exact, seed=seed, deadline=deadline)

    @functools.cached_property
    def _tape(self) -> "Tape":
        from pyvjj.interactive.values import tape_of

        return tape_of((self._tree,), self._scope.legs.massive, self._scope.continued)

    @overload
    def evaluate(
        self,
        points: "Points",
        *,
        mu: "Scale" = None,
        jobs: int = 1,
        symbols: "SymbolValues" = None,
        errors: Literal[False] = False,
    ) -> "Values": ...
    @overload
    def evaluate(
        self,
        points: "Points",
        *,
        mu: "Scale" = None,
        jobs: int = 1,
        symbols: "SymbolValues" = None,
        errors: Literal[True],
    ) -> tuple["Values", "NDArray[np.float64]"]: ...
    def evaluate(
        self,
        points: "Points",
        *,
        mu: "Scale" = None,
        jobs: int = 1,
        symbols: "SymbolValues" = None,
        errors: bool = False,
    ) -> "Values | tuple[Values, NDArray[np.float64]]":
        """The value at each point, in the points' field, with a further axis for each spin index of a massive leg.

        Pentagon functions need the scale `mu`. `symbols` gives each free symbol a value, or one for each point. With
        `errors` the result is a pair: the values, and an estimate of the absolute error that rounding gives each.

        >>> from pyvjj import Expression, Points, Rationals
        >>> momenta = [[-5, 0, 0, 5], [-5, 0, 0, -5], [5, 3, 0, 4], [5, -3, 0, -4]]
        >>> point = Points.from_momenta(momenta, Rationals())
        >>> Expression("x s_12", legs=4, symbols="x").evaluate(point, symbols={"x": "1/3"})[0]
        Fraction(100, 3)
        """
        from pyvjj.interactive.values import evaluated

        values, estimates = evaluated(self._tape, self._scope, points, mu, jobs, symbols, errors)
        return values[:, 0] if estimates is None else (values[:, 0], estimates[:, 0])

    def __call__(self, points: "Points") -> "Values":
        """The values with singular points marked in silence, which makes an expression a black box."""
        from pyvjj.engine.evaluate import evaluate
        from pyvjj.interactive.values import check_request

        check_request(self._tape, self._scope, points)
        return self._tape.shaped(evaluate(self._tape, points))[:, 0]

    # Writing it down

    def to_text(self) -> str:
        """In plain text, which reads back as the same expression. `str` gives the same, and `repr` abridges it.

        >>> from pyvjj import Expression
        >>> Expression("Spaa[1, 2]^2/s[1, 2, 3]").to_text()
        '⟨12⟩^2/s_{123}'
        """
        return printers.to_text(self._tree)

    def to_latex(self) -> str:
        r"""For a paper. It needs no package.

        >>> from pyvjj import Expression
        >>> print(Expression("[12]^2/s_123").to_latex())
        \frac{[12]^{2}}{s_{123}}
        """
        return printers.to_latex(self._tree)

    def to_tex(self) -> str:
        """A whole coefficient file, as antares loads it."""
        return printers.to_tex(self._tree)

    def to_sam(self, *, dialect: str = "native") -> str:
        """For Mathematica, in S@M's dialect "native" or in the one that antares writes, "antares".

        >>> from pyvjj import Expression
        >>> Expression("<1|2+3|4]/s_12").to_sam()
        'Spab[1,Sm[2]+Sm[3],4]/s[1,2]'
        """
        return printers.to_sam(self._tree, dialect)

    def to_sympy(self) -> "sympy.Expr":
        """With a sympy symbol for each bracket. `Expression` takes the result of any work on it back.

        >>> from pyvjj import Expression
        >>> Expression(Expression("s_12^2 + s_12 s_23").to_sympy().factor())
        s_{12}(s_{12}+s_{23})
        """
        from pyvjj.symbolic.sympy_bridge import to_sympy

        return to_sympy(self._tree)

    __str__ = to_text

    def __repr__(self) -> str:
        return printers.to_text(self._tree, abridged=True)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {printers.to_latex(self._tree, abridged=True)}$"


def _restored(tree: Tree, legs: int | Scope) -> Expression:
    """A plain function: once antares is imported, no method can be pickled."""
    return Expression._of(tree, legs)


def _plain_roots(product: Tree) -> Tree:
    """With √x² as x. Only its own factors can be new powers, so the rest of a large tree is not searched for them."""
    has_power = any(factor.is_Pow and is_call(factor.args[0]) for factor in factors_of(product))
    return with_roots_reduced(product) if has_power else product


def _check_mapping(replacements: object, example: str) -> None:
    if not isinstance(replacements, Mapping):
        raise InputError(f"the replacements are a dictionary, such as {example}, not a {type(replacements).__name__}")
