"""The primary decomposition of a pair of denominator factors, from its orbit in the tables (paper, appendix B)."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

from pyvjj.ancillary.decomposition_tables import Row, Table, appendix_table, two_loop_table
from pyvjj.errors import InputError, UndecidedError
from pyvjj.geometry.orbits import R6, all_factors, relabelled_tree, up_to_scale
from pyvjj.geometry.rings import PolynomialIdeal
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.support.permutations import Relabelling
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree


@dataclass(frozen=True)
class Match:
    """The row of a table that a relabelling takes to a given pair."""

    table: Table
    name: str
    relabelling: Relabelling

    @property
    def row(self) -> Row:
        return self.table.rows[self.name]


def ideal_of(trees: Iterable[Tree], height: int | None = None) -> PolynomialIdeal:
    """In R_6."""
    return PolynomialIdeal(R6, R6.components_of_all(trees, Deadline(None)), height=height)


def component_trees(table: Table, name: str, relabelling: Relabelling) -> tuple[Tree, ...]:
    return tuple(relabelled_tree(tree, relabelling) for tree in table.primaries[name])


def component_ideals(table: Table, row: Row) -> tuple[PolynomialIdeal, ...]:
    """All but the residual."""
    return tuple(ideal_of(component_trees(table, *component)) for component in row.components)


@functools.lru_cache(maxsize=4096)
def _exact_form(tree: Tree) -> tuple[int, str] | None:
    return up_to_scale(ideal_of([tree]).polynomials[0])


@functools.lru_cache(maxsize=4096)
def factor_number(tree: Tree) -> int:
    """Which of `all_factors` an expression is a multiple of, by momentum conservation if need be."""
    members = ideal_of([tree]).polynomials
    number = all_factors().number_of(members[0]) if len(members) == 1 else None
    if number is None or _exact_form(tree) != _exact_form(all_factors().tree(number)):
        raise InputError(f"{to_text(tree)[:80]} is none of the paper's 44 denominator factors, in any labelling")
    return number


def match_in(table: Table, first: Tree, second: Tree) -> Match | None:
    """A match is exact: the relabelled generators are multiples of the given ones."""
    pair = factor_number(first), factor_number(second)
    if pair[0] == pair[1]:
        raise InputError("the two generators are the same denominator factor")
    sources = [list(map(factor_number, row.generators)) for row in table.rows.values()]
    if (found := all_factors().transporter(sources, pair)) is None:
        return None
    match = Match(table, list(table.rows)[found[0]], found[1])
    images = {_exact_form(relabelled_tree(tree, match.relabelling)) for tree in match.row.generators}
    return match if images == {_exact_form(first), _exact_form(second)} else None


def match_pair(first: Tree, second: Tree) -> Match:
    if match := match_in(appendix_table(), first, second) or match_in(two_loop_table(), first, second):
        return match
    raise UndecidedError("the tables hold no decomposition of this pair")
