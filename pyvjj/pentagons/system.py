"""The closed differential system of the one-mass pentagon functions (Chicherin, Sotnikov, Zoia, arXiv:2110.10111).

Each function obeys d f = Σ coefficient · g · dlog(letter), with g of one weight less. The functions F[w,i] and
im[1,1] = iπ are those of the remainders; the helpers H[w,i] close the system, and are polynomials in the others.
"""

import functools
import json
import random
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from pyvjj import ancillary
from pyvjj.errors import DataError

SYSTEM_FILE = Path(ancillary.__file__).with_name("pentagon_functions.json")

VARIABLE_NAMES = ("p1s", "s12", "s23", "s34", "s45", "s15")
# The legs of the six-point amplitude whose invariant mass squared each variable is.
VARIABLE_LEGS = ((5, 6), (4, 5, 6), (3, 4), (2, 3), (1, 2), (1, 5, 6))
ROOT_NAMES = ("sqrtG3", "sqrtG3nc", "tr5")
ROOT_SYMBOLS = {"sqrtG3[1]": 0, "sqrtG3[3]": 1}  # in the published monomials: the root in that place, times μ²
BASE_DIGITS = 54
MAX_WEIGHT = 4


class Term(NamedTuple):
    """coefficient · function · dlog(letter), in the differential of a function of one weight more."""

    letter: str
    function: str
    coefficient: Fraction


@dataclass(frozen=True)
class Function:
    name: str
    weight: int
    base_value: tuple[str, str]  # real and imaginary part, in decimals
    differential: tuple[Term, ...]
    equals: dict[str, str]  # of a helper: each monomial with its coefficient
    odd_in: tuple[str, ...]  # the roots with which it changes sign

    @property
    def is_helper(self) -> bool:
        return self.name.startswith("H")


@dataclass(frozen=True)
class Letter:
    """The polynomial P itself, or (P + r)/(P - r) with r the product of the roots."""

    polynomial: str
    roots: tuple[str, ...]


@dataclass(frozen=True)
class System:
    functions: tuple[Function, ...]  # by weight, beginning with the constant "1"
    letters: dict[str, Letter]
    radicands: dict[str, str]
    base_point: tuple[Fraction, ...]

    @functools.cached_property
    def index(self) -> dict[str, int]:
        return {function.name: place for place, function in enumerate(self.functions)}

    def of_weight(self, weight: int) -> list[Function]:
        return [function for function in self.functions if function.weight == weight]


@functools.cache
def _content() -> Any:
    return json.loads(SYSTEM_FILE.read_bytes())


@functools.cache
def function_names() -> tuple[str, ...]:
    """The functions of the remainders, in the order in which every integrator returns them."""
    return tuple(entry["name"] for entry in _content()["functions"] if "equals" not in entry)


def check_monomial(powers: dict[str, int]) -> None:
    """A published monomial has the functions and ζ(3) in its numerator, and the roots in its denominator."""
    for symbol, exponent in powers.items():
        is_known = symbol in ROOT_SYMBOLS if exponent < 0 else symbol == "re[3,1]" or symbol in function_names()
        if symbol != "str5" and not is_known:
            raise DataError(f"basis_transcendental has {symbol}^{exponent}, which is no pentagon function of Vjj")


@functools.cache
def odd_columns() -> tuple[list[int], ...]:
    """For each root, the places in `function_names` of the functions that change sign with it."""
    entries = [entry for entry in _content()["functions"] if "equals" not in entry]
    return tuple([place for place, entry in enumerate(entries) if root in entry["odd_in"]] for root in ROOT_NAMES)


@functools.cache
def system() -> System:
    content, fraction = _content(), functools.cache(Fraction)
    functions = [Function("1", 0, ("1", "0"), (), {}, ())]
    for entry in content["functions"]:
        terms = tuple(Term(letter, lower, fraction(number)) for letter, lower, number in entry["differential"])
        value, equals, odd_in = tuple(entry["value"]), entry.get("equals", {}), tuple(entry["odd_in"])
        functions.append(Function(entry["name"], entry["weight"], value, terms, equals, odd_in))
    letters = {
        name: Letter(entry["even"], ()) if "even" in entry else Letter(entry["odd"], tuple(entry["root"].split("*")))
        for name, entry in content["letters"].items()
    }
    base_point = tuple(Fraction(content["base_point"][name]) for name in VARIABLE_NAMES)
    return System(tuple(functions), letters, content["roots"], base_point)


@functools.cache
def probe_terms(weight: int) -> list[Term]:
    """The differential of a seeded random sum of the functions of one weight, which shows all their errors at once.

    At weight 1 the sum is of the logarithms of all the letters.
    """
    generator = random.Random(weight)

    def factor() -> float:
        return generator.choice((-1, 1)) * generator.uniform(1, 2)

    if weight == 1:
        return [Term(letter, "1", Fraction(factor())) for letter in system().letters]
    sums: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for function in system().of_weight(weight):
        multiple = Fraction(round(1024 * factor()), 1024)
        for term in () if function.is_helper else function.differential:
            sums[term.letter, term.function] += multiple * term.coefficient
    return [Term(letter, lower, coefficient) for (letter, lower), coefficient in sums.items()]
