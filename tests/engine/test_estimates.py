import numpy as np

from pyvjj import Balls, FiniteField, Points
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.estimates import rounding_errors
from pyvjj.engine.evaluate import evaluate
from pyvjj.parsers.expressions.grammar import parse_expressions

# The second loses about nine digits, and the third all.
TAPE = compile_trees(
    parse_expressions("⟨1|2+3|4]/s123; (s12 + 10^9 s34) - 10^9 s1256 + s13; log(1 + s12/10^20) + s34 - s1256")
)


def test_the_estimate_covers_the_true_error_and_is_not_far_above_it():
    exact = Points.random(200, field=Balls(40))
    with exact.field.scope():
        points = Points(Points.random().field, exact.spinors.astype(complex))
        truth = evaluate(TAPE, exact).astype(complex)
    found = evaluate(TAPE, points)
    errors, misses = rounding_errors(TAPE, points, found), abs(found - truth)
    assert ((misses <= errors).mean(axis=0)[:2] > 0.9).all()
    assert (np.median(errors, axis=0) < 30 * np.median(misses, axis=0)).all()


def test_balls_give_their_radius_and_exact_fields_zero():
    points = Points.random(field=Balls(20))
    assert (rounding_errors(TAPE, points, evaluate(TAPE, points)) > 0).all()
    tape, points = compile_trees(parse_expressions("s12; 1/(s12 - s3456)")), Points.random(field=FiniteField())
    assert np.array_equal(rounding_errors(tape, points, evaluate(tape, points)), [[0, np.nan]], equal_nan=True)
