"""Damped Gauss–Newton descent, which trusts the data more as it comes closer to them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from marchenko._inverse.refine.basis import Basis
from marchenko._inverse.refine.evidence import covariance_roots, quick_prior, thorough_priors
from marchenko._inverse.refine.measurements import Measurements
from marchenko._inverse.refine.posterior import Linearisation, Posterior
from marchenko._inverse.refine.prior import Prior
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError
from marchenko._util.progress import Progress

_ANCHOR_ERROR = 0.03  # Of the Marchenko potential, relative to its size.
_LENIENT = 1e-2  # An error in S under which the problem is only mildly nonlinear.
_LOST = 0.5  # A misfit in S at which the linearisation says nothing any more.
# By what factor one step is asked to cut the misfit: at first, after a failure, and at the most.
_BOLD, _TIMID, _BOLDEST = 100.0, 3.0, 3000.0
_STALE = 3e-5  # A relative change of V after which the Jacobian is computed anew.
_LINEAR = 1e-3  # One so small that a step which lands where it aimed is the last.
_NEGLIGIBLE = 0.02  # A gain in χ² per point.
SAME_NOISE = 1.3  # A ratio of two noise levels that makes no difference to the fit.
_RETUNE = (0.6, 3.0)  # The prior is tuned again once the noise has changed by these factors.
_CORRECTIONS = 3
_ATTEMPTS = 6
_RUNGS = 14
# Relative to V. Without it the band misses sech² and Woods–Saxon shapes at a third of the radii.
_DISCREPANCY = 3e-3


@dataclass(frozen=True, eq=False)
class Point:
    parameters: FloatArray  # (pairs, size)
    residual: FloatArray


class Descent:
    """Minimises |residual|²/noise² + |c|², where c is the whitened distance from a centre.

    `noise` multiplies the errors of the data. It starts near the misfit and sinks to what the
    data's scatter supports, and the prior is tuned again as it does. The centre is the smooth part
    of the anchor, or zero. Where the data leave a curved valley of equally good potentials, the
    centre moves to the current one, so that no steps are spent on creeping along the valley.
    """

    # Of the latest step, for the whole of V.
    _posterior: Posterior
    _white: FloatArray

    def __init__(
        self,
        data: Measurements,
        basis: Basis,
        prior: Prior,
        start: FloatArray,
        anchor: FloatArray | None,
        bar: Progress,
    ) -> None:
        self.data, self.basis, self.priors = data, basis, [prior] * len(start)
        self.point = self._evaluate(start)
        self.floor = data.floor  # The least noise.
        self.noise = np.inf
        self.converged = False
        self.strained = False  # Whether any full step has failed.
        self._anchor, self._bar = anchor, bar
        self._moved_centre: FloatArray | None = None
        self._smooth = False  # Whether a full step has removed the ripples of the start.
        self._boldness, self._damping, self._tuned_at = _BOLD, 0.0, np.inf
        self._linear: Linearisation | None = None  # Near the current point.

    @property
    def misfit(self) -> float:
        return self.data.misfit(self.point.residual)

    def run(self, steps: int) -> None:
        """Descend until converged or stuck, or for this many steps."""
        idle_at = None
        for _ in range(steps):
            self._bar.advance(f"refining, misfit {self.misfit * self.data.typical_error:.1e}")
            supported = self._choose_noise(self.misfit / self._boldness)
            settled = self._step()
            self.converged = settled and self.noise < SAME_NOISE * supported
            if self.converged or (settled and self.noise == idle_at):
                return
            idle_at = self.noise if settled else None

    def polish(self, steps: int) -> None:
        """Tune the priors thoroughly, element by element too, and descend again."""
        triangle, target, _ = self._whole_problem()
        self.priors = thorough_priors(triangle, target, self.priors[0], self.noise)
        self._moved_centre, self._tuned_at = None, self.noise
        self.run(steps)

    def fitting_as_well_as(self, goal: float) -> FloatArray | None:
        """The nearest parameters whose open-channel misfit is at most `goal`, if there are any.

        A rival can fit the noise better than the likeliest potential does. The least change that
        matches it is spread over many shapes, so it comes from a loose prior.
        """
        if self.data.open_misfit(self.point.residual) <= goal:
            return self.point.parameters
        linear = self._linearisation()
        loose = self.priors[0].loosened(2 / self.basis.q_max)
        reduced, _ = linear.reduce(self.point.residual)
        noise = float(np.linalg.norm(linear.triangle.reshape(-1, self.basis.size) @ loose.root))
        for rung in range(_RUNGS):
            posterior = Posterior(linear.triangle, [loose] * len(self.priors), noise / 2**rung)
            trial = self._evaluate(
                self.point.parameters + posterior.colour(posterior.solve(reduced)[0])
            )
            if self.data.open_misfit(trial.residual) <= goal:
                return trial.parameters
        return None

    def on_basis(self, basis: Basis) -> Descent:
        """A descent from the current potential in another basis."""
        start = basis.project(self.basis.potential(self.point.parameters))
        anchor = None if self._anchor is None else start
        other = Descent(
            self.data, basis, self.priors[0].at_nodes(basis.nodes), start, anchor, self._bar
        )
        other.floor, other.noise = self.floor, self.noise
        return other

    def covariance_roots(self) -> FloatArray:
        """A root of the covariance of the parameters, (pairs, size, any)."""
        return covariance_roots(self._posterior, self._white)

    def discrepancy_roots(self) -> FloatArray:
        """The same for a small part of V that the tuned prior leaves out and noise can hide."""
        loose = self.priors[0].loosened(np.exp(self.priors[0].family.guess[1]) / 2)
        noise = self.noise / _DISCREPANCY
        posterior = Posterior(self._linearisation().triangle, [loose] * len(self.priors), noise)
        white = posterior.white_root.reshape(*self.point.parameters.shape, -1)
        return np.asarray(_DISCREPANCY * loose.root @ white)

    def _evaluate(self, parameters: FloatArray) -> Point:
        with np.errstate(over="ignore", invalid="ignore"):  # Such a trial is simply rejected.
            return Point(parameters, self.data.residual(self.basis.potential(parameters)))

    def _linearisation(self) -> Linearisation:
        if self._linear is None:
            potential = self.basis.potential(self.point.parameters)
            self._linear = Linearisation(self.data.jacobian(potential, self.basis))
        return self._linear

    def _whole_problem(self) -> tuple[FloatArray, FloatArray, float]:
        """R, the target and the squares left over, for the whole of V rather than a change of it.

        The priors are tuned to this, not to the distance from the anchor, which came from the
        same data and would make them too tight.
        """
        linear = self._linearisation()
        reduced, rest = linear.reduce(self.point.residual)
        return linear.triangle, reduced + linear.triangle @ self.point.parameters.ravel(), rest

    def _choose_noise(self, wanted: float) -> float:
        """Set the noise, the priors and the posterior. Returns the noise that the data support."""
        triangle, target, rest = self._whole_problem()
        count = self.data.count
        self.noise = max(self.floor, min(wanted, self.noise), float(np.sqrt(rest / count)))
        if self.strained and not self._smooth:
            self.noise = max(self.noise, _LENIENT / self.data.typical_error)
        if not _RETUNE[0] < self.noise / self._tuned_at < _RETUNE[1]:
            prior = quick_prior(triangle, target, self.priors[0], self.noise)
            self.priors, self._tuned_at = [prior] * len(self.priors), self.noise
        self._posterior = Posterior(triangle, self.priors, self.noise)
        self._white, total = self._posterior.solve(target)
        squares = max(total - float(np.sum(self._white**2)), 0) * self.noise**2 + rest
        freedom = max(count - self._posterior.fitted_count(), 1)
        supported = max(self.floor, float(np.sqrt(squares / freedom)))
        if supported > 1.05 * self.noise:
            self.noise = supported
            self._posterior = Posterior(triangle, self.priors, supported)
            self._white, _ = self._posterior.solve(target)
        return supported

    def _step(self) -> bool:
        """Take one step, if any helps. Returns whether another would change nothing of note."""
        negligible = 1 + _NEGLIGIBLE * self.data.count
        for attempt in range(_ATTEMPTS):
            centre = self._centre()
            trial, hoped = self._propose(centre)
            before = self._cost(self.point, centre)
            after = self._cost(trial, centre) if trial else np.inf
            # Shedding ripples lowers the cost so much that it could hide any loss of fit.
            ceiling = max(2 * self.misfit, 5 * self.noise)
            if trial and after <= before + 0.1 and self.data.misfit(trial.residual) < ceiling:
                full = not self._damping
                moved = self._accept(trial, faithful=before - after > (before - hoped) / 2)
                if attempt == 0 and self.misfit < 3 * self.noise:
                    self._boldness = min(self._boldness * (2 if self.strained else 30), _BOLDEST)
                linear = moved < _LINEAR and after < hoped + 1 + _NEGLIGIBLE / 4 * self.data.count
                return full and (linear or before - hoped < negligible)
            if self._smooth and before - hoped < (1 if self._damping else negligible):
                return True
            self._retreat()
        return False

    def _accept(self, trial: Point, *, faithful: bool) -> float:
        """Move to the trial. Returns the size of that move, relative to the potential."""
        change = np.abs(trial.parameters - self.point.parameters).max()
        moved = float(change / max(np.abs(trial.parameters).max(), 1e-300))
        self.point = trial
        self._smooth |= not self._damping
        if faithful:
            self._damping = self._damping / 10 if self._damping > 0.5 else 0.0
        if moved > _STALE:
            self._linear = None
        return moved

    def _retreat(self) -> None:
        """Try the cheapest remedy that is left: more noise, a nearer centre, more damping."""
        first, self.strained, self._boldness = not self.strained, True, _TIMID
        if first and not self._smooth and self.noise * self.data.typical_error < _LENIENT:
            self._choose_noise(0)
        elif self._smooth and self._moved_centre is not self.point.parameters:
            self._moved_centre = self.point.parameters
        else:
            self._damping = max(1.0, 5 * self._damping)

    def _centre(self) -> FloatArray:
        if self._moved_centre is not None:
            return self._moved_centre
        if self._anchor is None:
            return np.zeros_like(self.point.parameters)
        pairs = zip(self.priors, self._anchor, strict=True)
        return np.array([prior.smooth(element, _ANCHOR_ERROR) for prior, element in pairs])

    def _cost(self, point: Point, centre: FloatArray) -> float:
        pairs = zip(self.priors, point.parameters - centre, strict=True)
        white = np.ravel([prior.whiten(element) for prior, element in pairs])
        return float(np.sum((point.residual / self.noise) ** 2) + white @ white)

    def _propose(self, centre: FloatArray) -> tuple[Point | None, float]:
        """The damped step, corrected for curvature with the same Jacobian; and its linear cost."""
        linear, posterior = self._linearisation(), self._posterior
        if self._damping:
            posterior = Posterior(
                linear.triangle, self.priors, self.noise * np.sqrt(1 + self._damping)
            )
        mean = (centre + self._damping * self.point.parameters) / (1 + self._damping)

        def forecast(point: Point) -> Point:
            reduced, rest = linear.reduce(point.residual)
            white, _ = posterior.solve(
                reduced + linear.triangle @ np.ravel(point.parameters - mean)
            )
            parameters = mean + posterior.colour(white)
            left = reduced - linear.triangle @ np.ravel(parameters - point.parameters)
            return Point(parameters, np.append(left, np.sqrt(rest)))

        aim = forecast(self.point)
        slack = self.noise**2 * max(1 / self.data.count, 0.01)
        enough = np.sqrt(self.data.misfit(aim.residual) ** 2 + slack)
        best, least, parameters = None, np.inf, aim.parameters
        for _ in range(1 + _CORRECTIONS):
            try:
                trial = self._evaluate(parameters)
            except (ValueError, NumericalError):  # A wild step can leave the solver's limits.
                break
            misfit = self.data.misfit(trial.residual)
            if not misfit < least:
                break
            best, least = trial, misfit
            if misfit < enough or misfit * self.data.typical_error > _LOST:
                break
            parameters = forecast(trial).parameters
        return best, self._cost(aim, centre)
