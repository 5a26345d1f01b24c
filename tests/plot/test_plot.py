import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import marchenko as mk
from marchenko import plot
from support.cases import OFFSET_TWIN, PAPER_CHANNELS, gaussians
from support.results import AWKWARD_TEXT, made_up_result, tabulated, true_potential

NP = mk.Channels.nonrelativistic([(939.0, 939.0)] * 2, l=[0, 2])


@pytest.fixture(autouse=True)
def _matplotlib():
    pytest.importorskip("matplotlib")


def line(axes, label):
    (found,) = [one for one in axes.lines if one.get_label() == label]
    return found.get_xydata().T


def y_labels(figure):
    return [axes.get_ylabel() for axes in figure.axes]


def result_with_offset_data(channels, factor):
    """The data are the potential's own S times `factor`."""
    own = mk.scatter(true_potential, channels, np.linspace(0.2, 4, 12), r_max=4.0)
    data = mk.ScatteringData(channels, own.q, own.S * factor, 0.01, notes=[AWKWARD_TEXT])
    return made_up_result(data=data, recomputed=own, warnings=(AWKWARD_TEXT,))


def test_the_potential_is_drawn_with_its_bands_in_mev():
    result = made_up_result()
    members = mk.Ensemble(
        tuple(SimpleNamespace(potential=lambda r, k=k: k * true_potential(r)) for k in (2, 3))
    )
    figure = plot.potential(result, unit="MeV", r_max=3, reference=true_potential, ensemble=members)
    assert y_labels(figure)[::2] == ["$V_{11}$ [MeV]", "$V_{12}$ [MeV]", "$V_{22}$ [MeV]"]
    axes, factor = figure.axes[0], 197.3269804**2 * (939 + 139.6) / (2 * 939 * 139.6)
    for label, depth in (("inversion", -1.5), ("reference", -1.5), ("ensemble", -3)):
        r, V = line(axes, label)
        np.testing.assert_allclose(V, depth * factor * np.exp(-2 * r**2), atol=1e-8)
    lowest = [band.get_paths()[0].vertices[:, 1].min() for band in axes.collections]
    np.testing.assert_allclose(lowest, factor * np.array([-1.55, -1.6]))
    assert not plot.potential(made_up_result(_band=None)).axes[0].collections


def test_an_unresolved_core_does_not_set_the_scale():
    spiked = tabulated(gaussians((np.eye(2) * 1e3, 400.0), (-np.ones((2, 2)), 1.0)), panels=40)
    figure = plot.potential(made_up_result(potential=spiked))
    assert figure.axes[0].get_ylim()[1] < 2
    assert figure.axes[1].get_ylim()[0] < -1.1


def view_of(V, resolved_radius, r_max=8.0):
    both = tabulated(lambda r: V(r)[:, None, None] * np.eye(2), r_max, panels=40)
    result = made_up_result(potential=both, resolved_radius=resolved_radius, _band=None)
    return plot.potential(result).axes[0].get_ylim()


@pytest.mark.parametrize("resolved_radius", [0.0, 2.0, 3.0, 8.0])
@pytest.mark.parametrize(
    "shape", [lambda r: np.exp(-(r**2) / 5), lambda r: 1 / (1 + np.exp(2 * r - 4))]
)
def test_a_well_is_shown_to_its_bottom_however_much_is_resolved(shape, resolved_radius):
    low, high = view_of(lambda r: -2 * shape(r), resolved_radius)
    assert -2.5 < low < -2 * shape(0.0) < 0 < high < 0.5


@pytest.mark.parametrize("resolved_radius", [0.0, 1.0, 3.0])
def test_a_well_beside_a_high_wall_fills_a_third_of_the_axis(resolved_radius):
    low, high = view_of(lambda r: np.exp(10 - 4 * r) - 2 * np.exp(5 - 2 * r), resolved_radius)
    assert low < -1
    assert high - low < 3  # Morse's well has the depth 1.


def test_a_ripple_does_not_cut_a_core_nor_a_well_its_barrier():
    assert view_of(lambda r: 50 * np.exp(-(r**2)) - 0.01 * np.exp(-((r - 4) ** 2)), 0.0)[1] > 49
    assert view_of(lambda r: 20 * np.exp(-4 * (r - 3) ** 2) - np.exp(-(r**2)), 0.0)[1] > 20


def test_panels_carry_the_names_of_the_waves():
    named = mk.Channels.nonrelativistic([("n", "p")] * 2, l=["3S1", "3D1"])
    result = result_with_offset_data(named, 1)
    titles = [axes.get_title("right") for axes in plot.potential(result).axes]
    assert titles == ["³S₁", "³S₁–³D₁", "³D₁"]
    assert [x.get_title("right") for x in plot.fit(result).axes[::2]] == ["³S₁", "³D₁", "³S₁–³D₁"]


def test_a_pole_near_the_threshold_is_labelled_and_seen_from_close_by():
    """−s(s + 1)/cosh² r binds an odd state at E = −(s − 1)²."""
    channels = mk.Channels.from_offsets([0])
    found = mk.poles(lambda r: -2.31 / np.cosh(r) ** 2, channels, 15.0, 5.0, depth=0.5)
    (axes,) = plot.poles(found).axes
    assert [text.get_text() for text in axes.texts] == ["−0.01"]
    assert axes.get_xlim()[0] < -0.01 < 0 < axes.get_xlim()[1] < 0.05


def test_without_a_pole_the_whole_search_is_shown():
    found = mk.poles(
        lambda r: 0.1 * np.exp(-(r**2)), mk.Channels.from_offsets([0]), 6.0, 3, depth=0.5
    )
    (axes,) = plot.poles(found).axes
    assert axes.get_title("right").startswith("no pole found")
    assert "searched in V" in [line.get_label() for line in axes.lines]
    assert axes.get_xlim()[1] > 9
    assert axes.get_ylim()[0] < -3  # E = (3 − 0.5i)²


@pytest.mark.parametrize("draw", [plot.potential, plot.fit, plot.argand])
def test_everything_fits_on_a_page_and_the_legend_covers_no_panel(draw):
    figure = draw(result_with_offset_data(PAPER_CHANNELS, np.array([[1, np.nan], [np.nan] * 2])))
    figure.draw_without_rendering()
    assert figure.get_figwidth() in (3.4, 7.0)
    box, (legend,) = figure.get_tightbbox(), figure.legends
    assert np.all(box.min >= 0)
    assert np.all(box.max <= figure.get_size_inches())
    assert not any(legend.get_window_extent().overlaps(x.get_tightbbox()) for x in figure.axes)


def test_a_font_of_the_user_that_lacks_a_sign_gives_no_warning():
    import matplotlib

    result = result_with_offset_data(mk.Channels.nonrelativistic([("n", "p")] * 2, ["3S1", 2]), 1)
    with matplotlib.rc_context({"font.family": "cmss10", "axes.unicode_minus": False}):
        assert plot.potential(result)._repr_png_().startswith(b"\x89PNG")


def test_what_the_data_do_not_fix_is_marked():
    first, second, _ = plot.potential(made_up_result()).axes
    (shade,) = first.patches
    assert shade.get_label() == "unresolved"
    assert first.transData.inverted().transform(shade.get_verts())[:, 0].max() == pytest.approx(0.5)
    assert shade.get_zorder() > max(band.get_zorder() for band in first.collections)
    assert [axes.lines[0].get_label() for axes in (first, second)] == [
        "inversion",
        "rests on assumptions",
    ]
    assert not plot.potential(made_up_result(resolved_radius=0.0)).axes[0].patches


def test_residuals_are_data_minus_potential():
    figure = plot.fit(result_with_offset_data(NP, np.exp(2j * np.radians(0.5))), x="T_lab")
    assert y_labels(figure)[::2] == [rf"$\{s}$ [deg]" for s in ("delta_1", "delta_2", "epsilon")]
    for strip, expected in zip(figure.axes[1::2], (0.5, 0.5, 0), strict=True):
        T_lab, residuals = strip.lines[-1].get_xydata().T
        np.testing.assert_allclose(residuals, expected, atol=1e-9)
        assert T_lab[-1] == pytest.approx(2 * (4 * 197.3269804) ** 2 / 939)


def test_only_measured_elements_get_a_panel():
    result = result_with_offset_data(PAPER_CHANNELS, np.array([[1, np.nan], [np.nan, np.nan]]))
    assert y_labels(plot.fit(result))[::2] == ["Re $T_{11}$", "Im $T_{11}$"]
    assert y_labels(plot.phases(result.data)) == [r"$\delta_1$ [deg]", r"$\eta_1$"]
    (axes,) = plot.argand(result).axes
    real, imaginary = line(axes, "data")
    np.testing.assert_allclose(1 + 2j * (real + 1j * imaginary), result.data.S[:, 0, 0])


def test_phases_start_at_180_degrees_with_a_bound_state_and_do_not_jump():
    delta, q = np.array([10.0, 170, 130, 95, 50]), [5.0, 1, 2, 3, 4]
    channels, state = mk.Channels.from_offsets([0]), mk.BoundState(0.2, [1.0])
    data = mk.ScatteringData(channels, q, np.exp(2j * np.radians(delta)), None, [state])
    (axes,) = plot.phases(data).axes
    np.testing.assert_allclose(axes.lines[0].get_ydata(), [170, 130, 95, 50, 10])


def test_many_channels_are_cut_to_a_page_that_says_so():
    channels = mk.Channels.from_offsets(np.arange(6.0))
    data = mk.scatter(gaussians((np.full((6, 6), -0.3), 2.0)), channels, [1.2, 3.0], r_max=3.0)
    figure = plot.s_matrix(data)
    assert len(figure.axes) == 10
    assert figure.get_supxlabel() == "Shown are the first 4 of 6 channels"
    assert line(figure.axes[0], "imaginary part")[1].tolist() == data.S[:, 0, 0].imag.tolist()


@pytest.mark.parametrize("draw", [plot.potential, plot.fit, plot.argand])
def test_figures_render_for_a_notebook_whatever_the_notes_say(draw):
    assert draw(result_with_offset_data(OFFSET_TWIN, 1))._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: plot.potential(result.data), "what marchenko.invert returns"),
        (lambda result: plot.potential(result, unit="MeV"), "needs masses"),
        (lambda result: plot.potential(result, reference=np.sin), "shape"),
        (lambda result: plot.fit(result, x="T_lab"), "needs masses"),
        (lambda result: plot.fit(result, x="E"), "give one of"),
        (lambda result: plot.fit(result, quantity="K"), "'phases' or 'T'"),
        (lambda result: plot.potential(result, ensemble=[result]), "Ensemble"),
        (plot.phases, "result.recomputed"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(made_up_result(channels=OFFSET_TWIN))


def test_matplotlib_is_optional(monkeypatch):
    check = (
        "import sys, marchenko.plot; assert not {'matplotlib', 'scipy.linalg'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", check], check=True)
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plot.potential(made_up_result())
