"""A cubic spline on even steps. Loading scipy.interpolate for it would take a tenth of a second."""

import numpy as np
import scipy

from marchenko._util.arrays import FloatArray


def spline_at_midpoints(values: FloatArray) -> FloatArray:
    """As SciPy's `CubicSpline` through five or more values along the first axis."""
    rows = values.reshape(len(values), -1)
    # The second derivatives b, times a step squared, have b₋ + 4b + b₊ = 6δ². The first two steps
    # are one cubic, so there b₋ + b₊ = 2b; and likewise the last two.
    bands = np.array([[1.0], [4.0], [1.0]]).repeat(len(rows) - 2, axis=1)
    bands[0, 1] = bands[2, -2] = 0
    bands[1, [0, -1]] = 6
    b = scipy.linalg.solve_banded((1, 1), bands, 6 * np.diff(rows, 2, axis=0))
    b = np.vstack([2 * b[0] - b[1], b, 2 * b[-1] - b[-2]])
    middles = (rows[1:] + rows[:-1]) / 2 - (b[1:] + b[:-1]) / 16
    return np.asarray(middles.reshape(-1, *values.shape[1:]))
