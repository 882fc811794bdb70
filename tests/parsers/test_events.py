import io
import itertools
import json
import re
import sys
from pathlib import Path

import numpy as np
import pylhe
import pytest

from pyvjj.errors import InputError, MissingDependencyError, PyvjjWarning
from pyvjj.parsers.momenta.events import parse_events, read_events
from tests.parsers.saved_forms import SAVED_FORMS

pytestmark = pytest.mark.filterwarnings("ignore:.*put on shell")

EXAMPLES = Path(__file__).parents[2] / "examples"
LHE = (EXAMPLES / "events.lhe").read_text()
MOMENTA = np.loadtxt(EXAMPLES / "events.csv", delimiter=",", skiprows=1)[:, 1:].reshape(3, 6, 4)
CODES = [[2, 21, 21, 1, -11, 12], [2, -1, 21, 21, -11, 12], [21, 21, -2, 1, -11, 12]]


def parse(text):
    (events,) = parse_events([text.encode()], "file", 100, 6)
    return events


def rows(point):
    return [" ".join(map(repr, leg)) + "\n" for leg in point.tolist()]


def in_second_event(old, new):
    parts = LHE.split("<event>")
    assert old in parts[2]
    return "<event>".join([*parts[:2], parts[2].replace(old, new, 1), *parts[3:]])


def assert_only_second_is_bad(events, message):
    assert list(events.errors) == [1] and re.match(rf"event 2 \(line \d+.*{message}", events.errors[1]), events.errors
    assert np.isnan(events.momenta[1]).all()
    np.testing.assert_allclose(events.momenta[::2], MOMENTA[::2], atol=1e-7)


def test_les_houches_events_are_those_that_pylhe_reads():
    events = parse(LHE)
    for index, event in enumerate(pylhe.LHEFile.fromfile(EXAMPLES / "events.lhe").events):
        legs = [particle for particle in event.particles if abs(particle.status) == 1]
        assert (
            events.codes[index].tolist() == [leg.id for leg in legs] and events.scales[index] == event.eventinfo.scale
        )
        momenta = [leg.status * np.array([leg.e, leg.px, leg.py, leg.pz]) for leg in legs]
        np.testing.assert_allclose(events.momenta[index], momenta, atol=1e-7)
    assert len(events) == 3


@pytest.mark.parametrize("form", SAVED_FORMS)
@pytest.mark.parametrize("name", ["events.lhe", "events.csv"])
def test_saved_forms(tmp_path, name, form):
    (tmp_path / "events").write_bytes(SAVED_FORMS[form]((EXAMPLES / name).read_text()))
    chunks = list(read_events(tmp_path / "events", 2))
    assert [(chunk.first, len(chunk), chunk.errors) for chunk in chunks] == [(0, 2, {}), (2, 1, {})]
    np.testing.assert_allclose(np.concatenate([chunk.momenta for chunk in chunks]), MOMENTA, atol=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        LHE + "#Random number generator exit values: 1 2\n<event> R&D </event>",
        '<?xml version="1.0"?>\n<!-- a\n<event>\n -->' + LHE.replace("</header>", "a & b < c <event> </header>"),
        LHE.replace("</event>", "# note\n#aMCatNLO 1 2\n<rwgt>\n<wgt id='1'> 1.0 </wgt>\n</rwgt></event>"),
        LHE.replace("<event>\n", "<event npLO=' -1 '> "),
        re.sub(r"e([-+]\d)", r"D\1", LHE),
        LHE.replace(" ", "\t"),
    ],
    ids=["text after the last tag", "header", "weights", "attributes", "fortran", "tabs"],
)
def test_what_generators_add(text):
    events = parse(text)
    assert events.codes.tolist() == CODES and np.array_equal(events.momenta, parse(LHE).momenta)


def test_joined_files():
    assert parse(LHE + LHE).codes.tolist() == CODES * 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0. 9.", "0.", "expected 13 numbers, found 12"),
        ("+0.0000000000e+00", "*****", "is not finite"),
        ("+0.0000000000e+00", "nan", "is not finite"),
        ("+0.0000000000e+00", "+1.0000000000e+00", "leg 1 is off shell"),
        ("7 1 ", "8 1 ", "announces 8 particles, and lists 7"),
        ("24  2", "24  1", "expected 6 legs, found 7"),
        ("2 -1 0", "2  1 0", "1 incoming particles"),
        ("</event>", "", "</event> is missing"),
    ],
)
def test_a_bad_les_houches_event_spoils_no_other(old, new, message):
    events = parse(in_second_event(old, new))
    assert_only_second_is_bad(events, message)
    assert events.codes.tolist() == [CODES[0], [0] * 6, CODES[2]]


def test_a_file_cut_short_says_so():
    with pytest.warns(PyvjjWarning, match="may be cut short"):
        events = parse(LHE[:-200])
    assert list(events.errors) == [2] and "ends within this event" in events.errors[2]


def test_a_missing_pylhe_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylhe", None)
    with pytest.raises(MissingDependencyError, match="extra 'lhe'"):
        parse(LHE)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (rows(MOMENTA[1])[:5], "expected 6 legs, found 5"),
        (rows(MOMENTA[1]) + rows(MOMENTA[1])[:1], "expected 6 legs, found 7"),
        (["1 2 x 4\n", *rows(MOMENTA[1])[1:]], "column 5.*'x' is not a number"),
        (rows(MOMENTA[1] * 1j), "must be real"),
        (rows(MOMENTA[1] + 1e-3), "off shell"),
    ],
)
def test_a_bad_block_of_a_table_spoils_no_other(second, message):
    assert_only_second_is_bad(parse("\n".join(map("".join, [rows(MOMENTA[0]), second, rows(MOMENTA[2])]))), message)


@pytest.mark.parametrize("second", ["garbage", "1 2 3", "nan " * 24, "#DIV/0!" + " 1" * 23])
def test_a_bad_row_spoils_no_other(second):
    lines = [" ".join(map(repr, point.ravel().tolist())) for point in MOMENTA]
    assert_only_second_is_bad(parse("\n".join([lines[0], second, lines[2]])), "")


@pytest.mark.parametrize("second", [None, [], [[1, 2]], MOMENTA[1, :5].tolist(), [[None] * 4] * 6, {"a": 1}])
def test_a_bad_item_spoils_no_other(second):
    assert_only_second_is_bad(parse(json.dumps({"momenta": [MOMENTA[0].tolist(), second, MOMENTA[2].tolist()]})), "")


def test_a_column_of_scales():
    lines = [f"{10 * event + 5} {row}" for event, point in enumerate(MOMENTA) for row in rows(point)]
    assert parse("mu E px py pz\n" + "".join(lines)).scales.tolist() == [5, 15, 25]
    assert parse("".join(rows(MOMENTA[0]))).scales is None


def endless(kind):
    if kind == "npy":
        np.lib.format.write_array_header_1_0(
            head := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (10**12, 6, 4)}
        )
        return head.getvalue(), MOMENTA[0].tobytes()
    start, event = {
        "json": ('{"momenta": [', json.dumps(MOMENTA[0].tolist()) + ","),
        "table": ("", "".join(rows(MOMENTA[0]))),
        "lhe": ("<LesHouchesEvents>", "<event>" + LHE.split("<event>")[1]),
    }[kind]
    return start.encode(), event.encode()


@pytest.mark.parametrize("kind", ["json", "table", "lhe", "npy"])
def test_an_endless_file_streams(kind):
    start, event = endless(kind)
    chunks = parse_events(itertools.chain([start + event], itertools.repeat(event * 100)), "file", 50, 6)
    third = next(itertools.islice(chunks, 2, None))
    assert third.first == 100 and not third.errors and np.allclose(third.momenta, MOMENTA[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<LesHouchesEvents></LesHouchesEvents>", "holds no events"),
        ((EXAMPLES / "finite_field_point.json").read_text(), "modulo a prime"),
        ('{"angle": [], "square": []}', "not spinors"),
    ],
)
def test_faults_of_the_whole_file(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@pytest.mark.parametrize("cell", ["'", '""'])
def test_a_cell_that_is_only_quotes_spoils_only_its_event(cell):
    last_row = LHE.split("<event>")[2].split("</event>")[0].strip().splitlines()[1]
    damaged = in_second_event(last_row, f"{last_row.rsplit(maxsplit=1)[0]} {cell}")
    assert_only_second_is_bad(parse(damaged), "number")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_signalling_nan_is_a_bad_event_and_no_warning():
    momenta, file = MOMENTA.copy(), io.BytesIO()
    momenta.view(np.uint64)[1, 2, 3] = 0xFFF6 << 48
    np.save(file, momenta)
    (events,) = parse_events([file.getvalue()], "file", 100, 6)
    assert list(events.errors) == [1] and "not finite" in events.errors[1]
