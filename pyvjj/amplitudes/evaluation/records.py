"""The record that is kept of each event's hard function, and the result that users get."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.errors import InputError

HARD_ORDERS = ((1, 0), (1, 1), (2, 0), (2, 1), (2, 2))
COEFFICIENTS = tuple(f"H{loops}{power}" for loops, power in HARD_ORDERS)
STATUSES = ("ok", "unstable", "bad", "skipped")
OK, UNSTABLE, BAD, SKIPPED = range(4)
RECORD = np.dtype(
    [
        *((name, "<f8") for name in (*COEFFICIENTS, "born", "error", "mu")),
        ("digits", "<i2"),
        ("status", "<i2"),
        ("channel", "<i2", 6),
    ]
)


def record_type(variations: int) -> np.dtype[np.void]:
    """A record that also has the full-colour Born, and the coefficients at this many other scales."""
    varied = [("varied", "<f8", (variations, len(COEFFICIENTS)))] if variations else []
    return np.dtype([*RECORD.descr, ("born_full", "<f8"), *varied])


def blank_records(count: int, variations: int) -> NDArray[np.void]:
    """Of events that have no result: they are bad, and their numbers are NaN."""
    rows = np.zeros(count, record_type(variations))
    for name in rows.dtype.names or ():
        if rows[name].dtype.kind == "f":
            rows[name] = np.nan
    rows["status"] = BAD
    return rows


class Records(NamedTuple):
    """Consecutive events, and what is wrong with each bad one, by its index in `rows`."""

    rows: NDArray[np.void]
    problems: dict[int, str]


@dataclass(frozen=True)
class HardResult:
    """Hard functions. Each array has one entry for each point, or is a scalar if one point was given by itself.

    `coefficients[l, j]` is H(l)[j], the coefficient of (αs/2π)^l Nf^j. `born` is the squared tree,
    summed over helicities and colours at leading colour, in units of e⁴ g_s⁴, with no average and
    no symmetry factor. `born_full` is the same at full colour, which is what a cross section needs.

    `error` is the relative error of the two-loop coefficient at Nf = 5, and `digits` the working
    precision that was needed. `status` is "ok", "unstable" (the error is above the tolerance) or
    "bad" (the input is; its numbers are NaN, and `problems` gives the cause under the point's
    index). In a result that was read from a file it may also be "skipped": the event had another
    number of legs. `variations[factor]` is the result at that multiple of the scale, for each of
    the `scale_factors`; the error and the status are then those of the worst scale.

    >>> import pyvjj
    >>> channel = "u s -> s d e+ ve"
    >>> result = pyvjj.hard_function(channel, pyvjj.generate_points(channel, 1)[0], mu=80)
    >>> list(result.coefficients)
    [(1, 0), (1, 1), (2, 0), (2, 1), (2, 2)]
    >>> print(f"{result.born_full / result.born:.4f}")  # (Nc² - 1)/Nc², for four different quarks
    0.8889
    """

    coefficients: dict[tuple[int, int], NDArray[np.float64]]
    born: NDArray[np.float64]
    error: NDArray[np.float64]
    mu: NDArray[np.float64]
    digits: NDArray[np.int16]
    status: NDArray[np.str_]
    problems: dict[int, str]
    born_full: NDArray[np.float64] = field(default_factory=lambda: np.array(np.nan))
    variations: dict[float, HardResult] = field(default_factory=dict)

    def total(self, alpha_s: ArrayLike, *, nf: float = 5) -> NDArray[np.float64]:
        """The hard function through αs², for one value of αs(μ) or one for each point.

        It is 1 + Σ (αs/2π)^l Nf^j H(l)[j], with `nf` light flavours.
        """
        check_coupling(alpha_s, nf)
        if np.shape(alpha_s) not in ((), np.shape(self.born)):
            raise InputError(f"alpha_s must be one number, or one for each point; its shape is {np.shape(alpha_s)}")
        expansion = np.asarray(alpha_s, float) / (2 * np.pi)
        terms = [value * expansion**loops * nf**power for (loops, power), value in self.coefficients.items()]
        total: NDArray[np.float64] = 1 + np.sum(terms, axis=0)
        return total


def check_coupling(alpha_s: ArrayLike, nf: float) -> None:
    for name, value in (("alpha_s", alpha_s), ("nf", nf)):
        array = np.asarray(value)
        if array.dtype.kind not in "iuf" or not np.all((array >= 0) & (array < 1e6)):
            raise InputError(f"{name} must be zero or a positive number")


def result_of(
    rows: NDArray[np.void] | np.void, problems: dict[int, str], scale_factors: Sequence[float] = ()
) -> HardResult:
    """The result that shows one record, or an array of them."""
    result = HardResult(
        {order: rows[name] for order, name in zip(HARD_ORDERS, COEFFICIENTS, strict=True)},
        born=rows["born"],
        error=rows["error"],
        mu=rows["mu"],
        digits=rows["digits"],
        status=np.array(STATUSES)[rows["status"]],
        problems=problems,
        born_full=rows["born_full"] if "born_full" in (rows.dtype.names or ()) else np.nan * rows["born"],
    )
    variations = {}
    for place, factor in enumerate(scale_factors):
        coefficients = dict(zip(HARD_ORDERS, rows["varied"][..., place, :].T, strict=True))
        variations[factor] = replace(result, coefficients=coefficients, mu=factor * result.mu)
    return replace(result, variations=variations) if variations else result
