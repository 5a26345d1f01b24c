"""Priors averaged by their evidence, and draws from that average, on a toy model."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose

from marchenko._inference.contest import compare_priors
from marchenko._inference.descent import linearised_anew
from marchenko._inference.draws import Gate, draw_points
from marchenko._inference.mixture import average_fits, root_about
from support.toy import ERROR, HELD, PLACES, Waves, blurred, closed_form, toy_fit, toy_problem

PRIORS = [Waves(2.0, HELD, "coarse"), Waves(3.0, HELD, "fine"), Waves(0.3, HELD, "hopeless")]
GATE = Gate(np.ones(PLACES.size, dtype=bool), 3 * ERROR * np.sqrt(PLACES.size))


def averaged(forward):
    problem = toy_problem(forward)
    fits = compare_priors(problem, toy_fit(forward, Waves()), PRIORS)
    return average_fits(forward, [linearised_anew(problem, fit) for fit in fits])


def drawn(forward, components, count):
    peaks, rng = [forward.at(part.peak) for part in components], np.random.default_rng(0)
    draws = draw_points(forward, components, peaks, np.arange(PLACES.size), GATE, rng)
    return [draw.point for draw in islice(draws, count)]


@pytest.fixture(scope="module")
def exact():
    """The weights, mean and covariance of the mixture."""
    forms = (closed_form(blurred().measured, prior.shapes) for prior in PRIORS)
    means, covariances, evidences = map(np.array, zip(*forms, strict=True))
    weights = np.exp(evidences - np.logaddexp.reduce(evidences))
    apart = means - weights @ means
    return (
        weights,
        weights @ means,
        np.tensordot(weights, covariances, 1) + apart.T * weights @ apart,
    )


def test_priors_are_averaged_by_their_evidence(exact):
    (weights, mean, covariance), (point, components) = exact, averaged(blurred())
    assert 0.02 < weights[0] < 0.98
    found = {part.family: part.weight for part in components}
    assert found == pytest.approx({"coarse": weights[0], "fine": weights[1]}, abs=0.03)
    sigma = np.sqrt(np.diag(covariance))
    assert np.all(np.abs(point.values - mean) < sigma / 2)  # No step is taken to gain 0.2 in χ².
    assert_allclose(np.linalg.norm(root_about(components, point.values), axis=1), sigma, rtol=0.05)


def test_draws_have_the_mean_and_the_covariance_of_the_posterior(exact):
    _, mean, covariance = exact
    values = np.array([point.values for point in drawn(blurred(), averaged(blurred())[1], 2000)])
    sigma = np.sqrt(np.diag(covariance))
    assert np.all(np.abs(values.mean(axis=0) - mean) < sigma / 4)
    assert np.all(np.abs(np.cov(values.T) - covariance) < 0.15 * np.outer(sigma, sigma))


def test_draws_of_a_nonlinear_model_meet_the_data_and_spread_as_the_band():
    forward = blurred(bend=3.0)
    mean, components = averaged(forward)
    points = drawn(forward, components, 200)
    assert max(np.std(point.residual) for point in points) < 1.5 * ERROR
    band = np.linalg.norm(root_about(components, mean.values), axis=1)
    assert_allclose(np.std([point.values for point in points], axis=0), band, rtol=0.25)


def test_a_root_that_is_far_too_wide_gives_no_draw_that_misses_the_data():
    wide = [replace(part, root=100 * part.root) for part in averaged(blurred())[1]]
    misfits = [GATE.misfit(point.residual) for point in drawn(blurred(), wide, 50)]
    assert 0.5 < np.median(misfits) <= max(misfits) <= 1
