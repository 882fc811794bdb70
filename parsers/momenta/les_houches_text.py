"""The text of a Les Houches file, cut into its events and what stands between them. Nothing is lost.

An XML reader would end at the first fault: a damaged event, or a `&` in a generator's header, would
take the rest of the file with it.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

ROOT = "LesHouchesEvents"
COMMENT = "!--"  # stands for the tag of each piece of a comment or of CDATA

_OPENING = re.compile(r'^(?:[^#%"\n<]|<[?!][^>\n]*+>)*+<(?:\w++:)?LesHouchesEvents\b', re.MULTILINE)
_TAG = re.compile(r"(<!--|-->|<!\[CDATA\[|\]\]>|</?[A-Za-z][^<>]*+>?)")
_TAG_NAME = re.compile(r"<(/?)(?:\w+:)?([\w-]+)")
# Most lines of a file with weights. Nothing is inserted within them, so they stay in one piece.
_ONE_ELEMENT = re.compile(r" *+<(wgt|pdfrwt|asrwt|totfact|rscale)\b[^<>]*+>[^<>]*+</\1> *+")
_COMMENT_ENDS = {"<!--": "-->", "<![CDATA[": "]]>"}
_LONGEST_EVENT = 2**22  # characters; a thousand weights take 1% of that


class Piece(NamedTuple):
    """A tag, a line with one weight, or a stretch of a line between tags, with the line's end."""

    line: int
    column: int
    text: str
    tag: str | None  # "event" or "/event"; None for a stretch


class EventText(NamedTuple):
    line: int
    pieces: list[Piece]
    fault: str | None = None


def is_les_houches(head: str) -> bool:
    return ROOT in head and _OPENING.search(head) is not None


class Sections:
    """Iterating gives each event, whole or damaged, and each piece outside the events."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = lines
        self.is_open = False  # within the outer tag: at the end, the file was cut short

    def __iter__(self) -> Iterator[Piece | EventText]:
        event: EventText | None = None
        length, in_header = 0, False
        for piece in _pieces(self._lines):
            tag = piece.tag
            if event is not None:
                if tag not in ("event", ROOT, f"/{ROOT}") and length <= _LONGEST_EVENT:
                    event.pieces.append(piece)
                    length += len(piece.text)
                    if tag == "/event":
                        yield event
                        event = None
                    continue
                yield event._replace(fault="</event> is missing")
                event = None

            if in_header or tag == "header":
                in_header = tag != "/header" and not (tag == "header" and piece.text.endswith("/>"))
            elif self.is_open and tag == "event":
                event, length = EventText(piece.line, [piece]), 0
                continue
            elif self.is_open and tag == "/event":
                yield EventText(piece.line, [piece], "<event> is missing")
                continue
            elif tag in (ROOT, f"/{ROOT}"):
                self.is_open = tag == ROOT
            yield piece
        if event is not None:
            yield event._replace(fault="the file ends within this event")


def _pieces(lines: Iterable[str]) -> Iterator[Piece]:
    comment_end = None
    for number, line in enumerate(lines, 1):
        if "<" not in line and ">" not in line:
            yield Piece(number, 1, line + "\n", COMMENT if comment_end else None)
            continue
        if not comment_end and (element := _ONE_ELEMENT.fullmatch(line)):
            yield Piece(number, 1, line + "\n", element[1])
            continue
        column = 1
        for index, text in enumerate(_TAG.split(line + "\n")):
            if comment_end or text in _COMMENT_ENDS:
                yield Piece(number, column, text, COMMENT)
                comment_end = comment_end or _COMMENT_ENDS[text]
                if text.endswith(comment_end):
                    comment_end = None
            elif text:
                name = _TAG_NAME.match(text) if index % 2 else None
                yield Piece(number, column, text, name[1] + name[2] if name else None)
            column += len(text)
