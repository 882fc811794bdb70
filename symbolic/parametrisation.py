"""An exact rational parametrisation of phase space, on which trees become rational functions of free variables.

The Schouten identities and momentum conservation hold identically, and a Lorentz transformation takes a generic point
into the chart

    λ1 = (1, 0),    λ2 = (0, a),    λi = (xi, a yi)    for i > 2,
    λ~3 = (1, 0),   λ~4 = (0, b),   λ~i = (ui, b vi)   for i > 4,      λ~1 = -Σ xi λ~i,   λ~2 = -Σ yi λ~i.

So every ⟨ij⟩ holds a = ⟨12⟩ once, and every [ij] holds b = [43] once. Phase space is irreducible, so a function
vanishes on it exactly if it vanishes in the chart. For a function of definite dimension and weights, scalings also set
a, b, every xi and y3 to 1: that leaves 3n - 11 variables.
"""

from collections import Counter
from collections.abc import Sequence

from pyvjj.errors import InputError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import OPEN, Atom, Chain, Gram, Tree, atom_of
from pyvjj.symbolic.brackets import definition
from pyvjj.symbolic.functions import calls_in, is_call, name_of
from pyvjj.symbolic.rational_functions import MAX_TERMS, Polynomial, PolynomialRing, RationalFunction

_Spinor = tuple[Polynomial, Polynomial]


def other_leaves(tree: Tree) -> list[Tree]:
    """The symbols that are no brackets, and the logarithms, dilogarithms and roots."""
    symbols = sorted((symbol for symbol in tree.free_symbols if atom_of(symbol) is None), key=str)
    return [*symbols, *sorted(calls_in(tree), key=hash)]


class Chart(PolynomialRing):
    """`others` are further leaves. They count as independent variables, but for sqrt(x)² = x, and for the same
    function of equal arguments.
    """

    def __init__(
        self,
        legs: int,
        *,
        homogeneous: bool,
        others: Sequence[Tree] = (),
        deadline: Deadline | None = None,
        max_terms: int = MAX_TERMS,
    ) -> None:
        free, later = range(3, legs + 1), range(5, legs + 1)
        # In this lexicographic order the brackets' leading terms generate those of all their polynomials.
        names = [f"{letter}{leg}" for letter in "xy" for leg in (4, 3, *reversed(later))]
        names += [*(f"{letter}{leg}" for leg in later for letter in "vu"), "a", "b"]
        scales = ["a", "b", "y3", *(f"x{leg}" for leg in free)] if homogeneous else []
        self.legs = legs
        self.others = {leaf: f"f{place}" for place, leaf in enumerate(others)}
        names = [name for name in names if name not in scales]
        super().__init__([*names, *self.others.values()], deadline, max_terms)
        self._calls: list[tuple[str, RationalFunction, RationalFunction]] = []  # name, argument and value

        zero, one = self.ring.constant(0), self.ring.constant(1)
        value = dict.fromkeys(scales, one) | self.variables
        a, b = value["a"], value["b"]
        self._angle: dict[int, _Spinor] = {1: (one, zero), 2: (zero, a)}
        self._angle |= {i: (value[f"x{i}"], a * value[f"y{i}"]) for i in free}
        self._square: dict[int, _Spinor] = {3: (one, zero), 4: (zero, b)}
        self._square |= {i: (value[f"u{i}"], b * value[f"v{i}"]) for i in later}
        for leg, letter in ((1, "x"), (2, "y")):
            upper = -sum(value[f"{letter}{i}"] * self._square[i][0] for i in free)
            lower = -sum(value[f"{letter}{i}"] * self._square[i][1] for i in free)
            self._square[leg] = upper, lower

    def _leaf(self, leaf: Tree) -> RationalFunction:
        if is_call(leaf):
            return self._call(leaf)
        atom = atom_of(leaf)
        return self._atom(atom) if atom else self.polynomial(self.variables[self.others[leaf]])

    def _atom(self, atom: Atom) -> RationalFunction:
        lacks_legs = isinstance(atom, Gram) and len(atom.legs) != self.legs
        if OPEN in atom.legs or max(atom.legs) > self.legs or lacks_legs:
            raise InputError(f"{atom.name} is no function of {self.legs} legs")
        if not isinstance(atom, Chain) or atom.slots:
            return self.function(definition(atom))

        # Eq. (2.4).
        spinors = self._angle if atom.starts_with_angle else self._square
        left, right = spinors[atom.left], spinors[atom.right]
        determinant = left[0] * right[1] - left[1] * right[0]
        return self.polynomial(determinant if atom.starts_with_angle else -determinant)

    def _call(self, call: Tree) -> RationalFunction:
        name, argument = name_of(call), self.function(call.args[0])
        for known_name, known_argument, value in self._calls:
            if known_name == name and (known_argument - argument).is_zero():
                return value
        if name == "log" and argument.is_zero():
            raise InputError("the argument of a logarithm is identically zero")
        if (argument - self.polynomial(self.ring.constant(int(name == "log")))).is_zero():
            return self.polynomial(self.ring.constant(0))  # log(1), Li2(0) and sqrt(0)

        variable, denominator = self.others[call], Counter[int]()
        if name == "sqrt":  # of N/D: it is w/D, with w² = N D
            denominator = argument.denominator
            self.squares[variable] = self.reduced(self.times_factors(argument.numerator, denominator))
        value = RationalFunction(self, self.variables[variable], denominator)
        self._calls.append((name, argument, value))
        return value
