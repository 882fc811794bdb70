"""No answer over Q may depend on a number's size, on the prime of a field, or on where the ring is singular."""

import itertools
import math

import pytest

from pyvjj import Balls, Expression, FiniteField, Ideal, PAdics, Points
from pyvjj.errors import InputError, PyvjjWarning, UndecidedError
from pyvjj.support.primes import generic_primes

pytestmark = pytest.mark.filterwarnings("error::pyvjj.errors.PyvjjWarning")

USUAL = 2147483629


def conserves_momentum(points):
    return Points.from_spinors(points.spinors[:, :, 0], points.spinors[:, :, 1], points.field)


def orders_at(points, *texts):
    values = [Expression(text, legs=points.legs).evaluate(points)[0] for text in texts]
    if isinstance(points.field, PAdics):
        return [value.valuation for value in values]
    with points.field.scope():
        return [round(float(abs(value).log()) / math.log(1e-30)) for value in values]


def test_generic_primes_are_distinct_repeatable_and_follow_the_input():
    primes = list(itertools.islice(generic_primes("⟨12⟩"), 20))
    assert len(set(primes)) == 20 and all(2**30 < prime < 2**31 and prime % 4 == 1 for prime in primes)
    assert all(pow(2, prime - 1, prime) == 1 for prime in primes)
    assert next(generic_primes("⟨12⟩")) == primes[0] != next(generic_primes(f"{primes[0]}⟨12⟩"))


@pytest.mark.parametrize("field", [None, PAdics(32003, 6), PAdics(3, 2), Balls(50)], ids=str)
@pytest.mark.parametrize(
    ("generators", "expression", "expected"),
    [
        (["⟨12⟩"], f"{USUAL}⟨34⟩", 0),
        (["⟨12⟩"], "⟨34⟩/32003", 0),
        (["⟨12⟩"], "10^40⟨12⟩+⟨34⟩", 0),
        (["⟨12⟩"], "⟨12⟩+⟨34⟩/10^100", 0),
        (["⟨12⟩"], "⟨12⟩+⟨34⟩^100", 0),
        (["⟨12⟩"], f"⟨12⟩(s_456+{USUAL * 32003 - 1}s_123)", 1),  # the multiple shows only as momentum is conserved
        (["⟨12⟩"], "i⟨12⟩^2", 2),
        ([f"⟨12⟩+{USUAL}⟨34⟩"], "⟨12⟩", 0),
        (["⟨12⟩+10^40⟨34⟩"], "⟨34⟩/(⟨12⟩+10^40⟨34⟩)", -1),
    ],
)
def test_a_valuation_does_not_see_numbers(field, generators, expression, expected):
    assert Ideal(generators).valuation(expression, field=field) == expected


@pytest.mark.parametrize(
    ("generators", "expression", "expected"),
    [(["⟨12⟩"], "10^500⟨12⟩+⟨34⟩", 0), (["⟨12⟩", "10^40⟨12⟩+⟨34⟩"], "⟨34⟩", 1)],
)
def test_what_complex_points_cannot_confirm_is_right_and_says_so(monkeypatch, generators, expression, expected):
    monkeypatch.setattr("pyvjj.geometry.valuations._CLOSENESSES", (15, 60))
    with pytest.warns(PyvjjWarning, match="did not confirm"):
        assert Ideal(generators).valuation(expression, field=Balls(50)) == expected


def test_points_near_an_ideal_with_large_coefficients():
    tilted = Ideal(f"⟨12⟩+{USUAL}⟨34⟩")
    assert orders_at(tilted.points_near(), f"⟨12⟩+{USUAL}⟨34⟩", "⟨12⟩") == [1, 0]
    with pytest.warns(PyvjjWarning, match="divides a coefficient"):
        tilted.points_near(field=PAdics(USUAL))

    folded = Ideal("⟨12⟩+⟨34⟩", f"⟨12⟩+{USUAL + 1}⟨34⟩")
    assert orders_at(folded.points_near(), "⟨12⟩", "⟨34⟩") == [1, 1] and folded.contains("⟨12⟩⟨34⟩", power=2)
    with pytest.raises(InputError, match="take another prime"):
        folded.points_near(field=PAdics(USUAL))
    with pytest.raises(UndecidedError, match="do not resolve"):
        Ideal("⟨12⟩", "10^20⟨12⟩+⟨34⟩").points_near(field=Balls(100))

    steep = Ideal("⟨12⟩+10^40⟨34⟩")
    assert orders_at(steep.points_near(field=Balls(100)), "⟨12⟩+10^40⟨34⟩", "⟨12⟩") == [1, 0]
    with pytest.raises(InputError, match="needs 62 digits"):
        steep.points_near(field=Balls(50))


@pytest.mark.parametrize("field", [PAdics(USUAL), Balls(100)], ids=str)
def test_an_order_is_given_only_to_what_vanishes_over_the_rationals(field):
    with pytest.raises(InputError, match="must vanish"):
        Ideal("⟨12⟩").points_near(field=field, orders={f"⟨12⟩+{USUAL}⟨34⟩": 1})
    with pytest.raises(InputError, match="must vanish"):
        Ideal("⟨12⟩").points_near(field=field, orders={"10^20⟨12⟩+⟨34⟩": 1})


@pytest.mark.parametrize(("legs", "field"), [(4, PAdics()), (4, Balls(50)), (6, PAdics())], ids=str)
def test_no_point_is_made_where_the_ring_is_singular(monkeypatch, legs, field):
    monkeypatch.setattr("pyvjj.geometry.approaches._MAX_REFUSALS", 1)
    pairs = list(itertools.combinations(range(1, legs + 1), 2))
    ideal = Ideal([f"⟨{i}{j}⟩" for i, j in pairs] + [f"[{i}{j}]" for i, j in pairs], legs=legs)
    with pytest.raises(InputError, match="singular"):
        ideal.points_near(field=field)
    assert conserves_momentum(ideal.points_near(field=FiniteField()))


@pytest.mark.parametrize("options", [{"legs": 4}, {"legs": 5}, {}, {"legs": 7}, {"decay_current": True}], ids=str)
def test_orders_that_no_approach_has_are_refused_in_every_ring(options):
    soft, clash = Ideal("λ1", **options), {"⟨12⟩": 3, "⟨13⟩": 3, "⟨14⟩": 1}
    if options == {"legs": 4}:
        clash = {"λ1": 3, "⟨14⟩": 1}
    for call in (lambda: soft.contains("⟨14⟩", power=3, orders=clash), lambda: soft.symbolic_power(2, orders=clash)):
        with pytest.raises(InputError, match="cannot be imposed"):
            call()


def test_orders_at_other_heights_on_each_component_and_in_any_sequence():
    with pytest.raises(InputError, match="cannot be imposed"):
        Ideal("λ1", "[23]").contains("⟨14⟩", power=3, orders={"⟨12⟩": 3, "⟨13⟩": 3, "⟨14⟩": 1})
    with pytest.raises(InputError, match="cannot be imposed"):
        Ideal("⟨12⟩").contains("⟨12⟩", power=3, orders={"⟨12⟩": 2, "⟨21⟩": 3})
    # Where ⟨34⟩ is the component, the second expression has twice its order.
    with pytest.raises(InputError, match="cannot be imposed"):
        Ideal("⟨12⟩⟨34⟩").contains("⟨12⟩⟨34⟩", orders={"⟨12⟩⟨34⟩^2": 1})
    possible = {"⟨14⟩": 1, "⟨13⟩": 1, "⟨12⟩": 3}
    assert Ideal("λ1", legs=5).contains("⟨12⟩", power=3, orders=possible)
    assert not Ideal("λ1", legs=5).contains("⟨14⟩", power=2, orders=possible)


@pytest.mark.parametrize("field", [PAdics(), Balls(70)], ids=str)
def test_the_decay_current_where_its_spinors_vanish(field):
    for spinor, odd, even in (("λ6", "⟨16⟩", "[15]"), ("λ~5", "[15]", "⟨16⟩")):
        ideal = Ideal(spinor, decay_current=True)
        expected = {odd: 1, even: 0, "s_56": 0, "⟨12⟩": 0, "1/⟨6|1+2|5]^2": -2}
        assert {text: ideal.valuation(text, field=field) for text in expected} == expected
        points = ideal.points_near(field=field)
        assert conserves_momentum(points) and orders_at(points, odd, even, "s_1234") == [1, 0, 0]
    assert Ideal("λ6", "⟨12⟩", decay_current=True).valuation("⟨12⟩⟨36⟩", field=field, orders={"⟨12⟩": 2}) == 3
    with pytest.raises(InputError, match="infinite"):
        Ideal("λ6", decay_current=True).points_near(field=FiniteField())


def test_a_free_symbol_is_a_generic_constant():
    function = Expression("(x - y)/s_12 + x^2/<34>", symbols="x y")
    assert [Ideal("<12>").valuation(function, field=field) for field in (None, Balls(40))] == [-1, -1]


def test_an_expression_of_another_process_is_not_read_in_silence():
    with pytest.warns(PyvjjWarning, match="of 5 legs is read in a ring of 6"):
        assert Expression("s_345", legs=5) not in Ideal("<12>")
    assert Expression("s_345", legs=5) in Ideal("<12>", legs=5)


def test_the_mass_of_the_decay_current_is_not_prime():
    assert Ideal("s_56", decay_current=True).primality().verdict == "not prime"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda prime: prime.valuation("<12>", seed=-1), "seed"),
        (lambda prime: prime.primality(seed=-1), "seed"),
        (lambda prime: prime.points_near(1.5), "1.5 points"),
        (lambda prime: prime.points_near(orders=["<12>"]), "dictionary"),
        (lambda prime: prime.points_near(field=Balls(50), distance="small"), "distance"),
        (lambda prime: prime.valuation("<1|𝟓|2]"), "massless"),
    ],
)
def test_mistakes_are_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make(Ideal("<12>"))
