"""Which descents to run, and which of them to believe.

One descent is enough for most data. The others are tried when it fits poorly or leaves a wide
band, and replace it only if they do clearly better.
"""

from __future__ import annotations

from copy import copy

import numpy as np

from marchenko._direct.misfit import measured_open
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine.basis import Basis
from marchenko._inverse.refine.descent import SAME_NOISE, Descent
from marchenko._inverse.refine.march import march_down
from marchenko._inverse.refine.measurements import Measurements
from marchenko._inverse.refine.prior import Prior
from marchenko._physics.channels import is_open
from marchenko._physics.potential import Potential, values_to_series
from marchenko._physics.samples import Samples
from marchenko._util.progress import Progress

_SIZES = (64, 96, 144, 216)  # Of the basis, tried in turn.
_MOST_PARAMETERS = 1500  # The basis grows no further than this, over all elements of V.
_STEPS = 60

# Errors and misfits in S.
# Data that end early and state no errors are usually a model's, and not exactly those of any local
# potential. Fitting them closer than this, or 0.01° in a phase, buys only oscillations.
_MODEL_ERROR = 3e-4
_PROJECTION_LOSS = 0.02  # What putting the start on the basis may add.
_ON_TRACK = 1e-5  # What a descent from a good start reaches in three steps.
_DRIFT = 1e-7  # What a solver run at a tolerance of 1e-9 leaves at high q.
_TAME_ERRORS = (1e-6, 1e-4)

# Widths of the band, times the reach squared.
SURE = 2e-4  # Not worth a finer tuning.
_WILD = 0.5  # From precise data, a sign that no potential of this range has them.

_HARMLESS = 300.0  # Times the noise: last terms of V that do not matter while the data are met.


class Strategy:
    """`anchored` says that the data leave part of V to the Marchenko potential's assumptions."""

    def __init__(
        self, samples: Samples, start: Potential, outlook: Outlook, threads: int, bar: Progress
    ) -> None:
        self._samples, self._start, self._outlook = samples, start, outlook
        self._threads, self._bar = threads, bar
        goal = _MODEL_ERROR if outlook.ends_early and samples.sigma is None else 0.0
        self.data = Measurements(samples, outlook.reach, threads, goal)
        self.start_residual = self.data.residual(start)

        opened = is_open(samples.channels, samples.q).sum(axis=1)
        partly_measured = measured_open(samples).sum() < 0.9 * np.sum(opened * (opened + 1) / 2)
        self.anchored = bool(outlook.ends_early or partly_measured)
        elements = len(samples.channels) * (len(samples.channels) + 1) // 2
        self._sizes = [size for size in _SIZES if size * elements <= _MOST_PARAMETERS] or [
            _SIZES[0]
        ]

    def best(self) -> Descent:
        if self.anchored:
            descent = self._deepened(self._near_the_anchor())
        else:
            descent = self._without_drift(self._from_the_better_start())
        descent = self._resolved(descent)
        if (
            descent.converged
            and not (self.anchored and descent.strained)
            and widest(descent) > SURE
        ):
            descent.polish(_STEPS // 4)
        return descent if self.anchored or self._samples.sigma is not None else self._tamed(descent)

    def _basis(self, size: int) -> Basis:
        samples = self._samples
        return Basis(
            len(samples.channels), size, self._outlook.reach, self._start.r_max, samples.q[-1]
        )

    def _begin(self, size: int = _SIZES[0], data: Measurements | None = None) -> Descent:
        basis, anchored = self._basis(size), self.anchored
        # Data that reach their high-energy form rule out a core near their own energy. One appears
        # all the same when a guessed coupling joins channels of different l.
        parameters = basis.project(self._start, np.inf if anchored else basis.q_max**2 / 4)
        # Where no wave reaches, the Marchenko potential is an artefact of the tail and of noise.
        unseen = (min(self._samples.channels.l) + (0 if anchored else 2)) / basis.q_max
        credible = parameters / (1 + (unseen / basis.nodes) ** 4)
        prior = Prior.resembling(basis.nodes, credible, finest=0 if anchored else 2 / basis.q_max)
        anchor = credible if anchored else None
        return Descent(data or self.data, basis, prior, parameters, anchor, self._bar)

    def _near_the_anchor(self) -> Descent:
        own = self.data.misfit(self.start_residual)
        # An assumed tail tends to make a sharp core, which a small basis answers with ripples.
        for size in self._sizes[int(self._outlook.ends_early) : 3] or self._sizes:
            descent = self._begin(size)
            if descent.misfit < 2 * own + _PROJECTION_LOSS / self.data.typical_error:
                break
        descent.floor = max(min(self.data.floor, own), 1.0)
        descent.run(_STEPS)
        return descent

    def _from_the_better_start(self) -> Descent:
        """From the Marchenko potential or, if that leads astray, by marching down in energy."""
        unit = self.data.typical_error
        goal = 2 * max(1.0, self._outlook.scatter / unit)
        descent = self._begin()
        descent.run(3)
        on_track = descent.misfit < max(goal, _ON_TRACK / unit)
        if on_track and not (descent.strained and descent.noise * unit > _ON_TRACK):
            if not descent.converged:
                descent.run(_STEPS // 6)
            if descent.converged:
                return descent
        rival = march_down(self._samples, self.data, descent.basis, self._threads, self._bar)
        if rival.converged and rival.misfit < goal:
            return rival
        if not descent.converged:
            descent.run(_STEPS // 2)
        return min(descent, rival, key=lambda candidate: candidate.misfit)

    def _without_drift(self, descent: Descent) -> Descent:
        """A core that the data seem to ask for may be the drift of the solver that made them."""
        if descent.noise * self.data.typical_error > _DRIFT or widest(descent) < SURE:
            return descent
        drifting = Measurements(self._samples, self._outlook.reach, self._threads, drift=_DRIFT)
        rival = self._begin(data=drifting)
        rival.run(_STEPS // 10)
        fits = rival.converged and rival.noise <= descent.noise
        return rival if fits and widest(rival) < widest(descent) / 2 else descent

    @staticmethod
    def _deepened(descent: Descent) -> Descent:
        """Go below the floor to the data's own precision, if that makes V much surer."""
        if descent.floor == 1 or descent.strained or descent.misfit > descent.floor / 2:
            return descent
        deeper, spread = copy(descent), _spread(descent)
        deeper.floor = 1.0
        for _ in range(_STEPS // 6):
            deeper.run(1)
            if deeper.strained or deeper.converged or _spread(deeper) > spread:
                break
        return deeper if deeper.converged and _spread(deeper) < spread / 10 else descent

    def _resolved(self, descent: Descent) -> Descent:
        """Enlarge the basis while its last terms have not died out, and the data can tell."""
        for size in self._sizes:
            basis = descent.basis
            series = descent.point.parameters @ values_to_series(basis.size).T
            last = np.abs(series[:, -basis.size // 8 :]).max() * basis.reach**2
            margin = 1 if descent.noise > SAME_NOISE * descent.floor else _HARMLESS
            limited = last > margin * descent.noise * self.data.typical_error
            if limited and basis.size < size < 1.5 * basis.q_max * basis.reach:
                descent = descent.on_basis(self._basis(size))
                descent.run(_STEPS // 6)
        return descent

    def _tamed(self, descent: Descent) -> Descent:
        """Fit less closely if that turns a wild potential into a much surer one."""
        for error in _TAME_ERRORS:
            if widest(descent) > _WILD and error > descent.noise * self.data.typical_error:
                milder = self._begin()
                milder.floor = error / self.data.typical_error
                milder.run(_STEPS // 6)
                if milder.converged and widest(milder) < widest(descent) / 3:
                    descent = milder
        return descent


def widest(descent: Descent) -> float:
    """The widest point of the band, times the reach squared."""
    return float(np.linalg.norm(descent.covariance_roots(), axis=2).max() * descent.basis.reach**2)


def _spread(descent: Descent) -> float:
    """The geometric mean of the band."""
    return float(np.exp(np.log(np.linalg.norm(descent.covariance_roots(), axis=2)).mean()))
