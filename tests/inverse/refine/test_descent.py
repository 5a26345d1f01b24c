import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import least_squares

from marchenko._inverse.refine.descent import Problem, descend
from marchenko._inverse.refine.noise import Noise, Quality
from marchenko._inverse.refine.priors import Even, Yardsticks
from marchenko._inverse.refine.starts import starts
from marchenko._util.progress import Progress

STICKS = Yardsticks(3.0, 3.0, 1.3, 0.3, 1e-3)


@pytest.fixture(scope="module")
def problem(coupled):
    data, truth = coupled
    noise = Noise(data, data.samples.S, Quality(1e-2, 0.0, adjustable=False))
    return Problem(data, noise, 0 * truth, Progress("", False))


def test_every_start_has_the_given_states(coupled):
    data, truth = coupled
    found = list(starts(data, STICKS, [truth]))
    assert [(point.miscount, marching) for point, marching in found] == [
        (0, False),
        (0, True),
        (0, True),
    ]
    assert found[2][0].values.min() < 1.2 * found[1][0].values.min()


def test_descent_from_a_plain_well_ends_where_scipy_finds_nothing_better(problem, coupled):
    data, truth = coupled
    point, _ = list(starts(data, STICKS, [truth]))[1]
    fit = descend(problem, Even(data.grid.nodes, STICKS, 3), point, marching=True)
    assert fit.converged
    assert np.abs(fit.point.values - truth)[:, data.grid.nodes > 1].max() < 0.1

    root = block_diag(*fit.model.roots)

    def rows(c):
        residual = data.at((root @ c).reshape(truth.shape)).residual
        return np.append(problem.noise.whiten(residual) / fit.model.factors[1], c)

    def slopes(c):
        jacobian = problem.noise.whiten(data.jacobian(data.at((root @ c).reshape(truth.shape))))
        return np.vstack([-jacobian @ root / fit.model.factors[1], np.eye(c.size)])

    c = np.linalg.lstsq(root, fit.point.values.ravel(), rcond=1e-11)[0]
    assert 2 * least_squares(rows, c, slopes, max_nfev=5).cost > np.sum(rows(c) ** 2) - 1
