from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyvjj.kinematics.phase_space import Cuts, hadronic_points
from pyvjj.kinematics.repair import refine_momenta, repair_momenta

METRIC = np.array([1, -1, -1, -1])
EVENTS = np.concatenate(list(hadronic_points(300, seed=1, cuts=Cuts(), mass=91.0, width=2.5, near_limits=0.3)))
HARD_EVENTS = next(hadronic_points(40, seed=2, cuts=Cuts(), mass=91.0, width=2.5))


def printed(momenta, form):
    return np.char.mod(form, momenta).astype(float)


def largest(momenta):
    return abs(momenta).max(axis=(1, 2))


@pytest.mark.parametrize(
    ("form", "unit"), [("%.4g", 1e-3), ("%.6g", 1e-5), ("%.10e", 2e-10), ("%.4f", 1e-5), ("%.14g", 1e-13)]
)
def test_rounded_events_come_back_on_shell_and_near(form, unit):
    repair = repair_momenta(printed(EVENTS, form))
    momenta = repair.momenta
    assert not repair.errors
    assert (abs((momenta**2) @ METRIC) < 1e-13 * momenta[..., 0] ** 2).all()
    assert (abs(momenta.sum(axis=1)).max(axis=1) < 1e-13 * largest(momenta)).all()
    assert (largest(momenta - EVENTS) < 2 * unit * largest(EVENTS)).all() and 0 < repair.moved.max() < unit
    assert not momenta[:, :2, 1:3].any() and (abs(momenta[:, :2, 0]) == abs(momenta[:, :2, 3])).all()


def test_full_doubles_are_left_as_they_are():
    repair = repair_momenta(HARD_EVENTS)
    assert np.array_equal(repair.momenta, HARD_EVENTS) and not repair.moved.any()


@given(st.integers(2, 5), st.integers(0, 3), st.integers(2, 5))
def test_a_wrong_digit_before_the_last_two_is_refused(leg, component, places):
    # A number that ends in 0 cannot be told from one rounded to fewer places.
    wrong = np.round(HARD_EVENTS, places)
    wrong = wrong[np.rint(wrong[:, leg, component] * 10**places) % 10 != 0]
    wrong[::2, leg, component] += 100 * 10.0**-places
    repair = repair_momenta(np.round(wrong, places))
    assert sorted(repair.errors) == list(range(0, len(wrong), 2))
    assert np.isnan(repair.momenta[::2]).all() and np.isfinite(repair.momenta[1::2]).all()


@pytest.mark.parametrize(
    "point",
    [
        [[-10000, 0, 0, 10000], [-10000, 0, 0, -10000], [10000, 7071, 7071, 0], [10000, -7071, -7071, 0]],
        [[-1, 0, 0, 1], [-1, 0, 0, -1], [1, 0.71, 0.71, 0], [1, -0.71, -0.71, 0]],
        [[-1, 0, 0, 1], [-1, 0, 0, -1], [1, 0.5**0.5, 0.7, 0], [1, -(0.5**0.5), -0.7, 0]],
    ],
    ids=["integers", "short numbers", "a short number among long ones"],
)
def test_what_looks_exact_gets_no_tolerance(point):
    assert "leg 3 is off shell" in repair_momenta(np.array([point])).errors[0]


def test_a_planar_point_stays_planar():
    point = [[-1, 0, 0, 1], [-1, 0, 0, -1], [1, 0.7071, 0, 0.7071], [1, -0.7071, 0, -0.7071]]
    momenta = repair_momenta(np.array([point])).momenta
    assert not momenta[..., 2].any() and abs((momenta**2) @ METRIC).max() < 1e-14


@given(st.permutations(range(6)))
def test_the_incoming_pair_is_found_anywhere(order):
    outgoing = HARD_EVENTS[:, order]
    repair = repair_momenta(outgoing * np.sign(outgoing[..., :1]))
    assert np.array_equal(repair.momenta, outgoing) and np.array_equal(repair.flipped, outgoing[..., 0] < 0)


def test_two_readings_are_refused():
    point = [[2, 0, 0, 2], [1, 0, 0, -1], [1, 0, 0, -1], [1, 0, 0, 1], [1, 0, 0, 1]]
    assert "more than one pair" in repair_momenta(np.array([point])).errors[0]


@pytest.mark.parametrize("factor", [np.nan, np.inf, 0.0, 1e200, 1e-200])
def test_unusable_points_are_marked(factor):
    with np.errstate(all="ignore"):
        assert list(repair_momenta(np.array([EVENTS[0], EVENTS[0] * factor])).errors) == [1]


@pytest.mark.parametrize("digits", [20, 400])
def test_refinement_reaches_any_precision(digits):
    for event in printed(EVENTS[:8], "%.7g"):
        written = np.array([[Fraction(repr(value)) for value in leg] for leg in event.tolist()])
        repaired = repair_momenta(event[None]).momenta[0]
        point, moved = refine_momenta(written, repaired, digits)
        assert max(abs((point**2) @ METRIC).max(), abs(point.sum(axis=0)).max()) < Fraction(1, 10 ** (digits + 20))
        assert 0 < moved < 1e-6 and np.allclose(point.astype(float), repaired, rtol=0, atol=1e-10)
