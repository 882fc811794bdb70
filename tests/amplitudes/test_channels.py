import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyvjj.amplitudes.process.channels import channel_families, parse_channel
from pyvjj.amplitudes.process.couplings import Parameters, sin_squared_weinberg
from pyvjj.amplitudes.process.partial_amplitudes import decompose
from pyvjj.ancillary.references import reference_table
from pyvjj.errors import InputError

ALL = [channel for channels in channel_families().values() for channel in channels]


def test_the_list_is_the_papers(cli):
    listed = cli("channels", "--json").json["channels"]
    published = reference_table("hard_functions")["channels"]
    assert [entry["channel"] for entry in listed if entry["family"] in ("W+", "Z", "Zvv")] == list(published)
    assert "u~ g -> g d~ e- ve~" in cli("channels", "W-").stdout
    assert "e+ e- -> u u~ g g" in cli("channels").stdout


@pytest.mark.parametrize(
    "spelling",
    [
        "u g > g d e+ ve",
        "U G→G D E+ VE",
        "2 21 -> 21 1 -11 12",
        "[2, 21, 21, 1, −11, 12]",
        "u g g d e+ ve",
        (2, 21, 21, 1, -11, 12),
        np.array([2, 21, 21, 1, -11, 12]),
    ],
)
def test_spellings(spelling):
    assert str(parse_channel(spelling)) == "u g -> g d e+ ve"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("u g -> g x e+ ve", "unknown particle 'x'"),
        ("t g -> g b e+ ve", "unknown particle 't'"),
        ("2 21 21 1 -11 22", "unknown particle 22"),
        ("u g -> g u e+ ve", "electric charge"),
        ("u g -> g c e+ e-", "quark flavour"),
        ("u s -> d d e+ ve", "quark flavour"),  # u -> d emits the W, and s cannot become d
        ("u g -> g d mu+ ve", "lepton flavour"),
        ("u g -> g u e+ mu-", "lepton flavour"),
        ("u g -> g d e+ ve~", "lepton number"),
        ("g g -> g g e+ e-", "no quark"),
        ("u u -> d~ g e+ ve", "baryon number"),
        ("u g -> g u g g", "0 leptons"),
        ("u g -> d e+ ve", "this one has 5"),
        ("u -> g g d e+ ve", "2 incoming"),
        ("u g -> g d -> e+ ve", "one arrow"),
        ("", "this one has 0"),
        (7, "six PDG codes"),
        ([2.0, 21, 21, 1, -11, 12], "unknown particle 2.0"),
    ],
)
def test_bad_channels(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_channel(text)


@given(st.text("udsg~e+-v> 12", max_size=30))
def test_any_text_is_a_channel_or_our_error(text):
    try:
        channel = parse_channel(text)
    except InputError:
        return
    assert parse_channel(str(channel)) == channel


def test_every_valid_choice_of_two_generations_is_in_a_listed_class():
    def signature(channel):  # blind to order and to generations
        quarks = [code for code in channel.codes[:4] if code != 21]
        types = [
            sorted((code > 0, code % 2, code == 21) for code in side)
            for side in (channel.codes[:2], channel.codes[2:4])
        ]
        return repr(types), channel.codes[4:], [len(pairing) for pairing in channel.emissions()], len(quarks)

    listed = [signature(channel) for channel in ALL]
    for partons in itertools.product((21, 1, 2, 3, 4, -1, -2, -3, -4), repeat=4):
        for leptons in ((-11, 12), (-11, 11)):
            try:
                channel = parse_channel(partons + leptons)
            except InputError:
                continue
            if not channel.is_charged_current or channel.gluons:
                assert signature(channel) in listed, channel


@pytest.mark.parametrize(
    ("text", "amplitudes", "emissions"),
    [
        ("u g -> g d e+ ve", 8, 1),
        ("g g -> d~ d e+ e-", 32, 1),
        ("u s -> s d e+ ve", 2, 1),
        ("u u -> u d e+ ve", 4, 1),
        ("u d -> u d ve~ ve", 4, 2),
        ("u u -> u u e+ e-", 16, 2),
    ],
)
def test_counts_of_helicity_amplitudes(text, amplitudes, emissions):
    assert [len(amplitude.emissions) for amplitude in decompose(parse_channel(text))] == [emissions] * amplitudes


def test_weinberg_angle():
    assert sin_squared_weinberg(Parameters()) == pytest.approx(0.222897, abs=1e-6)
    complex_mass = sin_squared_weinberg(Parameters(scheme="complex-mass"))
    assert complex_mass == pytest.approx(1 - (80.385**2 - 80.385j * 2.0854) / (91.1876**2 - 91.1876j * 2.4952))
    assert sin_squared_weinberg(Parameters(scheme="complex-mass", width_w=0, width_z=0)) == pytest.approx(
        0.222897, 1e-5
    )


@pytest.mark.parametrize(
    "options",
    [
        {"mass_w": -1},
        {"mass_w": 100},
        {"width_z": float("nan")},
        {"nc": 0},
        {"nc": "3"},
        {"scheme": "msbar"},
        {"ckm": {"tb": 1}},
        {"ckm": {"us": 2}},
        {"ckm": [1]},
    ],
)
def test_bad_parameters(options):
    with pytest.raises(InputError):
        Parameters(**options)
