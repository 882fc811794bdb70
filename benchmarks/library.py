"""The C library: what one event costs beside a batch, and whether many calls leak memory.

python -m benchmarks.library [--calls 1000000]

Processor time is that of the host and of the library's processes together. It needs a C compiler.
"""

import argparse
import ctypes
import os
import statistics
import subprocess
import tempfile
import time
import uuid
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

import pyvjj
from benchmarks.measure import report
from pyvjj.library.build import write_library

CODES = (21, 21, -1, 1, -11, 11)  # g g -> d~ d e+ e-
QUICK_CODES = (2, 3, 3, 1, -11, 12)  # u s -> s d e+ ve, for the many calls
EVENTS = 512
ROUNDS = 7
MU = 91.0


class Host:
    """The loops of library.c, loaded into this process."""

    def __init__(self, folder: Path) -> None:
        write_library(folder)
        source, libraries = Path(__file__).with_suffix(".c"), folder / "lib"
        options = ["-O2", "-shared", "-fPIC", f"-I{folder / 'include'}", f"-L{libraries}", f"-Wl,-rpath,{libraries}"]
        subprocess.run(["cc", source, *options, "-lpyvjj", "-o", folder / "loops.so"], check=True)
        self.loops = ctypes.CDLL(str(folder / "loops.so"))

    def start(self) -> None:
        mark = os.environ["PYVJJ_BENCHMARK_MARK"] = uuid.uuid4().hex  # by which we know the library's processes
        if self.loops.start():
            raise SystemExit("the library has not started")
        self.served_by = [
            process
            for process in psutil.process_iter(["environ"])
            if (process.info["environ"] or {}).get("PYVJJ_BENCHMARK_MARK") == mark
        ]
        assert len(self.served_by) == 2, "a server and a worker"

    def run(self, loop: str, momenta: np.ndarray, mu: float = MU, codes: tuple[int, ...] = CODES) -> None:
        count = len(momenta)
        arrays = np.tile(np.array(codes, "i4"), count), np.ascontiguousarray(momenta), np.full(count, mu)
        if faults := getattr(self.loops, loop)(count, *(ctypes.c_void_p(array.ctypes.data) for array in arrays)):
            raise SystemExit(f"{loop}: {faults} calls have failed")

    def seconds(self) -> float:
        nanoseconds = (Path(f"/proc/{process.pid}/schedstat").read_text().split()[0] for process in self.served_by)
        return time.process_time() + sum(map(int, nanoseconds)) / 1e9

    def megabytes(self) -> float:
        return sum(process.memory_info().rss for process in [psutil.Process(), *self.served_by]) / 1e6


def speed(host: Host, momenta: np.ndarray) -> None:
    ways: dict[str, Callable[[], object]] = {
        "in a batch, from Python": lambda: pyvjj.hard_function(CODES, momenta, mu=MU),
        "in a batch, from C": lambda: host.run("in_a_batch", momenta),
        "by itself, from C": lambda: host.run("one_by_one", momenta),
    }
    times = np.empty((ROUNDS + 1, len(ways)))
    for row in times:
        for column, work in enumerate(ways.values()):
            before = host.seconds()
            work()
            row[column] = (host.seconds() - before) / len(momenta)
    times = times[1:]  # the first round loads the code

    for name, column in zip(ways, times.T, strict=True):
        report(f"an event {name}", 1e3 * statistics.median(column), "ms")
    ratio = statistics.median(times[:, 2] / times[:, :2].min(axis=1))
    report("an event by itself from C, over the quicker batch (aim 1.1)", ratio, at_most=1.5)


def memory(host: Host, momenta: np.ndarray, calls: int) -> None:
    """The scale changes from round to round, so no call repeats another."""
    host.run("with_every_kind_of_call", momenta, MU, QUICK_CODES)
    before, rounds = host.megabytes(), -(-calls // len(momenta))
    for number in range(rounds):
        host.run("with_every_kind_of_call", momenta, MU + (number + 1) / rounds, QUICK_CODES)
        if number % 200 == 199:
            print(f"    {(number + 1) * len(momenta):,} calls: {host.megabytes() - before:+.2f} MB", flush=True)
    growth = host.megabytes() - before
    report(f"growth of host, server and worker in {rounds * len(momenta):,} calls", growth, "MB", at_most=1)

    server, worker = sorted(host.served_by, key=lambda process: process.create_time())
    report("memory of the server", server.memory_info().rss / 1e6, "MB")
    report("memory that a worker adds", worker.memory_full_info().uss / 1e6, "MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--calls", type=int, default=20_000, help="for the test of memory; 0 leaves it out")
    calls = parser.parse_args().calls

    momenta = pyvjj.generate_points(CODES, EVENTS, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        host = Host(Path(folder))
        start = time.perf_counter()
        host.start()
        report("the first pyvjj_create, in wall time", time.perf_counter() - start, "s")
        speed(host, momenta)
        if calls:
            memory(host, momenta, calls)


if __name__ == "__main__":
    main()
