"""A long table as a few hundred samples that say the same."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from marchenko._physics.channels import is_open
from marchenko._physics.samples import Samples
from marchenko._physics.screening import allowed_sigmas
from marchenko._util.arrays import ComplexArray, FloatArray, IntArray

_LONG = 500  # Rows. Fewer cost little more than a short table does.
_NODES = 6  # That stand for a stretch of the table, on which S is a polynomial of so many terms.
_STRETCHES = 32  # The fewest, and also one for each _NODES radians of q r_max.
_EXACT = 1e-6  # Scatter of S below which averaging gains nothing,
_RESOLVED = 1e-3  # and how well a polynomial must then follow S for a few rows to show its shape.
_RINGING = 1.3  # The most by which two estimates of the scatter differ by chance.

_Part = tuple[FloatArray, ComplexArray, FloatArray]  # q, S and sigma


def is_long(samples: Samples) -> bool:
    return samples.q.size > _LONG and samples.covariance is None


def condensed(samples: Samples, r_max: float) -> Samples:
    """Noisy rows are averaged and exact ones thinned out, but those of a sharp feature all stay."""
    q = samples.q
    if not is_long(samples):
        return samples
    stretches = max(_STRETCHES, q[-1] * r_max / _NODES)
    kinds = np.column_stack(
        [
            np.floor(q / q[-1] * stretches * (1 - 1 / q.size)),
            is_open(samples.channels, q),
            np.isnan(samples.S).reshape(q.size, -1),
        ]
    )
    edges = [0, *(1 + np.flatnonzero(np.diff(kinds, axis=0).any(axis=1))), q.size]
    parts = (part for start, end in pairwise(edges) for part in _stretch(samples, start, end))
    momenta, S, sigma = map(np.concatenate, zip(*parts, strict=True))
    return replace(samples, q=momenta, S=S, sigma=None if samples.sigma is None else sigma)


def rows_of(samples: Samples, chosen: Sequence[int], rows: Samples) -> IntArray:
    """For some of the samples that stand for these rows, the row of each, or the nearest."""
    q, picked = samples.q, np.array(chosen, dtype=np.intp)
    place = picked - np.searchsorted(q, q[picked])  # among those that share its momentum
    return np.unique(np.minimum(np.searchsorted(rows.q, q[picked]) + place, rows.q.size - 1))


def _stretch(samples: Samples, start: int, end: int) -> Iterator[_Part]:
    q, S, count = samples.q[start:end], samples.S[start:end], end - start
    sigma = np.ones(S.shape) if samples.sigma is None else samples.sigma[start:end]
    if count < 4 * _NODES or np.unique(q).size < 2 * _NODES:
        yield q, S, sigma
        return
    known = np.triu(~np.isnan(S[0]))
    weights = 1 / sigma[:, known].mean(axis=1)
    x = (2 * q - q[0] - q[-1]) / (q[-1] - q[0])
    basis = np.linalg.qr(weights[:, None] * chebyshev.chebvander(x, 2 * _NODES - 1))[0]
    sizes = np.maximum(1, np.abs(S[0, known]))
    values = S[:, known] / sizes * weights[:, None]
    terms = basis.T @ values
    misses = np.abs(values - basis @ terms).max(axis=1)
    # A narrow resonance must not pass for noise. It makes a polynomial ring all over a short
    # stretch, but is in few of the second differences, which in turn overrate a smooth curve.
    bends = np.abs(np.diff(S[:, known] / sizes, 2, axis=0)).max(axis=1) * weights[1:-1] / np.sqrt(6)
    seen = 2 * min(
        np.median(misses) * np.sqrt(count / (count - 2 * _NODES)), _RINGING * np.median(bends)
    )
    higher = float(np.abs(terms[_NODES:]).max())
    if max(higher, misses.max()) < allowed_sigmas(count) / 2 * max(seen, samples.sigma is not None):
        yield _averaged(q, S, sigma, weights, basis[:, :_NODES], samples)
    elif seen < _EXACT * weights.mean() and higher < _RESOLVED * np.linalg.norm(weights):
        rows = np.linspace(0, count - 1, _NODES + (end == samples.q.size), end == samples.q.size)
        yield q[rows.astype(int)], S[rows.astype(int)], sigma[rows.astype(int)]
    else:
        yield from _stretch(samples, start, start + count // 2)
        yield from _stretch(samples, start + count // 2, end)


def _averaged(
    q: FloatArray,
    S: ComplexArray,
    sigma: FloatArray,
    weights: FloatArray,
    basis: FloatArray,
    samples: Samples,
) -> _Part:
    """The fitted polynomial at the Gauss nodes of the weights, where its errors are independent."""
    nodes, axes = np.linalg.eigh(basis.T * q @ basis)
    shares = (basis @ axes).T * weights
    shares /= shares.sum(axis=1, keepdims=True)
    mean = np.tensordot(shares, S, 1)
    flux = int(is_open(samples.channels, q[:1]).sum())
    block = S[:, :flux, :flux]
    if np.abs(block @ block.conj() - np.eye(flux)).max() < _EXACT:
        # The mean of phases is a phase, which counts as one point and not two.
        left, _, right = np.linalg.svd(mean[:, :flux, :flux])
        unitary = left @ right
        mean[:, :flux, :flux] = (unitary + unitary.swapaxes(1, 2)) / 2
    return nodes, mean, np.sqrt(np.tensordot(shares**2, sigma**2, 1))
