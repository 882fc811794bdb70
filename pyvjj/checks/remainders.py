"""The 30 remainders of table 5 of arXiv:2110.07541, in many digits and in doubles.

Their point is the base point of the pentagon functions, so this tests the formulas, and no integration to other points.
"""

import math

import numpy as np
from flint import acb

from pyvjj.amplitudes.evaluation.given_points import points_of
from pyvjj.amplitudes.evaluation.remainders import RemainderRequest, evaluate_remainders
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.ancillary.references import RemainderTable, reference_table
from pyvjj.checks.base import Check, Outcome
from pyvjj.errors import SingularPointError
from pyvjj.generating_set import AMPLITUDES, ORDERS
from pyvjj.support.notes import withheld_warnings

# The digits that are asked for, and those that must agree. The published gluon NMHV basis loses 8 at this point.
_AGREEMENTS = {32: 28, None: 6}


def compare(data: AmplitudeData, table: RemainderTable) -> Outcome:
    agreements = []
    for digits, wanted in _AGREEMENTS.items():
        points, _ = points_of(table["momenta"], digits)
        try:
            with withheld_warnings():  # the comparison says more
                values, _ = evaluate_remainders(data, points, table["mu"], RemainderRequest(digits), is_single=True)
        except SingularPointError as error:
            return Outcome(False, str(error))

        with points.field.scope():
            printed = [table["remainders"][amplitude.name] for amplitude in AMPLITUDES]
            expected = [[acb(*row[f"{loops},{power}"]) for loops, power in ORDERS] for row in printed]
            misses = abs(values[0, 0] / np.array(expected, values.dtype) - 1).astype(float)

        amplitude, order = np.unravel_index(misses.argmax(), misses.shape)
        agreements.append(max(0, math.floor(-math.log10(misses[amplitude, order]))))
        if agreements[-1] < wanted:
            where = f"{AMPLITUDES[amplitude].name} {ORDERS[order]}" + " in doubles" * (digits is None)
            return Outcome(False, f"{where} agrees to {agreements[-1]} digits, not {wanted}")
    return Outcome(True, f"{misses.size} values agree to {agreements[0]} digits, and to {agreements[1]} in doubles")


CHECKS = (Check("remainders", "numerical", lambda data: compare(data, reference_table("remainders"))),)
