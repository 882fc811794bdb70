"""Programs in C, C++ and Fortran, built and run as a user would."""

import json
import re
import sys
import time
from pathlib import Path

import pytest

from pyvjj.library import build, messages

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples" / "library"
TABLES = json.loads((ROOT / "ancillary" / "reference_hard_functions.json").read_text())["channels"]


def assert_rows_of_the_tables(done):
    rows = [line.split(":") for line in done.stdout.splitlines()]
    assert len(rows) >= 2 and not done.stderr
    for channel, numbers in rows:
        assert list(map(float, numbers.split())) == pytest.approx(list(map(float, TABLES[channel])), rel=2e-8)


@pytest.fixture(scope="module")
def table_c(toolchain):
    return toolchain.build("cc", EXAMPLES / "table.c", "-std=c99")


def test_the_c_example_reproduces_the_tables_whatever_python_the_host_has(toolchain, table_c):
    assert_rows_of_the_tables(toolchain.run(table_c, PYTHONHOME="/another/python", LC_ALL="C"))


def test_the_cpp_example_reproduces_the_tables(toolchain):
    assert_rows_of_the_tables(toolchain.run(toolchain.build("c++", EXAMPLES / "table.cpp", "-std=c++11")))


def test_cmake_builds_the_examples_and_the_fortran_one_reproduces_the_tables(toolchain):
    flags = "-DCMAKE_Fortran_FLAGS=-std=f2003 -Wall -Werror -fcheck=all -ffpe-trap=invalid,zero,overflow"
    toolchain.run("cmake", "-S", EXAMPLES, "-B", "build", f"-DCMAKE_PREFIX_PATH={toolchain.prefix}", flags)
    toolchain.run("cmake", "--build", "build", "--target", "table_c", "table_fortran")
    assert_rows_of_the_tables(toolchain.run("build/table_fortran"))


def test_a_host_keeps_its_signals_files_and_children_and_leaves_no_process(toolchain, mark):
    done = toolchain.run(toolchain.build("cc", Path(__file__).with_name("host.c")), **mark.variable)
    assert (done.stdout, done.stderr) == ("done\n", "")
    for _ in range(300):
        if not mark.processes():
            return
        time.sleep(0.1)
    pytest.fail("the server or a worker has outlived the host")


@pytest.mark.parametrize(
    ("script", "cause"),
    [(None, "No such file"), ("exit 0", "no answer"), (f'exec "{sys.executable}" -S "$@"', "No module named 'pyvjj'")],
)
def test_a_python_that_does_not_work_gives_a_message(toolchain, table_c, tmp_path, script, cause):
    python = tmp_path / "python"
    if script:
        python.write_text(f"#!/bin/sh\n{script}\n")
        python.chmod(0o755)
    message = toolchain.run(table_c, status=1, PYVJJ_PYTHON=str(python)).stderr
    assert str(python) in message and cause in message and message.count("\n") == 1


@pytest.mark.parametrize(("compiler", "message"), [("no-such-compiler", "CC names"), ("false", "could not build")])
def test_without_a_compiler_nothing_is_written(cli, tmp_path, monkeypatch, compiler, message):
    monkeypatch.setenv("CC", compiler)
    assert message in cli("library", "--out", tmp_path / "out", status=2).stderr and not (tmp_path / "out").exists()


def test_the_constants_agree_in_c_fortran_and_python():
    in_c, in_fortran = (
        {name: int(value) for name, value in re.findall(r"PYVJJ_(\w+)(?: =)? (\d+)", path.read_text())}
        for path in (build.SOURCES / "pyvjj.h", build.SOURCES / "pyvjj.f90")
    )
    assert in_c.pop("INTERFACE_VERSION") == in_fortran.pop("MODULE_VERSION") == build.INTERFACE_VERSION
    assert in_fortran == {name: value + name.startswith("H") for name, value in in_c.items()}

    names = ("OK", "UNSTABLE", "BAD_EVENT", "BAD_ARGUMENT", "FAILURE", "MAX_SCALE_FACTORS")
    in_python = {name: getattr(messages, name) for name in names}
    for choices in (messages.SCHEMES, messages.SUBTRACTIONS, messages.RESULT.names[:5]):
        in_python |= {choice.upper().replace("-", "_"): number for number, choice in enumerate(choices)}
    assert in_c == in_python
