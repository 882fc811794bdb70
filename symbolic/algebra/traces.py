"""A function with no little-group weights, in Mandelstam invariants and tr5.

A product of chains with no weights falls into closed loops, such as ⟨12⟩[23]⟨34⟩[41]. Each loop is a Dirac trace, and
Wick's theorem gives it in dot products and tr5. A chain in a denominator is first multiplied by its conjugate.
"""

import functools
import itertools
import math
from collections import Counter, deque
from collections.abc import Sequence

import symengine

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic import functions
from pyvjj.symbolic.atoms import Chain, Gram, Momentum, Tree, atom_of, trace5
from pyvjj.symbolic.brackets import definition, twice_dot
from pyvjj.symbolic.fold import base_and_exponent, terms_of

# A product of powers of chains.
_Phase = Counter[Chain]
# The longest trace that is not cut in two, if it can be, and the longest of all.
_SHORT_TRACE = 6
_MAX_TRACE = 12


def in_traces(tree: Tree, deadline: Deadline) -> Tree:
    @functools.cache
    def parted(node: Tree) -> tuple[_Phase, Tree]:
        """The node, as a product of chains times a function of invariants."""
        deadline.remaining()
        if node.is_Symbol:
            atom = atom_of(node)
            if isinstance(atom, Chain):
                return Counter([atom]), symengine.Integer(1)
            return Counter(), definition(atom) if isinstance(atom, Gram) else node
        if node.is_Pow:
            base, exponent = base_and_exponent(node)
            phase, rest = parted(base)
            return Counter({link: exponent * power for link, power in phase.items()}), rest**exponent
        if node.is_Mul:
            phases, rests = zip(*map(parted, node.args), strict=True)
            phase = Counter()
            for part in phases:
                phase.update(part)
            return phase, symengine.Mul(*rests)
        if node.is_Add:
            phases, rests = zip(*map(parted, node.args), strict=True)
            common = min(phases, key=_rank) if _weights(phases[0]) else Counter()
            terms = (rest * _closed(_ratio(phase, common), deadline) for phase, rest in zip(phases, rests, strict=True))
            return common, symengine.Add(*terms)
        return Counter(), functions.call(functions.name_of(node), whole(node.args[0])) if node.args else node

    def whole(node: Tree) -> Tree:
        phase, rest = parted(node)
        return rest * _closed(phase, deadline)

    return whole(tree)


def _rank(phase: _Phase) -> tuple[int, list[str]]:
    return sum(map(abs, phase.values())), sorted(link.name for link in phase)


def _ratio(first: _Phase, second: _Phase) -> _Phase:
    ratio = first.copy()
    ratio.subtract(second)
    return ratio


def _weights(phase: _Phase) -> dict[int, int]:
    weights: Counter[int] = Counter()
    for link, power in phase.items():
        for leg, is_angle in link.spinors:
            weights[leg] += power if is_angle else -power
    return {leg: weight for leg, weight in weights.items() if weight}


def _closed(phase: _Phase, deadline: Deadline) -> Tree:
    if weights := _weights(phase):
        raise InputError(f"a part of the expression has a phase in leg {min(weights)}, which invariants cannot hold")

    links, factors = +phase, []
    for link, power in (-phase).items():
        # From the right end of the chain back to its left, with the other kind of spinor at each.
        back = Chain(not link.ends_with_angle, link.right, link.slots[::-1], link.left)
        links[back] += power
        factors.append(_loop([link, back]) ** -power)
    while links:
        deadline.remaining()
        sign, used, path = _shortest_loop(links)
        times = min(links[link] // count for link, count in used.items())
        factors.append((sign * _loop(path)) ** times)
        links -= Counter({link: times * count for link, count in used.items()})
    return symengine.Mul(*factors)


def _shortest_loop(links: _Phase) -> tuple[int, _Phase, list[Chain]]:
    """A sign, the chains that it takes, and the same turned so that each starts with the leg where the last ends."""
    ordered = sorted(links, key=lambda link: link.name)
    steps = [(sign, link, turned) for link in ordered for sign, turned in ((1, link), link.turned())]
    queue = deque((sign, Counter([link]), [turned]) for sign, link, turned in steps)
    seen = set()
    while True:  # with no weights, every path can go on until it closes
        sign, used, path = queue.popleft()
        wanted = path[-1].right, not path[-1].ends_with_angle
        if wanted == path[0].spinors[0]:
            return sign, used, path
        if (state := (path[0], wanted, frozenset(used.items()) if len(path) > 2 else path[-1])) not in seen:
            seen.add(state)
            queue += [
                (sign * turn, used + Counter([link]), [*path, turned])
                for turn, link, turned in steps
                if turned.spinors[0] == wanted and used[link] < links[link]
            ]


def _loop(path: Sequence[Chain]) -> Tree:
    momenta = tuple(momentum for link in path for momentum in ((link.left,), *link.slots))
    return _trace(momenta, path[0].starts_with_angle)


@functools.lru_cache(maxsize=4096)
def _trace(momenta: tuple[Momentum, ...], starts_with_angle: bool) -> Tree:
    """⟨a|b c ...|a] = (tr - tr5)/2 for the momenta a, b, c, ...; and [a|b c ...|a⟩ = (tr + tr5)/2."""
    first = momenta[0]
    cuts = [k for k in range(3, len(momenta) - 2, 2) if len(momenta[k]) == 1 and _dot(first, momenta[k]) != 0]
    if len(momenta) > _SHORT_TRACE and cuts:  # ⟨a|..|d⟩[d|..|a] = ⟨a|..|d⟩[da] ⟨ad⟩[d|..|a] / s_ad
        cut = min(cuts, key=lambda k: abs(2 * k - len(momenta)))
        head, tail = momenta[: cut + 1], (first, *momenta[cut:])
        return _trace(head, starts_with_angle) * _trace(tail, starts_with_angle) / _dot(first, momenta[cut])
    if len(momenta) > _MAX_TRACE:
        raise UndecidedError(f"a trace of {len(momenta)} momenta is too long to write in invariants")

    odd = []
    for chosen in itertools.combinations(range(len(momenta)), 4):
        rest = tuple(momentum for place, momentum in enumerate(momenta) if place not in chosen)
        odd.append((-1) ** (sum(chosen) % 2) * _trace5([momenta[place] for place in chosen]) * _contractions(rest))
    even = terms_of(_contractions(momenta))
    # tr = 4 Σ (p·q)(r·s)..., and each tr5 stands for two of those products.
    terms = [*even, *(-term if starts_with_angle else term for term in odd)]
    return symengine.Add(*terms) / symengine.Integer(2) ** (len(momenta) // 2 - 1)


@functools.lru_cache(maxsize=4096)
def _contractions(momenta: tuple[Momentum, ...]) -> Tree:
    """The sum over all pairings of the products of 2 p·q, with their signs."""
    if not momenta:
        return symengine.Integer(1)
    first, rest = momenta[0], momenta[1:]
    terms = ((-1) ** k * _dot(first, rest[k]) * _contractions(rest[:k] + rest[k + 1 :]) for k in range(len(rest)))
    return symengine.Add(*terms)


def _dot(first: Momentum, second: Momentum) -> Tree:
    """Twice the dot product."""
    return symengine.Add(*(twice_dot(i, j) for i in first for j in second))


def _trace5(momenta: Sequence[Momentum]) -> Tree:
    choices = itertools.product(*momenta)
    return symengine.Add(*((1 if math.prod(legs) > 0 else -1) * trace5(*map(abs, legs)) for legs in choices))
