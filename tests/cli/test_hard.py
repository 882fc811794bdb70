import gzip
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from pyvjj.amplitudes.evaluation.hard_functions import hard_function
from pyvjj.amplitudes.events import runs
from pyvjj.amplitudes.events.checkpoints import RunKey, open_checkpoint
from pyvjj.amplitudes.events.result_files import read_hard_results
from pyvjj.amplitudes.events.samples import generate_points
from pyvjj.amplitudes.process.channels import parse_channel
from pyvjj.ancillary.references import reference_table
from pyvjj.errors import InputError

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests" / "samples"
POINT_FILE = ROOT / "examples" / "point.json"
POINT = np.array(reference_table("hard_functions")["momenta"], float)
CHANNEL, CHEAP = "u g -> g d e+ ve", "u s -> s d e+ ve"


def published(channel):
    return np.array(reference_table("hard_functions")["channels"][channel], float)


def les_houches(*events):
    """Events of (channel, momenta, the order in which the file lists the legs)."""
    text = '<LesHouchesEvents version="3.0">\n<init>\n2212 2212 6500 6500 0 0 0 0 3 1\n1 0 1 1\n</init>\n'
    for codes, momenta, order in events:
        text += "<event>\n6 1 1.0 63.0 0.0078 0.118\n"
        for leg in order:
            energy, px, py, pz = momenta[leg] * np.sign(momenta[leg, 0])
            text += f"{codes[leg]} {-1 if leg < 2 else 1} 0 0 0 0 {px:.10e} {py:.10e} {pz:.10e} {energy:.10e} 0 0 9\n"
        text += "</event>\n"
    return text + "</LesHouchesEvents>\n"


@pytest.fixture
def events(tmp_path):
    """Three chunks, with a bad event in the second."""
    momenta = generate_points(CHEAP, 600)
    momenta[300, 3, 1] += 1
    np.save(tmp_path / "events.npy", momenta)
    return tmp_path / "events.npy"


def test_one_point(cli):
    (result,) = cli("hard", CHANNEL, "--point", POINT_FILE, "--mu", 63, "--alpha-s", 0.118, "--json").json["results"]
    assert list(result["H"]) == reference_table("hard_functions")["columns"]
    np.testing.assert_allclose(list(result["H"].values()), published(CHANNEL), rtol=1e-8)
    assert 0 < result["error"] < 1e-8
    assert result["total"] == pytest.approx(hard_function(CHANNEL, POINT, mu=63).total(0.118))
    assert (result["channel"], result["status"]) == (CHANNEL, "ok")
    table = np.loadtxt(cli("hard", "2 21 21 1 -11 12", "--point", POINT_FILE, "--mu", 63).stdout.splitlines())
    np.testing.assert_allclose(table[1:6], published(CHANNEL), rtol=1e-8)


def test_parameters_reach_the_result(cli):
    from pyvjj.amplitudes.process.couplings import Parameters

    flags = ["--mass-w", 79, "--width-w", 3, "--mass-z", 95, "--width-z", 1, "--nc", 4, "--scheme", "complex-mass"]
    values = Parameters(mass_w=79, width_w=3, mass_z=95, width_z=1, nc=4, scheme="complex-mass", ckm={"ud": 0.5})
    output = cli("hard", CHANNEL, "--point", POINT_FILE, "--mu", "m56", *flags, "--ckm", "ud=0.5", "--json").json
    expected = hard_function(CHANNEL, POINT, mu="m56", parameters=values)
    assert (output["results"][0]["born"], output["results"][0]["H"]["2,0"]) == (
        expected.born,
        expected.coefficients[2, 0],
    )


@pytest.mark.parametrize("suffix", [".npy", ".json", ".txt", ".csv", ".tsv"])
def test_every_output_has_the_rows_of_the_input(cli, tmp_path, suffix):
    momenta = np.array([POINT, 2 * POINT[::-1], POINT])
    np.savetxt(tmp_path / "events.txt", momenta.reshape(3, 24))
    (tmp_path / "mu.txt").write_text("mu\n63\n1\n63\n")
    out = tmp_path / f"out{suffix}"
    run = cli("hard", CHANNEL, "--point", tmp_path / "events.txt", "--mu", tmp_path / "mu.txt", "--out", out, "--json")
    assert (run.json["events"], run.json["ok"], run.json["bad"]) == (3, 2, 1)
    assert "event 2: the energies have the signs + + + + - -" in run.stderr
    result = read_hard_results(out)
    assert list(result.status) == ["ok", "bad", "ok"]
    assert list(result.problems) == ([] if suffix == ".npy" else [1])
    values = np.transpose(list(result.coefficients.values()))
    np.testing.assert_allclose(values, [published(CHANNEL), [np.nan] * 5, published(CHANNEL)], rtol=1e-8)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["events.txt", "mu.txt", out.name]


def test_les_houches_events_bring_their_channel_and_scale(cli, tmp_path):
    names = [CHANNEL, "u d -> u d e+ e-", "u g -> u g ve~ ve", CHANNEL]
    orders = [range(6), [0, 1, 5, 4, 2, 3], [0, 1, 2, 4, 3, 5], [1, 0, 5, 3, 4, 2]]
    listed = [(parse_channel(name).codes, POINT, order) for name, order in zip(names, orders, strict=True)]
    path = tmp_path / "events.lhe.gz"
    path.write_bytes(gzip.compress(les_houches(*listed, ((6, 21, 21, 5, -11, 12), POINT, range(6))).encode()))
    *good, bad = cli("hard", "--point", path, "--json").json["results"]
    np.testing.assert_allclose([list(entry["H"].values()) for entry in good], list(map(published, names)), rtol=1e-7)
    assert [entry["channel"] for entry in good] == [*names[:3], "g u -> d g e+ ve"]
    assert bad["problem"].startswith("event 5: unknown particle 6")
    chosen = cli("hard", CHANNEL, "--point", path, "--mu", "m13", "--json").json["results"]
    assert [entry["status"] for entry in chosen] == ["ok", "bad", "bad", "ok", "bad"]
    assert chosen[0]["mu"] == pytest.approx(chosen[3]["mu"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["u g -> g x e+ ve", "--mu", 63], "unknown particle 'x'"),
        (["u g -> g u e+ ve", "--mu", 63], "electric charge"),
        (["u g -> g c e+ e-", "--mu", 63], "quark flavour"),
        (["u g -> g s e+ ve", "--mu", 63], "CKM entry us"),
        (["u g -> d e+ ve", "--mu", 63], "this one has 5"),
        ([CHANNEL, "--mu", 0], "positive"),
        ([CHANNEL, "--mu=-63"], "positive"),
        ([CHANNEL, "--mu", "nan"], "not finite"),
        ([CHANNEL, "--mu", "large"], "is no number"),
        ([CHANNEL], "--mu"),
        (["--mu", 63], "give a channel"),
        ([CHANNEL, "--mu", 63, "--jobs", 0], "jobs"),
        ([CHANNEL, "--mu", 63, "--ckm", "us"], "us=0.225"),
        ([CHANNEL, "--mu", 63, "--alpha-s", -1], "alpha_s"),
        ([CHANNEL, "--mu", 63, "--out", "results.xls"], "ends in one of"),
        ([CHANNEL, "--mu", 63, "--out", "no/such/folder/results.npy"], "cannot be written"),
        ([CHANNEL, "--mu", 63, "--out", POINT_FILE], "file of the events"),
    ],
)
def test_bad_input(cli, arguments, cause):
    run = cli("hard", *arguments, "--point", POINT_FILE, "--json", status=2)
    assert cause in run.stderr
    assert run.stdout == ""


def test_files_that_do_not_fit(cli, tmp_path):
    point, scales = tmp_path / "point.json", tmp_path / "mu.npy"
    point.write_text(json.dumps({"momenta": (-POINT).tolist()}))
    run = cli("hard", CHANNEL, "--point", point, "--mu", 63, "--out", tmp_path / "out.npy", status=2)
    assert "contradict the channel" in run.stderr
    assert list(tmp_path.iterdir()) == [point]
    point.write_text(json.dumps({"momenta": [[-1, 0, 0, 1], [-1, 0, 0, -1], [1, 1, 0, 0], [1, -1, 0, 0]]}))
    assert "6" in cli("hard", CHANNEL, "--point", point, "--mu", 63, status=2).stderr
    for count, cause in ((0, "has more events"), (2, "for 1 events")):
        np.save(scales, np.ones(count))
        assert cause in cli("hard", CHANNEL, "--point", POINT_FILE, "--mu", scales, status=2).stderr


def test_an_interrupted_run_resumes_from_what_it_wrote(cli, events, tmp_path, monkeypatch):
    out, checkpoint = tmp_path / "out.txt", tmp_path / "out.txt.checkpoint"
    arguments = ("hard", CHEAP, "--point", events, "--mu", 63, "--out", out)
    cli(*arguments)
    whole, evaluate, seen = out.read_text(), runs.evaluate_events, []

    def interrupt_the_third(job, chunk):
        seen.append(chunk.first)
        if len(seen) == 3:
            raise KeyboardInterrupt
        return evaluate(job, chunk)

    monkeypatch.setattr(runs, "evaluate_events", interrupt_the_third)
    cli(*arguments, status=130)
    assert out.read_text() == whole
    saved = checkpoint.read_bytes()

    assert "other settings" in cli(*arguments, "--nc", 4, status=2).stderr
    assert "other events" in cli(*arguments, "--mu", 64, status=2).stderr
    assert checkpoint.read_bytes() == saved

    checkpoint.write_bytes(saved[:-100])  # as a kill in the middle of a write leaves it
    out.unlink()
    run = cli(*arguments)
    assert "after 256 events" in run.stderr and "event 301" in run.stderr
    assert seen == [0, 256, 512, 256, 512]
    assert out.read_text() == whole
    assert not checkpoint.exists()

    checkpoint.write_bytes(saved)
    assert "resuming" not in cli(*arguments, "--nc", 4, "--restart").stderr


def test_a_killed_run_on_two_processes_resumes_with_the_same_results(cli, tmp_path):
    momenta, out = generate_points(CHEAP, 4000), tmp_path / "out.npy"
    np.save(tmp_path / "events.npy", momenta)
    arguments = ["hard", CHEAP, "--point", tmp_path / "events.npy", "--mu", "63", "--no-rescue", "--out", out]
    expected = hard_function(CHEAP, momenta[:1024], mu=63, rescue=False)
    checkpoint, deadline = tmp_path / "out.npy.checkpoint", time.monotonic() + 120
    with subprocess.Popen(
        [sys.executable, "-m", "pyvjj", *arguments, "--jobs", "2"], stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None and time.monotonic() < deadline:
            if checkpoint.exists() and checkpoint.read_bytes().count(b"\n") > 1:
                break
            time.sleep(0.005)
        process.kill()
    assert "resuming" in cli(*arguments).stderr
    table = np.load(out)
    assert np.array_equal(table["event"], np.arange(1, 4001))
    assert np.array_equal(table["H20"][:1024], expected.coefficients[2, 0])


def test_two_runs_cannot_share_a_checkpoint(cli, tmp_path):
    with open_checkpoint(tmp_path / "out.npy.checkpoint", RunKey("key")):
        run = cli("hard", CHANNEL, "--point", POINT_FILE, "--mu", 63, "--out", tmp_path / "out.npy", status=2)
    assert "another run" in run.stderr


@pytest.mark.parametrize("suffix", [".npy", ".json", ".txt"])
def test_stored_results_open_and_newer_ones_are_refused(tmp_path, suffix):
    sample = SAMPLES / f"hard_results{suffix}"
    result = read_hard_results(sample)
    assert list(result.status) == ["ok", "bad"]
    assert result.coefficients[2, 0][0] == pytest.approx(468.3898952)
    changed = tmp_path / sample.name
    changed.write_bytes(
        sample.read_bytes().replace(b"version 1", b"version 3").replace(b'"version": 1', b'"version": 3')
    )
    with pytest.raises(InputError, match="needs a newer pyvjj"):
        read_hard_results(changed)
    changed.write_bytes(b"something else")
    with pytest.raises(InputError, match="no result of pyvjj hard"):
        read_hard_results(changed)


def test_a_stored_checkpoint_resumes_and_a_newer_one_is_refused(cli, tmp_path):
    checkpoint = Path(shutil.copy(SAMPLES / "hard_results.checkpoint", tmp_path / "out.json.checkpoint"))
    stored = checkpoint.read_bytes()
    arguments = ("hard", CHANNEL, "--point", SAMPLES / "hard_events.txt", "--mu", 63, "--out", tmp_path / "out.json")
    assert "after 2 events" in cli(*arguments).stderr
    assert read_hard_results(tmp_path / "out.json").coefficients[2, 0][0] == pytest.approx(468.3898952)
    checkpoint.write_bytes(stored.replace(b'"version": 1', b'"version": 3'))
    assert "needs a newer pyvjj" in cli(*arguments, status=2).stderr


@pytest.mark.parametrize("suffix", [".npy", ".json", ".txt"])
def test_generated_points_are_read_back(cli, tmp_path, suffix):
    path = tmp_path / f"points{suffix}"
    cli("generate", CHEAP, "--count", 3, "--seed", 5, "--out", path)
    results = cli("hard", CHEAP, "--point", path, "--mu", 63, "--json").json["results"]
    assert [entry["born"] for entry in results] == list(
        hard_function(CHEAP, generate_points(CHEAP, 3, seed=5), mu=63).born
    )


@pytest.mark.parametrize("suffix", [".json", ".txt"])
def test_stored_points_open(cli, suffix):
    masses, _ = cli("eval", "s_12 - s_3456; s_56", "--point", SAMPLES / f"points{suffix}", "--json").json["values"]
    assert masses == [pytest.approx([0, 0], abs=1e-6), pytest.approx([6426.4283, 0], abs=1e-3)]


def test_stability(cli, tmp_path):
    picture = tmp_path / "digits.png"
    summary = cli(
        "stability", CHEAP, "--count", 60, "--tolerance", 1e-10, "--near-limits", 0, "--out", picture, "--json"
    ).json
    assert sum(summary["histogram"]) == 60
    assert 0 < summary["rescued_share"] < 1
    assert 0 < summary["worst_unflagged_error"] < 1e-9
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "ends in one of" in cli("stability", "--out", "digits.doc", status=2).stderr


def test_stability_fails_if_the_estimate_is_blind(cli, monkeypatch):
    from pyvjj.amplitudes.evaluation.stages import _Evaluator

    def blind(self, precision, original=_Evaluator._squares):
        squares = original(self, precision)
        squares.errors.array[:] = 0
        return squares

    monkeypatch.setattr(_Evaluator, "_squares", blind)
    run = cli("stability", CHEAP, "--count", 20, "--near-limits", 1, "--tolerance", 1e-12, status=1)
    assert "unflagged beyond ten tolerances: 0" not in run.stdout
