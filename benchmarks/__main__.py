"""Run every benchmark, each in a fresh process and on one core unless it measures two.

Each has longer runs behind its own options: `python -m benchmarks.NAME --help`. `madgraph` needs programs from
conda-forge, and so is run by itself.
"""

import argparse
import os
import subprocess
import sys

from benchmarks.measure import ROOT

TIMED = (
    "evaluator",
    "pentagons",
    "hard_functions",
    "first_run",
    "library",
    "amplitudes",
    "accuracy",
    "geometry",
    "interactive",
    "algebra",
    "proofs",
    "solver",
    "partial_fractions",
    "basis_change",
    "reconstruction",
    "scaling",
)
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(TIMED))
    names = parser.parse_args().names or TIMED
    if unknown := set(names) - set(TIMED):
        parser.error(f"no benchmark is named {', '.join(sorted(unknown))}")
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        if subprocess.run(
            [sys.executable, "-m", f"benchmarks.{name}"], cwd=ROOT, env=os.environ | ONE_THREAD
        ).returncode:
            failed.append(name)
    sys.exit(f"could not be run: {', '.join(failed)}" if failed else None)


if __name__ == "__main__":
    main()
