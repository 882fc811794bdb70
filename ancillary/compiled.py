"""Sources compiled to tapes, which the cache keeps under a key made from their text."""

import dataclasses
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pyvjj.ancillary.own import own_folder
from pyvjj.ancillary.published import SPACES, PublishedData
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.tape import Tape
from pyvjj.parsers.expressions.sources import Source
from pyvjj.support.cache import Arrays, cached_arrays, content_key, source_key
from pyvjj.support.notes import withheld_warnings
from pyvjj.symbolic.legs import Legs, LegsLike

_OWN = "own/"
_SHORTEST_TO_CACHE = 5000  # characters


def open_source(source: str | os.PathLike[str], data: str | os.PathLike[str] | None = None) -> Source:
    """An expression, a file or a basis folder; or by name a basis or one of its coefficients.

    Ours are "own/quarks_nmhv" and "own/quarks_nmhv/coeff_3.tex", and the published ones the same without "own/".
    """
    if not isinstance(source, str) or os.path.exists(source):
        return Source.open(source)
    if source.startswith(_OWN):
        space, _, file = source.removeprefix(_OWN).partition("/")
        return Source.open(own_folder(space) / file)
    if source.partition("/")[0] in SPACES:
        space, _, file = source.partition("/")
        published = PublishedData(data)
        published.key(space, "basis")  # checks the files
        return Source.open(Path(published.folder(space), file))
    return Source.open(source)


def compile_source(source: Source, *, legs: LegsLike, exact: bool, symbols: Iterable[str] = ()) -> Tape:
    """With `exact`, a decimal number in the source is refused."""
    legs, symbols = Legs.of(legs), sorted(symbols)

    def build() -> Arrays:
        with withheld_warnings() as notes:
            trees = source.parse(legs=legs, symbols=symbols, exact=exact)
        tape = compile_trees(trees, legs.massive)
        if tape.massive:
            # A bare number of legs may be the point's, in which the massive ones count twice.
            count = (legs if legs.massive or legs.names else Legs()).covering(trees).count or 0
            tape = dataclasses.replace(tape, point_legs=count + len(tape.massive))
        return tape.to_arrays() | {"has_notes": np.array(bool(notes))}

    if sum(map(len, source.texts.values())) < _SHORTEST_TO_CACHE:
        arrays = build()
    else:
        code = source_key("pyvjj.parsers", "pyvjj.symbolic", "pyvjj.engine")
        arrays = cached_arrays(
            "tapes", content_key(source.texts, legs, symbols, code), build, "compiling the expressions"
        )
    if arrays["has_notes"]:
        source.parse(legs=legs, symbols=symbols, exact=exact)  # to give its notes, or to refuse a decimal
    return Tape.from_arrays(arrays)
