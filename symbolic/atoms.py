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
from pyvjj.support.limits import MAX_CHAIN_LENGTH, MAX_LEGS

Tree = Any  # symengine ships no types

# A sum of massless momenta, as signed labels: (2, -3) is p2 - p3.
Momentum = tuple[int, ...]

# An open spinor index is a contraction with this auxiliary leg.
OPEN = 0


def momentum_text(momentum: Momentum) -> str:
    return "".join(f"{leg:+d}" for leg in momentum).removeprefix("+")


def _digits(legs: Iterable[int]) -> str:
    return "".join(map(str, legs))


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
    def legs(self) -> tuple[int, ...]:
        return self.left, *(abs(leg) for slot in self.slots for leg in slot), self.right

    @property
    def name(self) -> str:
        inside = ("|" if self.slots else "").join([str(self.left), *map(momentum_text, self.slots), str(self.right)])
        return ("⟨" if self.starts_with_angle else "[") + inside + ("⟩" if self.ends_with_angle else "]")


@dataclass(frozen=True)
class Mandelstam:
    legs: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"s_{{{_digits(self.legs)}}}"


@dataclass(frozen=True)
class Gram:
    """(K1·K2)² - K1² K2². The order of the corners is free because they share out all the legs."""

    corners: tuple[tuple[int, ...], ...]

    @property
    def legs(self) -> tuple[int, ...]:
        return tuple(itertools.chain(*self.corners))

    @property
    def name(self) -> str:
        return f"Δ_{{{'|'.join(map(_digits, self.corners))}}}"


@dataclass(frozen=True)
class Trace5:
    """[ab]⟨bc⟩[cd]⟨da⟩ - ⟨ab⟩[bc]⟨cd⟩[da]."""

    legs: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"tr5_{{{_digits(self.legs)}}}"


Atom = Chain | Mandelstam | Gram | Trace5

_CHAIN_NAME = re.compile(r"([⟨\[])([0-9])((?:\|-?[1-9](?:[+-][1-9])*)+\|)?([0-9])[⟩\]]")
_INVARIANT_NAME = re.compile(r"s_\{([1-9]{2,})\}|Δ_\{([1-9]+\|[1-9]+\|[1-9]+)\}|tr5_\{([1-9]{4})\}")


@functools.lru_cache(maxsize=65536)
def atom_of(symbol: Tree) -> Atom | None:
    """What a symbol stands for, or None if it is no function of the spinors."""
    name = symbol.name
    if match := _CHAIN_NAME.fullmatch(name):
        slots = [tuple(map(int, re.findall("-?[1-9]", slot))) for slot in (match[3] or "").split("|") if slot]
        atom = Chain(match[1] == "⟨", int(match[2]), tuple(slots), int(match[4]))
        return atom if atom.name == name else None
    if match := _INVARIANT_NAME.fullmatch(name):
        groups = tuple(tuple(map(int, group)) for group in match[match.lastindex or 0].split("|"))
        return Mandelstam(groups[0]) if match[1] else Gram(groups) if match[2] else Trace5(groups[0])
    return None


def legs_of(tree: Tree) -> set[int]:
    """The labels that a tree names, with OPEN if it has an open index."""
    return {leg for symbol in tree.free_symbols if (atom := atom_of(symbol)) for leg in atom.legs}


def _check_labels(legs: Sequence[int], distinct_in: str = "") -> None:
    for leg in legs:
        if not 1 <= leg <= MAX_LEGS:
            raise InputError(f"{leg} is no leg: labels run from 1 to {MAX_LEGS}")
    if distinct_in and len(set(legs)) < len(legs):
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
        # A spinor annihilates its own momentum.
        neighbours = {end for end, place in ((raw.left, 0), (raw.right, len(raw.slots) - 1)) if index == place}
        scale, primitive = _primitive(slot, neighbours)
        factor *= scale
        slots.append(primitive)
    if not factor:
        return symengine.Integer(0)
    for index, slot in enumerate(slots):
        if len(slot) == 1:
            head = Chain(raw.starts_with_angle, raw.left, tuple(slots[:index]), slot[0])
            tail = Chain(not head.ends_with_angle, slot[0], tuple(slots[index + 1 :]), raw.right)
            return factor * _canonical_chain(head) * _canonical_chain(tail)
    forward = Chain(raw.starts_with_angle, raw.left, tuple(slots), raw.right)
    backward = Chain(forward.ends_with_angle, raw.right, tuple(reversed(slots)), raw.left)
    if len(slots) % 2:
        return factor * symengine.Symbol((forward if forward.starts_with_angle else backward).name)
    if forward == backward:
        return symengine.Integer(0)
    first = min(forward, backward, key=lambda candidate: (candidate.left, candidate.slots))
    return (factor if first is forward else -factor) * symengine.Symbol(first.name)


def mandelstam(*legs: int) -> Tree:
    _check_labels(legs, "a Mandelstam invariant")
    return symengine.Symbol(Mandelstam(tuple(sorted(legs))).name) if len(legs) > 1 else symengine.Integer(0)


def gram(*corners: Sequence[int]) -> Tree:
    if len(corners) != 3 or not all(corners):
        raise InputError("a Gram determinant has three corners, as in Δ_{14|23|56}")
    atom = Gram(tuple(sorted(tuple(sorted(corner)) for corner in corners)))
    _check_labels(atom.legs, "a Gram determinant")
    if max(atom.legs) != len(atom.legs):
        raise InputError(f"the corners of {atom.name} must hold every leg")
    return symengine.Symbol(atom.name)


def trace5(*legs: int) -> Tree:
    _check_labels(legs)
    if len(legs) != 4:
        raise InputError("tr5 takes four legs")
    sign = math.prod((later > earlier) - (later < earlier) for earlier, later in itertools.combinations(legs, 2))
    return sign * symengine.Symbol(Trace5(tuple(sorted(legs))).name)
