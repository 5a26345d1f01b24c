"""The sinc series that corrects S⁽⁰⁾, and its part of the Marchenko kernel."""

from dataclasses import dataclass

import numpy as np
import scipy

from marchenko._inverse.kernel.terms import Terms
from marchenko._physics.channels import Channels, flux_factors
from marchenko._physics.parametrisation import threshold_factors
from marchenko._util.arrays import ComplexArray, FloatArray

_SPLINE_DEGREE = 2
# At the paper's τ the square root at a threshold leaves ripples of up to 0.1 fm⁻² in potentials a
# few fm⁻² deep. Each halving cuts them about threefold, and is done while nodes are few.
_REFINEMENT, _NODE_BUDGET = 4, 1200


@dataclass(frozen=True, eq=False)
class SincSeries:
    """ΔS(q) = Σ_k ΔS(kτ) sinc(q/τ − k) over k = ±1 … ±N."""

    channels: Channels
    step: float  # τ
    values: ComplexArray  # (N, n, n), at k = 1 … N

    @property
    def nodes(self) -> FloatArray:
        return self.step * np.arange(1.0, len(self.values) + 1)

    def __call__(self, q: FloatArray) -> ComplexArray:
        l = self.channels.l
        mirrored = self.values.conj() * (-1) ** np.add.outer(l, l)
        right, left = (np.sinc((q[:, None] - k) / self.step) for k in (self.nodes, -self.nodes))
        return np.asarray(np.tensordot(right, self.values, 1) + np.tensordot(left, mirrored, 1))

    def terms(self) -> Terms:
        """The nodes ±kτ together; they hold for x and y up to π/2τ."""
        rho = flux_factors(self.channels, self.nodes)
        weights = -self.step / np.pi * rho[:, :, None] * self.values * rho[:, None, :]
        return Terms(self.channels.momenta(self.nodes), weights)


def sinc_step(channels: Channels, reach: float, end: float) -> float:
    """τ ≤ π/2R, with the second threshold, where ρ is infinite, midway between two nodes."""
    step, threshold = np.pi / (2 * reach), float(channels.thresholds[-1])
    step /= float(np.clip(_NODE_BUDGET * step / end, 1, _REFINEMENT))
    if threshold < step / 4:  # far enough from the first node as it is
        return step
    return threshold / (float(np.ceil(threshold / step - 0.5)) + 0.5)


def spline_through(
    channels: Channels, q: FloatArray, deviation: ComplexArray, at: FloatArray
) -> ComplexArray:
    """The quadratic spline of S − S⁽⁰⁾ (m, n, n), at other momenta.

    A spline in q cannot follow the threshold laws. This one is of the deviation divided by them,
    in q ∓ |q₂|, and has a piece on each side of the threshold.
    """

    threshold = channels.thresholds[-1]

    def variable(k: FloatArray) -> FloatArray:
        return np.asarray(k + np.sign(k - threshold) * np.sqrt(np.abs(k**2 - threshold**2)))

    def law(k: FloatArray) -> ComplexArray:
        factors = threshold_factors(channels.momenta(k), channels.l)
        factors /= np.hypot(1, k)[:, None] ** (np.array(channels.l) + 0.5)
        return np.asarray(factors[:, :, None] * factors[:, None, :])

    x, reduced = variable(q), deviation / law(q)
    values = np.zeros((at.size, *deviation.shape[1:]), dtype=complex)
    for side in (np.less, np.greater):
        known, wanted = side(q, threshold), side(at, threshold)
        if known.any() and wanted.any():
            degree = min(_SPLINE_DEGREE, int(known.sum()) - 1)
            spline = scipy.interpolate.make_interp_spline(x[known], reduced[known], k=degree)
            values[wanted] = spline(variable(at[wanted]))
    return np.asarray(values * law(at))
