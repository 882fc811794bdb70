"""A full disk, an interrupt and a kill in the middle of a write lose nothing that was there."""

import contextlib
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pyvjj.support.cache import cached_arrays

EXAMPLES = Path(__file__).parents[2] / "examples"
LONG_EXPRESSION = "+".join(f"<12>^{power}" for power in range(1, 40))
COMMANDS = {
    "convert": ("out.tex", "convert", LONG_EXPRESSION, "--to", "tex"),
    "eval": ("out.npy", "eval", "{<12>, <13>, <14>}", "--point", EXAMPLES / "events.csv"),
    "generate": ("out.npy", "generate", "u g -> g d e+ ve", "--count", 3),
    "generate text": ("out.txt", "generate", "u g -> g d e+ ve", "--count", 3),
}


@contextlib.contextmanager
def room_for(size):
    """Past this size a write fails as on a full disk: a part is written, and then the system reports an error."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize("lacking", [1, 200])
def test_a_full_disk_keeps_the_old_output(cli, tmp_path, name, lacking):
    file, *command = COMMANDS[name]
    out = tmp_path / file
    cli(*command, "--out", out)
    size = out.stat().st_size
    out.write_text("old")
    with room_for(size - lacking):
        result = cli(*command, "--out", out, status=2)
    assert f"{file}: cannot be written" in result.stderr
    assert out.read_text() == "old" and list(tmp_path.iterdir()) == [out]


def test_a_full_disk_only_costs_the_cache_its_entry(tmp_path, monkeypatch):
    monkeypatch.setenv("PYVJJ_CACHE", str(tmp_path))
    with room_for(100):
        assert cached_arrays("kind", "key", lambda: {"values": np.arange(1000)})["values"][-1] == 999
    assert not list((tmp_path / "kind").iterdir())


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_in_the_middle_of_a_write_keeps_the_old_output(tmp_path, ending):
    script = """
import signal, sys
from pyvjj.support.files import atomic_output
signal.signal(signal.SIGINT, signal.default_int_handler)
with atomic_output(sys.argv[1]) as temporary:
    temporary.write_text("half of the n")
    print(flush=True)
    sys.stdin.read()
"""
    (out := tmp_path / "out.txt").write_text("old")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script, out], **pipes) as writer:
        writer.stdout.readline()
        writer.send_signal(ending)
        assert writer.wait(60) == -ending
    assert out.read_text() == "old"
    assert all(path == out or (ending != signal.SIGINT and path.name.startswith(".")) for path in tmp_path.iterdir())
