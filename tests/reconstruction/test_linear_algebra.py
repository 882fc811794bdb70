from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyvjj.errors import InputError, LimitError, ReconstructionError
from pyvjj.reconstruction.algebra.lifting import lift, primes, rational_reconstruction, reduce_fractions
from pyvjj.reconstruction.algebra.linear_algebra import null_space, rank, row_echelon, solve
from pyvjj.reconstruction.algebra.modular import inverse, matmul

PRIME = 2**31 - 19


def as_flint(matrix, prime):
    return flint.nmod_mat(*matrix.shape, matrix.ravel().tolist(), prime)


def as_array(matrix):
    return np.array([int(entry) for entry in matrix.entries()], np.int64).reshape(matrix.nrows(), matrix.ncols())


def awkward_matrix(height, width, inner, prime, seed):
    """Of rank at most `inner`, with zero rows, zero columns and repeated columns."""
    random = np.random.default_rng(seed)
    left = random.integers(prime, size=(height, inner)) * (random.random((height, 1)) < 0.9)
    right = random.integers(prime, size=(inner, width)) * (random.random(width) < 0.9)
    return matmul(left, right[:, np.sort(random.integers(max(width, 1), size=width))], prime)


def assert_echelon_is_flints(matrix, prime):
    reduced, expected_rank = as_flint(matrix, prime).rref()
    echelon = row_echelon(matrix, prime)
    assert len(echelon.pivots) == expected_rank
    assert np.array_equal(as_array(reduced)[:expected_rank, echelon.pivots], np.eye(expected_rank))
    assert np.array_equal(as_array(reduced)[:expected_rank, echelon.free], echelon.relations)
    kernel = null_space(matrix, prime)
    assert len(kernel) == matrix.shape[1] - expected_rank
    assert not matmul(matrix, kernel.T, prime).any()


@settings(max_examples=60, deadline=None)
@given(*[st.integers(0, 40)] * 4, st.sampled_from([3, 101, PRIME, 2**31 - 1]))
def test_small_echelon_forms(height, width, inner, seed, prime):
    assert_echelon_is_flints(awkward_matrix(height, width, inner, prime, seed), prime)


@pytest.mark.parametrize("shape", [(600, 600, 600), (300, 1200, 300), (900, 400, 190)])
@pytest.mark.parametrize("prime", [3, 2**31 - 1])
def test_blocked_echelon_forms(shape, prime):
    assert_echelon_is_flints(awkward_matrix(*shape, prime, 1), prime)


@pytest.mark.parametrize("prime", [PRIME, 2**31 - 1])
def test_products_are_exact_at_the_largest_digits(prime):
    base = 46341
    extreme = [prime // 2, prime // 2 + 1, 23169 * base + base // 2, prime - 1]
    # Near p/2 both as they are and times the base.
    near = np.arange(prime // 2 - 10**6, prime // 2)
    extreme.append(int(near[np.argmin(abs(near * base % prime - prime // 2 + 10**4))]))
    left = np.repeat(np.array(extreme)[:, None], 1001, axis=1)
    assert np.array_equal(matmul(left, left.T, prime), left.astype(object) @ left.T.astype(object) % prime)


@pytest.mark.parametrize("size", [1, 30, 500])
def test_solve_finds_the_solution_and_refuses_a_corrupted_system(size):
    random = np.random.default_rng(size)
    matrix, solution = random.integers(PRIME, size=(size + 2, size)), random.integers(PRIME, size=(size, 2))
    values = matmul(matrix, solution, PRIME)
    assert np.array_equal(solve(matrix - PRIME, values, PRIME), solution)
    assert np.array_equal(solve(matrix, values[:, 0], PRIME), solution[:, 0])
    values[0, 1] += 1
    assert solve(matrix, values, PRIME) is None


def test_solve_prefers_early_columns():
    assert solve(np.array([[0, 2, 4, 0], [0, 0, 0, 1]]), np.array([6, 5]), PRIME).tolist() == [0, 3, 0, 5]


def test_inverses():
    values = np.array([0, 1, 5, PRIME - 1])
    assert inverse(values, PRIME).tolist() == [0, 1, pow(5, -1, PRIME), PRIME - 1]


def test_bad_input():
    with pytest.raises(InputError, match="odd prime"):
        rank(np.eye(2, dtype=int), 15)
    with pytest.raises(InputError, match="integers"):
        rank(np.eye(2), PRIME)
    with pytest.raises(LimitError, match="3,000,000 unknowns needs"):
        rank(np.broadcast_to(1, (3_000_000, 3_000_000)), PRIME)


@given(st.lists(st.builds(Fraction, st.integers(-(10**60), 10**60), st.integers(1, 10**40)), min_size=1, max_size=4))
@settings(max_examples=30, deadline=None)
def test_lift(fractions):
    assert lift(lambda prime: reduce_fractions(fractions, prime)).tolist() == fractions


def test_lift_passes_over_unlucky_primes_and_refuses_noise():
    assert next(primes()) == PRIME
    assert rational_reconstruction(-105 * pow(256, -1, PRIME), PRIME) == Fraction(-105, 256)
    number = Fraction(1, PRIME)
    assert lift(lambda prime: None if prime == PRIME else reduce_fractions([number], prime))[0] == number
    with pytest.raises(ReconstructionError, match="do not settle"):
        lift(lambda prime: np.random.default_rng(prime).integers(prime, size=3))
