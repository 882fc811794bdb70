"""The primes of the paper's appendix B, and its two primary components that are not prime."""

from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.ancillary.decomposition_tables import appendix_table
from pyvjj.checks.base import Check, Outcome
from pyvjj.checks.decompositions import TIME_LIMIT, outcome_of
from pyvjj.geometry import appendix
from pyvjj.support.processes import Deadline


def _primes(data: AmplitudeData) -> Outcome:
    fields = appendix.certifying_fields(appendix_table(), Deadline(TIME_LIMIT))
    used = " and ".join(f"F_{prime}" for prime in sorted({prime for prime in fields.values() if prime}))
    success = f"all {len(fields)} are absolutely prime, over Q by slices over {used}"
    return outcome_of([name for name, prime in fields.items() if prime is None], success, "not certified")


def _primaries(data: AmplitudeData) -> Outcome:
    table = appendix_table()
    success = " and ".join(f"{name} is {prime}-primary" for name, prime in table.radicals.items()) + ", over Q"
    return outcome_of(appendix.false_primaries(table, Deadline(TIME_LIMIT)), success, "not proved primary")


CHECKS = (Check("primes", "proof", _primes), Check("primary-components", "proof", _primaries))
