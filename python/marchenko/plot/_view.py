"""The part of a potential that a plot shows: wells and barriers, and no core that dwarfs them."""

from __future__ import annotations

import numpy as np

from marchenko._util.arrays import BoolArray, FloatArray, IntArray

_ROOM = 0.5  # Spans of what must be seen, by which an unresolved curve or band may widen the view.
_DWARFS = 8.0  # A lobe that is this many times higher than a feature leaves it too flat to read.
_WALL = 1.5  # Depths of the well, at which a wall that is over twice as high as that is cut.
_FELT_WELL = 0.1  # Of ∫ r |V| dr, which is at least 1 in a well that binds. A ripple has far less.
_MARGIN = 0.06  # Of the span, at each end.
_VISIBLE = 5e-3  # Of the span: a curve that is smaller lies on the axis.


def vertical_view(
    V: FloatArray, sigma: FloatArray, resolved: BoolArray, well: int | None = None
) -> tuple[float, float]:
    """The limits for a curve and its 2σ band. `well` is the bottom of one with a wall inside it.

    All that is resolved is shown. So is the rest of the lobe in which the resolved radii begin,
    unless it dwarfs them.
    """
    curves = V + np.array([[-2], [0], [2]]) * sigma
    if not np.isfinite(curves[:, resolved]).any():
        return 0.0, 0.0
    low, high = _extremes(curves[:, resolved])
    first = int(resolved.argmax())
    lobe = V[next(own for own in _lobes(V) if own[-1] >= first)]
    if np.abs(np.nan_to_num(lobe)).max() <= _DWARFS * (high - low):
        low, high = _extremes(np.append(lobe, [low, high]))
    if well is not None:
        low = min(low, V[well])
    room, (lowest, highest) = _ROOM * (high - low), _extremes(curves)
    if well is not None and highest > -2 * _WALL * V[well]:
        high = min(high, max(-_WALL * V[well], _extremes(curves[:, well:])[1]))
        room = _ROOM * (high - low)
        highest = high + room * (high < -_WALL * V[well])
    # A band that runs off the view in any case gains nothing from more room.
    low = lowest if lowest >= low - room else low - room / 2
    high = highest if highest <= high + room else high + room / 2
    margin = _MARGIN * (high - low)
    return low - margin, high + margin


def felt_well(r: FloatArray, V: FloatArray, sigma: FloatArray, resolved: BoolArray) -> int | None:
    """The bottom of the deepest well that the data show, and that matters. V is in fm⁻²."""
    bottoms = [
        int(lobe[V[lobe].argmin()])
        for lobe in _lobes(V)
        if -np.sum(r[lobe] * V[lobe]) * (r[1] - r[0]) > _FELT_WELL
        and np.any((V + 2 * sigma < 0)[lobe] & resolved[lobe])
        and -V[lobe].min() <= _DWARFS * -V[lobe][resolved[lobe]].min()
    ]
    return min(bottoms, key=V.__getitem__, default=None)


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
