"""A Sphinx extension that takes docstrings as the plain text that `help()` shows.

Spinor notation is full of `|`, `*` and `_`, which reStructuredText would take for markup. Here only four things are
special: `code` in backticks, lists with "- ", indented blocks, and examples.
"""

import itertools
import re
import textwrap
from collections.abc import Iterator

from numpy.typing import ArrayLike
from sphinx.application import Sphinx
from sphinx.util.typing import stringify_annotation


def as_restructured_text(lines: list[str]) -> Iterator[str]:
    for is_blank, group in itertools.groupby(lines, key=lambda line: not line.strip()):
        if not is_blank:
            yield from _paragraph(list(group))


def _paragraph(lines: list[str]) -> Iterator[str]:
    start = next((row for row, line in enumerate(lines) if line.lstrip().startswith(">>> ")), len(lines))
    for kind, text in _pieces(lines[:start]):
        yield from _block("text", text) if kind == "block" else [_escaped(" ".join(map(str.strip, text)), kind), ""]
    if lines[start:]:
        yield from _block("pycon", lines[start:])


def _pieces(lines: list[str]) -> list[tuple[str, list[str]]]:
    """Runs of prose, items of a list with the lines that continue them, and blocks."""
    pieces: list[tuple[str, list[str]]] = []
    for line in lines:
        last = pieces[-1][0] if pieces else None
        if line.startswith("- "):
            pieces.append(("item", [line[2:]]))
            continue
        kind = "prose" if not line.startswith((" ", "|")) else "item" if last == "item" else "block"
        if kind == last:
            pieces[-1][1].append(line)
        else:
            pieces.append((kind, [line]))
    return pieces


def _block(language: str, lines: list[str]) -> list[str]:
    body = textwrap.indent(textwrap.dedent("\n".join(lines)), "   ")
    return [f".. code-block:: {language}", "   :force:", "", *body.splitlines(), ""]


def _escaped(text: str, kind: str) -> str:
    parts = re.split(r"`([^`]+)`", text)
    parts[0::2] = [re.sub(r"([\\|*_`:.(\[+#>-])", r"\\\1", prose) for prose in parts[0::2]]
    parts[1::2] = [rf"\ ``{code.strip()}``\ " for code in parts[1::2]]
    return ("- " if kind == "item" else "") + "".join(parts)


def _convert(app: object, what: str, name: str, value: object, options: object, lines: list[str]) -> None:
    lines[:] = list(as_restructured_text(lines))


def _shorten(app: object, what: str, name: str, value: object, options: object, *signature: str) -> tuple[str, ...]:
    """Sphinx spells out numpy's aliases, which takes three lines for each array."""

    def shortened(text: str) -> str:
        text = text.replace(stringify_annotation(ArrayLike, "smart"), "ArrayLike")
        return re.sub(r"~?numpy\.ndarray\[tuple\[[^]]*\], ~?numpy\.dtype\[([^]]*)\]\]", r"NDArray[\1]", text)

    return tuple(text and shortened(text) for text in signature)


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _convert)
    app.connect("autodoc-process-signature", _shorten)
