"""Ideals of spinor polynomials, as objects (paper, section 4.3 and appendix B)."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import symengine

from pyvjj.errors import InputError, UndecidedError
from pyvjj.geometry import approaches, operations, symbolic_powers, valuations
from pyvjj.geometry.certificates import Primality, certified
from pyvjj.geometry.covariants import covariant_generators
from pyvjj.geometry.decompositions import component_trees, labelled_components, match_pair
from pyvjj.geometry.primality import Proof, decide
from pyvjj.geometry.rings import Equations, Polynomial, SpinorRing, ideal_text, product
from pyvjj.kinematics.fields import Field, PAdics
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.support.permutations import Permutation, permutation_images
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.relabelling import relabel

Spinorial = Any  # text, an Expression or a tree
Orders = Mapping[Spinorial, int] | None


def _tree(expression: Spinorial, legs: int) -> Tree:
    if isinstance(expression, str):
        return parse_expression(expression, source=repr(expression[:60]), legs=legs, exact=True)
    if isinstance(tree := getattr(expression, "tree", expression), symengine.Basic):
        return tree
    if type(expression) is int:
        return symengine.Integer(expression)
    raise InputError(f"{str(expression)[:60]} is neither a spinor expression nor its text")


class Ideal:
    """An ideal over Q, in R_n or in the ring of one decay current.

    A generator with an open index, such as λ1 or |1+2|3], stands for its components. `time_limit` is in seconds and
    holds for each call, on this ideal and on those made from it.
    """

    def __init__(
        self, *generators: Spinorial, legs: int = 6, decay_current: bool = False, time_limit: float | None = 600
    ) -> None:
        ring, deadline = SpinorRing(legs, decay_current), Deadline(time_limit)
        if len(generators) == 1 and isinstance(generators[0], list | tuple):
            generators = tuple(generators[0])
        self._time_limit = time_limit
        self._trees: tuple[Tree, ...] | None = tuple(_tree(generator, legs) for generator in generators)
        self._equations = Equations(
            ring, tuple(member for tree in self._trees for member in ring.components(tree, deadline))
        )
        # For a residual prime: the ideal of a pair, and its other primes.
        self._residual_of: tuple[Ideal, tuple[Ideal, ...]] | None = None

    @property
    def generators(self) -> tuple[Tree, ...]:
        """As spinor expressions."""
        if self._trees is None:
            ring, deadline = self._ring, self._deadline()
            given = self._residual_of[0].generators if self._residual_of else ()
            trees = [*given, *covariant_generators(ring, self._explicit.polynomials[len(given) :], deadline)]
            if len(trees) > 1 and not given:
                groups = ", ".join(ideal_text(ring.components(tree, deadline)) for tree in trees)
                needed = ring.ask(f"neededGroups(list({groups}))", deadline).split(",")
                trees = [tree for tree, flag in zip(trees, needed, strict=True) if flag == "1"]
            self._trees = tuple(trees)
        return self._trees

    @property
    def dimension(self) -> int:
        """Of the variety, in the space of spinor components: R_6 has 20. The unit ideal has -1."""
        return self._dimension_and_degree[0]

    @property
    def degree(self) -> int:
        """In the space of spinor components: R_6 has 16."""
        return self._dimension_and_degree[1]

    def contains(self, expression: Spinorial, *, power: int = 1, orders: Orders = None) -> bool:
        """Membership, exactly, in the symbolic power. `orders={D: 2}` takes it with an auxiliary root of D."""
        deadline = self._deadline()
        members = self._components(expression, deadline)
        return symbolic_powers.in_symbolic_power(self._equations, members, power, self._orders(orders), deadline)

    def __contains__(self, expression: Spinorial) -> bool:
        return self.contains(expression)

    def __le__(self, other: "Ideal") -> bool:
        members = self._explicit.polynomials
        return symbolic_powers.in_symbolic_power(self._same_ring(other)._equations, members, 1, (), self._deadline())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ideal) and self._ring == other._ring and self <= other <= self

    __hash__ = None  # type: ignore[assignment]

    def __add__(self, other: "Ideal") -> "Ideal":
        members = self._explicit.polynomials + self._same_ring(other)._explicit.polynomials
        return self._made_of(members, self._trees and other._trees and self._trees + other._trees)

    def __mul__(self, other: "Ideal") -> "Ideal":
        theirs = self._same_ring(other)._explicit.polynomials
        products = (product([one, another]) for one in self._explicit.polynomials for another in theirs)
        return self._made_of({str(member): member for member in products}.values())

    def __pow__(self, power: int) -> "Ideal":
        symbolic_powers.check_power(power)
        return functools.reduce(Ideal.__mul__, [self] * power)

    def __and__(self, other: "Ideal") -> "Ideal":
        return self._computed(f"intersection(list({self._explicit.text}, {self._same_ring(other)._explicit.text}))")

    def quotient(self, other: "Ideal") -> "Ideal":
        return self._computed(f"colon({self._explicit.text}, {self._same_ring(other)._explicit.text})")

    def saturation(self, other: "Ideal") -> "Ideal":
        return self._computed(f"saturation({self._explicit.text}, {self._same_ring(other)._explicit.text})")

    def eliminate(self, *spinors: Spinorial) -> "Ideal":
        """The ideal of those members that can be written without some spinors, such as "λ5" and "λ~6"."""
        variables: list[Polynomial] = []
        for spinor in spinors:
            members = self._components(spinor, self._deadline())
            if not members or not all(member in self._ring.context.gens() for member in members):
                raise InputError(f"{str(spinor)[:60]} is no single spinor, such as λ5 or λ~6")
            variables += members
        return (
            self._computed(f"elimination({self._explicit.text}, {ideal_text([product(variables)])}[1])")
            if spinors
            else self
        )

    def relabel(self, permutation: Permutation | None = None, *, conjugate: bool = False) -> "Ideal":
        """Label k becomes the k-th entry of the permutation; conjugation exchanges ⟨ij⟩ and [ji]."""
        ring = self._ring
        images = tuple(range(1, ring.legs + 1)) if permutation is None else permutation_images(permutation)
        if len(images) != ring.legs:
            raise InputError(f"the permutation has {len(images)} legs, and the ring has {ring.legs}")
        if self._residual_of:
            pair, *primes = (
                ideal.relabel(images, conjugate=conjugate) for ideal in (self._residual_of[0], *self._residual_of[1])
            )
            return pair._without(primes)
        moved = [ring.relabelled(member, images, conjugate) for member in self._equations.polynomials]
        trees = self._trees and tuple(relabel(tree, images, conjugate) for tree in self._trees)
        return self._made_of(ring.adopt(moved, self._deadline(), "the relabelled ideal"), trees, self._equations.height)

    def symbolic_power(self, power: int, *, orders: Orders = None) -> "Ideal":
        """Of a prime or a radical ideal: what vanishes to this order near the variety."""
        result = symbolic_powers.symbolic_power(self._equations, power, self._orders(orders), self._deadline())
        return self._made_of(result.polynomials)

    def primality(self, *, seed: int = 0) -> Primality:
        """The verdict, with a certificate unless it is "undecided". A time-out is "undecided"."""
        try:
            return self._certify(seed, self._deadline())
        except UndecidedError as error:
            return Primality("undecided", str(error))

    def decompose(self) -> list["Component"]:
        """The primary decomposition of a pair of the paper's denominator factors, in any labelling, in R_6."""
        if self._ring != SpinorRing() or self._residual_of or len(self.generators) != 2:
            raise InputError("a decomposition needs two of the paper's denominator factors, in R_6")
        match = match_pair(*self.generators)
        components = []
        for name, relabelling in labelled_components(match.row, match.relabelling):
            primary, prime = (
                self._known(component_trees(match.table, entry, relabelling))
                for entry in (name, match.table.radicals.get(name, name))
            )
            components.append(Component(relabelling.of_name(name), primary, prime))
        if match.row.residual:
            residual = self._without([component.prime for component in components])
            components.append(Component(match.relabelling.of_name(match.row.residual[0]), residual, residual))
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
        """Random points at which the generators are of size ε, or ε^order for those named in `orders`.

        ε is p in PAdics (the default) and `distance` in Balls. In a FiniteField the points lie on the variety.
        If the ideal is not prime, each point lies near one of its components of the largest dimension.
        """
        generator = np.random.default_rng(seed)
        return approaches.points_near(
            self._equations, count, field or PAdics(), self._orders(orders), generator, self._deadline(), distance
        )

    def valuation(
        self, expression: Spinorial, *, field: Field | None = None, orders: Orders = None, seed: int = 0
    ) -> int:
        """The power of ε with which a rational expression scales at random points near a prime's variety."""
        if self._equations.height is None and (primality := self._primality).verdict != "prime":
            raise InputError(
                f"a valuation needs a prime ideal, and this one is {primality.verdict}: {primality.reason}"
            )
        return valuations.valuation(
            self._equations,
            _tree(expression, self._ring.legs),
            field or PAdics(),
            self._orders(orders),
            seed,
            self._deadline(),
        )

    def __repr__(self) -> str:
        if self._residual_of:
            return f"{self._residual_of[0]!r}.quotient({' & '.join(map(repr, self._residual_of[1]))})"
        options = ["decay_current=True"] * self._ring.decay_current + [f"legs={self._ring.legs}"] * (
            self._ring.legs != 6
        )
        return f"Ideal({', '.join([repr(to_text(tree)) for tree in self.generators] + options)})"

    @property
    def _ring(self) -> SpinorRing:
        return self._equations.ring

    @functools.cached_property
    def _explicit(self) -> Equations:
        return operations.explicit(self._equations, self._deadline())

    @functools.cached_property
    def _dimension_and_degree(self) -> tuple[int, int]:
        return operations.dimension_and_degree(self._equations, self._deadline())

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

    def _orders(self, orders: Orders) -> approaches.Orders:
        pairs = []
        for expression, order in (orders or {}).items():
            symbolic_powers.check_power(order)
            pairs += [(member, order) for member in self._components(expression, self._deadline())]
        return pairs

    def _made_of(
        self, polynomials: Iterable[Polynomial], trees: tuple[Tree, ...] | None = None, height: int | None = None
    ) -> "Ideal":
        ideal = Ideal(legs=self._ring.legs, decay_current=self._ring.decay_current, time_limit=self._time_limit)
        ideal._equations, ideal._trees = Equations(self._ring, tuple(polynomials), height=height), trees or None
        return ideal

    def _computed(self, expression: str) -> "Ideal":
        return self._made_of(self._ring.compute(expression, self._deadline()))

    def _known(self, trees: tuple[Tree, ...]) -> "Ideal":
        """A component from the tables, which needs no Singular to find its points."""
        return self._made_of(Ideal(trees)._equations.polynomials, trees, height=2)

    def _without(self, primes: list["Ideal"]) -> "Ideal":
        residual = self._made_of(self._equations.polynomials, height=2)
        residual._equations = replace(residual._equations, removed=tuple(prime._equations for prime in primes))
        residual._residual_of = self, tuple(primes)
        return residual

    def _certify(self, seed: int, deadline: Deadline, prime: int | None = None) -> Primality:
        """The certificate speaks of generators in brackets, so those are what is tested."""
        stated, removed = self._residual_of or (self, ())
        members = tuple(member for tree in stated.generators for member in self._ring.components(tree, deadline))
        equations = replace(self._equations, polynomials=members, height=None)
        outcome = decide(equations, seed, deadline, prime)
        inner = []
        if isinstance(outcome, Proof):
            inner = [known._certify(seed, deadline, outcome.setting.prime).certificate or {} for known in removed]
        return certified(self._ring, list(map(to_text, stated.generators)), outcome, inner)


@dataclass(frozen=True)
class Component:
    """One primary component. Only Q_14 and Q_48 differ from their primes."""

    name: str
    primary: Ideal
    prime: Ideal
