"""Files of hard functions, one row for each event: JSON, a numpy array or a text table. All are written as streams."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.records import (
    BAD,
    COEFFICIENTS,
    HARD_ORDERS,
    RECORD,
    STATUSES,
    UNSTABLE,
    HardResult,
    Records,
    result_of,
)
from pyvjj.amplitudes.process.channels import Channel
from pyvjj.errors import InputError, ParseError
from pyvjj.support.files import atomic_output

FORMAT, VERSION = "pyvjj-hard", 1
_MARK = f"{FORMAT}, version {VERSION}"
_KEYS = tuple(f"{loops},{power}" for loops, power in HARD_ORDERS)
_NUMBERS = ("born", "error", "mu", "digits")
_COLUMNS = ("event", *COEFFICIENTS, *_NUMBERS, "status")
_SEPARATORS = {".txt": " ", ".dat": " ", ".tsv": "\t", ".csv": ","}
SUFFIXES = (".npy", ".json", *_SEPARATORS)


@dataclass(frozen=True)
class Report:
    """A finished run. With `alpha_s`, each row also has the sum of its coefficients."""

    chunks: Iterable[Records]
    count: int
    settings: dict[str, Any]
    alpha_s: float | None = None
    nf: float = 5

    @property
    def columns(self) -> tuple[str, ...]:
        return _COLUMNS + ("total",) * (self.alpha_s is not None)

    @property
    def description(self) -> dict[str, Any]:
        return self.settings | ({} if self.alpha_s is None else {"alpha_s": self.alpha_s, "nf": self.nf})

    @property
    def dtype(self) -> np.dtype[np.void]:
        # The title of the first field is the only place in a .npy file that can hold the format's version.
        total = [("total", "<f8")] * (self.alpha_s is not None)
        return np.dtype([((_MARK, "event"), "<i8"), *RECORD.descr, *total])

    def status_counts(self) -> dict[str, int]:
        counts = sum(np.bincount(rows["status"], minlength=len(STATUSES)) for rows, _ in self.chunks)
        return dict(zip(STATUSES, np.asarray(counts).tolist(), strict=True))

    def tables(self) -> Iterator[tuple[NDArray[np.void], dict[int, str]]]:
        start = 1
        for rows, problems in self.chunks:
            table = np.empty(len(rows), self.dtype)
            table["event"] = np.arange(start, start + len(rows))
            for name in RECORD.names or ():
                table[name] = rows[name]
            if self.alpha_s is not None:
                table["total"] = result_of(rows, {}).total(self.alpha_s, nf=self.nf)
            start += len(rows)
            yield table, problems


def check_output(path: Path, source: Path) -> None:
    """Refuse before the work what would fail after it, or would overwrite the events."""
    _check_suffix(path)
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if path.exists() and source.exists() and path.samefile(source):
        raise InputError(f"{path}: is the file of the events; choose another for the results")


def _check_suffix(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name of a result file ends in one of {', '.join(SUFFIXES)}")


def write_results(path: Path, report: Report) -> None:
    suffix = path.suffix.lower()
    with atomic_output(path) as temporary, temporary.open("wb") as file:
        if suffix == ".npy":
            write_array(file, report.dtype, (report.count,), (table for table, _ in report.tables()))
        else:
            pieces = json_pieces(report) if suffix == ".json" else table_pieces(report, _SEPARATORS[suffix])
            file.writelines(piece.encode("utf-8", "backslashreplace") for piece in pieces)


def json_pieces(report: Report) -> Iterator[str]:
    """One JSON object, piece by piece."""
    head = json.dumps({"format": FORMAT, "version": VERSION, "settings": report.description})
    yield head[:-1] + ', "results": ['
    comma = ""
    for table, problems in report.tables():
        entries = (_json_entry(row, problems.get(index)) for index, row in enumerate(table))
        yield comma + ",".join("\n" + json.dumps(entry, allow_nan=False) for entry in entries)
        comma = ","
    yield "\n]}\n"


def table_pieces(report: Report, separator: str = " ") -> Iterator[str]:
    """A table that `numpy.loadtxt` reads: the words are in comments."""
    yield f"# {_MARK}\n# {json.dumps(report.description)}\n"
    yield f"# status: {', '.join(f'{code} {status}' for code, status in enumerate(STATUSES))}\n"
    yield ("# " if separator == " " else "") + separator.join(report.columns) + "\n"
    for table, problems in report.tables():
        rows = table[list(report.columns)].tolist()
        yield "".join(
            separator.join(map(repr, row)) + _remark(int(status), problems.get(index)) + "\n"
            for index, (row, status) in enumerate(zip(rows, table["status"], strict=True))
        )


def read_hard_results(path: str | os.PathLike[str]) -> HardResult:
    """Read a file that `pyvjj hard --out` wrote. A .npy file marks its bad events, but does not hold their causes."""
    path = Path(path)
    _check_suffix(path)
    try:
        if path.suffix.lower() == ".npy":
            table = np.load(path, allow_pickle=False)
            _check_mark(path, table.dtype.fields["event"][2])
            return result_of(table, {})
        with path.open(encoding="utf-8-sig") as file:
            return _read_json(path, file) if path.suffix.lower() == ".json" else _read_table(path, file)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, AttributeError, EOFError, RecursionError, OverflowError) as error:
        raise ParseError("is damaged, or is no result of pyvjj hard", str(path)) from error


def write_array(file: BinaryIO, dtype: np.dtype[Any], shape: tuple[int, ...], blocks: Iterable[NDArray[Any]]) -> None:
    """A .npy file, block by block."""
    header = {"descr": np.lib.format.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    file.writelines(block.tobytes() for block in blocks)


def _json_entry(row: Any, problem: str | None) -> dict[str, Any]:
    def number(name: str) -> float | None:
        return row[name].item() if math.isfinite(row[name]) else None

    entry: dict[str, Any] = {
        "event": int(row["event"]),
        "channel": str(Channel(tuple(row["channel"].tolist()))) if row["channel"].all() else None,
        "H": {key: number(name) for key, name in zip(_KEYS, COEFFICIENTS, strict=True)},
        **{name: number(name) for name in ("total", *_NUMBERS) if name in row.dtype.names},
        "status": STATUSES[row["status"]],
    }
    return entry if problem is None else entry | {"problem": problem}


def _remark(status: int, problem: str | None) -> str:
    if status == BAD:
        return " # bad: " + " ".join((problem or "").split())
    return " # unstable" if status == UNSTABLE else ""


def _check_mark(path: Path, mark: str) -> None:
    found = re.fullmatch(rf"{FORMAT}, version (\d{{1,9}})", mark)
    if found is None:
        raise ParseError("is no result of pyvjj hard", str(path))
    if int(found[1]) > VERSION:
        raise InputError(f"{path}: has version {found[1]} of its format, and needs a newer pyvjj than this one")


def _read_json(path: Path, file: Any) -> HardResult:
    content = json.load(file)
    _check_mark(path, f"{content['format']}, version {content['version']}")
    entries = content["results"]
    rows = np.zeros(len(entries), RECORD)
    for key, name in zip(_KEYS, COEFFICIENTS, strict=True):
        rows[name] = np.array([entry["H"][key] for entry in entries], float)
    for name in _NUMBERS:
        rows[name] = np.array([entry[name] for entry in entries], float)
    rows["status"] = [STATUSES.index(entry["status"]) for entry in entries]
    rows["error"][(rows["status"] == UNSTABLE) & np.isnan(rows["error"])] = np.inf  # JSON has no infinity
    return result_of(rows, {index: entry["problem"] for index, entry in enumerate(entries) if "problem" in entry})


def _read_table(path: Path, file: Any) -> HardResult:
    _check_mark(path, file.readline().strip("# \n"))
    problems: dict[int, str] = {}

    def rows() -> Iterator[list[float]]:
        for index, line in enumerate(line for line in file if line[0].isdigit()):
            numbers, _, problem = line.partition(" # bad: ")
            if problem:
                problems[index] = problem.strip()
            yield [float(cell) for cell in numbers.partition("#")[0].replace(",", " ").split()[: len(_COLUMNS)]]

    values = np.fromiter(rows(), np.dtype((float, len(_COLUMNS))))
    records = np.zeros(len(values), RECORD)
    for column, name in enumerate(_COLUMNS[1:], 1):
        records[name] = values[:, column]
    return result_of(records, problems)
