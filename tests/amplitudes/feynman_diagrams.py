"""The Born from textbook Feynman rules and Dirac matrices. It shares nothing with the package."""

import itertools
from collections import defaultdict

import numpy as np

METRIC = np.array([1, -1, -1, -1])
PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array([np.kron([[0, 1], [sign, 0]], pauli) for sign, pauli in zip(METRIC, PAULI, strict=True)])
LEFT, RIGHT = 0, 1
CHARGES = {1: -1 / 3, 2: 2 / 3, 3: -1 / 3, 4: 2 / 3, 5: -1 / 3, 11: -1, 12: 0}


def dot(a, b):
    return (METRIC * a * b).sum()


def slash(vector):
    return np.tensordot(METRIC * vector, GAMMA, 1)


def spinor(momentum, chirality):
    solution = np.zeros(4, complex)
    half = slice(2 * chirality, 2 * chirality + 2)
    solution[half] = np.linalg.svd(slash(momentum)[:, half])[2][-1].conj()
    return solution * np.sqrt(2 * abs(momentum[0]))


def line(quark, antiquark, chirality, *vertices):
    """ū ... v, with vertices (polarisation, outgoing momentum) in order from the quark."""
    row, flow = spinor(quark, chirality).conj() @ GAMMA[0] @ slash(vertices[0][0]), quark + vertices[0][1]
    for polarisation, momentum in vertices[1:]:
        row, flow = row @ slash(flow) @ slash(polarisation) / dot(flow, flow), flow + momentum
    return row @ spinor(antiquark, chirality)


def current(fermion, antifermion, chirality):
    total = fermion + antifermion
    return np.array([line(fermion, antifermion, chirality, (axis, total)) for axis in np.diag(METRIC)]), total


def with_boson(quark, antiquark, chirality, boson, *gluons):
    places = range(len(gluons) + 1)
    return sum(line(quark, antiquark, chirality, *gluons[:at], boson, *gluons[at:]) for at in places)


def ordered_gluons(quark, antiquark, chirality, boson, first, second):
    (a, p), (b, q) = first, second
    merged = (dot(a, b) * (p - q) + 2 * dot(a, q) * b - 2 * dot(b, p) * a) / dot(p + q, p + q)
    ends = quark, antiquark, chirality, boson
    return with_boson(*ends, first, second) - with_boson(*ends, (merged, p + q))


def electroweak(quark, antiquark, chirality, lepton, antilepton, lepton_chirality, s, parameters):
    mw2, mz2 = (
        m**2 - 1j * m * w for m, w in ((parameters.mass_w, parameters.width_w), (parameters.mass_z, parameters.width_z))
    )
    cos2 = mw2 / mz2 if parameters.scheme == "complex-mass" else mw2.real / mz2.real
    sin2 = 1 - cos2
    if lepton != -antilepton:
        balanced = abs(CHARGES[quark] - CHARGES[-antiquark] + CHARGES[lepton] - CHARGES[-antilepton]) < 1e-9
        return (balanced and chirality == lepton_chirality == LEFT) / (2 * sin2 * (s - mw2))
    z_quark, z_lepton = (
        (hand == LEFT) * (0.5 - code % 2) - CHARGES[code] * sin2
        for code, hand in ((quark, chirality), (lepton, lepton_chirality))
    )
    return (quark == -antiquark) * (
        CHARGES[quark] * CHARGES[lepton] / s + z_quark * z_lepton / (sin2 * cos2 * (s - mz2))
    )


def born(codes, momenta, parameters):
    """Σ|M|²/(e⁴ g⁴) for six outgoing particles, with Tr(TᵃTᵇ) = δᵃᵇ/2: at leading colour, and at full colour."""
    quarks, antiquarks, gluons, (lepton,), (antilepton,) = (
        [leg for leg, code in enumerate(codes) if low <= code <= high]
        for low, high in ((1, 5), (-5, -1), (21, 21), (11, 12), (-12, -11))
    )
    nc, flows = parameters.nc, defaultdict(lambda: np.zeros(2, complex))  # the two colour flows of each spin state
    for lepton_hand, hand in itertools.product((LEFT, RIGHT), repeat=2):
        boson = current(momenta[lepton], momenta[antilepton], lepton_hand)
        leptons = codes[lepton], codes[antilepton], lepton_hand, dot(boson[1], boson[1]), parameters
        if gluons:
            strength = electroweak(codes[quarks[0]], codes[antiquarks[0]], hand, *leptons)
            states = [[(np.r_[0, e], momenta[g]) for e in np.linalg.svd(momenta[g][None, 1:])[2][1:]] for g in gluons]
            for state, pair in enumerate(itertools.product(*states)):
                for flow, order in enumerate((pair, pair[::-1])):
                    amplitude = ordered_gluons(momenta[quarks[0]], momenta[antiquarks[0]], hand, boson, *order)
                    flows[lepton_hand, hand, state][flow] = strength * amplitude
            continue
        for (flow, paired), other_hand in itertools.product(enumerate((quarks, quarks[::-1])), (LEFT, RIGHT)):
            lines = list(zip(paired, antiquarks, (hand, other_hand), strict=True))
            state = lepton_hand, hand, other_hand, flow * (hand != other_hand)
            for (q, a, h), (other_q, other_a, other_h) in (lines, lines[::-1]):
                if codes[other_q] == -codes[other_a]:
                    vector, momentum = current(momenta[other_q], momenta[other_a], other_h)
                    gluon = vector / dot(momentum, momentum), momentum
                    strength = (-1) ** flow * electroweak(codes[q], codes[a], h, *leptons)
                    flows[state][flow] += strength * with_boson(momenta[q], momenta[a], h, boson, gluon)

    first, second = np.array(list(flows.values())).T
    squares, products = (abs(first) ** 2 + abs(second) ** 2).sum(), 2 * (first * second.conj()).real.sum()
    casimir = (nc**2 - 1) / (2 * nc)
    if gluons:  # Tr(TᵃTᵇTᵇTᵃ) and Tr(TᵃTᵇTᵃTᵇ)
        return nc**3 / 4 * squares, nc * casimir**2 * squares - casimir / 2 * products
    return nc**2 / 4 * squares, nc * casimir / 2 * squares - casimir / 2 * products
