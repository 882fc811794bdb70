"""Trees to a tape: shared subexpressions, and sums in a greedy Horner form."""

import functools
import itertools
from collections import Counter
from collections.abc import Iterable

from pyvjj.engine.program import Number, Program
from pyvjj.engine.tape import CONSTANT, GUARDED, INPUT, INVERSE, LINEAR, OUTPUT, PARAMETER, Tape
from pyvjj.errors import InputError, LimitError
from pyvjj.support.interpreter_state import rare_garbage_collection
from pyvjj.symbolic.atoms import OPEN, Chain, Gram, Tree, atom_of
from pyvjj.symbolic.brackets import definition
from pyvjj.symbolic.fold import base_and_exponent, exact_parts, factors_of, terms_of
from pyvjj.symbolic.transcendental import check_transcendental

# A number times a node. Numbers ride along outside, and cost nothing until a sum takes them in.
_Value = tuple[Number, int]
# A number times powers of nodes.
_Term = tuple[Number, dict[int, int]]

# A number (None for 1: comparing fractions is slow) times a node to a power.
_Factor = tuple[Number | None, int, int]

_UNIT = -1  # stands for the node that holds 1


@rare_garbage_collection()
def compile_trees(trees: Iterable[Tree]) -> Tape:
    """One tape with an output for each tree."""
    compiler = _Compiler()
    outputs = 0
    try:
        for tree in trees:
            coefficient, node = compiler.value(tree, False)
            compiler.program.node(OUTPUT, compiler.stored(node), outputs, coefficient)
            outputs += 1
    except RecursionError:
        raise LimitError("the expression is nested too deeply to be compiled") from None
    instructions, registers = compiler.program.assemble()
    constants, parameters = compiler.program.constants, tuple(compiler.parameters)
    return Tape(instructions, constants, registers, outputs, compiler.legs, compiler.gram_legs, parameters)


class _Compiler:
    """`guarded` marks the sums whose vanishing must be seen: those inside atoms and denominators."""

    def __init__(self) -> None:
        self.program = Program()
        self.parameters: list[str] = []
        self.legs = self.gram_legs = 0
        self._values: dict[tuple[Tree, bool], _Value] = {}
        self._factors: list[dict[Tree, _Factor]] = [{}, {}]  # plain and guarded

    def stored(self, node: int) -> int:
        return self.program.node(CONSTANT, j=1, k=0) if node == _UNIT else node

    def value(self, tree: Tree, guarded: bool) -> _Value:
        key = tree, guarded or tree.is_Symbol
        if key not in self._values:
            if tree.is_Symbol:
                self._values[key] = self._symbol(tree)
            else:
                self._values[key] = self._horner([self._term(term, guarded) for term in terms_of(tree)], guarded)
        return self._values[key]

    def _symbol(self, symbol: Tree) -> _Value:
        atom = atom_of(symbol)
        if atom is None:
            self.parameters.append(check_transcendental(symbol))
            return 1, self.program.node(PARAMETER, len(self.parameters) - 1)
        if OPEN in atom.legs:
            raise InputError("an expression with an open spinor index has no single value")
        self.legs = max(self.legs, *atom.legs)
        if isinstance(atom, Gram):
            if self.gram_legs not in (0, len(atom.legs)):
                raise InputError(
                    f"{symbol} is for {len(atom.legs)} legs, and another Gram determinant for {self.gram_legs}"
                )
            self.gram_legs = len(atom.legs)
        if not isinstance(atom, Chain) or atom.slots:
            return self.value(definition(atom), True)
        kind = 0 if atom.starts_with_angle else 1
        left, right = ([self.program.node(INPUT, 4 * leg - 4 + 2 * kind + c) for c in (0, 1)] for leg in atom.legs)
        plus, minus = (
            self.program.product(left[kind], right[1 - kind]),
            self.program.product(left[1 - kind], right[kind]),
        )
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
        if not (base.is_Symbol or base.is_Add or base.is_Mul):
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
