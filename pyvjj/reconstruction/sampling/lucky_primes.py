"""What to do about a prime that is special for a black box.

Poles and terms are read off modulo one prime, and a coefficient that is a multiple of it hides them. So a result is
also compared with the box modulo a prime that is drawn from a hash of the result, and a failed run starts once more
from another such prime.
"""

from collections.abc import Callable, Iterator
from typing import TypeVar

from pyvjj.errors import InputError, PyvjjError, ReconstructionError
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.reconstruction.algebra.lifting import VERIFYING_PRIME
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.support.primes import generic_primes

_Result = TypeVar("_Result")


class WrongAtEveryPrimeError(ReconstructionError):
    """A formula differs from its box even modulo the prime that it was found with, so no other would help."""


def verifying_primes(sampler: Sampler, *result: object) -> Iterator[int]:
    """A fixed one above all those of the fits, unless it divides a denominator of the box; and a generic one."""
    if _has_values(sampler, VERIFYING_PRIME):
        yield VERIFYING_PRIME
    yield next(generic_primes("verification", sampler.prime, *result))


def _has_values(sampler: Sampler, prime: int) -> bool:
    try:
        sampler.random(1, prime)
    except InputError as error:
        if not _refuses_the_prime(error):
            raise
        return False
    return True


def with_a_lucky_prime(attempt: Callable[[int], _Result], seed: int) -> _Result:
    """If the second attempt fails too, the prime was not the cause, and the first error stands."""
    try:
        return attempt(DEFAULT_PRIME)
    except PyvjjError as error:
        may_be_unlucky = isinstance(error, ReconstructionError) or _refuses_the_prime(error)
        if not may_be_unlucky or isinstance(error, WrongAtEveryPrimeError):
            raise
        try:
            return attempt(next(generic_primes("second attempt", seed, error)))
        except ReconstructionError:
            raise error from None


def _refuses_the_prime(error: PyvjjError) -> bool:
    return str(error).endswith("take another prime")
