"""The 78 hard functions of the paper's appendix A: every channel of W+ and Z production, at one point."""

from typing import Any

import numpy as np

from pyvjj.amplitudes.evaluation.hard_functions import evaluate_chunk, make_job
from pyvjj.amplitudes.evaluation.records import OK
from pyvjj.amplitudes.evaluation.screening import chunk_of
from pyvjj.amplitudes.process.channels import parse_channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.ancillary.published import PublishedData
from pyvjj.ancillary.references import reference_table
from pyvjj.checks.base import Check, Outcome

_AGREEMENT = 1e-8  # the table prints ten digits


def compare(data: PublishedData, table: Any) -> Outcome:
    names = {"mass_w": "MW", "width_w": "GW", "mass_z": "MZ", "width_z": "GZ", "nc": "Nc"}
    values: dict[str, Any] = {name: float(table[key]) for name, key in names.items()}
    channels = list(table["channels"])
    momenta = np.tile(np.array(table["momenta"], float), (len(channels), 1, 1))
    codes = [parse_channel(channel).codes for channel in channels]
    chunk = chunk_of(0, momenta, np.full(len(channels), float(table["mu"])), codes)
    rows = evaluate_chunk(make_job(None, Parameters(**values), _AGREEMENT, True, None), chunk, data).rows
    found = np.column_stack([rows["H" + column.replace(",", "")] for column in table["columns"]])
    expected = np.array(list(table["channels"].values()), float)
    misses = np.nan_to_num(abs(found / expected - 1), nan=np.inf)
    row, column = np.unravel_index(misses.argmax(), misses.shape)
    if misses[row, column] > _AGREEMENT:
        name = f"H[{table['columns'][column]}] of {channels[row]}"
        worst = f"{name} is {found[row, column]:.10g}, not {expected[row, column]}"
        return Outcome(False, f"{np.sum(misses > _AGREEMENT)} of {misses.size} numbers differ: {worst}")
    if (rows["status"] != OK).any():
        return Outcome(False, f"{channels[rows['status'].argmax()]} is marked unstable")
    return Outcome(True, f"{misses.size} numbers in {len(channels)} channels agree to {misses.max():.0e}")


CHECKS = (Check("hard-functions", "numerical", lambda data: compare(data, reference_table("hard_functions"))),)
