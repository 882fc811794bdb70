import itertools

import numpy as np
import pytest

from pyvjj.amplitudes.evaluation.hard_functions import hard_function
from pyvjj.amplitudes.evaluation.helicity_amplitudes import helicity_amplitudes, partial_remainder
from pyvjj.amplitudes.events.samples import generate_points
from pyvjj.ancillary.references import reference_table
from pyvjj.errors import InputError, PyvjjWarning
from pyvjj.kinematics.spinors import spinors_of_momenta

MOMENTA = generate_points("u g -> g d e+ ve", 3, seed=7)
GENERATING = {
    "gluonspp": ("gluons", "+++-"),
    "gluonspm": ("gluons", "++--"),
    "gluonsmp": ("gluons", "+-+-"),
    "quarkspm": ("quarks", "++--"),
    "quarksmp": ("quarks", "+-+-"),
}


def test_the_generating_remainders_are_the_published_ones():
    published = reference_table("remainders")
    for name, arguments in GENERATING.items():
        orders = partial_remainder(*arguments, np.array(published["momenta"], float), mu=1, tolerance=1e-10).orders
        for key, parts in published["remainders"][name].items():
            loops, power = map(int, key.split(","))
            found = orders[loops, power] / (orders[0, 0] if loops else 1)
            assert found == pytest.approx(complex(*map(float, parts)), rel=1e-8, abs=1e-10), (name, key)


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [2, 0, 3, 1, 4, 5], [2, 3, 0, 4, 1, 5], [0, 2, 3, 4, 5, 1]])
def test_the_phases_of_conjugate_trees(order):
    momenta = MOMENTA[:, order]
    square = spinors_of_momenta(momenta)[:, :, 1]

    def conjugate(i, j):  # of ⟨ij⟩
        return square[:, i - 1, 0] * square[:, j - 1, 1] - square[:, i - 1, 1] * square[:, j - 1, 0]

    expected = conjugate(4, 6) ** 2 / (conjugate(1, 2) * conjugate(2, 3) * conjugate(3, 4) * conjugate(6, 5))
    np.testing.assert_allclose(partial_remainder("gluons", "---+-+", momenta, mu=9).orders[0, 0], expected, rtol=1e-10)


@pytest.mark.parametrize("partons", ["gluons", "quarks"])
def test_charge_conjugation_reverses_every_partial_remainder(partons):
    momenta = MOMENTA[:, [0, 2, 1, 3, 4, 5]]
    for first, second, third in itertools.product("+-", repeat=3):
        if partons == "quarks" and second == third:
            continue
        signs = first + second + third + "+-"[first == "+"]
        forward = partial_remainder(partons, signs, momenta, mu=50).orders
        backward = partial_remainder(partons, signs[::-1], momenta[:, [3, 2, 1, 0, 4, 5]], mu=50).orders
        np.testing.assert_allclose(abs(forward[0, 0]), abs(backward[0, 0]), rtol=1e-8)
        np.testing.assert_allclose(forward[2, 0] / forward[0, 0], backward[2, 0] / backward[0, 0], rtol=1e-6)


@pytest.mark.parametrize(("channel", "colours"), [("u g -> g d e+ ve", 27), ("u u -> u u e+ e-", 9)])
def test_the_amplitudes_square_to_the_hard_function(channel, colours):
    amplitudes = helicity_amplitudes(channel, MOMENTA, mu="m56", tolerance=1e-7)
    tree, loop = (
        np.array([amplitude.orders[order] for amplitude in amplitudes.values()]) for order in ((0, 0), (1, 0))
    )
    result, squares = hard_function(channel, MOMENTA, mu="m56"), (abs(tree) ** 2).sum(axis=0)
    np.testing.assert_allclose(4 * colours * squares, result.born, rtol=1e-9)
    np.testing.assert_allclose(
        3 * (tree.conj() * loop).real.sum(axis=0) / squares, result.coefficients[1, 0], rtol=1e-7
    )
    assert all(((amplitude.error > 0) & (amplitude.error < 1e-6)).all() for amplitude in amplitudes.values())


def test_a_w_amplitude_is_its_partial_remainder_times_the_coupling():
    amplitude = helicity_amplitudes("u g -> g d e+ ve", MOMENTA[0], mu=50)["+-+-+-", (1, 3, 2, 4)]
    partial = partial_remainder("gluons", "++--", MOMENTA[0, [0, 2, 1, 3, 4, 5]], mu=50)
    s56 = 2 * MOMENTA[0, 4] * MOMENTA[0, 5] @ [1, -1, -1, -1]
    coupling = s56 / (s56 - 80.385**2 + 80.385j * 2.0854) / (2 - 2 * (80.385 / 91.1876) ** 2)
    assert amplitude.orders[2, 1] == pytest.approx(coupling * partial.orders[2, 1], rel=1e-8)
    assert amplitude.status == "ok"


def test_a_bad_point_is_marked():
    momenta = MOMENTA.copy()
    momenta[1] = 0
    with pytest.warns(PyvjjWarning, match="event 2"):
        assert list(partial_remainder("quarks", "++--", momenta, mu=1).status) == ["ok", "bad", "ok"]


@pytest.mark.parametrize(
    "arguments", [("photons", "+++-"), ("gluons", "++++"), ("quarks", "+++-"), ("gluons", "+++---"), ("gluons", "ppm")]
)
def test_bad_input(arguments):
    with pytest.raises(InputError):
        partial_remainder(*arguments, MOMENTA, mu=1)
