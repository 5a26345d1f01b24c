"""The part of a potential that a plot shows: wells and barriers, and no core that dwarfs them."""

from __future__ import annotations

import numpy as np

from marchenko._util.arrays import FloatArray, IntArray

_ROOM = 0.5  # Spans of what must be seen, by which an unresolved curve or band may widen the view.
_DWARFS = 8.0  # A lobe that is this many times higher than a feature leaves it too flat to read.
_HIGH_WALL, _WALL_SHOWN = 3.0, 1.0  # In depths of the well outside it.
_FELT_WELL = 0.1  # Of ∫ r |V| dr, which is at least 1 in a well that binds. A ripple has far less.
_MARGIN = 0.06  # Of the span, at each end.
_VISIBLE = 5e-3  # Of the span: a curve that is smaller lies on the axis.


def vertical_view(
    r: FloatArray, V: FloatArray, sigma: FloatArray, resolved_radius: float, depth: float = 0.0
) -> tuple[float, float]:
    """The limits for a curve and its 2σ band. `depth` is that of its `felt_well`.

    They hold the resolved radii, and in any case those of the outer half of the volume integral.
    A well or a hump that reaches into these is shown whole, unless it dwarfs them. A high wall
    inside a well is cut, resolved or not.
    """
    V, resolved = np.nan_to_num(V), r >= resolved_radius
    volume = np.cumsum(r**2 * np.abs(V))
    shown = resolved | (volume >= volume[-1] / 2)
    curves = V + np.array([[-2], [0], [2]]) * sigma
    inner = next(lobe for lobe in _lobes(V) if shown[lobe].any())
    peak = inner[np.abs(V[inner]).argmax()]
    is_core = V[0] > V[peak] / 2 > 0 and inner[0] == 0
    if is_wall := V[peak] > _HIGH_WALL * depth > 0:
        shown[inner] = False
    low, high = _extremes(np.append(V[shown], curves[:, shown & resolved]))
    if is_wall:
        high = max(high, _WALL_SHOWN * depth)
    elif not is_core and abs(V[peak]) <= _DWARFS * (high - low):
        low, high = _extremes(np.array([low, high, V[peak]]))
        shown[peak] = True
    room = _ROOM * (high - low)
    bottom, top = _extremes(np.append(V, curves[:, shown]))
    # What runs off in any case needs only enough room to show where it is heading.
    low = bottom if bottom >= low - room else low - room / 2
    high = top if top <= high + room else high + room / 2 * (not is_wall)
    return _with_margin(low, high)


def difference_view(difference: FloatArray, sigma: FloatArray) -> tuple[float, float]:
    return _with_margin(*_extremes(difference + np.array([[-2], [2]]) * sigma))


def felt_well(r: FloatArray, V: FloatArray, sigma: FloatArray) -> float:
    """The depth of the deepest well outside a core, if the data show one that matters; else zero.

    V is in fm⁻².
    """
    depths = [
        -V[lobe].min()
        for lobe in _lobes(V)
        if -np.sum(r[lobe] * V[lobe]) * (r[1] - r[0]) > _FELT_WELL
        and lobe[0] > V.argmax()
        and np.any((V + 2 * sigma < 0)[lobe])
    ]
    return float(max(depths, default=0))


def visible_end(r: FloatArray, V: FloatArray, view: tuple[float, float]) -> float:
    """A little past the last radius at which V stands off the axis."""
    seen = r[np.abs(V) > _VISIBLE * (view[1] - view[0])]
    return float(min(r[-1], 1.2 * seen.max(initial=r[-1] / 10)))


def _lobes(V: FloatArray) -> list[IntArray]:
    """The indices of each stretch with one sign."""
    return np.split(np.arange(V.size), np.flatnonzero(np.diff(V > 0)) + 1)


def _extremes(values: FloatArray) -> tuple[float, float]:
    """With zero between them."""
    return float(np.nanmin(values, initial=0)), float(np.nanmax(values, initial=0))


def _with_margin(low: float, high: float) -> tuple[float, float]:
    return low - _MARGIN * (high - low), high + _MARGIN * (high - low)
