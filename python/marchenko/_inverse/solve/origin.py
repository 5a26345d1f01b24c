"""The region near the origin where the Marchenko potential cannot be trusted."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import polynomial

from marchenko._util.arrays import FloatArray

RadialFunction = Callable[[FloatArray], FloatArray]

# Distances in units of 1 / bandwidth, the shortest length that the kernel resolves.
_S_WAVE_CORE = 0.02  # small enough for a parabola to bridge it to six digits
_CLEARANCE = 1.5  # over the radius at which the errors, which rise as a high power, rival V
_MAGNIFICATION = 1e5
_SINGULAR_MARGIN = 3.0  # where the singularity's 2 / (r − r_s)² is a quarter of bandwidth²


def innermost_radius(l: tuple[int, ...], bandwidth: float, steepest: float) -> float:
    """The least radius at which the equation is worth solving.

    For l > 0, F grows as (xy)⁻ˡ inside the turning point of the largest momentum, and rounding
    takes over where that factor reaches `_MAGNIFICATION`. For s waves only a tail contour, with
    Im q up to `steepest`, is suspect.
    """
    if max(l) > 0:
        return (max(l) + 1) / bandwidth * max(_MAGNIFICATION ** (-0.5 / max(l)), 0.03)
    return _S_WAVE_CORE / bandwidth if steepest > bandwidth else 0.0


def core_radius(
    potential: RadialFunction,
    l: tuple[int, ...],
    innermost: float,
    singular: float,
    bandwidth: float,
    r_max: float,
) -> float:
    """The radius inside which V is continued rather than computed.

    Going inward, r² |V| falls for a true potential and rises once the errors of the kernel rule.
    """
    if max(l) == 0 and not singular:
        return innermost
    first = max(innermost, 1.05 * singular)
    past_singularity = singular + _SINGULAR_MARGIN / bandwidth if singular else 0.0
    safe = min(max((max(l) + 1) / bandwidth, past_singularity), r_max)
    if first >= safe:
        return safe
    r = np.geomspace(first, safe, 24)
    strength = r**2 * np.abs(potential(r)).max(axis=(1, 2))
    turn = np.argmax(np.append(np.diff(strength) > 0, True))
    return min(_CLEARANCE * float(r[turn]), safe)


def continue_inward(
    potential: RadialFunction, core: float, r_max: float, singular: float, channels: int
) -> RadialFunction:
    """A parabola through V just outside the core; a constant if V is about to diverge."""
    if core in (0, r_max):
        return lambda r: np.zeros((r.size, channels, channels))
    spacing = min(core / 2, (r_max - core) / 3)
    steps = np.arange(1.0 if singular else 3.0)
    values = potential(core + spacing * steps).reshape(steps.size, -1)
    series = polynomial.polyfit(steps, values, steps.size - 1)
    shape = (-1, channels, channels)
    return lambda r: np.asarray(polynomial.polyval((r - core) / spacing, series).T.reshape(shape))
