"""Least-squares rational approximation of several functions that share their poles.

The AAA iteration (Nakatsukasa, Sète and Trefethen) proposes the poles. SciPy's version takes one
function and no weights, and interpolates, which would put the noise of the data into the kernel.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray

_MOST_POLES = 40
_PATIENCE = 5  # Steps without progress after which only noise is left to fit.
_POLE_ROWS = 120  # About this many samples, besides those near the nodes, place the poles.
_BACKGROUND = 16  # The most terms that follow what the poles leave.
# A pole between the samples stays if the misfit would be this many times larger without it.
_NEEDED = 3.0
_WITNESSES = 3  # ... over all samples, or at so many. Noise or a slip makes a pole for one or two.


@dataclass(frozen=True, eq=False)
class Approximant:
    """Σ_k c_k / (z − p_k), plus a polynomial in (z − i·scale)/(z + i·scale)."""

    poles: ComplexArray
    scale: float
    coefficients: ComplexArray  # (poles + background terms, functions)
    residual: float  # rms of the weighted misfit
    witnessed: float  # the weighted misfit that the _WITNESSES worst samples all reach

    def __call__(self, z: ComplexArray) -> ComplexArray:
        terms = len(self.coefficients) - self.poles.size
        return _basis(z, self.poles, self.scale, terms) @ self.coefficients


def approximate(
    z: ComplexArray, values: ComplexArray, weights: FloatArray, path: ComplexArray, goal: float
) -> Approximant:
    """Fit `values` (samples, functions) until the rms of weights × misfit is `goal`, or noise.

    `path` lists, in order, the points between which the fit will be used. A pole that hides
    between two of them is dropped unless the data demand it, as they do for a narrow resonance.
    """
    scale = float(np.median(np.abs(z)))
    poles = _aaa_poles(z, values, weights, goal)
    fit = _least_squares(z, values, weights, poles, scale)
    suspects = np.flatnonzero(_hidden(poles, path))
    kept = np.ones(poles.size, dtype=bool)
    allowed = _NEEDED * max(fit.residual, goal)
    for suspect in suspects:
        kept[suspect] = False
        without = _least_squares(z, values, weights, poles[kept], scale)
        if without.residual <= allowed and without.witnessed <= _NEEDED * max(fit.witnessed, goal):
            fit = without
        else:
            kept[suspect] = True
    return fit


def _aaa_poles(
    z: ComplexArray, values: ComplexArray, weights: FloatArray, goal: float
) -> ComplexArray:
    most = min(_MOST_POLES + 1, z.size // 3)
    free = np.ones(z.size, dtype=bool)
    in_use = np.arange(z.size) % (1 + z.size // _POLE_ROWS) == 0
    cauchy = np.empty((most, z.size), dtype=complex)
    loewner = np.empty((most, *values.shape), dtype=complex)
    squares = np.sum(np.abs(weights * (values - values.mean(axis=0))) ** 2, axis=1)
    nodes: list[int] = []
    history: list[tuple[float, ComplexArray]] = []
    for count in range(1, most + 1):
        node = int(np.argmax(np.where(free, squares, -1)))
        nodes.append(node)
        free[node] = False
        in_use[np.argpartition(np.abs(z - z[node]), min(5, z.size - 1))[:5]] = True
        cauchy[count - 1] = free / np.where(free, z - z[node], 1)
        loewner[count - 1] = weights * (values - values[node]) * cauchy[count - 1, :, None]
        rows = np.compress(free & in_use, loewner[:count], axis=1).reshape(count, -1).T
        barycentric = np.linalg.svd(_triangle(rows))[2][-1].conj()
        numerators = (barycentric @ loewner[:count].reshape(count, -1)).reshape(values.shape)
        denominators = np.abs(barycentric @ cauchy[:count]) ** 2 + 1e-200
        squares = free * np.sum(numerators.view(np.float64) ** 2, axis=1) / denominators
        history.append((float(np.sqrt(squares.sum() / values.size)), barycentric))
        errors = [error for error, _ in history]
        stalled = len(errors) > 2 * _PATIENCE and min(errors) > min(errors[:-_PATIENCE]) / 1.5
        if errors[-1] <= goal or stalled:
            break
    if not history:
        return np.empty(0, dtype=complex)
    good_enough = max(1.3 * min(errors), goal)
    barycentric = next(vector for error, vector in history if error <= good_enough)
    return _zeros_of_denominator(z[nodes[: barycentric.size]], barycentric)


def _triangle(matrix: ComplexArray) -> ComplexArray:
    """R of matrix = QR, by the recursive algorithm, which suits a tall and narrow matrix."""
    rank = min(matrix.shape)
    return np.asarray(np.triu(scipy.linalg.lapack.zgeqrt(min(rank, 8), matrix)[0][:rank]))


def _zeros_of_denominator(nodes: ComplexArray, barycentric: ComplexArray) -> ComplexArray:
    pencil = np.diag(np.append(0, nodes))
    pencil[0, 1:], pencil[1:, 0] = barycentric, 1
    above, below = scipy.linalg.eigvals(
        pencil, np.diag(np.arange(nodes.size + 1) > 0), homogeneous_eigvals=True
    )
    finite = np.abs(above) < 1e8 * np.abs(nodes).max() * np.abs(below)
    poles = above[finite] / below[finite]
    # A node without weight shows up as a pole right on it.
    return np.asarray(poles[np.abs(poles[:, None] / nodes - 1).min(axis=1, initial=1) > 1e-13])


def _hidden(poles: ComplexArray, path: ComplexArray) -> BoolArray:
    """Which poles are nearer to some stretch of the path than that stretch is long."""
    middles, lengths = (path[1:] + path[:-1]) / 2, np.abs(np.diff(path))
    return np.asarray((np.abs(poles[:, None] - middles) < lengths).any(axis=1))


def _basis(z: ComplexArray, poles: ComplexArray, scale: float, terms: int) -> ComplexArray:
    disc = (z - 1j * scale) / (z + 1j * scale)
    return np.hstack([1 / (z[:, None] - poles), np.vander(disc, terms, increasing=True)])


def _least_squares(
    z: ComplexArray, values: ComplexArray, weights: FloatArray, poles: ComplexArray, scale: float
) -> Approximant:
    """Each function takes as many background terms as the Bayesian information criterion allows."""
    terms = int(np.clip(z.size // 2 - poles.size, 1, _BACKGROUND))
    basis = _basis(z, poles, scale, terms)
    size = basis.shape[1]
    coefficients = np.zeros((size, values.shape[1]), dtype=complex)
    squares = 0.0
    for k, (value, weight) in enumerate(zip(values.T, weights.T, strict=True)):
        system = np.column_stack([basis, value]) * weight[:, None]
        # A trace of ridge: distant poles and the background are nearly the same functions.
        ridge = np.diag(1e-15 * np.linalg.norm(system, axis=0) + 1e-300)[:-1]
        triangle = _triangle(np.vstack([system, ridge]))
        left = np.cumsum(np.abs(triangle[::-1, -1]) ** 2)[::-1][poles.size + 1 :] + 1e-300
        extra = int(np.argmin(z.size * np.log(left) + 2 * np.log(z.size) * np.arange(left.size)))
        used = poles.size + 1 + extra
        coefficients[:used, k] = scipy.linalg.solve_triangular(
            triangle[:used, :used], triangle[:used, -1]
        )
        squares += left[extra]
    misses = np.sort(np.abs(weights * (basis @ coefficients - values)).max(axis=1))
    residual = float(np.sqrt(squares / values.size))
    return Approximant(poles, scale, coefficients, residual, float(misses[-_WITNESSES:][0]))
