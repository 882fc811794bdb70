import copy
import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyvjj.amplitudes.evaluation.hard_functions import hard_function
from pyvjj.amplitudes.events.samples import generate_points
from pyvjj.amplitudes.process.channels import channel_families, charge_conjugate, parse_channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.ancillary.amplitude_data import amplitude_data
from pyvjj.ancillary.references import reference_table
from pyvjj.checks.hard_functions import CHECKS, compare, compare_born
from pyvjj.errors import InputError, PyvjjWarning
from pyvjj.kinematics.phase_space import boost
from tests.amplitudes import feynman_diagrams

POINT = np.array(reference_table("hard_functions")["momenta"], float)
W_GLUONS = "u g -> g d e+ ve"
CHANNELS = [W_GLUONS, "u u -> u d e+ ve", "g g -> d~ d e+ e-", "u d~ -> u d~ e+ e-", "e+ e- -> u u~ u u~"]
PARITY = np.array([1, -1, -1, -1])


def numbers(channel, momenta, mu=70.0, **options):
    """[point, the five coefficients and the Born]."""
    result = hard_function(channel, momenta, mu=mu, tolerance=1e-8, **options)
    assert np.all(result.error < 1e-8)
    return np.stack([*result.coefficients.values(), result.born], axis=-1)


def assert_same(first, second):
    np.testing.assert_allclose(first, second, rtol=1e-6)


def test_our_copies_of_the_tables_are_the_given_ones(shared):
    published = json.loads((shared / "reference" / "hard_functions.json").read_text())
    assert reference_table("hard_functions") | {"source": ""} == published | {"source": ""}
    assert reference_table("born").items() <= json.loads((shared / "reference" / "born.json").read_text()).items()


def test_the_390_published_numbers():
    outcome = CHECKS[0].run(amplitude_data())
    assert outcome.passed
    assert outcome.detail.startswith("390 numbers in 78 channels")


@pytest.mark.parametrize("damage", ["a number", "a width"])
def test_the_check_refuses_a_corrupted_table(damage):
    table = copy.deepcopy(reference_table("hard_functions"))
    table["channels"] = {name: table["channels"][name] for name in ("u d -> u d e+ e-", W_GLUONS)}
    if damage == "a number":
        table["channels"][W_GLUONS][3] = "-40.00503634"
    else:
        table["GZ"] = "2.5"
    outcome = compare(amplitude_data(), table)
    assert not outcome.passed
    assert ("H[2,1] of u g -> g d e+ ve" if damage == "a number" else "u d -> u d") in outcome.detail


@pytest.mark.parametrize(
    "channel",
    [
        *CHANNELS,
        "d~ u~ -> u~ u~ e+ ve",
        "d g -> e- u ve~ g",
        "u s -> s u ve ve~",
        "e+ e- -> g d g d~",
        "e- u -> ve d g g",
    ],
)
@pytest.mark.parametrize("parameters", [Parameters(), Parameters(scheme="complex-mass", nc=5, mass_w=70, width_z=9)])
def test_the_born_is_that_of_feynman_diagrams(channel, parameters):
    momenta = generate_points(channel, 1, seed=3)[0]
    expected = feynman_diagrams.born(parse_channel(channel).outgoing, momenta, parameters)
    result = hard_function(channel, momenta, mu=50, parameters=parameters)
    assert (result.born, result.born_full) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("family", ["W+", "W-", "Z", "Zvv", "decay"])
def test_the_full_colour_born_of_every_channel_is_that_of_feynman_diagrams(family):
    for channel in channel_families()[family]:
        momenta = generate_points(channel.codes, 1, seed=8)[0]
        _, expected = feynman_diagrams.born(channel.outgoing, momenta, Parameters())
        assert hard_function(channel.codes, momenta, mu=50).born_full == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_full_colour_born_is_madgraphs():
    table = reference_table("born")
    assert compare_born(amplitude_data(), table).detail.startswith("20 full-colour trees agree")
    table["born_full"]["u u -> u u e+ e-"][1] *= 1 + 1e-6
    outcome = compare_born(amplitude_data(), table)
    assert not outcome.passed and "u u -> u u" in outcome.detail


@pytest.mark.parametrize("channel", CHANNELS)
@settings(max_examples=3)
@given(seed=st.integers(0, 1000))
def test_lorentz_invariance(channel, seed):
    generator = np.random.default_rng(seed)
    momenta = generate_points(channel, 4, seed=seed)
    rotation = np.linalg.qr(generator.normal(size=(3, 3)))[0]
    rotated = np.concatenate([momenta[..., :1], momenta[..., 1:] @ (rotation * np.linalg.det(rotation))], axis=-1)
    velocity = generator.normal(size=3)
    assert_same(
        numbers(channel, boost(rotated, np.r_[np.sqrt(1 + velocity @ velocity), velocity])), numbers(channel, momenta)
    )


@pytest.mark.parametrize("channel", CHANNELS[2:])
def test_parity_holds_for_the_photon_and_not_for_the_z(channel):
    momenta, photon = generate_points(channel, 4, seed=1), Parameters(mass_w=8e9, mass_z=9e9)
    assert_same(numbers(channel, momenta * PARITY, parameters=photon), numbers(channel, momenta, parameters=photon))
    mirrored, original = numbers(channel, momenta * PARITY), numbers(channel, momenta)
    assert abs(mirrored[:, 2] / original[:, 2] - 1).max() > 1e-4


@pytest.mark.parametrize(
    ("channel", "order"),
    [
        ("u d~ -> g g e+ ve", [0, 1, 3, 2, 4, 5]),
        ("g g -> d~ d e+ e-", [1, 0, 2, 3, 4, 5]),
        ("u u -> u d e+ ve", [1, 0, 2, 3, 4, 5]),
        ("u~ d~ -> u~ u~ e+ ve", [0, 1, 3, 2, 4, 5]),
        ("d d -> d d e+ e-", [0, 1, 3, 2, 4, 5]),
        ("e+ e- -> u u~ u u~", [0, 1, 2, 5, 4, 3]),
    ],
)
def test_exchange_of_identical_partons(channel, order):
    momenta = generate_points(channel, 4, seed=2)
    assert_same(numbers(channel, momenta[:, order]), numbers(channel, momenta))


@pytest.mark.parametrize("channel", [*CHANNELS, "u s~ -> s~ d e+ ve", "u d -> d d e+ ve", "e+ e- -> d d~ g g"])
def test_cp(channel):
    momenta = generate_points(channel, 4, seed=4)
    assert_same(numbers(charge_conjugate(parse_channel(channel)).codes, momenta * PARITY), numbers(channel, momenta))


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("nf", [0, 2, 5])
def test_scale_evolution(channel, nf):
    nc, logarithm, zeta3, pi2 = 4, np.log(25), 1.2020569031595942, np.pi**2
    n = nf / nc
    beta0, beta1 = 11 / 6 * nc - nf / 3, 17 / 6 * nc**2 - 13 / 12 * nc * nf
    gluon = zeta3 / 2 + 5 / 12 + 11 * pi2 / 144 - (pi2 / 72 + 89 / 108) * n + 5 / 27 * n**2
    quark = 7 * zeta3 / 4 + 409 / 864 - 11 * pi2 / 96 + (pi2 / 48 - 25 / 216) * n
    constant = 2 * gluon + 2 * quark if " g" in channel else 4 * quark
    momenta = generate_points(channel, 3, seed=5)
    (one, two), (one_moved, two_moved) = (
        (values[:, :2] @ [1, nf], values[:, 2:5] @ [1, nf, nf**2])
        for values in (numbers(channel, momenta, mu, parameters=Parameters(nc=nc)) for mu in (40, 200))
    )
    assert_same(one_moved, one + 2 * beta0 * logarithm)
    running = 3 * beta0 * logarithm * one + 3 * (beta0 * logarithm) ** 2 + (2 * beta1 + nc**2 * constant) * logarithm
    assert_same(two_moved, two + running)


def test_any_order_and_generation():
    expected = numbers("u s -> s d e+ ve", POINT)
    assert_same(numbers("b c -> vm s mu+ b", POINT[[1, 0, 5, 3, 4, 2]]), expected)


def test_any_unit_of_energy():
    unit = 1e9
    parameters = Parameters(mass_w=80.385 * unit, width_w=2.0854 * unit, mass_z=91.1876 * unit)
    found = numbers(W_GLUONS, POINT * unit, 70 * unit, parameters=parameters)
    assert_same(found * [1, 1, 1, 1, 1, unit**4], numbers(W_GLUONS, POINT))


def test_a_ckm_entry_scales_only_the_born():
    found = numbers("u g -> g s e+ ve", POINT, parameters=Parameters(ckm={"us": 0.3 + 0.4j}))
    assert_same(found, numbers(W_GLUONS, POINT) * [1, 1, 1, 1, 1, 0.25])
    with pytest.raises(InputError, match="--ckm us=VALUE"):
        hard_function("u g -> g s e+ ve", POINT, mu=63)


def test_scales():
    momenta = generate_points(W_GLUONS, 3)
    pair = momenta[:, 4] + momenta[:, 5]
    mass = np.sqrt((pair**2) @ PARITY)
    assert_same(hard_function(W_GLUONS, momenta, mu="m(5,6)").mu, mass)
    assert_same(numbers(W_GLUONS, momenta, "m56"), numbers(W_GLUONS, momenta, mass))
    assert_same(numbers(W_GLUONS, momenta[1], mass[1]), numbers(W_GLUONS, momenta, mass)[1])


def test_the_sum_of_the_coefficients():
    a = 0.118 / (2 * np.pi)
    expected = 1 + a * (13.24581387 - 4 * 0.3456721333) + a**2 * (468.3898952 - 4 * 40.00503534 + 16 * 0.4130259588)
    result = hard_function(W_GLUONS, POINT, mu=63)
    assert result.total(0.118, nf=4) == pytest.approx(expected, rel=1e-9)
    assert (result.status, result.digits, np.shape(result.born)) == ("ok", 16, ())
    with pytest.raises(InputError):
        result.total(-0.1)


def test_each_point_with_its_own_channel():
    names = [W_GLUONS, "d~ g -> u~ g e+ ve", "u d -> u d e+ e-"]
    codes = np.array([parse_channel(name).codes for name in names])
    expected = np.array([reference_table("hard_functions")["channels"][name] for name in names], float)
    assert_same(numbers(codes, [POINT] * 3, 63)[:, :5], expected)


def test_rounded_momenta_and_positive_beams():
    written = np.array([[float(f"{value:.8e}") for value in leg] for leg in POINT]) * np.sign(POINT[:, :1])
    assert_same(numbers(W_GLUONS, written), numbers(W_GLUONS, POINT))


def test_bad_points_are_marked_and_the_others_computed():
    momenta, mu = np.array([POINT] * 7), np.array([63, 63, 63, 63, -1, 63, 63])
    momenta[1, 2, 1] += 1
    momenta[2, 0, 0] = np.nan
    momenta[3] = POINT[[0, 2, 1, 3, 4, 5]]
    momenta[5] = [[-5, 0, 0, -5], [-15, 0, 0, 15], [2, 0, 0, 2], [8, 0, 0, -8], [5, 3, 0, -2], [5, -3, 0, -2]]
    momenta[5, 4:] = [[5, 21**0.5, 0, -2], [5, -(21**0.5), 0, -2]]
    with pytest.warns(PyvjjWarning, match="5 of 7 events are bad"):
        result = hard_function(W_GLUONS, momenta, mu=mu)
    assert list(result.status) == ["ok", "bad", "bad", "bad", "bad", "bad", "ok"]
    causes = ["off shell", "not finite", "contradict the channel", "scale must be a positive", "exactly collinear"]
    for (index, problem), cause in zip(result.problems.items(), causes, strict=True):
        assert problem.startswith(f"event {index + 1}: ") and cause in problem
    assert np.isnan(result.born[1:6]).all()
    assert_same(result.coefficients[2, 0][[0, 6]], 468.3898952)


def test_no_points_give_no_results():
    with warnings.catch_warnings(action="error"):
        assert hard_function(W_GLUONS, np.empty((0, 6, 4)), mu=1).born.shape == (0,)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mu": 0}, "positive"),
        ({"mu": float("inf")}, "positive"),
        ({"mu": 1j}, "mu must be"),
        ({"mu": None}, "mu must be"),
        ({"mu": "big"}, "mu must be"),
        ({"mu": "m57"}, "legs from 1 to 6"),
        ({"mu": [1, 2]}, "shape"),
        ({"momenta": POINT[:5]}, "shape"),
        ({"momenta": POINT + 0j}, "real"),
        ({"momenta": -POINT}, "contradict the channel"),
        ({"tolerance": 0}, "tolerance"),
        ({"tolerance": 1e-20}, "tolerance"),
        ({"parameters": {"nc": 3}}, "Parameters"),
        ({"channel": np.ones((2, 6), int)}, "shape"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(InputError, match=cause):
        hard_function(**{"channel": W_GLUONS, "momenta": POINT, "mu": 63} | options)
