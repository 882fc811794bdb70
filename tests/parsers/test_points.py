import io
import json
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from pyvjj.errors import InputError, KinematicsError, LimitError, ParseError, PyvjjWarning
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.parsers.momenta.points import parse_points, read_points
from tests.parsers.saved_forms import SAVED_FORMS

pytestmark = pytest.mark.filterwarnings("error")

EXAMPLES = Path(__file__).parents[2] / "examples"
CELLS = json.loads((EXAMPLES / "remainder_point.json").read_text())["momenta"]
DOUBLES = np.array(CELLS, dtype=float)
EXACT = [[Fraction(cell) for cell in leg] for leg in CELLS]
FOUR_LEGS = "-5 0 0 5\n-5 0 0 -5\n5 3 4 0\n5 -3 -4 0\n"


def parse(content, digits=None):
    return parse_points([content if isinstance(content, bytes) else content.encode()], "file", digits)


def table(delimiter=" ", order=(0, 1, 2, 3), cell=str, row="{}\n"):
    return "".join(row.format(delimiter.join(cell(leg[i]) for i in order), n=n) for n, leg in enumerate(CELLS, 1))


def listed(cell=str, order=(0, 1, 2, 3)):
    return "{" + table(", ", order, cell, "{{{}}},\n").rstrip(",\n") + "}\n"


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def with_comma(cell):
    return cell.replace(".", ",")


def as_pairs(array):
    return np.stack([array.real, array.imag], axis=-1).tolist()


FORMATS = {"json": json.dumps({"momenta": CELLS}, indent=1), "table": table(), "mathematica": listed()}
NOTATIONS = {
    "commas": table(","),
    "commas and spaces": table(", ", row="{},\n"),
    "tabs": table("\t"),
    "aligned": table(" \t\t", row="   {}  ! a leg\n"),
    "semicolons with decimal commas": table(";", cell=with_comma),
    "tabs with decimal commas": table("\t", cell=with_comma),
    "spaces with decimal commas": table(" ", cell=with_comma),
    "quoted decimal commas": table(",", cell=lambda cell: f'"{with_comma(cell)}"'),
    "spreadsheet": "sep=;\nMomenta (GeV);;;\n;;;\n" + table(";", row=";{};\n"),
    "fortran": table(cell=lambda cell: f"{Decimal(cell):.75E}".replace("E", "D")),
    "labels": table(row="p{n} = {}\n"),
    "header": "p_x [GeV]\tp_y [GeV]\tp_z [GeV]\tE [GeV]\n" + table("\t", (1, 2, 3, 0)),
    "header in a comment": "# E pz px py\n# made today\n" + table(order=(0, 3, 1, 2)),
    "header in a sentence": "The momenta (px, py, pz, E) of one event\n" + table(order=(1, 2, 3, 0)),
    "numbered header": "p3,p2,p1,p0\n" + table(",", (3, 2, 1, 0)),
    "other columns": "name,leg,E,px,py,pz,mass\n"
    + "".join(reversed(table(",", row="a jet,{n},{},0\n").splitlines(True))),
    "awkward text": "name\tE\tpx\tpy\tpz\n" + table("\t", row="a, b; 7 c#!\t{}\n"),
    "awkward quoted text": "name,E,px,py,pz\n" + table(",", row='"5 %; #1",{}\n'),
    "tabs and spaces": table(row="{}\n").replace(" -", "\t-"),
    "fenced": f"```json\n{FORMATS['json']}\n```\n",
    "index with no name": ",E,px,py,pz\n" + table(",", row="{n},{}\n"),
    "markdown": "| E | px | py | pz |\n|---|---|---|---|\n" + table(" | ", row="| {} |\n"),
    "one row": table(row="{} "),
    "one row with a header": "".join(f"px{n},py{n},pz{n},E{n}," for n in range(1, 7))
    + "\n"
    + table(",", (1, 2, 3, 0), row="{},"),
    "one row with named legs": "".join(f"{n}_E {n}_py {n}_px {n}_pz " for n in "ugjklm")
    + "\n"
    + table(" ", (0, 2, 1, 3), row="{} "),
    "one row with a header for all legs": "# px py pz E\n" + table(order=(1, 2, 3, 0), row="{} "),
    "precision marks": "(* a point *)\nmomenta = " + listed(lambda cell: f"{cell[:40]}\\\n{cell[40:]}`70.*^0") + ";",
    "list with a header": '{{"px", "py", "pz", "E"}, ' + listed(order=(1, 2, 3, 0))[1:],
    "list with a header in a comment": "(* {px, py, pz, E} *)\n" + listed(order=(1, 2, 3, 0)),
    "list with no outer braces": table(", ", row="{{{}}}\n"),
    "a list for each leg": table(", ", row="p{n} = {{{}}};\n"),
    "json numbers": json.dumps({"other": {"momenta": [{}, []]}, "momenta": CELLS})
    .replace('"-', "-")
    .replace('"1', "1")
    .replace('"0', "0")
    .replace('",', ",")
    .replace('"]', "]"),
    "json with comments": "// a point\n{/* here */ momenta: [" + table(", ", row="[{},], // a leg\n") + "],}",
    "python": repr([tuple(leg) for leg in CELLS]),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
@pytest.mark.parametrize("kind", FORMATS)
def test_saved_forms(tmp_path, kind, form):
    (tmp_path / "point").write_bytes(SAVED_FORMS[form](FORMATS[kind]))
    file = read_points(tmp_path / "point")
    assert file.is_single and (file.momenta == DOUBLES).all()


@pytest.mark.parametrize("name", NOTATIONS)
def test_notations_keep_every_digit(name):
    assert (parse(NOTATIONS[name]).momenta == DOUBLES).all()
    assert abs(parse(NOTATIONS[name], 60).momenta - EXACT).max() < Fraction(1, 10**68)


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"momenta": [CELLS] * 3}),
        json.dumps([DOUBLES.ravel().tolist()] * 3),
        (json.dumps({"momenta": CELLS}) + "\n") * 3,
        listed() * 3,
        table() * 3,
        (table() + "\n") * 3,
        "".join(f"Event {n}\nE px py pz\n{table()}" for n in range(3)),
        (table(row="{} ") + "\n") * 3,
        npy([DOUBLES] * 3),
        npy(np.asfortranarray([DOUBLES] * 3)),
        npy(np.array([DOUBLES.ravel()] * 3, dtype=">c16")),
    ],
    ids=range(11),
)
def test_several_points(content):
    file = parse(content)
    assert not file.is_single and np.array_equal(file.momenta, [DOUBLES] * 3)


@pytest.mark.parametrize("thousand", ["1 000,0", "1.000,0", "1,000.0", "1'000.0"])
@pytest.mark.parametrize("delimiter", ";\t")
def test_separators_of_thousands(thousand, delimiter):
    text = FOUR_LEGS.replace(" ", delimiter).replace("5", "T").replace("3", "600").replace("4", "800")
    assert parse(text.replace("T", thousand)).momenta[0, 3].tolist() == [1000, -600, -800, 0]


def test_a_list_of_one_point_is_a_list():
    assert not parse(json.dumps({"momenta": [CELLS]})).is_single and not parse(npy([DOUBLES])).is_single
    assert parse(npy(DOUBLES)).is_single


@pytest.mark.parametrize("legs", range(4, 10))
@pytest.mark.parametrize("count", [1, 2])
def test_complex_momenta_and_spinors_of_any_number_of_legs(legs, count):
    points = Points.random(count, legs=legs, seed=legs)
    momenta, spinors = points.momenta(), points.spinors
    rows = "".join(" ".join(map(str, leg)) + "\n" for leg in momenta.reshape(-1, 4))
    for content in (json.dumps({"momenta": as_pairs(momenta.squeeze())}), rows, npy(momenta)):
        np.testing.assert_allclose(parse(content).momenta, momenta, atol=1e-12)
    halves = {"angle": as_pairs(spinors[:, :, 0].squeeze()), "square": as_pairs(spinors[:, :, 1].squeeze())}
    assert np.array_equal(parse(json.dumps(halves)).points.spinors, spinors)


@pytest.mark.parametrize("prime", [2**31 - 19, 2**61 - 1])
def test_finite_fields_with_the_prime_last(prime):
    spinors = Points.random(2, field=FiniteField(prime)).spinors
    text = json.dumps({"angle": spinors[:, :, 0].tolist(), "square": spinors[:, :, 1].tolist(), "prime": prime})
    points = parse(text).points
    assert points.field == FiniteField(prime) and np.array_equal(points.spinors, spinors)
    with pytest.raises(ParseError, match="no digits"):
        parse(text, 30)


def test_spinors_in_doubles_are_carried_to_more_digits():
    angle, square = Points.random(1).spinors[0].transpose(1, 0, 2)
    with pytest.warns(PyvjjWarning, match="moved by up to .*e-1[5-7]"):
        points = parse(json.dumps({"angle": as_pairs(angle), "square": as_pairs(square)}), 40).points
    assert np.allclose(points.spinors[0, :, 1].astype(complex), square, rtol=1e-13)
    with pytest.raises(KinematicsError, match="do not conserve"):
        parse(json.dumps({"angle": as_pairs(angle), "square": as_pairs(square + 1e-6)}), 40)


def test_momenta_modulo_a_prime():
    momenta = Points.random(1, field=FiniteField()).momenta()
    assert np.array_equal(
        parse(json.dumps({"momenta": momenta.tolist(), "prime": 2**31 - 19})).points.momenta(), momenta
    )


def test_incoming_momenta_with_positive_energies():
    with pytest.warns(PyvjjWarning, match="legs 1 and 2 were taken as incoming"):
        assert (parse(npy(DOUBLES * np.sign(DOUBLES[:, :1]))).momenta == DOUBLES).all()


@pytest.mark.parametrize(
    "content", [table(cell=lambda cell: f"{float(cell):.6f}"), npy(DOUBLES.astype("f4"))], ids=["text", "f4"]
)
def test_few_digits_get_a_note_and_one_point_in_every_precision(content):
    with pytest.warns(PyvjjWarning, match=r"file: the momenta of 1 point .* moved by up to \d.\de-[78]"):
        doubles = parse(content).momenta
    with pytest.warns(PyvjjWarning, match="moved by up to"):
        exact = parse(content, 40).momenta
    assert abs(doubles - DOUBLES).max() < 2e-6 and abs(exact.astype(float) - doubles).max() < 1e-13


def test_more_digits_than_the_file_has_get_a_note():
    with pytest.warns(PyvjjWarning, match="e-18"):
        read_points(EXAMPLES / "point.json", digits=32)


def test_a_wrong_digit_counts_only_where_it_is_asked_for():
    text = table().replace("0.17060631778300526", "0.17060631778300626")
    with warnings.catch_warnings(action="ignore"):
        assert parse(text).is_single and parse(text, 12).is_single
    with pytest.raises(KinematicsError, match=r"point 1: the momenta have 7. digits, but are off shell"):
        parse(text, 30)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no momenta"),
        ("{}", "holds no points"),
        ('{"points": []}', "needs the key `momenta`"),
        ('{"momenta": []}', "holds no points"),
        ('{"momenta": 3}', "line 1, column 13: expected a list"),
        ('{"momenta": [[1, 2,\n 3 ] [', "line 2, column 6: expected ',' or ']'"),
        ('{"momenta": [[1, 0, 0, 1]], "momenta": []}', "stands twice"),
        ('{"momenta": [[1, 0, 0, 1], [1, 0, 1], [1, 0, 0, 1], [1, 0, 0, 1]]}', "leg 2 must be a list of 4 numbers"),
        ('{"momenta": [[1, 0, 1], [1, 0, 1], [1, 0, 1], [1, 0, 1]]}', "leg 1 must be a list of 4 numbers"),
        ('{"angle": [[1, 0], [1, 0], [1, 0], [1, 0]]}', "both keys"),
        ('{"prime": 91, "momenta": []}', "line 1, column 11: 91 is not an odd prime"),
        (json.dumps({"momenta": CELLS}) + " x", "expected a list, found 'x'"),
        (json.dumps({"momenta": [CELLS, CELLS[:5]]}), "point 2: expected 6 legs, found 5"),
        (json.dumps({"momenta": CELLS * 3}), r"expected 4 to \d+ legs, found 18"),
        (json.dumps([[float("nan")] * 4] * 4), "'NaN' is not finite"),
        (FOUR_LEGS.replace("3 4", "3 x"), "line 3, column 5: point 1: 'x' is not a number"),
        (FOUR_LEGS.replace("3 4 0", "3 4"), "line 3, column 6: point 1: expected 4 columns, found 3"),
        (FOUR_LEGS.replace("3 4", "3 5"), r"leg 3 is off shell: p² = -9 \(integers"),
        (FOUR_LEGS.replace("-3 -4", "-4 -3"), "not conserved: with all legs outgoing, the sum of px is -1"),
        (FOUR_LEGS.replace("-", "–").encode("cp1252"), "save it as UTF-8"),
        (table(order=(1, 2, 3, 0)), "the energy seems to be last"),
        (table(",", cell=with_comma), "with decimal commas put semicolons"),
        ("pt eta phi m\n" + table(), "line 1: a header must name"),
        ("E px px pz\n" + table(), "line 1: a header must name"),
        (npy(np.zeros((6, 3))), r"shape \(6, 3\)"),
        (npy(np.array([{}])), "not objects"),
        (npy(DOUBLES)[:-8], "cut short"),
        (npy(DOUBLES)[:30], "header of this .npy file is damaged"),
        (npy(DOUBLES * np.inf), "leg 1 is not finite"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_faults_name_their_cause(content, message):
    with pytest.raises(InputError, match=f"^file.*{message}"):
        parse(content)


@pytest.mark.parametrize(
    "text",
    ["[" * 10**5, '{"a": ' * 10**5, "[[[" + "[1]," * 10**6, FOUR_LEGS.replace("3 4", "3" * 5000 + " 4"), "1 " * 2000],
    ids=["lists", "objects", "item", "digits", "columns"],
)
def test_limits(text):
    with pytest.raises(LimitError, match="file, line"):
        parse(text)


def test_a_column_that_the_header_names_and_the_rows_lack_is_the_stated_cause(tmp_path):
    (tmp_path / "points.csv").write_text("event,E,px,py,pz\n" + "1,-88.0,0.0,0.0,\n" * 6)
    with pytest.raises(ParseError, match="the header has 5 columns, and the rows have 4"):
        read_points(tmp_path / "points.csv")
