"""The primary decompositions of the paper's appendix B, ours at two loops, and the worked example of section 4.3."""

from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.ancillary.decomposition_tables import appendix_table, two_loop_table
from pyvjj.ancillary.published import PublishedData
from pyvjj.checks.base import Check, Outcome, PublishedCheck
from pyvjj.geometry import appendix, two_loop, worked_example
from pyvjj.geometry.operations import SLICE_PRIME
from pyvjj.kinematics.fields import PAdics
from pyvjj.support.processes import Deadline

TIME_LIMIT = 900  # seconds: thirty times what the slowest of these checks needs


def outcome_of(faults: list[str], success: str, failure: str) -> Outcome:
    shown = ", ".join(faults[:8]) + (f" and {len(faults) - 8} more" if len(faults) > 8 else "")
    return Outcome(not faults, f"{failure}: {shown}" if faults else success)


def _appendix(data: AmplitudeData) -> Outcome:
    table = appendix_table()
    success = f"{len(table.rows)} ideals and the two-loop example equal their intersections, over Q"
    return outcome_of(appendix.false_decompositions(table, Deadline(TIME_LIMIT)), success, "false over Q")


def _coverage(data: AmplitudeData) -> Outcome:
    faults = [f"(D_{first}, D_{second})" for first, second in appendix.uncovered_pairs(appendix_table())]
    return outcome_of(
        faults, "each pair of the first 40 factors is a relabelled ideal of the appendix, over Q", "not covered"
    )


def _two_loop(data: AmplitudeData) -> Outcome:
    table = two_loop_table()
    faults = two_loop.unproved_rows(table, Deadline(TIME_LIMIT)) + two_loop.missing_orbits(table)
    success = (
        f"all {len(table.rows)} orbits of pairs with a two-loop factor, over Q by slices over F_{SLICE_PRIME}; "
        "each new prime holds its listed generators"
    )
    return outcome_of(faults, success, "not proved")


def _worked_example(data: AmplitudeData) -> Outcome:
    faults = worked_example.false_statements(worked_example.STATEMENTS, TIME_LIMIT)
    return outcome_of(faults, "its radicals, intersections and symbolic powers, over Q", "false over Q")


def _valuations(data: PublishedData) -> Outcome:
    function, field = data.basis("gluons_nmhv").generators[worked_example.COEFFICIENT], PAdics()
    success = "f^ex has -4 and -9, and its numerator the stated zeros, at p-adic points for random primes"
    return outcome_of(worked_example.wrong_valuations(function, field), success, "differs from the paper")


CHECKS = (
    Check("decompositions", "proof", _appendix),
    Check("pair-coverage", "proof", _coverage),
    Check("two-loop-decompositions", "proof", _two_loop),
    Check("worked-example", "proof", _worked_example),
    PublishedCheck("valuations", "sample", _valuations),
)
