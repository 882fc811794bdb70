import json

import mpmath
import numpy as np
import pytest
from flint import acb, arb, ctx

from pyvjj.amplitudes.evaluation.precisions import to_balls, to_parts
from pyvjj.amplitudes.studies.regions import seeded_variables
from pyvjj.errors import InputError, LimitError, SingularPointError
from pyvjj.pentagons.domain import check_variables, radicands
from pyvjj.pentagons.polynomials import FunctionRing
from pyvjj.pentagons.system import SYSTEM_FILE, VARIABLE_NAMES, function_names, system
from pyvjj.pentagons.values import integrate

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


def in_parts(variables, parts, **options):
    variables = np.atleast_2d(variables)
    return integrate(np.stack([variables] + [0 * variables] * (parts - 1)), **options)


def distances(rough, fine):
    shared = len(rough.values)
    return abs((rough.values - fine.values[:shared]).sum(axis=0) - fine.values[shared:].sum(axis=0))


@mpmath.workdps(40)
def test_weights_one_and_two_are_logarithms_and_dilogarithms_in_every_region():
    doubles, pairs = in_parts(ALL_REGIONS, 1), in_parts(ALL_REGIONS, 2)
    for point, variables in enumerate(ALL_REGIONS):
        for name, expected in closed_forms(variables).items():
            high, low = pairs.values[:, point, COLUMN[name]]
            assert abs(doubles.values[0, point, COLUMN[name]] - expected) < 1e-9, (variables, name)
            assert abs(expected - high - low) < 1e-22, (variables, name)


@pytest.mark.parametrize("region", [0, 22, 41, 63])
def test_fifty_digits(region):
    found = in_parts(ALL_REGIONS[region], 4)
    with ctx.workdps(70):
        (balls,) = to_balls(found.values, found.errors)
        assert max(ball.rad() / max(1, abs(ball)) for ball in balls) < 1e-49
        for name, expected in closed_forms(ALL_REGIONS[region]).items():
            assert balls[COLUMN[name]].overlaps(as_ball(expected)), name


def test_the_three_mass_triangle_is_the_bloch_wigner_function():
    variables = -np.array([1.0, 2.0, 0.8, 0.7, 1.3, 0.4])
    u, v = variables[2] / variables[0], variables[4] / variables[0]
    z = (1 + u - v + mpmath.sqrt((1 + u - v) ** 2 - 4 * u)) / 2
    bloch_wigner = mpmath.polylog(2, z).imag + mpmath.arg(1 - z) * mpmath.log(abs(z))
    assert abs(in_parts(variables, 1).values[0, 0, COLUMN["F[2,23]"]]) == pytest.approx(4 * bloch_wigner, 1e-10)


def test_two_paths_agree_within_their_errors_and_round_differently():
    variables = np.concatenate([seeded_variables(seed) for seed in range(3)])
    first, second = (in_parts(variables, 1, variant=variant) for variant in (0, 1))
    differences = distances(first, second)
    assert (differences.max(axis=1) > 0).all() and np.median(differences.max(axis=1)) < 1e-9
    assert (differences.max(axis=1) < 10 * (first.errors + second.errors).max(axis=1)).all()


def test_each_error_follows_the_distance_to_a_higher_precision_even_at_large_ratios():
    variables = np.sign(ALL_REGIONS) * np.random.default_rng(1).lognormal(0, 4, ALL_REGIONS.shape)
    doubles = in_parts(variables, 1)
    ratios = distances(doubles, in_parts(variables, 2)) / doubles.errors
    assert np.isfinite(doubles.errors).all()
    assert np.median(ratios) > 0.01 and np.mean(ratios > 10) < 0.002 and ratios.max() < 100


@pytest.mark.parametrize("region", [9, 63])
def test_two_paths_agree_in_quad_doubles_and_with_each_lower_precision(region):
    first, second = (in_parts(ALL_REGIONS[region], 4, variant=variant) for variant in (0, 1))
    assert (distances(first, second) < 10 * first.errors).all()
    for parts, limit in ((2, 1e-23), (3, 1e-38)):
        assert distances(in_parts(ALL_REGIONS[region], parts), first).max() < limit


def test_the_base_point_is_reached_again_from_afar():
    with ctx.workdps(70):
        point = np.array([[arb(value.numerator) / value.denominator for value in BASE.values()]])
        found = integrate(to_parts(point, 4).real)
        for name, ball in zip(function_names(), to_balls(found.values, found.errors)[0], strict=True):
            assert abs(ball - acb(*system().functions[system().index[name]].base_value)) < 1e-48, name


def test_the_roots_are_positive_or_positive_imaginary():
    (roots,) = in_parts(ALL_REGIONS, 1).roots
    assert roots == pytest.approx(np.sqrt(np.array(radicands(ALL_REGIONS.T)).T + 0j))


def test_a_singular_point_is_marked_and_the_others_are_kept():
    variables = ALL_REGIONS[:4].copy()
    variables[1, 2], variables[2, 0] = 0, np.nan
    found = in_parts(variables, 1)
    is_marked = np.isnan(found.values[0]).all(axis=1) & np.isinf(found.errors).all(axis=1)
    assert is_marked.tolist() == [False, True, True, False]
    assert np.array_equal(found.values[:, [0, 3]], in_parts(ALL_REGIONS[[0, 3]], 1).values)


def test_bad_variables_are_named():
    with pytest.raises(SingularPointError, match="s_34 vanishes"):
        check_variables([1, 2, 0, 3, 4, 5])
    with pytest.raises(LimitError, match="s_56"):
        check_variables([1e30, 2, 1, 3, 4, 5])
    with pytest.raises(InputError, match="shape"):
        integrate(np.array([[[1.0, 2.0]]]))
