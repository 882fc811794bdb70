"""The ring R_n of n massless legs, and the smaller ring of one decay current (section 4.1, eqs. (4.2) to (4.4)).

A polynomial is held in spinor components, with coprime integer coefficients. Leg i has λ = (ai, bi) and
λ~ = (ci, di). `ideal_text` is the only way in which anything of a user's reaches Singular.
"""

import functools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

import flint

from pyvjj.errors import InputError, LimitError
from pyvjj.kinematics.points import Points
from pyvjj.singular_scripts.runner import run_singular
from pyvjj.support.limits import MAX_NUMBER_DIGITS, MAX_PACKED_LEGS, MIN_LEGS
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import OPEN, Chain, Tree, atom_of, is_massive
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import fold

Polynomial: TypeAlias = flint.fmpz_mpoly
_Number = TypeVar("_Number", bound=Any)  # of any field

MAX_DEGREE = 200  # in spinor components: twice the mass dimension
MAX_PRODUCT_TERMS = 20_000_000  # of one product, before like terms are collected

_TERM = re.compile(
    rf"(?:[0-9]{{1,{MAX_NUMBER_DIGITS}}}|[a-d][1-9](?:\^[0-9]{{1,3}})?)(?:\*[a-d][1-9](?:\^[0-9]{{1,3}})?)*"
)


def _names(legs: Iterable[int]) -> list[str]:
    return [f"{letter}{leg}" for letters in ("ab", "cd") for leg in legs for letter in letters]


@dataclass(frozen=True)
class SpinorRing:
    legs: int = 6
    decay_current: bool = False

    def __post_init__(self) -> None:
        if type(self.legs) is not int or not MIN_LEGS <= self.legs <= MAX_PACKED_LEGS:
            raise InputError(f"a ring has {MIN_LEGS} to {MAX_PACKED_LEGS} legs, not {self.legs}")
        if self.decay_current and self.legs != 6:
            raise InputError("the ring of one decay current has six legs")

    def __str__(self) -> str:
        return "the ring of one decay current" if self.decay_current else f"R_{self.legs}"

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        absent = ("a5", "b5", "c6", "d6") if self.decay_current else ()
        return tuple(name for name in _names(range(1, self.legs + 1)) if name not in absent)

    @property
    def context(self) -> flint.fmpz_mpoly_ctx:
        return flint.fmpz_mpoly_ctx.get(self.names, "degrevlex")

    @property
    def dimension(self) -> int:
        return len(self.names) - len(self.relations())

    @functools.cache  # noqa: B019 (there are seven rings)
    def relations(self) -> tuple[Polynomial, ...]:
        """Momentum conservation, eq. (2.3). Of that, one decay current keeps ⟨6|1+2+3+4|5] = 0, eq. (4.3)."""
        variable = dict(zip(self.names, self.context.gens(), strict=True))
        legs = range(1, 5 if self.decay_current else self.legs + 1)
        ac, ad, bc, bd = (sum(variable[f"{x}{i}"] * variable[f"{y}{i}"] for i in legs) for x in "ab" for y in "cd")
        if not self.decay_current:
            return ac, ad, bc, bd
        return (
            variable["a6"] * (bd * variable["c5"] - bc * variable["d5"])
            - variable["b6"] * (ad * variable["c5"] - ac * variable["d5"]),
        )

    def components(self, tree: Tree, deadline: Deadline) -> tuple[Polynomial, ...]:
        """One polynomial, or one for each value of the open indices. Zeros are left out."""
        try:
            polynomials = _expanded(tree, self.legs)
        except InputError as error:
            raise type(error)(f"{_shown(tree)}: {error}") from None
        return self.adopt(polynomials, deadline, _shown(tree))

    def components_of_all(self, trees: Iterable[Tree], deadline: Deadline) -> tuple[Polynomial, ...]:
        return tuple(member for tree in trees for member in self.components(tree, deadline))

    def adopt(self, polynomials: Sequence[Polynomial], deadline: Deadline, name: str) -> tuple[Polynomial, ...]:
        """Polynomials of R_n as members of this ring. Momentum conservation may be needed to remove λ5 and λ~6."""
        if not self.decay_current:
            return tuple(polynomials)
        whole = SpinorRing()
        absent = [index for index, variable in enumerate(whole.names) if variable not in self.names]

        def outside(polynomial: Polynomial) -> bool:
            return any(polynomial.degrees()[index] > 0 for index in absent)

        if any(map(outside, polynomials)):
            polynomials = whole.compute(f"withoutDecayLegs({ideal_text(polynomials)})", deadline)
        if any(map(outside, polynomials)):
            raise InputError(f"{name} is not in the ring of one decay current, which lacks λ5 and λ~6")
        return tuple(polynomial.project_to_context(self.context) for polynomial in polynomials)

    def relabelled(self, polynomial: Polynomial, images: Sequence[int], conjugate: bool) -> Polynomial:
        """In R_n, whichever ring this is: label k becomes images[k - 1]."""
        context = SpinorRing(self.legs).context
        moved = _names(images)
        half = 2 * self.legs if conjugate else 0
        target = dict(zip(context.names(), moved[half:] + moved[:half], strict=True))
        return polynomial.compose(*(context.gen(context.variable_to_index(target[name])) for name in self.names))

    def read(self, text: str) -> Polynomial:
        """A polynomial in components, as Singular and `str` print it."""
        terms = re.split("[+-]", text.replace(" ", "").removeprefix("-"))
        if not all(map(_TERM.fullmatch, terms)) or not set(re.findall("[a-d][1-9]", text)) <= set(self.names):
            raise InputError(f"{text[:60]!r} is not a polynomial in the spinor components of {self}")
        polynomial = flint.fmpz_mpoly(text.replace(" ", ""), self.context)
        _check_degree(polynomial.total_degree())
        return polynomial

    def run(self, code: str, deadline: Deadline, prime: int = 0) -> list[str]:
        """Run code in this ring, over Q or F_p."""
        ring = f"decayRing({prime:d})" if self.decay_current else f"spinorRing({self.legs:d}, {prime:d})"
        return run_singular(f"def R = {ring}; setring R;\n{code}", deadline)

    def ask(self, expression: str, deadline: Deadline, prime: int = 0) -> str:
        (reply,) = self.run(f"answer({expression});", deadline, prime)
        return reply

    def compute(self, expression: str, deadline: Deadline) -> tuple[Polynomial, ...]:
        """The generators of an ideal over Q."""
        return self.read_all(self.ask(f"integral({expression})", deadline))

    def read_all(self, text: str) -> tuple[Polynomial, ...]:
        return tuple(primitive(self.read(part)) for part in text.split(",") if part not in ("0", ""))


@dataclass(frozen=True, eq=False)
class PolynomialIdeal:
    """The ideal I of some polynomials, or with `removed` the residual I : (K_1 ∩ K_2 ∩ ...) of some of its primes."""

    ring: SpinorRing
    polynomials: tuple[Polynomial, ...]
    removed: tuple["PolynomialIdeal", ...] = ()
    height: int | None = None  # where a verified table gives it

    @property
    def text(self) -> str:
        """I for Singular, without the relations of the ring."""
        return ideal_text(self.polynomials)

    @property
    def is_homogeneous(self) -> bool:
        return all(map(is_homogeneous, self.polynomials))


def ideal_text(polynomials: Iterable[Polynomial]) -> str:
    return "ideal(" + (",\n  ".join(str(polynomial).replace(" ", "") for polynomial in polynomials) or "0") + ")"


def is_homogeneous(polynomial: Polynomial) -> bool:
    return bool(polynomial.is_zero() or sum(polynomial.monomial(len(polynomial) - 1)) == polynomial.total_degree())


def primitive(polynomial: Polynomial) -> Polynomial:
    divided = polynomial.primitive()[1]
    return -divided if not divided.is_zero() and divided.leading_coefficient() < 0 else divided


def product(factors: Sequence[Polynomial]) -> Polynomial:
    """Within the limits on degree and size."""
    return functools.reduce(_Bounded.__mul__, map(_Bounded, factors)).value


def components_at(points: Points) -> list[list[int]]:
    """Of points with integer spinors, in the order of the variables of R_n."""
    rows = points.spinors.swapaxes(1, 2).reshape(len(points), -1)
    return [list(map(int, row)) for row in rows]


def bracket_values(spinors: Sequence[Sequence[Sequence[_Number]]]) -> Callable[[Tree], _Number]:
    """Each bracket, eq. (2.4), from spinors[leg][λ or λ~][component]. Leg 0 closes the open indices."""

    def value(symbol: Tree) -> _Number:
        atom = atom_of(symbol)
        if atom is None:
            raise InputError(f"{str(symbol)[:40]} is an unknown symbol")
        if any(map(is_massive, atom.legs)):
            raise InputError("an ideal has only massless legs: write a massive one as two of them")
        if max(atom.legs) >= len(spinors):
            raise InputError(f"there is no leg {max(atom.legs)}: the ring has {len(spinors) - 1} legs")
        assert isinstance(atom, Chain)
        kind = 0 if atom.starts_with_angle else 1
        left, right = spinors[atom.left][kind], spinors[atom.right][kind]
        determinant = left[0] * right[1] - left[1] * right[0]
        bracket: _Number = -determinant if kind else determinant
        return bracket

    return value


def _shown(tree: Tree) -> str:
    text = str(tree).replace("**", "^")
    return text if len(text) <= 80 else text[:77] + "..."


def _check_degree(degree: int) -> None:
    if degree > MAX_DEGREE:
        raise LimitError(f"the mass dimension is past the limit of {MAX_DEGREE // 2}")


@dataclass(frozen=True)
class _Bounded:
    """A polynomial that refuses to be divided by, or to grow without bound."""

    value: flint.fmpq_mpoly

    def __add__(self, other: "_Bounded") -> "_Bounded":
        return _Bounded(self.value + other.value)

    def __mul__(self, other: "_Bounded") -> "_Bounded":
        _check_degree(self.value.total_degree() + other.value.total_degree())
        if len(self.value) * len(other.value) > MAX_PRODUCT_TERMS:
            raise LimitError(f"in spinor components it is past the limit of {MAX_PRODUCT_TERMS:,} terms")
        return _Bounded(self.value * other.value)

    def __pow__(self, exponent: int) -> "_Bounded":
        if exponent < 0:
            raise InputError("it has a denominator, and a polynomial is needed")
        _check_degree(exponent * self.value.total_degree())
        return functools.reduce(_Bounded.__mul__, [self] * exponent)


@functools.cache
def _open_ring(legs: int) -> tuple[flint.fmpq_mpoly_ctx, Callable[[Tree], _Bounded]]:
    context = flint.fmpq_mpoly_ctx.get(_names([OPEN]) + _names(range(1, legs + 1)), "degrevlex")
    variable = dict(zip(context.names(), context.gens(), strict=True))
    spinors = [[[variable[f"{x}{leg}"] for x in letters] for letters in ("ab", "cd")] for leg in range(legs + 1)]
    bracket = bracket_values(spinors)
    return context, lambda symbol: _Bounded(bracket(symbol))


@functools.lru_cache(maxsize=1024)
def _expanded(tree: Tree, legs: int) -> tuple[Polynomial, ...]:
    context, bracket = _open_ring(legs)

    def number(value: Fraction) -> _Bounded:
        return _Bounded(context.constant(flint.fmpq(value.numerator, value.denominator)))

    whole = fold(to_brackets(tree), symbol=bracket, number=number).value
    denominator = math.lcm(*(int(coefficient.q) for coefficient in whole.coeffs()))
    parts: dict[tuple[int, ...], dict[tuple[int, ...], int]] = defaultdict(dict)
    for exponents, coefficient in (whole * denominator).terms():
        parts[exponents[:4]][exponents[4:]] = coefficient.p
    if len({(a + b, c + d) for a, b, c, d in parts}) > 1:
        raise InputError("it adds terms whose open indices differ")
    return tuple(primitive(SpinorRing(legs).context.from_dict(parts[index])) for index in sorted(parts))
