import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError, LimitError
from pyvjj.kinematics.fields import DEFAULT_PRIME, FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.reconstruction.algebra.linear_algebra import rank
from pyvjj.reconstruction.ansatz.monomials import ring_brackets
from pyvjj.reconstruction.ansatz.numerators import Ansatz, ansatz_size, build_ansatz
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.factors import Factors
from pyvjj.reconstruction.sampling.univariate import random_slice
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

# From section 4 of arXiv:2503.10595. Legs 5 and 6 have the weights (-1, 1).
PUBLISHED = {
    104128: (36, (1, 4, -4, -1)),
    39221: (28, (-1, 2, -2, 1)),
    4368: (20, (1, 4, -4, -1)),
    661: (12, (-1, 2, -2, 1)),
    24882: (26, (1, 2, -2, 3)),
    1921: (18, (3, 4, -4, 1)),
    166: (10, (1, 2, -2, 3)),
    7857: (20, (1, -1, 1, 3)),
    5064: (18, (1, 0, 0, 3)),
    2688: (16, (1, 1, -1, 3)),
    1071: (14, (1, 2, -2, 3)),
    3360: (16, (-1, -1, 1, 1)),
}


def rank_at_random_points(ansatz, legs=6):
    return rank(ansatz.evaluate(Points.random(len(ansatz) + 2, legs=legs, field=FiniteField(), seed=1)), DEFAULT_PRIME)


def points_on(tree, count, legs):
    sampler, factors, spinors = Sampler(None, legs=legs), Factors([tree], legs=legs), []
    while len(spinors) < count:
        line = random_slice(sampler, DEFAULT_PRIME)
        spinors += list(line.at([int(root) for root, _ in factors.restrict(line)[0].roots()]).spinors)
    return Points(FiniteField(), np.array(spinors))


@pytest.mark.parametrize("size", PUBLISHED)
def test_published_sizes_by_counting_listing_and_rank(size):
    dimension, weights = PUBLISHED[size]
    ansatz = build_ansatz(dimension, (*weights, -1, 1))
    assert ansatz_size(dimension, (*weights, -1, 1)) == len(ansatz) == size
    if size <= 8000:
        assert rank_at_random_points(ansatz) == size


def test_published_size_modulo_the_gram_determinant():
    grading, gram = (16, (-1, -1, 1, 1, -1, 1)), parse_expression("Δ_14|23|56")
    ansatz = build_ansatz(*grading, modulo=gram)
    assert ansatz_size(*grading, modulo=gram) == len(ansatz) == 2429
    assert rank(ansatz.evaluate(points_on(gram, 2431, 6)), DEFAULT_PRIME) == 2429


@pytest.mark.parametrize(
    ("legs", "decay_current", "dimension"), [(4, False, 6), (5, False, 5), (6, False, 4), (6, True, 5), (9, False, 2)]
)
def test_sizes_are_the_ranks_of_all_monomials(legs, decay_current, dimension):
    brackets = ring_brackets(legs, decay_current)
    weights = np.array([[(2 * b.is_angle - 1) * (leg in b[1:]) for leg in range(1, legs + 1)] for b in brackets])
    choices = np.array(list(itertools.combinations_with_replacement(range(len(brackets)), dimension)))
    exponents = (choices[:, :, None] == np.arange(len(brackets))).sum(axis=1)
    gradings, owner, counts = np.unique(exponents @ weights, axis=0, return_inverse=True, return_counts=True)
    points = Points.random(counts.max(), legs=legs, field=FiniteField())
    for index in [*np.argsort(-counts)[:15], *range(0, len(gradings), len(gradings) // 40)]:
        expected = rank(Ansatz(brackets, exponents[owner == index]).evaluate(points), DEFAULT_PRIME)
        ansatz = build_ansatz(dimension, gradings[index], decay_current=decay_current)
        assert ansatz_size(dimension, gradings[index], decay_current=decay_current) == expected
        assert len(ansatz) == rank_at_random_points(ansatz, legs) == expected
        assert (ansatz.exponents @ weights == gradings[index]).all()


@given(st.integers(-1, 9), st.lists(st.integers(-3, 3), min_size=4, max_size=7), st.booleans())
def test_counting_agrees_with_listing(dimension, weights, decay_current):
    if decay_current:
        weights = [*weights[:4], -abs(weights[-2]), abs(weights[-1])]
    weights[0] -= (sum(weights) + 2 * dimension) % 4
    options = {"decay_current": decay_current}
    assert ansatz_size(dimension, weights, **options) == len(build_ansatz(dimension, weights, **options))


def test_counts_past_64_bits():
    # Four legs leave the polynomials in s and t. Nine have a Hilbert polynomial of degree 3n - 10 - 1.
    assert ansatz_size(200, [0] * 4, decay_current=False) == 101
    sizes = np.array([ansatz_size(4 * step, [0] * 9, decay_current=False) for step in range(10, 30)], object)
    assert sizes[-1] > 2**63
    assert not np.diff(sizes, 19).any()


@pytest.mark.parametrize(
    ("text", "dimension", "weights", "decay_current"),
    [
        ("⟨12⟩", 8, (1, 0, 0, -1, -1, 1), True),
        ("⟨2|3|5+6|1|2]-⟨3|4|5+6|1|3]", 8, (0, 0, 0, 0, -1, 1), True),
        ("⟨6|1+4|5]", 6, (0, 0, 0, 0, -1, 1), True),
        ("⟨16⟩", 6, (0, 0, 0, 0, -1, 1), True),
        ("⟨56⟩", 6, (0, 0, 0, 0, -1, 1), True),
        ("[56]", 6, (0, 0, 0, 0, 0, 0), True),
        ("s_123", 6, (0, 0, 0, 0, 0, 0), False),
        ("⟨1|2+3|4]", 4, (1, 0, 0, 0, 0, 0, -1), False),
        ("[15]", 8, (0, 0, 0, 0, 0), False),
    ],
)
def test_an_ansatz_modulo_a_denominator_is_a_basis_on_its_surface(text, dimension, weights, decay_current):
    tree, options = parse_expression(text), {"decay_current": decay_current}
    whole, reduced = (build_ansatz(dimension, weights, modulo=modulo, **options) for modulo in (None, tree))
    points = points_on(tree, len(whole) + 2, len(weights))
    assert 0 < len(reduced) == ansatz_size(dimension, weights, modulo=tree, **options) < len(whole)
    assert rank(reduced.evaluate(points), DEFAULT_PRIME) == rank(whole.evaluate(points), DEFAULT_PRIME) == len(reduced)


def test_values_are_those_of_the_trees():
    weights = (1, 0, 0, -1, -1, 1)
    ansatz, points = build_ansatz(8, weights), Points.random(70, field=FiniteField())
    trees = [ansatz.monomial(index) for index in range(len(ansatz))]
    assert np.array_equal(ansatz.evaluate(points), evaluate(compile_trees(trees), points))
    assert np.array_equal(ansatz.evaluate(points, 3), 3 * evaluate(compile_trees(trees), points) % DEFAULT_PRIME)
    polynomial = sum(trees)
    assert (mass_dimension(polynomial), little_group_weights(polynomial)) == (8, weights)


def test_bad_input():
    with pytest.raises(InputError, match="6 legs"):
        ansatz_size(2, [0] * 5)
    with pytest.raises(InputError, match="whole numbers"):
        ansatz_size(2.5, [0] * 6)
    with pytest.raises(LimitError, match="at most 300"):
        ansatz_size(10**9, [0] * 6)
    with pytest.raises(LimitError, match="monomials needs"):
        build_ansatz(60, [0] * 9, decay_current=False)
    for text in ("s_145-s_146", "s_12^2/s_13", "⟨12⟩⟨34⟩+⟨13⟩⟨42⟩+⟨14⟩⟨23⟩"):
        with pytest.raises(InputError, match="not a non-zero polynomial"):
            ansatz_size(8, [0] * 6, modulo=parse_expression(text))


def test_command(cli):
    assert cli("ansatz", "--dimension", 36, "--weights=1,4,-4,-1,-1,1", "--json").json["size"] == 104128
    assert cli("ansatz", "--dimension", 36, "--weights=1,4,-4,-1,1,-1", "--json").json["size"] == 0
    assert cli("ansatz", "--dimension", 16, "--weights=-1,-1,1,1,-1,1", "--modulo", "Δ_14|23|56").stdout == "2429\n"
    listed = cli("ansatz", "--dimension", 2, "--weights=0,0,0,0,0", "--list", "--json").json
    assert len({parse_expression(text) for text in listed["monomials"]}) == listed["size"] == 5
    assert "whole number" in cli("ansatz", "--dimension", 2, "--weights=a,b", status=2).stderr
