"""The plots of what `invert_elastic` gives."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import marchenko as mk
from marchenko import plot
from support.optical import CADMIUM

pytest.importorskip("matplotlib")
PAIR, ANGLES = CADMIUM.pair, np.linspace(15, 165, 40)


def measured(U, quantity, T_lab, angles, factor=1.0):
    values = factor * getattr(mk.elastic(U, PAIR, T_lab, angles), quantity)
    errors = 0.02 if quantity == "analysing_power" else 0.02 * values
    return mk.Measurement(PAIR, quantity, T_lab, angles, values, errors)


@pytest.fixture(scope="module")
def result():
    names = ("cross_section", "analysing_power")
    return mk.invert_elastic([measured(CADMIUM.U, name, 27.9, ANGLES) for name in names])


def with_sets(result, *sets, strays=(), factor=1.0):
    """As if it had been fitted to these."""
    misfits = result.misfits[:1] * len(sets)
    changed = replace(result, measurements=sets, misfits=misfits, strays=strays)
    vars(changed)["normalisations"] = np.full(len(sets), factor)
    return changed


def drawn(axes, label):
    return [x.get_xydata().T for x in axes.lines if x.get_label().lstrip("_") == label]


def test_every_term_has_a_panel_with_its_band(result):
    figure = plot.potential(result, unit="keV", r_max=9.0)
    assert [axes.get_ylabel()[:2] for axes in figure.axes] == ["Re", "Im", "Re"]
    parts = [("central", np.real), ("central", np.imag), ("spin_orbit", np.real)]
    for axes, (term, part) in zip(figure.axes, parts, strict=True):
        ((r, U),) = drawn(axes, "inversion")
        assert_allclose(U, 1e3 * part(getattr(result.potential, term)(r)))
        lowest = axes.collections[1].get_paths()[0].vertices[:, 1].min()
        assert lowest == pytest.approx(min(U - 2e3 * part(getattr(result.uncertainty, term)(r))))
        assert axes.get_ylim()[0] < U.min()
    (hatched,) = plot.potential(replace(result, resolved_radius=2.0)).axes[2].patches
    assert hatched.get_label() == "unresolved"


def test_a_potential_that_is_resolved_nowhere_is_still_shown_whole(result):
    for axes in plot.potential(replace(result, resolved_radius=result.potential.r_max)).axes:
        ((_, U),) = drawn(axes, "inversion")
        assert axes.get_ylim()[0] < U.min() <= U.max() < axes.get_ylim()[1]


def test_a_reference_is_compared_at_the_same_energy_and_may_have_more_terms(result):
    U = result.potential
    other = replace(U, slope=lambda r: 0.5 * np.exp(-r), T_ref=U.T_ref - 2)
    figure = plot.potential(result, reference=other)
    assert figure.axes[6].get_ylabel().endswith("[MeV/MeV]")
    r, difference = figure.axes[1].lines[0].get_data()
    assert_allclose(difference, -np.exp(-r), atol=1e-12)


def test_data_are_divided_by_their_normalisation_and_strays_do_not_set_the_scale(result):
    factors = np.where(np.arange(ANGLES.size) == 7, 3, 1.01)
    one = measured(result.potential, "cross_section", 27.9, ANGLES, 1.2 * factors)
    axes, strip = plot.fit(with_sets(result, one, strays=((0, 7),), factor=1.2)).axes
    assert "Ruth" in axes.get_ylabel()
    ((x, points),), ((angles, curve),) = drawn(axes, "data"), drawn(axes, "potential")
    assert_allclose(points, one.values / 1.2 / PAIR.rutherford(27.9, x))
    exact = mk.elastic(result.potential, PAIR, 27.9, angles).ratio_to_rutherford
    assert_allclose(curve, exact, rtol=2e-3)
    assert_allclose(strip.lines[1].get_ydata(), 100 * (factors - 1), rtol=0.1)
    assert strip.get_ylim()[1] < 5
    assert drawn(strip, "stray")[0].ravel().tolist() == [ANGLES[7], strip.get_ylim()[1]]


def test_each_run_has_one_curve_which_lies_below_that_of_the_last(result):
    spread = np.linspace(1, 1.001, ANGLES.size)
    sets = [measured(result.potential, "cross_section", T * spread, ANGLES) for T in (30, 20, 25)]
    axes, _ = plot.fit(with_sets(result, *sets), quantity="cross_section").axes
    assert [text.get_text()[:4] for text in axes.texts] == ["20.0", "25.0", "30.0"]
    (_, first), (angles, second), (_, third) = drawn(axes, "potential")
    assert np.mean((first > second) & (second > third)) > 0.9
    power = axes.texts[1].get_text().partition("× 10⁻")[2]
    exact = mk.elastic(result.potential, PAIR, 25.0125, angles).cross_section
    assert_allclose(second * 10.0 ** "⁰¹²³⁴".index(power), exact, rtol=2e-3)


def test_near_energies_keep_their_own_curves_if_those_differ(result):
    sets = [measured(result.potential, "cross_section", T, ANGLES) for T in (27, 28)]
    assert len(drawn(plot.fit(with_sets(result, *sets)).axes[0], "potential")) == 2


def test_excitation_functions_and_reaction_cross_sections_go_by_the_energy(result):
    T_lab, U = np.linspace(25, 30, 12), result.potential
    sets = [measured(U, "analysing_power", T_lab, np.full(12, x)) for x in (40, 90)]
    scans = with_sets(result, *sets, mk.Measurement(PAIR, "reaction", 27.9, None, 1500.0, 50.0))
    power, first, reaction, second = plot.fit(scans).axes
    assert [text.get_text()[:3] for text in power.texts] == ["40°", "90°"]
    assert all("lab" in strip.get_xlabel() for strip in (first, second))
    ((_, curve),), (low, high) = drawn(reaction, "potential"), reaction.get_ylim()
    assert low < 1450 < curve.min() < high
    assert_allclose(curve, mk.elastic(U, PAIR, 27.9).reaction, rtol=2e-3)
    assert "theta" in plot.fit(scans, x="angle").axes[1].get_xlabel()


def test_given_waves_are_set_against_the_phase_and_the_size_of_s(result):
    out = mk.elastic(result.potential, PAIR, 27.9)
    waves = mk.PartialWaves(PAIR, 27.9, out.l, out.j, 0.9 * out.S * np.exp(2j * np.radians(3)))
    phase, turns, size, losses = plot.fit(with_sets(result, waves)).axes
    S = out.S[out.j > out.l]
    ((l, delta),), ((_, eta),) = drawn(phase, "data"), drawn(size, "data")
    assert_allclose(eta * np.exp(2j * np.radians(delta - 3)), 0.9 * S[l.astype(int)], atol=1e-5)
    assert_allclose(turns.lines[1].get_ydata(), 3, atol=1e-2)
    assert_allclose(losses.lines[1].get_ydata(), -0.1 * np.abs(S), atol=1e-5)


@pytest.mark.parametrize("x", ["l", "T_lab"])
def test_the_phases_and_their_bands_are_those_of_the_result(result, x):
    scan = with_sets(result, measured(result.potential, "cross_section", [27, 28], [30, 30]))
    axes = plot.phases(scan, x=x).axes[0 if x == "l" else 4]
    ((along, delta),) = drawn(axes, "$j = l - ½$")
    at = 2 if x == "l" else 27
    own = scan.phases(2, 1.5, 27.0).observables()
    assert (np.interp(at, along, delta) - own.delta[0, 0] + 90) % 180 == pytest.approx(90, abs=1e-3)
    edge = axes.collections[2].get_paths()[0].vertices
    covariance, S = scan.phases(2, 1.5, 27.0).covariance, scan.phases(2, 1.5, 27.0).S[0, 0, 0]
    across = np.array([-S.imag, S.real]) / abs(S) ** 2
    expected = np.degrees(np.sqrt(across @ covariance @ across))
    assert np.ptp(edge[edge[:, 0] == at, 1]) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("draw", "options", "message"),
    [
        (plot.fit, {"quantity": "total"}, "'analysing_power'"),
        (plot.phases, {"x": "W"}, "'l'"),
        (plot.poles, {}, "one wave"),
        (plot.fit, {"x": "W"}, "'angle'"),
        (plot.potential, {"unit": "fm"}, "optical potential"),
        (plot.potential, {"reference": np.sin}, "OpticalPotential"),
        (plot.potential, {"ensemble": []}, "leave it out"),
    ],
)
def test_bad_options_are_named(result, draw, options, message):
    with pytest.raises(ValueError, match=message):
        draw(result, **options)
