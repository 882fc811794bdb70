"""The 44 factors of which every denominator is a product (paper, section 2.3)."""

import functools

from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.symbolic.atoms import Tree

_FACTORS = """
    ⟨12⟩ ⟨13⟩ ⟨14⟩ ⟨23⟩ ⟨24⟩ ⟨34⟩ ⟨56⟩ [12] [13] [14] [23] [24] [34] [56]
    ⟨1|2+3|1] ⟨1|5+6|1] ⟨2|1+3|2] ⟨2|3+4|2] ⟨2|5+6|2] ⟨3|1+2|3] ⟨3|2+4|3] ⟨3|5+6|3] ⟨4|2+3|4] ⟨4|5+6|4]
    ⟨1|3+4|2] ⟨1|2+4|3] ⟨1|2+3|4] ⟨2|3+4|1] ⟨2|1+4|3] ⟨2|1+3|4] ⟨3|2+4|1] ⟨3|1+2|4] ⟨4|2+3|1] ⟨4|1+3|2] ⟨4|1+2|3]
    s_123 s_234 Δ_12|34|56 Δ_13|24|56 Δ_23|14|56
    ⟨2|3|5+6|1|2]-⟨3|4|5+6|1|3] ⟨3|2|5+6|4|3]-⟨2|1|5+6|4|2] ⟨2|3|5+6|4|2]-⟨3|1|5+6|4|3] ⟨3|2|5+6|1|3]-⟨2|4|5+6|1|2]
"""


@functools.cache
def denominator_factors() -> tuple[Tree, ...]:
    """In the paper's order: the last four are new at two loops."""
    return tuple(map(parse_expression, _FACTORS.split()))
