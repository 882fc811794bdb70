"""The sign @ of lips, which contracts open spinor indices: ⟨3|@(|1|2|-|2|1|)@|4⟩ is ⟨3|1|2|4⟩ - ⟨3|2|1|4⟩."""

import itertools
import math
import re

from pyvjj.parsers.expressions.edits import EditedText
from pyvjj.support.limits import MAX_VECTOR_TERMS

_SUM = r"\([^()@]*+\)"
_PRODUCT = re.compile(rf"(?:{_SUM}|[⟨\[][^⟨⟩\[\]()@]*+)(?:@\s*+(?:{_SUM}|\|[^⟨⟩\[\]()@]*+[⟩\]]?)\s*+)++")
# A sign between two chains, and not between two momenta.
_SIGN = re.compile(r"(?:^|(?<=[|⟩\]]))\s*+([-+])\s*+(?=[|⟨\[])")


def with_contractions(page: EditedText) -> EditedText:
    def multiplied_out(product: re.Match[str]) -> str:
        first, *later = factors = [_terms(factor) for factor in product[0].split("@")]
        is_open_at_end = all(chain.endswith("|") for factor in factors[:-1] for _, chain in factor)
        is_open_at_start = all(chain.startswith("|") for factor in later for _, chain in factor)
        if not (is_open_at_end and is_open_at_start):
            raise page.error("@ joins a chain that ends with '|' to one that starts with it", product.start())
        if math.prod(map(len, factors)) > MAX_VECTOR_TERMS:
            raise page.limit_error(
                f"multiplied out, this is past the limit of {MAX_VECTOR_TERMS} chains", product.start()
            )
        terms = []
        for (sign, chain), *rest in itertools.product(first, *later):
            minuses = sign + "".join(later_sign for later_sign, _ in rest)
            terms.append("+-"[minuses.count("-") % 2] + chain + "".join(piece[1:] for _, piece in rest))
        return f"({''.join(terms)})"

    return page.sub(_PRODUCT, multiplied_out) if "@" in page.text else page


def _terms(factor: str) -> list[tuple[str, str]]:
    """Each chain with its sign."""
    pieces = ["+", *_SIGN.split(factor.strip().removeprefix("(").removesuffix(")"))]
    return [(sign, chain.strip()) for sign, chain in zip(pieces[::2], pieces[1::2], strict=True) if chain.strip()]
