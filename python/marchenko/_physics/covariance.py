"""Correlated errors of S.

Inside the package a covariance is that of Re and Im of each element of the upper triangle, at each
momentum in turn: of `S[:, *np.triu_indices(n)].view(float).ravel()`.
"""

import numpy as np
from numpy.typing import ArrayLike

from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray, IntArray, numeric_array

MOST_ROWS = 4000  # It is stored whole, and takes an eigendecomposition.
_ROUNDED = 1e-4  # What printing to a few digits does to a correlation.
_DEFINITE = 1e-11  # An eigenvalue of a correlation that a double's rounding cannot have made.


def checked_covariance(covariance: ArrayLike, S: ComplexArray) -> FloatArray:
    """The package's form of a user's covariance, which for one channel may be that of δ."""
    matrix, (m, n, _) = numeric_array("covariance", covariance), S.shape
    size = m * n * (n + 1)
    if matrix.shape != (size, size) and not (n == 1 and matrix.shape == (m, m)):
        raise ValueError(
            f"covariance has shape {matrix.shape}; give ({size}, {size}) for Re and Im of the "
            f"upper triangle of S at each q{f', or ({m}, {m}) for the phases' if n == 1 else ''}"
        )
    if size > MOST_ROWS:
        raise ValueError(
            f"a covariance of {size} real numbers is past the limit of {MOST_ROWS}; use fewer "
            "samples, or give sigma"
        )
    known = ~(np.isnan(S) & np.isnan(S.swapaxes(1, 2)))[:, *np.triu_indices(n)].ravel()
    used = known if len(matrix) == m else np.repeat(known, 2)
    matrix = np.where(np.outer(used, used), matrix.astype(float), 0)
    if not np.isfinite(matrix).all() or np.any(np.diag(matrix) < 0):
        raise ValueError("covariance has a negative variance or is not finite; check its entries")
    deviations = np.sqrt(np.diag(matrix))
    scale = np.where(deviations > 0, deviations, 1)
    correlation = matrix / np.outer(scale, scale)
    if np.abs(correlation - correlation.T).max(initial=0) > _ROUNDED:
        raise ValueError("covariance is not symmetric; give both of its triangles")
    if np.linalg.eigvalsh(correlation).min(initial=0) < -_ROUNDED * np.sqrt(size):
        raise ValueError(
            "covariance has a negative eigenvalue, so it belongs to no errors; check the order of "
            "its rows, and give more digits"
        )
    if len(matrix) == m:
        if deviations.max(initial=0) > np.pi / 4:
            raise ValueError(
                f"covariance gives a phase an error of {deviations.max():.3g} rad, which says "
                "nothing of it; convert deg² to rad² with (np.pi / 180)**2, or leave that phase out"
            )
        slopes = (2j * np.nan_to_num(S[:, 0, 0])).view(np.float64)  # dS/dδ
        matrix = np.kron(matrix, np.ones((2, 2))) * np.outer(slopes, slopes)
    if not np.diag(matrix).reshape(-1, 2).sum(axis=1)[known].all():
        raise ValueError("covariance gives a measured value no error; give each one a variance")
    return np.asarray((matrix + matrix.T) / 2)


def marginal_sigma(covariance: FloatArray, shape: tuple[int, int, int]) -> FloatArray:
    """Each element's largest deviation along any direction in the complex plane, (m, n, n)."""
    count, (a, b) = len(covariance) // 2, np.triu_indices(shape[1])
    blocks = covariance.reshape(count, 2, count, 2)[np.arange(count), :, np.arange(count)]
    sigma = np.empty(shape)
    largest = np.sqrt(np.abs(np.linalg.eigvalsh(blocks)[:, 1]))
    sigma[:, a, b] = sigma[:, b, a] = largest.reshape(shape[0], a.size)
    return sigma


def covariance_of_rows(
    covariance: FloatArray | None, count: int, rows: IntArray
) -> FloatArray | None:
    """Of these among `count` samples."""
    if covariance is None:
        return None
    kept = np.arange(len(covariance)).reshape(count, -1)[rows].ravel()
    return covariance[np.ix_(kept, kept)]


def covariance_root(covariance: FloatArray) -> FloatArray:
    values, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(np.maximum(values, 0)))


def whitening(covariance: FloatArray, chosen: BoolArray) -> FloatArray:
    """The matrix that makes the errors of the `chosen` elements (m, pairs) independent and 1."""
    rows, owners = np.repeat(chosen.ravel(), 2), np.repeat(np.nonzero(chosen)[0], 2)
    matrix = covariance[np.ix_(rows, rows)]
    scale = np.repeat(np.sqrt(np.diag(matrix).reshape(-1, 2).sum(axis=1)), 2)
    correlation = matrix / np.outer(scale, scale)
    # Errors of phases are zero across the unitary circle, where any misfit is of second order
    # and must not count as infinite. Such directions get the error that the others have.
    for owner in np.unique(owners):
        block = np.ix_(owners == owner, owners == owner)
        values, axes = np.linalg.eigh(correlation[block])
        unused = axes[:, values < _ROUNDED * values[-1]]
        correlation[block] += unused @ unused.T
    values, axes = np.linalg.eigh(correlation)
    # A singular matrix, as that of a fit with few parameters, would ask for a perfect potential.
    values = values if values[0] > _DEFINITE else np.maximum(values, _ROUNDED)
    # The symmetric root keeps each row closest to its own sample.
    return np.asarray(axes / np.sqrt(values) @ axes.T / scale)
