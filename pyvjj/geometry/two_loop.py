"""Pairs with a two-loop denominator factor, which the paper's appendix B leaves open: their table, and its proof.

A Gröbner basis of such a pair is mostly out of reach. Its known primes are found at points instead, and slices prove
that what they leave is nothing, or one more prime (docs/primality.md).
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pyvjj.ancillary.decomposition_tables import Row, Table, appendix_table, residual_generators
from pyvjj.errors import UndecidedError
from pyvjj.geometry.appendix import ONE_LOOP_FACTORS
from pyvjj.geometry.approaches import find_points
from pyvjj.geometry.decompositions import component_ideals, factor_number, ideal_of
from pyvjj.geometry.hypotheses import Setting, broken_by_ideal
from pyvjj.geometry.linear_slices import modulo
from pyvjj.geometry.operations import SLICE_PRIME
from pyvjj.geometry.orbits import IDENTITY, R6, all_factors, relabelled_tree
from pyvjj.geometry.primality import Proof, decide, sliced
from pyvjj.geometry.rings import PolynomialIdeal, components_at
from pyvjj.geometry.symbolic_powers import in_symbolic_power
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.support.permutations import Relabelling
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree

_Entry = dict[str, object]  # of the table's JSON

_FIELD = FiniteField(2**61 - 1)
_SETTING = Setting(SLICE_PRIME, 2, fast=True)
_RING_DEGREE = 16  # a fast slice has one point for each 16 of a variety's degree


def two_loop_orbits() -> list[tuple[int, int]]:
    factors = all_factors()
    return [
        pair for pair in factors.pair_orbits() if any(factors.origins[number][0] >= ONE_LOOP_FACTORS for number in pair)
    ]


def missing_orbits(table: Table) -> list[str]:
    sources = [list(map(factor_number, row.generators)) for row in table.rows.values()]
    missing = [pair for pair in two_loop_orbits() if all_factors().transporter(sources, pair) is None]
    return [f"({', '.join(to_text(all_factors().tree(number)) for number in pair)})" for pair in missing]


def _residual_degree(ideal: PolynomialIdeal, deadline: Deadline) -> int | None:
    """The degree of the prime that the removed primes leave, or 0 if they leave nothing. None if neither is proved."""
    if broken_by_ideal(ideal, _SETTING, deadline):
        return None
    attempts = sliced(ideal, _SETTING, np.random.default_rng(0), deadline)
    points = next((int(polynomial.degree()) for _, polynomial in attempts if not isinstance(polynomial, str)), None)
    if points and not _is_certified(ideal, deadline):
        return None
    return points and _RING_DEGREE * points


def _is_certified(ideal: PolynomialIdeal, deadline: Deadline) -> bool:
    try:
        outcome = decide(ideal, 0, deadline, SLICE_PRIME)
    except UndecidedError:
        deadline.remaining()  # a time-out is no verdict on the table
        return False
    return isinstance(outcome, Proof) and outcome.setting.height == 2


def unproved_rows(table: Table, deadline: Deadline) -> list[str]:
    names = {name for row in table.rows.values() for name, _ in row.components}
    certified = {name for name in names if _is_certified(ideal_of(table.primaries[name]), deadline)}

    def is_proved(row: Row) -> bool:
        if not all(name in certified for name, _ in row.components):
            return False
        pair, known = ideal_of(row.generators, height=2), component_ideals(table, row)
        if not row.residual and [prime.polynomials for prime in known] == [pair.polynomials]:
            return True
        residual = replace(pair, removed=known)
        if not row.residual:
            return _residual_degree(residual, deadline) == 0
        name, degree = row.residual
        if _residual_degree(residual, deadline) != degree:
            return False
        listed = R6.components_of_all(residual_generators(name), deadline)
        return in_symbolic_power(residual, listed, 1, (), deadline)

    return [name for name, row in table.rows.items() if not is_proved(row)]


@dataclass(frozen=True)
class _KnownPrime:
    name: str
    trees: tuple[Tree, ...]
    point: Points
    vanishing: list[int]  # the numbers of the factors that vanish there

    def labellings_on(self, pair: tuple[int, int]) -> Iterator[Relabelling]:
        """Those on which both factors vanish, each distinct prime once."""
        factors = all_factors()
        images = factors.action[:, self.vanishing]
        polynomials = [modulo(member, _FIELD.prime) for member in ideal_of(self.trees).polynomials]
        found: list[Relabelling] = []
        for index in np.flatnonzero((images == pair[0]).any(axis=1) & (images == pair[1]).any(axis=1)):
            labelling = factors.group[index]
            point = labelling.inverse().move(self.point)
            seen = (components_at(other.move(point))[0] for other in found)
            if not any(all(member(*components) == 0 for member in polynomials) for components in seen):
                found.append(labelling)
                yield labelling


def build_table(deadline: Deadline) -> str:
    """The text of ancillary/two_loop_decompositions.json. An orbit that is not proved is listed as undecided."""
    factors, appendix = all_factors(), appendix_table()
    trees = [factors.tree(number) for number in range(len(factors.origins))]
    polynomials = ideal_of(trees).polynomials
    reduced = [modulo(member, _FIELD.prime) for member in polynomials]

    def known_prime(name: str, generators: tuple[Tree, ...]) -> _KnownPrime:
        point = find_points(ideal_of(generators, height=2), 1, _FIELD, (), np.random.default_rng(0), deadline)
        (components,) = components_at(point)
        vanishing = [number for number, member in enumerate(reduced) if member(*components) == 0]
        return _KnownPrime(name, generators, point, vanishing)

    known = [
        known_prime(name, generators)
        for name, generators in appendix.primaries.items()
        if name not in appendix.radicals
    ]
    rows: dict[str, _Entry] = {}
    primes: dict[str, _Entry] = {}
    undecided = []
    # By degree, so that a pair which is itself prime is known before it is met as a component.
    for pair in sorted(two_loop_orbits(), key=lambda pair: sum(polynomials[number].total_degree() for number in pair)):
        generators = tuple(trees[number] for number in pair)
        parts = [(prime, labelling) for prime in known for labelling in prime.labellings_on(pair)]
        removed = tuple(
            ideal_of(relabelled_tree(tree, labelling) for tree in prime.trees) for prime, labelling in parts
        )
        degree = _residual_degree(PolynomialIdeal(R6, ideal_of(generators).polynomials, removed, 2), deadline)
        row: _Entry = {
            "generators": list(map(to_text, generators)),
            "components": [_entry(prime.name, labelling) for prime, labelling in parts],
        }
        if degree is None:
            undecided.append(row["generators"])
            continue
        new = f"N_{len(rows) + 1}"
        if degree and parts:
            row["residual"] = {"name": new, "degree": degree}
        elif degree:
            row["components"], primes[new] = [{"name": new}], {"generators": row["generators"]}
            known.append(known_prime(new, generators))
        rows[f"T_{len(rows) + 1}"] = row
    return (
        '{\n"format": "pyvjj-decompositions", "version": 1,\n"source": "scripts/build_two_loop_table.py",\n'
        f'"ideals": {_lines(rows)},\n"primes": {_lines(primes)},\n'
        f'"undecided": {json.dumps(undecided, ensure_ascii=False)}\n}}\n'
    )


def _entry(name: str, labelling: Relabelling) -> dict[str, str | bool]:
    entry: dict[str, str | bool] = {"name": name}
    if labelling.permutation != IDENTITY.permutation:
        entry["perm"] = "".join(map(str, labelling.permutation))
    if labelling.conjugate:
        entry["bar"] = True
    return entry


def _lines(entries: dict[str, _Entry]) -> str:
    lines = [f'  "{name}": {json.dumps(entry, ensure_ascii=False)}' for name, entry in entries.items()]
    return "{\n" + ",\n".join(lines) + "\n}"
