"""S as the input of an optical inversion, and single waves as its output."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.special import expit

import marchenko as mk
from support.distributions import experiment
from support.optical import CADMIUM

RADII = np.linspace(1, 9, 33)


def waves_of(U, pair, T_lab, noise=0.0):
    out = mk.elastic(U, pair, np.atleast_1d(T_lab))
    T_lab, l, j, S = (
        x.ravel() for x in np.broadcast_arrays(out.T_lab[:, None], out.l, out.j, out.S)
    )
    kept = l <= (4 if noise else 40)
    S = S * np.exp(1j * noise * np.random.default_rng(0).normal(size=S.size))
    return mk.PartialWaves(pair, T_lab[kept], l[kept], j[kept], S[kept], noise)


def assert_within_band(result, U, most):
    for name in ("central", "spin_orbit"):
        own, true, sigma = (
            getattr(x, name)(RADII) for x in (result.potential, U, result.uncertainty)
        )
        assert np.all(np.abs((own - true).view(float)) <= 3 * sigma.view(float))
        assert np.abs(own - true).max() < most


@pytest.mark.parametrize("name", ["fort.7", "fort.45"])
def test_the_potential_comes_back_from_the_files_of_fresco(public_data, name):
    waves = mk.read_partial_waves(public_data / "fresco" / name, CADMIUM.pair, 27.9)
    assert_within_band(mk.invert_elastic(waves), CADMIUM.U, 0.05)


def test_the_faint_inner_waves_of_a_heavy_target_choose_its_family():
    case = experiment(1041)
    pair, T_lab = case.sets[0].collision, case.sets[0].T_lab[0]
    out, r = mk.elastic(case.U, pair, T_lab), np.linspace(1, case.reach)
    assert np.abs(out.S).min() < 0.02
    result = mk.invert_elastic(mk.PartialWaves(pair, T_lab, out.l, out.j, out.S))
    assert_allclose(result.potential.central(r).real, case.U.central(r).real, atol=1)


def polarised(r):
    """With a ripple and a region that emits, as couplings leave them."""
    return CADMIUM.U.central(r) + (2 + 6j) * np.exp(-(((r - 3) / 1.2) ** 2))


def test_s_may_need_a_potential_that_emits():
    U = mk.OpticalPotential(polarised, lambda r: CADMIUM.U.spin_orbit(r) * (1 - 0.1j))
    waves = waves_of(U, CADMIUM.pair, 27.9)
    result = mk.invert_elastic(waves)
    assert_within_band(result, U, 0.5)
    assert result.potential.central(3.0).imag > 2
    with pytest.warns(mk.MarchenkoWarning):
        barred = mk.invert_elastic(waves, emission=False)
    assert barred.potential.central(RADII).imag.max() <= 0


def cored(r, stretch=1.0):
    return 90 * np.exp(-((r / stretch / 1.5) ** 2)) - (50 + 8j) * expit((4.2 - r / stretch) / 0.6)


def test_a_trend_of_the_user_brings_a_shape_that_the_usual_one_lacks():
    pair, angles = mk.Collision("n", "40Ca", spin=0), np.linspace(10, 170, 50)
    true = mk.OpticalPotential(lambda r: 1.05 * cored(r, 1.02))
    sigma = mk.elastic(true, pair, 30.0, angles).cross_section
    sigma = sigma * (1 + 0.02 * np.random.default_rng(0).normal(size=angles.size))
    data = mk.Measurement(pair, "cross_section", 30.0, angles, sigma, 0.02 * sigma)
    result = mk.invert_elastic(data, trend=mk.OpticalPotential(cored))
    error = result.potential.central(RADII) - true.central(RADII)
    assert np.all(np.abs(error.view(float)) < 3 * result.uncertainty.central(RADII).view(float))
    assert np.abs(error).max() < 2
    with pytest.raises(ValueError, match="the trend emits"):
        mk.invert_elastic(data, trend=mk.OpticalPotential(lambda r: np.conj(cored(r))))


def bell(r):
    return np.exp(-((r / 2.3) ** 2))


# Like n + α, but with a narrow p3/2 level and a strong slope.
SLOPED = mk.OpticalPotential(
    lambda r: -47 * bell(r), lambda r: -5 * bell(r), slope=lambda r: 0.6 * bell(r), T_ref=4.0
)
NEUTRON = mk.Collision("n", "alpha")
LAB_PER_CM = sum(NEUTRON.masses) / NEUTRON.masses[1]


@pytest.fixture(scope="module")
def sloped():
    waves = waves_of(SLOPED, NEUTRON, np.geomspace(0.1, 10, 14), noise=0.004)
    return mk.invert_elastic(waves)


def momenta(T_lab):
    return np.sqrt(2 * NEUTRON.masses[0] * T_lab) / LAB_PER_CM / mk.HBARC


def s_of(U, T_lab, index):
    return mk.elastic(U, NEUTRON, T_lab, tol=1e-11).S[..., index]


def test_real_phases_give_a_real_potential_with_its_slope(sloped):
    assert sloped.terms == ("spin_orbit", "slope")
    assert np.mean([own.chi2_per_point for own in sloped.misfits]) == pytest.approx(1, abs=0.3)


def test_a_pole_is_that_of_the_energy_dependent_potential(sloped):
    """It lies where a polynomial through q³ cot δ on the real axis equals iq³."""
    (pole,) = sloped.poles("p3/2")
    found = []
    for U in (sloped.potential, SLOPED):
        T_lab = pole.energy.real * LAB_PER_CM * np.linspace(0.3, 2, 40)
        q, S = momenta(T_lab), s_of(U, T_lab, 2)
        series = Polynomial.fit(q**2, (1j * q**3 * (S + 1) / (S - 1)).real, 6).convert()
        roots = (series(Polynomial([0, 0, 1])) - Polynomial([0, 0, 0, 1j])).roots()
        energies = (roots / momenta(LAB_PER_CM)) ** 2
        found.append(min(energies, key=lambda x: abs(x - pole.energy)))
    assert pole.energy == pytest.approx(found[0], abs=0.1 * abs(pole.energy_sigma))
    assert abs((pole.energy - found[1]).real) < 3 * pole.energy_sigma.real < 0.01
    assert abs(pole.width + 2 * found[1].imag) < 3 * pole.width_sigma < 0.05 * pole.width
    assert not pole.caveats
    assert "Pauli" in sloped.poles(0)[0].caveats[0]


@pytest.mark.filterwarnings("ignore:The data allow other")
def test_a_pole_is_doubted_if_the_data_end_too_low_for_its_width(sloped):
    low = mk.invert_elastic(waves_of(SLOPED, NEUTRON, np.geomspace(0.1, 4, 14), noise=0.004))
    (sure,), (doubted,) = sloped.poles("p1/2"), low.poles("p1/2")
    assert not sure.caveats
    assert "too broad" in doubted.caveats[0]


def test_a_and_r_are_those_of_the_energy_dependent_potential(sloped):
    low, T_lab = sloped.effective_range(), np.linspace(0.01, 0.2, 8)
    q = momenta(T_lab)
    fits = []
    for U in (sloped.potential, SLOPED):
        S = s_of(U, T_lab, 0)
        series = np.polynomial.polynomial.polyfit(q**2, (1j * q * (S + 1) / (S - 1)).real, 2)
        fits.append([-1 / series[0], 2 * series[1]])
    assert_allclose([low.a, low.r], fits[0], rtol=1e-3)
    assert np.all(np.abs(np.subtract(*fits)) < 3 * np.array([low.a_sigma, low.r_sigma]))


@pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")
def test_the_phases_of_a_wave_lead_on_to_the_inversion_of_marchenko(sloped):
    data, T_lab = sloped.phases("s1/2"), np.unique(sloped.measurements[0].T_lab)
    assert_allclose(data.S[:, 0, 0], s_of(sloped.potential, T_lab, 0), atol=1e-5)
    spread = np.std([s_of(U, T_lab, 0) for U in sloped.draw(60)], axis=0)
    assert_allclose(data.sigma[:, 0, 0], spread, rtol=0.35)
    assert len(data.bound_states) == 1
    low = mk.invert(data).effective_range()
    assert low.a == pytest.approx(sloped.effective_range().a, abs=2 * low.a_sigma)


@pytest.mark.parametrize(
    ("wave", "message"),
    [(("x",), "no wave"), ((1,), "give j"), ((1, 2.5), "l ± 1/2"), (("p3/2", 0.5), "no j")],
)
def test_a_wave_that_is_not_there_is_named(sloped, wave, message):
    with pytest.raises(ValueError, match=message):
        sloped.phases(*wave)


def test_an_absorptive_potential_has_phases_but_no_poles():
    result = mk.invert_elastic(waves_of(CADMIUM.U, CADMIUM.pair, 27.9))
    data = result.phases(2, 2.5)
    assert abs(data.S[0, 0, 0] - CADMIUM.solve([]).S[4]) < 3 * data.sigma[0, 0, 0] < 1e-3
    assert result.phases(90, 90.5).S[0, 0, 0] == 1
    with pytest.raises(ValueError, match="real potential"):
        result.poles(0)
