"""Our amplitudes with one thing changed. Nothing here depends on how their formulas are written."""

import dataclasses

from pyvjj.ancillary.amplitude_data import amplitude_data
from pyvjj.engine.compiler import compile_trees
from pyvjj.generating_set import amplitude_named


class Changed:
    def __init__(self, space, change):
        self.ours, self.space, self.change = amplitude_data(), space, change

    def __getattr__(self, name):
        return getattr(self.ours, name)

    def key(self, space):
        return self.ours.key(space) + (repr(self.change) if space == self.space else "")


class WithEntry(Changed):
    """1 is added to an entry of a matrix."""

    def __init__(self, amplitude, order, row, column):
        super().__init__(amplitude_named(amplitude).space.name, (amplitude, order, row, column))

    def matrix(self, *which):
        matrix, (amplitude, order, *place) = self.ours.matrix(*which), self.change
        if which != (amplitude, *order):
            return matrix
        entries = {(row, column): value for row, column, value in matrix.entries()}
        entries[tuple(place)] = entries.get(tuple(place), 0) + 1
        rows, columns, values = zip(*((*at, value) for at, value in sorted(entries.items()) if value), strict=True)
        return dataclasses.replace(matrix, rows=rows, columns=columns, values=values)


class WithFunction(Changed):
    """A function of a basis is replaced."""

    def __init__(self, space, row, tree):
        super().__init__(space, (row, str(tree)))
        basis = self.ours.basis(space)
        self._basis = dataclasses.replace(basis, functions=[*basis.functions[:row], tree, *basis.functions[row + 1 :]])
        self._tape = None

    def basis(self, space):
        return self._basis if space == self.space else self.ours.basis(space)

    def tape(self, space):
        if space != self.space:
            return self.ours.tape(space)
        self._tape = self._tape or compile_trees(self._basis.functions)
        return self._tape
