"""The Marchenko equation by one dense LAPACK solve per radius, sharing no code with the package."""

import math
import time

import numpy as np
from scipy import linalg, sparse

from marchenko._inverse.kernel.terms import Kernel, Terms

GAUSS_NODES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(16)


def hankel(l, z, derivative=0):
    """A derivative of h+_l(z), from its finite series in 1/z."""
    series = {
        k: (-1j) ** l * (0.5j) ** k * math.perm(l + k, 2 * k) / math.factorial(k)
        for k in range(l + 1)
    }
    for _ in range(derivative):
        series = {
            k: 1j * series.get(k, 0) - (k - 1) * series.get(k - 1, 0)
            for k in range(len(series) + (l > 0))
        }
    return np.exp(1j * z) * sum(c * z**-k if k else c for k, c in series.items())


class RealBasis:
    """F(x, y) = phi(x).T @ omega @ phi(y), with each channel's functions in one block."""

    def __init__(self, kernel):
        self.l, n = kernel.l, len(kernel.l)
        momenta, is_slope, limits, blocks = [], [], [], []
        for terms, limit in (kernel.cut, kernel.cutoff), (kernel.uncut, np.inf):
            for t in range(0 if terms is None else len(terms.momenta)):
                W = terms.weights[t]
                D = 0 * W if terms.slope_weights is None else terms.slope_weights[t]
                kinds = [False, True] if D.any() else [False]
                blocks.append(np.block([[W, D.T], [D, 0 * W]]) if D.any() else W)
                momenta += [terms.momenta[t]] * len(kinds)
                limits += [limit] * len(kinds)
                is_slope += kinds
        self.momenta, self.is_slope, self.limits = map(np.array, (momenta, is_slope, limits))
        w = sparse.block_diag(blocks).tocsr()
        omega = sparse.bmat([[w.real, -w.imag], [-w.imag, -w.real]]).tocsr()
        by_channel = np.argsort(np.arange(omega.shape[0]) % n, kind="stable")
        self.omega = omega[by_channel][:, by_channel]

    def __call__(self, x, derivative=0):
        """phi or its derivative, (functions, channels × points)."""
        x, blocks = np.atleast_1d(x), []
        for l, q in zip(self.l, self.momenta.T[:, :, None], strict=True):
            h, slope, curvature = (hankel(l, q * x, k) for k in range(3))
            f, g = (q * slope, slope + q * x * curvature) if derivative else (h, x * slope)
            waves = np.where(self.is_slope[:, None], g, f) * (x <= self.limits[:, None])
            blocks.append(np.vstack([waves.real, waves.imag]))
        return linalg.block_diag(*blocks)

    def gram_root(self, inner, outer):
        """B with B @ B.T the integral of phi phi.T, over an interval that omits the cutoff."""
        edges = [inner]
        while edges[-1] < outer:
            x = edges[-1]
            alive = (x < self.limits[:, None]) & (x * self.momenta.imag < 40)
            rate = np.abs(self.momenta[alive]).max(initial=1) + (6 / x if any(self.l) else 0)
            edges.append(min(outer, x + 6 / rate))
        half = np.diff(edges)[:, None] / 2
        nodes = np.ravel(np.array(edges)[:-1, None] + half * (1 + GAUSS_NODES))
        return self(nodes) * np.tile(np.sqrt(half * GAUSS_WEIGHTS).ravel(), len(self.l))


def solve(kernel, radii):
    """V at rising radii, and the seconds spent in LAPACK's solves alone."""
    basis, seconds, values = RealBasis(kernel), 0.0, []
    system = np.eye(basis.omega.shape[0])
    decay = 1 if kernel.uncut is None else kernel.uncut.momenta.imag.min()
    outer = max(kernel.cutoff, radii[-1]) + 22 / decay
    for r in radii[::-1]:
        for inner in [kernel.cutoff, r] if r < kernel.cutoff < outer else [r]:
            root, outer = basis.gram_root(inner, outer), inner
            system += (basis.omega @ root) @ root.T
        phi = basis(r)
        matrix, right = np.asfortranarray(system), basis.omega @ phi
        start = time.perf_counter()
        weighted = linalg.lapack.dgesv(matrix, right, overwrite_a=True)[2]
        seconds += time.perf_counter() - start
        resolvent, slope = phi.T @ weighted, basis(r, derivative=1).T @ weighted
        values.append(2 * (slope + slope.T + resolvent @ resolvent))
    return np.array(values[::-1]), seconds


def symmetric_noise(rng, count, n):
    noise = rng.normal(size=(count, n, n)) + 1j * rng.normal(size=(count, n, n))
    return (noise + noise.transpose(0, 2, 1)) / 2


def random_kernel(channels, *, nodes, step, cutoff, poles, double_poles=0, tail=0, seed=0):
    """A kernel shaped like a real one, and weak enough for 1 + F to be positive."""
    rng, n, l = np.random.default_rng(seed), len(channels), np.array(channels.l)

    def terms(q, size):
        momenta = channels.momenta(q)
        barrier = (np.abs(momenta) / (np.abs(momenta) + 8 * l)) ** l
        scale = size[:, None, None] * barrier[:, :, None] * barrier[:, None, :]
        return momenta, scale * symmetric_noise(rng, q.size, n), scale

    q = step * (np.arange(nodes) + 0.5)
    heights = np.geomspace(0.1, 1e5, tail)
    sizes = np.r_[0.04 * step / (1 + 0.1 * q), np.full(tail, 0.01)]
    cut = Terms(*terms(np.r_[q, nodes * step + 1j * heights], sizes)[:2])
    if not poles:
        return Kernel(channels.l, cutoff, cut, None)
    q = rng.uniform(0, 8, poles) + 1j * np.geomspace(0.2, 12, poles)
    momenta, weights, scale = terms(q, 0.04 * np.sqrt(q.imag))
    slopes = 0.2 * scale * (rng.normal(size=weights.shape) + 1j * rng.normal(size=weights.shape))
    slopes[rng.permutation(poles)[double_poles:]] = 0
    return Kernel(channels.l, cutoff, cut, Terms(momenta, weights, slopes))
