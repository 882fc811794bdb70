"""The tables of primary decompositions: the paper's appendix B, and ours for pairs with a two-loop factor."""

import functools
import json
from dataclasses import dataclass
from pathlib import Path

from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.input.text import read_text
from pyvjj.support.permutations import Relabelling, permutation_images
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.relabelling import relabel

APPENDIX_FILE = Path(__file__).parent / "decompositions.json"
TWO_LOOP_FILE = Path(__file__).parent / "two_loop_decompositions.json"
RESIDUAL_FILE = Path(__file__).parent / "residual_primes.json"

_CONJUGATES = "λ↔λ~"


@dataclass(frozen=True)
class Row:
    """An ideal, and its components as relabellings of named ones.

    `residual` names one more component, and gives its degree: the quotient of the ideal by all the others.
    """

    generators: tuple[Tree, ...]
    components: tuple[tuple[str, Relabelling], ...]
    also_equals: tuple[Tree, ...] = ()
    residual: tuple[str, int] | None = None


@dataclass(frozen=True)
class Table:
    rows: dict[str, Row]
    primaries: dict[str, tuple[Tree, ...]]  # the generators of each named component
    radicals: dict[str, str]  # of those that are not prime
    example: tuple[tuple[Tree, ...], list[tuple[Tree, ...]]] | None = None  # eq. (B.81), with its components


def _trees(texts: list[str]) -> tuple[Tree, ...]:
    trees = tuple(_parsed(text) for text in texts if text != _CONJUGATES)
    if _CONJUGATES in texts:
        trees += tuple(image for tree in trees if (image := relabel(tree, conjugate=True)) not in (tree, -tree))
    return trees


_parsed = functools.cache(parse_expression)


def _relabelling(permutation: str | None, conjugate: bool) -> Relabelling:
    return Relabelling(permutation_images(permutation or "123456"), conjugate)


def read_table(path: Path) -> Table:
    content = json.loads(read_text(path))
    rows = {
        name: Row(
            _trees(row["generators"]),
            tuple((part["name"], _relabelling(part.get("perm"), part.get("bar", False))) for part in row["components"]),
            _trees(row.get("also_equals", [])),
            (row["residual"]["name"], row["residual"]["degree"]) if "residual" in row else None,
        )
        for name, row in content["ideals"].items()
    }
    primaries = {name: _trees(entry["generators"]) for name, entry in content["primes"].items()}
    radicals = {name: entry["radical"] for name, entry in content["primes"].items() if "radical" in entry}
    example = content.get("two_loop")
    return Table(
        rows,
        primaries,
        radicals,
        example and (_trees(example["generators"]), [_trees(part["generators"]) for part in example["components"]]),
    )


@functools.cache
def appendix_table() -> Table:
    return read_table(APPENDIX_FILE)


@functools.cache
def two_loop_table() -> Table:
    """Its rows name the primes of the appendix too, so it holds them."""
    table = read_table(TWO_LOOP_FILE)
    return Table(table.rows, appendix_table().primaries | table.primaries, {})


@functools.cache
def _residual_texts() -> dict[str, list[str]]:
    texts: dict[str, list[str]] = json.loads(read_text(RESIDUAL_FILE))["generators"]
    return texts


def residual_generators(name: str) -> tuple[Tree, ...]:
    """What generates a residual prime N_k together with its pair T_k."""
    return _trees(_residual_texts()[name])
