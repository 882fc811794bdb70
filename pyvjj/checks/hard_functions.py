"""The 78 hard functions of the paper's appendix A, and the full-colour Born of ten channels from MadGraph."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.jobs import make_job
from pyvjj.amplitudes.evaluation.records import OK
from pyvjj.amplitudes.evaluation.screening import chunk_of
from pyvjj.amplitudes.evaluation.stages import evaluate_events
from pyvjj.amplitudes.process.channels import parse_channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.ancillary.references import BornTable, HardFunctionTable, reference_table
from pyvjj.checks.base import Check, Outcome

_AGREEMENT = 1e-8  # the paper prints ten digits
_ANY_SCALE = 100.0  # a tree does not depend on it


def compare(data: AmplitudeData, table: HardFunctionTable) -> Outcome:
    parameters = Parameters(
        mass_w=float(table["MW"]),
        width_w=float(table["GW"]),
        mass_z=float(table["MZ"]),
        width_z=float(table["GZ"]),
        nc=float(table["Nc"]),
    )
    channels = list(table["channels"])
    rows = _records(data, channels, table["momenta"], float(table["mu"]), parameters)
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


def compare_born(data: AmplitudeData, table: BornTable) -> Outcome:
    channels = list(table["born_full"])
    at_points = [_records(data, channels, point, _ANY_SCALE, Parameters()) for point in table["momenta"]]
    found = np.column_stack([rows["born_full"] for rows in at_points])
    expected = np.array(list(table["born_full"].values()))

    misses = np.nan_to_num(abs(found / expected - 1), nan=np.inf)
    row, point = np.unravel_index(misses.argmax(), misses.shape)
    if misses[row, point] > _AGREEMENT:
        return Outcome(False, f"the Born of {channels[row]} is {found[row, point]:.10g}, not {expected[row, point]}")
    return Outcome(True, f"{misses.size} full-colour trees agree with MadGraph's to {misses.max():.0e}")


def _records(
    data: AmplitudeData, channels: Sequence[str], point: ArrayLike, mu: float, parameters: Parameters
) -> NDArray[np.void]:
    """One point as an event of each channel."""
    momenta = np.tile(np.array(point, float), (len(channels), 1, 1))
    codes = [parse_channel(channel).codes for channel in channels]
    chunk = chunk_of(0, momenta, np.full(len(channels), mu), codes)
    return evaluate_events(make_job(None, parameters, _AGREEMENT, True, None), chunk, data).rows


CHECKS = (
    Check("hard-functions", "numerical", lambda data: compare(data, reference_table("hard_functions"))),
    Check("born", "numerical", lambda data: compare_born(data, reference_table("born"))),
)
