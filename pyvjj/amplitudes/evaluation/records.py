"""The record that is kept of each event's hard function, and the result that users get."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.errors import InputError

HARD_ORDERS = ((1, 0), (1, 1), (2, 0), (2, 1), (2, 2))
COEFFICIENTS = tuple(f"H{loops}{power}" for loops, power in HARD_ORDERS)
STATUSES = ("ok", "unstable", "bad")
OK, UNSTABLE, BAD = range(3)
RECORD = np.dtype(
    [
        *((name, "<f8") for name in (*COEFFICIENTS, "born", "error", "mu")),
        ("digits", "<i2"),
        ("status", "<i2"),
        ("channel", "<i2", 6),
    ]
)


class Records(NamedTuple):
    """Consecutive events, and what is wrong with each bad one, by its index in `rows`."""

    rows: NDArray[np.void]
    problems: dict[int, str]


@dataclass(frozen=True)
class HardResult:
    """Hard functions. Each array has one entry for each point, or is a scalar if one point was given by itself.

    `coefficients[l, j]` is H(l)[j], the coefficient of (αs/2π)^l Nf^j. `born` is the squared tree, summed over
    helicities and colours at leading colour, in units of e⁴ g_s⁴, with no average and no symmetry factor.
    `error` is the relative error of the two-loop coefficient at Nf = 5, and `digits` the working precision that was
    needed. `status` is "ok", "unstable" (the error is above the tolerance) or "bad" (the input is; its numbers are
    NaN, and `problems` gives the cause under the point's index).
    """

    coefficients: dict[tuple[int, int], NDArray[np.float64]]
    born: NDArray[np.float64]
    error: NDArray[np.float64]
    mu: NDArray[np.float64]
    digits: NDArray[np.int16]
    status: NDArray[np.str_]
    problems: dict[int, str]

    def total(self, alpha_s: ArrayLike, *, nf: float = 5) -> NDArray[np.float64]:
        """The hard function through αs², for one value of αs(μ) or one for each point."""
        check_coupling(alpha_s, nf)
        if np.shape(alpha_s) not in ((), np.shape(self.born)):
            raise InputError(f"alpha_s must be one number, or one for each point; its shape is {np.shape(alpha_s)}")
        expansion = np.asarray(alpha_s, float) / (2 * np.pi)
        total: Any = 1 + sum(
            value * expansion**loops * nf**power for (loops, power), value in self.coefficients.items()
        )
        return total  # type: ignore[no-any-return]


def check_coupling(alpha_s: ArrayLike, nf: float) -> None:
    for name, value in (("alpha_s", alpha_s), ("nf", nf)):
        array = np.asarray(value)
        if array.dtype.kind not in "iuf" or not np.all((array >= 0) & (array < 1e6)):
            raise InputError(f"{name} must be zero or a positive number")


def result_of(rows: Any, problems: dict[int, str]) -> HardResult:
    """The result that shows one record, or an array of them."""
    return HardResult(
        {order: rows[name] for order, name in zip(HARD_ORDERS, COEFFICIENTS, strict=True)},
        **{name: rows[name] for name in ("born", "error", "mu", "digits")},
        status=np.array(STATUSES)[rows["status"]],
        problems=problems,
    )
