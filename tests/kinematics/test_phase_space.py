import itertools

import numpy as np
import pytest

from pyvjj.amplitudes.events.samples import generate_points
from pyvjj.errors import InputError
from pyvjj.kinematics.phase_space import Cuts

HADRONIC, DECAY = "g g -> d~ d e+ e-", "e+ e- -> u u~ g g"


def square(momentum):
    return momentum[..., 0] ** 2 - (momentum[..., 1:] ** 2).sum(axis=-1)


def collider_variables(momenta):
    energy, px, py, pz = np.moveaxis(momenta[:, 2:], -1, 0)
    rapidity = np.log((energy + pz) / (energy - pz)) / 2
    turn = abs(np.arctan2(py[:, 0], px[:, 0]) - np.arctan2(py[:, 1], px[:, 1]))
    return np.hypot(px, py), rapidity, np.hypot(rapidity[:, 0] - rapidity[:, 1], np.minimum(turn, 2 * np.pi - turn))


@pytest.mark.parametrize("channel", [HADRONIC, DECAY])
def test_points_are_physical_and_seeded(channel):
    momenta = generate_points(channel, 5000, seed=1, near_limits=0.2)
    size = abs(momenta).max(axis=(1, 2))[:, None]
    assert momenta.shape == (5000, 6, 4)
    assert (abs(square(momenta)) < 1e-11 * size**2).all()
    assert (abs(momenta.sum(axis=1)) < 1e-11 * size).all()
    assert (np.sign(momenta[..., 0]) == [-1, -1, 1, 1, 1, 1]).all()
    assert np.array_equal(generate_points(channel, 7, seed=1, near_limits=0.2), momenta[:7])
    assert not np.array_equal(generate_points(channel, 7, seed=2, near_limits=0.2), momenta[:7])


def test_cuts_hold_and_are_reached():
    cuts = Cuts(energy=2000, jet_pt=40, jet_rapidity=3, jet_separation=0.7, lepton_pt=30, lepton_rapidity=2)
    momenta = generate_points(HADRONIC, 3000, cuts=cuts)
    pt, rapidity, separation = collider_variables(momenta)
    found = pt[:, :2].min(), pt[:, 2:].min(), separation.min()
    assert all(cut <= least < 1.05 * cut for least, cut in zip(found, (40, 30, 0.7), strict=True))
    found = abs(rapidity[:, :2]).max(), abs(rapidity[:, 2:]).max(), -momenta[:, :2, 0].min()
    assert all(0.95 * cut < most <= cut for most, cut in zip(found, (3, 2, 1000), strict=True))
    assert np.median(np.sqrt(square(momenta[:, 4] + momenta[:, 5]))) == pytest.approx(91.19, abs=0.3)


def test_a_share_lies_near_each_limit():
    pt, rapidity, separation = collider_variables(generate_points(HADRONIC, 4000, near_limits=0.3))
    soft, along_jet = pt[:, :2].min(axis=1) < 10, separation < 0.05
    assert (soft | along_jet).mean() == pytest.approx(0.3, abs=0.03)
    assert min(along_jet.mean(), (abs(rapidity[:, :2]).max(axis=1) > 5).mean()) > 0.03


def test_leptons_take_their_places_in_the_channel():
    momenta = generate_points("u g -> e+ g ve d", 500)
    assert np.median(np.sqrt(square(momenta[:, 2] + momenta[:, 4]))) == pytest.approx(80.385, abs=0.5)


def test_decays_pass_the_durham_cut():
    momenta = generate_points(DECAY, 500, cuts=Cuts(energy=200, y_cut=0.02))
    assert np.allclose(momenta[:, :2, 0], -100)
    distances = [
        2 * np.minimum(p[:, 0], q[:, 0]) ** 2 * (1 - (p * q)[:, 1:].sum(axis=1) / p[:, 0] / q[:, 0]) / 200**2
        for p, q in itertools.combinations(np.moveaxis(momenta[:, 2:], 1, 0), 2)
    ]
    assert 0.02 < np.min(distances) < 0.021


@pytest.mark.parametrize(
    "options", [{"count": 0}, {"seed": -1}, {"near_limits": 2}, {"cuts": Cuts(jet_pt=1e5)}, {"count": 1.5}]
)
def test_bad_requests(options):
    with pytest.raises(InputError):
        generate_points(HADRONIC, **{"count": 1} | options)


def test_bad_cuts():
    with pytest.raises(InputError, match="jet_pt must be a positive number"):
        Cuts(jet_pt=0)
