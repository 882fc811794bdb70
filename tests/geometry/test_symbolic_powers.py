"""Exact membership, and valuations at points near the variety: each tests the other."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyvjj.ancillary.decomposition_tables import appendix_table, two_loop_table
from pyvjj.ancillary.published import PublishedData
from pyvjj.checks.decompositions import CHECKS
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError, LimitError, UndecidedError
from pyvjj.geometry import symbolic_powers, worked_example
from pyvjj.geometry.ideals import Ideal
from pyvjj.kinematics.fields import Balls, Doubles, FiniteField, PAdics
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.sources import read_source

# A valuation that complex points do not confirm comes with a warning.
pytestmark = pytest.mark.filterwarnings("error::pyvjj.errors.PyvjjWarning")

P_1, P_48 = Ideal("⟨12⟩", "⟨13⟩", "⟨23⟩"), Ideal("⟨1|3+4|2]", "s_134-s_234")


@functools.cache
def prime(name):
    if name.startswith("T"):
        return Ideal(two_loop_table().rows[name].generators).decompose()[-1].prime
    return Ideal(appendix_table().primaries[name])


def test_a_symbolic_power_can_be_larger_than_the_ordinary_one(each_singular):
    three = Ideal("⟨12⟩⟨34⟩", "⟨12⟩⟨56⟩", "⟨34⟩⟨56⟩")
    product = "⟨12⟩⟨34⟩⟨56⟩"
    assert three.contains(product, power=2) and product not in three**2 and not three.contains(product, power=3)
    assert [Ideal(*pair).valuation(product) for pair in (("⟨12⟩", "⟨34⟩"), ("⟨12⟩", "⟨56⟩"), ("⟨34⟩", "⟨56⟩"))] == [
        2,
        2,
        2,
    ]


def test_one_component_needs_a_saturation(each_singular):
    doubled = {"⟨12⟩": 2}
    assert P_1.contains("⟨23⟩^2", power=2, orders=doubled) and "⟨23⟩^2" not in Ideal("⟨13⟩^2", "⟨12⟩")
    assert P_1.symbolic_power(2, orders=doubled) == Ideal("⟨13⟩^2", "⟨12⟩").saturation(Ideal("λ1"))
    assert P_1.symbolic_power(2) == P_1**2


def test_the_rule_for_an_auxiliary_root(each_singular):
    difference, chain = "(s_134-s_234)", "⟨1|3+4|2]"
    assert P_48.symbolic_power(3, orders={chain: 2}) == Ideal(f"{difference}^3", difference + chain, f"{chain}^2")
    assert P_48.symbolic_power(2, orders={chain: 2}) == Ideal("Δ_12|34|56", chain)


_VANISHING = {
    "P_1": ["⟨12⟩", "⟨23⟩", "s_123", "⟨3|1+2|4]", "⟨14⟩"],
    "P_8": ["⟨12⟩", "s_123", "⟨4|1+2|3]", "[13]"],
    "P_17": ["⟨1|2+3|1]", "⟨3|1+2|3]", "s_123"],
    "P_48": ["⟨1|3+4|2]", "Δ_12|34|56", "(s_134-s_234)", "⟨12⟩"],
    "T_3": ["⟨14⟩", "(⟨2|3|5+6|1|2]-⟨3|4|5+6|1|3])", "⟨12⟩"],
}


@settings(max_examples=15)
@given(st.data(), st.sampled_from(sorted(_VANISHING)), st.sampled_from([1, 2]))
def test_the_two_routes_agree(data, name, order):
    factors = st.lists(st.sampled_from(_VANISHING[name]), min_size=1, max_size=1 if name in ("P_48", "T_3") else 2)
    terms = data.draw(st.lists(factors, min_size=1, max_size=2))
    polynomial, orders = "+".join("*".join(term) for term in terms), {_VANISHING[name][0]: order}
    valuation = prime(name).valuation(polynomial, orders=orders)
    assert valuation == prime(name).valuation(polynomial, orders=orders, field=Balls(50))
    assert not prime(name).contains(polynomial, power=valuation + 1, orders=orders)
    assert valuation == 0 or prime(name).contains(polynomial, power=valuation, orders=orders)


def test_membership_without_a_chart(each_singular, monkeypatch):
    monkeypatch.setattr(symbolic_powers, "find_chart", lambda *arguments: None)
    for links in (symbolic_powers._link, lambda *arguments: None):
        monkeypatch.setattr(symbolic_powers, "_link", links)
        assert P_1.contains("⟨23⟩^2", power=2, orders={"⟨12⟩": 2}) and not P_1.contains("⟨23⟩⟨14⟩", power=2)


def test_a_chart_misses_no_component():
    # The first chart has ⟨56⟩ = 1, and would see nothing of these.
    assert "⟨13⟩" not in Ideal("⟨56⟩", "[12]") and "⟨46⟩" not in Ideal("⟨45⟩", "⟨56⟩")
    assert not Ideal("λ5").contains("⟨15⟩", power=2)


@pytest.mark.parametrize("field", [PAdics(digits=6), PAdics(2**61 - 1, 4), Balls(100)])
@pytest.mark.parametrize("options", [{}, {"legs": 7}, {"decay_current": True}])
def test_points_conserve_momentum_and_have_the_orders_asked_for(field, options):
    points = Ideal("⟨12⟩", "[34]", **options).points_near(2, field=field, orders={"[34]": 3})
    Points.from_spinors(points.spinors[:, :, 0], points.spinors[:, :, 1], field)
    for row in evaluate(compile_trees(list(map(parse_expression, ["⟨12⟩", "[34]", "⟨13⟩"]))), points):
        sizes = [
            value.valuation if isinstance(field, PAdics) else round(float(abs(value).log()) / np.log(1e-30))
            for value in row
        ]
        assert sizes == [1, 3, 0]


def test_points_on_a_variety_are_seeded_and_distinct():
    points = prime("P_56").points_near(3, field=FiniteField(), seed=1)
    values = evaluate(compile_trees([*prime("P_56").generators, parse_expression("s_12/s_34")]), points)
    assert not values[:, :2].any() and len(set(values[:, 2])) == 3
    assert np.array_equal(points.spinors, prime("P_56").points_near(3, field=FiniteField(), seed=1).spinors)


@pytest.mark.parametrize("field", [PAdics(), Balls(30)])
def test_valuations_in_other_rings_and_heights(each_singular, field):
    assert Ideal("⟨12⟩", "⟨13⟩", "⟨23⟩", "[45]", legs=5).valuation("⟨23⟩^2[45]/⟨14⟩", field=field) == 3
    assert Ideal("Δ_12|34|56").valuation("λ1/Δ_12|34|56^2", field=field) == -2
    assert Ideal("λ1").valuation("⟨12⟩^20(⟨13⟩+1)-⟨12⟩^20", field=field) == 21


@pytest.mark.parametrize("field", [PAdics(), Balls(50)])
def test_the_valuations_of_the_worked_example(shared, field):
    (function,) = read_source(shared / "antares-results" / "qggqll" / "nmhv" / "coeff_112.tex")
    variety = Ideal("Δ_14|23|56", "⟨2|1+4|3]").decompose()[0].prime
    assert variety.valuation(function, field=field) == -4
    assert variety.valuation(function, field=field, orders={"Δ_14|23|56": 2, "⟨2|1+4|3]": 2}) == -9
    orders = worked_example.numerator_orders(function, field)
    # At ⟨23⟩ the paper uses the second order, and its footnote gives the third.
    expected = {
        ("⟨14⟩", 1): 1,
        ("⟨23⟩", 2): 3,
        ("⟨56⟩", 2): 2,
        ("⟨6|1+4|5]", 2): 2,
        ("⟨4|2+3|1]", 3): 3,
        ("⟨3|1+4|2]", 3): 3,
    }
    assert {key: orders[key] for key in expected} == expected


def test_the_check_of_the_valuations(shared):
    data = PublishedData(shared / "antares-results")
    assert next(check for check in CHECKS if check.name == "valuations").run(data).passed
    corrupted = data.basis("gluons_nmhv").generators[112].args[0] + parse_expression("1/(Δ_14|23|56^4⟨2|1+4|3])")
    assert worked_example.wrong_valuations(corrupted, PAdics())[:3] == [
        "the symmetric approaches",
        "the asymmetric approach",
        "the numerator at ⟨14⟩",
    ]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Ideal("⟨12⟩", "Δ_12|34|56").contains("⟨12⟩", power=2), InputError, "not radical"),
        (lambda: Ideal("⟨12⟩", "Δ_12|34|56").points_near(field=Balls(50)), InputError, "not radical"),
        (lambda: Ideal("⟨12⟩", "⟨13⟩").valuation("⟨23⟩"), InputError, "needs a prime ideal"),
        (lambda: P_1.contains("⟨12⟩", power=0), InputError, "positive integer"),
        (lambda: P_1.contains("⟨12⟩", power=10**6), LimitError, "limit"),
        (lambda: P_1.contains("⟨12⟩", orders={"⟨14⟩": 2}), InputError, "must be in the ideal"),
        (lambda: P_1.points_near(orders={"⟨14⟩": 2}), InputError, "must vanish"),
        (lambda: P_48.points_near(orders={"⟨1|3+4|2]": 1, "Δ_12|34|56": 2}), InputError, "cannot be imposed"),
        (lambda: P_1.points_near(field=Doubles()), InputError, "p-adic"),
        (lambda: P_1.points_near(field=Balls(20)), InputError, "distance"),
        (lambda: Ideal(1).points_near(), InputError, "no points"),
        (lambda: P_1.valuation("s_123-s_456"), UndecidedError, "identically zero"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
