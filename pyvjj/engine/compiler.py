"""Trees to a tape.

Each distinct subtree becomes one node, so whatever the expressions share is computed once. A sum is first brought into
a Horner form, greedily: the factor that most of its terms share is pulled out, again and again.
"""

import contextlib
import dataclasses
import functools
import itertools
from collections import Counter
from collections.abc import Collection, Iterable

import symengine

from pyvjj.engine.program import Number, Program
from pyvjj.engine.tape import CONSTANT, GUARDED, INPUT, INVERSE, LINEAR, OUTPUT, PARAMETER, Tape
from pyvjj.errors import InputError, LimitError
from pyvjj.support.interpreter_state import rare_garbage_collection
from pyvjj.symbolic.atoms import OPEN, Chain, Gram, Tree, atom_of, is_massive, legs_of
from pyvjj.symbolic.brackets import definition
from pyvjj.symbolic.fold import base_and_exponent, exact_parts, factors_of, terms_of
from pyvjj.symbolic.functions import is_call, name_of, with_roots_reduced
from pyvjj.symbolic.massive import massive_legs, spin_components, spin_indices
from pyvjj.symbolic.transcendental import checked_name

# A number times a node. Numbers ride along outside, and cost nothing until a sum takes them in.
_Value = tuple[Number, int]
# A number times powers of nodes.
_Term = tuple[Number, dict[int, int]]

# A number (None for 1: comparing fractions is slow) times a node to a power.
_Factor = tuple[Number | None, int, int]

_UNIT = -1  # stands for the node that holds 1


@rare_garbage_collection()
def compile_trees(trees: Iterable[Tree], massive: Collection[int] = ()) -> Tape:
    """One tape with an output for each tree, or for each of its spin components.

    `massive` are the numbers of the massive legs, where the trees do not show them all in bold.
    """
    trees = list(trees)
    try:
        if not massive:
            # Looking for bold legs beforehand would be one more walk through every tree, and few have any.
            with contextlib.suppress(_BoldLegFound):
                return _compiled(trees)
        massive = sorted(set(massive).union(*map(massive_legs, trees)))
        indices = spin_indices(trees)
        tape = _compiled([component for tree in trees for component in spin_components(tree, indices, massive)])
    except RecursionError:
        raise LimitError("the expression is nested too deeply to be compiled") from None
    named = set(massive).union(*map(legs_of, trees))
    spin_shape = tuple(index.rank + 1 for index in indices)
    return dataclasses.replace(
        tape, massive=tuple(massive), spin_shape=spin_shape, takes_more_legs=max(named) == len(named)
    )


class _BoldLegFound(Exception):
    """The trees must first be written in massless legs."""


def _compiled(trees: list[Tree], guarded: bool = False) -> Tape:
    compiler = _Compiler()
    for output, tree in enumerate(trees):
        coefficient, node = compiler.value(tree, guarded)
        compiler.program.node(OUTPUT, compiler.stored(node), output, coefficient)
    instructions, registers = compiler.program.assemble()
    calls = [leaf for leaf in compiler.parameters if is_call(leaf)]
    symbols = [leaf for leaf in compiler.parameters if not is_call(leaf)]
    arguments = None
    if calls:
        arguments = _compiled([call.args[0] for call in calls], guarded=True)
        compiler.note_legs(arguments.legs, arguments.gram_legs)
        symbols = list(dict.fromkeys([*symbols, *map(symengine.Symbol, arguments.parameters)]))
        # The parameters were numbered as they were met. Now the functions go last.
        column = {leaf: place for place, leaf in enumerate(symbols + calls)}
        is_parameter = instructions[:, 0] == PARAMETER
        instructions[is_parameter, 2] = [column[compiler.parameters[old]] for old in instructions[is_parameter, 2]]
    return Tape(
        instructions,
        compiler.program.constants,
        registers,
        len(trees),
        compiler.legs,
        compiler.gram_legs,
        parameters=tuple(map(checked_name, symbols)),
        functions=tuple(map(name_of, calls)),
        arguments=arguments,
        ratios=tuple(place for place, call in enumerate(calls) if _is_ratio(call.args[0])),
    )


def _is_ratio(argument: Tree) -> bool:
    return any(power.args[1] < 0 and legs_of(power.args[0]) for power in argument.atoms(symengine.Pow))


class _Compiler:
    """`guarded` marks the sums whose vanishing must be seen: those inside atoms and denominators."""

    def __init__(self) -> None:
        self.program = Program()
        self.parameters: list[Tree] = []
        self.legs = self.gram_legs = 0
        self._values: dict[tuple[Tree, bool], _Value] = {}
        self._factors: list[dict[Tree, _Factor]] = [{}, {}]  # plain and guarded

    def stored(self, node: int) -> int:
        return self.program.node(CONSTANT, j=1, k=0) if node == _UNIT else node

    def value(self, tree: Tree, guarded: bool) -> _Value:
        is_leaf = tree.is_Symbol or is_call(tree)
        key = tree, guarded or is_leaf
        if key not in self._values:
            if is_leaf:
                self._values[key] = self._leaf(tree)
            else:
                self._values[key] = self._horner([self._term(term, guarded) for term in terms_of(tree)], guarded)
        return self._values[key]

    def note_legs(self, highest: int, gram_legs: int) -> None:
        if self.gram_legs and gram_legs not in (0, self.gram_legs):
            raise InputError(f"one Gram determinant is for {gram_legs} legs, and another for {self.gram_legs}")
        self.legs, self.gram_legs = max(self.legs, highest), self.gram_legs or gram_legs

    def _leaf(self, leaf: Tree) -> _Value:
        """A symbol, or a function with its argument."""
        atom = atom_of(leaf) if leaf.is_Symbol else None
        if atom is None:
            self.parameters.append(leaf)
            return 1, self.program.node(PARAMETER, len(self.parameters) - 1)
        if OPEN in atom.legs:
            raise InputError("an expression with an open spinor index has no single value")
        if is_massive(max(atom.legs)):
            raise _BoldLegFound
        self.note_legs(max(atom.legs), len(atom.legs) if isinstance(atom, Gram) else 0)
        if isinstance(atom, Chain) and not atom.slots:
            return self._bracket(atom)
        return self.value(definition(atom), True)

    def _bracket(self, bracket: Chain) -> _Value:
        """⟨ij⟩ = λi⁰ λj¹ - λi¹ λj⁰, and [ij] = λ~i¹ λ~j⁰ - λ~i⁰ λ~j¹."""
        kind = 0 if bracket.starts_with_angle else 1

        def component(leg: int, index: int) -> int:
            return self.program.node(INPUT, 4 * (leg - 1) + 2 * kind + index)

        left, right = ([component(leg, 0), component(leg, 1)] for leg in bracket.legs)
        plus = self.program.product(left[kind], right[1 - kind])
        minus = self.program.product(left[1 - kind], right[kind])
        return self._add((1, plus), (-1, minus), True)

    def _term(self, term: Tree, guarded: bool) -> _Term:
        coefficient: Number | None = None
        powers: dict[int, int] = {}
        known = self._factors[guarded]
        for factor in factors_of(term):
            scale, node, exponent = known.get(factor) or known.setdefault(factor, self._factor(factor, guarded))
            if scale is not None:
                coefficient = scale if coefficient is None else coefficient * scale
            if node != _UNIT:
                powers[node] = powers.get(node, 0) + exponent
        return 1 if coefficient is None else coefficient, powers

    def _factor(self, factor: Tree, guarded: bool) -> _Factor:
        base, exponent = base_and_exponent(factor)
        if is_call(base):
            # sqrt(x)^2 has a value in a field where sqrt(x) has none.
            if (reduced := with_roots_reduced(factor)) != factor:
                base, exponent = reduced, 1
        elif not (base.is_Symbol or base.is_Add or base.is_Mul):
            real, imaginary = exact_parts(base)
            if not imaginary:
                return real.numerator if real.denominator == 1 else real, _UNIT, 1
            if not real:
                return imaginary, self.program.node(CONSTANT, j=0, k=1), 1
            return None, self.program.node(CONSTANT, j=real, k=imaginary), 1
        scale, node = self.value(base, guarded or exponent < 0)
        if abs(scale) != 1:
            # A power of a number could leave the range of doubles where the power of the whole does not.
            scale, node = 1, self.program.node(LINEAR, self.stored(node), self.stored(node), scale, 0)
        if exponent < 0:
            node = self.program.node(INVERSE, self.stored(node))
        return -1 if scale < 0 and exponent % 2 else None, node, abs(exponent)

    def _horner(self, terms: list[_Term], guarded: bool) -> _Value:
        """Pull out the factor that most terms share, again and again."""
        if len(terms) == 1:
            return terms[0][0], self._monomial(terms[0][1])
        first, *others = (powers for _, powers in terms)
        shared = first
        for powers in others:
            shared = {node: min(exponent, powers[node]) for node, exponent in shared.items() if node in powers}
            if not shared:
                break
        if shared:
            for _, powers in terms:
                for node, exponent in shared.items():
                    powers[node] -= exponent
                    if not powers[node]:
                        del powers[node]
            coefficient, inner = self._horner(terms, guarded)
            return coefficient, self._multiply(self._monomial(shared), inner)
        if len(terms) == 2:  # most sums end so, with nothing left to share
            return self._add((terms[0][0], self._monomial(first)), (terms[1][0], self._monomial(others[0])), guarded)
        parts = (self._horner(group, guarded) for group in _groups(terms))
        return functools.reduce(lambda total, part: self._add(total, part, guarded), parts)

    def _monomial(self, powers: dict[int, int]) -> int:
        product = _UNIT
        for node in sorted(powers):
            factor = node if powers[node] == 1 else self.program.power(node, powers[node])
            product = factor if product == _UNIT else self.program.product(product, factor)
        return product

    def _multiply(self, a: int, b: int) -> int:
        return b if a == _UNIT else a if b == _UNIT else self.program.product(a, b)

    def _add(self, first: _Value, second: _Value, guarded: bool) -> _Value:
        (j, a), (k, b) = (first, second) if first[1] < second[1] else (second, first)
        outside: Number = 1
        if j.denominator == k.denominator and abs(j.numerator) == abs(k.numerator):
            outside, j, k = j, 1, 1 if j.numerator == k.numerator else -1
        return outside, self.program.node(GUARDED if guarded else LINEAR, self.stored(a), self.stored(b), j, k)


def _groups(terms: list[_Term]) -> Iterable[list[_Term]]:
    """The terms with the commonest factor, then of the rest those with the commonest, and so on."""
    counts = _count_factors(terms)
    while len(terms) > 1:
        best = max(counts, key=counts.__getitem__, default=None)
        # In a long sum of unlike terms, a pass for each small group would take quadratic time.
        if best is None or counts[best] < max(2, len(terms) // 200):
            break
        group = [term for term in terms if best in term[1]]
        terms = [term for term in terms if best not in term[1]]
        if len(terms) <= len(group):
            counts = _count_factors(terms)
        else:
            for _, powers in group:
                for node in powers:
                    counts[node] -= 1
        yield group
    yield from ([term] for term in terms)


def _count_factors(terms: list[_Term]) -> Counter[int]:
    return Counter(itertools.chain.from_iterable([powers for _, powers in terms]))
