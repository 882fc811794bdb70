"""Shortening what another operation makes, as far as a fixed amount of work goes. The result is the same each run."""

import symengine

from pyvjj.errors import UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.algebra.fractions import Fractions, leaves_of
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.structure import leaf_count

_MAX_LEAVES_TO_TIDY = 600
_MAX_LEAVES_ON_THE_WAY = 80
_MAX_TERMS_TO_TIDY = 2000
_PRODUCTS_TO_TIDY_ONE = 4000
_PRODUCTS_TO_TIDY_ALL = 20_000  # about a second


class Tidier:
    def __init__(self, legs: int, deadline: Deadline, *, is_able: bool = True) -> None:
        self._legs, self._deadline = legs, deadline
        self._fractions: Fractions | None = None
        self._products_left: float = _PRODUCTS_TO_TIDY_ALL if is_able else 0
        self._forms: dict[Tree, Tree] = {}

    def on_the_way(self, tree: Tree) -> Tree:
        """A small part of a result. Half of the work is kept for the results themselves."""
        is_worth_it = leaf_count(tree) <= _MAX_LEAVES_ON_THE_WAY and 2 * self._products_left > _PRODUCTS_TO_TIDY_ALL
        return self(tree) if is_worth_it else tree

    def __call__(self, tree: Tree) -> Tree:
        """As one fraction if that is shorter, or else with each of its terms or factors tidied."""
        if not tree.args or self._products_left <= 0 or leaf_count(tree) > _MAX_LEAVES_TO_TIDY:
            return tree
        if tree not in self._forms:
            forms = [tree, self._as_one_fraction(tree)]
            if leaf_count(forms[-1]) >= leaf_count(tree):
                if tree.is_Pow:
                    forms.append(self(tree.args[0]) ** tree.args[1])
                elif tree.is_Add or tree.is_Mul:
                    forms.append((symengine.Add if tree.is_Add else symengine.Mul)(*map(self, tree.args)))
            self._forms[tree] = min(forms, key=leaf_count)
        return self._forms[tree]

    def _as_one_fraction(self, tree: Tree) -> Tree:
        known = list(self._fractions.chart.others) if self._fractions else []
        new = [leaf for leaf in leaves_of(tree) if leaf not in known]
        if self._fractions is None or new:
            self._fractions = Fractions([*known, *new], self._legs, self._deadline, _MAX_TERMS_TO_TIDY)

        chart = self._fractions.chart
        chart.products_left = _PRODUCTS_TO_TIDY_ONE
        try:
            return self._fractions.rewritten(tree, wholly=False)
        except UndecidedError:
            self._deadline.remaining()
            return tree
        finally:
            self._products_left -= _PRODUCTS_TO_TIDY_ONE - max(chart.products_left, 0) + leaf_count(tree)
