"""A first potential for a core that turns the phase many times, where the Marchenko equation fails.

Its kernel then has to cancel over hundreds of e-folds. But such a core is nearly classical: the
slope of the phase is minus the radius at which the wave turns back, and Abel's inversion gives V.
"""

from __future__ import annotations

import numpy as np

from marchenko._inverse.refine.grid import PANEL_DEGREE, graded_edges
from marchenko._physics.parametrisation import followed_phase
from marchenko._physics.potential import Potential, from_node_values, panel_nodes
from marchenko._physics.samples import Samples
from marchenko._util.arrays import FloatArray

_LEAST_FALL = 4 * np.pi  # Of the phase. The Marchenko equation copes with less.
_ANGLES = 64  # Of the midpoint rule in Abel's integral.
_LEVELS = 100  # Of V, at which the turning point is found.


def is_hard_core(samples: Samples) -> bool:
    if len(samples.channels) > 1:
        return False
    phase = followed_phase(samples.q, samples.S[:, 0, 0])
    return bool(phase[-1] + np.pi * len(samples.bound_states) < -_LEAST_FALL)


def hard_core_radius(samples: Samples) -> float:
    """Where the slowest waves that the core repels turn back."""
    return float(_turning_points(samples)[1].max())


def classical_core(samples: Samples, r_max: float) -> Potential:
    """The repulsion that has these phases, levelled off above the highest energy."""
    momenta, radii = _turning_points(samples)
    q_max, (l,) = samples.q[-1], samples.channels.l
    heights = momenta**2
    # The centrifugal barrier adds to the turning point, and is then taken out of the height.
    radii = np.maximum.accumulate((radii + l / momenta)[::-1])
    heights = np.maximum(heights[::-1] - (l / radii) ** 2, 0)
    edges = graded_edges(q_max, radii[0], r_max)
    r = panel_nodes(edges, PANEL_DEGREE)
    return from_node_values(edges, np.interp(r, radii, heights, right=0)[:, None, None])


def _turning_points(samples: Samples) -> tuple[FloatArray, FloatArray]:
    """r(k) = −(2/π) ∫ δ′(k sin θ) dθ over a quarter turn, at which V = k²."""
    q, phase = np.append(0, samples.q), np.append(0, followed_phase(samples.q, samples.S[:, 0, 0]))
    # Slower waves are not classical: the phase has not yet fallen by 90°.
    momenta = np.geomspace(q[np.argmax(phase < -np.pi / 2)], q[-1], _LEVELS)
    steps = momenta[:, None] * np.sin(np.linspace(0, np.pi / 2, _ANGLES + 1))
    slopes = np.diff(np.interp(steps, q, phase)) / np.diff(steps)
    return momenta, -slopes.mean(axis=1)
