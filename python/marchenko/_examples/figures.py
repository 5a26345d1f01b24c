"""What each figure of the paper shows, redrawn from our own calculation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from marchenko._examples.experiments import (
    CHANNELS,
    CUTS,
    GAUSSIAN_MOMENTA,
    Experiment,
    gaussian,
    gaussian_data,
    gaussian_experiment,
    paper_report,
    s31_experiment,
)
from marchenko._inverse.kernel.sinc import PAPER_REACH
from marchenko._physics.data import ScatteringData
from marchenko._physics.observables import elements, energy_variable
from marchenko._physics.parametrisation import gamma_from_s, stapp_from_s, threshold_constant
from marchenko._physics.potential import Potential, PotentialFunction
from marchenko._util.arrays import ComplexArray, FloatArray
from marchenko.plot._canvas import finish_figure, panels
from marchenko.plot._marks import BLUE, GREEN, GREY, LINE, ORANGE, zero_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["CHANNELS", "figure_names", "paper_figures", "paper_report"]

_GAUSSIAN_NAMES = ("fig1_re_s", "fig2_im_s", "fig3_gamma", "fig4_b", "fig5_potential")
_S31_NAMES = ("fig6_s31_t", "fig7_s31_potential")
_Q_LABEL = r"$q$ [fm$^{-1}$]"
_POINTS = 800
# In fm. Further in, the potential of S31 shows only the assumed tail, and runs off the scale.
_S31_CORE = 0.15


def figure_names(with_s31: bool) -> tuple[str, ...]:
    """The keys of `paper_figures`, in the paper's order."""
    return _GAUSSIAN_NAMES + (_S31_NAMES if with_s31 else ())


def paper_figures(said_s31: ScatteringData | None) -> dict[str, Figure]:
    """The five figures of the Gaussian test and, given the SAID table, the two of S31."""
    test = gaussian_experiment()
    q = _with_threshold(np.geomspace(GAUSSIAN_MOMENTA[0], GAUSSIAN_MOMENTA[-1], _POINTS))
    exact, full, rational = gaussian_data(q).S, test.fit.s_matrix(q), test.fit.rational(q)
    figures = [
        _s_figure("Re", q, exact.real, full.real, rational.real),
        _s_figure("Im", q, exact.imag, full.imag, rational.imag),
        *_threshold_figures(test),
        _potential_figure(test.potential, PAPER_REACH, gaussian),
    ]
    if said_s31 is not None:
        s31 = s31_experiment(said_s31)
        figures += [_t_figure(s31), _potential_figure(s31.potential, PAPER_REACH, None)]
    for figure in figures:
        finish_figure(figure)
    return dict(zip(figure_names(said_s31 is not None), figures, strict=True))


def _with_threshold(q: FloatArray) -> FloatArray:
    """With points that crowd the threshold, where the coupling falls as a fourth root."""
    distances = np.geomspace(1e-13, 1e-2, 45)
    return np.union1d(q, CHANNELS.thresholds[1] * (1 + np.append(distances, -distances)))


def _s_figure(
    part: str, q: FloatArray, exact: FloatArray, full: FloatArray, rational: FloatArray
) -> Figure:
    figure, grid = panels(3, _Q_LABEL, None)
    for (a, b, name), (axes,) in zip(elements(2), grid, strict=True):
        _compare(axes, q, exact[:, a, b], full[:, a, b])
        axes.plot(q, rational[:, a, b], ":", color=GREEN, lw=LINE, label="$S^{(0)}$")
        axes.set(xscale="log", xlim=(q[0], q[-1]), ylabel=f"{part} $S_{{{name}}}$")
    if part == "Re":
        axes.text(
            0.04, 0.9, "arbitrary below\nthe threshold", transform=axes.transAxes, size=7, va="top"
        )
    return figure


def _threshold_figures(test: Experiment) -> list[Figure]:
    threshold = CHANNELS.thresholds[1]
    even = threshold * (np.arange(_POINTS) + 0.5) * 4 / _POINTS
    q = _with_threshold(even)
    exact, fitted = (_coupling(q, S) for S in (gaussian_data(q).S, test.fit.s_matrix(q)))
    coupling, ((first,),) = panels(1, _Q_LABEL, None)
    _compare(first, q, exact[0], fitted[0])
    first.set(xlim=(0, q[-1]), ylabel=r"$\gamma$ (below), $\sin 2\varepsilon$ (above)")

    constant, ((second,),) = panels(1, _Q_LABEL, None)
    # b divides by the threshold law, which a sinc series cannot follow arbitrarily closely.
    near = (np.abs(q - threshold) < threshold / 2) & np.isin(q, even)
    _compare(second, q[near], exact[1][near], fitted[1][near])
    second.set_ylabel(r"$b$ [fm$^{1/2}$]")
    return [coupling, constant]


def _coupling(q: FloatArray, S: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """γ joined to sin 2ε, and the b that they give."""
    below = q < CHANNELS.thresholds[1]
    closed_delta, gamma = gamma_from_s(S[below], 0)
    open_delta, _, epsilon = stapp_from_s(S[~below], start=(closed_delta[-1], 0))
    coupling, delta1 = np.append(gamma, np.sin(2 * epsilon)), np.append(closed_delta, open_delta)
    return coupling, threshold_constant(coupling, delta1, CHANNELS.momenta(q)[:, 1], 0)


def _compare(axes: Axes, q: FloatArray, exact: FloatArray, fitted: FloatArray) -> None:
    axes.axvline(CHANNELS.thresholds[1], color=GREY, linewidth=0.5, label="threshold")
    axes.plot(q, exact, color="black", linewidth=0.8, label="direct solution", zorder=3)
    axes.plot(q, fitted, "--", color=ORANGE, linewidth=2.2, label=r"$S^{(0)} + \Delta S$")


def _potential_figure(potential: Potential, end: float, truth: PotentialFunction | None) -> Figure:
    """The strips show the error where the truth is known, and otherwise the magnified tail."""
    r = np.linspace(0, end, 2 * _POINTS)
    V = potential(r)
    figure, grid = panels(3, "$r$ [fm]", None, strips=True)
    for (a, b, name), (axes, strip) in zip(elements(2), grid, strict=True):
        zero_line(axes)
        zero_line(strip)
        axes.plot(r, V[:, a, b], color=BLUE, lw=LINE, label="inversion")
        axes.set(xlim=(0, end), ylabel=f"$V_{{{name}}}$ [fm$^{{-2}}$]")
        if truth is None:
            shown = V[r > _S31_CORE, a, b]
            margin = np.ptp(shown) / 10
            axes.set_ylim(shown.min() - margin, shown.max() + margin)
            tail = r > min(CUTS) / 2
            strip.plot(r[tail], V[tail, a, b], color=BLUE, linewidth=0.8)
            strip.set_ylabel("tail [fm$^{-2}$]")
        else:
            known = np.asarray(truth(r))[:, a, b]
            axes.plot(r, known, "--", color=ORANGE, lw=LINE, label="input")
            strip.plot(r, V[:, a, b] - known, color=BLUE, linewidth=0.8)
            strip.set_ylabel(r"$\Delta V$ [fm$^{-2}$]")
    return figure


def _t_figure(s31: Experiment) -> Figure:
    channels, points = s31.samples.channels, s31.samples.q
    q = np.linspace(points[0], points[-1], _POINTS // 2)
    energy, at_points = (energy_variable(channels, each, "T_lab") for each in (q, points))
    measured = (s31.samples.S[:, 0, 0] - 1) / 2j
    curves = [(s31.elastic_t(q, cut), s31.elastic_t(points, cut)) for cut in CUTS]
    figure, grid = panels(2, r"$T_\mathrm{lab}$ [MeV]", None, strips=True)
    for (name, part), (axes, strip) in zip((("Re", np.real), ("Im", np.imag)), grid, strict=True):
        zero_line(strip)
        axes.plot(at_points, part(measured), "s", color="black", mfc="none", ms=3, mew=0.5)
        axes.lines[-1].set_label("SAID")
        for cut, (curve, own), color, style in zip(
            CUTS, curves, (BLUE, ORANGE), ("-", "--"), strict=True
        ):
            axes.plot(energy, part(curve), style, color=color, lw=LINE, label=f"cut at {cut:g} fm")
            strip.plot(at_points, part(measured - own), style, color=color, linewidth=0.8)
        axes.set_ylabel(f"{name} $T$")
        strip.set_ylabel("data − fit")
    return figure
