"""A blurred curve for the engine to fit. No scattering is in it, and its posterior is known."""

import numpy as np

from marchenko._inference.descent import Goal, Problem, descend
from marchenko._inference.forward import Point, Start
from marchenko._inference.noise import Noise
from marchenko._inference.prior import Prior
from marchenko._util.progress import Progress

X, PLACES, ERROR = np.linspace(0, 1, 25), np.linspace(0.05, 0.75, 40), 1e-3
BLUR = np.exp(-(((PLACES[:, None] - X) / 0.08) ** 2)) / 10
TRUTH = np.sin(5 * X) + X
HELD = 1e-4  # A leeway that fixes a scale.


class Waves(Prior):
    """A sum of cosines, which weaken as exp(−k/`detail`). Its one scale is the height."""

    def __init__(self, detail=2.0, leeway=1.0, name="waves"):
        k = np.arange(12)
        self.shapes, self.name = np.cos(np.pi * np.outer(X, k)) * np.exp(-k / detail), name
        self.guess, self.leeway, self.precision = (
            np.zeros(1),
            np.array([leeway]),
            np.eye(1) / leeway**2,
        )

    def roots(self, logs):
        return [np.exp(logs[0]) * self.shapes]

    def derivatives(self, logs):
        return [self.roots(logs)[0][None]]


class Blurred:
    """Measures BLUR @ (v + bend v³)."""

    def __init__(self, measured, bend=0.0):
        self.measured, self.bend = measured, bend

    def at(self, values):
        return Point(values, self.measured - BLUR @ (values + self.bend * values**3), 0)

    def near(self, point, values):
        return self.at(values)

    def jacobian(self, point):
        return BLUR * (1 + 3 * self.bend * point.values**2)

    def nonlinearity(self, values):
        return np.full(values.size, 0.2)

    def oddity(self, point):
        return 0.0


def blurred(seed=0, scatter=0.8, bend=0.0):
    """With noise of `scatter` times the stated error."""
    noise = scatter * ERROR * np.random.default_rng(seed).normal(size=PLACES.size)
    return Blurred(BLUR @ (TRUTH + bend * TRUTH**3) + noise, bend)


def toy_problem(forward, moves=None):
    ones = np.ones(PLACES.size)
    noise = Noise(
        errors=ERROR * ones,
        owners=np.arange(PLACES.size),
        shares=ones,
        watched=ones > 0,
        typical=ERROR,
        stated=True,
        moves=np.zeros((PLACES.size, 0)) if moves is None else moves,
        adjustable=moves is not None,
    )
    return Problem(forward, noise, np.zeros(X.size), Progress("", False))


def toy_fit(forward, prior, goal=None):
    return descend(toy_problem(forward), prior, Start(forward.at(np.zeros(X.size))), goal or Goal())


def closed_form(measured, root, errors=None):
    """The mean, covariance and log evidence of Gaussian process regression."""
    prior = root @ root.T
    total = BLUR @ prior @ BLUR.T + (ERROR**2 * np.eye(PLACES.size) if errors is None else errors)
    gain = np.linalg.solve(total, BLUR @ prior).T
    evidence = -(measured @ np.linalg.solve(total, measured) + np.linalg.slogdet(total)[1]) / 2
    return gain @ measured, prior - gain @ BLUR @ prior, evidence
