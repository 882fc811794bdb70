"""Proofs of what appendix B of the paper states: its decompositions, its primes, and that it covers every pair."""

import itertools

from pyvjj.ancillary.decomposition_tables import Table
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.geometry.decompositions import component_ideals, ideal_of, match_in
from pyvjj.geometry.ideals import Ideal
from pyvjj.geometry.operations import height
from pyvjj.geometry.orbits import R6
from pyvjj.geometry.rings import PolynomialIdeal
from pyvjj.support.processes import Deadline

ONE_LOOP_FACTORS = 40
EXAMPLE = "the two-loop example"


def _is_intersection(ideal: PolynomialIdeal, components: tuple[PolynomialIdeal, ...], deadline: Deadline) -> bool:
    texts = ", ".join(part.text for part in components)
    return R6.ask(f"isIntersection({ideal.text}, list({texts}))", deadline) == "1"


def false_decompositions(table: Table, deadline: Deadline) -> list[str]:
    """The names of those that are no equalities of ideals over Q: eqs. (B.1) to (B.65), and (B.81)."""
    claims = []
    for name, row in table.rows.items():
        claims.append((name, row.generators, component_ideals(table, row)))
        if row.also_equals:
            claims.append((name, row.generators, (ideal_of(row.also_equals),)))
    if table.example:
        generators, components = table.example
        claims.append((EXAMPLE, generators, tuple(map(ideal_of, components))))

    false = [name for name, trees, parts in claims if not _is_intersection(ideal_of(trees), parts, deadline)]
    return list(dict.fromkeys(false))


def uncovered_pairs(table: Table) -> list[tuple[int, int]]:
    """The pairs D_i, D_j of one-loop factors that no relabelling of a row gives."""
    factors = denominator_factors()[:ONE_LOOP_FACTORS]
    pairs = itertools.combinations(enumerate(factors, 1), 2)
    return [(i, j) for (i, first), (j, second) in pairs if match_in(table, first, second) is None]


def certifying_fields(table: Table, deadline: Deadline) -> dict[str, int | None]:
    """For each prime of the table, the p of the field F_p in which its slices prove it. None if it is not proved."""
    fields = {}
    for name in table.primaries:
        if name not in table.radicals:
            result = Ideal(table.primaries[name], time_limit=deadline.remaining()).primality()
            fields[name] = result.certificate.get("prime") if result.certificate else None
    return fields


def uncertified_primes(table: Table, deadline: Deadline) -> list[str]:
    return [name for name, prime in certifying_fields(table, deadline).items() if prime is None]


def false_primaries(table: Table, deadline: Deadline) -> list[str]:
    """Those Q that are not shown to be primary, to the prime that the table names and different from it.

    Two generators of height two are unmixed, so an ideal of two generators whose radical is prime is primary.
    """

    def is_primary(name: str) -> bool:
        radical = table.primaries[table.radicals[name]]
        primary, prime = ideal_of(table.primaries[name]), ideal_of(radical)
        is_unmixed = len(primary.polynomials) == height(primary, deadline) == 2
        question = f"hasRadical({primary.text}, {prime.text}) && !holds({primary.text}, {prime.text})"
        if not is_unmixed or R6.ask(question, deadline) != "1":
            return False
        return Ideal(radical, time_limit=deadline.remaining()).primality().verdict == "prime"

    return [name for name in table.radicals if not is_primary(name)]
