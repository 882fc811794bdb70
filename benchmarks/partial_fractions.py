"""Partial fractions from analytic structure on f^ex, the example of section 4.2 of the paper.

By default: its denominator, its symmetry, the paper's steps with their sizes, and the steps that are found unattended.
`--fit` also fits the paper's last ansatz, and `--reconstruct` runs the whole method. Each takes some minutes.
"""

import argparse
import time

import numpy as np

from benchmarks.measure import report
from pyvjj.ancillary.published import PublishedData
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.parsers.expressions.sources import read_source
from pyvjj.reconstruction.algebra.wording import counted
from pyvjj.reconstruction.partial_fractions.fitting import (
    fit_modulo,
    plain_ansatz,
    plan_ansaetze,
)
from pyvjj.reconstruction.partial_fractions.fraction_ansatz import FractionAnsatz
from pyvjj.reconstruction.partial_fractions.separation import CLEAN, Separation
from pyvjj.reconstruction.sampling.black_box import Sampler, tree_box
from pyvjj.reconstruction.sampling.denominators import Denominators, least_common_denominators
from pyvjj.reconstruction.sampling.factors import paper_factors
from pyvjj.reconstruction.workflow.driver import reconstruct

DENOMINATOR = "⟨14⟩^2[14]^2⟨56⟩[56]⟨1|2+4|3]^2⟨2|1+4|3]^4⟨2|1+3|4]^2Δ_14|23|56^4"
STEPS = (("⟨1|2+4|3]", "Δ_14|23|56", CLEAN), ("⟨14⟩", "[14]", CLEAN), ("⟨2|1+4|3]", "Δ_14|23|56", 5))
SIZES = (104128, 42928, 26637, 13532)  # the paper misprints the third as 26737


def example_sampler(data: PublishedData) -> Sampler:
    return Sampler(tree_box(read_source(data.folder("gluons_nmhv") / "coeff_112.tex")))


def paper_steps(sampler: Sampler, denominators: Denominators) -> list[FractionAnsatz]:
    steps, index = [plain_ansatz(sampler, denominators)], denominators.factors.trees.index
    for first, second, order in STEPS:
        rule = Separation(index(parse_expression(first)), index(parse_expression(second)), order)
        steps.append(steps[-1].separate(rule))
    return steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--reconstruct", action="store_true")
    arguments = parser.parse_args()
    sampler, factors = example_sampler(PublishedData()), paper_factors()
    denominators = least_common_denominators(sampler, factors)
    found = factors.product(denominators.poles[0])
    verdict = "the paper's" if found == parse_expression(DENOMINATOR) else "NOT the paper's"
    print(f"denominator, from {sampler.samples} samples: {to_text(found)} ({verdict})")
    steps = paper_steps(sampler, denominators)
    for step, expected in zip(steps, SIZES, strict=True):
        verdict = "equal" if step.size == expected else "MISSED"
        report(
            f"ansatz of {counted(len(step.denominators), 'fraction')} (the paper: {expected:,}, {verdict})", step.size
        )
    start = time.process_time()
    print("sizes found unattended:", ", ".join(f"{step.size:,}" for step in plan_ansaetze(sampler, denominators)))
    report("  time", time.process_time() - start, "s")
    if arguments.fit:
        start = time.process_time()
        coefficients = fit_modulo(sampler, factors, steps[-1].fractions(), DEFAULT_PRIME)
        if coefficients is None:
            raise SystemExit("the paper's last ansatz does NOT fit")
        report(f"the paper's last ansatz of {len(coefficients):,} fits: terms", np.count_nonzero(coefficients))
        report("  time", time.process_time() - start, "s")
    if arguments.reconstruct:
        start = time.process_time()
        result = reconstruct(sampler.box, method="partial-fractions", effort=0, progress=print)
        report("unattended and verified: terms (the paper: 3,504)", result.terms)
        report("  digits of the largest integer (the paper's largest numerator: 19)", len(str(result.largest_integer)))
        report("  samples", result.samples)
        report("  time", time.process_time() - start, "s")


if __name__ == "__main__":
    main()
