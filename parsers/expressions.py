"""The grammar of expressions, in plain text, TeX and S@M alike. docs/expressions.md lists what it takes."""

import contextlib
import functools
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pyparsing as pp
import symengine

from pyvjj.errors import InputError, LimitError, ParseError, PyvjjWarning
from pyvjj.parsers.markup import Stripped, strip_markup
from pyvjj.parsers.notations import ATOM, OPEN_ATOM, read_atom
from pyvjj.parsers.text import clean_text, quote
from pyvjj.support.limits import MAX_EXPONENT, MAX_NESTING, MAX_NUMBER_DIGITS, MAX_TEXT_BYTES
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import base_and_exponent, exact_parts, factors_of, rational_tree
from pyvjj.symbolic.relabelling import relabel

_INTEGER = r"[-+]?\s*+[0-9]++"
_POWER = rf"(?:\^\s*+(?:{_INTEGER}(?!\.[0-9])|\{{\s*+{_INTEGER}\s*+\}}|\(\s*+{_INTEGER}\s*+\))|⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]++)"
_POWERED_ATOM = rf"{ATOM}(?:\s*+{_POWER})?+"
_PRODUCT_OF_ATOMS = rf"{_POWERED_ATOM}(?:\s*+(?:\*\s*+)?{_POWERED_ATOM})*+"
_MONOMIAL = rf"(?:([0-9]++)(?:/([0-9]++))?+\s*+\*?\s*+)?+({_PRODUCT_OF_ATOMS})(?=\s*+(?:[-+)}},;]|$))"
# pyparsing is slow token by token, so one regular expression takes a whole run of plain monomials.
_MONOMIALS = rf"{_MONOMIAL}(?:\s*+[-+]\s*+{_MONOMIAL})*+"
_SIGNED_MONOMIAL = re.compile(rf"([-+]?)\s*+{_MONOMIAL}")
_ATOM_AND_POWER = re.compile(rf"{ATOM}(?:\s*+{_POWER})?+")
_TRAILING_POWER = re.compile(rf"{_POWER}$")
_NUMBER = r"([0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(`{1,2}[0-9.]*+)?(?:(?:\*\^|[eE])([-+]?[0-9]++))?"
_RULE = r"""\(\s*+['"]?([0-9]++)['"]?\s*+,\s*+(True|False)\s*+(?:,\s*+['"]?([-+])['"]?\s*+)?\)"""
_NAME = r"[A-Za-z][A-Za-z0-9_]*+(?:\[[0-9, ]++\])?"
_PLAIN_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", "^{}() \t\n")
_LARGEST_NUMBER = 10**MAX_NUMBER_DIGITS
_FRAMES_A_LEVEL = 50


def parse_expressions(
    text: str, source: str = "expression", *, legs: int = 6, exact: bool = False, open_indices: bool = False
) -> list[Tree]:
    """Every expression of a text. With `exact`, a decimal number is refused; else it is the fraction that it spells."""
    if len(text) > MAX_TEXT_BYTES:
        raise LimitError(f"{source}: the text is past the limit of {MAX_TEXT_BYTES // 2**20} MiB")
    return _Reader(strip_markup(clean_text(text), source), legs, exact, open_indices).read()


def parse_expression(
    text: str, source: str = "expression", *, legs: int = 6, exact: bool = False, open_indices: bool = True
) -> Tree:
    trees = parse_expressions(text, source, legs=legs, exact=exact, open_indices=open_indices)
    if len(trees) != 1:
        raise ParseError(f"expected one expression, but found {len(trees)}", source)
    return trees[0]


@dataclass(frozen=True)
class _Rule:
    """A symmetry line. It adds the image of the block of terms before it."""

    permutation: str
    conjugate: bool
    sign: int
    position: int


@dataclass(frozen=True)
class _Step:
    """A factor, with the operator before it: "*", "/", or "" for none."""

    operator: str
    factor: Tree
    position: int


def _integer(digits: str) -> int:
    if len(digits) > MAX_NUMBER_DIGITS:
        raise LimitError(f"a number is past the limit of {MAX_NUMBER_DIGITS} digits")
    return int(digits)


def _size_of_coefficient(tree: Tree) -> int:
    first = factors_of(tree)[0]
    parts = exact_parts(first) if first.is_Number else ()
    return max((max(abs(part.numerator), part.denominator) for part in parts), default=1)


def _within_limits(product: Tree) -> Tree:
    if _size_of_coefficient(product) >= _LARGEST_NUMBER:
        raise LimitError(f"a number is past the limit of {MAX_NUMBER_DIGITS} digits")
    for factor in factors_of(product):
        base_and_exponent(factor)
    return product


def _raised(base: Tree, exponent: int) -> Tree:
    if abs(exponent) > MAX_EXPONENT:
        raise LimitError(f"an exponent is past the limit of {MAX_EXPONENT}")
    if exponent <= 0 and base == 0:
        raise InputError("division by zero" if exponent else "0^0 has no value")
    return _within_limits(base**exponent)


def _exponent(text: str) -> int:
    return _integer(text.translate(_PLAIN_DIGITS))


@functools.lru_cache(maxsize=65536)
def _powered_atom(text: str, legs: int) -> Tree:
    power = _TRAILING_POWER.search(text)
    return _raised(read_atom(text[: power.start()], legs), _exponent(power[0])) if power else read_atom(text, legs)


@contextlib.contextmanager
def _room_to_recurse() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + _FRAMES_A_LEVEL * MAX_NESTING)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


class _Reader:
    def __init__(self, stripped: Stripped, legs: int, exact: bool, open_indices: bool) -> None:
        self.stripped, self.legs, self.exact, self.open_indices = stripped, legs, exact, open_indices
        # Names and symmetry lines repeat text. The limit on its length holds with the repeats written out.
        self.repeated = 0
        self.names: dict[str, tuple[Tree, int]] = {}
        self.has_warned = False

    def read(self) -> list[Tree]:
        try:
            with _room_to_recurse():
                trees = list(self._grammar().parse_with_tabs().parse_string(self.stripped.text))
        except pp.ParseBaseException as error:
            position = len(self.stripped.text) - len(self.stripped.text[error.loc :].lstrip())
            rest = self.stripped.original[position : position + 24].partition("\n")[0]
            found = quote(rest) if rest else "the end"
            raise self.stripped.error(
                f"{error.msg.replace('Expected', 'expected')}, but found {found}", position
            ) from None
        if not trees:
            raise ParseError("there is no expression", self.stripped.source)
        return trees

    def _grammar(self) -> pp.ParserElement:
        def on(element: pp.ParserElement, action: Callable[[Any, int], Any]) -> pp.ParserElement:
            def located(text: str, position: int, tokens: pp.ParseResults) -> Any:
                with self._at(position):
                    return [action(tokens, position)]

            return element.add_parse_action(located)

        def closing(symbol: str) -> pp.ParserElement:
            return pp.Suppress(symbol).set_name(f"an operator or '{symbol}'")

        total = pp.Forward()
        braced = pp.Suppress("{") - total - closing("}")
        name = pp.Regex(_NAME).add_condition(lambda tokens: tokens[0] in self.names)
        number = on(pp.Regex(_NUMBER, as_match=True), self._number)
        choices = [
            pp.Suppress("(") - total - closing(")"),
            on(name, self._name),
            on(pp.Regex(f"{ATOM}|{OPEN_ATOM}" if self.open_indices else ATOM), lambda t, _: read_atom(t[0], self.legs)),
            on(
                pp.Regex(r"\\[dt]?frac").suppress() - braced - braced,
                lambda t, _: _within_limits(t[0] * _raised(t[1], -1)),
            ),
        ]
        if self.stripped.is_tex:
            choices.append(braced)
        power = pp.Regex(_POWER) | pp.Literal("^") - pp.NoMatch().set_name("an integer exponent")

        def powered(base: pp.ParserElement) -> pp.ParserElement:
            return on(base + pp.Opt(power), lambda t, _: _raised(t[0], _exponent(t[1])) if len(t) > 1 else t[0])

        no_number = powered(pp.MatchFirst(choices))
        factor = (no_number | powered(number)).set_name("a bracket, an invariant, a number or '('")
        signs = pp.Regex(r"[-+](?:\s*+[-+])*+")
        signed = on(signs - factor, lambda t, _: (-1) ** t[0].count("-") * t[1]) | factor
        # Outside Mathematica "⟨12⟩2" is more likely a lost superscript than a product.
        implicit = factor if self.stripped.is_mathematica else no_number
        step = pp.Char("*/") - signed.set_name(factor.name) | implicit
        step = on(step, lambda t, position: _Step(t[0] if len(t) > 1 else "", t[-1], position))
        monomials = pp.Regex(_MONOMIALS).add_condition(lambda: not self.names).add_parse_action(self._monomials)
        term = (monomials | on(factor + pp.ZeroOrMore(step), self._product)).set_name(factor.name)
        rule = on(pp.Regex(_RULE, as_match=True), self._rule)

        def sum_of(first: pp.ParserElement, later: pp.ParserElement) -> pp.ParserElement:
            return on(pp.Opt(signs) + first + pp.ZeroOrMore(signs - later), self._sum)

        total <<= sum_of(term, term)
        whole = sum_of(term, (rule | term).set_name(factor.name))
        entry = pp.Forward()
        listing = (
            pp.Suppress("{") - pp.Opt(pp.DelimitedList(entry)) - pp.Suppress("}").set_name("an operator, ',' or '}'")
        )
        entry <<= whole if self.stripped.is_tex else (listing | whole).set_name(factor.name)
        target = pp.Regex(rf"({_NAME})\s*+:?=", as_match=True).add_parse_action(lambda t: [(t[0][1], self.repeated)])
        assignment = (target - entry + pp.Empty().add_parse_action(lambda _, position, __: position)).add_parse_action(
            self._assign
        )
        separator = pp.Regex(r"(?:[;,]\s*+)++").suppress()
        ending = (separator | pp.Regex(r"\.?\s*+\Z").suppress()).set_name("an operator")
        statement = ~pp.StringEnd() - (assignment | entry).set_name(factor.name) - ending
        return pp.Opt(separator) + pp.ZeroOrMore(statement)

    @contextlib.contextmanager
    def _at(self, position: int) -> Iterator[None]:
        """Give a place to the errors of the code inside."""
        try:
            yield
        except InputError as error:
            if isinstance(error, ParseError) or str(error).startswith(f"{self.stripped.source}, line"):
                raise
            placed = self.stripped.error(str(error), position)
            raise (LimitError(str(placed)) if isinstance(error, LimitError) else placed) from None

    def _repeat(self, length: int) -> None:
        self.repeated += length
        if self.repeated > MAX_TEXT_BYTES:
            raise LimitError(f"written out, the expression is past the limit of {MAX_TEXT_BYTES // 2**20} MiB")

    def _number(self, tokens: pp.ParseResults, position: int) -> Tree:
        mantissa, mark, exponent = tokens[0].groups()
        whole, point, decimals = mantissa.partition(".")
        shift = _integer(exponent or "0") - len(decimals)
        if abs(shift) > MAX_NUMBER_DIGITS:
            raise LimitError(f"a number is past the limit of {MAX_NUMBER_DIGITS} digits")
        value = _within_limits(rational_tree(_integer(whole + decimals) * Fraction(10) ** shift))
        if point or mark or "e" in tokens[0][0].lower():
            if self.exact:
                raise InputError(f"{quote(tokens[0][0])} is a floating-point number: write it as a fraction")
            if not self.has_warned:
                self.has_warned = True
                cause = f"decimal numbers are read as the exact fractions that they spell, here {str(value)[:60]}"
                warnings.warn(str(self.stripped.error(cause, position)), PyvjjWarning, stacklevel=1)
        return value

    def _name(self, tokens: pp.ParseResults, position: int) -> Tree:
        tree, length = self.names[tokens[0]]
        self._repeat(length)
        return tree

    def _assign(self, text: str, position: int, tokens: pp.ParseResults) -> list[Tree]:
        (name, repeated_before), *trees, end = tokens
        if re.fullmatch(ATOM, name):
            raise self.stripped.error(f"{name} has a meaning of its own, and cannot be assigned to", position)
        if len(trees) == 1:
            self.names[name] = trees[0], end - position + self.repeated - repeated_before
        else:
            self.names.pop(name, None)
        return trees

    def _monomials(self, text: str, position: int, tokens: pp.ParseResults) -> list[Any]:
        """Terms and signs, as `_sum` takes them."""
        items: list[Any] = []
        for monomial in _SIGNED_MONOMIAL.finditer(tokens[0]):
            sign, numerator, denominator, atoms = monomial.groups()
            place = position + monomial.start()
            try:
                factors = [symengine.Integer(_integer(numerator or "1"))]
                if denominator:
                    factors.append(_raised(symengine.Integer(_integer(denominator)), -1))
                for atom in _ATOM_AND_POWER.finditer(atoms):
                    place = position + monomial.start(4) + atom.start()
                    factors.append(_powered_atom(atom[0], self.legs))
            except InputError:
                with self._at(place):
                    raise
            items += sign, symengine.Mul(*factors)
        return items[1:]

    def _product(self, tokens: pp.ParseResults, position: int) -> Tree:
        first, *steps = tokens
        factors, coefficient, is_ambiguous = [first], first if first.is_Number else symengine.Integer(1), False
        for step in steps:
            if is_ambiguous and not step.operator and not self.stripped.is_mathematica:
                raise self.stripped.error("is this factor above or below the '/'? Use parentheses", step.position)
            with self._at(step.position):
                factors.append(_raised(step.factor, -1) if step.operator == "/" else step.factor)
                # Checked as it grows: a long product of large numbers would take long to finish.
                if (number := factors_of(factors[-1])[0]).is_Number:
                    coefficient = _within_limits(coefficient * number)
            is_ambiguous = step.operator == "/" and not (factors[-2].is_Number and step.factor.is_Number)
        return _within_limits(symengine.Mul(*factors))

    def _rule(self, tokens: pp.ParseResults, position: int) -> _Rule:
        permutation, conjugate, sign = tokens[0].groups()
        return _Rule(permutation, conjugate == "True", -1 if sign == "-" else 1, position)

    def _sum(self, tokens: pp.ParseResults, position: int) -> Tree:
        done: list[Tree] = []
        block: list[Tree] = []
        sign, block_start, block_length = 1, position, 0
        for item in tokens:
            if isinstance(item, str):
                sign = (-1) ** item.count("-")
            elif isinstance(item, _Rule):
                block_length = block_length or item.position - block_start
                block_start = item.position
                with self._at(item.position):
                    self._repeat(block_length)
                    done += (sign * item.sign * relabel(term, item.permutation, item.conjugate) for term in block)
            else:
                if block_length:
                    done, block, block_length = done + block, [], 0
                block.append(item if sign > 0 else -item)
        return symengine.Add(*done, *block)
