"""The grammar of expressions, in plain text, TeX and S@M alike. docs/expressions.md lists what it takes."""

import contextlib
import functools
import re
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pyparsing as pp
import symengine

from pyvjj.errors import InputError, LimitError, ParseError, PyvjjWarning
from pyvjj.parsers.expressions.markup import Stripped, strip_markup
from pyvjj.parsers.expressions.notations import ATOM, OPEN_ATOM, read_atom
from pyvjj.parsers.expressions.products import POWER, PlainTerm, raised, read_integer, summed, within_limits
from pyvjj.parsers.input.text import clean_text, quote
from pyvjj.support.interpreter_state import rare_garbage_collection, room_to_recurse
from pyvjj.support.limits import MAX_NESTING, MAX_NUMBER_DIGITS, MAX_TEXT_BYTES
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import factors_of, rational_tree
from pyvjj.symbolic.legs import Legs, LegsLike
from pyvjj.symbolic.relabelling import relabel

_NUMBER = r"([0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(`{1,2}[0-9.]*+)?(?:(?:\*\^|[eE])([-+]?[0-9]++))?"
_RULE = r"""\(\s*+['"]?([0-9]++)['"]?\s*+,\s*+(True|False)\s*+(?:,\s*+['"]?([-+])['"]?\s*+)?\)"""
_NAME = r"[A-Za-z][A-Za-z0-9_]*+(?:\[[0-9, ]++\])?"
_FRAMES_A_LEVEL = 50
_one_at_a_time = threading.Lock()


def parse_expressions(
    text: str,
    source: str = "expression",
    *,
    legs: LegsLike = 6,
    symbols: Iterable[str] = (),
    exact: bool = False,
    open_indices: bool = False,
) -> list[Tree]:
    """Every expression of a text. With `exact`, a decimal number is refused; else it is the fraction that it spells."""
    if len(text) > MAX_TEXT_BYTES:
        raise LimitError(f"{source}: the text is past the limit of {MAX_TEXT_BYTES // 2**20} MiB")
    stripped = strip_markup(clean_text(text), source)
    with _one_at_a_time:
        return _reader(stripped.is_tex, stripped.is_mathematica, Legs.of(legs).count or 6, exact, open_indices).read(
            stripped, symbols
        )


def parse_expression(
    text: str,
    source: str = "expression",
    *,
    legs: LegsLike = 6,
    symbols: Iterable[str] = (),
    exact: bool = False,
    open_indices: bool = True,
) -> Tree:
    trees = parse_expressions(text, source, legs=legs, symbols=symbols, exact=exact, open_indices=open_indices)
    if len(trees) != 1:
        raise ParseError(f"expected one expression, but found {len(trees)}", source)
    return trees[0]


def has_decimals(text: str, *, legs: LegsLike = 6, symbols: Iterable[str] = ()) -> bool:
    """Whether a text that can be read holds a decimal number."""
    try:
        parse_expressions(text, legs=legs, symbols=symbols, exact=True)
    except ParseError:
        return True
    return False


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


class _Reader:
    """A grammar, with the state of the text that it is reading."""

    def __init__(self, is_tex: bool, is_mathematica: bool, legs: int, exact: bool, open_indices: bool) -> None:
        self.is_tex, self.is_mathematica = is_tex, is_mathematica
        self.legs, self.exact, self.open_indices = legs, exact, open_indices
        self.plain_term = PlainTerm(legs)
        self.grammar = self._grammar().parse_with_tabs()

    def read(self, stripped: Stripped, symbols: Iterable[str]) -> list[Tree]:
        self.stripped = stripped
        # Names and symmetry lines repeat text. The limit on its length holds with the repeats written out.
        self.repeated = 0
        self.names: dict[str, tuple[Tree, int]] = {name: (symengine.Symbol(name), 0) for name in symbols}
        self.has_warned = False
        self.plain_term.enabled = not self.names
        try:
            with room_to_recurse(_FRAMES_A_LEVEL * MAX_NESTING), rare_garbage_collection():
                trees = list(self.grammar.parse_string(self.stripped.text))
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
                lambda t, _: within_limits(t[0] * raised(t[1], -1)),
            ),
        ]
        if self.is_tex:
            choices.append(braced)
        power = pp.Regex(POWER) | pp.Literal("^") - pp.NoMatch().set_name("an integer exponent")

        def powered(base: pp.ParserElement) -> pp.ParserElement:
            return on(base + pp.Opt(power), lambda t, _: raised(t[0], read_integer(t[1])) if len(t) > 1 else t[0])

        no_number = powered(pp.MatchFirst(choices))
        factor = (no_number | powered(number)).set_name("a bracket, an invariant, a number or '('")
        signs = pp.Regex(r"[-+](?:\s*+[-+])*+")
        signed = on(signs - factor, lambda t, _: (-1) ** t[0].count("-") * t[1]) | factor
        # Outside Mathematica "⟨12⟩2" is more likely a lost superscript than a product.
        implicit = factor if self.is_mathematica else no_number
        step = pp.Char("*/") - signed.set_name(factor.name) | implicit
        step = on(step, lambda t, position: _Step(t[0] if len(t) > 1 else "", t[-1], position))
        term = (self.plain_term | on(factor + pp.ZeroOrMore(step), self._product)).set_name(factor.name)
        rule = on(pp.Regex(_RULE, as_match=True), self._rule)

        def sum_of(first: pp.ParserElement, later: pp.ParserElement) -> pp.ParserElement:
            return on(pp.Opt(signs) + first + pp.ZeroOrMore(signs - later), self._sum)

        total <<= sum_of(term, term)
        whole = sum_of(term, (rule | term).set_name(factor.name))
        entry = pp.Forward()
        listing = (
            pp.Suppress("{") - pp.Opt(pp.DelimitedList(entry)) - pp.Suppress("}").set_name("an operator, ',' or '}'")
        )
        entry <<= whole if self.is_tex else (listing | whole).set_name(factor.name)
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
        shift = read_integer(exponent or "0") - len(decimals)
        if abs(shift) > MAX_NUMBER_DIGITS:
            raise LimitError(f"a number is past the limit of {MAX_NUMBER_DIGITS} digits")
        value = within_limits(rational_tree(read_integer(whole + decimals) * Fraction(10) ** shift))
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
        if re.match(ATOM, name):
            self.plain_term.enabled = False  # it would read the start of this name as an atom
        if len(trees) == 1:
            self.names[name] = trees[0], end - position + self.repeated - repeated_before
        else:
            self.names.pop(name, None)
        return trees

    def _product(self, tokens: pp.ParseResults, position: int) -> Tree:
        first, *steps = tokens
        if not steps:
            return first
        factors, coefficient, is_ambiguous = [first], first if first.is_Number else symengine.Integer(1), False
        for step in steps:
            if is_ambiguous and not step.operator and not self.is_mathematica:
                raise self.stripped.error("is this factor above or below the '/'? Use parentheses", step.position)
            with self._at(step.position):
                factors.append(raised(step.factor, -1) if step.operator == "/" else step.factor)
                # Checked as it grows: a long product of large numbers would take long to finish.
                if (number := factors_of(factors[-1])[0]).is_Number:
                    coefficient = within_limits(coefficient * number)
            is_ambiguous = step.operator == "/" and not (factors[-2].is_Number and step.factor.is_Number)
        return within_limits(symengine.Mul(*factors))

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
        return summed(done + block)


_reader = functools.cache(_Reader)
