"""The errors of the data: a white part, and for a table that states none a smooth part too."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from marchenko._direct.misfit import independent_points, measured_open
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine.measurements import Measurements, state_sizes
from marchenko._inverse.refine.priors import few_waves
from marchenko._physics.channels import is_open
from marchenko._physics.covariance import whitening
from marchenko._physics.lost_flux import unplaced_loss
from marchenko._physics.observables import unmeasured_elements
from marchenko._physics.samples import Samples
from marchenko._util.arrays import ComplexArray, FloatArray

EXACT = 1e-10  # The least error that is believed of S.
LAST_DIGIT = 1e-4  # The rms error of S from phases rounded to 0.01°.
# Good local potentials miss a partial-wave analysis by about this, in radians, at its last sample.
_MODEL_ERROR = np.radians(0.3)
_RELATIVE_MODEL_ERROR = 0.07  # ... and a small phase by about this share of itself.
# It keeps its sign over this share of the range of q, and this share of it is white.
_UNEVENNESS = 0.2
_SOLVER_DRIFT = 1e-8  # What an integrator's error adds to a phase that was computed, typically.
ROUNDING = 1e-14  # Of V, relatively. The coupling to a closed channel magnifies it by exp(κr).


class Caution(Enum):
    """Which samples a descent sets aside for the time being."""

    NONE = 0
    WARY = 1  # Those that it misses by far.
    MARCHING = 2  # All below them in energy too, where the problem is further from linear.


@dataclass(frozen=True)
class Quality:
    """The errors before the fit has adjusted them."""

    white: float  # typical, of S
    smooth: float  # of a phase at the last sample, in radians
    adjustable: bool  # whether the smooth error is a solver's, of a size to be found

    @property
    def faintest(self) -> float:
        """The least change of S that the errors do not hide, over most of the range."""
        return max(self.white, 0 if self.adjustable else 2 * _UNEVENNESS * self.smooth)


def judge_quality(samples: Samples, outlook: Outlook) -> Quality:
    if samples.sigma is not None:
        return Quality(max(float(np.median(samples.sigma)), EXACT), 0.0, adjustable=False)
    if outlook.far:
        return Quality(LAST_DIGIT if outlook.ends_early else EXACT, _SOLVER_DRIFT, adjustable=True)
    white, smooth = LAST_DIGIT, _MODEL_ERROR
    if unmeasured_elements(samples.channels, samples.q, samples.S):
        # V is then free to follow almost any table, and would follow its last detail with ripples.
        white = smooth = _MODEL_ERROR * _UNEVENNESS
    return Quality(max(white, least_misfit(samples)), smooth, adjustable=False)


def least_misfit(samples: Samples) -> float:
    """The rms, over Re S and Im S, by which any potential must miss for want of channels."""
    unplaced = unplaced_loss(samples.channels, samples.q, samples.S)
    return float(np.sqrt(np.sum(unplaced**2) / independent_points(samples)))


class Noise:
    """Whitened residuals have the covariance a² + b² smooth smoothᵀ, with factors a and b."""

    def __init__(self, data: Measurements, completed: ComplexArray, quality: Quality) -> None:
        """`completed` is S with a model for what was not measured."""
        samples, (a, b), known = data.samples, data.grid.pairs, data.known
        self.quality, self.stated = quality, samples.sigma is not None
        self._s_rows, self._samples = data.s_rows, samples.q.size
        state_rows = len(samples.bound_states) * (1 + len(samples.channels))
        # Unitarity leaves one real number in an element with a closed channel.
        is_open_pair = measured_open(samples)[:, a, b][known]
        self.count = independent_points(samples) + int(np.sum(~is_open_pair)) + state_rows
        self._watched = np.append(np.repeat(is_open_pair, 2), np.ones(state_rows, dtype=bool))
        self._owners = np.append(
            np.repeat(np.nonzero(known)[0], 2), samples.q.size + np.arange(state_rows)
        )

        moves = _smooth_moves(samples, completed, quality.smooth)[:, :, a, b][:, known]
        sigma = quality.white if samples.sigma is None else samples.sigma[:, a, b]
        kappa = samples.channels.momenta(samples.q).imag
        growth = np.exp(np.minimum(data.grid.edges[-1] * np.maximum(kappa[:, a], kappa[:, b]), 600))
        least = np.maximum(ROUNDING * growth, EXACT * np.maximum(np.abs(samples.S[:, a, b]), 1))
        errors = np.maximum(sigma, least)[known]
        if not quality.adjustable:
            errors = np.hypot(errors, _UNEVENNESS * np.linalg.norm(moves, axis=0))
        # A bound state without errors is surer than any sample, within what the solver resolves.
        exact_state = max(quality.white / 10, 10 * EXACT)
        self._errors = np.append(np.repeat(errors, 2), np.full(state_rows, exact_state))
        self._state_errors = np.ravel(
            [np.append(s.kappa_sigma, s.anc_sigma) / state_sizes(s) for s in samples.bound_states]
        )
        self._decorrelate = (
            None if samples.covariance is None else whitening(samples.covariance, known)
        )

        smooth = np.zeros((self._errors.size, len(moves)))
        smooth[: data.s_rows] = np.ascontiguousarray(moves).view(np.float64).T
        self._excused = 2 * np.linalg.norm(smooth, axis=1)
        self.smooth = self.whiten(smooth)

    def whiten(self, rows: FloatArray) -> FloatArray:
        white = np.asarray((rows.T / self._errors).T)
        if self._decorrelate is not None:
            white[: self._s_rows] = self._decorrelate @ rows[: self._s_rows]
        return white

    def state_weights(self, factor: float) -> FloatArray:
        """A weight for each row that gives the bound states their stated errors, unscaled."""
        weights = np.ones(self._errors.size)
        weights[self._s_rows :] /= np.hypot(1, self._state_errors / (factor * self._errors[-1]))
        return weights

    def second_order(self, residual: FloatArray) -> float:
        """What a linear step to remove this residual would leave, in white errors."""
        misses = np.maximum(np.abs(residual) - self._excused, 0)[self._watched]
        return float(np.mean(misses**2) / self.quality.white)

    def trust(
        self, residual: FloatArray, errors: FloatArray, boldness: float, caution: Caution
    ) -> FloatArray:
        """A weight for each row, under 1 where a sample is too far off for one linear step.

        A step can cut a miss d to about d², or d/boldness, which then counts as the error.
        `errors` are the factors on the white errors.
        """
        if caution is Caution.NONE:
            return np.ones(residual.size)
        misses = np.zeros(self._samples + residual.size - self._s_rows)
        np.maximum.at(
            misses, self._owners[self._watched], (np.abs(residual) - self._excused)[self._watched]
        )
        if caution is Caution.MARCHING:
            misses[: self._samples] = np.maximum.accumulate(misses[self._samples - 1 :: -1])[::-1]
        left = (misses * np.maximum(misses, 1 / boldness))[self._owners]
        return np.asarray(1 / np.maximum(1, left / (errors * self._errors)))


def _smooth_moves(samples: Samples, completed: ComplexArray, size: float) -> ComplexArray:
    """Independent changes δS = i(ΘS + SΘ), (any, m, n, n), with Θ real, symmetric and smooth in q.

    Θ grows with the momenta to `size`.
    """
    channels, n = samples.channels, len(samples.channels)
    if not size:
        return np.zeros((0, *completed.shape), dtype=complex)
    S, opened = np.nan_to_num(completed), is_open(channels, samples.q)
    speeds = channels.momenta(samples.q).real / samples.q[-1]
    waves = few_waves(speeds[:, 0], _UNEVENNESS).T
    moves = []
    for a, b in zip(*np.triu_indices(n), strict=True):
        phase = np.maximum.accumulate(np.abs(S[:, a, b] - (a == b)) / 2 * opened[:, b])
        angle = np.minimum(
            size * np.sqrt(speeds[:, a] * speeds[:, b]), _RELATIVE_MODEL_ERROR * phase
        )
        turn = np.zeros((n, n))
        turn[a, b] = turn[b, a] = 1
        moves.append(1j * (waves * angle)[:, :, None, None] * (turn @ S + S @ turn))
    return np.concatenate(moves)
