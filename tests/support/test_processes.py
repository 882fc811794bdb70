import os
import signal
import subprocess
import sys
import time

import pytest

from pyvjj.errors import InputError, TimeLimitError, ToolError
from pyvjj.support.processes import Child, Deadline


def has_ended(pid):
    for _ in range(400):
        state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
        if not state or state.startswith("Z"):
            return True
        time.sleep(0.05)
    return False


def test_more_than_a_pipe_holds_goes_both_ways():
    text = "0123456789" * 300_000
    with Child(["cat"]) as child:
        assert child.exchange(text + "END", Deadline(60), until="END") == text
        assert child.exchange("again", Deadline(60), until=None) == "again"


def test_a_time_limit_ends_the_child_and_its_descendants():
    child = Child(["sh", "-c", "sleep 600 & echo $!; wait"])
    grandchild = int(child.exchange("", Deadline(60), until="\n"))
    with pytest.raises(TimeLimitError, match=r"0\.1 s"):
        child.exchange("", Deadline(0.1), until="never")
    assert not child.alive and has_ended(child.process.pid) and has_ended(grandchild)


def test_the_child_ends_when_its_parent_is_killed():
    code = "from pyvjj.support.processes import Child\n"
    code += "child = Child(['sleep', '600']); print(child.process.pid, flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        os.kill(pid, 0)
        parent.send_signal(signal.SIGKILL)
    assert has_ended(pid)


def test_faults_are_named():
    with pytest.raises(ToolError, match="ended before it answered: sorry"):
        Child(["sh", "-c", "echo sorry >&2"]).exchange("", Deadline(60), until="END")
    with pytest.raises(ToolError, match="cannot be started"):
        Child(["/no/such/program"])
    for limit in (0, -1, float("nan")):
        with pytest.raises(InputError, match="positive"):
            Deadline(limit)
