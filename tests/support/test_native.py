"""The traced arithmetic against python-flint's balls, and the machinery around it."""

import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from flint import acb

from pyvjj.amplitudes.evaluation.precisions import to_balls, to_parts
from pyvjj.support.flint_precision import working_bits
from pyvjj.support.native.control import Variable, as_long_as, cases, loop, subroutine, when
from pyvjj.support.native.kernel import Call, Kernel
from pyvjj.support.native.numbers import ROUNDING, CompensatedSum, Sum
from pyvjj.support.native.storage import Complexes, Reals, pack, unpack
from pyvjj.support.native.values import Float, Floats, Int, Ints
from pyvjj.support.preparation import announcing

FORMULAS = (
    lambda a, b: a + b,
    lambda a, b: a * b,
    lambda a, b: a / b,
    lambda a, b: a.sqrt() * a.sqrt(),
    lambda a, b: ((a + b) - b) * ((b + a) - a),  # the parts must be tidy again after a cancellation
)


def apply_formulas(count, first, second, results):
    for index in loop(count):
        for place, formula in enumerate(FORMULAS):
            results[index * len(FORMULAS) + place] = formula(first[index], second[index])


@pytest.mark.parametrize("parts", [1, 2, 3, 4])
def test_the_arithmetic_has_all_its_digits(parts):
    random = np.random.default_rng(parts)
    with working_bits(400):
        a, b = np.frompyfunc(lambda x, y: (acb(x, y) / 7).mid(), 2, 1)(*random.normal(size=(2, 2, 50)))
        given = [to_parts(each, parts) for each in (a, b)]
        results = np.empty((len(a), len(FORMULAS), 2, parts))
        Kernel(apply_formulas)(Int(len(a)), *(Complexes.of(pack(each)) for each in given), Complexes.of(results))

        a, b = (to_balls(each, np.zeros(len(a))) for each in given)
        found = to_balls(unpack(results), np.zeros(results.shape[:2]))
        expected = np.array([[formula(x, y) for formula in FORMULAS] for x, y in zip(a, b, strict=True)])
        misses = abs(found - expected).astype(float) / np.maximum(abs(expected).astype(float), 0.1)
    assert 0 < misses.max() < 30 * ROUNDING[parts]


def add_products(count, numbers, factors, bound, results):
    plain, halves = Sum(numbers.zero()), [CompensatedSum(numbers.zero(), bound) for _ in range(2)]
    for first in loop(0, count, 2):
        for place, half in enumerate(halves):
            half.add_product(numbers[first + place], factors[first + place])
            plain.add_product(numbers[first + place], factors[first + place])
    results[0], results[1] = plain.value, halves[0].joined(halves[1:])


@pytest.mark.parametrize("looseness", [1, 1e4])
def test_a_compensated_sum_keeps_its_digits_where_a_plain_one_loses_them(looseness):
    random = np.random.default_rng(0)
    numbers, factors = random.normal(size=200) * (1 - 2j), random.integers(1, 10**6, 200).astype(float)
    numbers[-1] -= (1 - 1e-8) * (numbers @ factors) / factors[-1]
    exact = sum(Fraction(number) * int(factor) for number, factor in zip(numbers.real, factors, strict=True))
    results, bound = Complexes.zeros(2, 1), Float(looseness * abs(numbers) @ factors)
    Kernel(add_products)(Int(200), Complexes.of_doubles(numbers), Reals.of(factors[:, None]), bound, results)
    plain, compensated = abs(unpack(results.array[..., 0])[0] / (float(exact) * (1 - 2j)) - 1)
    assert compensated < 1e-14 and plain > 1e-10


@subroutine
def collatz_steps(start):
    number, steps = Variable(start), Variable(Int.of(0))
    for _ in as_long_as(lambda: number.value > 1):
        for is_odd in cases(number.value % 2, (0, 1)):
            number.value = 3 * number.value + 1 if is_odd else number.value // 2
        steps.value += 1
    return steps.value


def count_steps(numbers):
    for index in loop(numbers.length):
        with when(numbers[index] > 0):
            numbers[index] = collatz_steps(numbers[index])


def test_loops_branches_subroutines_and_chains():
    numbers = np.array([27, -4, 1, 97], np.int16)
    call = Kernel(count_steps).bind(Ints.of(numbers))
    call()
    assert numbers.tolist() == [111, -4, 0, 118]  # OEIS A006577
    Call.chain([call, call])()
    assert numbers.tolist() == [14, -4, 0, 26]


def test_a_python_branch_on_a_traced_value_and_a_strided_array_are_refused():
    with pytest.raises(TypeError, match="known only when the kernel runs"):
        Kernel(lambda values: bool(values[0] > 0))(Floats.of(np.ones(2)))
    with pytest.raises(TypeError, match="C-contiguous"):
        Kernel(count_steps)(Ints.of(np.arange(9)[::2]))


def test_a_kernel_is_announced_only_when_it_is_compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("PYVJJ_CACHE", str(tmp_path))
    steps = []
    with announcing(steps.append):
        for _ in range(2):
            Kernel(count_steps, "a counter")(Ints.of(np.arange(3)))
    assert steps == ["compiling a counter"]


def test_a_processor_without_fused_products_gives_the_same_numbers(tmp_path):
    program = """
import pyvjj
from pyvjj.support.machine_code import processor
for field in pyvjj.FiniteField(), pyvjj.Doubles():
    print(f"{pyvjj.evaluate('<12>^3/([34]+[15])', pyvjj.Points.random(field=field, seed=1)).item():.12g}")
print(processor()[0])
"""
    settings = os.environ | {"PYVJJ_CACHE": str(tmp_path)}
    settings.pop("NUMBA_CPU_NAME", None)
    own, generic = (
        subprocess.run(
            [sys.executable, "-c", program], env=settings | extra, capture_output=True, check=True, text=True
        )
        for extra in ({}, {"NUMBA_CPU_NAME": "generic", "NUMBA_DISABLE_JIT": "1"})
    )
    assert own.stdout.split()[:2] == generic.stdout.split()[:2] and generic.stdout.split()[2] == "generic"
    assert len(list((tmp_path / "kernels").iterdir())) == 4  # neither took the other's code
