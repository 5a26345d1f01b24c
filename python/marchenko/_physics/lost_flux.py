"""Flux that the measured block of S loses, and an effective channel to take it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from marchenko._physics.channels import Channels, is_open, momentum_squared_at
from marchenko._physics.data import BoundState, ScatteringData
from marchenko._physics.observables import open_block
from marchenko._util.arrays import ComplexArray, FloatArray, instance_of, positive_number

ADDED_CHANNEL = "was added to take the lost flux"  # Marks the note that a result lists as assumed.
_FIRST_LOSS = 3e-4  # A fall of |S| that rounding to three digits of η² just shows.
_SEEN = 3.0  # Errors by which a loss must stand out.


def unplaced_loss(channels: Channels, q: FloatArray, S: ComplexArray) -> FloatArray:
    """How far |S| falls short of 1 in a way that no potential in these channels can give, (m,).

    A block of a unitary matrix has one singular value under 1 for each open channel outside it.
    This is 1 minus the next.
    """
    opened, known = is_open(channels, q), ~np.isnan(S)
    inside = np.zeros_like(opened)
    for a in range(len(channels)):
        inside[:, a] = opened[:, a] & known[:, a, a] & (known[:, a] | ~inside).all(axis=1)
    block = np.where(inside[:, :, None] & inside[:, None, :], S, np.eye(len(channels)))
    rising = np.linalg.svd(block, compute_uv=False)[:, ::-1]
    spare = np.sum(opened & ~inside, axis=1)
    return np.maximum(
        1 - np.pad(rising, [(0, 0), (0, 1)], constant_values=1)[range(q.size), spare], 0
    )


def add_loss_channel(
    data: ScatteringData, *, threshold: float | None = None, l: int | str | None = None
) -> ScatteringData:
    """The same data with one more channel, unmeasured, that takes the flux which they lose.

    `threshold` is its energy above the first in MeV, or its offset in fm⁻² if the channels have no
    masses. By default it lies just below where the loss sets in. `l` defaults to the first
    channel's. It holds the first channel's particles, with the lighter one made heavier, and no
    Coulomb force. It takes its place among the thresholds, so later channels move up by one.
    """
    channels = instance_of(ScatteringData, "data", data).channels
    wave = channels.l[0] if l is None else Channels.from_offsets([0], l=[l]).l[0]
    if threshold is None:
        opening = _onset(data, wave)
        level = opening**2 if channels.masses is None else float(channels.energy(opening))
    else:
        level = positive_number("threshold", threshold)
        square = level if channels.masses is None else momentum_squared_at(channels, level)
        opening = float(np.sqrt(square))
    place = int(np.searchsorted(channels.thresholds, opening))
    wider = _with_channel(channels, place, level, wave)

    def widened(matrices: FloatArray | ComplexArray) -> FloatArray:
        return np.insert(np.insert(matrices, place, np.nan, axis=1), place, np.nan, axis=2)

    where = f"at q = {opening:.4g} fm⁻¹" + (f", {level:.4g} MeV up" if channels.masses else "")
    why = "as given" if threshold else "where the loss sets in"
    note = (
        f"Channel {place + 1} {ADDED_CHANNEL}, and stands for no real particles. "
        f"It has l = {wave} and opens {where}, {why}."
    )
    correlated = data.covariance is not None
    return ScatteringData(
        wider,
        data.q,
        widened(data.S),
        None if data.sigma is None or correlated else widened(data.sigma),
        [_widened_state(state, place) for state in data.bound_states],
        notes=[*data.notes, note],
        covariance=_widened_covariance(data, place),
    )


def _onset(data: ScatteringData, l: int) -> float:
    """The q from which a loss that grows as k^(2l + 1) would pass two early levels of the data."""
    order = np.argsort(data.q)
    q, S = data.q[order], open_block(data)[order]
    errors = 0.0 if data.sigma is None else np.nan_to_num(data.sigma[order]).max(axis=(1, 2))
    loss = unplaced_loss(data.channels, q, S)
    # A table whose |S| exceeds 1 shows its own error.
    errors = np.maximum(errors, np.fmax.reduce(np.abs(S), axis=None, initial=1) - 1)
    loss = np.maximum.accumulate(np.where(loss > _SEEN * errors, loss, 0))
    is_last = np.diff(q, append=np.inf) > 0  # of the rows that share a momentum
    q, loss = q[is_last], loss[is_last]
    if not np.any(loss > _FIRST_LOSS):
        raise ValueError(
            "the channels can already take all the flux that these data lose; add none, or give "
            "the threshold of one that you want, as at a cusp"
        )
    first = int(np.argmax(loss > _FIRST_LOSS))
    later = int(np.argmax(loss >= min(10 * loss[first], (loss[first] + loss[-1]) / 2)))
    ratio = (loss[later] / loss[first]) ** (2 / (2 * l + 1))  # of the k²
    square = (ratio * q[first] ** 2 - q[later] ** 2) / (ratio - 1) if ratio > 1 else 0.0
    # Too low a threshold does no harm, but too high a one cannot be made up for.
    lowest = q[first] / 2
    highest = max(lowest, (q[first] + q[max(first - 1, 0)]) / 2 if first else lowest)
    return float(np.sqrt(np.clip(square, lowest**2, highest**2)))


def _with_channel(channels: Channels, place: int, level: float, l: int) -> Channels:
    light, heavy = sorted(channels.masses[0]) if channels.masses else (0.0, 0.0)
    own: dict[str, Any] = {"l": l, "offsets": level, "masses": (heavy, light + level)}
    if channels.excitations is not None:
        own |= {"masses": (heavy, light), "excitations": level}
    if channels._waves:
        own["_waves"] = None
    neutral = {"charges": (0.0, 0.0), "coulomb": 0.0, "charge_radius": 0.0}
    wider: dict[str, Any] = {
        name: (*entries[:place], entry, *entries[place:])
        for name, entry in (own | neutral).items()
        if (entries := getattr(channels, name)) is not None
    }
    return replace(channels, **wider)


def _widened_state(state: BoundState, place: int) -> BoundState:
    """Its constant in the new channel is not known, and may be as large as the others."""
    return BoundState(
        state.kappa,
        np.insert(state.anc, place, 0),
        kappa_sigma=state.kappa_sigma,
        anc_sigma=np.insert(state.anc_sigma, place, np.abs(state.anc).max()),
    )


def _widened_covariance(data: ScatteringData, place: int) -> FloatArray | None:
    if data.covariance is None:
        return None
    a, b = np.triu_indices(len(data.channels) + 1)
    old = np.tile(np.repeat((a != place) & (b != place), 2), data.q.size)
    covariance = np.zeros((old.size, old.size))
    covariance[np.ix_(old, old)] = data.covariance
    return covariance
