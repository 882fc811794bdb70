"""One point for lips and for us, and antares' files of six gluons."""

import functools
from importlib.resources import files

import numpy as np
from antares.terms.terms import LoadResults
from lips import Particles
from sympy import isprime
from syngular import Field

from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.sources import read_source
from tests.strategies import values


@functools.cache
def shared_point(legs, seed=1):
    """Modulo a prime for which both take the same root of -1. lips lists a spinor's components the other way round."""
    for prime in filter(isprime, range(2**31 - 19, 0, -4)):
        field = Field("finite field", prime, 1)
        if int(field.j) == int(FiniteField(prime).imaginary_unit()):
            break
    theirs = Particles(legs, field=field, seed=seed)
    spinors = np.array([[list(map(int, half.flat)) for half in (leg.r_sp_d, leg.l_sp_d)] for leg in theirs])[..., ::-1]
    return theirs, Points.from_spinors(spinors[:, 0], spinors[:, 1], FiniteField(prime))


def six_point_files():
    return sorted((files("antares_results") / "jjjj").glob("gggggg/*/*.tex"))


def agrees_with_antares(path):
    theirs, ours = shared_point(6)
    expected = [int(form(theirs)) for form in LoadResults(path.with_suffix(""), multiplicity=6)[0]]
    return values(read_source(path), ours)[0].tolist() == expected
