"""Symmetry lines, which add the image of the terms before them: (432165, True, -), as in eq. (2.10), or (1 ↔ 2)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pyvjj.errors import InputError
from pyvjj.parsers.expressions.labels import DIGIT
from pyvjj.support.limits import MAX_LEGS
from pyvjj.support.permutations import Permutation
from pyvjj.symbolic.atoms import Chain, Tree, atom_of, is_massive, leg_number
from pyvjj.symbolic.massive import legs_with_spin
from pyvjj.symbolic.relabelling import relabel

RULE = (
    rf"""\(\s*+(?:['"]?(?P<images>{DIGIT}++)['"]?\s*+,\s*+(?P<flag>True|False)\s*+(?:,\s*+['"]?(?P<sign>[-+])['"]?\s*+)?"""
    rf"|(?P<legs>{DIGIT}++)\s*+→\s*+(?:\\(?:overline|bar)\s*+\{{(?P<barred>{DIGIT}++)\}}|(?P<plain>{DIGIT}++))\s*+)\)"
)
_PAIR = r"[^(),↔⦃⦄\[\]]++↔[^(),↔⦃⦄\[\]]++"
EXCHANGE = rf"[(⦃\[]{_PAIR}(?:,{_PAIR})*+[)⦄\]]"


@dataclass(frozen=True)
class Rule:
    permutation: Permutation
    conjugate: bool
    sign: int
    position: int
    is_exchange: bool = False  # (1 ↔ 2), for which papers have no one rule on the terms that it takes

    @classmethod
    def exchange(cls, pairs: Sequence[tuple[int, int]], position: int) -> "Rule":
        partners = {leg_number(one): leg_number(other) for pair in pairs for one, other in (pair, pair[::-1])}
        if len(partners) != 2 * len(pairs):
            raise InputError("a leg is exchanged twice")
        return cls([partners.get(leg, leg) for leg in range(1, MAX_LEGS + 1)], False, 1, position, is_exchange=True)

    @classmethod
    def read(cls, line: re.Match[str]) -> "Rule":
        images = plain_digits(line["images"] or line["barred"] or line["plain"])
        if line["legs"] and plain_digits(line["legs"]) != "123456789"[: len(images)]:
            raise InputError("a relabelling starts from the legs in their order, as in (123456 → 432165)")
        conjugate = line["flag"] == "True" or bool(line["barred"])
        return cls(images, conjugate, -1 if line["sign"] == "-" else 1, line.start())

    def images(self, terms: Sequence[Tree], has_massive_legs: bool) -> list[Tree]:
        if not terms:
            raise InputError("a symmetry line needs terms before it")
        if self.conjugate and has_massive_legs:
            terms = list(map(_with_quark_signs, terms))
        return [self.sign * relabel(term, self.permutation, self.conjugate) for term in terms]


def plain_digits(digits: str) -> str:
    return "".join(str(int(digit)) for digit in digits)


def _with_quark_signs(term: Tree) -> Tree:
    """Conjugation acts on the spin indices of a massive quark pair, as in the ttH files of antares-results.

    It takes [𝐚| to -⟨𝐚| for the quark, whose index is up there, and ⟨𝐛| to -[𝐛| for the antiquark, whose index is down.
    """
    legs = sorted(legs_with_spin(term))
    if len(legs) != 2:
        return term
    negated = {(legs[0], False), (legs[1], True)}

    def sign(symbol: Tree) -> int:
        atom = atom_of(symbol)
        spinors = atom.spinors if isinstance(atom, Chain) else ()
        count = sum(is_massive(label) and (leg_number(label), is_angle) in negated for label, is_angle in spinors)
        return -1 if count % 2 else 1

    return term.xreplace({symbol: -symbol for symbol in term.free_symbols if sign(symbol) < 0})
