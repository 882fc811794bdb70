"""Every operation of the algebra on the five trees and on the quark generators. Each result is checked at a point."""

import argparse
import statistics
import time
import warnings
from collections.abc import Callable, Sequence

import pyvjj
from benchmarks.measure import report
from pyvjj import Expression
from pyvjj.generating_set import AMPLITUDES

BCFW = {"|1]": "|1] + z|2]", "|2>": "|2> - z|1>"}
SECONDS = 10


def residue_at_the_first_pole(shifted: Expression) -> Expression:
    return shifted.residue("z", at=next(iter(shifted.poles("z")), 0))


def same(function: Expression, result: Expression) -> None:
    if not (function - result).is_zero(exact=False):
        raise SystemExit(f"{function!r} has changed its value")


OPERATIONS: dict[str, Callable[[Expression], object]] = {
    "shift, poles and a residue": lambda f: residue_at_the_first_pole(f.shift(BCFW)),
    "shift and series through z^2": lambda f: f.shift(BCFW).series("z", order=2),
    "diff by a spinor": lambda f: f.diff("|1>", along="|2>"),
    "soft": lambda f: f.soft(2),
    "collinear": lambda f: f.collinear(2, 3),
    "together": lambda f: same(f, f.together()),
    "factor": lambda f: same(f, f.factor()),
    "to_invariants of its square": lambda f: same(f * f.conjugate(), (f * f.conjugate()).to_invariants()),
    "eliminate": lambda f: same(f, f.eliminate(4)),
    "shorten": lambda f: same(f, f.shorten()),
}


def measure(what: str, functions: Sequence[Expression], names: Sequence[str]) -> None:
    for name in names:
        seconds = []
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always", pyvjj.PyvjjWarning)
            for function in functions:
                start = time.process_time()
                OPERATIONS[name](function)
                seconds.append(time.process_time() - start)
        report(f"{name}, {len(functions)} {what}: median", statistics.median(seconds), "s")
        report(f"  longest; {len(notes)} not proved", max(seconds), "s", at_most=SECONDS)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.algebra", description=__doc__)
    parser.add_argument("--source", default="own/quarks_nmhv", help="the functions")
    parser.add_argument("--every", type=int, default=12, help="take every so-manieth of them, from the longest down")
    parser.add_argument("--only", default="", help="the operations whose names hold this")
    options = parser.parse_args()

    names = [name for name in OPERATIONS if options.only in name]
    trees = [pyvjj.load_remainder(amplitude.name, loops=0) for amplitude in AMPLITUDES]
    trees[-1].shorten()  # to load the kernels
    measure("trees", trees, names)
    functions = sorted(pyvjj.load(options.source), key=lambda function: -len(str(function)))
    measure(f"of {options.source}", functions[:: options.every], names)


if __name__ == "__main__":
    main()
