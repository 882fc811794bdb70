"""The kernel that turns an event's momenta into a point for the pipeline, if they are plainly good.

It only ever accepts. An event that it leaves is repaired and screened in Python, which knows what to say of it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyvjj.amplitudes.evaluation.lifting import COUNT, RealPoint
from pyvjj.amplitudes.evaluation.scales import ScaleRule
from pyvjj.generating_set import LEGS
from pyvjj.kinematics.masses import is_lepton
from pyvjj.support.native.control import Variable, loop
from pyvjj.support.native.kernel import Call, Kernel
from pyvjj.support.native.numbers import Complex, select
from pyvjj.support.native.storage import Complexes
from pyvjj.support.native.values import Condition, Float, Floats, Ints

_INCOMING = 2
_LARGEST = 1e100  # of an energy; its inverse is the smallest
_COLLINEAR = 1e-14  # an angle that may be exactly 0

# The relative miss of the mass shell or of conservation up to which an event is accepted. Lifting it removes that.
SETTLED = 1e-14  # `repair_momenta` would not touch it
NEGLIGIBLE = 1e-11  # below what `repair_momenta` takes for the rounding of any momenta
SCREENED = math.inf


class EventInput(NamedTuple):
    """The caller fills the first three."""

    momenta: Floats
    mu: Floats  # it is replaced by the scale that was used, or by nan if the event was left
    allowed_miss: Floats  # SETTLED, NEGLIGIBLE or SCREENED
    legs: Ints  # which of the event's legs each leg of the point is
    scale_terms: Floats  # [i, j]: the weight of s_ij in μ², and on the diagonal that of the leg's pT in μ
    has_scale_rule: Ints
    detour: Floats  # the pipeline works at this multiple of the scale

    @staticmethod
    def allocate(codes: Sequence[int], legs: Sequence[int], rule: ScaleRule | None, detour: float) -> EventInput:
        terms = np.zeros((COUNT, COUNT)) if rule is None else _scale_terms(rule, codes)
        return EventInput(
            momenta=Floats.zeros(COUNT, 4),
            mu=Floats.zeros(1),
            allowed_miss=Floats.zeros(1),
            legs=Ints.table(np.array(legs)),
            scale_terms=Floats.table(terms[np.ix_(legs, legs)]),
            has_scale_rule=Ints.table(np.array([int(rule is not None)])),
            detour=Floats.table(np.array([detour], float)),
        )


def _scale_terms(rule: ScaleRule, codes: Sequence[int]) -> np.ndarray:
    outgoing = LEGS[_INCOMING:]
    if rule.quantity == "HT":
        return np.diag([rule.factor * (leg in outgoing) for leg in LEGS])
    leptons = np.flatnonzero(is_lepton(np.array(codes))).tolist()
    jets = [leg for leg in outgoing if leg not in leptons]
    named = {"mll": leptons, "mjj": jets if len(jets) == 2 else []}
    terms = np.zeros((COUNT, COUNT))
    for i, j in combinations(named[rule.quantity] if isinstance(rule.quantity, str) else rule.quantity, 2):
        terms[i, j] = terms[j, i] = rule.factor**2
    return terms


def _is_physical(momenta: Floats, allowed_miss: Float) -> Condition:
    """On shell, conserved, and with the first two legs incoming. A nan fails."""
    is_good, largest = Variable(Float.of(0.0) < 1.0), Variable(Float.of(0.0))
    totals = Variable([Float.of(0.0)] * 4)
    for leg in loop(COUNT):
        energy, px, py, pz = components = [momenta[leg, component] for component in range(4)]
        size = energy * (leg < _INCOMING).select(-1.0, 1.0)
        mass_squared = energy * energy - px * px - py * py - pz * pz
        is_good.value &= (size > 1 / _LARGEST) & (size < _LARGEST) & (abs(mass_squared) <= allowed_miss * size * size)
        largest.value = largest.value.at_least(size)
        totals.value = [total + component for total, component in zip(totals.value, components, strict=True)]
    for total in totals.value:
        is_good.value &= abs(total) <= allowed_miss * largest.value
    return is_good.value


def _angle_spinor(momentum: Floats) -> tuple[Complex, Complex]:
    """λ with p = ±λλ†, up to a phase. It takes the larger of E ± pz, which is free of cancellation."""
    energy, px, py, pz = (momentum[component] * momentum[0].sign() for component in range(4))
    root = (energy + abs(pz)).sqrt()
    larger = Complex.of(root)
    smaller = Complex.of(px / root, py * pz.sign() / root)
    is_forward = pz.sign() > 0.0
    upper, lower = (
        Complex(select(is_forward, first.real, second.real), select(is_forward, first.imag, second.imag))
        for first, second in ((larger, smaller), (smaller, larger))
    )
    return upper, lower


def _scale_by_rule(event: EventInput, angle: Complexes, signs: Floats) -> tuple[Float, Condition]:
    """And whether no two legs are exactly collinear."""
    linear, squared, are_apart = Variable(Float.of(0.0)), Variable(Float.of(0.0)), Variable(Float.of(0.0) < 1.0)
    for i in loop(COUNT):
        px, py = (event.momenta[event.legs[i], component] for component in (1, 2))
        linear.value += event.scale_terms[i, i] * (px * px + py * py).sqrt()
        for j in loop(i):
            bracket = angle[2 * i] * angle[2 * j + 1] - angle[2 * i + 1] * angle[2 * j]
            squared.value += event.scale_terms[i, j] * signs[i] * signs[j] * bracket.overlap(bracket)
            are_apart.value &= bracket.size() > _COLLINEAR * (angle[2 * i].size() * angle[2 * j + 1].size())
    return linear.value + abs(squared.value).sqrt(), are_apart.value


def _read_event(event: EventInput, point: RealPoint, signs: Floats) -> None:
    for leg in loop(COUNT):
        momentum = event.momenta.row(event.legs[leg])
        point.angle[2 * leg], point.angle[2 * leg + 1] = _angle_spinor(momentum)
        signs[leg] = momentum[0].sign()

    by_rule, are_apart = _scale_by_rule(event, point.angle, signs)
    is_screened = event.allowed_miss[0].equals(SCREENED)
    mu = event.has_scale_rule[0].equals(1).select(by_rule, event.mu[0])
    is_plain = _is_physical(event.momenta, event.allowed_miss[0]) & are_apart & (mu > 0.0) & (mu < math.inf)
    event.mu[0] = (is_screened | is_plain).select(mu, math.nan)
    point.mu[0] = event.mu[0] * event.detour[0]


_kernel = Kernel(_read_event)


def input_call(event: EventInput, point: RealPoint, signs: Floats) -> Call:
    return _kernel.bind(event, point, signs)
