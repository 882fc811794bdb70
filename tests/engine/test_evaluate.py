from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from pyvjj import Balls, Doubles, FiniteField, InputError, KinematicsError, PAdics, Points, Rationals
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate, is_singular
from pyvjj.engine.tape import Tape
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.parsers.expressions.grammar import parse_expressions
from pyvjj.symbolic.atoms import atom_of
from pyvjj.symbolic.brackets import to_brackets
from tests.strategies import trees

INTEGERS = Points.random(field=Rationals(), seed=4).spinors


def at_integers(field):
    with field.scope():
        return Points.from_spinors(INTEGERS[:, :, 0], INTEGERS[:, :, 1], field)


def by_substitution(tree):
    """symengine's own exact arithmetic, with no tape."""

    def bracket(symbol):
        atom = atom_of(symbol)
        (a, b), (c, d) = (INTEGERS[0, leg - 1, 1 - atom.starts_with_angle] for leg in atom.legs)
        return int(a * d - b * c) * (1 if atom.starts_with_angle else -1)

    tree = to_brackets(tree)
    number = tree.xreplace({symbol: bracket(symbol) for symbol in tree.free_symbols}).expand()
    parts = (number, 0) if number.is_Rational else (number.real_part(), number.imaginary_part())
    return [Fraction(str(part)) for part in parts]


@given(trees)
def test_every_field_gives_the_value_of_the_tree(tree):
    tape, (real, imag) = Tape.from_arrays(compile_trees([tree]).to_arrays()), by_substitution(tree)
    exact_fields = [Rationals(), PAdics(digits=3), *map(FiniteField, [DEFAULT_PRIME, 2**48 - 59, 2**61 - 31])]
    for field in exact_fields:
        expected = field.rational(real) + field.rational(imag) * field.imaginary_unit()
        assert field.convert(evaluate(tape, at_integers(field))[0, 0]) == expected
    with (balls := Balls(30)).scope():
        assert evaluate(tape, at_integers(balls))[0, 0].overlaps(balls.rational(real) + balls.rational(imag) * 1j)


@given(trees)
def test_doubles_agree_with_balls(tree):
    tape, points, balls = compile_trees([tree]), Points.random(seed=1), Balls(50)
    with balls.scope():
        exact = evaluate(tape, Points(balls, balls.array(points.spinors)))[0, 0]
        scale = abs(complex(exact)) + 1e3
        assert abs(evaluate(tape, points)[0, 0] - complex(exact)) < 1e-11 * scale


@pytest.mark.parametrize("field", [Doubles(), FiniteField()], ids=str)
@pytest.mark.parametrize("count", [0, 1, 17, 333])
def test_batches_and_threads_give_what_single_points_give(field, count):
    tape = compile_trees(parse_expressions("⟨12⟩/s_123 + 2/3Δ_{12|34|56}; 7; i[14]^3"))
    points = Points.random(count, field=field)
    singly = np.array([evaluate(tape, point)[0] for point in points]).reshape(count, 3)
    assert np.array_equal(evaluate(tape, points), singly)
    assert np.array_equal(evaluate(tape, points, threads=3), singly)


@pytest.mark.parametrize("field", [Doubles(), Balls(20), Rationals(), FiniteField(), PAdics(digits=3)], ids=str)
def test_a_singular_entry_is_marked_and_the_others_are_kept(field):
    collinear = [
        [-10, 0, 0, 10],
        [-10, 0, 0, -10],
        [3, 1, 2, 2],
        [7, "7/3", "14/3", "14/3"],
        [3, -1, -2, -2],
        [7, "-7/3", "-14/3", "-14/3"],
    ]
    regular = [[-10, 0, 0, 10], [-10, 0, 0, -10], [3, 1, 2, 2], [3, -1, -2, -2], [7, 2, -3, 6], [7, -2, 3, -6]]
    tape = compile_trees(parse_expressions("⟨12⟩/⟨34⟩; ⟨12⟩; 1/(1+1/s_34); 1/(s_123-s_456)"))
    marked = is_singular(evaluate(tape, Points.from_momenta([regular, collinear], field)))
    assert marked.tolist() == [[False, False, False, True], [True, False, True, True]]


@pytest.mark.parametrize(
    ("text", "legs", "error", "cause"),
    [
        ("⟨17⟩", 6, KinematicsError, "names leg 7"),
        ("Δ_{12|34|56}", 7, KinematicsError, "shares out 6 legs"),
        ("F[1,1]⟨12⟩", 6, InputError, "needs a scale"),
        ("10^400⟨12⟩", 6, InputError, "too large for doubles"),
    ],
)
def test_what_cannot_be_evaluated_is_named(text, legs, error, cause):
    with pytest.raises(error, match=cause):
        evaluate(compile_trees(parse_expressions(text)), Points.random(legs=legs))
