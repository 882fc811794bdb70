"""The symbols of the monomials G_i of eq. (2.29), as numbers: for expressions that hold pentagon functions."""

from collections.abc import Sequence

import numpy as np
from flint import acb

from pyvjj.amplitudes.evaluation.frames import Kinematics, Numbers, SpinorPoints
from pyvjj.amplitudes.evaluation.given_points import (
    SPARE_DIGITS,
    Scale,
    check_digits,
    check_points,
    scales_squared,
    variable_faults,
)
from pyvjj.amplitudes.evaluation.monomial_factors import Symbols, symbol_calls, symbol_names
from pyvjj.amplitudes.evaluation.pipeline import Evaluated, machine_of
from pyvjj.amplitudes.evaluation.precisions import IN_DOUBLES, Precision, for_balls
from pyvjj.errors import InputError, SingularPointError
from pyvjj.generating_set import PARTON_LEGS
from pyvjj.kinematics.fields import Balls
from pyvjj.kinematics.points import Points
from pyvjj.pentagons.system import ROOT_SYMBOLS
from pyvjj.support.native.kernel import Call
from pyvjj.support.native.storage import unpack


@np.errstate(all="ignore")
def symbol_values(names: Sequence[str], points: Points, mu: Scale) -> Numbers:
    """[point, name] for symbols of the monomials. Among several points, a singular one holds nan."""
    check_points(points)
    precision = precision_of(points)
    known = (*symbol_names(), "str5")
    for name in names:
        if name not in known:
            raise InputError(f"{name} is none of the pentagon functions and roots of the Vjj amplitudes")

    with points.field.scope():
        mu_squared = scales_squared(points, mu)
        faults = variable_faults(points, mu_squared)
        found = _symbols(SpinorPoints(points.spinors, mu_squared), precision, list(map(known.index, names)))
        if len(points) == 1 and not np.isfinite(found.parts).all():
            raise faults.get(0) or _divergence()
        if len(points) == 1 and faults:
            raise faults[0]

        values = found.balls() if isinstance(points.field, Balls) else found.doubles
        roots = [column for column, name in enumerate(names) if name in ROOT_SYMBOLS]
        values[:, roots] = 1 / values[:, roots]
        if isinstance(points.field, Balls):  # it may be wanted to more digits than a kernel has
            values[:, [name == "re[3,1]" for name in names]] = acb(3).zeta()
        values[list(faults)] = acb("nan") if isinstance(points.field, Balls) else np.nan
        return values


def precision_of(points: Points, digits: int | None = None) -> Precision:
    """That of the points' field. In balls the pentagon functions get the digits that are wanted, and some to spare."""
    if not isinstance(points.field, Balls):
        return IN_DOUBLES
    wanted = digits or points.field.digits
    check_digits(wanted)
    return for_balls(wanted + SPARE_DIGITS)


def divergence_at(point: Kinematics, precision: Precision) -> SingularPointError | None:
    """The error to raise if the pentagon functions have no value at this one point."""
    found = _symbols(point, precision, [symbol_names().index("F[1,1]")])
    return None if np.isfinite(found.parts).all() else _divergence()


def _divergence() -> SingularPointError:
    return SingularPointError("a pentagon function diverges at this point, or too near it to be integrated")


def _symbols(points: Kinematics, precision: Precision, slots: list[int]) -> Evaluated:
    """[point, slot], by the pipeline's own stages. The slot after those of `symbol_names` is str5."""
    machine = machine_of(precision.parts, 0)
    symbols = Symbols.allocate(precision.parts, products=1)
    lifting = machine.lifting_call(is_real=not isinstance(points, SpinorPoints))
    call = Call.chain([lifting, *symbol_calls(machine.frame, PARTON_LEGS, machine.integrator, symbols)])
    is_inverse_root = np.isin(slots, [symbol_names().index(name) for name in ROOT_SYMBOLS])

    found = np.empty((len(points), len(slots), *symbols.slots.array.shape[1:]))
    for index in range(len(points)):
        machine.run(call, precision.tolerance, machine.load(points, index))
        symbols.slots.array[-1, 0, 0] = -symbols.parity.array[0]
        found[index] = symbols.slots.array[slots]
        found[index, is_inverse_root] *= machine.frame.unit.array[0] ** 2

    replicas = unpack(np.moveaxis(found, -1, 2))  # [part, point, slot, replica]
    return Evaluated(replicas[..., 0], (replicas[..., 1:] - replicas[..., :1]).sum(axis=0))
