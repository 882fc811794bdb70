"""Four-vectors, and their contractions in terms of atoms: dot products, chains, traces and the Levi-Civita tensor.

A vector is a sum of momenta and of polarisation vectors. A massless momentum is the bispinor |p⟩[p|, and a polarisation
vector is a multiple of one with two different legs. So wherever either stands, a chain falls into two.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import symengine

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_CHAIN_LENGTH, MAX_VECTOR_TERMS
from pyvjj.symbolic.atoms import Momentum, Tree, angle, chain, is_massive, mandelstam, square, trace5
from pyvjj.symbolic.fold import terms_of
from pyvjj.symbolic.functions import sqrt, with_roots_reduced

_LONGEST_MASSIVE_TRACE = 10


@dataclass(frozen=True)
class Bispinor:
    """coefficient |angle⟩[square|."""

    coefficient: Tree
    angle: int
    square: int


@dataclass(frozen=True)
class Vector:
    momentum: Momentum = ()
    polarisations: tuple[Bispinor, ...] = ()

    def __add__(self, other: "Vector") -> "Vector":
        total = Vector(self.momentum + other.momentum, self.polarisations + other.polarisations)
        if len(total.momentum) + len(total.polarisations) > MAX_CHAIN_LENGTH:
            raise LimitError(f"a sum of momenta is past the limit of {MAX_CHAIN_LENGTH} terms")
        return total

    def __neg__(self) -> "Vector":
        negated = (Bispinor(-term.coefficient, term.angle, term.square) for term in self.polarisations)
        return Vector(tuple(-leg for leg in self.momentum), tuple(negated))

    @property
    def has_massive_leg(self) -> bool:
        return any(map(is_massive, self.momentum))

    def bispinors(self) -> Iterator[Bispinor]:
        """The terms of a vector with no massive leg."""
        yield from (Bispinor(_sign(leg), abs(leg), abs(leg)) for leg in self.momentum)
        yield from self.polarisations


def _sign(leg: int) -> int:
    return 1 if leg > 0 else -1


def polarisation(leg: int, is_plus: bool, reference: int) -> Vector:
    """ε+(k, q) = ⟨q|γ|k] / (√2 ⟨qk⟩) and ε-(k, q) = ⟨k|γ|q] / (√2 [kq]), where ⟨a|γ|b] is 2 |a⟩[b|."""
    if is_massive(leg) or is_massive(reference):
        raise InputError("a polarisation vector takes a massless leg and a massless reference")
    if leg == reference:
        raise InputError("the reference of a polarisation vector must be another leg than its own")
    root = sqrt(symengine.Integer(2))
    if is_plus:
        return Vector((), (Bispinor(root / angle(reference, leg), reference, leg),))
    return Vector((), (Bispinor(root / square(leg, reference), leg, reference),))


def _tidied(terms: Sequence[Tree]) -> Tree:
    """Their sum, with a √2 that all share outside. In a product of two such sums it can then cancel."""
    root = sqrt(symengine.Integer(2))
    terms = [with_roots_reduced(symengine.sympify(term)) for term in terms if term != 0]
    if terms and all(term == root or root in term.args for term in terms):
        return root * symengine.Add(*(term / root for term in terms))
    return symengine.Add(*terms)


def dot(first: Vector, second: Vector) -> Tree:
    if first == second and not first.polarisations and _is_plain_sum(first.momentum):
        return mandelstam(*map(abs, first.momentum))
    terms = [term for i in first.momentum for j in second.momentum for term in _dot_of_legs(i, j)]
    # |a⟩[b| · v = ⟨a|v|b] / 2
    for one, other in ((first, second), (second, Vector(first.momentum))):
        terms += (part.coefficient * sandwich(part.angle, [other], part.square) / 2 for part in one.polarisations)
    return _tidied(terms)


def _is_plain_sum(momentum: Momentum) -> bool:
    return len(set(map(abs, momentum))) == len(momentum) and len(set(map(_sign, momentum))) == 1


def _dot_of_legs(i: int, j: int) -> list[Tree]:
    """The terms of pi·pj = (s_ij - s_i - s_j) / 2."""
    sign, i, j = _sign(i) * _sign(j), abs(i), abs(j)
    if i == j:
        return [sign * mandelstam(i)]
    return [sign * term / 2 for term in (mandelstam(i, j), -mandelstam(i), -mandelstam(j))]


def sandwich(left: int, slots: Sequence[Vector], right: int, *, starts_with_angle: bool = True) -> Tree:
    """⟨left|slots|right] and its kin, with any vectors in the slots."""
    place = next((place for place, slot in enumerate(slots) if slot.polarisations), None)
    if place is None:
        return chain(left, [slot.momentum for slot in slots], right, starts_with_angle=starts_with_angle)
    _check_size(slots, math.prod(len(slot.polarisations) + bool(slot.momentum) for slot in slots))
    before, slot, after = slots[:place], slots[place], slots[place + 1 :]
    meets_angle = starts_with_angle == (place % 2 == 0)
    terms = (
        [sandwich(left, [*before, Vector(slot.momentum), *after], right, starts_with_angle=starts_with_angle)]
        if slot.momentum
        else []
    )
    for part in slot.polarisations:
        near, far = (part.angle, part.square) if meets_angle else (part.square, part.angle)
        head = sandwich(left, before, near, starts_with_angle=starts_with_angle)
        tail = sandwich(far, after, right, starts_with_angle=not meets_angle)
        terms.append(part.coefficient * head * tail)
    return _tidied(terms)


def _check_size(slots: Sequence[Vector], terms: int = 1) -> None:
    if len(slots) > MAX_CHAIN_LENGTH:
        raise LimitError(f"a product of {len(slots)} momenta is past the limit of {MAX_CHAIN_LENGTH}")
    if terms > MAX_VECTOR_TERMS:
        raise LimitError(f"multiplied out, this product of vectors is past the limit of {MAX_VECTOR_TERMS} terms")


def chiral_trace(vectors: Sequence[Vector], is_plus: bool) -> Tree:
    """tr+(abcd) = [ab]⟨bc⟩[cd]⟨da⟩ and tr-(abcd) = ⟨ab⟩[bc]⟨cd⟩[da], and so on for any length."""
    _check_size(vectors)
    massless = [place for place, vector in enumerate(vectors) if not vector.has_massive_leg]
    if len(vectors) % 2 or len(vectors) <= 2 or not massless:
        return (trace(vectors) + (1 if is_plus else -1) * trace_with_gamma5(vectors)) / 2
    # Cut the trace open at its simplest massless vector. Each step round it changes the chirality.
    place = min(massless, key=lambda place: len(vectors[place].momentum))
    others = [*vectors[place + 1 :], *vectors[:place]]
    starts_with_angle = is_plus == (place % 2 == 1)
    terms = []
    for part in vectors[place].bispinors():
        left, right = (part.angle, part.square) if starts_with_angle else (part.square, part.angle)
        terms.append(part.coefficient * sandwich(left, others, right, starts_with_angle=starts_with_angle))
    return _tidied(terms)


def _needs_dot_products(vectors: Sequence[Vector]) -> bool:
    """Whether a trace is short, or has no massless vector at which to cut it open."""
    _check_size(vectors)
    is_all_massive = all(vector.has_massive_leg for vector in vectors)
    if is_all_massive and len(vectors) > _LONGEST_MASSIVE_TRACE:
        raise LimitError(f"a trace with a massive leg in every slot may have at most {_LONGEST_MASSIVE_TRACE} slots")
    return is_all_massive or len(vectors) <= 4


def trace(vectors: Sequence[Vector]) -> Tree:
    """The Dirac trace, tr+ + tr-. So tr(ab) = 4 a·b."""
    if len(vectors) % 2:
        return symengine.Integer(0)
    if _needs_dot_products(vectors):
        return _tidied([4 * term for term in terms_of(_pairings(tuple(vectors)))])
    return _tidied([chiral_trace(vectors, True), chiral_trace(vectors, False)])


@functools.lru_cache(maxsize=1024)
def _pairings(vectors: tuple[Vector, ...]) -> Tree:
    """A quarter of the trace: the signed sum over all ways of pairing the vectors."""
    if not vectors:
        return symengine.Integer(1)
    first, rest = vectors[0], vectors[1:]
    return _tidied(
        [(-1) ** k * dot(first, other) * _pairings(rest[:k] + rest[k + 1 :]) for k, other in enumerate(rest)]
    )


def trace_with_gamma5(vectors: Sequence[Vector]) -> Tree:
    """tr5 = tr+ - tr-. For four legs that is eq. (2.9)."""
    if len(vectors) % 2 or len(vectors) < 4:
        return symengine.Integer(0)
    if len(vectors) == 4 and not any(vector.polarisations for vector in vectors):
        _check_size(vectors, math.prod(len(vector.momentum) for vector in vectors) // 10)
        choices = itertools.product(*(vector.momentum for vector in vectors))
        return symengine.Add(*(math.prod(map(_sign, legs)) * trace5(*map(abs, legs)) for legs in choices))
    if not all(vector.has_massive_leg for vector in vectors):
        return _tidied([chiral_trace(vectors, True), -chiral_trace(vectors, False)])
    if len(vectors) == 4:
        raise InputError("in this trace, write each polarisation vector in a slot of its own")
    _needs_dot_products(vectors)
    # Three γ matrices are three terms with one, and a term with ε γ γ5.
    a, b, c, *rest = vectors
    terms = [
        dot(a, b) * trace_with_gamma5([c, *rest]),
        -dot(a, c) * trace_with_gamma5([b, *rest]),
        dot(b, c) * trace_with_gamma5([a, *rest]),
    ]
    for k, d in enumerate(rest):
        terms.append((-1) ** k * trace_with_gamma5([a, b, c, d]) * _pairings((*rest[:k], *rest[k + 1 :])))
    return _tidied(terms)


def levi_civita(vectors: Sequence[Vector]) -> Tree:
    """ε_μνρσ a^μ b^ν c^ρ d^σ = tr5(abcd) / 4i."""
    if len(vectors) != 4:
        raise InputError(f"the Levi-Civita tensor takes four vectors, not {len(vectors)}")
    return trace_with_gamma5(vectors) / (4 * symengine.I)
