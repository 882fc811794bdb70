"""The same function in another form: checked by its values, against sympy, and against known identities."""

import subprocess

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import pyvjj
from pyvjj import Expression, FiniteField, InputError, Points, PyvjjWarning, TimeLimitError, UndecidedError
from pyvjj.interactive import zero_tests
from pyvjj.support.processes import Deadline
from pyvjj.symbolic import atoms
from pyvjj.symbolic.algebra import fractions
from pyvjj.symbolic.algebra.standard_monomials import StandardMonomials
from pyvjj.symbolic.fold import base_and_exponent, factors_of
from pyvjj.symbolic.parametrisation import Chart
from pyvjj.symbolic.rational_functions import PolynomialRing
from pyvjj.symbolic.structure import written_denominators
from tests.strategies import legs, trees

TREE = Expression("[13]^2<46>^2/([23]<56><4|2+3|1]s_123) - [15]^2<24>^2/(<23>[56]<4|2+3|1]s_234)")


def agree(first, second):
    """On the compiled path, which shares nothing with the algebra."""
    points = Points.random(2, legs=first.legs, field=FiniteField(), seed=5)
    values = pyvjj.evaluate([first, second], points, symbols=dict.fromkeys(first.symbols, 12345))
    return (values[:, 0] == values[:, 1]).all()


def powers(expression):
    pairs = map(base_and_exponent, factors_of(expression.tree))
    return sorted(exponent for base, exponent in pairs if not base.is_Number)


@st.composite
def polynomials(draw, count):
    labels = st.permutations(range(1, count + 1))
    bracket = st.builds(lambda kind, order: kind(*order[:2]), st.sampled_from([atoms.angle, atoms.square]), labels)
    terms = draw(st.lists(st.lists(bracket, min_size=1, max_size=3), min_size=1, max_size=3))
    return sum(Expression(k, legs=count) * sympy.prod(term) for k, term in enumerate(terms, 1))


@settings(max_examples=25)
@given(trees)
def test_together_and_factor_keep_the_value_and_leave_one_fraction(tree):
    expression = Expression(tree)
    for result in (expression.together(), expression.factor()):
        assert agree(expression, result)
        assert not any(written_denominators(base_and_exponent(part)[0]) for part in factors_of(result.tree))


@settings(max_examples=25)
@given(st.integers(4, 8).flatmap(polynomials))
def test_standard_monomials_write_any_polynomial(polynomial):
    chart = Chart(polynomial.legs, homogeneous=False)
    standard = StandardMonomials(chart).tree(chart.function(polynomial.tree).numerator)
    assert agree(polynomial, Expression(standard, legs=polynomial.legs))


@settings(max_examples=15)
@given(st.integers(4, 7).flatmap(lambda count: st.tuples(*[polynomials(count)] * 2)))
def test_a_factor_cancels_however_the_identities_hide_it(pair):
    first, second = pair
    chart = Chart(first.legs, homogeneous=False)
    hidden = Expression(StandardMonomials(chart).tree(chart.function((first * second).tree).numerator), legs=first.legs)
    if not second.is_zero():
        quotient = (hidden / second).together()
        assert agree(first, quotient)
        assert first.legs == 4 or not written_denominators(quotient.tree)
        assert first.legs == 4 or powers(hidden.factor()) == powers((first * second).factor())


@pytest.mark.parametrize(
    ("text", "count", "known"),
    [
        ("(<12><34> + <13><42>)/<14>", 6, "-<23>"),
        ("(<13><24> - <14><23>)/<12>^2", 6, "<34>/<12>"),
        ("<4|1+2+5+6|4]/[34]", 6, "<34>"),
        ("s_123 s_234 - s_23 s_56", 6, "<1|2+3|4]<4|2+3|1]"),
        ("(s_124-s_134)^2/4 + <2|1+4|3]<3|1+4|2]", 6, "Δ_{14|23|56}"),
        ("s_13 + s_14 + s_15 + s_16", 6, "<12>[12]"),
        ("(s_123^2 - s_234^2)/(s_123 - s_234)", 6, "s_123 + s_234"),
        ("(x^2 - s_123^2)/(x - s_456)", 6, "x + s_123"),
        ("(<12>^2 + <13>^2)/(<12> + i<13>)", 6, "<12> - i<13>"),
        ("(x^2 - 2)/(x - sqrt(2))", 6, "x + sqrt(2)"),
        ("log(s_123)/s_234 - log(s_456)/s_156", 6, "0"),
        ("<12>[23]/(<14>[43])", 4, "-1"),
        ("1/s_12 + 1/s_23", 4, "-s_13/(s_12 s_23)"),
        ("s_123/<45>", 5, "[54]"),
        ("(<12>[23] + <14>[43] + <15>[53] + <16>[63] + <17>[73] + <18>[83])/<19>", 9, "[39]"),
    ],
)
def test_known_factors(text, count, known):
    assert Expression(text, legs=count, symbols="x").factor() == Expression(known, legs=count, symbols="x")


def test_factors_in_free_symbols_are_sympys():
    text = "(x^6 - y^6)/(x^2 - 2 x y + y^2) + x^5/(x - y)^2 - x^5/(y - x)^2"
    expression = Expression(text, symbols="x y")
    assert sympy.factor(expression.factor().to_sympy()) == sympy.factor(expression.to_sympy())
    assert powers(expression.factor()) == [-1, 1, 1, 1]


def test_the_spurious_pole_of_a_tree_cancels():
    fraction = TREE.together()
    assert agree(TREE, fraction)
    assert {str(Expression(base)) for base in written_denominators(fraction.tree)} == {
        "s_{23}",
        "s_{56}",
        "s_{123}",
        "s_{234}",
    }


def test_a_large_generator_has_the_denominator_that_samples_find():
    generator = sorted(pyvjj.load("own/quarks_nmhv"), key=lambda function: len(str(function)))[120]
    product = generator.factor()
    assert agree(generator, product)
    assert [-power for power in powers(product) if power < 0] == sorted(generator.denominator().values(), reverse=True)


def test_a_large_polynomial_is_factored_in_a_child_that_the_time_limit_ends(monkeypatch):
    ring = PolynomialRing(list("abcde"), None)
    a, b, c, d, e = (ring.variables[name] for name in "abcde")
    first, second = (1 + a + b + c + d + e) ** 6 + 1 + a, (a - b + 2 * c - d + e + 3) ** 5 + b
    number, exponents = ring.factor(3 * first * second, always=True)
    assert len(exponents) == 2 and number * ring.times_factors(ring.ring.constant(1), exponents) == 3 * first * second
    assert len(ring.factor(first * second + 1, always=True)[1]) == 1

    children, start = [], subprocess.Popen
    monkeypatch.setattr("pyvjj.symbolic.large_factors._PROGRAM", "import time; time.sleep(600)")
    monkeypatch.setattr(
        subprocess, "Popen", lambda *given, **named: children.append(start(*given, **named)) or children[-1]
    )
    with pytest.raises(TimeLimitError):
        PolynomialRing(list("abcde"), Deadline(1)).factor(first * second, always=True)
    assert all(child.poll() is not None for child in children)


def is_in_invariants(expression):
    return not set("⟨[Δ") & set(str(expression))


@settings(max_examples=10)
@given(
    st.integers(4, 7).flatmap(lambda count: st.tuples(st.just(count), st.permutations(range(1, count + 1)))), st.data()
)
def test_traces_come_out_in_invariants(process, data):
    count, order = process
    momenta = st.lists(st.integers(1, count), min_size=1, max_size=2, unique=True)
    slots = data.draw(st.sampled_from([1, 3, 5]).flatmap(lambda size: st.lists(momenta, min_size=size, max_size=size)))
    a, b, c, d = order[:4]
    phaseless = Expression(atoms.chain(a, slots, b), legs=count) / f"<{a}{c}>[{c}{b}] + 2<{a}{d}>[{d}{b}]"
    result = phaseless.to_invariants()
    assert is_in_invariants(result) and agree(phaseless, result)


@pytest.mark.parametrize(
    ("text", "count", "known"),
    [
        ("<12>[23]<34>[41] + [12]<23>[34]<41>", 6, "s_12 s_34 - s_13 s_24 + s_14 s_23"),
        ("[12]<23>[34]<41> - <12>[23]<34>[41]", 5, "tr5_1234"),
        ("<12><34>/(<13><24>)", 4, "-s_12/s_13"),
        ("log(<12>[21]) tr5_1234", 4, "0"),
    ],
)
def test_known_invariants(text, count, known):
    assert Expression(text, legs=count).to_invariants().expand() == Expression(known, legs=count)


def test_a_squared_tree_and_a_gram_determinant_come_out_in_invariants():
    square = TREE * TREE.conjugate() / "Δ_{14|23|56}"
    assert is_in_invariants(result := square.to_invariants()) and agree(square, result)


@given(trees, legs)
def test_eliminate_keeps_the_value_and_leaves_at_most_the_spinors(tree, leg):
    expression = Expression(tree)
    result = expression.eliminate(leg)
    assert agree(expression, result)
    for atom in map(atoms.atom_of, result.tree.free_symbols):
        assert leg not in (atom.legs[1:-1] if isinstance(atom, atoms.Chain) else atom.legs)


@pytest.mark.parametrize(
    "text", ["<16>/<26>", "(<16>[12] + <36>[32])([64] s_56 + [6|1+2|3|4])", "log(s_16)<16>[62]/tr5_1236"]
)
def test_a_leg_with_no_weight_goes_altogether(text):
    result = Expression(text).eliminate(6)
    assert "6" not in str(result) and (result - text).is_zero()


def test_shorten_finds_the_short_form_and_proves_it(recwarn):
    long = Expression(TREE.together().to_brackets(), symbols="x") * "x" + "i (s_13 + s_14 + s_15 + s_16)"
    short = long.shorten()
    assert len(str(short)) < len(str(TREE)) + 40 and agree(long, short) and not recwarn.list


def test_shorten_takes_other_poles_and_other_legs():
    function = Expression("(<12>[24] + <13>[34])/(<15>[54] (s_12 + 2 s_34))", legs=5)
    assert len(str(function.shorten())) < 22 and agree(function, function.shorten())


def test_shorten_says_what_is_not_proved(monkeypatch):
    def too_large(*arguments):
        raise UndecidedError("the polynomials grow too large")

    monkeypatch.setattr(zero_tests, "is_proved_zero", too_large)
    with pytest.warns(PyvjjWarning, match="not proved equal"):
        Expression("(<12>[24] + <13>[34])^2/<1|5+6|4]").shorten()


def test_a_cancellation_that_is_only_sampled_is_said(monkeypatch):
    def too_large(*arguments):
        raise UndecidedError("the polynomials grow too large")

    monkeypatch.setattr("pyvjj.symbolic.algebra.phase_space.is_proved_zero", too_large)
    with pytest.warns(PyvjjWarning, match="is not proved"):
        assert Expression("(s_123 - s_456 + z)/z", symbols="z").poles("z") == {}


@pytest.mark.parametrize("name", ["together", "factor", "to_invariants", "shorten"])
def test_the_time_limit_fires(name):
    with pytest.raises(TimeLimitError, match=f"{name}: "):
        getattr(TREE * TREE.conjugate(), name)(time_limit=1e-4)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: TREE.to_invariants(), "phase in leg"),
        (lambda: TREE.eliminate(0), "no leg"),
        (lambda: TREE.together(time_limit=-1), "positive"),
        (lambda: Expression("1/(s_123 - s_456)").together(), "identically zero"),
        (lambda: Expression("<1|𝟓|2]").factor(), "massive"),
        (lambda: Expression("<12>[12]", legs=3).factor(), "three legs"),
        (lambda: Expression("1/(x + s_12)", symbols="x").shorten(), "free symbols"),
        (lambda: Expression("F[3,4]").to_logarithms(), "one-loop"),
        (lambda: Expression("F[2,23]").to_logarithms(), "change sign together"),
    ],
)
def test_mistakes_are_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_an_even_trace_of_six_legs_has_no_tr5_and_a_gram_determinant_of_seven_has_its_name():
    trace = Expression("tr(1,2,3,4,5,6)")
    assert "tr5" not in str(trace.to_invariants()) and agree(trace, trace.to_invariants())
    gram = Expression("Δ_{12|34|567}")
    assert gram.to_brackets().factor() == gram


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("(s_12 + 2 s_34)/(s_12^2 - 4 s_34^2)", ["s_12 - 2 s_34"]),
        ("(s_12 + 2 s_34)/(s_12^2 + 4 s_12 s_34 + 4 s_34^2)", ["s_12 + 2 s_34"]),
        ("<12>/(s_12 <1|𝟓|2])", ["[12]", "<1|𝟓|2]"]),
        ("<1|𝟓|1]/(s_{1𝟓}^2 - s_𝟓^2)", ["s_{1𝟓} + s_𝟓"]),
    ],
)
def test_the_denominator_is_the_least_where_a_written_one_factors(text, factors):
    found = Expression(text, legs=5).denominator()
    assert {str(factor): power for factor, power in found.items()} == {str(Expression(one)): 1 for one in factors}


@pytest.mark.parametrize("text", ["<1|𝟓|2]/s_{1𝟓}", "s_𝟓 tr5_{134𝟓} Δ_{1𝟓|2|34}", "<1|2+3|4+𝟓|2+3|1]", "<1|𝟓|1]"])
@pytest.mark.parametrize("leg", [1, 5])
def test_eliminate_takes_massive_momenta(text, leg):
    function, points = Expression(text, legs=5), Points.random(2, field=FiniteField())
    result = function.eliminate(leg)
    assert (result.evaluate(points) == function.evaluate(points)).all()
    assert function.weights()[leg - 1] or leg not in atoms.legs_of(result.tree)


def test_eliminate_brings_no_pole_to_a_closed_chain_and_needs_no_other_weights():
    assert not written_denominators(Expression("<6|1+2|3+4|1+5|6]").eliminate(6).tree)
    function = Expression("(<16> + z<26>)([61] + [63])", symbols="z")
    assert 6 not in atoms.legs_of(function.eliminate(6).tree) and (function.eliminate(6) - function).is_zero()


def test_a_sum_too_large_to_multiply_out_is_joined_only_if_nothing_cancels_or_factors(monkeypatch):
    def too_large(*_, **__):
        raise UndecidedError("the polynomials grow too large")

    monkeypatch.setattr(fractions.Fractions, "rewritten", too_large)
    apart = Expression("s_12/s_135 + s_45/s_146 + s_25/s_126")
    for fraction in (apart.together(), apart.factor()):
        assert (fraction - apart).is_zero() and not fraction.tree.is_Add
        assert written_denominators(fraction.tree) == written_denominators(apart.tree)

    for spurious in (TREE, Expression("<13>/(<12><23>) + <14>/(<12><42>)")):
        with pytest.raises(UndecidedError, match="too large"):
            spurious.together()
    product = (apart * "s_13 + 2 s_24").expand()
    assert (product.together() - product).is_zero()
    with pytest.raises(UndecidedError, match="too large"):
        product.factor()


def test_simplify_cancels_a_factor_in_free_symbols():
    assert Expression("(x^2 - y^2) s_12/(x - y)", symbols="x y").simplify() == Expression("(x + y) s_12", symbols="x y")
    assert Expression("s_123 - s_456").is_zero(seed=None)
