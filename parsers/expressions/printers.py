"""Trees to text: plain, TeX as antares loads it, LaTeX for display, and S@M. Reading any of them gives the same tree.

Only exact numbers and known symbols are printed, so the output is safe to hand to another program.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import symengine

from pyvjj.errors import InputError, LimitError
from pyvjj.parsers.expressions.spelling import ANTARES, LATEX, PLAIN, Notation, mathematica
from pyvjj.support.limits import MAX_EXPANDED_TERMS
from pyvjj.support.permutations import Permutation, permutation_images
from pyvjj.symbolic.atoms import Tree, atom_of
from pyvjj.symbolic.fold import base_and_exponent, exact_parts, factors_of, terms_of
from pyvjj.symbolic.functions import is_call, name_of
from pyvjj.symbolic.transcendental import checked_name, is_pentagon_name

# A permutation, whether to conjugate, and a sign.
Rule = tuple[Permutation, bool, int]

# The order of the factors in a product: by kind, then by length, then by text.
_Rank = tuple[int, int, str]
_SYMBOL, _ATOM, _SUM, _FUNCTION = range(4)

_ATOMS_IN_ABRIDGED_SUM = 60
_PREAMBLE = r"""\documentclass[varwidth=200cm, border=5pt]{standalone}
\usepackage{mathtools}
\usepackage{unicode-math}
\standaloneenv{my}

\begin{document}
"""


@dataclass(frozen=True)
class _Term:
    sign: str
    number: str  # empty for 1
    above: tuple[str, ...]
    below: tuple[str, ...]


class _Printer:
    def __init__(self, notation: Notation) -> None:
        self.notation = notation
        self._words: set[str] = set()  # the printed factors that need a space beside them
        self._factor = functools.cache(self._print_factor)
        self.terms = functools.cache(self._sorted_terms)

    def sum(self, tree: Tree) -> str:
        return "".join(term.sign + self._inline(term) for term in self.terms(tree)).removeprefix("+")

    def _sorted_terms(self, tree: Tree) -> list[_Term]:
        return sorted(map(self._term, terms_of(tree)), key=lambda term: (term.below, term.above))

    def _product(self, factors: Sequence[str]) -> str:
        if self.notation.times or self._words.isdisjoint(factors):
            return self.notation.times.join(factors)
        spaced = (f" {factor} " if factor in self._words else factor for factor in factors)
        return " ".join("".join(spaced).split())

    def _inline(self, term: _Term, with_number: bool = False) -> str:
        number = term.number or ("1" if self.notation.for_antares and with_number else "")
        above = self._product([number, *term.above] if number else term.above) or "1"
        below = self._product(term.below)
        if self.notation.for_antares and above.startswith(f"{number}(-") and number:
            above = f"{number}*{above.removeprefix(number)}"  # or antares takes "(-" for a part of the number
        if not below:
            return above
        if self.notation.fraction:
            return self.notation.fraction.format(above, below)
        return f"{above}/({below})" if len(term.below) > 1 else f"{above}/{below}"

    def _term(self, term: Tree) -> _Term:
        real, imaginary = Fraction(1), Fraction(0)
        above: list[tuple[_Rank, str]] = []
        below: list[tuple[_Rank, str]] = []
        for factor in factors_of(term):
            if factor.is_Number:
                real, imaginary = exact_parts(factor)
            else:
                key, text, is_below = self._factor(factor)
                (below if is_below else above).append((key, text))
        unit = self.notation.times + self.notation.imaginary_unit
        if real and imaginary:
            sign, number = "+", f"({real}{'+' if imaginary > 0 else ''}{imaginary}{unit})"
        else:
            value = real + imaginary
            sign, number = "-" if value < 0 else "+", f"{abs(value)}{unit if imaginary else ''}"
        above_texts, below_texts = (tuple(text for _, text in sorted(half)) for half in (above, below))
        return _Term(sign, "" if number == "1" else number, above_texts, below_texts)

    def _print_factor(self, factor: Tree) -> tuple[_Rank, str, bool]:
        """Its rank within a product, its text, and whether it stands below the line."""
        base, exponent = base_and_exponent(factor)
        if base.is_Symbol and (atom := atom_of(base)):
            kind, text = _ATOM, self.notation.atom(atom)
        elif base.is_Symbol:
            kind = _ATOM if is_pentagon_name(base.name) else _SYMBOL
            text = self.notation.symbol(checked_name(base))
        elif is_call(base):
            kind, text = _FUNCTION, self.notation.function(name_of(base), self.sum(base.args[0]))
        elif base.is_Add or base.is_Mul:
            kind = _SUM
            text = f"({self._without_leading_number(base) if self.notation.for_antares else self.sum(base)})"
        else:
            raise InputError(f"{str(base)[:60]} is not a rational function of spinor brackets")
        power = self.notation.power.format(abs(exponent)) if abs(exponent) > 1 else ""
        if kind == _FUNCTION and power and r"\left(" in text and name_of(base) != "sqrt":
            text, power = text.replace(r"\left(", power + r"\left(", 1), ""  # log²(x)
        if kind in (_SYMBOL, _FUNCTION):
            self._words.add(text + power)
        return (kind, len(text), text), text + power, exponent < 0

    def numerator(self, tree: Tree, term: _Term) -> str:
        """As in the published files: a monomial, or common factors and then one polynomial with all its numbers."""
        sums = [factor for factor in factors_of(tree) if factor.is_Add and self._is_polynomial(factor)]
        sign = term.sign.removeprefix("+")
        if not sums or "i" in term.number:
            return sign + self._inline(_Term("", term.number, term.above, ()), with_number=True)
        last = max(sums, key=lambda total: self._factor(total)[0])
        common = self._product([text for text in term.above if text != self._factor(last)[1]])
        polynomial = "".join(term.sign + self._inline(term, with_number=True) for term in self.terms(last))
        number = term.number or ("1" if sign else "")
        gap = " " if number and common[:1].isalpha() and not self._words.isdisjoint(term.above) else ""
        return f"{sign}{number}{gap}{common}({polynomial.removeprefix('+')})"

    def denominator(self, term: _Term) -> str:
        return self._product(term.below)

    def _is_polynomial(self, total: Tree) -> bool:
        terms = self.terms(total)
        return any(term.number for term in terms) and not any(term.below for term in terms)

    def _without_leading_number(self, total: Tree) -> str:
        first, *rest = sorted(self.terms(total), key=lambda term: (not term.above, bool(term.number)))
        if first.number and first.above:
            first = _Term(first.sign, "", (*first.above, f"*{first.number}"), first.below)
        return "".join(term.sign + self._inline(term) for term in (first, *rest)).removeprefix("+")


class _AbridgingPrinter(_Printer):
    """Of a long sum it prints the shortest terms, and counts the others."""

    def __init__(self, notation: Notation, omission: str) -> None:
        super().__init__(notation)
        self._omission, self._size = omission, _sizes()

    def sum(self, tree: Tree) -> str:
        terms = sorted(terms_of(tree), key=self._size)
        sizes = itertools.accumulate(map(self._size, terms))
        shown = max(1, sum(size <= _ATOMS_IN_ABRIDGED_SUM for size in sizes))
        if shown == len(terms):
            return super().sum(tree)
        return super().sum(symengine.Add(*terms[:shown])) + self._omission.format(len(terms) - shown)


def _sizes() -> Callable[[Tree], int]:
    """A count of the leaves that printing would write."""

    @functools.cache
    def size(node: Tree) -> int:
        return sum(map(size, node.args)) or 1

    return size


def _printer_for(tree: Tree, notation: Notation) -> _Printer:
    # A remainder names each basis function hundreds of times, and holds it once.
    if _sizes()(tree) > MAX_EXPANDED_TERMS:
        raise LimitError(f"written out, it has over {MAX_EXPANDED_TERMS} factors: print its coefficients, or export it")
    return _Printer(notation)


def to_text(tree: Tree, *, abridged: bool = False) -> str:
    return (_AbridgingPrinter(PLAIN, " + … ({} more)") if abridged else _printer_for(tree, PLAIN)).sum(tree)


def to_latex(tree: Tree, *, abridged: bool = False) -> str:
    """For a paper or a notebook: it needs no package."""
    omission = r" + \dots\,(\text{{{} more}})"
    return (_AbridgingPrinter(LATEX, omission) if abridged else _printer_for(tree, LATEX)).sum(tree)


def to_sam(tree: Tree, dialect: str = "native") -> str:
    """Native: Spab[1, Sm[2] + Sm[3], 4]. As antares writes it: Spab[Sp[1], {Sp[2], Sp[3]}, Sp[4]]."""
    return _printer_for(tree, mathematica(dialect)).sum(tree)


def to_sam_list(trees: Sequence[Tree], dialect: str = "native") -> str:
    return "{\n" + ",\n".join(to_sam(tree, dialect) for tree in trees) + "\n}"


def to_tex(*trees: Tree) -> str:
    """A document in the form of the published coefficient files."""
    return tex_document(*([(tree, ())] for tree in trees))


def tex_document(*functions: Iterable[tuple[Tree, Sequence[Rule]]]) -> str:
    """The same for functions given as sums of fractions that are each followed by their symmetry lines."""
    bodies = []
    for blocks in functions:
        # A rule acts on all the fractions back to the last rule, so those without any go last.
        ordered = sorted(blocks, key=lambda block: not block[1])
        lines = [line for tree, rules in ordered if tree != 0 for line in _block_lines(tree, rules)]
        body = "+\\\\\n".join(lines) or r"\text{The requested quantity is identically zero.}"
        bodies.append(f"\\begin{{my}}\n$\\begin{{gathered}}\n{body}\n\\end{{gathered}}$\n\\end{{my}}\n")
    return _PREAMBLE + "".join(bodies) + "\\end{document}"


def _block_lines(tree: Tree, rules: Sequence[Rule]) -> list[str]:
    printer, lines = _printer_for(tree, ANTARES), []
    for part in terms_of(tree):
        (term,) = printer.terms(part)
        above = printer.numerator(part, term)
        lines.append(rf"\frac{{{above}}}{{{printer.denominator(term)}}}" if term.below else f"({above})")
    lines.sort(key=lambda line: (len(line), line))
    for permutation, conjugate, sign in rules:
        digits = "".join(map(str, permutation_images(permutation)))
        lines.append(rf"({digits},\;\text{{{bool(conjugate)}}}" + (r",\;-)" if sign < 0 else ")"))
    return lines
