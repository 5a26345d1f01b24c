"""The strip below a fit, which shows data minus fit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from marchenko._util.arrays import BoolArray, FloatArray
from marchenko.plot._marks import GREY, data_points, off_scale_points, stray_points, zero_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAR_MISS = 4.0  # Times the residual that nine in ten stay under: more would flatten those.


class Misses(NamedTuple):
    x: FloatArray
    values: FloatArray
    errors: FloatArray
    is_stray: BoolArray
    colour: str = "black"
    marker: str = "o"


def draw_misses(strip: Axes, groups: Sequence[Misses], extra_error: float = 0.0) -> None:
    """Strays do not set the scale."""
    zero_line(strip)
    strip.set_ylabel("data − fit")
    if extra_error:
        strip.axhspan(-extra_error, extra_error, color=GREY, alpha=0.25, lw=0, label="extra error")
    for own in groups:
        data_points(strip, own.x, own.values, own.errors, colour=own.colour, marker=own.marker)
    x, misses, errors, marks = np.hstack([np.array(own[:4]) for own in groups])
    is_stray = marks > 0
    if (sizes := np.abs(misses[~is_stray & np.isfinite(misses)])).size:
        largest = min(sizes.max(), _FAR_MISS * np.percentile(sizes, 90))
        if limit := max(largest + np.median(np.nan_to_num(errors)), extra_error):
            strip.set_ylim(-1.15 * limit, 1.15 * limit)
    off_scale_points(strip, x[~is_stray], misses[~is_stray])
    stray_points(strip, x[is_stray], misses[is_stray])
