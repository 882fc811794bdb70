"""Files of hard functions, a row for each event: JSON, a numpy array or a table. All are written as streams."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.records import COEFFICIENTS, OK, RECORD, STATUSES
from pyvjj.amplitudes.events import reweighted_files
from pyvjj.amplitudes.events.reports import Batch, Report, variation_suffix
from pyvjj.amplitudes.events.stored_results import FORMAT, KEYS, SEPARATORS, SUFFIXES, VERSION
from pyvjj.amplitudes.events.stored_results import read_hard_results as read_hard_results
from pyvjj.amplitudes.events.summaries import Summary
from pyvjj.amplitudes.process.channels import Channel
from pyvjj.errors import InputError
from pyvjj.support.files import atomic_output, write_array

_MARK = f"{FORMAT}, version {VERSION}"


def check_output(path: Path, source: Path) -> None:
    """Refuse before the work what would fail after it, or would overwrite the events."""
    if path.suffix.lower() not in SUFFIXES and not reweighted_files.is_les_houches_name(path):
        suffixes = ", ".join((*SUFFIXES, *reweighted_files.SUFFIXES))
        raise InputError(f"{path}: the name of a result file ends in one of {suffixes}")
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if path.exists() and source.exists() and path.samefile(source):
        raise InputError(f"{path}: is the file of the events; choose another for the results")


def write_results(path: Path, report: Report, summary: Summary) -> None:
    if reweighted_files.is_les_houches_name(path):
        reweighted_files.write_reweighted(path, report)
        return
    suffix = path.suffix.lower()
    with atomic_output(path) as temporary, temporary.open("wb") as file:
        if suffix == ".npy":
            tables = (_table(report, batch) for batch in report)
            write_array(file, _row_type(report), (report.count,), tables)
            return
        if suffix == ".json":
            pieces = json_pieces(report, summary)
        else:
            pieces = table_pieces(report, summary, SEPARATORS[suffix])
        file.writelines(piece.encode("utf-8", "backslashreplace") for piece in pieces)


def json_pieces(report: Report, summary: Summary) -> Iterator[str]:
    """One JSON object, piece by piece."""
    head = json.dumps({"format": FORMAT, "version": VERSION, "settings": report.description})
    yield head[:-1] + ', "results": ['
    for batch in report:
        rows = enumerate(_table(report, batch))
        entries = (_json_entry(row, batch.problems.get(index), report.scale_factors) for index, row in rows)
        yield "," * (batch.first > 0) + ",".join("\n" + json.dumps(entry, allow_nan=False) for entry in entries)
    yield f'\n], "summary": {json.dumps(summary.as_json(), allow_nan=False)}}}\n'


def table_pieces(report: Report, summary: Summary, separator: str = " ") -> Iterator[str]:
    """A table that `numpy.loadtxt` reads: the words are in comments."""
    columns = [name for name in _row_type(report).names or () if name != "channel"]
    yield f"# {_MARK}\n# {json.dumps(report.description)}\n"
    yield f"# status: {', '.join(f'{code} {status}' for code, status in enumerate(STATUSES))}\n"
    yield ("# " if separator == " " else "") + separator.join(columns) + "\n"
    for batch in report:
        table = _table(report, batch)
        for index, (row, status) in enumerate(zip(table[columns].tolist(), table["status"].tolist(), strict=True)):
            yield separator.join(map(repr, row)) + _remark(status, batch.problems.get(index)) + "\n"
    if report.count > 1:
        lines = [f"{report.count} events: {summary.statuses}", *summary.lines()]
        yield "".join(f"# {line.replace('±', '+-')}\n" for line in lines)  # in any encoding


def _row_type(report: Report) -> np.dtype[np.void]:
    """The columns of version 1 keep their places."""
    sums = ["total"] * report.has_alpha_s
    couplings = ["alpha_s"] * report.has_alpha_s
    names = [*sums, "born_full", "weight", *couplings]
    for factor in report.scale_factors:
        names += [name + variation_suffix(factor) for name in (*COEFFICIENTS, *couplings, *sums)]
    # The title of the first field is the only place in a .npy file that can hold the format's version.
    return np.dtype([((_MARK, "event"), "<i8"), *RECORD.descr, *((name, "<f8") for name in names)])


def _table(report: Report, batch: Batch) -> NDArray[np.void]:
    table = np.empty(len(batch.rows), _row_type(report))
    table["event"] = batch.first + 1 + np.arange(len(table))
    table["weight"] = batch.context["weight"]
    for name in (*(RECORD.names or ()), "born_full"):
        table[name] = batch.rows[name]
    for scale, suffix in enumerate(["", *map(variation_suffix, report.scale_factors)]):
        for order, name in enumerate(COEFFICIENTS):
            table[name + suffix] = batch.coefficients[:, scale, order]
        if report.has_alpha_s:
            table["alpha_s" + suffix], table["total" + suffix] = batch.alpha_s[:, scale], batch.totals[:, scale]
    return table


def _json_entry(row: np.void, problem: str | None, scale_factors: tuple[float, ...]) -> dict[str, object]:
    columns = row.dtype.names or ()

    def numbers(names: tuple[str, ...], suffix: str = "") -> dict[str, float | None]:
        values = {name: row[name + suffix].item() for name in names if name + suffix in columns}
        return {name: value if math.isfinite(value) else None for name, value in values.items()}

    def hard_function(suffix: str = "") -> dict[str, object]:
        coefficients = dict(zip(KEYS, numbers(COEFFICIENTS, suffix).values(), strict=True))
        return {"H": coefficients, **numbers(("total", "alpha_s"), suffix)}

    entry: dict[str, object] = {
        "event": int(row["event"]),
        "channel": str(Channel(tuple(row["channel"].tolist()))) if row["channel"].all() else None,
        **hard_function(),
        **numbers(("born", "born_full", "error", "mu", "digits", "weight")),
        "status": STATUSES[row["status"]],
    }
    if scale_factors:
        entry["variations"] = [
            {"factor": factor, **hard_function(variation_suffix(factor))} for factor in scale_factors
        ]
    return entry if problem is None else entry | {"problem": problem}


def _remark(status: int, problem: str | None) -> str:
    if status == OK:
        return ""
    return f" # {STATUSES[status]}" + (": " + " ".join(problem.split()) if problem else "")
