"""Every six-gluon file of antares-results, beside antares in F_p. The tests take only the short ones."""

import sys
import warnings

from benchmarks.measure import report
from tests.peers import agrees_with_antares, six_point_files


def main() -> None:
    paths = six_point_files()
    with warnings.catch_warnings(action="ignore"):
        wrong = [str(path) for path in paths if not agrees_with_antares(path)]
    report(f"of {len(paths)} six-point files, those that differ from antares", len(wrong), at_most=0)
    sys.exit("\n".join(wrong) or None)


if __name__ == "__main__":
    main()
