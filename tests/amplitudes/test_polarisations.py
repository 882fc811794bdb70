import importlib.util
import re
from pathlib import Path

import numpy as np
import pytest
from flint import acb

import pyvjj
from pyvjj.ancillary.references import reference_table
from pyvjj.kinematics.spinors import spinors_of_momenta
from tests.conftest import ROOT

EVENTS = pyvjj.generate_points("u g -> g d e+ ve", 3, seed=4)
NUMBER = r"\((-?[\d.]+) ([+-]) ([\d.]+)j\)"


@pytest.fixture(scope="module")
def targets():
    """{polarisation: {(amplitude, loops, power): value}}, read as text: the module rounds them to doubles."""
    spec = importlib.util.find_spec("antares_results")
    if spec is None:
        pytest.skip("needs the wheel of antares-results")
    text = Path(spec.origin).with_name("Vjj").joinpath("target_values.py").read_text("utf-8")
    found = {"+": {}, "-": {}, "0": {}}
    with pyvjj.Balls(40).scope():
        for name, loops, power, block in re.findall(r'\("(\w+)", (\d), (\d)\): \{(.*?)\}', text, re.DOTALL):
            for spin, real, sign, imaginary, over in re.findall(rf"'ε(.)': .*?{NUMBER} / (-?2j|oPs)", block):
                value = acb(real, sign.strip("+") + imaginary) / (acb(1) / 7 if over == "oPs" else complex(over))
                found[spin.replace("L", "0")][name, int(loops), int(power)] = value
    assert [len(values) for values in found.values()] == [30, 30, 30]
    return found


@pytest.mark.parametrize("polarisation", "+-0")
def test_the_90_values_of_the_authors(targets, polarisation):
    momenta = reference_table("remainders")["momenta"]
    found = pyvjj.remainders(momenta, mu=1, digits=31, polarisation=polarisation, over_tree=False).values
    with pyvjj.Balls(40).scope():
        for (name, loops, power), expected in targets[polarisation].items():
            assert abs(found[name][loops, power] / expected - 1) < (1e-28 if loops else 1e-14), (name, loops, power)


@pytest.mark.parametrize("polarisation", "+-0")
def test_the_command_divides_each_by_its_own_tree(cli, targets, polarisation):
    point = ROOT / "examples" / "remainder_point.json"
    result = cli("remainders", "--point", point, "--mu", 1, "--polarisation", polarisation, "--json").json
    assert result["polarisation"] == polarisation
    for (name, loops, power), value in targets[polarisation].items():
        expected = complex(value) / (complex(targets[polarisation][name, 0, 0]) if loops else 1)
        assert complex(*result["remainders"][name][f"{loops},{power}"]) == pytest.approx(expected, rel=1e-5)


def test_the_three_polarisations_give_any_decay():
    """Turning the leptons about in their rest frame gives c² ε+ + c s ε0 + s² ε-."""
    cosine, sine = 0.8, 0.6
    spinors = spinors_of_momenta(EVENTS)
    turned = spinors.copy()
    turned[:, 4] = cosine * spinors[:, 4] - sine * spinors[:, 5]
    turned[:, 5] = cosine * spinors[:, 5] + sine * spinors[:, 4]
    points = pyvjj.Points.from_spinors(turned[:, :, 0], turned[:, :, 1])
    expected = pyvjj.remainders(points, mu=70, over_tree=False).values
    plus, zero, minus = (pyvjj.remainders(EVENTS, mu=70, over_tree=False, polarisation=p).values for p in (1, 0, -1))
    for name in expected:
        found = cosine**2 * plus[name][2, 0] + cosine * sine * zero[name][2, 0] + sine**2 * minus[name][2, 0]
        np.testing.assert_allclose(found, expected[name][2, 0], rtol=1e-5)


@pytest.mark.parametrize("polarisation", ["x", "", "++", 2, True, ["+"]])
def test_an_unknown_polarisation_is_named(polarisation):
    with pytest.raises(pyvjj.InputError, match="the polarisation is"):
        pyvjj.remainders(EVENTS, mu=70, polarisation=polarisation)
