import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyvjj.ancillary.published import PublishedData
from pyvjj.errors import InputError, ReconstructionError
from pyvjj.interactive import bases
from pyvjj.interactive.expression import Expression
from pyvjj.kinematics.fields import DEFAULT_PRIME, FiniteField, PAdics
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.reconstruction.algebra.linear_algebra import rank, solve
from pyvjj.reconstruction.ansatz.numerators import build_ansatz
from pyvjj.reconstruction.basis import change as basis_change
from pyvjj.reconstruction.basis.change import change_basis
from pyvjj.reconstruction.basis.pole_search import improve_basis
from pyvjj.reconstruction.basis.pole_spaces import PoleConditions
from pyvjj.reconstruction.sampling.coefficient_boxes import RemainderCoefficients
from pyvjj.symbolic.weights import little_group_weights, mass_dimension
from tests.reconstruction.boxes import FIRST, SECOND, box_of

SIMPLE = ["1/s_123", "s_12/s_234^2", "s_13/Δ_12|34|56", "1/⟨1|2+3|1]", "1/s_12", "s_23/s_234^2"]


def test_the_example_of_the_paper():
    box = box_of(SECOND, FIRST, "0", f"2{FIRST}")
    change = change_basis(box)
    assert change.components == (1, 0)
    assert change.matrix == ((1, 0), (-1, 1))
    assert change.denominators[1] == parse_expression("[23]⟨56⟩⟨4|2+3|1]s_123")
    assert change.sizes_after[1] < change.sizes_before[1]
    assert change.minimal
    expected = box_of(FIRST, "⟨46⟩^2[12]^2/([23]⟨56⟩⟨4|2+3|1]s_123)")
    points = Points.random(3, field=FiniteField())
    assert np.array_equal(change.apply(box)(points), expected(points))
    points = Points.random(1, field=PAdics(digits=3))
    assert change.apply(box)(points)[0, 1].unit == expected(points)[0, 1].unit


@pytest.mark.parametrize("largest", [5, 10**6])
def test_a_mixture_is_undone(largest):
    trees = np.array([parse_expression(text) for text in SIMPLE])
    mixing = np.random.default_rng(largest).integers(1, largest, (len(trees) + 1, len(trees))).astype(object)
    change = change_basis(box_of(*(mixing @ trees), "s_12/s_123"))
    expected = ["s_123", "s_123", "s_234^2", "s_234^2", "Δ_12|34|56", "⟨1|2+3|1]", "⟨12⟩[12]"]
    assert sorted(map(str, change.denominators)) == sorted(str(parse_expression(text)) for text in expected)


def test_entries_are_small_in_a_space_of_two_dimensions():
    # 1000 r0 - 1001 r1 and the like cancel the pole too, but are not the shortest.
    functions = [f"{weight}/s_123^2 + s_{pair}/s_234^3" for weight, pair in ((1000, 12), (1001, 13), (2001, 14))]
    change = change_basis(box_of(*functions))
    assert change.matrix[0] == (-1, -1, 1)


def test_five_legs_and_a_list_of_factors():
    change = change_basis(box_of("1/s_12 + 1/s_45", "1/s_12 - 3/s_45"), legs=5, factors=["s_12", "s_45"])
    assert set(change.matrix) == {(3, 1), (-1, 1)}
    assert change.sizes_after == (1, 1)


@given(st.integers(0, 1000))
@settings(max_examples=25)
def test_the_search_finds_what_trying_every_node_finds(seed):
    random, prime, size = np.random.default_rng(seed), 101, 5
    factors, orders = np.repeat(np.arange(4), 4), np.tile([2, 2, 1, 1], 4)
    rows = random.integers(1, 3, (16, size)) * (random.random((16, size)) < 0.3)
    conditions, dimensions = PoleConditions(prime, rows, factors, orders), random.integers(1, 5, 4)
    poles = np.array([(orders * (column != 0)).reshape(4, 4).max(axis=1) for column in rows.T])

    def cost(poles):
        return int(poles @ dimensions)

    span, expected = np.zeros((0, size), np.int64), []
    for node in sorted(map(np.array, itertools.product(range(3), repeat=4)), key=cost):
        span = np.vstack([span, conditions.space(node)])
        expected += [cost(node)] * (rank(span, prime) - len(expected))
    found, ended = improve_basis(conditions, poles, cost, dimensions, nodes=1000)
    assert ended
    assert list(map(cost, found)) == expected


@pytest.mark.parametrize(("entry", "message"), [(Fraction(2), "does not cancel"), (Fraction(0), "no basis")])
def test_a_corrupted_matrix_is_not_verified(monkeypatch, entry, message):
    honest = basis_change.small_bases

    def corrupted(*arguments):
        found = honest(*arguments)
        found[0][0][1, 1] = entry
        return found

    monkeypatch.setattr(basis_change, "small_bases", corrupted)
    with pytest.raises(ReconstructionError, match=message):
        change_basis(box_of(FIRST, SECOND))


def test_the_quark_coefficients_beside_the_paper(shared):
    box = RemainderCoefficients(PublishedData(shared / "antares-results"), "quarkspm")
    change = change_basis(box, nodes=100)
    assert len(change.matrix) == 70
    assert round(max(change.sizes_before), -5) == 4_700_000
    assert max(change.sizes_after) <= 120_000
    # The sizes are those of ansätze that do fit.
    index = max(index for index, size in enumerate(change.sizes_after) if size < 1500)
    denominator, points = change.denominators[index], Points.random(1503, field=FiniteField())
    numerator = change.apply(box)(points)[:, index] * box_of(denominator)(points)[:, 0] % DEFAULT_PRIME
    weights = np.add(little_group_weights(denominator), (-1, -1, 1, 1, -1, 1))
    ansaetze = [build_ansatz(mass_dimension(denominator) - lower, weights) for lower in (0, 2)]
    (ansatz,) = [ansatz for ansatz in ansaetze if len(ansatz) == change.sizes_after[index]]
    assert solve(ansatz.evaluate(points), numerator, DEFAULT_PRIME) is not None


def test_bad_input():
    with pytest.raises(ReconstructionError, match="every component"):
        change_basis(box_of("0", "0"))
    with pytest.raises(InputError, match="give your own for 5"):
        change_basis(box_of("1/s_12"), legs=5)


def test_command(cli, shared):
    source = "{1/s_123, 1/s_123 + 2/s_234}"
    assert "- r0 + r1\n    over s_" in cli("basis-change", source).stdout
    result = cli("basis-change", source, "--factors", "{s_123, s_234}", "--json").json
    assert sorted(result["matrix"]) == [["-1", "1"], ["1", "0"]]
    assert "pole outside" in cli("basis-change", source, "--factors", "s_123", status=1).stderr
    assert "either SOURCE" in cli("basis-change", status=2).stderr
    assert "none of" in cli("basis-change", "--space", "x", "--data", shared / "antares-results", status=2).stderr


def test_the_public_functions():
    assert bases.ansatz_size(16, (-1, -1, 1, 1, -1, 1), modulo="Δ_14|23|56") == 2429
    assert [monomial.weights() for monomial in bases.ansatz_monomials(2, [0] * 5, modulo="s_12")] == [(0,) * 5] * 4
    change = bases.change_basis([Expression("1/s_123"), "1/s_123 + 2/s_234"], factors=[Expression("s_123"), "s_234"])
    assert set(change.denominators) == {Expression("s_123"), Expression("s_234")}
    with pytest.raises(InputError, match="no functions"):
        bases.change_basis([])
