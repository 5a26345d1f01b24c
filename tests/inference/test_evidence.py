"""The linear problem against the textbook formulas for a normal law."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from marchenko._inference.evidence import average_over_scales, climb, model_about
from marchenko._inference.linear import Linearisation
from support.toy import BLUR, ERROR, PLACES, TRUTH, Waves, blurred, closed_form, toy_problem

FORWARD, MOVES = blurred(), ERROR * np.column_stack([PLACES, PLACES**2])


def model_at(logs, moves=MOVES):
    """Linearised about values that are neither the centre nor the answer."""
    problem, point = toy_problem(FORWARD, moves), FORWARD.at(TRUTH / 2)
    metric = FORWARD.nonlinearity(point.values) / 100
    linear = Linearisation(point, BLUR, problem.noise, np.ones(PLACES.size), metric)
    return model_about(linear, Waves(), np.array(logs, dtype=float), problem.centre)


def errors_of(model):
    smooth, white = model.factors
    return (white * ERROR) ** 2 * np.eye(PLACES.size) + smooth**2 * MOVES @ MOVES.T


def test_posterior_is_that_of_gaussian_process_regression():
    model = model_at([0.3, 0.2, 0.4])
    mean, covariance, _ = closed_form(FORWARD.measured, model.roots[0], errors_of(model))
    spread = model.conditioned.spread()
    assert_allclose(model.conditioned.mean(model.target), mean, atol=1e-7)
    assert_allclose(spread @ spread.T, covariance, atol=1e-9)


def test_cost_is_minus_the_log_of_evidence_times_the_prior_of_the_scales():
    def log_density(model):
        evidence = closed_form(FORWARD.measured, model.roots[0], errors_of(model))[2]
        return evidence - model.logs[0] ** 2 / 2

    one, other = model_at([0.3, 0.2, 0.4]), model_at([-1.0, 0.2, 0.4])
    assert other.cost - one.cost == pytest.approx(log_density(one) - log_density(other), abs=1e-5)


def test_gradient_is_that_of_the_cost():
    model, steps = model_at([0.3, 0.2, 0.4]), 1e-5 * np.eye(3)
    above, below = ([replace(model, logs=model.logs + s).cost for s in x] for x in (steps, -steps))
    assert_allclose(model.curvature[0], np.subtract(above, below) / 2e-5, atol=1e-4)


def test_climb_ends_near_the_peak_and_keeps_the_least_error():
    peak = climb(model_at([-3.0, 0.0, 2.0]), 1.4, 30)
    assert peak.factors[1] == pytest.approx(1.4)
    others = (replace(peak, logs=np.append(x, peak.logs[1:])) for x in np.linspace(-2, 2))
    assert peak.cost < min(other.cost for other in others) + 0.5


def test_each_sample_is_held_against_what_the_others_foretell():
    model = model_at([0.3, 0.2, 0.4])
    inverse = np.linalg.inv(BLUR @ model.roots[0] @ (BLUR @ model.roots[0]).T + errors_of(model))
    expected = (inverse @ FORWARD.measured) ** 2 / np.diag(inverse)
    assert_allclose(model.left_out()[0], expected, rtol=1e-4, atol=1e-6)


def test_the_average_over_a_scale_is_the_integral_over_it():
    peak, logs = climb(model_at([0.0, 0.0, 0.0], None), 1.0, 30), np.linspace(-3, 3, 121)
    forms = (closed_form(FORWARD.measured, Waves().roots([x])[0]) for x in logs)
    means, covariances, evidences = map(np.array, zip(*forms, strict=True))
    weights = np.exp(evidences - logs**2 / 2 - evidences.max())
    mean = np.average(means, 0, weights)
    sigma = np.sqrt(np.average(covariances.diagonal(0, 1, 2) + (means - mean) ** 2, 0, weights))

    average = average_over_scales(peak, sample=True)
    assert np.all(np.abs(peak.conditioned.mean(peak.target) + average.shift - mean) < sigma / 20)
    assert_allclose(np.linalg.norm(average.root, axis=1), sigma, rtol=0.15)  # From 32 scales.
    at_peak = closed_form(FORWARD.measured, peak.roots[0])[2] - peak.logs[0] ** 2 / 2
    integral = np.log(weights.sum() * (logs[1] - logs[0]) / np.sqrt(2 * np.pi)) + evidences.max()
    assert average.log_evidence + peak.cost == pytest.approx(integral - at_peak, abs=0.1)
