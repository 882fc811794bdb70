import json
from pathlib import Path

import mpmath
import numpy as np
import pytest

from pyvjj import FiniteField, Points

EXAMPLES = Path(__file__).parents[2] / "examples"
REGULAR = [[-10, 0, 0, 10], [-10, 0, 0, -10], [3, 1, 2, 2], [3, -1, -2, -2], [7, 2, -3, 6], [7, -2, 3, -6]]
COLLINEAR = [[-9, 0, 0, 9], [-9, 0, 0, -9], [3, 1, 2, 2], [6, 2, 4, 4], [3, -1, -2, -2], [6, -2, -4, -4]]


@pytest.fixture
def saved(tmp_path):
    def save(**content):
        (tmp_path / "point.json").write_text(json.dumps(content))
        return tmp_path / "point.json"

    return save


def test_one_point_gives_a_flat_list_and_many_a_list_of_lists(cli, saved):
    assert cli("eval", "-s12; s34", "--point", saved(momenta=REGULAR), "--json").json["values"] == [
        pytest.approx([-400, 0]),
        pytest.approx([36, 0]),
    ]
    values = cli("eval", "s12", "--point", saved(momenta=[REGULAR, COLLINEAR]), "--json").json["values"]
    assert np.array(values) == pytest.approx(np.array([[[400, 0]], [[324, 0]]]))


def test_digits_are_all_correct_through_a_cancellation(cli, saved):
    text = "(s34 + 10^45⟨34⟩)/7 - 10^45⟨34⟩/7"
    ((real, imag),) = cli("eval", text, "--point", saved(momenta=REGULAR), "--digits", 40, "--json").json["values"]
    with mpmath.workdps(60):
        assert abs(mpmath.mpc(real, imag) - mpmath.mpf(36) / 7) < 1e-38


def test_digits_lost_in_doubles_are_noted(cli, saved):
    assert "--digits" in cli("eval", "(s34 + 10^15⟨35⟩)/7 - 10^15⟨35⟩/7", "--point", saved(momenta=REGULAR)).stderr
    assert not cli("eval", "s34/7", "--point", saved(momenta=REGULAR)).stderr


def test_a_finite_field_gives_integers_and_refuses_decimals(cli, saved):
    spinors = Points.random(legs=5, field=FiniteField(101), seed=1).spinors[0]
    point = saved(angle=spinors[:, 0].tolist(), square=spinors[:, 1].tolist(), prime=101)
    (a, b), (c, d) = spinors[:2, 0].tolist()
    assert cli("eval", "⟨12⟩/2", "--point", point, "--json").json["values"] == [(a * d - b * c) * 51 % 101]
    assert "floating-point" in cli("eval", "0.5⟨12⟩", "--point", point, status=2).stderr
    assert "modulo 101" in cli("eval", "⟨12⟩/101", "--point", point, status=2).stderr


@pytest.mark.parametrize("digits", [[], ["--digits", 20]])
def test_a_singular_point_is_an_error_alone_and_a_mark_in_a_batch(cli, saved, digits):
    assert (
        "denominator vanishes" in cli("eval", "1/⟨34⟩", "--point", saved(momenta=COLLINEAR), *digits, status=2).stderr
    )
    result = cli("eval", "1/s34", "--point", saved(momenta=[COLLINEAR, REGULAR]), *digits, "--json")
    assert result.json["singular"] == [0] and result.json["values"][0] == [None]
    assert float(result.json["values"][1][0][0]) == pytest.approx(1 / 36)
    assert "first at point 1" in result.stderr


def test_out_holds_what_would_be_printed(cli, tmp_path):
    arguments = ["eval", "gluons_mhv", "--point", EXAMPLES / "events.csv", "--json"]
    printed = np.array(cli(*arguments).json["values"]) @ [1, 1j]
    assert "values" not in cli(*arguments, "--out", tmp_path / "values.npy", "--jobs", 2).json
    assert np.array_equal(np.load(tmp_path / "values.npy"), printed) and printed.shape[1] == 54


def test_a_changed_file_does_not_meet_its_old_tape(cli, saved, tmp_path):
    source = tmp_path / "long.txt"
    for factor in (2, 3):
        source.write_text(f"# {'padding ' * 1000}\n{factor}s34")
        assert cli("eval", source, "--point", saved(momenta=REGULAR), "--json").json["values"][0][0] == pytest.approx(
            36 * factor
        )


@pytest.mark.parametrize(
    ("source", "momenta", "cause"),
    [
        ("⟨12⟩+", REGULAR, "line 1, column 6"),
        ("⟨17⟩", REGULAR, "names leg 7"),
        ("missing/coeff_0.tex", REGULAR, "cannot be read"),
        ("⟨12⟩", [*REGULAR[:5], [8, -2, 3, -6]], "off shell"),
        ("⟨12⟩", [*REGULAR[:5], [7, 2, 3, -6]], "not conserved"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(cli, saved, source, momenta, cause):
    result = cli("eval", source, "--point", saved(momenta=momenta), status=2)
    assert cause in result.stderr and not result.stdout


def test_convert(cli, tmp_path):
    assert cli("convert", "<1|2+3|4]/s_{123}", "--to", "sam").stdout == "Spab[1,Sm[2]+Sm[3],4]/s[1,2,3]\n"
    assert (
        cli("convert", "<1|2+3|4]", "--to", "sam", "--dialect", "antares").stdout == "Spab[Sp[1],{Sp[2],Sp[3]},Sp[4]]\n"
    )
    for notation in ("tex", "sam", "text"):
        cli("convert", "{Spaa[2,1], 0, 1/s[1,2]}", "--to", notation, "--out", tmp_path / "converted")
        assert cli("convert", tmp_path / "converted", "--to", "text", "--json").json["text"] == "-⟨12⟩;\n0;\n1/s_{12}"


def test_symbols_are_declared_and_set(cli, saved):
    point = saved(momenta=REGULAR)
    for declared in [], ["--symbols", "x m:1"]:
        result = cli("eval", "x s_12 + m^2", *declared, "--set", "x=1/4", "--set", "m=3i", "--point", point, "--json")
        assert result.json["values"] == [pytest.approx([91, 0])]
    result = cli("eval", "x log(s_12)", "--set", "x=1/3", "--point", point, "--digits", 30, "--json")
    with mpmath.workdps(40):
        assert abs(mpmath.mpf(result.json["values"][0][0]) - mpmath.log(400) / 3) < 1e-28
    for options, cause in (
        ([], "declare it"),
        (["--symbols", "x"], "no value is given for x"),
        (["--symbols", "x", "--set", "x=1,y=2"], "y is not among"),
        (["--set", "x"], "expected NAME=VALUE"),
        (["--set", "x=1/0"], "the value of x"),
    ):
        assert cause in cli("eval", "x s_12", *options, "--point", point, status=2).stderr


def test_named_and_massive_legs(cli, saved):
    assert cli("convert", "x Spaa[a, d]", "--to", "text", "--legs", "a b c d", "--symbols", "x").stdout == "x ⟨14⟩\n"
    point = saved(momenta=REGULAR)
    (matrix,) = cli("eval", "[V q]<g V>", "--legs", "q g 3 4 V*", "--point", point, "--json").json["values"]
    assert matrix[1][1] == pytest.approx(cli("eval", "[51]<26>", "--point", point, "--json").json["values"][0])


def test_errors_are_printed_or_saved_on_request(cli, saved, tmp_path):
    text, point = "s34/7; (s34 + 10^9⟨35⟩)/7 - 10^9⟨35⟩/7", saved(momenta=[REGULAR, REGULAR])
    assert cli("eval", text, "--point", point, "--errors").stdout.count("±") == 4
    cli("eval", text, "--point", point, "--out", tmp_path / "v.npy")
    assert not (tmp_path / "v.errors.npy").exists()
    cli("eval", text, "--point", point, "--out", tmp_path / "v.npy", "--errors")
    values, errors = np.load(tmp_path / "v.npy"), np.load(tmp_path / "v.errors.npy")
    assert (abs(values - 36 / 7) <= errors).all() and errors[0, 0] < 1e-13 < errors[0, 1] < 1e-5
    assert cli("eval", text, "--point", point, "--errors", "--json").json["errors"] == errors.tolist()
    assert cli("eval", text, "--point", point, "--errors", "--digits", 20, "--json").json["errors"][0][1] < 1e-20


def test_our_own_bases_are_sources(cli, saved):
    point = saved(momenta=Points.random(seed=2).momenta()[0].view(float).reshape(6, 4, 2).tolist())
    whole = cli("eval", "own/quarks_nmhv", "--point", point, "--json").json["values"]
    (one,) = cli("eval", "own/quarks_nmhv/coeff_3.tex", "--point", point, "--json").json["values"]
    assert len(whole) == 142 and pytest.approx(one) in whole
    assert "quarks_nmhv" in cli("convert", "own/quarks", "--to", "text", status=2).stderr
