"""Derive the amplitudes in ancillary/amplitudes again: python scripts/derive_amplitudes.py [SPACE...] [--jobs N]

The black box gives the coefficient of each pentagon-function monomial in each remainder, as numbers over F_p. Those
numbers are all that is taken from the published files. An interrupted run resumes from its checkpoint.
"""

import argparse
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np

from pyvjj.ancillary.own import FOLDER, FORMAT, MONOMIALS_FILE, VERSION, matrix_file
from pyvjj.ancillary.published import PublishedData
from pyvjj.errors import PyvjjError
from pyvjj.generating_set import ORDERS, SPACES
from pyvjj.interactive.bases import reconstruct_space
from pyvjj.reconstruction.sampling.coefficient_boxes import Label, RemainderCoefficients, amplitudes_of
from pyvjj.reconstruction.spaces.result import SpaceReconstruction, matrix_lines, write_folder
from pyvjj.reconstruction.workflow.driver import DEFAULT_EFFORT

HEADER = [
    f"{FORMAT}, version {VERSION}",
    "Amplitudes of De Laurentis, Ita, Page and Sotnikov (arXiv:2503.10595), and of Abreu et al. (arXiv:2110.07541).",
    "Reconstructed from their values over finite fields alone, by scripts/derive_amplitudes.py.",
]

Powers = tuple[tuple[str, int], ...]


def weight(monomial: Powers) -> int:
    """The transcendental weight, which is the first index of each function and constant."""
    return sum(int(symbol.split("[")[1][0]) * power for symbol, power in monomial if "," in symbol)


def spelled(monomial: Powers) -> str:
    def product(sign: int) -> str:
        factors = [(symbol, sign * power) for symbol, power in monomial if sign * power > 0]
        return "*".join(symbol if power == 1 else f"{symbol}^{power}" for symbol, power in factors)

    return (product(1) or "1") + (f"/({product(-1)})" if product(-1) else "")


def coefficient_box(data: PublishedData, name: str) -> tuple[RemainderCoefficients, list[Powers]]:
    """The black box, and its monomials in our own order: by weight, and then by name."""
    given = [(tuple(sorted(monomial.powers.items())), monomial.sign) for monomial in data.monomials(name)]
    monomials = sorted({powers for powers, _ in given}, key=lambda powers: (weight(powers), powers))
    return RemainderCoefficients(data, name, [(monomials.index(powers), sign) for powers, sign in given]), monomials


def files_of(name: str, labels: list[Label], monomials: list[Powers], space: SpaceReconstruction) -> dict[str, str]:
    lines = {MONOMIALS_FILE: list(map(spelled, monomials))}

    for amplitude in amplitudes_of(name):
        for order in ORDERS:
            matrix = np.full((len(space.matrix[0]), len(monomials)), Fraction(0), object)
            for label, row in zip(labels, space.matrix, strict=True):
                if label[:3] == (amplitude.name, *order):
                    matrix[:, label.monomial] = row
            lines[matrix_file(amplitude.name, *order)] = ["# row column value", *matrix_lines(matrix)]

    comments = [f"# {line}" for line in HEADER]
    return {file: "\n".join([*comments, *body, ""]) for file, body in lines.items()} | space._basis_texts(HEADER)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spaces", nargs="*", default=[space.name for space in SPACES])
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--effort", type=int, default=DEFAULT_EFFORT, help="rounds of shortening")
    parser.add_argument("--data", type=Path, help="the folder of the published files")
    parser.add_argument("--out", type=Path, default=FOLDER)
    parser.add_argument("--checkpoints", type=Path, default=Path("build/derivation"))
    options = parser.parse_args()

    for folder in (options.out, options.checkpoints):
        folder.mkdir(parents=True, exist_ok=True)
    for name in options.spaces:
        box, monomials = coefficient_box(PublishedData(options.data), name)
        space = reconstruct_space(
            box,
            effort=options.effort,
            jobs=options.jobs,
            checkpoint=options.checkpoints / name,
            progress=lambda line: print(line, file=sys.stderr),
        )
        write_folder(options.out / name, files_of(name, box.labels, monomials, space))
        longest = max(generator.terms for generator in space.generators)
        entries = sum(map(np.count_nonzero, space.matrix))
        print(f"{name}: {space}; longest {longest}, largest integer {space.largest_integer}, {entries} entries")


if __name__ == "__main__":
    try:
        main()
    except PyvjjError as error:
        sys.exit(f"error: {error}")
