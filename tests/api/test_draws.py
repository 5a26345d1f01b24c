"""Potentials drawn from the posterior."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import marchenko as mk
from marchenko._inverse.refine.thinning import telling_samples
from marchenko._physics.screening import screen
from support import published
from support.cases import ONE_CHANNEL, gaussians
from support.realistic import malfliet_tjon, phases_with_noise

Q = np.linspace(0.05, 2.1, 40)
RADII = np.array([1.5, 2.0, 3.0, 4.0])


@pytest.fixture(scope="module")
def result():
    return mk.invert(phases_with_noise(malfliet_tjon, Q, 3e-3), 15.0)


@pytest.fixture(scope="module")
def draws(result):
    return result.draw(100)


def scattering_length(V):
    return -np.angle(mk.scatter(V, ONE_CHANNEL, [1e-5], 15.0).S[0, 0, 0]) / 2e-5


def test_draws_spread_as_the_band_does_where_the_data_fix_v(result, draws):
    values, sigma = np.array([V(RADII) for V in draws]), result.uncertainty(RADII)
    assert_allclose(values.std(axis=0), sigma, rtol=0.35)
    assert np.all(np.abs(values.mean(axis=0) - result.potential(RADII)) < sigma / 2)


def test_every_draw_gives_the_data_back_and_binds_nothing(result, draws):
    for V in draws:
        misses = np.abs(mk.scatter(V, ONE_CHANNEL, Q, 15.0).S - result.data.S) / 3e-3
        assert np.mean(misses**2) < 2
        assert not mk.bound_states(V, ONE_CHANNEL, 15.0)


def test_a_derived_quantity_gets_an_error_that_holds_its_published_value(result, draws):
    error = np.std([scattering_length(V) for V in draws])
    assert abs(scattering_length(result.potential) + 23.582) < 3 * error < 0.5


def test_draws_survive_a_file_and_depend_on_the_seed(result, draws, tmp_path):
    result.save(tmp_path / "result.json")
    loaded = mk.load(tmp_path / "result.json")
    assert_array_equal([V(RADII) for V in loaded.draw(3)], [V(RADII) for V in draws[:3]])
    assert np.all(loaded.draw(1, seed=1)[0](RADII) != draws[0](RADII))
    assert (loaded.prior_weights, loaded.resolved_radius) == (
        result.prior_weights,
        result.resolved_radius,
    )


def test_draws_and_poles_do_not_depend_on_the_threads(result):
    one, three = ([V(RADII) for V in result.draw(12, threads=count)] for count in (1, 3))
    assert_array_equal(one, three)
    one, three = (result.poles(threads=count) for count in (1, 3))
    assert [(p.q, p.q_sigma) for p in one] == [(p.q, p.q_sigma) for p in three] != []


def test_draws_that_follow_few_samples_of_a_dense_table_meet_them_all():
    q = np.linspace(0.02, 2.1, 300)
    result = mk.invert(phases_with_noise(malfliet_tjon, q, 3e-3), 12.0)
    assert telling_samples(screen(result.data).samples, 12.0).mean() < 0.3
    draws = result.draw(60)
    assert misfits(result, draws).max() < 1.2 * result.misfit.rms
    assert_allclose(np.std([V(RADII) for V in draws], 0), result.uncertainty(RADII), rtol=0.35)


def test_a_result_without_a_posterior_draws_from_a_new_one(result, draws):
    assert_allclose(replace(result, _posterior=None).draw(1)[0](RADII), draws[0](RADII))


def test_draws_keep_an_exact_state_and_move_an_uncertain_one():
    data = phases_with_noise(gaussians((-3.0, 0.5)), Q, 1e-2)
    (state,) = data.bound_states
    loose = mk.BoundState(state.kappa, state.anc, anc_sigma=0.03 * state.anc)
    result = mk.invert(mk.ScatteringData(ONE_CHANNEL, Q, data.S, 1e-2, [loose]), 15.0)
    found = [mk.bound_states(V, ONE_CHANNEL, 15.0)[0] for V in result.draw(30)]
    assert np.std([own.kappa for own in found]) < 2e-3 * state.kappa
    assert 0.005 < np.std([own.anc for own in found]) / state.anc[0] < 0.045


@pytest.mark.parametrize(("count", "seed"), [(0, 0), (2.5, 0), (10**9, 0), (3, -1)])
def test_bad_requests_are_refused(result, count, seed):
    with pytest.raises(ValueError, match="whole number"):
        result.draw(count, seed=seed)


@pytest.mark.filterwarnings("ignore:.*were not measured")
def test_draws_give_elastic_data_back_though_many_potentials_do(public_data):
    data = published.said(public_data, "S31", 279.2)
    for V in mk.invert(data, 8.0).draw(5):
        misses = np.abs(mk.scatter(V, data.channels, data.q, 8.0).S - data.S)[:, 0, 0]
        assert np.sqrt(np.mean(misses**2)) < 5e-3


def misfits(result, draws):
    data = result.data
    own = (mk.scatter(V, data.channels, data.q, V.r_max).S for V in draws)
    return np.array([np.sqrt(np.mean(np.abs(S - data.S) ** 2)) for S in own])


def rho(top):
    pion, mass, W = 139.57, 775.0, np.arange(300.0, top + 1, 25)
    k, peak = np.sqrt(W**2 / 4 - pion**2), np.sqrt(mass**2 / 4 - pion**2)
    width = 149 * (k / peak) ** 3 * mass / W * (300**2 + peak**2) / (300**2 + k**2)
    S = np.exp(2j * np.arctan2(mass * width, mass**2 - W**2))
    return mk.ScatteringData(mk.Channels.relativistic([(pion, pion)], l=[1]), k / mk.HBARC, S)


@pytest.mark.parametrize("top", [950, 1300])
def test_draws_give_the_rho_back(top):
    result = mk.invert(rho(top))
    assert misfits(result, result.draw(16)).max() < 2 * np.radians(0.3)  # The assumed error.


def test_draws_of_a_well_with_an_exact_state_spread_as_the_band_does():
    def V(r):
        return -2.4 / (1 + np.exp((r - 3) / 0.45))

    result, r = mk.invert(phases_with_noise(V, np.linspace(0.1, 2.7, 40), 0), 12.0), RADII
    assert_allclose(
        np.std([U(r) for U in result.draw(60)], axis=0), result.uncertainty(r), rtol=0.4
    )


def test_draws_that_cannot_both_meet_the_data_and_fill_the_band_say_so(result):
    posterior = result._posterior
    wide = tuple(replace(part, root=30 * part.root) for part in posterior.components)
    with pytest.warns(mk.MarchenkoWarning, match="may be too small"):
        draws = replace(result, _posterior=replace(posterior, components=wide)).draw(10)
    assert misfits(result, draws).max() < 3 * max(result.misfit.rms, 3e-3)


@pytest.mark.filterwarnings("ignore:.*were not measured")
@pytest.mark.filterwarnings("ignore:.*no sample touches")  # The assumed channel may hold one.
@pytest.mark.parametrize("wave", ["S31", "P33"])
def test_the_resolved_radius_is_true_of_the_measured_element(public_data, wave):
    result = mk.invert(published.said(public_data, wave), 8.0)
    r = np.linspace(result.resolved_radius, 8, 2000)
    assert r[0] >= np.pi / (2 * result.data.q.max())
    assert result.uncertainty(r)[:, 0, 0].max() < 0.201 * np.abs(result.potential(r)[:, 0, 0]).max()
