import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import spherical_jn, spherical_yn

import marchenko as mk
from marchenko._physics import parametrisation as forms
from marchenko._physics.channels import is_open

DEPTH = np.array([[-1.5, 0.9, -0.4], [0.9, -2.0, 0.7], [-0.4, 0.7, 0.8]])
angles = st.floats(-3.0, 3.0)


def square_well(channels, q):
    """S of a coupled well of radius 1, matched to Riccati functions from SciPy's integrator."""
    l, n = np.array(channels.l), len(channels)
    k = channels.momenta([q])[0]

    def slope(r, y):
        u, du = y.reshape(2, n, n)
        return np.ravel([du, (DEPTH[:n, :n] + np.diag(l * (l + 1) / r**2 - (k**2).real)) @ u])

    start = np.ravel([1e-5 * np.eye(n), np.diag(l + 1.0)])
    end = solve_ivp(slope, (1e-5, 1), start, method="DOP853", rtol=1e-11, atol=1e-20).y[:, -1]
    u, du = end.reshape(2, n, n)

    def wronskian(sign):
        h = sign * 1j * spherical_jn(l, k) - spherical_yn(l, k)
        dh = sign * 1j * spherical_jn(l, k, True) - spherical_yn(l, k, True)
        return ((k * h)[:, None] * du - (k * (h + k * dh))[:, None] * u) / np.sqrt(k)[:, None]

    return wronskian(-1) @ np.linalg.inv(wronskian(+1))


@given(angles, angles, st.floats(-0.78, 0.78))
def test_stapp_phases_come_back_on_the_branch_asked_for(delta1, delta2, epsilon):
    S = forms.s_from_stapp([delta1], [delta2], [epsilon])
    assert_allclose(S @ S.conj(), [np.eye(2)], atol=1e-14)
    found = forms.stapp_from_s(S, start=(delta1 + 1, delta2 - 1))
    assert_allclose(np.ravel(found), [delta1, delta2, epsilon], atol=1e-12)


def test_phases_are_continuous_across_missing_rows():
    x = np.linspace(0, 1, 40)
    truth = np.array([7 * x, -5 * x**2, 0.5 * np.sin(6 * x)])
    truth[:, [0, 17]] = np.nan
    assert_allclose(forms.stapp_from_s(forms.s_from_stapp(*truth)), truth, atol=1e-13)


def test_complete_mixing_survives_the_round_trip():
    S = np.exp(0.7j) * np.array([[[0, 1], [1, 0]]])
    assert_allclose(forms.s_from_stapp(*forms.stapp_from_s(S)), S, atol=1e-15)


def test_blatt_biedenharn_obeys_the_published_relations_to_stapp():
    # Stapp, Ypsilantis and Metropolis (1957) relate the bar phases to the eigenphases.
    first, second, mixing = 1.1, -0.2, 0.15
    delta1, delta2, epsilon = forms.stapp_from_s(
        forms.s_from_blatt_biedenharn(first, second, mixing)
    )
    assert delta1 + delta2 == pytest.approx(first + second)
    assert np.sin(delta1 - delta2) == pytest.approx(np.tan(2 * epsilon) / np.tan(2 * mixing))
    assert np.sin(first - second) == pytest.approx(np.sin(2 * epsilon) / np.sin(2 * mixing))


def test_reaction_matrix_has_the_tangents_of_the_eigenphases():
    S = forms.s_from_blatt_biedenharn([0.4], [-1.0], [0.3])
    reaction = forms.reaction_from_s(S)
    assert_allclose(reaction.imag, 0, atol=1e-15)
    assert_allclose(np.linalg.eigvalsh(reaction.real), [np.tan([-1.0, 0.4])])
    assert_allclose(forms.s_from_reaction(reaction), S)


def test_gamma_form_holds_for_the_gaussian_test():
    # The paper's Gaussian potential at q = 1, from an independent integration.
    s11, s12 = 0.87887966 + 0.47704355j, -0.70390765 + 0.41884352j
    S = forms.s_from_gamma(*forms.gamma_from_s([[[s11, s12], [s12, np.nan]]], 0), 0)[0]
    assert_allclose(S[0], [s11, s12], atol=2e-8)
    assert S[1, 1].imag == pytest.approx(-0.33546, abs=1e-5)


@pytest.mark.parametrize("l", [(0, 0), (0, 1), (1, 1), (1, 2), (0, 3)])
def test_gamma_form_and_threshold_law_for_any_l(l):
    channels = mk.Channels.from_offsets([0, 2], l=l)
    q = np.sqrt([2 - 1e-6, 2 + 1e-6])
    below, above = (square_well(channels, each)[None] for each in q)
    delta1, gamma = forms.gamma_from_s(below, l[1])
    assert_allclose(forms.s_from_gamma(delta1, gamma, l[1])[:, 0], below[:, 0], rtol=1e-6)

    b_below = forms.threshold_constant(gamma, delta1, 1e-3j, l[1])
    delta1, _, epsilon = forms.stapp_from_s(above)
    b_above = forms.threshold_constant(np.sin(2 * epsilon), delta1, 1e-3, l[1])
    assert_allclose(b_below, b_above, rtol=1e-2)  # the next order is q₂ times a length
    factor = forms.threshold_factors(1e-3j, l[1])
    assert_allclose(forms.reaction_from_s(below)[:, 0, 1] / factor, b_above, rtol=1e-2)


@pytest.mark.parametrize("l", [(0, 0, 0), (0, 1, 2), (1, 0, 1), (2, 1, 1)])
@pytest.mark.parametrize("q", [0.8, 1.2])
def test_closed_block_differs_from_the_truth_only_where_the_kernel_is_blind(l, q):
    channels = mk.Channels.from_offsets([0, 1, 2], l=l)
    S, opened = square_well(channels, q)[None], is_open(channels, np.array([q]))
    count = opened.sum()
    given_part = S.copy()
    given_part[:, count:, count:] = np.nan
    difference = (forms.closed_block(given_part, opened) - S)[0]
    assert_allclose((difference / 1j ** np.add.outer(l, l)).imag, 0, atol=1e-9)
    assert not difference[:count].any()

    coupling, block = S[:, :count, count:], S[:, :count, :count]
    assert_allclose(forms.admissible_coupling(coupling, block, l[count:]), coupling, atol=1e-9)
    assert_allclose(forms.admissible_coupling(1j * coupling, block, l[count:]), 0, atol=1e-9)
