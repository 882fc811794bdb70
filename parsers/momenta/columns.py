"""Which column of a table is which component of which leg."""

import re
from collections import Counter
from dataclasses import dataclass

from pyvjj.errors import ParseError
from pyvjj.parsers.input.tables import Row, column_name

_COMPONENTS = {"energy": 0, "e": 0, "pe": 0, "t": 0, "px": 1, "x": 1, "py": 2, "y": 2, "pz": 3, "z": 3}
_NUMBERED = re.compile(r"[pkq]([0-9]?)([0-3])")  # p0, or p30 for the energy of leg 3
_LABEL_FIRST = re.compile(r"(.*?)(energy|p?[xyz]|p?e)")  # p1x, leg1_px, jet_E
_LABEL_LAST = re.compile(r"(energy|p[xyz]|e)(.+)|([xyz])([0-9])")  # E1, px_jet
_OTHER_COLUMNS = {
    "event": ("event", "evt", "ievent", "eventid", "eventnumber", "point"),
    "leg": ("leg",),
    "counter": ("n", "no"),
    "scale": ("mu", "μ", "mur", "μr", "scale"),
    "mur": ("mur", "μr"),
    "mass": ("m", "mass"),
    "weight": ("weight", "weights", "eventweight", "evtweight", "genweight", "wgt", "wt", "w", "xwgtup"),
    "alpha_s": ("alphas", "αs", "aqcdup"),
}


@dataclass(frozen=True)
class Columns:
    momenta: list[int]  # E, px, py, pz of one leg, or of each leg in turn
    width: int
    event: int | None = None
    leg: int | None = None
    counter: int | None = None  # of the legs, or of the rows
    scale: int | None = None
    mur: int | None = None
    mass: int | None = None
    weight: int | None = None
    alpha_s: int | None = None
    are_named: bool = False


def named_columns(titles: list[Row], width: int, source: str) -> Columns | None:
    """By the last title that names all four components. A header that names only some is an error."""
    for title in reversed(titles):
        words = title._replace(cells=re.findall(r"\w+", " ".join(title.cells)))  # of a sentence
        for header in (title, words):
            if legs := _complete_legs(header):
                return _fit(header, [column for leg in legs for column in leg], width, source)
    for title in titles[-1:]:
        names = set(map(column_name, title.cells))
        if {"pt", "phi"} <= names or (len(title.cells) == width and _legs(title)):
            raise ParseError("a header must name E, px, py and pz, once for each leg", source, title.line)
    return None


def _legs(title: Row) -> dict[tuple[str, int], dict[int, int]]:
    """The column of each component, by the leg's label and how often that was used before."""
    legs: dict[tuple[str, int], dict[int, int]] = {}
    seen: Counter[tuple[str, int]] = Counter()
    for column, cell in enumerate(title.cells):
        if meaning := _meaning(column_name(cell)):
            legs.setdefault((meaning[0], seen[meaning]), {})[meaning[1]] = column
            seen[meaning] += 1
    return {label: columns for label, columns in legs.items() if len(columns) > 1}  # "scale" only looks like an energy


def _complete_legs(title: Row) -> list[list[int]]:
    legs = _legs(title)
    if any(len(columns) < 4 for columns in legs.values()):
        return []
    labels = list(legs)
    if len({re.sub(r"[0-9]$", "", label) for label, _ in labels}) == 1:
        labels.sort()  # numbered legs stand in the order of their numbers
    return [[legs[label][component] for component in range(4)] for label in labels]


def _meaning(name: str) -> tuple[str, int] | None:
    if len(name) > 40:
        return None
    if name in _COMPONENTS:
        return "", _COMPONENTS[name]
    if found := _NUMBERED.fullmatch(name):
        return found[1], int(found[2])
    if found := _LABEL_LAST.fullmatch(name):
        return found[2] or found[4], _COMPONENTS[found[1] or found[3]]
    if found := _LABEL_FIRST.fullmatch(name):
        return re.sub(r"^[pkq](?=[0-9]?$)", "", found[1]), _COMPONENTS[found[2]]
    return None


def _fit(title: Row, momenta: list[int], width: int, source: str) -> Columns:
    """Lay the header over rows of `width` cells."""
    others_named = {cell.lower() for column, cell in enumerate(title.cells) if column not in momenta}
    is_header = others_named and others_named <= {"event", "leg", "scale", "weight"}
    has_many_legs = len(momenta) == 4 and width >= 16 and width % 4 == 0 and len(title.cells) != width
    if not is_header and (width == len(momenta) or has_many_legs):
        # The names may stand in a sentence, and once for all the legs of a row.
        order = [sorted(momenta).index(column) for column in momenta]
        columns = [start + column for start in range(0, width, len(order)) for column in order]
        return Columns(columns, width, are_named=True)
    shift = width - len(title.cells)  # an index column may have no name
    if shift > 1 or max(momenta) >= width:
        raise ParseError(f"the header has {len(title.cells)} columns, and the rows have {width}", source, title.line)
    names = [""] * shift + [column_name(cell) for cell in title.cells]
    others = {
        role: next((column for column, name in enumerate(names) if name in spellings), None)
        for role, spellings in _OTHER_COLUMNS.items()
    }
    return Columns([column + max(shift, 0) for column in momenta], len(names), are_named=True, **others)
