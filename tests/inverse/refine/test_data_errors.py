from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import marchenko as mk
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine.data_errors import judge_quality, noise_of
from marchenko._inverse.refine.grid import PANEL_DEGREE, Grid
from marchenko._inverse.refine.measurements import Measurements
from marchenko._physics.screening import screen
from support.cases import ONE_CHANNEL

Q = np.linspace(0.1, 2, 20)
EARLY = Outlook(6.0, 0.0, ends_early=True, far=False, tail_error=1.0)
GRID = Grid(1, np.array([0.0, 6.0]), PANEL_DEGREE, 6.0, 2.0)


def noise_for(delta, sigma=None, states=(), outlook=EARLY):
    samples = screen(mk.ScatteringData(ONE_CHANNEL, Q, np.exp(2j * delta), sigma, states)).samples
    return noise_of(Measurements(samples, GRID, 1e-8, 1), samples, judge_quality(samples, outlook))


def smooth_error(noise):
    """Of each phase, in radians."""
    moves = noise.smooth / noise.whiten(np.ones(len(noise.smooth)))[:, None]
    return np.linalg.norm(moves.reshape(Q.size, -1), axis=1) / 2


def test_model_error_grows_to_its_stated_size_and_spares_small_phases():
    assert_allclose(smooth_error(noise_for(np.ones(Q.size))), np.radians(0.3) * Q / Q[-1])
    assert np.all(smooth_error(noise_for(1e-3 * Q**5)) < 0.1 * 1e-3 * Q**5)


def test_stated_errors_and_exact_data_get_no_model_error():
    assert not noise_for(Q, sigma=1e-3).smooth.size
    exact = noise_for(Q, outlook=replace(EARLY, ends_early=False, far=True))
    assert smooth_error(exact).max() == pytest.approx(1e-8)  # A solver's drift alone.


def test_a_phase_counts_once_and_a_state_twice():
    assert noise_for(Q, states=[mk.BoundState(1.0, [2.0])]).count == Q.size + 2


def test_errors_of_a_state_are_not_scaled_with_those_of_the_samples():
    noise = noise_for(Q, 1e-4, [mk.BoundState(0.5, [2.0], kappa_sigma=0.01, anc_sigma=0.2)])
    for factor in (1, 7):
        errors = factor / (noise.whiten(np.ones(2 * Q.size + 2)) * noise.weights(factor))
        assert_allclose(errors[-2:], [0.02, 0.1], rtol=1e-4)
