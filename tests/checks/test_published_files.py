"""`verify` with the published files at hand, named, damaged and absent."""

import pytest

import pyvjj
from pyvjj.ancillary.amplitude_data import amplitude_data
from pyvjj.ancillary.published import PublishedData
from pyvjj.checks import registry
from pyvjj.checks.base import PublishedCheck
from pyvjj.checks.published_coefficients import PRIMES, compare_coefficients
from tests.checks.changed_amplitudes import WithEntry, WithFunction

CHANNEL = "u s -> s d e+ ve"
EVENT = pyvjj.generate_points(CHANNEL, 1)[0]


def test_every_coefficient_equals_the_published_one(cli, shared):
    (check,) = cli("verify", "--only", "published-coefficients", "--strict", "--json").json["checks"]
    assert check["status"] == "passed" and check["evidence"] == "sample"
    assert type(amplitude_data()) is not PublishedData and max(PRIMES) < 2**30


@pytest.mark.parametrize("change", ["an entry", "a new entry", "a function"])
def test_the_comparison_refuses_a_change(shared, change):
    row, column, _ = list(amplitude_data().matrix("gluonspp", 2, 2).entries())[-1]
    if change == "a function":
        changed = WithFunction("gluons_mhv", row, 2 * amplitude_data().basis("gluons_mhv").functions[row])
    else:
        changed = WithEntry("gluonspp", (2, 2) if change == "an entry" else (0, 0), row, column)
    outcome = compare_coefficients(changed, amplitude_data(shared / "antares-results"))
    assert not outcome.passed and outcome.detail.startswith("gluonspp")


def test_the_published_files_pass_when_they_are_named(cli, shared):
    names = ["weights", "poles", "bases", "helicity-spaces", "trees", "scale-identities", "hard-functions"]
    flags = [word for name in names for word in ("--only", name)]
    checks = cli("verify", *flags, "--data", shared / "antares-results", "--strict", "--json").json["checks"]
    assert [check["status"] for check in checks] == ["passed"] * len(names)


@pytest.mark.parametrize(
    ("name", "file", "change"),
    [
        ("weights", "qggqll/mhv/coeff_10.tex", lambda text: text.replace("⟨36⟩", "⟨26⟩", 1)),
        ("trees", "qggqll/mhv/gluonspp_tree", lambda text: text.replace("-1", "1", 1)),
        ("published-coefficients", "qggqll/mhv/gluonspp_1L_Nf1", lambda text: text.replace("-1/3", "-2/3", 1)),
    ],
)
def test_a_corrupted_file_fails_with_status_1(cli, corrupted, name, file, change):
    result = cli("verify", "--only", name, "--data", corrupted(file, change), "--json", status=1)
    assert [(check["name"], check["status"]) for check in result.json["checks"]] == [(name, "failed")]


def test_a_file_that_cannot_be_read_is_bad_input(cli, corrupted):
    folder = corrupted("qggqll/mhv/coeff_0.tex", lambda text: text.replace("⟨12⟩", "⟨12"))
    assert "coeff_0.tex, line 11" in cli("verify", "--only", "trees", "--data", folder, status=2).stderr


@pytest.mark.parametrize("wrong", ["F[2,99]", "1/F[2,3]", "F[2,3]*sqrtG3[1]"])
def test_a_monomial_that_is_none_of_the_amplitudes_is_named(cli, corrupted, wrong):
    folder = corrupted("qggqll/mhv/basis_transcendental", lambda text: text.replace("\nF[2,3]\n", f"\n{wrong}\n"))
    assert "no pentagon function" in cli("verify", "--only", "scale-identities", "--data", folder, status=2).stderr


def test_without_the_files_their_checks_are_listed_apart_and_strict_passes(cli, no_published_files, monkeypatch):
    about_files = [check for check in registry.select_checks() if isinstance(check, PublishedCheck)]
    quick = registry.select_checks(["trees"]) + about_files
    monkeypatch.setattr(registry, "select_checks", lambda names: quick)
    result = cli("verify", "--strict", "--json")
    assert [(check["name"], check["status"]) for check in result.json["checks"]] == [("trees", "passed")]
    assert {"published-files", "published-coefficients"} <= set(result.json["not_applicable"])
    assert "not applicable without the published files" in result.stderr


def test_a_check_or_a_folder_that_was_named_is_skipped_without_the_files(cli, no_published_files, tmp_path):
    for flags in (["--only", "published-files"], ["--only", "trees", "--data", tmp_path]):
        result = cli("verify", *flags, "--json")
        assert result.json["checks"][0]["status"] == "skipped" and "pyvjj fetch" in result.stderr
        cli("verify", *flags, "--strict", status=1)


def test_the_main_calls_need_no_published_file_whatever_the_environment_says(no_published_files, monkeypatch, tmp_path):
    monkeypatch.setenv("PYVJJ_DATA", str(tmp_path / "no such folder"))
    assert pyvjj.hard_function(CHANNEL, EVENT, mu=80).status == "ok"
    tree = pyvjj.load_remainder("quarkspm", loops=0).evaluate(pyvjj.Points.from_momenta(EVENT))
    assert pyvjj.remainders(EVENT, mu=80).values["quarkspm"][0, 0] == pytest.approx(tree)


def test_data_names_the_published_files(shared, tmp_path):
    ours, theirs = (
        pyvjj.hard_function(CHANNEL, EVENT, mu=80, data=data) for data in (None, shared / "antares-results")
    )
    assert theirs.coefficients == pytest.approx(ours.coefficients, rel=1e-8)
    with pytest.raises(pyvjj.MissingDataError, match="lacks the"):
        pyvjj.hard_function(CHANNEL, EVENT, mu=80, data=tmp_path)
    with pytest.raises(pyvjj.InputError, match="data must name"):
        pyvjj.remainders(EVENT, mu=80, data=3)


def test_an_unknown_check_is_named(cli):
    assert "choose from" in cli("verify", "--only", "nonsense", status=2).stderr
