"""The trees in the matrices are those that the paper prints: eq. (2.23)."""

from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.ancillary.remainder_trees import remainder_tree
from pyvjj.checks.base import Check, Outcome
from pyvjj.generating_set import LEGS
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.identities import prove_zero

PRINTED_TREES = {
    "gluonspp": "⟨46⟩^2/(⟨12⟩⟨23⟩⟨34⟩⟨65⟩)",
    "gluonspm": "⟨13⟩⟨3|1+2|5]^2/(⟨12⟩⟨23⟩[65]⟨1|2+3|4]s_123) + [24]⟨6|1+5|2]^2/([23][34]⟨65⟩⟨1|2+3|4]s_234)",
    "gluonsmp": "[13]^3⟨46⟩^2/([12][23]⟨65⟩⟨4|2+3|1]s_123) + [15]^2⟨24⟩^3/(⟨23⟩⟨34⟩[65]⟨4|2+3|1]s_234)",
    "quarkspm": "-[12]^2⟨46⟩^2/([23]⟨56⟩⟨4|2+3|1]s_123) + [15]^2⟨34⟩^2/(⟨23⟩[56]⟨4|2+3|1]s_234)",
    "quarksmp": "[13]^2⟨46⟩^2/([23]⟨56⟩⟨4|2+3|1]s_123) - [15]^2⟨24⟩^2/(⟨23⟩[56]⟨4|2+3|1]s_234)",
}
_TIME_LIMIT = 60


def check_trees(data: AmplitudeData) -> Outcome:
    wrong = []
    for amplitude, printed in PRINTED_TREES.items():
        difference = remainder_tree(data, amplitude, 0, 0) - parse_expression(printed)
        if not prove_zero(difference, len(LEGS), Deadline(_TIME_LIMIT)):
            wrong.append(amplitude)
    if wrong:
        return Outcome(False, f"not the printed formula: {', '.join(wrong)}")
    return Outcome(True, "the five trees equal the printed formulas, as rational functions over Q")


CHECKS = (Check("trees", "proof", check_trees),)
