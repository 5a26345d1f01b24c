import numpy as np
import pytest

import marchenko as mk
from marchenko._inverse.refine.grid import PANEL_DEGREE, Grid, graded_edges
from marchenko._inverse.refine.measurements import Measurements
from marchenko._physics.screening import screen
from support.cases import gaussians, measure


@pytest.fixture(scope="session")
def coupled():
    """Two channels with a threshold and a bound state: the measurements, and the true values."""
    V, channels = gaussians(([[-4.0, 1.0], [1.0, -1.0]], 0.7)), mk.Channels.from_offsets([0, 1.0])
    data = measure(V, channels, np.linspace(0.2, 3, 12), open_only=True, noise=1e-2)
    grid = Grid(2, graded_edges(3.0, 1.5, 6.0), PANEL_DEGREE, 6.0, 3.0)
    return Measurements(screen(data).samples, grid, 1e-10, 1), V(grid.nodes)[:, *grid.pairs].T
