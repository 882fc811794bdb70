"""What `--mu` asks for: a number, a rule, a scale that the events record, or a file of numbers."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.scales import ScaleRule, read_scale, scale_rule, split_factor
from pyvjj.errors import InputError, ParseError
from pyvjj.parsers.input.numbers import looks_like_number, parse_double, real_or_nan
from pyvjj.parsers.input.tables import Table
from pyvjj.parsers.input.text import read_text, split_lines

EVENT_SCALE, RENORMALISATION_SCALE = "event", "mur"
_RECORDED = {"event": EVENT_SCALE, "scalup": EVENT_SCALE, "mur": RENORMALISATION_SCALE}


@dataclass(frozen=True)
class Scale:
    text: str
    value: float | Reals = math.nan  # one for all the events, or one for each
    rule: ScaleRule | None = None
    recorded: str | None = None  # EVENT_SCALE or RENORMALISATION_SCALE
    factor: float = 1.0  # of the recorded scale

    @classmethod
    def parse(cls, text: str) -> Scale:
        name, factor = split_factor(text)
        if recorded := _RECORDED.get(name.lower().replace("_", "")):
            return cls(text, recorded=recorded, factor=factor)
        if rule := scale_rule(text):
            return cls(text, rule=rule)
        if looks_like_number(text):
            return cls(text, float(read_scale(parse_double(text), 1)[0][0]))
        if not os.path.exists(text):
            names = "event, mur, mll, mjj, HT, HT/2 or a mass such as m3456"
            raise InputError(f"the scale {text!r} is no number, no file, and none of {names}")
        return cls(text, _read_scales(Path(text)))


def _read_scales(path: Path) -> Reals:
    """A .npy array, or text with the numbers in a column or a row."""
    if path.suffix.lower() == ".npy":
        try:
            values: Reals = np.load(path, mmap_mode="r", allow_pickle=False)
        except (ValueError, EOFError):
            raise ParseError("is no numpy array", str(path)) from None
        if not isinstance(values, np.ndarray) or values.ndim != 1 or values.dtype.kind not in "iuf":
            raise ParseError("must hold one real number for each event", str(path))
        return values

    without_brackets = read_text(path).translate(str.maketrans("[]{}", "    "))
    table = Table(split_lines([without_brackets], str(path)), str(path))

    def numbers() -> Iterator[float]:
        for row in table:
            for cell, number in enumerate(map(real_or_nan, row.cells)):
                if math.isnan(number):
                    raise table.error("expected a real number", row, cell)
                yield number

    return np.fromiter(numbers(), float)
