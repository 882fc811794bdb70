"""Single helicity amplitudes and partial remainders (sections 2.2 and 2.3 of the paper), with the precision rescue."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.colour_sum import ColourSum
from pyvjj.amplitudes.evaluation.frames import RealPoints, Reals
from pyvjj.amplitudes.evaluation.hard_functions import Job, array_chunks, make_job, published, report_faults
from pyvjj.amplitudes.evaluation.rescue import DEFAULT_TOLERANCE, ERROR_NF, by_loop_order, evaluate_with_rescue
from pyvjj.amplitudes.evaluation.scales import read_scale
from pyvjj.amplitudes.evaluation.screening import as_momenta, screen
from pyvjj.amplitudes.infrared.anomalous_dimensions import check_partons
from pyvjj.amplitudes.process.channels import parse_channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.amplitudes.process.partial_amplitudes import Partial, generating_remainder
from pyvjj.ancillary.published import ORDERS
from pyvjj.errors import InputError
from pyvjj.support.double_double_arrays import Complexes

_ANY_CHANNEL = (-1, 21, 21, 1, -11, 11)  # tells the screening that legs 5 and 6 are the leptons


@dataclass(frozen=True)
class Amplitude:
    """A finite remainder: `orders[l, j]` is the coefficient of (αs Nc/4π)^l (Nf/Nc)^j, with one entry for each point.

    `error` is the relative error of the two-loop remainder at Nf = 5. `status` is as in a HardResult.
    """

    orders: dict[tuple[int, int], NDArray[np.complex128]]
    error: NDArray[np.float64]
    status: NDArray[np.str_]


def helicity_amplitudes(
    channel: str | Iterable[int],
    momenta: ArrayLike,
    *,
    mu: ArrayLike | str,
    parameters: Parameters | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    rescue: bool = True,
    data: str | os.PathLike[str] | None = None,
) -> dict[tuple[str, tuple[int, ...]], Amplitude]:
    """The paper's M_R for each helicity configuration and colour flow that contributes, in units of e² g_s².

    A key is like ("++--+-", (1, 2, 3, 4)): the helicities of the six legs, all counted as outgoing, and the partons'
    labels in the colour order (q~, g, g, q) or (q~, Q, Q~, q). The arguments are those of `hard_function`.
    """
    options = make_job(data, parameters, tolerance, rescue, None)
    total = ColourSum(parse_channel(channel), options.parameters)
    amplitudes = _evaluate(total.partials, total.dress, total.channel.codes, momenta, mu, options)
    keys = [(amplitude.helicities, tuple(leg + 1 for leg in amplitude.flow)) for amplitude in total.amplitudes]
    return dict(zip(keys, amplitudes, strict=True))


def partial_remainder(
    partons: str,
    helicities: str,
    momenta: ArrayLike,
    *,
    mu: ArrayLike | str,
    tolerance: float = DEFAULT_TOLERANCE,
    rescue: bool = True,
    data: str | os.PathLike[str] | None = None,
) -> Amplitude:
    """R_g(q~, g, g, q; l~, l) if `partons` is "gluons", or R_q(q~, Q, Q~, q; l~, l) if it is "quarks".

    `helicities` is like "++--+-"; four signs leave the leptons at "+-". The momenta are real and outgoing, in the
    order of the arguments, and any of them may have negative energy. The error is quoted for Nc = 3.
    """
    check_partons(partons)
    if not isinstance(helicities, str) or not re.fullmatch(r"[+-]{4}([+-]{2})?", helicities):
        raise InputError(f'the helicities are four or six signs, as in "++--+-", not {helicities!r}')
    signs = [1 if sign == "+" else -1 for sign in (helicities + "+-")[:6]]
    for first, second in [(1, 4), (5, 6)] + [(2, 3)] * (partons == "quarks"):
        if signs[first - 1] == signs[second - 1]:
            raise InputError(f"legs {first} and {second} are one fermion line, so their helicities must be opposite")
    options = make_job(data, None, tolerance, rescue, None)
    partial = generating_remainder(partons, signs, range(6))
    return _evaluate([partial], lambda remainders, _: remainders, None, momenta, mu, options)[0]


def screened_chunks(
    momenta: Reals, mu: ArrayLike | str, codes: tuple[int, ...] | None
) -> Iterator[tuple[NDArray[np.intp], RealPoints, list[str]]]:
    """Of each chunk: the places of its good points, those points, and the others' problems. No codes: any crossing."""
    scales, scale_legs = read_scale(mu, len(momenta))
    for chunk in array_chunks(momenta, scales, codes or _ANY_CHANNEL):
        points, faults = screen(chunk, scale_legs, first_two_incoming=codes is not None)
        good = np.setdiff1d(np.arange(len(points)), list(faults))
        yield chunk.first + good, points[good], [faults[index] for index in sorted(faults)]


def _evaluate(
    partials: Sequence[Partial],
    dress: Callable[[Complexes, RealPoints], Complexes],
    codes: tuple[int, ...] | None,
    momenta: ArrayLike,
    mu: ArrayLike | str,
    job: Job,
) -> list[Amplitude]:
    def errors_of(remainders: Complexes, deviations: Complexes, points: RealPoints) -> Reals:
        value, shift = (
            by_loop_order(dress(part, points), ERROR_NF / job.parameters.nc)[2] for part in (remainders, deviations)
        )
        return np.nan_to_num(np.maximum(abs(shift) / abs(value), np.finfo(float).eps), nan=np.inf, posinf=np.inf)

    array, is_single = as_momenta(momenta)
    no_points = RealPoints.from_momenta(array[:0], np.empty(0))
    width = dress(np.empty((0, len(partials), len(ORDERS)), complex), no_points).shape[1]
    values, errors = np.full((len(array), width, len(ORDERS)), np.nan, complex), np.full((len(array), width), np.nan)
    problems: list[str] = []
    for places, points, faults in screened_chunks(array, mu, codes):
        problems += faults
        with np.errstate(all="ignore"):
            found = evaluate_with_rescue(
                published(job.data),
                partials,
                points,
                lambda *evaluation: errors_of(*evaluation).max(axis=1),
                tolerance=job.tolerance,
                precisions=job.precisions,
            )
            values[places] = dress(found.remainders, points)
            errors[places] = errors_of(found.remainders, found.deviations, points)
    unstable = errors > job.tolerance
    report_faults(len(array), len(problems), "".join(problems[:1]), int(unstable.any(axis=1).sum()), job.tolerance)
    statuses = np.where(np.isnan(errors), "bad", np.where(unstable, "unstable", "ok"))
    point = 0 if is_single else slice(None)
    return [
        Amplitude(
            {order: values[point, index, i] for i, order in enumerate(ORDERS)},
            errors[point, index],
            statuses[point, index],
        )
        for index in range(width)
    ]
