import numpy as np
import pytest

import marchenko as mk
from marchenko._inverse.condensation import condensed
from marchenko._physics.screening import screen
from support.cases import ONE_CHANNEL, PAPER_CHANNELS, largest_error, measure, paper_potential
from support.realistic import malfliet_tjon, phases_with_noise

Q = np.linspace(0.05, 2.1, 5000)


def samples_of(phase, sigma, *, stated=True):
    noise = np.random.default_rng(0).normal(size=Q.size) * sigma
    S = np.exp(2j * phase(Q) + 1j * noise)
    return screen(mk.ScatteringData(ONE_CHANNEL, Q, S, sigma if stated else None)).samples


def test_means_have_independent_errors_and_keep_all_the_weight():
    sigma = 0.01 * (1 + Q)
    short = condensed(samples_of(np.sin, sigma), 10.0)
    pulls = np.angle(short.S.ravel() * np.exp(-2j * np.sin(short.q))) / short.sigma.ravel()
    assert short.q.size < 250
    assert np.std(pulls) == pytest.approx(1, abs=0.15)
    assert abs(np.corrcoef(pulls[1:], pulls[:-1])[0, 1]) < 0.2
    assert np.sum(short.sigma**-2) == pytest.approx(np.sum(sigma**-2), rel=1e-6)
    np.testing.assert_allclose(np.abs(short.S), 1, atol=1e-14)


@pytest.mark.parametrize(("sigma", "stated"), [(0, False), (0.01, False), (0.01, True)])
@pytest.mark.parametrize("width", [2e-4, 3e-3])
def test_a_narrow_resonance_is_not_averaged_away(sigma, stated, width):
    def phase(q):
        return np.arctan2(width, 1.234 - q) - q

    short = condensed(samples_of(phase, sigma, stated=stated), 10.0)
    assert short.q.size < 350
    assert np.sum(np.abs(short.q - 1.234) < 2 * width) >= 2
    assert np.abs(short.S.ravel() - np.exp(2j * phase(short.q))).max() < 4 * sigma + 1e-11


def test_exact_rows_keep_their_digits_across_a_threshold():
    data = measure(paper_potential, PAPER_CHANNELS, np.linspace(0.05, 20, 10_000))
    result = mk.invert(data, 6.0)
    assert largest_error(result, paper_potential, 0.2) < 1e-8
    assert result.misfit.largest < 1e-8
    assert result.recomputed.q.size == 10_000
    assert any("stand for the 10000 given" in sentence for sentence in result.assumed)


@pytest.mark.parametrize("stated", [True, False])
def test_many_noisy_rows_give_a_true_band_and_no_warning(stated):
    data, r = phases_with_noise(malfliet_tjon, Q, 0.02), np.linspace(1, 5)
    result = mk.invert(data if stated else mk.ScatteringData(ONE_CHANNEL, Q, data.S), 15.0)
    sigma = result.uncertainty(r).ravel()
    assert np.all(np.abs(result.potential(r).ravel() - malfliet_tjon(r)) < 3 * sigma)
    assert sigma[r > 2].max() < 0.02
    assert result.misfit.rms == pytest.approx(0.02, rel=0.05)
    assert len(result.draw(2)) == 2


def test_many_good_rows_do_not_hide_a_stray_one():
    data = phases_with_noise(malfliet_tjon, Q, 0.02)
    S = data.S.copy()
    S[2000] *= np.exp(0.6j)
    with pytest.warns(mk.MarchenkoWarning):
        result = mk.invert(mk.ScatteringData(data.channels, Q, S, 0.02), 15.0)
    assert result.misfit.chi2_per_point < 1.3
    assert result.converged
    assert f"the one at q = {Q[2000]:.5g}" in result.warnings[0]
