"""Damped Gauss–Newton descent, which trusts the data more as it comes closer to them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from marchenko._arrays import FloatArray
from marchenko._errors import NumericalError
from marchenko._progress import Progress
from marchenko._refine.basis import Basis
from marchenko._refine.measurements import Measurements
from marchenko._refine.posterior import Linearisation, Posterior, likeliest_prior
from marchenko._refine.prior import Prior

_ANCHOR_ERROR = 0.03  # Of the Marchenko potential, relative to its size.
_LENIENT = 1e-2  # An error in S under which the problem is only mildly nonlinear.
_BOLDEST = 1000.0  # The most by which one step is asked to cut the misfit.
_TUNING_TRIALS = 8
_CORRECTIONS = 3
_ATTEMPTS = 6


@dataclass(frozen=True, eq=False)
class Point:
    parameters: FloatArray
    residual: FloatArray


class Descent:
    """Minimises |residual|²/noise² + |c|², where c is the whitened distance from a centre.

    `noise` multiplies the errors of the data. It starts near the misfit and sinks to what the
    data's scatter supports, and the prior is tuned again as it does. The centre is the smooth part
    of the Marchenko potential. Where the data leave a curved valley of equally good potentials,
    the centre moves to the current one, so that no steps are spent on creeping along it.
    """

    posterior: Posterior  # Of the last step.

    def __init__(
        self, data: Measurements, basis: Basis, prior: Prior, anchor: FloatArray, start: FloatArray
    ) -> None:
        self.data, self.basis, self.prior = data, basis, prior
        self.point = self._evaluate(start)
        self.noise = np.inf
        self.steps = 0
        self.strained = False  # Whether any step had to be damped.
        self._anchor = anchor
        self._centre: FloatArray | None = None
        self._smooth = False  # Whether the ripples of the start are gone.
        self._boldness = 30.0
        self._damping = 0.0
        self._tuned_at = np.inf

    @property
    def misfit(self) -> float:
        return self.data.misfit(self.point.residual)

    def run(self, floor: float, steps: int, bar: Progress) -> bool:
        """Descend with the noise held above `floor`. Returns whether that converged."""
        for _ in range(steps):
            jacobian = self.data.jacobian(self.basis.potential(self.point.parameters), self.basis)
            self._linear = Linearisation(jacobian)
            supported = self._choose_noise(floor, self.misfit / self._boldness)
            settled = self._step()
            misfit = self.misfit * self.data.typical_error
            bar.update(1 - 0.85 ** (self.steps + 1), f"refining, misfit {misfit:.1e}")
            self.steps += 1
            if settled and self.noise < 1.3 * supported:
                return True
        return False

    def tighten(self) -> None:
        """Follow the data more closely than their noise warrants. The band stays as it is."""
        proper = self.posterior
        self.noise /= 3
        self.posterior = Posterior(self._linear.triangle, self.prior, self.noise)
        self._step()
        self.posterior = proper

    def _evaluate(self, parameters: FloatArray) -> Point:
        return Point(parameters, self.data.residual(self.basis.potential(parameters)))

    def _choose_noise(self, floor: float, least: float) -> float:
        """Set the noise, the prior and the posterior. Returns the noise that the data support."""
        triangle, count = self._linear.triangle, self.data.count
        reduced, rest = self._linear.reduce(self.point.residual)
        # The prior is tuned to the whole potential: the anchor came from the same data.
        target = reduced + triangle @ self.point.parameters.ravel()
        self.noise = max(floor, min(least, self.noise), np.sqrt(rest / count))
        if not self._smooth and self.strained:
            self.noise = max(self.noise, _LENIENT / self.data.typical_error)
        posterior = Posterior(triangle, self.prior, self.noise)
        if not 0.6 < self.noise / self._tuned_at < 3:
            posterior = likeliest_prior(triangle, target, posterior, _TUNING_TRIALS)
            self.prior, self._tuned_at = posterior.prior, self.noise
        white, total = posterior.solve(target)
        squares = max(total - float(white @ white), 0) * self.noise**2 + rest
        supported = max(floor, float(np.sqrt(squares / max(count - posterior.fitted_count(), 1))))
        if supported > 1.05 * self.noise:
            self.noise = supported
            posterior = Posterior(triangle, self.prior, supported)
        self.posterior = posterior
        return supported

    def _step(self) -> bool:
        """Take one step, if any helps. Returns whether another would change nothing of note."""
        for attempt in range(_ATTEMPTS):
            centre = self._centre
            if centre is None:
                centre = self.prior.smooth(
                    self._anchor, _ANCHOR_ERROR * np.exp(self.prior.guess[0])
                )
            before = self._cost(self.point, centre)
            trial, hoped = self._propose(centre)
            after = np.inf if trial is None else self._cost(trial, centre)
            # Shedding ripples lowers the cost so much that it could hide any loss of fit.
            ceiling = max(2 * self.misfit, 5 * self.noise)
            if trial and after <= before + 0.1 and self.data.misfit(trial.residual) < ceiling:
                moved = np.abs(trial.parameters - self.point.parameters).max()
                slight = moved < 1e-3 * np.abs(trial.parameters).max() and after < hoped + 1
                settled = not self._damping and (
                    slight or before - hoped < 1 + self.data.count / 50
                )
                self.point = trial
                self._smooth |= not self._damping
                if before - after > (before - hoped) / 2:
                    self._damping = self._damping / 10 if self._damping > 0.5 else 0.0
                if attempt == 0 and self.misfit < 3 * self.noise:
                    self._boldness = min(self._boldness * (2 if self.strained else 30), _BOLDEST)
                return bool(settled)
            if self._smooth and before - hoped < 1:
                return True
            self._retreat()
        return False

    def _retreat(self) -> None:
        first, self.strained, self._boldness = not self.strained, True, 3.0
        if not self._smooth and first and self.noise * self.data.typical_error < _LENIENT:
            self._choose_noise(0, 0)
        elif self._smooth and self._centre is not self.point.parameters:
            self._centre = self.point.parameters
        else:
            self._damping = max(1.0, 5 * self._damping)

    def _cost(self, point: Point, centre: FloatArray) -> float:
        white = self.prior.whiten(point.parameters - centre)
        return float(np.linalg.norm(point.residual / self.noise) ** 2 + white @ white)

    def _propose(self, centre: FloatArray) -> tuple[Point | None, float]:
        """The damped step, corrected for curvature with the same Jacobian; and its linear cost."""
        triangle, posterior = self._linear.triangle, self.posterior
        if self._damping:
            posterior = Posterior(triangle, self.prior, self.noise * np.sqrt(1 + self._damping))
        mean = (centre + self._damping * self.point.parameters) / (1 + self._damping)

        def forecast(point: Point) -> Point:
            reduced, rest = self._linear.reduce(point.residual)
            white, _ = posterior.solve(reduced + triangle @ np.ravel(point.parameters - mean))
            parameters = mean + self.prior.colour(white)
            left = reduced - triangle @ np.ravel(parameters - point.parameters)
            return Point(parameters, np.append(left, np.sqrt(rest)))

        aim = forecast(self.point)
        enough = np.sum(aim.residual**2) + self.noise**2 * max(1, self.data.count / 100)
        best, parameters = None, aim.parameters
        for _ in range(1 + _CORRECTIONS):
            try:
                trial = self._evaluate(parameters)
            except (ValueError, NumericalError):  # A wild step can leave the solver's limits.
                break
            size = np.linalg.norm(trial.residual)
            if not size < (np.inf if best is None else np.linalg.norm(best.residual)):
                break
            best = trial
            if size**2 < enough or self.data.misfit(trial.residual) * self.data.typical_error > 0.5:
                break
            parameters = forecast(trial).parameters
        return best, self._cost(aim, centre)
