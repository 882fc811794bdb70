"""Symmetries of the leading behaviour on one pole. They often hold where the function as a whole has none."""

from pyvjj.reconstruction.algebra.groups import MAX_ORDER, Group, group_within, relabellings_between
from pyvjj.reconstruction.subtraction.residual import Residual


def residue_group(residual: Residual, pole: int) -> Group:
    """A group under which the residual and its images agree to leading order on the pole."""
    weights = residual.grade[1:]
    images = relabellings_between(weights, weights, residual.alphabet.decay_current)
    signed = (image._replace(sign=residual.residue_sign(pole, image)) for image in images)
    return group_within({image for image in signed if image.sign}, residual.alphabet.legs, MAX_ORDER)
