"""Expressions from files and from the amplitudes, and many of them evaluated at once."""

import functools
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, overload

from pyvjj.ancillary.amplitude_data import amplitude_data
from pyvjj.ancillary.remainder_trees import remainder_tree
from pyvjj.errors import InputError
from pyvjj.interactive.expression import Expression, ExpressionLike
from pyvjj.interactive.scope import Scope
from pyvjj.parsers.input.text import FilePath
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.legs import Legs, LegsLike
from pyvjj.symbolic.symbols import Declaration

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from pyvjj.engine.tape import Tape
    from pyvjj.interactive.values import Scale, SymbolValues, Values
    from pyvjj.kinematics.points import Points


def load(
    source: FilePath, *, legs: LegsLike = None, data: FilePath | None = None, symbols: Declaration = None
) -> list[Expression]:
    """The expressions of a text, a file or a basis folder, in any notation.

    A source may also name one of our bases, such as "own/quarks_nmhv", or a published one, such as "quarks_nmhv" or
    "quarks_nmhv/coeff_3.tex"; `data` is the folder of the published files.
    `legs` and `symbols` are as for `Expression`.

    >>> import pyvjj
    >>> pyvjj.load("{Spaa[1, 2]/s[1, 2], x Spbb[3, 4]}", symbols="x")
    [⟨12⟩/s_{12}, x [34]]
    """
    from pyvjj.ancillary.compiled import open_source

    opened, scope = open_source(source, data), Scope.of(legs, symbols)
    trees, scope = scope.parsed(functools.partial(opened.parse, legs=scope.legs, symbols=scope.symbols))
    shared = scope.covering(trees)
    # A basis has one process, though a function of it may not name the massive leg.
    return [Expression._of(tree, shared if shared.legs.massive else scope.covering([tree])) for tree in trees]


def load_remainder(amplitude: str, *, loops: int, nf_power: int = 0, data: FilePath | None = None) -> Expression:
    """A finite remainder, as a sum of rational coefficients times pentagon functions: eq. (2.29).

    The amplitude is gluonspp, gluonspm, gluonsmp, quarkspm or quarksmp. The result is the part with (Nf/Nc)^nf_power of
    eq. (2.27), and at 0 loops the tree. It is written in our own basis, or with `data`, the folder of the published
    files, in theirs: the same function either way.

    >>> import pyvjj
    >>> tree = pyvjj.load_remainder("gluonspp", loops=0)
    >>> (tree - "<46>^2/(<12><23><34><65>)").is_zero().verdict
    'zero'
    """
    return Expression._of(remainder_tree(amplitude_data(data), amplitude, loops, nf_power), 6)


@overload
def evaluate(
    source: FilePath | Iterable[ExpressionLike],
    points: "Points",
    *,
    mu: "Scale" = None,
    jobs: int = 1,
    data: FilePath | None = None,
    symbols: "SymbolValues" = None,
    legs: LegsLike = None,
    errors: Literal[False] = False,
) -> "Values": ...
@overload
def evaluate(
    source: FilePath | Iterable[ExpressionLike],
    points: "Points",
    *,
    mu: "Scale" = None,
    jobs: int = 1,
    data: FilePath | None = None,
    symbols: "SymbolValues" = None,
    legs: LegsLike = None,
    errors: Literal[True],
) -> tuple["Values", "NDArray[np.float64]"]: ...
def evaluate(
    source: FilePath | Iterable[ExpressionLike],
    points: "Points",
    *,
    mu: "Scale" = None,
    jobs: int = 1,
    data: FilePath | None = None,
    symbols: "SymbolValues" = None,
    legs: LegsLike = None,
    errors: bool = False,
) -> "Values | tuple[Values, NDArray[np.float64]]":
    """The values [point, expression] of a list of expressions, or of anything that `load` takes.

    They share one compiled program, so this is much faster than one at a time. A name in `symbols` also declares that
    symbol for a text, and `legs` names its legs. The rest is as for `Expression.evaluate`.

    >>> import pyvjj
    >>> points = pyvjj.Points.random(1000, field=pyvjj.FiniteField())
    >>> values = pyvjj.evaluate(["s_123", "x s_456"], points, symbols={"x": 1})
    >>> values.shape, bool((values[:, 0] == values[:, 1]).all())
    ((1000, 2), True)
    """
    from pyvjj.ancillary.compiled import compile_source, open_source
    from pyvjj.interactive.values import check_points, evaluated, named_in

    check_points(points)
    names = named_in(symbols)
    if isinstance(source, str | os.PathLike):
        known = points.legs if legs is None else legs
        tape = compile_source(open_source(source, data), legs=known, exact=points.field.is_exact, symbols=names)
        scope = Scope.of(legs, names)
    elif isinstance(source, Iterable):
        items = [
            item if isinstance(item, Expression) else Expression(item, legs=legs, symbols=names) for item in source
        ]
        scope = _shared_scope(items)
        tape = _compiled(tuple(item.tree for item in items), scope.legs.massive, scope.continued)
    else:
        raise InputError(f"expected a source or a list of expressions, not a {type(source).__name__}")

    values, estimates = evaluated(tape, scope, points, mu, jobs, symbols, errors)
    return values if estimates is None else (values, estimates)


def _shared_scope(expressions: list[Expression]) -> Scope:
    """Massless expressions may differ in their number of legs: the points settle it."""
    scopes = [expression._scope for expression in expressions]
    massive = [scope for scope in scopes if scope.legs.massive]
    legs = functools.reduce(Scope.joined, massive).legs if massive else Legs()
    symbols = {name: 0 for scope in scopes for name in scope.symbols}
    continued = frozenset().union(*(scope.continued for scope in scopes))
    return Scope(legs, symbols, any(scope.has_decimals for scope in scopes), continued)


@functools.lru_cache(maxsize=8)
def _compiled(trees: tuple[Tree, ...], massive: tuple[int, ...], continued: frozenset[Tree]) -> "Tape":
    from pyvjj.interactive.values import tape_of

    return tape_of(trees, massive, continued)
