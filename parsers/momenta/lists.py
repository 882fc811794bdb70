"""Points in JSON or in Mathematica's lists."""

import itertools
from collections.abc import Iterable, Iterator

from pyvjj.errors import ParseError
from pyvjj.parsers.input.lists import Item, ListReader, Nested, with_header
from pyvjj.parsers.input.tables import Row
from pyvjj.parsers.momenta.columns import named_columns
from pyvjj.parsers.momenta.records import Cell, Fault, Record
from pyvjj.support.limits import MAX_LEGS, MIN_LEGS

_COMPONENTS = {"momenta": 4, "angle": 2, "square": 2}
_SAMPLED_ITEMS = 4 * MAX_LEGS + 1


class PointLists:
    """Iterating gives the momenta. The other keys of a JSON object are known only afterwards: they may come last."""

    def __init__(self, reader: ListReader) -> None:
        self.is_object = reader.at_object()
        self.spinors: dict[str, list[Record | Fault]] = {}
        self.prime: Item | None = None
        self.is_nested = False  # a list of points, even if it holds only one
        self._reader = reader

    def __iter__(self) -> Iterator[Record | Fault]:
        reader = self._reader
        while reader.peek():
            if reader.at_object():
                yield from self._object()
            else:
                items = reader.list_items() if reader.at_list_of_lists() else reader.outer_items()
                yield from self._points(items, 4, reader.titles)
            reader.end_statement()

    def _object(self) -> Iterator[Record | Fault]:
        reader, seen = self._reader, set()
        for key in map(str.lower, map(str.strip, reader.keys())):
            if key not in (*_COMPONENTS, "prime"):
                reader.skip()
                continue
            if key in seen:
                raise reader.error(f"the key `{key}` stands twice")
            seen.add(key)
            reader.peek()
            if key == "prime":
                prime = Item(*reader.place(), reader.read())
                if self.prime and self.prime.content != prime.content:
                    raise reader.error("the points of one file must have one prime")
                self.prime = None if prime.content == "null" else prime
            elif key == "momenta":
                yield from self._points(reader.list_items(), 4, [])
            else:
                self.spinors.setdefault(key, []).extend(self._points(reader.list_items(), 2, []))
        if not seen - {"prime"}:
            raise reader.error("a point file needs the key `momenta`, or the keys `angle` and `square`")

    def _points(self, items: Iterator[Item], components: int, titles: list[Row]) -> Iterator[Record | Fault]:
        """The items are the legs of one point, or they are points."""
        items, titles = with_header(items, titles)
        sample = list(itertools.islice(items, _SAMPLED_ITEMS))
        legs = sum(_leg(item.content, components) is not None for item in sample)
        points = sum(_point(item.content, components) is not None for item in sample)
        if sample and (legs > points or all(isinstance(item.content, str) for item in sample)):
            if len(sample) == _SAMPLED_ITEMS:
                cause = f"a point has {MIN_LEGS} to {MAX_LEGS} legs: put each point in a list of its own"
                raise ParseError(cause, self._reader.source, sample[0].line, sample[0].column)
            records: Iterable[Item] = [sample[0]._replace(content=[item.content for item in sample])]
        else:
            self.is_nested = True
            records = itertools.chain(sample, items)
        for item in records:
            yield self._record(item, components, titles)

    def _record(self, item: Item, components: int, titles: list[Row]) -> Record | Fault:
        cells = _point(item.content, components)
        if cells is None:
            return Fault(_why_no_point(item.content, components), (item.line, item.column))
        if titles and (columns := named_columns(titles, len(cells), self._reader.source)):
            return Record(item.line, [cells[column] for column in columns.momenta], order_is_known=True)
        return Record(item.line, cells)


def _cell(content: Nested) -> Cell | None:
    match content:
        case str():
            return content
        case [str(real), str(imaginary)]:
            return real, imaginary
    return None


def _leg(content: Nested, components: int) -> list[Cell] | None:
    if isinstance(content, str) or len(content) != components:
        return None
    cells = [cell for cell in map(_cell, content) if cell is not None]
    return cells if len(cells) == components else None


def _point(content: Nested, components: int) -> list[Cell] | None:
    """A list of legs, or one flat list of their components."""
    if isinstance(content, str) or len(content) <= 2:
        return None
    if all(isinstance(part, str) for part in content):
        is_flat = components == 4 and len(content) % 4 == 0 and len(content) >= 4 * MIN_LEGS
        return [str(part) for part in content] if is_flat else None
    legs = [leg for leg in (_leg(part, components) for part in content) if leg is not None]
    return [cell for leg in legs for cell in leg] if len(legs) == len(content) else None


def _why_no_point(content: Nested, components: int) -> str:
    numbers = "E, px, py and pz" if components == 4 else "the two components of a spinor"
    for number, leg in enumerate([] if isinstance(content, str) else content, 1):
        if _leg(leg, components) is None:
            return f"leg {number} must be a list of {components} numbers, {numbers}"
    return f"a point must be a list of {MIN_LEGS} to {MAX_LEGS} legs"
