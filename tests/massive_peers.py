"""The files of antares-results that have massive legs, and one point for lips and for us."""

import functools
from importlib.resources import files

import lips
import numpy as np
from antares.terms.lterms import TermsList
from antares.terms.terms import LoadResults
from pycoretools import TemporarySetting
from syngular import Field

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.engine.parameters import parameter_table
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.sources import read_source

ROOT = files("antares_results")
PROCESSES = {"Vjj": "Vjj/q*V", "Hjj": "Hjj/HTL", "ttH": "ttH/qqttH", "HHH": "HHH/ggHHH"}
MASSES = {"m_t": 123456789, "m_h": 987654321}
FIELD = FiniteField()


def sources(process):
    """Each basis, and each file that is in none."""
    bases = sorted(path.parent for path in ROOT.glob(f"{PROCESSES[process]}/**/basis.txt"))
    listed = {base / f"{name}.tex" for base in bases for name in (base / "basis.txt").read_text().split("'")}
    return bases + sorted(set(ROOT.glob(f"{PROCESSES[process]}/**/*.tex")) - listed)


def our_point(theirs):
    """lips lists a spinor's components the other way round."""
    spinors = np.array([[list(map(int, half.flat)) for half in (leg.r_sp_d, leg.l_sp_d)] for leg in theirs])[..., ::-1]
    return Points.from_spinors(spinors[:, 0], spinors[:, 1], FIELD)


@functools.cache
def points(process, spins):
    """Theirs with these values of the spin indices, ours, and where those values are in our result."""
    field = Field("finite field", FIELD.prime, 1)
    has_one = process in ("Vjj", "Hjj")
    massless = lips.Particles(6 if has_one else 8, field=field, seed=1)
    for name, mass in MASSES.items():
        setattr(massless, name, field(mass))
    if has_one:
        chosen = ((5, ("u", spins[0]), ("u", spins[1])),) if spins else ()
        clustered = massless.cluster([[1], [2], [3], [4], [5, 6]], massive_spins=chosen)
        return clustered, our_point(massless), tuple(spin - 1 for spin in spins)
    # The antiquark's index is down in their files, and a lower 1 is an upper 2.
    chosen = ((3, "u", spins[0]), (4, "d", 1)) if spins else None
    clustered = massless.cluster([[1], [2], [3, 4], [5, 6], [7, 8]], massive_fermions=chosen)
    return clustered, our_point(massless), (spins[0] - 1, 1) if spins else ()


def our_values(path, point, masses=MASSES):
    """[expression, spin index, ...]."""
    tape = compile_trees(read_source(path))
    return tape.shaped(evaluate(tape, point, 1, parameter_table(tape, point, masses)))[0]


def agrees_with_antares(path, process):
    functions = TermsList(path, 5) if path.is_dir() else LoadResults(path.with_suffix(""), multiplicity=5)[0]
    all_spins = {"Vjj": [(1, 1), (1, 2), (2, 1), (2, 2)], "ttH": [(1, 1), (2, 1)]}.get(process, [()])
    ours = our_values(path, points(process, all_spins[0])[1])
    for spins in all_spins:
        theirs, _, place = points(process, spins)
        with TemporarySetting(lips, "conjugation_acts_on_spin_indices", process == "ttH"):
            expected = functions(theirs) if path.is_dir() else [function(theirs) for function in functions]
        if ours[:, *place].tolist() != list(map(int, expected)):
            return False
    return True
