"""Panels on which Chebyshev series resolve a Marchenko potential."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from marchenko._inverse.solve.origin import RadialFunction
from marchenko._physics.potential import Potential, from_node_values, panel_nodes
from marchenko._util.arrays import FloatArray

_ORDER = 24
_PHASE = 10.0  # bandwidth × width; this order then gives exp(2i × bandwidth × r) to 2e-7
_GRADING = 3.0  # the ratio of a panel's two distances from a singularity; converges as 3.7⁻ᵏ
_TOLERANCE = 1e-9  # of the last coefficients, in (_SIZE × bandwidth)² or relative to a larger V
_SIZE = 0.05
_NOISE = 1e-5  # below this, a tail that halving does not shrink is rounding error
_MAX_HALVINGS = 10


def first_edges(
    core: float, singular: float, cutoff: float, r_max: float, bandwidth: float
) -> FloatArray:
    """Edges from 0 to `r_max` that break at the core and the cutoff, where V is not smooth."""
    width = _PHASE / bandwidth
    edges = [0.0, core] if core else [0.0]
    for end in (min(cutoff, r_max), r_max):
        while 0 < (step := (_GRADING - 1) * (edges[-1] - singular)) < min(width, end - edges[-1]):
            edges.append(edges[-1] + min(step, (end - edges[-1]) / 2))
        if end > edges[-1]:
            # Beyond the cutoff only a few slow terms remain, and halving will find their scale.
            panels = int(np.ceil((end - edges[-1]) / width)) if end <= cutoff else 1
            edges.extend(np.linspace(edges[-1], end, panels + 1)[1:])
    return np.array(edges)


def sample_potential(
    outer: RadialFunction, inner: RadialFunction, core: float, edges: FloatArray, bandwidth: float
) -> Potential:
    """The potential that is `inner` up to the core and `outer` beyond, halving rough panels."""
    done: dict[float, FloatArray] = {}  # the values in each panel, by its outer edge
    pending = [(left, right, np.inf) for left, right in pairwise(edges)]
    if core:
        done[core] = inner(panel_nodes(edges[:2], _ORDER))
        del pending[0]
    for halvings in range(_MAX_HALVINGS + 1):
        if not pending:
            break
        lefts, rights, _ = np.transpose(pending)
        fractions = panel_nodes(np.array([0.0, 1.0]), _ORDER)
        values = outer(np.ravel(lefts[:, None] + np.outer(rights - lefts, fractions)))
        samples = values.reshape(len(pending), _ORDER, *values.shape[1:])
        rough = []
        for (left, right, before), tail, sample in zip(
            pending, _tails(samples / (_SIZE * bandwidth) ** 2), samples, strict=True
        ):
            stalled = before / 4 < tail < _NOISE
            if tail > _TOLERANCE and not stalled and halvings < _MAX_HALVINGS:
                rough += [(left, (left + right) / 2, tail), ((left + right) / 2, right, tail)]
            else:
                done[right] = sample
        pending = rough
    ends = sorted(done)
    return from_node_values(np.array([0.0, *ends]), np.concatenate([done[end] for end in ends]))


def _tails(samples: FloatArray) -> FloatArray:
    """The size of each panel's last two Chebyshev coefficients, as `_TOLERANCE` measures it."""
    panels = len(samples)
    series = from_node_values(np.arange(panels + 1.0), np.concatenate(samples))._coefficients
    sizes = np.abs(series).reshape(panels, _ORDER, -1).max(axis=2)
    return np.asarray(sizes[:, -2:].max(axis=1) / np.maximum(1, sizes.max(axis=1)))
