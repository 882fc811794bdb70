"""Our own amplitudes beside the published ones: their length, their matrices, and the hard functions that they give."""

import argparse
import re
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np

import pyvjj
from benchmarks.measure import cpu_seconds, report
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.ancillary.own import FOLDER, OwnAmplitudes, own_folder
from pyvjj.ancillary.published import PublishedData
from pyvjj.generating_set import AMPLITUDES, ORDERS, SPACES

# At most so many terms, and so many in the longest function, which is that of the published basis.
TARGETS = {"gluons_mhv": (699, 761), "gluons_nmhv": (14_999, 1809), "quarks_nmhv": (699, 133)}
CHANNELS = ("g g -> d d~ e+ e-", "u s -> s d e+ ve")

# A term is a line, and starts with its rational number. A symmetry line is none.
_TERM = re.compile(r"^(?:\\frac\{|\((?!\d+,))(-?\d+(?:/\d+)?)", re.MULTILINE)


def coefficients(file: Path) -> list[Fraction]:
    return list(map(Fraction, _TERM.findall(file.read_text("utf-8"))))


def matrix_figures(data: AmplitudeData, space: str) -> tuple[int, float, int]:
    """The entries, the mean digits of numerator and denominator together, and the digits of the longest integer."""
    names = [amplitude.name for amplitude in AMPLITUDES if amplitude.space.name == space]
    values = [value for name in names for order in ORDERS for value in data.matrix(name, *order).values]
    digits = np.array(
        [(len(str(abs(one.numerator))), len(str(one.denominator)) * (one.denominator > 1)) for one in values]
    )
    return len(values), digits.sum(axis=1).mean(), digits.max()


def lengths(published: PublishedData) -> None:
    for space in SPACES:
        generators = [coefficients(file) for file in own_folder(space.name).glob("coeff_*.tex")]
        largest = max(max(abs(one.numerator), one.denominator) for numbers in generators for one in numbers)
        print(f"{space.name}: {space.dimension} functions from {len(generators)} generators")
        report("  terms", sum(map(len, generators)), at_most=TARGETS[space.name][0])
        report("  the longest function", max(map(len, generators)), at_most=TARGETS[space.name][1])
        report("  the largest integer in a formula", largest, at_most=10**8 - 1)
        for whose, data in (("our", OwnAmplitudes()), ("the published", published)):
            entries, mean, longest = matrix_figures(data, space.name)
            print(f"  {whose} matrices: {entries:,} entries of {mean:.1f} digits; the longest integer has {longest}")
    report("all shipped files", sum(file.stat().st_size for file in FOLDER.glob("*/*")) / 1e6, "MB", at_most=3)


def hard_functions(folder: Path, count: int) -> None:
    """Digits are those of the two-loop hard function in doubles, against the published bases in a higher precision."""
    for channel in CHANNELS:
        momenta = pyvjj.generate_points(channel, count)
        exact = pyvjj.hard_function(channel, momenta, mu=90.0, tolerance=1e-13, data=folder).coefficients[2, 0]
        figures = []
        for data in (None, folder):

            def run(data: Path | None = data) -> np.ndarray:
                return pyvjj.hard_function(channel, momenta, mu=90.0, rescue=False, data=data).coefficients[2, 0]  # noqa: B023

            digits = -np.log10(np.maximum(abs(run() / exact - 1), 1e-16))
            figures.append((cpu_seconds(run, repeats=3) / count, np.median(digits), np.quantile(digits, 0.01)))
        (seconds, median, low), (their_seconds, their_median, their_low) = figures
        print(f"{channel}: {1e6 * seconds:.0f} µs a point, and {1e6 * their_seconds:.0f} with the published bases")
        report("  times as fast", their_seconds / seconds, at_least=1)
        report(
            f"  median correct digits, {median:.2f}, less the published {their_median:.2f}",
            median - their_median,
            at_least=0,
        )
        report(f"  digits at the worst hundredth (published: {their_low:.2f})", low)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=4096)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pyvjj.PyvjjWarning)

    published = PublishedData()
    lengths(published)
    folder = published.folder("gluons_mhv", "matrices")
    hard_functions(folder.parent if folder.name == "gluons_mhv" else folder.parents[1], arguments.points)


if __name__ == "__main__":
    main()
