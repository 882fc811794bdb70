"""Every `>>>` example in the source runs, and `help()` on each public name shows one."""

import doctest
import importlib
import inspect
from pathlib import Path

import pytest

import pyvjj
from tests.examples import ROOT, enter_scratch_folder, failures_of, hide_published_files

FOLDERS = ("pyvjj", "ancillary", "parsers", "singular_scripts", "symbolic")
FILES = sorted(
    path.relative_to(ROOT)
    for folder in FOLDERS
    for path in (ROOT / folder).rglob("*.py")
    if ">>> " in path.read_text("utf-8")
)


def module_name(path):
    parts = path.with_suffix("").parts
    return ".".join(parts if parts[0] == "pyvjj" else ("pyvjj", *parts)).removesuffix(".__init__")


def docstrings_of(module):
    """The finder alone would pass over cached functions of other kinds, and compiled kernels."""
    finder = doctest.DocTestFinder()
    found = {test.name: test for test in finder.find(module, globs={})}
    for name, value in vars(module).items():
        inner = getattr(value, "py_func", None)
        if inspect.isfunction(inner) and inner.__module__ == module.__name__:
            found |= {test.name: test for test in finder.find(inner, f"{module.__name__}.{name}", globs={})}
    return [test for test in found.values() if test.examples]


@pytest.mark.parametrize("path", FILES, ids=Path.as_posix)
def test_the_examples_of_a_module_give_what_they_show(path, tmp_path, monkeypatch):
    enter_scratch_folder(tmp_path, monkeypatch)
    hide_published_files(monkeypatch)
    tests = docstrings_of(importlib.import_module(module_name(path)))
    written = sum(line.lstrip(' "').startswith(">>> ") for line in (ROOT / path).read_text("utf-8").splitlines())
    assert sum(len(test.examples) for test in tests) >= written, "some examples stand where help() does not show them"
    if failures := "".join(map(failures_of, tests)):
        pytest.fail(failures, pytrace=False)


def test_each_public_name_has_an_example_of_its_own():
    lacking = [name for name in pyvjj.__all__ if ">>> " not in (getattr(pyvjj, name).__doc__ or "")]
    assert not lacking, " ".join(lacking)


def test_each_public_method_and_property_has_a_docstring():
    classes = [value for name in pyvjj.__all__ if inspect.isclass(value := getattr(pyvjj, name))]
    lacking = [
        f"{owner.__name__}.{name}"
        for owner in classes
        for name, member in inspect.getmembers(owner)
        if not name.startswith("_")
        and (inspect.isfunction(member) or inspect.ismethod(member) or isinstance(member, property))
        and not inspect.getdoc(member)
    ]
    assert not lacking, " ".join(lacking)


def test_a_wrong_result_and_a_missing_import_are_seen():
    def failures(text):
        return failures_of(doctest.DocTestParser().get_doctest(text, {}, "planted", None, 0))

    assert not failures(">>> 2 / 3\n0.666...\n")
    assert failures(">>> 2 / 3\n0.667...\n") and failures(">>> pyvjj.__name__\n'pyvjj'\n")
    assert failures(">>> 1  # doctest: +SKIP\n2\n")
