"""The choice of starts and of the range, where the data leave much open."""

import numpy as np
import pytest

import marchenko as mk
from support.cases import ONE_CHANNEL, gaussians
from support.demanding import elastic_only, invert_well, pion_channels
from support.realistic import phases_with_noise

pytestmark = pytest.mark.filterwarnings("ignore:.*were not measured")


@pytest.mark.filterwarnings("ignore:.*no sample touches, between q = 1.01")  # True for l = 3.
@pytest.mark.parametrize(("l", "depth", "coupling"), [(2, -42.0, 12.0), (3, -65.0, 20.0)])
def test_a_resonance_in_the_elastic_element_gets_a_short_range(l, depth, coupling):
    channels, V = pion_channels([l, 0]), gaussians(([[depth, coupling], [coupling, 6.0]], 0.7**-2))
    result = mk.invert(elastic_only(V, channels, np.linspace(0.1, 5, 60)), 8.0)
    assert result.converged
    assert result.misfit.rms < 1e-3
    assert np.abs(channels.to_mev(result.potential(np.linspace(4, 8)))).max() < 1
    assert any("V fades out beyond" in sentence for sentence in result.assumed)


def test_a_force_that_does_reach_far_is_not_cut_off():
    channels = mk.Channels.from_offsets([0.0, 1.0])
    V = gaussians(([[0.3, 0.1], [0.1, 0.2]], 3.0**-2))
    result = mk.invert(elastic_only(V, channels, np.linspace(0.1, 4, 30), 3e-3), 8.0)
    assert result.converged
    assert result.potential(3.5)[0, 0] == pytest.approx(V(np.array([3.5]))[0, 0, 0], rel=0.3)


def test_data_that_no_potential_meets_have_not_converged():
    q = np.linspace(0.1, 2, 20)
    # A phase that falls as fast as a hard sphere's of 5 fm, which r_max forbids (Wigner).
    data = mk.ScatteringData(ONE_CHANNEL, q, np.exp(-10j * q), 1e-3)
    with pytest.warns(mk.MarchenkoWarning):
        result = mk.invert(data, 2.0)
    assert result.converged is False
    assert any("do not use" in warning for warning in result.warnings)


@pytest.mark.parametrize(("name", "depth", "states"), [("Gaussian", 90, 11), ("Morse", 150, 12)])
def test_deep_wells_come_back(name, depth, states):
    result, error = invert_well(name, depth, count=100)
    assert len(result.data.bound_states) == states
    assert error < 1e-3


def test_a_marchenko_potential_that_smoothing_would_spoil_is_the_start_as_it_is():
    def morse(r):
        return 2.3**2 * (np.exp(4 - 2 * r) - 2 * np.exp(2 - r))

    data, r = phases_with_noise(morse, np.linspace(0.1, 20, 200), 0, r_max=20.0), np.linspace(1, 8)
    with pytest.warns(mk.MarchenkoWarning, match="high-energy form"):
        result = mk.invert(data, 20.0)
    assert np.abs(result.potential(r).ravel() - morse(r)).max() < 1e-4


def test_a_deep_well_with_a_state_left_out_is_refused():
    V = gaussians((-90.0, 3.0**-2))
    data = phases_with_noise(V, np.linspace(0.1, 20, 100), 0, r_max=14.0)
    states = data.bound_states[:5] + data.bound_states[6:]
    with pytest.raises(mk.NumericalError, match="no state is missing"):
        mk.invert(mk.ScatteringData(ONE_CHANNEL, data.q, data.S, None, states), 14.0)


def test_deep_coupled_wells_are_refused():
    V, channels = gaussians(([[-40, 5], [5, -25]], 3.0**-2)), mk.Channels.from_offsets([0, 2.0])
    exact = mk.scatter(V, channels, np.linspace(0.1, 20, 100), 14.0)
    data = mk.ScatteringData(channels, exact.q, exact.S, None, mk.bound_states(V, channels, 14.0))
    with pytest.raises(mk.NumericalError, match="each channel alone"):
        mk.invert(data, 14.0)


def test_a_wild_trial_step_does_not_stall_the_search():
    V, r = gaussians((25.83, 0.819**2), (-10.02, 0.476**2)), np.linspace(1.5, 6)
    result = mk.invert(phases_with_noise(V, 2.29 * np.arange(1, 81) / 80, 0, r_max=10.0), 10.0)
    assert result.converged
    assert np.abs(result.potential(r) - V(r)).max() < 0.1


@pytest.mark.parametrize(("count", "sigma"), [(25, 4e-3), (100, 2e-2)])
def test_an_opaque_barrier_gets_no_pocket(count, sigma):
    V, r = gaussians((40.0, 1.5**-2), (-0.6, 3.0**-2)), np.linspace(0.4, 4)
    result = mk.invert(phases_with_noise(V, np.linspace(0.25, 7.7, count), sigma), 8.0)
    assert np.abs(result.potential(r) - V(r)).max() < 0.5


def test_a_lone_last_sample_is_no_obstacle():
    V, r = gaussians((-0.8, 0.5)), np.linspace(0.5, 5)
    result = mk.invert(mk.scatter(V, ONE_CHANNEL, [*np.linspace(0.1, 1, 20), 3], 8.0), 8.0)
    assert np.all(np.abs(result.potential(r) - V(r)) < 2 * result.uncertainty(r))
