"""Many monomials at many points of F_p: the matrix of a fit."""

from collections.abc import Sequence

import numpy as np

from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.ansatz_monomials import Bracket
from pyvjj.reconstruction.memory import require_system
from pyvjj.reconstruction.modular import Residues, as_residues, check_prime, montgomery_product, prime_of
from pyvjj.support.jit import kernel

_BLOCK = 64  # points at a time


def bracket_values(brackets: Sequence[Bracket], points: Points) -> Residues:
    """[point, bracket]."""
    is_angle, first, second = np.array(brackets, np.int64).reshape(-1, 3).T
    one, two = points.spinors[:, first - 1, 1 - is_angle], points.spinors[:, second - 1, 1 - is_angle]
    return np.asarray((2 * is_angle - 1) * (one[..., 0] * two[..., 1] - one[..., 1] * two[..., 0]) % prime_of(points))


def monomial_values(exponents: Residues, variables: Residues, prime: int, scale: Residues | None = None) -> Residues:
    """[point, monomial], in 32 bits, from exponents[monomial, variable] and variables[point, variable].

    Each row is multiplied by its `scale`.
    """
    check_prime(prime)
    require_system(len(variables), len(exponents))
    result = np.empty((len(variables), len(exponents)), np.int32)
    if result.size:
        exponents = np.ascontiguousarray(exponents, np.int16)
        scale = as_residues(np.broadcast_to(1 if scale is None else scale, len(variables)), prime)
        highest = exponents.max(axis=0).astype(np.int64)
        _fill(exponents, highest, as_residues(variables, prime), scale, prime, -pow(prime, -1, 2**32) % 2**32, result)
    return result


@kernel
def _fill(
    exponents: Residues,
    highest: Residues,
    variables: Residues,
    scale: Residues,
    prime: int,
    negated_inverse: int,
    result: Residues,
) -> None:
    # The powers are stored times 2^32, so that a Montgomery product with one is a plain product.
    most = 1
    for variable in range(len(highest)):
        most = max(most, highest[variable])
    powers = np.zeros((len(highest), most + 1, _BLOCK), np.int32)
    tile = np.empty((_BLOCK, _BLOCK), np.int32)
    for start in range(0, len(variables), _BLOCK):
        lanes = min(_BLOCK, len(variables) - start)
        factors = scale[start : start + lanes]
        for variable in range(len(highest)):
            table = powers[variable]
            for lane in range(lanes):
                table[1, lane] = (variables[start + lane, variable] << 32) % prime
            for exponent in range(2, highest[variable] + 1):
                for lane in range(lanes):
                    table[exponent, lane] = montgomery_product(
                        table[exponent - 1, lane], table[1, lane], prime, negated_inverse
                    )
        for first in range(0, len(exponents), _BLOCK):
            count = min(_BLOCK, len(exponents) - first)
            for monomial in range(count):
                value = tile[monomial]
                for lane in range(lanes):
                    value[lane] = factors[lane]
                for variable in range(len(highest)):
                    if exponents[first + monomial, variable]:
                        factor = powers[variable, exponents[first + monomial, variable]]
                        for lane in range(lanes):
                            value[lane] = montgomery_product(value[lane], factor[lane], prime, negated_inverse)
            for lane in range(lanes):
                row = result[start + lane, first:]
                for monomial in range(count):
                    row[monomial] = tile[monomial, lane]
