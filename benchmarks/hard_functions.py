"""The hard function of g g -> Z d d~ beside antares: time, profile, two cores, and ten times the events.

`--stability` adds the study of 2,000 points, each against a higher precision.
"""

import argparse
import contextlib
import functools
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest import mock

import pyvjj
from benchmarks.measure import antares_seconds, cpu_seconds, report, run_process
from pyvjj.amplitudes.evaluation import pipeline, precisions, rescue
from pyvjj.amplitudes.studies.stability import study_stability

CHANNEL, SCALE = "g g -> d~ d e+ e-", "m3456"
EVENTS = 2048


def profile(momenta) -> Counter:
    """Seconds in each part of the evaluations in doubles, and in all of those in higher precision."""
    seconds, rescuing = Counter(), []

    def timed(name, function):
        @functools.wraps(function)
        def run(*arguments, **options):
            start = time.process_time()
            result = function(*arguments, **options)
            seconds[name] += (time.process_time() - start) * (name == "rescue" or not rescuing)
            return result

        return run

    def evaluation(*arguments, original=rescue._with_deviations):
        if arguments[-1] is precisions.PRECISIONS[0]:
            return original(*arguments)
        rescuing.append(True)
        result = timed("rescue", original)(*arguments)
        rescuing.clear()
        return result

    parts = {
        "rational bases": (precisions.InDoubles, "basis"),
        "pentagon functions": (precisions.InDoubles, "pentagon_functions"),
        "matrices": (pipeline, "contract"),
    }
    with contextlib.ExitStack() as patches:
        patches.enter_context(mock.patch.object(rescue, "_with_deviations", evaluation))
        for name, (owner, attribute) in parts.items():
            patches.enter_context(mock.patch.object(owner, attribute, timed(name, getattr(owner, attribute))))
        total = cpu_seconds(lambda: pyvjj.hard_function(CHANNEL, momenta, mu=SCALE))
    seconds["the rest"] = total - seconds.total()
    return seconds


def wall_seconds(momenta, jobs: int) -> float:
    pyvjj.hard_function(CHANNEL, momenta[: 512 * jobs], mu=SCALE, jobs=jobs)  # starts the workers
    start = time.perf_counter()
    pyvjj.hard_function(CHANNEL, momenta, mu=SCALE, jobs=jobs)
    return time.perf_counter() - start


def command_line(folder: Path, count: int) -> tuple[float, float]:
    points, results = folder / f"{count}.npy", folder / "results.npy"
    run_process("-m", "pyvjj", "generate", CHANNEL, "--count", str(count), "--out", str(points))
    return run_process("-m", "pyvjj", "hard", CHANNEL, "--point", str(points), "--mu", SCALE, "--out", str(results))[:2]


def stability() -> None:
    for near_limits in (0.1, 0.0):
        summary = study_stability(CHANNEL, count=2000, near_limits=near_limits).summary()
        report(f"2,000 points, {near_limits:.0%} soft or collinear: rescued", 100 * summary["rescued_share"], "%")
        report("  flagged, or without a reference", summary["flagged"] + summary["without_reference"])
        report("  the worst unflagged error", summary["worst_unflagged_error"], at_most=10 * summary["tolerance"])
        report("  correct digits, median", summary["median_digits"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stability", action="store_true")
    arguments = parser.parse_args()
    peer = antares_seconds()["fastest"]
    report("antares: the gluon NMHV basis, once", peer, "s")
    for near_limits in (0.0, 0.1):
        momenta = pyvjj.generate_points(CHANNEL, EVENTS, seed=1, near_limits=near_limits)
        pyvjj.hard_function(CHANNEL, momenta, mu=SCALE)  # fills the caches
        parts = profile(momenta)
        report(f"a point, with {near_limits:.0%} soft or collinear", 1e3 * parts.total() / EVENTS, "ms")
        report("  times less than antares (the aim is 600)", peer * EVENTS / parts.total(), at_least=100)
        for name, seconds in parts.most_common():
            report(f"  {name}", 100 * seconds / parts.total(), "%")
    momenta = pyvjj.generate_points(CHANNEL, 4 * EVENTS, seed=2)
    report("two cores, times one", wall_seconds(momenta, 1) / wall_seconds(momenta, 2), at_least=1.7)
    with tempfile.TemporaryDirectory() as folder:
        command_line(Path(folder), 1)
        (one, _), (few, few_peak), (many, peak) = (command_line(Path(folder), n) for n in (1, EVENTS, 10 * EVENTS))
    report("pyvjj hard on one point", one, "s", at_most=3)
    report("ten times the events: times the time, less that start", (many - one) / (few - one), at_most=11)
    report("  times the memory", peak / few_peak, at_most=1.1)
    report("  peak memory", peak, "MB", at_most=1536)
    if arguments.stability:
        stability()


if __name__ == "__main__":
    main()
