"""Each check passes on our amplitudes, with no published file in reach, and refuses a corrupted input."""

import json

import numpy as np
import pytest

import pyvjj
from pyvjj.ancillary.amplitude_data import amplitude_data
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.ancillary.references import reference_table
from pyvjj.checks import scale_identities, spurious_poles
from pyvjj.checks.registry import select_checks
from pyvjj.checks.remainders import compare
from pyvjj.engine.evaluate import evaluate
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.symbolic.weights import mass_dimension
from tests.checks.changed_amplitudes import WithEntry, WithFunction

EXACT = ["weights", "poles", "bases", "helicity-spaces", "trees"]
OF_REMAINDERS = ["remainders", "scale-identities", "integration", "symmetry", "spurious-poles"]
SPURIOUS = denominator_factors().index(parse_expression("⟨1|5+6|1]"))


def failures(data, names):
    return {check.name: outcome.detail for check in select_checks(names) if not (outcome := check.run(data)).passed}


def singular_row():
    """Of the functions of quarkspm's two loops with mass dimension -2, the one that grows most near ⟨1|5+6|1] = 0."""
    data = amplitude_data()
    points = spurious_poles.points_with_variables(spurious_poles.approach(SPURIOUS), pyvjj.Doubles())
    far, near = abs(evaluate(data.tape("quarks_nmhv"), points))
    functions = data.basis("quarks_nmhv").functions
    rows = [row for row in set(data.matrix("quarkspm", 2, 0).rows) if mass_dimension(functions[row]) == -2]
    return rows[np.argmax(near[rows] / far[rows])]


@pytest.mark.parametrize("name", EXACT + OF_REMAINDERS)
def test_our_amplitudes_pass(no_published_files, name):
    assert not failures(amplitude_data(), [name])


@pytest.mark.parametrize(
    ("name", "factor"),
    [("weights", "⟨12⟩/⟨13⟩"), ("weights", "1/s_123"), ("poles", "s_12/s_15"), ("bases", "0"), ("trees", "2")],
)
def test_a_changed_function_is_refused(name, factor):
    row = amplitude_data().matrix("gluonspp", 0, 0).rows[0]
    function = amplitude_data().basis("gluons_mhv").functions[row]
    assert failures(WithFunction("gluons_mhv", row, function * parse_expression(factor)), [name])


def test_a_changed_tree_matrix_is_refused():
    row, column, _ = next(amplitude_data().matrix("gluonspp", 0, 0).entries())
    assert "gluonspp" in failures(WithEntry("gluonspp", (0, 0), row, column), ["trees"])["trees"]


def test_every_check_of_the_remainders_refuses_one_changed_matrix_entry():
    """The entry of a logarithm that the reversal changes, beside a function with the pole ⟨1|5+6|1]."""
    monomials = amplitude_data().monomials("quarks_nmhv")
    logarithm = [monomial.powers for monomial in monomials].index({"F[1,3]": 1})
    found = failures(WithEntry("quarkspm", (2, 0), singular_row(), logarithm), OF_REMAINDERS)
    assert list(found) == OF_REMAINDERS and all("quarkspm" in detail for detail in found.values())


def test_a_function_of_the_other_helicity_enlarges_a_space():
    data = amplitude_data()
    used = {row for loops in (1, 2) for power in range(loops + 1) for row in data.matrix("quarkspm", loops, power).rows}
    functions = data.basis("quarks_nmhv").functions
    row = next(row for row, tree in enumerate(functions) if row not in used and mass_dimension(tree) == -2)
    taken, monomials = set(data.matrix("quarkspm", 2, 1).columns), data.monomials("quarks_nmhv")
    column = next(k for k, each in enumerate(monomials) if k not in taken and min(each.powers.values(), default=1) > 0)
    assert "71" in failures(WithEntry("quarkspm", (2, 1), row, column), ["helicity-spaces"])["helicity-spaces"]


def test_the_numerical_checks_refuse_a_changed_coefficient():
    row, names = singular_row(), ["remainders", "spurious-poles"]
    function = amplitude_data().basis("quarks_nmhv").functions[row]
    assert list(failures(WithFunction("quarks_nmhv", row, function * 1001 / 1000), names)) == names


def test_our_copy_of_the_table_is_the_given_one(shared):
    given = json.loads((shared / "reference" / "remainders.json").read_bytes())
    assert all(reference_table("remainders")[key] == given[key] for key in ("mu", "momenta", "remainders"))


def test_a_reference_value_that_differs_in_its_25th_digit_fails():
    table = reference_table("remainders")
    real = table["remainders"]["quarksmp"]["2,1"][0]
    table["remainders"]["quarksmp"]["2,1"][0] = real[:26] + str((int(real[26]) + 5) % 10) + real[27:]
    outcome = compare(amplitude_data(), table)
    assert not outcome.passed and "quarksmp (2, 1)" in outcome.detail


def test_a_wrong_beta_function_fails_the_exact_identities(monkeypatch):
    right = scale_identities.scale_derivative
    monkeypatch.setattr(
        scale_identities, "scale_derivative", lambda *given: {place: -x for place, x in right(*given).items()}
    )
    assert not scale_identities.check_exactly(amplitude_data()).passed
