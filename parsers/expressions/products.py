"""Numbers, powers and products within the limits, and the grammar's short cut for plain terms."""

import contextlib
import functools
import re
from collections.abc import Iterator

import symengine

from pyvjj.errors import InputError, LimitError
from pyvjj.parsers.expressions.notations import COMMON_ATOM, Atoms
from pyvjj.support.limits import MAX_EXPONENT, MAX_NUMBER_DIGITS
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import base_and_exponent, exact_parts, factors_of, terms_of

_INTEGER = r"[-+]?\s*+[0-9]++"
POWER = rf"(?:\^\s*+(?:{_INTEGER}(?!\.[0-9])|\{{\s*+{_INTEGER}\s*+\}}|\(\s*+{_INTEGER}\s*+\))|⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]++)"

_TRAILING_POWER = re.compile(rf"{POWER}$")
_PLAIN_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", "^{}() \t\n")
_TERMS_AT_ONCE = 32
_LARGEST_NUMBER = 10**MAX_NUMBER_DIGITS
_TOKEN = re.compile(
    rf"\s*+(?:((?:\*\s*+)?{COMMON_ATOM}(?:\s*+{POWER})?+)|([0-9]++(?:/[0-9]++)?)|\)\s*+({POWER})|(\\frac\{{|\)/\(|\*?\(|\}}\{{|.|\Z))",
    re.DOTALL,
)
_ATOM, _NUMBER, _CLOSING_POWER = 1, 2, 3


def read_integer(digits: str) -> int:
    digits = digits.translate(_PLAIN_DIGITS)
    if len(digits) > MAX_NUMBER_DIGITS:
        raise LimitError(f"a number is past the limit of {MAX_NUMBER_DIGITS} digits")
    return int(digits)


def within_limits(product: Tree) -> Tree:
    for factor in factors_of(product):
        if not factor.is_Number:
            base_and_exponent(factor)
        elif any(max(abs(part.numerator), part.denominator) >= _LARGEST_NUMBER for part in exact_parts(factor)):
            raise LimitError(f"a number is past the limit of {MAX_NUMBER_DIGITS} digits")
    return product


def summed(terms: list[Tree]) -> Tree:
    """Like terms add their numbers, which could grow without end. So a long sum is taken in parts, and watched."""
    if len(terms) <= _TERMS_AT_ONCE:
        return symengine.Add(*terms)
    size = -(-len(terms) // _TERMS_AT_ONCE)
    parts = [summed(terms[start : start + size]) for start in range(0, len(terms), size)]
    total = symengine.Add(*parts)
    if len(merged := terms_of(total)) != len(terms):
        for term in merged:
            within_limits(term)
    return total


def raised(base: Tree, exponent: int) -> Tree:
    if abs(exponent) > MAX_EXPONENT:
        raise LimitError(f"an exponent is past the limit of {MAX_EXPONENT}")
    if exponent <= 0 and base == 0:
        raise InputError("division by zero" if exponent else "0^0 has no value")
    # Nothing can have grown in a power of a sum or a symbol, which is most of them.
    return base**exponent if base.is_Add or base.is_Symbol else within_limits(base**exponent)


@functools.lru_cache(maxsize=65536)
def _powered_atom(text: str, atoms: Atoms) -> Tree:
    text = text.lstrip("* \t\n")
    power = _TRAILING_POWER.search(text)
    return raised(atoms.read(text[: power.start()].rstrip()), read_integer(power[0])) if power else atoms.read(text)


@functools.lru_cache(maxsize=4096)
def _coefficient(text: str, sign: int) -> Tree:
    numerator, _, denominator = text.partition("/")
    return sign * read_integer(numerator) * raised(symengine.Integer(read_integer(denominator or "1")), -1)


class PlainTerm:
    """A term or a \\frac as programs write them: a number, atoms, and sums of the same in parentheses.

    pyparsing is slow token by token, and nearly all of a published file is such terms. At anything else, a fault too,
    this finds nothing, and the full grammar takes over.
    """

    def __init__(self, atoms: Atoms) -> None:
        self._atoms = atoms

    def read(self, text: str, position: int) -> tuple[int, list[Tree]] | None:
        """The end of the term that starts here, and its tree."""
        with contextlib.suppress(InputError, StopIteration):
            tree, end = self._term_or_fraction(text, position)
            if end[4] in ("", "+", "-", ")", ")/(", "}", ",", ";", "="):
                return end.start(4), [within_limits(tree)]
        return None

    def _term_or_fraction(self, text: str, position: int) -> tuple[Tree, re.Match[str]]:
        tokens = _TOKEN.finditer(text, position)
        first = next(tokens)
        if first[4] != "\\frac{":
            return self._term(first, tokens, 1)
        above, middle = self._sum(tokens)
        if middle[4] != "}{":
            raise InputError
        return self._fraction(above, tokens, "}")

    def _fraction(self, above: Tree, tokens: Iterator[re.Match[str]], closing: str) -> tuple[Tree, re.Match[str]]:
        below, end = self._sum(tokens)
        if end[4] != closing:
            raise InputError
        return above * raised(below, -1), next(tokens)

    def _sum(self, tokens: Iterator[re.Match[str]]) -> tuple[Tree, re.Match[str]]:
        """A sum, and the token after it."""
        terms: list[Tree] = []
        token = next(tokens, None)
        while token and (not terms or token[4] in ("+", "-")):
            sign = token[4]
            term, token = self._term(next(tokens) if sign in ("+", "-") else token, tokens, -1 if sign == "-" else 1)
            terms.append(term)
        if token is None:
            raise InputError
        return summed(terms), token

    def _term(self, token: re.Match[str], tokens: Iterator[re.Match[str]], sign: int) -> tuple[Tree, re.Match[str]]:
        first = token
        has_number = token.lastindex == _NUMBER
        factors = [_coefficient(token[_NUMBER] if has_number else "1", sign)]
        if has_number:
            token = next(tokens)
        while True:
            if token.lastindex == _ATOM:
                factors.append(_powered_atom(token[_ATOM], self._atoms))
            elif token[4] in ("(", "*("):
                inner, end = self._sum(tokens)
                if token is first and token[4] == "(" and end[4] == ")/(":
                    return self._fraction(sign * inner, tokens, ")")
                # Products of large numbers are for the full grammar, which watches them grow.
                if not inner.is_Add or not (end[_CLOSING_POWER] or end[4] == ")"):
                    raise InputError
                factors.append(raised(inner, read_integer(end[_CLOSING_POWER])) if end[_CLOSING_POWER] else inner)
            else:
                break
            token = next(tokens)
        if token is first or first[0].lstrip().startswith("*"):
            raise InputError
        return symengine.Mul(*factors), token
