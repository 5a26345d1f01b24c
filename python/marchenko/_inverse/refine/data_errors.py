"""The errors of the data: a white part, and for a table that states none a smooth part too."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from marchenko._direct.misfit import independent_points, measured_open, tied_by_unitarity
from marchenko._inference.noise import Noise
from marchenko._inference.prior import few_waves
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine.measurements import Measurements, state_sizes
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
_MODEL_CORRELATION = 0.2  # It keeps its sign over this share of the range of q,
_WHITE_SHARE = 0.2  # and this share of it is white.
_FREE_MODEL_ERROR = np.radians(0.06)  # What is left of it where V has freedom to spare.
_SOLVER_DRIFT = 1e-8  # What an integrator's error adds to a phase that was computed, typically.
_ROUNDING = 1e-14  # Of V, relatively. The coupling to a closed channel magnifies it by exp(κr).
_LEAST_SLIP = 1e-3  # In S. A smaller slip in a table without errors does no harm that shows.


@dataclass(frozen=True)
class Quality:
    """The errors before the fit has adjusted them."""

    white: float  # typical, of S
    smooth: float  # of a phase at the last sample, in radians
    adjustable: bool  # whether the smooth error is a solver's, of a size to be found

    @property
    def faintest(self) -> float:
        """The least change of S that the errors do not hide, over most of the range."""
        return max(self.white, 0 if self.adjustable else 2 * _WHITE_SHARE * self.smooth)


def judge_quality(samples: Samples, outlook: Outlook) -> Quality:
    if samples.sigma is not None:
        return Quality(max(float(np.median(samples.sigma)), EXACT), 0.0, adjustable=False)
    if outlook.far:
        return Quality(LAST_DIGIT if outlook.ends_early else EXACT, _SOLVER_DRIFT, adjustable=True)
    white, smooth = LAST_DIGIT, _MODEL_ERROR
    if unmeasured_elements(samples.channels, samples.q, samples.S):
        # V is then free to follow almost any table, and would follow its last detail with ripples.
        white = smooth = _FREE_MODEL_ERROR
    return Quality(max(white, least_misfit(samples)), smooth, adjustable=False)


def least_misfit(samples: Samples) -> float:
    """The rms, over Re S and Im S, by which any potential must miss for want of channels."""
    unplaced = unplaced_loss(samples.channels, samples.q, samples.S)
    return float(np.sqrt(np.sum(unplaced**2) / independent_points(samples)))


def noise_of(data: Measurements, completed: Samples, quality: Quality) -> Noise:
    """The errors of each row of the data. `completed` has a model for what was not measured."""
    samples, (a, b), known = data.samples, data.grid.pairs, data.known
    model = completed.S[np.searchsorted(completed.q, samples.q, side="right") - 1]
    moves = _smooth_moves(samples, model, quality.smooth)[:, :, a, b][:, known]
    errors = _white_errors(data, quality)
    if not quality.adjustable:
        errors = np.hypot(errors, _WHITE_SHARE * np.linalg.norm(moves, axis=0))
    state_errors = np.ravel(
        [np.append(s.kappa_sigma, s.anc_sigma) / state_sizes(s) for s in samples.bound_states]
    )
    # Unitarity leaves one real number in an element with a closed channel too.
    is_tied = ~measured_open(samples)[:, a, b] | tied_by_unitarity(samples)[:, None]
    return Noise(
        # A bound state without errors is surer than any sample, within what the solver resolves.
        errors=data.by_row(errors, max(quality.white / 10, 10 * EXACT)),
        owners=data.owners,
        shares=data.by_row(np.where(is_tied[known], 0.5, 1.0), 1.0),
        watched=data.open_rows | (data.owners < 0),
        typical=quality.white,
        stated=samples.sigma is not None,
        moves=np.pad(
            np.ascontiguousarray(moves).view(np.float64).T, [(0, state_errors.size), (0, 0)]
        ),
        adjustable=quality.adjustable,
        unscaled=np.append(np.zeros(data.s_rows), state_errors),
        decorrelation=None if samples.covariance is None else whitening(samples.covariance, known),
        least_stray=_LEAST_SLIP if samples.sigma is None else 0.0,
    )


def _white_errors(data: Measurements, quality: Quality) -> FloatArray:
    """Of each known element, and no less than rounding leaves."""
    samples, (a, b) = data.samples, data.grid.pairs
    sigma = quality.white if samples.sigma is None else samples.sigma[:, a, b]
    kappa = samples.channels.momenta(samples.q).imag
    growth = np.exp(np.minimum(data.grid.edges[-1] * np.maximum(kappa[:, a], kappa[:, b]), 600))
    least = np.maximum(_ROUNDING * growth, EXACT * np.maximum(np.abs(samples.S[:, a, b]), 1))
    return np.asarray(np.maximum(sigma, least)[data.known])


def _smooth_moves(samples: Samples, completed: ComplexArray, size: float) -> ComplexArray:
    """Independent changes δS = i(ΘS + SΘ), (any, m, n, n), with Θ real, symmetric and smooth in q.

    Θ grows with the momenta to `size`.
    """
    channels, n = samples.channels, len(samples.channels)
    if not size:
        return np.zeros((0, *completed.shape), dtype=complex)
    S, opened = np.nan_to_num(completed), is_open(channels, samples.q)
    speeds = channels.momenta(samples.q).real / samples.q[-1]
    waves = few_waves(speeds[:, 0], _MODEL_CORRELATION).T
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
