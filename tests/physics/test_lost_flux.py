"""The channel that takes lost flux, and how much loss a set of channels cannot take."""

import numpy as np
import pytest
from scipy.stats import unitary_group

import marchenko as mk
from marchenko._physics.lost_flux import unplaced_loss
from support.cases import ONE_CHANNEL, gaussians

Q = np.linspace(0.1, 3, 30)


def lossy(l=0, **options):
    """S₁₁ of two channels, the second opening at q = 1, passed off as one channel."""
    V = gaussians(([[-1.0, 0.8], [0.8, 0.5]], 0.7))
    S = mk.scatter(V, mk.Channels.from_offsets([0, 1.0], l=[l, l]), Q, 8.0).S[:, 0, 0]
    return mk.ScatteringData(mk.Channels.from_offsets([0.0], l=[l]), Q, S, **options)


@pytest.mark.parametrize("hidden", [1, 2])
@pytest.mark.parametrize("listed", [0, 1, 2])
def test_a_block_needs_one_channel_for_each_way_it_loses_flux(hidden, listed):
    U = unitary_group.rvs(2 + hidden, random_state=hidden)
    S = np.full((1, 2 + listed, 2 + listed), np.nan, dtype=complex)
    S[0, :2, :2] = (U @ U.T)[:2, :2]
    (loss,) = unplaced_loss(mk.Channels.from_offsets([0] * (2 + listed)), np.ones(1), S)
    assert loss < 1e-14 if listed >= hidden else loss > 1e-3


@pytest.mark.parametrize("l", [0, 1, 2])
def test_the_threshold_is_found_just_below_the_loss(l):
    channels = mk.add_loss_channel(lossy(l)).channels
    assert channels.l == (l, l)
    assert 0.7 < channels.thresholds[1] < 1.1


def test_the_added_channel_is_fitted_and_stated():
    with pytest.raises(ValueError, match="add_loss_channel"):
        mk.invert(lossy(sigma=3e-3), 8.0)
    with (
        pytest.warns(mk.MarchenkoWarning, match="not unique"),
        pytest.warns(mk.MarchenkoWarning, match="at q = 1 fm⁻¹ .* threshold"),  # The true cusp.
    ):
        result = mk.invert(mk.add_loss_channel(lossy(sigma=3e-3)), 8.0)
    assert result.converged
    assert "Channel 2 was added" in result.assumed[0]


def test_a_given_threshold_takes_its_place_among_the_others():
    channels = mk.Channels.relativistic([(139.6, 939.0), (547.9, 939.0)], l=[1, 2])
    S, state = np.arange(4).reshape(1, 2, 2), mk.BoundState(0.1, [1.0, 2.0])
    data = mk.ScatteringData(channels, [3.0], S, 0.1, [state])
    wider = mk.add_loss_channel(data, threshold=140.0, l="S")
    assert wider.channels.l == (1, 0, 2)
    assert wider.channels.energy(wider.channels.thresholds[1]) == pytest.approx(140)
    assert np.array_equal(wider.S[:, ::2, ::2], S)
    assert np.isnan(wider.S[0, 1]).all()
    assert wider.bound_states[0].anc.tolist() == [1, 0, 2]


def test_correlated_errors_stay_with_their_elements():
    data = lossy(covariance=1e-6 * (np.eye(2 * Q.size) + 1))
    assert mk.add_loss_channel(data).sigma[:, 0, 0] == pytest.approx(data.sigma[:, 0, 0])


def test_elastic_data_need_no_channel():
    with pytest.raises(ValueError, match="can already take"):
        mk.add_loss_channel(mk.ScatteringData(ONE_CHANNEL, Q, np.exp(1j * Q)))


def test_a_table_with_paired_columns_and_a_range(tmp_path):
    data, path = lossy(), tmp_path / "table.dat"
    parts = np.c_[Q, 0 * Q, 0 * Q, ((data.S.ravel() - 1) / 2j).view(float).reshape(-1, 2)]
    np.savetxt(path, parts, header="columns: k P11 S11")
    options = {"columns": {"k": "q [fm^-1]", "S11": "T"}, "sigma": 1e-3, "loss_channel": {"l": 1}}
    read = mk.read_table(path, ONE_CHANNEL, energy_range=(None, 2.05), **options)
    assert read.S[:, 0, 0] == pytest.approx(data.S[:20, 0, 0])
    assert read.channels.l == (0, 1)
    assert np.all(read.sigma == 1e-3)
    with pytest.raises(ValueError, match=r"runs from 0\.1 to 3"):
        mk.read_table(path, ONE_CHANNEL, energy_range=(4, 5), **options)
    with pytest.raises(ValueError, match="stands over Re and Im"):
        mk.read_table(path, ONE_CHANNEL)
