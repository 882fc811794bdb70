"""One point for lips and for us."""

import numpy as np
from lips import Particles
from syngular import Field

from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.lifting import primes


def shared_point(legs, seed=1):
    """Modulo a prime for which both take the same root of -1. lips lists a spinor's components the other way round."""
    for prime in primes():
        field = Field("finite field", prime, 1)
        if prime % 4 == 1 and int(field.j) == int(FiniteField(prime).imaginary_unit()):
            break
    theirs = Particles(legs, field=field, seed=seed)
    spinors = np.array([[list(map(int, half.flat)) for half in (leg.r_sp_d, leg.l_sp_d)] for leg in theirs])[..., ::-1]
    return theirs, Points.from_spinors(spinors[:, 0], spinors[:, 1], FiniteField(prime))
