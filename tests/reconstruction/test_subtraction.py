import numpy as np
import pytest

from benchmarks.partial_fractions import example_sampler
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.ancillary.published import PublishedData
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.reconstruction.algebra.groups import group_within, keeping_weights
from pyvjj.reconstruction.algebra.modular import matmul
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.subtraction.exchange import exchange
from pyvjj.reconstruction.subtraction.residual import examine
from pyvjj.reconstruction.subtraction.sparse import suggest_support
from pyvjj.support.permutations import Relabelling
from tests.reconstruction.boxes import box_of, letter_of

GRAM = "Δ_14|23|56"


def valuations(residual, pole, other):
    """Where two letters vanish: those of the residue within the pole, and of the function on a symmetric approach."""
    curve, orders = residual.valuations(letter_of(residual, pole))
    groups = np.flatnonzero(curve.orders[letter_of(residual, other)])
    symmetric = residual.symmetric_valuations(letter_of(residual, pole))
    return set(zip(orders[groups].tolist(), symmetric[groups].tolist(), strict=True))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("s_12^3/(s_123^2 s_234^3)", (-3, -5)),
        ("1/s_123^2 + s_12/s_234^3", (0, -3)),
        ("s_234^2/s_123^2 + s_12/s_123", (2, -1)),
    ],
)
def test_valuations_on_both_approaches(text, expected):
    assert valuations(examine(Sampler(box_of(text)), denominator_factors()), "s_123", "s_234") == {expected}


def test_the_valuations_of_the_papers_example(shared):
    residual = examine(example_sampler(PublishedData(shared / "antares-results")), denominator_factors())
    # Section 4.3: -9 where Δ and the chain both vanish doubly, of which Δ^-4 gives -8.
    assert valuations(residual, GRAM, "⟨2|1+4|3]") == {(-1, -4)}
    assert residual.symmetric_valuations(letter_of(residual, GRAM)).min() == -4
    for letter, order in (("⟨6|1+4|5]", 2), ("⟨4|2+3|1]", 3), ("⟨23⟩", 3), ("⟨14⟩", 1)):
        assert min(valuations(residual, GRAM, letter))[0] == order


def test_a_few_rows_are_found_among_many():
    random = np.random.default_rng(0)
    rows = random.normal(size=(600, 30, 2)).view(complex)[..., 0]
    support = suggest_support(rows, np.array([1, -2, 0.5, 3]) @ rows[[7, 99, 300, 555]], np.ones(600))
    assert set(support[:4]) == {7, 99, 300, 555}


@pytest.mark.parametrize(("target", "expected"), [((1, 1, 0), {3}), ((1001, 1000, 1), {0, 5}), ((2, 0, 0), {0})])
def test_exchanges_find_fewer_terms_and_smaller_integers(target, expected):
    rows = np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (7, 11, 0), (1000, 1000, 1)])
    basis = np.random.default_rng(0).integers(DEFAULT_PRIME, size=(3, 5))
    values = matmul(np.vstack([rows, target]), basis, DEFAULT_PRIME)
    assert set(exchange(values[:-1], values[-1], np.full(6, 24), DEFAULT_PRIME)) == expected


@pytest.mark.parametrize(("max_order", "order"), [(1, 1), (8, 8), (100, 48)])
def test_a_group_within_some_images(max_order, order):
    group = {Relabelling.identity(4), *group_within(set(keeping_weights((0, 0, 0, 0))), 4, max_order)}
    assert len(group) == order
    assert {one.after(two) for one in group for two in group} == group
    assert not group_within({Relabelling((2, 3, 1, 4), False, 1)}, 4, max_order)
