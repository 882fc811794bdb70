"""The primes of the paper's appendix B, and its two primary components that are not prime."""

from pyvjj.ancillary.decomposition_tables import appendix_table
from pyvjj.ancillary.published import PublishedData
from pyvjj.checks.base import Check, Outcome
from pyvjj.checks.decompositions import TIME_LIMIT, outcome_of
from pyvjj.geometry import appendix
from pyvjj.support.processes import Deadline


def _primes(data: PublishedData) -> Outcome:
    table = appendix_table()
    success = f"all {len(table.primaries) - len(table.radicals)} are absolutely prime, over Q by slices over F_32003"
    return outcome_of(appendix.uncertified_primes(table, Deadline(TIME_LIMIT)), success, "not certified")


def _primaries(data: PublishedData) -> Outcome:
    table = appendix_table()
    success = " and ".join(f"{name} is {prime}-primary" for name, prime in table.radicals.items()) + ", over Q"
    return outcome_of(appendix.false_primaries(table, Deadline(TIME_LIMIT)), success, "not proved primary")


CHECKS = (Check("primes", "proof", _primes), Check("primary-components", "proof", _primaries))
