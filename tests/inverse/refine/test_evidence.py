"""The linear problem against the textbook formulas for a normal law."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from marchenko._inverse.refine.evidence import Model, average_over_scales, climb
from marchenko._inverse.refine.linear import Linearisation
from marchenko._inverse.refine.noise import Noise, Quality
from marchenko._inverse.refine.priors import Rough, Yardsticks


@pytest.fixture(scope="module")
def problem(coupled):
    """A model with both kinds of error, and its whitened Jacobian and data."""
    data, truth = coupled
    noise = Noise(data, np.nan_to_num(data.samples.S), Quality(1e-2, 2e-2, adjustable=True))
    point = data.at(truth)
    jacobian = data.jacobian(point)
    linear = Linearisation(jacobian, noise, np.ones(len(jacobian)), np.full(jacobian.shape[1], 1e4))
    family = Rough(data.grid.nodes, Yardsticks(3.0, 2.0, 1.5, 0.3, 1e-3), 3)
    whole = point.residual + jacobian @ truth.ravel()
    model = Model(family, np.append(family.guess, [0.2, 0.4]), linear, *linear.reduce(whole))
    return model, noise.whiten(jacobian), noise.whiten(whole)


def covariances(model, jacobian):
    """Of the values, and of the data."""
    root, smooth = block_diag(*model.roots), model.factors[0] * model.linear.noise.smooth
    errors = model.factors[1] ** 2 * np.eye(len(jacobian)) + smooth @ smooth.T
    return root @ root.T, jacobian @ root @ root.T @ jacobian.T + errors


def test_posterior_is_that_of_gaussian_process_regression(problem):
    model, jacobian, measured = problem
    prior, total = covariances(model, jacobian)
    gain, spread = np.linalg.solve(total, jacobian @ prior).T, model.conditioned.spread()
    assert_allclose(model.conditioned.mean(model.target).ravel(), gain @ measured, atol=1e-5)
    assert_allclose(spread @ spread.T, prior - gain @ jacobian @ prior, atol=1e-5)


def test_level_is_minus_the_log_of_evidence_times_the_prior_of_the_scales(problem):
    model, jacobian, measured = problem
    shift = np.append(np.random.default_rng(0).normal(0, 0.3, model.logs.size - 2), [0, 0])

    def log_density(model):
        scales = multivariate_normal(
            model.family.guess.ravel(), np.linalg.inv(model.family.precision)
        )
        total = covariances(model, jacobian)[1]
        squares = measured @ np.linalg.solve(total, measured)
        return scales.logpdf(model.logs[:-2]) - (squares + np.linalg.slogdet(total)[1]) / 2

    other = replace(model, logs=model.logs + shift)
    expected = log_density(model) - log_density(other)
    assert other.level - model.level == pytest.approx(expected, abs=1e-4)


def test_gradient_is_that_of_the_level(problem):
    model = problem[0]
    steps = 1e-5 * np.eye(model.logs.size)
    above, below = ([replace(model, logs=model.logs + s).level for s in x] for x in (steps, -steps))
    assert_allclose(model.curvature[0], np.subtract(above, below) / 2e-5, atol=1e-4)


def test_climb_ends_near_the_peak_and_keeps_the_least_error(problem):
    peak = climb(problem[0], 1.4, 30)
    assert peak.level < problem[0].level - 3
    assert peak.factors[1] == pytest.approx(1.4)
    rng = np.random.default_rng(0)
    others = (peak.logs + np.append(rng.normal(0, 0.3, peak.logs.size - 1), 0) for _ in range(10))
    assert all(replace(peak, logs=logs).level > peak.level - 0.5 for logs in others)


def test_uncertain_scales_widen_the_band_and_hardly_move_the_evidence(problem):
    peak = climb(problem[0], 1.0, 30)
    alone, sampled = (average_over_scales(peak, sample=sample) for sample in (False, True))
    ratios = np.linalg.norm(sampled.root, axis=1) / np.linalg.norm(alone.root, axis=1)
    assert 1 < np.median(ratios) < 3
    assert sampled.log_evidence == pytest.approx(alone.log_evidence, abs=3)
    assert not alone.shift.any()
