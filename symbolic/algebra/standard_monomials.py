"""From a polynomial of the chart back to a polynomial in brackets.

The chart is the open cell of the flag variety Fl(2, n-2; n), and the brackets are its Plücker coordinates. In the
chart's order of variables, the leading term of any polynomial in brackets is a product of the brackets' leading terms.
So we subtract that product of brackets, and go on with the rest. Once nothing is left, the result is proved.

To find the product, set the variables in the rows x, y and (u, v) of legs 5 to n, and in the columns 5 to n, 3 and 4.
One variable precedes another if it stands neither below it nor to its right. The leading terms of the brackets are the
sets of which none precedes another. Stack the variables of a monomial, each on all that precede it: every layer of the
stack is then one bracket, the angle brackets first.
"""

import functools
import itertools
import random
from collections import Counter
from collections.abc import Sequence

import flint
import symengine

from pyvjj.errors import UndecidedError
from pyvjj.symbolic.atoms import Tree, angle, square
from pyvjj.symbolic.parametrisation import Chart
from pyvjj.symbolic.rational_functions import Polynomial, number_tree

_Layer = tuple[bool, frozenset[str]]  # whether it is an angle bracket, and its variables
_RANDOM_BITS = 40
_MAX_TERMS = 100_000


class StandardMonomials:
    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        self._names: Sequence[str] = chart.ring.names()
        self._others = {name: leaf for leaf, name in chart.others.items()} | {"i": symengine.I}
        self._product = functools.lru_cache(maxsize=4096)(self._product_of)

        later = range(5, chart.legs + 1)
        columns = [*later, 3, 4]
        self._places = {
            f"{letter}{leg}": (row, columns.index(leg)) for row, letter in enumerate("xy") for leg in columns
        }
        self._places |= {f"{letter}{leg}": (leg, len(later) + k) for leg in later for k, letter in enumerate("uv")}

    @functools.cached_property
    def _brackets(self) -> dict[_Layer, Tree]:
        """By their leading terms."""
        brackets = {}
        for pair in itertools.combinations(range(1, self._chart.legs + 1), 2):
            for is_angle, bracket in ((True, angle(*pair)), (False, square(*pair))):
                powers = self._powers(self._chart.function(bracket).numerator)
                brackets[is_angle, frozenset(powers.keys() & self._places.keys())] = bracket
        return brackets

    def _powers(self, polynomial: Polynomial) -> Counter[str]:
        """Of the leading term."""
        pairs = zip(self._names, polynomial.monomial(0), strict=True)
        return Counter({name: int(power) for name, power in pairs if power})

    def tree(self, polynomial: Polynomial) -> Tree:
        """The polynomial in brackets that this one is."""
        terms = []
        while not polynomial.is_zero():
            powers = self._powers(polynomial)
            layers = self._layers(powers)
            angles, squares = (tuple(self._brackets[layer] for layer in part) for part in layers)
            product = self._chart.multiply(self._product(angles), self._product(squares))
            others = {name: power for name, power in powers.items() if name in self._others}
            for name, power in others.items():
                product *= self._chart.variables[name] ** power

            number = polynomial.leading_coefficient() / product.leading_coefficient()
            polynomial = polynomial - number * product
            leaves = (self._others[name] ** power for name, power in others.items())
            terms.append(symengine.Mul(number_tree(number), *angles, *squares, *leaves))
        return symengine.Add(*terms)

    def _product_of(self, brackets: tuple[Tree, ...]) -> Polynomial:
        if not brackets:
            return self._chart.ring.constant(1)
        return self._chart.multiply(self._product(brackets[:-1]), self._chart.function(brackets[-1]).numerator)

    def _layers(self, powers: Counter[str]) -> tuple[list[_Layer], list[_Layer]]:
        angles, squares = powers["a"], powers["b"]
        spans: dict[str, range] = {}
        for name in sorted(powers.keys() & self._places.keys(), key=self._places.__getitem__):
            column = self._places[name][1]
            below = [span.stop for other, span in spans.items() if self._places[other][1] <= column]
            floor = angles if name[0] in "uv" else 0  # those two are only in square brackets
            bottom = max([floor, *below])
            spans[name] = range(bottom, bottom + powers[name])

        height = max([angles + squares, *(span.stop for span in spans.values())])
        layers = [(k < angles, frozenset(name for name, span in spans.items() if k in span)) for k in range(height)]
        if height > angles + squares or not all(layer in self._brackets for layer in layers):
            raise UndecidedError("a factor could not be written in brackets")
        return layers[:angles], layers[angles:]

    def orders(self, polynomial: Polynomial) -> tuple[int, int]:
        """How often ⟨12⟩ and [34] divide a polynomial; a negative order is a pole.

        The chart does not reach ⟨12⟩ = 0 or [34] = 0, so each is approached along a random line to its infinity. An
        unlucky line would give too high an order, and then `tree` fails.
        """
        if self._chart.legs > 4:
            return self._order(polynomial, "a"), self._order(polynomial, "b")
        both = min(self._order(polynomial, "a"), 0)  # with four legs they vanish together
        return both // 2, both - both // 2

    def _order(self, polynomial: Polynomial, scale: str) -> int:
        self._chart.deadline.remaining()
        if len(polynomial) > _MAX_TERMS:
            raise UndecidedError("a factor is too large to write in brackets")
        generator = random.Random(len(polynomial))
        line = flint.fmpq_mpoly_ctx.get(("far", "near"), "lex")
        far, near = line.gens()  # near = 1/far
        point = {name: line.constant(generator.getrandbits(_RANDOM_BITS)) for name in self._names}
        later = range(5, self._chart.legs + 1)
        speed = {leg: line.constant(generator.getrandbits(_RANDOM_BITS)) for leg in range(3, self._chart.legs + 1)}

        if not later:
            point["a"], point["b"], letters = point["a"] * near, point["b"] * near, "xy"
        elif scale == "a":  # λ~1 and λ~2 must stay finite
            speed[3] = -sum(speed[leg] * point[f"u{leg}"] for leg in later)
            speed[4] = -sum(speed[leg] * point[f"v{leg}"] for leg in later)
            point["a"], letters = point["a"] * near, "xy"
        else:
            speed = {leg: speed[leg] for leg in later}
            point["b"], letters = point["b"] * near, "uv"
        for letter in letters:
            direction = generator.getrandbits(_RANDOM_BITS)
            for leg in speed:
                point[f"{letter}{leg}"] += direction * speed[leg] * far

        on_line = polynomial.compose(*point.values(), ctx=line)
        return min(int(small - large) for large, small in on_line.monoms())
