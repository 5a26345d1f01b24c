import numpy as np
import pytest
from numpy.testing import assert_allclose

from marchenko._inference.prior import few_waves
from marchenko._inverse.refine.priors import Even, Rough, Sizes, Smooth, Yukawa

R = np.linspace(0, 3.5, 60) ** 2
SIZES = Sizes(q_max=2.0, height=1.5, extent=2.0, blind=0.5, faint=1e-3)
each_family = pytest.mark.parametrize("kind", [Even, Smooth, Rough, Yukawa])


def deviation(family, logs=None):
    return np.linalg.norm(family.root(family.guess if logs is None else logs), axis=1)


@each_family
def test_derivatives_are_those_of_the_root(kind):
    family = kind(R, SIZES, 1)
    logs = family.guess + 0.3 * np.random.default_rng(0).normal(size=family.leeway.size)
    for change, step in zip(family.derivatives(logs)[0], 1e-6 * np.eye(logs.size), strict=True):
        difference = (family.root(logs + step) - family.root(logs - step)) / 2e-6
        padded = np.pad(change, [(0, 0), (0, difference.shape[1] - change.shape[1])])
        assert_allclose(padded, difference, atol=1e-7 * np.abs(difference).max())


@each_family
def test_no_prior_depends_on_the_unit_of_length(kind):
    stretched = Sizes(SIZES.q_max / 1e3, SIZES.height / 1e6, SIZES.extent * 1e3, 500.0, 1e-3)
    assert_allclose(1e6 * deviation(kind(1e3 * R, stretched, 1)), deviation(kind(R, SIZES, 1)))


@each_family
def test_no_prior_rules_out_a_tail_that_the_data_could_not_see(kind):
    family = kind(R, SIZES, 1)
    tail = deviation(family, family.guess - 3 * family.leeway)[R > 2]
    assert np.all(tail > SIZES.faint / (3 * R[R > 2]) ** 2)


def test_only_the_rough_and_the_yukawa_prior_allow_an_unseen_core():
    cores = [deviation(kind(R, SIZES, 1))[0] for kind in (Even, Smooth, Rough, Yukawa)]
    assert max(cores[:2]) < 2 * SIZES.height
    assert min(cores[2:]) > 3 * SIZES.q_max**2  # Far above the highest energy.


def test_waves_add_up_to_the_matern_covariance():
    w = np.linspace(0, 2, 21)
    root, x = few_waves(w, 1.0), np.sqrt(5) * w
    assert_allclose(root @ root[0], (1 + x + x**2 / 3) * np.exp(-x), atol=0.15)
    assert_allclose(np.linalg.norm(root, axis=1), 1)
