"""MadGraph generates p p > e+ ve j j, we reweight its events, and Pythia 8 reads the result.

`born_full` is compared with MadGraph's standalone matrix element on each event, and our time for a two-loop event
with its time for a tree. It needs gfortran, make, and a prefix with the conda-forge packages:

    micromamba create -p PREFIX -c conda-forge mg5amcnlo pythia8
"""

import argparse
import contextlib
import gzip
import json
import math
import re
import tempfile
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pylhe

import pyvjj
from benchmarks.madgraph_peer import MadGraph
from benchmarks.measure import cpu_seconds, report, run_process
from pyvjj.amplitudes.process.channels import name_of

WEIGHTS = ["pyvjj_1loop", "pyvjj_2loop", "pyvjj_2loop_x0.5", "pyvjj_2loop_x2"]
TIMED_EVENTS = 512  # at least: a small sample is repeated


def model_of(card: str) -> tuple[dict[str, float], float]:
    """Our parameters for MadGraph's model sm, whose W mass follows from G_F; and the Born's unit e⁴ g_s⁴."""

    def value(pattern: str) -> float:
        return float(re.search(rf"(\S+) +# +{pattern}\b", card, re.IGNORECASE)[1])

    alpha, mass_z = 1 / value("aEWM1"), value("MZ")
    root = math.sqrt(mass_z**4 / 4 - alpha * math.pi * mass_z**2 / (value("Gf") * math.sqrt(2)))
    parameters = {"mass_w": math.sqrt(mass_z**2 / 2 + root), "width_w": value("WW"), "mass_z": mass_z}
    return parameters, (4 * math.pi * alpha * 4 * math.pi * value("aS")) ** 2


def legs_of(event: pylhe.LHEEvent) -> tuple[list[int], np.ndarray]:
    legs = [particle for particle in event.particles if abs(particle.status) == 1]
    return [leg.id for leg in legs], np.array([[leg.e, leg.px, leg.py, leg.pz] for leg in legs])


def standalone(madgraph: MadGraph, events: list[tuple[list[int], np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """MadGraph's |M|², and its seconds, for each event."""

    def in_order(names: list[str]) -> list[int]:
        return sorted(range(6), key=lambda leg: (leg >= 2, names[leg]))

    trees = madgraph.trees()
    known = {
        tuple(names[leg] for leg in in_order(names)): (number, np.argsort(in_order(names)))
        for number, tree in enumerate(trees)
        for names in tree.processes
    }
    members = defaultdict(dict)
    for index, (codes, momenta) in enumerate(events):
        names = list(map(name_of, codes))
        number, legs = known[tuple(names[leg] for leg in in_order(names))]
        members[number][index] = momenta[in_order(names)][legs]

    squares, seconds = np.zeros((2, len(events)))
    for number, points in members.items():
        squares[list(points)], seconds[list(points)] = trees[number].evaluate(list(points.values()))
    return squares, seconds


def our_seconds(events: list[pylhe.LHEEvent], parameters: pyvjj.Parameters) -> float:
    """For one event of the sample, in batches, with the error estimate and the rescue."""
    codes, momenta = map(np.array, zip(*map(legs_of, events), strict=True))
    momenta[:, :2] *= -1
    mu = np.array([event.eventinfo.scale for event in events])
    pyvjj.hard_function(codes, momenta, mu=mu, parameters=parameters)  # loads the kernels
    chosen = np.resize(np.arange(len(events)), max(len(events), TIMED_EVENTS))
    seconds = cpu_seconds(
        lambda: pyvjj.hard_function(codes[chosen], momenta[chosen], mu=mu[chosen], parameters=parameters)
    )
    return seconds / len(chosen)


def keep_sample(source: Path, events: list[pylhe.LHEEvent], born: np.ndarray, parameters: dict, path: Path) -> None:
    """The first event of each channel as MadGraph wrote it, without the banner, and its matrix element."""
    text = gzip.decompress(source.read_bytes()).decode()
    blocks = re.findall(r"<event>.*?</event>\n", text, re.DOTALL)
    first = {}
    for index, (codes, _) in enumerate(map(legs_of, events)):
        first.setdefault((*sorted(codes[:2]), *sorted(codes[2:])), index)
    chosen = list(first.values())[:8]
    header = "<header>\np p > e+ ve j j, as MadGraph5_aMC@NLO wrote it. Its banner is left out.\n</header>\n"
    start = f'<LesHouchesEvents version="3.0">\n{header}' + re.search(r"<init>.*?</init>\n", text, re.DOTALL)[0]
    path.write_text(start + "".join(blocks[index] for index in chosen) + "</LesHouchesEvents>\n")
    source_of_values = "MadGraph's standalone |M|^2, summed over helicities and colours, in units of e^4 g_s^4"
    values = {"source": source_of_values, "parameters": parameters, "born_full": born[chosen].tolist()}
    path.with_suffix(".json").write_text(json.dumps(values, indent=1) + "\n")


def compare(madgraph: MadGraph, count: int, sample: Path | None) -> None:
    source = madgraph.events(count)
    events = list(pylhe.LHEFile.fromfile(source).events)
    as_printed = list(map(legs_of, events))
    with warnings.catch_warnings(action="ignore"):  # the file's eleven digits leave its momenta a little off shell
        on_shell = pyvjj.read_points(source).momenta * np.array([-1, -1, 1, 1, 1, 1])[:, None]
    squares, tree_seconds = standalone(madgraph, [(codes, on_shell[i]) for i, (codes, _) in enumerate(as_printed)])
    parameters, unit = model_of((madgraph.work / "standalone" / "Cards" / "param_card.dat").read_text())

    flags = [f"--{name.replace('_', '-')}={value!r}" for name, value in parameters.items()]
    hard = ["-m", "pyvjj", "hard", "--point", str(source), "--mu", "mur", *flags]
    reweighted, results = madgraph.work / "reweighted.lhe.gz", madgraph.work / "results.npy"
    print(run_process(*hard, "--scale-factors", "0.5,2", "--out", str(reweighted))[2])
    run_process(*hard, "--out", str(results))
    table = np.load(results)

    report(f"events of {count} that are ok", np.sum(table["status"] == 0), at_least=count)
    worst = abs(table["born_full"] * unit / squares - 1).max()
    report("born_full against the standalone matrix element, worst event", worst, at_most=1e-9)
    worst = abs(table["born_full"] * unit / standalone(madgraph, as_printed)[0] - 1).max()
    report("the same, with MadGraph at the momenta as the file prints them", worst, at_most=1e-5)

    in_pylhe = [event.weights for event in pylhe.LHEFile.fromfile(reweighted).events]
    in_pythia = madgraph.weights_in_pythia(reweighted, WEIGHTS)
    report("events that Pythia 8 reads from our file", len(in_pythia), at_least=count)
    ratios = [one[name] / other[name] for one, other in zip(in_pythia, in_pylhe, strict=True) for name in WEIGHTS]
    report("their new weights in Pythia 8 against pylhe, worst", np.max(abs(np.array(ratios) - 1)), at_most=1e-9)
    ratios = np.array([weights["pyvjj_2loop"] for weights in in_pylhe]) / (table["weight"] * table["total"])
    report("the two-loop weight against the table's, worst", abs(ratios - 1).max(), at_most=1e-9)

    ours = our_seconds(events, pyvjj.Parameters(**parameters))
    report("MadGraph: a tree, averaged over the sample", 1e6 * tree_seconds.mean(), "µs")
    report("pyvjj: a two-loop event with its error, averaged over the sample", 1e6 * ours, "µs")
    report("our time for a two-loop event over its time for a tree", ours / tree_seconds.mean())
    if sample:
        keep_sample(source, events, squares / unit, parameters, sample)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("prefix", type=Path, help="of the conda environment")
    parser.add_argument("--events", type=int, default=200)
    parser.add_argument("--work", type=Path, help="keep MadGraph's files in this folder, and use them again")
    parser.add_argument("--sample", type=Path, metavar="FILE.lhe", help="write a few events, for the tests")
    options = parser.parse_args()
    with contextlib.ExitStack() as stack:
        work = options.work or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        compare(MadGraph(options.prefix.absolute(), work.absolute()), options.events, options.sample)


if __name__ == "__main__":
    main()
