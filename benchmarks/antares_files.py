"""Every Vjj, Hjj, ttH and HHH file and basis of antares-results, beside antares in F_p. The tests take a sample."""

import sys
import warnings

from benchmarks.measure import report
from tests.massive_peers import PROCESSES, agrees_with_antares, sources


def main() -> None:
    wrong = []
    for process in sys.argv[1:] or PROCESSES:
        paths = sources(process)
        with warnings.catch_warnings(action="ignore"):
            differing = [str(path) for path in paths if not agrees_with_antares(path, process)]
        report(f"{process}: of {len(paths)} bases and single files, those that differ", len(differing), at_most=0)
        wrong += differing
    sys.exit("\n".join(wrong) or None)


if __name__ == "__main__":
    main()
