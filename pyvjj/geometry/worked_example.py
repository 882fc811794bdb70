"""The statements of the paper's example of a subtraction term (section 4.3), about Δ_14|23|56 and f^ex.

They are eqs. (4.42) to (4.50), on the numerator of the leading pole in eq. (4.41).
Those with ⟨6|1+4|5], ⟨56⟩ or [56] hold in R_6 only. The others are proved in the ring of one decay current.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.geometry.ideals import Ideal
from pyvjj.kinematics.fields import Field
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.symbolic.atoms import Tree

GRAM = "Δ_14|23|56"
COEFFICIENT = 112  # f^ex, in the gluon NMHV basis


@dataclass(frozen=True)
class Statement:
    """For each pair (D, x), the radical of (Δ, D) is (x, D). Their symbolic powers meet in the ideal of `result`.

    A power above the first is taken with an auxiliary root of D.
    """

    radicals: tuple[tuple[str, str], ...]
    power: int
    result: tuple[str, ...]
    decay_current: bool = True


def _cubic(chain: str, difference: str) -> Statement:
    return Statement(((chain, difference),), 3, (f"({difference}){chain}", f"{chain}^2", f"({difference}){GRAM}"))


_FOURTEEN = (("⟨14⟩", "s_56-s_23"), ("[14]", "s_56-s_23"))
_TWENTY_THREE = (("⟨23⟩", "s_14-s_56"), ("[23]", "s_14-s_56"))
STATEMENTS = {
    "s_56-s_23-s_14": Statement(_FOURTEEN + _TWENTY_THREE, 1, ("s_56-s_23-s_14", GRAM)),
    "s_23": Statement(_TWENTY_THREE, 2, ("s_23", GRAM)),
    "s_56": Statement((("⟨56⟩", "s_14-s_23"), ("[56]", "s_14-s_23")), 2, ("s_56", GRAM), decay_current=False),
    "⟨6|1+4|5]": Statement((("⟨6|1+4|5]", "s_145-s_146"),), 2, ("⟨6|1+4|5]", GRAM), decay_current=False),
    "⟨4|2+3|1]": _cubic("⟨4|2+3|1]", "s_123-s_234"),
    "⟨3|1+4|2]": _cubic("⟨3|1+4|2]", "s_134-s_124"),
}
# The footnote on the asymmetric approach, corrected.
GRAM_IDENTITY = f"{GRAM} - (s_124-s_134)^2/4 - ⟨2|1+4|3]⟨3|1+4|2]"


def is_proved(statement: Statement, time_limit: float | None) -> bool:
    ideal: Callable[..., Ideal] = functools.partial(Ideal, decay_current=statement.decay_current, time_limit=time_limit)
    powers = []
    for factor, difference in statement.radicals:
        pair, radical = ideal(GRAM, factor), ideal(difference, factor)
        if not (radical**2 <= pair <= radical and radical.primality().verdict == "prime"):
            return False
        powers.append(radical.symbolic_power(statement.power, orders={factor: 2}) if statement.power > 1 else radical)
    return functools.reduce(Ideal.__and__, powers) == ideal(statement.result)


def false_statements(statements: dict[str, Statement], time_limit: float | None) -> list[str]:
    false = [name for name, statement in statements.items() if not is_proved(statement, time_limit)]
    return false + ["the Gram identity"] * (GRAM_IDENTITY not in Ideal(time_limit=time_limit))


def numerator_orders(function: Tree, field: Field) -> dict[tuple[str, int], int]:
    """The valuation of f^ex Δ^4 ⟨2|1+4|3] for each factor D and power of the statements.

    The paper's leading numerator in Δ is to vanish as strongly as that: eqs. (4.36) and (4.38).
    """
    numerator = function * parse_expression(f"{GRAM}^4⟨2|1+4|3]")
    return {
        (factor, statement.power): Ideal(difference, factor).valuation(
            numerator, field=field, orders={factor: min(statement.power, 2)}
        )
        for statement in STATEMENTS.values()
        for factor, difference in statement.radicals
    }


def wrong_valuations(function: Tree, field: Field) -> list[str]:
    """Where the valuations of f^ex differ from the paper's."""
    gram, wrong = parse_expression(GRAM), []
    primes = [
        part.prime for factor in denominator_factors() if factor != gram for part in Ideal(gram, factor).decompose()
    ]
    if min(prime.valuation(function, field=field) for prime in primes) != -4:
        wrong.append("the symmetric approaches")
    if Ideal("s_124-s_134", "⟨2|1+4|3]").valuation(function, field=field, orders={"⟨2|1+4|3]": 2}) != -9:
        wrong.append("the asymmetric approach")
    orders = numerator_orders(function, field)
    return wrong + [f"the numerator at {factor}" for (factor, power), found in orders.items() if found < power]
