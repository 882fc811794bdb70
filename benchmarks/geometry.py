"""The appendix of decompositions, and primality beside syngular. With --primes 56, syngular gets all the primes.

Times are processor times with Singular's included, from its start. Python's imports are left out on both sides.
"""

import argparse
import contextlib
import json
import os
import resource
import signal
import sys
import time
from collections.abc import Callable

import psutil

from benchmarks.measure import report
from pyvjj.ancillary.decomposition_tables import appendix_table, two_loop_table
from pyvjj.errors import TimeLimitError
from pyvjj.geometry import appendix, two_loop
from pyvjj.geometry.decompositions import ideal_of
from pyvjj.geometry.ideals import Ideal
from pyvjj.geometry.orbits import R6
from pyvjj.singular_scripts.runner import stop_singular
from pyvjj.support.processes import Child, Deadline


def seconds_with_children(work: Callable[[], object]) -> tuple[float, object]:
    def now() -> float:
        stop_singular()  # a child's time is counted when it ends
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    start = now()
    result = work()
    return now() - start, result


def whole_appendix() -> list[str]:
    table, deadline = appendix_table(), Deadline(None)
    proofs = (appendix.false_decompositions, appendix.uncertified_primes, appendix.false_primaries)
    return [fault for proof in proofs for fault in proof(table, deadline)] + list(
        map(str, appendix.uncovered_pairs(table))
    )


def run_syngular(name: str) -> None:
    """With its default settings, on one core."""
    import syngular

    polynomials = ideal_of(appendix_table().primaries[name]).polynomials + R6.relations()
    variables = [f"{letter}{leg}" for leg in range(1, 7) for letter in "abcd"]  # the order that lips gives it
    ideal = syngular.Ideal(syngular.Ring("0", tuple(variables), "dp"), list(map(str, polynomials)))
    print("started", flush=True)
    print(json.dumps(seconds_with_children(lambda: bool(ideal.test_primality(cores=1)))))


def end_session(leader: int) -> None:
    """syngular starts Singular in a process group of its own, which would outlive it and slow all later runs."""
    for pid in psutil.pids():
        with contextlib.suppress(ProcessLookupError):
            if os.getsid(pid) == leader:
                os.kill(pid, signal.SIGKILL)


def syngular_seconds(name: str, time_limit: float) -> float | None:
    """None if it does not answer "prime" in time."""
    with Child([sys.executable, "-m", "benchmarks.geometry", "--syngular", name], os.environ) as child:
        child.exchange("", Deadline(None), until="started\n")
        try:
            last = child.exchange("", Deadline(time_limit), until=None).splitlines()[-1]
        except TimeLimitError:
            return None
        finally:
            end_session(child.process.pid)
    return float(json.loads(last)[0]) if last.endswith("true]") else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--primes", type=int, default=3, help="how many, from P_1 on")
    parser.add_argument("--time-limit", type=float, default=30, help="for syngular on one ideal, in seconds")
    parser.add_argument("--syngular", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.syngular:
        return run_syngular(arguments.syngular)

    seconds, faults = seconds_with_children(whole_appendix)
    assert not faults, faults
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    report("the whole appendix: 65 decompositions, coverage, 56 primes", seconds, "s", at_most=60)
    report("  peak memory, Python and Singular together", peak / 1024, "MB", at_most=2048)
    seconds, faults = seconds_with_children(lambda: two_loop.unproved_rows(two_loop_table(), Deadline(None)))
    assert not faults, faults
    report("the 206 decompositions at two loops", seconds, "s")

    for name in (f"P_{number}" for number in range(1, arguments.primes + 1)):
        ours, is_prime = seconds_with_children(lambda: bool(Ideal(appendix_table().primaries[name]).primality()))  # noqa: B023
        assert is_prime
        report(f"primality of {name}", 1000 * ours, "ms")
        if (theirs := syngular_seconds(name, arguments.time_limit)) is None:
            print(f"  syngular did not prove it within {arguments.time_limit:g} s")
        else:
            report(f"  faster than syngular's {theirs:.1f} s (the aim is 200)", theirs / ours, "times", at_least=30)


if __name__ == "__main__":
    main()
