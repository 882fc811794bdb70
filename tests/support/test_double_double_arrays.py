import operator

import numpy as np
import pytest
from flint import acb, ctx
from hypothesis import given
from hypothesis import strategies as st

from pyvjj.support.double_double_arrays import DoubleDoubleArray, join

NUMBERS = st.complex_numbers(min_magnitude=0.1, max_magnitude=10)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@given(NUMBERS, NUMBERS, NUMBERS)
def test_operations_keep_thirty_digits(operation, a, b, c):
    found = operation(DoubleDoubleArray([a]) / 3, (np.array([[b], [c]]) / DoubleDoubleArray(7)).conj())
    with ctx.workprec(200):
        for row, other in enumerate((b, c)):
            expected = operation(acb(a) / 3, acb(other).conjugate() / 7)
            miss = acb(complex(found.high[row, 0])) + acb(complex(found.low[row, 0])) - expected
            assert abs(miss) < 1e-30 * (1 + abs(expected))


def test_joining_keeps_the_low_parts():
    third = DoubleDoubleArray([1.0]) / 3
    assert join(np.stack, [third, -third], axis=1).low.tolist() == [[third.low[0], -third.low[0]]]
    assert third.low[0] != 0
