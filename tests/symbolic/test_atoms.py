import pytest
from hypothesis import given

from pyvjj.errors import InputError
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.grammar import parse_expression as parse
from pyvjj.symbolic.atoms import atom_of
from pyvjj.symbolic.brackets import is_bracket, to_brackets
from pyvjj.symbolic.relabelling import relabel
from pyvjj.symbolic.weights import little_group_weights, mass_dimension
from tests.strategies import chains, permutations, trees, values


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("⟨21⟩", "-⟨12⟩"),
        ("[11]", "0"),
        ("[4|3+2|1⟩", "⟨1|2+3|4]"),
        ("⟨1|1+2+3+4|4]", "⟨1|2+3|4]"),
        ("⟨1|3-2|4]", "-⟨1|2-3|4]"),
        ("⟨1|2|3]", "⟨12⟩[23]"),
        ("⟨6|4+5|2+3|1⟩", "-⟨1|2+3|4+5|6⟩"),
        ("⟨1|2+3|2+3|1⟩", "0"),
        ("⟨2|3|5+6|1|2]", "⟨23⟩⟨1|5+6|3][12]"),
        ("s_{321}", "s_{123}"),
        ("Δ_{65|32|14}", "Δ_{14|23|56}"),
        ("tr5_{2134}", "-tr5_{1234}"),
        ("tr5(1+5|2|3|4)", "tr5_{1234}-tr5_{2345}"),
    ],
)
def test_one_canonical_form(one, other):
    assert parse(one) == parse(other)


@given(trees, permutations, permutations)
def test_relabellings_compose(tree, first, second):
    composed = [second[leg - 1] for leg in first]
    stepwise, at_once = values([relabel(relabel(tree, first), second), relabel(tree, composed)]).T
    assert (stepwise == at_once).all()


@given(trees)
def test_conjugating_twice_changes_nothing(tree):
    assert (values([relabel(relabel(tree, None, True), None, True)]) == values([tree])).all()


@given(trees, permutations)
def test_relabelling_the_tree_is_relabelling_the_point(tree, order):
    points = Points.random(2, field=FiniteField(), seed=3)
    for conjugate in (False, True):
        moved = points.relabel(order, conjugate=conjugate)
        assert (values([relabel(tree, order, conjugate)], points) == values([tree], moved)).all()


@given(trees)
def test_expansion_into_brackets_keeps_the_value(tree):
    expanded = to_brackets(tree)
    assert all(is_bracket(atom_of(symbol)) for symbol in expanded.free_symbols)
    assert (values([expanded]) == values([tree])).all()


@given(chains.filter(lambda tree: tree != 0))
def test_gradings_tell_how_the_value_scales(tree):
    points = Points.random(seed=2)
    scaled = points.spinors * 3
    scaled[:, 0] *= [[2], [1 / 2]]
    factor = 9.0 ** mass_dimension(tree) * 2.0 ** little_group_weights(tree)[0]
    assert values([tree], Points(points.field, scaled)) == pytest.approx(factor * values([tree], points))


def test_a_sum_of_unlike_terms_has_no_grading():
    assert mass_dimension(parse("⟨12⟩+[34]")) == 1
    assert little_group_weights(parse("1+s_12")) == (0,) * 6
    with pytest.raises(InputError, match=r"little-group weights.*\(1, 1, 0, 0, 0, 0\)"):
        little_group_weights(parse("1/(⟨12⟩+[34])"))
    with pytest.raises(InputError, match=r"mass dimension.*s_\{12\} has 2"):
        mass_dimension(parse("1+s_12"))


@pytest.mark.parametrize(("text", "order"), [("⟨12⟩", "112456"), ("⟨16⟩", "21345"), ("F[1,1]⟨12⟩", "213456")])
def test_relabellings_that_mean_nothing_are_refused(text, order):
    with pytest.raises(InputError):
        relabel(parse(text), order)
