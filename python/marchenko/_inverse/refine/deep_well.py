"""A first potential for a well with many bound states, where the Marchenko equation fails.

Its kernel then cancels terms as large as exp(2κr). But such a well is nearly classical: the states'
κ and log C, and the phase followed along q, are gentle functions of V. So a plain least-squares fit
finds it from afar, if the trial wells have no barrier behind which a resonance could hide.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import scipy

from marchenko._inverse.refine.grid import PANEL_DEGREE, Grid, graded_edges
from marchenko._inverse.refine.measurements import Measurements, Point
from marchenko._inverse.refine.noise import LAST_DIGIT
from marchenko._physics.parametrisation import continuous_phase
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._util.arrays import ComplexArray, FloatArray
from marchenko._util.errors import NumericalError
from marchenko._util.progress import Progress

_FEWEST_STATES = 4  # Fewer say too little of a shape, and leave the Marchenko equation usable.
_KNOTS = 12  # Within the extent of the well; further out they thin.
# In turn, the cost in radians of a unit bend over the extent.
_STIFFNESSES = (3.0, 0.3, 0.03, 0.003)
_EVALUATIONS = 25  # At each stiffness.
_WALL = 10.0  # Times the highest energy: no wave tells a higher wall from this one.


def is_deep_well(samples: Samples) -> bool:
    return len(samples.channels) == 1 and len(samples.bound_states) >= _FEWEST_STATES


def fit_deep_well(samples: Samples, r_max: float, threads: int, bar: Progress) -> Potential:
    """For one channel."""
    return _MorseFit(samples, r_max, threads, bar).run()


class _MorseFit:
    """V = D (z² − 2z), which is any single well if log z is a spline, and Morse's if a line.

    The parameters are log D, then the spline's coefficients.
    """

    def __init__(self, samples: Samples, r_max: float, threads: int, bar: Progress) -> None:
        kappas = np.array([state.kappa for state in samples.bound_states])
        kappa, q_max = kappas[0], max(samples.q[-1], kappas[0])
        # The width that so many nodes need, or where the deepest state's tail would hold its norm.
        width = kappas.size * np.pi / kappa
        outer = np.log(np.abs(samples.bound_states[0].anc[0]) / np.sqrt(2 * kappa)) / kappa
        extent = min(max(outer, width), r_max)
        grid = Grid(1, graded_edges(q_max, extent, r_max), PANEL_DEGREE, r_max, q_max)
        self._data, self._bar = Measurements(samples, grid, LAST_DIGIT, threads), bar
        self._ceiling = np.log(_WALL * (q_max / kappa) ** 2) / 2
        # To radians, roughly. The constant of a shallow state counts little, as it may come and go.
        self._weights = np.column_stack([kappas * width, kappas / kappa]).ravel()
        self._phase_weight = 0.0

        x = np.arcsinh(grid.nodes / extent)
        count = int(np.ceil(_KNOTS * x[-1]))
        knots = extent * np.sinh(np.arange(-3, count + 4) * x[-1] / count)
        spline = scipy.interpolate.BSpline(knots, np.eye(count + 3), 3)
        self._basis = spline(grid.nodes)
        curvatures = spline(knots[3:-3], 2) * extent**2 / np.sqrt(_KNOTS)
        self._bending = np.column_stack([np.zeros(count + 1), curvatures])
        # Morse's own well has these states if its rate and its centre are about these.
        morse = np.pi * (max(outer - width / 2, 0) - grid.nodes) / width
        line = np.linalg.lstsq(self._basis, morse, rcond=None)[0]
        self._start = np.append(2 * np.log(kappa), line)
        self._last: tuple[FloatArray, Point] | None = None

    def run(self) -> Potential:
        self._point(self._start)  # Raises if the well is beyond the direct solver.
        # The states go first, as the phases of a misplaced well would pull it the wrong way.
        c = self._improved(self._start, _STIFFNESSES[0] * self._bending)
        self._phase_weight = np.sqrt(self._weights.size / self._data.samples.q.size)
        for stiffness in _STIFFNESSES:
            c = self._improved(c, stiffness * self._bending)
        return self._data.grid.potential(self._point(c).values)

    def _improved(self, c: FloatArray, bending: FloatArray) -> FloatArray:
        # Counted from c, so that the first step is a short one.
        fit = scipy.optimize.least_squares(
            lambda step: self._residual(c + step, bending),
            np.zeros_like(c),
            lambda step: self._jacobian(c + step, bending),
            ftol=1e-2,
            x_scale=np.append(1, np.hypot(1, c[1:])) / 3,
            max_nfev=_EVALUATIONS,
        )
        return np.asarray(c + fit.x)

    def _values(self, c: FloatArray) -> tuple[FloatArray, FloatArray]:
        """V at the nodes, levelled off below the ceiling, and its derivatives."""
        y, depth = self._basis @ c[1:], np.exp(c[0])
        z = np.exp(y - np.logaddexp(0, y - self._ceiling))
        slope = 2 * depth * z * (z - 1) * scipy.special.expit(self._ceiling - y)
        values = depth * z * (z - 2)
        return values, np.column_stack([values, slope[:, None] * self._basis])

    def _point(self, c: FloatArray) -> Point:
        if self._last is None or not np.array_equal(self._last[0], c):
            self._bar.advance("fitting the well")
            self._last = c.copy(), self._data.at(self._values(c)[0][None])
        return self._last[1]

    def _own_s(self, point: Point) -> ComplexArray:
        misses = point.residual[: self._data.s_rows].view(np.complex128)
        return np.asarray(self._data.samples.S[:, 0, 0] - misses)

    def _residual(self, c: FloatArray, bending: FloatArray) -> FloatArray:
        data = self._data
        point = None
        if abs(c[0] - self._start[0]) < np.log(_WALL):  # No other depth has the deepest state.
            with suppress(ValueError, NumericalError):
                point = self._point(c)
        if point is None:
            return np.full(data.samples.q.size + self._weights.size + len(bending), np.inf)
        # The samples do not fix the branch of a phase, so only its change along q counts.
        phases = continuous_phase(self._own_s(point) / data.samples.S[:, 0, 0])
        states = -self._weights * point.residual[data.s_rows :]
        return np.concatenate([self._phase_weight * (phases - phases.mean()), states, bending @ c])

    def _jacobian(self, c: FloatArray, bending: FloatArray) -> FloatArray:
        point, rows = self._point(c), self._data.s_rows
        full = self._data.jacobian(point) @ self._values(c)[1]
        phases = np.imag((full[:rows:2] + 1j * full[1:rows:2]) / self._own_s(point)[:, None]) / 2
        states = self._weights[:, None] * full[rows:]
        return np.vstack([self._phase_weight * (phases - phases.mean(axis=0)), states, bending])
