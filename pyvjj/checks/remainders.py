"""The 30 remainders of table 5 of arXiv:2110.07541, in many digits and in doubles."""

import math
import warnings
from typing import Any

import numpy as np
from flint import acb

from pyvjj.amplitudes.evaluation.remainders import AMPLITUDES, evaluate_remainders, points_of
from pyvjj.ancillary.published import ORDERS, PublishedData
from pyvjj.ancillary.references import reference_table
from pyvjj.checks.base import Check, Outcome
from pyvjj.errors import PyvjjWarning, SingularPointError

# The digits that are asked for, and those that must agree. The gluon NMHV basis loses 8 at this point.
_AGREEMENTS = {32: 28, None: 6}


def compare(data: PublishedData, table: Any) -> Outcome:
    agreements = []
    for digits, wanted in _AGREEMENTS.items():
        points, _ = points_of(table["momenta"], digits)
        try:
            with warnings.catch_warnings(action="ignore", category=PyvjjWarning):  # the comparison says more
                (values,), _ = evaluate_remainders(data, points, table["mu"], digits, True, is_single=True)
        except SingularPointError as error:
            return Outcome(False, str(error))
        with points.field.scope():
            expected = [[acb(*table["remainders"][name][f"{a},{b}"]) for a, b in ORDERS] for name in AMPLITUDES]
            misses = abs(values / np.array(expected, values.dtype) - 1).astype(float)
        amplitude, order = np.unravel_index(misses.argmax(), misses.shape)
        agreements.append(max(0, math.floor(-math.log10(misses[amplitude, order]))))
        if agreements[-1] < wanted:
            where = f"{AMPLITUDES[amplitude]} {ORDERS[order]}" + " in doubles" * (digits is None)
            return Outcome(False, f"{where} agrees to {agreements[-1]} digits, not {wanted}")
    return Outcome(True, f"{misses.size} values agree to {agreements[0]} digits, and to {agreements[1]} in doubles")


CHECKS = (Check("remainders", "numerical", lambda data: compare(data, reference_table("remainders"))),)
