"""Proofs of what appendix B of the paper states: its decompositions, its primes, and that it covers every pair."""

import itertools

from pyvjj.ancillary.decomposition_tables import Table
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.geometry.decompositions import component_equations, equations_of, match_in
from pyvjj.geometry.ideals import Ideal
from pyvjj.geometry.operations import height
from pyvjj.geometry.orbits import R6
from pyvjj.geometry.rings import Equations
from pyvjj.support.processes import Deadline

ONE_LOOP_FACTORS = 40
EXAMPLE = "the two-loop example"


def _is_intersection(ideal: Equations, components: tuple[Equations, ...], deadline: Deadline) -> bool:
    return R6.ask(f"isIntersection({ideal.text}, list({', '.join(part.text for part in components)}))", deadline) == "1"


def false_decompositions(table: Table, deadline: Deadline) -> list[str]:
    """The names of those that are no equalities of ideals over Q."""
    claims = [(name, row.generators, component_equations(table, row)) for name, row in table.rows.items()]
    claims += [
        (name, row.generators, (equations_of(row.also_equals),)) for name, row in table.rows.items() if row.also_equals
    ]
    if table.example:
        claims.append((EXAMPLE, table.example[0], tuple(map(equations_of, table.example[1]))))
    return list(
        dict.fromkeys(
            name for name, trees, parts in claims if not _is_intersection(equations_of(trees), parts, deadline)
        )
    )


def uncovered_pairs(table: Table) -> list[tuple[int, int]]:
    """The pairs D_i, D_j of one-loop factors that no relabelling of a row gives."""
    factors = denominator_factors()[:ONE_LOOP_FACTORS]
    pairs = itertools.combinations(enumerate(factors, 1), 2)
    return [(i, j) for (i, first), (j, second) in pairs if match_in(table, first, second) is None]


def uncertified_primes(table: Table, deadline: Deadline) -> list[str]:
    names = [name for name in table.primaries if name not in table.radicals]
    return [
        name
        for name in names
        if Ideal(table.primaries[name], time_limit=deadline.remaining()).primality().verdict != "prime"
    ]


def false_primaries(table: Table, deadline: Deadline) -> list[str]:
    """Those Q that are not shown to be primary, to the prime that the table names and different from it.

    Two generators of height two are unmixed, so an ideal of two generators whose radical is prime is primary.
    """

    def is_primary(name: str) -> bool:
        primary, prime = (equations_of(table.primaries[entry]) for entry in (name, table.radicals[name]))
        return (
            len(primary.polynomials) == height(primary, deadline) == 2
            and R6.ask(f"hasRadical({primary.text}, {prime.text}) && !holds({primary.text}, {prime.text})", deadline)
            == "1"
            and Ideal(table.primaries[table.radicals[name]], time_limit=deadline.remaining()).primality().verdict
            == "prime"
        )

    return [name for name in table.radicals if not is_primary(name)]
