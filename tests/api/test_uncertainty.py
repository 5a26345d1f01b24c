"""Noisy data, error bands and ensembles."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import marchenko as mk
from support.cases import (
    ONE_CHANNEL,
    PAPER_CHANNELS,
    PAPER_Q,
    core_and_well,
    coverage,
    gaussians,
    largest_error,
    measure,
    paper_potential,
)

WELL = gaussians((-1.5, 2.0))
NOISY = measure(WELL, ONE_CHANNEL, PAPER_Q[::4], noise=3e-3)
RADII = np.linspace(0.2, 2, 10)


def test_band_covers_the_truth():
    shares = []
    for seed, V in enumerate([paper_potential] * 3 + [core_and_well(2, k) for k in (1, 2, 4)]):
        result = mk.invert(measure(V, PAPER_CHANNELS, open_only=True, noise=1e-3, seed=seed), 6.0)
        share, widest = coverage(result, V)
        assert largest_error(result, V, 0.2) < 5e-2
        assert widest < 0.1
        assert result.misfit.chi2_per_point == pytest.approx(1, abs=0.1)
        assert result.misfit.chi2_per_point <= result.unrefined_misfit.chi2_per_point
        shares.append(share)
    assert min(shares) >= 0.75
    assert np.mean(shares) > 0.9


def test_noise_that_is_not_declared_is_inferred():
    shares = []
    for seed in range(4):
        data = measure(WELL, ONE_CHANNEL, noise=1e-3, seed=seed)
        result = mk.invert(mk.ScatteringData(ONE_CHANNEL, data.q, data.S), r_max=6.0)
        assert result.misfit.chi2_per_point is None
        assert any("an error of 0.001 in S" in sentence for sentence in result.assumed)
        assert largest_error(result, WELL, 0.2) < 1e-2
        shares.append(coverage(result, WELL)[0])
    assert np.mean(shares) > 0.9


def test_points_count_by_their_errors():
    S, sigma = NOISY.S.copy(), np.full(NOISY.q.size, 3e-3)
    S[10], sigma[10] = S[10] * np.exp(0.5j), 1.0
    result = mk.invert(mk.ScatteringData(ONE_CHANNEL, NOISY.q, S, sigma), r_max=6.0)
    assert largest_error(result, WELL, 0.2) < 2e-2


def test_chi2_of_phases_counts_one_number_for_each():
    exact, error = measure(WELL, ONE_CHANNEL), 1e-3
    S = exact.S[:, 0, 0] * np.exp(2j * np.random.default_rng(0).normal(0, error, exact.q.size))
    result = mk.invert(mk.ScatteringData(ONE_CHANNEL, exact.q, S, 2 * error), r_max=6.0)
    assert result.misfit.chi2_per_point == pytest.approx(1, abs=0.2)


def test_errors_that_are_too_small_are_named():
    with pytest.warns(mk.MarchenkoWarning, match=r"scaled by (2\.[89]|3)"):
        mk.invert(mk.ScatteringData(ONE_CHANNEL, NOISY.q, NOISY.S / np.abs(NOISY.S), 1e-3), 6.0)


def test_spread_over_the_errors_is_that_of_repeated_experiments():
    spread = mk.ensemble(NOISY, 6.0, members=12, vary="errors").spread(RADII)
    repeats = [measure(WELL, ONE_CHANNEL, NOISY.q, noise=3e-3, seed=seed) for seed in range(12)]
    scatter = np.std([mk.invert(data, 6.0).potential(RADII) for data in repeats], axis=0, ddof=1)
    assert 0.4 < np.median(spread / scatter) < 2.5


def test_assumptions_move_only_what_the_data_leave_open():
    data = measure(gaussians((9.0, 6.0), (-2.0, 1.0)), ONE_CHANNEL, PAPER_Q[:40], noise=3e-3)
    members = mk.ensemble(data, 6.0, members=6, vary="assumptions")
    inner, outer = members.spread([0.05, 2.5])[:, 0, 0]
    assert inner > 10 * outer
    assert len({member.assumptions.tail_power for member in members.members}) == 6


def potentials(**options):
    return mk.ensemble(NOISY, 6.0, members=3, **options).potentials(RADII)


def test_members_depend_on_the_seed_and_not_on_the_executor():
    expected = potentials(seed=1)
    assert np.abs(potentials(seed=2) - expected).max() > 1e-4
    with ThreadPoolExecutor(2) as pool:
        assert_array_equal(potentials(seed=1, executor=pool), expected)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_allclose(potentials(seed=1, executor=pool), expected, atol=1e-8)


def test_runs_on_a_local_dask_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_allclose(potentials(executor=client.get_executor()), potentials(), atol=1e-8)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"members": 1}, "from 2"),
        ({"vary": "tail"}, "assumptions"),
        ({"vary": None}, "assumptions"),
        ({"executor": 2}, "Executor"),
        ({"seed": -1}, "whole number"),
        ({"data": measure(WELL, ONE_CHANNEL), "vary": "errors"}, "give sigma"),
    ],
)
def test_bad_ensembles_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        mk.ensemble(**({"data": NOISY, "r_max": 6.0} | change))
