"""Points at which doubles do worst: those that the study of 100,000 found, and some aimed at each pole."""

import json
from pathlib import Path

import numpy as np
import pytest

import pyvjj
from pyvjj.amplitudes.evaluation.jobs import array_chunks, make_job
from pyvjj.amplitudes.studies.aimed_points import aimed_points, targets
from pyvjj.amplitudes.studies.comparison import compare_with_reference, underestimates

WORST = json.loads(Path(__file__).with_name("worst_points.json").read_bytes())
TOLERANCE = 1e-2


@pytest.mark.parametrize("point", WORST, ids=range(len(WORST)))
def test_a_worst_point_is_right_within_its_error(point):
    """Its reference is in a higher precision and at another scale: see benchmarks/accuracy.py."""
    result = pyvjj.hard_function(point["channel"], point["momenta"], mu="m3456")
    miss = abs(sum(result.coefficients[2, power] * 5**power for power in range(3)) / point["two_loop"] - 1)
    assert result.status == "ok"
    assert miss < min(TOLERANCE, 10 * result.error + 1e-12)


def test_doubles_near_each_pole_and_threshold_are_right_or_flagged():
    aims = aimed_points([1e-2, 1e-3, 1e-4])
    assert len(aims) == len(targets())
    job, comparisons = make_job(None, None, TOLERANCE, False, None), []
    for aim in aims:
        channel, momenta = aim.as_events((-2, 3, -3, 1, -11, 12))
        (chunk,) = array_chunks(momenta[::2], np.full(2, 90.0), channel.codes)
        comparisons.append(compare_with_reference(job, chunk))
    points = np.concatenate(comparisons)
    assert 0 < points["flagged"].sum() < len(points) / 2
    assert points["true_error"][~points["flagged"]].max() < TOLERANCE
    assert 0 < underestimates(points).max() < 10
