"""The grammar of expressions, in plain text, TeX and S@M alike. docs/notations.md lists what it takes.

`markup` first takes away what only dresses a text. The grammar then finds its structure, and `actions` makes the trees.
"""

import functools
import re
from collections.abc import Callable, Iterable

import pyparsing as pp

from pyvjj.errors import InputError, LimitError, ParseError
from pyvjj.parsers.expressions import calls
from pyvjj.parsers.expressions.actions import Actions, Step
from pyvjj.parsers.expressions.edits import EditedText
from pyvjj.parsers.expressions.labels import unknown_macro
from pyvjj.parsers.expressions.markup import strip_markup
from pyvjj.parsers.expressions.products import POWER, PlainTerm
from pyvjj.parsers.expressions.rules import EXCHANGE, RULE, Rule
from pyvjj.parsers.input.text import clean_text, quote
from pyvjj.support.interpreter_state import rare_garbage_collection, room_to_recurse
from pyvjj.support.limits import MAX_NESTING, MAX_TEXT_BYTES
from pyvjj.support.locks import SharedLock
from pyvjj.support.notes import withheld_warnings
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.legs import Legs, LegsLike
from pyvjj.symbolic.symbols import LETTER

_MANTISSA = r"([0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(`{1,2}[0-9.]*+)?"
_NUMBER = _MANTISSA + r"(?:(\*\^|[eE])([-+]?[0-9]++))?"
_FORTRAN_NUMBER = _MANTISSA + r"(?:([eEdD])([-+]?[0-9]++))?(?:_[dwq]p\b)?"
_HALF = r"[-+]?\s*+(?:[0-9]++\s*+/\s*+2|\\frac\{\s*+-?[0-9]++\s*+\}\{\s*+2\s*+\})\s*+"
_HALF_POWER = rf"\^\s*+(?:\(\s*+{_HALF}\)|\{{\s*+{_HALF}\}}|(?=\\frac){_HALF})"
_UNKNOWN_COMMAND = re.compile(r"\\(?!(?:frac|over|tr)\b)(?:begin\{\w+\*?\}|[a-zA-Z]++)")
_A_FACTOR = "a bracket, an invariant, a number or '('"
_FRAMES_A_LEVEL = 70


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
    actions = Actions(stripped, Legs.of(legs), symbols, exact, open_indices)
    with _one_at_a_time:
        return _grammar(stripped.is_tex, stripped.is_mathematica, stripped.is_fortran).read(actions)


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
    if not re.search(r"[0-9][.`]|\.[0-9]|[0-9][eEdD][-+]?[0-9]|[0-9]\\", text):
        return False
    try:
        with withheld_warnings():
            parse_expressions(text, legs=legs, symbols=symbols, exact=True)
    except ParseError:
        return True
    return False


class _Found(pp.Token):
    """A token that a function finds: from a position to its end and its results, or to None."""

    def __init__(self, find: Callable[[int], tuple[int, list[Tree]] | None]) -> None:
        super().__init__()
        self._find = find

    def parseImpl(self, instring: str, loc: int, do_actions: bool = True) -> tuple[int, list[Tree]]:
        found = self._find(loc)
        if found is None:
            raise pp.ParseException(instring, loc, self.errmsg, self)
        return found


def _closing(symbol: str) -> pp.ParserElement:
    shown = symbol.replace("⦄", r"\}")
    return pp.Suppress(symbol).set_name(f"an operator or '{shown}'")


def _place() -> pp.ParserElement:
    """Matches nothing, and gives its position."""
    return _Found(lambda position: (position, [position]))


class _Grammar:
    """Built once for each notation. `_do` holds the state of the text that is being read."""

    _do: Actions

    def __init__(self, is_tex: bool, is_mathematica: bool, is_fortran: bool) -> None:
        self._is_tex, self._is_mathematica, self._is_fortran = is_tex, is_mathematica, is_fortran
        self._total = pp.Forward()
        term = self._term()
        exchange = self._on(pp.Regex(EXCHANGE, as_match=True), lambda tokens, _: self._do.exchange(tokens[0]))
        self._total <<= self._sum(term, (exchange | term).set_name(_A_FACTOR))
        rule = self._on(pp.Regex(RULE, as_match=True), lambda tokens, _: Rule.read(tokens[0]))
        self._statements = self._statements_of(
            self._sum(term, (rule | exchange | term).set_name(_A_FACTOR))
        ).parse_with_tabs()

    def read(self, actions: Actions) -> list[Tree]:
        self._do, page = actions, actions.page
        try:
            with room_to_recurse(_FRAMES_A_LEVEL * MAX_NESTING), rare_garbage_collection():
                trees = list(self._statements.parse_string(page.text))
        except pp.ParseBaseException as error:
            raise _syntax_error(page, error) from None
        except RecursionError:
            raise LimitError(f"{page.source}: brackets may be nested at most {MAX_NESTING} deep") from None
        finally:
            del self._do
        if not trees:
            raise ParseError("there is no expression", page.source)
        return trees

    def _on(self, element: pp.ParserElement, action: Callable[[pp.ParseResults, int], object]) -> pp.ParserElement:
        def located(text: str, position: int, tokens: pp.ParseResults) -> list[object]:
            try:
                result = action(tokens, position)
            except InputError as error:
                raise self._do.placed(error, position) from None
            return result if isinstance(result, list) else [] if result is None else [result]

        return element.add_parse_action(located)

    def _between(self, opening: str, closing: str) -> pp.ParserElement:
        return pp.Suppress(opening) - self._total - _closing(closing)

    def _base(self, powered: pp.ParserElement) -> pp.ParserElement:
        """What a power may stand on, other than a number."""

        def leaf(position: int) -> tuple[int, list[Tree]] | None:
            found = self._do.leaf(position)
            return found and (found[0], [found[1]])

        braces = self._between("{", "}")
        fraction = pp.Suppress(r"\frac") - braces - braces
        i_epsilon = pp.Regex(calls.I_EPSILON).add_condition(lambda: "ε" not in self._do.names)
        choices = [
            self._on(pp.Regex(calls.I0), lambda *_: self._do.infinitesimal()),
            self._on(i_epsilon, lambda *_: self._do.infinitesimal()),
            self._function(powered),
            _Found(leaf),
            self._between("(", ")"),
            self._on(fraction, lambda tokens, _: self._do.fraction(*tokens)),
        ]
        if self._is_tex:
            invisible = self._on(
                braces + _place(), lambda tokens, start: self._do.invisible_group(tokens[0], start, tokens[1])
            )
            choices += invisible, self._between("⦃", "⦄")
        if not self._is_mathematica:
            choices.append(self._between("[", "]"))
        return pp.MatchFirst(choices)

    def _function(self, powered: pp.ParserElement) -> pp.ParserElement:
        """log(x), Log[x], PolyLog[2, x], and in TeX also ln²(x) and ln x."""

        def call(tokens: pp.ParseResults, position: int) -> Tree:
            head, exponent, start, argument, end = tokens
            value = self._do.call(head, argument, start, end)
            if exponent and "-" in exponent:
                raise self._do.page.error("is this the inverse function, or one over it? Write a fraction", position)
            return self._do.power(value, exponent) if exponent else value

        def is_whole(tokens: pp.ParseResults, position: int) -> Tree:
            argument, end = tokens
            if not re.compile(rf"\s*+(?:[-+=,;)}}\]⦄]|{calls.HEAD}|\\over\b|\Z)").match(self._do.text, end):
                raise self._do.page.error("is this factor inside the function, or outside? Use parentheses", end)
            return argument

        groups = self._between("(", ")") | self._between("{", "}") | self._between("⦃", "⦄")
        # To a program [12] after Log is the number, and in a paper it is the spinor bracket.
        is_bracket = _Found(lambda position: (position, []) if self._starts_bracket(position) else None)
        argument = groups | ~is_bracket + self._between("[", "]") | self._on(powered + _place(), is_whole)
        exponent = pp.Opt(pp.Regex(POWER), default="")
        head = pp.Regex(calls.HEAD).add_condition(lambda tokens: tokens[0] not in self._do.names)
        usual = head - exponent - _place() - argument.set_name("the argument of the function") - _place()
        polylog = (
            pp.Regex(calls.POLYLOG) - exponent - _place() - self._total - _place() - (_closing(")") | _closing("]"))
        )
        return self._on(usual | polylog, call)

    def _starts_bracket(self, position: int) -> bool:
        return not self._is_mathematica and bool(self._do.atoms.match(self._do.text, position))

    def _term(self) -> pp.ParserElement:
        power = (
            pp.Regex(POWER)
            | pp.Regex(_HALF_POWER)
            | pp.Literal("^") - pp.NoMatch().set_name("an integer exponent, or half of one")
        )

        def powered(base: pp.ParserElement) -> pp.ParserElement:
            return self._on(base + pp.Opt(power), lambda t, _: self._do.power(*t) if len(t) > 1 else t[0])

        def plain_term(position: int) -> tuple[int, list[Tree]] | None:
            if self._do.names.hide_atoms:
                return None
            return PlainTerm(self._do.atoms).read(self._do.text, position)

        number = pp.Regex(_FORTRAN_NUMBER if self._is_fortran else _NUMBER, as_match=True)
        factor = pp.Forward()
        factor.set_name(_A_FACTOR)
        no_number = powered(self._base(factor))
        factor <<= (powered(self._on(number, lambda t, _: self._do.number(t[0]))) | no_number).set_name(_A_FACTOR)
        signed = self._on(_signs() - factor, lambda t, _: (-1) ** t[0].count("-") * t[1]) | factor
        # Outside Mathematica "⟨12⟩2" is more likely a lost superscript than a product.
        implicit = factor if self._is_mathematica else no_number
        step = _place() + (pp.Char("*·/") - signed.set_name(_A_FACTOR) | implicit)
        step = self._on(step, lambda t, _: Step(t[1].replace("·", "*") if len(t) > 2 else "", t[-1], t[0]))
        product = self._on(factor + pp.ZeroOrMore(step), lambda t, _: self._do.product(t[0], t[1:]))
        return (_Found(plain_term) | product).set_name(_A_FACTOR)

    def _sum(self, first: pp.ParserElement, later: pp.ParserElement) -> pp.ParserElement:
        terms = pp.Opt(_signs()) + first + pp.ZeroOrMore(_signs() - later)
        total = self._on(terms, lambda tokens, position: self._do.sum(tokens.as_list(), position))
        if not self._is_tex:
            return total
        over = pp.Regex(r"\\over(?![a-zA-Z])").suppress() - total
        return self._on(total + pp.Opt(over), lambda t, _: self._do.fraction(*t) if len(t) > 1 else t[0])

    def _statements_of(self, whole: pp.ParserElement) -> pp.ParserElement:
        """Expressions, lists of them and equations, parted by semicolons or commas."""

        def left_side(position: int) -> tuple[int, list[Tree]] | None:
            with self._do.at(position):
                end = self._do.left_side(position)
            return None if end is None else (end, [])

        def finished(tokens: pp.ParseResults, position: int) -> list[Tree]:
            start, *items, end = tokens
            trees = [item for item in items if not isinstance(item, str)]
            return self._do.end_statement(trees, start, end, is_list=len(trees) != len(items))

        entry = pp.Forward()
        opening, closing = "⦃⦄" if self._is_tex else "{}"
        is_list = _Found(lambda position: (position, []) if self._starts_list(position) else None)
        listing = (
            is_list
            + pp.Literal(opening)
            - pp.Opt(pp.DelimitedList(entry))
            - pp.Suppress(closing).set_name("an operator, ',' or '}'")
        )
        entry <<= (listing | whole).set_name(_A_FACTOR)
        side = pp.ZeroOrMore(_Found(left_side)) + entry
        equals = self._on(pp.Regex("==?"), lambda *_: self._do.equals_sign())
        start = self._on(_place(), lambda tokens, _: self._do.start_statement(tokens[0]))
        separator = pp.Regex(r"(?:[;,]\s*+)++").suppress()
        ending = (separator | pp.Regex(r"\.?\s*+\Z").suppress()).set_name("an operator")
        statement = self._on(start + side + pp.ZeroOrMore(equals - side) + _place(), finished)
        return pp.Opt(separator) + pp.ZeroOrMore(~pp.StringEnd() - statement - ending)

    def _starts_list(self, position: int) -> bool:
        r"""In TeX, \{ starts a list only if a comma stands directly inside it."""
        text = self._do.text
        if not self._is_tex or not text.startswith("⦃", position):
            return not self._is_tex
        depth = 0
        for mark in re.compile(r"[,({\[⟨⦃)}\]⟩⦄]").finditer(text, position):
            depth += (mark[0] in "({[⟨⦃") - (mark[0] in ")}]⟩⦄")
            if not depth or (depth == 1 and mark[0] == ","):
                return bool(depth)
        return False


def _signs() -> pp.ParserElement:
    return pp.Regex(r"[-+](?:\s*+[-+])*+")


def _syntax_error(page: EditedText, error: pp.ParseBaseException) -> ParseError:
    position = len(page.text) - len(page.text[error.loc :].lstrip())
    if command := _UNKNOWN_COMMAND.match(page.text, position):
        return page.error(unknown_macro(command[0]), position)
    rest = page.original[page.original_position(position) :][:24].partition("\n")[0]
    cause = f"{error.msg.replace('Expected', 'expected')}, but found {quote(rest) if rest else 'the end'}"
    if word := re.compile(f"[{LETTER}][{LETTER}0-9]{{0,30}}+(?:_[{LETTER}0-9]{{1,30}}+)?").match(page.text, position):
        cause += f". If {word[0]} is a free symbol, declare it: symbols={word[0]!r}, or --symbols {word[0]}"
    return page.error(cause, position)


_grammar = functools.cache(_Grammar)
_one_at_a_time = SharedLock(after_interruption=_grammar.cache_clear)
