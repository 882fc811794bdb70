import json

import mpmath
import numpy as np
import pytest
from flint import acb, arb, ctx

from pyvjj.amplitudes.studies.regions import seeded_variables
from pyvjj.errors import InputError, LimitError, SingularPointError
from pyvjj.pentagons.balls import integrate_balls
from pyvjj.pentagons.batches import integrate_double_doubles, integrate_doubles
from pyvjj.pentagons.domain import radicands
from pyvjj.pentagons.polynomials import FunctionRing
from pyvjj.pentagons.system import SYSTEM_FILE, VARIABLE_NAMES, function_names, system

ALL_REGIONS = seeded_variables(7)
COLUMN = {name: column for column, name in enumerate(function_names())}
BASE = dict(zip(VARIABLE_NAMES, system().base_point, strict=True))


@mpmath.workdps(70)
def closed_forms(variables):
    """Logarithms with +i0, and Li2(1 - ratio) on the branch that the logarithms of the ratio's parts fix."""
    logs = {name: mpmath.log(value) for name, value in zip(VARIABLE_NAMES, variables, strict=True)}
    zeta2, i_pi = mpmath.zeta(2), mpmath.pi * 1j

    def dilogarithm(above, below):
        logarithm = sum(map(logs.get, above.split())) - sum(map(logs.get, below.split()))
        ratio = mpmath.exp(logarithm).real
        if abs(ratio) > 1:
            return -dilogarithm(below, above) - logarithm**2 / 2
        return zeta2 - mpmath.polylog(2, ratio) - logarithm * mpmath.log(1 - ratio)

    order = enumerate(("p1s", "s34", "s12", "s15", "s23", "s45"), 1)
    return {f"F[1,{number}]": logs[name] - i_pi * (BASE[name] < 0) for number, name in order} | {
        "im[1,1]": i_pi,
        "F[2,3]": dilogarithm("s12", "p1s"),
        "F[2,4]": zeta2 - dilogarithm("s15", "p1s"),
        "F[2,5]": dilogarithm("s12", "s45"),
        "F[2,6]": zeta2 - dilogarithm("s34", "s12"),
        "F[2,7]": zeta2 - dilogarithm("s15", "s23"),
        "F[2,16]": dilogarithm("s34", "s15"),
        "F[2,17]": dilogarithm("s12 s15", "p1s s34"),
    }


def as_ball(number):
    return acb(mpmath.nstr(number.real, 65), mpmath.nstr(number.imag, 65))


def test_our_copy_of_the_system_is_the_given_one(shared):
    ours, given = (json.loads(path.read_bytes()) for path in (SYSTEM_FILE, shared / "pentagon_functions.json"))
    assert all(ours[key] == given[key] for key in ("functions", "letters", "roots", "base_point"))


def test_each_helper_has_the_differential_of_the_polynomial_that_it_equals():
    ring = FunctionRing()
    helpers = [function for function in system().functions if function.is_helper]
    assert len(helpers) == 81
    for helper in helpers:
        assert ring.differential(ring.monomial({helper.name: 1})) == ring.stated_differential(helper), helper.name


def test_weights_one_and_two_are_logarithms_and_dilogarithms_in_every_region():
    doubles, pairs = integrate_doubles(ALL_REGIONS), integrate_double_doubles(ALL_REGIONS, 0 * ALL_REGIONS)
    for point, variables in enumerate(ALL_REGIONS):
        for name, expected in closed_forms(variables).items():
            place = point, COLUMN[name]
            assert abs(doubles.values[place] - expected) < 1e-9, (variables, name)
            assert abs(expected - pairs.values[place] - pairs.values_low[place]) < 1e-22, (variables, name)


@pytest.mark.parametrize("region", [0, 22, 41, 63])
def test_fifty_digits(region):
    found = integrate_balls(list(map(arb, ALL_REGIONS[region])), digits=52).values
    assert max(ball.rad() / max(1, abs(ball)) for ball in found) < 1e-49
    with ctx.workdps(70):
        for name, expected in closed_forms(ALL_REGIONS[region]).items():
            assert found[COLUMN[name]].overlaps(as_ball(expected)), name


def test_the_three_mass_triangle_is_the_bloch_wigner_function():
    variables = -np.array([1.0, 2.0, 0.8, 0.7, 1.3, 0.4])
    u, v = variables[2] / variables[0], variables[4] / variables[0]
    z = (1 + u - v + mpmath.sqrt((1 + u - v) ** 2 - 4 * u)) / 2
    bloch_wigner = mpmath.polylog(2, z).imag + mpmath.arg(1 - z) * mpmath.log(abs(z))
    assert abs(integrate_doubles([variables]).values[0, COLUMN["F[2,23]"]]) == pytest.approx(4 * bloch_wigner, 1e-10)


def test_two_paths_agree_within_their_errors_and_round_differently():
    variables = np.concatenate([seeded_variables(seed) for seed in range(3)])
    first, second = (integrate_doubles(variables, variant=variant) for variant in (0, 1))
    differences = abs(first.values - second.values).max(axis=1)
    assert (differences > 0).all() and np.median(differences) < 1e-9
    assert (differences < first.errors + second.errors).all()


def test_the_errors_cover_the_distance_to_a_higher_precision_even_at_large_ratios():
    variables = np.sign(ALL_REGIONS) * np.random.default_rng(1).lognormal(0, 4, ALL_REGIONS.shape)
    doubles, pairs = integrate_doubles(variables), integrate_double_doubles(variables, 0 * variables, variant=1)
    assert np.isfinite(doubles.errors).all()
    assert (abs(doubles.values - pairs.values).max(axis=1) < 10 * doubles.errors).all()


@pytest.mark.parametrize("region", [9, 63])
def test_two_paths_agree_in_balls_and_with_double_doubles(region):
    variables = ALL_REGIONS[[region]]
    first, second = (integrate_balls(list(map(arb, variables[0])), digits=40, variant=k).values for k in (0, 1))
    pairs = integrate_double_doubles(variables, 0 * variables)
    with ctx.workdps(70):
        assert all(map(acb.overlaps, first, second))
        misses = (
            ball - high - low
            for ball, high, low in zip(first, *pairs.values.tolist(), *pairs.values_low.tolist(), strict=True)
        )
        assert max(abs(miss).upper() for miss in misses) < 1e-20


def test_the_base_point_is_reached_again_from_afar():
    with ctx.workdps(70):
        found = integrate_balls([arb(value.numerator) / value.denominator for value in BASE.values()], digits=50)
        for name, ball in zip(function_names(), found.values, strict=True):
            assert abs(ball - acb(*system().functions[system().index[name]].base_value)) < 1e-48, name


def test_the_roots_are_positive_or_positive_imaginary():
    roots = integrate_doubles(ALL_REGIONS).roots
    assert roots == pytest.approx(np.sqrt(np.array(radicands(ALL_REGIONS.T)).T + 0j))


def test_a_singular_point_is_marked_and_the_others_are_kept():
    variables = ALL_REGIONS[:4].copy()
    variables[1, 2], variables[2, 0] = 0, np.nan
    found = integrate_doubles(variables)
    assert np.isnan(found.values).all(axis=1).tolist() == np.isinf(found.errors).tolist() == [False, True, True, False]
    assert np.array_equal(found.values[[0, 3]], integrate_doubles(ALL_REGIONS[[0, 3]]).values)


def test_bad_variables_are_named():
    with pytest.raises(SingularPointError, match="s_34 vanishes"):
        integrate_balls(list(map(arb, [1, 2, 0, 3, 4, 5])), digits=20)
    with pytest.raises(LimitError, match="s_56"):
        integrate_balls(list(map(arb, [1e30, 2, 1, 3, 4, 5])), digits=20)
    with pytest.raises(InputError, match="shape"):
        integrate_doubles([[1.0, 2.0]])
