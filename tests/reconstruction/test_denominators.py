import numpy as np
import pytest

from pyvjj.errors import InputError, ReconstructionError
from pyvjj.kinematics.fields import DEFAULT_PRIME, FiniteField, PAdics
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.reconstruction.algebra.linear_algebra import solve
from pyvjj.reconstruction.ansatz.numerators import build_ansatz
from pyvjj.reconstruction.sampling.black_box import Sampler, succeeded
from pyvjj.reconstruction.sampling.denominators import least_common_denominators
from pyvjj.reconstruction.sampling.factors import Factors, paper_factors
from pyvjj.reconstruction.sampling.grading import find_gradings, has_decay_current
from pyvjj.reconstruction.sampling.univariate import random_slice
from pyvjj.reconstruction.subtraction.residual import examine
from tests.reconstruction.boxes import FIRST, SECOND, box_of, letter_of


def factors_of(*texts, legs=6):
    return Factors([parse_expression(text) for text in texts], legs=legs)


def denominator_of(box, factors=None, legs=6):
    factors = factors or paper_factors()
    return factors.product(least_common_denominators(Sampler(box, legs=legs), factors).poles[0])


@pytest.mark.parametrize("legs", [4, 5, 6, 9])
@pytest.mark.parametrize("parameters", [1, 2])
def test_slices_conserve_momentum_and_brackets_are_linear(legs, parameters):
    line = random_slice(Sampler(None, legs=legs), DEFAULT_PRIME, parameters)
    points = line.at(np.array([[step, 77][:parameters] for step in range(3)]))
    Points.from_spinors(points.spinors[:, :, 0], points.spinors[:, :, 1], points.field)
    values = box_of("⟨12⟩", "[13]")(points)
    assert np.diff(values, axis=0).all()
    assert not (np.diff(values, 2, axis=0) % DEFAULT_PRIME).any()


def test_gradings_and_denominators_of_a_vector():
    sampler, factors = Sampler(box_of(FIRST, "0", f"{SECOND}-{FIRST}", "7")), paper_factors()
    found = least_common_denominators(sampler, factors)
    assert found.gradings == [(-2, (-1, -1, 1, 1, -1, 1)), None, (-2, (-1, -1, 1, 1, -1, 1)), (0, (0,) * 6)]
    assert factors.product(found.orders[0]) == parse_expression("⟨56⟩⟨4|1+2|3]s_123/[12]")
    assert factors.product(found.orders[2]) == parse_expression("[23]⟨56⟩⟨4|2+3|1]s_123/[12]^2")
    assert not found.orders[[1, 3]].any()
    assert found.numerator(0) == (3, (-1, -1, 0, 2, 0, 2))
    assert sampler.samples < 60


def test_the_ring_is_recognised():
    assert has_decay_current(Sampler(box_of(FIRST, "s_56/[56]", "⟨1|5+6|2]")))
    assert not has_decay_current(Sampler(box_of(FIRST, "s_15")))


@pytest.mark.parametrize(
    ("text", "candidates", "expected"),
    [
        ("1/⟨12⟩^2", ["s_12"], "s_12^2"),
        ("1/(⟨12⟩^2[12])", ["s_12", "⟨12⟩"], "⟨12⟩s_12"),
        ("1/⟨12⟩", ["⟨12⟩", "⟨12⟩"], "⟨12⟩"),
        ("s_12", [], "1"),
    ],
)
def test_candidates_that_are_reducible_or_repeated(text, candidates, expected):
    factors = factors_of(*candidates)
    found = least_common_denominators(Sampler(box_of(text)), factors)
    assert factors.product(found.poles[0]) == parse_expression(expected)


@pytest.mark.parametrize("text", ["1/[34]", "1/⟨34⟩", "1/s_12", "⟨12⟩/[34]", "[12]^3/([23][34][14])"])
def test_at_four_legs_the_numerator_is_a_polynomial(text):
    pairs = ["12", "13", "14", "23", "24", "34"]
    factors = factors_of(*(f"⟨{pair}⟩" for pair in pairs), *(f"[{pair}]" for pair in pairs), legs=4)
    sampler = Sampler(box_of(text), legs=4)
    found = least_common_denominators(sampler, factors)
    points, values = sampler.random(20)
    numerator = values[:, 0] * factors.product_values(found.poles[0], points) % DEFAULT_PRIME
    matrix = build_ansatz(*found.numerator(), decay_current=False).evaluate(points)
    assert solve(matrix, numerator, DEFAULT_PRIME) is not None


def test_residues():
    box = box_of("s_12/(Δ_14|23|56^2 s_123) + s_13^2/(Δ_14|23|56 s_234^4)")
    residual = examine(Sampler(box), paper_factors().trees)
    letters, values = residual.equations(letter_of(residual, "Δ_14|23|56"), DEFAULT_PRIME, 5)
    first, second, below = (letters.values[letter_of(residual, text)].astype(int) for text in ("⟨12⟩", "[12]", "s_123"))
    assert len(values) == len(set(values.tolist())) == 5
    # The points lie on the pole, where by its footnote (s_124 - s_134)² = -4⟨2|1+4|3]⟨3|1+4|2].
    texts = "⟨2|1+4|2]", "⟨3|1+4|3]", "⟨2|1+4|3]", "⟨3|1+4|2]"
    two, three, left, right = (letters.values[letter_of(residual, text)].astype(object) for text in texts)
    assert not (((two - three) ** 2 + 4 * left * right) % DEFAULT_PRIME).any()
    assert np.array_equal(values * below % DEFAULT_PRIME, -first * second % DEFAULT_PRIME)


@pytest.mark.parametrize("failure", ["raise", "minus one", "none", "nan"])
def test_a_box_that_fails_at_some_points_is_sampled_elsewhere(failure):
    exact, asked = box_of(SECOND), {}

    def box(points):
        values = exact(points)[:, 0]
        bad = points.spinors.sum(axis=(1, 2, 3)) % 3 == 0
        asked.update(zip((spinors.tobytes() for spinors in points.spinors), bad.tolist(), strict=True))
        if failure == "raise" and bad.any():
            raise ZeroDivisionError
        return np.where(bad, {"none": None, "nan": np.nan}.get(failure, -1), values)

    sampler = Sampler(box)
    points, values = sampler.random(60)
    assert np.array_equal(values, exact(points))
    assert sampler.samples == len(asked) == 60 + sum(asked.values()) > 60
    assert denominator_of(box) == denominator_of(exact)


def test_p_adic_samples_pass_through():
    points, exact = Points.random(3, field=PAdics(digits=3)), box_of(FIRST, SECOND)
    values = Sampler(lambda batch: [[None, 1], *exact(batch)[1:]])(points)
    assert succeeded(values).tolist() == [False, True, True]
    assert values[2, 1].unit == exact(points)[2, 1].unit


def legendre_symbol(points):
    return [pow(int(value), DEFAULT_PRIME // 2, DEFAULT_PRIME) for value in box_of("s_12")(points)[:, 0]]


@pytest.mark.parametrize(
    ("box", "message"),
    [
        (legendre_symbol, "is not rational"),
        (lambda points: [hash(point.tobytes()) for point in points.spinors], "is not rational"),
        (lambda points: np.full(len(points), 0.5), "is not rational"),
        (box_of("s_12 + 1"), "not homogeneous: it has no single mass dimension"),
        (box_of("s_12", "⟨12⟩ + ⟨13⟩"), "component 1 of the black box is not homogeneous: .* leg 2"),
        (lambda points: points.spinors[:, 0, 0, 0] * points.spinors[:, 1, 0, 0], "not Lorentz invariant"),
        (box_of("1/(s_12 (s_12+3s_34)^2)"), "pole outside the list of 44 .* mass dimension 4"),
        (lambda points: 1 // 0, "failed at 500 points in a row; its last error was ZeroDivisionError"),
        (lambda points: [None] * len(points), "failed at 500 points in a row"),
    ],
)
def test_a_bad_box_is_named(box, message):
    with pytest.raises(ReconstructionError, match=message):
        denominator_of(box)


def test_bad_arguments():
    with pytest.raises(InputError, match="for each of 2 points"):
        find_gradings(Sampler(lambda points: [1, 2, 3]))
    with pytest.raises(InputError, match="above 2"):
        find_gradings(Sampler(box_of(FIRST)), 101)
    with pytest.raises(InputError, match="not a non-zero polynomial"):
        denominator_of(box_of(FIRST), factors_of("s_12^2/s_13"))
    with pytest.raises(InputError, match="mass dimension 0"):
        factors_of("2")
    assert Sampler(box_of(FIRST))(Points.random(0, field=FiniteField())).shape == (0, 1)
