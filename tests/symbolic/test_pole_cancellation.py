"""fex_reconstructed.tex is our own: `pyvjj reconstruct gluons_nmhv/coeff_112.tex --effort 0` made it from samples."""

from pathlib import Path

import pytest
import symengine
from hypothesis import given
from hypothesis import strategies as st

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError, TimeLimitError, UndecidedError
from pyvjj.kinematics.fields import Rationals
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.sources import read_source
from pyvjj.support.processes import Deadline
from pyvjj.symbolic import factored_terms
from pyvjj.symbolic.pole_cancellation import prove_zero_by_poles
from pyvjj.symbolic.relabelling import relabel


@pytest.fixture(scope="module")
def difference(shared):
    (published,) = read_source(shared / "antares-results" / "qggqll" / "nmhv" / "coeff_112.tex")
    (ours,) = read_source(Path(__file__).with_name("fex_reconstructed.tex"))
    return published, ours


def test_the_published_example_equals_our_reconstruction(difference):
    published, ours = difference
    assert prove_zero_by_poles(published - ours, 6)
    assert prove_zero_by_poles(relabel(published - ours, "536142", conjugate=True), 6)


def test_a_corrupted_formula_is_refused(difference):
    published, ours = difference
    terms = sorted(ours.args, key=str)
    # One vanishes modulo the usual prime, and the other has the wrong weights.
    unseen = ["2147483629⟨24⟩⟨26⟩[13][35]/⟨2|1+4|3]^3", "⟨36⟩[25]/(⟨12⟩[23]⟨23⟩[34])"]
    for error in [terms[0], terms[130] / 10**30, terms[-1], *map(parse_expression, unseen)]:
        assert not prove_zero_by_poles(published - ours + error, 6)


def test_limits_give_no_verdict(difference, monkeypatch):
    published, ours = difference
    with pytest.raises(TimeLimitError):
        prove_zero_by_poles(published - ours, 6, Deadline(1e-3))
    monkeypatch.setattr(factored_terms, "_MAX_TERMS", 100)
    with pytest.raises(UndecidedError, match="too large"):
        prove_zero_by_poles(published - ours, 6)


@pytest.mark.parametrize(
    ("text", "legs", "expected"),
    [
        ("⟨13⟩/(⟨12⟩⟨23⟩)+⟨34⟩/(⟨32⟩⟨24⟩)-⟨14⟩/(⟨12⟩⟨24⟩)", 6, True),  # the eikonal identity
        ("⟨12⟩^3/(⟨23⟩⟨34⟩⟨41⟩)-[34]^3/([41][12][23])", 4, True),
        ("1/s_12-1/s_345", 5, True),
        ("1/s_12-1/s_345", 6, False),
        ("s_1234/s_56789-1", 9, True),
        ("Δ_14|23|56-(s_124-s_134)^2/4-⟨2|1+4|3]⟨3|1+4|2]", 6, True),
        ("1/(1+1/s_123)-s_456/(1+s_123)", 6, True),
        ("λ1⟨23⟩+λ2⟨31⟩+λ3⟨12⟩", 6, True),
        ("λ1⟨23⟩+λ2⟨31⟩", 6, False),
        ("i(1/s_123-1/s_456)", 6, True),
        # Each of these vanishes where the scalings are fixed.
        ("⟨12⟩-1", 6, False),
        ("⟨12⟩-⟨13⟩", 6, False),
        ("⟨12⟩+[12]", 6, False),
        ("s_12-1", 6, False),
    ],
)
def test_identities(text, legs, expected):
    assert prove_zero_by_poles(parse_expression(text, legs=legs), legs) == expected


def test_other_symbols_and_what_cannot_be_decided():
    x, invariant, its_equal = symengine.Symbol("x"), parse_expression("s_123"), parse_expression("s_456")
    assert prove_zero_by_poles(1 / (x + invariant) - 1 / (x + its_equal), 6)
    assert not prove_zero_by_poles(x * invariant - its_equal, 6)
    with pytest.raises(UndecidedError, match="i²"):
        prove_zero_by_poles(parse_expression("(s_12+i s_13)(s_12-i s_13)-s_12^2-s_13^2"), 6)
    with pytest.raises(InputError, match="identically zero"):
        prove_zero_by_poles(x / (invariant - its_equal), 6)


_LETTERS = ["⟨12⟩", "⟨35⟩", "⟨56⟩", "[16]", "[56]", "[24]", "s_123", "s_25", "⟨2|1+4|3]", "Δ_14|23|56", "(s_12-2s_34)"]
_SYNONYMS = {"s_123": "s_456", "⟨2|1+4|3]": "(-⟨2|5+6|3])", "s_25": "s_1346", "⟨12⟩": "(-⟨1|4+5+6|3]/[23])"}
_PRODUCTS = st.lists(st.tuples(st.sampled_from(_LETTERS), st.sampled_from([-2, -1, 1])), min_size=1, max_size=3)
_POINT = Points.random(1, field=Rationals())


@given(st.lists(_PRODUCTS, min_size=1, max_size=4), st.booleans())
def test_the_verdict_is_that_of_the_value_at_a_rational_point(products, drops_one):
    def total(terms, names):
        texts = ("*".join(f"{names.get(letter, letter)}^({power})" for letter, power in term) for term in terms)
        return parse_expression("+".join(texts) or "0")

    tree = total(products, {}) - total(products[drops_one:], _SYNONYMS)
    assert prove_zero_by_poles(tree, 6) == (evaluate(compile_trees([tree]), _POINT)[0, 0] == 0) == (not drops_one)
