"""Which few rows of a large matrix add up to a target: sparse Bayesian learning, in floating point.

Products of brackets are nearly parallel, which defeats greedy pursuit and the L1 norm. Sparse Bayesian learning
(Wipf and Rao, IEEE Trans. Signal Process. 52 (2004) 2153) does not depend on the inner product. Its answer is only a
suggestion: the coefficients come from an exact solve.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

Floats = NDArray[Any]  # single or double, real or complex

_ITERATIONS = 80
_RANK_TOLERANCE, _LOST_IN_PROJECTION = 1e-13, 1e-7
_SINGLE_NOISE, _DOUBLE_NOISE = 1e-5, 1e-11  # just above the rounding of the covariance


@np.errstate(all="ignore")
def suggest_support(
    candidates: Floats, target: Floats, costs: Floats, priors: Floats | None = None
) -> NDArray[np.intp]:
    """Indices of complex `candidates[candidate, point]` that give `target[point]` with real coefficients, best first.

    A candidate with a cost above 1 must explain that much more to be kept. `priors` weigh them at the start.
    """
    matrix, wanted = _whiten(candidates, target)
    if not (np.isfinite(matrix).all() and np.isfinite(wanted).all()):
        return np.zeros(0, np.intp)
    size = matrix.shape[1]
    active, variances = np.arange(len(matrix)), np.full(len(matrix), 1 / len(matrix))
    if priors is not None:
        variances = priors / priors.sum()
    work = matrix.astype(np.float32)
    for iteration in range(_ITERATIONS):
        if work.dtype == np.float32 and (len(active) <= 3 * size or iteration > 20):
            work = matrix[active]
        if work.dtype != np.float32 and len(active) < work.shape[1] * 0.7:
            work, wanted = _restrict_to_span(work, wanted)
        overlaps, spreads = _posterior(work, wanted, variances)
        shares = variances * spreads  # how much of one dimension each candidate holds
        if iteration > 3 and (shares > 0.98).all():
            break
        growth = overlaps**2 / spreads
        growth *= shares.sum() / (variances * overlaps**2).sum()
        growth /= costs[active] ** (1 - np.minimum(shares, 1))
        if not np.isfinite(growth).all():
            break
        variances = variances * growth ** (0.6 if iteration < 3 else 0.9)
        variances /= variances.sum()
        keep = shares * growth > min(0.02 * shares.mean(), 3e-3)
        active, variances, work, shares = active[keep], variances[keep], work[keep], shares[keep]
    return active[np.argsort(-variances * np.minimum(shares, 1), kind="stable")]


@np.errstate(all="ignore")
def suggest_support_modulo(candidates: Floats, target: Floats, free: Floats, costs: Floats) -> NDArray[np.intp]:
    """The same, where any real multiples of the rows of `free` may be added to the target."""
    if not len(free):
        return suggest_support(candidates, target, costs)
    scale = _point_scales(candidates)
    rows, spanning = (_unit_rows((part * scale).view(float)) for part in (np.vstack([candidates, target]), free))
    if not (np.isfinite(rows).all() and np.isfinite(spanning).all()):
        return np.zeros(0, np.intp)

    directions = np.linalg.qr(spanning.T)[0]
    rows -= (rows @ directions) @ directions.T
    kept = np.flatnonzero(np.linalg.norm(rows[:-1], axis=1) > _LOST_IN_PROJECTION)
    return kept[suggest_support(rows[kept].view(complex), rows[-1].view(complex), costs[kept])] if len(kept) else kept


def _point_scales(candidates: Floats) -> Floats:
    """So that no point near a pole outweighs the others."""
    sample = np.abs(candidates[:: max(1, len(candidates) // 500)])
    sample /= np.median(sample, axis=1, keepdims=True) + 1e-300
    return np.asarray(1 / np.linalg.norm(sample, axis=0))


def _unit_rows(matrix: Floats) -> Floats:
    matrix /= np.sqrt(np.einsum("ij,ij->i", matrix, matrix))[:, None]
    return matrix


def _whiten(candidates: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Real coordinates in which the candidates have length 1 and fill every direction alike."""
    scale = _point_scales(candidates)
    matrix, wanted = _unit_rows((candidates * scale).view(float)), (target * scale).view(float)
    spectrum, directions = np.linalg.eigh(np.nan_to_num(matrix.T @ matrix))
    kept = spectrum > _RANK_TOLERANCE * spectrum[-1]
    change = directions[:, kept] / np.sqrt(spectrum[kept])
    wanted = wanted @ change
    return _unit_rows(matrix @ change), wanted / np.linalg.norm(wanted)


def _restrict_to_span(work: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    triangle = np.asarray(np.linalg.qr(np.vstack([work, wanted]).T, mode="r")).T
    return np.ascontiguousarray(triangle[:-1]), triangle[-1]


def _posterior(work: Floats, wanted: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """For each candidate a, a Σ⁻¹ y and a Σ⁻¹ a, where Σ is the covariance that the variances give the target y."""
    syrk, trmm = blas.get_blas_funcs(("syrk", "trmm"), (work,))
    potrf, trtri = lapack.get_lapack_funcs(("potrf", "trtri"), (work,))
    covariance = syrk(1.0, (work * np.sqrt(variances).astype(work.dtype)[:, None]).T, lower=1)
    noise = (_SINGLE_NOISE if work.dtype == np.float32 else _DOUBLE_NOISE) * covariance.diagonal().max()
    for boost in 10.0 ** np.arange(12):
        factor, failed = potrf(covariance + np.diag(np.full(len(covariance), boost * noise, work.dtype)), lower=1)
        if not failed:
            break
    undo = trtri(factor, lower=1)[0]
    whitened = trmm(1.0, undo, work.T, lower=1).T
    overlaps = whitened @ (undo @ wanted).astype(work.dtype)
    return overlaps.astype(float), np.einsum("ij,ij->i", whitened, whitened).astype(float)
