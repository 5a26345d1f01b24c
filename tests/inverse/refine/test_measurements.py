import numpy as np
from numpy.testing import assert_allclose


def test_the_true_potential_leaves_only_the_noise(coupled):
    data, truth = coupled
    point = data.at(truth)
    assert 0.7e-2 < point.residual[: data.s_rows].std() < 1.3e-2
    assert np.abs(point.residual[data.s_rows :]).max() < 1e-5
    assert (len(point.states), point.faults) == (1, 0)


def test_jacobian_is_the_derivative_of_the_residual_away_from_the_truth_too(coupled):
    data, truth = coupled
    values = truth * [[1.2], [-0.5], [0.8]]
    change = np.cos(np.outer([1, 2, 3], data.grid.nodes)) * np.exp(-data.grid.nodes)
    above, below = (data.at(values + step * change).residual for step in (1e-5, -1e-5))
    slopes = data.jacobian(data.at(values)) @ change.ravel()
    assert_allclose(slopes, (below - above) / 2e-5, atol=1e-5)


def test_states_that_are_missing_or_extra_are_counted(coupled):
    data, truth = coupled
    assert [data.at(factor * truth).faults for factor in (0.1, 1, 4)] == [1, 0, 1]


def test_a_wild_step_is_not_handed_to_the_solver(coupled):
    data, truth = coupled
    point = data.at(truth)
    assert data.near(point, 1e9 * truth) is None
    assert data.near(point, np.nan * truth) is None
    assert data.near(point, 2 * truth) is not None
