"""The amplitudes of a boson with definite spin, along the axis that its two leptons define.

A remainder is R = [5|J|6⟩, where the current J depends on the leptons only through p5 + p6. Mixing the two λ with a
matrix, and the two λ~ with its inverse transpose, keeps that sum and s56. So remainders at mixed spinors give the
other products of the current, which are its other polarisations:

    ε+ = [5|J|6⟩        ε- = -[6|J|5⟩        ε0 = [5|J|5⟩ - [6|J|6⟩
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import InputError
from pyvjj.generating_set import LEPTON_LEGS


class Mixing(NamedTuple):
    """One term of a polarised amplitude: a weight, times the remainder at the leptons' spinors mixed by a matrix."""

    weight: float
    matrix: tuple[tuple[int, int], tuple[int, int]]  # acts on (λ5, λ6), and has determinant 1

    def mixed(self, spinors: NDArray[Any]) -> NDArray[Any]:
        """Of spinors [point, leg, λ or λ~, component]."""
        (a, b), (c, d) = self.matrix
        result = spinors.copy()
        for kind, matrix in enumerate((((a, b), (c, d)), ((d, -c), (-b, a)))):
            leptons = spinors[:, list(LEPTON_LEGS), kind]
            result[:, list(LEPTON_LEGS), kind] = np.array(matrix, spinors.dtype) @ leptons
        return result


POLARISATIONS: dict[str, tuple[Mixing, ...]] = {
    "+": (Mixing(1.0, ((1, 0), (0, 1))),),
    "-": (Mixing(1.0, ((0, 1), (-1, 0))),),
    # ([5| - t[6|) J (|6⟩ + t|5⟩) is quadratic in t, and ε0 is its linear term.
    "0": (Mixing(0.5, ((1, 0), (1, 1))), Mixing(-0.5, ((1, 0), (-1, 1)))),
}
_SPELLINGS = {"1": "+", "+1": "+", "-1": "-", "\u2212": "-", "L": "0"}


def check_polarisation(polarisation: str | int | None) -> str:
    """Its name as we spell it. With none, the remainder is that of the leptons (+, -), which is ε+."""
    text = "+" if polarisation is None else str(polarisation).strip()
    name = _SPELLINGS.get(text, text)
    if name not in POLARISATIONS:
        raise InputError(f'the polarisation is "+", "-" or "0", not {polarisation!r}')
    return name
