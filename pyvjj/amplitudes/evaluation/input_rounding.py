"""What the rounding of momenta to doubles does to a remainder, where the pipeline's replicas cannot see it.

They move the spinors by their rounding, and so see its effect on the rational functions. But they share one value of
each logarithm, and they cannot know how well the momenta fixed a spinor's phase, or a soft leg beside hard ones.
"""

from itertools import combinations

import numpy as np

from pyvjj.amplitudes.evaluation.frames import ANGLE, SQUARE, Complexes, Reals, brackets
from pyvjj.pentagons.system import VARIABLE_LEGS

INPUT_ERROR = 2e-16  # relative: what a spinor has of the rounding of its momentum to doubles


def logarithm_errors(spinors: Complexes) -> Reals:
    """[point]: the largest error of log s, among the pentagon functions' variables. It grows near a collinear limit."""
    angle, square = spinors[:, :, ANGLE], spinors[:, :, SQUARE]
    energies = _energies(spinors)

    errors = []
    for labels in VARIABLE_LEGS:
        pairs = list(combinations([label - 1 for label in labels], 2))
        terms = np.array([brackets(angle, i, j) * brackets(square, i, j) for i, j in pairs])
        uncancelled = np.array([energies[:, i] * energies[:, j] for i, j in pairs])
        errors.append(np.sqrt(abs(terms) * uncancelled).sum(axis=0) / abs(terms.sum(axis=0)))
    return np.asarray(INPUT_ERROR * np.max(errors, axis=0))


def soft_leg_errors(spinors: Complexes) -> Reals:
    """[point], relative. Momentum is conserved only to the hard legs' rounding, and a soft leg may make up for it."""
    energies = _energies(spinors)
    return np.asarray(INPUT_ERROR * energies.sum(axis=1) / energies.min(axis=1))


def _energies(spinors: Complexes) -> Reals:
    return np.asarray(np.linalg.norm(spinors, axis=3).prod(axis=2))


def phase_errors(spinors: Complexes) -> Reals:
    """[point]: the error of an amplitude's phase. Near the negative z axis a spinor has that of a tiny px + i py."""
    upper, lower = np.moveaxis(abs(spinors[:, :, ANGLE]), -1, 0)
    return np.asarray(INPUT_ERROR * np.divide(lower, upper, out=np.zeros_like(lower), where=upper > 0).sum(axis=1))
