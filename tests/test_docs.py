"""The manual's examples run, and give the results that they show. In a result, `...` stands for any text.

- A `python` block runs, and a `pycon` block runs as a doctest. A page has one namespace.
- In a `console` block each `$ ` line runs, and the lines below it are its output. `# exits with N` gives its status.
- A block with `title="NAME"` after its language is saved as that file.
"""

import doctest
import re
import runpy
import shlex
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

from tests.examples import FLAGS, ROOT, enter_scratch_folder, failures_of, hide_published_files
from tests.test_public_api import commands

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIALS = [ROOT / "docs" / "tutorials" / f"{name}.md" for name in ("expressions", "ideals", "mathematica")]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
RUNNABLE = ("python", "pycon", "console")
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
NAMES_PUBLISHED_FILES = re.compile(r"(?<!own/)\b(quarks|gluons)_n?mhv|pyvjj fetch|--data|data=|published")


def page_name(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def blocks_of(page):
    return BLOCK.findall(page.read_text("utf-8"))


def run_console(code, cli):
    for line, shown in COMMAND.findall(code.replace("\\\n", "")):
        program, *arguments = shlex.split(line, comments=True)
        if program == "cat":
            output = Path(*arguments).read_text("utf-8")
        else:
            assert program == "pyvjj", line
            status = re.search(r"# exits with (\d+)", line)
            result = cli(*arguments, status=int(status[1]) if status else 0)
            shows_messages = re.search("^(note|error): ", shown, re.MULTILINE)
            output = result.output if shows_messages else result.stdout
            output = re.sub("^note: preparing.*\n", "", output, flags=re.MULTILINE)  # only with an empty cache
        if shown.strip():
            assert doctest.OutputChecker().check_output(shown, output, FLAGS), f"$ {line}\n{output}"


def run_block(language, code, namespace, cli):
    if language == "console":
        run_console(code, cli)
    elif language == "pycon":
        test = doctest.DocTestParser().get_doctest(code, namespace, "block", None, 0)
        assert not (failures := failures_of(test)), failures
        namespace |= test.globs
    else:
        Path("block.py").write_text(code, encoding="utf-8")
        namespace |= runpy.run_path("block.py", namespace)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(block[0] in RUNNABLE for block in blocks_of(page))], ids=page_name
)
def test_the_examples_of_a_page_run(page, tmp_path, cli, request, monkeypatch):
    enter_scratch_folder(tmp_path, monkeypatch)
    namespace = {}
    for language, title, code in blocks_of(page):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language in RUNNABLE:
            with monkeypatch.context() as patch:
                if NAMES_PUBLISHED_FILES.search(code):
                    request.getfixturevalue("shared")
                else:
                    hide_published_files(patch)
                run_block(language, code, namespace, cli)


@pytest.mark.parametrize(
    ("language", "code"),
    [("pycon", ">>> 1 + 1\n3\n"), ("console", "$ pyvjj --version\npyvjj, version 0...\n"), ("console", "$ pyvjj no\n")],
)
def test_a_wrong_example_is_seen(language, code, cli):
    with pytest.raises(AssertionError):
        run_block(language, code, {}, cli)


@pytest.mark.parametrize("page", TUTORIALS, ids=page_name)
def test_a_tutorial_shows_its_results(page):
    steps = [code for language, _, code in blocks_of(page) if language in ("pycon", "console")]
    with_results = [code for code in steps if re.search(r"^(?!>>> |\.\.\. |\$ ).", code, re.MULTILINE)]
    assert len(with_results) >= 4


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    targets = re.findall(r"\]\(((?!https?:)[\w./-]+\.\w+)[)#]", page.read_text("utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]
    is_listed = f"(docs/{page_name(page)})" in README.read_text("utf-8")
    assert is_listed or page_name(page) in ("README.md", "index.md")


@pytest.mark.parametrize("path", [path[1:] for path, _ in commands()], ids=" ".join)
def test_the_help_of_each_command_has_an_example_with_real_flags(cli, path):
    usage, _, examples = cli(*path, "--help").stdout.partition("Example:")
    own = [line for line in examples.splitlines() if line.strip().startswith(f"pyvjj {' '.join(path)}")]
    assert own
    if "Commands:" not in usage:
        assert not [flag for line in own for flag in re.findall(r" (--[a-z-]+)", line) if flag not in usage]


def test_the_example_notebook_runs_and_draws(tmp_path, monkeypatch):
    enter_scratch_folder(tmp_path, monkeypatch)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    notebook = nbformat.read(tmp_path / "examples" / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600, kernel_name="python3").execute()
    shown = {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}
    assert {"image/png", "text/latex"} <= shown
