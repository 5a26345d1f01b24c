import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import least_squares

from marchenko._inference.descent import Goal, Problem, descend
from marchenko._inference.forward import Start
from marchenko._inverse.refine.data_errors import Quality, noise_of
from marchenko._inverse.refine.priors import Even, Sizes
from marchenko._inverse.refine.starts import plain_wells
from marchenko._util.progress import Progress

SIZES = Sizes(3.0, 3.0, 1.3, 0.3, 1e-3)


def test_both_plain_wells_have_the_given_states(coupled):
    data, truth = coupled
    shallow, deep = plain_wells(data, SIZES, truth)
    assert data.at(shallow).faults == data.at(deep).faults == 0
    assert deep.min() < 1.2 * shallow.min()


def test_descent_from_a_plain_well_ends_where_scipy_finds_nothing_better(coupled):
    data, truth = coupled
    noise = noise_of(data, data.samples, Quality(1e-2, 0.0, adjustable=False))
    problem = Problem(data, noise, 0 * truth, Progress("", False))
    start = Start(data.at(plain_wells(data, SIZES, truth)[0]), marching=True)
    fit = descend(problem, Even(data.grid.nodes, SIZES, 3), start, Goal())
    assert fit.settled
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
