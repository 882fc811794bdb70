"""Shifts against shifted points; series, poles and derivatives against sympy; limits against points near them."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import pyvjj
from pyvjj import Balls, Expression, InputError, Points, PyvjjWarning, UndecidedError
from pyvjj.symbolic import structure
from tests.strategies import permutations, trees

BCFW = {"|1]": "|1] + z|2]", "|2>": "|2> - z|1>"}
TREE = Expression("<13><3|1+2|5]^2/(<12><23>[65]<1|2+3|4]s_123) + [24]<6|1+5|2]^2/([23][34]<65><1|2+3|4]s_234)")
POINT = Points.random(seed=3)


def value(expression, point=POINT, **symbols):
    return expression.evaluate(point, symbols=symbols)[0]


def moved(point, change):
    """The point with other spinors, whether or not they conserve momentum."""
    spinors = point.spinors.copy()
    change(spinors[0, :, 0], spinors[0, :, 1])
    return Points(point.field, spinors)


@given(trees, permutations)
def test_a_shifted_expression_is_the_expression_at_the_shifted_point(tree, order):
    i, j, k, m = order[:4]
    replacements = {f"|{i}>": f"2|{i}> + z|{j}+{k}|{m}]", f"|{j}]": f"|{k}] - (<{i}{j}>/3)|{j}]", f"|{i}]": f"|{m}]"}

    def change(angle, square):
        def bracket(a, b):
            return a[0] * b[1] - a[1] * b[0]

        old_angle, old = angle.copy(), square.copy()
        slashed = sum(old_angle[leg - 1] * bracket(old[m - 1], old[leg - 1]) for leg in (j, k))
        angle[i - 1] = 2 * old_angle[i - 1] + 0.7 * slashed
        square[j - 1] = old[k - 1] - bracket(old_angle[i - 1], old_angle[j - 1]) / 3 * old[j - 1]
        square[i - 1] = old[m - 1] + 0 * old[i - 1]

    expression = Expression(tree)
    expected = expression(moved(POINT, change))[0]
    if np.isfinite(expected) and abs(expected) < 1e12:
        with pytest.warns(PyvjjWarning, match="momentum conservation is lost"):
            shifted = expression.shift(replacements)
        assert value(shifted, z=0.7) == pytest.approx(expected, rel=1e-7, abs=1e-7)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "replacements",
    [
        BCFW,
        {"[1|": "[1| + z[2|", "<2|": "<2| - z<1|"},
        {"|1]": "|1] + z<23>|4]", "|2]": "|2] + z<31>|4]", "|3]": "|3] + z<12>|4]"},  # by the Schouten identity
        {"|1>": "z|1>", "|1]": "|1]/z"},
    ],
)
def test_a_shift_that_conserves_momentum_keeps_its_identities_and_says_nothing(replacements):
    assert Expression("<1|2+3|4] + <1|5+6|4] + s_134 - s_256").shift(replacements).is_zero()
    assert TREE.shift(replacements).substitute({"z": 1}).is_zero().verdict == "not zero"


def test_what_a_shift_leaves_alone_stays_written_as_it_was():
    kept = Expression("s_123 <3|1+2|4] Δ_{12|34|56} tr5_3456")
    assert kept.shift(BCFW) == kept
    assert Expression("F[2,3]<16>").shift({"|5]": "|5] + z|6]", "|6>": "|6> - z|5>"}).symbols == {"z": 0}


def test_particles_take_the_places_of_legs():
    function = Expression("<1|2+3|4] s_13 tr5_1234/Δ_{1|23|45}", legs=5)
    assert (function.at(*"25314", legs=5) - function.relabel("25314")).is_zero()
    assert Expression("<12>[23]", legs=3).at(1, ("|2>", "x|4]"), "-3", legs=4, symbols="x") == Expression(
        "-x<12>[43]", legs=4, symbols="x"
    )
    # On the cut s_123 = 0 the spinors of the sum give its momentum, however it is written.
    (pole,) = Expression("1/s_123").shift(shift := {"|1]": "|1] + z|4]", "|4>": "|4> - z|1>"}).poles("z")
    for total in ("1+2+3", "-4-5-6"):
        difference = Expression("<12>[23]", legs=3).at(1, total, 5) - "<1|2+3|5]"
        assert not difference.is_zero() and difference.shift(shift).substitute({"z": pole}).is_zero()


linear = st.builds("({} + {} z + {} x)".format, *[st.integers(-2, 2)] * 3).filter(
    lambda text: "0 + 0 z + 0" not in text
)
products = st.lists(linear, min_size=1, max_size=3).map(" ".join)
rational_functions = st.lists(st.builds("{}/({})".format, products, products), min_size=1, max_size=2).map(" + ".join)
Z, X = sympy.symbols("z x")


@settings(max_examples=8)
@given(rational_functions)
def test_poles_residues_and_derivatives_agree_with_sympy(text):
    ours = Expression(text, symbols="z x")
    theirs = sympy.cancel(ours.to_sympy())
    expected = sympy.roots(sympy.Poly(sympy.denom(theirs), Z))
    found = {sympy.expand(place.to_sympy()): order for place, order in ours.poles("z").items()}
    assert found == {sympy.expand(place): order for place, order in expected.items()}

    for place, order in expected.items():
        residue = sympy.diff(sympy.cancel(theirs * (Z - place) ** order), Z, order - 1) / sympy.factorial(order - 1)
        assert (ours.residue("z", at=place) - residue.subs(Z, place)).is_zero()
    assert (ours.diff("z", 2) - sympy.diff(theirs, Z, 2)).is_zero()


@pytest.mark.parametrize(
    ("text", "at", "order", "known"),
    [
        ("1/(z^2 (1-z)^2)", 0, 1, "1/z^2 + 2/z + 3 + 4z"),
        ("1/(z^2-1)", 1, 1, "1/(2(z-1)) - 1/4 + (z-1)/8"),
        ("z^3/(z-s_12)", "infinity", 1, "z^2 + s_12 z + s_12^2 + s_12^3/z"),
        ("z^3/(z-s_12)", sympy.oo, -2, "z^2"),
        ("z^3", 0, 2, "0"),
        ("1/(s_123 - s_456 + z + z^2)", 0, 1, "1/z - 1 + z"),
        ("log(1+z)/z^2", 0, 1, "1/z - 1/2 + z/3"),
        ("sqrt(4+z)", 0, 2, "2 + z/4 - z^2/64"),
        ("sqrt(z^2+1)", float("inf"), 1, "z + 1/(2z)"),
        ("Li2(z s_12)", 0, 2, "z s_12 + z^2 s_12^2/4"),
        ("Li2(1-z)", 0, 1, "pi^2/6 + z (log(z) - 1)"),
        ("Li2(-z)", "infinity", 1, "-pi^2/6 - log(1/z)^2/2 + 1/z"),
        ("Li2(z)", -1, 1, "-pi^2/12 + log(2)(z+1)"),
        ("(log(1+z) + log(1-z) - log(1-z^2))/z^5 + z", 0, 1, "z"),
        ("log(z s_12 + z^2)", 0, 1, "log(z) + log(s_12) + z/s_12"),
    ],
)
@pytest.mark.filterwarnings("ignore:series. a cancellation is not proved")
def test_known_series(text, at, order, known):
    assert (Expression(text, symbols="z").series("z", order=order, at=at) - known).is_zero()


def test_a_spurious_pole_is_no_pole_and_the_residues_give_the_amplitude_back():
    shifted = TREE.shift({"|4]": "|4] + z|5]", "|5>": "|5> - z|4>"})
    poles = shifted.poles("z")
    assert list(poles.values()) == [1, 1, 1]
    assert not any((place + "<1|2+3|4]/<1|2+3|5]").is_zero() for place in poles)
    others = [(shifted / "z").residue("z", at=place) for place in [*poles, "infinity"]]
    assert (TREE + sum(others)).is_zero() and not (TREE + sum(others[1:])).is_zero()


def test_a_gram_determinant_has_two_poles_with_a_root():
    shifted = Expression("<13>[23]/(Δ_{14|23|56}^2 s_234)").shift(BCFW)
    poles = shifted.poles("z")
    assert sorted(poles.values()) == [1, 2, 2]
    assert sum(shifted.residue("z", at=place) for place in poles).is_zero(exact=False)
    for place, order in poles.items():
        near, nearer = (abs(value(shifted, z=value(place, z=0) + step)) for step in (1e-4, 1e-5))
        assert np.log10(nearer / near) == pytest.approx(order, abs=0.01)


def test_derivatives_by_spinors_give_the_helicity_and_lorentz_invariance():
    for leg, weight in enumerate(TREE.weights(), 1):
        helicity = TREE.diff(f"|{leg}>", along=f"|{leg}>") - TREE.diff(f"|{leg}]", along=f"|{leg}]")
        assert (helicity - weight * TREE).is_zero()
    rotations = [TREE.diff(f"|{leg}>", along="|3>") * f"<3{leg}>" for leg in range(1, 7)]
    assert sum(rotations).is_zero() and not sum(rotations[1:]).is_zero()
    assert (Expression("log(s_12)").diff("|1>", along="|3>") - "<32>/<12>").is_zero()


def near_a_limit(hard, leg, small, recoiling):
    """Six legs from five, with one put in and some spinors given. Two square spinors then conserve momentum."""
    spinors = np.insert(hard.spinors[0], leg - 1, hard.spinors[0, 0], axis=0)
    for label, pair in small.items():
        spinors[label - 1] = pair
    angle, square = spinors[:, 0], spinors[:, 1]
    a, b = (label - 1 for label in recoiling)

    def bracket(i, j):
        return angle[i, 0] * angle[j, 1] - angle[i, 1] * angle[j, 0]

    for one, other in ((a, b), (b, a)):
        square[one] = -sum(bracket(other, k) * square[k] for k in range(6) if k not in (a, b)) / bracket(other, one)
    return Points(hard.field, spinors[None])


# The poles of the last two cancel between their terms.
FUNCTIONS = [
    TREE,
    Expression("(s_123 - s_45 - s_46)/(s_23 s_56) - 1/s_23 + tr5_1234/s_23^3"),
    Expression("1/s_123 - 1/s_12"),
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=range(3))
@pytest.mark.parametrize(("leg", "before", "after"), [(3, 2, 3), (1, 5, 1), (6, 5, 1)])
def test_the_soft_limit_is_the_value_near_it_whoever_takes_the_recoil(function, leg, before, after):
    hard = Points.random(legs=5, field=Balls(80), seed=1)
    small = dict(zip("xyuv", (Fraction(k, 10**12) for k in (3, -2, 5, 7)), strict=True))
    with hard.field.scope():
        x, y, u, v = map(hard.field.convert, small.values())
        a, b = hard.spinors[0, before - 1], hard.spinors[0, after - 1]
        point = near_a_limit(hard, leg, {leg: (a[0] * x + b[0] * y, a[1] * u + b[1] * v)}, (4, 5))
        assert complex(value(function.soft(leg), hard, **small) / value(function, point)) == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize("function", FUNCTIONS, ids=range(3))
@pytest.mark.parametrize(("i", "j"), [(2, 3), (3, 1), (5, 6)])
def test_the_collinear_limit_is_the_value_near_it_from_any_direction(function, i, j):
    hard = Points.random(legs=5, field=Balls(80), seed=2)
    with hard.field.scope():
        c, s, step = (hard.field.convert(Fraction(*ratio)) for ratio in ((3, 5), (4, 5), (1, 10**12)))
        parent, aside = hard.spinors[0, min(i, j) - 1], Points.random(field=hard.field).spinors[0, :2] * step
        recoiling = [leg for leg in (4, 6, 2, 1) if leg not in (i, j)][:2]
        point = near_a_limit(hard, max(i, j), {i: parent * c + aside[0], j: parent * s + aside[1]}, recoiling)
        small = {
            name: value(Expression(bracket), point) for name, bracket in (("spa", f"<{i}{j}>"), ("spb", f"[{i}{j}]"))
        }
        limit = value(function.collinear(i, j), hard, z="9/25", **small)
        assert complex(limit / value(function, point)) == pytest.approx(1, rel=1e-8)


def test_limits_keep_logarithms_and_the_names_of_legs():
    function = Expression("log(-s_ab)/<a b>", legs="a b c d e")
    limit = function.collinear("a", "b")
    assert (limit - "log(spa spb)/spa").is_zero() and limit.symbols == {"z": 0, "spa": 1, "spb": 1}
    assert limit * "<a c>" == limit * "<12>"
    assert TREE.soft(2).soft(2, names="x2 y2 u2 v2").legs == 4


Z_OVER = Expression("1/(z - s_12)", symbols="z")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: TREE.shift({"|1]": "|2>"}), "an angle spinor, where a square"),
        (lambda: TREE.shift({"|1]": "|1] + |2>"}), "cannot be added"),
        (lambda: TREE.shift({"|1]": "|1] + z"}), "holds one spinor"),
        (lambda: TREE.shift({"|1]": "|1]|2]"}), "holds one spinor"),
        (lambda: TREE.shift({"<12>": "<13>"}), "holds one spinor"),
        (lambda: TREE.shift({"2|1]": "|2]"}), "the spinor of one leg"),
        (lambda: TREE.shift({"|1]": "|1] + w|2]"}), "w"),
        (lambda: TREE.shift({"|1]": "|7]"}), "leg 7"),
        (lambda: TREE.shift({"|1]": "|2]", "[1|": "[3|"}), "twice"),
        (lambda: TREE.shift({"|1>": "|2>"}), "denominator"),
        (lambda: TREE.shift("|1]"), "dictionary"),
        (lambda: (TREE * "F[1,1]").shift(BCFW), r"F\[1,1\] depends"),
        (lambda: (TREE * "F[1,1]").soft(2), "to_logarithms"),
        (lambda: TREE.at(1, 2), "6 legs, and 2 particles"),
        (lambda: TREE.at(1, 2, 3, 4, 5, "--6"), "a sum of legs"),
        (lambda: TREE.at(1, 2, 3, 4, 5, "6 7", legs=7), "a sum of legs"),
        (lambda: TREE.poles("z"), "no free symbol"),
        (lambda: Z_OVER.series("z", order=1.5), "integer"),
        (lambda: Z_OVER.series("z", order=10**6), "limit"),
        (lambda: Z_OVER.residue("z", at="2z"), "depends on z"),
        (lambda: Z_OVER.residue("z", at=0.5), "floating-point"),
        (lambda: Z_OVER.diff("z", -1), "order"),
        (lambda: (Z_OVER * "sqrt(z)").series("z"), "branch point"),
        (lambda: (Z_OVER * "log(z)/z").residue("z"), "branch point"),
        (lambda: (Z_OVER * "log(z)").poles("z"), "inside a function"),
        (lambda: (Z_OVER / "z (s_123 - s_456)").series("z"), "identically zero"),
        (lambda: Expression("log(z)/z^2", symbols="z").residue("z"), "branch point"),
        (lambda: Expression("log(-1 + i z)", symbols="z").series("z"), "crosses its cut"),
        (lambda: Expression("mu F[1,1]", symbols="mu:1").diff("mu"), "depends on the scale"),
        (lambda: Expression("F[1,1]/mu", symbols="mu:1").series("mu"), "depends on the scale"),
        (lambda: Expression("log(s_12)").is_zero(seed=-1), "seed"),
        (lambda: TREE.diff("|1>"), "along="),
        (lambda: TREE.soft(7), "no leg"),
        (lambda: TREE.collinear(2, 2), "different"),
        (lambda: Z_OVER.collinear(1, 2), "names="),
        (lambda: Expression("s_12", legs=4).soft(1), "at least 5 legs"),
        (lambda: Expression("<1|𝟓|2]").soft(1), "massive"),
    ],
)
def test_mistakes_are_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_what_cannot_be_done_says_so():
    with pytest.raises(UndecidedError, match="degree 3"):
        Expression("1/(z^3 - s_12)", symbols="z").poles("z")
    with pytest.raises(pyvjj.TimeLimitError, match="series: the time limit"):
        (TREE**9).shift({"|4]": "|4] + z|5]", "|5>": "|5> - z|4>"}).series("z", order=100, time_limit=0.05)


def test_massive_momenta_go_through_a_shift_and_its_poles():
    shifted = Expression("[𝟓1]<2𝟓>/<1|𝟓|1]").shift(BCFW)
    ((place, order),) = shifted.poles("z").items()
    assert order == 1 and (place + "<1|𝟓|1]/<1|𝟓|2]").is_zero()
    assert (shifted.residue("z", at=place) - (shifted * ("z" - place)).series("z", at=place)).is_zero()


def test_an_identity_between_functions_moves_a_pole_and_is_said_to_be_unproved():
    with pytest.warns(PyvjjWarning, match="not proved"):
        assert Expression("1/(log(4) - 2 log(2) + z)", symbols="z").residue("z") == 1
    with pytest.warns(PyvjjWarning, match="not proved"):
        poles = Expression("1/((z^2 - 6)(z - sqrt(2) sqrt(3)))", symbols="z").poles("z")
    assert sorted(poles.values()) == [1, 2]


@pytest.mark.parametrize(
    ("text", "masses"),
    [("Δ_{1𝟓|2|34}", 1), ("tr5_{134𝟓}", 1), ("tr5_{12𝟒𝟓}", 2), ("tr5_{1𝟑𝟒𝟓}", 3), ("Δ_{1|𝟑|𝟒|2𝟓}", 3), ("s_{1𝟒𝟓}", 2)],
)
@pytest.mark.filterwarnings("ignore:momentum conservation is lost")
def test_a_shift_keeps_the_masses_in_invariants(text, masses):
    function, point = Expression(text, legs=5), Points.random(legs=5 + masses, seed=1)

    def bcfw(angle, square):
        square[0] += 0.7 * square[1]
        angle[1] -= 0.7 * angle[0]

    def doubled(angle, square):
        angle[0] *= 2

    assert value(function.shift(BCFW), point, z=0.7) == pytest.approx(value(function, moved(point, bcfw)))
    if not text.startswith("Δ"):  # which corner it leaves out matters once momentum is not conserved
        assert value(function.shift({"|1>": "2|1>"}), point) == pytest.approx(value(function, moved(point, doubled)))


def test_lost_momentum_is_seen_with_only_one_massless_leg():
    with pytest.warns(PyvjjWarning, match="momentum conservation is lost"):
        Expression("<1|𝟐|1]", legs="1 2* 3* 4*").shift({"|1>": "2|1>"})


@pytest.mark.parametrize("text", ["1/(sqrt(x^2 + z) - x)", "1/(log(x^2 + z) - 2 log(x))"])
def test_an_order_that_depends_on_the_branch_is_undecided(text):
    with pytest.raises(UndecidedError, match="depends on the branch"):
        Expression(text, symbols="x z").residue("z")


def test_a_term_that_is_zero_except_on_the_cuts_stays():
    winding = Expression("log(s_12/s_23 + z) + log(s_23/s_12)", symbols="z")
    assert winding.series("z") == winding.substitute({"z": 0})


def test_a_long_series_has_terms_that_grow_slowly():
    """The coefficient of z^n in 1/(1 - x z - y z²) is a Fibonacci polynomial, of n/2 + 1 terms."""
    last = Expression("1/(1 - x z - y z^2)/z^41", symbols="x y z").residue("z")
    assert len(last.terms()) == 21 and last.substitute({"x": 1, "y": 1}) == sympy.fibonacci(41).p


def test_a_result_too_large_to_walk_is_refused(monkeypatch):
    monkeypatch.setattr(structure, "MAX_EXPANDED_TERMS", 200)
    function = Expression("1/((s_12 + z s_23 + z^2 s_34)(s_13 + z s_45)(s_14 + z s_15))", symbols="z")
    for make in (lambda: function.series("z", order=8), lambda: function.diff("z", 8)):
        with pytest.raises(pyvjj.LimitError, match="written out"):
            make()


def test_a_collinear_limit_needs_only_the_weights_of_its_own_legs():
    limit = Expression("1/(<23><34><45>)").shift(BCFW).collinear(4, 5, names="w a b")
    assert (limit * "a <34> (<23> - z<13>) sqrt(w)" - 1).is_zero()


@pytest.mark.parametrize("x", [-2, 0.5, 3])
def test_the_derivative_and_the_series_of_a_dilogarithm_keep_the_side_of_its_cut(x):
    function, step = Expression("Li2(x + z)", symbols="x z"), 1e-5
    with mpmath.workdps(30):
        slope = complex(mpmath.polylog(2, x + mpmath.mpf(step)) - mpmath.polylog(2, x - mpmath.mpf(step))) / (2 * step)
    for found in (function.diff("z"), function.series("z", order=1).diff("z")):
        assert value(found, x=x, z=0) == pytest.approx(slope)
        assert value(Expression(str(found), symbols="x z"), x=x, z=0) == pytest.approx(slope)


def test_the_reflection_formula_is_a_constant_only_off_the_cuts():
    reflection = Expression("Li2(z) + Li2(1 - z) + log(z) log(1 - z) - pi^2/6", symbols="z")
    assert reflection.series("z", order=3) == 0
    assert value(reflection.series("z", order=2, at=2), z=2.0001) == pytest.approx(value(reflection, z=2.0001))


@pytest.mark.parametrize("text", ["([1𝟑]<2𝟒> + <2𝟑>[1𝟒])^2/s_{1𝟑}", "<1|𝟒|2]/(<1|𝟑|1]<2|𝟑|1])"])
def test_residues_give_an_amplitude_of_two_massive_legs_back(text):
    amplitude, point = Expression(text, legs="1 2 3* 4*"), Points.random(seed=4)
    shifted = amplitude.shift(BCFW)
    residues = [(shifted / "z").residue("z", at=place) for place in [*shifted.poles("z"), "infinity"]]
    assert -sum(value(residue, point) for residue in residues) == pytest.approx(value(amplitude, point))
    assert value(shifted.series("z", order=2), point, z=1e-4) == pytest.approx(value(shifted, point, z=1e-4), rel=1e-8)
