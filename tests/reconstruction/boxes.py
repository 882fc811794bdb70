"""Black boxes for the tests."""

from pathlib import Path

import numpy as np

from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.reconstruction.sampling.black_box import tree_box

# The toy space of section 3 of the paper.
FIRST = "⟨46⟩^2[12]/(⟨56⟩⟨4|1+2|3]s_123)"
SECOND = "⟨46⟩^2⟨4|1+3|2][13][12]/([23]⟨56⟩⟨4|2+3|1]⟨4|1+2|3]s_123)"

SUM = "s_12/s_123^2 + 3/7 s_13^2/(s_234 Δ_12|34|56) - 5 s_14/(s_23 s_123)"
SAMPLE = Path(__file__).parent.parent / "samples" / "reconstruction.checkpoint"  # of SUM, after one subtraction


def box_of(*expressions):
    return tree_box([parse_expression(item) if isinstance(item, str) else item for item in expressions])


def letter_of(residual, text):
    return residual.alphabet.trees.index(parse_expression(text))


def agree(first, second, legs=6):
    """Modulo a prime that no reconstruction uses."""
    points = Points.random(3, legs=legs, field=FiniteField(2**45 + 59))
    return np.array_equal(box_of(first)(points), box_of(second)(points))
