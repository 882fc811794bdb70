"""What is checked of each event before it is evaluated. A fault marks that event alone."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.frames import RealPoints, Reals
from pyvjj.amplitudes.evaluation.scales import invariant_mass
from pyvjj.errors import KinematicsError
from pyvjj.kinematics.repair import repair_momenta


class EventChunk(NamedTuple):
    """Consecutive events, of which the first has the index `first`. `problems` is keyed by the index in the chunk."""

    first: int
    momenta: Reals
    mu: Reals
    codes: NDArray[np.int64]  # [event, leg]: each event's channel
    problems: dict[int, str]


def as_momenta(momenta: ArrayLike) -> tuple[Reals, bool]:
    """A user's momenta as [point, leg, 4], and whether they were one point by itself."""
    try:
        array = np.asarray(momenta)
        if array.dtype.kind == "c":
            raise TypeError
        array = array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise KinematicsError("the momenta must be an array of real numbers") from None
    if array.ndim not in (2, 3) or array.shape[-2:] != (6, 4):
        raise KinematicsError(f"the momenta must have the shape (6, 4) or (points, 6, 4), not {array.shape}")
    return array.reshape(-1, 6, 4), array.ndim == 2


def chunk_of(first: int, momenta: Reals, mu: Reals, codes: ArrayLike) -> EventChunk:
    """Momenta that no reader has seen yet, put on shell."""
    repair = repair_momenta(momenta)
    problems = {index: describe(first + index, cause) for index, cause in repair.errors.items()}
    return EventChunk(first, repair.momenta, np.array(mu), np.broadcast_to(codes, (len(mu), 6)), problems)


def describe(index: int, cause: object) -> str:
    return f"event {index + 1}: {cause}"


@np.errstate(all="ignore")
def screen(
    chunk: EventChunk, scale_legs: tuple[int, ...] | None, *, first_two_incoming: bool = True
) -> tuple[RealPoints, dict[int, str]]:
    """The events as points with their scales, and the problems of all the bad ones."""
    problems = dict(chunk.problems)

    def refuse(wrong: Any, cause: str | Callable[[int], str]) -> None:
        for index in np.flatnonzero(wrong).tolist():
            problems.setdefault(index, describe(chunk.first + index, cause(index) if callable(cause) else cause))

    points = RealPoints.from_momenta(chunk.momenta, chunk.mu)
    if scale_legs is not None:
        points = RealPoints(points.angle, points.signs, invariant_mass(points, scale_legs))
    signs, mu = points.signs, points.mu
    refuse((signs == 0).any(axis=1), lambda i: f"leg {np.argmin(abs(signs[i])) + 1} has no energy")
    if first_two_incoming:
        refuse(
            (signs != [-1, -1, 1, 1, 1, 1]).any(axis=1),
            lambda i: (
                f"the energies have the signs {' '.join('-' if sign < 0 else '+' for sign in signs[i])}, which "
                "contradict the channel: its first two particles are incoming, so they must be - - + + + +"
            ),
        )
    is_lepton = (abs(chunk.codes) > 10) & (abs(chunk.codes) < 20)
    for first, second in combinations(range(6), 2):
        collinear = (is_lepton[:, first] == is_lepton[:, second]) & (points.invariant(first, second) == 0)
        refuse(collinear, f"legs {first + 1} and {second + 1} are exactly collinear, which is singular")
    refuse(~((mu > 0) & (mu < np.inf)), lambda i: f"the scale must be a positive number, not {mu[i]}")
    return points, problems
