"""A reconstructed function, and its written forms."""

from collections import defaultdict
from collections.abc import Sequence

import symengine

from pyvjj.parsers.expressions.printers import tex_document, to_sam, to_sam_list, to_text
from pyvjj.reconstruction.algebra.wording import counted
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.terms import Term
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import rational_tree
from pyvjj.symbolic.relabelling import relabel


class Reconstruction:
    """A formula that agrees with its black box at fresh points, modulo a prime that was not used to find it.

    `terms` counts its rational coefficients, to which a symmetry image adds none. `largest_integer` is the largest
    numerator or denominator among them, and `samples` counts the points at which the black box was called.

    >>> import pyvjj
    >>> result = pyvjj.reconstruct(pyvjj.Expression("(3s_12 s_234 - 5s_13 s_123)/(7s_123 s_234)"))
    >>> result.terms, result.largest_integer
    (2, 7)
    >>> pyvjj.Expression(result.tree).mass_dimension()
    0
    """

    def __init__(self, alphabet: Alphabet, terms: Sequence[Term], samples: int) -> None:
        fractions = defaultdict(list)
        for number, product, group in terms:
            fractions[group].append(rational_tree(number) * alphabet.tree(product))
        self._blocks = [(symengine.Add(*trees), group) for group, trees in sorted(fractions.items())]
        self.terms = len(terms)
        self.samples = samples
        numbers = [term.coefficient for term in terms]
        self.largest_integer = max((max(abs(one.numerator), one.denominator) for one in numbers), default=0)

    @property
    def tree(self) -> Tree:
        """The symengine expression, with the symmetry images written out."""
        images = (sign * relabel(tree, order, bar) for tree, group in self._blocks for order, bar, sign in group)
        return symengine.Add(*(tree for tree, _ in self._blocks), *images)

    def to_tex(self) -> str:
        """A document in the form of the published coefficient files, with a line for each symmetry image."""
        return tex_document(self._blocks)

    def to_sam(self, *, dialect: str = "native") -> str:
        """The formula for Mathematica, with the images written out: in S@M, or in the dialect "antares"."""
        return to_sam(self.tree, dialect)

    def __str__(self) -> str:
        return to_text(self.tree)

    def __repr__(self) -> str:
        return f"<Reconstruction: {counted(self.terms, 'term')} from {self.samples:,} samples>"


def written_form(results: Sequence[Reconstruction], form: str, dialect: str) -> str:
    """One text for all the results: "tex", "sam" or "text"."""
    if form == "tex":
        return tex_document(*(result._blocks for result in results))
    if form == "sam":
        trees = [result.tree for result in results]
        return to_sam(trees[0], dialect) if len(trees) == 1 else to_sam_list(trees, dialect)
    return ";\n".join(map(str, results))
