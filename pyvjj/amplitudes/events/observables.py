"""The usual observables of a boson and two jets, at the level of partons."""

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.kinematics.masses import is_lepton
from pyvjj.kinematics.repair import METRIC

# The label of each axis, and whether it is drawn logarithmically.
OBSERVABLES = (
    (r"$p_{T,j_1}$ [GeV]", True),
    (r"$p_{T,j_2}$ [GeV]", True),
    (r"$p_{T,V}$ [GeV]", True),
    (r"$H_T$ [GeV]", True),
    (r"$m_{jj}$ [GeV]", True),
    (r"$m_{\ell\ell}$ [GeV]", False),
    (r"$y_V$", False),
    (r"$|\Delta y_{jj}|$", False),
    (r"$\Delta R_{jj}$", False),
)


@np.errstate(all="ignore")
def observables(momenta: Reals, codes: NDArray[np.int64]) -> Reals:
    """[event, observable]. The jets are the two outgoing partons of largest transverse momentum."""
    is_outgoing, leptons = momenta[..., 0] > 0, is_lepton(codes)
    transverse = _transverse(momenta)
    hardest = np.argsort(np.where(is_outgoing & ~leptons, -transverse, 1), axis=1)[:, :2]
    first, second = np.moveaxis(np.take_along_axis(momenta, hardest[..., None], axis=1), 1, 0)
    boson = (momenta * leptons[..., None]).sum(axis=1)

    rapidity_gap = abs(_rapidity(first) - _rapidity(second))
    azimuthal_gap = np.angle((first[:, 1] + 1j * first[:, 2]) * (second[:, 1] - 1j * second[:, 2]))
    columns = (
        _transverse(first),
        _transverse(second),
        _transverse(boson),
        (transverse * is_outgoing).sum(axis=1),
        _mass(first + second),
        _mass(boson),
        _rapidity(boson),
        rapidity_gap,
        np.hypot(rapidity_gap, azimuthal_gap),
    )
    return np.stack(columns, axis=1)


def _transverse(momentum: Reals) -> Reals:
    return np.asarray(np.hypot(momentum[..., 1], momentum[..., 2]))


def _mass(momentum: Reals) -> Reals:
    return np.asarray(np.sqrt(abs((momentum**2 * METRIC).sum(axis=-1))))


def _rapidity(momentum: Reals) -> Reals:
    return np.asarray(np.arctanh(momentum[..., 3] / momentum[..., 0]))
