"""Replacing spinors by sums of spinors, inside chains and invariants too.

A new momentum |i⟩[i| is a sum of old momenta and of dyads |χ⟩[ψ|. A chain is linear in each of its momenta, and a dyad
cuts it in two. What a shift leaves alone, such as p1 + p2 under a BCFW shift of those legs, stays written as it was.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import symengine

from pyvjj.errors import InputError, LimitError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.algebra.phase_space import PhaseSpace
from pyvjj.symbolic.atoms import (
    OPEN,
    Atom,
    Chain,
    Gram,
    Mandelstam,
    Momentum,
    Tree,
    atom_of,
    chain,
    is_massive,
    labels_of,
)
from pyvjj.symbolic.atoms import mandelstam as invariant
from pyvjj.symbolic.brackets import definition, twice_dot
from pyvjj.symbolic.fold import terms_of
from pyvjj.symbolic.structure import expanded_terms, replaced

_MAX_TERMS_OF_A_CHAIN = 100_000
_MAX_TERMS_TO_EXPAND = 50


@dataclass(frozen=True)
class Ket:
    """Some momenta times the spinor of a leg. `is_angle` is the kind of the whole: |2+3|4] is an angle spinor."""

    is_angle: bool
    leg: int
    slots: tuple[Momentum, ...] = ()


# A sum of kets of one kind, with their coefficients.
Spinor = Mapping[Ket, Tree]
# The new |i⟩ and |i] of some legs.
Replacements = Mapping[Ket, Spinor]
_Dyad = tuple[Ket, Ket]  # |χ⟩[ψ|

_ONE = symengine.Integer(1)


def spinor_of(tree: Tree) -> Spinor:
    """From a tree that is linear in atoms with an open index."""
    kets = {symbol: _ket(atom) for symbol in tree.free_symbols if (atom := atom_of(symbol)) and OPEN in atom.legs}
    if tree == 0:
        return {}
    coefficients = {symbol: tree.diff(symbol) for symbol in kets}
    is_linear = not any(OPEN in labels_of(coefficient) for coefficient in coefficients.values())
    if not kets or not is_linear or replaced(tree, dict.fromkeys(kets, 0)) != 0:
        raise InputError("each term of a spinor holds one spinor, as in |1] + z|2]")
    if len({ket.is_angle for _, ket in kets.values()}) > 1:
        raise InputError("an angle spinor and a square one cannot be added")
    return {ket: sign * coefficients[symbol] for symbol, (sign, ket) in kets.items()}


def _ket(atom: Atom) -> tuple[int, Ket]:
    assert isinstance(atom, Chain)
    if atom.left == OPEN:
        return 1, Ket(atom.starts_with_angle, atom.right, atom.slots)
    return _sign_of_reversal(atom.slots), Ket(atom.ends_with_angle, atom.left, atom.slots[::-1])


def _sign_of_reversal(slots: Sequence[Momentum]) -> int:
    """⟨ij⟩ = -⟨ji⟩, and ⟨i|K|j] = [j|K|i⟩."""
    return 1 if len(slots) % 2 else -1


def _sandwich(bra: Ket, slots: Sequence[Momentum], ket: Ket) -> Tree:
    """⟨bra|slots|ket⟩, for either kind at each end."""
    starts_with_angle = bra.is_angle == (len(bra.slots) % 2 == 0)
    inside = [*reversed(bra.slots), *slots, *ket.slots]
    return -_sign_of_reversal(bra.slots) * chain(bra.leg, inside, ket.leg, starts_with_angle=starts_with_angle)


@dataclass(frozen=True)
class _NewMomentum:
    plain: Momentum
    dyads: Mapping[_Dyad, Tree]


class Shift:
    """Without `keeps_legs`, the new spinors are those of a process with other legs."""

    def __init__(
        self, replacements: Replacements, deadline: Deadline | None = None, *, keeps_legs: bool = True
    ) -> None:
        self._replacements, self._keeps_legs = replacements, keeps_legs
        self._deadline = deadline or Deadline(None)
        self._momentum = functools.cache(self._new_momentum)

    def of(self, tree: Tree) -> Tree:
        atoms = {symbol: atom for symbol in tree.free_symbols if (atom := atom_of(symbol))}
        return replaced(tree, {symbol: self._atom(atom) for symbol, atom in atoms.items()})

    def conserves_momentum(self, space: PhaseSpace) -> bool:
        """The dyads of the total momentum must cancel: between two spinors of each kind, that is four numbers."""
        moved = tuple(sorted({ket.leg for ket in self._replacements}))
        dyads = self._dyads(moved)
        for leg in moved:
            dyads[Ket(True, leg), Ket(False, leg)] -= 1

        def component(bra: Ket, ket: Ket) -> Tree:
            terms = (
                weight * _sandwich(bra, (), angle) * _sandwich(square, (), ket)
                for (angle, square), weight in dyads.items()
            )
            return symengine.Add(*terms)

        def basis(is_angle: bool) -> list[Ket]:
            kets = [Ket(is_angle, leg) for leg in space.labels if not is_massive(leg)]
            kets += [Ket(is_angle, ket.leg, ((leg,),)) for ket in kets for leg in space.labels if is_massive(leg)]
            return kets[:2]

        return all(space.vanishes(component(bra, ket)) for bra in basis(True) for ket in basis(False))

    def _spinor(self, leg: int, is_angle: bool) -> Spinor:
        ket = Ket(is_angle, leg)
        return self._replacements.get(ket, {ket: _ONE})

    def _dyads(self, momentum: Iterable[int]) -> dict[_Dyad, Tree]:
        dyads: dict[_Dyad, Tree] = defaultdict(lambda: symengine.Integer(0))
        for leg in momentum:
            angles, squares = self._spinor(abs(leg), True), self._spinor(abs(leg), False)
            for angle, square in itertools.product(angles, squares):
                dyads[angle, square] += (1 if leg > 0 else -1) * angles[angle] * squares[square]
        return dyads

    def _new_momentum(self, momentum: Momentum) -> _NewMomentum:
        plain: list[int] = []
        dyads = {}
        for (angle, square), weight in self._dyads(momentum).items():
            if weight.is_Add and expanded_terms(weight) <= _MAX_TERMS_TO_EXPAND:
                weight = min(weight.expand(), weight, key=lambda form: len(terms_of(form)))
            if angle.leg == square.leg and not angle.slots and not square.slots:  # |k⟩[k| = p_k
                times = sum(int(term) for term in terms_of(weight) if term.is_Integer and abs(term) <= len(momentum))
                plain += [angle.leg if times > 0 else -angle.leg] * abs(times)
                weight -= times
            if weight != 0:
                dyads[angle, square] = weight
        return _NewMomentum(tuple(sorted(plain, key=abs)), dyads)

    def _keeps(self, momenta: Iterable[Momentum]) -> bool:
        return self._keeps_legs and all(
            self._momentum(one) == _NewMomentum(tuple(sorted(one, key=abs)), {}) for one in momenta
        )

    def _atom(self, atom: Atom) -> Tree:
        self._deadline.remaining()
        if isinstance(atom, Chain):
            return self._chain(atom)
        if isinstance(atom, Mandelstam):
            return self._square(self._momentum(atom.legs))
        momenta = atom.corners if isinstance(atom, Gram) else [(leg,) for leg in atom.legs]
        return symengine.Symbol(atom.name) if self._keeps(momenta) else self.of(definition(atom))

    def _chain(self, atom: Chain) -> Tree:
        # The pieces so far: a factor, and the start of the chain that is still open, as a spinor and its momenta.
        pieces: dict[tuple[Ket, tuple[Momentum, ...]], Tree] = {
            (bra, ()): weight for bra, weight in self._spinor(*atom.spinors[0]).items()
        }
        for place, slot in enumerate(atom.slots):
            self._deadline.remaining()
            momentum = self._momentum(slot)
            meets_angle = atom.starts_with_angle == (place % 2 == 0)
            longer = defaultdict(list)
            for (bra, slots), factor in pieces.items():
                if momentum.plain:
                    longer[bra, (*slots, momentum.plain)].append(factor)
                for dyad, weight in momentum.dyads.items():
                    ket, next_bra = dyad if meets_angle else dyad[::-1]
                    longer[next_bra, ()].append(factor * weight * _sandwich(bra, slots, ket))
            if sum(map(len, longer.values())) > _MAX_TERMS_OF_A_CHAIN:
                raise LimitError(f"shifted, {atom.name} is past the limit of {_MAX_TERMS_OF_A_CHAIN} terms")
            pieces = {start: symengine.Add(*factors) for start, factors in longer.items()}

        terms = (
            factor * weight * _sandwich(bra, slots, ket)
            for (bra, slots), factor in pieces.items()
            for ket, weight in self._spinor(*atom.spinors[1]).items()
        )
        return symengine.Add(*terms)

    @staticmethod
    def _square(momentum: _NewMomentum) -> Tree:
        """(K + Σ |a⟩[b|)² = K² + Σ ⟨a|K|b] + Σ ⟨a c⟩[d b], with the last sum over the pairs of dyads."""
        plain, dyads = momentum.plain, momentum.dyads
        if len(set(plain)) == len(plain) and all(leg > 0 for leg in plain):
            terms = [invariant(*plain)]
        else:
            terms = [invariant(abs(leg)) for leg in plain]
            terms += itertools.starmap(twice_dot, itertools.combinations(plain, 2))
        if plain:
            terms += [weight * _sandwich(a, [plain], b) for (a, b), weight in dyads.items()]
        for (a, b), (c, d) in itertools.combinations(dyads, 2):
            terms.append(dyads[a, b] * dyads[c, d] * _sandwich(a, (), c) * _sandwich(d, (), b))
        return symengine.Add(*terms)
