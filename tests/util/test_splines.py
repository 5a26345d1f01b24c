import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from marchenko._util.splines import spline_at_midpoints


@pytest.mark.parametrize("count", [5, 6, 201])
def test_it_is_scipys_spline(count):
    values, x = np.random.default_rng(count).normal(size=(count, 2, 2)), np.arange(count)
    assert_allclose(spline_at_midpoints(values), CubicSpline(x, values)(x[1:] - 0.5), atol=1e-13)
