"""The hard function of g g -> Z d d~ beside the release: in a batch, one by one, and in each step of the rescue.

`--last-rescue` also times the release's last rescue, which takes minutes. `--scaling` adds two cores, and ten times
the events. benchmarks/library.py has the time of a call from C.
"""

import argparse
import contextlib
import statistics
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np

import pyvjj
from benchmarks.measure import ROOT, report, run_process
from benchmarks.release import Version, release_checkout
from pyvjj.support.native.kernel import Call

CHANNEL, SCALE = "g g -> d~ d e+ e-", "m3456"
EVENTS, ROUNDS = 512, 5
FINE = 1e-12  # a tolerance that doubles seldom meet, and double-doubles always do within cuts
RECOILS = (1e-4, 3e-5, 1e-5, 1e-6)  # in GeV


def compare_doubles(old: Version, new: Version, momenta: np.ndarray) -> None:
    """The versions take turns, and each ratio is the median over the rounds."""
    first_old, first_new = (version.time(CHANNEL, momenta, mu=SCALE) for version in (old, new))  # fills the caches
    rounds = [
        [version.time(CHANNEL, momenta, mu=SCALE, one_by_one=alone).each for version, alone in turns]
        for turns in [((old, False), (new, False), (new, True))] * ROUNDS
    ]
    before, batch, alone = np.array(rounds).T
    report("a point in a batch: the release", 1e3 * np.median(before), "ms")
    report("  now", 1e3 * np.median(batch), "ms")
    report("  times as fast (the aim is 6)", np.median(before / batch), at_least=2.5)
    report(
        "a point by itself: the release", 1e3 * old.time(CHANNEL, momenta[:16], mu=SCALE, one_by_one=True).each, "ms"
    )
    report("  now", 1e3 * np.median(alone), "ms")
    report("  times that in a batch (the aim is 1.1)", np.median(alone / batch), at_most=1.5)

    truth = new.time(CHANNEL, momenta, mu=SCALE, tolerance=1e-13).two_loop
    for name, timing in (("the release", first_old), ("now", first_new)):
        digits = -np.log10(abs(timing.two_loop / truth - 1) + 1e-16)
        report(f"correct digits, {name}: median", np.median(digits))
        report("  at the worst hundredth", np.quantile(digits, 0.01))


def compare_double_doubles(old: Version, new: Version, name: str, momenta: np.ndarray, tolerance: float) -> None:
    """On points that both versions rescue, and that need no more than double-doubles."""
    options = {"mu": SCALE, "tolerance": tolerance}
    errors = [version.time(CHANNEL, momenta, rescue=False, **options).errors for version in (old, new)]
    momenta = momenta[np.minimum(*errors) > tolerance][:16]
    found = new.time(CHANNEL, momenta, **options)
    momenta = momenta[(found.digits == 32) & (found.errors < 0.01 * tolerance)]
    old.time(CHANNEL, momenta, **options)

    def rescue_seconds(version: Version) -> float:
        with_rescue, without = (version.time(CHANNEL, momenta, rescue=rescue, **options) for rescue in (True, False))
        return with_rescue.each - without.each

    before, now = np.array([(rescue_seconds(old), rescue_seconds(new)) for _ in range(3)]).T
    report(f"the rescue in double-doubles of {len(momenta)} points {name}: the release", 1e3 * np.median(before), "ms")
    report("  now", 1e3 * np.median(now), "ms")
    report("  times as fast (the aim is 5)", np.median(before / now), at_least=2)


def with_recoil(transverse: float) -> np.ndarray:
    """An event within cuts whose boson has this transverse momentum. The bases have a pole where that vanishes."""
    final = np.array([[30, 4, 10], [-30 - transverse, -4, 22], [41, 9, -17], [-41 + transverse, -9, -8]])
    final = np.column_stack([np.linalg.norm(final, axis=1), final])
    energy, pz = final.sum(axis=0)[[0, 3]]
    beams = np.array([[-1, 0, 0, -1], [-1, 0, 0, 1]]) * np.array([[energy + pz], [energy - pz]]) / 2
    return np.vstack([beams, final])


def time_last_rescue(old: Version | None, new: Version) -> None:
    options = {"mu": SCALE, "tolerance": FINE}
    points = np.array(list(map(with_recoil, RECOILS)))
    points = points[new.time(CHANNEL, points, **options).digits > 32]
    seconds = [new.time(CHANNEL, point[None], **options).each for point in points]
    report(f"the last rescue of {len(points)} points (the aim is 0.5): median", statistics.median(seconds), "s")
    report("  the slowest", max(seconds), "s", at_most=3)
    if old is not None:
        old.time(CHANNEL, points[:1], **options)
        report("  the release, on the first of them", old.time(CHANNEL, points[:1], **options).each, "s")
        report("  now", seconds[0], "s")


def profile(momenta: np.ndarray) -> None:
    """With each stage called from Python, in place of the compiled chain."""
    nanoseconds: Counter[str] = Counter()

    def timed_chain(calls: list[Call]):
        def run() -> None:
            for call in calls:
                start = time.thread_time_ns()
                call()
                nanoseconds[call.purpose or "the rest"] += time.thread_time_ns() - start

        return run

    with mock.patch.object(Call, "chain", timed_chain):
        for _ in range(2):
            nanoseconds.clear()
            pyvjj.hard_function(CHANNEL, momenta, mu=SCALE, rescue=False)  # a job whose chain is not yet made
    for purpose, spent in nanoseconds.most_common():
        report(f"the share of {purpose}", 100 * spent / nanoseconds.total(), "%")


def wall_seconds(momenta: np.ndarray, jobs: int) -> float:
    pyvjj.hard_function(CHANNEL, momenta[: 512 * jobs], mu=SCALE, jobs=jobs)  # starts the workers
    start = time.perf_counter()
    pyvjj.hard_function(CHANNEL, momenta, mu=SCALE, jobs=jobs)
    return time.perf_counter() - start


def command_line(folder: Path, count: int) -> tuple[float, float]:
    points, results = folder / f"{count}.npy", folder / "results.npy"
    run_process("-m", "pyvjj", "generate", CHANNEL, "--count", str(count), "--out", str(points))
    return run_process("-m", "pyvjj", "hard", CHANNEL, "--point", str(points), "--mu", SCALE, "--out", str(results))[:2]


def scaling() -> None:
    momenta = pyvjj.generate_points(CHANNEL, 8192, seed=2)
    report("two cores, times one", wall_seconds(momenta, 1) / wall_seconds(momenta, 2), at_least=1.7)
    with tempfile.TemporaryDirectory() as folder:
        (one, _), (few, few_peak), (many, peak) = (command_line(Path(folder), count) for count in (1, 2048, 20480))
    report("ten times the events: times the time, less the start", (many - one) / (few - one), at_most=11)
    report("  times the memory", peak / few_peak, at_most=1.1)
    report("  peak memory", peak, "MB", at_most=1536)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--last-rescue", action="store_true")
    parser.add_argument("--scaling", action="store_true")
    arguments = parser.parse_args()

    momenta = pyvjj.generate_points(CHANNEL, EVENTS, seed=1)
    near_limits = pyvjj.generate_points(CHANNEL, EVENTS // 2, seed=1, near_limits=1)
    with (
        release_checkout() as release,
        contextlib.closing(Version(release)) as old,
        contextlib.closing(Version(ROOT)) as new,
    ):
        compare_doubles(old, new, momenta)
        compare_double_doubles(old, new, "within cuts", momenta[:64], FINE)
        compare_double_doubles(old, new, "near limits", near_limits, 1e-2)
        time_last_rescue(old if arguments.last_rescue else None, new)
    if arguments.scaling:
        scaling()
    profile(momenta)


if __name__ == "__main__":
    main()
