"""A SOURCE: an expression, a file of expressions, or a folder with `basis.txt` and its coefficient files."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import pyparsing as pp

from pyvjj.errors import InputError, ParseError
from pyvjj.parsers.expressions.grammar import parse_expression, parse_expressions
from pyvjj.parsers.expressions.labels import DIGIT
from pyvjj.parsers.expressions.rules import plain_digits
from pyvjj.parsers.input.text import read_text
from pyvjj.support.interpreter_state import rare_garbage_collection
from pyvjj.support.permutations import inverse_permutation
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.legs import LegsLike
from pyvjj.symbolic.relabelling import relabel

BASIS_FILE = "basis.txt"

_LOOKS_LIKE_A_PATH = re.compile(
    r"[^⟨<\[{\n]*\.(?:tex|m|wl|txt|gz)|(?:~|\.{0,2})/[^⟨<\[{\n]*|[\w.-]*[a-zA-Z]{3}[\w.-]*/[\w./-]*"
)


@dataclass(frozen=True)
class Basis:
    generators: list[Tree]  # the coefficient files, in the order of basis.txt
    functions: list[Tree]  # the generators and their images


@dataclass(frozen=True)
class BasisEntry:
    """A coefficient file, or with a permutation an image of it."""

    file: str
    permutation: tuple[int, ...] | None = None
    conjugate: bool = False


def parse_basis_list(text: str, source: str) -> list[BasisEntry]:
    """A pair in the list stands for the image of the last coefficient under the *inverse* of its rule."""
    entries: list[BasisEntry] = []

    def add_file(tokens: pp.ParseResults) -> None:
        entries.append(BasisEntry(tokens[0][1:-1] + ".tex"))

    def add_image(text: str, position: int, tokens: pp.ParseResults) -> None:
        try:
            if not entries:
                raise InputError("an image needs a coefficient before it")
            permutation = inverse_permutation(plain_digits(tokens[0][1:-1]))
            entries.append(BasisEntry(entries[-1].file, permutation, tokens[1] == "True"))
        except InputError as error:
            raise pp.ParseFatalException(text, position, str(error)) from None

    comma = pp.Suppress(",")
    file = pp.Regex(r"""(['"])\w[\w().-]{0,100}\1""", re.ASCII).add_parse_action(add_file)
    permutation = pp.Regex(rf"""(['"]){DIGIT}+\1""").set_name("a permutation in quotes")
    # The Hjj bases give some images the sign '+'. antares ignores that entry, so a '-' would have two readings.
    plus = (comma - pp.one_of(["'+'", '"+"']).set_name("'+', the only sign that an image may have")).suppress()
    image = pp.Suppress("(") - permutation - comma - pp.one_of("True False") - pp.Opt(plus) - pp.Suppress(")")
    entry = (file | image.add_parse_action(add_image)).set_name("a coefficient's name in quotes, or a pair")
    grammar = pp.Suppress("[") - pp.DelimitedList(entry, allow_trailing_delim=True) - pp.Suppress("]")
    try:
        grammar.ignore(pp.python_style_comment).parse_with_tabs().parse_string(text, parse_all=True)
    except pp.ParseBaseException as error:
        raise ParseError(error.msg.replace("Expected", "expected"), source, error.lineno, error.col) from None
    return entries


@rare_garbage_collection()
def parse_basis(
    text_of: Callable[[str], str], folder: str, *, legs: LegsLike = 6, symbols: Iterable[str] = (), exact: bool = False
) -> Basis:
    """A basis whose files `text_of` gives by name."""
    generators: dict[str, Tree] = {}
    functions = []
    for entry in parse_basis_list(text_of(BASIS_FILE), os.path.join(folder, BASIS_FILE)):
        source = os.path.join(folder, entry.file)
        if entry.file not in generators:
            generators[entry.file] = parse_expression(
                text_of(entry.file), source, legs=legs, symbols=symbols, exact=exact, open_indices=False
            )
        try:
            tree = generators[entry.file]
            functions.append(tree if entry.permutation is None else relabel(tree, entry.permutation, entry.conjugate))
        except InputError as error:
            raise ParseError(
                f"cannot take the image of {entry.file}: {error}", os.path.join(folder, BASIS_FILE)
            ) from None
    return Basis(list(generators.values()), functions)


@dataclass(frozen=True)
class Source:
    """The texts of a source, read but not yet parsed: they are the key to its compiled form."""

    name: str
    texts: dict[str, str]  # by file name in a basis folder, else under ""

    @classmethod
    def open(cls, source: str | os.PathLike[str]) -> "Source":
        name = os.fspath(source)
        if os.path.basename(name) == BASIS_FILE and os.path.isfile(name):
            name = os.path.dirname(name) or "."
        if os.path.isdir(name):
            texts = {BASIS_FILE: read_text(Path(name, BASIS_FILE))}
            files = {entry.file for entry in parse_basis_list(texts[BASIS_FILE], os.path.join(name, BASIS_FILE))}
            return cls(name, texts | {file: read_text(Path(name, file)) for file in sorted(files)})
        if os.path.exists(name) or not isinstance(source, str) or _LOOKS_LIKE_A_PATH.fullmatch(name[:300]):
            return cls(name, {"": read_text(name)})
        return cls("expression", {"": name})

    def parse(self, *, legs: LegsLike = 6, symbols: Iterable[str] = (), exact: bool = False) -> list[Tree]:
        if BASIS_FILE in self.texts:
            return parse_basis(self.texts.__getitem__, self.name, legs=legs, symbols=symbols, exact=exact).functions
        return parse_expressions(self.texts[""], self.name, legs=legs, symbols=symbols, exact=exact)


def read_source(source: str | os.PathLike[str], *, legs: int = 6, exact: bool = False) -> list[Tree]:
    return Source.open(source).parse(legs=legs, exact=exact)
