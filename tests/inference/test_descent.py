"""The optimiser on a toy model."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from marchenko._inference.descent import Goal, Stop
from marchenko._inference.forward import Point
from marchenko._inference.schedule import Caution, Schedule
from support.toy import (
    ERROR,
    HELD,
    PLACES,
    TRUTH,
    Blurred,
    Waves,
    blurred,
    closed_form,
    toy_fit,
    toy_problem,
)


def test_a_linear_model_comes_to_rest_at_the_closed_form():
    forward, prior = blurred(), Waves(leeway=HELD)
    fit, (mean, covariance, _) = (
        toy_fit(forward, prior),
        closed_form(forward.measured, prior.shapes),
    )
    assert fit.stop is Stop.AT_REST
    assert np.all(np.abs(fit.point.values - mean) < np.sqrt(np.diag(covariance)) / 20)


def test_a_nonlinear_model_ends_where_scipy_does():
    forward, prior = blurred(bend=1.0), Waves(leeway=HELD)
    fit = toy_fit(forward, prior)

    def rows(c):
        return np.append(forward.at(prior.shapes @ c).residual / ERROR, c)

    own = np.linalg.lstsq(prior.shapes, fit.point.values, rcond=None)[0]
    assert np.sum(rows(own) ** 2) < 2 * least_squares(rows, 0 * own).cost + 1


class Walled(Blurred):
    def near(self, point, values):
        return None


class Faulty(Blurred):
    def near(self, point, values):
        return Point(values, self.at(values).residual, int(values.max() > 0.5))


@pytest.mark.parametrize(
    ("forward", "goal", "reason"),
    [
        (blurred(), Goal(rough=True), Stop.CLOSE_ENOUGH),
        (blurred(bend=1.0), Goal(rival=-1e3), Stop.OUTDONE),
        (Walled(blurred().measured), Goal(), Stop.STUCK),
    ],
)
def test_a_descent_says_why_it_stopped(forward, goal, reason):
    assert toy_fit(forward, Waves(), goal).stop is reason


def test_no_step_adds_a_fault():
    assert toy_fit(Faulty(blurred().measured), Waves()).point.values.max() <= 0.5 < TRUTH.max()


def test_errors_that_are_too_small_are_scaled_and_right_ones_are_not():
    scaled, plain = (
        [toy_fit(blurred(seed, scatter), Waves()).model.factors[1] for seed in range(10)]
        for scatter in (3.0, 1.0)
    )
    assert np.mean(scaled) == pytest.approx(3, rel=0.15)
    assert max(plain) < 1.3


@pytest.mark.parametrize("strays", [[], [17], [0], [5, 6, 30]])
def test_stray_samples_are_named_and_do_not_move_the_fit(strays):
    forward, prior = blurred(), Waves(leeway=HELD)
    errors = np.full(PLACES.size, ERROR)
    forward.measured[strays] += 20 * ERROR
    errors[strays] = 1e3 * ERROR
    fit = toy_fit(forward, prior)
    mean, covariance, _ = closed_form(forward.measured, prior.shapes, np.diag(errors**2))
    assert sorted(fit.model.linear.noise.strays) == strays
    assert np.all(np.abs(fit.point.values - mean) < np.sqrt(np.diag(covariance)) / 2)


@pytest.mark.parametrize(("caution", "aside"), [(Caution.WARY, [5]), (Caution.MARCHING, range(6))])
def test_a_far_sample_is_set_aside_and_a_march_sets_aside_all_before_it(caution, aside):
    residual = np.where(np.arange(PLACES.size) == 5, 0.5, ERROR)
    trust = Schedule(1.0, 1.0, caution).trust(toy_problem(blurred()).noise, residual)
    assert np.flatnonzero(trust < 1).tolist() == list(aside)
    assert trust.min() == pytest.approx(ERROR / 0.5**2)
