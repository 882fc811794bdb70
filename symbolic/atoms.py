"""The leaves of a tree: spinor chains, Mandelstam invariants, Gram determinants and tr5 (paper, section 2.1).

Each is a plain symengine Symbol, named in its one canonical form; `atom_of` reads the name back. The constructors
return the canonical symbol together with its sign, or a product where a chain falls apart.
"""

import functools
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import symengine

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_CHAIN_LENGTH, MAX_LEGS, MAX_PACKED_LEGS

Tree = Any  # symengine ships no types

# A sum of momenta, as signed labels: (2, -3) is p2 - p3.
Momentum = tuple[int, ...]

# An open spinor index is a contraction with this auxiliary leg.
OPEN = 0
# A massive leg k has the label BOLD + k, and is written in bold digits.
BOLD = 100
BOLD_DIGITS = "𝟎𝟏𝟐𝟑𝟒𝟓𝟔𝟕𝟖𝟗"

_TO_BOLD = str.maketrans("0123456789", BOLD_DIGITS)


def is_massive(label: int) -> bool:
    return abs(label) > BOLD


def leg_number(label: int) -> int:
    """The place of a leg among all, whether it is massive or not."""
    return abs(label) % BOLD


def label_text(label: int) -> str:
    digits = str(leg_number(label))
    return digits.translate(_TO_BOLD) if is_massive(label) else digits


def momentum_text(momentum: Momentum) -> str:
    return "".join(("+" if leg > 0 else "-") + label_text(leg) for leg in momentum).removeprefix("+")


def _are_digits(legs: Iterable[int]) -> bool:
    return all(leg_number(leg) <= MAX_PACKED_LEGS for leg in legs)


def _subscript(*groups: Sequence[int]) -> str:
    """Labels stand side by side, unless one of them has two digits."""
    comma = "" if _are_digits(itertools.chain(*groups)) else ","
    return "_{" + "|".join(comma.join(map(label_text, group)) for group in groups) + "}"


@dataclass(frozen=True)
class Chain:
    """⟨left|slots|right] and its kin. Without slots it is the bracket ⟨left right⟩ or [left right]."""

    starts_with_angle: bool
    left: int
    slots: tuple[Momentum, ...]
    right: int

    @property
    def ends_with_angle(self) -> bool:
        return self.starts_with_angle == (len(self.slots) % 2 == 0)

    @property
    def spinors(self) -> tuple[tuple[int, bool], tuple[int, bool]]:
        """The label of each end, and whether it is an angle spinor."""
        return (self.left, self.starts_with_angle), (self.right, self.ends_with_angle)

    @property
    def legs(self) -> tuple[int, ...]:
        return self.left, *(abs(leg) for slot in self.slots for leg in slot), self.right

    def turned(self) -> tuple[int, "Chain"]:
        """A sign, and the same chain read from its other end: ⟨ij⟩ = -⟨ji⟩, and ⟨i|K|j] = [j|K|i⟩."""
        return 1 if len(self.slots) % 2 else -1, Chain(self.ends_with_angle, self.right, self.slots[::-1], self.left)

    @property
    def name(self) -> str:
        bar = "" if not self.slots and _are_digits(self.legs) else "|"
        inside = bar.join([label_text(self.left), *map(momentum_text, self.slots), label_text(self.right)])
        return ("⟨" if self.starts_with_angle else "[") + inside + ("⟩" if self.ends_with_angle else "]")


@dataclass(frozen=True)
class Mandelstam:
    """The square of the sum of its legs' momenta."""

    legs: tuple[int, ...]

    @property
    def name(self) -> str:
        is_one_number = len(self.legs) == 1 and not _are_digits(self.legs)
        return f"s_{{{label_text(self.legs[0])},}}" if is_one_number else "s" + _subscript(self.legs)


@dataclass(frozen=True)
class Gram:
    """(K1·K2)² - K1² K2² for three corners, and for n of them (-1)^n det(Ki·Kj), with one left out.

    The order of the corners is free because they share out all the legs.
    """

    corners: tuple[tuple[int, ...], ...]

    @property
    def legs(self) -> tuple[int, ...]:
        return tuple(itertools.chain(*self.corners))

    @property
    def name(self) -> str:
        return "Δ" + _subscript(*self.corners)


@dataclass(frozen=True)
class Trace5:
    """[ab]⟨bc⟩[cd]⟨da⟩ - ⟨ab⟩[bc]⟨cd⟩[da]."""

    legs: tuple[int, ...]

    @property
    def name(self) -> str:
        return "tr5" + _subscript(self.legs)


Atom = Chain | Mandelstam | Gram | Trace5

_DIGIT = f"[0-9{BOLD_DIGITS}]"
_NUMBER = f"{_DIGIT}{{1,2}}"
_CHAIN_NAME = re.compile(
    rf"([⟨\[])(?:({_DIGIT})({_DIGIT})|({_NUMBER})((?:\|-?{_NUMBER}(?:[+-]{_NUMBER})*)*)\|({_NUMBER}))[⟩\]]"
)
_INVARIANT_NAME = re.compile(rf"(s|Δ|tr5)_\{{((?:{_DIGIT}+[,|]?)++)\}}")


def label_of(digits: str) -> int:
    """The label that plain or bold digits spell."""
    return int(digits) + (0 if digits.isascii() else BOLD)


@functools.lru_cache(maxsize=65536)
def atom_of(symbol: Tree) -> Atom | None:
    """What a symbol stands for, or None if it is no function of the spinors."""
    name = symbol.name
    atom = _named_chain(name) or _named_invariant(name)
    return atom if atom and atom.name == name else None


def _named_chain(name: str) -> Chain | None:
    if not (match := _CHAIN_NAME.fullmatch(name)):
        return None
    opening, first, second, left, middle, right = match.groups("")
    slots = [re.findall(f"(-?)({_NUMBER})", slot) for slot in middle.split("|") if slot]
    momenta = tuple(tuple(-label_of(leg) if minus else label_of(leg) for minus, leg in slot) for slot in slots)
    return Chain(opening == "⟨", label_of(first or left), momenta, label_of(second or right))


def _named_invariant(name: str) -> Atom | None:
    if not (match := _INVARIANT_NAME.fullmatch(name)):
        return None
    head, subscript = match.groups()
    label = _NUMBER if "," in subscript else _DIGIT
    groups = tuple(tuple(map(label_of, re.findall(label, group))) for group in subscript.split("|"))
    if any(leg_number(leg) == OPEN for group in groups for leg in group) or not all(groups):
        return None
    if head == "Δ":
        return Gram(groups) if 3 <= len(groups) <= 5 else None
    if head == "tr5":
        return Trace5(groups[0]) if len(groups[0]) == 4 else None
    return Mandelstam(groups[0]) if len(groups[0]) > 1 or is_massive(groups[0][0]) else None


def labels_of(tree: Tree) -> set[int]:
    """The labels that a tree holds, with OPEN if it has an open index."""
    return {leg for symbol in tree.free_symbols if (atom := atom_of(symbol)) for leg in atom.legs}


def legs_of(tree: Tree) -> set[int]:
    """The numbers of the legs that a tree names, with OPEN if it has an open index."""
    return set(map(leg_number, labels_of(tree)))


def _check_labels(legs: Sequence[int], distinct_in: str = "") -> None:
    for leg in legs:
        if not (1 <= leg <= MAX_LEGS or BOLD < leg <= BOLD + MAX_LEGS):
            raise InputError(f"{leg} is no leg: labels run from 1 to {MAX_LEGS}")
    if distinct_in and len(set(map(leg_number, legs))) < len(legs):
        raise InputError(f"a leg is named twice in {distinct_in}")


def angle(left: int, right: int) -> Tree:
    return chain(left, (), right)


def square(left: int, right: int) -> Tree:
    return chain(left, (), right, starts_with_angle=False)


def chain(left: int, slots: Sequence[Sequence[int]], right: int, *, starts_with_angle: bool = True) -> Tree:
    """chain(1, [(2, 3)], 4) is ⟨1|2+3|4]. The number of slots fixes the closing bracket."""
    if len(slots) > MAX_CHAIN_LENGTH:
        raise LimitError(f"a chain of {len(slots)} momenta is past the limit of {MAX_CHAIN_LENGTH}")
    _check_labels([leg for leg in (left, right) if leg != OPEN] + [abs(leg) for slot in slots for leg in slot])
    return _canonical_chain(Chain(starts_with_angle, left, tuple(map(tuple, slots)), right))


def _primitive(slot: Momentum, without: set[int]) -> tuple[int, Momentum]:
    """A factor, and the sorted sum that starts with a plus and has no common multiple."""
    counts: Counter[int] = Counter()
    for leg in slot:
        counts[abs(leg)] += 1 if leg > 0 else -1
    kept = sorted((leg, count) for leg, count in counts.items() if count and leg not in without)
    if not kept:
        return 0, ()
    factor = math.gcd(*(count for _, count in kept)) * (1 if kept[0][1] > 0 else -1)
    return factor, tuple(
        leg if count * factor > 0 else -leg for leg, count in kept for _ in range(abs(count // factor))
    )


@functools.lru_cache(maxsize=65536)
def _canonical_chain(raw: Chain) -> Tree:
    factor, slots = 1, []
    for index, slot in enumerate(raw.slots):
        # A massless spinor annihilates its own momentum.
        neighbours = {end for end, place in ((raw.left, 0), (raw.right, len(raw.slots) - 1)) if index == place}
        scale, primitive = _primitive(slot, {end for end in neighbours if not is_massive(end)})
        factor *= scale
        slots.append(primitive)
    if not factor:
        return symengine.Integer(0)
    for index, slot in enumerate(slots):
        if len(slot) == 1 and not is_massive(slot[0]):  # p = |p⟩[p|
            head = Chain(raw.starts_with_angle, raw.left, tuple(slots[:index]), slot[0])
            tail = Chain(not head.ends_with_angle, slot[0], tuple(slots[index + 1 :]), raw.right)
            return factor * _canonical_chain(head) * _canonical_chain(tail)
    forward = Chain(raw.starts_with_angle, raw.left, tuple(slots), raw.right)
    _, backward = forward.turned()
    if len(slots) % 2:
        return factor * symengine.Symbol((forward if forward.starts_with_angle else backward).name)
    if forward == backward:
        return symengine.Integer(0)
    first = min(forward, backward, key=lambda candidate: (candidate.left, candidate.slots))
    return (factor if first is forward else -factor) * symengine.Symbol(first.name)


def mandelstam(*legs: int) -> Tree:
    _check_labels(legs, "a Mandelstam invariant")
    if len(legs) < 2 and not any(map(is_massive, legs)):
        return symengine.Integer(0)
    return symengine.Symbol(Mandelstam(tuple(sorted(legs))).name)


def gram(*corners: Sequence[int]) -> Tree:
    if not 3 <= len(corners) <= 5 or not all(corners):
        raise InputError("a Gram determinant has three corners, as in Δ_{14|23|56}, or four or five")
    atom = Gram(tuple(sorted(tuple(sorted(corner)) for corner in corners)))
    _check_labels(atom.legs, "a Gram determinant")
    if max(map(leg_number, atom.legs)) != len(atom.legs):
        raise InputError(f"the corners of {atom.name} must hold every leg")
    return symengine.Symbol(atom.name)


def trace5(*legs: int) -> Tree:
    _check_labels(legs)
    if len(legs) != 4:
        raise InputError("tr5 takes four legs")
    return sorting_sign(legs) * symengine.Symbol(Trace5(tuple(sorted(legs))).name)


def sorting_sign(items: Sequence[int]) -> int:
    """The sign of the permutation that sorts them, or 0 if two are equal."""
    pairs = itertools.combinations(items, 2)
    return math.prod((later > earlier) - (later < earlier) for earlier, later in pairs)
