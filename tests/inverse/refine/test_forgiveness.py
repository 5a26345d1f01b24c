"""Tables with a bad row or wrong errors give a good potential, and a warning that says why."""

import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import marchenko as mk
from support.cases import ONE_CHANNEL, gaussians, largest_error, measure
from support.realistic import phases_with_noise

V = gaussians((3.0, 2.0), (-1.2, 1 / 2.5))
Q, R = np.linspace(0.1, 3, 30), np.linspace(0.6, 6)


def noisy(sigma, seed=0, q=Q):
    return phases_with_noise(V, q, sigma, r_max=8.0, seed=seed).S[:, 0, 0]


def inverted(S, q=Q, **errors):
    states = mk.bound_states(V, ONE_CHANNEL, 8.0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mk.MarchenkoWarning)
        return mk.invert(mk.ScatteringData(ONE_CHANNEL, q, S, bound_states=states, **errors), 8.0)


def is_good(result):
    return result.converged and np.all(
        np.abs(result.potential(R) - V(R)) < 4 * result.uncertainty(R)
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_stray_row_is_named(seed):
    result = inverted(noisy(1e-2, seed) * np.exp(0.15j * (np.arange(30) == 13)), sigma=1e-2)
    assert is_good(result)
    (warning,) = result.warnings
    assert re.match(r"1 row\(s\) disagree .* at q = 1.4 fm⁻¹ by 1\dσ", warning)


@pytest.mark.parametrize("seed", range(3))
def test_errors_that_are_too_small_are_scaled(seed):
    result = inverted(noisy(3e-2, seed), sigma=1e-2)
    assert is_good(result)
    (warning,) = result.warnings
    assert float(re.search(r"scaled by ([\d.]+)\.", warning)[1]) == pytest.approx(3, abs=1)


def test_a_misfit_that_is_smooth_in_energy_is_not_forgiven():
    result = inverted(
        noisy(1e-2) * np.exp(0.15j * np.sin(25 * Q) * (Q > 1.5)) * np.exp(-20j * Q), sigma=1e-2
    )
    assert not result.converged
    assert any("do not use" in warning for warning in result.warnings)


def test_rows_that_share_an_energy_keep_their_disagreement():
    sigma = 2 * np.radians(0.3)
    S = np.append(noisy(0), noisy(0) * np.exp(2j * np.radians(0.9)))
    shared, apart = (inverted(S, np.append(Q, Q + gap), sigma=sigma) for gap in (0, 1e-6))
    assert shared.misfit.chi2_per_point > 2
    assert shared.misfit.chi2_per_point == pytest.approx(apart.misfit.chi2_per_point, rel=0.01)
    assert_allclose(shared.uncertainty(R), apart.uncertainty(R), rtol=0.02)
    assert shared.warnings


def test_a_large_shared_error_does_not_hide_the_small_independent_ones():
    covariance = np.radians(1.0) ** 2 + np.radians(0.001) ** 2 * np.eye(Q.size)
    errors = np.random.default_rng(0).multivariate_normal(0 * Q, covariance)
    result = inverted(noisy(0) * np.exp(2j * errors), covariance=covariance)
    assert is_good(result)
    assert 0.4 < result.misfit.chi2_per_point < 2


@pytest.mark.filterwarnings("ignore:The potential just binds")
@pytest.mark.parametrize("seed", range(4))
def test_a_well_that_all_but_binds_is_usable(seed):
    def well(depth):
        return gaussians((3.0, 2.0), (-depth, 1 / 2.5))

    def inverse_length(depth):
        return 1 / np.tan(np.angle(mk.scatter(well(depth), ONE_CHANNEL, [1e-6], 8.0).S.item()) / 2)

    shallow = well(0.9999 * brentq(inverse_length, 1.2, 2.5))
    result = mk.invert(phases_with_noise(shallow, Q, np.radians(1), r_max=8.0, seed=seed), 8.0)
    assert result.converged
    assert np.all(np.abs(result.potential(R) - shallow(R)) < 4 * result.uncertainty(R))


@pytest.mark.parametrize("slip", [1e-4, 1e-2])
def test_a_slip_in_exact_data_costs_few_digits(slip):
    well = gaussians((-1.5, 2.0))
    exact = measure(well, ONE_CHANNEL)
    S = exact.S[:, 0, 0] * np.exp(1j * slip * (np.arange(exact.q.size) == 90))
    with pytest.warns(mk.MarchenkoWarning, match=f"at q = {exact.q[90]:.5g} "):
        result = mk.invert(mk.ScatteringData(ONE_CHANNEL, exact.q, S), 6.0)
    assert result.converged
    assert largest_error(result, well, 0.2) < slip / 10
