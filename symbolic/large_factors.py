"""The factors of a large polynomial, found in a child process: unlike a call to flint, it can be interrupted."""

import random
import sys
from typing import Any

import flint

from pyvjj.errors import UndecidedError
from pyvjj.support.processes import Child, Deadline

Polynomial = Any  # flint.fmpq_mpoly, which has no types

_MAX_TERMS_HERE = 20_000
_MAX_DEGREE_ON_A_LINE = 200
_PROGRAM = "from pyvjj.symbolic.large_factors import serve; serve()"


def large_factors(polynomial: Polynomial, deadline: Deadline) -> list[tuple[Polynomial, int]]:
    """The irreducible factors with their exponents, up to a number."""
    if len(polynomial) <= _MAX_TERMS_HERE and _is_irreducible_on_a_line(polynomial):
        return [(polynomial, 1)]

    ring = polynomial.context()
    program = f"import sys; sys.path[:] = {sys.path!r}; {_PROGRAM}"
    with Child([sys.executable, "-c", program]) as child:
        lines = child.exchange(f"{' '.join(ring.names())}\n{polynomial}\n", deadline, until=None).splitlines()
    if lines[-1:] == ["irreducible"]:
        return [(polynomial, 1)]
    if lines[-1:] != ["done"]:  # it ran out of memory
        raise UndecidedError("a polynomial is too large to factor")
    answers = [line.split(" ", 2) for line in lines if line.startswith("factor ")]
    return [(flint.fmpq_mpoly(text, ring), int(exponent)) for _, exponent, text in answers]


def serve() -> None:
    """In the child: read the variables and a polynomial, and write a line for each factor."""
    ring = flint.fmpq_mpoly_ctx.get(tuple(input().split()), "lex")
    polynomial = flint.fmpq_mpoly(input(), ring)
    if _is_irreducible_on_a_line(polynomial):
        print("irreducible")
        return
    for factor, exponent in polynomial.factor()[1]:
        print("factor", exponent, factor)
    print("done")


def _is_irreducible_on_a_line(polynomial: Polynomial) -> bool:
    """That is a proof, if it keeps its degree there: each of its factors would keep its own."""
    if polynomial.total_degree() > _MAX_DEGREE_ON_A_LINE:
        return False
    line, generator = flint.fmpq_mpoly_ctx.get(("t",), "lex"), random.Random(len(polynomial))
    (t,) = line.gens()
    values = [generator.randrange(-99, 99) + generator.randrange(1, 99) * t for _ in polynomial.context().names()]
    _, parts = polynomial.compose(*values, ctx=line).factor()
    return len(parts) == 1 and bool(parts[0][0].total_degree() == polynomial.total_degree())
