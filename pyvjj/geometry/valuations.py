"""The order to which an expression vanishes near a variety, read off at random points (paper, section 4.3)."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from pyvjj.errors import InputError, UndecidedError
from pyvjj.geometry.approaches import Orders, points_near
from pyvjj.geometry.rings import Equations, bracket_values
from pyvjj.kinematics.fields import Balls, Field, PAdics
from pyvjj.kinematics.points import Points
from pyvjj.support.limits import MAX_DIGITS
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import fold

_MAX_PADIC_DIGITS = 200
_DISTANCES = (1e-15, 1e-30)


def valuation(equations: Equations, tree: Tree, field: Field, orders: Orders, seed: int, deadline: Deadline) -> int:
    """Digits are added until the answer shows. With an open index it is the least valuation of a component."""
    if not isinstance(field, PAdics | Balls):
        raise InputError("a valuation is found with p-adic numbers or in balls")
    highest = max((order for _, order in orders), default=1)
    measure, most = (_padic, _MAX_PADIC_DIGITS) if isinstance(field, PAdics) else (_complex, MAX_DIGITS)
    digits = max(field.digits, highest + 2 if isinstance(field, PAdics) else 30 * highest + 20)
    brackets = to_brackets(tree)
    while True:
        refined = dataclasses.replace(field, digits=digits)
        if (found := measure(equations, brackets, refined, orders, seed, deadline)) is not None:
            return found
        if digits >= most:
            raise UndecidedError(
                f"the expression or its denominator is zero to {digits} digits: it may be identically zero"
            )
        digits = min(2 * digits, most)


def _value(tree: Tree, point: Points, seed: int) -> Any:
    field = point.field
    with field.scope():
        spinors: list[Any] = [field.random(np.random.default_rng([seed, 0xFF]), (2, 2)), *point.spinors[0]]
        try:
            return fold(
                tree,
                symbol=functools.cache(bracket_values(spinors)),
                number=field.rational,
                imaginary_unit=field.imaginary_unit,
            )
        except ZeroDivisionError:
            return None


def _padic(equations: Equations, tree: Tree, field: Field, orders: Orders, seed: int, deadline: Deadline) -> int | None:
    """The valuation at one point is wrong with a chance of about degree / p, so two points must agree."""
    generator, found = np.random.default_rng(seed), []
    for _ in range(8):
        value = _value(tree, points_near(equations, 1, field, orders, generator, deadline), seed)
        if value is None or not value.unit:
            return None
        if value.valuation in found:
            return int(value.valuation)
        found.append(value.valuation)
    raise UndecidedError("no two points gave the same valuation: take a larger prime")


def _complex(
    equations: Equations, tree: Tree, field: Field, orders: Orders, seed: int, deadline: Deadline
) -> int | None:
    """The slope of the logarithm between two distances, on one line of approach."""
    sizes = []
    for distance in _DISTANCES:
        value = _value(
            tree, points_near(equations, 1, field, orders, np.random.default_rng(seed), deadline, distance), seed
        )
        if value is None or not value.is_finite() or not value.rad() * 1000 < abs(value.mid()):
            return None
        sizes.append(float(abs(value.mid()).log()))
    slope = (sizes[1] - sizes[0]) / math.log(_DISTANCES[1] / _DISTANCES[0])
    if abs(slope - round(slope)) > 0.01:
        raise UndecidedError(
            f"the expression scales with the power {slope:.2f} between these distances, which is no integer"
        )
    return round(slope)
