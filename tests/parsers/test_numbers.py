from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyvjj.errors import InputError, LimitError
from pyvjj.parsers.input.numbers import parse_complex, parse_double, parse_real


@pytest.mark.parametrize(
    "text",
    ["150", "+150.", "1.5E2", "1.5D+02", "1.5q2", ".15e3", "1.5`20*^2", "150.`", "150``9.5", "1.5*10^2", "300/2"],
)
def test_every_spelling_of_one_number(text):
    assert parse_real(text) == parse_double(text) == 150


@pytest.mark.parametrize(
    ("text", "parts"),
    [("1.5-2j", (1.5, -2)), ("(1+2j)", (1, 2)), ("1.5 + 2.`*I", (1.5, 2)), ("-I", (0, -1)), ("25e-2i", (0, 0.25))],
)
def test_complex_numbers(text, parts):
    assert parse_complex(text) == parts


@pytest.mark.parametrize(
    "text", ["", "nan", "-inf", "****", "1_000", "١٢", "1/0", "1.2.3", "1 2", "0x10", "1e999", "1 2i"]
)
def test_what_is_no_finite_number_is_refused(text):
    with pytest.raises(InputError):
        parse_double(text)


@pytest.mark.parametrize("text", ["1" * 5000, "1e99999999999", "1e-99999999999"], ids=["digits", "large", "small"])
def test_limits(text):
    with pytest.raises(LimitError):
        parse_real(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_doubles_come_back_from_fortran_and_mathematica(value):
    text = f"{value:.17e}"
    assert parse_double(text.replace("e", "D")) == parse_double(text.replace("e", "`*^")) == value
    assert parse_real(text) == Fraction(text)
