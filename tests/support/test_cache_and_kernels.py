import os
import subprocess
import sys

import numpy as np
import pytest

from pyvjj.support import jit
from pyvjj.support.cache import cached_arrays, content_key

KERNEL = """
import numpy as np
from helper import step
from pyvjj.support.jit import kernel

@kernel
def total(values, start):
    copy = np.empty(len(values))
    for place in range(len(values)):
        copy[place] = step(values[place])
    return start + copy[0] + copy[1]

print(total(np.array([1.0, 2.0]), 10))
"""
HELPER = "from pyvjj.support.jit import inlined\n\n@inlined\ndef step(x):\n    return {} * x\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PYVJJ_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def counting(builds):
    return lambda: builds.append(1) or {"x": np.arange(1000)}


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b"", lambda b: b[:500] + b"!" + b[501:]])
def test_a_damaged_entry_is_rebuilt(folder, damage):
    builds = []
    for _ in range(2):
        cached_arrays("kind", "key", counting(builds))
    assert len(builds) == 1
    entry = folder / "kind" / "key"
    entry.write_bytes(damage(entry.read_bytes()))
    for _ in range(2):
        assert np.array_equal(cached_arrays("kind", "key", counting(builds))["x"], np.arange(1000))
    assert len(builds) == 2


def test_a_cache_that_cannot_be_written_is_done_without(folder):
    folder.write_text("a file is in the way")
    assert cached_arrays("kind", "key", counting([]))["x"][7] == 7


def test_keys_do_not_clash():
    cases = [("ab", "c"), ("a", "bc"), (1,), ("1",), (b"1",), (np.zeros(2),), (np.zeros((1, 2)),), (np.zeros(2, int),)]
    assert len({content_key(*case) for case in cases}) == len(cases)


def test_two_processes_fill_the_kernel_cache_at_once_and_a_changed_helper_is_seen(folder, tmp_path):
    def outputs(count):
        command, environment = [sys.executable, "-B", tmp_path / "main.py"], dict(os.environ)
        runs = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) for _ in range(count)]
        return [float(run.communicate()[0]) for run in runs]

    (tmp_path / "main.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    assert outputs(2) == [16, 16]
    (entry,) = (folder / "kernels").iterdir()
    written = entry.stat().st_mtime_ns
    assert outputs(1) == [16] and entry.stat().st_mtime_ns == written
    (tmp_path / "helper.py").write_text(HELPER.format(3))
    assert outputs(1) == [19]


def sum_of(values):
    return values.sum()


@pytest.mark.parametrize("cause", ["a newer numba", "a private name has gone"])
def test_numba_itself_takes_over_where_its_calling_convention_is_unknown(folder, monkeypatch, cause):
    if cause == "a newer numba":
        monkeypatch.setattr(jit, "_NEWEST_KNOWN_NUMBA", (0, 0))
    else:
        monkeypatch.setattr(jit, "_compile", lambda function, kinds: function.mangled_name)
    assert jit.kernel(sum_of)(np.arange(5)) == 10
    assert not folder.exists()


@pytest.mark.parametrize(("setting", "value"), [("NUMBA_DISABLE_JIT", "1"), ("NUMBA_CPU_NAME", "generic")])
def test_numbas_settings_hold_on_a_cold_cache(folder, tmp_path, setting, value):
    (tmp_path / "main.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    command = [sys.executable, "-B", tmp_path / "main.py"]
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | {setting: value})
    assert float(run.stdout) == 16 and "Traceback" not in run.stderr
    assert ("far slower" in run.stderr) == (setting == "NUMBA_DISABLE_JIT") != folder.exists()
