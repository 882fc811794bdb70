"""An expression without one leg's momentum, which is minus the sum of all the others: eq. (2.3)."""

import functools
import itertools
from collections import Counter

import symengine

from pyvjj.errors import InputError
from pyvjj.symbolic import functions
from pyvjj.symbolic.algebra.phase_space import PhaseSpace
from pyvjj.symbolic.algebra.shifts import Ket, Shift
from pyvjj.symbolic.atoms import (
    Atom,
    Chain,
    Gram,
    Mandelstam,
    Momentum,
    Tree,
    atom_of,
    chain,
    is_massive,
    legs_of,
    mandelstam,
    trace5,
)
from pyvjj.symbolic.brackets import definition
from pyvjj.symbolic.fold import base_and_exponent, factors_of
from pyvjj.symbolic.structure import replaced
from pyvjj.symbolic.weights import weight_in


def eliminate(tree: Tree, leg: int, space: PhaseSpace) -> Tree:
    """The leg's spinors stay only where they carry a little-group weight, or a spin index."""
    eliminator = _Eliminator(space.labels[leg - 1], space)
    tree = eliminator.without_momentum(tree)
    return tree if leg in space.massive else eliminator.without_phase(eliminator.paired(tree))


class _Eliminator:
    def __init__(self, leg: int, space: PhaseSpace) -> None:
        self._leg, self._space = leg, space
        self._others = tuple(other for other in space.labels if other != leg)
        self.paired = functools.cache(self._paired)

    def without_momentum(self, tree: Tree) -> Tree:
        atoms = {symbol: atom for symbol in tree.free_symbols if (atom := atom_of(symbol)) and self._leg in atom.legs}
        return replaced(tree, {symbol: self._atom(atom) for symbol, atom in atoms.items()})

    def _momentum(self, momentum: Momentum) -> Momentum:
        times = momentum.count(self._leg) - momentum.count(-self._leg)
        opposite = tuple(-other if times > 0 else other for other in self._others)
        return tuple(leg for leg in momentum if abs(leg) != self._leg) + opposite * abs(times)

    def _atom(self, atom: Atom) -> Tree:
        if isinstance(atom, Chain):
            is_closed = atom.left == atom.right == self._leg and atom.starts_with_angle != atom.ends_with_angle
            if is_closed and not any(map(is_massive, (self._leg, *atom.slots[0]))):
                return self.without_momentum(definition(atom))  # cut open, its ends can be glued to each other
            slots = [self._momentum(slot) for slot in atom.slots]
            return chain(atom.left, slots, atom.right, starts_with_angle=atom.starts_with_angle)
        if isinstance(atom, Mandelstam):
            return mandelstam(*(leg for leg in self._others if leg not in atom.legs))
        if isinstance(atom, Gram):  # its definition leaves out the last corner
            return definition(Gram(tuple(sorted(atom.corners, key=lambda corner: self._leg in corner))))
        images = ([other if leg == self._leg else leg for leg in atom.legs] for other in self._others)
        return -symengine.Add(*itertools.starmap(trace5, images))

    def _paired(self, node: Tree) -> Tree:
        """With ⟨..|k⟩[k|..] = ⟨..|p_k|..] in each numerator and in each denominator."""
        self._space.deadline.remaining()
        if node.is_Add:
            return symengine.Add(*map(self.paired, node.args))
        if functions.is_call(node):
            return functions.call(functions.name_of(node), self.without_phase(self.paired(node.args[0])))

        powers = [base_and_exponent(factor) for factor in factors_of(node)]
        chains = {base: atom for base, _ in powers if base.is_Symbol and isinstance(atom := atom_of(base), Chain)}
        factors = [(self.paired(base) if base.args else base) ** power for base, power in powers if base not in chains]
        for side in (1, -1):
            links = Counter({chains[base]: side * power for base, power in powers if base in chains})
            factors.append(self._glued(sorted(links.elements(), key=lambda link: link.name)) ** side)
        return symengine.Mul(*factors)

    def _glued(self, links: list[Chain]) -> Tree:
        sign = 1
        while pair := self._pair(links):
            self._space.deadline.remaining()
            (first_sign, head), (second_sign, tail) = (self._ending(links[k], kind) for k, kind in pair)
            third_sign, tail = tail.turned()  # so that it starts with the leg
            sign *= first_sign * second_sign * third_sign
            slots = (*head.slots, self._momentum((self._leg,)), *tail.slots)
            for place, _ in sorted(pair, reverse=True):
                del links[place]
            links.append(Chain(head.starts_with_angle, head.left, slots, tail.right))
        atoms = (chain(link.left, link.slots, link.right, starts_with_angle=link.starts_with_angle) for link in links)
        return symengine.Mul(sign, *atoms)

    def _pair(self, links: list[Chain]) -> list[tuple[int, bool]]:
        """The places of two chains, one with the leg's angle spinor and one with its square spinor."""

        def holding(is_angle: bool) -> list[int]:
            places = (k for k, link in enumerate(links) if (self._leg, is_angle) in link.spinors)
            return list(itertools.islice(places, 2))

        return next(([(j, True), (k, False)] for j in holding(True) for k in holding(False) if j != k), [])

    def _ending(self, link: Chain, is_angle: bool) -> tuple[int, Chain]:
        """The chain with the leg's spinor on its right."""
        return (1, link) if link.spinors[1] == (self._leg, is_angle) else link.turned()

    def without_phase(self, tree: Tree) -> Tree:
        """With no weight in leg k, a scaling sets [k r] = 1. Then |k⟩ = p_k|r] and [k| = ⟨r|p_k / s_kr."""
        if self._leg not in legs_of(tree):
            return tree
        try:
            has_weight = weight_in(tree, self._leg) != 0
        except InputError:  # its terms differ in their weights
            is_whole = not tree.is_Add
            return tree if is_whole else symengine.Add(*map(self.without_phase, tree.args))
        r = min(self._others)
        if has_weight or is_massive(r):
            return tree

        rest = tuple(other for other in self._others if other != r)
        spinors = {
            Ket(True, self._leg): {Ket(True, r, (rest,)): symengine.Integer(1)},
            Ket(False, self._leg): {Ket(False, r, (rest,)): -1 / mandelstam(*rest)},
        }
        return Shift(spinors).of(tree)
