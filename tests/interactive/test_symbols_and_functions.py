"""Free symbols, functions, named legs and massive legs, as `Expression` carries them."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import pyvjj
from pyvjj import Expression, FiniteField, InputError, KinematicsError, Points, PyvjjWarning

F = Expression("x s_ab + m^2", legs="a b c d", symbols="x m:1")


def test_results_inherit_symbols_and_names():
    results = [
        F * 2,
        1 / F,
        F.expand(),
        F.conjugate(),
        F.relabel("b a c d"),
        F.together(),
        F.diff("x"),
        F.eliminate("a"),
    ]
    results += [F.terms()[0], F.simplify(), Expression(F), pickle.loads(pickle.dumps(F))]  # noqa: S301 - our own bytes
    for result in results:
        assert result.symbols == {"x": 0, "m": 1}
        assert result * "x <c d>" == result * "x <34>"
    assert (F + Expression("y", legs=4, symbols="y")).symbols == {"x": 0, "m": 1, "y": 0}
    assert F.substitute({"x": Expression("y", legs=4, symbols="y")}).symbols["y"] == 0
    assert (F.mass_dimension(), F.weights()) == (2, (0, 0, 0, 0))
    assert F.coefficient("x") == Expression("s_12", legs=4)


def test_symbols_take_one_value_or_one_for_each_point():
    points = Points.random(3, legs=4)
    s = Expression("s_12", legs=4).evaluate(points)
    assert F.evaluate(points, symbols={"x": [1, 2, 3], "m": "1/2"}) == pytest.approx(s * [1, 2, 3] + 0.25)
    assert pyvjj.evaluate("x s_ab", points, legs="a b c d", symbols={"x": 2})[:, 0] == pytest.approx(2 * s)
    values, errors = F.evaluate(points, symbols={"x": 1, "m": Fraction(1, 2)}, errors=True)
    assert values == pytest.approx(s + 0.25) and ((errors > 0) & (errors < 1e-12)).all()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: F * "y", "y"),
        (lambda: F + Expression("m", legs=4, symbols="m"), "mass dimensions"),
        (lambda: F + Expression("<p q>", legs="p q r t"), "cannot be combined"),
        (lambda: F.evaluate(Points.random(legs=4), symbols={"x": 1}), "no value is given for m"),
        (lambda: F.evaluate(Points.random(legs=4), symbols={"x": 1, "m": 1, "n": 1}), "'n' is no free symbol"),
        (lambda: F.eliminate("e"), "the legs are a b c d"),
    ],
)
def test_mistakes_are_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_an_exact_field_refuses_a_decimal_that_went_in_anywhere():
    exact = Points.random(field=FiniteField())
    with pytest.warns(PyvjjWarning, match="decimal"):
        halves = [Expression("0.5 s12"), Expression("s_12") * "0.5", pyvjj.load("0.5 s12")[0]]
    for half in halves:
        assert half.evaluate(Points.random()) == pytest.approx(Expression("s_12/2").evaluate(Points.random()))
        for use in (
            half.evaluate,
            half,
            (1 + half).together().evaluate,
            lambda points, half=half: pyvjj.evaluate([half], points),
        ):
            with pytest.raises(InputError, match="floating-point"):
                use(exact)


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("(x + m)(s_123 - s_456)", "zero"),
        ("x s_123 - s_456", "not zero"),
        ("log(-s_123) - log(-s_456)", "zero"),
        ("log(s_123/s_456) + Li2(s_123 - s_456)", "zero"),
        ("(1 + sqrt(s_12/s_23))(1 - sqrt(s_12/s_23)) - 1 + s_12/s_23", "zero"),
        ("1/(1 + sqrt(1 + sqrt(x))) - (sqrt(1 + sqrt(x)) - 1)/sqrt(x)", "zero"),
        ("zeta(2) - pi^2/6 + im[1,1] - i pi", "zero"),
        ("eps+(1,3).eps-(1,3) + 1", "zero"),
        ("eps+(1,3).p2 - eps+(1,4).p2", "not zero"),
        ("log(s_12) - log(s_23)", "not zero"),
        ("log(s_12) - log(s_12^2)", "not zero"),
        ("pi <12> - 355/113 <12>", "not zero"),
        # True identities, everywhere or in a region, which independent functions do not obey.
        ("log(s_12 s_23) - log(s_12) - log(s_23)", "undecided"),
        ("Li2(x) + Li2(1-x) + log(x) log(1-x) - pi^2/6", "undecided"),
        ("Li2(1/2) - pi^2/12 + log(2)^2/2", "undecided"),
        ("log(6) - log(2) - log(3)", "undecided"),
        ("sqrt(s_12^2) - s_12", "undecided"),
        ("sqrt(2) sqrt(3) - sqrt(6)", "undecided"),
        ("F[1,2] - log(-s_23/m^2)", "undecided"),
        # With a massive leg, every spin component.
        ("<1𝟓><23> + <2𝟓><31> + <3𝟓><12>", "zero"),
        ("<1|𝟓|2] + <1|3+4|2]", "zero"),
        ("<1|𝟓|2] + <1|3|2]", "not zero"),
    ],
)
def test_not_zero_is_said_only_where_it_is_proved(text, verdict):
    expression = Expression(text, symbols="x m:1")
    assert expression.is_zero().verdict == expression.is_zero(exact=False).verdict == verdict
    assert verdict != "zero" or expression.is_zero(exact=False).error_probability < 1e-20


def test_no_prime_is_fixed():
    """Each prime that a test has taken is planted in the next."""
    factor = 2**64
    for _ in range(4):
        test = Expression(f"{factor} <12>").is_zero(exact=False)
        assert test.verdict == "not zero"
        factor *= int(test.reason.split()[-1])
    prime = FiniteField().prime
    for text, poles in (
        (f"{prime}/<12> + <34>/(<13><24>)", 3),
        (f"1/({prime}<12>)", 1),
        (f"1/(s_12 + {prime} s_34)", 1),
    ):
        assert len(Expression(text).denominator()) == poles


@pytest.mark.parametrize(
    ("text", "short"),
    [
        ("x (<12><34> + <13><42>)", "-x<14><23>"),
        ("log(<12>[21] + s_13 + s_23) + sqrt(s_12)^2/<12>", "log(s_123) - [12]"),
        ("pi (log(s_123) - log(s_456))", "0"),
        ("<1𝟓><23> + <2𝟓><31>", "-<12><3𝟓>"),
        ("<1|𝟓|2] + <1|3|2]", "<14>[24]"),
    ],
)
def test_simplify_takes_everything_new(text, short):
    assert Expression(text, symbols="x").simplify().tree == Expression(short, symbols="x").tree


@pytest.mark.parametrize(
    ("text", "poles"),
    [
        ("x/<12> + log(s_12/s_34)/(x <13>)", {"<12>": 1, "<13>": 1}),
        ("(s_123 - m^2)/((s_456 - m^2)^3 <12>)", {"s_123 - m^2": 2, "<12>": 1}),
        ("<1𝟓>[𝟓2] <1|3+4|2]/(<1|𝟓|2]^2 s_𝟓)", {"<1|𝟓|2]": 1, "s_𝟓": 1}),
    ],
)
def test_the_denominator_takes_everything_new(text, poles):
    expression = Expression(text, symbols="x m:1")
    found = expression.denominator()
    assert len(found) == len(poles)
    for factor, power in poles.items():
        assert any(
            order == power and ((base - factor).is_zero() or (base + factor).is_zero()) for base, order in found.items()
        )


def test_a_massive_leg_has_spin_indices_and_needs_its_two_legs():
    current = Expression("[𝟓1]<2𝟓>")
    points = Points.random(3)
    assert current.evaluate(points).shape == current(points).shape == (3, 2, 2)
    assert np.array_equal(pyvjj.evaluate([current], points)[:, 0], current.evaluate(points))
    with pytest.raises(KinematicsError, match="needs 6 legs"):
        current.evaluate(Points.random(legs=5))


def test_three_legs_have_one_kind_of_bracket():
    vertex = Expression("<12>^3/(<23><31>)", legs=3)
    assert vertex.weights() == (2, 2, -2)
    assert (vertex + vertex.relabel("213")).is_zero() and not vertex.is_zero()
