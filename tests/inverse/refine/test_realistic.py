"""Short, noisy tables, as people have them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import marchenko as mk
from support.cases import ONE_CHANNEL, gaussians
from support.realistic import malfliet_tjon, phases_with_noise, problem

Q = np.linspace(0.05, 2.1, 40)
RADII = np.linspace(0.2, 6, 59)


def pulls(result, V, r=RADII):
    r = np.atleast_1d(r)
    return (
        np.abs(result.potential(r) - V(r).reshape(r.size, 1, 1)).ravel()
        / result.uncertainty(r).ravel()
    )


def nucleus(r):
    return -2.362 / (1 + np.exp((r - 3.15) / 0.65))


@pytest.mark.filterwarnings("ignore:V is still")  # Some of them reach r_max,
@pytest.mark.filterwarnings("ignore:.*no sample touches")  # and one has such a resonance.
def test_bands_hold_the_truth_on_seeded_problems():
    covered, worst = [], []
    for case in map(problem, (seed for seed in range(1000, 1018) if seed % 5 != 4)):
        result = mk.invert(case.data, case.r_max)
        own = pulls(result, case.V)
        covered.append(np.mean(own < 2))
        worst.append(own[np.pi / case.data.q[-1] < RADII].max())
    assert np.mean(covered) > 0.88
    assert np.sum(np.array(worst) > 5) <= 1


def test_a_core_that_the_data_do_not_see_stays_within_the_band():
    result = mk.invert(phases_with_noise(malfliet_tjon, Q, 3e-3), 15.0)
    assert pulls(result, malfliet_tjon, 0.6) < 2
    assert 0.6 < result.resolved_radius < np.pi / Q[-1]
    assert f"fix V from r = {result.resolved_radius:.2g} fm" in str(result)


def test_reid_is_found_to_be_a_sum_of_yukawas():
    def reid(r):
        x = 0.7 * r
        return (-10.463 * np.exp(-x) - 1650.6 * np.exp(-4 * x) + 6484.2 * np.exp(-7 * x)) / (
            41.47 * x
        )

    result = mk.invert(phases_with_noise(reid, Q, 0), 15.0)
    assert pulls(result, reid, 2.01) < 2
    assert result.prior_weights["yukawa"] > 0.8
    assert any("smooth error of the phases" in text and "0.3°" in text for text in result.assumed)


def test_the_band_of_a_nucleus_is_of_the_order_of_its_error():
    result = mk.invert(phases_with_noise(nucleus, Q, 3e-3), 15.0)
    outside = RADII[result.resolved_radius < RADII]
    assert len(result.data.bound_states) == 2
    assert 0.1 < np.sqrt(np.mean(pulls(result, nucleus, outside) ** 2)) < 2
    assert result.uncertainty(outside[outside > 1.5]).max() < 0.02
    assert result.prior_weights.get("yukawa", 0) < 0.01


def test_a_wrong_constant_does_no_harm_once_its_error_is_stated():
    data = phases_with_noise(nucleus, np.linspace(8 / 120, 8, 120), 1e-2)
    deep, shallow = data.bound_states
    states = [mk.BoundState(deep.kappa, 1.05 * deep.anc, anc_sigma=0.05 * deep.anc), shallow]
    own = pulls(
        mk.invert(mk.ScatteringData(ONE_CHANNEL, data.q, data.S, 1e-2, states), 15.0), nucleus
    )
    assert np.mean(own < 2) > 0.8
    assert own.max() < 4


def test_the_band_allows_for_a_smooth_error_of_a_table():
    def V(r):
        return 0.75 * np.exp(-0.7 * r) * -np.expm1(-2 * r**2) / (0.7 * r)

    channels, q = mk.Channels.from_offsets([0], l=[3]), np.linspace(1.9 / 150, 1.9, 150)
    angles = np.angle(mk.scatter(V, channels, q, 15.0).S) / np.hypot(1, q / 4.76)[:, None, None]
    own = pulls(mk.invert(mk.ScatteringData(channels, q, np.exp(1j * angles)), 15.0), V)
    assert np.mean(own < 2) > 0.9
    assert own.max() < 3


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("height", [7.0, 12.0, 60.0])
def test_repulsion_is_not_taken_for_a_bound_state(height, refine):
    data = phases_with_noise(gaussians((height, 0.7)), Q, 0)
    assert np.unwrap(np.angle(data.S[:, 0, 0]))[-1] / 2 < np.radians(-90)
    if refine:
        result = mk.invert(data, 10.0)
    else:
        with pytest.warns(mk.MarchenkoWarning):
            result = mk.invert(data, 10.0, refine=False)
    assert not any("Levinson" in warning for warning in result.warnings)


def test_a_resonance_below_the_first_sample_is_found():
    case = problem(9)  # Repulsion gives the same S but for 180°, and needs a stranger shape.
    with pytest.warns(mk.MarchenkoWarning, match="no sample touches, below"):
        result = mk.invert(case.data, case.r_max)
    r = np.array([2.0, 3.0])
    errors = np.abs(result.potential(r) - case.V(r))
    assert errors.diagonal(0, 1, 2).max() < 0.05
    assert np.all(errors[:, 0, 1] < 2 * result.uncertainty(r)[:, 0, 1])  # The data hardly fix it.


def test_a_deep_well_under_a_core_ends_in_good_time():
    V = gaussians((25.83, 0.819**2), (-10.02, 0.476**2))
    result = mk.invert(phases_with_noise(V, np.linspace(2.29 / 80, 2.29, 80), 0, r_max=10.0), 10.0)
    assert pulls(result, V, RADII[RADII > 1.4]).max() < 3


@pytest.mark.parametrize("prior", ["smooth", "rough", "yukawa"])
def test_the_user_can_name_the_prior(prior):
    result = mk.invert(phases_with_noise(malfliet_tjon, Q, 3e-2), 15.0, prior=prior)
    assert result.prior_weights == {prior: pytest.approx(1)}
    assert any(f"the {prior} prior" in sentence for sentence in result.assumed)


def test_the_result_does_not_depend_on_the_unit_of_length():
    data = phases_with_noise(malfliet_tjon, Q, 3e-3)
    stretched = mk.ScatteringData(ONE_CHANNEL, data.q / 100, data.S, 3e-3)
    first, second, r = mk.invert(data, 15.0), mk.invert(stretched, 1500.0), RADII[RADII > 1]
    assert np.all(
        np.abs(1e4 * second.potential(100 * r) - first.potential(r)) < first.uncertainty(r)
    )
    assert_allclose(1e4 * second.uncertainty(100 * r), first.uncertainty(r), rtol=0.5)
