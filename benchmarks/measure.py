"""What the benchmarks share: timing, fresh processes, and a line for each figure beside its target."""

import functools
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least processor time of this process over some runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def run_process(*arguments: str, environment: dict[str, str] | None = None) -> tuple[float, float, str]:
    """Run Python afresh. Gives the wall time in seconds, the peak memory in MB, and the output."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.PIPE, text=True, cwd=ROOT, env=os.environ | (environment or {})
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{' '.join(arguments)} failed with status {process.returncode}:\n{output}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, output


def report(
    what: str, value: float, unit: str = "", *, at_most: float | None = None, at_least: float | None = None
) -> None:
    verdict = ""
    if at_most is not None:
        verdict = f"target <= {at_most:,g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"target >= {at_least:,g}: {'met' if value >= at_least else 'MISSED'}"
    figure = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    print(f"{what:<70}{figure:>12} {unit:<8}{verdict}".rstrip(), flush=True)


@functools.cache
def antares_seconds() -> dict[str, Any]:
    """antares on the gluon NMHV basis, in a process of its own: "load", a point in each field, and "fastest"."""
    seconds: dict[str, Any] = json.loads(run_process("-m", "benchmarks.antares_peer")[2].splitlines()[-1])
    return seconds
