"""Generators of a residual prime N = I : K, where K is the intersection of the other primes of a pair I = (f, g).

A Gröbner basis of I is out of reach, and none is needed. By linkage N/I is the canonical module of K, whichever
complete intersection I is. So it is computed from a simple one, (s, t). Each y in (s, t) : K gives a member x of N:

    y f = a s + b t,    y g = c s + d t,    x s = d f - b g.

The cofactors and a short form of x are fitted, and the three identities are then proved. docs/primality.md has the
argument.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import scipy.linalg
import symengine

from pyvjj.ancillary.decomposition_tables import Row
from pyvjj.errors import UndecidedError
from pyvjj.reconstruction.subtraction.sparse import suggest_support
from pyvjj.symbolic.atoms import OPEN, Tree, angle, atom_of, chain, square
from pyvjj.symbolic.fold import terms_of
from pyvjj.symbolic.pole_cancellation import prove_zero_by_poles
from scripts.residual_primes.covariants import (
    Degrees,
    Monomial,
    Sample,
    alike,
    degrees_of_terms,
    fit,
    monomials,
    spanning_monomials,
)
from scripts.residual_primes.links import SimpleLink, simple_links
from scripts.residual_primes.smaller_pairs import with_smaller_pair

_MAX_CANDIDATES = 4000
_MANY_PRIMES = 10
_ONE = symengine.Integer(1)


def further_generators(row: Row) -> list[Tree]:
    """With the row's pair they generate its residual prime. That is proved, over Q."""
    if len(row.components) >= _MANY_PRIMES and (smaller := with_smaller_pair(row)):
        return [smaller.generators[0], *_linked(smaller)]
    return _linked(row)


def _linked(row: Row) -> list[Tree]:
    return [relinked(row.generators, link, member) for link in simple_links(row) for member in link.members]


def relinked(pair: Sequence[Tree], link: SimpleLink, member: Tree) -> Tree:
    (f, g), s, t = pair, link.first, link.second
    of_f, of_g, of_s, of_t, of_member = (degrees_of_terms(tree)[0] for tree in (f, g, s, t, member))

    def cofactor_of_t(multiplier: Tree, degrees: Degrees) -> Tree:
        blocks = [(s, spanning_monomials(degrees - of_s)), (t, spanning_monomials(degrees - of_t))]
        return _proved_fit(member * multiplier, blocks)[1]

    b, d = cofactor_of_t(f, of_member + of_f), cofactor_of_t(g, of_member + of_g)
    target, degrees = (d * f - b * g) / s, of_member + of_f + of_g - of_s - of_t

    multiples = [(f, spanning_monomials(degrees - of_f)), (g, spanning_monomials(degrees - of_g))]
    support = _few_monomials(target, degrees, multiples)
    try:
        shortest = _proved_fit(target, [*multiples, (_ONE, support)])[-1]
    except UndecidedError:
        shortest = _proved_fit(target, [*multiples, (_ONE, [*support, *spanning_monomials(degrees)])])[-1]
    return _with_chains(_primitive(shortest))


def _proved_fit(target: Tree, blocks: Sequence[tuple[Tree, Sequence[Monomial]]]) -> list[Tree]:
    if (cofactors := fit(target, blocks)) is not None:
        total = symengine.Add(*(factor * cofactor for (factor, _), cofactor in zip(blocks, cofactors, strict=True)))
        if prove_zero_by_poles(target - total, 6):
            return cofactors
    raise UndecidedError("a fit was not confirmed")


def _few_monomials(target: Tree, degrees: Degrees, multiples: list[tuple[Tree, list[Monomial]]]) -> list[Monomial]:
    """A guess at those that give the target, modulo the pair. The likeliest are made of the spinors of f g."""
    (f, _), (g, _) = multiples
    in_product = np.array([one + other for one in degrees_of_terms(f) for other in degrees_of_terms(g)])

    def strangeness(each: Degrees) -> int:
        return int(np.maximum(each - in_product, 0)[:, :, 1:].sum(axis=(1, 2)).min())

    spanning = spanning_monomials(degrees)
    likely = (one for each in sorted(alike(degrees), key=strangeness) for one in monomials(each, standard=False))
    candidates = list(dict.fromkeys([*itertools.islice(likely, _MAX_CANDIDATES), *spanning]))

    sample = Sample(len(spanning) // 2 + 20, exact=False)
    in_pair = np.vstack([sample.of_multiples(*block) for block in multiples]).view(float)
    rows = np.vstack([sample.of_multiples(_ONE, candidates), sample.of_tree(target)]).view(float)
    if len(in_pair):
        directions = scipy.linalg.orth(in_pair.T, rcond=1e-10)
        rows -= rows @ directions @ directions.T
    projected = rows.view(complex)
    return [candidates[index] for index in suggest_support(projected[:-1], projected[-1], np.ones(len(candidates)))]


def _primitive(tree: Tree) -> Tree:
    numbers = tree.as_coefficients_dict().values()
    denominator = math.lcm(*(int(number.q) for number in numbers))
    return (tree * symengine.Rational(denominator, math.gcd(*(int(number.p) for number in numbers)))).expand()


def _with_chains(tree: Tree) -> Tree:
    """Joins two terms wherever they differ only as ⟨i|j|l] and ±⟨i|k|l] do."""
    terms = sorted(terms_of(tree), key=str)
    while True:
        seen: dict[tuple[Tree, int, int], tuple[Tree, int]] = {}
        for term, rest, left, leg, right in _readings(terms):
            partners = [(sign, seen[key]) for sign in (1, -1) if (key := (sign * rest, left, right)) in seen]
            if partners:
                sign, (other, its_leg) = partners[0]
                terms = [each for each in terms if each is not term and each is not other]
                terms.append(rest * chain(left, [(leg, sign * its_leg)], right))
                break
            seen[rest, left, right] = term, leg
        else:
            joined = symengine.Add(*terms)
            assert prove_zero_by_poles(joined - tree, 6)
            return joined


def _readings(terms: Sequence[Tree]) -> list[tuple[Tree, Tree, int, int, int]]:
    """Each way to read a term as a rest times ⟨left leg⟩[leg right]."""
    found = []
    for term in terms:
        atoms = [atom for symbol in sorted(term.free_symbols, key=str) if not (atom := atom_of(symbol)).slots]
        angles, squares = ([atom.legs for atom in atoms if atom.starts_with_angle == kind] for kind in (True, False))
        for ends, others in itertools.product(angles, squares):
            for leg in sorted(set(ends) & set(others) - {OPEN}):
                left, right = sum(ends) - leg, sum(others) - leg
                if OPEN not in (left, right):
                    found.append((term, term / (angle(left, leg) * square(leg, right)), left, leg, right))
    return found
