import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad_vec

import marchenko as mk
from marchenko._examples import experiments
from marchenko._inverse.completion import complete
from marchenko._inverse.kernel.sinc import sinc_kernel
from marchenko._inverse.kernel.sinc.angles import RationalAngle, Target, has_spurious, search_angle
from marchenko._inverse.kernel.sinc.first_approximation import RationalS
from marchenko._inverse.kernel.sinc.residues import rational_terms
from marchenko._inverse.kernel.terms import Kernel, kernel_values
from marchenko._inverse.solve.equation import potential_from_kernel, solve_marchenko
from marchenko._physics.channels import flux_factors
from marchenko._physics.screening import screen
from support.cases import OFFSET_TWIN, PAPER_CHANNELS, PAPER_Q, gaussians, paper_potential

R = 13.95
RADII = np.linspace(0.3, 4, 75)
ETA = mk.Channels.relativistic([(939.0, 139.6), (939.0, 547.9)])
UNEQUAL = gaussians(([[-2.5, 1.0], [1.0, -1.2]], 1.3), ([[4.0, 0.0], [0.0, 2.0]], 4.0))
DEFAULT = mk.Assumptions()


def fit_of(data, assumptions=DEFAULT, r_max=R):
    return sinc_kernel(complete(screen(data).samples, assumptions).samples, r_max, assumptions)


def data_of(V, channels, q=PAPER_Q):
    states = mk.bound_states(V, channels, r_max=6)
    return mk.ScatteringData(channels, q, mk.scatter(V, channels, q, r_max=6).S, None, states)


def error_of(V, channels, radii=RADII):
    found, _ = solve_marchenko(fit_of(data_of(V, channels)).kernel, radii)
    return np.abs(found - V(radii)).max()


def said(folder, wave, channels=PAPER_CHANNELS):
    return mk.read_table(folder / "piN" / f"SAID_PiN_{wave}.txt", channels, columns="said")


def rms_t(data, potential, cut):
    S = mk.scatter(potential, data.channels, data.q, r_max=cut, tol=1e-6).S
    return np.sqrt(np.mean(np.abs(S - data.S)[:, 0, 0] ** 2)) / 2


def test_gaussian_test():
    found = experiments.gaussian_experiment().potential(RADII)
    assert np.abs(found - paper_potential(RADII)).max() < 2e-2  # relativistic floor: 1.5e-2


def test_sinc_series_mends_the_rational_approximation():
    fit, q = experiments.gaussian_experiment().fit, np.linspace(0.3, 19, 77)
    exact = mk.scatter(paper_potential, PAPER_CHANNELS, q, r_max=4).S[:, 0]
    assert np.abs(fit.rational(q)[:, 0] - exact).max() > 0.1
    assert np.abs(fit.s_matrix(q)[:, 0] - exact).max() < 5e-3
    assert (PAPER_CHANNELS.thresholds[1] / fit.series.step) % 1 == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(4))
def test_other_smooth_potentials(seed):
    rng = np.random.default_rng(seed)
    a, b, c = rng.uniform(-2.5, 1.5, 3)
    V = gaussians(([[a, b / 2], [b / 2, c]], rng.uniform(1, 2.5)), (np.diag(rng.random(2) * 4), 4))
    assert error_of(V, (OFFSET_TWIN, PAPER_CHANNELS, ETA, OFFSET_TWIN)[seed]) < 0.05


def test_a_feshbach_resonance_too_sharp_for_the_spline_is_resampled():
    V = gaussians(([[-1, 0.8], [0.8, -5]], 1.0))
    fit = fit_of(data_of(V, OFFSET_TWIN))
    assert "too fast for the paper's spline" in fit.assumed[0]
    assert np.abs(solve_marchenko(fit.kernel, RADII)[0] - V(RADII)).max() < 0.01
    assert not any("spline" in each for each in experiments.gaussian_experiment().fit.assumed)


def test_invert_uses_the_method_and_keeps_a_sample_on_the_threshold_out():
    data = data_of(UNEQUAL, mk.Channels.from_offsets([0, 4]), np.arange(1, 321) / 16)
    result = mk.invert(data, r_max=6, method="sinc", refine=False)
    assert np.abs(result.potential(RADII) - UNEQUAL(RADII)).max() < 0.01


@pytest.mark.parametrize(("depth", "l"), [(-1.5, 0), (-25, 0), (-16, 1), (3, 2), (0, 0)])
def test_one_channel_with_any_l_and_bound_states(depth, l):
    assert error_of(gaussians((depth, 1.0)), mk.Channels.from_offsets([0], l=[l]), RADII[4:]) < 1e-4


@pytest.mark.parametrize(("offset", "l"), [(0, (0, 2)), (2.85, (0, 1)), (2.85, (1, 1))])
def test_two_channels_with_higher_l(offset, l):
    V = gaussians(([[-7, 1.5], [1.5, -2]], 1.2))
    assert error_of(V, mk.Channels.from_offsets([0, offset], l=l), RADII[4:]) < 1e-3


@pytest.mark.parametrize("channels", [OFFSET_TWIN, PAPER_CHANNELS])
def test_residues_and_cut_equal_the_integral_along_the_real_axis(channels):
    def angle(f1, f2):
        return RationalAngle(np.array(f1, dtype=float), np.array(f2, dtype=float), 1.0)

    phases = angle([0, 0.8, 0], [3, 0, 1]), angle([0, -2, 0, 1, 0], [30, 0, -4, 0, 1])
    rational = RationalS(channels, phases, angle([0, 0.5, 0], [0.3, 0, 1]))
    x, y, threshold = 0.7, 1.1, channels.thresholds[1]

    def integrand(q):
        wave = channels.momenta([q])[0]
        rho = flux_factors(channels, [q])[0]
        outer = np.outer(rho * np.exp(1j * wave * x), rho * np.exp(1j * wave * y))
        return outer * rational.amplitude(np.array([q]))[0] / np.pi

    along = quad_vec(integrand, 0, 12, points=[threshold], epsrel=1e-7)[0]
    upward = quad_vec(lambda t: 1j * integrand(12 + 1j * t), 0, 12, epsrel=1e-7)[0]
    found = kernel_values(Kernel((0, 0), R, None, rational_terms(rational)), [x], [y])[0]
    assert_allclose(found, (along + upward).real, atol=1e-7)


def test_search_recovers_a_rational_phase_and_ignores_noise():
    q = np.linspace(0.05, 20, 200)
    angle = 2 * np.arctan2(1.5 * q, 2 + q**2)
    for noise in (0, 1e-2):
        rng = np.random.default_rng(1)
        target = Target(q, angle + noise * rng.normal(size=q.size), np.ones(q.size), 1)
        found = search_angle(target, np.zeros(0, complex), rng)
        fine = np.linspace(0.05, 20, 5000)
        exact = np.exp(2j * np.arctan2(1.5 * fine, 2 + fine**2))
        assert np.abs(found.rotation(fine) - exact).max() < 1e-10 + 3 * noise


def test_poles_between_samples_or_on_top_of_each_other_are_spurious():
    poles = np.array([[2.05 - 0.01j, 1j], [2.05 - 0.1j, 1j], [1j, 1.001j], [3j, 1j]])
    found = has_spurious(poles, np.arange(0.1, 5, 0.1), np.array([3.001j]))
    assert found.tolist() == [True, False, True, True]


def test_fit_is_deterministic():
    data = data_of(UNEQUAL, OFFSET_TWIN, PAPER_Q[::4])
    first, second = (fit_of(data).kernel for _ in range(2))
    assert_array_equal(first.uncut.weights, second.uncut.weights)
    assert_array_equal(first.cut.weights, second.cut.weights)


def test_unsupported_channels_are_refused():
    three = mk.Channels.from_offsets([0, 1, 2])
    with pytest.raises(ValueError, match="one or two channels"):
        fit_of(data_of(gaussians((-np.eye(3), 2.0)), three, PAPER_Q[::20]))
    with pytest.raises(ValueError, match="above the second threshold"):
        fit_of(data_of(paper_potential, OFFSET_TWIN, PAPER_Q[:30]))


def test_data_that_start_above_the_threshold_are_doubted():
    fit = fit_of(data_of(paper_potential, OFFSET_TWIN, PAPER_Q[50::4]))
    assert any("below the second threshold" in doubt for doubt in fit.doubts)


def test_s31_comes_back_and_its_tail_is_an_assumption(public_data):
    data = said(public_data, "S31")
    potential = experiments.s31_experiment(data).potential
    assert rms_t(data, potential, 8) < 0.01
    assert rms_t(data, potential, 4) > 2 * rms_t(data, potential, 8)

    other, _, _ = potential_from_kernel(fit_of(data, mk.Assumptions(tail_power=2), 8).kernel, 8)
    assert rms_t(data, other, 8) < 0.01
    assert np.abs(other(0.1) - potential(0.1)).max() > 1
