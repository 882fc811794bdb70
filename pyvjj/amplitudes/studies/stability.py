"""How many digits of the two-loop hard function are correct: the study of the paper's figure 8."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from pyvjj.amplitudes.evaluation.colour_sum import checked_channel
from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.jobs import CHUNK_SIZE, array_chunks, make_job
from pyvjj.amplitudes.evaluation.precisions import PRECISIONS
from pyvjj.amplitudes.evaluation.rescue import DEFAULT_TOLERANCE
from pyvjj.amplitudes.evaluation.scales import read_scale
from pyvjj.amplitudes.events.samples import generate_points
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.amplitudes.studies.comparison import compare_with_reference, underestimates
from pyvjj.errors import InputError, LimitError
from pyvjj.kinematics.phase_space import Cuts
from pyvjj.support.clusters import Client
from pyvjj.support.extras import require
from pyvjj.support.files import atomic_output
from pyvjj.support.parallel import map_chunks

MAX_POINTS = 10**6
PICTURE_SUFFIXES = (".png", ".pdf", ".svg")
_MOST_DIGITS = 16
_LONGEST_BAR = 50  # characters


@dataclass(frozen=True)
class Study:
    """Each point's result beside a reference in higher precision. The true error is NaN where that failed too."""

    channel: str
    points: NDArray[np.void]  # of the type COMPARISON
    tolerance: float

    @property
    def correct_digits(self) -> Reals:
        return np.asarray(-np.log10(np.clip(self.points["true_error"], 10.0**-_MOST_DIGITS, 1)))

    def summary(self) -> dict[str, Any]:
        """As JSON holds it. "in_balls" counts the points that needed more than double-doubles."""
        true_errors, trusted = self.points["true_error"], ~self.points["flagged"]
        compared = ~np.isnan(true_errors)
        counts, _ = np.histogram(self.correct_digits[compared], np.arange(_MOST_DIGITS + 2))
        return {
            "channel": self.channel,
            "points": len(self.points),
            "tolerance": self.tolerance,
            "rescued_share": float(np.mean(trusted & (self.points["digits"] > PRECISIONS[0].digits))),
            "in_balls": int(np.sum(self.points["digits"] == PRECISIONS[-1].digits)),
            "flagged": int(np.sum(~trusted)),
            "without_reference": int(np.sum(~compared)),
            "worst_unflagged_error": float(true_errors[trusted & compared].max(initial=0)),
            "unflagged_beyond_ten_tolerances": int(np.sum(true_errors[trusted] > 10 * self.tolerance)),
            "beyond_ten_estimates": int(np.sum(underestimates(self.points) > 10)),
            "median_digits": float(np.median(self.correct_digits[compared])) if compared.any() else None,
            "histogram": counts.tolist(),
        }

    def text(self) -> str:
        summary = self.summary()
        histogram = summary.pop("histogram")
        lines = ["digits  points"]
        for digits, count in enumerate(histogram):
            bar = "#" * math.ceil(_LONGEST_BAR * count / max(*histogram, 1))
            lines.append(f"{digits:>6} {count:>7} {bar}".rstrip())
        lines.append("")
        for name, value in summary.items():
            figure = f"{value:.3g}" if isinstance(value, float) else value
            lines.append(f"{name.replace('_', ' ')}: {figure}")
        return "\n".join(lines)


def study_stability(
    channel: str,
    *,
    count: int,
    mu: str = "m3456",
    seed: int = 0,
    cuts: Cuts | None = None,
    near_limits: float = 0.1,
    parameters: Parameters | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    rescue: bool = True,
    jobs: int = 1,
    client: Client | None = None,
    data: Path | None = None,
) -> Study:
    if count > MAX_POINTS:
        raise LimitError(f"a stability study may have at most {MAX_POINTS} points")
    momenta = generate_points(channel, count, seed=seed, cuts=cuts, near_limits=near_limits, parameters=parameters)
    scales, scale_rule = read_scale(mu, count)
    job = make_job(data, parameters, tolerance, rescue, scale_rule)
    parsed = checked_channel(channel, job.parameters)
    chunks = array_chunks(momenta, scales, parsed.codes)
    results = map_chunks(partial(compare_with_reference, job), chunks, jobs=jobs, client=client)
    comparisons = tqdm(results, total=-(-count // CHUNK_SIZE), unit=" chunks", disable=None, delay=1)
    return Study(str(parsed), np.concatenate(list(comparisons)), job.tolerance)


def check_picture(path: Path) -> None:
    """Refuse before the work what would fail after it."""
    require("matplotlib", "plot")
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"{path}: the name of a picture ends in one of {', '.join(PICTURE_SUFFIXES)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no such folder")


def draw_histogram(study: Study, path: Path) -> None:
    """The share of points by correct digits, with its cumulative distribution."""
    figure = require("matplotlib.figure", "plot").Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    digits, count = study.correct_digits, len(study.points)
    flagged, rescued = study.points["flagged"], study.points["digits"] > PRECISIONS[0].digits
    kinds = {
        ("doubles", "#4477aa"): ~flagged & ~rescued,
        ("rescued", "#ee7733"): ~flagged & rescued,
        ("flagged", "#cc3311"): flagged,
    }
    edges = np.arange(0, _MOST_DIGITS + 0.6, 0.5)
    below = np.zeros(len(edges) - 1)
    for (name, colour), members in kinds.items():
        shares = np.histogram(np.nan_to_num(digits[members]), edges)[0] / count
        axes.stairs(
            below + shares, edges, baseline=below, fill=True, color=colour, label=f"{name}: {members.mean():.2%}"
        )
        below = below + shares
    axes.plot(edges, np.r_[0, np.cumsum(below)], "k--", linewidth=1.2, label="cumulative")
    axes.axvline(-np.log10(study.tolerance), color="grey", linestyle=":", label="tolerance")
    axes.set(xlim=(0, edges[-1]), yscale="log", ylim=(0.5 / count, 1.5), ylabel="share of points")
    axes.set(xlabel=r"correct digits of $H^{(2)}$ at $N_f = 5$", title=f"{study.channel}, {count:,} points")
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9, columnspacing=1, handlelength=1.5)
    with atomic_output(path) as temporary:
        figure.savefig(temporary, dpi=130)
