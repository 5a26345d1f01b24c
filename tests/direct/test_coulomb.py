"""The direct problem with charges."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import loggamma

import marchenko as mk
from marchenko import _core
from marchenko._inverse.refine.grid import Grid
from marchenko._inverse.refine.measurements import Measurements
from marchenko._physics.screening import screen
from support import charged
from support.cases import ONE_CHANNEL, core_and_well, gaussians

ARGUMENTS = [
    (0, 0.3, 1e-3),
    (0, -50.0, 0.5),
    (0, 50.0, 1e-3),
    (1, 50.0, 60.0),
    (2, 1.2, 3.0),
    (3, -2.0, 25.0),
    (5, 0.0, 5.0),
    (7, 4.5, 1e3),
    (30, -44.3, 0.01),
    (30, 20.0, 55.0),
    (30, -0.7, 140.0),
]


@pytest.mark.parametrize(("l", "eta", "rho"), ARGUMENTS)
def test_coulomb_functions_agree_with_mpmath(l, eta, rho):
    with mpmath.workdps(25):
        F, G = (float(f(l, eta, rho)) for f in (mpmath.coulombf, mpmath.coulombg))
    f, f_prime, g, g_prime = _core.coulomb_functions(l, eta, rho)
    assert_allclose([f, g, f_prime * g - f * g_prime], [F, G, 1], rtol=1e-11)


@pytest.mark.parametrize(("l", "eta", "rho"), [*ARGUMENTS, (30, -50.0, 1e-3), (2, -4.0, 30.0)])
def test_whittaker_function_agrees_with_mpmath(l, eta, rho):
    with mpmath.workdps(25):
        W, higher = (mpmath.whitw(k - mpmath.mpf(eta), l + 0.5, 2 * rho) for k in (0, 1))
        expected = float(W), float(((mpmath.mpf(rho) + eta) * W - higher) / rho)
    assert_allclose(_core.whittaker_function(l, eta, rho), expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("l", "coulomb"),
    [
        ((0,), (0.6,)),
        ((2,), (-1.5,)),
        ((0, 1), (0.2, 0.1)),
        ((1, 0), (0.0, -2.0)),
        ((0, 1, 2), (3.0, -0.4, 0.8)),
    ],
)
def test_open_block_agrees_with_scipy(l, coulomb):
    channels = mk.Channels.from_offsets([0.0, 1.2, 2.5][: len(l)], l=l, coulomb=coulomb)
    V, q = core_and_well(len(l), seed=sum(l)), np.array([0.2, 1.09, 1.3, 7.0])
    for k, S in zip(q, mk.scatter(V, channels, q, 4.0).S, strict=True):
        expected = charged.open_s_matrix(V, channels, k, 4.0)
        assert np.abs(S[: len(expected), : len(expected)] - expected).max() < 1e-8


def test_proton_on_carbon():
    """Descouvemont and Baye, Rep. Prog. Phys. 73, 036301."""
    unit = 20.736 * 13 / 12
    channels = mk.Channels.from_offsets([0.0], coulomb=[8.64 / unit])
    q = np.sqrt(np.array([0.5, 1, 1.5, 2]) / unit)
    S = mk.scatter(gaussians((-73.8 / unit, 2.7**-2)), channels, q, 15.0).S.ravel()
    assert_allclose(np.degrees(np.angle(S)) / 2 % 180, [154.66, 147.48, 133.30, 121.18], atol=0.01)


def test_a_point_charge_alone_gives_the_coulomb_wave():
    channels, r = mk.Channels.from_offsets([0.0], l=[1], coulomb=[4.0]), np.array([0.01, 1, 9])
    psi = mk.wave_functions(np.zeros_like, channels, [0.25], r, r_max=2.0).ravel()
    assert_allclose(psi, [float(mpmath.coulombf(1, 8, 0.25 * x)) for x in r], rtol=1e-9)


def test_an_inverse_square_force_gives_its_closed_form():
    """With V = 6/r², l = 0 has the Coulomb phase of l = 2. Cutting V costs 6/(q r_max)."""
    channels, q = mk.Channels.from_offsets([0.0], coulomb=[2.0]), 1.0
    S = mk.scatter(lambda r: 6 / r**2, channels, [q], 3e4).S.item()
    assert pytest.approx(np.exp(2j * (loggamma(3 + 1j) - loggamma(1 + 1j)).imag), abs=3e-4) == S


@pytest.mark.parametrize("radius", [1.5, 7.0])
def test_a_sphere_is_a_point_plus_a_short_range(radius):
    def lacking(r):
        return np.where(r < radius, (3 - (r / radius) ** 2) / (2 * radius) - 1 / r, 0)

    def V(r):
        return np.where(r < 5, -2 * np.exp(-r), 0)

    point = mk.Channels.from_offsets([0.0], coulomb=[1.0])
    sphere = mk.Channels.from_offsets([0.0], coulomb=[1.0], charge_radius=radius)
    expected = mk.scatter(lambda r: V(r) + lacking(r), point, [0.5, 3.0], 8.0).S
    assert_allclose(mk.scatter(V, sphere, [0.5, 3.0], 5.0).S, expected, atol=1e-9)


def test_gaussian_charges_give_bucks_force():
    cloud = charged.buck_channels(2, charge_radius=4 / 3, charge_shape="gaussian")
    expected = mk.scatter(charged.buck, charged.buck_channels(2), [0.5, 3.0], 12.0).S
    assert_allclose(mk.scatter(charged.buck_well, cloud, [0.5, 3.0], 12.0).S, expected, atol=1e-9)


@pytest.mark.parametrize("l", [0, 2])
def test_hydrogen_has_the_levels_whose_orbits_fit(l):
    channels = mk.Channels.from_offsets([0.0], l=[l], coulomb=[-2.0])
    states, n = mk.bound_states(np.zeros_like, channels, 60.0), np.arange(l + 1, 6)
    assert_allclose([state.kappa for state in states], 1 / n, rtol=1e-10)
    constants = np.exp(-(loggamma(n + l + 1) + loggamma(n - l)) / 2) / n
    assert_allclose([state.anc[0] for state in states], constants, rtol=1e-8)


def test_a_state_has_its_whittaker_constant_and_norm():
    channels, V = mk.Channels.from_offsets([0.0], l=[1], coulomb=[0.8]), gaussians((-17.0, 1.0))
    (state,) = mk.bound_states(V, channels, 5.0)

    def whittaker(r):
        return state.anc[0] * float(mpmath.whitw(-0.4 / state.kappa, 1.5, 2 * state.kappa * r))

    x, weights = np.polynomial.legendre.leggauss(60)
    u = mk.bound_wave_functions(V, channels, [*(2.5 + 2.5 * x), 5], r_max=5.0).ravel()
    assert u[-1] == pytest.approx(whittaker(5), rel=1e-9)
    outside = quad(lambda r: whittaker(r) ** 2, 5, 60)[0]
    assert 2.5 * weights @ u[:-1] ** 2 + outside == pytest.approx(1, abs=1e-9)


def test_rydberg_levels_of_a_closed_channel_below_the_first_threshold_all_count():
    channels = mk.Channels.from_offsets([0.0, 0.05], coulomb=[0.0, -2.0])
    states = mk.bound_states(lambda r: np.zeros((r.size, 2, 2)), channels, 1.0)
    assert_allclose([state.kappa**2 for state in states], np.arange(1, 5) ** -2.0 - 0.05, rtol=1e-9)


@pytest.mark.parametrize("coulomb", [0.7, -0.7])
def test_s_is_unitary_and_continuous_close_to_a_threshold(coulomb):
    channels = mk.Channels.from_offsets([0.0, 1.0], coulomb=[0.3, coulomb])
    S = mk.scatter(core_and_well(2, 1), channels, 1 + np.array([-1e-9, 1e-14, 1e-10]), 5.0).S
    assert abs(S[0, 0, 0]) == pytest.approx(1, abs=1e-10)
    assert_allclose(S[1] @ S[1].conj(), np.eye(2), atol=1e-10)
    assert_allclose(S[1], S[2], atol=1e-7)


def test_the_jacobian_takes_charges():
    channels = mk.Channels.from_offsets([0.0, 0.5], l=[0, 1], coulomb=[0.6, 0.3])
    V, q = gaussians(([[-7.0, 1.0], [1.0, -2.0]], 1.0)), np.array([0.3, 0.6, 2.0])
    data = mk.ScatteringData(
        channels, q, mk.scatter(V, channels, q, 5.0).S, None, mk.bound_states(V, channels, 5.0)
    )
    grid = Grid(2, np.array([0, 2.0, 5.0]), 14, 5.0, 2.0)
    measured, values = (
        Measurements(screen(data).samples, grid, 1e-10, 1),
        grid.project(V(grid.radii)),
    )
    step = 1e-5 * np.random.default_rng(0).normal(size=values.shape) * np.exp(-grid.nodes)
    change = measured.at(values - step).residual - measured.at(values + step).residual
    assert_allclose(2 * measured.jacobian(measured.at(values)) @ step.ravel(), change, atol=1e-9)


def test_a_coulomb_tail_in_v_points_to_charges():
    for call in (
        lambda V: mk.scatter(V, ONE_CHANNEL, [1.0], 9.0),
        lambda V: mk.bound_states(V, ONE_CHANNEL, 9.0),
    ):
        with pytest.warns(mk.MarchenkoWarning, match=r"0\.5 fm⁻¹/r .* `charges`"):
            call(lambda r: 0.5 / r - np.exp(-r * r))
