"""The gluon NMHV basis on one core, beside antares."""

import sys
import tempfile

from benchmarks.measure import antares_seconds, cpu_seconds, report, run_process

BATCH, LARGE_BATCH = 20_000, 100_000


def load() -> None:
    """In a fresh process. As for antares, the imports are not timed."""
    from pyvjj.ancillary.compiled import compile_source, open_source

    print(cpu_seconds(lambda: compile_source(open_source("gluons_nmhv"), legs=6, exact=False)))


def large_batch() -> None:
    import pyvjj

    print(pyvjj.evaluate("gluons_nmhv", pyvjj.Points.random(LARGE_BATCH)).nbytes / 2**20)


def main() -> None:
    from pyvjj import Doubles, FiniteField, Points
    from pyvjj.ancillary.published import PublishedData
    from pyvjj.engine.evaluate import evaluate

    peer = antares_seconds()
    report("antares: loading the basis", peer["load"], "s")
    report("antares: a point in its fastest field", peer["fastest"], "s")
    tape = PublishedData().tape("gluons_nmhv")
    for name, field, target in (("doubles", Doubles(), 10_000), ("F_p", FiniteField(), 5_000)):
        points = Points.random(BATCH, field=field)
        seconds = cpu_seconds(lambda points=points: evaluate(tape, points), repeats=3) / BATCH
        report(f"a point in {name}", seconds * 1e6, "µs")
        report("  times less than antares", peer["fastest"] / seconds, at_least=target)
    with tempfile.TemporaryDirectory() as cache:
        for name, target in (("no cached basis", 3), ("a cached basis", 10)):
            seconds = float(run_process("-m", __spec__.name, "load", environment={"PYVJJ_CACHE": cache})[2])
            report(f"loading and compiling with {name}", seconds, "s")
            report("  times less than antares", peer["load"] / seconds, at_least=target)
    _, peak, output = run_process("-m", __spec__.name, "large_batch")
    report(f"peak memory at {LARGE_BATCH:,} points, beyond the output", peak - float(output), "MB", at_most=1024)


if __name__ == "__main__":
    {"load": load, "large_batch": large_batch, "": main}["".join(sys.argv[1:])]()
