"""S fixes a phase only to 180°. The refinement must find how many nodes the waves have."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import marchenko as mk
from marchenko._inverse.refine.grid import PANEL_DEGREE, Grid, graded_edges
from marchenko._inverse.refine.measurements import Measurements
from marchenko._physics.screening import screen
from support.cases import ONE_CHANNEL, gaussians
from support.realistic import phases_with_noise


def pulls(result, V, r):
    return np.abs(result.potential(r).ravel() - V(r).ravel()) / result.uncertainty(r).ravel()


def behind_a_barrier(r):
    return -2.6 * np.exp(-(r**2) / 1.5) + 5 * np.exp(-1.5 * (r - 2.6) ** 2)


def test_the_absolute_phase_is_that_of_the_variable_phase_equation():
    q, grid = np.array([0.3, 0.9, 0.95, 3.0]), Grid(1, graded_edges(4, 3, 7), PANEL_DEGREE, 7, 4)
    data = Measurements(screen(mk.ScatteringData(ONE_CHANNEL, q, q**0)).samples, grid, 1e-8, 1)
    values = behind_a_barrier(grid.nodes)[None]

    def slope(r, delta):
        return -behind_a_barrier(r) * np.sin(q * r + delta) ** 2 / q

    expected = solve_ivp(slope, (0, 7), 0 * q, rtol=1e-9, atol=1e-9).y[:, -1]
    assert data.phases(values) == pytest.approx(expected, abs=1e-3)
    assert data.hidden_states(data.at(values)) == [2]


@pytest.mark.parametrize("l", [9, 10])
def test_a_wide_well_gets_no_extra_node(l):
    def V(r):
        return -2 / (1 + np.exp((r - 6.5) / 0.6))

    channels = mk.Channels.from_offsets([0.0], l=[l])
    result = mk.invert(phases_with_noise(V, np.linspace(0.05, 4, 80), 3e-3, channels=channels), 15)
    assert result.converged
    assert result.potential(3.0)[0, 0] == pytest.approx(-1.99, abs=0.05)
    assert pulls(result, V, np.linspace(result.resolved_radius, 10)).max() < 4


def test_a_branch_with_a_resonance_at_the_threshold_is_found_or_named():
    def V(r):
        return -2.1079 / (1 + np.exp((r - 7.5874) / 0.5519))

    channels, q = mk.Channels.from_offsets([0.0], l=[7]), np.linspace(0.05, 6, 80)
    with pytest.warns(mk.MarchenkoWarning, match="much deeper|no sample touches"):
        result = mk.invert(phases_with_noise(V, q, 3e-3, seed=13, channels=channels), 15.0)
    assert "much deeper" in result.warnings[0] or pulls(result, V, np.arange(2, 10)).max() < 4


def test_a_resonance_that_the_data_need_but_do_not_touch_is_named():
    data = phases_with_noise(behind_a_barrier, np.linspace(0.1, 4, 40), 3e-3, r_max=7.0)
    with pytest.warns(mk.MarchenkoWarning, match="no sample touches, between q = 0.9 and 1 "):
        result = mk.invert(data, 7.0)
    assert pulls(result, behind_a_barrier, np.linspace(0.5, 6)).max() < 4


def test_a_table_that_starts_late_may_have_fallen_by_a_half_turn():
    V = gaussians((-3.0, 1.0), (1.6, 1 / 14))
    result = mk.invert(phases_with_noise(V, np.linspace(1.0, 3.5, 50), 3e-3), 15.0)
    assert result.potential(2.5)[0, 0] == pytest.approx(V(np.array([2.5]))[0, 0, 0], abs=0.1)


@pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")
def test_a_narrow_resonance_in_a_long_noisy_table_is_found():
    q = np.linspace(0.02, 4, 4000)
    result = mk.invert(phases_with_noise(behind_a_barrier, q, np.radians(4), r_max=7.0), 7.0)
    assert result.converged
    found = mk.poles(result.potential, ONE_CHANNEL, 7.0, q_max=1.2)
    pole = min((pole.q for pole in found), key=lambda q: abs(q - 0.92))
    assert pole == pytest.approx(0.92046 - 0.00082j, abs=1e-4)


@pytest.mark.filterwarnings("ignore:S has not reached")
def test_a_hard_core_is_not_taken_for_bound_states():
    def V(r):
        return 1e5 * np.exp(-4.4 * r) - 300 / (r**2 + 3) ** 3

    result = mk.invert(mk.scatter(V, ONE_CHANNEL, np.geomspace(0.01, 120, 400), 60.0))
    assert result.converged
    assert not result.recomputed.bound_states
    r = np.linspace(1, 8)
    assert result.potential(r).ravel() == pytest.approx(V(r), rel=0.01, abs=2e-3)
