from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyvjj.errors import LimitError, ParseError
from pyvjj.parsers.matrices.sparse import SparseMatrix, parse_matrix, read_matrix
from tests.parsers.saved_forms import SAVED_FORMS

TEXT = "0 2 -1/3\n1 0 5/2\n1 1 100\n4 6 0\n"
MATRIX = SparseMatrix((5, 7), (0, 1, 1), (2, 0, 1), (Fraction(-1, 3), Fraction(5, 2), Fraction(100)))


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_saved_forms(tmp_path, form):
    (tmp_path / "matrix").write_bytes(SAVED_FORMS[form](TEXT))
    assert read_matrix(tmp_path / "matrix") == MATRIX


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace(" ", ","),
        TEXT.replace(" ", "\t"),
        TEXT.replace(" ", ";").replace("5/2", "2,5"),
        TEXT.replace("100", "1.0D+02").replace("\n", " # a note\n"),
        "note,row,column,value,remark\na,0,2,-1/3,fine\nb,1,0,5/2,\nc,1,1,100,\nd,4,6,0,shape",
        "5 rows and 7 columns\nrow col value\n" + TEXT,
        '# value, column, row\n"-1/3",2,0\n,,\n5/2,0,1\n100,1,1\n0,6,4',
        "matrix = {{0, 2, -1/3}, {1, 0, 2.5`20},\n {1, 1, 1.`*^2}, {4, 6, 0}};",
        '{{"value", "row", "column"}, {-1/3, 0, 2}, {5/2, 1, 0}, {100, 1, 1}, {0, 4, 6}}',
        "{0, 2, -1/3}\n{1, 0, 5/2}\n{1.`20, 1.0D+00, 100}\n{4, 6, 0}",
    ],
)
def test_other_notations(text):
    assert parse_matrix(text) == MATRIX


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 0 1\n\n1 x 2", "line 3, column 3: expected a column index, found 'x'"),
        ("0 0 abc\n1 1 1", "line 1, column 5: expected a rational number"),
        ("0 0 1\n-1 0 1", "line 2, column 1: expected a row index"),
        ("0 0.5 1", "line 1, column 3: expected a column index"),
        ("0 0 1\n1 1", "line 2, column 4: expected a rational number, found the end"),
        ("0 0 1 4", "line 1, column 7: expected the end of the line"),
        ("0,,1", "line 1, column 2: expected a column index"),
        ("0 0 1\nwords in the middle\n1 1 1", "line 2, column 1"),
        ("0,0,1\n#REF!,1,1", "line 2, column 1: expected a row index"),
        ("0 0 1/0", "line 1, column 5: '1/0' divides by zero"),
        ("0 0 0.333333", "looks rounded"),
        ("0 0 0.333", "looks rounded"),
        ("0 0 1\n0 0 2", "line 2, column 1: a second entry"),
        ("col row x\n0 1 1", "line 1: a header must name"),
        ("{{0, 0, 1}, {1, 1, 1}", "line 1, column 22: expected ',' or '}'"),
        ("", "holds no entries"),
    ],
)
def test_faults_are_placed(text, message):
    with pytest.raises(ParseError, match=message):
        parse_matrix(text, "file")


@pytest.mark.parametrize("text", ["99999999999 0 1", "0 0 1/" + "3" * 5000], ids=["index", "digits"])
def test_limits(text):
    with pytest.raises(LimitError, match="line 1"):
        parse_matrix(text)


@given(
    st.dictionaries(
        st.tuples(st.integers(0, 300), st.integers(0, 900)), st.fractions().filter(bool), min_size=1, max_size=6
    )
)
def test_round_trip(entries):
    matrix = parse_matrix("".join(f"{row} {column} {value}\n" for (row, column), value in entries.items()))
    assert list(matrix.entries()) == [(*position, entries[position]) for position in sorted(entries)]
