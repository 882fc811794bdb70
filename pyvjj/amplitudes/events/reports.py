"""A finished run as its outputs show it: each event's record, with its weight, its αs and its sum."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.records import (
    BAD,
    COEFFICIENTS,
    HARD_ORDERS,
    OK,
    SKIPPED,
    STATUSES,
    UNSTABLE,
    Records,
)
from pyvjj.amplitudes.evaluation.screening import count_causes, describe
from pyvjj.amplitudes.events.runs import Run, Settings
from pyvjj.amplitudes.events.strong_coupling import Coupling, run_alpha_s
from pyvjj.errors import InputError
from pyvjj.support.notes import warn

_BORN_POWER = 2  # of αs


class Batch(NamedTuple):
    """Consecutive events. The axis `scale` runs over μ, and then its multiples."""

    first: int
    rows: NDArray[np.void]  # the records, with their final status
    problems: dict[int, str]
    context: NDArray[np.void]
    coefficients: Reals  # [event, scale, order]: H(l)[j]
    orders: Reals  # [event, scale, loops - 1]: H(1) and H(2) at the run's Nf
    alpha_s: Reals  # [event, scale]
    born_factors: Reals  # [event, scale]: how the weight's αs² changes

    @property
    def terms(self) -> Reals:
        """[event, scale, loops - 1]: (αs/2π)^l H(l)."""
        return np.asarray(self.orders * (self.alpha_s[..., None] / (2 * np.pi)) ** np.array([1, 2]))

    @property
    def totals(self) -> Reals:
        """[event, scale]: the hard function through αs²."""
        return np.asarray(1 + self.terms.sum(axis=2))

    @property
    def weight_factors(self) -> Reals:
        """[event, scale, loops - 1]: the weight through one loop and through two, over the event's own."""
        return np.asarray(self.born_factors[..., None] * (1 + self.terms.cumsum(axis=2)))


@dataclass(frozen=True)
class Report:
    """Iterating gives the batches. If it `needs_alpha_s`, an event without one is bad."""

    run: Run
    settings: Settings
    coupling: Coupling
    needs_alpha_s: bool = False

    def __iter__(self) -> Iterator[Batch]:
        first = 0
        for records, context in self.run:
            yield self._batch(first, records, context)
            first += len(context)

    @property
    def scale_factors(self) -> tuple[float, ...]:
        return self.run.job.scale_factors

    @property
    def has_alpha_s(self) -> bool:
        return self.coupling.is_given or self.run.file.has_alpha_s

    @property
    def description(self) -> Settings:
        coupling = self.coupling
        if not self.has_alpha_s:
            return self.settings | {"nf": coupling.nf}
        if coupling.at_mass_z is not None:
            source: Settings = {"alpha_s_mz": coupling.at_mass_z}
        else:
            source = {"alpha_s": "event" if coupling.fixed is None else coupling.fixed}
        return self.settings | source | {"nf": coupling.nf, "rescale_born": coupling.rescale_born}

    @cached_property
    def counts(self) -> dict[str, int]:
        """The number of events of each status."""
        counts = sum(np.bincount(batch.rows["status"], minlength=len(STATUSES)) for batch in self)
        return dict(zip(STATUSES, np.asarray(counts).tolist(), strict=True))

    @property
    def count(self) -> int:
        return sum(self.counts.values())

    def check_faults(self) -> None:
        """Refuse a run in which nothing could be computed, and warn of any other with faults."""
        count, bad, skipped = self.count, self.counts["bad"], self.counts["skipped"]
        if bad == count == 1:
            raise InputError(next(self._problems()))
        notes = []
        if skipped:
            legs = Counter(number for batch in self for number in batch.context["other_legs"].tolist() if number)
            kinds = ", ".join(f"{events} with {number} legs" for number, events in sorted(legs.items()))
            notes.append(f"{skipped} of {count} events are skipped, since they do not have 6 legs: {kinds}")
        if bad:
            share = f"all {count} events are bad" if bad == count else f"{bad} of {count} events are bad"
            notes.append(f"{share}, by cause:{count_causes(self._problems())}")
        if bad + skipped == count:
            raise InputError("no event can be evaluated: " + "; ".join(notes))

        if unstable := self.counts["unstable"]:
            above = f"have an error above the tolerance {self.run.job.tolerance:g}"
            notes.append(f"{unstable} of {count} events {above}, and are marked unstable")
        for note in (*notes, *self._coupling_notes()):
            warn(note, stacklevel=2)

    def _problems(self) -> Iterator[str]:
        for batch in self:
            yield from (text for index, text in batch.problems.items() if batch.rows["status"][index] == BAD)

    def _coupling_notes(self) -> Iterator[str]:
        missing = moved = 0
        for batch in self if self.has_alpha_s else ():
            is_ok, own = batch.rows["status"] == OK, batch.context["alpha_s"]
            missing += np.sum(is_ok & np.isnan(batch.alpha_s).any(axis=1))
            moved += np.sum(is_ok & (abs(batch.alpha_s[:, 0] - own) > 1e-3 * own))
        if missing:
            yield f"{missing} of {self.count} events have no αs at their scale, and so no total: give --alpha-s"
        if moved and not self.coupling.is_given:
            start = "renormalisation scale" if self.run.file.has_mur else "own scale (SCALUP)"
            yield (
                f"in {moved} of {self.count} events, αs was run from the event's {start} to the scale in use. "
                "If the generator took αs at another scale, give --alpha-s-mz"
            )
        if moved and self.needs_alpha_s and not self.coupling.rescale_born:
            yield "the new weights keep the αs² of each event's Born: --rescale-born replaces it by the one in use"

    @np.errstate(all="ignore")
    def _batch(self, first: int, records: Records, context: NDArray[np.void]) -> Batch:
        rows, problems, nf = records.rows.copy(), dict(records.problems), self.coupling.nf
        rows["status"][context["other_legs"] > 0] = SKIPPED

        coefficients = np.stack([rows[name] for name in COEFFICIENTS], axis=1)[:, None]
        if self.scale_factors:
            coefficients = np.concatenate([coefficients, rows["varied"]], axis=1)
        sums = [[nf**power * (loops == wanted) for wanted in (1, 2)] for loops, power in HARD_ORDERS]
        orders = coefficients @ np.array(sums, float)

        mu = np.nan_to_num(rows["mu"], nan=1.0)
        central = np.where(np.isnan(rows["mu"]), np.nan, self.coupling.at(mu, context))
        alpha_s = run_alpha_s(central[:, None], 1.0, np.array([1.0, *self.scale_factors]), nf=nf)
        in_the_weight = context["alpha_s"] if self.coupling.rescale_born else central
        ratio = np.where(alpha_s == in_the_weight[:, None], 1.0, alpha_s / in_the_weight[:, None])
        born_factors = ratio**_BORN_POWER

        if self.needs_alpha_s:
            lacking = np.isin(rows["status"], (OK, UNSTABLE)) & ~np.isfinite(born_factors).all(axis=1)
            rows["status"][lacking] = BAD
            for index in np.flatnonzero(lacking).tolist():
                problems[index] = describe(first + index, self._why_no_alpha_s(context[index], mu[index]))
        problems = dict(sorted(problems.items()))
        return Batch(first, rows, problems, context, coefficients, orders, alpha_s, born_factors)

    def _why_no_alpha_s(self, context: np.void, mu: float) -> str:
        needs_its_own = self.coupling.rescale_born or not self.coupling.is_given
        if needs_its_own and np.isnan(context["alpha_s"]):
            return "it records no αs"
        return f"αs cannot be run to its scale: at μ = {mu * min([1, *self.scale_factors]):.3g} it is above 1"


def variation_suffix(factor: float) -> str:
    """What marks a column or a weight as that of a multiple of the scale: "_x0.5"."""
    return "_x" + np.format_float_positional(factor, trim="-")
