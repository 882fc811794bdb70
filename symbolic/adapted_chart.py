"""A rational parametrisation of phase space that is adapted to one long expression, and its terms there.

Momentum conservation is solved for λ~ of two legs e and f:

    λ~e = -Σ ⟨if⟩ λ~i / ⟨ef⟩,    λ~f = -Σ ⟨ei⟩ λ~i / ⟨ef⟩.

A function of definite dimension and weights only changes by a factor under GL2 x GL2 and the little groups. Those take
a generic point to

    λa = (1, 0),  λb = (0, 1),  λc = (1, 1),  λi = (1, yi);    λ~g = (1, 0),  λ~h = (0, 1),  λ~i = (ui, vi),

which leaves 3n - 11 variables. Any other function also gets one variable for each scaling. Phase space is irreducible,
so a function vanishes on it exactly if it vanishes here.

The roles go to the legs that keep the denominators shortest. For Vjj, e and f are the leptons: all denominators but
⟨56⟩ then hold only five of the seven variables.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Sequence

import flint

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import OPEN, Atom, Chain, Gram, Mandelstam, Tree, atom_of, is_massive
from pyvjj.symbolic.brackets import definition
from pyvjj.symbolic.factored_terms import FactoredRing, Term
from pyvjj.symbolic.fold import base_and_exponent, exact_parts

_SHORT_SUM = 4  # terms: such a sum recurs as a factor, so it is worth knowing as one

_Spinor = tuple[flint.fmpq_mpoly, flint.fmpq_mpoly]


class AdaptedChart:
    def __init__(self, order: Sequence[int], symbols: set[Tree], *, is_homogeneous: bool, deadline: Deadline) -> None:
        """`order` lists the legs: a = g, b = h and c come first, and e and f last."""
        self.order, self._is_homogeneous = order, is_homogeneous
        self.has_imaginary_unit = False  # so far. It is a variable, whose square is not known.
        others = sorted((symbol for symbol in symbols if atom_of(symbol) is None), key=str)
        has_open_index = any(OPEN in atom.legs for symbol in symbols if (atom := atom_of(symbol)))

        names = [f"y{leg}" for leg in reversed(order[3:])]
        names += [f"{letter}{leg}" for leg in order[2:-2] for letter in "uv"]
        names += [f"{letter}{OPEN}" for letter in "xyuv" if has_open_index]
        names += [] if is_homogeneous else ["scale", *(f"t{leg}" for leg in order)]
        names += [*(f"f{place}" for place in range(len(others))), "i"]
        context = flint.fmpq_mpoly_ctx.get(tuple(names), "lex")
        self.ring = FactoredRing(context, deadline)
        self._variable = dict(zip(names, context.gens(), strict=True))
        self._others = {symbol: self._variable[f"f{place}"] for place, symbol in enumerate(others)}

        self._angle, self._square = self._spinors(has_open_index)
        self._divisor = self._known(_determinant(self._angle[order[-2]], self._angle[order[-1]]))
        self.terms = functools.cache(self._terms)

    def _spinors(self, has_open_index: bool) -> tuple[dict[int, _Spinor], dict[int, _Spinor]]:
        """λ~e and λ~f still lack their division by ⟨ef⟩."""
        order, variable = self.order, self._variable
        zero, one = self.ring.zero, self.ring.zero + 1
        angle = dict(zip(order, [(one, zero), (zero, one), (one, one)], strict=False))
        angle |= {leg: (one, variable[f"y{leg}"]) for leg in order[3:]}
        square = {order[0]: (one, zero), order[1]: (zero, one)}
        square |= {leg: (variable[f"u{leg}"], variable[f"v{leg}"]) for leg in order[2:-2]}

        *free, e, f = order
        for solved, other, sign in ((e, f, -1), (f, e, 1)):
            weights = {leg: sign * _determinant(angle[leg], angle[other]) for leg in free}
            upper, lower = (sum((weights[leg] * square[leg][k] for leg in free), zero) for k in range(2))
            square[solved] = upper, lower
        if has_open_index:
            angle[OPEN] = variable[f"x{OPEN}"], variable[f"y{OPEN}"]
            square[OPEN] = variable[f"u{OPEN}"], variable[f"v{OPEN}"]
        return angle, square

    def poles_of(self, term: Term) -> dict[int, int]:
        """The factors of its denominator, with their orders. A single variable costs nothing, and is left out."""
        factors = self.ring.factors
        return {place: -power for place, power in term.powers.items() if power < 0 and len(factors[place]) > 1}

    def _terms(self, tree: Tree) -> list[Term]:
        """Fractions that add up to the tree. A sum of polynomials is carried out; one of fractions is not."""
        ring = self.ring
        if tree.is_Symbol:
            return [self._of_symbol(tree)]
        if tree.is_Pow:
            base, exponent = base_and_exponent(tree)
            return [ring.power(ring.total(self.terms(base)), exponent)]
        if tree.is_Mul:
            *shorter, longest = sorted(map(self.terms, tree.args), key=len)
            prefactor = functools.reduce(ring.product, map(ring.total, shorter))
            return [ring.product(prefactor, term) for term in longest]
        if tree.is_Add:
            return self._of_sum([term for part in tree.args for term in self.terms(part)])
        if not tree.is_Number:
            raise UndecidedError(f"{str(tree)[:60]} is no rational function")
        real, imaginary = exact_parts(tree)
        number = ring.context.constant(flint.fmpq(real.numerator, real.denominator))
        if imaginary:
            self.has_imaginary_unit = True
            number += flint.fmpq(imaginary.numerator, imaginary.denominator) * self._variable["i"]
        return [Term(number, {})]

    def _of_sum(self, terms: list[Term]) -> list[Term]:
        if any(self.poles_of(term).keys() - self._divisor.powers.keys() for term in terms):
            return terms
        total = self.ring.total(terms)
        is_short = len(terms) <= _SHORT_SUM and len(total.polynomial) <= 100
        return [self.ring.factored(total) if is_short else total]

    def _of_symbol(self, symbol: Tree) -> Term:
        atom = atom_of(symbol)
        if atom is None:
            return self._known(self._others[symbol])
        if any(map(is_massive, atom.legs)):
            raise UndecidedError(f"{symbol} has a massive leg")
        if max(atom.legs) > len(self.order) or (isinstance(atom, Gram) and len(atom.legs) != len(self.order)):
            raise InputError(f"{symbol} is no function of {len(self.order)} legs")
        if isinstance(atom, Chain) and not atom.slots:
            return self._bracket(atom)
        return self.ring.factored(self.ring.total(self.terms(definition(atom))))

    def _bracket(self, bracket: Chain) -> Term:
        """Eq. (2.4). The scalings are λi → ti λi and λ~i → λ~i / ti, and one of all the square brackets."""
        ring, is_angle = self.ring, bracket.starts_with_angle
        left, right = ((self._angle if is_angle else self._square)[leg] for leg in bracket.legs)
        factors = [self._known(_determinant(left, right) if is_angle else _determinant(right, left))]
        if not is_angle:
            factors += [ring.power(self._divisor, -1) for leg in bracket.legs if leg in self.order[-2:]]
        if not self._is_homogeneous:
            scales = [self._known(self._variable[f"t{leg}"]) for leg in bracket.legs if leg != OPEN]
            factors += [ring.power(scale, 1 if is_angle else -1) for scale in scales]
            factors += [] if is_angle else [self._known(self._variable["scale"])]
        return functools.reduce(ring.product, factors)

    def _known(self, polynomial: flint.fmpq_mpoly) -> Term:
        return self.ring.factored(Term(polynomial, {}))


def _determinant(left: _Spinor, right: _Spinor) -> flint.fmpq_mpoly:
    return left[0] * right[1] - left[1] * right[0]


def adapted_order(denominators: Counter[Tree], legs: int) -> list[int]:
    """The order of the legs for a chart, from the symbols in some denominators, each with its weight.

    The two legs that the denominators can best do without come last. The rest follow their use, the busiest first.
    """
    atoms = {atom: weight for symbol, weight in denominators.items() if (atom := atom_of(symbol))}

    def cost_of_solving(pair: tuple[int, int]) -> int:
        return sum(weight for atom, weight in atoms.items() if _tells_apart(atom, *pair))

    pairs = list(itertools.combinations(range(1, legs + 1), 2))
    solved = min(reversed(pairs), key=cost_of_solving)
    use = Counter[int]()
    for atom, weight in atoms.items():
        use.update(dict.fromkeys(atom.legs[:1] + atom.legs[-1:] if isinstance(atom, Chain) else (), weight))
    free = sorted((leg for leg in range(1, legs + 1) if leg not in solved), key=lambda leg: -use[leg])
    return [*free, *solved]


def _tells_apart(atom: Atom, one: int, other: int) -> bool:
    """Whether it depends on more of two legs than the sum of their momenta."""
    if isinstance(atom, Chain):
        ends = {atom.left, atom.right}
        if not atom.slots and ends == {one, other}:
            return False
        return bool(ends & {one, other}) or any((one in slot) != (other in slot) for slot in atom.slots)
    if isinstance(atom, Mandelstam | Gram):
        groups = atom.corners if isinstance(atom, Gram) else [atom.legs]
        return any((one in group) != (other in group) for group in groups)
    return one in atom.legs or other in atom.legs
