"""From a generator's momenta, in which light particles have small masses, to massless ones.

The legs are taken in pairs: the leptons, the beams and the jets. In the rest frame of a pair both
legs keep their direction, and are stretched until they are massless. Each pair keeps its total
momentum, so the event conserves momentum, the boson and the dijet keep their masses, and the beams
stay on their axis. The map commutes with Lorentz transformations.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pyvjj.kinematics.repair import ALLOWANCE, METRIC, Repair, incoming_legs, nearest_points, repair_momenta
from pyvjj.kinematics.rounding import Reals, uncertainties

HEAVIEST_LIGHT_MASS = 5.0  # GeV: generators give the b quark from 4.2 to 5
_ROUNDING = 1e-7  # relative: what a generator's own reshuffling and its boosts may have lost
_MASS_ROUNDING = 2e-3  # relative, of m²: a mass may be printed with four digits
_NAMES = {
    **dict(enumerate(("d quark", "u quark", "s quark", "c quark", "b quark", "top quark"), 1)),
    **{11: "electron", 13: "muon", 15: "tau", 12: "neutrino", 14: "neutrino", 16: "neutrino"},
    **dict(enumerate(("gluon", "photon", "Z boson", "W boson", "Higgs boson"), 21)),
}


def is_lepton(codes: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Of PDG codes: the charged leptons and the neutrinos."""
    return (abs(codes) > 10) & (abs(codes) < 20)


@np.errstate(all="ignore")
def remove_masses(momenta: Reals, masses: Reals, codes: NDArray[np.int64]) -> Repair:
    """Map [point, leg, 4] to massless momenta. `masses` and `codes` are [point, leg]; 0 is no code.

    A leg must have the mass that is given for it, or none: any other p² is a fault of the file.
    """
    widths = uncertainties(momenta, _ROUNDING)
    flipped, readings = incoming_legs(momenta, widths)
    flipped &= (readings == 1)[:, None]
    written = np.where(flipped[..., None], 0 - momenta, momenta)
    squares, errors = _squared_masses(written, widths, masses, codes)

    # The rounding is mended first, on the massive shells: the map would pass it from leg to leg.
    usable = np.setdiff1d(np.arange(len(written)), list(errors)).astype(np.intp)
    mended, is_mended = nearest_points(written, widths, usable, squares)
    mapped = np.where(is_mended[:, None, None], mended, written)
    roles = np.where(is_lepton(codes), 0, np.where(written[..., 0] < 0, 1, 2))
    for pattern in np.unique(roles, axis=0):
        events = np.flatnonzero((roles == pattern).all(axis=1))
        for pair in _pairs(pattern.tolist()):
            legs = np.ix_(events, np.array(pair))
            mapped[legs] = _massless_pair(mapped[legs], squares[legs])
            squares[legs] = 0
    for index in np.flatnonzero(~np.isfinite(mapped).all(axis=(1, 2))).tolist():
        errors.setdefault(index, "two massive legs move together, and have no direction to keep")

    # This removes the map's own rounding, and says what is wrong with a point that was not mended.
    least = _ROUNDING * abs(mapped).max(axis=2, keepdims=True)
    widths = np.where(mapped != 0, np.maximum(widths, least), 0)
    repair = repair_momenta(mapped, widths=widths, order_is_known=True)
    errors = repair.errors | errors
    repair.momenta[list(errors)] = np.nan
    moved = abs(repair.momenta - written).max(axis=(1, 2)) / abs(written).max(axis=(1, 2))
    return Repair(repair.momenta, errors, np.nan_to_num(moved), flipped)


def _massless_pair(pair: Reals, squares: Reals) -> Reals:
    """[event, 2, 4]: the massless pair with the same sum, and the same axis in its rest frame.

    With d = p·q and r² = d² - p²q², it is p + δ and q - δ, where

        δ = [(q² + d - r) p - (p² + d - r) q] / 2r.
    """
    p, q = pair[:, 0], pair[:, 1]
    p_squared, q_squared = squares[:, :1], squares[:, 1:]
    dot = (p * q * METRIC).sum(axis=1, keepdims=True)
    root = np.sign(dot) * np.sqrt(dot**2 - p_squared * q_squared)
    excess = p_squared * q_squared / (dot + root)  # d - r, without the cancellation
    shift = ((q_squared + excess) * p - (p_squared + excess) * q) / (2 * root)
    shift = np.where(squares.any(axis=1, keepdims=True), shift, 0)
    return np.stack([p + shift, q - shift], axis=1)


def _pairs(roles: Sequence[int]) -> list[tuple[int, int]]:
    """The pairs that shed their masses in turn, from each leg's role: lepton, beam or jet."""
    groups = [[leg for leg, role in enumerate(roles) if role == kind] for kind in range(3)]
    leptons, beams, jets = groups
    if len(leptons) == 1:
        leptons, jets = [], jets + leptons
    if len(beams) == 1 or len(jets) == 1:  # a lone leg recoils against the others
        beams, jets = [], jets + beams
    if len(jets) == 1:
        leptons, jets = jets + leptons, []
    pairs = []
    for group in (leptons, beams, jets):
        pairs += list(pairwise(group))[::2]
        if len(group) % 2:
            pairs.append((group[-2], group[-1]))
    return pairs


def _squared_masses(
    momenta: Reals, widths: Reals, masses: Reals, codes: NDArray[np.int64]
) -> tuple[Reals, dict[int, str]]:
    """The m² to remove from each leg, and why some points cannot be mapped."""
    found = (momenta * momenta * METRIC).sum(axis=2)
    reach = 2 * ALLOWANCE * (abs(momenta) * widths).sum(axis=2)
    has_its_mass = abs(found - masses**2) <= reach + _MASS_ROUNDING * masses**2
    is_heavy = has_its_mass & (abs(masses) > HEAVIEST_LIGHT_MASS)
    is_off_shell = ~has_its_mass & ~(abs(found) <= reach)

    errors = {}
    for index, leg in np.argwhere(is_off_shell)[::-1].tolist():
        given = f"the file gives it the mass {masses[index, leg]:.4g}"
        errors[index] = f"leg {leg + 1} is off shell: p² = {found[index, leg]:.3g}, and {given}"
    for index, leg in np.argwhere(is_heavy)[::-1].tolist():
        errors[index] = _too_heavy(leg, int(codes[index, leg]), masses[index, leg])

    # The given mass is the more precise for a fast leg, and its own p² for a slow one.
    noise = 2 * (abs(momenta) * uncertainties(momenta)).sum(axis=2)
    return np.clip(np.where(has_its_mass, masses**2, 0), found - noise, found + noise), errors


def _too_heavy(leg: int, code: int, mass: float) -> str:
    name = _NAMES.get(abs(code), f"particle {code}")
    subject = f"the {name} (leg {leg + 1})" if code else f"leg {leg + 1}"
    return (
        f"{subject} is too heavy: its mass is {mass:.4g}, and only masses up to the "
        f"b quark's ({HEAVIEST_LIGHT_MASS:g} GeV) are mapped to zero"
    )
