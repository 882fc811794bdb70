"""From momenta (E, px, py, pz) to spinors and back. docs/conventions.md has the formulas."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.kinematics.fields import Field


def spinors_of_momenta(momenta: NDArray[Any]) -> NDArray[np.complex128]:
    """[..., 4] -> [..., λ or λ~, component], in doubles and without any check."""
    energy, px, py, pz = np.moveaxis(np.asarray(momenta), -1, 0)
    plus, minus, across, across_bar = energy + pz, energy - pz, px + 1j * py, px - 1j * py
    with np.errstate(all="ignore"):
        # Near the negative z axis E + pz cancels, and the mass shell gives it more exactly.
        plus = np.where(abs(plus) < abs(minus), (px * px + py * py) / minus, plus)
        on_axis = plus == 0
        # Adding 0j turns an imaginary part of -0 into +0, which picks the principal root.
        root = np.sqrt(np.where(on_axis, minus, plus) + 0j)
        angle = np.where(on_axis, [across_bar / root, root], [root, across / root])
        square = np.where(on_axis, [across / root, root], [root, across_bar / root])
    transverse = root == 0  # only complex momenta
    if transverse.any():
        angle = np.where(transverse, [across == 0, across != 0], angle)
        square = np.where(transverse, [across, across_bar], square)
    return np.ascontiguousarray(np.moveaxis(np.array([angle, square]), (0, 1), (-2, -1)))


def spinors_of_momentum(momentum: NDArray[Any], field: Field) -> list[list[Any]]:
    """The same for one momentum in any field. An exact field has no roots: there λ starts with 1, and λ~ with p+."""
    energy, px, py, pz = momentum
    sideways = py if field.is_zero(py) else field.imaginary_unit() * py
    plus, minus, across, across_bar = energy + pz, energy - pz, px + sideways, px - sideways
    if not field.is_exact and abs(plus) < abs(minus):
        plus = (px * px + py * py) / minus
    zero, one = field.convert(0), field.convert(1)
    if not field.is_zero(plus):
        root = one if field.is_exact else plus.sqrt()
        return [[root, across * root / plus], [plus / root, across_bar / root]]
    if not field.is_zero(minus):
        root = one if field.is_exact else minus.sqrt()
        return [[across_bar * root / minus, root], [across / root, minus / root]]
    return [[one, zero], [zero, across_bar]] if field.is_zero(across) else [[zero, one], [across, zero]]


def bispinors(spinors: NDArray[Any]) -> NDArray[Any]:
    """λ λ~ = [[p+, px - i py], [px + i py, p-]]."""
    products: NDArray[Any] = spinors[..., 0, :, None] * spinors[..., 1, None, :]
    return products


def momenta_of_spinors(spinors: NDArray[Any], field: Field) -> NDArray[Any]:
    matrix = bispinors(spinors)
    plus, across_bar, across, minus = (matrix[..., row, column] for row in (0, 1) for column in (0, 1))
    parts = [plus + minus, across + across_bar, (across_bar - across) * field.imaginary_unit(), plus - minus]
    momenta: NDArray[Any] = np.stack(parts, axis=-1) / field.convert(2)
    return momenta
