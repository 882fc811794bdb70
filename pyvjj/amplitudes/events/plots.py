"""The weighted mean of the one- and two-loop terms against the usual observables."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.records import OK
from pyvjj.amplitudes.events.observables import OBSERVABLES
from pyvjj.amplitudes.events.reports import Batch, Report
from pyvjj.amplitudes.events.summaries import Sample, weighted_means
from pyvjj.support.extras import require
from pyvjj.support.files import atomic_output

_USUAL_ALPHA_S = 0.118  # for events that have none
_MOST_BINS = 20
_SAMPLED_EVENTS = 100_000  # the first ones set the bins
_CURVES = (
    (r"$(\alpha_s/2\pi)\,H^{(1)}$", "#4477aa"),
    (r"$(\alpha_s/2\pi)^2 H^{(2)}$", "#ee7733"),
)


class Profile(NamedTuple):
    """Of one observable. An empty bin is NaN."""

    edges: Reals
    means: Reals  # [bin, loops - 1]
    errors: Reals


def profiles(report: Report) -> list[Profile]:
    """One for each of the OBSERVABLES, in bins that hold about equally many events."""
    all_edges = _edges(report)

    def samples() -> Iterator[Sample]:
        for batch in report:
            terms = _terms(report, batch)
            for place, edges in enumerate(all_edges):
                values = batch.context["observables"][:, place]
                used = (batch.rows["status"] == OK) & np.isfinite(values) & np.isfinite(terms).all(axis=1)
                bins = np.searchsorted(edges[1:-1], values[used], side="right")  # the outer bins are open
                yield Sample(place * _MOST_BINS + bins, batch.context["weight"][used], terms[used])

    means, errors = np.full((2, len(OBSERVABLES) * _MOST_BINS, 2), np.nan)
    for group, mean in weighted_means(samples).items():
        means[group], errors[group] = mean.values, mean.errors
    found = []
    for place, edges in enumerate(all_edges):
        bins = place * _MOST_BINS + np.arange(len(edges) - 1)
        found.append(Profile(edges, means[bins], errors[bins]))
    return found


def draw_profiles(report: Report, path: Path) -> None:
    figure = require("matplotlib.figure", "plot").Figure(figsize=(11, 8.5), layout="constrained")
    ticker = require("matplotlib.ticker", "plot")
    panels = figure.subplots(3, 3)  # each with its own range: one noisy bin would flatten them all
    for axes, (label, is_logarithmic), (edges, means, errors) in zip(
        panels.flat, OBSERVABLES, profiles(report), strict=True
    ):
        is_logarithmic = is_logarithmic and edges[-1] > 10 * edges[0] > 1e-6
        centres = np.sqrt(edges[1:] * edges[:-1]) if is_logarithmic else (edges[1:] + edges[:-1]) / 2
        for loop, (name, colour) in enumerate(_CURVES):
            axes.stairs(means[:, loop], edges, baseline=None, color=colour, label=name)
            axes.errorbar(centres, means[:, loop], errors[:, loop], fmt=".", color=colour, linewidth=1)
        axes.axhline(0, color="grey", linewidth=0.6)
        axes.set(xlabel=label)
        if is_logarithmic:
            axes.set(xscale="log")
            axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if edges[-1] < 300 * edges[0] else (1,)))
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    for axes in panels[:, 0]:
        axes.set(ylabel="weighted mean" if report.run.file.has_weights else "unweighted mean")

    coupling = "" if report.has_alpha_s else f", αs = {_USUAL_ALPHA_S}"
    scale = str(report.settings["mu"])[-40:]
    title = f"{report.counts['ok']:,} events, μ = {scale}, subtraction: {report.run.job.subtraction}{coupling}"
    figure.suptitle(title, parse_math=False)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    with atomic_output(path) as temporary:
        figure.savefig(temporary, dpi=110, format=path.suffix[1:].lower())


def _terms(report: Report, batch: Batch) -> Reals:
    if not report.has_alpha_s:
        batch = batch._replace(alpha_s=np.full_like(batch.alpha_s, _USUAL_ALPHA_S))
    return batch.terms[:, 0]


def _edges(report: Report) -> list[Reals]:
    parts, count = [], 0
    for batch in report:
        parts.append(batch.context["observables"][batch.rows["status"] == OK])
        if (count := count + len(parts[-1])) >= _SAMPLED_EVENTS:
            break
    bins = int(np.clip(np.sqrt(count) / 2, 1, _MOST_BINS))

    all_edges = []
    for values in np.concatenate(parts).T:
        values = values[np.isfinite(values)]
        if not len(values) or np.ptp(values) < 1e-6:  # such as the boson's mass in a decay
            all_edges.append((values[0] if len(values) else 0.0) + np.array([-0.5, 0.5]))
        else:
            all_edges.append(np.unique(np.quantile(values, np.linspace(0, 1, bins + 1))))
    return all_edges
