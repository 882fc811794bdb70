"""Primes that are generic for a given input.

A fixed prime fails on every input that holds a multiple of it, and a seeded one is fixed too. These are drawn from a
hash of the input itself. So they are the same in every run, and no number in the input knows them.
"""

import hashlib
import itertools
from collections.abc import Iterator

import flint


def generic_primes(*inputs: object, bits: int = 31) -> Iterator[int]:
    """Distinct primes 4k + 1 of exactly `bits` bits, without end. They depend on the text of each input."""
    digest = hashlib.sha256("\n".join(map(str, inputs)).encode()).digest()
    lowest, seen = 2 ** (bits - 1), set()
    for count in itertools.count():
        draw = int.from_bytes(hashlib.sha256(digest + count.to_bytes(8)).digest())
        candidate = lowest + 4 * (draw % (lowest // 4)) + 1
        if candidate not in seen and flint.fmpz(candidate).is_prime():
            seen.add(candidate)
            yield candidate
