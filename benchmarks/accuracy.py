"""Whether the errors can be trusted: the study of the paper's section 5.3, points aimed at poles, and `remainders`.

Each result is compared with the same in a higher precision. The sample has eight channels of W and Z, and a tenth of
its points are soft or collinear. The references take nearly all the time, and are kept in --folder: so an interrupted
run resumes, and a longer or a later one builds on it. `--count 100000 --record` draws the manual's histogram,
and keeps the worst points as tests.
"""

import argparse
import json
import warnings
from pathlib import Path

import numpy as np
from tqdm import tqdm

import pyvjj
from benchmarks.measure import ROOT, report
from pyvjj.amplitudes.evaluation.jobs import array_chunks, make_job
from pyvjj.amplitudes.evaluation.rescue import DEFAULT_TOLERANCE
from pyvjj.amplitudes.evaluation.scales import read_scale
from pyvjj.amplitudes.process.channels import parse_channel
from pyvjj.amplitudes.studies.aimed_points import aimed_points
from pyvjj.amplitudes.studies.comparison import COMPARISON, compare_with_reference, underestimates
from pyvjj.amplitudes.studies.stability import Study, draw_histogram
from pyvjj.support.cache import content_key
from pyvjj.support.files import atomic_output
from pyvjj.support.parallel import map_chunks

CHANNELS = (
    "g g -> d~ d e+ e-",
    "u g -> u g e+ e-",
    "u d -> u d e+ e-",
    "u u~ -> u~ u e+ e-",
    "u g -> g d e+ ve",
    "u d~ -> g g e+ ve",
    "u u -> u d e+ ve",
    "u d~ -> s s~ e+ ve",
)
SCALE, NEAR_LIMITS, BLOCK = "m3456", 0.1, 250
DISTANCES = [10.0**-power for power in range(2, 13, 2)]
# Outgoing, in the order of the generating amplitudes.
AIMED_PROCESSES = {"gluons": (-2, 21, 21, 1, -11, 12), "quarks": (-2, 3, -3, 1, -11, 12)}
PICTURE, WORST_POINTS = ROOT / "docs" / "pictures" / "accuracy.png", ROOT / "tests" / "amplitudes" / "worst_points.json"
KEPT = 8  # worst points of each kind

Events = list[tuple[str, np.ndarray]]  # momenta, with their channel


def compared(task: tuple[Path, str, np.ndarray]) -> np.ndarray:
    """The comparison of one block. Its results are always new; its references are those of an earlier run, if any."""
    folder, channel, momenta = task
    path = folder / f"{content_key(channel, momenta, COMPARISON)[:24]}.npy"
    scales, rule = read_scale(SCALE, len(momenta))
    (chunk,) = array_chunks(momenta, scales, parse_channel(channel).codes)
    job = make_job(None, None, DEFAULT_TOLERANCE, True, rule)
    comparison = compare_with_reference(job, chunk, np.load(path) if path.exists() else None)
    with atomic_output(path) as temporary, temporary.open("wb") as file:
        np.save(file, comparison)
    return comparison


def run(blocks: Events, folder: Path, jobs: int) -> tuple[Events, np.ndarray]:
    """Each point with its channel, and the comparisons."""
    folder.mkdir(parents=True, exist_ok=True)
    results = map_chunks(compared, ((folder, *block) for block in blocks), jobs=jobs)
    comparisons = np.concatenate(list(tqdm(results, total=len(blocks), unit=" blocks", disable=None)))
    return [(channel, point) for channel, momenta in blocks for point in momenta], comparisons


def sample_blocks(count: int, first_seed: int) -> Events:
    each = -(-count // len(CHANNELS))
    samples = [
        pyvjj.generate_points(channel, each, seed=seed, near_limits=NEAR_LIMITS)
        for seed, channel in enumerate(CHANNELS, first_seed)
    ]
    return [
        (channel, sample[start : start + BLOCK])
        for start in range(0, each, BLOCK)
        for channel, sample in zip(CHANNELS, samples, strict=True)
    ]


def aimed_blocks(seed: int) -> Events:
    aims = aimed_points(DISTANCES, seed=seed)
    events = [aim.as_events(codes) for aim in aims for codes in AIMED_PROCESSES.values()]
    return [(str(channel), momenta) for channel, momenta in events]


def report_honesty(title: str, points: np.ndarray, *, most_underestimated: float) -> None:
    trusted = ~points["flagged"]
    report(title, len(points))
    report("  flagged", np.sum(~trusted))
    report("  unflagged, and with no reference", np.sum(trusted & np.isnan(points["true_error"])), at_most=0)
    report(
        "  unflagged, and off by more than the tolerance",
        np.sum(points["true_error"][trusted] > DEFAULT_TOLERANCE),
        at_most=0,
    )
    report("  the worst unflagged error", np.nanmax(points["true_error"][trusted]))
    report("  off by more than the estimate", np.sum(underestimates(points) > 1))
    report(
        "  off by more than ten times the estimate", np.sum(underestimates(points) > 10), at_most=most_underestimated
    )
    report("  the worst error, over its estimate", underestimates(points).max())
    report("  the median estimate, over the true error", 1 / np.nanmedian(points["true_error"] / points["error"]))


def worst(events: Events, points: np.ndarray) -> list[str]:
    """The points with the largest true errors, with the worst estimates, and with the most digits."""
    trusted = ~points["flagged"] & np.isfinite(points["reference"])
    measures = points["true_error"], underestimates(points), points["digits"] + points["error"]
    counts = KEPT, KEPT, 2
    chosen = [
        np.argsort(-np.where(trusted, measure, 0))[:count] for measure, count in zip(measures, counts, strict=True)
    ]
    return [
        json.dumps({"channel": events[i][0], "two_loop": points["reference"][i], "momenta": events[i][1].tolist()})
        for i in dict.fromkeys(np.concatenate(chosen).tolist())
    ]


def report_remainders(count: int, seed: int) -> None:
    """The errors of `remainders` in doubles, against 20 digits of the same decimals: so the input's rounding counts."""
    momenta = pyvjj.generate_points("u g -> g d e+ ve", count, seed=seed, near_limits=NEAR_LIMITS)
    crossings = np.random.default_rng(seed).permuted(np.tile(np.arange(4), (count, 1)), axis=1)
    momenta[:, :4] = np.take_along_axis(momenta, crossings[..., None], axis=1)
    with warnings.catch_warnings(action="ignore", category=pyvjj.PyvjjWarning):
        doubles, exact = (pyvjj.remainders(momenta, mu="m56", digits=digits) for digits in (None, 20))
    values, errors, truth = (
        np.array([list(orders.values()) for orders in table.values()]).astype(complex)
        for table in (doubles.values, doubles.errors, exact.values)
    )
    ratios = (abs(values - truth) / errors.real)[np.isfinite(values) & np.isfinite(truth)]
    report("values of `remainders` in doubles", len(ratios))
    report("  outside their errors", np.sum(ratios > 1), at_most=1e-4 * len(ratios))
    report("  the worst true error, over its estimate", ratios.max(), at_most=10)
    report("  the median estimate, over the true error", 1 / np.median(ratios))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=4000, help="points in the sample")
    parser.add_argument("--remainders", type=int, default=100, metavar="COUNT", help="points for `remainders`")
    parser.add_argument("--no-aimed", action="store_true", help="leave out the aimed points")
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "accuracy")
    parser.add_argument("--seed", type=int, default=0, help="the estimates' constants were fitted with 0")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--record", action="store_true")
    arguments = parser.parse_args()

    events, points = run(sample_blocks(arguments.count, arguments.seed), arguments.folder, arguments.jobs)
    study = Study("eight channels of W and Z", points, DEFAULT_TOLERANCE)
    report_honesty("points, a tenth soft or collinear", points, most_underestimated=len(points) / 10_000)
    report("  rescued", 100 * study.summary()["rescued_share"], "%", at_most=1.5)
    report("  correct digits, median", study.summary()["median_digits"])
    rows = worst(events, points)

    if not arguments.no_aimed:
        events, points = run(aimed_blocks(arguments.seed), arguments.folder, arguments.jobs)
        report_honesty("points aimed at poles and thresholds", points, most_underestimated=0)
        for distance, flagged in zip(DISTANCES, points["flagged"].reshape(-1, len(DISTANCES)).T, strict=True):
            report(f"  flagged at the distance {distance:g}", flagged.sum())
        rows += worst(events, points)
    if arguments.remainders:
        report_remainders(arguments.remainders, arguments.seed + 9)
    if arguments.record:
        PICTURE.parent.mkdir(exist_ok=True)
        draw_histogram(study, PICTURE)
        WORST_POINTS.write_text("[\n" + ",\n".join(rows) + "\n]\n")


if __name__ == "__main__":
    main()
