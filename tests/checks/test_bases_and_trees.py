import pytest

from pyvjj.ancillary.published import PublishedData
from pyvjj.checks.registry import select_checks
from pyvjj.errors import MissingDataError

NAMES = ["weights", "poles", "bases", "helicity-spaces", "trees"]


@pytest.mark.parametrize("name", NAMES)
def test_the_published_files_pass(data, name):
    (check,) = select_checks([name])
    assert check.run(data).passed


@pytest.mark.parametrize(
    ("name", "file", "change"),
    [
        ("weights", "qggqll/mhv/coeff_10.tex", lambda text: text.replace("⟨36⟩", "⟨26⟩", 1)),
        ("weights", "qggqll/mhv/coeff_0.tex", lambda text: text.replace("}{⟨", "}{s_{123}⟨", 1)),
        ("poles", "qggqll/mhv/coeff_10.tex", lambda text: text.replace("}{⟨", "s_{12}}{s_{15}⟨", 1)),
        ("bases", "qggqll/mhv/basis.txt", lambda text: text.replace("'coeff_1'", "'coeff_0'")),
        (
            "helicity-spaces",
            "qQQqll/nmhv/quarkspm_2L_Nf1",
            lambda text: text.replace("141 892 0", "100 0 1\n139 1 1\n141 2 1"),
        ),
        ("trees", "qggqll/mhv/gluonspp_tree", lambda text: text.replace("-1", "1", 1)),
        ("trees", "qggqll/mhv/coeff_0.tex", lambda text: text.replace("frac{1", "frac{2")),
    ],
)
def test_a_corrupted_file_fails_with_status_1(cli, corrupted, name, file, change):
    result = cli("verify", "--only", name, "--data", corrupted(file, change), "--json", status=1)
    assert [(check["name"], check["status"]) for check in result.json["checks"]] == [(name, "failed")]


def test_a_file_that_cannot_be_read_is_bad_input(cli, corrupted):
    folder = corrupted("qggqll/mhv/coeff_0.tex", lambda text: text.replace("⟨12⟩", "⟨12"))
    assert "coeff_0.tex, line 11" in cli("verify", "--only", "trees", "--data", folder, status=2).stderr


def test_missing_files_are_a_skip_with_advice_and_strict_fails_it(cli, monkeypatch):
    def missing(*_):
        raise MissingDataError("run pyvjj fetch")

    monkeypatch.setattr(PublishedData, "folder", missing)
    result = cli("verify", "--only", "trees", "--json")
    assert result.json["checks"][0]["status"] == "skipped" and "pyvjj fetch" in result.stderr
    cli("verify", "--only", "trees", "--strict", status=1)


def test_an_unknown_check_is_named(cli):
    assert "choose from" in cli("verify", "--only", "nonsense", status=2).stderr
