"""Single helicity amplitudes and partial remainders (sections 2.2 and 2.3 of the paper), with the precision rescue."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.colour_sum import ERROR_NF, by_loop_order, colour_sum_of
from pyvjj.amplitudes.evaluation.dressing import Dressing
from pyvjj.amplitudes.evaluation.frames import Complexes, RealPoints, Reals
from pyvjj.amplitudes.evaluation.jobs import Job, array_chunks, make_job, report_faults
from pyvjj.amplitudes.evaluation.replicas import likely_errors
from pyvjj.amplitudes.evaluation.rescue import DEFAULT_TOLERANCE, evaluate_with_rescue
from pyvjj.amplitudes.evaluation.scales import read_scale
from pyvjj.amplitudes.evaluation.screening import as_momenta, screen
from pyvjj.amplitudes.infrared.schemes import DEFAULT_SUBTRACTION
from pyvjj.amplitudes.process.channels import Channel, parse_channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.amplitudes.process.partial_amplitudes import Partial, generating_remainder
from pyvjj.ancillary.amplitude_data import amplitude_data
from pyvjj.errors import InputError
from pyvjj.generating_set import LEGS, ORDERS, PARTON_LEGS, Order, Partons, partons_named

_GENERATING_ORDER = (-1, 21, 21, 1, -11, 11)  # codes in the order of eq. (2.17), which show the screening the leptons


@dataclass(frozen=True)
class Amplitude:
    """A finite remainder: `orders[l, j]` is the coefficient of (αs Nc/4π)^l (Nf/Nc)^j, with one entry for each point.

    `error` is the relative error of the two-loop remainder at Nf = 5. `status` is as in a HardResult.

    >>> import pyvjj
    >>> momenta = pyvjj.generate_points("u s -> s d e+ ve", 2)
    >>> amplitude = pyvjj.partial_remainder("quarks", "++--", momenta, mu=80)
    >>> amplitude.orders[2, 0].shape, amplitude.status.tolist()
    ((2,), ['ok', 'ok'])
    """

    orders: dict[Order, NDArray[np.complex128]]
    error: NDArray[np.float64]
    status: NDArray[np.str_]


def helicity_amplitudes(
    channel: str | Iterable[int],
    momenta: ArrayLike,
    *,
    mu: ArrayLike | str,
    parameters: Parameters | None = None,
    subtraction: str = DEFAULT_SUBTRACTION,
    tolerance: float = DEFAULT_TOLERANCE,
    rescue: bool = True,
    data: str | os.PathLike[str] | None = None,
) -> dict[tuple[str, tuple[int, ...]], Amplitude]:
    """The paper's M_R for each helicity configuration and colour flow that contributes, in units of e² g_s².

    A key is like ("++--+-", (1, 2, 3, 4)): the helicities of the six legs, all counted as outgoing, and the partons'
    labels in the colour order (q~, g, g, q) or (q~, Q, Q~, q). The arguments are those of `hard_function`.

    >>> import pyvjj
    >>> channel = "u s -> s d e+ ve"
    >>> list(pyvjj.helicity_amplitudes(channel, pyvjj.generate_points(channel, 1), mu=80))
    [('++--+-', (1, 3, 2, 4)), ('+-+-+-', (1, 3, 2, 4))]
    """
    job = make_job(data, parameters, tolerance, rescue, None, subtraction=subtraction)
    colour_sum = colour_sum_of(parse_channel(channel), job.parameters)
    keys = [(each.helicities, tuple(leg + 1 for leg in each.flow)) for each in colour_sum.amplitudes]

    def dressing_at(points: RealPoints) -> Dressing:
        return colour_sum.dressing(points, job.scheme)

    amplitudes = _evaluate(colour_sum.partials, dressing_at, len(keys), colour_sum.channel, momenta, mu, job)
    return dict(zip(keys, amplitudes, strict=True))


def partial_remainder(
    partons: str,
    helicities: str,
    momenta: ArrayLike,
    *,
    mu: ArrayLike | str,
    subtraction: str = DEFAULT_SUBTRACTION,
    tolerance: float = DEFAULT_TOLERANCE,
    rescue: bool = True,
    data: str | os.PathLike[str] | None = None,
) -> Amplitude:
    """R_g(q~, g, g, q; l~, l) if `partons` is "gluons", or R_q(q~, Q, Q~, q; l~, l) if it is "quarks": eq. (2.25).

    `helicities` is like "++--+-"; four signs leave the leptons at "+-". The momenta are real and outgoing, in the
    order of the arguments, and any of them may have negative energy. The error is quoted for Nc = 3.
    The other arguments are those of `hard_function`.

    >>> import pyvjj
    >>> momenta = pyvjj.generate_points("u s -> s d e+ ve", 1)[0]
    >>> remainder = pyvjj.partial_remainder("quarks", "-+-+", momenta, mu=80, tolerance=1e-8)
    >>> bool(remainder.error < 1e-8), list(remainder.orders)[:3]
    (True, [(0, 0), (1, 0), (1, 1)])
    """
    kind = partons_named(partons)
    partial = generating_remainder(kind, _read_helicities(kind, helicities), LEGS)
    job = make_job(data, None, tolerance, rescue, None, subtraction=subtraction)

    def dressing_at(points: RealPoints) -> Dressing:
        itself, ones = np.zeros((1, 1), np.intp), np.ones((len(points), 1, 1), complex)
        return Dressing.at(points, kind, job.scheme, flows=[PARTON_LEGS], partials=itself, couplings=ones)

    return _evaluate([partial], dressing_at, 1, None, momenta, mu, job)[0]


def _read_helicities(partons: Partons, text: str) -> list[int]:
    if not isinstance(text, str) or not re.fullmatch(r"[+-]{4}([+-]{2})?", text):
        raise InputError(f'the helicities are four or six signs, as in "++--+-", not {text!r}')
    if len(text) == len(PARTON_LEGS):
        text += "+-"
    for first, second in partons.fermion_lines:
        if text[first] == text[second]:
            line = f"legs {first + 1} and {second + 1}"
            raise InputError(f"{line} are one fermion line, so their helicities must be opposite")
    return [1 if sign == "+" else -1 for sign in text]


def screened_chunks(
    momenta: Reals, mu: ArrayLike | str, channel: Channel | None
) -> Iterator[tuple[NDArray[np.intp], RealPoints, list[str]]]:
    """Of each chunk: the places of its good points, those points, and the others' problems.

    With no channel, the legs are in the order of the generating amplitudes, and any of them may be incoming.
    """
    scales, scale_legs = read_scale(mu, len(momenta))
    for chunk in array_chunks(momenta, scales, channel.codes if channel else _GENERATING_ORDER):
        points, faults = screen(chunk, scale_legs, first_two_incoming=channel is not None)
        good = np.setdiff1d(np.arange(len(points)), list(faults))
        yield chunk.first + good, points[good], [faults[index] for index in sorted(faults)]


def _evaluate(
    partials: Sequence[Partial],
    dressing_at: Callable[[RealPoints], Dressing],
    count: int,
    channel: Channel | None,
    momenta: ArrayLike,
    mu: ArrayLike | str,
    job: Job,
) -> list[Amplitude]:
    """The `count` amplitudes that a dressing makes of the partial remainders."""
    array, is_single = as_momenta(momenta)
    values = np.full((len(array), count, len(ORDERS)), np.nan, complex)
    errors = np.full((len(array), count), np.nan)
    problems: list[str] = []
    for places, points, faults in screened_chunks(array, mu, channel):
        values[places], errors[places] = _rescued(partials, dressing_at(points), points, job)
        problems += faults

    unstable = errors > job.tolerance
    report_faults(len(array), len(problems), "".join(problems[:1]), int(unstable.any(axis=1).sum()), job.tolerance)
    statuses = np.where(np.isnan(errors), "bad", np.where(unstable, "unstable", "ok"))
    point = 0 if is_single else slice(None)
    return [
        Amplitude(
            {order: values[point, index, place] for place, order in enumerate(ORDERS)},
            errors[point, index],
            statuses[point, index],
        )
        for index in range(count)
    ]


@np.errstate(all="ignore")
def _rescued(partials: Sequence[Partial], dressing: Dressing, points: RealPoints, job: Job) -> tuple[Complexes, Reals]:
    """The amplitudes [point, amplitude, order] and their errors. The worst amplitude decides a point's precision."""

    def errors_of(remainders: Complexes, deviations: Complexes, chosen: Dressing) -> Reals:
        nf_over_nc = ERROR_NF / job.parameters.nc
        *_, value = by_loop_order(chosen.amplitudes(remainders), nf_over_nc)
        shifts = [by_loop_order(chosen.amplitudes(each), nf_over_nc)[-1] for each in np.moveaxis(deviations, -1, 0)]
        errors = likely_errors(np.stack(shifts, axis=-1)) / abs(value) + np.finfo(float).eps
        return np.asarray(np.nan_to_num(errors, nan=np.inf, posinf=np.inf))

    def assess(remainders: Complexes, deviations: Complexes, chosen: NDArray[np.intp]) -> Reals:
        return np.asarray(errors_of(remainders, deviations, dressing[chosen]).max(axis=1))

    data = amplitude_data(job.data)
    found = evaluate_with_rescue(data, partials, points, assess, tolerance=job.tolerance, precisions=job.precisions)
    return dressing.amplitudes(found.remainders), errors_of(found.remainders, found.deviations, dressing)
