import pytest

from pyvjj.errors import LimitError, ParseError
from pyvjj.parsers.matrices.monomials import Monomial, parse_monomials


def test_every_kind_of_line():
    text = "1\n\nF[1, 2]^2 * F[1,2]*re[3,1] # note\n-str5*F[4,98]\n(F[2,23]*im[1,1]^2)/sqrtG3[1]\n"
    assert parse_monomials(text) == [
        Monomial(1, {}),
        Monomial(1, {"F[1,2]": 3, "re[3,1]": 1}),
        Monomial(-1, {"str5": 1, "F[4,98]": 1}),
        Monomial(1, {"F[2,23]": 1, "im[1,1]": 2, "sqrtG3[1]": -1}),
    ]


@pytest.mark.parametrize(
    ("line", "column"),
    [("G[1,1]", 1), ("2*F[1,1]", 1), ("F[1,1]+F[1,2]", 7), ("(F[1,1]", 8), ("F[1,1]/sqrtG3[1]*F[1,2]", 17)],
)
def test_faults_are_placed(line, column):
    with pytest.raises(ParseError, match=f"file, line 2, column {column}: expected a product"):
        parse_monomials(f"1\n{line}\n", "file")


def test_limit_on_exponents():
    with pytest.raises(LimitError, match="line 1"):
        parse_monomials("F[1,1]^" + "9" * 5000)
