"""The symbols of the monomials G_i of eq. (2.29), as numbers: for expressions that hold pentagon functions."""

from collections.abc import Sequence

import numpy as np
from flint import acb

from pyvjj.amplitudes.evaluation.frames import Kinematics, SpinorPoints
from pyvjj.amplitudes.evaluation.given_points import (
    SPARE_DIGITS,
    Scale,
    check_digits,
    check_points,
    scales_squared,
    variable_faults,
)
from pyvjj.amplitudes.evaluation.pipeline import PentagonValues, pentagon_values
from pyvjj.amplitudes.evaluation.precisions import IN_DOUBLES, InBalls, Precision
from pyvjj.errors import InputError, SingularPointError
from pyvjj.generating_set import PARTON_LEGS
from pyvjj.kinematics.fields import Balls
from pyvjj.kinematics.points import Points
from pyvjj.pentagons.system import ROOT_SYMBOLS, function_names
from pyvjj.support.double_double_arrays import Numbers, to_doubles


@np.errstate(all="ignore")
def symbol_values(names: Sequence[str], points: Points, mu: Scale) -> Numbers:
    """[point, name] for symbols of the monomials. Among several points, a singular one holds nan."""
    check_points(points)
    precision = precision_of(points)
    with precision.scope():
        mu_squared = scales_squared(points, mu)
        faults = variable_faults(points, mu_squared)
        found = _pentagon_values(SpinorPoints(points.spinors, mu_squared), precision)
        if len(points) == 1 and (fault := faults.get(0) or _divergence(found)):
            raise fault

        columns = dict(zip(function_names(), found.functions.T, strict=True))
        columns |= {name: found.roots[:, root] * mu_squared for name, root in ROOT_SYMBOLS.items()}
        columns |= {"re[3,1]": acb(3).zeta(), "str5": points.field.array(-found.parities)}
        values = np.empty((len(points), len(names)), points.field.dtype)
        for column, name in enumerate(names):
            if name not in columns:
                raise InputError(f"{name} is none of the pentagon functions and roots of the Vjj amplitudes")
            values[:, column] = np.asarray(columns[name]).astype(values.dtype)
        values[list(faults)] = acb("nan") if precision.has_radii else np.nan
        return values


def precision_of(points: Points, digits: int | None = None) -> Precision:
    """That of the points' field. In balls the pentagon functions get the digits that are wanted, and some to spare."""
    if not isinstance(points.field, Balls):
        return IN_DOUBLES
    wanted = digits or points.field.digits
    check_digits(wanted)
    return InBalls(wanted + SPARE_DIGITS, points.field)


def divergence_at(point: Kinematics, precision: Precision) -> SingularPointError | None:
    """The error to raise if the pentagon functions have no value at this one point."""
    with precision.scope():
        return _divergence(_pentagon_values(point, precision))


def _pentagon_values(points: Kinematics, precision: Precision) -> PentagonValues:
    return pentagon_values(points.frame(precision, 0), [PARTON_LEGS], precision)[PARTON_LEGS]


def _divergence(found: PentagonValues) -> SingularPointError | None:
    if np.isfinite(to_doubles(found.functions)).all():
        return None
    return SingularPointError("a pentagon function diverges at this point, or too near it to be integrated")
