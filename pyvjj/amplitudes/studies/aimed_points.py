"""Real points aimed at each pole of the bases and at each threshold of the pentagon functions.

Any four spinors are a physical point: the matrix that takes the sum of their λλ† to the unit matrix puts them in the
rest frame of two beams, with ŝ = 1. From random spinors, Newton's method shrinks one factor with the least change of
the point, so the other factors stay as large as real momenta allow. A point's distance is the factor's modulus.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.process.channels import Channel, channel_with_outgoing
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.engine.tape import Tape
from pyvjj.errors import UndecidedError
from pyvjj.generating_set import LEGS, PARTON_LEGS
from pyvjj.kinematics.fields import Doubles
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.symbolic.atoms import Tree

# The functions branch where their six variables or their three roots vanish. The others are among the denominators.
_THRESHOLDS = ("s_12", "s_23", "s_34", "s_56", "[12]⟨23⟩[34]⟨41⟩-⟨12⟩[23]⟨34⟩[41]")
_ENERGY = 400.0  # √ŝ of the momenta that are handed out
_PARAMETERS = 16  # four spinors
_STEP = 1e-7  # of the finite differences
_LONGEST_MOVE = 0.3
_MOST_STEPS = 30
_ACCURACY = 0.05  # of a distance


class Aim(NamedTuple):
    """Points at each distance from one target. Their legs are in the order of the generating amplitudes."""

    target: str
    incoming: tuple[int, int]
    momenta: Reals  # [distance, leg, 4]

    def as_events(self, outgoing: Sequence[int]) -> tuple[Channel, Reals]:
        """The crossing of the process with these outgoing codes, and the momenta in its order."""
        legs = [*self.incoming, *(leg for leg in LEGS if leg not in self.incoming)]
        return channel_with_outgoing(outgoing[leg] for leg in legs), self.momenta[:, legs]


def targets() -> list[Tree]:
    return [*denominator_factors(), *map(parse_expression, _THRESHOLDS)]


@np.errstate(all="ignore")
def aimed_points(distances: Sequence[float], *, seed: int = 0) -> list[Aim]:
    """For each target, the crossing that comes nearest to it alone. Two incoming partons win a tie."""
    trees = targets()
    tape = compile_trees(trees)
    crossings = sorted(combinations(LEGS, 2), key=lambda pair: not set(pair) <= set(PARTON_LEGS))
    own = np.arange(len(trees))
    generator = np.random.default_rng(seed)

    best: dict[int, tuple[int, Aim]] = {}
    for incoming in crossings:
        parameters = generator.normal(size=(len(trees), _PARAMETERS))
        steps, reached = [], np.ones(len(trees), bool)
        for distance in distances:
            parameters = _shrunk(tape, parameters, incoming, distance)
            sizes = abs(_factors(tape, parameters, incoming))
            reached &= abs(sizes[own, own] / distance - 1) < _ACCURACY
            steps.append(_momenta(_spinors(parameters, incoming)))

        company = (sizes < distances[-1] ** 0.25).sum(axis=1)  # the factors that vanish with it
        for place in np.flatnonzero(reached).tolist():
            if place not in best or company[place] < best[place][0]:
                best[place] = company[place], Aim(to_text(trees[place]), incoming, np.array(steps)[:, place])

    if missed := [to_text(tree) for place, tree in enumerate(trees) if place not in best]:
        raise UndecidedError(f"found no real point near {', '.join(missed)}")
    return [best[place][1] for place in own.tolist()]


def _shrunk(tape: Tape, parameters: Reals, incoming: tuple[int, int], distance: float) -> Reals:
    """Row k of the parameters moves until factor k has this modulus."""
    parameters, active = parameters.copy(), np.arange(len(parameters))
    shifts = _STEP * np.vstack([np.eye(_PARAMETERS), -np.eye(_PARAMETERS)])
    for _ in range(_MOST_STEPS):
        value = _factors(tape, parameters[active], incoming)[range(len(active)), active]
        is_open = abs(distance / abs(value) - 1) > _ACCURACY / 2
        active, value = active[is_open], value[is_open, None]
        if not len(active):
            break

        trials = (parameters[active, None] + shifts).reshape(-1, _PARAMETERS)
        factors = _factors(tape, trials, incoming).reshape(len(active), len(shifts), -1)
        ahead, behind = np.split(factors[range(len(active)), :, active], 2, axis=1)
        gradient = (ahead - behind) / (2 * _STEP)

        # The factor's phase is kept: that is two real equations, or one if the factor is real.
        wanted = value * (np.clip(distance / abs(value), 0.1, 10) - 1)
        jacobian = np.nan_to_num(np.stack([gradient.real, gradient.imag], axis=1))
        move = (np.linalg.pinv(jacobian, rcond=1e-4) @ np.stack([wanted.real, wanted.imag], axis=1))[..., 0]
        length = np.linalg.norm(move, axis=1, keepdims=True)
        parameters[active] += np.nan_to_num(move * np.minimum(1, _LONGEST_MOVE / length))
    return parameters


def _factors(tape: Tape, parameters: Reals, incoming: tuple[int, int]) -> NDArray[np.complex128]:
    return np.asarray(evaluate(tape, Points(Doubles(), _spinors(parameters, incoming))))


def _spinors(parameters: Reals, incoming: tuple[int, int]) -> NDArray[np.complex128]:
    """[point, leg, λ or λ~, component]."""
    final, _ = np.linalg.qr(parameters.reshape(-1, 4, 2, 2) @ [1, 1j], mode="reduced")
    angle = np.zeros((len(parameters), len(LEGS), 2), complex)
    angle[:, list(incoming)] = np.eye(2)
    angle[:, [leg for leg in LEGS if leg not in incoming]] = final
    signs = np.array([-1.0 if leg in incoming else 1.0 for leg in LEGS])
    return np.stack([angle, angle.conj() * signs[:, None]], axis=2)


def _momenta(spinors: NDArray[np.complex128]) -> Reals:
    return np.asarray(_ENERGY * Points(Doubles(), spinors).momenta().real)
