"""Resonances and threshold poles that are too sharp for the paper's spline."""

from dataclasses import replace

import numpy as np

from marchenko._inverse.kernel.interpolation.amplitude import fit_amplitudes
from marchenko._inverse.kernel.sinc.series import spline_through
from marchenko._physics.channels import is_open
from marchenko._physics.parametrisation import closed_block
from marchenko._physics.samples import Samples
from marchenko._util.arrays import ComplexArray, FloatArray

# A spline that misses S by this much costs about 0.05 fm⁻² in V.
_TOLERATED_MISS = 0.1
# The rms error in T at which the rational interpolation stops.
_GOAL = 1e-6


def resample_if_sharp(samples: Samples, step: float) -> tuple[Samples, str] | None:
    """S at multiples of `step` by the default method's interpolation, and a sentence to say so.

    None if the spline agrees with that interpolation, and so will do.
    """
    channels, one = samples.channels, np.eye(len(samples.channels))
    amplitudes = fit_amplitudes(samples, min(1.0, samples.q[-1] / 2), _GOAL, _GOAL)

    def interpolated(at: FloatArray) -> ComplexArray:
        S = np.zeros((at.size, *one.shape), dtype=complex)
        for amplitude in amplitudes:
            inside = (at > amplitude.interval.low) & (at <= amplitude.interval.high)
            if inside.any():
                S[inside] = one + 2j * amplitude.t_matrix(at[inside])
        return closed_block(S, is_open(channels, at))

    q, nodes = samples.q, step * np.arange(1.0, samples.q[-1] / step)
    if nodes.size <= q.size:
        return None
    # Both pass through the same values, so that noise and lost flux are not taken for sharpness.
    spline = one + spline_through(channels, q, interpolated(q) - one, nodes)
    dense = interpolated(nodes)
    misses = np.abs(spline - dense).max(axis=(1, 2)) * (nodes > q[0])
    if misses.max() < _TOLERATED_MISS:
        return None
    dense[~is_open(channels, nodes)[:, -1], -1, -1] = np.nan
    sigma = None if samples.sigma is None else np.full(dense.shape, np.median(samples.sigma))
    return replace(samples, q=nodes, S=dense, sigma=sigma), (
        f"Near q = {nodes[np.argmax(misses)]:.3g} fm⁻¹ S varies too fast for the paper's spline, "
        "so it was interpolated between the samples by a rational function."
    )
