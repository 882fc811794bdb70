"""The exact proofs are the check `schemes`. Here the numbers are held to formulas that are written out afresh."""

import numpy as np
import pytest

import pyvjj
from pyvjj.amplitudes.infrared import schemes
from pyvjj.amplitudes.infrared.series import EPSILON, Operator
from pyvjj.ancillary.references import reference_table
from pyvjj.checks import schemes as check
from tests.conftest import ROOT

CHANNEL = "u g -> g d e+ ve"
EVENTS = pyvjj.generate_points(CHANNEL, 3, seed=6)
PI2, ZETA3 = np.pi**2, 1.2020569031595942
DIPOLES = {"gluons": [(0, 1), (1, 2), (2, 3)], "quarks": [(0, 1), (2, 3)]}


def logarithms(partons, mu):
    masses = np.array([(EVENTS[:, i] + EVENTS[:, j]) ** 2 @ [1, -1, -1, -1] for i, j in DIPOLES[partons]])
    return np.log(-masses / mu**2 - 1e-300j)


def summed(orders, n):
    return [sum(orders[loops, j] * n**j for j in range(loops + 1)) for loops in range(3)]


def table(result):
    return np.array([*result.coefficients.values(), result.born, result.born_full, result.mu])


def test_the_conversions_are_proved():
    assert check.check_schemes(None).passed


@pytest.mark.parametrize(
    ("name", "power", "fault"),
    [("msbar", 3, "different poles"), ("catani", 3, "different poles"), ("catani", 4, "not the paper's")],
)
def test_the_proof_refuses_a_changed_operator(monkeypatch, name, power, fault):
    right = schemes.OPERATORS[name]
    changed = lambda partons: Operator(right(partons).one_loop, right(partons).two_loop + EPSILON**power)  # noqa: E731
    monkeypatch.setitem(schemes.OPERATORS, name, changed)
    outcome = check.check_schemes(None)
    assert not outcome.passed and fault in outcome.detail


def test_the_proof_refuses_a_factor_with_another_scale_dependence(monkeypatch):
    right = check.finite_factor
    monkeypatch.setattr(check, "finite_factor", lambda *given: (right(*given)[0] + 1, right(*given)[1]))
    assert "renormalisation-group" in check.check_schemes(None).detail


@pytest.mark.parametrize(("partons", "helicities"), [("gluons", "+-+-"), ("gluons", "-+++"), ("quarks", "++--")])
@pytest.mark.parametrize("n", [0, 5 / 3])
def test_separate_evaluations_obey_the_ms_bar_equation(partons, helicities, n):
    """d(a R)/dlog μ² = Γ a R/2. R is a quartic in log μ², so five scales give its derivative exactly."""
    step, mu = 0.5, 70.0
    options = {"subtraction": "msbar", "tolerance": 1e-10}
    at = [
        summed(pyvjj.partial_remainder(partons, helicities, EVENTS, mu=mu * np.exp(k * step / 2), **options).orders, n)
        for k in range(-2, 3)
    ]
    slope = np.tensordot([1, -8, 0, 8, -1], at, 1) / (12 * step)
    tree, one_loop, _ = at[2]

    b0, b1 = (11 - 2 * n) / 3, (34 - 13 * n) / 3
    quark = -3 / 2, -2003 / 216 - 5 * PI2 / 12 + 7 * ZETA3 + n * (65 / 54 + PI2 / 6)
    gluon = -b0, -692 / 27 + 11 * PI2 / 18 + 2 * ZETA3 + n * (155 / 27 - PI2 / 9)
    middle, dipoles = gluon if partons == "gluons" else quark, logarithms(partons, mu).sum(axis=0)
    first = dipoles + quark[0] + middle[0]
    second = (67 / 9 - PI2 / 3 - 10 * n / 9) * dipoles + quark[1] + middle[1]
    np.testing.assert_allclose(slope[1], (first + b0) * tree, rtol=1e-7)
    np.testing.assert_allclose(slope[2], (first + 2 * b0) * one_loop + (second + b1) * tree, rtol=1e-7)


def test_ms_bar_drops_just_the_poles_of_the_one_loop_amplitude():
    amplitude = pyvjj.amplitude_poles("gluons", "++--", EVENTS, mu=70).orders
    remainder = pyvjj.partial_remainder("gluons", "++--", EVENTS, mu=70, subtraction="MS-bar").orders
    operator = pyvjj.infrared_operators("gluons", EVENTS, mu=70, subtraction="msbar")
    for j in (0, 1):
        assert abs((remainder[1, j] - amplitude[1, j][0]) / remainder[0, 0]).max() < 1e-11
        np.testing.assert_allclose(-operator[1, j][-1] * remainder[0, 0], amplitude[1, j][-1], rtol=1e-10)
    assert not any(np.any(series[power]) for series in operator.values() for power in series if power >= 0)


@pytest.mark.parametrize("channel", [CHANNEL, "u u -> u u e+ e-"])
def test_the_hard_function_is_the_square_of_the_converted_amplitudes(channel):
    options = {"mu": 70, "subtraction": "msbar", "tolerance": 1e-9}
    amplitudes = pyvjj.helicity_amplitudes(channel, EVENTS, **options)
    tree, one, two = np.array([summed(each.orders, 5 / 3) for each in amplitudes.values()]).transpose(1, 0, 2)
    expected = 9 / 4 * (2 * (tree.conj() * two).real + abs(one) ** 2).sum(axis=0) / (abs(tree) ** 2).sum(axis=0)
    found = pyvjj.hard_function(channel, EVENTS, **options).coefficients
    np.testing.assert_allclose(found[2, 0] + 5 * found[2, 1] + 25 * found[2, 2], expected, rtol=1e-7)

    # Each colour flow takes the factor of its own dipoles.
    paper = pyvjj.helicity_amplitudes(channel, EVENTS, mu=70, tolerance=1e-9)
    partons = "gluons" if channel == CHANNEL else "quarks"
    for key in list(paper)[:: len(paper) - 1]:
        momenta = EVENTS[:, [label - 1 for label in (*key[1], 5, 6)]]
        finite = pyvjj.infrared_operators(partons, momenta, mu=70)[1, 0][0]
        shift = paper[key].orders[1, 0] - amplitudes[key].orders[1, 0]
        np.testing.assert_allclose(shift, finite * paper[key].orders[0, 0], rtol=1e-6)


def test_catanis_scheme_is_the_papers():
    found, expected = (pyvjj.hard_function(CHANNEL, EVENTS, mu=70, subtraction=name) for name in ("catani", "paper"))
    assert np.array_equal(table(found), table(expected))


@pytest.mark.parametrize("subtraction", ["paper", "msbar"])
@pytest.mark.parametrize("momenta", [EVENTS, EVENTS[0]], ids=["many", "one"])
def test_a_varied_scale_gives_what_an_evaluation_there_does(subtraction, momenta):
    options = {"subtraction": subtraction, "tolerance": 1e-9}
    result = pyvjj.hard_function(CHANNEL, momenta, mu=70, scale_factors=[0.25, 2], **options)
    assert list(result.variations) == [0.25, 2]
    for factor, varied in {1: result, **result.variations}.items():
        expected = pyvjj.hard_function(CHANNEL, momenta, mu=70 * factor, **options)
        np.testing.assert_allclose(table(varied), table(expected), rtol=1e-7)


def test_the_remainders_convert_and_vary_in_doubles(cli):
    point = ROOT / "examples" / "point.json"
    flags = "remainders", "--point", point, "--no-over-tree", "--subtraction", "msbar", "--mu", 35
    (varied,) = cli(*flags, "--scale-factors", "2", "--json").json["variations"]
    momenta = np.array(pyvjj.read_points(point).momenta[0], float)
    expected = pyvjj.partial_remainder("quarks", "+-+-", momenta, mu=70, subtraction="msbar").orders[2, 1]
    assert varied["scale_factor"] == 2
    assert complex(*varied["remainders"]["quarksmp"]["2,1"]) == pytest.approx(expected, rel=1e-8)
    assert "at 0.5 times the scale\ngluonspp" in cli(*flags, "--scale-factors", "1/2, 2").stdout
    assert "scale factors are numbers" in cli(*flags, "--scale-factors", "half", status=2).stderr


@pytest.mark.filterwarnings("error")  # some orders vanish in MS-bar, and that is no loss of digits
def test_the_remainders_convert_and_vary_in_many_digits():
    momenta, options = reference_table("remainders")["momenta"], {"digits": 25, "subtraction": "msbar"}
    varied = pyvjj.remainders(momenta, mu=1, scale_factors=[0.3], **options).variations[0.3].values
    direct = pyvjj.remainders(momenta, mu="0.3", **options).values
    doubles = pyvjj.remainders(np.array(momenta, float), mu=0.3, subtraction="msbar").values
    with pyvjj.Balls(30).scope():
        for name in direct:
            assert all(abs(varied[name][order] - value) < 1e-22 for order, value in direct[name].items())
            assert doubles[name][2, 0] == pytest.approx(complex(direct[name][2, 0]), rel=1e-5)


@pytest.mark.parametrize(
    "options",
    [{"subtraction": "qt"}, {"subtraction": None}, {"scale_factors": "2"}, {"scale_factors": 2}]
    + [{"scale_factors": [factor]} for factor in (0, -1, np.nan, np.inf, 1j, "2")]
    + [{"scale_factors": range(1, 1000)}],
)
def test_bad_options_are_named(options):
    with pytest.raises(pyvjj.InputError, match=r"subtraction is one of|scale factor"):
        pyvjj.hard_function(CHANNEL, EVENTS, mu=70, **options)
    with pytest.raises(pyvjj.InputError, match=r"subtraction is one of|scale factor"):
        pyvjj.remainders(EVENTS, mu=70, **options)
