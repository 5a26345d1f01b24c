"""The poles, low-energy parameters and phases of results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import marchenko as mk
from support import published
from support.cases import PAPER_CHANNELS, gaussians
from support.realistic import phases_with_noise, pole_pulls


@pytest.fixture(scope="module")
def singlet(public_data):
    return mk.invert(published.pwa93(public_data, "1S0"), 15.0)


@pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")
def test_errors_hold_the_truth_on_seeded_problems():
    pulls = np.array([pole_pulls(seed) for seed in range(2000, 2004)])
    assert pulls.max() < 4
    assert 0.2 < np.median(pulls) < 1.5


def test_the_neutron_proton_singlet(singlet):
    (pole,), low = singlet.poles(), singlet.effective_range()
    assert low.a == pytest.approx(-23.74, abs=0.02)
    assert 0.005 < low.a_sigma < 0.2
    assert pole.kind == "virtual"
    assert pole.energy == pytest.approx(-0.066, abs=1e-3)
    assert "Virtual state  E = -0.066" in repr(singlet.poles())
    (mark,) = (x for x in mk.plot.poles(singlet).axes[0].lines if x.get_label() == "virtual")
    assert mark.get_xdata() == [pole.energy.real]


def test_the_phases_of_a_result_follow_the_table(singlet, public_data):
    T_lab, delta = np.loadtxt(public_data / "nn" / "PWA93_0.1_300_1S0.txt").T
    given, own = singlet.data.observables("T_lab"), singlet.observables("T_lab")
    assert_allclose([given.x, given.delta[:, 0]], [T_lab, delta])
    assert np.isnan(given.delta_sigma).all()
    assert np.all(np.abs(own.delta - given.delta) < 3 * own.delta_sigma)
    assert own.delta_sigma.max() < 0.5


def test_the_protons_scattering_length_and_pole(public_data):
    result = mk.invert(published.protons(public_data, "1S0"), 15.0)
    assert result.effective_range().a == pytest.approx(-7.81, abs=0.06)
    (pole,) = result.poles()
    assert pole.energy == pytest.approx(-0.14 - 0.47j, abs=0.01)


def test_the_first_excited_state_of_beryllium_8(public_data):
    (pole,) = mk.invert(published.alpha_d_wave(public_data), 12.0).poles()
    assert pole.energy.real == pytest.approx(2.9, abs=0.02)
    assert not pole.caveats


@pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")
def test_the_delta(public_data):
    data = published.said(public_data, "P33", sigma=3e-3, energy_range=(0, 800))
    (pole,) = (pole for pole in mk.invert(data, 8.0).poles() if not pole.caveats)
    assert pole.energy + 939 + 139.6 == pytest.approx(1212 - 50j, abs=3)
    assert abs(pole.residues[0, 0]) == pytest.approx(52, abs=2)


def test_observables_of_data_with_errors():
    delta, eta = np.radians([[20.0, np.nan], [50, 10]]), np.cos(0.4)
    S = np.zeros((2, 2, 2), dtype=complex)
    S[:, [0, 1], [0, 1]] = np.exp(2j * delta) * [[1], [eta]]
    S[1, 0, 1] = S[1, 1, 0] = 1j * np.sin(0.4) * np.exp(1j * delta[1].sum())
    found = mk.ScatteringData(PAPER_CHANNELS, [1.0, 3.0], S, 0.02).observables("W")
    assert_allclose(found.x, 1078.6 + PAPER_CHANNELS.energy([1.0, 3.0]))
    assert_allclose(found.delta, np.degrees(delta))
    assert_allclose(found.epsilon, [np.nan, np.degrees(0.2)])
    assert_allclose(found.eta[:, 0], [1, eta])
    assert_allclose(found.T[1], (S[1] - np.eye(2)) / 2j)
    assert_allclose(found.delta_sigma[:, 0], np.degrees([0.01, 0.01 / eta]))


def test_an_unseen_tail_does_not_make_r_sure_under_a_coulomb_barrier():
    V, channels = gaussians((-3.0, 0.5)), mk.Channels.from_offsets([0.0], coulomb=[3.0])
    data = phases_with_noise(V, np.linspace(0.1, 2.5, 25), 5e-3, channels=channels)
    low = mk.invert(data, 16.0).effective_range()
    assert abs(low.r - mk.effective_range(V, channels, 8.0).r) < 3 * low.r_sigma < 0.1
