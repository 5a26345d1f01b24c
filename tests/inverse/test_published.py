"""Inversions of the published tables, with default settings."""

import numpy as np
import pytest

import marchenko as mk
from support import published

# The tests of warnings look into the result.
pytestmark = pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")


@pytest.mark.parametrize("wave", ["S31", "P33"])
def test_pion_nucleon_amplitudes_come_back(public_data, wave):
    result = mk.invert(published.said(public_data, wave), r_max=8.0)
    errors = np.abs(published.own_s(result) - result.data.S)[:, 0, 0] / 2
    assert np.sqrt(np.mean(errors**2)) < 1e-3
    assert errors.max() < 3e-3
    assert any("not unique" in warning for warning in result.warnings)


@pytest.mark.parametrize(("wave", "sigma"), [("D13", 4e-3), ("F15", None), ("F37", 4e-3)])
def test_inelastic_waves_get_a_short_range(public_data, wave, sigma):
    r_max = 8.0
    result = mk.invert(published.said(public_data, wave, 279.2, sigma=sigma), r_max)
    assert result.converged
    assert result.misfit.rms / 2 < 1e-3
    assert not result.recomputed.bound_states
    assert np.abs(result.data.channels.to_mev(result.potential(np.linspace(4, r_max)))).max() < 5


def test_s11_misses_only_the_flux_lost_below_the_eta_threshold(public_data):
    result = mk.invert(published.said(public_data, "S11", 547.9), r_max=8.0)
    data = result.data
    lost = (1 - np.abs(data.S[:, 0, 0])) * (data.q < data.channels.thresholds[1])
    assert result.misfit.rms < 1.2 * np.sqrt(np.mean(lost**2))
    assert any("flux is lost" in warning for warning in result.warnings)


def closely(data):
    """With an error of 0.01° in place of the default model error."""
    return mk.ScatteringData(data.channels, data.q, data.S, 3e-4, data.bound_states)


def largest_phase_error(result):
    return np.degrees(np.abs(np.angle(published.own_s(result) / result.data.S))).max() / 2


@pytest.mark.parametrize("wave", ["1S0", "3P0", "1D2"])
def test_a_small_sigma_buys_a_close_fit_of_nucleon_phases(public_data, wave):
    assert largest_phase_error(mk.invert(closely(published.pwa93(public_data, wave)), 15.0)) < 0.05


@pytest.mark.parametrize("r_max", [8.0, 15.0, 40.0])
def test_the_singlet_force_is_close_to_argonne_v18(public_data, r_max):
    result, r = mk.invert(published.pwa93(public_data, "1S0"), r_max), np.linspace(2, 4, 9)
    assert result.potential(r).ravel() == pytest.approx(published.argonne(public_data)(r), rel=0.12)
    assert result.potential(np.linspace(1, 6, 51)).max() < 0
    assert largest_phase_error(result) < 0.4
    assert not result.warnings


def test_argonne_v18_comes_back_from_its_noisy_phases(public_data):
    result, r = mk.invert(published.argonne_phases(public_data, 1), 15.0), np.linspace(2, 4, 9)
    assert result.potential(r).ravel() == pytest.approx(published.argonne(public_data)(r), rel=0.1)


def test_far_tail_of_the_d_wave_is_one_pion_exchange(public_data):
    result = mk.invert(closely(published.pwa93(public_data, "1D2")), r_max=15.0)
    r = np.linspace(4.5, 7, 6)
    found = result.data.channels.to_mev(result.potential(r))[:, 0, 0]
    assert found == pytest.approx(published.one_pion_exchange(r), rel=0.1)


@pytest.mark.parametrize(("prepare", "degrees"), [(lambda data: data, 0.17), (closely, 0.1)])
def test_deuteron(public_data, prepare, degrees):
    result = mk.invert(prepare(published.pwa93_triplet(public_data)), r_max=15.0)
    assert published.largest_angle_error(result) < degrees
    (state,) = result.recomputed.bound_states
    assert -result.data.channels.energy(1j * state.kappa) == pytest.approx(
        published.BINDING, abs=1e-3
    )
    assert published.deuteron_radius(result) == pytest.approx(1.967, rel=0.01)


@pytest.mark.parametrize("refine", [False, True])
def test_triplet_phases_without_the_deuteron_are_doubted(public_data, refine):
    data = published.pwa93_triplet(public_data)
    result = mk.invert(mk.ScatteringData(data.channels, data.q, data.S), r_max=15.0, refine=refine)
    assert any("implies 1 bound state" in warning for warning in result.warnings)


def test_eleven_points_with_errors(public_data):
    result = mk.invert(published.sparse_singlet(public_data), r_max=15.0)
    assert result.misfit.chi2_per_point < 2
    core, well, tail = result.uncertainty([0.1, 1.5, 4.0])[:, 0, 0]
    assert core > 5 * well > 25 * tail
    V = result.potential(np.linspace(0.5, 8, 300))[:, 0, 0]
    assert np.count_nonzero(np.diff(np.sign(np.diff(V)))) <= 3  # One well, and at most a shoulder.


@pytest.mark.parametrize(("wave", "second"), [("P33", 418.8), ("P11", 279.2)])
def test_a_table_cut_short_of_its_resonances_tail_is_met(public_data, wave, second):
    data = published.said(public_data, wave, second, sigma=3e-3, energy_range=(0, 800))
    result = mk.invert(data, 8.0)
    assert result.converged
    assert result.misfit.chi2_per_point < 1
