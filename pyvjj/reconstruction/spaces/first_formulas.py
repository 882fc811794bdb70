"""The first formula of one generator, by iterated subtraction. This is what a worker is sent."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from pyvjj.errors import PyvjjError
from pyvjj.reconstruction.algebra.wording import Progress, quiet
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.remembered import Combination, RememberedBox
from pyvjj.reconstruction.spaces.formulas import best_scale, scaled
from pyvjj.reconstruction.subtraction.residual import examine
from pyvjj.reconstruction.subtraction.steps import Subtraction
from pyvjj.reconstruction.subtraction.terms import Term
from pyvjj.reconstruction.workflow.checkpoints import State
from pyvjj.reconstruction.workflow.run import COMFORTABLE_UNKNOWNS, Run, Settings


@dataclass(frozen=True)
class Task:
    box: RememberedBox
    coefficients: tuple[Fraction, ...]
    settings: Settings
    state: State
    path: Path | None  # None on a cluster, whose workers may not see this disk


@dataclass(frozen=True)
class Outcome:
    terms: list[Term] | PyvjjError
    state: State
    samples: int


def first_formula(task: Task, progress: Progress = quiet) -> Outcome:
    before = task.box.samples
    found: list[Term] | PyvjjError
    try:
        scale = _natural_scale(task)
        box = Combination(task.box, [scale * coefficient for coefficient in task.coefficients])
        terms = Run(box, task.settings, task.state, task.path, progress).terms()
        found = scaled(terms, best_scale(terms))
    except PyvjjError as error:
        found = error
    is_needed = isinstance(found, PyvjjError) and task.path is None
    return Outcome(found, task.state if is_needed else State(), task.box.samples - before)


def _natural_scale(task: Task) -> Fraction:
    """A basis change leaves a large overall factor, which would hide the small integers from the search."""
    settings = task.settings
    sampler = Sampler(Combination(task.box, task.coefficients), legs=settings.legs, seed=settings.seed)
    residual = examine(sampler, settings.factors, settings.seed, settings.decay_current)
    step = Subtraction(residual).step(COMFORTABLE_UNKNOWNS // 10)
    return best_scale(step.terms) if step and step.terms else Fraction(1)
