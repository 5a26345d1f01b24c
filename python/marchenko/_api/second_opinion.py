"""A result's poles: those of its potential, set against those that the data show by themselves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from marchenko._api.drawn_poles import DrawnPole, drawn_poles, with_sigmas
from marchenko._continuation.consensus import ShownPole, are_alike, data_depth, shown_poles
from marchenko._direct.poles import Pole, Poles
from marchenko._inverse.condensation import condensed, is_long
from marchenko._inverse.record import Record
from marchenko._physics.data import ScatteringData
from marchenko._physics.potential import Potential
from marchenko._physics.screening import screen
from marchenko._util.arrays import frozen
from marchenko._util.threads import serial_blas

_ONLY_POTENTIAL = "only the potential has it, and rational fits to the data do not"
_ONLY_DATA = "only rational fits to the data show it, and the potential does not"
_NOT_GIVEN = "the data give no such bound state"
_SAME_RESIDUE = 0.5  # Relative. A ripple's pole may lie near a true one, but is not as strong.
# Of its depth: the largest error of a pole that the fits show alone. A vaguer one mostly stands for
# the background, or for several poles further down.
_FIRM = 0.15
_FAINT_SHARE = 0.15  # Of its width, below which the measured channels hardly show a resonance.


def poles_shown_early(data: ScatteringData) -> list[ShownPole] | None:
    """Before any inversion; None for a long table, as it is condensed to suit r_max."""
    samples = screen(data).samples
    with serial_blas():
        return None if is_long(samples) else shown_poles(samples)


def result_poles(
    result: Record, draws: Sequence[Potential], threads: int, shown: list[ShownPole] | None = None
) -> Poles:
    channels, r_max = result.data.channels, result.potential.r_max
    samples = condensed(screen(result.data).samples, r_max)
    if shown is None:
        with serial_blas():
            shown = shown_poles(samples, threads)
    near = [own for own in shown if own.is_near]
    drawn = drawn_poles(result, draws, [(own.opened, own.q) for own in near], threads)

    pairs, listed, left_out = _paired(drawn.poles, shown), [], 0
    for own in drawn.poles:
        if own in pairs:
            listed.append(_confirmed(own.pole, pairs[own]))
        elif own.pole.kind == "bound":
            is_given = sum(pole.kind == "bound" for pole in listed) < len(samples.bound_states)
            listed.append(own.pole if is_given else _doubted(own.pole, _NOT_GIVEN))
        elif own.is_searched and own.is_ripple:
            left_out += 1
        elif own.is_searched:
            listed.append(_doubted(own.pole, _ONLY_POTENTIAL))
    alone = (own for own in near if own not in pairs.values())
    listed += [_of_data(own) for own in alone if abs(own.q_sigma) < _FIRM * -own.q.imag]
    listed.sort(key=lambda pole: pole.energy.real)
    return Poles(
        (_doubted(pole, *_caveats(pole, result)) for pole in listed),
        channels,
        drawn.q_max,
        drawn.depth,
        data_depth=data_depth(samples),
        left_out=left_out,
    )


def _paired(drawn: list[DrawnPole], shown: list[ShownPole]) -> dict[DrawnPole, ShownPole]:
    """Each with the nearest that the data show on its sheet, if they agree and that one is free."""

    def distance(own: DrawnPole, other: ShownPole) -> float:
        return abs(own.pole.q - other.q) if own.pole.sheet.count(-1) == other.opened else np.inf

    nearest = {own: min(shown, key=partial(distance, own)) for own in drawn if shown}
    pairs: dict[DrawnPole, ShownPole] = {}
    for own, other in sorted(nearest.items(), key=lambda pair: distance(*pair)):
        if other not in pairs.values() and _agree(own, other):
            pairs[own] = other
    return pairs


def _agree(own: DrawnPole, shown: ShownPole) -> bool:
    pole = own.pole
    if own.is_lost or pole.sheet.count(-1) != shown.opened:
        return False
    a = np.nanargmax(np.abs(shown.residues))
    error = np.hypot(abs(shown.residues_sigma[a]), abs(pole.residues_sigma[a, a]))
    allowed = _SAME_RESIDUE * abs(shown.residues[a]) + 2 * error
    return (
        (pole.kind == "virtual") == (shown.q.real == 0)
        and are_alike(shown.q, pole.q, abs(shown.q_sigma))
        and bool(abs(pole.residues[a, a] - shown.residues[a]) < allowed)
    )


def _confirmed(pole: Pole, shown: ShownPole) -> Pole:
    """With the values of the surer of the two, and with their distance in its errors."""
    own, ratios = pole.residues.diagonal(), np.ones(shown.residues.size, dtype=complex)
    np.divide(shown.residues, own, out=ratios, where=np.isfinite(shown.residues + own) & (own != 0))
    other = replace(
        pole,
        q=shown.q,
        energy=shown.energy,
        width=-2 * shown.energy.imag,
        residues=frozen(pole.residues * np.outer(np.sqrt(ratios), np.sqrt(ratios))),
        partial_widths=frozen(pole.partial_widths * np.abs(ratios)),
    )

    def widened(name: str) -> NDArray[Any]:
        distance = np.subtract(getattr(pole, name), getattr(other, name))
        return _hypot_of_parts(getattr(pole, f"{name}_sigma"), distance)

    surer = other if abs(shown.q_sigma) < abs(pole.q_sigma) else pole
    # An unmeasured channel's share rests on what was assumed of it. The sum rule is a second guess.
    is_assumed = np.isnan(shown.residues) & (pole.partial_widths > 0)
    unaccounted = is_assumed * (surer.width - surer.partial_widths.sum())
    confirmed = with_sigmas(surer, widened)
    return replace(
        confirmed,
        partial_widths_sigma=frozen(np.hypot(confirmed.partial_widths_sigma, unaccounted)),
    )


def _hypot_of_parts(first: ArrayLike, second: ArrayLike) -> NDArray[Any]:
    """Of the real and the imaginary part apart."""
    real, imaginary = (np.hypot(part(first), part(second)) for part in (np.real, np.imag))
    return np.asarray(real + 1j * imaginary if np.iscomplexobj(first) else real)


def _of_data(shown: ShownPole) -> Pole:
    """The fits know only the diagonal elements that were measured. The rest is NaN."""
    n, is_resonance = shown.residues.size, shown.q.real > 0
    radiates = np.arange(n) < shown.opened
    residues, errors = (
        frozen(np.where(np.eye(n, dtype=bool), own, np.nan))
        for own in (shown.residues, shown.residues_sigma)
    )
    partial_widths, partial_errors = (
        frozen(np.where(radiates & is_resonance, 2 * np.abs(own), 0))
        for own in (shown.residues, shown.residues_sigma)
    )
    return Pole(
        kind="resonance" if is_resonance else "virtual",
        q=shown.q,
        sheet=tuple(np.where(radiates, -1, 1).tolist()),
        energy=shown.energy,
        width=-2 * shown.energy.imag,
        residues=residues,
        partial_widths=partial_widths,
        cut_shift=0.0,
        caveats=(_ONLY_DATA,),
        q_sigma=shown.q_sigma,
        energy_sigma=shown.energy_sigma,
        width_sigma=2 * shown.energy_sigma.imag,
        residues_sigma=errors,
        partial_widths_sigma=partial_errors,
    )


def _doubted(pole: Pole, *caveats: str) -> Pole:
    return replace(pole, caveats=(*pole.caveats, *caveats))


def _caveats(pole: Pole, result: Record) -> Iterator[str]:
    if result.converged is False:
        yield "the refinement did not converge"
    if pole.kind != "resonance":
        return
    opened, q = pole.sheet.count(-1), np.unique(result.data.q)
    edges = np.append(result.data.channels.thresholds, np.inf)
    if (pole.q**2).real < edges[opened - 1] ** 2:
        yield "lies below the threshold of its sheet"
    if (pole.q**2).real > edges[opened] ** 2:
        yield "lies above the threshold that ends its sheet"
    if _ONLY_POTENTIAL not in pole.caveats:
        return
    unmeasured = [a for a, b in result.assumed_elements if a == b]
    if pole.partial_widths[unmeasured].sum() > (1 - _FAINT_SHARE) * pole.partial_widths.sum():
        yield "decays mostly into an unmeasured channel"
    if np.diff([0, *q, np.inf])[np.searchsorted(q, pole.q.real)] > -4 * pole.q.imag:
        yield "is narrower than the samples resolve"
