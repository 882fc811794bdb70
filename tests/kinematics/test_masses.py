import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyvjj.amplitudes.events.samples import generate_points
from pyvjj.kinematics.masses import remove_masses
from pyvjj.kinematics.phase_space import boost

CODES = np.array([2, 21, 21, 2, -13, 13])
POINTS = generate_points("u g -> g u mu+ mu-", 50, seed=3)
METRIC = np.array([1, -1, -1, -1])


def with_masses(points, masses):
    """As a generator reshuffles: in the rest frame of each pair, shrink the momenta to make room for the masses."""
    massive = points.copy()
    for first, sign in ((0, -1), (2, 1), (4, 1)):
        total = sign * (points[:, first] + points[:, first + 1])
        s, (a, b) = (total**2 * METRIC).sum(axis=1, keepdims=True), np.square(masses[first : first + 2])
        at_rest = boost(sign * points[:, first], total * METRIC)
        size = np.sqrt((s - a - b) ** 2 - 4 * a * b) / s
        at_rest = np.hstack([(s + a - b) / (2 * np.sqrt(s)), size * at_rest[:, 1:]])
        massive[:, first] = sign * boost(at_rest, total)
        massive[:, first + 1] = sign * total - massive[:, first]
    massive[:, :2, 1:3] = 0
    return massive


def remove(points, masses, codes=CODES):
    return remove_masses(points, np.tile(masses, (len(points), 1)), np.tile(codes, (len(points), 1)))


@given(st.lists(st.sampled_from([0, 0.000511, 0.10566, 0.33, 1.5, 1.777, 4.8]), min_size=6, max_size=6))
def test_the_map_undoes_a_generators_reshuffling(masses):
    result = remove(with_masses(POINTS, masses), masses)
    assert not result.errors
    np.testing.assert_allclose(result.momenta, POINTS, atol=1e-6)


@pytest.mark.parametrize("digits", [7, 8, 10])
def test_printed_events_become_massless_and_keep_their_lepton_pair(digits):
    masses = [4.8, 0, 0.75, 4.8, 0.000511, 1.777]
    printed = np.vectorize(lambda value: float(f"{value:.{digits - 1}e}"))(with_masses(POINTS, masses))
    result = remove(printed, masses)
    momenta, size = result.momenta, abs(POINTS).max(axis=(1, 2))
    assert not result.errors and not momenta[:, :2, 1:3].any()
    assert (abs((momenta**2 * METRIC).sum(axis=2)) < 1e-13 * momenta[..., 0] ** 2).all()
    assert (abs(momenta.sum(axis=1)).max(axis=1) < 1e-13 * size).all()
    assert (abs((momenta - printed)[:, 4:].sum(axis=1)).max(axis=1) < 30 * 10.0**-digits * size).all()
    np.testing.assert_allclose(result.moved, abs(momenta - printed).max(axis=(1, 2)) / abs(printed).max(axis=(1, 2)))


@pytest.mark.parametrize(
    "codes",
    [[-11, 11, 1, -1, 21, 21], [11, 2, 11, 2, 21, 21], [2, -2, 11, 21, -11, 21], [2, -2, 11, -11, 13, 21], [0] * 6],
)
def test_the_leptons_may_be_any_legs(codes):
    masses = [0.33, 0.5, 1.5, 0.33, 0.1, 0.1]
    massive = with_masses(POINTS, masses)
    result = remove(massive, masses, codes)
    leptons = [10 < abs(code) < 20 for code in codes]
    assert not result.errors and abs(result.momenta.sum(axis=1)).max() < 1e-9
    assert abs((result.momenta**2 * METRIC).sum(axis=2)).max() < 1e-6
    assert abs((result.momenta - massive)[:, leptons].sum(axis=1)).max() < 1e-7


def test_a_quark_that_is_almost_at_rest_becomes_a_soft_one():
    points, masses = generate_points("u g -> g u mu+ mu-", 600, near_limits=1), [0.33, 0, 0, 0.33, 0.1057, 0.1057]
    points = points[(points[:, 2:4].sum(axis=1) ** 2) @ METRIC > 0.11]
    printed = np.vectorize(lambda value: float(f"{value:.7e}"))(with_masses(points, masses))
    assert points[:, 3, 0].min() < 0.01 and not remove(printed, masses).errors


def test_what_is_no_light_mass_is_refused():
    masses = [0, 0, 0, 6.0, 0, 0]
    massive = with_masses(POINTS[:1], masses)
    assert (
        "the top quark (leg 4) is too heavy: its mass is 6,"
        in remove(massive, masses, [2, 21, 21, 6, -13, 13]).errors[0]
    )
    assert (
        "leg 4 is off shell: p² = 36, and the file gives it the mass 4.8"
        in remove(massive, [0, 0, 0, 4.8, 0, 0]).errors[0]
    )
    masses[3] = 0.33
    massive = with_masses(POINTS[:1], masses)
    massive[0, 2] *= 1.001
    assert "not conserved" in remove(massive, masses).errors[0]
