"""python-flint has one precision for the whole process, and a kernel's memory belongs to one thread."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pyvjj.support.cache import _load, cache_folder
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
        return subprocess.run(command, env=settings, capture_output=True, text=True, check=True, timeout=600).stdout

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
