"""Orders of a residue on the components of each pair of denominators (section 4.3), and the prefactors they suggest.

A general plane in phase space cuts the surface D0 = 0 in a curve, and each component of D0 = Dj = 0 in some points of
that curve. The order of a polynomial there is its valuation on the most asymmetric approach, the one within D0 = 0.
So it is exact even where ⟨D0, Dj⟩ is not radical, and no primary decomposition is needed: the points are told apart
by the irreducible factors of a resultant. Two denominators form a regular sequence, so these orders also decide ideal
membership: N lies in ⟨D0, g⟩ if it vanishes at least as g does at every point. The multiplicity of a polynomial at such
a point is its valuation on a symmetric approach. Every guess made here is then tested by a fit.
"""

import functools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from flint import nmod_poly

from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.kinematics.slices import conserving_plane
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.dictionary import distinct
from pyvjj.reconstruction.subtraction.equispaced import norm, plane_coefficients

_MAX_BRANCHES = 3000


@dataclass(frozen=True)
class Curve:
    """A pole's curve, with the points where letters vanish, grouped by the orders of all the letters."""

    equation: Residues
    places: list[nmod_poly]
    orders: Residues  # [letter, group]
    multiplicities: Residues  # [letter, group]

    def orders_of(self, polynomial: Residues, prime: int) -> Residues:
        """The least order of a polynomial on the plane, in each group of points."""
        whole = nmod_poly(norm(self.equation, polynomial, prime).tolist(), prime)
        orders = np.zeros(len(self.places), np.int64)
        for index, place in enumerate(self.places):
            while whole and not (division := divmod(whole, place))[1]:
                whole = division[0]
                orders[index] += 1
        return orders

    def multiplicities_of(self, polynomial: Residues, at_most: Residues, prime: int) -> Residues:
        """The same on a symmetric approach, from across the curve: how many derivatives vanish. Orders bound them."""
        found = np.minimum(at_most, 1)
        is_open = found < at_most
        while is_open.any() and len(polynomial) > 2:
            polynomial = polynomial[:-1, 1:] * np.arange(1, len(polynomial)) % prime
            whole = nmod_poly(norm(self.equation, polynomial, prime).tolist(), prime)
            is_open[is_open] = [not whole % self.places[index] for index in np.flatnonzero(is_open)]
            found += is_open
            is_open &= found < at_most
        return found


class Plane:
    """λ and λ~ linear in (1, u, v), conserving momentum for all u and v. From six legs on it meets every component."""

    def __init__(self, alphabet: Alphabet, prime: int, seed: int, draw: int) -> None:
        self.alphabet, self.prime = alphabet, prime
        random = np.random.default_rng([seed, prime, 2, draw])
        self._spinors = (conserving_plane(alphabet.legs, random, prime // 2) % prime).astype(np.int64)
        self.curve = functools.cache(self._curve)

    def lines(self, count: int) -> tuple[Residues, Residues]:
        """The spinors at v = 0, and their slopes, for u = 0, 1, 2..."""
        origin, along_u, along_v = self._spinors
        starts = (origin + np.arange(count)[:, None, None, None] * along_u) % self.prime
        return starts, np.broadcast_to(along_v, starts.shape)

    @functools.cached_property
    def _letters(self) -> list[Residues]:
        sizes = 2 * self.alphabet.dimensions + 1
        size = int(sizes.max())
        starts, slopes = self.lines(size)
        spinors = (starts[:, None] + np.arange(size)[:, None, None, None] * slopes[:, None]) % self.prime
        values = self.alphabet.evaluate(Points(FiniteField(self.prime), spinors.reshape(-1, *starts.shape[1:]))).values
        return [
            plane_coefficients(grid[:own, :own], self.prime)
            for grid, own in zip(values.reshape(-1, size, size), sizes, strict=True)
        ]

    def _curve(self, pole: int) -> Curve:
        factors, rows = {}, defaultdict[str, Residues](lambda: np.zeros(len(self.alphabet), np.int64))
        for letter in np.flatnonzero(self.alphabet.is_used):
            if letter != pole:
                resultant = nmod_poly(norm(self._letters[pole], self._letters[letter], self.prime).tolist(), self.prime)
                for factor, order in resultant.factor()[1]:
                    factors[key := str(factor.coeffs())] = factor
                    rows[key][letter] = order
        groups = defaultdict(list)
        for key, row in rows.items():
            groups[tuple(row)].append(factors[key])
        orders = np.array(list(groups), np.int64).reshape(-1, len(self.alphabet)).T
        places = [math.prod(group) for group in groups.values()]
        curve = Curve(self._letters[pole], places, np.ascontiguousarray(orders), np.zeros(orders.shape, np.int64))
        for letter in np.flatnonzero(self.alphabet.is_used):
            at_most = np.full(len(places), len(curve.equation)) if letter == pole else orders[letter]
            curve.multiplicities[letter] = curve.multiplicities_of(self._letters[letter], at_most, self.prime)
        return curve


plane_for = functools.lru_cache(8)(Plane)


def least_denominators(curve: Curve, orders: Residues, allowed: Exponents) -> list[Exponents]:
    """The minimal products of letters, within `allowed`, that clear the poles of a residue with these orders.

    These are the least solutions of eq. (4.30), where eq. (4.32) gives one that is large enough.
    """
    letters, singular = np.flatnonzero(allowed), orders < 0
    table, limits = curve.orders[letters][:, singular], allowed[letters]
    found, seen, pending = [], set[bytes](), [np.zeros(len(letters), np.int8)]
    choices = (table > 0).sum(axis=0)
    while pending and len(seen) < _MAX_BRANCHES:
        powers = pending.pop()
        slack = orders[singular] + powers @ table
        if (slack >= 0).all():
            if not (table[powers > 0] <= slack).all(axis=1).any():
                found.append(np.zeros_like(allowed))
                found[-1][letters] = powers
            continue
        place = np.argmin(np.where(slack < 0, choices, len(letters) + 1))
        for letter in np.flatnonzero((table[:, place] > 0) & (powers < limits)):
            more = powers.copy()
            more[letter] += 1
            if more.tobytes() not in seen:
                seen.add(more.tobytes())
                pending.append(more)
    return found


def numerator_factors(curve: Curve, orders: Residues, limit: int = 40) -> list[Exponents]:
    """Up to `limit` maximal products of letters that divide, modulo the pole, a polynomial with these orders.

    They are the g_j of eq. (4.39).
    """
    letters = np.flatnonzero((curve.orders <= orders).all(axis=1) & curve.orders.any(axis=1))
    letters = letters[np.argsort(-curve.orders[letters].sum(axis=1), kind="stable")]
    table = curve.orders[letters]
    found: list[Exponents] = []
    pending: list[tuple[tuple[int, ...], Residues]] = [((), orders)]
    for _ in range(_MAX_BRANCHES):
        if not pending or len(found) >= limit:
            break
        taken, slack = pending.pop()
        fitting = np.flatnonzero((table <= slack).all(axis=1))
        if not len(fitting):
            found.append(np.bincount(letters[list(taken)], minlength=len(curve.orders)).astype(np.int8))
        pending += [((*taken, one), slack - table[one]) for one in fitting[::-1] if not taken or one >= taken[-1]]
    return found


def ideal_members(curve: Curve, orders: Residues, dimensions: Residues, dimension: int, limit: int = 2000) -> Exponents:
    """Products of letters, up to a mass dimension, that vanish at least to these orders: the shortest first.

    They lie in the ideals of eq. (4.38).
    """
    places = np.flatnonzero(orders > 0)
    table, found = curve.orders[:, places], [np.zeros((0, len(dimensions)), np.int8)]
    products, steps = np.zeros((1, len(dimensions)), np.int8), np.eye(len(dimensions), dtype=np.int8)
    choices, random = (table > 0).sum(axis=0), np.random.default_rng(0)
    while len(products) and len(places) and sum(map(len, found)) < limit:
        missing = products.astype(np.float32) @ table.astype(np.float32) < orders[places]
        found.append(products[~missing.any(axis=1)])
        products, missing = products[missing.any(axis=1)], missing[missing.any(axis=1)]
        rows, letters = np.nonzero(table.T[np.argmin(np.where(missing, choices, len(table) + 1), axis=1)])
        products = products[rows] + steps[letters]
        products = distinct(products[products @ dimensions <= dimension])
        products = products[np.sort(random.permutation(len(products))[:_MAX_BRANCHES])]
    return np.concatenate(found)[:limit]
