"""The candidates for the factors of a denominator."""

import functools
from collections.abc import Iterable, Sequence
from typing import Protocol, Union

import flint
import numpy as np
import symengine

from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError
from pyvjj.kinematics.points import Points
from pyvjj.kinematics.slices import Slice
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.reconstruction.algebra.modular import Residues, prime_of
from pyvjj.reconstruction.algebra.products import LetterValues
from pyvjj.reconstruction.ansatz.sizes import Grading
from pyvjj.reconstruction.sampling.univariate import CONFIRMING_SAMPLES, MAX_SLICE_DEGREE, Polynomial, interpolate
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.weights import little_group_weights, mass_dimension


class _HasTree(Protocol):
    @property
    def tree(self) -> Tree: ...


Factor = Union[str, Tree, _HasTree]  # noqa: UP007  # as a user gives one: text, a tree or an Expression


class Factors:
    """A list of homogeneous polynomials. A product of them is written as a vector of exponents."""

    def __init__(self, trees: Sequence[Tree], *, legs: int = 6) -> None:
        self.trees, self.legs = tuple(trees), legs
        self.dimensions = np.array([mass_dimension(tree) for tree in self.trees], np.int64)
        weights = [little_group_weights(tree, legs) for tree in self.trees]
        self.weights = np.array(weights, np.int64).reshape(len(self.trees), legs)
        for tree, dimension in zip(self.trees, self.dimensions, strict=True):
            if not 0 < dimension <= MAX_SLICE_DEGREE:
                raise InputError(
                    f"the candidate factor {tree} has mass dimension {dimension}, not 1 to {MAX_SLICE_DEGREE}"
                )
        self._tape = compile_trees([*self.trees, symengine.Integer(1)])

    def __len__(self) -> int:
        return len(self.trees)

    def evaluate(self, points: Points) -> Residues:
        """[point, factor]."""
        return np.asarray(evaluate(self._tape, points)[:, :-1])

    def product_values(self, exponents: Residues, points: Points) -> Residues:
        """The values over F_p of one product; 0 where a factor of it vanishes."""
        return LetterValues(self.evaluate(points).T, prime_of(points)).product(np.asarray(exponents))

    def product(self, exponents: Residues) -> Tree:
        return symengine.Mul(*(tree ** int(power) for tree, power in zip(self.trees, exponents, strict=True) if power))

    def multiply(self, grading: Grading, exponents: Residues) -> Grading:
        """The grading of a function times a product: that of its numerator, if the product is its denominator."""
        weights = exponents @ self.weights + grading.weights
        return Grading(grading.dimension + int(exponents @ self.dimensions), tuple(weights.tolist()))

    def restrict(self, line: Slice) -> list[Polynomial]:
        """Each factor as a polynomial in the parameter of a slice."""
        return [flint.nmod_poly(column, line.prime) for column in self.coefficients(line).T.tolist()]

    def coefficients(self, line: Slice) -> Residues:
        """The same, as [power of t, factor]."""
        degree = int(self.dimensions.max(initial=0))
        nodes = np.arange(degree + 1 + CONFIRMING_SAMPLES)
        values = self.evaluate(line.at(nodes))
        columns = interpolate(nodes, values, degree, line.prime)
        if columns is None or not columns.any(axis=0).all():
            for tree, column in zip(self.trees, values.T, strict=True):
                if not column.any() or interpolate(nodes, column, degree, line.prime) is None:
                    raise InputError(f"the candidate factor {tree} is not a non-zero polynomial")
        assert columns is not None
        return columns


@functools.cache
def paper_factors() -> Factors:
    """The 44 factors of section 2.3."""
    return Factors(denominator_factors())


def candidate_factors(factors: Iterable[Factor] | None, legs: int) -> Factors:
    """A user's list of texts, expressions or trees, or by default the paper's."""
    if factors is None:
        if legs != 6:
            raise InputError(f"the paper's candidate factors are for 6 legs: give your own for {legs}")
        return paper_factors()
    is_list = isinstance(factors, Iterable) and not isinstance(factors, str)
    items = [getattr(item, "tree", item) for item in factors] if is_list else []
    if not is_list or not all(isinstance(item, str | symengine.Basic) for item in items):
        raise InputError("factors must be a list of polynomials, each a text or an expression")
    trees = [
        parse_expression(item, source="factors", legs=legs, exact=True) if isinstance(item, str) else item
        for item in items
    ]
    return Factors(trees, legs=legs)
