"""The weighted mean of each order with its statistical error, by channel, and where the weight went."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.records import OK, STATUSES
from pyvjj.amplitudes.events.reports import Batch, Report, variation_suffix
from pyvjj.amplitudes.process.channels import Channel

_TITLES = {"H1": "H(1)", "H2": "H(2)", "one_loop": "one loop", "two_loop": "two loops"}


class Sample(NamedTuple):
    groups: NDArray[np.int64]  # [event]
    weights: Reals  # [event]
    values: Reals  # [event, quantity]


class Mean(NamedTuple):
    """Of one group of events. The arrays run over the quantities."""

    events: int
    weight: float
    values: Reals
    errors: Reals


@np.errstate(all="ignore")
def weighted_means(samples: Callable[[], Iterable[Sample]]) -> dict[int, Mean]:
    """For each group, m = Σ w x / Σ w, and its error as a ratio of two sums over n independent events:

        δm² = n/(n - 1) Σ w² (x - m)² / (Σ w)².

    Weights count with their sign. The samples are passed twice, so that nothing cancels in δm.
    """

    def sums(terms: Callable[[int, Reals, Reals], Reals]) -> dict[int, Reals]:
        found: dict[int, Reals] = {}
        for groups, weights, values in samples():
            for group in np.unique(groups).tolist():
                members = groups == group
                part = terms(group, weights[members, None], values[members]).sum(axis=0)
                found[group] = found[group] + part if group in found else part
        return found

    moments = sums(lambda _, w, x: np.hstack([np.ones_like(w), w, w * x]))
    means = {group: np.where(total[1] != 0, total[2:] / total[1], np.nan) for group, total in moments.items()}
    variances = sums(lambda group, w, x: (w / moments[group][1] * (x - means[group])) ** 2)

    result = {}
    for group, (count, weight, *_) in moments.items():
        errors = np.sqrt(variances[group] * (count / (count - 1) if count > 1 else np.nan))
        result[group] = Mean(int(count), float(weight), means[group], errors)
    return result


@dataclass(frozen=True)
class Summary:
    counts: dict[str, int]  # by status
    weights: dict[str, float]  # their sum, by status
    moduli: dict[str, float]  # the sum of their moduli
    negative: int
    unknown: int  # events whose weight cannot be read
    is_weighted: bool
    nf: float
    quantities: list[str]
    channels: dict[str, Mean]  # of the events that are ok
    overall: Mean | None

    def as_json(self) -> dict[str, object]:
        return {
            "events": sum(self.counts.values()),
            **self.counts,
            "is_weighted": self.is_weighted,
            "negative_weights": self.negative,
            "unknown_weights": self.unknown,
            "sum_of_weights": {status: _finite(total) for status, total in self.weights.items()},
            "sum_of_moduli": {status: _finite(total) for status, total in self.moduli.items()},
            "nf": self.nf,
            "all": self.overall and self._entry(self.overall),
            "channels": [{"channel": name, **self._entry(mean)} for name, mean in self.channels.items()],
        }

    @property
    def statuses(self) -> str:
        return ", ".join(f"{count} {status}" for status, count in self.counts.items())

    def lines(self) -> Iterator[str]:
        if self.is_weighted:
            whole = sum(self.moduli.values())
            shares = ", ".join(f"{_share(part, whole, 2)} {status}" for status, part in self.moduli.items())
            unknown = f"; unreadable: {self.unknown}" * (self.unknown > 0)
            yield f"of the weights' moduli: {shares}; negative weights: {self.negative}{unknown}"
        if self.overall is None:
            return
        kind = "weighted means" if self.is_weighted else "unweighted means"
        yield f"{kind} of the events that are ok, at Nf = {self.nf:g}, with statistical errors:"

        table = [["channel", "events", "weight", *(_TITLES.get(name, name) for name in self.quantities)]]
        for name, mean in [*self.channels.items(), *[("all", self.overall)] * (len(self.channels) > 1)]:
            share = _share(mean.weight, self.overall.weight, 1)
            table.append([name, str(mean.events), share, *map(_with_error, mean.values, mean.errors)])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        for name, *cells in table:
            yield "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])

    def _entry(self, mean: Mean) -> dict[str, object]:
        columns = zip(self.quantities, mean.values, mean.errors, strict=True)
        means = {name: {"mean": _finite(value), "error": _finite(error)} for name, value, error in columns}
        return {"events": mean.events, "weight": _finite(mean.weight), **means}


def summarise(report: Report) -> Summary:
    weights, moduli = np.zeros(len(STATUSES)), np.zeros(len(STATUSES))
    negative = unknown = 0
    for batch in report:
        is_known = np.isfinite(batch.context["weight"])
        known, statuses = batch.context["weight"][is_known], batch.rows["status"][is_known]
        weights += np.bincount(statuses, known, len(STATUSES))
        moduli += np.bincount(statuses, abs(known), len(STATUSES))
        negative, unknown = negative + int(np.sum(known < 0)), unknown + int(np.sum(~is_known))

    # Channels that differ only in the order of the beams, or of the final particles, are one group.
    groups: dict[tuple[int, ...], tuple[int, str]] = {}

    def group_of(codes: list[int]) -> int:
        key = (*sorted(codes[:2]), *sorted(codes[2:]))
        if key not in groups:
            groups[key] = len(groups), str(Channel(tuple(codes)))
        return groups[key][0]

    def samples() -> Iterator[Sample]:
        for batch in report:
            is_ok = batch.rows["status"] == OK
            values = np.stack(list(_quantities(report, batch).values()), axis=1)[is_ok]
            channels = np.array([group_of(codes) for codes in batch.rows["channel"][is_ok].tolist()], np.int64)
            yield Sample(channels, batch.context["weight"][is_ok], values)
            yield Sample(np.full_like(channels, -1), batch.context["weight"][is_ok], values)

    means = weighted_means(samples)
    by_weight = sorted(groups.values(), key=lambda group: -abs(means[group[0]].weight))
    return Summary(
        report.counts,
        weights=dict(zip(STATUSES, weights.tolist(), strict=True)),
        moduli=dict(zip(STATUSES, moduli.tolist(), strict=True)),
        negative=negative,
        unknown=unknown,
        is_weighted=report.run.file.has_weights,
        nf=report.coupling.nf,
        quantities=list(_quantities(report, next(iter(report)))),
        channels={name: means[group] for group, name in by_weight},
        overall=means.get(-1),
    )


def _quantities(report: Report, batch: Batch) -> dict[str, Reals]:
    suffixes = ["", *map(variation_suffix, report.scale_factors)]
    if not report.has_alpha_s:
        return {
            f"H{loops}{suffix}": batch.orders[:, scale, loops - 1]
            for scale, suffix in enumerate(suffixes)
            for loops in (1, 2)
        }
    (first, second), (one_loop, two_loop) = batch.orders[:, 0].T, batch.terms[:, 0].T
    quantities = {"H1": first, "H2": second, "one_loop": one_loop, "two_loop": two_loop, "total": batch.totals[:, 0]}
    for scale, suffix in enumerate(suffixes):
        if scale or report.coupling.rescale_born:  # else it is the total
            quantities[f"reweighted{suffix}"] = batch.weight_factors[:, scale, 1]
    return quantities


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _share(part: float, whole: float, places: int) -> str:
    return f"{part / whole:.{places}%}" if whole else "-"


def _with_error(value: float, error: float) -> str:
    """To the second digit of the error."""
    if not math.isfinite(value):
        return "-"
    if not 1e-9 * abs(value) < error < math.inf:
        return f"{value:.5g}"
    places = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{places}f} ± {error:.{places}f}"
