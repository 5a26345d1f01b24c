import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import marchenko as mk
from marchenko._direct.misfit import measure_misfit
from marchenko._physics.screening import screen
from support.cases import OFFSET_TWIN, ONE_CHANNEL, gaussians, measure

WELL, Q = gaussians((-1.5, 0.8)), np.linspace(0.1, 3, 30)
EXACT = mk.scatter(WELL, ONE_CHANNEL, Q, 8.0).S[:, 0, 0]
# Small independent errors of the phases, and a large one that they share.
SHARED = 1e-3**2 * np.eye(Q.size) + 2e-2**2 * np.outer(Q, Q) / Q[-1] ** 2


def with_phase_errors(errors, covariance=SHARED, order=slice(None)):
    S = (EXACT * np.exp(2j * errors))[order]
    return mk.ScatteringData(ONE_CHANNEL, Q[order], S, covariance=covariance[order][:, order])


def chi2(data, S):
    return measure_misfit(screen(data).samples, S).chi2_per_point


@pytest.mark.parametrize("order", [slice(None), np.random.default_rng(0).permutation(Q.size)])
def test_chi2_is_the_quadratic_form_of_the_phases_in_any_order(order):
    errors = np.random.default_rng(1).multivariate_normal(0 * Q, SHARED) / 30
    found = chi2(with_phase_errors(errors, order=order), EXACT[:, None, None])
    assert found == pytest.approx(errors @ np.linalg.solve(SHARED, errors) / Q.size, rel=1e-3)


def test_a_diagonal_covariance_is_sigma_with_unmeasured_elements_too():
    V = gaussians(([[-1.5, 0.5], [0.5, 1.0]], 1.0))
    data = measure(V, OFFSET_TWIN, Q, open_only=True, noise=1e-2)
    same = mk.ScatteringData(OFFSET_TWIN, Q, data.S, covariance=1e-4 * np.eye(6 * Q.size))
    S = mk.scatter(V, OFFSET_TWIN, Q, 6.0).S
    assert chi2(same, S) == pytest.approx(chi2(data, S))
    assert_allclose(same.sigma[~np.isnan(data.S)], 1e-2)


def test_a_shared_error_is_neither_fitted_nor_averaged_away(tmp_path):
    errors = 3e-2 * Q / Q[-1] + np.random.default_rng(0).normal(0, 1e-3, Q.size)
    data, r = with_phase_errors(errors), np.linspace(1, 3, 9)
    result = mk.invert(data, 8.0)
    assert np.all(np.abs(result.potential(r) - WELL(r)) < 3 * result.uncertainty(r))
    assert 0.3 < result.misfit.chi2_per_point < 1.5
    assert "with correlated errors" in str(result)
    naive = mk.invert(mk.ScatteringData(ONE_CHANNEL, Q, data.S, 2e-3), 8.0)
    unshared = EXACT * np.exp(2j * (errors - 3e-2 * Q / Q[-1]))
    clean = mk.invert(mk.ScatteringData(ONE_CHANNEL, Q, unshared, 2e-3), 8.0)
    assert result.uncertainty(1.0) > 2 * clean.uncertainty(1.0)
    assert np.abs(naive.potential(r) - WELL(r)).max() > np.abs(result.potential(r) - WELL(r)).max()
    result.save(tmp_path / "result.json")
    assert_array_equal(mk.load(tmp_path / "result.json").data.covariance, data.covariance)


def test_an_ensemble_redraws_the_shared_error():
    members = mk.ensemble(with_phase_errors(0 * Q), 8.0, members=3, vary="errors").members
    shifts = np.array([np.angle(member.data.S[:, 0, 0] / EXACT) / 2 for member in members])
    assert np.abs(shifts).max() > 5e-3
    assert np.diff(shifts).std() < 3e-3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"covariance": np.eye(7)}, r"give \(60, 60\)"),
        ({"covariance": np.tril(SHARED)}, "not symmetric"),
        ({"covariance": 2e-6 * np.eye(30) - 1e-6}, "negative eigenvalue"),
        ({"covariance": SHARED * np.nan}, "not finite"),
        ({"covariance": np.diag(Q > 1) * 1e-6}, "no error"),
        ({"covariance": np.eye(30)}, "deg²"),
        ({"sigma": 1e-3}, "both given"),
        ({"q": np.append(Q[1:], Q[1]), "S": np.append(EXACT[1:], EXACT[1])}, "remove the copy"),
    ],
)
def test_bad_covariances_are_named(change, cause):
    arguments = {"channels": ONE_CHANNEL, "q": Q, "S": EXACT, "covariance": SHARED} | change
    with pytest.raises(ValueError, match=cause):
        screen(mk.ScatteringData(**arguments))


@pytest.mark.parametrize(
    ("errors", "cause"),
    [
        ({"kappa_sigma": -1}, "negative"),
        ({"anc_sigma": [1, 2, 3]}, "one for each"),
        ({"anc_sigma": np.nan}, "finite"),
    ],
)
def test_bad_errors_of_a_state_are_named(errors, cause):
    with pytest.raises(ValueError, match=cause):
        mk.BoundState(1.0, [1.0, 2.0], **errors)
