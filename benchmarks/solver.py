"""The modular solver beside python-flint's, at a 31-bit prime. `--large` adds 20,000 unknowns, which takes minutes."""

import argparse
import time

import flint
import numpy as np

from benchmarks.measure import cpu_seconds, report, run_process
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.reconstruction.algebra.linear_algebra import solve
from pyvjj.reconstruction.algebra.modular import Residues, matmul

LARGE = 20_000


def system(unknowns: int) -> tuple[Residues, Residues, Residues]:
    """A dense matrix in 64 bits, a solution, and their product."""
    generator = np.random.default_rng(unknowns)
    matrix = generator.integers(DEFAULT_PRIME, size=(unknowns, unknowns))
    solution = generator.integers(DEFAULT_PRIME, size=unknowns)
    return matrix, solution, matmul(matrix, solution, DEFAULT_PRIME)


def our_seconds(matrix: Residues, solution: Residues, values: Residues) -> float:
    start = time.process_time()
    found = solve(matrix, values, DEFAULT_PRIME)
    seconds = time.process_time() - start
    if found is None or not np.array_equal(found, solution):
        raise SystemExit(f"a wrong solution at {len(matrix)} unknowns")
    return seconds


def compare(unknowns: int, target: float | None = None) -> None:
    matrix, solution, values = system(unknowns)
    repeats = 3 if unknowns <= 1000 else 1
    ours = min(our_seconds(matrix, solution, values) for _ in range(repeats))
    # The conversion to flint's matrices is not timed.
    left = flint.nmod_mat(unknowns, unknowns, matrix.ravel().tolist(), DEFAULT_PRIME)
    right = flint.nmod_mat(unknowns, 1, values.tolist(), DEFAULT_PRIME)
    theirs = cpu_seconds(lambda: left.solve(right), repeats)
    report(f"solve, {unknowns:,} unknowns", 1000 * ours, "ms")
    report("  python-flint", 1000 * theirs, "ms")
    report("  speed over python-flint's", theirs / ours, "times", at_least=target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help=f"also solve for {LARGE:,} unknowns")
    parser.add_argument("--only", type=int, metavar="UNKNOWNS", help="print the seconds for one size, and no more")
    arguments = parser.parse_args()
    our_seconds(*system(500))  # loads the kernels
    if arguments.only:
        print(our_seconds(*system(arguments.only)))
        return
    for unknowns in (30, 200, 1000):
        compare(unknowns)
    compare(4000, target=2)
    if arguments.large:
        _, megabytes, output = run_process("-m", "benchmarks.solver", "--only", str(LARGE))
        report(f"solve, {LARGE:,} unknowns", float(output), "s")
        report("  peak memory, with the matrix in 64 bits", megabytes * 2**20 / 1e9, "GB", at_most=8)


if __name__ == "__main__":
    main()
