"""Inversions of the published tables, with default settings."""

import numpy as np
import pytest

import marchenko as mk
from support import published

# All of these end far below their high-energy form, and are told so.
pytestmark = pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")


@pytest.mark.parametrize("wave", ["S31", "P33"])
def test_pion_nucleon_amplitudes_come_back(public_data, wave):
    result = mk.invert(published.said(public_data, wave), r_max=8.0)
    errors = np.abs(published.own_s(result) - result.data.S)[:, 0, 0] / 2
    assert np.sqrt(np.mean(errors**2)) < 1e-3
    assert errors.max() < 3e-3
    assert any("not unique" in warning for warning in result.warnings)


def test_s11_misses_only_the_flux_lost_below_the_eta_threshold(public_data):
    result = mk.invert(published.said(public_data, "S11", 547.9), r_max=8.0)
    data = result.data
    lost = (1 - np.abs(data.S[:, 0, 0])) * (data.q < data.channels.thresholds[1])
    assert result.misfit.rms < 1.2 * np.sqrt(np.mean(lost**2))
    assert any("flux is lost" in warning for warning in result.warnings)


@pytest.mark.parametrize("wave", ["1S0", "3P0", "1D2"])
def test_nucleon_phases_come_back(public_data, wave):
    result = mk.invert(published.pwa93(public_data, wave), r_max=15.0)
    assert np.degrees(np.abs(np.angle(published.own_s(result) / result.data.S))).max() / 2 < 0.05


def test_far_tail_of_the_d_wave_is_one_pion_exchange(public_data):
    result, r = mk.invert(published.pwa93(public_data, "1D2"), r_max=15.0), np.linspace(4.5, 7, 6)
    found = result.data.channels.to_mev(result.potential(r))[:, 0, 0]
    assert found == pytest.approx(published.one_pion_exchange(r), rel=0.1)


def test_deuteron(public_data):
    result = mk.invert(published.pwa93_triplet(public_data), r_max=15.0)
    assert published.largest_angle_error(result) < 0.1
    (state,) = result.recomputed.bound_states
    assert -result.data.channels.energy(1j * state.kappa) == pytest.approx(
        published.BINDING, abs=1e-3
    )
    assert published.deuteron_radius(result) == pytest.approx(1.967, rel=0.01)


def test_triplet_phases_without_the_deuteron_are_doubted(public_data):
    data = published.pwa93_triplet(public_data)
    result = mk.invert(mk.ScatteringData(data.channels, data.q, data.S), r_max=15.0, refine=False)
    assert any("implies 1 bound state" in warning for warning in result.warnings)


def test_eleven_points_with_errors(public_data):
    result = mk.invert(published.sparse_singlet(public_data), r_max=15.0)
    assert result.misfit.chi2_per_point < 2
    core, well, tail = result.uncertainty([0.1, 1.5, 4.0])[:, 0, 0]
    assert core > 5 * well > 25 * tail
    V = result.potential(np.linspace(0.5, 8, 300))[:, 0, 0]
    assert np.count_nonzero(np.diff(np.sign(np.diff(V)))) <= 3  # One well, and at most a shoulder.
