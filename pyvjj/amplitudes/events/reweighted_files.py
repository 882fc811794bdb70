"""A Les Houches file again, with the one- and two-loop weights added as version 3.0 of the format has them.

The file's own text is kept, so its header, its weights and its generator's tags stay as they are.
"""

from __future__ import annotations

import contextlib
import gzip
import itertools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from pyvjj.amplitudes.evaluation.records import OK, STATUSES
from pyvjj.amplitudes.events.reports import Report, variation_suffix
from pyvjj.errors import InputError, LimitError
from pyvjj.parsers.input.text import split_lines, text_blocks
from pyvjj.parsers.momenta.les_houches_text import COMMENT, ROOT, EventText, Piece, Sections
from pyvjj.support.files import atomic_output
from pyvjj.support.limits import MAX_TEXT_BYTES
from pyvjj.support.notes import warn

FORMAT, VERSION = "pyvjj-weights", 1
SUFFIXES = (".lhe", ".lhe.gz")
_ID = re.compile(r"""\bid\s*=\s*["']([^"']*)""")
_XML_COMMENT = re.compile(r"<!--(.*?)(-->|\Z)", re.DOTALL)
_BARE_MARKUP = re.compile(r"<|&(?!#?\w+;)")


class _Addition(NamedTuple):
    """What one event gets."""

    status: int
    mu: float
    alpha_s: float
    weights: list[float]  # NaN if its own weight cannot be read


def is_les_houches_name(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIXES)


def write_reweighted(path: Path, report: Report) -> None:
    with atomic_output(path) as temporary, contextlib.ExitStack() as stack:
        file = stack.enter_context(temporary.open("wb"))
        is_packed = path.suffix.lower() == ".gz"
        stream = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0)) if is_packed else file
        for text in _Rewriter(report):
            stream.write(text.encode("utf-8", "backslashreplace"))


class _Rewriter:
    """Iterating gives the new text."""

    def __init__(self, report: Report) -> None:
        self._report, self._source = report, str(report.run.file.path)
        self._ids: list[str] = []
        self._declared = 0  # the weights that the header had
        self._is_joined = False

    def __iter__(self) -> Iterator[str]:
        text = text_blocks(self._report.run.file.blocks_again(), self._source)
        sections, additions = Sections(split_lines(text, self._source)), self._additions()
        between: list[Piece] = []
        length = dropped = 0
        for section in sections:
            if isinstance(section, Piece):
                between.append(section)
                if (length := length + len(section.text)) > MAX_TEXT_BYTES:
                    raise LimitError(f"{self._source}: a header may have at most {MAX_TEXT_BYTES // 2**20} MiB")
                continue
            yield self._between(between)
            between, length = [], 0
            if (addition := next(additions, None)) is None:
                raise InputError(f"{self._source}: has changed during the run")
            if section.fault or not np.isfinite(addition.weights).all():
                dropped += 1  # no reader could go past it
            else:
                yield self._event(section, addition)
        yield self._between(between) + f"</{ROOT}>\n" * sections.is_open
        if self._is_joined:
            message = f"{self._source}: is several files joined, and so is the new one: pylhe reads only the first"
            warn(message, stacklevel=2)
        if dropped:
            message = f"{dropped} of the bad events are cut short or have no weight, and are left out of the new file"
            warn(message, stacklevel=2)

    def _additions(self) -> Iterator[_Addition]:
        """An event that is not ok keeps its own weight, so that the sample stays complete."""
        for batch in self._report:
            statuses = batch.rows["status"]
            factors = np.where((statuses == OK)[:, None], batch.weight_factors.reshape(len(statuses), -1), 1)
            columns = statuses, batch.rows["mu"], batch.alpha_s[:, 0], batch.context["weight"][:, None] * factors
            yield from map(_Addition, *(column.tolist() for column in columns))

    def _event(self, event: EventText, addition: _Addition) -> str:
        pieces = list(event.pieces)
        named = zip(self._ids, addition.weights, strict=True)
        weights = "".join(f"<wgt id='{name}'> {weight:+.10e} </wgt>\n" for name, weight in named)
        if (end := _find(pieces, "/rwgt")) is not None:
            _insert(pieces, end, weights)
        else:
            _insert(pieces, len(pieces) - 1, f"<rwgt>\n{weights}</rwgt>\n")

        # The compact form lists all the declared weights in their order.
        start, end = _find(pieces, "weights"), _find(pieces, "/weights")
        if start and end and len(_joined(pieces[start + 1 : end]).split()) == self._declared:
            _insert(pieces, end, "".join(f"{weight:+.10e}\n" for weight in addition.weights))

        remark = f"#pyvjj {STATUSES[addition.status]} mu={addition.mu:.8g} alpha_s={addition.alpha_s:.8g}\n"
        first_tag = next(index for index, piece in enumerate(pieces) if index and piece.tag not in (None, COMMENT))
        _insert(pieces, first_tag, remark)
        return _joined(pieces)

    def _between(self, pieces: list[Piece]) -> str:
        """What stands between events is kept. If it opens a file, our weights are declared in it."""
        root = _find(pieces, ROOT)
        if root is None:
            return _joined(pieces)
        before, opening, rest = pieces[:root], pieces[root], [_as_xml(piece) for piece in pieces[root + 1 :]]
        self._name_the_weights(rest)
        # Pythia wants the outer tag on the first line, and reads weights only from version 3.0 on.
        attributes = re.sub(r"""\sversion\s*=\s*("[^"]*"|'[^']*')""", "", opening.text.partition(ROOT)[2])
        start = f'{opening.text.partition(ROOT)[0]}{ROOT} version="3.0"{attributes}'
        if _find(before, f"/{ROOT}") is not None:  # files that were joined stay so
            start, before = _joined(before) + start, []
            self._is_joined = True
        preface = re.sub(r"<\?xml[^>]*>", "", _joined(before)).strip()
        return start + _with_legal_comments(_joined(self._with_declarations(rest, escape(preface))))

    def _name_the_weights(self, header: list[Piece]) -> None:
        """A file that was reweighted before keeps those weights, and ours get another prefix."""
        declared = {found[1] for piece in header if piece.tag == "weight" and (found := _ID.search(piece.text))}
        prefixes = (f"pyvjj{number if number > 1 else ''}" for number in itertools.count(1))
        prefix = next(prefix for prefix in prefixes if f"{prefix}_1loop" not in declared)
        suffixes = ["", *map(variation_suffix, self._report.scale_factors)]
        self._ids = [f"{prefix}_{loops}loop{suffix}" for suffix in suffixes for loops in (1, 2)]
        self._declared = len(declared)

    def _with_declarations(self, header: list[Piece], preface: str) -> list[Piece]:
        group = [f"<weightgroup name='{self._ids[0].partition('_')[0]}' combine='none'>"]
        kinds = itertools.product([1, *self._report.scale_factors], ("one loop", "two loops"))
        for name, (factor, order) in zip(self._ids, kinds, strict=True):
            meaning = f"times the hard function through {order}, at {factor:g} times the scale"
            group.append(f"<weight id='{name}'> {meaning} </weight>")
        declarations = "\n".join([*group, "</weightgroup>\n"])
        settings = escape(json.dumps(self._report.description))
        ours = f"<pyvjj format='{FORMAT}' version='{VERSION}'>\n{settings}\n</pyvjj>\n" + (preface and f"{preface}\n")

        header = [piece for piece in header if not (piece.tag in ("header", "initrwgt") and piece.text.endswith("/>"))]
        if (end := _find(header, "/initrwgt")) is not None:
            _insert(header, end, declarations)
        else:
            ours += f"<initrwgt>\n{declarations}</initrwgt>\n"
        if (end := _find(header, "/header")) is not None:
            _insert(header, end, ours)
        else:
            start = _find(header, "init")
            _insert(header, len(header) if start is None else start, f"<header>\n{ours}</header>\n")
        return header


def _find(pieces: list[Piece], tag: str) -> int | None:
    return next((index for index, piece in enumerate(pieces) if piece.tag == tag), None)


def _insert(pieces: list[Piece], index: int, lines: str) -> None:
    """Whole lines before a piece: above its line if it opens that, and else after a line break."""
    is_indented = index > 0 and pieces[index - 1].column == 1 and not pieces[index - 1].text.strip(" \t")
    index -= is_indented
    starts_line = index > 0 and pieces[index - 1].text.endswith("\n")
    pieces.insert(index, Piece(0, 0, lines if starts_line else "\n" + lines, "pyvjj"))


def _joined(pieces: list[Piece]) -> str:
    return "".join(piece.text for piece in pieces)


def _with_legal_comments(header: str) -> str:
    """POWHEG copies its input into a comment, and XML allows no -- there."""
    return _XML_COMMENT.sub(lambda comment: f"<!--{re.sub('-(?=-)', '- ', comment[1])}{comment[2]}", header)


def _as_xml(piece: Piece) -> Piece:
    """Generators copy their cards into the header as they are, and a bare & there stops an XML reader."""
    if piece.tag is not None or piece.text.lstrip().startswith(("<?", "<!")):
        return piece
    return piece._replace(text=_BARE_MARKUP.sub(lambda found: escape(found[0]), piece.text))
