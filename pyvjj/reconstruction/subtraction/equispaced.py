"""Many polynomials modulo a prime at once, each known by its values at 0, 1, 2..."""

import numpy as np

from pyvjj.reconstruction.algebra.modular import Residues, multiply, scalar_inverse
from pyvjj.support.jit import compiled, kernel


def coefficients(values: Residues, prime: int) -> Residues:
    """From values [node, polynomial] to coefficients [power, polynomial]."""
    work = np.array(values, np.int64, order="C")
    _interpolate(work, prime)
    return work


def values_at(values: Residues, places: Residues, prime: int) -> Residues:
    """From values [node, polynomial] to the value of each polynomial at its own place."""
    result = np.empty(len(places), np.int64)
    _newton(np.array(values, np.int64, order="C"), np.ascontiguousarray(places, np.int64), prime, result)
    return result


def plane_coefficients(values: Residues, prime: int) -> Residues:
    """From values on a square grid [u, v] to coefficients [power of u, power of v]."""
    return np.ascontiguousarray(coefficients(coefficients(values, prime).T, prime).T)


def norm(curve: Residues, polynomial: Residues, prime: int) -> Residues:
    """The resultant in v of two results of `plane_coefficients`, up to a constant, as coefficients in u.

    Its roots are the u of the points where the two meet, each as often as they meet there.
    """
    values = np.empty(((len(curve) - 1) * (len(polynomial) - 1) + 1, 1), np.int64)
    _norm_values(curve, polynomial, prime, values)
    _interpolate(values, prime)
    return values[:, 0]


@compiled
def _divided_differences(work: Residues, prime: int) -> None:
    width, flat = work.shape[1], work.reshape(-1)
    for order in range(1, len(work)):
        for index in range(len(flat) - 1, order * width - 1, -1):
            difference = flat[index] - flat[index - width]
            flat[index] = difference + prime if difference < 0 else difference
    factorial = 1
    for order in range(1, len(work)):
        factorial = factorial * order % prime
    scale = scalar_inverse(factorial, prime)
    for order in range(len(work) - 1, 0, -1):
        for column in range(width):
            work[order, column] = multiply(work[order, column], scale, prime)
        scale = scale * order % prime


@kernel
def _interpolate(work: Residues, prime: int) -> None:
    _divided_differences(work, prime)
    width, flat = work.shape[1], work.reshape(-1)
    following = np.empty_like(flat)
    for node in range(len(work) - 2, 0, -1):
        target = flat[node * width : len(flat) - width]
        for index in range(len(target)):
            following[index] = flat[(node + 1) * width + index]
        for index in range(len(target)):
            value = target[index] - multiply(following[index], node, prime)
            target[index] = value + prime if value < 0 else value


@kernel
def _newton(work: Residues, places: Residues, prime: int, result: Residues) -> None:
    _divided_differences(work, prime)
    for column in range(len(result)):
        value = 0
        for node in range(len(work) - 1, -1, -1):
            value = (value * (places[column] + prime - node) + work[node, column]) % prime
        result[column] = value


@compiled
def _restrict(polynomial: Residues, place: int, prime: int, result: Residues) -> None:
    for index in range(len(result)):
        result[index] = 0
    for power in range(len(polynomial) - 1, -1, -1):
        row = polynomial[power]
        for index in range(len(polynomial) - power):
            value = multiply(result[index], place, prime) + row[index]
            result[index] = value - prime if value >= prime else value


@compiled
def _product_over_roots(first: Residues, second: Residues, prime: int) -> int:
    """The product of `second` over the roots of `first`, by Euclid's algorithm. Both are overwritten."""
    result, degree, other = 1, len(first) - 1, len(second) - 1
    while degree:
        scale = scalar_inverse(first[degree], prime)
        for top in range(other, degree - 1, -1):
            factor = prime - second[top] * scale % prime
            for index in range(degree):
                second[top - degree + index] = (second[top - degree + index] + factor * first[index]) % prime
        other = min(other, degree - 1)
        while other >= 0 and second[other] == 0:
            other -= 1
        if other < 0:
            return 0
        for _ in range(degree):
            result = result * second[other] % prime
        for _ in range(other):
            result = result * scale % prime
        if degree * other % 2:
            result = prime - result
        first, second, degree, other = second, first, other, degree
    return result


@kernel
def _norm_values(curve: Residues, polynomial: Residues, prime: int, values: Residues) -> None:
    first, second = np.empty(len(curve), np.int64), np.empty(len(polynomial), np.int64)
    for place in range(len(values)):
        _restrict(curve, place, prime, first)
        _restrict(polynomial, place, prime, second)
        values[place, 0] = _product_over_roots(first, second, prime)
