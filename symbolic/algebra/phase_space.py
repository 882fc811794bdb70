"""What every operation works with: the legs, one time limit, and a way to tell which subexpressions vanish."""

import functools
import math
from collections.abc import Iterator

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.flint_precision import working_bits
from pyvjj.support.primes import generic_primes
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.algebra.tidying import Tidier
from pyvjj.symbolic.atoms import BOLD, Tree
from pyvjj.symbolic.functions import calls_in
from pyvjj.symbolic.massive import as_massless
from pyvjj.symbolic.proofs import is_proved_zero
from pyvjj.symbolic.samples import BallSample, Sample
from pyvjj.symbolic.structure import leaf_count

_SAMPLES = 2
_PRIME_BITS = 62
_BITS_OF_BALLS = 600
# Of the free symbols. A real one has real invariants too, of either sign, which lie on the cuts.
_DIRECTIONS = (1 + 0j, 2 + 3j, -1 - 2j, -2 + 1j, 1, 2, 3, 5, -1, -3, -4, 7)
# One proof may take this share of the time that is left, and no more than these seconds.
_SHARE_FOR_A_PROOF = 0.25
_SECONDS_FOR_A_PROOF = 5


class PhaseSpace:
    """`has_sampled` says that a cancellation could not be proved, and was taken from samples."""

    def __init__(self, legs: int, time_limit: float | None, massive: tuple[int, ...] = (), seed: object = 0) -> None:
        self.legs, self.massive = legs, massive
        self.labels = tuple(leg + BOLD * (leg in massive) for leg in range(1, legs + 1))
        self.deadline = Deadline(time_limit)
        self.has_sampled = False
        self._too_large_to_prove = math.inf
        self.tidy = Tidier(legs, self.deadline, is_able=not massive)
        self._massless_legs = legs + len(massive)
        primes = generic_primes(seed, bits=_PRIME_BITS)
        self._samples = [Sample(self._massless_legs, next(primes)) for _ in range(_SAMPLES)]

    def vanishes(self, tree: Tree) -> bool:
        """A sample proves that it does not. That it does is proved in the chart, unless that is too large."""
        seconds = min(_SHARE_FOR_A_PROOF * self.deadline.remaining(), _SECONDS_FOR_A_PROOF)
        if tree.is_Number:
            return bool(tree == 0)
        tree = self._massless(tree)
        try:
            is_zero = all(sample.value(tree) == 0 for sample in self._samples)
        except ZeroDivisionError:
            raise InputError("a denominator of the expression is identically zero") from None

        if is_zero and (size := leaf_count(tree)) < self._too_large_to_prove:
            try:
                return is_proved_zero(tree, self._massless_legs, Deadline(seconds))
            except UndecidedError:
                self._too_large_to_prove = size / 2
        is_zero = is_zero or (tree.is_Add and bool(calls_in(tree)) and all(self._zeros_in_balls(tree)))
        self.has_sampled |= is_zero
        return is_zero

    def vanishes_on_a_branch(self, tree: Tree) -> bool:
        """Whether it is zero in a part of phase space, as far as a few points show."""
        return bool(calls_in(tree)) and any(self._zeros_in_balls(self._massless(tree)))

    def _massless(self, tree: Tree) -> Tree:
        return as_massless(tree, self.massive) if self.massive else tree

    @functools.cached_property
    def _balls(self) -> list[BallSample]:
        return [BallSample(self._massless_legs, direction) for direction in _DIRECTIONS]

    def _zeros_in_balls(self, tree: Tree) -> Iterator[bool]:
        """The samples modulo primes take functions as independent, and so miss an identity such as log 4 = 2 log 2."""
        for index in range(len(_DIRECTIONS)):
            self.deadline.remaining()
            with working_bits(_BITS_OF_BALLS):
                is_zero = self._balls[index].may_vanish(tree)
            yield is_zero
