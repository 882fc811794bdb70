"""A basis of formulas, and the changes to one generator that leave it a basis of the same space.

Function i may become f_i + Σ c_j f_j, as in eq. (3.5), if its images stay in the space and the basis keeps its rank.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from pyvjj.kinematics.fields import DEFAULT_PRIME, FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.linear_algebra import null_space, rank
from pyvjj.reconstruction.algebra.modular import Residues, matmul
from pyvjj.reconstruction.ansatz.numerators import SPARE_POINTS
from pyvjj.reconstruction.spaces.formulas import Formula, image_of, written_out
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.terms import Term, total
from pyvjj.support.permutations import Relabelling


class KnownBasis:
    """`rows[index]` are the places of a generator and its images in the basis, and `values` is [point, row]."""

    def __init__(self, alphabet: Alphabet, formulas: Sequence[Formula], seed: int) -> None:
        self.alphabet, self.formulas = alphabet, list(formulas)
        ends = list(itertools.accumulate((1 + len(formula.images) for formula in formulas), initial=0))
        self.rows = [list(range(start, end)) for start, end in itertools.pairwise(ends)]

        self.points = Points.random(ends[-1] + SPARE_POINTS, legs=alphabet.legs, field=FiniteField(), seed=seed)
        self.values = np.hstack([formula.values(alphabet, self.points) for formula in formulas])
        self._forms = null_space(self.values.T, DEFAULT_PRIME)  # they vanish on the space
        self._functions: dict[int, list[Term]] = {}
        self._grades: dict[int, tuple[int, ...]] = {}
        self._images_inside: dict[int, dict[Relabelling, bool]] = {}
        for index in range(len(formulas)):
            self._write_out(index)

    def function(self, row: int) -> list[Term]:
        return self._functions[row]

    def addable(self, index: int) -> list[int]:
        """The rows of other generators that have the grade of this one, and whose images are in the space."""
        own, images = self.rows[index], self.formulas[index].images
        return [
            row
            for row, grade in self._grades.items()
            if row not in own and grade == self._grades[own[0]] and all(self._has_image(row, one) for one in images)
        ]

    def replace(self, index: int, terms: list[Term]) -> bool:
        """Whether the basis is still one of the same space. If not, nothing changes."""
        formula, values = self.formulas[index]._replace(terms=terms), self.values.copy()
        values[:, self.rows[index]] = formula.values(self.alphabet, self.points)
        if not self._holds(values[:, self.rows[index]]) or rank(values, DEFAULT_PRIME) < values.shape[1]:
            return False
        self.formulas[index], self.values = formula, values
        self._write_out(index)
        return True

    def _write_out(self, index: int) -> None:
        """An image that the alphabet cannot spell is left out, and so is added to nothing."""
        terms, images = self.formulas[index]
        plain = written_out(self.alphabet, terms)
        functions = [plain, *(image_of(self.alphabet, plain, image) for image in images)]
        for row, function in zip(self.rows[index], functions, strict=True):
            self._images_inside[row] = {}
            if function:
                self._functions[row], self._grades[row] = function, self.alphabet.grade(function[0].product)
            else:
                self._grades[row] = ()

    def _has_image(self, row: int, image: Relabelling) -> bool:
        known = self._images_inside[row]
        if image not in known:
            letters = self.alphabet.evaluate(image.move(self.points))
            known[image] = self._holds(total(self.alphabet, self._functions[row], letters))
        return known[image]

    def _holds(self, values: Residues) -> bool:
        return not matmul(self._forms, values, DEFAULT_PRIME).any()
