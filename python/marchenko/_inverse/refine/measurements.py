"""What was measured, as a vector of weighted residuals, and its exact Jacobian."""

import numpy as np

from marchenko._core import (
    Potential as NativePotential,
    bound_spectrum,
    scatter as native_scatter,
    sensitivity,
    wave_functions as native_wave_functions,
)
from marchenko._direct.misfit import independent_points, measured_open
from marchenko._direct.solver import native_potential
from marchenko._inverse.refine.basis import Basis
from marchenko._inverse.refine.drift import Drift
from marchenko._physics.channels import slopes
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._util.arrays import ComplexArray, FloatArray

EXACT = 1e-10  # The least error that is believed of S.
_TOLERANCE = 1e-12  # Of the direct solver.
_ROUNDING = 1e-14  # Of V, which the coupling to a closed channel magnifies by exp(κr).
_BOUND_WEIGHT = 10.0  # A bound state's κ and constants count as this much surer than an element.
_BOUND_EXACT = 1e-9  # ... but as no surer than this, relatively, which the solver can resolve.
_POLE_DISTANCE = 1e-3  # Relative, in κ², at which the pole of the wave function is averaged out.


class Measurements:
    """Rows are Re and Im of each measured element, then κ and the constants of each bound state."""

    def __init__(
        self, samples: Samples, reach: float, threads: int, goal: float = 0.0, drift: float = 0.0
    ) -> None:
        """`goal` is the misfit in S at which the fit will stop, if that is above the errors.

        `drift` is the smooth error of the phases, in radians, that is to be discounted.
        """
        self._samples, self._threads = samples, threads
        self._pairs = np.triu_indices(len(samples.channels))
        a, b = self._pairs
        S = samples.S[:, a, b]
        self._known = ~np.isnan(S)
        sigma = EXACT if samples.sigma is None else np.maximum(samples.sigma[:, a, b], EXACT)
        momenta = samples.channels.momenta(samples.q)
        kappa, speeds = momenta.imag, momenta.real / samples.q[-1]
        growth = np.exp(np.minimum(reach * np.maximum(kappa[:, a], kappa[:, b]), 600))
        errors = np.hypot(sigma, np.maximum(_ROUNDING * growth, EXACT * np.abs(S) * (growth > 1)))
        self._values, self._weights = S[self._known], 1 / errors[self._known]
        self._drift = Drift(
            self._values * self._weights,
            speeds[:, a][self._known],
            speeds[:, b][self._known],
            drift,
        )

        self.drift = drift
        self.typical_error = float(np.median(sigma))
        self._open = measured_open(samples)[:, a, b][self._known]
        self.count = independent_points(samples) + int(np.sum(~self._open))
        self.floor = max(goal / self.typical_error, 1.0)  # That goal, in units of the errors.
        self._bound_error = max(self.typical_error / _BOUND_WEIGHT, _BOUND_EXACT / self.floor)
        self._bound_values = [np.append(s.kappa, s.anc) for s in samples.bound_states]

    def residual(self, potential: Potential) -> FloatArray:
        """(measured − computed)/error."""
        channels = self._samples.channels
        native = native_potential(potential, channels, potential.r_max)
        S = native_scatter(native, channels._native, self._samples.q, _TOLERANCE, self._threads)
        misfit: ComplexArray = (self._values - S[:, *self._pairs][self._known]) * self._weights
        rows = [self._drift.discount(misfit.view(np.float64))]
        found = self._spectrum(native, np.empty(0))
        for k, given in enumerate(self._bound_values):
            computed = np.zeros_like(given)
            if k < len(found):
                kappa, anc, _ = found[k]
                computed = np.append(kappa, anc * np.copysign(1, anc @ given[1:]))
            rows.append((given - computed) * self._bound_weights(given))
        return np.concatenate(rows)

    def misfit(self, residual: FloatArray) -> float:
        """The rms of a residual, in units of the errors."""
        return float(np.linalg.norm(residual) / np.sqrt(self.count))

    def open_misfit(self, residual: FloatArray) -> float:
        """The same for the open channels alone, which is what a result reports."""
        return self.misfit(
            self._drift.restore(residual[: 2 * self._values.size]).reshape(-1, 2)[self._open]
        )

    def jacobian(self, potential: Potential, basis: Basis) -> FloatArray:
        """d(computed/error)/d(parameters), (rows, pairs × size)."""
        channels = self._samples.channels
        native = native_potential(potential, channels, potential.r_max)
        _, derivatives = sensitivity(
            native,
            channels._native,
            self._samples.q,
            basis.radii,
            basis.weighted,
            _TOLERANCE,
            self._threads,
        )
        weighted = derivatives[self._known]
        weighted *= self._weights[:, None, None]
        rows = self._drift.discount(weighted.reshape(-1, weighted.shape[-1]))
        if not self._bound_values:
            return rows
        return np.vstack([rows, *self._bound_jacobians(native, basis)])

    def _spectrum(
        self, native: NativePotential, r: FloatArray
    ) -> list[tuple[float, FloatArray, FloatArray]]:
        if not self._bound_values:
            return []
        return bound_spectrum(native, self._samples.channels._native, r, _TOLERANCE)

    def _bound_weights(self, given: FloatArray) -> FloatArray:
        sizes = np.append(given[0], np.maximum(np.abs(given[1:]), np.abs(given[1:]).max() / 10))
        return np.asarray(1 / (self._bound_error * sizes))

    def _bound_jacobians(self, native: NativePotential, basis: Basis) -> list[FloatArray]:
        """δκ² = −⟨u|δV|u⟩/⟨u|dQ²/dq²|u⟩ and δC_a = −⟨u|δV|φ_a⟩.

        φ_a is the scattering solution Ψ_a/(iˡ q_a) at q = iκ without its pole. If dQ²/dq² is not 1
        the second formula omits the change of ⟨u|dQ²/dq²|u⟩, which only slows convergence.
        """
        channels, (a, b) = self._samples.channels, self._pairs
        found = self._spectrum(native, basis.radii)
        levels = np.array([0.0, *(kappa**2 for kappa, _, _ in found)])
        blocks = [np.zeros((given.size, a.size * basis.size)) for given in self._bound_values]
        for block, given, (kappa, anc, u) in zip(blocks, self._bound_values, found, strict=False):
            gap = max(np.sort(np.abs(levels - kappa**2))[1], 1e-3 * kappa**2)
            q = 1j * np.sqrt(kappa**2 + _POLE_DISTANCE * gap * np.array([-1, 1]))
            psi = native_wave_functions(native, channels._native, q, basis.radii, _TOLERANCE, 1)
            factors = 1j ** np.array(channels.l) * channels.momenta(q)
            regular = (psi / factors[:, None, None, :]).real.mean(axis=0)
            norm = 1 + basis.weights @ u**2 @ (slopes(channels, 1j * kappa)[0].real - 1)
            sign = np.copysign(1, anc @ given[1:])
            partners = np.concatenate([u[:, :, None] / (2 * kappa * norm), sign * regular], axis=2)
            products = (
                u[:, a, None] * partners[:, b] + (a != b)[:, None] * u[:, b, None] * partners[:, a]
            )
            block[:] = -(products.T @ basis.weighted).reshape(block.shape)
            block *= self._bound_weights(given)[:, None]
        return blocks
