import json
import shutil

import pytest

from pyvjj.parsers.expressions.sources import read_source
from pyvjj.reconstruction.subtraction.shortening import Shortening
from tests.reconstruction.boxes import SAMPLE, SUM, agree

LONG = "(⟨13⟩[32]+⟨14⟩[42])/(⟨12⟩⟨34⟩) + s_23⟨13⟩[32]/(s_123⟨12⟩⟨34⟩)"


@pytest.mark.parametrize("name", ["short.tex", "short.m", "short.txt"])
def test_the_file_holds_the_function(cli, tmp_path, name):
    result = cli("reconstruct", LONG, "--out", tmp_path / name, "--effort", 1, "--json")
    assert result.json["format"] == "pyvjj-reconstruction"
    assert result.json["version"] == 1
    assert result.json["terms"] == result.json["functions"][0]["terms"] == 2
    assert result.json["samples"] > 20
    assert "verified at 20 fresh points" in result.stderr
    assert agree(*read_source(tmp_path / name), LONG)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_list_with_its_own_legs_and_factors(cli):
    functions = ["-1/(s_12-s_34)", "1/s_45 + 1/(s_12-s_34)"]
    options = "--legs", 5, "--factors", "{s_12-s_34, s_45}", "--to", "sam", "--quiet"
    result = cli("reconstruct", "{" + ", ".join(functions) + "}", *options)
    assert not [line for line in result.stderr.splitlines() if "preparing" not in line]
    for found, text in zip(read_source(result.stdout, legs=5), functions, strict=True):
        assert agree(found, text, 5)
    assert agree(cli("reconstruct", functions[0], *options, "--json").json["result"], functions[0], 5)


def test_a_published_file_by_name(cli, shared):
    data = shared / "antares-results"
    result = cli("reconstruct", "quarks_nmhv/coeff_46.tex", "--data", data, "--effort", 0, "--json").json
    assert result["terms"] <= 7
    assert agree(result["result"], *read_source(data / "qQQqll" / "nmhv" / "coeff_46.tex"))


def test_resume_and_restart(cli, tmp_path):
    out, folder = tmp_path / "sum.tex", tmp_path / "sum.tex.checkpoint"
    options = "--out", out, "--effort", 0
    assert "time limit" in cli("reconstruct", SUM, *options, "--time-limit", 1e-9, status=2).stderr
    assert folder.is_dir() and not out.exists()
    shutil.copytree(SAMPLE, folder, dirs_exist_ok=True)
    assert "resuming with 1 term" in cli("reconstruct", SUM, *options).stderr
    assert agree(*read_source(out), SUM) and not folder.exists()
    shutil.copytree(SAMPLE, folder)
    assert "another function" in cli("reconstruct", "s_12", *options, status=2).stderr
    assert "1 term from" in cli("reconstruct", "s_12", *options, "--restart").stdout


def test_nothing_is_written_unless_it_is_verified(cli, tmp_path, monkeypatch):
    out = tmp_path / "old.tex"
    out.write_text("old")
    monkeypatch.setattr(Shortening, "round", lambda self, terms, number: terms[1:])
    assert "verification failed" in cli("reconstruct", LONG, "--out", out, status=1).stderr
    assert out.read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["s_12 + 1"], 1, "not homogeneous"),
        (["1/s_15"], 1, "pole outside the list"),
        (["I s_12"], 2, "rational coefficients"),
        (["F[1,1] s_12"], 2, "no function of the spinors"),
        (["s_17"], 2, "7"),
        (["s_12", "--effort", -1], 2, "effort"),
        (["s_12", "--out", "short.pdf"], 2, "suffix"),
        (["s_12", "--out", "missing/short.tex"], 2, "folder is missing"),
    ],
)
def test_bad_input(cli, tmp_path, monkeypatch, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    assert message in cli("reconstruct", *arguments, status=status).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("reconstruction", ["reconstruct", "s_12/s_123"]),
        ("basis_change", ["basis-change", "{1/s_123, 1/s_123 + 2/s_234}"]),
    ],
)
def test_the_json_of_version_1_is_still_written(cli, name, arguments):
    stored, written = json.loads((SAMPLE.parent / f"{name}.json").read_text("utf-8")), cli(*arguments, "--json").json
    assert stored["version"] == 1
    for key, value in stored.items():
        assert type(written[key]) is type(value) if key in ("samples", "functions") else written[key] == value
