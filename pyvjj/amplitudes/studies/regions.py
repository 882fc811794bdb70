"""Six-point spinors with chosen values of the pentagon functions' variables.

Outside the physical regions the momenta are complex, as no real ones reach there: the Euclidean region is an example.
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.generating_set import LEPTON_LEGS, PARTON_LEGS
from pyvjj.kinematics.fields import Balls, Doubles
from pyvjj.kinematics.points import Points
from pyvjj.pentagons.system import VARIABLE_NAMES

Elements = NDArray[Any]  # doubles or balls


def seeded_variables(seed: int) -> NDArray[np.float64]:
    """One point [64, 6] for each choice of the variables' signs."""
    signs = np.array(list(itertools.product((1.0, -1.0), repeat=len(VARIABLE_NAMES))))
    return np.asarray(signs * np.random.default_rng(seed).lognormal(0.0, 0.7, signs.shape))


def points_with_variables(variables: NDArray[np.float64], field: Doubles | Balls, *, branch: int = 1) -> Points:
    """Points for variables [point, 6], for μ = 1. The `branch`, ±1, picks one of the two that parity exchanges.

    The spinors are analytic in the variables, except where s12 or tr5 vanishes.
    """
    with field.scope():
        s56, s123, s34, s23, s12, s234 = field.array(variables).astype(field.dtype).T
        s13 = s123 - s12 - s23
        s24 = s234 - s23 - s34
        s14 = s56 - s123 - s234 + s23

        # With λ1 to λ4 = (1, 0), (0, 1), (1, 1) and (1, z), s34 fixes z: (1 - z)(s14 s23/z - s13 s24) = s12 s34.
        a, c = s13 * s24, s14 * s23
        b = a + c - s12 * s34
        root = branch * np.sqrt((b * b - 4 * a * c).astype(field.dtype) + 0)
        # Of the two forms of z, take the one in which nothing cancels.
        is_sum = np.abs((b + root).astype(complex)) >= np.abs((b - root).astype(complex))
        z = np.where(is_sum, b + root, 2 * c) / np.where(is_sum, 2 * a, b - root)

        one = s12 * 0 + 1
        zero = 0 * one
        parton_angles = [(one, zero), (zero, one), (one, one), (one, z)]
        lepton_angles = [(one, 0.75 * one), (0.5 * one, -1.25 * one)]  # any generic pair
        parton_squares = [(one, zero), (zero, s12), (s23 / s12, s13), (s24 / s12, s14 / z)]
        angle = np.array(parton_angles + lepton_angles)
        square = np.array(parton_squares + [(zero, zero)] * len(LEPTON_LEGS))
        return Points(field, _with_leptons(angle, square))


def _with_leptons(angle: Elements, square: Elements) -> Elements:
    """Solve momentum conservation for the leptons' λ~. The arguments are [leg, component, point]."""
    partons = list(PARTON_LEGS)
    for leg, other in (LEPTON_LEGS, LEPTON_LEGS[::-1]):
        brackets = angle[other, 0] * angle[:, 1] - angle[other, 1] * angle[:, 0]
        square[leg] = -(brackets[partons, None] * square[partons]).sum(axis=0) / brackets[leg]
    return np.ascontiguousarray(np.array([angle, square]).transpose(3, 1, 0, 2))
