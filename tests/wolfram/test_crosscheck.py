import importlib.util
import json
import shlex
import sys
import time
from fractions import Fraction
from pathlib import Path

import psutil
import pytest

import pyvjj
from pyvjj.ancillary.amplitude_data import amplitude_data
from pyvjj.checks.trees import PRINTED_TREES
from pyvjj.wolfram import backends

SPREAD = [
    f"own/{space}/coeff_{number}.tex"
    for space in ("gluons_mhv", "gluons_nmhv", "quarks_nmhv")
    for number in (3, 20, 35, 45)
]
EVERY_ATOM = "tr5_1235 + i⟨1|2-3|4+5|6⟩[12] + Δ_14|23|56 + s_123[1|2+3|4+5|6]"


@pytest.fixture
def mock_kernel(tmp_path):
    path = tmp_path / "Wolfram Kernel"
    path.write_text(
        f'#!/bin/sh\nexec {shlex.join([sys.executable, str(Path(__file__).with_name("mock_kernel.py"))])} "$@"\n'
    )
    path.chmod(0o755)
    return path


@pytest.fixture
def no_kernel(monkeypatch):
    monkeypatch.setattr(backends, "find_kernel", lambda given=None: None)


def test_mathics_agrees_on_the_trees_and_on_a_spread_of_coefficients(cli, no_kernel):
    sources = [*PRINTED_TREES.values(), EVERY_ATOM, "s_123-s_456", *SPREAD]
    result = cli(
        "crosscheck", *sources, "--point", Path(__file__).parents[2] / "examples/point.json", "--digits", 40, "--json"
    ).json
    assert result["backend"] == "Mathics3"
    assert result["results"] == [{"exact": True, "digits": 40, "agrees": True}] * len(sources)


def test_one_changed_sign_fails_through_wolframclient_and_sam(cli, mock_kernel):
    tree = PRINTED_TREES["gluonspm"]
    # Odd in the brackets, so that S@M's other sign would show.
    shared_part = "⟨12⟩tr5_1235 + 3[34]Δ_14|23|56; ⟨1|2-3|4]s_123 + [6|2+3|4+5|1]⟨12⟩"
    ours, theirs = f"{shared_part}; {tree}", f"{shared_part}; {tree.replace(') + [24]', ') - [24]')}"
    result = cli("crosscheck", ours, "--against", theirs, "--kernel", mock_kernel, "--use-sam", "--json", status=1).json
    assert [entry["agrees"] for entry in result["results"]] == [True, True, False]
    assert result["results"][2] == {"exact": False, "digits": 0, "agrees": False}


NEW_THINGS = [
    "x ⟨12⟩/(s_12 - m_t^2) + N μ + F[1,2] str5",
    "tr_-(1,2,3+4,5) + eps(1,2,3,5) + p1.p2",
    "eps+(1,3).p2 + eps+(1,3).eps-(2,4)",
    "log(-s_12) + log(s_13 x) + log(⟨12⟩) + pi zeta(3) + sqrt(s_13) + sqrt(⟨12⟩)",
    "Li2(s_12/s_34) + Li2(s_13/s_12) + Li2(1 - s_34/s_12) + Li2(⟨12⟩/⟨34⟩)",
]
SPIN = ["[𝟓|1+2|𝟓⟩/Δ_{14|23|𝟓} + ⟨1𝟓⟩[𝟓1]/s_{𝟓}^2", "⟨1𝟓⟩⟨2𝟓⟩[3|𝟓|4⟩ tr(2+3|𝟓)", "⟨1𝟓⟩ + [2𝟓] Δ_{1|2|34|𝟓}"]


def test_symbols_functions_traces_and_polarisations_agree_on_the_cuts_too(cli, no_kernel):
    point = Path(__file__).parents[2] / "examples/point.json"
    # The last differs only by the side of the cut.
    ours, theirs = [*NEW_THINGS, "log(-s_12)"], [*NEW_THINGS, "log(s_12) + i pi"]
    options = ["--symbols", "m_t N μ", "--set", "x=1/3", "--point", point, "--digits", 40, "--json"]
    results = cli("crosscheck", "; ".join(ours), "--against", "; ".join(theirs), *options, status=1).json["results"]
    assert [result["exact"] for result in results] == [True, True, None, None, None, None]
    assert [result["digits"] for result in results] == [40] * 5 + [0]


def test_massive_and_named_legs_agree_through_a_sam_with_the_other_signs(cli, mock_kernel, monkeypatch):
    monkeypatch.setenv("STAND_IN_HAS_OUR_SIGNS", "1")
    common = [*SPIN, "⟨ab⟩ + 2[cd]"]
    # Momentum conservation, and then a change of one spinor.
    ours, theirs = [*common, "[𝟓|a+b+c+d|𝟓⟩", "⟨a𝟓⟩[𝟓b]"], [*common, "-[𝟓|𝟓|𝟓⟩", "⟨b𝟓⟩[𝟓b]"]
    options = ["--legs", "a b c d 𝟓", "--kernel", mock_kernel, "--use-sam", "--json"]
    results = cli("crosscheck", "; ".join(ours), "--against", "; ".join(theirs), *options, status=1).json["results"]
    assert [result["agrees"] for result in results] == [True] * 5 + [False]


def test_the_time_limit_ends_a_kernel_that_hangs(mock_kernel, tmp_path, monkeypatch):
    pid_file = tmp_path / "pid"
    monkeypatch.setenv("MOCK_KERNEL_HANGS", str(pid_file))
    for limit in (4, 30):  # a busy machine may need longer to start it
        with pytest.raises(pyvjj.TimeLimitError):
            backends.Backend(str(mock_kernel)).run(["1"], limit)
        if pid_file.exists():
            break
    pid = int(pid_file.read_text())
    for _ in range(100):
        if not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
            return
        time.sleep(0.1)
    pytest.fail("the kernel is still running")


def test_a_program_that_is_no_kernel_gets_a_message(cli):
    assert "gave no answer" in cli("crosscheck", "⟨12⟩", "--kernel", "false", status=2).stderr


def test_the_kernel_is_found_by_option_environment_and_path(mock_kernel, tmp_path, monkeypatch):
    for variable in ("PYVJJ_WOLFRAM_KERNEL", "WOLFRAM_KERNEL"):
        monkeypatch.delenv(variable, raising=False)
    (tmp_path / "WolframKernel").symlink_to(mock_kernel)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert backends.find_kernel() == str(tmp_path / "WolframKernel")
    monkeypatch.setenv("PYVJJ_WOLFRAM_KERNEL", str(mock_kernel))
    assert backends.find_kernel() == str(mock_kernel)
    with pytest.raises(pyvjj.MissingDependencyError, match="absent"):
        backends.find_kernel(tmp_path / "absent")


def test_without_a_kernel_or_an_extra_it_says_what_to_install(cli, no_kernel, monkeypatch):
    assert "--kernel" in cli("crosscheck", "--backend", "wolfram", status=2).stderr
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert '".[mathics]"' in cli("crosscheck", status=2).stderr
    monkeypatch.setattr(backends, "find_kernel", lambda given=None: "/kernel")
    assert '".[wolfram]"' in cli("crosscheck", status=2).stderr


def test_the_exported_amplitude_assembles_to_our_coefficients(cli, tmp_path):
    cli("export", "gluonspp", "quarksmp", "--out", tmp_path / "for mathematica")
    # Mathics3 would take minutes to read the whole basis, so the functions that this order does not use become 0.
    data, basis_file = amplitude_data(), tmp_path / "for mathematica" / "quarksmp_basis.m"
    used = set(data.matrix("quarksmp", 1, 1).rows)
    header, _, *lines, _ = basis_file.read_text().splitlines()
    assert "GPL" not in header
    assert pyvjj.load(basis_file) == [function.relabel("132456") for function in pyvjj.load("own/quarks_nmhv")]
    basis_file.write_text(
        header + "\n{" + ",".join(line.rstrip(",") if row in used else "0" for row, line in enumerate(lines)) + "}"
    )
    point = pyvjj.Points.random(field=pyvjj.Rationals())
    spinors = ", ".join(json.dumps(point.spinors[0, :, kind].astype(int).tolist()) for kind in (0, 1))
    spinors = spinors.replace("[", "{").replace("]", "}")
    statements = [
        f'Get["{tmp_path}/for mathematica/assemble.wl"]',
        f'v = BracketValue[VjjRemainder["quarksmp", 1, 1] /. F[1, 2] -> 7, {spinors}]',
        "{Numerator[v], Denominator[v]}",
    ]
    ours = pyvjj.load_remainder("quarksmp", loops=1, nf_power=1).substitute({"F[1,2]": 7}).evaluate(point)[0]
    assert Fraction(*backends.Backend(None).run(statements, 300)) == ours != 0


def test_with_data_the_export_is_in_the_published_basis_and_under_its_licence(cli, shared, tmp_path):
    cli("export", "quarkspm", "--out", tmp_path, "--data", shared / "antares-results")
    basis_file = tmp_path / "quarkspm_basis.m"
    assert "GPL-3" in basis_file.read_text().partition("\n")[0]
    assert pyvjj.load(basis_file) == pyvjj.load("quarks_nmhv") != pyvjj.load("own/quarks_nmhv")
