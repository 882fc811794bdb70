"""Reading the files that `pyvjj hard --out` writes, in each version of their format."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import ArrayLike

from pyvjj.amplitudes.evaluation.records import (
    COEFFICIENTS,
    HARD_ORDERS,
    STATUSES,
    UNSTABLE,
    HardResult,
    blank_records,
    result_of,
)
from pyvjj.errors import InputError, ParseError

FORMAT, VERSION = "pyvjj-hard", 2
KEYS = tuple(f"{loops},{power}" for loops, power in HARD_ORDERS)  # of the coefficients in JSON
SEPARATORS = {".txt": " ", ".dat": " ", ".tsv": "\t", ".csv": ","}
SUFFIXES = (".npy", ".json", *SEPARATORS)
_NUMBERS = ("born", "error", "mu", "digits")

Columns = Mapping[str, ArrayLike]


def read_hard_results(path: str | os.PathLike[str]) -> HardResult:
    """Read a file that `pyvjj hard --out` wrote: .json, .npy, .txt, .csv or .tsv.

    A .npy file marks its bad events, but does not hold their causes. Files of version 1 have no
    `born_full`, which is then NaN.

    >>> import subprocess, sys, pyvjj
    >>> command = "pyvjj hard --point examples/events.lhe --out results.json"
    >>> _ = subprocess.run([sys.executable, "-m", *command.split()], capture_output=True, check=True)
    >>> result = pyvjj.read_hard_results("results.json")
    >>> result.status.tolist(), result.mu.tolist()
    (['ok', 'ok', 'ok'], [63.0, 80.385, 91.1876])
    >>> print(f"{result.coefficients[2, 0][0]:.4f}")
    468.3899
    """
    path = Path(path)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name of a result file ends in one of {', '.join(SUFFIXES)}")
    try:
        if path.suffix.lower() == ".npy":
            table = np.load(path, allow_pickle=False)
            _check_mark(path, table.dtype.fields["event"][2])
            return _result({name: table[name] for name in table.dtype.names}, {})
        with path.open(encoding="utf-8-sig") as file:
            read = _read_json if path.suffix.lower() == ".json" else _read_table
            return _result(*read(path, file))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, AttributeError, EOFError, RecursionError, OverflowError) as error:
        raise ParseError("is damaged, or is no result of pyvjj hard", str(path)) from error


def _result(columns: Columns, problems: dict[int, str]) -> HardResult:
    """The columns of a multiple of the scale end in it: H10_x0.5."""
    factors = [name.removeprefix("H10_x") for name in columns if name.startswith("H10_x")]
    rows = blank_records(np.size(columns["status"]), len(factors))
    for name in (*COEFFICIENTS, *_NUMBERS, "status"):
        rows[name] = columns[name]
    rows["born_full"] = columns.get("born_full", np.nan)
    for place, factor in enumerate(factors):
        for order, name in enumerate(COEFFICIENTS):
            rows["varied"][:, place, order] = columns[f"{name}_x{factor}"]
    rows["error"][(rows["status"] == UNSTABLE) & np.isnan(rows["error"])] = np.inf  # JSON has no infinity
    return result_of(rows, problems, [float(factor) for factor in factors])


def _check_mark(path: Path, mark: str) -> None:
    found = re.fullmatch(rf"{FORMAT}, version (\d{{1,9}})", mark)
    if found is None:
        raise ParseError("is no result of pyvjj hard", str(path))
    if int(found[1]) > VERSION:
        raise InputError(f"{path}: has version {found[1]} of its format, and needs a newer pyvjj than this one")


def _read_json(path: Path, file: TextIO) -> tuple[Columns, dict[int, str]]:
    content = json.load(file)
    _check_mark(path, f"{content['format']}, version {content['version']}")
    entries: list[dict[str, Any]] = content["results"]

    columns: dict[str, ArrayLike] = {"status": [STATUSES.index(entry["status"]) for entry in entries]}
    for name in _NUMBERS:
        columns[name] = np.array([entry[name] for entry in entries], float)
    columns["born_full"] = np.array([entry.get("born_full") for entry in entries], float)
    scales = {"": entries}
    for place, factor in enumerate(content["settings"].get("scale_factors", ())):
        scales[f"_x{factor}"] = [entry["variations"][place] for entry in entries]
    for suffix, at_scale in scales.items():
        for key, name in zip(KEYS, COEFFICIENTS, strict=True):
            columns[name + suffix] = np.array([entry["H"][key] for entry in at_scale], float)
    return columns, {index: entry["problem"] for index, entry in enumerate(entries) if "problem" in entry}


def _read_table(path: Path, file: TextIO) -> tuple[Columns, dict[int, str]]:
    _check_mark(path, file.readline().strip("# \n"))
    header = next((line for line in file if line.lstrip("# ").startswith("event")), "")
    names = header.lstrip("#").replace(",", " ").split()
    problems: dict[int, str] = {}

    def rows() -> Iterator[list[float]]:
        for index, line in enumerate(line for line in file if line[0].isdigit()):
            numbers, _, remark = line.partition("#")
            if problem := remark.partition(": ")[2].strip():
                problems[index] = problem
            cells = numbers.replace(",", " ").split()
            yield [float(cell) for _, cell in zip(names, cells, strict=True)]

    values = np.fromiter(rows(), np.dtype((float, len(names))))
    return dict(zip(names, values.T, strict=True)), problems
