"""Nested lists, in JSON's brackets or Mathematica's braces, read item by item so that a file of any length fits.

Numbers stay text, and so keep all their digits. Comments and a comma after the last item are
allowed.
"""

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from pyvjj.errors import LimitError, ParseError
from pyvjj.parsers.input.tables import Row, Table
from pyvjj.parsers.input.text import MAX_LINE_LENGTH, clean_text, quote
from pyvjj.support.limits import MAX_NESTING

Nested: TypeAlias = "str | list[Nested]"

MAX_ITEM_LENGTH = MAX_LINE_LENGTH  # characters of one point, or of one string or comment
MAX_ITEM_ENTRIES = 1000

_CLOSER = {"[": "]", "{": "}", "(": ")"}
_GAP = re.compile(r"(?:\s++|\\\n|(?:#|%|//|```)[^\n]*+|\(\*.*?\*\)|/\*.*?\*/)*+", re.DOTALL)
_STRING = r""" "(?:[^"\\\n]|\\.)*+" | '[^'\n]*+' """
_KEY = re.compile(rf"({_STRING} | [A-Za-z_]\w*+) \s*+ :", re.VERBOSE)
# Mathematica breaks a long line after an operator, and inside a number with a backslash.
_WORD = r"""(?: [-+]\s*\n | \\\n | /(?![/*]) | \([^\s(),*]++\) | [^][{}(),;"'\#%/\n\\] )++"""
_SCALAR = re.compile(rf"({_STRING}) | {_WORD}", re.VERBOSE)
_LIST_OF_LISTS = re.compile(rf".{_GAP.pattern}[][{{}}(]", re.DOTALL)
_ASSIGNMENT = r"[A-Za-z$][\w$]*+(?:\[\w*+\])?+\s*+:?=(?=\s*+[\[{])"
_PLAIN_CELL = r"""\s*+(?:[-+.0-9eE]++|"[-+.0-9eE]++")\s*+"""
_PLAIN_CELLS = rf"{_PLAIN_CELL}(?:,{_PLAIN_CELL}){{0,99}}+"
_PLAIN_LIST = re.compile(rf"\[{_PLAIN_CELLS}\]|\{{{_PLAIN_CELLS}\}}")


class Item(NamedTuple):
    line: int
    column: int
    content: Nested


class ListReader:
    """A cursor in a stream of cleaned text."""

    def __init__(self, blocks: Iterable[str], source: str, preamble: str = "") -> None:
        self.source = source
        self.titles = Table(preamble.split("\n"), source).titles  # what stands before the first list
        line, column = preamble.count("\n") + 1, len(preamble) - preamble.rfind("\n")
        self._blocks = iter(blocks)
        self._text, self._position, self._dropped, self._entries = "", 0, 0, 0
        self._line, self._column, self._placed = line, column, 0  # the line and column of _text[_placed]

    def place(self) -> tuple[int, int]:
        """The line and column of the cursor."""
        passed = self._text[self._placed : self._position]
        if "\n" in passed:
            self._line += passed.count("\n")
            self._column = len(passed) - passed.rindex("\n")
        else:
            self._column += len(passed)
        self._placed = self._position
        return self._line, self._column

    def error(self, cause: str) -> ParseError:
        return ParseError(cause, self.source, *self.place())

    def peek(self) -> str:
        """Move past space and comments, and give the next character: none at the end."""
        while True:
            self._fill()
            gap = _GAP.match(self._text, self._position)
            assert gap is not None
            if gap.end() == self._position:
                break
            self._position = gap.end()
        if self._text.startswith(("(*", "/*"), self._position):
            raise self.error("this comment is never closed")
        return self._text[self._position : self._position + 1]

    def at_list(self) -> bool:
        return self.peek() in _CLOSER and not self.at_object() and not _SCALAR.match(self._text, self._position)

    def at_list_of_lists(self) -> bool:
        return self.at_list() and _LIST_OF_LISTS.match(self._text, self._position) is not None

    def at_object(self) -> bool:
        if self.peek() != "{":
            return False
        gap = _GAP.match(self._text, self._position + 1)
        return gap is not None and _KEY.match(self._text, gap.end()) is not None

    def items(self) -> Iterator[None]:
        """Stop before each item of the list at the cursor. The caller reads or skips it."""
        closer = _CLOSER[self.peek()]
        self._position += 1
        while self.peek() != closer:
            yield
            if not self.take(",") and self.peek() != closer:
                raise self._expected(f"',' or '{closer}'")
        self._position += 1

    def keys(self) -> Iterator[str]:
        """Stop before each value of the object at the cursor, and give its key."""
        for _ in self.items():
            key = _KEY.match(self._text, self._position)
            if key is None:
                raise self._expected("a key")
            name = self._unquote(key[1]) if key[1][0] in "\"'" else key[1]
            self._position = key.end()
            yield name

    def list_items(self) -> Iterator[Item]:
        """The items of the list at the cursor."""
        if not self.at_list():
            raise self._expected("a list")
        for _ in self.items():
            yield Item(*self.place(), self.read())

    def outer_items(self) -> Iterator[Item]:
        """The items of the file's list of lists, whose outer brackets may be left out."""
        while self.peek():
            if self.at_list_of_lists():
                yield from self.list_items()
            elif self.at_list():
                yield Item(*self.place(), self.read())
            else:
                raise self._expected("a list")
            self.end_statement()

    def end_statement(self) -> None:
        """Move past what parts two outermost lists, as in `p1 = {...}; p2 = {...}`."""
        self.take(",;")
        if self.peek() and (assignment := re.compile(_ASSIGNMENT).match(self._text, self._position)):
            self._position = assignment.end()

    def take(self, characters: str) -> bool:
        """Move past the next character if it is one of these."""
        found = self.peek() != "" and self.peek() in characters
        self._position += found
        return found

    def read(self) -> Nested:
        """The scalar or the small list at the cursor."""
        self.peek()
        self._entries = 0
        return self._read(0, self._dropped + self._position + MAX_ITEM_LENGTH)

    def skip(self, depth: int = 0) -> None:
        """Move past a value of any size."""
        self._check_depth(depth)
        self.peek()
        if plain := _PLAIN_LIST.match(self._text, self._position):
            self._position = plain.end()
        elif self.at_object() or self.at_list():
            for _ in self.keys() if self.at_object() else self.items():
                self.skip(depth + 1)
        else:
            self._scalar()

    def _read(self, depth: int, end: int) -> Nested:
        self._check_depth(depth)
        self._entries += 1
        if self._entries > MAX_ITEM_ENTRIES or self._dropped + self._position > end:
            cause = f"one point may have at most {MAX_ITEM_ENTRIES} entries and {MAX_ITEM_LENGTH} characters"
            raise LimitError(str(self.error(cause)))
        if plain := _PLAIN_LIST.match(self._text, self._position):
            self._position = plain.end()
            return list(plain[0][1:-1].replace('"', " ").replace(",", " ").split())
        if self.at_list():
            return [self._read(depth + 1, end) for _ in self.items()]
        if self.at_object():
            self.skip(depth)
            return "{...}"
        return self._scalar()

    def _scalar(self) -> str:
        scalar = _SCALAR.match(self._text, self._position)
        if scalar is None:
            raise self._expected("a number or a list")
        text = self._unquote(scalar[1]) if scalar[1] else re.sub(r"\\\n *", "", scalar[0])
        self._position = scalar.end()
        return " ".join(text.split())

    def _unquote(self, string: str) -> str:
        if string[0] == "'" or "\\" not in string:
            return string[1:-1]
        try:
            return clean_text(json.loads(string, strict=False))
        except ValueError:
            return string[1:-1]  # a lone backslash, as in a Windows path or in TeX

    def _expected(self, what: str) -> ParseError:
        found = self._text[self._position : self._position + 20].partition("\n")[0]
        return self.error(f"expected {what}, found {quote(found) if found else 'the end of the file'}")

    def _check_depth(self, depth: int) -> None:
        if depth > MAX_NESTING:
            raise LimitError(str(self.error(f"lists may be nested at most {MAX_NESTING} deep")))

    def _fill(self) -> None:
        """Keep enough text ahead of the cursor for any token."""
        if self._blocks is _EXHAUSTED or len(self._text) - self._position > MAX_ITEM_LENGTH:
            return
        self.place()
        pieces = [self._text[self._position :]]
        size = len(pieces[0])
        while size < 2 * MAX_ITEM_LENGTH:
            block = next(self._blocks, None)
            if block is None:
                self._blocks = _EXHAUSTED
                break
            pieces.append(block)
            size += len(block)
        self._dropped += self._position
        self._text, self._position, self._placed = "".join(pieces), 0, 0


_EXHAUSTED: Iterator[str] = iter(())


def with_header(items: Iterator[Item], titles: list[Row]) -> tuple[Iterator[Item], list[Row]]:
    """A first item of names, such as {"E", "px", "py", "pz"}, is taken out and becomes the last title."""
    first = next(items, None)
    if first is None:
        return items, titles
    names = [cell for cell in first.content if isinstance(cell, str) and cell[:1].isalpha()]
    if isinstance(first.content, list) and len(set(names)) > 2 and len(names) == len(first.content):
        return items, [*titles, Row(first.line, "", names, True)]
    return itertools.chain([first], items), titles


_TITLE = r"""(?!/\*|[-+]?\.?[0-9][^\s,;]*+[\s,;]++[-+]?\.?[0-9])[^][{}(\s][^\n]*+"""
_OPENING = re.compile(
    rf"(?: \s++ | \(\*.*?\*\) | /\*.*?\*/ | (?:\#|%|//)[^\n]*+ | {_ASSIGNMENT} | {_TITLE} )*+"
    r"""(?= [\[{] \s*+ (?: [-+0-9.\[\]{}("'\#/] | \w++\s*+: ) )""",
    re.VERBOSE | re.DOTALL,
)


def open_lists(head: str, rest: Iterable[str], source: str) -> ListReader | None:
    """A reader at the first list, past any titles. None if the text, which starts with `head`, holds no lists."""
    opening = _OPENING.match(head)
    if opening is None:
        return None
    return ListReader(itertools.chain([head[opening.end() :]], rest), source, opening[0])
