"""The pentagon functions in each precision, on LHC-like points in all crossings.

PentagonFunctions++ is in no package registry, so no peer runs beside them.
"""

import functools
import itertools

import numpy as np

import pyvjj
from benchmarks.measure import cpu_seconds, report
from pyvjj.pentagons.domain import variables_of
from pyvjj.pentagons.values import integrate

EVERY = {1: 1, 2: 20, 3: 400, 4: 400}  # how thinly the points are taken, by the doubles in a number


def in_parts(variables: np.ndarray, parts: int) -> np.ndarray:
    return np.stack([variables] + [0 * variables] * (parts - 1))


def main() -> None:
    momenta = pyvjj.generate_points("g g -> d~ d e+ e-", 100, seed=1) / 200
    crossings = (momenta[:, [*order, 4, 5]] for order in itertools.permutations(range(4)))
    variables = variables_of(np.concatenate(list(crossings)))
    for parts, every in EVERY.items():
        some = in_parts(variables[::every], parts)
        seconds = cpu_seconds(functools.partial(integrate, some), repeats=2)
        report(f"all the functions at a point, in {parts} doubles to a number", 1e3 * seconds / some.shape[1], "ms")

    rough, fine = (integrate(in_parts(variables[:: EVERY[2]], parts)) for parts in (1, 2))
    misses = abs(rough.values[0] - fine.values[0])
    report("the largest absolute error among them in doubles: median", np.median(misses.max(axis=1)))
    report("  worst", misses.max())
    report("a function's error over its estimate: median", np.median(misses / rough.errors))
    report("  worst", (misses / rough.errors).max())


if __name__ == "__main__":
    main()
