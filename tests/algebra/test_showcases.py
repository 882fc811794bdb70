"""Whole calculations, through the public calls alone. examples/algebra.ipynb shows the same five."""

import functools
import itertools

import numpy as np
import pytest

import pyvjj
from pyvjj import Expression, Points


def parke_taylor(helicities):
    """For two negative helicities, or the conjugate for two positive ones. Any other is zero."""
    n = len(helicities)
    minus = [leg for leg in range(1, n + 1) if helicities[leg - 1] == "-"]
    if len(minus) == 2:
        ring = "".join(f"<{leg}{leg % n + 1}>" for leg in range(1, n + 1))
        return Expression(f"<{minus[0]}{minus[1]}>^4/({ring})", legs=n)
    if len(minus) == n - 2:
        return parke_taylor(helicities.translate(str.maketrans("+-", "-+"))).conjugate()
    return Expression(0, legs=n)


@functools.cache
def bcfw(helicities):
    n = len(helicities)
    if n == 3:
        return parke_taylor(helicities)
    i, j = (1, n) if helicities[0] == "-" else (n, 1)
    shift = {f"|{i}]": f"|{i}] + z|{j}]", f"|{j}>": f"|{j}> - z|{i}>"}
    total = Expression(0, legs=n)
    for k, (h, opposite) in itertools.product(range(2, n - 1), ("+-", "-+")):
        left, right = range(1, k + 1), range(k + 1, n + 1)
        cut = "+".join(map(str, left))
        first = bcfw(helicities[:k] + h).at(*left, "-" + cut.replace("+", "-"), legs=n)
        second = bcfw(opposite + helicities[k:]).at(cut, *right, legs=n)
        propagator = Expression(f"1/s_{cut.replace('+', '')}", legs=n)
        (pole,) = propagator.shift(shift).poles("z")
        total -= ((first * propagator * second).shift(shift) / "z").residue("z", at=pole)
    return total


@pytest.mark.parametrize("helicities", ["--++", "--+++", "-+-++", "+--+-", "-+-+++"])
def test_bcfw_gives_parke_taylor(helicities):
    amplitude, known = bcfw(helicities), parke_taylor(helicities)
    assert (amplitude - known).is_zero().error_probability == 0
    assert (amplitude - known).is_zero() and not (amplitude + known).is_zero()


def test_bcfw_gives_the_three_term_nmhv_formula():
    """Britto, Cachazo and Feng's A(1+ 2- 3+ 4- 5+ 6-). Its cyclic image has other terms and other spurious poles."""
    term = Expression("[13]^4 <46>^4/([12][23]<45><56> s_123 <6|1+2|3]<4|2+3|1])")
    known = term + term.relabel("345612") + term.relabel("561234")
    amplitude = bcfw("+-+-+-")
    assert (amplitude - known).is_zero() and not (amplitude - known + term).is_zero()
    assert (bcfw("-+-+-+") - known.relabel("234561")).is_zero()


# The trees with one gluon, of either helicity.
PLUS, MINUS = "(<35>^2/(<12><23><54>))", "([14]^2/([12][23][45]))"
ROOT = "(sqrt(z) sqrt(1-z))"


@pytest.mark.parametrize(
    ("amplitude", "leg", "helicity", "hard"),
    [
        ("gluonspp", 2, "+", PLUS),
        ("gluonspp", 3, "+", PLUS),
        ("gluonspm", 2, "+", MINUS),
        ("gluonspm", 3, "-", PLUS),
        ("gluonsmp", 2, "-", PLUS),
        ("gluonsmp", 3, "+", MINUS),
    ],
)
def test_a_soft_gluon_leaves_the_eikonal_factor(amplitude, leg, helicity, hard):
    a, b = leg - 1, leg + 1
    eikonal = Expression(f"<{a}{b}>/(<{a}{leg}><{leg}{b}>)")
    eikonal = eikonal if helicity == "+" else eikonal.conjugate()
    limit = pyvjj.load_remainder(amplitude, loops=0).soft(leg)
    assert limit.legs == 5
    assert (limit - eikonal.soft(leg) * hard).is_zero()
    assert not (limit - eikonal.conjugate().soft(leg) * hard).is_zero()


@pytest.mark.parametrize(
    ("amplitude", "i", "j", "known"),
    [
        # g → g g
        ("gluonspp", 2, 3, f"{PLUS}/({ROOT} spa)"),
        ("gluonspm", 2, 3, f"(1-z)^2 {MINUS}/({ROOT} spa) - z^2 {PLUS}/({ROOT} spb)"),
        ("gluonsmp", 2, 3, f"z^2 {MINUS}/({ROOT} spa) - (1-z)^2 {PLUS}/({ROOT} spb)"),
        # q → q g
        ("gluonspp", 1, 2, f"{PLUS}/(sqrt(1-z) spa)"),
        ("gluonspm", 1, 2, f"{MINUS}/(sqrt(1-z) spa)"),
        ("gluonsmp", 1, 2, f"-z {PLUS}/(sqrt(1-z) spb)"),
        ("gluonspp", 3, 4, f"(1-z) {PLUS}/(sqrt(z) spa)"),
        ("gluonspm", 3, 4, f"-{PLUS}/(sqrt(z) spb)"),
        ("gluonsmp", 3, 4, f"(1-z) {MINUS}/(sqrt(z) spa)"),
        # g → q q, with the sign of the order of the two fermions
        ("quarkspm", 2, 3, f"-(1-z) {MINUS}/spa - z {PLUS}/spb"),
        ("quarksmp", 2, 3, f"z {MINUS}/spa + (1-z) {PLUS}/spb"),
    ],
)
def test_a_collinear_pair_leaves_the_splitting_amplitudes(amplitude, i, j, known):
    tree = pyvjj.load_remainder(amplitude, loops=0)
    assert (tree.collinear(i, j) - known).is_zero()
    assert not (tree.collinear(j, i) - known).is_zero()


@pytest.mark.parametrize("amplitude", ["quarkspm", "quarksmp"])
def test_a_soft_quark_is_less_singular_than_a_gluon_and_other_pairs_are_finite(amplitude):
    tree = pyvjj.load_remainder(amplitude, loops=0)
    limit = tree.soft(2)
    doubled = limit.substitute({name: f"2 {name}" for name in "xyuv"})
    assert (2 * doubled - limit).is_zero()
    assert (tree.collinear(1, 2).diff("spa")).is_zero()


def with_a_gluon(helicity, reference):
    """The two Feynman diagrams of a quark 1, a gluon 2, an antiquark 3 and the leptons 4 and 5."""
    gluon = f"eps{helicity}(2,{reference})"
    return Expression(f"(<1|{gluon}|1+2|4>[53]/s_12 - <14>[5|2+3|{gluon}|3]/s_23)/s_45", legs=5)


def test_the_helicity_sum_is_in_invariants_and_has_no_reference_leg():
    def summed(plus, minus):
        amplitudes = with_a_gluon("+", plus), with_a_gluon("-", minus)
        return sum(amplitude * amplitude.conjugate() for amplitude in amplitudes).to_invariants()

    sums = [summed(*references) for references in [(1, 3), (4, 5), (5, 1)]]
    assert sums[0] == sums[1] == sums[2]
    assert not set("⟨[t") & set(str(sums[0]))
    assert (sums[0] - "2 (s_14^2 + s_35^2)/(s_12 s_23 s_45)").is_zero()


def test_the_leading_pole_of_the_papers_example_is_its_term(shared):
    (f,) = pyvjj.load("gluons_nmhv/coeff_112.tex")
    gram = Expression("Δ_{14|23|56}")
    # Eq. (4.51).
    numerator = "(s_56-s_23-s_14)(s_134-s_124)<6|1+4|5]<4|2+3|1]<3|1+4|2](s_123-s_234) s_23 s_56"
    term = Expression(f"-105/256 {numerator}") / gram**4 / "<2|1+4|3]"
    assert f.denominator()[gram] == 4
    assert (f - term).denominator()[gram] == 3
    assert (f - 2 * term).denominator()[gram] == 4

    # The same as a proof: over one denominator, the most singular terms and the paper's lose a power of Δ.
    leading = sum(part for part in f.terms() if "Δ_{14|23|56}^4" in str(part))
    assert "Δ_{14|23|56}^4" not in str((leading - term).together())


@pytest.mark.parametrize("amplitude", ["gluonspp", "quarksmp"])
def test_a_one_loop_remainder_prints_in_logarithms_and_keeps_its_value(amplitude, recwarn):
    remainder = pyvjj.load_remainder(amplitude, loops=1)
    printed = remainder.to_logarithms()
    assert "Li2(" in str(printed) and "log(" in str(printed) and "F[" not in str(printed)
    assert Expression(str(printed), symbols="mu:1") == printed and printed.mass_dimension() == -2

    points = physical_points()[:1]
    assert printed.evaluate(points, mu=63) == pytest.approx(remainder.evaluate(points, mu=63), rel=1e-9)
    assert not recwarn.list


def physical_points(incoming=2, seed=0):
    """With the first legs incoming, in every order of the legs."""
    generator = np.random.default_rng(seed)

    def balanced(count):
        vectors = generator.normal(size=(count, 3))
        vectors -= vectors.mean(axis=0)
        momenta = np.column_stack([np.linalg.norm(vectors, axis=1), vectors])
        return 100 * momenta / momenta[:, 0].sum()

    orders = [order for order in itertools.permutations(range(6)) if order[4] < order[5]]
    events = [np.vstack([-balanced(incoming), balanced(6 - incoming)])[list(order)] for order in orders]
    return Points.from_momenta(np.array(events))


@pytest.mark.parametrize("incoming", [2, 3])
def test_each_function_of_one_loop_has_its_formula_in_every_crossing(incoming):
    names = [*(f"F[1,{k}]" for k in range(1, 7)), *(f"F[2,{k}]" for k in (3, 4, 5, 6, 7, 16, 17))]
    functions = [Expression(name) for name in [*names, "s_12 F[2,23]/sqrtG3[1]", "im[1,1] re[3,1]"]]
    points = physical_points(incoming)
    integrated = pyvjj.evaluate(functions, points, mu=40)
    formulas = pyvjj.evaluate([function.to_logarithms() for function in functions], points, mu=40)
    assert formulas == pytest.approx(integrated, rel=1e-7, abs=1e-7)
