"""Black boxes for the tests."""

from pyvjj.parsers.expressions import parse_expression
from pyvjj.reconstruction.black_box import tree_box

# The toy space of section 3 of the paper.
FIRST = "⟨46⟩^2[12]/(⟨56⟩⟨4|1+2|3]s_123)"
SECOND = "⟨46⟩^2⟨4|1+3|2][13][12]/([23]⟨56⟩⟨4|2+3|1]⟨4|1+2|3]s_123)"


def box_of(*expressions):
    return tree_box([parse_expression(item) if isinstance(item, str) else item for item in expressions])
