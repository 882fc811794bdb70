"""The primary decomposition of a pair of denominator factors, from its orbit in the tables (paper, appendix B)."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

from pyvjj.ancillary.decomposition_tables import Row, Table, appendix_table, two_loop_table
from pyvjj.errors import InputError, UndecidedError
from pyvjj.geometry.orbits import R6, Relabelling, all_factors, same_factor
from pyvjj.geometry.rings import Equations, Polynomial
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


def equations_of(trees: Iterable[Tree], height: int | None = None) -> Equations:
    """In R_6."""
    return Equations(
        R6, tuple(member for tree in trees for member in R6.components(tree, Deadline(None))), height=height
    )


def labelled_components(row: Row, relabelling: Relabelling) -> list[tuple[str, Relabelling]]:
    return [(name, Relabelling(images, conjugate).then(relabelling)) for name, images, conjugate in row.components]


def component_trees(table: Table, name: str, relabelling: Relabelling) -> tuple[Tree, ...]:
    return tuple(map(relabelling.of_tree, table.primaries[name]))


def component_equations(table: Table, row: Row) -> tuple[Equations, ...]:
    """All but the residual."""
    return tuple(
        equations_of(component_trees(table, *component)) for component in labelled_components(row, Relabelling())
    )


def pair_numbers(table: Table) -> list[list[int | None]]:
    return [list(map(_number_of, row.generators)) for row in table.rows.values()]


@functools.cache
def _number_of(tree: Tree) -> int | None:
    return all_factors().number_of(equations_of([tree]).polynomials[0])


def match_in(table: Table, first: Polynomial, second: Polynomial) -> Match | None:
    """A match is exact: the relabelled generators are multiples of the given ones."""
    factors = all_factors()
    pair = [factors.number_of(member) for member in (first, second)]
    for place, member, number in zip(("first", "second"), (first, second), pair, strict=True):
        if number is None or not same_factor(member, equations_of([factors.tree(number)]).polynomials[0]):
            raise InputError(f"the {place} generator is none of the paper's 44 denominator factors, in any labelling")
    if pair[0] == pair[1]:
        raise InputError("the two generators are the same denominator factor")
    if (found := factors.transporter(pair_numbers(table), pair)) is None:
        return None
    match = Match(table, list(table.rows)[found[0]], found[1])
    images = equations_of(map(match.relabelling.of_tree, match.row.generators)).polynomials
    return match if all(any(same_factor(image, member) for image in images) for member in (first, second)) else None


def match_pair(first: Polynomial, second: Polynomial) -> Match:
    if match := match_in(appendix_table(), first, second) or match_in(two_loop_table(), first, second):
        return match
    raise UndecidedError("the tables hold no decomposition of this pair")
