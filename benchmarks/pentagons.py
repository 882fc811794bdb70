"""The pentagon functions in each precision, on LHC-like points in all crossings.

PentagonFunctions++ is in no package registry, so no peer runs beside them.
"""

import itertools

import numpy as np
from flint import arb

import pyvjj
from benchmarks.measure import cpu_seconds, report
from pyvjj.pentagons.balls import integrate_balls
from pyvjj.pentagons.batches import integrate_double_doubles, integrate_doubles
from pyvjj.pentagons.domain import variables_of


def main() -> None:
    momenta = pyvjj.generate_points("g g -> d~ d e+ e-", 100, seed=1) / 200
    crossings = (momenta[:, [*order, 4, 5]] for order in itertools.permutations(range(4)))
    variables = variables_of(np.concatenate(list(crossings)))
    some, few = variables[::20], variables[::400]
    works = {
        "doubles": (lambda: integrate_doubles(variables), len(variables)),
        "double-doubles": (lambda: integrate_double_doubles(some, 0 * some), len(some)),
        "30 digits": (lambda: [integrate_balls(list(map(arb, point)), digits=30) for point in few], len(few)),
        "50 digits": (lambda: [integrate_balls(list(map(arb, point)), digits=50) for point in few], len(few)),
    }
    for name, (work, count) in works.items():
        report(f"all the functions at a point, in {name}", 1e3 * cpu_seconds(work, repeats=2) / count, "ms")
    misses = abs(integrate_doubles(some).values - integrate_double_doubles(some, 0 * some).values).max(axis=1)
    report("the largest absolute error among them in doubles: median", np.median(misses))
    report("  worst", misses.max())


if __name__ == "__main__":
    main()
