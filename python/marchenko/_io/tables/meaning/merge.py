"""Bringing the parameters from all files onto one grid of momenta.

A momentum that was measured several times, with errors, has a point of the grid for each time:
how far the measurements disagree says how good their errors are.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import scipy

from marchenko._io.tables.meaning.parameters import FileSeries
from marchenko._io.tables.meaning.roles import Parameter
from marchenko._physics.screening import merge_duplicates
from marchenko._util.arrays import BoolArray, FloatArray, IntArray

# Momenta this close, in proportion, differ only by the rounding in a conversion of units.
_SAME_MOMENTUM = 1e-10
# An interpolation that is less sure than this (0.06° in a phase) deserves a warning.
_INTERPOLATION_TOLERANCE = 1e-3
# Two files this far apart on most of their common range (6° in a phase) are not of one wave.
_OTHER_WAVE = 0.1


@dataclass(frozen=True, eq=False)
class Track:
    """One parameter on the grid. `is_listed` marks the energies of the files that hold it."""

    value: FloatArray
    error: FloatArray
    is_listed: BoolArray


@dataclass(frozen=True, eq=False)
class CommonGrid:
    q: FloatArray  # never falling
    files: Sequence[FileSeries]
    points: list[IntArray]  # for each file, the index in q of each of its rows

    def locate(self, point: int) -> str:
        return " with ".join(
            file.locate(int(np.argmax(points == point)))
            for file, points in zip(self.files, self.points, strict=True)
            if point in points
        )


def common_grid(files: Sequence[FileSeries], *, has_default_error: bool) -> CommonGrid:
    q = np.unique(np.concatenate([file.q for file in files]))
    q = q[np.diff(q, prepend=-np.inf) > _SAME_MOMENTUM * q]
    momenta = [np.searchsorted(q, file.q, side="right") - 1 for file in files]
    repeats = _number_repeats(files, momenta, has_default_error)
    counts = np.ones(q.size, dtype=np.intp)
    np.maximum.at(counts, np.concatenate(momenta), np.concatenate(repeats) + 1)
    starts = np.cumsum(counts) - counts
    points = [starts[own] + repeat for own, repeat in zip(momenta, repeats, strict=True)]
    return CommonGrid(np.repeat(q, counts), files, points)


def _number_repeats(
    files: Sequence[FileSeries], momenta: list[IntArray], has_default_error: bool
) -> list[IntArray]:
    """For each row, which measurement of its momentum it belongs to, counted from 0.

    Rows share one if they give different parameters, copy each other, or have no errors.
    """
    is_shared = np.bincount(np.concatenate(momenta)) > 1
    count: dict[tuple[int, Parameter], int] = defaultdict(int)  # of the measurements so far
    first_with: dict[tuple[int, Parameter, float], int] = {}
    held: dict[tuple[int, Parameter, int], float] = {}
    repeats = [np.zeros_like(own) for own in momenta]
    for file, own, numbers in zip(files, momenta, repeats, strict=True):
        for row in np.flatnonzero(is_shared[own]):
            at = int(own[row])
            measured = {
                p: float(values[row])
                for p, values in file.values.items()
                if not np.isnan(values[row]) and (has_default_error or file.errors[p][row] > 0)
            }
            candidates = (first_with.get((at, p, x), count[at, p]) for p, x in measured.items())
            number = max(candidates, default=0)
            if any(held.get((at, p, number), x) != x for p, x in measured.items()):
                number = max(count[at, p] for p in measured)
            for p, x in measured.items():
                first_with.setdefault((at, p, x), number)
                held[at, p, number], count[at, p] = x, max(count[at, p], number + 1)
            numbers[row] = number
    return repeats


def gather(grid: CommonGrid, notes: list[str], doubts: list[str]) -> dict[Parameter, Track]:
    """Each parameter on the grid, with the rows that share a point merged."""
    tracks, repeats = {}, 0
    for parameter in dict.fromkeys(p for file in grid.files for p in file.values):
        tracks[parameter], count = _gather_one(grid, parameter)
        repeats = max(repeats, count)
        doubts += _compare_files([f for f in grid.files if parameter in f.values], parameter)
    if repeats:
        notes.append(f"Merged {repeats} row(s) that repeat an energy.")
    if again := np.sum(np.diff(grid.q) == 0):
        notes.append(f"{again} row(s) measure an energy again, and count as independent.")
    return tracks


def _gather_one(grid: CommonGrid, parameter: Parameter) -> tuple[Track, int]:
    holders = [k for k, file in enumerate(grid.files) if parameter in file.values]
    points = np.concatenate([grid.points[k] for k in holders])
    values = np.concatenate([grid.files[k].values[parameter] for k in holders])
    errors = np.concatenate([grid.files[k].errors[parameter] for k in holders])
    given = np.flatnonzero(~np.isnan(values))
    order = given[np.argsort(points[given], kind="stable")]

    def locate(position: int) -> str:
        rows = [(k, row) for k in holders for row in range(grid.files[k].q.size)]
        k, row = rows[int(order[position])]
        return grid.files[k].locate(row)

    at, values = points[order], values[order]
    if parameter.kind in ("delta", "epsilon"):
        leading = values[np.searchsorted(grid.q[at], grid.q[at])]
        values -= np.pi * np.round((values - leading) / np.pi)
    first, pooled, error = merge_duplicates(
        at.astype(float), values, errors[order], locate, str(parameter)
    )
    size = grid.q.size
    track = Track(np.full(size, np.nan), np.full(size, np.nan), np.zeros(size, dtype=bool))
    track.value[at[first]], track.error[at[first]] = pooled, error
    track.is_listed[:] = np.isin(grid.q, grid.q[points])
    _share_among_repeats(grid.q, track)
    return track, at.size - first.size


def _share_among_repeats(q: FloatArray, track: Track) -> None:
    """Repeats that lack a parameter take it from the first that has it, and split its weight."""
    known = np.flatnonzero(~np.isnan(track.value))
    lacking = np.flatnonzero(np.isnan(track.value) & np.isin(q, q[known]))
    donors = known[np.searchsorted(q[known], q[lacking])]
    track.error[:] *= np.sqrt(1 + np.bincount(donors, minlength=q.size))
    track.value[lacking], track.error[lacking] = track.value[donors], track.error[donors]


def _compare_files(files: list[FileSeries], parameter: Parameter) -> list[str]:
    """Catch files of different waves that call their phases by one name."""
    if parameter.kind != "delta":
        return []
    doubts = []
    for first, second in pairwise(files):
        known = np.flatnonzero(~np.isnan(first.values[parameter]))
        known = known[np.argsort(first.q[known])]
        curve = np.unwrap(first.values[parameter][known], period=np.pi)
        expected = np.interp(second.q, first.q[known], curve, left=np.nan, right=np.nan)
        gap = np.abs(np.sin(expected - second.values[parameter]))
        allowed = _OTHER_WAVE + 5 * np.nan_to_num(second.errors[parameter])
        if 2 * np.sum(gap > allowed) > np.sum(~np.isnan(gap)):
            doubts.append(
                f"{Path(first.name).name} and {Path(second.name).name} both give {parameter}, but "
                "disagree. If they hold different waves, name their columns delta1 and delta2."
            )
    return doubts


def align(
    q: FloatArray, tracks: dict[Parameter, Track], notes: list[str], doubts: list[str]
) -> None:
    """Make parameters that are needed together known together, in place.

    Where their files have different energies, the coarsest grid is kept and the finer ones are
    interpolated to it, so that the result claims no more points than were measured.
    """
    listed = np.array([track.is_listed for track in tracks.values()])
    started = np.logical_or.accumulate(listed, axis=1)
    unfinished = np.logical_or.accumulate(listed[:, ::-1], axis=1)[:, ::-1]
    overlap = (started & unfinished).all(axis=0)
    is_new = np.diff(q, prepend=-np.inf) > 0
    kept = overlap & listed[np.argmin((listed & overlap & is_new).sum(axis=1))]
    for parameter, track in tracks.items():
        wanted = kept & ~track.is_listed
        if wanted.any():
            uncertainty = _interpolate(q, track, wanted, parameter.kind in ("delta", "epsilon"))
            count = np.sum(wanted & is_new)
            notes.append(f"Interpolated {parameter} to {count} energies of another file.")
            if np.any(uncertainty > np.fmax(_INTERPOLATION_TOLERANCE, track.error[wanted])):
                doubts.append(
                    f"{parameter} had to be interpolated to the energies of another file, which "
                    f"is uncertain by {uncertainty.max():.1g}; give the files the same energies."
                )
        track.value[overlap & ~kept] = np.nan


def _interpolate(q: FloatArray, track: Track, wanted: BoolArray, is_angle: bool) -> FloatArray:
    """Fill in the `wanted` points by a spline, and return its distance from one of lower degree."""
    (x, y, error), at = _weighted_means(q, track), q[wanted]
    if x.size < 2:
        return np.zeros(at.size)
    smooth = np.unwrap(y, period=np.pi) if is_angle else y
    degree = min(3, x.size - 1)
    best, rough = (
        scipy.interpolate.make_interp_spline(x, smooth, k)(at) for k in (degree, degree - 1)
    )
    # Each new value stays on the branch of the given value below it.
    branch = (y - smooth)[np.maximum(np.searchsorted(x, at) - 1, 0)]
    inside = (x[0] < at) & (at < x[-1])
    track.value[wanted] = np.where(inside, best + branch, np.nan)
    _, momentum, repeats = np.unique(at, return_inverse=True, return_counts=True)
    track.error[wanted] = np.interp(at, x, error) * np.sqrt(repeats[momentum])
    return np.where(inside, np.abs(best - rough), 0)


def _weighted_means(q: FloatArray, track: Track) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each momentum at which the parameter is known, with the weighted mean and its error."""
    known = ~np.isnan(track.value)
    x, momentum = np.unique(q[known], return_inverse=True)
    errors, least = track.error[known], np.full(x.size, np.nan)
    np.fmin.at(least, momentum, errors)
    weights = np.nan_to_num((least[momentum] / errors) ** 2, nan=1)
    total = np.bincount(momentum, weights)
    return x, np.bincount(momentum, weights * track.value[known]) / total, least / np.sqrt(total)
