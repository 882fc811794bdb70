"""The irreducible polynomials that have a name: brackets, invariants, short chains, tr5 and Δ, as in eq. (2.33).

To name a polynomial of the chart, we read its little-group weights off one term, and try only the atoms that have them.
"""

import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

from pyvjj.symbolic.atoms import (
    BOLD,
    Chain,
    Tree,
    angle,
    atom_of,
    chain,
    gram,
    is_massive,
    mandelstam,
    square,
    trace5,
)
from pyvjj.symbolic.parametrisation import Chart, other_leaves
from pyvjj.symbolic.rational_functions import Polynomial
from pyvjj.symbolic.samples import LARGE_PRIME, Sample
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

_MAX_LEGS_FOR_SHORT_FORMS = 7

# The weights of a polynomial of the chart, without those of its factors a = ⟨12⟩ and b = [43].
_Weights = frozenset[tuple[int, int]]


def usual_factors(chart: Chart, polynomial: Polynomial) -> Sequence[Tree]:
    """The atoms that a polynomial could be, up to powers of a and b, the simplest first."""
    weights: Counter[int] = Counter()
    for name, power in zip(chart.ring.names(), polynomial.monomial(0), strict=True):
        if name[0] in "xyuv":  # x_i = ⟨i2⟩/⟨12⟩, y_i = ⟨1i⟩/⟨12⟩, u_i = [i4]/[34] and v_i = [3i]/[34]
            sign = 1 if name[0] in "xy" else -1
            weights[int(name[1:])] += sign * int(power)
            weights[1 + "xyuv".index(name[0])] -= sign * int(power)
    return _by_weights(chart.legs).get(_frozen(weights), ())


def _frozen(weights: Counter[int]) -> _Weights:
    return frozenset((leg, weight) for leg, weight in weights.items() if weight)


@functools.cache
def _by_weights(legs: int) -> dict[_Weights, list[Tree]]:
    table = defaultdict(list)
    for tree, angles, squares in _atoms(legs):
        weights = Counter({1: -angles, 2: -angles, 3: squares, 4: squares})
        (symbol,) = tree.free_symbols
        if isinstance(atom := atom_of(symbol), Chain):
            for leg, is_angle in atom.spinors:
                weights[leg] += 1 if is_angle else -1
        table[_frozen(weights)].append(tree)
    return dict(table)


def _atoms(legs: int) -> Iterator[tuple[Tree, int, int]]:
    """Each with its degree in angle brackets, and in square ones."""
    labels = range(1, legs + 1)
    pairs = list(itertools.combinations(labels, 2))
    for pair in pairs:
        yield angle(*pair), 1, 0
        yield square(*pair), 0, 1
    for size in (3, 4):
        for group in itertools.combinations(labels, size):
            yield mandelstam(*group), 1, 1
    for left, right in itertools.product(labels, repeat=2):
        for pair in pairs:
            if left not in pair and right not in pair:
                yield chain(left, [pair], right), 1, 1
    for group in itertools.combinations(labels, 4):
        yield trace5(*group), 2, 2
    for corners in itertools.combinations(pairs, 3) if legs == 6 else ():
        if len(set().union(*corners)) == 6:
            yield gram(*corners), 2, 2


def brackets_between(tree: Tree, legs: int, massive: Collection[int]) -> Iterator[Tree]:
    """Those of the massless spinors and the massive ones that a tree holds, and the chains of one massive momentum."""
    labels = [leg + BOLD * (leg in massive) for leg in range(1, legs + 1)]
    chains = [atom for symbol in tree.free_symbols if isinstance(atom := atom_of(symbol), Chain)]
    bold = {end for atom in chains for end in atom.spinors if is_massive(end[0])}
    angles, squares = ([leg for leg in labels if not is_massive(leg) or (leg, kind) in bold] for kind in (True, False))
    yield from itertools.starmap(angle, itertools.combinations(angles, 2))
    yield from itertools.starmap(square, itertools.combinations(squares, 2))
    for left, middle, right in itertools.product(angles, filter(is_massive, labels), squares):
        yield chain(left, [(middle,)], right)


def short_forms(polynomial: Tree, legs: int) -> list[Tree]:
    """The longer chain, Δ or sum of two invariants of which samples suggest that a polynomial is a multiple."""
    dimension, weights = mass_dimension(polynomial), little_group_weights(polynomial, legs)
    if legs > _MAX_LEGS_FOR_SHORT_FORMS or other_leaves(polynomial) or dimension not in (2, 3, 4):
        return []
    found = _short_forms(dimension, weights).get(_mark(polynomial, legs))
    return [] if found is None else [found]


def _mark(polynomial: Tree, legs: int) -> str:
    """The ratio of its values at two points, which its multiples share."""
    first, second = (sample.value(polynomial) for sample in _samples(legs))
    return str(first * second**-1) if second != 0 else ""


@functools.lru_cache(maxsize=8)
def _samples(legs: int) -> list[Sample]:
    return [Sample(legs, LARGE_PRIME, seed) for seed in (0, 1)]


@functools.lru_cache(maxsize=1024)
def _short_forms(dimension: int, weights: tuple[int, ...]) -> dict[str, Tree]:
    legs = len(weights)
    labels = range(1, legs + 1 if legs > 4 else legs)
    sums = [group for size in range(2, legs // 2 + 1) for group in itertools.combinations(labels, size)]
    angles = [leg for leg, weight in enumerate(weights, 1) for _ in range(weight)]
    squares = [leg for leg, weight in enumerate(weights, 1) for _ in range(-weight)]

    forms = []
    if dimension == 2 and len(angles) == len(squares) == 1:
        forms = [chain(angles[0], [group], squares[0]) for group in sums]
    elif dimension == 2 and not any(weights):
        pairs_of_invariants = itertools.combinations(itertools.starmap(mandelstam, sums), 2)
        forms = [first + sign * second for first, second in pairs_of_invariants for sign in (-1, 1)]
    elif dimension == 3 and sorted((len(angles), len(squares))) == [0, 2]:
        left, right = angles or squares
        pairs = [group for group in sums if len(group) == 2]
        slots = [(one, other) for one in pairs for other in pairs if left not in one and right not in other]
        forms = [chain(left, inside, right, starts_with_angle=bool(angles)) for inside in slots]
    elif dimension == 4 and not any(weights) and legs == 7:
        corners = [
            (one, other)
            for one, other in itertools.combinations(sums, 2)
            if len({*one, *other}) == len(one + other) == 4
        ]
        forms = [gram(one, other, sorted({*labels} - {*one, *other})) for one, other in corners]
    return {_mark(form, legs): form for form in reversed(forms)}
