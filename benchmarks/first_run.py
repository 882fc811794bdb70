"""The first `pyvjj hard` on one point, from an empty cache, beside the release. And the second."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import ROOT, report
from benchmarks.release import environment_of, release_checkout

COMMAND = ("hard", "u g -> g d e+ ve", "--point", str(ROOT / "examples" / "point.json"), "--mu", "63")


def seconds_of(checkout: Path, cache: str, arguments: tuple[str, ...] = COMMAND) -> float:
    """Of processor time, which on a quiet machine is the time that a user waits."""
    settings = environment_of(checkout) | {"PYVJJ_CACHE": cache}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, "-m", "pyvjj", *arguments], cwd=checkout, env=settings, capture_output=True, check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def first_and_second(checkout: Path) -> tuple[float, float]:
    subprocess.run([sys.executable, "-m", "compileall", "-q", "pyvjj"], cwd=checkout, check=True)  # as pip does
    with tempfile.TemporaryDirectory() as cache:
        return seconds_of(checkout, cache), seconds_of(checkout, cache)


def main() -> None:
    with release_checkout() as release:
        (old_first, old_second), (first, second) = first_and_second(release), first_and_second(ROOT)
    report("the first pyvjj hard on one point: the release", old_first, "s")
    report("  now", first, "s")
    report("  times as fast (the aim is 5)", old_first / first, at_least=2.5)
    report("the second: the release", old_second, "s")
    report("  now", second, "s", at_most=3)


if __name__ == "__main__":
    main()
