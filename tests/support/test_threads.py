"""Precision and warning filters belong to the whole process; a kernel's memory and a grammar to one thread."""

import ast
import io
import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pyvjj
from pyvjj.parsers.matrices import monomials, sparse
from pyvjj.parsers.momenta.arrays import ArrayFile
from pyvjj.support.cache import _load, cache_folder
from pyvjj.support.notes import warn, withheld_warnings
from tests.test_architecture import ROOT, SOURCES

SETTERS = {"workprec", "workdps", "extraprec", "extradps", "prec", "dps"}

PROGRAM = """
import sys, threading
from concurrent.futures import ThreadPoolExecutor
import flint, pyvjj

channel = "u s -> s d e+ ve"
momenta = pyvjj.generate_points(channel, 8, seed=1)
points = pyvjj.Points.random(field=pyvjj.Balls(100), seed=1)
calls = [
    lambda: pyvjj.hard_function(channel, momenta, mu=80).coefficients[2, 0].tolist(),
    lambda: pyvjj.hard_function(channel, momenta[::-1], mu=80, tolerance=1e-13).coefficients[2, 0].tolist(),
    lambda: pyvjj.partial_remainder("quarks", "++--", momenta, mu=80).orders[2, 0].tolist(),
    lambda: [pyvjj.evaluate("<12>/[34]", points).item().rel_accuracy_bits() for _ in range(30)],
]
is_done = threading.Event()

def disturb():
    rough = pyvjj.Points.random(field=pyvjj.Balls(1))
    while not is_done.wait(0.002):
        pyvjj.evaluate("<12>", rough)

if sys.argv[1] == "alone":
    print([call() for call in calls])
else:
    sys.setswitchinterval(1e-4)
    with ThreadPoolExecutor(5) as pool:
        disturbing = pool.submit(disturb)
        try:
            print(list(pool.map(lambda call: call(), calls)))
        finally:
            is_done.set()
        disturbing.result()
print(flint.ctx.prec)
"""


def precision_settings(text):
    attributes = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Attribute)]
    return [node.attr for node in attributes if node.attr in SETTERS and "ctx" in ast.unparse(node.value)]


def test_one_module_alone_touches_the_precision():
    users = [path for path in SOURCES if precision_settings((ROOT / path).read_text(encoding="utf-8"))]
    assert users == [Path("pyvjj/support/flint_precision.py")]


@pytest.mark.parametrize("line", ["flint.ctx.prec = 9", "with ctx.workdps(9): pass"])
def test_another_setting_is_seen(line):
    assert precision_settings(line)


def test_threads_on_cold_tables_give_and_store_what_one_thread_does(tmp_path):
    def run(how, cache):
        settings = os.environ | {"PYVJJ_CACHE": str(cache)}
        command = [sys.executable, "-W", "ignore", "-c", PROGRAM, how]
        done = subprocess.run(command, env=settings, capture_output=True, text=True, check=False, timeout=600)
        assert done.returncode == 0, done.stderr
        return done.stdout

    alone = run("alone", cache_folder())
    for kind in ("kernels", "tapes"):  # no ball enters these
        (tmp_path / kind).symlink_to(cache_folder() / kind)
    assert run("together", tmp_path) == alone

    stored = [*tmp_path.glob("pentagons/*"), *tmp_path.glob("contractions/*")]
    assert len(stored) > 4
    for entry in stored:
        ours, theirs = (
            _load(folder / entry.parent.name / entry.name, entry.name) for folder in (tmp_path, cache_folder())
        )
        assert all(np.array_equal(ours[name], theirs[name]) for name in theirs)


@pytest.fixture
def eager_switching():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(interval)


def in_four_threads(call):
    start = threading.Barrier(4)

    def started(_):
        start.wait()
        return call()

    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(started, range(4)))


@pytest.mark.parametrize("parser", [monomials, sparse])
def test_no_two_threads_share_an_unlocked_grammar(parser):
    assert len(set(map(id, in_four_threads(parser._grammar)))) == 4


def test_threads_keep_the_warnings_on(eager_switching):
    points = pyvjj.Points.random(seed=1)
    array = io.BytesIO()
    np.save(array, np.ones((6, 4)))
    python_2_array = array.getvalue().replace(b"(6, 4), }  ", b"(6L, 4L), }")
    assert python_2_array != array.getvalue()

    def work():
        for factor in range(1, 50):
            pyvjj.evaluate(f"{factor}*<12>/[34]", points)
            ArrayFile(python_2_array, iter(()), "old.npy")

    with warnings.catch_warnings(record=True, action="always") as shown:
        filters = list(warnings.filters)
        in_four_threads(work)
        assert warnings.filters == filters
        pyvjj.Expression("s_13").shift({"|1]": "|1] + z|2]"})
    assert [(note.category, note.filename) for note in shown] == [(pyvjj.PyvjjWarning, __file__)]


def test_a_block_withholds_the_warnings_of_its_own_thread_alone():
    with pytest.warns(pyvjj.PyvjjWarning) as shown, withheld_warnings() as withheld:
        warn("ours", stacklevel=1)
        in_four_threads(lambda: warn("theirs", stacklevel=1))
    assert withheld == ["ours"]
    assert [str(note.message) for note in shown] == ["theirs"] * 4


def test_warnings_are_touched_only_by_their_module_and_the_command():
    def imports_warnings(path):
        nodes = ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8")))
        return any(
            "warnings" in ast.unparse(node).split() for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)
        )

    assert list(filter(imports_warnings, SOURCES)) == [Path("pyvjj/cli/main.py"), Path("pyvjj/support/notes.py")]
