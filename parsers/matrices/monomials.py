"""`basis_transcendental`: one monomial in the pentagon functions on each line."""

import re
from collections import Counter
from dataclasses import dataclass

import pyparsing as pp

from pyvjj.errors import LimitError, ParseError
from pyvjj.parsers.input.text import FilePath, quote, read_text, split_lines
from pyvjj.support.cache import kept_by_each_thread
from pyvjj.support.limits import MAX_EXPONENT

_SYMBOL = r"(?:(?:F|im|re) *+\[ *+[0-9]{1,4} *+, *+[0-9]{1,4} *+\]|sqrtG3 *+\[ *+[0-9]{1,4} *+\]|str5)"
_POWER = r"(?: *+\^ *+[0-9]++)?+"
_PRODUCT = rf"(?:1|{_SYMBOL}{_POWER})(?: *+\* *+{_SYMBOL}{_POWER})*+"
_FACTOR = re.compile(rf"({_SYMBOL})(?:\^([0-9]+))?")
_COMMENT = re.compile(r"(?:#|%).*|\(\*[^*]*+\*\)")


@dataclass(frozen=True)
class Monomial:
    """sign * product of symbol ** exponent. Symbols are spelled `F[1,2]`, `im[1,1]`, `re[3,1]`, `sqrtG3[1]`, `str5`.

    The published `-str5*F[4,98]` has sign -1 and the factor `str5`.
    """

    sign: int
    powers: dict[str, int]


def read_monomials(path: FilePath) -> list[Monomial]:
    return parse_monomials(read_text(path), str(path))


def parse_monomials(text: str, source: str = "monomials") -> list[Monomial]:
    monomials = []
    for number, line in enumerate(split_lines([text], source), 1):
        line = _COMMENT.sub(lambda comment: " " * len(comment[0]), line).replace("\t", " ")
        if line.strip():
            try:
                _grammar().parse_string(line)
            except pp.ParseBaseException as error:
                found = quote(line[error.loc :]) if line[error.loc :].strip() else "the end of the line"
                cause = f"expected a product of pentagon functions such as F[1,2]^2*im[1,1], found {found}"
                raise ParseError(cause, source, number, error.column) from None
            monomials.append(_monomial(line.replace(" ", ""), f"{source}, line {number}"))
    if not monomials:
        raise ParseError("holds no monomials", source)
    return monomials


@kept_by_each_thread(1)  # pyparsing rearranges a grammar when it is first used
def _grammar() -> pp.ParserElement:
    product, factor = pp.Regex(_PRODUCT), pp.Regex(_SYMBOL + _POWER)
    bracketed = "(" - product + ")"
    return pp.Opt("-") + (product | bracketed) + pp.Opt("/" - (factor | bracketed)) + pp.StringEnd()


def _monomial(text: str, place: str) -> Monomial:
    powers: Counter[str] = Counter()
    for direction, product in zip((1, -1), text.split("/"), strict=False):
        for symbol, exponent in _FACTOR.findall(product):
            if len(exponent) > 9 or int(exponent or 1) > MAX_EXPONENT:
                raise LimitError(f"{place}: an exponent may be at most {MAX_EXPONENT}")
            powers[symbol] += direction * int(exponent or 1)
    return Monomial(-1 if text.startswith("-") else 1, {symbol: power for symbol, power in powers.items() if power})
