"""What the grammar does with each piece that it has matched. This holds the state of the one text being read."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import symengine

from pyvjj.errors import InputError, LimitError, ParseError
from pyvjj.parsers.expressions import calls, leg_doubts
from pyvjj.parsers.expressions.line_ends import LEFT_SIDE, LONGEST_LEFT_SIDE
from pyvjj.parsers.expressions.markup import Stripped
from pyvjj.parsers.expressions.names import Meaning, Names, is_atom, is_label, legs_of_definition
from pyvjj.parsers.expressions.notations import atoms_for, bold_legs
from pyvjj.parsers.expressions.products import raised, read_integer, summed, within_limits
from pyvjj.parsers.expressions.rules import Rule
from pyvjj.parsers.expressions.tex import EQUATION_NUMBER
from pyvjj.parsers.input.text import quote
from pyvjj.support.limits import MAX_NUMBER_DIGITS, MAX_TEXT_BYTES
from pyvjj.symbolic import functions
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import factors_of, rational_tree
from pyvjj.symbolic.legs import Legs
from pyvjj.symbolic.symbols import MASS

_LONE_NUMBER = re.compile(rf"[{{\s]*+{EQUATION_NUMBER}|[{{⦃]\s*+[0-9]++\s*+[}}⦄]")
_MOMENTUM = re.compile(r"[pkPK]_?\{?[0-9]++\}?")
_SQUARE_BRACKET = re.compile(r"\s*+\[[0-9]{2}\]")
_SEARCHED_IN_DEFINITION = 10_000  # characters
_CONSTANTS_OF_MCFM = {
    "im": symengine.I,
    "half": symengine.Rational(1, 2),
    **{name: symengine.Integer(value) for value, name in enumerate(("one", "two", "three", "four"), 1)},
}
_NUMBER_AT_END = re.compile(r"(?<![\w^.])[0-9][0-9.]*+\s*+$")


@dataclass(frozen=True)
class Step:
    """A factor, with the operator before it: "*", "/", or "" for none."""

    operator: str
    factor: Tree
    position: int


@dataclass(frozen=True)
class LeftSide:
    text: str
    position: int
    is_name: bool  # or else it is an atom, which keeps its own meaning


class Actions:
    def __init__(self, stripped: Stripped, legs: Legs, symbols: Iterable[str], exact: bool, open_indices: bool) -> None:
        self.stripped, self.page, self.text = stripped, stripped.page, stripped.page.text
        self._legs, self._exact, self.open_indices = legs, exact, open_indices
        self._bold = bold_legs(self.text) | set(map(int, re.findall(r"Massive\[\s*([0-9]{1,2})\s*\]", self.text)))
        masses = re.findall(MASS, self.text) if stripped.is_coefficient_file and "m_" in self.text else []
        self.names = Names([*symbols, *masses], is_tex=stripped.is_tex, is_mathematica=stripped.is_mathematica)
        if both := self.names.symbols & set(legs.names):
            raise InputError(f"{min(both)} names both a leg and a free symbol")
        if stripped.is_fortran:
            self.names.suggest(_CONSTANTS_OF_MCFM)
        self.atoms = atoms_for(legs, self._bold)
        leg_doubts.check_twelve(self.page, legs)
        leg_doubts.note_numbers_beside_names(self.page, legs)

        # Names and symmetry lines repeat text. The limit on its length holds with the repeats written out.
        self._repeated = self._repeated_before = 0
        self._has_warned = self._has_roots = self._has_i0 = False
        self._has_equals_sign = "=" in self.text
        self._left_sides: list[LeftSide] = []
        self._is_after_equals = False
        self._terms_of_last_sum = 0
        self._statements = 0

    @contextlib.contextmanager
    def at(self, position: int) -> Iterator[None]:
        """Give a place to the errors of the code inside."""
        try:
            yield
        except InputError as error:
            raise self.placed(error, position) from None

    def placed(self, error: InputError, position: int) -> InputError:
        if isinstance(error, ParseError) or str(error).startswith(f"{self.page.source}, line"):
            return error
        return (self.page.limit_error if isinstance(error, LimitError) else self.page.error)(str(error), position)

    def _repeat(self, length: int) -> None:
        self._repeated += length
        if self._repeated > MAX_TEXT_BYTES:
            raise LimitError(f"written out, the expression is past the limit of {MAX_TEXT_BYTES // 2**20} MiB")

    def leaf(self, position: int) -> tuple[int, Tree] | None:
        """The name or the atom that starts here, whichever is the longer, and its end."""
        end, meaning = self.names.match(self.text, position)
        atom = self.atoms.match(self.text, position, open_indices=self.open_indices)
        if self._is_made_of_names(atom):
            atom = ""
        with self.at(position):
            # With ζ declared, ζ[34] is a product.
            is_before_bracket = not self.stripped.is_mathematica and _SQUARE_BRACKET.match(self.text, end)
            if meaning and (end >= position + len(atom) or is_before_bracket):
                self._repeat(meaning.length)
                return end, meaning.tree
            if not atom:
                return None
            tree = self.atoms.read(atom)
        self._has_roots |= "ε" in atom or "eps" in atom or "PolVec" in atom
        return position + len(atom), tree

    def _is_made_of_names(self, atom: str) -> bool:
        """Where k1 is a symbol, or has been assigned to, k1^2 and (k1 + k2)^2 are no squares of momenta."""
        is_of_momenta = atom.startswith(("(", "{")) or _MOMENTUM.match(atom)
        return bool(is_of_momenta) and any(momentum in self.names for momentum in _MOMENTUM.findall(atom))

    def number(self, written: re.Match[str]) -> Tree:
        mantissa, mark, letter, exponent = written.groups()
        if letter and letter != "*^" and letter in self.names:
            raise InputError(f"is the {letter} in {quote(written[0])} a power of ten, or the symbol? Put * before it")
        whole, point, decimals = mantissa.partition(".")
        shift = read_integer(exponent or "0") - len(decimals)
        if abs(shift) > MAX_NUMBER_DIGITS:
            raise LimitError(f"a number is past the limit of {MAX_NUMBER_DIGITS} digits")
        value = within_limits(rational_tree(read_integer(whole + decimals) * Fraction(10) ** shift))
        if point or mark or letter not in (None, "*^"):
            if self._exact:
                raise InputError(f"{quote(written[0])} is a floating-point number: write it as a fraction")
            if not self._has_warned:
                self._has_warned = True
                cause = f"decimal numbers are read as the exact fractions that they spell, here {str(value)[:60]}"
                self.page.note(cause, written.start())
        return value

    def infinitesimal(self) -> Tree:
        self._has_i0 = True
        return calls.INFINITESIMAL

    def power(self, base: Tree, exponent: str) -> Tree:
        """An integer power, or half of one."""
        if "/" not in exponent and "frac" not in exponent:
            return raised(base, read_integer(exponent))
        self._has_roots = True
        halves = re.search("[0-9]+", exponent)
        assert halves is not None
        return raised(calls.applied("sqrt", base), (-1) ** exponent.count("-") * read_integer(halves[0]))

    def call(self, head: str, argument: Tree, start: int, end: int) -> Tree:
        """The argument's text runs from `start` to `end`."""
        name = calls.function_name(head)
        self._has_roots |= name == "sqrt"
        is_in_braces = re.compile(r"\{(?!\s*+[(\[])").match(self.text, start)
        if name != "sqrt" and is_in_braces and self.text.startswith("^", end):
            raise InputError("is this a power of the function, or of its argument? Use parentheses")
        if name == "log" and self.stripped.is_mathematica:
            return (
                -functions.log(1 / argument) if argument.is_Rational and argument < 0 else calls.applied(name, argument)
            )
        if name == "log" and (invariant := calls.negated_denominator(self.text[start:end])):
            return calls.logarithm_over(argument, self.atoms.read(invariant))
        return calls.applied(name, argument)

    def invisible_group(self, tree: Tree, start: int, end: int) -> Tree:
        """TeX does not print plain braces, so around a sum they mean one thing to it and another to a program."""
        before, after = self.text[max(0, start - 80) : start].rstrip()[-1:], self.text[end : end + 80].lstrip()[:1]
        if self._terms_of_last_sum > 1 and not (before in "+=,;({[⦃" and after in "+-=,;)}]⦄"):
            raise InputError(r"TeX does not print these braces: do they group the sum, or not? Use ( ) or \{ \}")
        return tree

    def fraction(self, above: Tree, below: Tree) -> Tree:
        self._terms_of_last_sum = 1
        return within_limits(above * raised(below, -1))

    def product(self, first: Tree, steps: Sequence[Step]) -> Tree:
        factors = [first]
        coefficient = first if first.is_Number else symengine.Integer(1)
        last = Step("", first, 0)
        for step in steps:
            with self.at(step.position):
                if not step.operator:
                    self._check_implicit(step, last, factors)
                factors.append(raised(step.factor, -1) if step.operator == "/" else step.factor)
                # Checked as it grows: a long product of large numbers would take long to finish.
                if (number := factors_of(factors[-1])[0]).is_Number:
                    coefficient = within_limits(coefficient * number)
            last = step
        return within_limits(symengine.Mul(*factors)) if steps else first

    def _check_implicit(self, step: Step, last: Step, factors: Sequence[Tree]) -> None:
        """Two factors with no operator between them are a product only if they can be nothing else."""
        before = self.text[max(0, step.position - 40) : step.position]
        if self.stripped.is_mathematica:
            if self.text[step.position].isdigit() and _NUMBER_AT_END.search(before):
                raise InputError("are these two numbers one, or a product? Join them, or put * between them")
            return
        if _LONE_NUMBER.match(self.text, step.position):
            raise InputError(
                "is this number a factor, or an argument or the number of the equation? For a factor, write *"
            )
        # 1/2 s is s/2, as in the published files.
        if last.operator == "/" and not (factors[-2].is_Number and last.factor.is_Number and not self._joins(step)):
            raise InputError("is this factor above or below the '/'? Use parentheses")

    def _joins(self, step: Step) -> bool:
        """Whether a factor seems to belong to the number before it: most readers take 1/2π and 1/2m for 1/(2...)."""
        typed_at = self.page.original_position(step.position)
        if self.stripped.is_coefficient_file or not self.page.original[typed_at - 1].isdigit():
            return False
        _, meaning = self.names.match(self.text, step.position)
        return self.text.startswith(("π", "sqrt", "√"), step.position) or bool(meaning and meaning.is_free_symbol)

    def exchange(self, line: re.Match[str]) -> Rule:
        pairs = [pair.split("↔") for pair in line[0][1:-1].split(",")]
        return Rule.exchange([(self.atoms.leg(one), self.atoms.leg(other)) for one, other in pairs], line.start())

    def sum(self, items: Sequence[str | Rule | Tree], position: int) -> Tree:
        """Of signs, terms and symmetry lines. A line acts on the block of terms since the last line."""
        done: list[Tree] = []
        block: list[Tree] = []
        sign, block_start, block_length = 1, position, 0
        for item in items:
            if isinstance(item, str):
                sign = (-1) ** item.count("-")
            elif isinstance(item, Rule):
                block_length = block_length or item.position - block_start
                block_start = item.position
                with self.at(item.position):
                    self._repeat(block_length)
                    if item.is_exchange and (done or len(block) > 1):
                        raise InputError("does this exchange act on the last term, or on all? Put those in parentheses")
                    images = item.images(block, bool(self._bold or self._legs.massive))
                done += images if sign > 0 else [-image for image in images]
            else:
                if block_length:
                    done, block, block_length = done + block, [], 0
                block.append(item if sign > 0 else -item)
        self._terms_of_last_sum = len(done) + len(block)
        return summed(done + block)

    def start_statement(self, position: int) -> int:
        is_only_number = re.compile(rf"{EQUATION_NUMBER}\s*+(?:[,;]|\Z)").match(self.text, position)
        if is_only_number and self._statements and not self.stripped.is_coefficient_file:
            raise InputError("is this the number of the equation, or an expression? Remove it, or its parentheses")
        if re.compile(rf"{EQUATION_NUMBER}(?:\t| {{3}})\s*+[^-+*/^·;,]").match(self.text, position):
            raise InputError("is this number a factor, or the number of the equation? Remove it, or write *")
        before = self.text[max(0, position - 40) : position]
        if before.endswith(",") and self.text[position].isdigit() and _NUMBER_AT_END.search(before[:-1]):
            raise InputError("is this comma inside a number, or between two expressions? Remove it, or write ';'")
        self._statements += 1
        self._left_sides, self._is_after_equals, self._repeated_before = [], False, self._repeated
        self.atoms = atoms_for(self._legs, self._bold)
        return position

    def left_side(self, position: int) -> int | None:
        """If a name and an equals sign start here, note the name and give the end of the sign."""
        if not self._has_equals_sign:
            return None
        found = LEFT_SIDE.match(self.text, position, position + LONGEST_LEFT_SIDE)
        if found is None:
            return None
        text = found[1].strip()
        if is_label(text, self.atoms) and not (self._is_after_equals and text in self.names):
            self._left_sides.append(LeftSide(text, position, True))
            if "_" in text and not self.stripped.is_tex:
                body = self.text[found.end() : found.end() + _SEARCHED_IN_DEFINITION].partition(";")[0]
                self.atoms = atoms_for(legs_of_definition(text, body, self._legs, self.names.symbols), self._bold)
        elif self._is_after_equals or not is_atom(text, self.atoms):
            return None
        elif (self.stripped.is_tex or self.stripped.is_fortran) and not self.open_indices:
            self._left_sides.append(LeftSide(text, position, False))
        else:
            raise InputError(f"{text} has a meaning of its own, and cannot be assigned to")
        self._is_after_equals = True
        return found.end()

    def equals_sign(self) -> None:
        """After a formula. Each side of A = x = y is an expression, but x = y alone may be a condition."""
        if not self._is_after_equals:
            raise InputError(
                "is this equation meant as its right side, or as the difference of its sides? Write that one"
            )

    def end_statement(self, trees: Sequence[Tree], start: int, end: int, is_list: bool) -> list[Tree]:
        if not (self.stripped.is_coefficient_file or self.atoms.has_names):
            leg_doubts.check_letters(self.page, self.names, start, end)
        if self._has_roots:
            trees = list(map(functions.with_roots_reduced, trees))
        if self._has_i0 and any(calls.INFINITESIMAL in tree.free_symbols for tree in trees):
            raise InputError("i0 is read only in the argument of a logarithm, a dilogarithm or a root")
        for left in self._left_sides:
            with self.at(left.position):
                if left.is_name:
                    length = end - start + self._repeated - self._repeated_before
                    self.names.assign(left.text, None if is_list else Meaning(trees[-1], length))
                elif self.stripped.is_fortran:
                    self._check_restated(left.text, trees)
                elif trees[-1:] == [0]:
                    raise InputError(f"is {left.text} meant, or the 0 that it equals? Write that one")
        return list(trees)

    def _check_restated(self, atom: str, trees: Sequence[Tree]) -> None:
        """A program defines s12 = s(1,2) for itself. Later lines keep our meaning, so the two must be one."""
        is_short = len(trees) == 1 and len(str(trees[0])) < 200 and "**" not in str(trees[0])
        if not is_short or (to_brackets(self.atoms.read(atom)) - to_brackets(trees[0])).expand() != 0:
            raise InputError(f"{atom} has a meaning of its own, and cannot be assigned another")
