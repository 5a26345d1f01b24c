"""Measured cross sections and polarisations, against those of the potential that they gave."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from marchenko._api.elastic_result import ElasticResult
from marchenko._physics.collision import charge_product
from marchenko._physics.measurement import ANGULAR, POLARISATIONS, QUANTITIES, Measurement
from marchenko._physics.partial_waves import PartialWaves
from marchenko._util.arrays import BoolArray, FloatArray, IntArray, one_of
from marchenko.plot._canvas import finish_figure, name_panel, panels, spread_out
from marchenko.plot._naming import ANGLE_LABEL, angle_ticks, energy_label, pair_label
from marchenko.plot._residual_strip import Misses, draw_misses
from marchenko.plot._waterfall import (
    MOST_CURVES,
    RATIO,
    Dots,
    Trace,
    draw_waterfall,
    quantity_label,
    trace_style,
    waterfall_inches,
)
from marchenko.plot._wave_panels import WavePanel, fitted_waves

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 4  # For one quantity against one variable.
_CURVE_POINTS = 200
_NEAR_ENERGIES, _NEAR_ANGLES = 0.04, 1.0  # Relative, and in degrees: those may share a curve,
_SAME_CURVE = 0.05  # unless it misses one's own by this much: relative, or for a polarisation not.
_LONE_POINT = 0.004  # Relative: how far a curve reaches to each side of a single energy.


@dataclass(frozen=True, eq=False)
class _Pool:
    """The points of one quantity that are drawn against one variable, from all sets."""

    quantity: str
    by_angle: bool
    T_lab: FloatArray
    angles: FloatArray
    values: FloatArray  # These two are divided by the normalisation of their set.
    errors: FloatArray
    is_stray: BoolArray
    extra_error: float  # The rms of those of its points.

    @property
    def x(self) -> FloatArray:
        return self.angles if self.by_angle else self.T_lab

    @property
    def fixed(self) -> FloatArray:
        """What stays the same along a curve."""
        return self.T_lab if self.by_angle else self.angles


@dataclass(frozen=True, eq=False)
class _PoolPanel:
    result: ElasticResult
    pool: _Pool
    shown: str  # The pool's quantity, or its ratio to Rutherford.
    computed: FloatArray  # at each point's own energy and angle
    groups: list[IntArray]  # The points of each curve.

    def draw(self, axes: Axes, strip: Axes) -> None:
        pool, pair = self.pool, self.result.measurements[0].collision
        traces = list(_traces_of(self.result, pool, self.groups, is_ratio=self.shown == RATIO))
        is_relative = pool.quantity not in POLARISATIONS
        draw_waterfall(axes, traces, is_polarisation=not is_relative)
        axes.set_ylabel(quantity_label(self.shown, pair))
        name_panel(axes, pair_label(pair), traces[0].note if len(traces) == 1 else None)
        scale = 100 / self.computed if is_relative else 1.0
        values, errors = scale * (pool.values - self.computed), scale * pool.errors
        styles = map(trace_style, range(len(traces))) if len(traces) > 1 else [("black", "o")]
        misses = [
            Misses(pool.x[own], values[own], errors[own], pool.is_stray[own], *style)
            for own, style in zip(self.groups, styles, strict=True)
        ]
        draw_misses(strip, misses, pool.extra_error * (100 if is_relative else 1))
        strip.set_ylabel(strip.get_ylabel() + "\n[%]" * is_relative)
        strip.set_xlabel(ANGLE_LABEL if pool.by_angle else energy_label("T_lab"))
        if pool.by_angle:
            axes.set_xlim(traces[0].x[0], traces[0].x[-1])
            angle_ticks(axes)


def elastic_fit(
    result: ElasticResult, quantity: str | None, x: str | None, figure: Figure | None
) -> Figure:
    if x is not None:
        one_of("x", x, ("angle", "T_lab"))
    wanted = list(dict.fromkeys(one.quantity for one in result.measurements))
    if quantity is not None:
        has_ratio = "cross_section" in wanted and charge_product(result.measurements[0].collision)
        one_of("quantity", quantity, (*wanted, *[RATIO] * bool(has_ratio)))
        wanted = [quantity.replace(RATIO, "cross_section")]
    stacks, notes = [], []
    for pool in (pool for pool in _pools(result, x) if pool.quantity in wanted):
        own = _computed(result, pool, pool.x, pool.fixed)[0]
        every = _curves_of(result, pool, own)
        groups = [every[k] for k in spread_out(len(every), _MOST_PANELS * MOST_CURVES)]
        if len(groups) < len(every):
            notes.append(
                f"{len(groups)} of {len(every)} {'energies' if pool.by_angle else 'angles'}"
            )
        shown = quantity or (RATIO if _is_flatter_as_ratio(result, pool, groups) else pool.quantity)
        for part in np.array_split(np.arange(len(groups)), math.ceil(len(groups) / MOST_CURVES)):
            stacks.append(_PoolPanel(result, pool, shown, own, [groups[k] for k in part]))
    waves, cuts = fitted_waves(result, x) if PartialWaves.quantity in wanted else ([], [])
    height = waterfall_inches(max((len(own.groups) for own in stacks), default=1))
    drawn: list[_PoolPanel | WavePanel] = [*stacks, *waves]
    figure, grid = panels(
        len(drawn), "", figure, strips=True, height=height, most_columns=2, one_x=False
    )
    for panel, (axes, strip) in zip(drawn, grid, strict=True):
        panel.draw(axes, strip)
    return finish_figure(figure, *notes, *cuts)


def _pools(result: ElasticResult, x: str | None) -> Iterator[_Pool]:
    """Unless `x` says otherwise, a set with many energies and fewer angles goes by its energy."""
    found: dict[tuple[str, bool], list[FloatArray]] = {}
    for k, (one, factor) in enumerate(zip(result.measurements, result.normalisations, strict=True)):
        if isinstance(one, Measurement):
            T_lab = np.broadcast_to(one.T_lab, one.values.shape)
            angles = np.zeros(T_lab.size) if one.angles is None else one.angles
            is_wide = np.unique(T_lab).size <= max(np.unique(angles).size, MOST_CURVES)
            by_angle = one.angles is not None and (is_wide if x is None else x == "angle")
            strays = np.isin(np.arange(T_lab.size), [i for own, i in result.strays if own == k])
            extra = np.full(T_lab.size, result.misfits[k].extra_error)
            values, errors = one.values / factor, one.errors / factor
            rows = np.array([T_lab, angles, values, errors, strays, extra])
            found.setdefault((one.quantity, by_angle), []).append(rows)
    for quantity, by_angle in sorted(found, key=lambda key: QUANTITIES.index(key[0])):
        T_lab, angles, values, errors, strays, extra = np.hstack(found[quantity, by_angle])
        rms = float(np.sqrt(np.mean(extra**2)))
        yield _Pool(quantity, by_angle, T_lab, angles, values, errors, strays > 0, rms)


def _computed(
    result: ElasticResult, pool: _Pool, x: FloatArray, fixed: FloatArray
) -> tuple[FloatArray, FloatArray]:
    T_lab, angles = (fixed, x) if pool.by_angle else (x, fixed)
    return result.predict(pool.quantity, T_lab, angles if pool.quantity in ANGULAR else None)


def _over_rutherford(
    result: ElasticResult, pool: _Pool, x: FloatArray, fixed: FloatArray
) -> FloatArray:
    where = (fixed, x) if pool.by_angle else (x, fixed)
    return 1 / result.measurements[0].collision.rutherford(*where)


def _curves_of(result: ElasticResult, pool: _Pool, own: FloatArray) -> list[IntArray]:
    """The points of each curve. The energy of one run may vary a little, as along a gas target."""
    place = np.log(pool.fixed) / _NEAR_ENERGIES if pool.by_angle else pool.fixed / _NEAR_ANGLES
    groups, rest = [], np.argsort(place, kind="stable")
    while rest.size:
        near, rest = np.split(rest, [np.searchsorted(place[rest], place[rest[0]] + 1)])
        groups.append(near)
    middles = pool.fixed.copy()
    for group in groups:
        middles[group] = _middle(pool, group)
    if np.array_equal(middles, pool.fixed):
        return groups
    shared = _computed(result, pool, pool.x, middles)[0]
    misses = np.abs(shared - own if pool.quantity in POLARISATIONS else shared / own - 1)
    return [
        part
        for group in groups
        for part in (
            [group]
            if misses[group].max() < _SAME_CURVE
            else np.split(group, np.flatnonzero(np.diff(pool.fixed[group])) + 1)
        )
    ]


def _middle(pool: _Pool, group: IntArray) -> float:
    return float(pool.fixed[group].min() + pool.fixed[group].max()) / 2


def _is_flatter_as_ratio(result: ElasticResult, pool: _Pool, groups: list[IntArray]) -> bool:
    if pool.quantity != "cross_section" or not charge_product(result.measurements[0].collision):
        return False
    ratios = pool.values * _over_rutherford(result, pool, pool.x, pool.fixed)
    plain, divided = (sum(np.ptp(np.log(y[own])) for own in groups) for y in (pool.values, ratios))
    return bool(divided < plain)


def _traces_of(
    result: ElasticResult, pool: _Pool, groups: list[IntArray], *, is_ratio: bool
) -> Iterator[Trace]:
    """Over the range of all their points. Dense points are added, for a narrow resonance."""
    measured = pool.x[np.concatenate(groups)]
    low, high = measured.min(), measured.max()
    if pool.by_angle:  # A little further, but not into the Coulomb peak.
        margin = max(0.03 * (high - low), 1)
        low, high = max(low - margin, 0.8 * low), min(high + margin, 180 - 0.8 * (180 - high))
    elif low == high:
        low, high = low * (1 - _LONE_POINT), high * (1 + _LONE_POINT)
    x = np.linspace(low, high, _CURVE_POINTS)
    if not pool.by_angle:
        x = np.union1d(x, np.quantile(measured, np.linspace(0, 1, _CURVE_POINTS), method="nearest"))
    middles = [_middle(pool, group) for group in groups]
    where = np.tile(x, len(groups)), np.repeat(middles, x.size)
    curves, factors = np.array(_computed(result, pool, *where)), np.ones(pool.x.size)
    if is_ratio:
        curves *= _over_rutherford(result, pool, *where)
        factors = _over_rutherford(result, pool, pool.x, pool.fixed)
    parts = np.split(curves, len(groups), axis=1)
    for own, middle, (values, sigma) in zip(groups, middles, parts, strict=True):
        note = f"{middle:.4g}{' MeV' if pool.by_angle else '°'}" * (pool.quantity in ANGULAR)
        points, errors = (factors * pool.values)[own], (factors * pool.errors)[own]
        yield Trace(note, x, values, Dots(pool.x[own], points, errors, pool.is_stray[own]), sigma)
