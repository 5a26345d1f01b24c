"""The choice of starts and of the range, where the data leave much open."""

import numpy as np
import pytest

import marchenko as mk
from support.cases import ONE_CHANNEL, gaussians
from support.realistic import phases_with_noise

pytestmark = pytest.mark.filterwarnings("ignore:.*were not measured")


def elastic_only(V, channels, q, sigma=None):
    S = mk.scatter(V, channels, q, 8.0).S.copy()
    S[:, 1] = S[:, :, 1] = np.nan
    return mk.ScatteringData(channels, q, S, sigma)


def test_a_resonance_in_the_elastic_element_gets_a_short_range():
    channels = mk.Channels.relativistic([(939.0, 139.6), (939.0, 279.2)], l=[2, 0])
    V = gaussians(([[-42.0, 12.0], [12.0, 6.0]], 0.7**-2))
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


def test_a_marchenko_potential_that_smoothing_would_spoil_is_the_start_as_it_is():
    def morse(r):
        return 2.3**2 * (np.exp(4 - 2 * r) - 2 * np.exp(2 - r))

    data, r = phases_with_noise(morse, np.linspace(0.1, 20, 200), 0, r_max=20.0), np.linspace(1, 8)
    assert np.abs(mk.invert(data, 20.0).potential(r).ravel() - morse(r)).max() < 1e-2


def test_a_well_too_deep_for_the_marchenko_equation_is_found_from_a_plain_one():
    V, r = gaussians((-90.0, 3.0**-2)), np.linspace(0, 8)
    data = phases_with_noise(V, np.linspace(0.1, 20, 100), 0, r_max=14.0)
    assert len(data.bound_states) == 11
    assert np.abs(mk.invert(data, 14.0).potential(r) - V(r)).max() < 1e-3 * 90
