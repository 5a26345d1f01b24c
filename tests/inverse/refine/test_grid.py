import numpy as np
import pytest
from numpy.testing import assert_allclose

from marchenko._inverse.refine.grid import PANEL_DEGREE, Grid, graded_edges


@pytest.mark.parametrize("reach", [0.3, 6.0, 7.01, 400.0])
def test_panels_rise_to_the_reach_without_a_sliver(reach):
    edges = graded_edges(2.0, 3.0, reach)
    widths = np.diff(edges)
    assert (edges[0], edges[-1]) == (0, reach)
    assert np.all(widths[1:] > widths[:-1] / 3)
    assert widths.size < 12


def test_a_smooth_potential_is_held_and_is_zero_beyond_the_panels():
    grid = Grid(2, graded_edges(4.0, 1.0, 5.0), PANEL_DEGREE, 8.0, 4.0)
    matrix, r = np.array([[1.0, 2.0], [2.0, -3.0]]), np.linspace(0, 8, 200)
    potential = grid.potential(grid.project(np.exp(-grid.radii)[:, None, None] * matrix))
    assert potential.r_max == 8
    assert_allclose(potential(r), (np.exp(-r) * (r <= 5))[:, None, None] * matrix, atol=1e-11)


def test_quadrature_follows_the_fastest_wave():
    q, reach = 5.0, 30.0
    grid = Grid(1, graded_edges(q, 1.0, reach), PANEL_DEGREE, reach, q)
    exact = (np.sin(2 * q * reach) - 2 * q * reach * np.cos(2 * q * reach)) / (2 * q) ** 2
    assert np.sin(2 * q * grid.radii) @ grid.weighted @ grid.nodes == pytest.approx(exact, abs=1e-9)
