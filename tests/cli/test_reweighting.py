"""`pyvjj hard` on generators' files. MadGraph wrote madgraph_events.lhe: see benchmarks/madgraph.py."""

import gzip
import json
import os
import re
import shutil
import threading
from pathlib import Path

import numpy as np
import pylhe
import pytest
from scipy.integrate import solve_ivp

import pyvjj
from pyvjj.amplitudes.events import plots, runs
from pyvjj.amplitudes.events.observables import observables
from pyvjj.amplitudes.events.strong_coupling import run_alpha_s
from pyvjj.amplitudes.events.summaries import Sample, weighted_means
from pyvjj.ancillary.references import reference_table

HERE = Path(__file__).parent
SAMPLES, EXAMPLES = HERE.parent / "samples", HERE.parents[1] / "examples"
MADGRAPH = HERE / "madgraph_events.lhe"
CHANNEL = "u g -> g d e+ ve"
PAPER = np.array(reference_table("hard_functions")["channels"][CHANNEL], float)
POINT = np.array(reference_table("hard_functions")["momenta"], float)
HEAD, FIRST = (EXAMPLES / "events.lhe").read_text().split("<event>")[:2]
PAPERS_EVENT = "<event>" + FIRST  # at μ = 63, with αs = 0.118
END = "</LesHouchesEvents>\n"


def papers_terms(alpha_s=0.118):
    a = alpha_s / (2 * np.pi)
    return a * (PAPER[0] + 5 * PAPER[1]), a**2 * (PAPER[2] + 5 * PAPER[3] + 25 * PAPER[4])


def event(weight=1.0, extra="", opening="<event>"):
    text = PAPERS_EVENT.replace("+1.0000000e+00", str(weight)).replace("<event>", opening)
    return text.replace("</event>", extra + "</event>")


def file_of(tmp_path, *events, head=HEAD, end=END):
    (tmp_path / "in.lhe").write_text(head + "".join(events) + end)
    return tmp_path / "in.lhe"


def results(cli, path, *options):
    return cli("hard", "--point", path, "--json", *options).json["results"]


def in_pylhe(path):
    file = pylhe.LHEFile.fromfile(path)
    return file, list(file.events)


def test_born_full_is_madgraphs_matrix_element(cli):
    expected = json.loads(MADGRAPH.with_suffix(".json").read_text())
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in expected["parameters"].items()]
    found = results(cli, MADGRAPH, *flags)
    np.testing.assert_allclose([entry["born_full"] for entry in found], expected["born_full"], rtol=1e-9)


def test_a_merged_sample_with_shower_masses(cli):
    run = cli("hard", "--point", HERE / "shower_masses.lhe", "--mu", "mll", "--json")
    skipped, mapped = run.json["results"]
    assert (skipped["status"], mapped["status"]) == ("skipped", "ok")
    pair = np.array([19.783531 + 18.936633, 12.245515 - 14.194240, -15.333990 - 11.316232, 2.5085931 - 5.3899291])
    assert mapped["mu"] == pytest.approx(np.sqrt(pair**2 @ [1, -1, -1, -1]), rel=1e-6)
    assert re.search(r"masses of up to 0.33, .* moved by up to 5.\de-6", run.stderr)
    assert "1 of 2 events are skipped" in run.stderr and "1 with 5 legs" in run.stderr and "bad" not in run.stderr


def test_a_printout_with_a_column_of_masses(cli, tmp_path):
    rows = [line.split() for line in (HERE / "shower_masses.lhe").read_text().splitlines()[-8:-2]]
    order = [0, 1, 2, 4, 3, 5]  # the leptons stand apart, so only the channel can pair them
    table = "".join(" ".join(rows[leg][column] for column in (9, 6, 7, 8, 10)) + "\n" for leg in order)
    (tmp_path / "point.txt").write_text("E px py pz m\n" + table)
    (found,) = results(cli, tmp_path / "point.txt", "u g -> mu+ g mu- u", "--mu", 80)
    assert found["H"] == pytest.approx(results(cli, HERE / "shower_masses.lhe")[1]["H"], rel=1e-7)


def test_legs_are_numbered_with_the_leptons_last(cli):
    def scale(name):
        run = cli("hard", "--point", HERE / "leptons_first.lhe", "--mu", name, "--json")
        assert "leptons last" in run.stderr and "the file's 1 2 5 6 3 4" in run.stderr
        return run.json["results"][0]["mu"]

    assert [scale("m34") ** 2, scale("mjj") ** 2] == pytest.approx([7743.29] * 2, abs=0.01)
    assert [scale("m56") ** 2, scale("mll") ** 2, scale("2*m_ll") ** 2 / 4] == pytest.approx([998.15] * 3, abs=0.01)
    transverse = np.hypot([3.9107469, 16.478694, 15.586594, 3.0186467], [1.0483038, 41.034932, 3.7157881, 38.367448])
    assert [scale("HT"), 2 * scale("HT/2")] == pytest.approx([transverse.sum()] * 2)
    assert "leptons last" not in cli("hard", "--point", EXAMPLES / "events.lhe", "--mu", "m56").stderr


def test_named_scales_in_python():
    assert pyvjj.hard_function(CHANNEL, POINT, mu="mll").mu == pytest.approx(96.639, abs=1e-3)
    with pytest.raises(pyvjj.InputError, match="two outgoing partons"):
        pyvjj.hard_function("e+ e- -> u u~ g g", POINT, mu="mjj")


def test_the_default_scale_is_explained(cli):
    assert re.search(r"SCALUP \(from 63 to 91.19 GeV\).*shower", cli("hard", "--point", EXAMPLES / "events.lhe").stderr)
    assert "SCALUP (" not in cli("hard", "--point", EXAMPLES / "events.lhe", "--mu", 63).stderr
    assert "no renormalisation scale" in cli("hard", "--point", EXAMPLES / "events.lhe", "--mu", "mur", status=2).stderr


def test_each_way_to_record_the_renormalisation_scale(cli, tmp_path):
    def contribution(squared, alpha_s):
        scales = f"0.1D+05 0.{squared}D+04 0.2D+05 {np.sqrt(4 * np.pi * alpha_s):.7f}"
        return f"0.2D+01 0.0D+00 0.0D+00 0.7D+01 0.1D+00  6 2 21 21 1 -11 12 404 4 0.5D-02 0.3D+00 {scales} 1 2 1 3\n"

    nlo = f"<mgrwgt>\n 0.1D+01 2 1 0\n0.1D+01 0.0D+00 0.0D+00 0.1D+01\n{contribution(9000, 0.11)}"
    path = file_of(
        tmp_path,
        event(extra="<scales muf='90.1' mur='40.0' mups='90.3'/>\n"),
        event(extra='<scales muf="-1"\n mur="0.4D+02"\n>\n</scales>\n'),
        event(extra='<scales><scale stype="mur"> 40 </scale></scales>\n'),
        event(opening="<event trials='12' muf2='8315.18' mur2='1600'>"),  # Sherpa
        event(extra="<mgrwt>\n<rscale>  2 0.40000000E+02</rscale>\n</mgrwt>\n"),
        event(extra=nlo + contribution(1600, 0.118) + "</mgrwgt>\n"),
        event(extra="<scales muf='-1' mur='-1'></scales>\n<!-- <scales mur='5'/> -->\n"),
    )
    *found, lacking = results(cli, path, "--mu", "mur")
    assert [(entry["mu"], entry["alpha_s"]) for entry in found] == [pytest.approx((40, 0.118))] * 6
    assert lacking["problem"] == "event 7: it records no renormalisation scale"
    # The event's αs is that at its renormalisation scale, if it has one, and else at SCALUP.
    *found, lacking = results(cli, path)
    assert found[0]["alpha_s"] == pytest.approx(run_alpha_s(0.118, 40, 63)) and lacking["alpha_s"] == 0.118


def test_bad_events_are_counted_by_cause(cli, tmp_path):
    off_shell = [event().replace("+4.385", f"+{digit}.385") for digit in (1, 2, 3)]
    top = event().replace("   1  1", "   6  1").replace("+5.4130681818e+01 0.0000e+00", "+1.8127088e+02 1.73e+02")
    seven_legs = event().replace("24  2", "24  1")
    path = file_of(tmp_path, seven_legs, top, *off_shell, event())
    notes = cli("hard", "--point", path).stderr
    assert "4 of 6 events are bad" in notes and "1 with 7 legs" in notes and "order" not in notes
    assert re.search(r"3 like event 3 \(line \d+\): leg 3 is off shell.*\(also events 4, 5\)", notes)
    assert re.search(r"1 like event 2 \(line \d+\): the top quark \(leg 4\) is too heavy", notes)
    path = file_of(tmp_path, seven_legs, top)
    error = cli("hard", "--point", path, "--out", tmp_path / "out.lhe", status=2).stderr
    assert "1 of 2 events are skipped" in error and "top quark" in error
    assert list(tmp_path.iterdir()) == [path]


def test_a_format_that_fixes_the_columns_gets_no_advice_on_them(cli, tmp_path):
    rolled = "".join(" ".join(map(str, leg)) + "\n" for leg in np.roll(POINT, -1, axis=1))
    for header, has_advice in (("", True), ("E px py pz\n", False)):
        (tmp_path / "point.txt").write_text(header + rolled)
        assert (
            "seems to be last" in cli("eval", "s12", "--point", tmp_path / "point.txt", status=2).stderr
        ) == has_advice
    swapped = re.sub(r" (\S+e\S+) (\S+e\S+ \S+e\S+ \S+e\S+)(?= \S+ 0\. 9)", r" \2 \1", event())
    error = cli("hard", "--point", file_of(tmp_path, swapped), status=2).stderr
    assert "off shell" in error and "seems to be last" not in error


def test_running_is_madgraphs_at_two_loops_and_solves_its_equation_at_three():
    recorded = re.findall(r"<event>\n.* (\S+)\n(?:.*\n)*?<rscale> +2 (\S+)<", MADGRAPH.read_text())
    alpha_s, scales = np.array(recorded, float).T
    assert np.ptp(np.log(scales)) > 0.5
    np.testing.assert_allclose(run_alpha_s(0.130, 91.188, scales, loops=2), alpha_s, rtol=2e-5)

    def beta(_, a):  # for αs/π at Nf = 5
        return -(a**2) * (23 / 12 + 29 / 12 * a + 9769 / 3456 * a**2)

    for mu in (1.5, 10, 5000):
        exact = solve_ivp(beta, (0, 2 * np.log(mu / 91.1876)), [0.118 / np.pi], rtol=1e-11, atol=0).y[0, -1]
        assert run_alpha_s(0.118, 91.1876, mu) == pytest.approx(np.pi * exact, rel=2e-7)
    assert np.isnan(run_alpha_s(0.118, 91.1876, np.geomspace(1e-30, 0.3, 500))).all()


def test_the_weights_are_those_of_the_papers_table(cli, tmp_path):
    weights = [2.0, -0.5, 3.0, 5.0]
    events = [event(2.0), event(-0.5), event(3.0).replace("24  2", "24  1"), event(5.0).replace("+4.385", "+5.385")]
    out = tmp_path / "out.lhe.gz"
    summary = cli("hard", "--point", file_of(tmp_path, *events), "--out", out, "--json").json
    (file, written), (_, original) = in_pylhe(out), in_pylhe(tmp_path / "in.lhe")
    assert out.read_bytes()[:2] == b"\x1f\x8b" and file.header.initrwgt.list_weights_ids() == list(written[0].weights)
    assert [(new.eventinfo, new.particles) for new in written] == [(old.eventinfo, old.particles) for old in original]

    one, two = papers_terms()
    factors = np.array([[1 + one, 1 + one + two]] * 2 + [[1, 1]] * 2)
    found = [[new.weights["pyvjj_1loop"], new.weights["pyvjj_2loop"]] for new in written]
    np.testing.assert_allclose(found, factors * np.array(weights)[:, None], rtol=1e-8)
    assert [new.optional[0].split()[1] for new in written] == ["ok", "ok", "skipped", "bad"]
    assert summary["sum_of_weights"] == {"ok": 1.5, "unstable": 0, "bad": 5, "skipped": 3}
    assert (summary["negative_weights"], summary["sum_of_moduli"]["ok"]) == (1, 2.5)
    assert summary["all"]["two_loop"]["mean"] == pytest.approx(two)


def test_an_unstable_event_keeps_its_weight_and_stays_out_of_the_means(cli, tmp_path):
    options = ("--no-rescue", "--tolerance", 1e-13, "--out", tmp_path / "out.lhe", "--plot", tmp_path / "plot.svg")
    summary = cli("hard", "--point", file_of(tmp_path, event(2.0)), *options, "--json").json
    assert (summary["unstable"], summary["sum_of_weights"]["unstable"], summary["all"]) == (1, 2, None)
    assert in_pylhe(tmp_path / "out.lhe")[1][0].weights == {"pyvjj_1loop": 2, "pyvjj_2loop": 2}


def test_scale_variations_and_the_borns_coupling(cli, tmp_path):
    path, out = file_of(tmp_path, event(2.0)), tmp_path / "out.lhe"
    alpha_s = run_alpha_s(0.118, 63, 126)
    total = pyvjj.hard_function(CHANNEL, POINT, mu=126, subtraction="msbar").total(alpha_s)

    def weights(*options):
        cli("hard", "--point", path, "--out", out, "--subtraction", "msbar", *options)
        return in_pylhe(out)[1][0].weights

    rescaled = pytest.approx(2 * total * (alpha_s / 0.118) ** 2)
    assert weights("--scale-factors", "1/2,2")["pyvjj_2loop_x2"] == rescaled
    assert weights("--mu", 126, "--rescale-born")["pyvjj_2loop"] == rescaled
    assert weights("--mu", "2*event")["pyvjj_2loop"] == pytest.approx(2 * total)
    from_the_z = f"--alpha-s-mz={run_alpha_s(0.118, 63, 91.1876)}"
    assert weights("--mu", 126, from_the_z)["pyvjj_2loop"] == pytest.approx(2 * total)


DECLARED = "<initrwgt>\n<weightgroup name='a'>\n<weight id='1'> one </weight>\n</weightgroup>\n</initrwgt>\n"
INIT = HEAD[HEAD.index("<init>") :]


@pytest.mark.parametrize(
    ("head", "extra", "kept"),
    [
        ('<LesHouchesEvents version="1.0">\n' + INIT, "", {}),
        (
            '<?xml version="1.0"?>\n<LesHouchesEvents version="3.0">\n<!--\n<init> & ---\n-->\n' + INIT,
            "#rwgt 1 2\n",
            {},
        ),
        (
            f"<LesHouchesEvents>\n<header>\nR&D < 1\n{DECLARED}</header>\n{INIT}",
            " <rwgt><wgt id='1'>7</wgt></rwgt>",
            {"1": 7},
        ),
        (f"<LesHouchesEvents><header>{DECLARED}</header>\n{INIT}", "<weights> 7 </weights>\n", {"1": 7}),
        ("<LesHouchesEvents>\n<header/>\n" + INIT, "", {}),
    ],
    ids=["no header", "powheg", "named weights", "compact weights", "empty header"],
)
def test_any_header_and_any_weights_are_kept(cli, tmp_path, head, extra, kept):
    out, again = tmp_path / "out.lhe", tmp_path / "again.lhe"
    cli("hard", "--point", file_of(tmp_path, event(extra=extra), head=head), "--out", out)
    cli("hard", "--point", out, "--out", again, "--alpha-s", 0.1)
    file, (found,) = in_pylhe(again)
    ours = {}
    for prefix, (one, two) in (("pyvjj", papers_terms()), ("pyvjj2", papers_terms(0.1))):
        ours |= {f"{prefix}_1loop": 1 + one, f"{prefix}_2loop": 1 + one + two}
    assert found.weights == pytest.approx(kept | ours)
    assert file.header.initrwgt.list_weights_ids() == list(kept | ours)
    assert again.read_text().startswith('<LesHouchesEvents version="3.0">')


def test_joined_files_stay_joined_with_a_note(cli, tmp_path):
    path = file_of(tmp_path, event(), END, HEAD, event(3.0))
    assert "pylhe reads only the first" in cli("hard", "--point", path, "--out", tmp_path / "out.lhe").stderr
    assert (tmp_path / "out.lhe").read_text().count("<wgt id='pyvjj_2loop'>") == 2


def test_a_file_cut_short_gives_a_whole_one(cli, tmp_path):
    path = file_of(tmp_path, event(), event("*****"), event(3.0), event()[:300], end="")
    assert "2 of the bad events" in cli("hard", "--point", path, "--out", tmp_path / "out.lhe").stderr
    assert [found.eventinfo.weight for found in in_pylhe(tmp_path / "out.lhe")[1]] == [1, 3]


def test_events_from_a_pipe(cli, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[gzip.compress(MADGRAPH.read_bytes())], daemon=True).start()
    cli("hard", "--point", pipe, "--out", tmp_path / "piped.lhe")
    cli("hard", "--point", MADGRAPH, "--out", tmp_path / "out.lhe")
    assert (tmp_path / "piped.lhe").read_text() == (tmp_path / "out.lhe").read_text()


def test_what_cannot_be_reweighted(cli, tmp_path, monkeypatch):
    out = tmp_path / "out.lhe"

    def error(*options):
        return cli("hard", "--out", out, *options, status=2).stderr

    assert "only Les Houches" in error(CHANNEL, "--point", EXAMPLES / "point.json", "--mu", 63)
    path = file_of(tmp_path, event().replace("1.18000000e-01", "-1"))
    assert "--alpha-s-mz" in error("--point", path)
    assert "not both" in error("--point", path, "--alpha-s", 0.1, "--alpha-s-mz", 0.1)
    assert "αs cannot be run to its scale" in error("--point", path, "--alpha-s-mz", 0.118, "--mu", 0.1)
    assert "ends in one of" in error("--point", path, "--plot", "plot.doc")

    evaluate = runs.evaluate_events
    monkeypatch.setattr(runs, "evaluate_events", lambda *work: file_of(tmp_path, event(7)) and evaluate(*work))
    assert "has changed" in error("--point", file_of(tmp_path, event()), "--restart")
    assert not out.exists()


def test_the_statistical_error_is_the_scatter_of_the_means():
    generator = np.random.default_rng(1)
    weights = generator.exponential(size=200_000) * generator.choice([1, -1], 200_000, p=[0.8, 0.2])
    values = 1e9 + generator.normal(size=200_000) + 0.5 * np.sign(weights)
    whole = Sample(np.arange(200_000) % 400, weights, values[:, None])
    halves = [Sample(*(column[part] for column in whole)) for part in (slice(70_000), slice(70_000, None))]
    means = weighted_means(lambda: halves)
    assert means[7].values[0] == pytest.approx(np.average(values[7::400], weights=weights[7::400]), abs=1e-5)
    scatter, errors = np.std([mean.values for mean in means.values()]), [mean.errors for mean in means.values()]
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(scatter, rel=0.1)


def test_the_summary_of_a_table_with_weights_and_its_plot(cli, tmp_path, monkeypatch):
    channel = "u s -> s d e+ ve"
    momenta, weights = pyvjj.generate_points(channel, 40), np.resize([1.0, 2.0, -0.5], 40)
    header = "weight " + " ".join(f"{name}{leg}" for leg in range(1, 7) for name in ("E", "px", "py", "pz"))
    np.savetxt(tmp_path / "in.txt", np.column_stack([weights, momenta.reshape(40, 24)]), header=header)
    drawn, profiles = [], plots.profiles
    monkeypatch.setattr(plots, "profiles", lambda report: drawn.extend(profiles(report)) or drawn)
    options = ("--point", tmp_path / "in.txt", "--mu", "HT/2", "--alpha-s", 0.118)
    summary = cli("hard", channel, *options, "--summary", "--plot", tmp_path / "plot.png", "--json").json

    result = pyvjj.hard_function(channel, momenta, mu="HT/2")
    first = result.coefficients[1, 0] + 5 * result.coefficients[1, 1]
    assert summary["all"]["H1"]["mean"] == pytest.approx(np.average(first, weights=weights))
    assert summary["channels"][0]["total"]["mean"] == pytest.approx(np.average(result.total(0.118), weights=weights))
    leading = np.hypot(momenta[:, 2:4, 1], momenta[:, 2:4, 2]).max(axis=1)
    sums = [np.histogram(leading, drawn[0].edges, weights=part)[0] for part in (weights * first, weights)]
    np.testing.assert_allclose(drawn[0].means[:, 0], 0.118 / (2 * np.pi) * sums[0] / sums[1])
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_observables_of_the_papers_point():
    codes = np.array([[2, 21, 21, 1, -11, 12]])
    leading, second, boson, _, _, mass, rapidity, gap, distance = observables(POINT[None], codes)[0]
    assert (leading, second, boson, mass) == pytest.approx((37.965, 9.381, 41.433, 96.639), abs=1e-3)
    assert (rapidity, gap, distance) == pytest.approx((-0.286, 1.674, 2.122), abs=2e-3)


def test_channels_are_grouped_in_any_order(cli):
    summary = cli("hard", "--point", MADGRAPH, "--summary", "--json").json
    assert len(summary["channels"]) == 8 and summary["channels"][0]["H1"]["error"] is None
    assert len(np.loadtxt(cli("hard", "--point", MADGRAPH).stdout.splitlines())) == 8


@pytest.mark.parametrize("suffix", [".npy", ".json", ".txt", ".csv"])
def test_results_of_version_2(cli, tmp_path, suffix):
    out = tmp_path / f"out{suffix}"
    cli("hard", "--point", SAMPLES / "hard_events.lhe", "--scale-factors", "0.5,2", "--out", out)
    expected = pyvjj.hard_function(CHANNEL, POINT, mu=126)
    for result in map(pyvjj.read_hard_results, (out, SAMPLES / f"hard_results_2{suffix}")):
        assert list(result.status) == ["ok", "skipped", "ok"] and list(result.variations) == [0.5, 2]
        assert result.born_full[0] == pytest.approx(expected.born_full)
        assert result.variations[2].coefficients[2, 0][0] == pytest.approx(expected.coefficients[2, 0])
        assert list(result.problems) == ([] if suffix == ".npy" else [1])


def test_stored_weights_open(cli):
    assert in_pylhe(SAMPLES / "hard_weights.lhe")[1][0].weights["pyvjj_2loop"] == pytest.approx(1 + sum(papers_terms()))
    assert [entry["status"] for entry in results(cli, SAMPLES / "hard_weights.lhe")] == ["ok", "skipped", "ok"]


def test_a_checkpoint_of_version_2_resumes(cli, tmp_path, monkeypatch):
    shutil.copy(SAMPLES / "hard_results_2.checkpoint", tmp_path / "out.lhe.checkpoint")
    arguments = ("hard", "--point", SAMPLES / "hard_events.lhe", "--out", tmp_path / "out.lhe")
    assert "other settings" in cli(*arguments, status=2).stderr
    assert "other settings" in cli(*arguments, "--scale-factors", "0.5,2", "--subtraction", "msbar", status=2).stderr
    monkeypatch.delattr(runs, "evaluate_events")
    assert "after 3 events" in cli(*arguments, "--scale-factors", "0.5,2").stderr
    assert in_pylhe(tmp_path / "out.lhe")[1][0].weights["pyvjj_2loop"] == pytest.approx(1 + sum(papers_terms()))


def test_a_checkpoint_of_version_1_is_migrated(cli, tmp_path, monkeypatch):
    out = tmp_path / "out.json"
    shutil.copy(SAMPLES / "hard_results.checkpoint", tmp_path / "out.json.checkpoint")
    arguments = ("hard", CHANNEL, "--point", SAMPLES / "hard_events.txt", "--mu", 63, "--out", out)
    assert "other settings" in cli(*arguments, "--subtraction", "msbar", status=2).stderr
    monkeypatch.delattr(runs, "evaluate_events")
    assert "no born_full" in cli(*arguments).stderr
    result = pyvjj.read_hard_results(out)
    assert result.coefficients[2, 0][0] == 468.3898952294209 and np.isnan(result.born_full).all()


def test_events_that_version_1_refused_for_their_masses_are_evaluated_on_resuming(cli, tmp_path):
    out = tmp_path / "out.json"
    shutil.copy(SAMPLES / "hard_events.checkpoint", tmp_path / "out.json.checkpoint")
    assert "other events" in cli("hard", "--point", MADGRAPH, "--mu", "m56", "--out", out, status=2).stderr
    cli("hard", "--point", SAMPLES / "hard_events.lhe", "--mu", "m56", "--out", out)
    assert list(pyvjj.read_hard_results(out).status) == ["ok", "skipped", "ok"]


@pytest.mark.parametrize("name", ["point_printout.txt", "point_latex.tex", "point_parentheses.txt"])
def test_points_as_they_were_pasted(cli, shared, name):
    (found,) = results(cli, shared / "failing" / name, CHANNEL, "--mu", "m12")
    assert (found["status"], found["mu"] ** 2) == ("ok", pytest.approx(4 * 189.395961794142 * 178.55374675493))
