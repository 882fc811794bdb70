"""Unattended reconstruction of the published coefficients, which it may only sample, and of random sums.

By default: the leading term of f^ex, the 86 quark generators and 20 random sums. `--all` adds f^ex whole, the 54 gluon
MHV generators and many more random sums.
"""

import argparse
import re
import statistics
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measure import report
from benchmarks.random_fractions import random_sum
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.ancillary.published import PublishedData
from pyvjj.interactive.expression import Expression
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.parsers.expressions.sources import read_source
from pyvjj.parsers.input.text import read_text
from pyvjj.reconstruction.sampling.black_box import Sampler, tree_box
from pyvjj.reconstruction.subtraction.residual import examine
from pyvjj.reconstruction.subtraction.steps import Subtraction
from pyvjj.reconstruction.workflow.driver import DEFAULT_EFFORT, reconstruct
from pyvjj.reconstruction.workflow.result import Reconstruction
from pyvjj.reconstruction.workflow.run import COMFORTABLE_UNKNOWNS
from pyvjj.symbolic.atoms import Tree

EXAMPLE = "gluons_nmhv", 112
LEADING_TERM = (
    "-105/256 (s_56-s_23-s_14)(s_134-s_124)⟨6|1+4|5]⟨4|2+3|1]⟨3|1+4|2](s_123-s_234)s_23 s_56/(Δ_{14|23|56}^4 ⟨2|1+4|3])"
)
PARTS = ("leading", "quarks", "random", "example", "gluons")
_FIRST_SEED = 1000
_LEGS_OF_SEEDS = (6, 6, 6, 6, 6, 6, 6, 4, 5, 7)


class Row(NamedTuple):
    given: int  # terms
    terms: int
    samples: int
    largest_integer: int
    seconds: float


def count_terms(tex: str) -> int:
    """The rational coefficients written in the numerators of a document, as the paper counts them."""
    numerators = re.findall(r"\\frac\{(.*?)\}\{", re.sub(r"[⟨\[][^⟩\]]*[⟩\]]", "x", tex))
    return sum(len(re.findall(r"(?:^|[-+(])[0-9]", numerator)) for numerator in numerators)


def published_file(data: PublishedData, space: str, number: int) -> Path:
    return data.folder(space) / f"coeff_{number}.tex"


def leading_term(data: PublishedData) -> Tree:
    """What the reconstruction of f^ex subtracts first."""
    residual = examine(Sampler(tree_box(read_source(published_file(data, *EXAMPLE)))), denominator_factors())
    step = Subtraction(residual).step(COMFORTABLE_UNKNOWNS)
    assert step is not None
    return Reconstruction(residual.alphabet, step.terms, 0).tree


def rebuild(tree: Tree, given: int, effort: int, legs: int = 6) -> Row:
    """Beyond its own verification, the written result is read back and compared modulo a 46-bit prime."""
    start = time.process_time()
    result = reconstruct(tree_box([tree]), legs=legs, effort=effort)
    seconds = time.process_time() - start
    points = Points.random(3, legs=legs, field=FiniteField(2**45 + 59))
    if not np.array_equal(tree_box(read_source(result.to_tex(), legs=legs))(points), tree_box([tree])(points)):
        raise SystemExit(f"a WRONG result for {to_text(tree)}")
    return Row(given, result.terms, result.samples, result.largest_integer, seconds)


def rebuild_published(data: PublishedData, space: str, number: int, effort: int) -> Row:
    file = published_file(data, space, number)
    (tree,) = read_source(file)
    return rebuild(tree, count_terms(read_text(file)), effort)


def rebuild_random(seed: int, effort: int) -> Row:
    legs = _LEGS_OF_SEEDS[seed % len(_LEGS_OF_SEEDS)]
    return rebuild(*random_sum(seed, 2 + seed % 4, legs=legs, decay_current=seed % 3 > 0), effort, legs)


def summarise(what: str, rows: list[Row], most_terms: float | None = None, most_seconds: float | None = None) -> None:
    """The targets are a multiple of the given terms, and the median time."""
    given, terms, samples, integers, seconds = zip(*rows, strict=True)
    report(f"{what}: terms (given: {sum(given):,})", sum(terms), at_most=most_terms and most_terms * sum(given))
    report("  functions that are longer than given", sum(row.terms > row.given for row in rows))
    report("  samples, median", statistics.median(samples))
    report("  samples, most", max(samples))
    report("  largest integer", max(integers))
    report("  time, median", statistics.median(seconds), "s", at_most=most_seconds)
    report("  time, longest", max(seconds), "s")
    report("  time, in all", sum(seconds), "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--effort", type=int, default=DEFAULT_EFFORT)
    arguments = parser.parse_args()
    parts = [arguments.only] if arguments.only else PARTS if arguments.all else PARTS[:3]
    data, effort = PublishedData(), arguments.effort
    if "leading" in parts:
        found = leading_term(data)
        verdict = "the paper's" if (Expression(found) - LEADING_TERM).is_zero() else "NOT the paper's"
        print(f"the leading term of f^ex is {verdict}: {to_text(found)}")
    if "quarks" in parts:
        summarise(
            "86 quark generators", [rebuild_published(data, "quarks_nmhv", n, effort) for n in range(86)], 1.5, 60
        )
    if "random" in parts:
        rows = [rebuild_random(_FIRST_SEED + index, effort) for index in range(200 if arguments.all else 20)]
        summarise(f"{len(rows)} random sums of 2 to 5 fractions, all exact", rows, most_seconds=10)
    if "example" in parts:
        summarise("f^ex", [rebuild_published(data, *EXAMPLE, effort)])
    if "gluons" in parts:
        summarise("54 gluon MHV generators", [rebuild_published(data, "gluons_mhv", n, effort) for n in range(54)])


if __name__ == "__main__":
    main()
