"""Linear spaces that cut a variety down to points.

A slice is an integer matrix with one row for each spinor component: that component is the row times (u1, ..., um, 1).
A fast slice is a line or a plane on which momentum is conserved identically. It meets a variety of that height in a
sixteenth of the points that a general slice has.
"""

import itertools
import operator
from collections.abc import Iterator, Sequence

import flint
import numpy as np

from pyvjj.errors import InputError
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal, SpinorRing, ideal_text
from pyvjj.kinematics.slices import conserving_plane
from pyvjj.singular_scripts.runner import run_singular
from pyvjj.support.processes import Deadline

Matrix = list[list[int]]


def has_fast_slices(ring: SpinorRing, height: int) -> bool:
    """With fewer legs, a component can lie where λ or λ~ has rank one, and a fast slice would miss it."""
    return not ring.decay_current and height in (1, 2) and ring.legs >= height + 4


def random_slice(ring: SpinorRing, height: int, generator: np.random.Generator, bound: int, *, fast: bool) -> Matrix:
    """Entries are drawn from -bound to bound. In a fast slice those of λ~ are solved for, and are larger."""
    if not fast:
        shape = len(ring.names), height + len(ring.relations()) + 1
        general: Matrix = generator.integers(-bound, bound, shape).tolist()
        return general
    plane = conserving_plane(ring.legs, generator, bound, dimension=height)
    by_component: Matrix = plane.transpose(2, 1, 3, 0).reshape(len(ring.names), height + 1).tolist()
    return by_component


def reduced(matrix: Matrix, modulus: int) -> Matrix:
    return [[entry % modulus for entry in row] for row in matrix]


def linear_forms(matrix: Matrix, *, affine: bool) -> list[Polynomial]:
    """The spinor components on a slice. If it is not affine, the constant 1 is one more variable."""
    width = len(matrix[0])
    count = width - affine
    context = flint.fmpz_mpoly_ctx.get(("u", count), "lex")
    monomials = [tuple(int(row == column) for column in range(count)) for row in range(width)]
    return [context.from_dict(dict(zip(monomials, row, strict=True))) for row in matrix]


def modulo(polynomial: Polynomial, prime: int) -> flint.nmod_mpoly:
    context = flint.nmod_mpoly_ctx.get(polynomial.context().names(), modulus=prime, ordering="lex")
    return context.from_dict({exponents: int(coefficient % prime) for exponents, coefficient in polynomial.terms()})


def conserves_momentum(ring: SpinorRing, matrix: Matrix, prime: int) -> bool:
    forms = linear_forms(matrix, affine=False)
    return all(modulo(relation.compose(*forms), prime).is_zero() for relation in ring.relations())


def has_full_rank(ring: SpinorRing, matrix: Matrix, prime: int) -> bool:
    """Whether the ⟨ij⟩ span all the quadrics, and the [ij] too. Then λ and λ~ have rank two at every point."""
    pairs = list(itertools.combinations_with_replacement(range(len(matrix[0])), 2))
    for half in (matrix[: 2 * ring.legs], matrix[2 * ring.legs :]):
        brackets = [
            [a[k] * d[m] + a[m] * d[k] - b[k] * c[m] - b[m] * c[k] for k, m in pairs]
            for (a, b), (c, d) in itertools.combinations(zip(half[::2], half[1::2], strict=True), 2)
        ]
        if flint.nmod_mat(brackets, prime).rank() < len(pairs):
            return False
    return True


def matrix_text(matrix: Matrix) -> str:
    entries = ",".join(f"{entry:d}" for row in matrix for entry in row)
    return f"matrix(ideal({entries}), {len(matrix)}, {len(matrix[0])})"


def eliminant(ideal: PolynomialIdeal, matrix: Matrix, prime: int, deadline: Deadline) -> flint.nmod_poly | str:
    """The monic eliminant of an accepted slice over F_p, or else the name of the hypothesis that it breaks."""
    question = f"slice({ideal.text}, {matrix_text(reduced(matrix, prime))})"
    reply = ideal.ring.ask(question, deadline, prime)
    if reply.isalpha():
        return {"infinite": "finite", "infinity": "no point at infinity", "empty": "not empty"}[reply]
    length, *coefficients = map(int, reply.split(","))
    polynomial = flint.nmod_poly(coefficients, prime)
    if polynomial.degree() != length:
        return "eliminant of full degree"
    if polynomial.gcd(polynomial.derivative()).degree() > 0:
        return "squarefree"
    return polynomial * polynomial.leading_coefficient() ** -1


def rational_points(
    polynomials: Sequence[Polynomial], unknowns: int, prime: int, deadline: Deadline
) -> Iterator[tuple[int, ...]]:
    """The common zeros u over F_p, of polynomials that are already restricted to the slice."""
    restricted = [image for polynomial in polynomials if not (image := modulo(polynomial, prime)).is_zero()]
    if unknowns > 2:
        restricted = _triangular(restricted, prime, deadline)
    elif unknowns == 2 and restricted:
        # The first and a random blend of the others have no curve in common, if all of them have none.
        weights = np.random.default_rng(prime).integers(1, prime, len(restricted) - 1).tolist()
        blend = sum(map(operator.mul, weights, restricted[1:]), start=0 * restricted[0])
        restricted = [restricted[0].resultant(blend, 0), *restricted]
    yield from _back_substitute(restricted, unknowns, prime)


def _triangular(polynomials: list[flint.nmod_mpoly], prime: int, deadline: Deadline) -> list[flint.nmod_mpoly]:
    """A lexicographic Gröbner basis, or nothing if the zeros are not finitely many."""
    if prime >= 2**31:
        raise InputError("Singular finds the points of this variety, and needs a prime below 2^31")
    context = polynomials[0].context()
    ring = f"ring S = {prime:d}, ({','.join(context.names())}), dp;"
    (reply,) = run_singular(f"{ring} answer(lexicographicBasis({ideal_text(polynomials)}));", deadline)
    integers = flint.fmpz_mpoly_ctx.get(context.names(), "lex")
    return [modulo(flint.fmpz_mpoly(part, integers), prime) for part in reply.split(",")]


def _back_substitute(polynomials: list[flint.nmod_mpoly], unknowns: int, prime: int) -> Iterator[tuple[int, ...]]:
    if not unknowns:
        yield ()
        return
    last = unknowns - 1
    common = flint.nmod_poly([], prime)
    for polynomial in polynomials:
        if not polynomial.is_zero() and not any(polynomial.degrees()[:last]):
            coefficients = [0] * (polynomial.total_degree() + 1)
            for exponents, coefficient in polynomial.terms():
                coefficients[exponents[last]] = int(coefficient)
            common = common.gcd(flint.nmod_poly(coefficients, prime))
    if common.degree() < 1:
        return
    for root in sorted(int(root) for root, _ in common.roots()):
        remaining = [polynomial.subs({last: root}) for polynomial in polynomials]
        yield from ((*head, root) for head in _back_substitute(remaining, last, prime))
