"""The three rational bases: weights, poles, and the dimensions of their spaces (paper, section 2.3 and table 1)."""

import math
from collections import defaultdict
from fractions import Fraction

import flint

from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.ancillary.remainder_trees import monomial_tree
from pyvjj.checks.base import Check, Outcome
from pyvjj.engine.evaluate import evaluate, is_singular
from pyvjj.errors import InputError
from pyvjj.generating_set import AMPLITUDES, LEGS, MASS_DIMENSION, ORDERS, SPACES
from pyvjj.kinematics.fields import DEFAULT_PRIME, FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.symbolic.parametrisation import Chart
from pyvjj.symbolic.structure import written_denominators
from pyvjj.symbolic.weights import little_group_weights, mass_dimension


def check_weights(data: AmplitudeData) -> Outcome:
    """Gradings refuse a sum of unlike terms, so this reaches every term."""
    for space in SPACES:
        for row, function in enumerate(data.basis(space.name).functions):
            try:
                weights, dimension = little_group_weights(function), mass_dimension(function)
            except InputError as error:
                return Outcome(False, f"{space.name}, function {row}: {error}")
            if weights != space.weights or dimension not in (MASS_DIMENSION, 0):
                return Outcome(False, f"{space.name}, function {row}: weights {weights}, mass dimension {dimension}")
    return Outcome(True, "every term has the weights of its helicities, and mass dimension -2 or 0")


def check_poles(data: AmplitudeData) -> Outcome:
    """Each written denominator is factored exactly: so s_56 is ⟨56⟩[56], and ⟨1|5+6|2] is ⟨1|3+4|2]."""
    chart = Chart(len(LEGS), homogeneous=False)
    allowed = {place for factor in denominator_factors() for place in chart.factor(chart.function(factor).numerator)[1]}
    for space in SPACES:
        for base in set().union(*map(written_denominators, data.basis(space.name).functions)):
            polynomial = chart.function(base).numerator
            if polynomial.is_zero() or not allowed.issuperset(chart.factor(polynomial)[1]):
                return Outcome(False, f"{space.name} has the pole {base}")
    return Outcome(True, "every denominator is a product of the paper's 44 factors")


def check_independence(data: AmplitudeData) -> Outcome:
    """Full rank at some points modulo a prime proves full rank over Q."""
    found = {}
    for space in SPACES:
        functions = data.basis(space.name).functions
        values = evaluate(data.tape(space.name), Points.random(len(functions) + 5, field=FiniteField()))
        rank = flint.nmod_mat(values[~is_singular(values).any(axis=1)].tolist(), DEFAULT_PRIME).rank()
        try:
            found[space] = rank, sum(mass_dimension(function) == 0 for function in functions)
        except InputError as error:
            return Outcome(False, f"{space.name}: {error}")
    ranks, dimensionless = (", ".join(map(str, column)) for column in zip(*found.values(), strict=True))
    expected = {space: (space.dimension, space.dimensionless) for space in SPACES}
    return Outcome(found == expected, f"ranks {ranks}; of mass dimension 0: {dimensionless}")


def check_helicity_spaces(data: AmplitudeData) -> Outcome:
    """The bases are independent, so the dimension of a helicity's space is the rank of its matrices, taken over Q."""
    found = {}
    for amplitude in AMPLITUDES:
        space = amplitude.space.name
        of_functions = [mass_dimension(function) for function in data.basis(space).functions]
        of_monomials = [mass_dimension(monomial_tree(monomial)) for monomial in data.monomials(space)]

        columns: dict[tuple[int, int], dict[int, Fraction]] = defaultdict(dict)
        for place, order in enumerate(ORDERS):
            for row, column, value in data.matrix(amplitude.name, *order).entries():
                if of_functions[row] + of_monomials[column] != MASS_DIMENSION:
                    entry = f"{amplitude.name} {order}: the entry ({row}, {column})"
                    return Outcome(False, f"{entry} has another mass dimension")
                columns[place, column][row] = value
        found[amplitude] = _rank(list(columns.values()), len(of_functions))
    passed = all(rank == amplitude.dimension for amplitude, rank in found.items())
    return Outcome(passed, f"dimensions {', '.join(map(str, found.values()))}")


def _rank(vectors: list[dict[int, Fraction]], length: int) -> int:
    """Over Q. A prime picks out independent vectors; if their exact null space is that of all, they span all."""
    rows = []
    for vector in vectors:
        row, scale = [0] * length, math.lcm(*(value.denominator for value in vector.values()))
        for place, value in vector.items():
            row[place] = value.numerator * (scale // value.denominator)
        rows.append(row)
    whole = flint.fmpz_mat(rows or [[0] * length])
    echelon, rank = flint.nmod_mat(whole.transpose(), DEFAULT_PRIME).rref()
    pivots = [next(column for column in range(row, len(rows)) if echelon[row, column]) for row in range(rank)]
    null_space, _ = flint.fmpz_mat([rows[pivot] for pivot in pivots] or [[0] * length]).nullspace()
    return int(rank if (whole * null_space).is_zero() else whole.rank())


CHECKS = (
    Check("weights", "proof", check_weights),
    Check("poles", "proof", check_poles),
    Check("bases", "proof", check_independence),
    Check("helicity-spaces", "proof", check_helicity_spaces),
)
