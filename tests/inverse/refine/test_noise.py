from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import marchenko as mk
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine.grid import PANEL_DEGREE, Grid
from marchenko._inverse.refine.measurements import Measurements
from marchenko._inverse.refine.noise import Caution, Noise, judge_quality
from marchenko._physics.screening import screen
from support.cases import ONE_CHANNEL

Q = np.linspace(0.1, 2, 20)
EARLY = Outlook(6.0, 0.0, ends_early=True, far=False, tail_error=1.0)
GRID = Grid(1, np.array([0.0, 6.0]), PANEL_DEGREE, 6.0, 2.0)


def noise_of(delta, sigma=None, states=(), outlook=EARLY):
    samples = screen(mk.ScatteringData(ONE_CHANNEL, Q, np.exp(2j * delta), sigma, states)).samples
    return Noise(Measurements(samples, GRID, 1e-8, 1), samples.S, judge_quality(samples, outlook))


def smooth_error(noise):
    """Of each phase, in radians."""
    moves = noise.smooth / noise.whiten(np.ones(len(noise.smooth)))[:, None]
    return np.linalg.norm(moves.reshape(Q.size, -1), axis=1) / 2


def test_model_error_grows_to_its_stated_size_and_spares_small_phases():
    assert_allclose(smooth_error(noise_of(np.ones(Q.size))), np.radians(0.3) * Q / Q[-1])
    assert np.all(smooth_error(noise_of(1e-3 * Q**5)) < 0.1 * 1e-3 * Q**5)


def test_stated_errors_and_exact_data_get_no_model_error():
    assert not noise_of(Q, sigma=1e-3).smooth.size
    exact = noise_of(Q, outlook=replace(EARLY, ends_early=False, far=True))
    assert smooth_error(exact).max() == pytest.approx(1e-8)  # A solver's drift alone.


def test_a_phase_counts_once_and_a_state_twice():
    assert noise_of(Q, states=[mk.BoundState(1.0, [2.0])]).count == Q.size + 2


def test_errors_of_a_state_are_not_scaled_with_those_of_the_samples():
    noise = noise_of(Q, 1e-4, [mk.BoundState(0.5, [2.0], kappa_sigma=0.01, anc_sigma=0.2)])
    for factor in (1, 7):
        errors = factor / (noise.whiten(np.ones(2 * Q.size + 2)) * noise.state_weights(factor))
        assert_allclose(errors[-2:], [0.02, 0.1], rtol=1e-4)


@pytest.mark.parametrize(
    ("caution", "distrusted"), [(Caution.WARY, [5]), (Caution.MARCHING, range(6))]
)
def test_a_far_sample_is_distrusted_and_a_march_distrusts_all_below_it(caution, distrusted):
    residual = np.full((Q.size, 2), 1e-3)
    residual[5, 1] = 0.5
    trust = noise_of(Q, 1e-3).trust(residual.ravel(), np.ones(2 * Q.size), 30, caution)
    assert np.flatnonzero(trust[::2] < 1).tolist() == list(distrusted)
    assert trust.min() == pytest.approx(1e-3 / 0.5**2)
