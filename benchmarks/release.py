"""The release that speeds are measured against, from a checkout of its own, and a way to time it beside this code."""

import contextlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import ROOT
from pyvjj.ancillary.published import PublishedData

RELEASE = "34212bd"

# It uses only what both versions have.
_TIMER = """
import json, sys, time, warnings
import numpy as np
import pyvjj

warnings.simplefilter("ignore")
print(pyvjj.__file__, flush=True)
for line in sys.stdin:
    channel, batches, options = json.loads(line)
    batches = list(map(np.array, batches))
    start = time.process_time()
    results = [pyvjj.hard_function(channel, momenta, **options) for momenta in batches]
    seconds = time.process_time() - start
    two_loop = [sum(each.coefficients[2, power] * 5**power for power in range(3)) for each in results]
    columns = two_loop, [each.error for each in results], [each.digits for each in results]
    print(json.dumps([seconds, *(np.hstack(column).tolist() for column in columns)]), flush=True)
"""


@contextlib.contextmanager
def release_checkout() -> Iterator[Path]:
    """It has no amplitudes of its own, so the published files must be at hand."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"this clone's history lacks the release {RELEASE}: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        PublishedData().fetch(Path(folder, "published"))
        yield Path(folder)


def environment_of(checkout: Path) -> dict[str, str]:
    settings = os.environ | {"PYTHONPATH": str(checkout)}
    if checkout != ROOT:
        settings["PYVJJ_DATA"] = str(checkout / "published")
    return settings


class Timing:
    def __init__(self, seconds: float, two_loop: list[float], errors: list[float], digits: list[int]) -> None:
        self.each = seconds / len(digits)  # of processor time, for a point
        self.two_loop, self.errors, self.digits = map(np.array, (two_loop, errors, digits))


class Version:
    """One version of pyvjj, in a process that stays alive. So two of them can take turns, under the same load."""

    def __init__(self, checkout: Path) -> None:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process = subprocess.Popen(
            [sys.executable, "-c", _TIMER], cwd=checkout, env=environment_of(checkout), **pipes
        )
        if not Path(self._process.stdout.readline().strip()).resolve().is_relative_to(checkout.resolve()):
            raise SystemExit(f"Python did not import the pyvjj of {checkout}")

    def time(self, channel: str, momenta: np.ndarray, *, one_by_one: bool = False, **options: object) -> Timing:
        batches = momenta if one_by_one else momenta[None]
        print(json.dumps([channel, batches.tolist(), options]), file=self._process.stdin, flush=True)
        return Timing(*json.loads(self._process.stdout.readline()))

    def close(self) -> None:
        self._process.communicate()
