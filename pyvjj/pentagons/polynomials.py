"""Exact polynomials in the pentagon functions, and their derivatives as the differential system gives them."""

import math
from collections import defaultdict
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from pyvjj.pentagons.domain import polynomial
from pyvjj.pentagons.system import ROOT_SYMBOLS, Function, Letter, function_names, system

Polynomial = Any


class FunctionRing:
    """Q[functions, ζ(3), str5, inverse roots]. A helper is replaced by the polynomial that it equals."""

    def __init__(self) -> None:
        names = (*function_names(), "re[3,1]", "str5", *ROOT_SYMBOLS)
        context = fmpq_mpoly_ctx.get(("f", len(names)))
        self.one = context.constant(1)
        self._values = dict(zip(names, context.gens(), strict=True)) | {"1": self.one}
        self.pi_squared, self.zeta3 = -(self._values["im[1,1]"] ** 2), self._values["re[3,1]"]
        for function in system().functions:
            if function.is_helper:
                terms = (fmpq(number) * self._product(text) for text, number in function.equals.items())
                self._values[function.name] = sum(terms, 0 * self.one)
        functions = [system().functions[system().index[name]] for name in function_names()]
        self._differentials = list(map(self.stated_differential, functions))
        self._degrees = {name: _degree(letter) for name, letter in system().letters.items()}

    def monomial(self, powers: dict[str, int]) -> Polynomial:
        """The symbol of a root stands for its inverse, the only way in which it occurs."""
        return math.prod((self._values[name] ** abs(power) for name, power in powers.items()), start=self.one)

    def stated_differential(self, function: Function) -> dict[str, Polynomial]:
        """The coefficient of each dlog(letter)."""
        found: dict[str, Polynomial] = defaultdict(int)
        for letter, lower, number in function.differential:
            found[letter] += fmpq(number.numerator, number.denominator) * self._values[lower]
        return {letter: value for letter, value in found.items() if value != 0}

    def differential(self, value: Polynomial) -> dict[str, Polynomial]:
        """The same for any polynomial, by the chain rule. The roots are held fixed."""
        found: dict[str, Polynomial] = defaultdict(int)
        for place, (degree, differential) in enumerate(zip(value.degrees(), self._differentials, strict=False)):
            if degree > 0:
                slope = value.derivative(place)
                for letter, coefficient in differential.items():
                    found[letter] += slope * coefficient
        return {letter: value for letter, value in found.items() if value != 0}

    def scale_derivative(self, value: Polynomial) -> Polynomial:
        """d/dlog μ², at fixed momenta. The variables are in units of μ², and the roots' symbols are not."""
        return -sum((self._degrees[letter] * part for letter, part in self.differential(value).items()), 0 * self.one)

    def _product(self, text: str) -> Polynomial:
        factors = (factor.partition("^") for factor in text.split("*"))
        return self.monomial({name: int(power or 1) for name, _, power in factors})


def _degree(letter: Letter) -> Any:
    if letter.roots:
        return 0
    radicand = system().radicands.get(letter.polynomial)
    return fmpq(polynomial(radicand or letter.polynomial).total_degree(), 2 if radicand else 1)
