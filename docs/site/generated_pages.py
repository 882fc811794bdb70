"""A Sphinx extension for the pages that are made from something else, so that none can fall out of date.

The front page is the README, whose links also order the contents. The reference lists `pyvjj.__all__`.
"""

import inspect
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import click
from sphinx.application import Sphinx

import pyvjj
from pyvjj.cli.main import main

DOCS = Path(__file__).resolve().parents[1]
README = DOCS.parent / "README.md"

# The heading for the public names of each subpackage.
HEADINGS = {
    "amplitudes": "Amplitudes and hard functions",
    "interactive": "Expressions and bases",
    "kinematics": "Points and number fields",
    "parsers": "Points and number fields",
    "geometry": "Ideals",
    "singular_scripts": "Ideals",
    "reconstruction": "Reconstruction",
    "errors": "Errors",
}


def front_page() -> str:
    text = README.read_text("utf-8")
    pages = [path.relative_to(DOCS).with_suffix("").as_posix() for path in sorted(DOCS.rglob("*.md"))]
    pages.remove("index")
    pages.sort(key=lambda page: text.rfind(f"(docs/{page}.md)") % (len(text) + 1))  # those it lacks go last
    tutorials = [page for page in pages if page.startswith("tutorials/")]
    contents = {
        "Tutorials": tutorials,
        "Manual": [page for page in pages if page not in tutorials],
        "Reference": ["reference", "commands"],
    }

    # The README's links start from the folder above.
    text = re.sub(r"\]\((?!https?:|#|docs/)(?=[\w.-]+[./][\w./-]+[)#])", "](../", text).replace("](docs/", "](")
    for caption, names in contents.items():
        text += "\n".join(["\n```{toctree}", f":caption: {caption}", ":hidden:", "", *names, "```\n"])
    return text


def reference_page() -> str:
    names_under = defaultdict(list, {heading: [] for heading in HEADINGS.values()})
    for name in pyvjj.__all__:
        subpackage = getattr(pyvjj, name).__module__.split(".")[1]
        names_under[HEADINGS.get(subpackage, subpackage.capitalize())].append(name)

    parts = [_heading("Python reference", "="), ".. automodule:: pyvjj"]
    for heading, names in names_under.items():
        parts.append(_heading(heading, "-"))
        parts.extend(map(_entry, sorted(names, key=lambda name: (name[0].isupper(), name))))
    return "\n\n".join(parts)


def _entry(name: str) -> str:
    value = getattr(pyvjj, name)
    if not inspect.isclass(value):
        return f".. autofunction:: {name}"
    if issubclass(value, Exception):
        return f".. autoexception:: {name}\n   :show-inheritance:"
    return f".. autoclass:: {name}\n   :members:\n   :undoc-members:\n   :inherited-members: tuple, object"


def commands_page() -> str:
    context = click.Context(main, info_name="pyvjj", terminal_width=88)
    return "\n\n".join([_heading("Commands", "="), *_helps(context)])


def _helps(context: click.Context) -> Iterator[str]:
    yield _heading(context.command_path, "-")
    yield "::\n\n" + textwrap.indent(context.get_help(), "   ")
    if isinstance(group := context.command, click.Group):
        for name in group.list_commands(context):
            if command := group.get_command(context, name):
                yield from _helps(click.Context(command, info_name=name, parent=context))


def _heading(text: str, underline: str) -> str:
    return f"{text}\n{underline * len(text)}"


GENERATED = {"index": front_page, "reference": reference_page, "commands": commands_page}


def _fill(app: Sphinx, page: str, source: list[str]) -> None:
    if page in GENERATED:
        source[0] = GENERATED[page]()
        return
    text = source[0].replace("../README.md", "index.md")
    # A block that the reader is to save as a file shows that name.
    source[0] = re.sub(r'^```(\w+) title="(.+)"$', r"```{code-block} \1\n:caption: \2\n", text, flags=re.MULTILINE)


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
    # Sphinx rereads only the pages that have changed, and would then not repeat the faults of the others.
    app.connect("env-get-outdated", lambda app, environment, *_: list(environment.found_docs))
