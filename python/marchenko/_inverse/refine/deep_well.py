"""A first potential for a well with many bound states, where the Marchenko equation fails.

Its kernel then cancels terms as large as exp(2κr). But such a well is nearly classical: the states'
κ and log C, and the phase followed along q, are gentle functions of V. So a plain least-squares fit
finds it from afar.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import scipy

from marchenko._inverse.refine.data_errors import LAST_DIGIT
from marchenko._inverse.refine.grid import PANEL_DEGREE, Grid, graded_edges
from marchenko._inverse.refine.hard_core import classical_core, is_hard_core
from marchenko._inverse.refine.measurements import Measurements, Solved
from marchenko._physics.parametrisation import continuous_phase
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError
from marchenko._util.progress import Progress

_FEWEST_STATES = 4  # Fewer say too little of a shape, and leave the Marchenko equation usable.
_MOST_UNGUIDED_STATES = 8  # That the search finds from plain wells.
_USELESS = 0.2  # An rms misfit in S from which the search does not recover, or not soundly.
_KNOTS = 12  # Within the extent of the well; further out they thin.
# In turn, the cost in radians of a unit bend over the extent.
_STIFFNESSES = (3.0, 0.3, 0.03, 0.003)
_BUMP_COST = 100.0  # So that a bump of a hundredth of the depth counts as a unit bend.
_EVALUATIONS = 25  # At each stiffness.
_WALL = 10.0  # Times the highest energy: no wave tells a higher wall from this one.


def is_deep_well(samples: Samples) -> bool:
    return len(samples.channels) == 1 and len(samples.bound_states) >= _FEWEST_STATES


def well_sizes(samples: Samples) -> tuple[float, float]:
    """The width that so many nodes need, and where the deepest state's tail would hold its norm."""
    kappa, constant = samples.bound_states[0].kappa, abs(samples.bound_states[0].anc[0])
    outer = np.log(constant / np.sqrt(2 * kappa)) / kappa
    return len(samples.bound_states) * np.pi / kappa, float(outer)


def first_guide(
    samples: Samples, marchenko: Potential, misfit: float, threads: int, bar: Progress
) -> Potential:
    """The Marchenko potential, which has this rms misfit, or a better one if it has failed."""
    guide, count = marchenko, len(samples.bound_states)
    if is_deep_well(samples) and not misfit < LAST_DIGIT:
        well, miss = _MorseFit(samples, marchenko.r_max, threads, bar).run()
        if not miss > misfit:
            guide, misfit = well, miss
    elif is_hard_core(samples) and not misfit < _USELESS:
        guide = classical_core(samples, marchenko.r_max)
    if count > _MOST_UNGUIDED_STATES and not misfit < _USELESS:
        cause = (
            "no smooth well has both them and these phases. Check that no state is missing, and "
            "their constants. Resonances behind a barrier need samples that resolve them"
            if is_deep_well(samples)
            else "only one channel can do without it. Invert each channel alone"
        )
        raise NumericalError(
            f"the Marchenko equation loses its digits to these {count} bound states, and {cause}"
        )
    return guide


class _MorseFit:
    """V = D (z² − 2z) + bumps. If log z is a line this is Morse's well, and if a spline any well.

    The bumps cost more, and add barriers or a second well. The parameters are log D, then the
    coefficients of log z, then those of the bumps.
    """

    def __init__(self, samples: Samples, r_max: float, threads: int, bar: Progress) -> None:
        kappas = np.array([state.kappa for state in samples.bound_states])
        kappa, q_max = kappas[0], max(samples.q[-1], kappas[0])
        width, outer = well_sizes(samples)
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
        self._bumps = kappa**2 * self._basis * np.exp(-((grid.nodes / (2 * extent)) ** 4))[:, None]
        self._bending = scipy.linalg.block_diag(
            np.zeros((1, 1)), curvatures, _BUMP_COST * np.eye(count + 3)
        )
        # Morse's own well has these states if its rate and its centre are about these.
        morse = np.pi * (max(outer - width / 2, 0) - grid.nodes) / width
        line = np.linalg.lstsq(self._basis, morse, rcond=None)[0]
        self._start = np.concatenate([[2 * np.log(kappa)], line, 0 * line])
        self._last: tuple[FloatArray, Solved] | None = None

    def run(self) -> tuple[Potential, float]:
        """The potential, and its rms misfit in S."""
        c, data = self._start, self._data
        self._point(c)  # Raises if the well is beyond the direct solver.
        # The states go first: the phases of a misplaced well or barrier pull it the wrong way.
        for stiffness in _STIFFNESSES:
            c = self._improved(c, stiffness * self._bending)
        self._phase_weight = np.sqrt(self._weights.size / data.samples.q.size)
        c = self._improved(c, _STIFFNESSES[-1] * self._bending)
        point = self._point(c)
        misfit = np.sqrt(2 * np.mean(point.residual[: data.s_rows] ** 2))
        return data.grid.potential(point.values), float(misfit)

    def _improved(self, c: FloatArray, bending: FloatArray) -> FloatArray:
        shape = np.split(c[1:], 2)[0]
        # Counted from c, so that the first step is a short one.
        fit = scipy.optimize.least_squares(
            self._residual,
            np.zeros_like(c),
            self._jacobian,
            args=(c, bending),
            ftol=1e-2,
            x_scale=np.concatenate([[1], np.hypot(1, shape), 0 * shape + 1 / _BUMP_COST]) / 3,
            max_nfev=_EVALUATIONS,
        )
        return np.asarray(c + fit.x)

    def _values(self, c: FloatArray) -> tuple[FloatArray, FloatArray]:
        """V at the nodes, levelled off below the ceiling, and its derivatives."""
        shape, bumps = np.split(c[1:], 2)
        y, depth = self._basis @ shape, np.exp(c[0])
        z = np.exp(y - np.logaddexp(0, y - self._ceiling))
        slope = 2 * depth * z * (z - 1) * scipy.special.expit(self._ceiling - y)
        well = depth * z * (z - 2)
        derivatives = np.column_stack([well, slope[:, None] * self._basis, self._bumps])
        return well + self._bumps @ bumps, derivatives

    def _point(self, c: FloatArray) -> Solved:
        if self._last is None or not np.array_equal(self._last[0], c):
            self._bar.advance("fitting the well")
            self._last = c.copy(), self._data.at(self._values(c)[0][None])
        return self._last[1]

    def _changes(self, phases: FloatArray) -> FloatArray:
        """Less their mean, as the samples fix no branch."""
        return np.asarray(self._phase_weight * (phases - phases.mean(axis=0)))

    def _residual(self, step: FloatArray, origin: FloatArray, bending: FloatArray) -> FloatArray:
        data, c = self._data, origin + step
        point = None
        if abs(c[0] - self._start[0]) < np.log(_WALL):  # No other depth has the deepest state.
            with suppress(ValueError, NumericalError):
                point = self._point(c)
        if point is None:
            return np.full(data.samples.q.size + self._weights.size + len(bending), np.inf)
        phases = continuous_phase(self._data.own_elements(point) / data.samples.S[:, 0, 0])
        states = -self._weights * point.residual[data.s_rows :]
        return np.concatenate([self._changes(phases), states, bending @ c])

    def _jacobian(self, step: FloatArray, origin: FloatArray, bending: FloatArray) -> FloatArray:
        c = origin + step
        point, rows = self._point(c), self._data.s_rows
        full = self._data.jacobian(point) @ self._values(c)[1]
        phases = (
            np.imag((full[:rows:2] + 1j * full[1:rows:2]) / self._data.own_elements(point)[:, None])
            / 2
        )
        states = self._weights[:, None] * full[rows:]
        return np.vstack([self._changes(phases), states, bending])
