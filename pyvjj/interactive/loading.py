"""Expressions from files and from the published amplitudes, and many of them evaluated at once."""

import functools
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pyvjj.ancillary.published import PublishedData
from pyvjj.ancillary.remainder_trees import remainder_tree
from pyvjj.errors import InputError
from pyvjj.interactive.expression import Expression
from pyvjj.parsers.input.text import FilePath
from pyvjj.symbolic.atoms import Tree

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from pyvjj.engine.tape import Tape
    from pyvjj.kinematics.points import Points


def load(source: FilePath, *, legs: int | None = None, data: FilePath | None = None) -> list[Expression]:
    """The expressions of a text, a file or a folder, or published ones: "quarks_nmhv", "quarks_nmhv/coeff_3.tex"."""
    from pyvjj.ancillary.compiled import open_source

    return [Expression._parsed(tree, legs) for tree in open_source(source, data).parse(legs=legs or 6)]


def load_remainder(amplitude: str, *, loops: int, nf_power: int = 0, data: FilePath | None = None) -> Expression:
    """The part with (Nf/Nc)^nf_power of gluonspp, gluonspm, gluonsmp, quarkspm or quarksmp; the tree at 0 loops."""
    return Expression._of(remainder_tree(PublishedData(data), amplitude, loops, nf_power), 6)


def evaluate(
    source: FilePath | Iterable[Expression],
    points: "Points",
    *,
    mu: Any = None,
    jobs: int = 1,
    data: FilePath | None = None,
) -> "NDArray[Any]":
    """[point, expression], for expressions or for anything that `load` takes. They share one compiled tape."""
    from pyvjj.ancillary.compiled import compile_source, open_source
    from pyvjj.interactive.values import check_points, values_of

    check_points(points)
    if isinstance(source, str | os.PathLike):
        tape = compile_source(open_source(source, data), legs=points.legs, exact=points.field.is_exact)
    elif isinstance(source, Iterable):
        tape = _compiled(tuple((item if isinstance(item, Expression) else Expression(item)).tree for item in source))
    else:
        raise InputError(f"expected a source or a list of expressions, not a {type(source).__name__}")
    return values_of(tape, points, mu, jobs)


@functools.lru_cache(maxsize=8)
def _compiled(trees: tuple[Tree, ...]) -> "Tape":
    from pyvjj.engine.compiler import compile_trees

    return compile_trees(trees)
