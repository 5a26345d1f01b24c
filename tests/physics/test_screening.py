import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.stats import unitary_group

import marchenko as mk
from marchenko._physics.screening import pooled, screen

ONE = mk.Channels.from_offsets([0.0])
EQUAL = mk.Channels.from_offsets([0.0, 0.0])
SPLIT = mk.Channels.from_offsets([0.0, 4.0])
Q = np.array([1.0, 1.5, 2.5, 3.0])


def unitary(count, n, seed=0):
    factor = unitary_group.rvs(n, size=count, random_state=seed)
    return factor @ factor.transpose(0, 2, 1)


def elastic(values):
    S = np.full((len(values), 2, 2), np.nan, dtype=complex)
    S[:, 0, 0] = values
    return S


def test_rows_are_sorted_and_empty_ones_dropped():
    data = mk.ScatteringData(ONE, [3, 0, 1, 4, 2], [1j, 1, -1, np.nan, -1j])
    screened = screen(data)
    assert screened.samples.q.tolist() == [1, 2, 3]
    assert screened.samples.S.ravel().tolist() == [-1, -1j, 1j]
    assert screened.samples.sigma is None
    assert ["q = 0" in screened.notes[0], "no element" in screened.notes[1]] == [True, True]


def test_negative_momenta_and_too_few_samples_are_refused():
    with pytest.raises(ValueError, match=r"row 1 .*negative"):
        screen(mk.ScatteringData(ONE, [1, -2, 3], [1, 1, 1]), lambda index: f"row {index}")
    for q in ([1, 2, 2], [0, 0, 0], []):
        with pytest.raises(ValueError, match="usable sample"):
            screen(mk.ScatteringData(ONE, q, np.ones(len(q))))


def test_a_copy_is_dropped_and_a_repeat_is_kept_until_it_is_pooled():
    S = np.exp(1j * np.array([0.1, 0.1, 0.2, 0.205, 0.3]))
    data = mk.ScatteringData(ONE, [1, 1, 2, 2, 3], S, [0.01, 0.01, 0.03, 0.04, 0.01])
    assert screen(data).samples.q.tolist() == [1, 2, 2, 3]
    samples = pooled(screen(data).samples)
    assert samples.S.ravel() == pytest.approx([S[0], 0.64 * S[2] + 0.36 * S[3], S[4]])
    assert samples.sigma.ravel() == pytest.approx([0.01, 0.024, 0.01])


@pytest.mark.parametrize("sigma", [None, 1e-4])
def test_conflicting_duplicates_name_both_samples(sigma):
    data = mk.ScatteringData(ONE, [2, 1, 3, 2], np.exp([0.1j, 0, 0, 0.11j]), sigma)
    with pytest.raises(ValueError, match=r"sample 0 .* and sample 3 .*conflicting"):
        screen(data)


def test_one_sided_elements_are_mirrored_and_independent_ones_averaged():
    exact = unitary(4, 2)
    S = exact.copy()
    S[0, 1, 0] = S[1, 0, 1] = np.nan
    S[2] += [[0, 1e-3], [-1e-3, 0]]
    samples = screen(mk.ScatteringData(EQUAL, Q, S, 1e-3)).samples
    np.testing.assert_allclose(samples.S, exact, atol=1e-15)
    assert samples.sigma[:, 1, 0] == pytest.approx([1e-3, 1e-3, 1e-3 / np.sqrt(2), 1e-3])
    S[3, 0, 1] *= -1
    with pytest.raises(ValueError, match=r"sample 3 .*not symmetric"):
        screen(mk.ScatteringData(EQUAL, Q, S))


def test_undefined_elements_are_blanked():
    S = np.array([[[1, 7], [7, 9]], [[1, 7], [7, 9]], [[0, 1], [1, 0]]])
    samples = screen(mk.ScatteringData(SPLIT, [1, 2, 3], S)).samples
    assert np.isnan(samples.S).reshape(3, 4).tolist() == [[0, 0, 0, 1], [0, 1, 1, 1], [0, 0, 0, 0]]


def test_unknown_errors_become_the_median():
    screened = screen(mk.ScatteringData(ONE, Q, np.ones(4), [0.1, 0, 0.3, np.nan]))
    assert screened.samples.sigma.ravel() == pytest.approx([0.1, 0.2, 0.3, 0.2])
    assert "2 value(s) have no error" in screened.notes[0]
    assert screen(mk.ScatteringData(ONE, Q, np.ones(4), 0.0)).samples.sigma is None


@pytest.mark.parametrize(("modulus", "sigma"), [(1.005, None), (0.995, None), (1.1, 0.05)])
def test_small_violations_are_noted(modulus, sigma):
    screened = screen(mk.ScatteringData(ONE, Q, [1, modulus, 1, 1], sigma))
    assert "departs from unitarity" in screened.notes[0]
    assert not screened.doubts


@pytest.mark.parametrize(
    ("modulus", "sigma", "cause"),
    [(1.02, None, "exceeds 1"), (1.005, 1e-4, "exceeds 1"), (0.9, None, "no channel is left")],
)
def test_large_violations_are_refused(modulus, sigma, cause):
    with pytest.raises(ValueError, match=f"sample 1 .*{cause}"):
        screen(mk.ScatteringData(ONE, Q, [1, modulus, 1, 1], sigma))


def test_lost_flux_needs_an_open_channel():
    above = screen(mk.ScatteringData(SPLIT, Q, elastic([1, 1, 0.5, 0.3])))
    assert (above.notes, above.doubts) == ((), ())
    below = screen(mk.ScatteringData(SPLIT, Q, elastic([1, 0.9, 0.5, 0.3])))
    assert "19.0% of the flux is lost at q = 1.5" in below.doubts[0]
    with pytest.raises(ValueError, match="no channel is left"):
        screen(mk.ScatteringData(EQUAL, Q, 0.9 * unitary(4, 2)))


def test_a_missing_factor_i_in_the_coupling_is_refused():
    with pytest.raises(ValueError, match="not orthogonal"):
        screen(mk.ScatteringData(EQUAL, Q, [[[0.8, 0.6], [0.6, 0.8]]] * 4))


@given(st.integers(2, 4), st.sampled_from([1e-5, 1e-3, 5e-2]), st.integers(0, 2**31))
def test_honest_noise_passes_and_screening_twice_changes_nothing(n, noise, seed):
    rng = np.random.default_rng(seed)
    S = unitary(400, n, seed) + noise * (rng.normal(size=(400, n, n, 2)) @ [1, 1j])
    S[rng.random(S.shape) < 0.1] = np.nan
    channels = mk.Channels.from_offsets([0.0] * n)
    once = screen(mk.ScatteringData(channels, rng.uniform(0.1, 9, 400), S, noise))
    twice = screen(mk.ScatteringData(channels, once.samples.q, once.samples.S, once.samples.sigma))
    assert not once.doubts
    assert set(twice.notes) <= set(once.notes)
    np.testing.assert_array_equal(once.samples.S, once.samples.S.transpose(0, 2, 1))
    np.testing.assert_array_equal(twice.samples.S, once.samples.S)
    known = ~np.isnan(once.samples.S)
    np.testing.assert_array_equal(twice.samples.sigma[known], once.samples.sigma[known])
