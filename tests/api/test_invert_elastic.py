"""From cross sections to a potential: against known potentials, and on measured data."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import marchenko as mk
from support.distributions import experiment
from support.optical import CADMIUM

ANGLES, RADII = np.linspace(15, 165, 40), np.linspace(1, 8, 15)


def cadmium(factor=1.0, noise=0.02):
    out, rng = CADMIUM.solve(ANGLES), np.random.default_rng(0)
    sigma = factor * out.cross_section * (1 + noise * rng.normal(size=ANGLES.size))
    power = out.analysing_power + noise * rng.normal(size=ANGLES.size)
    return [
        mk.Measurement(CADMIUM.pair, "cross_section", 27.9, ANGLES, sigma, 0.02 * sigma, 0.1),
        mk.Measurement(CADMIUM.pair, "analysing_power", 27.9, ANGLES, power, 0.02, 0.0),
    ]


@pytest.fixture(scope="module")
def result():
    return mk.invert_elastic(cadmium(1.1))


def test_a_known_potential_comes_back_within_its_band(result):
    assert result.terms == ("absorption", "spin_orbit")
    for name in ("central", "spin_orbit"):
        own, true, sigma = (
            getattr(U, name)(RADII) for U in (result.potential, CADMIUM.U, result.uncertainty)
        )
        assert np.all(np.abs((own - true).view(float)) <= 3 * sigma.view(float))
    assert result.uncertainty.central(RADII).real.max() < 4
    assert result.normalisations == pytest.approx([1.1, 1], abs=0.03)
    assert np.mean([own.chi2_per_point for own in result.misfits]) == pytest.approx(
        0.85, abs=0.35
    )  # A dozen of the 80 numbers are fitted.


def test_the_moments_are_those_of_the_true_potential(result):
    volume, square = (
        quad(lambda r, n=n: -4 * np.pi * r**n * CADMIUM.U.central(r), 0, 20, complex_func=True)[0]
        for n in (2, 4)
    )
    radius = np.sqrt(square.real / volume.real) + 1j * np.sqrt(square.imag / volume.imag)
    for own, true, sigma in (
        (result.volume_integral, volume / 112, result.volume_integral_sigma),
        (result.rms_radius, radius, result.rms_radius_sigma),
    ):
        assert abs((own - true).real) < 3 * sigma.real < 0.1 * true.real
        assert abs((own - true).imag) < 3 * sigma.imag < 0.2 * true.imag
    assert "J_V = 4" in repr(result)


def test_draws_meet_the_data_and_spread_as_the_band_and_the_predictions(result):
    draws = result.draw(100)
    outs = [mk.elastic(U, CADMIUM.pair, 27.9, ANGLES) for U in draws]
    assert max(np.std(x.analysing_power - result.measurements[1].values) for x in outs) < 0.04
    spread = np.std([U.central(RADII).real for U in draws], axis=0)
    assert_allclose(spread, result.uncertainty.central(RADII).real, rtol=0.35)
    (reaction,), (sigma,) = result.predict("reaction", 27.9)
    assert sigma == pytest.approx(np.std([out.reaction for out in outs]), rel=0.35)
    assert abs(reaction - 1589.210) < 3 * sigma
    with pytest.warns(mk.MarchenkoWarning, match="outside those of the data"):
        result.predict("cross_section", 50.0, [30, 60])


def test_the_threads_do_not_change_the_result():
    one, many = (mk.invert_elastic(cadmium(), threads=count) for count in (1, 3))
    assert one.volume_integral == many.volume_integral


def test_a_result_can_be_pickled(result):
    assert pickle.loads(pickle.dumps(result)).uncertainty.central(
        3.0
    ) == result.uncertainty.central(3.0)


def test_a_stray_point_is_named_and_understated_errors_are_made_up_for():
    sigma, power = cadmium(noise=0.05)
    values = sigma.values * np.where(np.arange(ANGLES.size) == 7, 3, 1)
    sigma = mk.Measurement(CADMIUM.pair, "cross_section", 27.9, ANGLES, values, 0.02 * values)
    with pytest.warns(mk.MarchenkoWarning, match=f"27.9 MeV and {ANGLES[7]:.4g}°"):
        result = mk.invert_elastic([power, sigma], family=430)
    assert result.strays == ((1, 7),)
    assert result.extra_error == pytest.approx(np.sqrt(0.05**2 - 0.02**2), rel=0.3)


def test_data_that_no_potential_gives_draw_a_warning():
    values = CADMIUM.solve(ANGLES).cross_section * np.exp(np.sin(ANGLES))
    with pytest.warns(mk.MarchenkoWarning) as caught:
        mk.invert_elastic(mk.Measurement(CADMIUM.pair, "cross_section", 27.9, ANGLES, values))
    assert "The fit is poor" in str(caught[0].message)


@pytest.mark.parametrize(
    ("sets", "options", "message"),
    [
        ([], {}, "0 point"),
        ([1.0], {}, "Measurement"),
        (cadmium() + experiment(0).sets, {}, "one collision"),
        (cadmium(), {"terms": ["tensor"]}, "absorption"),
        (cadmium(), {"terms": ["slope"]}, "one energy"),
        (cadmium(), {"family": -1}, "family"),
    ],
)
def test_bad_requests_are_named(sets, options, message):
    with pytest.raises(ValueError, match=message):
        mk.invert_elastic(sets, **options)


def test_the_priors_of_nuclei_are_not_used_for_a_pion():
    pair = mk.Collision("pi0", "40Ca")
    with pytest.raises(ValueError, match="nucleons and nuclei"):
        mk.invert_elastic(mk.Measurement(pair, "cross_section", 100.0, ANGLES, np.ones(40)))


def calcium(folder, T_lab):
    limits = T_lab - 0.1, T_lab + 0.1
    return mk.read_exfor(folder / "exfor/D0257.x4", "40Ca", unit="Rutherford", energy_range=limits)


def test_alphas_on_calcium_fix_their_family_at_high_energy_only(public_data):
    assert mk.invert_elastic(calcium(public_data, 80)).volume_integral.real == pytest.approx(
        327, abs=15
    )
    with pytest.warns(mk.MarchenkoWarning, match="other discrete families"):
        result = mk.invert_elastic(calcium(public_data, 53.9), family=340)
    assert result.volume_integral.real == pytest.approx(341, abs=20)
    assert any(abs(own.volume_integral - 449) < 20 for own in result.families)


def test_the_large_angles_of_slow_alphas_force_a_strange_shape(public_data):
    with pytest.warns(mk.MarchenkoWarning) as caught:
        mk.invert_elastic(calcium(public_data, 29))
    assert any("strange shape" in str(warning.message) for warning in caught)


@pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")
def test_the_narrow_resonance_of_beryllium_7_is_found(public_data):
    sets = mk.read_exfor(public_data / "exfor/C3075.x4")
    result = mk.invert_elastic(sets)
    counts = [one.values.size for one in sets]
    assert np.average([own.chi2_per_point for own in result.misfits], weights=counts) < 2.3
    # The evaluated level of ⁷Be lies at 2.98(5) MeV, and is 0.175(7) MeV wide.
    (pole,) = result.poles("f7/2")
    assert (pole.energy.real, pole.width) == pytest.approx((2.98, 0.175), abs=0.03)
    assert not pole.caveats
    # The ground state lies at −1.587 MeV, above one that Pauli's principle forbids.
    _, ground = (pole for pole in result.poles("p3/2") if pole.kind == "bound")
    assert abs(ground.energy + 1.587) < 3 * ground.energy_sigma.real < 3
    # Least squares: the fit knows no point worse than that point alone tells.
    for one, misfit in zip(sets, result.misfits, strict=True):
        values, sigma = result.predict(one.quantity, one.T_lab, one.angles)
        told = np.hypot(one.errors / one.values, misfit.extra_error)
        assert np.median(sigma / values / np.hypot(told, one.normalisation)) < 1


def test_each_set_gets_the_extra_error_that_it_needs():
    (sigma, _), (_, power) = cadmium(noise=0.06), cadmium()
    rough, fine = mk.invert_elastic([sigma, power]).misfits
    assert rough.extra_error == pytest.approx(np.sqrt(0.06**2 - 0.02**2), rel=0.35)
    assert fine.extra_error < rough.extra_error / 2
