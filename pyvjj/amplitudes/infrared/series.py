"""Exact series in ε, and in the coupling αs Nc/(4π).

A series of l loops is multiplied by ε^(2l), which makes it a polynomial, and is cut after ε⁴. Its coefficients are
polynomials in n = Nf/Nc, π², ζ(3) and the logarithms L_ij = log(-s_ij/μ² - i0) of the colour dipoles.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from pyvjj.amplitudes.infrared.anomalous_dimensions import Constants
from pyvjj.generating_set import GLUONS, ORDERS

Series: TypeAlias = fmpq_mpoly

LENGTH = 5
LOGARITHMS = {(first, second): f"L{first + 1}{second + 1}" for first, second in GLUONS.dipoles}
REMAINDERS = {(loops, power): f"R{loops}{power}" for loops, power in ORDERS}
# The coefficients of n^j ε^k in the one-loop amplitude, which the remainders do not determine.
ONE_LOOP_TAIL = {(j, k): f"A{j}{k}" for j in (0, 1) for k in (1, 2)}

_NAMES = ("epsilon", "n", "pi2", "zeta3", *LOGARITHMS.values(), *REMAINDERS.values(), *ONE_LOOP_TAIL.values())
RING = fmpq_mpoly_ctx.get(_NAMES)
SYMBOL: dict[str, Series] = dict(zip(_NAMES, RING.gens(), strict=True))
EPSILON, N = SYMBOL["epsilon"], SYMBOL["n"]
EXACT = Constants(RING.constant(1), SYMBOL["pi2"], SYMBOL["zeta3"])


class Operator(NamedTuple):
    """1 + a X1 + a² X2, held as ε² X1 and ε⁴ X2. At leading colour it is a number for each colour flow."""

    one_loop: Series
    two_loop: Series

    def times(self, other: "Operator") -> "Operator":
        two_loop = self.two_loop + self.one_loop * other.one_loop + other.two_loop
        return Operator(self.one_loop + other.one_loop, truncated(two_loop))

    def inverse(self) -> "Operator":
        return Operator(-self.one_loop, truncated(self.one_loop**2 - self.two_loop))

    def is_finite(self) -> bool:
        """Whether every pole in ε cancels."""
        return bool(truncated(self.one_loop, 2) == 0 and truncated(self.two_loop, 4) == 0)


def logarithm(dipole: tuple[int, int]) -> Series:
    return SYMBOL[LOGARITHMS[dipole]]


def truncated(series: Series, length: int = LENGTH) -> Series:
    return series % EPSILON**length


def in_n(coefficients: Sequence[Series]) -> Series:
    return sum((coefficient * N**power for power, coefficient in enumerate(coefficients)), RING.constant(0))


def exponential(series: Series) -> Series:
    """Of a multiple of ε."""
    total = term = RING.constant(1)
    for order in range(1, LENGTH):
        term = truncated(term * series / order)
        total = total + term
    return total


def log_gamma(x: Series) -> Series:
    """log(e^(-γ x) Γ(1 - x)), for a multiple x of ε."""
    pi_squared, zeta3 = SYMBOL["pi2"], SYMBOL["zeta3"]
    return pi_squared / 12 * x**2 + zeta3 / 3 * x**3 + pi_squared**2 / 360 * x**4
