"""Unattended reconstruction of the published coefficients, which it may only sample, and of random sums.

By default: the leading term of f^ex, every eighth quark generator, and 12 random sums. `--quarks`, `--gluons` and
`--example` take some minutes each; with `--folder` they keep their results there, and resume.
"""

import argparse
import json
import re
import statistics
import time
from pathlib import Path
from typing import Any

from benchmarks.measure import report
from benchmarks.random_fractions import random_sum
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.ancillary.published import PublishedData
from pyvjj.parsers.expressions import parse_expression
from pyvjj.parsers.printers import to_text
from pyvjj.parsers.sources import read_source
from pyvjj.parsers.text import read_text
from pyvjj.reconstruction.black_box import BlackBox, Sampler, tree_box
from pyvjj.reconstruction.driver import DEFAULT_EFFORT, reconstruct
from pyvjj.reconstruction.result import Reconstruction
from pyvjj.reconstruction.subtraction.remainder import examine
from pyvjj.reconstruction.subtraction.steps import Subtraction
from pyvjj.support.files import write_text
from pyvjj.symbolic.atoms import Tree

EXAMPLE = "gluons_nmhv", 112
LEADING_TERM = (
    "-105/256 (s_56-s_23-s_14)(s_134-s_124)⟨6|1+4|5]⟨4|2+3|1]⟨3|1+4|2](s_123-s_234)⟨23⟩[32]⟨56⟩[65]"
    "/(Δ_{14|23|56}^4 ⟨2|1+4|3])"
)


def count_terms(tex: str) -> int:
    """The rational coefficients written in the numerators of a document, as the paper counts them."""
    numerators = re.findall(r"\\frac\{(.*?)\}\{", re.sub(r"[⟨\[][^⟩\]]*[⟩\]]", "x", tex))
    return sum(len(re.findall(r"(?:^|[-+(])[0-9]", numerator)) for numerator in numerators)


def published_file(space: str, number: int) -> Path:
    return PublishedData().folder(space) / f"coeff_{number}.tex"


def first_subtraction(box: BlackBox) -> Tree:
    """What the driver subtracts first."""
    remainder = examine(Sampler(box), denominator_factors())
    step = Subtraction(remainder).step()
    assert step is not None
    return Reconstruction(remainder.alphabet, step.terms, 0).tree


def rebuild(space: str, number: int, effort: int, folder: Path | None) -> dict[str, Any]:
    name, file = f"{space}_{number}_effort_{effort}", published_file(space, number)
    if folder and (record := folder / f"{name}.json").exists():
        return dict(json.loads(record.read_text()))
    box, start = tree_box(read_source(file)), time.process_time()
    result = reconstruct(box, effort=effort, checkpoint=folder and folder / name)
    figures = {
        "published": count_terms(read_text(file)),
        "terms": count_terms(result.to_tex()),
        "samples": result.samples,
        "largest_integer": result.largest_integer,
        "seconds": time.process_time() - start,
    }
    if folder:
        write_text(folder / f"{name}.tex", result.to_tex())
        write_text(record, json.dumps(figures))
    print(f"  {space}/coeff_{number}: {figures}", flush=True)
    return figures


def summarise(what: str, rows: list[dict[str, Any]], *, has_targets: bool = False) -> None:
    column = {name: [row[name] for row in rows] for name in rows[0]}
    published = sum(column["published"])
    report(
        f"{what}: terms (published: {published:,})",
        sum(column["terms"]),
        at_most=1.5 * published if has_targets else None,
    )
    report("  functions that are longer than published", sum(row["terms"] > row["published"] for row in rows))
    report("  samples, median", statistics.median(column["samples"]))
    report("  samples, most", max(column["samples"]))
    report("  largest integer", max(column["largest_integer"]))
    report("  time, median", statistics.median(column["seconds"]), "s", at_most=60 if has_targets else None)
    report("  time, longest", max(column["seconds"]), "s")
    report("  time, in all", sum(column["seconds"]), "s")


def random_sums(seeds: range, effort: int) -> None:
    rows = []
    for seed in seeds:
        tree, terms = random_sum(seed, 2 + seed % 4, decay_current=seed % 3 > 0)
        start = time.process_time()
        result = reconstruct(tree_box([tree]), effort=effort)  # raises unless the result is verified
        rows.append((terms, result.terms, time.process_time() - start))
    given, found, seconds = zip(*rows, strict=True)
    report(f"{len(rows)} random sums of 2 to 5 fractions, all verified: terms (given: {sum(given)})", sum(found))
    report("  sums that are longer than given", sum(row[1] > row[0] for row in rows))
    report("  time, median", statistics.median(seconds), "s", at_most=10)
    report("  time, longest", max(seconds), "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quarks", action="store_true", help="all 86 quark generators")
    parser.add_argument("--gluons", action="store_true", help="all 54 gluon MHV generators")
    parser.add_argument("--example", action="store_true", help="f^ex whole")
    parser.add_argument("--random", type=int, default=0, metavar="COUNT", help="so many random sums")
    parser.add_argument("--effort", type=int, default=DEFAULT_EFFORT)
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    effort, folder = arguments.effort, arguments.folder
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    if not (arguments.quarks or arguments.gluons or arguments.example or arguments.random):
        found = first_subtraction(tree_box(read_source(published_file(*EXAMPLE))))
        verdict = "the paper's" if (found - parse_expression(LEADING_TERM)).expand() == 0 else "NOT the paper's"
        print(f"the leading term of f^ex is {verdict}: {to_text(found)}")
        rows = [rebuild("quarks_nmhv", number, effort, folder) for number in range(5, 86, 8)]
        summarise("every eighth quark generator", rows, has_targets=True)
        random_sums(range(1000, 1012), effort)
    if arguments.quarks:
        summarise(
            "86 quark generators", [rebuild("quarks_nmhv", n, effort, folder) for n in range(86)], has_targets=True
        )
    if arguments.gluons:
        summarise("54 gluon MHV generators", [rebuild("gluons_mhv", n, effort, folder) for n in range(54)])
    if arguments.example:
        summarise("f^ex", [rebuild(*EXAMPLE, effort, folder)])
    if arguments.random:
        random_sums(range(1000, 1000 + arguments.random), effort)


if __name__ == "__main__":
    main()
