"""The truth is benchmarks/outside_truth.py, which shares no code with the package, and the paper's tables."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

from pyvjj.amplitudes.evaluation.frames import RealPoints, SpinorPoints, brackets
from pyvjj.amplitudes.evaluation.hard_functions import hard_function
from pyvjj.amplitudes.evaluation.helicity_amplitudes import helicity_amplitudes
from pyvjj.amplitudes.evaluation.jobs import array_chunks, make_job
from pyvjj.amplitudes.evaluation.pipeline import machine_of
from pyvjj.amplitudes.evaluation.precisions import PRECISIONS, to_balls
from pyvjj.amplitudes.evaluation.stages import evaluate_events
from pyvjj.amplitudes.events.samples import generate_points
from pyvjj.amplitudes.process.channels import parse_channel
from pyvjj.ancillary.references import reference_table
from pyvjj.errors import PyvjjWarning
from pyvjj.kinematics.fields import Balls
from pyvjj.support.native.storage import unpack

GLUONS = "u d~ -> g g e+ ve"
PAPERS_POINT, NEAR, NEARER, NEAR_GLUONS = json.loads(Path(__file__).with_name("outside_truth.json").read_bytes())


def with_recoil(transverse):
    """⟨1|3+4|2] vanishes with the boson's transverse momentum. That is a pole of the bases; their sum has only logs."""
    final = np.array([[30, 4, 10], [-30 - transverse, -4, 22], [41, 9, -17], [-41 + transverse, -9, -8]])
    final = np.column_stack([np.linalg.norm(final, axis=1), final])
    energy, pz = final.sum(axis=0)[[0, 3]]
    return np.vstack([np.array([-1, 0, 0, -1]) * (energy + pz) / 2, np.array([-1, 0, 0, 1]) * (energy - pz) / 2, final])


def two_loop(result):
    return sum(result.coefficients[2, power] * 5**power for power in range(3))


def miss(result, truth):
    return abs(two_loop(result) / sum(truth["H"][f"2,{power}"] * 5**power for power in range(3)) - 1)


def input_rounding(truth):
    """H has logarithms of the boson's transverse momentum, which momenta in doubles fix only so well."""
    momenta = np.array(truth["momenta"])
    return 1e-13 + 1e-16 * abs(momenta).max() / np.linalg.norm(momenta[4:, 1:3].sum(axis=0))


def test_the_outside_truth_has_the_papers_values_at_the_papers_point():
    printed = np.array(reference_table("hard_functions")["channels"][PAPERS_POINT["channel"]], float)
    assert list(PAPERS_POINT["H"].values()) == pytest.approx(printed, rel=1e-8)


@pytest.mark.parametrize(
    ("truth", "tolerance", "least_digits"),
    [(PAPERS_POINT, 1e-7, 16), (NEAR, 1e-7, 32), (NEARER, 1e-7, 32), (NEAR_GLUONS, 1e-9, 32), (NEARER, 1e-12, 45)],
)
def test_rescued_points_have_the_outside_truth(truth, tolerance, least_digits):
    result = hard_function(truth["channel"], truth["momenta"], mu=truth["mu"], tolerance=tolerance)
    assert result.status == "ok" and result.digits >= least_digits
    assert miss(result, truth) < 10 * result.error + input_rounding(truth)
    assert list(result.coefficients.values()) == pytest.approx(list(truth["H"].values()), rel=1e-6)


@pytest.mark.parametrize("truth", [NEAR, NEARER, NEAR_GLUONS])
def test_doubles_alone_miss_the_outside_truth_and_say_so(truth):
    with pytest.warns(PyvjjWarning, match="marked unstable"):
        result = hard_function(truth["channel"], truth["momenta"], mu=truth["mu"], tolerance=1e-9, rescue=False)
    assert not miss(result, truth) < 1e-10
    assert result.error > 0.1 or miss(result, truth) < 10 * result.error


@pytest.mark.parametrize(("level", "truth"), [(0, PAPERS_POINT), (1, PAPERS_POINT), (1, NEAR), (2, NEAR), (3, NEAR)])
def test_each_precision_by_itself_has_the_outside_truth(level, truth):
    codes = parse_channel(truth["channel"]).codes
    chunk = next(array_chunks(np.array([truth["momenta"]]), np.array([truth["mu"]]), codes))
    job = dataclasses.replace(make_job(None, None, 1e-2, True, None), precisions=(level,))
    (row,) = evaluate_events(job, chunk).rows
    assert row["digits"] == PRECISIONS[level].digits
    found = [row["H" + order.replace(",", "")] for order in truth["H"]]
    assert found == pytest.approx(list(truth["H"].values()), rel=1e-10)


def test_without_the_rescue_the_point_is_flagged():
    with pytest.warns(PyvjjWarning, match="1 of 2 events have an error above the tolerance"):
        result = hard_function(GLUONS, [with_recoil(3), with_recoil(1e-3)], mu=50, rescue=False)
    assert list(result.status) == ["ok", "unstable"]
    assert result.error[0] < 1e-2 < result.error[1]


def test_a_point_on_a_pole_of_the_bases_is_flagged():
    with pytest.warns(PyvjjWarning, match="marked unstable"):
        result = hard_function(GLUONS, with_recoil(0), mu=50)
    assert result.status == "unstable"
    assert result.error > 1e-2


def test_single_amplitudes_are_rescued_too():
    point = with_recoil(1e-3)
    with pytest.warns(PyvjjWarning, match="marked unstable"):
        helicity_amplitudes(GLUONS, point, mu=50, rescue=False)
    amplitudes = helicity_amplitudes(GLUONS, point, mu=50).values()
    assert all(amplitude.status == "ok" for amplitude in amplitudes)
    tree, one, two = (np.array([each.orders[loops, 0] for each in amplitudes]) for loops in range(3))
    expected = hard_function(GLUONS, point, mu=50).coefficients[2, 0]
    square = (2 * (tree.conj() * two).real + abs(one) ** 2).sum() / (abs(tree) ** 2).sum()
    assert 9 / 4 * square == pytest.approx(expected)


@pytest.mark.parametrize("channel", [GLUONS, "u d -> u d e+ e-", "e+ e- -> u u~ d d~"])
def test_the_estimate_follows_the_true_error(channel):
    momenta = generate_points(channel, 40, seed=1, near_limits=0.5)
    chunk = next(array_chunks(momenta, np.full(40, 80.0), parse_channel(channel).codes))
    job = make_job(None, None, 1e-2, False, None)
    rough, fine = (evaluate_events(each, chunk).rows for each in (job, dataclasses.replace(job, precisions=(1,))))
    sums = [rows["H20"] + 5 * rows["H21"] + 25 * rows["H22"] for rows in (rough, fine)]
    ratios = (abs(sums[0] / sums[1] - 1) / rough["error"])[rough["error"] < 0.1]
    assert len(ratios) > 30
    assert ratios.max() < 10
    assert np.median(ratios) > 1e-3  # half of these points are near a limit, where the estimate is most cautious


def lifted_frames(points, parts):
    machine = machine_of(parts, 0)
    for index in range(len(points)):
        machine.run(machine.lifting_call(isinstance(points, RealPoints)), 0.0, machine.load(points, index))
        yield machine.frame


@pytest.mark.parametrize(("parts", "miss"), [(1, 1e-22), (2, 1e-29), (4, 1e-59)])
@pytest.mark.parametrize("is_real", [True, False])
def test_momentum_is_conserved_in_the_higher_precision(parts, miss, is_real):
    real = RealPoints.from_momenta(generate_points(GLUONS, 5, near_limits=0.5), np.ones(5))
    spinors = np.stack([real.angle, real.angle.conj() * real.signs[..., None]], axis=2)
    points = real if is_real else SpinorPoints(spinors, np.ones(5, complex))
    for expected, frame in zip(brackets(real.angle, 0, 4), lifted_frames(points, parts), strict=True):
        with Balls(70).scope():
            lifted = to_balls(unpack(frame.lifted.array[..., 0]), np.zeros(24)).reshape(6, 2, 2)
            assert abs((lifted[:, 0].T @ lifted[:, 1]).astype(complex)).max() < miss
        replicas = unpack(np.moveaxis(frame.replicas.array, -1, 0))[0].reshape(-1, 6, 2, 2)
        np.testing.assert_allclose(brackets(replicas[:, :, 0], 0, 4), frame.unit.array[0] * expected, rtol=1e-11)


def test_the_frames_round_every_bracket_differently():
    differ = []
    for frame in lifted_frames(RealPoints.from_momenta(generate_points(GLUONS, 200), np.ones(200)), 1):
        replicas = unpack(np.moveaxis(frame.replicas.array, -1, 0))[0].reshape(-1, 6, 2, 2)
        first, *others = brackets(replicas[:, :, 0], *np.triu_indices(6, 1))
        differ.append(first != others)
    assert (np.mean(differ, axis=0) > 0.6).all()
