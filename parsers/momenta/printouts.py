"""Points within other text, as papers, source code and programs' printouts hold them.

    p_1 &= \\{-88, 0, 0, 88\\}, \\\\        k1 = (-88; 0, 0, 88) GeV        p(1,4) = -88d0

The text around the momenta is passed over. What would change their value, such as a common factor,
is refused.
"""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyvjj.errors import ParseError
from pyvjj.parsers.input.tables import Row, Table
from pyvjj.parsers.input.text import quote
from pyvjj.parsers.momenta.columns import Columns, named_columns
from pyvjj.parsers.momenta.labels import Label, changes_value, label_before, rescales
from pyvjj.parsers.momenta.records import Fault, Record
from pyvjj.parsers.momenta.tables import is_point, is_zero, rows_as_records
from pyvjj.support.limits import MAX_LEGS, MIN_LEGS

_SAMPLED_CHARACTERS = 100_000  # in which the first momenta must stand
_CONTEXT = 200  # characters beside a momentum that may bear on it
_LONGEST_STATEMENT = 40_000  # characters: a few momenta with the most digits that a number may have
_MOST_CONTINUED_LINES = 200

# What each piece of TeX or Fortran stands for. The order matters.
_PLAIN_FORMS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"\\\\(?:\[[^][]{0,20}\])?", " "),
        (r"\\(?:begin|end)\{[a-zA-Z]*\*?\}(?:\{[lcr| ]*\})?|\\label\{[^{}]*\}|\\[][]", " "),
        (r"\\[hv]?phantom(?:\{[^{}]*\}| ?[-+0-9])", ""),
        (r"(?<=[0-9])\\,(?=[0-9])", ""),  # digits in groups
        (r"\\(?:mathrm|text|textrm|mbox|rm|num|mathtt|texttt) ?\{([^{}]*)\}", r" \1"),
        (r"\{\\rm ([^{}]*)\}", r" \1"),
        (r"\\(?:left|right|[bB]igg?[lr]?|q?quad|nonumber|notag|nn|hline|toprule|midrule|bottomrule)(?![a-zA-Z])", " "),
        (r"\\[,;:! ]|[~$]", " "),
        (r"\\([{}])", r"\1"),
        (r"\\(?:approx|simeq|equiv)(?![a-zA-Z])|[≈≃]|:=|(?<=[0-9\]]) *->", "="),
        (r"(?:/ *|\\)GeV\b", " "),
        (r"(?<=[0-9.]) *(?:\\times|\\cdot|[×·]) *10 ?\^ ?(?:\{ *([-+]?[0-9]+) *\}|([-+]?[0-9]+))", r"e\1\2"),
        (r"(?<![\w})\]])([-+]) +(?=[0-9.])", r"\1"),
        (r"\^(?:\\[mn]u(?![a-zA-Z])|\{ *\\[mn]u *\}|[μν]|T\b|\{ *T *\})", ""),
        (r"(?<=[0-9.])_(?:dp|qp|wp|ki|real64|8|16)\b", ""),  # Fortran's kinds
        (r"\(/", "("),
        (r"/\)", ")"),
    )
]
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_COMMENT = re.compile(r"\(\*|/\*|(?<!\\)[#%!]|//")
_COMMENT_ENDS = {"(*": "*)", "/*": "*/"}

_BRACKETED = re.compile(r"[(\[{]((?:[^][(){}]|\([^][(){},; ]*+\))*+)[)\]}]")  # (1+2j) may be a cell
_NUMPY_PRINT = re.compile(r"\[ *[-+.0-9e]+(?: +[-+.0-9e]+){3} *\]|array\(\[")
_COMPONENT = re.compile(
    r"(?<![\w\\])[pkqPKQ]\w{0,7}(?:\(|\[\[?) *([0-9]{1,2}) *(?:,|\] *\[) *([0-9]{1,2}) *(?:\)|\]\]?) *= *([^;\n]*+)"
)
_MCFM_SUFFIX = re.compile(r"(?<=[0-9 ])(?:\._(?:dp)?|(?<=[-+][0-9]{2})d0|(?<=[-+][0-9]{3})d0|(?<= )d0)$")


class _Momentum(NamedTuple):
    line: int
    label: Label
    cells: list[str]


def without_tex(line: str) -> str:
    """A line without TeX's layout, and with its numbers as programs write them."""
    line = line.translate(_SUBSCRIPTS)
    for pattern, plain in _PLAIN_FORMS:
        line = pattern.sub(plain, line)
    return line


def is_tex_table(head: str) -> bool:
    return re.search(r"^[^#%&\n]*+(?:&[^&\n]*+){3}", head, re.MULTILINE) is not None and "\\\\" in head


def tex_table_lines(lines: Iterable[str]) -> Iterator[str]:
    """The rows of a `tabular`, with the delimiter of a plain table."""
    for line in lines:
        yield without_tex(line).replace("{,}", ",").replace("&", "|")


def printout_records(
    head: str, lines: Iterable[str], source: str, legs: int | None, *, is_list: bool
) -> Iterator[Record | Fault] | None:
    """None unless the text, which starts with `head`, holds momenta in one of these forms.

    What `is_list` belongs to the reader of lists, unless its momenta have numbered labels.
    """
    start = head[:_SAMPLED_CHARACTERS]
    if is_list and '"' not in start and _NUMPY_PRINT.search(start):  # which only looks like JSON
        is_list = False
    if not re.search(r"[(\[{]", start) or (is_list and "=" not in start and "->" not in start):
        return None
    sample = list(_statements(start.split("\n")))
    if sum(len(_COMPONENT.findall(text)) for _, text in sample) >= 4 * MIN_LEGS:
        return _component_records(_statements(lines))

    vectors = ((line, text[: found.start()][-_CONTEXT:]) for line, text in sample for found, _ in _vectors(text))
    openings = list(itertools.islice(vectors, MIN_LEGS))
    labels = [label_before(before) for _, before in openings]
    numbered = [label for label in labels if label and label.leg is not None]
    assigned = sum(label.is_assigned for label in numbered)
    if len(openings) < MIN_LEGS or (is_list and assigned < 2):
        return None

    first_line = openings[0][0]
    titles = Table(head.split("\n", first_line)[: first_line - 1], source).titles
    columns = named_columns(titles, 4, source) or Columns([0, 1, 2, 3], 4)
    momenta = _momenta(_statements(lines), source)
    if len(numbered) > 1:  # one alone names the whole point
        return _numbered_records(momenta, columns)
    rows = (Row(line, "", cells, False) for line, _, cells in momenta)
    return rows_as_records(rows, columns, legs)


def _statements(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The plain lines with their numbers. One that breaks off within a momentum takes the next."""
    start, held = 0, ""
    for number, line in _without_comments(lines):
        is_within_number = held.endswith("\\")  # as Mathematica breaks a long one
        text = without_tex(line).replace("&", " ")
        held = held[:-1] + text.lstrip() if is_within_number else f"{held} {text}" if held else text
        start = start or number
        is_open = re.search(
            r"[(\[{][-+ ]*[0-9.][^][(){}]*$|[(\[{=] *$|=.{0,40}(?:[*×·]|\\times|\\cdot) *$", held[-_LONGEST_STATEMENT:]
        )
        if not is_open or number - start >= _MOST_CONTINUED_LINES or len(held) > _LONGEST_STATEMENT:
            yield start, held
            start, held = 0, ""
    if held:
        yield start, held


def _without_comments(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    awaited = None
    for number, line in enumerate(lines, 1):
        kept, position = [], 0
        while position < len(line):
            if awaited:
                end = line.find(awaited, position)
                position, awaited = (len(line), awaited) if end < 0 else (end + 2, None)
            elif mark := _COMMENT.search(line, position):
                kept.append(line[position : mark.start()])
                awaited = _COMMENT_ENDS.get(mark[0])
                position = mark.end() if awaited else len(line)
            else:
                kept.append(line[position:])
                break
        yield number, " ".join(kept).replace("\t", " ").rstrip()


def _vectors(text: str) -> Iterator[tuple[re.Match[str], list[str]]]:
    """Four cells in brackets, mostly numbers: (E, px, py, pz) is a header."""
    for found in _BRACKETED.finditer(text):
        content = found[1]
        if content.count(";") == 3:
            cells = content.replace(",", ".").split(";")
        else:
            cells = re.split("[,;]", content) if "," in content else content.split()
        if len(cells) == 4 and sum(re.search(r"(?<![\w_])[0-9]", cell) is not None for cell in cells) > 2:
            yield found, [" ".join(cell.split()).strip("\"'") for cell in cells]


def _momenta(statements: Iterable[tuple[int, str]], source: str) -> Iterator[_Momentum]:
    has_started = False
    for line, text in statements:
        if has_started and rescales(text[:_CONTEXT]):
            raise _beside_a_momentum(text[:30], source, line)
        end = 0
        for found, cells in _vectors(text):
            before, after = text[end : found.start()][-_CONTEXT:], text[found.end() : found.end() + _CONTEXT]
            label = label_before(before)
            if label is None or changes_value(after):
                raise _beside_a_momentum(before[-30:] if label is None else after, source, line)
            yield _Momentum(line, label, cells)
            end, has_started = found.end(), True


def _beside_a_momentum(text: str, source: str, line: int) -> ParseError:
    cause = f"{quote(text.strip())} stands beside a momentum: write out the four components, in GeV"
    return ParseError(cause, source, line)


def _numbered_records(momenta: Iterable[_Momentum], columns: Columns) -> Iterator[Record | Fault]:
    """The labels order the legs, and a label that comes again begins the next point."""
    point: list[_Momentum] = []
    for momentum in momenta:
        label = momentum.label
        letters = {old.label.letters for old in point if label.leg is not None and old.label.leg == label.leg}
        # k1 after p1 begins the next point only if this one is whole.
        comes_again = label.letters in letters or (letters and is_point(_numbered_record(point, columns)))
        if comes_again or len(point) > MAX_LEGS:
            yield _numbered_record(point, columns)
            point = []
        point.append(momentum)
    yield _numbered_record(point, columns)


def _numbered_record(point: list[_Momentum], columns: Columns) -> Record | Fault:
    legs = sorted(point, key=lambda momentum: momentum.label.leg or 0)
    runs = [list(run) for _, run in itertools.groupby(point, key=lambda momentum: momentum.label.letters)]
    if not _are_counted(legs) and all(map(_are_counted, runs)):  # p1, p2, k1, k2, ...
        legs = point
    elif not _are_counted(legs):
        found = " ".join(str("?" if momentum.label.leg is None else momentum.label.leg) for momentum in point)
        return Fault(f"the labels must number the legs of a point, and are {found}", (point[0].line, None))
    cells = [momentum.cells[column] for momentum in legs for column in columns.momenta]
    return Record(point[0].line, cells, lambda cell: (legs[cell // 4].line, None), order_is_known=columns.are_named)


def _are_counted(momenta: list[_Momentum]) -> bool:
    """Whether their labels count up from 0 or from 1."""
    numbers = [momentum.label.leg for momentum in momenta]
    return any(numbers == list(range(first, first + len(numbers))) for first in (0, 1))


def _component_records(statements: Iterable[tuple[int, str]]) -> Iterator[Record | Fault]:
    """One assignment for each component. One that comes again begins the next point."""
    start, components = 0, dict[tuple[int, int], str]()
    for line, text in statements:
        for first, second, value in _COMPONENT.findall(text):
            if (int(first), int(second)) in components:
                yield _component_record(start, components)
                components = {}
            start = start if components else line
            components[int(first), int(second)] = _MCFM_SUFFIX.sub("", value.strip(" ,")).strip()
    yield _component_record(start, components)


def _component_record(line: int, components: dict[tuple[int, int], str]) -> Record | Fault:
    """The index that runs over four values is the component. Counted from 1, it ends in E, as in MCFM."""
    firsts, seconds = (sorted(set(indices)) for indices in zip(*components, strict=True))
    if len(firsts) == 4 and (len(seconds) != 4 or firsts[0] < seconds[0]):
        components = {(second, first): value for (first, second), value in components.items()}
        firsts, seconds = seconds, firsts
    if len(seconds) != 4 or len(components) != 4 * len(firsts):
        return Fault("each leg needs an assignment for each of its four components", (line, None))
    order = seconds if seconds[0] == 0 else [seconds[3], *seconds[:3]]
    legs = [[components[leg, component] for component in order] for leg in firsts]
    while len(legs) > 1 and is_zero(legs[-1]):  # the unused end of an array
        legs.pop()
    return Record(line, list(itertools.chain(*legs)), order_is_known=True)
