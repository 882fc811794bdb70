"""Exact proofs at full size: f^ex beside our reconstruction of it, and our functions beside the published bases.

Each of our functions is a combination of the published ones, with rational numbers. Those are found at points modulo
primes, which proves nothing. The identity that they give is then proved over Q, pole by pole.
"""

import argparse
import resource
import time
from collections import Counter

import flint
import numpy as np
import symengine
from numpy.typing import NDArray

from benchmarks.measure import ROOT, report
from pyvjj.ancillary.own import OwnAmplitudes
from pyvjj.ancillary.published import SPACES, PublishedData
from pyvjj.engine.evaluate import evaluate, is_singular
from pyvjj.errors import UndecidedError
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.sources import read_source
from pyvjj.reconstruction.algebra.lifting import lift
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import rational_tree
from pyvjj.symbolic.pole_cancellation import prove_zero_by_poles

RECONSTRUCTED = ROOT / "tests" / "symbolic" / "fex_reconstructed.tex"


class ProcessorDeadline(Deadline):
    """A limit on processor time, so that the count does not depend on what else the machine is doing."""

    clock = staticmethod(time.process_time)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def worked_example(published: PublishedData) -> None:
    (ours,) = read_source(RECONSTRUCTED)
    difference = published.basis("gluons_nmhv").generators[112] - ours
    start = time.process_time()
    assert prove_zero_by_poles(difference, 6)
    report(
        "f^ex as published equals our reconstruction (the aim is 20 s)", time.process_time() - start, "s", at_most=120
    )
    report("  peak memory", peak_megabytes(), "MB", at_most=8192)
    assert not prove_zero_by_poles(difference + ours.args[0] / 10**30, 6)


def combinations(space: str, published: PublishedData) -> NDArray[np.object_]:
    """[our function, published function]."""
    ours, theirs = OwnAmplitudes().tape(space), published.tape(space)
    size = len(published.basis(space).functions)

    def modulo(prime: int) -> NDArray[np.int64] | None:
        points = Points.random(size, field=FiniteField(prime))
        known, wanted = evaluate(theirs, points), evaluate(ours, points)
        if is_singular(known).any() or is_singular(wanted).any():
            return None
        solution = flint.nmod_mat(known.tolist(), prime).solve(flint.nmod_mat(wanted.tolist(), prime))
        return np.array(list(map(int, solution.entries()))).reshape(size, -1).T

    return lift(modulo)


def verdict_on(difference: Tree, time_limit: float) -> str:
    try:
        return "proved" if prove_zero_by_poles(difference, 6, ProcessorDeadline(time_limit)) else "REFUTED"
    except UndecidedError:
        return "undecided"


def whole_space(space: str, published: PublishedData, time_limit: float, is_verbose: bool) -> None:
    ours, theirs = OwnAmplitudes().basis(space).functions, published.basis(space).functions
    verdicts, seconds = Counter[str](), []
    for index, (function, row) in enumerate(zip(ours, combinations(space, published), strict=True)):
        parts = [rational_tree(number) * other for number, other in zip(row, theirs, strict=True) if number]
        start = time.process_time()
        verdict = verdict_on(function - symengine.Add(*parts), time_limit)
        seconds.append(time.process_time() - start)
        verdicts[verdict] += 1
        if is_verbose or verdict != "proved":
            print(f"  function {index}, from {len(parts)} published ones: {verdict}, {seconds[-1]:.2f} s", flush=True)
    report(f"own/{space}: proved, of {len(ours)}, within {time_limit:g} s each", verdicts["proved"])
    report("  time for all", sum(seconds), "s")
    report("  the longest", max(seconds), "s")
    assert not verdicts["REFUTED"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--space", action="append", choices=SPACES, help="by default all three")
    parser.add_argument("--time-limit", type=float, default=60, help="for one function, in seconds of processor time")
    parser.add_argument("--verbose", action="store_true", help="print a line for each function")
    arguments = parser.parse_args()

    published = PublishedData()
    worked_example(published)
    for space in arguments.space or SPACES:
        whole_space(space, published, arguments.time_limit, arguments.verbose)
    report("peak memory", peak_megabytes(), "MB", at_most=8192)


if __name__ == "__main__":
    main()
