"""Ideals of spinor polynomials, as objects (paper, section 4.3 and appendix B)."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeAlias

import numpy as np
import symengine

from pyvjj.ancillary.decomposition_tables import residual_generators
from pyvjj.errors import InputError, UndecidedError
from pyvjj.geometry import approaches, local_equations, operations, symbolic_powers, valuations
from pyvjj.geometry.certificates import Primality, certified
from pyvjj.geometry.covariants import covariant_generators
from pyvjj.geometry.decompositions import component_trees, match_pair
from pyvjj.geometry.orbits import relabelled_name, relabelled_tree
from pyvjj.geometry.primality import Proof, decide
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal, SpinorRing, ideal_text, product
from pyvjj.kinematics.fields import Field, PAdics
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.support.notes import warn
from pyvjj.support.permutations import Permutation, Relabelling, permutation_images
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.samples import checked_seed


class _HasTree(Protocol):
    """An Expression, whose layer is above this one."""

    @property
    def tree(self) -> Tree: ...


Spinorial: TypeAlias = str | int | _HasTree | symengine.Basic
Orders: TypeAlias = Mapping[Any, int] | None  # each key is Spinorial


def _tree(expression: Spinorial, legs: int) -> Tree:
    if isinstance(expression, str):
        return parse_expression(expression, source=repr(expression[:60]), legs=legs, exact=True)
    # Six legs are an expression's default, and so say nothing of what was meant.
    if (its_legs := getattr(expression, "legs", legs)) not in (legs, 6):
        cause = f"an expression of {its_legs} legs is read in a ring of {legs}, where other momenta sum to zero"
        warn(cause, stacklevel=3)
    if isinstance(tree := getattr(expression, "tree", expression), symengine.Basic):
        return tree
    if type(expression) is int:
        return symengine.Integer(expression)
    raise InputError(f"{str(expression)[:60]} is neither a spinor expression nor its text")


class Ideal:
    """An ideal over Q of spinor polynomials, in the ring R_n of n massless legs that conserve momentum.

    A generator is an Expression or its text. One with an open index, such as λ1 or |1+2|3], stands for its
    components. `decay_current=True` takes the smaller ring of eq. (4.4), without λ5 and λ~6. `time_limit` is in
    seconds and holds for each call, on this ideal and on those made from it.

    `f in I`, `I <= J` and `I == J` are exact. `I + J`, `I * J`, `I**k` and `I & J` are the sum, the product, the
    power and the intersection. Most calls run Singular.

    >>> from pyvjj import Ideal
    >>> collinear, soft = Ideal("<12>", "<13>", "<23>"), Ideal("λ1")
    >>> "s_123" in collinear
    True
    >>> collinear & soft == Ideal("<12>", "<13>")
    True
    """

    def __init__(
        self, *generators: Spinorial, legs: int = 6, decay_current: bool = False, time_limit: float | None = 600
    ) -> None:
        ring, deadline = SpinorRing(legs, decay_current), Deadline(time_limit)
        if len(generators) == 1 and isinstance(generators[0], list | tuple):
            generators = tuple(generators[0])
        trees = tuple(_tree(generator, legs) for generator in generators)
        self._time_limit = time_limit
        self._trees: tuple[Tree, ...] | None = trees
        self._ideal = PolynomialIdeal(ring, ring.components_of_all(trees, deadline))
        # A residual prime is also the quotient of a pair by its other primes, and is far quicker to work with so.
        self._residual_of: tuple[Ideal, tuple[Ideal, ...]] | None = None

    @property
    def generators(self) -> tuple[Tree, ...]:
        """As spinor expressions, with open indices where they are needed.

        >>> from pyvjj import Ideal
        >>> Ideal("<12>", "<13>").quotient(Ideal("λ1")).generators
        (⟨...⟩, ⟨...⟩, ⟨...⟩)
        """
        if self._trees is None:
            ring, deadline = self._ring, self._deadline()
            trees = covariant_generators(ring, self._ideal.polynomials, deadline)
            if len(trees) > 1:
                groups = ", ".join(ideal_text(ring.components(tree, deadline)) for tree in trees)
                needed = ring.ask(f"neededGroups(list({groups}))", deadline).split(",")
                trees = [tree for tree, flag in zip(trees, needed, strict=True) if flag == "1"]
            self._trees = tuple(trees)
        return self._trees

    @property
    def dimension(self) -> int:
        """Of the variety, in the space of spinor components. The unit ideal has -1.

        >>> from pyvjj import Ideal
        >>> Ideal().dimension, Ideal("<12>", "<13>", "<23>").dimension
        (20, 18)
        """
        return self._dimension_and_degree[0]

    @property
    def degree(self) -> int:
        """Of the variety, in the space of spinor components.

        >>> from pyvjj import Ideal
        >>> Ideal().degree, Ideal("<12>", "<13>", "<23>").degree
        (16, 48)
        """
        return self._dimension_and_degree[1]

    def contains(self, expression: Spinorial, *, power: int = 1, orders: Orders = None) -> bool:
        """Whether a polynomial is in the symbolic power, exactly: eq. (4.36).

        `orders={D: 2}` takes the power with an auxiliary root of D, eq. (4.38). Orders that no approach has are
        refused.

        >>> from pyvjj import Ideal
        >>> prime = Ideal("<12>", "s_34-s_56")
        >>> prime.contains("Δ_12|34|56", power=2), prime.contains("Δ_12|34|56", power=2, orders={"<12>": 2})
        (False, True)
        """
        deadline = self._deadline()
        members = self._components(expression, deadline)
        return symbolic_powers.in_symbolic_power(self._ideal, members, power, self._orders(orders), deadline)

    def __contains__(self, expression: Spinorial) -> bool:
        return self.contains(expression)

    def __le__(self, other: "Ideal") -> bool:
        larger = self._same_ring(other)._ideal
        return symbolic_powers.in_symbolic_power(larger, self._polynomials, 1, (), self._deadline())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ideal) and self._ring == other._ring and self <= other <= self

    __hash__ = None  # type: ignore[assignment]

    def __add__(self, other: "Ideal") -> "Ideal":
        members = self._polynomials + self._same_ring(other)._polynomials
        return self._made_of(members, self._trees and other._trees and self._trees + other._trees)

    def __mul__(self, other: "Ideal") -> "Ideal":
        theirs = self._same_ring(other)._polynomials
        products = (product([one, another]) for one in self._polynomials for another in theirs)
        return self._made_of({str(member): member for member in products}.values())

    def __pow__(self, power: int) -> "Ideal":
        symbolic_powers.check_power(power)
        return functools.reduce(Ideal.__mul__, [self] * power)

    def __and__(self, other: "Ideal") -> "Ideal":
        return self._computed(f"intersection(list({self._text}, {self._same_ring(other)._text}))")

    def quotient(self, other: "Ideal") -> "Ideal":
        """I : J, the polynomials that multiply all of J into I.

        >>> from pyvjj import Ideal
        >>> Ideal("<12>", "<13>").quotient(Ideal("<23>"))
        Ideal('|1⟩')
        """
        return self._computed(f"colon({self._text}, {self._same_ring(other)._text})")

    def saturation(self, other: "Ideal") -> "Ideal":
        """I : J^∞, which is I without its components inside the variety of J.

        >>> from pyvjj import Ideal
        >>> Ideal("<12>^3 [34]").saturation(Ideal("<12>"))
        Ideal('[34]')
        """
        return self._computed(f"saturation({self._text}, {self._same_ring(other)._text})")

    def eliminate(self, *spinors: Spinorial) -> "Ideal":
        """The ideal of those members that can be written without some spinors, such as "λ5" and "λ~6".

        >>> from pyvjj import Ideal
        >>> Ideal("<12>", "[34]").eliminate("λ~3") == Ideal("<12>", "|1+2+5+6|4]")
        True
        """
        variables: list[Polynomial] = []
        for spinor in spinors:
            members = self._components(spinor, self._deadline())
            if not members or not all(member in self._ring.context.gens() for member in members):
                raise InputError(f"{str(spinor)[:60]} is no single spinor, such as λ5 or λ~6")
            variables += members
        if not variables:
            return self
        return self._computed(f"elimination({self._text}, {ideal_text([product(variables)])}[1])")

    def relabel(self, permutation: Permutation | None = None, *, conjugate: bool = False) -> "Ideal":
        """Label k becomes the k-th entry of the permutation; conjugation exchanges ⟨ij⟩ and [ji].

        >>> from pyvjj import Ideal
        >>> Ideal("<12>", "s_123").relabel("432165", conjugate=True)
        Ideal('[34]', 's_...234...')
        """
        ring = self._ring
        images = tuple(range(1, ring.legs + 1)) if permutation is None else permutation_images(permutation)
        if len(images) != ring.legs:
            raise InputError(f"the permutation has {len(images)} legs, and the ring has {ring.legs}")

        relabelling = Relabelling(images, conjugate)
        trees = tuple(relabelled_tree(tree, relabelling) for tree in self._trees or ())
        if self._residual_of:
            pair, primes = self._residual_of
            return relabelling.move(pair)._without([relabelling.move(prime) for prime in primes], trees)
        moved = [ring.relabelled(member, images, conjugate) for member in self._ideal.polynomials]
        members = ring.adopt(moved, self._deadline(), "the relabelled ideal")
        return self._made_of(members, trees, self._ideal.height)

    def symbolic_power(self, power: int, *, orders: Orders = None) -> "Ideal":
        """Of a prime or a radical ideal: what vanishes to this order near the variety. `orders` is as in `contains`.

        >>> from pyvjj import Ideal
        >>> Ideal("<12>", "[34]").symbolic_power(2, orders={"<12>": 2})
        Ideal('⟨12⟩', '[34]^2')
        """
        ordered, deadline = self._orders(orders), self._deadline()
        result = symbolic_powers.symbolic_power(self._ideal, self._polynomials, power, ordered, deadline)
        return self._made_of(result.polynomials)

    def primality(self, *, seed: int = 0) -> Primality:
        """The verdict, with a certificate unless it is "undecided". A time-out is "undecided".

        >>> from pyvjj import Ideal
        >>> Ideal("<12>", "<13>", "<23>").primality().verdict
        'prime'
        """
        try:
            return self._certify(checked_seed(seed), self._deadline())
        except UndecidedError as error:
            return Primality("undecided", str(error))

    def decompose(self) -> list["Component"]:
        """The primary decomposition, eq. (4.28), of two denominator factors of eq. (2.33), each in any labelling.

        >>> from pyvjj import Ideal
        >>> [(part.name, part.prime) for part in Ideal("<12>", "<13>").decompose()]
        [('P_1', Ideal('⟨12⟩', '⟨13⟩', '⟨23⟩')), ('P_2', Ideal('|1⟩'))]
        """
        if self._ring != SpinorRing() or len(self.generators) != 2:
            raise InputError("a decomposition needs two of the paper's denominator factors, in R_6")
        match = match_pair(*self.generators)
        components = []
        for name, in_row in match.row.components:
            relabelling = match.relabelling.after(in_row)
            primary = self._known(component_trees(match.table, name, relabelling))
            prime = self._known(component_trees(match.table, match.table.radicals.get(name, name), relabelling))
            components.append(Component(relabelled_name(name, relabelling), primary, prime))

        if match.row.residual:
            name, _ = match.row.residual
            further = tuple(relabelled_tree(tree, match.relabelling) for tree in residual_generators(name))
            residual = self._without([component.prime for component in components], self.generators + further)
            components.append(Component(relabelled_name(name, match.relabelling), residual, residual))
        return components

    def points_near(
        self,
        count: int = 1,
        *,
        field: Field | None = None,
        orders: Orders = None,
        distance: float = 1e-30,
        seed: int | np.random.Generator = 0,
    ) -> Points:
        """Random points at which the generators are of size ε, or ε^order for those named in `orders`: eq. (4.25).

        ε is p in PAdics (the default) and `distance` in Balls. In a FiniteField the points lie on the variety.
        If the ideal is not prime, each point lies near one of its components of the largest dimension.

        >>> from pyvjj import Expression, Ideal
        >>> points = Ideal("<12>", "[34]").points_near(2, orders={"[34]": 3})
        >>> [value.valuation for value in Expression("s_34/s_12").evaluate(points)]
        [2, 2]
        """
        ordered = self._orders(orders)
        generator = seed if isinstance(seed, np.random.Generator) else np.random.default_rng(checked_seed(seed))
        field = field or PAdics(self._default_prime(orders))
        return approaches.points_near(self._ideal, count, field, ordered, generator, self._deadline(), distance)

    def valuation(
        self, expression: Spinorial, *, field: Field | None = None, orders: Orders = None, seed: int = 0
    ) -> int:
        """The power of ε with which a rational expression scales near a prime's variety: eq. (4.26).

        It is read at random p-adic points, for primes that are drawn from the input: a number in the input never
        counts as small, whichever prime `field` names. With `field=Balls(digits)` complex points must confirm it.
        Free symbols are generic constants.

        >>> from pyvjj import Ideal
        >>> Ideal("<12>", "<13>", "<23>").valuation("<14>/(s_123 <23>)")
        -2
        """
        if self._ideal.height is None and (primality := self._primality).verdict != "prime":
            raise InputError(
                f"a valuation needs a prime ideal, and this one is {primality.verdict}: {primality.reason}"
            )
        tree, ordered = _tree(expression, self._ring.legs), self._orders(orders)
        return valuations.valuation(self._ideal, tree, field or PAdics(), ordered, checked_seed(seed), self._deadline())

    def __repr__(self) -> str:
        arguments = [repr(to_text(tree)) for tree in self.generators]
        if self._ring.decay_current:
            arguments.append("decay_current=True")
        if self._ring.legs != 6:
            arguments.append(f"legs={self._ring.legs}")
        return f"Ideal({', '.join(arguments)})"

    @property
    def _ring(self) -> SpinorRing:
        return self._ideal.ring

    @functools.cached_property
    def _polynomials(self) -> tuple[Polynomial, ...]:
        """All the generators, in components."""
        if self._residual_of:
            return self._ring.components_of_all(self.generators, self._deadline())
        return self._ideal.polynomials

    @property
    def _text(self) -> str:
        return ideal_text(self._polynomials)

    @functools.cached_property
    def _dimension_and_degree(self) -> tuple[int, int]:
        return operations.dimension_and_degree(self._ideal, self._deadline())

    @functools.cached_property
    def _primality(self) -> Primality:
        return self.primality()

    def _deadline(self) -> Deadline:
        return Deadline(self._time_limit)

    def _components(self, expression: Spinorial, deadline: Deadline) -> tuple[Polynomial, ...]:
        return self._ring.components(_tree(expression, self._ring.legs), deadline)

    def _same_ring(self, other: "Ideal") -> "Ideal":
        if not isinstance(other, Ideal):
            raise InputError(f"{str(other)[:60]} is not an Ideal")
        if other._ring != self._ring:
            raise InputError(f"one ideal is in {self._ring}, and the other in {other._ring}")
        return other

    def _orders(self, orders: Orders) -> local_equations.Orders:
        if not isinstance(orders, Mapping | None):
            raise InputError(f"the orders are a dictionary, such as {{'<12>': 2}}, not a {type(orders).__name__}")
        pairs = []
        for expression, order in (orders or {}).items():
            symbolic_powers.check_power(order)
            members = self._components(expression, self._deadline())
            if not members:
                raise InputError(f"{str(expression)[:60]} is zero, so it cannot be given an order")
            pairs += [(member, order) for member in members]
        return pairs

    def _default_prime(self, orders: Orders) -> int:
        return approaches.default_prime(self._ideal, self._orders(orders))

    def _made_of(
        self, polynomials: Iterable[Polynomial], trees: tuple[Tree, ...] | None = None, height: int | None = None
    ) -> "Ideal":
        made = Ideal(legs=self._ring.legs, decay_current=self._ring.decay_current, time_limit=self._time_limit)
        made._ideal = PolynomialIdeal(self._ring, tuple(polynomials), height=height)
        made._trees = trees or None
        return made

    def _computed(self, expression: str) -> "Ideal":
        return self._made_of(self._ring.compute(expression, self._deadline()))

    def _known(self, trees: tuple[Tree, ...]) -> "Ideal":
        """A component from the tables, which needs no Singular to find its points."""
        return self._made_of(self._ring.components_of_all(trees, self._deadline()), trees, height=2)

    def _without(self, primes: Sequence["Ideal"], generators: tuple[Tree, ...]) -> "Ideal":
        """The residual prime of this pair."""
        residual = self._made_of(self._ideal.polynomials, generators, height=2)
        residual._ideal = replace(residual._ideal, removed=tuple(prime._ideal for prime in primes))
        residual._residual_of = self, tuple(primes)
        return residual

    def _certify(self, seed: int, deadline: Deadline, prime: int | None = None) -> Primality:
        """The certificate speaks of generators in brackets, so those are what is tested."""
        stated, removed = self._residual_of or (self, ())
        members = self._ring.components_of_all(stated.generators, deadline)
        outcome = decide(replace(self._ideal, polynomials=members, height=None), seed, deadline, prime)
        inner = []
        if isinstance(outcome, Proof):
            inner = [known._certify(seed, deadline, outcome.setting.prime).certificate or {} for known in removed]
        return certified(self._ring, list(map(to_text, stated.generators)), outcome, inner)


@dataclass(frozen=True)
class Component:
    """One component of `Ideal.decompose`: its `name` as in appendix B, its `primary` ideal, and the radical, `prime`.

    Only Q_14 and Q_48 differ from their primes.

    >>> from pyvjj import Ideal
    >>> (component,) = Ideal("<12>", "Δ_12|34|56").decompose()
    >>> component.name, component.prime == Ideal("<12>", "s_34-s_56")
    ('Q_14', True)
    """

    name: str
    primary: Ideal
    prime: Ideal
