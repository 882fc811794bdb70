"""The basis change on the coefficients of the published remainders, beside table 2 of the paper.

By default it does the smaller spaces. `--all` does the five helicity spaces and the three merged ones.
"""

import argparse
import time

from benchmarks.measure import report
from pyvjj.ancillary.published import PublishedData
from pyvjj.reconstruction.basis.change import DEFAULT_NODES, change_basis
from pyvjj.reconstruction.sampling.coefficient_boxes import RemainderCoefficients

# The paper's largest ansatz before and after, in thousands and to two digits.
PAPER = {
    "gluonspp": (930, 290),
    "gluonspm": (13_500, 680),
    "gluonsmp": (24_800, 620),
    "quarkspm": (4_700, 120),
    "quarksmp": (7_100, 87),
}
MERGED = ("gluons_mhv", "gluons_nmhv", "quarks_nmhv")
QUICK = ("gluonspp", "quarkspm", "quarksmp")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spaces", nargs="*", default=QUICK)
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--nodes", type=int, default=DEFAULT_NODES)
    arguments = parser.parse_args()
    data = PublishedData()
    for name in (*PAPER, *MERGED) if arguments.all else arguments.spaces:
        box = RemainderCoefficients(data, name)
        start = time.process_time()
        change = change_basis(box, nodes=arguments.nodes)
        seconds = time.process_time() - start
        before, after = PAPER.get(name, (None, None))
        largest = max(change.sizes_after)
        digits = max(len(str(max(abs(entry.numerator), entry.denominator))) for row in change.matrix for entry in row)
        print(f"{name}: {len(box.labels):,} coefficients span {len(change.matrix)} functions")
        report("  largest ansatz before" + (f" (the paper: {before:,}k)" if before else ""), max(change.sizes_before))
        report("  largest ansatz after" + (", and no basis has less" if change.minimal else ""), largest)
        if after:
            report("  the same, to two digits", float(f"{largest:.2g}"), at_most=1000 * after)
        report("  digits of the largest integer in the matrix", digits)
        report("  samples", change.samples)
        report("  time", seconds, "s")


if __name__ == "__main__":
    main()
