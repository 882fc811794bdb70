import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
import symengine
import sympy
from hypothesis import given

import pyvjj
from pyvjj import Expression, InputError, Points
from pyvjj.support.parallel import map_chunks
from tests.strategies import trees

A, B = Expression("⟨12⟩"), Expression("[12]")


@pytest.fixture(scope="module")
def example(shared):
    """The paper's f^ex."""
    return pyvjj.load("gluons_nmhv/coeff_112.tex")[0]


def test_arithmetic():
    assert (2 * A - "[12]") / A**2 + Fraction(1, 2) == Expression("(2⟨12⟩-[12])/⟨12⟩^2 + 1/2")
    assert Expression("1 - 3/⟨12⟩") == 1 - 3 / A
    assert (A - A).is_zero() and hash(A / A) == hash(1)
    assert isinstance(A.tree, symengine.Basic)
    assert A.conjugate() == -B
    assert A.relabel("432165", conjugate=True) == Expression("[34]")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: A * 0.5, "floating-point"),
        (lambda: 0.5 + A, "floating-point"),
        (lambda: A * 1j, "floating-point"),
        (lambda: Expression(A.tree * 0.5), "floating-point"),
        (lambda: Expression(A.to_sympy() * 0.5), "floating-point"),
        (lambda: Expression(sympy.Symbol("x")), "unknown symbol"),
        (lambda: Expression(sympy.cbrt(A.to_sympy())), "not an integer"),
        (lambda: A**0.5, "integer"),
        (lambda: A / (B - B), "division by zero"),
        (lambda: A + Expression("⟨12⟩", legs=5), "cannot be combined"),
        (lambda: Expression("⟨16⟩", legs=5), "names leg 6"),
        (lambda: (A + B).weights(), "not homogeneous"),
        (lambda: (A + 1).denominator(), "not homogeneous"),
        (lambda: Expression("1/(1+1/⟨12⟩)").substitute({A: 0}), "denominator ⟨12⟩ zero"),
        (lambda: A.substitute({"⟨12⟩+[12]": 1}), "single bracket"),
        (lambda: A.coefficient("⟨12⟩"), "not a monomial"),
        (lambda: Expression("(⟨12⟩+⟨13⟩+⟨14⟩+⟨15⟩+⟨16⟩)^900").expand(), "limit"),
        (lambda: A.evaluate([[1, 0, 0, 1]] * 6), "expected Points"),
        (lambda: pyvjj.load_remainder("gluons", loops=2), "no amplitude is named"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_substitution_touches_no_exponent_or_number_and_minds_the_sign():
    expression = Expression("2⟨12⟩^2[12] + ⟨12⟩/s_12")
    assert expression.substitute({"⟨21⟩": "⟨34⟩", B: A}) == Expression("2⟨34⟩^2⟨12⟩ - ⟨34⟩/s_12")


def test_what_a_user_changes_is_what_gets_evaluated():
    points = Points.random(3)
    changed = Expression((A * B).tree.xreplace({B.tree: 3 * A.tree}))
    assert changed.evaluate(points) == pytest.approx(3 * A.evaluate(points) ** 2)
    assert pyvjj.evaluate([A, changed], points)[:, 1] == pytest.approx(changed.evaluate(points))


@given(trees)
def test_sympy_and_pickles_lose_nothing(tree):
    expression = Expression(tree)
    assert Expression(expression.to_sympy()) == expression
    assert pickle.loads(pickle.dumps(expression)) == expression  # noqa: S301 - our own bytes


def test_a_worker_evaluates_an_expression(example):
    points = Points.random(4, field=pyvjj.FiniteField())
    there = np.concatenate(list(map_chunks(example.evaluate, [points[:2], points[2:]], jobs=2)))
    assert np.array_equal(there, example.evaluate(points))


def test_the_example_has_the_gradings_and_the_denominator_of_the_paper(example):
    assert (example.mass_dimension(), example.weights()) == (-2, (-1, -2, 2, 1, -1, 1))
    printed = {
        "⟨14⟩": 2,
        "[14]": 2,
        "⟨56⟩": 1,
        "[56]": 1,
        "⟨1|2+4|3]": 2,
        "⟨2|1+4|3]": 4,
        "⟨2|1+3|4]": 2,
        "Δ_14|23|56": 4,
    }
    assert example.denominator() == {Expression(factor): power for factor, power in printed.items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(⟨12⟩⟨34⟩+⟨13⟩⟨42⟩)/(⟨14⟩^3⟨23⟩)", {"⟨14⟩": 2}),
        ("⟨12⟩/(s_13+s_14+s_15+s_16)", {"[12]": 1}),
        ("1/⟨1|5+6|4] + 1/⟨1|2+3|4] + 1/(⟨12⟩[24])", {"⟨12⟩": 1, "[24]": 1}),
        ("F[2,23]/(sqrtG3[1](s_12-s_34)) + F[1,1]/s_123^2", {"s_12-s_34": 1, "s_123": 2}),
        ("1/(⟨1|2+3|1]⟨56⟩[56]⟨24⟩s_123)", {"⟨1|2+3|1]": 1, "⟨56⟩": 1, "[56]": 1, "⟨24⟩": 1, "s_123": 1}),
        ("⟨12⟩", {}),
    ],
)
def test_the_denominator_is_the_least_one(text, expected):
    assert Expression(text).denominator() == {Expression(factor): power for factor, power in expected.items()}


def test_zero_tests_say_what_they_are(example):
    schouten = Expression("⟨12⟩⟨34⟩+⟨13⟩⟨42⟩+⟨14⟩⟨23⟩")
    assert schouten.is_zero() and schouten.is_zero().error_probability == 0
    assert not (schouten + A).is_zero() and not (schouten + A).is_zero(exact=False)
    asymmetry = example - example.relabel("432165", conjugate=True)
    assert 0 < asymmetry.is_zero(exact=False).error_probability < 1e-20
    assert asymmetry.is_zero().verdict == "zero" and not (asymmetry + example.terms()[0]).is_zero()
    too_large = asymmetry.is_zero(time_limit=1e-3)
    assert too_large.verdict == "undecided"
    with pytest.raises(pyvjj.UndecidedError):
        bool(too_large)
    assert Expression("str5^2-1").is_zero().verdict == "undecided"
    assert Expression("str5 F[4,98]-1").is_zero().verdict == "not zero"


def test_long_expressions_are_abridged_in_notebooks(example):
    assert Expression("⟨12⟩^2/s_12")._repr_latex_() == r"$\displaystyle \frac{\langle 12\rangle ^{2}}{s_{12}}$"
    assert len(example._repr_latex_()) < 3000 < len(example.to_latex())
    assert "more)" in repr(example) and Expression(str(example)) == example


@pytest.mark.parametrize(("amplitude", "loops", "nf_power"), [("quarksmp", 2, 0), ("gluonspp", 2, 1)])
def test_a_remainder_as_an_expression_has_the_published_value(shared, amplitude, loops, nf_power):
    path = shared / "reference" / "remainders.json"
    published = complex(*map(float, json.loads(path.read_text())["remainders"][amplitude][f"{loops},{nf_power}"]))
    remainder, tree = (
        pyvjj.load_remainder(amplitude, loops=loops, nf_power=nf_power),
        pyvjj.load_remainder(amplitude, loops=0),
    )
    points = pyvjj.read_points(path).points
    assert (remainder / tree).evaluate(points, mu=1)[0] == pytest.approx(published, rel=1e-7)
    assert remainder.mass_dimension() == -2


def test_the_coefficient_of_a_monomial_is_its_column():
    remainder, tree = pyvjj.load_remainder("quarkspm", loops=1, nf_power=1), pyvjj.load_remainder("quarkspm", loops=0)
    # The fermion loop corrects the gluon's propagator: (2/3) log(-s_23) - 10/9.
    assert (remainder.coefficient("F[1,2]") - tree * Fraction(2, 3)).is_zero()
    assert (remainder.coefficient("-2") - tree * Fraction(5, 9)).is_zero()
    assert remainder.coefficient("F[4,98]") == 0
    assert set(remainder.coefficients()) == {Expression(1), Expression("F[1,2]")}
