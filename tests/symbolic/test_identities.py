import pytest
from hypothesis import given, settings

from pyvjj.errors import InputError, UndecidedError
from pyvjj.parsers.expressions.grammar import parse_expression as parse
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.identities import prove_zero, simplify
from tests.strategies import trees, values

IDENTITIES = [
    ("⟨12⟩⟨34⟩+⟨13⟩⟨42⟩", "-⟨14⟩⟨23⟩", 6),
    ("⟨1|2+3|4]", "-⟨1|5+6|4]", 6),
    ("Δ_{14|23|56}", "(s_124-s_134)^2/4+⟨2|1+4|3]⟨3|1+4|2]", 6),
    ("tr5_{1234}", "[12]⟨23⟩[34]⟨41⟩-⟨12⟩[23]⟨34⟩[41]", 6),
    ("1/(⟨12⟩+i⟨13⟩)", "(⟨12⟩-i⟨13⟩)/(⟨12⟩^2+⟨13⟩^2)", 6),
    ("s_12+s_13+1", "1-s_14", 4),
    ("⟨12⟩^4/(⟨12⟩⟨23⟩⟨34⟩⟨41⟩)", "[34]^4/([12][23][34][41])", 4),
    ("s_123", "s_45", 5),
    ("s_1234", "s_56789", 9),
]


@pytest.mark.parametrize(("left", "right", "legs"), IDENTITIES)
def test_known_identities_are_proved_and_their_corruptions_refuted(left, right, legs):
    assert prove_zero(parse(left) - parse(right), legs)
    assert not prove_zero(parse(left) + parse(right), legs)


@pytest.mark.parametrize("text", ["⟨12⟩-1", "[34]+1", "⟨13⟩+⟨23⟩", "⟨23⟩-⟨24⟩", "s_123-s_45"])
def test_the_gauge_of_the_chart_makes_no_false_zero(text):
    assert not prove_zero(parse(text), 6)


@given(trees)
def test_the_normal_form_agrees_with_evaluation(tree):
    try:
        assert prove_zero(tree, 6) == (not values([tree]).any())
        assert prove_zero(tree - to_brackets(tree), 6)
    except UndecidedError:
        assert len(str(to_brackets(tree))) > 200


def test_a_denominator_that_vanishes_everywhere_is_an_error():
    with pytest.raises(InputError, match="identically zero"):
        prove_zero(parse("1/(s_123-s_456)"), 6)


def length(tree):
    return len(to_text(tree))


@pytest.mark.parametrize(
    ("text", "shortest"),
    [
        ("⟨12⟩⟨34⟩+⟨13⟩⟨42⟩", "-⟨14⟩⟨23⟩"),
        ("(s_124-s_134)^2/4+⟨2|1+4|3]⟨3|1+4|2]", "Δ_{14|23|56}"),
        ("⟨15⟩⟨26⟩+⟨12⟩⟨65⟩+[12]", "⟨16⟩⟨25⟩+[12]"),
        ("s_12/⟨12⟩", "[21]"),
        ("tr5_1234+tr5_1235+tr5_1236", "0"),
    ],
)
def test_simplify_finds_the_short_form(text, shortest):
    assert simplify(parse(text), 6, length, None) == parse(shortest)


@settings(max_examples=25)
@given(trees)
def test_simplify_keeps_the_value_and_is_never_longer(tree):
    simplified = simplify(tree, 6, length, 2)
    assert length(simplified) <= length(tree)
    assert (values([simplified]) == values([tree])).all()
