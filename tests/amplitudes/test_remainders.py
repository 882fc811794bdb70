import json

import numpy as np
import pytest
from flint import acb, ctx

import pyvjj
from pyvjj.amplitudes.infrared.anomalous_dimensions import evolve
from pyvjj.amplitudes.studies.regions import points_with_variables, seeded_variables
from pyvjj.ancillary.references import reference_table
from pyvjj.generating_set import amplitude_named
from pyvjj.pentagons.domain import variables_of
from tests.conftest import ROOT

EVENTS = pyvjj.generate_points("u g -> g d e+ ve", 3, seed=2)
DECAYS = pyvjj.generate_points("e+ e- -> u u~ g g", 2, seed=2)[:, [2, 3, 4, 5, 0, 1]]
# Its softest jet has a hundredth of the energy.
UNEVEN = pyvjj.generate_points("u g -> g d e+ ve", 1000, seed=9, near_limits=0.1)[[893]][:, [3, 2, 0, 1, 4, 5]]


def table(result):
    return np.array([list(orders.values()) for orders in result.values()])


@pytest.mark.parametrize(("options", "digits"), [(["--digits", 32], 28), ([], 6)])
def test_the_command_gives_the_published_values(cli, options, digits):
    file = ROOT / "examples" / "remainder_point.json"
    found = cli("remainders", "--point", file, "--mu", 1, *options, "--json").json["remainders"]
    expected = reference_table("remainders")["remainders"]
    assert {name: list(orders) for name, orders in found.items()} == {k: list(v) for k, v in expected.items()}
    with ctx.workdps(60):
        for name, orders in expected.items():
            assert all(abs(acb(*found[name][key]) / acb(*pair) - 1) < 10.0**-digits for key, pair in orders.items())


def test_the_points_have_the_variables_that_were_asked_for():
    variables = seeded_variables(0)
    assert variables_of(points_with_variables(variables, pyvjj.Doubles()).momenta()) == pytest.approx(variables)


def with_nearly_parallel(first, second, angle):
    """An event in which one outgoing leg has nearly the direction of another leg."""
    final = EVENTS[0, 2:, 1:].copy()
    along = EVENTS[0, second, 1:] / EVENTS[0, second, 0]
    final[first - 2] = 37.3 * (along + angle * np.array([0.61, -0.79, 0]))
    final[1, :2] -= final[:, :2].sum(axis=0)
    final = np.column_stack([np.linalg.norm(final, axis=1), final])
    energy, pz = final.sum(axis=0)[[0, 3]]
    beams = np.array([[-1, 0, 0, -1], [-1, 0, 0, 1]]) * np.array([[energy + pz], [energy - pz]]) / 2
    return np.vstack([beams, final])[None]


@pytest.mark.filterwarnings("ignore:.*cancellations leave")
@pytest.mark.parametrize("over_tree", [True, False])
@pytest.mark.parametrize(
    "momenta",
    [
        EVENTS,
        EVENTS[:, [2, 0, 3, 1, 4, 5]],
        DECAYS,
        with_nearly_parallel(2, 1, 1e-6)[:, [0, 2, 3, 1, 4, 5]],
        with_nearly_parallel(4, 5, 1e-5),
        UNEVEN,
    ],
    ids=["12", "24", "decay", "along -z", "light leptons", "uneven"],
)
def test_doubles_lie_within_their_errors_of_many_digits(momenta, over_tree):
    doubles = pyvjj.remainders(momenta, mu="m56", over_tree=over_tree)
    with pytest.warns(pyvjj.PyvjjWarning, match="moved"):
        balls = pyvjj.remainders(momenta[0].astype(str), mu="m56", digits=20, over_tree=over_tree)
    exact = table(balls.values).astype(complex)
    assert (table(balls.errors) < 1e-20 * abs(exact)).all()
    values, errors = (table(each).reshape(*exact.shape, -1)[..., 0] for each in (doubles.values, doubles.errors))
    assert (abs(values - exact) <= errors).all()


@pytest.mark.parametrize("region", [0, 27, 63])
def test_the_scale_identities_hold_to_many_digits(region):
    field = pyvjj.Balls(70)
    point = points_with_variables(seeded_variables(3)[[region]], field)
    here, there = (pyvjj.remainders(point, mu=mu, digits=40).values for mu in (1, 2))
    with field.scope():
        for name in here:
            step, b0 = acb(4).log(), acb(11) / 3
            assert abs(there[name][1, 0] - here[name][1, 0] - b0 * step) < 1e-38
            hard = (
                2
                * (acb(3).zeta() / 2 + acb(5) / 12 + 11 * acb.pi() ** 2 / 144)
                * bool(amplitude_named(name).partons.gluons)
            )
            hard += (7 * acb(3).zeta() / 4 + acb(409) / 864 - 11 * acb.pi() ** 2 / 96) * (2 if hard != 0 else 4)
            change = (2 * b0 * here[name][1, 0] + acb(34) / 3 + 2 * hard) * step + (b0 * step) ** 2
            assert abs(there[name][2, 0] - here[name][2, 0] - change) < 1e-36


def test_each_point_may_have_its_own_scale():
    first, second = (pyvjj.remainders(EVENTS, mu=mu, over_tree=False).values for mu in (50, [50, 100, 200]))
    for name in first:
        before, after = (np.array(list(values[name].values())).T for values in (first, second))
        assert after == pytest.approx(evolve(amplitude_named(name).partons, before, np.log([1, 4, 16])), rel=1e-4)


def test_an_expression_with_pentagon_functions_has_the_same_value():
    points = pyvjj.Points.from_momenta(EVENTS)
    expected = pyvjj.remainders(points, mu=63, over_tree=False).values["quarksmp"][2, 0]
    assert pyvjj.load_remainder("quarksmp", loops=2).evaluate(points, mu=63) == pytest.approx(expected, rel=1e-5)


def test_a_singular_point_is_an_error_alone_and_is_marked_in_a_batch(cli, tmp_path):
    singular = [[-10, 0, 0, 10], [-10, 0, 0, -10], [3, 0, 0, 3], [3, 0, 0, -3], [7, 2, -3, 6], [7, -2, 3, -6]]
    for name, momenta in {"one": singular, "many": [EVENTS[0].tolist(), singular]}.items():
        (tmp_path / name).write_text(json.dumps({"momenta": momenta}))
    assert "error: " in cli("remainders", "--point", tmp_path / "one", "--mu", 5, status=2).stderr
    result = cli("remainders", "--point", tmp_path / "many", "--mu", 5, "--json")
    good, bad = (point["gluonspm"]["2,0"] for point in result.json["remainders"])
    assert len(good) == 2 and bad is None and "point 2" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--mu", "-1"], "positive"), (["--mu", "x"], "mu must be"), (["--mu", 1, "--digits", 51], "50 digits")],
)
def test_bad_options_are_named(cli, options, message):
    assert message in cli("remainders", "--point", ROOT / "examples" / "point.json", *options, status=2).stderr


def test_points_that_have_no_remainders_are_refused():
    with pytest.raises(pyvjj.KinematicsError, match="complex"):
        pyvjj.remainders(pyvjj.Points.random(), mu=1)
    with pytest.raises(pyvjj.KinematicsError, match="six legs"):
        pyvjj.remainders(pyvjj.Points.random(legs=5), mu=1)
    with pytest.raises(pyvjj.InputError, match="no values"):
        pyvjj.remainders(pyvjj.Points.random(field=pyvjj.FiniteField()), mu=1)
    with pytest.raises(pyvjj.KinematicsError, match="point 1"):
        pyvjj.remainders(np.array(reference_table("remainders")["momenta"], float) + 0.01, mu=1)
