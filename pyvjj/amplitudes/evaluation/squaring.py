"""The kernel that makes a hard function of partial remainders: the couplings, the scheme, and eqs. (5.2) and (A.1).

It works in doubles, on values with their deviations in the other lanes. The amplitudes are linear in the remainders,
so the same steps give their deviations.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pyvjj.amplitudes.evaluation.colour_sum import ERROR_NF, ColourSum
from pyvjj.amplitudes.evaluation.dressing import Scheme
from pyvjj.amplitudes.evaluation.lifting import COUNT, Frame
from pyvjj.amplitudes.evaluation.records import HARD_ORDERS
from pyvjj.amplitudes.evaluation.replicas import REPLICAS, scatter
from pyvjj.amplitudes.infrared.anomalous_dimensions import evolve
from pyvjj.amplitudes.infrared.schemes import changes_remainders, factor_table_in_doubles
from pyvjj.amplitudes.process.couplings import boson_pole
from pyvjj.amplitudes.process.partial_amplitudes import coupling_terms
from pyvjj.generating_set import ORDERS, Order
from pyvjj.support.native.control import Variable, loop, when
from pyvjj.support.native.kernel import Call, Kernel
from pyvjj.support.native.numbers import ROUNDING, Complex, Sum
from pyvjj.support.native.storage import Complexes
from pyvjj.support.native.values import Float, Floats, Int, Ints, libm

_DIPOLES = 3  # at the most
_LAST_ROUNDINGS = 2 * ROUNDING[1]  # of an amplitude, in the sums here
_MARGIN = 1.5  # over the replicas' scatter. More would send too many good points to the rescue
_PLAUSIBLE = 30.0  # times its estimate from the lower orders, which a true two-loop term stays below

Series = dict[Order, Complex]  # in the coupling and in Nf/Nc


class Squares(NamedTuple):
    """What the kernel finds."""

    borns: Floats  # at leading colour and in full
    coefficients: Floats  # [scale, hard order]
    errors: Floats  # of the two-loop coefficient, relative, at the worst scale; and of the remainders, over the trees


class _Channel(NamedTuple):
    """A ColourSum as tables. The amplitudes of each colour flow follow one another."""

    emissions: Ints  # amplitude, partial remainder
    couplings: Complexes  # [emission, photon or boson]
    pole: Complexes
    lepton_pair: Int
    flows: Ints  # the first amplitude, and the pair of legs of each dipole
    interfering: Ints  # pairs of amplitudes
    colour_factors: Floats  # of a square at leading colour; of a square, and of an interference, in full
    nc: Float


class _Scheme(NamedTuple):
    log_ratios: Floats  # log(μ'²/μ²) of each scale that is wanted, over that of the pipeline
    evolutions: Floats  # [scale, from order, to order]
    exponents: Ints  # [monomial, dipole]: the factor F of R' = F R is a polynomial in the dipoles' logarithms
    factors: Floats  # [monomial, order]


def _invariant(frame: Frame, pair: Int) -> Float:
    return (frame.angles[pair].rounded() * frame.squares[pair].rounded()).real.leading


def _dress(channel: _Channel, frame: Frame, remainders: Complexes, amplitudes: Complexes) -> None:
    """Eqs. (2.11) to (2.14)."""
    s56 = Complex.of(_invariant(frame, channel.lepton_pair) / frame.unit[0] / frame.unit[0])
    distance = s56 - channel.pole[0]
    scale = 1.0 / distance.rough_size()  # keeps the squares in range
    propagator_ratio = (s56 * scale) / (distance * scale)

    for place in loop(channel.flows[channel.flows.length - 1, 0] * len(ORDERS)):
        amplitudes[place] = amplitudes.zero()
    for emission in loop(channel.emissions.length):
        coupling = channel.couplings[2 * emission] + channel.couplings[2 * emission + 1] * propagator_ratio
        amplitude = amplitudes.after(channel.emissions[emission, 0] * len(ORDERS))
        remainder = remainders.after(channel.emissions[emission, 1] * len(ORDERS))
        for order in loop(len(ORDERS)):
            # In units in which the momenta are near 1, so that no square leaves the range of doubles.
            amplitude[order] += remainder[order] * (1.0 / frame.unit[0]) * (1.0 / frame.unit[0]) * coupling


def _borns(channel: _Channel, frame: Frame, amplitudes: Complexes, borns: Floats) -> None:
    def product(first: Int, second: Int) -> Float:
        trees = amplitudes.lanes(0)
        return trees[first * len(ORDERS)].overlap(trees[second * len(ORDERS)])

    squares, products = Variable(Float.of(0.0)), Variable(Float.of(0.0))
    for amplitude in loop(channel.flows[channel.flows.length - 1, 0]):
        squares.value += product(amplitude, amplitude)
    for pair in loop(channel.interfering.length):
        products.value += 2.0 * product(channel.interfering[pair, 0], channel.interfering[pair, 1])

    leading, of_square, of_product = (channel.colour_factors[place] for place in range(3))
    unit = frame.unit[0] * frame.unit[0]
    borns[0] = leading * squares.value * unit * unit
    borns[1] = (of_square * squares.value + of_product * products.value) * unit * unit


def _scheme_factor(scheme: _Scheme, frame: Frame, flow: Ints, log_ratio: Float) -> Series:
    logarithms = Complexes.local(_DIPOLES, 1)
    for dipole in loop(_DIPOLES):
        ratio = _invariant(frame, flow[1 + dipole]) / frame.mu_squared[0].leading
        logarithms[dipole] = Complex.of(libm("log", abs(ratio)) - log_ratio, (ratio > 0.0).select(-math.pi, 0.0))

    sums = {order: Sum(Complex.of(0.0)) for order in ORDERS}
    for term in loop(scheme.exponents.length):
        monomial = Variable(Complex.of(1.0))
        for dipole in loop(_DIPOLES):
            for _ in loop(scheme.exponents[term, dipole]):
                monomial.value *= logarithms[dipole]
        for place, order in enumerate(ORDERS):
            sums[order].add_product(monomial.value, scheme.factors[term, place])
    return {order: total.value for order, total in sums.items()}


def _total(terms: list[Complex]) -> Complex:
    return sum(terms[1:], terms[0])


def _pairs(order: Order) -> list[tuple[Order, Order]]:
    """The orders of two factors whose product has this order."""
    return [(a, b) for a in ORDERS for b in ORDERS if (a[0] + b[0], a[1] + b[1]) == order]


def _in_scheme(amplitude: Complexes, evolution: Floats, factor: Series) -> Series:
    """At another scale, by eq. (5.3), and then with another subtraction."""
    evolved = {
        order: _total([amplitude[source] * evolution[source, target] for source in range(target + 1)])
        for target, order in enumerate(ORDERS)
    }
    return {order: _total([evolved[a] * factor[b] for a, b in _pairs(order)]) for order in ORDERS}


class _Sums(NamedTuple):
    """Over the amplitudes."""

    orders: list[Float]  # of |M|², for each of ORDERS
    one_loop: Float  # of the square of the one-loop amplitude, at ERROR_NF flavours
    tree_error: Float  # of the lowest order
    two_loop_error: Float  # of the sum of the highest ones, at ERROR_NF flavours


def _square(amplitude: Series, nc: Float) -> _Sums:
    """The errors add in modulus. Eq. (5.4) compares two real numbers, and those agree by chance too often."""
    values = {order: number.lanes([0]) for order, number in amplitude.items()}
    orders = [sum((values[a].overlap(values[b]) for a, b in _pairs(order)), Float.of(0.0)) for order in ORDERS]

    sizes, errors = [], []
    for loops in range(3):
        terms = [amplitude[loops, power] * _power(ERROR_NF / nc, power) for power in range(loops + 1)]
        rounding = sum((term.lanes([0]).size() for term in terms), Float.of(0.0)) * _LAST_ROUNDINGS
        sizes.append(_total(terms).lanes([0]).size())
        errors.append(_MARGIN * scatter(_total(terms)) + rounding)
    two_loop_error = 2.0 * (sizes[0] * errors[2] + sizes[1] * errors[1] + sizes[2] * errors[0])
    return _Sums(orders, sizes[1] * sizes[1], 2.0 * sizes[0] * errors[0], two_loop_error)


def _power(base: Float, exponent: int) -> Float:
    return math.prod([base] * exponent, start=Float.of(1.0))


def _sum_squares(channel: _Channel, scheme: _Scheme, frame: Frame, amplitudes: Complexes, scale: Int) -> _Sums:
    zero = Float.of(0.0)
    sums = Variable(_Sums([zero] * len(ORDERS), zero, zero, zero))
    for flow in loop(channel.flows.length - 1):
        factor = _scheme_factor(scheme, frame, channel.flows.row(flow), scheme.log_ratios[scale])
        for index in loop(channel.flows[flow, 0], channel.flows[flow + 1, 0]):
            amplitude = _in_scheme(amplitudes.after(index * len(ORDERS)), scheme.evolutions.row(scale), factor)
            old, new = sums.value, _square(amplitude, channel.nc)
            orders = [a + b for a, b in zip(old.orders, new.orders, strict=True)]
            sums.value = _Sums(orders, *(a + b for a, b in zip(old[1:], new[1:], strict=True)))
    return sums.value


def _hard_function(
    channel: _Channel, scheme: _Scheme, frame: Frame, remainders: Complexes, amplitudes: Complexes, squares: Squares
) -> None:
    _dress(channel, frame, remainders, amplitudes)
    _borns(channel, frame, amplitudes, squares.borns)

    squares.errors[0] = 0.0
    for scale in loop(scheme.log_ratios.length):
        sums = _sum_squares(channel, scheme, frame, amplitudes, scale)
        born, of_order = sums.orders[0], dict(zip(ORDERS, sums.orders, strict=True))
        # The amplitudes expand in αs Nc/4π and Nf/Nc, and H in αs/2π and Nf.
        for place, (loops, power) in enumerate(HARD_ORDERS):
            weight = _power(channel.nc * 0.5, loops) / _power(channel.nc, power)
            squares.coefficients[scale, place] = weight * of_order[loops, power] / born

        two_loop = sum((of_order[2, power] * _power(ERROR_NF / channel.nc, power) for power in range(3)), Float.of(0.0))
        # A result that is all rounding can be huge, and must not make its own error look small.
        plausible = _PLAUSIBLE * (sums.one_loop + _PLAUSIBLE * born)
        error = sums.two_loop_error / abs(two_loop).at_most(plausible) + sums.tree_error / born
        with when(~(error <= squares.errors[0])):
            squares.errors[0], squares.errors[1] = error, sums.two_loop_error / born


_kernel = Kernel(_hard_function, "the sum over colours and helicities")


def _channel_tables(colour_sum: ColourSum) -> _Channel:
    channel, parameters, amplitudes = colour_sum.channel, colour_sum.parameters, colour_sum.amplitudes
    emissions, couplings, flows = [], [], []
    for index, amplitude in enumerate(amplitudes):
        if index == 0 or amplitude.flow != amplitudes[index - 1].flow:
            pairs = [COUNT * amplitude.flow[i] + amplitude.flow[j] for i, j in channel.partons.dipoles]
            flows.append([index, *(2 * pairs)[:_DIPOLES]])
        for emission in amplitude.emissions:
            emissions.append((index, colour_sum.partials.index(emission.partial)))
            couplings += [amplitude.sign * term for term in coupling_terms(channel, emission, parameters)]

    return _Channel(
        emissions=Ints.table(np.array(emissions)),
        couplings=Complexes.of_doubles(couplings),
        pole=Complexes.of_doubles([boson_pole(channel.is_charged_current, parameters)]),
        lepton_pair=Int(COUNT * channel.leptons[0] + channel.leptons[1]),
        flows=Ints.table(np.array([*flows, [len(amplitudes)] + [0] * _DIPOLES])),
        interfering=Ints.table(np.array(colour_sum.interfering, np.int64).reshape(-1, 2)),
        colour_factors=Floats.table(np.array(colour_sum.colour_factors, float)),
        nc=Float(parameters.nc),
    )


def _scheme_tables(colour_sum: ColourSum, scheme: Scheme, detour: float) -> _Scheme:
    partons = colour_sum.channel.partons
    log_ratios = 2 * np.log(np.array([1.0, *scheme.scale_factors]) / detour)
    evolutions = np.array([evolve(partons, np.eye(len(ORDERS)), log_ratio) for log_ratio in log_ratios])

    exponents, factors = np.zeros((1, _DIPOLES), np.int64), np.eye(1, len(ORDERS))
    if changes_remainders(partons, scheme.subtraction):
        exponents, factors = factor_table_in_doubles(partons, scheme.subtraction)
        exponents = np.pad(exponents, ((0, 0), (0, _DIPOLES - len(partons.dipoles))))
    factors = np.ascontiguousarray(factors.real)
    return _Scheme(Floats.table(log_ratios), Floats.table(evolutions), Ints.table(exponents), Floats.table(factors))


def squaring_call(
    colour_sum: ColourSum, scheme: Scheme, detour: float, frame: Frame, remainders: Complexes
) -> tuple[Call, Squares]:
    """`remainders` are those of the colour sum's partials, at `detour` times the scale."""
    squares = Squares(Floats.zeros(2), Floats.zeros(1 + len(scheme.scale_factors), len(HARD_ORDERS)), Floats.zeros(2))
    amplitudes = Complexes.zeros(len(colour_sum.amplitudes) * len(ORDERS), 1, REPLICAS)
    tables = _channel_tables(colour_sum), _scheme_tables(colour_sum, scheme, detour)
    return _kernel.bind(*tables, frame, remainders, amplitudes, squares), squares
