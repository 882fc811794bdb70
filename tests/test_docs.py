"""Every ```python block of the manual runs, and every `$ ` line of a ```console block."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

from tests.test_public_api import commands

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture
def scratch(shared, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_the_examples_of_a_page_run(page, scratch, cli):
    namespace = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            (scratch / "block.py").write_text(code, encoding="utf-8")
            namespace = runpy.run_path("block.py", namespace)
            continue
        for line in re.findall(r"^\$ (.*)", code.replace("\\\n", ""), re.MULTILINE):
            program, *arguments = shlex.split(line, comments=True)
            assert program == "pyvjj", line
            cli(*arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    targets = re.findall(r"\]\(((?!https?:)[\w./-]+\.\w+)[)#]", page.read_text("utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text("utf-8")


@pytest.mark.parametrize("path", [path[1:] for path, _ in commands()], ids=" ".join)
def test_the_help_of_each_command_has_an_example_with_real_flags(cli, path):
    usage, _, examples = cli(*path, "--help").stdout.partition("Example:")
    own = [line for line in examples.splitlines() if line.strip().startswith(f"pyvjj {' '.join(path)}")]
    assert own
    if "Commands:" not in usage:
        assert not [flag for line in own for flag in re.findall(r" (--[a-z-]+)", line) if flag not in usage]


def test_the_example_notebook_runs_and_draws(scratch, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    notebook = nbformat.read(scratch / "examples" / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600, kernel_name="python3").execute()
    shown = {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}
    assert {"image/png", "text/latex"} <= shown
