from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import marchenko as mk
from marchenko._inverse.completion import complete
from marchenko._physics import parametrisation as forms
from marchenko._physics.channels import is_open, momentum_squared_at
from marchenko._physics.samples import Samples

Q = 0.02 * np.arange(1, 301)
TWO = mk.Channels.from_offsets([0, 2.85])
STRENGTH = np.array([[0.5, 0.3, -0.2], [0.3, -0.4, 0.25], [-0.2, 0.25, 0.3]])
DEFAULT = mk.Assumptions()


def exact(channels, strength=STRENGTH, q=Q):
    """Samples of a reaction matrix that obeys the threshold laws, as that of a potential does."""
    n, l = len(channels), np.array(channels.l)
    factors = forms.threshold_factors(channels.momenta(q), l) / (9 + q[:, None] ** 2) ** (l / 2)
    reaction = factors[:, :, None] * strength[..., :n, :n] * factors[:, None, :]
    S = forms.s_from_reaction(reaction / (2 + q**2 / 4)[:, None, None])
    opened, on = is_open(channels, q), channels.momenta(q) == 0
    known = (opened[:, :, None] | opened[:, None, :]) & ~(on[:, :, None] | on[:, None, :])
    return Samples(channels, q, np.where(known, (S + S.swapaxes(1, 2)) / 2, np.nan), None, ())


def measured(samples, pattern=1):
    """The open-channel elements that `pattern` marks."""
    opened = is_open(samples.channels, samples.q)
    keep = opened[:, :, None] & opened[:, None, :] & np.asarray(pattern, dtype=bool)
    return replace(samples, S=np.where(keep, samples.S, np.nan))


def elastic(samples):
    n = len(samples.channels)
    return measured(samples, np.arange(n * n).reshape(n, n) == 0)


def noisy(samples, sigma, seed=0):
    noise = np.random.default_rng(seed).normal(size=(*samples.S.shape, 2)) @ [sigma, 1j * sigma]
    noise = np.triu(noise) + np.triu(noise, 1).swapaxes(1, 2)
    return replace(samples, S=samples.S + noise, sigma=np.full(samples.S.shape, sigma))


def assert_physical(result, source, atol=1e-12):
    """Measurements are kept, the open block is unitary, and the coupling has its real form."""
    S, channels = result.samples.S, source.channels
    assert_array_equal(np.isnan(S), np.isnan(exact(channels, q=source.q).S))
    assert_array_equal(S[~np.isnan(source.S)], source.S[~np.isnan(source.S)])
    assert_allclose(S, S.swapaxes(1, 2), atol=1e-15)
    counts = is_open(channels, source.q).sum(axis=1)
    for count in np.unique(counts):
        block, coupling = np.split(np.nan_to_num(S[counts == count, :count]), [count], axis=2)
        assert np.abs(block @ block.conj() - np.eye(count)).max() < atol
        projected = forms.admissible_coupling(coupling, block, channels.l[count:])
        assert_allclose(projected, coupling, atol=10 * atol)


def test_full_data_are_left_alone():
    samples = exact(TWO)
    result = complete(samples, DEFAULT)
    assert result.samples is samples
    assert result.assumed == result.doubts == ()


@pytest.mark.parametrize("l", [(0, 0), (1, 2), (0, 1, 0)])
def test_sporadic_gaps_are_interpolated_even_beside_a_threshold(l):
    truth = exact(mk.Channels.from_offsets([0, 2.85, 6][: len(l)], l=l))
    S = truth.S.copy()
    for a, b, rows in [(0, 0, [0, 30, 83, 200]), (0, 1, [5, 84, 150, 151]), (1, 1, [85, 299])]:
        S[rows, a, b] = S[rows, b, a] = np.nan
    result = complete(replace(truth, S=S), DEFAULT)
    assert_allclose(result.samples.S, truth.S, atol=2e-4)
    assert "10 missing" in result.assumed[0]
    assert not result.doubts


def test_a_long_gap_is_doubted():
    truth = exact(TWO)
    S = truth.S.copy()
    S[200:, 0, 1] = S[200:, 1, 0] = np.nan
    result = complete(replace(truth, S=S), DEFAULT)
    assert "S12 is missing" in result.doubts[0]
    assert_allclose(result.samples.S, truth.S, atol=1e-3)


@pytest.mark.parametrize("l", [(0, 0), (0, 1), (1, 1), (2, 0), (0, 0, 0), (1, 0, 2), (0, 1, 1)])
def test_closed_coupling_is_continued_through_the_threshold(l):
    truth = exact(mk.Channels.from_offsets([0, 2.85, 6][: len(l)], l=l))
    source = measured(truth)
    result = complete(source, DEFAULT)
    assert_physical(result, source)
    assert len(result.assumed) == 1
    assert not result.doubts
    for b in range(1, len(l)):
        row = np.searchsorted(Q, truth.channels.thresholds[b]) - 1
        assert_allclose(result.samples.S[row, :b, b], truth.S[row, :b, b], rtol=0.15)
    doubled = complete(source, mk.Assumptions(gamma_scale=2)).samples.S
    assert_allclose(doubled[10, 0, 1:], 2 * result.samples.S[10, 0, 1:])


@pytest.mark.parametrize("first", [0.5, 1e6])
def test_gamma_withstands_noise_and_a_phase_of_90_degrees(first):
    truth = exact(TWO, np.array([[first, 0.3 * first**0.5], [0.3 * first**0.5, -0.4]]))
    clean = complete(measured(truth), DEFAULT).samples.S[:84, 0, 1]
    assert abs(clean[-1] - truth.S[83, 0, 1]) < 0.01
    for seed in range(10):
        found = complete(noisy(measured(truth), 1e-3, seed), DEFAULT).samples.S[:84, 0, 1]
        assert np.abs(found - clean).max() < 0.02


def test_elastic_data_follow_the_model_of_the_paper():
    source = elastic(exact(TWO))
    result = complete(source, mk.Assumptions(delta2_ratio=0.3, epsilon_sign=-1))
    assert_physical(result, source)
    assert "not unique" in result.doubts[0]
    assert any("0.3 δ1" in sentence for sentence in result.assumed)
    delta1, delta2, epsilon = forms.stapp_from_s(result.samples.S[84:])
    q2 = np.sqrt(Q[84:] ** 2 - 2.85)
    assert_allclose(delta2, 0.3 * delta1 * q2 / np.hypot(1, q2))
    assert np.all(epsilon < 0)


def test_mixing_angle_passes_through_zero_without_a_kink():
    strength = STRENGTH * np.where(np.eye(3), 1, (3.511 - Q)[:, None, None])
    truth = exact(TWO, strength)
    found = complete(elastic(truth), DEFAULT).samples.S
    assert_allclose(forms.stapp_from_s(found[84:])[2], forms.stapp_from_s(truth.S[84:])[2])


@pytest.mark.parametrize("miss", [1e-4, -1e-4, 0.02])
def test_model_stays_smooth_where_s11_passes_close_to_zero(miss):
    q2 = np.sqrt(np.maximum(0, Q**2 - 2.85))
    width = q2 / np.sqrt(4.01**2 - 2.85)
    S = np.full((Q.size, 2, 2), np.nan, dtype=complex)
    S[:, 0, 0] = 1 + 2j * Q / (4.01**2 - Q**2 - 1j * (Q + 4.01 * width * (1 + miss)))
    source = Samples(TWO, Q, S, None, ())
    result = complete(source, DEFAULT)
    assert_physical(result, source)
    assert np.abs(np.diff(result.samples.S[100:], 2, axis=0)).max() < 0.02


def test_rounding_above_unit_modulus_is_harmless():
    source = elastic(exact(TWO, np.diag([0.5, 0.2])))
    source = replace(source, S=source.S.round(4))
    assert np.abs(source.S[84:, 0, 0]).max() > 1
    assert_physical(complete(source, DEFAULT), source, atol=3e-4)


def test_filled_elements_carry_the_noise_they_inherit():
    truth = exact(TWO)
    result = complete(noisy(elastic(truth), 1e-3), DEFAULT).samples
    pulls = (np.abs(result.S) - np.abs(truth.S))[84:, 0, 1] / result.sigma[84:, 0, 1]
    assert 0.7 < pulls.std() < 1.3


@pytest.mark.parametrize(
    ("pattern", "doubtful"), [([[1, 1], [1, 0]], False), ([[1, 0], [0, 1]], True)]
)
@pytest.mark.parametrize("offset", [0, 2.85])
def test_unitarity_gives_the_third_element(pattern, doubtful, offset):
    truth = exact(mk.Channels.from_offsets([0, offset]))
    result = complete(measured(truth, pattern), DEFAULT)
    assert_allclose(measured(result.samples).S, measured(truth).S, atol=1e-12)
    assert bool(result.doubts) == doubtful


@given(
    st.sampled_from([(0, 0), (0, 4), (0, 0, 3), (0, 2, 2), (0, 1, 4)]),
    st.lists(st.integers(0, 2), min_size=3, max_size=3),
    st.integers(0, 1000),
)
def test_any_elastic_or_open_data_become_physical(offsets, l, seed):
    rng = np.random.default_rng(seed)
    strength = rng.normal(size=(3, 3))
    truth = exact(mk.Channels.from_offsets(offsets, l=l[: len(offsets)]), strength + strength.T)
    for source in (elastic(truth), measured(truth)):
        assert_physical(complete(source, DEFAULT), source, atol=1e-9)


@pytest.mark.parametrize("pattern", [np.eye(3), [[1, 1, 1], [1, 0, 0], [1, 0, 0]]])
def test_three_partly_measured_channels_become_nearly_unitary(pattern):
    source = measured(exact(mk.Channels.from_offsets([0, 2.85, 6])), pattern)
    result = complete(source, DEFAULT)
    assert_physical(result, source, atol=1e-2)
    assert "not unique" in result.doubts[0]


def test_data_without_s11_are_refused():
    with pytest.raises(ValueError, match="S11 is not known"):
        complete(measured(exact(TWO), [[0, 1], [1, 1]]), DEFAULT)


@pytest.mark.parametrize(
    ("wave", "second", "l"), [("S31", 418.8, 0), ("P33", 418.8, 1), ("S11", 547.9, 0)]
)
def test_said_waves_are_completed_smoothly(public_data, wave, second, l):
    channels = mk.Channels.relativistic([(939.0, 139.6), (939.0, second)], l=[l, l])
    table = np.loadtxt(public_data / "piN" / f"SAID_PiN_{wave}.txt")[1:]
    energy = np.sqrt(939**2 + 139.6**2 + 2 * 939 * np.hypot(table[:, 0], 139.6)) - 939 - 139.6
    q = np.sqrt(momentum_squared_at(channels, energy))
    S = np.full((q.size, 2, 2), np.nan, dtype=complex)
    S[:, 0, 0] = 1 + 2j * (table[:, 5] + 1j * table[:, 6])
    result = complete(Samples(channels, q, S, None, ()), DEFAULT)
    assert any("lost below the threshold" in sentence for sentence in result.assumed)
    filled = result.samples.S
    steps = np.nanmax(np.abs(np.diff(filled, axis=0)), axis=0)
    assert steps.max() < 2 * steps[0, 0]
    assert np.abs(filled[-1] @ filled[-1].conj() - np.eye(2)).max() < 1e-3
