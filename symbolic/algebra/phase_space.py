"""What every operation works with: the legs, one time limit, and a way to tell which subexpressions vanish."""

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.primes import generic_primes
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.algebra.tidying import Tidier
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.massive import as_massless
from pyvjj.symbolic.proofs import is_proved_zero
from pyvjj.symbolic.samples import Sample

_SAMPLES = 2
_PRIME_BITS = 62
# One proof may take this share of the time that is left, and no more than these seconds.
_SHARE_FOR_A_PROOF = 0.25
_SECONDS_FOR_A_PROOF = 5


class PhaseSpace:
    """`has_sampled` says that a cancellation was too large to prove, and was taken from samples."""

    def __init__(self, legs: int, time_limit: float | None, massive: tuple[int, ...] = (), seed: object = 0) -> None:
        self.legs, self.massive = legs, massive
        self.deadline = Deadline(time_limit)
        self.has_sampled = False
        self.tidy = Tidier(legs, self.deadline, is_able=not massive)
        self._massless_legs = legs + len(massive)
        primes = generic_primes(seed, bits=_PRIME_BITS)
        self._samples = [Sample(self._massless_legs, next(primes)) for _ in range(_SAMPLES)]

    def vanishes(self, tree: Tree) -> bool:
        """A sample proves that it does not. That it does is proved in the chart, unless that is too large."""
        seconds = min(_SHARE_FOR_A_PROOF * self.deadline.remaining(), _SECONDS_FOR_A_PROOF)
        if tree.is_Number:
            return bool(tree == 0)
        if self.massive:
            tree = as_massless(tree, self.massive)
        try:
            if any(sample.value(tree) != 0 for sample in self._samples):
                return False
        except ZeroDivisionError:
            raise InputError("a denominator of the expression is identically zero") from None
        try:
            return is_proved_zero(tree, self._massless_legs, Deadline(seconds))
        except UndecidedError:
            self.has_sampled = True
            return True
