"""Symbols, functions, vectors and named legs: read, printed, sent to sympy, and evaluated beside outside truth."""

import cmath
import functools
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from pyvjj import Balls, Doubles, FiniteField, PAdics, Points, Rationals
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.engine.parameters import parameter_table
from pyvjj.engine.tape import Tape
from pyvjj.errors import InputError, PyvjjWarning
from pyvjj.parsers.expressions.grammar import has_decimals, parse_expression
from pyvjj.parsers.expressions.printers import to_latex, to_sam, to_tex, to_text
from pyvjj.symbolic import functions
from pyvjj.symbolic.relabelling import relabel
from pyvjj.symbolic.symbols import declare
from pyvjj.symbolic.sympy_bridge import from_symengine, from_sympy, to_sympy
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

SYMBOLS = declare("x m:1 m_t:1 mu:1 z1 N s t e eps ix Δm lambda α_s")
parse = functools.partial(parse_expression, symbols=SYMBOLS)
PRINTERS = to_text, to_latex, to_tex, to_sam, functools.partial(to_sam, dialect="antares")
# s_12 = 400 and s_13 = -100.
MOMENTA = [[-10, 0, 0, 10], [-10, 0, 0, -10], [3, 1, 2, 2], [3, -1, -2, -2], [7, 2, -3, 6], [7, -2, 3, -6]]
POINT = Points.random(1, seed=3)


def value(text, points=POINT, legs=6, **symbols):
    tape = Tape.from_arrays(compile_trees([parse(text, legs=legs)]).to_arrays())
    return evaluate(tape, points, 1, parameter_table(tape, points, symbols))[0, 0]


SAME = {
    "x s_12 + m^2": ["x*s12 + m²", "xs_{12}+m^{2}", "x s[1,2] + m^2", r"x\,s_{12}+m\cdot m"],
    "mu^2 m_t^2 z1": [r"\mu^2 m^2_{t} \mathrm{z1}", r"\[Mu]^2 Subscript[m, t]^2 z1", "μ²m_t²z1"],
    "s t s12 s123 [12]": ["s*t*s_12*t_123*[12]", r"st\,s_{12}t_{123}[12]", "t s12 s123 s[12]"],
    "log(-s12)": [
        r"\ln(-s_{12})",
        r"\log\left[-s_{12} - i0\right]",
        "Log[-s[1,2]]",
        r"\ln{\left(-s_{12}-\mathrm{i}0^+\right)}",
    ],
    "log(s12)^2 log(2) log([12])": [r"\ln^2 s_{12} \ln 2 \ln[12]", "ln(s12)**2*log(2)*log([12])"],
    "log(-s12/mu^2)": [
        r"\ln\frac{-s_{12}}{\mu^2}",
        r"\ln\left(\frac{-s_{12}-i0}{\mu^2}\right)",
        r"-\ln\frac{\mu^2}{-s_{12}}",
    ],
    "log(-s12) - log(-s23)": [r"\ln\left(\frac{-s_{12}}{-s_{23}}\right)", "log((-s12)/(-s23))"],
    "Li2(1-x)": [r"{\rm Li}_2(1-x)", r"\operatorname{Li}_{2}\left(1-x\right)", "PolyLog[2, 1 - x]", "polylog(2,1-x)"],
    "sqrt(x) s12": [r"\sqrt x s_{12}", "x^(1/2) s12", r"x^{\frac12}s_{12}", "Sqrt[x] s[1,2]", "√(x) s12"],
    "x sqrt(x)": ["sqrt(x)^3", "x^{3/2}", "x^(3/2)"],
    "sqrt(2)": ["sqrt(8)/2", "2/sqrt(2)", r"\sqrt2", "2 sqrt(1/2)"],
    "pi^2 zeta(3)": [r"6\zeta_2\zeta_{3}", "Pi^2 Zeta[3]", "π²ζ(3)", "6 Li2(1) zeta3"],
    "i pi": ["Log[-1]", "-log(-1)", "sqrt(-1) pi"],
    "s12/2": [r"p_1\cdot p_2", "p1.p2", "k1·k2", "MP[1,2]", "(p1+p2)^2/2", "p_{12}^2/2", r"\tr(1|2)/2", "tr(1,2)/4"],
    "s13 - s23/2": [r"(2p_1 - p_2)\cdot p_3"],
    "⟨12⟩[23]⟨34⟩[41]": [
        "tr_-(1,2,3,4)",
        r"\mathrm{tr}_{-}[\slashed{p}_1\slashed{p}_2\slashed{p}_3\slashed{p}_4]",
        "trm[1,2,3,4]",
        "tr_+(2341)",
    ],
    "-i/4 tr5": [
        "eps(1,2,3,4)",
        r"\varepsilon(p_1,p_2,p_3,p_4)",
        "eps[1,2,3,4]",
        r"-\epsilon_{\mu\nu\rho\sigma}p_2^\mu p_3^{\rho} p_1^\nu p_4^\sigma",
    ],
    "sqrt(2)⟨3|2|1]/(2⟨31⟩)": [
        "eps+(1,3).p2",
        r"p_2\cdot\epsilon^+_1(3)",
        r"\varepsilon^{+}(p_1;p_3)\cdot k_2",
        "MP[PolVec[1, 1, 3], 2]",
    ],
    "-1": ["eps+(1,3).eps-(1,3)", "MP[PolVec[1,+1,3], PolVec[1,-1,3]]"],
    "0": ["eps-(1,3).p1", "eps-(1,3).p3", "eps+(1,3).eps+(2,3)", "tr(1,2,3)", "p1^2"],
}


@pytest.mark.parametrize("plain", SAME)
def test_spellings_and_the_way_back(plain):
    tree = parse(plain)
    for text in [*SAME[plain], *(printer(tree) for printer in PRINTERS)]:
        assert parse(text) == tree, text
    assert from_symengine(tree, SYMBOLS) == tree
    assert to_sympy(from_sympy(to_sympy(tree), SYMBOLS)) == to_sympy(tree)


leaves = st.sampled_from(
    [*SYMBOLS, "⟨12⟩", "[12]", "s12", "tr5", "2", "1/3", "i", "pi", "zeta(5)", "F[1,2]", "⟨1|𝟓|𝟓]"]
)
texts = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds("({}){}({})".format, inner, st.sampled_from("+-**"), inner),
        st.builds("({}+7)^{}".format, inner, st.sampled_from([-2, -1, 2, 11])),
        st.builds("{}({}+7)".format, st.sampled_from(["log", "Li2", "sqrt"]), inner),
    ),
    max_leaves=6,
)


@settings(max_examples=100)
@given(texts)
def test_reading_what_was_printed_gives_the_same_tree(text):
    tree = parse(text)
    for printer in PRINTERS:
        assert parse(printer(tree)) == tree


def test_mathematica_gets_no_name_of_its_own():
    names = "N Exit s m_t Nc"
    assert to_sam(parse_expression(names, symbols=names.split())) == 'Nc*pyvjj`N*pyvjj`s*pyvjj`Exit*Subscript[m,"t"]'


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: parse("y s12"), "If y is a free symbol, declare it"),
        (lambda: parse("xm s12"), "If xm is a free symbol"),
        (lambda: parse("x_1"), "If x_1 is a free symbol"),
        (lambda: parse("2e-3"), "power of ten, or the symbol"),
        (lambda: parse("x = s12"), "cannot be assigned"),
        (lambda: parse("s12 + i0"), "only in the argument"),
        (lambda: parse("log((s12 + i0) s13)"), "depends on the point"),
        (lambda: parse("log(0)"), "no value"),
        (lambda: parse("zeta(1)"), "from 2 to"),
        (lambda: parse("eps+(1,1).p2"), "another leg"),
        (lambda: parse("⟨x 2⟩", legs="x 2 3 4"), "both a leg and a free symbol"),
        (lambda: parse("⟨1 2⟩", legs="a b b c"), "same name"),
        (lambda: parse("⟨p1 p4⟩", legs="p0 p1 p2 p3"), "found 'p4'"),
        (lambda: parse("p11.p12"), "leg 12, or the sum"),
        (lambda: parse("⟨1|13⟩"), "label of a leg"),
        (lambda: declare("s12"), "meaning of its own"),
        (lambda: declare('x"]'), "cannot name a symbol"),
        (lambda: declare("m:1 m:2"), "dimensions 1 and 2"),
        (lambda: value("x m", x=1), "no value is given for m"),
        (lambda: value("x", x="one"), "not a number"),
        (lambda: value("x", x=[1, 2]), "2 values for 1 points"),
        (lambda: value("x", Points.random(field=FiniteField()), x="0.5"), "floating-point"),
        (lambda: value("log(s12)", Points.random(field=FiniteField())), "log has no value"),
        (lambda: value("pi", Points.random(field=Rationals())), "π has no value"),
        (lambda: value("sqrt(2)", Points.random(field=Rationals())), "no square root"),
        (lambda: mass_dimension(parse("s12 + m^2")), "not homogeneous"),
        (lambda: mass_dimension(parse("sqrt(⟨12⟩)")), "0.5, which is no integer"),
        (lambda: little_group_weights(parse("log(⟨12⟩)")), "its argument has some"),
        (lambda: from_sympy(sympy.Symbol("y"), SYMBOLS), "unknown symbol 'y'"),
        (lambda: from_sympy(sympy.sin(1), SYMBOLS), "not a rational function"),
    ],
)
def test_a_mistake_is_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_decimals_are_seen():
    assert [has_decimals(text) for text in ("0.5 s12", "1e3 s12", "p1.p2", r"\spa1.2")] == [True, True, False, False]


def test_dimensions_and_weights():
    tree = parse("(x s12 + m^2) sqrt(Δ_{12|34|56}) log(-s12/mu^2) pi eps+(1,3).p2")
    assert mass_dimension(tree, SYMBOLS) == 5
    assert little_group_weights(tree) == (-2, 0, 0, 0, 0, 0)
    assert relabel(parse("x pi log(⟨12⟩[21])"), "321456", True) == parse("x pi log(⟨23⟩[32])")


@pytest.mark.parametrize(
    "field", [Doubles(), Balls(30), Rationals(), FiniteField(), FiniteField(2**61 + 21), PAdics()], ids=str
)
def test_symbols_and_roots_in_every_field(field):
    points = Points.from_momenta(MOMENTA, field)
    found = value("x s12 + m^2 + sqrt(s12) + 1/sqrt(s12 - 384)^3", points, x="1/4", m=Fraction(3))
    with field.scope():
        miss = field.convert(found) - field.convert(129 + Fraction(1, 64))
        assert abs(miss) < 1e-12 if isinstance(field, Doubles) else field.is_zero(miss)


@pytest.mark.parametrize("field", [Doubles(), Balls(30), Rationals(), FiniteField()], ids=str)
def test_a_singular_argument_marks_only_the_values_that_hold_it(field):
    from pyvjj.engine.evaluate import is_singular

    tape, points = compile_trees([parse("sqrt(1/x)"), parse("x")]), Points.random(2, field=field)
    found = evaluate(tape, points, 1, parameter_table(tape, points, {"x": [0, 1]}))
    assert is_singular(found).tolist() == [[True, False], [False, False]]


BRANCHES = {
    "log(-s12)": lambda below: mpmath.log(below(-400)),
    "log(-s12 + i0)": lambda below: mpmath.log(-400),
    "log(-s13)": lambda below: mpmath.log(100),
    r"\ln\frac{-s_{13}}{-s_{12}}": lambda below: mpmath.log(100) - mpmath.log(below(-400)),
    "Li2(s12/100)": lambda below: mpmath.polylog(2, below(4)),
    "Li2(s12/100 + i0)": lambda below: mpmath.conj(mpmath.polylog(2, below(4))),
    "Li2(s13/s12) zeta(3) pi": lambda below: mpmath.polylog(2, -0.25) * mpmath.zeta(3) * mpmath.pi,
    "Li2(s12/10^20)": lambda below: mpmath.polylog(2, 400 / mpmath.mpf(10) ** 20),
    "Li2((1 + 3i) s12/400)": lambda below: mpmath.polylog(2, 1 + 3j),
    "sqrt(-s12) + 2 sqrt(-s12 - i0)": lambda below: mpmath.mpc(-20j),
    "log(1 + sqrt(log(s12)))": lambda below: mpmath.log(1 + mpmath.sqrt(mpmath.log(400))),
}


@pytest.mark.parametrize("text", BRANCHES)
def test_the_branches_beside_mpmath(text):
    # A complex boost leaves rounding of either sign in the imaginary parts of the invariants.
    boosts = np.array([[[0.6 + 1j, 0.8], [-1.25, 0]], [[0, 1.25j], [0.8j, 0.3]]])
    turned = Points(Doubles(), np.einsum("kab,plkb->plka", boosts, Points.from_momenta(MOMENTA).spinors))
    with mpmath.workdps(50):
        expected = BRANCHES[text](lambda x: mpmath.mpc(x, "-1e-45"))
        assert cmath.isclose(value(text, turned), expected, rel_tol=1e-12)
        ball = value(text, Points.from_momenta(MOMENTA, Balls(30)))
        found = mpmath.mpc(*(part.mid().str(40, radius=False) for part in (ball.real, ball.imag)))
        assert abs(found / expected - 1) < 1e-30


def test_a_ratio_on_its_cut_has_a_note():
    with pytest.warns(PyvjjWarning, match="ratio"):
        assert value("log(s13/s12)", Points.from_momenta(MOMENTA)).imag == -np.pi


def test_sympy_gets_its_own_functions():
    x = sympy.Symbol("x")
    theirs = sympy.log(x) * sympy.pi + sympy.polylog(2, x) * sympy.zeta(3) + 1 / sympy.sqrt(x)
    ours = parse("pi log(x) + zeta(3) Li2(x) + 1/sqrt(x)")
    assert to_sympy(ours) == theirs
    assert from_sympy(theirs, ["x"]) == ours
    for call in functions.calls_in(ours):
        difference = sympy.expand_func(to_sympy(call).diff(x)) - to_sympy(functions.derivative(call))
        off_the_cuts = sympy.Rational(1, 3), 3 + sympy.I, -2 - sympy.I
        assert all(abs(difference.subs(x, place).evalf(30)) < 1e-25 for place in off_the_cuts)


PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
METRIC = np.array([1, -1, -1, -1])
GAMMA = np.array([np.block([[0 * s, s], [sign * s, 0 * s]]) for s, sign in zip(PAULI, METRIC, strict=True)])
GAMMA5 = 1j * GAMMA[0] @ GAMMA[1] @ GAMMA[2] @ GAMMA[3]


def dirac_trace(vectors, first=None):
    slashed = [np.einsum("m,mab->ab", METRIC * vector, GAMMA) for vector in vectors]
    return np.trace(functools.reduce(np.matmul, slashed, np.eye(4) if first is None else first))


def polarisation(leg, sign, reference):
    """From ⟨a|γ|b]/2, which is the momentum of the spinors λa and λ~b."""
    a, b = (reference, leg) if sign == "+" else (leg, reference)
    spinors = np.array([POINT.spinors[0, a - 1, 0], POINT.spinors[0, b - 1, 1]])
    current = 2 * Points(Doubles(), spinors[None, None]).momenta()[0, 0]
    return current / (np.sqrt(2) * value(f"⟨{reference}{leg}⟩" if sign == "+" else f"[{leg}{reference}]"))


def test_traces_beside_dirac_matrices():
    p = [None, *POINT.momenta()[0]]
    slots = {
        "1+2": p[1] + p[2],
        "3": p[3],
        "eps+(1,4)": polarisation(1, "+", 4),
        "4-5": p[4] - p[5],
        "p6+eps-(2,3)": p[6] + polarisation(2, "-", 3),
        "2": p[2],
        "5+6": p[5] + p[6],
        "1": p[1],
    }
    for first, last in (0, 2), (1, 3), (0, 4), (2, 6), (4, 8), (0, 5), (0, 6), (1, 7), (0, 8):
        text, vectors = ",".join(list(slots)[first:last]), list(slots.values())[first:last]
        whole, odd = dirac_trace(vectors), dirac_trace(vectors, GAMMA5)
        found = [value(f"{head}({text})") for head in ("tr", "tr_+", "tr_-")]
        assert np.allclose(found, [whole, (whole + odd) / 2, (whole - odd) / 2]), text


def test_the_levi_civita_tensor_is_a_determinant():
    """ε_{0123} = +1."""
    assert np.isclose(value("eps(1,2,3,4)"), np.linalg.det(POINT.momenta()[0, :4]))


def test_a_square_of_polarisations_needs_no_root_of_two():
    points = Points.random(field=FiniteField())  # its prime has none
    assert value("(eps+(1,3).(p2+p4)) (eps-(1,3).p2) - ⟨3|2+4|1]⟨1|2|3]/(2⟨31⟩[13])", points) == 0


@pytest.mark.parametrize(
    ("text", "legs", "expected"),
    [
        ("Spaa[a, b] Spab[a, Sm[b] + c, d] s[c, d]", "a b c d", "⟨12⟩⟨1|2+3|4] s34"),
        ("⟨ab⟩[c d]⟨a|p_b+c|d] s_{abc} s_cd a.b", "a, b, c, d", "⟨12⟩[34]⟨1|2+3|4] s123 s34 s12/2"),
        (r"\spa{\bar q}.{\ell}[q\,\bar{\ell}] s_{\ell\bar\ell}", r"\bar{q} 2 3 q \bar\ell \ell", "⟨16⟩[45] s56"),
        ("⟨ℓ q⟩ Spaa[ell, qb] za(q,qb)", ["q", "qb", "g", "ell"], "⟨41⟩⟨42⟩⟨12⟩"),
        (r"\langle p_0 p_{3}\rangle + [p1|p2]", "p0 p1 p2 p3", "⟨14⟩ + [23]"),
        ("⟨p1 p2⟩ Spbb[k3, k4]", 6, "⟨12⟩[34]"),
        (r"\langle 1\,\mathbf{Q}\rangle [Q 2] s_Q s_{15}", "1 2 Q* 4 𝟓", "⟨1𝟑⟩[𝟑2] s_{𝟑} s_{1𝟓}"),
        ("|a] + x|b] - |c+d|a⟩", "a b c d", "|1] + x|2] - |3+4|1⟩"),
    ],
)
def test_named_legs(text, legs, expected):
    assert parse(text, legs=legs) == parse(expected)


def test_twelve_legs():
    text = (
        r"\langle 1\,10\rangle [11,12] ⟨12|10+2|1] s_{1,12} tr5(1,10,11,12) Δ_{1,2,3,4,5,6,7,8,9|10,11|12} p12.p1 ⟨12⟩"
    )
    tree, points = parse(text, legs=12), Points.random(legs=12)
    for printer in PRINTERS:
        assert parse(printer(tree)) == tree
    assert little_group_weights(tree, 12) == (1, 1, 0, 0, 0, 0, 0, 0, 0, 1, -1, 0)
    p = points.momenta()[0]
    assert np.isclose(value("s_{1,12}", points), 2 * (METRIC * p[0]) @ p[11])
    assert np.isclose(value("⟨1|2+3+4+5+6+7+8+9+10+11|12]", points), 0, atol=1e-8)
    assert relabel(parse("⟨1|10⟩ |10]"), [10, *range(2, 10), 1]) == parse("⟨10|1⟩ |1]")


@pytest.mark.parametrize(
    "text",
    [
        r"\ln\left({-s_{12}\over -s_{23}}\right)",
        r"\ln\left(\frac{(-s_{12})}{(-s_{23})}\right)",
        r"\ln\Bigl\{\frac{-s_{12}}{-s_{23}}\Bigr\}",
        "log(-s12/-s23)",
        "log((-s(1,2))/(-s(2,3)))",
    ],
)
def test_a_ratio_of_negated_invariants_keeps_its_side_in_any_spelling(text):
    assert parse(text) == parse("log(-s12) - log(-s23)")


@pytest.mark.parametrize("name", ["zeta", "Delta", "MP"])
def test_a_symbol_before_a_square_bracket_is_no_call(name):
    assert parse(f"{name} [34]", symbols=[name]) == parse(f"[34]*{name}", symbols=[name])
