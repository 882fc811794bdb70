"""A residual prime that holds a sum of Mandelstam invariants q is also a residual of (q, f), with far fewer primes."""

import itertools
from dataclasses import replace

import flint
import numpy as np
import symengine

from pyvjj.ancillary.decomposition_tables import Row, two_loop_table
from pyvjj.geometry.approaches import find_points
from pyvjj.geometry.decompositions import component_ideals, ideal_of
from pyvjj.geometry.operations import dimension_and_degree, holds
from pyvjj.geometry.rings import components_at
from pyvjj.geometry.symbolic_powers import in_symbolic_power
from pyvjj.kinematics.fields import DEFAULT_PRIME, FiniteField
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import mandelstam
from pyvjj.symbolic.fold import rational_tree
from scripts.residual_primes.covariants import smallest_fraction

_INVARIANTS = [mandelstam(*pair) for pair in itertools.combinations(range(1, 6), 2)][:-1]  # nine independent ones


def with_smaller_pair(row: Row) -> Row | None:
    """A row with the same residual prime. Its pair is unmixed, so degrees that add up prove it."""
    deadline, known = Deadline(None), component_ideals(two_loop_table(), row)
    residual = replace(ideal_of(row.generators, height=2), removed=known)
    points = find_points(residual, len(_INVARIANTS) + 2, FiniteField(), (), np.random.default_rng(0), deadline)
    polynomials = ideal_of(_INVARIANTS).polynomials
    values = [[int(member(*point)) for member in polynomials] for point in components_at(points)]
    kernel, count = flint.nmod_mat(values, DEFAULT_PRIME).nullspace()
    if not count or not row.residual:
        return None

    numbers = [rational_tree(smallest_fraction(int(kernel[place, 0]))) for place in range(len(_INVARIANTS))]
    linear = symengine.Add(*(number * invariant for number, invariant in zip(numbers, _INVARIANTS, strict=True)))
    pair = linear, row.generators[0]
    members = ideal_of(pair).polynomials
    is_kept = [holds(prime, members, deadline) for prime in known]
    smaller = replace(ideal_of(pair), removed=tuple(itertools.compress(known, is_kept)))
    has_degree = dimension_and_degree(smaller, deadline) == (18, row.residual[1])
    if not has_degree or not in_symbolic_power(residual, members, 1, (), deadline):
        return None
    return replace(row, generators=pair, components=tuple(itertools.compress(row.components, is_kept)))
