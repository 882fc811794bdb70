"""Random expressions, and short ways to evaluate them."""

import symengine
from hypothesis import strategies as st

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.symbolic import atoms

legs = st.integers(1, 6)
permutations = st.permutations(range(1, 7))
momenta = st.lists(st.one_of(legs, legs.map(lambda leg: -leg)), min_size=1, max_size=3)
chains = st.builds(atoms.chain, legs, st.lists(momenta, max_size=3), legs, starts_with_angle=st.booleans())
leaves = st.one_of(
    permutations.map(lambda order: atoms.angle(*order[:2])),
    permutations.map(lambda order: atoms.square(*order[:2])),
    chains,
    st.builds(lambda order, size: atoms.mandelstam(*order[:size]), permutations, st.integers(2, 3)),
    permutations.map(lambda order: atoms.gram(order[:2], order[2:4], order[4:])),
    permutations.map(lambda order: atoms.trace5(*order[:4])),
    st.builds(symengine.Rational, st.integers(-9, 9), st.integers(1, 4)),
    st.just(symengine.I),
)


def values(trees, points=None):
    """[point, tree], by default at two points modulo a prime."""
    return evaluate(compile_trees(trees), points or Points.random(2, field=FiniteField(), seed=7))


def _power(base, exponent):
    return base**exponent if (values([base]) > 0).all() else base


trees = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.lists(inner, min_size=2, max_size=3).map(lambda parts: symengine.Add(*parts)),
        st.lists(inner, min_size=2, max_size=3).map(lambda parts: symengine.Mul(*parts)),
        st.builds(_power, inner, st.sampled_from([-2, -1, 2])),
    ),
    max_leaves=8,
)
