"""A forked child has one thread: it must not wait for a lock that another thread of its parent held."""

import subprocess
import sys

import pytest

PROGRAM = """
import os, signal, threading
import pyvjj
from pyvjj.parsers.expressions import grammar
from pyvjj.support import flint_precision, interpreter_state, notes

held, forked = threading.Event(), threading.Event()

def hold():
    with {block}:
        held.set()
        forked.wait()

threading.Thread(target=hold).start()
held.wait()
child = os.fork()
if child == 0:
    signal.alarm(30)  # ends a child that hangs
    with {block}:
        pass
    print(pyvjj.Expression("<12>[21] - s_12").is_zero().verdict, flush=True)
    os._exit(0)
forked.set()
os.waitpid(child, 0)
"""


@pytest.mark.parametrize(
    "block",
    [
        "grammar._one_at_a_time",
        "notes.without_library_warnings('anything')",
        "interpreter_state._RECURSION_LIMIT._lock",
        "flint_precision.working_bits(100)",
    ],
)
def test_a_child_works_though_another_thread_held_a_lock_at_the_fork(block):
    done = subprocess.run([sys.executable, "-c", PROGRAM.format(block=block)], capture_output=True, text=True)
    assert done.stdout == "zero\n", done.stderr
