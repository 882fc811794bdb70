"""What is checked of each event before it is evaluated. A fault marks that event alone."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.frames import RealPoints, Reals, brackets
from pyvjj.amplitudes.evaluation.scales import ScaleRule
from pyvjj.errors import KinematicsError
from pyvjj.kinematics.masses import is_lepton
from pyvjj.kinematics.repair import repair_momenta

_SIGNS = np.array([-1, -1, 1, 1, 1, 1])
_FIRST, _SECOND = np.transpose(list(combinations(range(6), 2)))
_LISTED_CAUSES, _LISTED_EVENTS = 20, 5
# What differs between two messages of one cause: their details, channels, quoted text and numbers.
_DETAILS = re.compile(r": .*|\S+ \S+ ->(?: \S+){4}|'[^']*'|(?<!particle )(?<![-\d])-?\d[-+.e\d]*|(?<= )[-+] ")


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


def count_causes(problems: Iterable[str]) -> str:
    """A line for each cause, the commonest first: how many events have it, and the first of them."""
    counts: Counter[str] = Counter()
    examples: dict[str, list[str]] = {}
    for problem in problems:
        cause = _DETAILS.sub("", problem.partition(": ")[2])
        if cause not in counts and len(counts) >= _LISTED_CAUSES:
            cause = ""
        counts[cause] += 1
        if counts[cause] <= _LISTED_EVENTS:
            examples.setdefault(cause, []).append(problem)

    lines = []
    for cause, count in counts.most_common():
        first, *others = examples[cause]
        numbers = [problem.split()[1].rstrip(":") for problem in others] + ["..."] * (count > _LISTED_EVENTS)
        also = f" (also event{'s' * (count > 2)} {', '.join(numbers)})" if others else ""
        lines.append(f"\n  {count} {'like' if cause else 'of other causes, such as'} {first}{also}")
    return "".join(lines)


@np.errstate(all="ignore")
def screen(
    chunk: EventChunk, rule: ScaleRule | None, *, first_two_incoming: bool = True
) -> tuple[RealPoints, dict[int, str]]:
    """The events as points with their scales, and the problems of all the bad ones."""
    problems = dict(chunk.problems)

    def refuse(is_wrong: NDArray[np.bool_], cause: Callable[[int], str]) -> None:
        for index in is_wrong.nonzero()[0].tolist():
            if index not in problems:
                problems[index] = describe(chunk.first + index, cause(index))

    points = RealPoints.from_momenta(chunk.momenta, chunk.mu)
    if rule is not None:
        points = RealPoints(points.angle, points.signs, rule.of(points, chunk.momenta, chunk.codes))
    signs, mu = points.signs, points.mu

    refuse((signs == 0).any(axis=1), lambda event: f"leg {np.argmin(abs(signs[event])) + 1} has no energy")
    if first_two_incoming:
        refuse((signs != _SIGNS).any(axis=1), lambda event: _wrong_signs(signs[event]))

    # A lepton may be collinear to a parton: no propagator joins the two.
    leptons = is_lepton(chunk.codes)
    invariants = abs(brackets(points.angle, _FIRST, _SECOND)) ** 2
    is_singular = (leptons[:, _FIRST] == leptons[:, _SECOND]) & (invariants == 0)
    refuse(is_singular.any(axis=1), lambda event: _collinear(int(is_singular[event].argmax())))

    refuse(~((mu > 0) & (mu < np.inf)), lambda event: _wrong_scale(mu[event], rule))
    return points, problems


def _wrong_signs(signs: Reals) -> str:
    found = " ".join("-" if sign < 0 else "+" for sign in signs)
    return (
        f"the energies have the signs {found}, which contradict the channel: "
        "its first two particles are incoming, so they must be - - + + + +"
    )


def _collinear(pair: int) -> str:
    return f"legs {_FIRST[pair] + 1} and {_SECOND[pair] + 1} are exactly collinear, which is singular"


def _wrong_scale(mu: float, rule: ScaleRule | None) -> str:
    if rule is not None and rule.quantity == "mjj" and np.isnan(mu):
        return "the scale mjj needs exactly two outgoing partons: name the legs, as in m34"
    return f"the scale must be a positive number, not {mu}"
