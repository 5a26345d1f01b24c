"""Smooth phases and square roots of sampled functions that may pass through zero."""

import numpy as np
import scipy

from marchenko._inverse.completion.draft import SIGNIFICANCE
from marchenko._util.arrays import ComplexArray, FloatArray

# Below this |S₁₁| its phase turns too fast to be a model for other phases. Resonances in the
# SAID πN waves stay above it.
_SMALL_MODULUS = 0.2
# In the `momentum_unit`: the width over which such a turn is spread.
TURN_WIDTH = 0.25
# A root changes sign where that makes its third differences this many times smaller.
_CROSSING_GAIN = 4.0


def tracked_phase(q: FloatArray, element: ComplexArray) -> FloatArray:
    """δ of a diagonal element η exp(2iδ), continuous from δ = 0 at the threshold.

    A step that passes close to zero follows the cubic through its neighbours, since the chord
    may pass on the other side.
    """
    angles = np.append(0, np.angle(element))
    steps = (np.diff(angles) + np.pi) % (2 * np.pi) - np.pi
    for j in np.flatnonzero(np.abs(steps[2:-1]) > np.pi / 2) + 2:
        near = slice(j - 2, j + 2)
        x = (q[near] - q[j - 1]) / (q[j] - q[j - 1])
        cubic = np.linalg.lstsq(np.vander(x), element[near], rcond=None)[0]
        path = np.unwrap(np.angle(np.polyval(cubic, np.linspace(0, 1, 33))))
        steps[j] += 2 * np.pi * np.round((path[-1] - path[0] - steps[j]) / (2 * np.pi))
    turns = np.round((np.cumsum(steps) - angles[1:]) / (2 * np.pi))
    return np.asarray(angles[1:] / 2 + np.pi * turns)


def smoothed_at_zeros(q: FloatArray, phase: FloatArray, modulus: FloatArray) -> FloatArray:
    """The phase with the quick turns that it makes where the modulus is small spread out."""
    nearness = np.maximum(0, 1 - (np.minimum(modulus[1:], modulus[:-1]) / _SMALL_MODULUS) ** 2) ** 2
    if not nearness.any():
        return phase

    turns = nearness * np.diff(phase)
    spacing = np.average(np.diff(q), weights=nearness)
    spread = scipy.ndimage.gaussian_filter1d(
        turns, min(max(TURN_WIDTH / spacing, 1.0), q.size), truncate=6
    )
    return np.asarray(phase + np.append(0, np.cumsum(spread - turns)))


def signed_root(x: FloatArray, square: FloatArray, error: FloatArray) -> FloatArray:
    """The root of `square` that starts positive and goes through its double zeros smoothly."""
    root = np.sqrt(square)
    signs = np.ones_like(root)
    inner = square[2:-2]
    clear = np.minimum(square[:-4], square[4:]) - inner > SIGNIFICANCE * error[2:-2]
    for j in np.flatnonzero((inner < square[1:-3]) & (inner <= square[3:-1]) & clear) + 2:
        near = slice(j - 2, j + 3)
        # No crossing, one just before sample j, or one just after it.
        choices = np.array([[1, 1, 1, 1, 1], [1, 1, -1, -1, -1], [1, 1, 1, -1, -1]])
        differences = choices * root[near]
        for order in (1, 2, 3):
            differences = np.diff(differences) / (x[near][order:] - x[near][:-order])
        roughness = np.abs(differences).sum(axis=1) * [1, _CROSSING_GAIN, _CROSSING_GAIN]
        if best := int(np.argmin(roughness)):
            signs[j + best - 1 :] *= -1
    return np.asarray(signs * root)
