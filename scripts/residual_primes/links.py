"""A simple complete intersection (s, t) inside some known primes K, and the generators of (s, t) : K.

s and t are products of one-loop factors. So the appendix gives the primes of (s, t), each with its length, and the
quotient is the intersection of those that K leaves.
"""

import functools
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import symengine

from pyvjj.ancillary.decomposition_tables import Row, appendix_table, two_loop_table
from pyvjj.errors import TimeLimitError, UndecidedError
from pyvjj.geometry.approaches import one_point
from pyvjj.geometry.covariants import covariant_generators
from pyvjj.geometry.decompositions import component_trees, ideal_of, match_in
from pyvjj.geometry.operations import height, holds
from pyvjj.geometry.orbits import R6, all_factors, relabelled_tree
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal, ideal_text
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.support.permutations import Relabelling
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree

_SIMPLE_FACTORS = 37  # of eq. (2.33): the brackets, chains and invariants. Each pair of them is radical.
_TRIALS = 800
_FIRST_TIME_LIMIT = 10  # seconds
_FOREVER = Deadline(None)

_Letters = frozenset[int]  # numbers of factors


@dataclass(frozen=True)
class _Prime:
    """A prime of the tables, in some labelling."""

    name: str
    relabelling: Relabelling

    @functools.cached_property
    def ideal(self) -> PolynomialIdeal:
        return ideal_of(component_trees(two_loop_table(), self.name, self.relabelling))

    @functools.cached_property
    def letters(self) -> _Letters:
        """The simple factors that vanish on it."""
        factors = all_factors()
        return frozenset(factors.action[factors.group.index(self.relabelling), _letters_on(self.name)].tolist())


@dataclass(frozen=True)
class SimpleLink:
    first: Tree  # s
    second: Tree  # t
    members: list[Tree]  # with s and t, these generate (s, t) : K


def simple_links(row: Row) -> Iterator[SimpleLink]:
    """One for each cluster of the row's known primes: a group that is connected in codimension one."""
    for primes in _clusters([_Prime(*component) for component in row.components], _FOREVER):
        yield _first_to_finish(primes)


def _first_to_finish(primes: Sequence[_Prime]) -> SimpleLink:
    """Singular's time varies a hundredfold with the link and with the order of the legs. So several are tried."""
    generator = np.random.default_rng(0)
    candidates = list(itertools.islice(_candidates(primes, _FOREVER), 4 if len(primes) > 2 else 1))
    for attempt, (first, second, others) in enumerate(itertools.cycle(candidates)):
        s, t = (symengine.Mul(*map(all_factors().tree, letters)) for letters in (first, second))
        at_random = Relabelling(tuple((generator.permutation(6) + 1).tolist()))
        order = at_random if attempt > 1 else primes[0].relabelling.inverse()
        deadline = Deadline(_FIRST_TIME_LIMIT * 2 ** (attempt // 4))
        try:
            return SimpleLink(s, t, _module_generators((s, t), others, order, deadline))
        except TimeLimitError:
            continue
    raise UndecidedError("no simple complete intersection was found inside the known primes")


def _clusters(primes: Sequence[_Prime], deadline: Deadline) -> list[list[_Prime]]:
    def meet(one: _Prime, other: _Prime) -> bool:
        return height(PolynomialIdeal(R6, one.ideal.polynomials + other.ideal.polynomials), deadline) == 3

    groups: list[list[_Prime]] = []
    for prime in primes:
        touched = [group for group in groups if any(meet(prime, other) for other in group)]
        groups = [group for group in groups if group not in touched]
        groups.append([*itertools.chain(*touched), prime])
    return groups


def _candidates(primes: Sequence[_Prime], deadline: Deadline) -> Iterator[tuple[_Letters, _Letters, list[_Prime]]]:
    """The factors of s and of t, and the primes whose intersection is (s, t) : K. The fewest primes come first."""
    generator, pairs = np.random.default_rng(0), []
    for _ in range(_TRIALS if len(primes) > 2 else _TRIALS // 50):
        if (first := _cover(primes, (), generator)) and (second := _cover(primes, first, generator)):
            pairs.append(tuple(sorted((first, second))))

    found = []
    for first, second in sorted(set(pairs), key=_cost)[:150]:
        components = [prime for pair in itertools.product(first, second) for prime in _primes_of_pair(*pair)]
        lengths = Counter(prime.letters for prime in components)
        lengths.subtract(prime.letters for prime in primes)
        named = {prime.letters: prime for prime in components}
        if max(lengths.values()) <= 1:
            others = [named[letters] for letters in +lengths]
            size = len(others)
            found.append((size, frozenset(first), frozenset(second), others, named, components))

    for _, first, second, others, named, components in sorted(found, key=lambda entry: entry[0]):
        # Primes were told apart by their letters. Now that is made certain.
        if all(holds(named[each.letters].ideal, each.ideal.polynomials, deadline) for each in (*components, *primes)):
            yield first, second, others


def _cost(pair: tuple[tuple[int, ...], ...]) -> tuple[object, ...]:
    return math.prod(map(_degree, pair)), math.prod(map(len, pair)), pair


def _degree(letters: Sequence[int]) -> int:
    return sum(int(_polynomial(letter).total_degree()) for letter in letters)


def _cover(primes: Sequence[_Prime], barred: Sequence[int], generator: np.random.Generator) -> tuple[int, ...]:
    """A few letters, one of which vanishes on each prime: greedily, but with some chance. None, if there are none."""
    left, chosen, thrift = list(primes), [], generator.uniform(0, 1)
    while left:
        counts = Counter(letter for prime in left for letter in sorted(prime.letters) if letter not in barred)
        if not counts:
            return ()
        gains = [count / _degree([letter]) ** thrift for letter, count in counts.items()]
        letter = list(counts)[np.argmax(gains * generator.uniform(1, 2.5, len(gains)))]
        chosen.append(letter)
        left = [prime for prime in left if letter not in prime.letters]
    return tuple(sorted(chosen))


@functools.cache
def _polynomial(letter: int) -> Polynomial:
    return ideal_of([all_factors().tree(letter)]).polynomials[0]


@functools.cache
def _letters_on(name: str) -> list[int]:
    point = one_point(ideal_of(two_loop_table().primaries[name], height=2), Deadline(None))
    simple = [letter for letter, (index, _) in enumerate(all_factors().origins) if index < _SIMPLE_FACTORS]
    return [letter for letter in simple if _polynomial(letter)(*point) % DEFAULT_PRIME == 0]


@functools.cache
def _primes_of_pair(one: int, other: int) -> list[_Prime]:
    match = match_in(appendix_table(), all_factors().tree(one), all_factors().tree(other))
    assert match is not None
    return [_Prime(name, match.relabelling.after(in_row)) for name, in_row in match.row.components]


def _module_generators(
    simple: tuple[Tree, Tree], primes: Sequence[_Prime], order: Relabelling, deadline: Deadline
) -> list[Tree]:
    """What the intersection of the primes needs beyond (s, t). It is computed with the legs in another order."""
    if not primes:
        return [symengine.Integer(1)]
    ordered = sorted(primes, key=lambda prime: (prime.name != "P_8", prime.name != "P_16"))  # the quickest found
    moved = [_Prime(prime.name, order.after(prime.relabelling)).ideal.text for prime in ordered]
    members = R6.compute(f"intersectionInQuotientRing(list({', '.join(moved)}))", deadline)
    moved_simple = ideal_of(relabelled_tree(tree, order) for tree in simple)

    trees = []
    for alike in _highest_weights(members, deadline):
        groups = [moved_simple.text, *(ideal_text(R6.components(tree, deadline)[-1:]) for tree in alike)]
        _, *needed = R6.ask(f"neededGroups(list({', '.join(groups)}))", deadline).split(",")
        trees += [tree for tree, flag in zip(alike, needed, strict=True) if flag == "1"]
    return [relabelled_tree(tree, order.inverse()) for tree in trees]


def _highest_weights(minimal: Sequence[Polynomial], deadline: Deadline) -> Iterator[list[Tree]]:
    """Minimal generators span a representation of the Lorentz group. These span its highest weights."""
    by_degrees = defaultdict(list)
    for member in minimal:
        (degrees,) = set(map(_multidegree, member.monoms()))
        by_degrees[degrees].append(member)

    for (weights, a, b, c, d), members in list(by_degrees.items()):
        shifts = itertools.product((0, 1), repeat=2)
        spins = sum((-1) ** (j + k) * len(by_degrees[weights, a + j, b - j, c + k, d - k]) for j, k in shifts)
        if a >= b and c >= d and spins:
            trees = covariant_generators(R6, members, deadline)
            yield [tree for tree in trees if len(R6.components(tree, deadline)) == (a - b + 1) * (c - d + 1)]


def _multidegree(exponents: Sequence[int]) -> tuple[tuple[int, ...], int, int, int, int]:
    """The little-group weights, and the degrees in the four components."""
    table = np.array(exponents, dtype=int).reshape(2, R6.legs, 2)
    angle, square = table.sum(axis=2)
    a, b, c, d = table.sum(axis=1).ravel().tolist()
    return tuple((angle - square).tolist()), a, b, c, d
