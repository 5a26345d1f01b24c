"""Bringing the parameters from all files onto one grid of momenta."""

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
    q: FloatArray  # strictly rising
    files: Sequence[FileSeries]
    points: list[IntArray]  # for each file, the index in q of each of its rows

    def locate(self, point: int) -> str:
        return " with ".join(
            file.locate(int(np.argmax(points == point)))
            for file, points in zip(self.files, self.points, strict=True)
            if point in points
        )


def common_grid(files: Sequence[FileSeries]) -> CommonGrid:
    q = np.unique(np.concatenate([file.q for file in files]))
    q = q[np.diff(q, prepend=-np.inf) > _SAME_MOMENTUM * q]
    return CommonGrid(q, files, [np.searchsorted(q, file.q, side="right") - 1 for file in files])


def gather(grid: CommonGrid, notes: list[str], doubts: list[str]) -> dict[Parameter, Track]:
    """Each parameter on the grid, with its duplicates merged."""
    tracks, repeats = {}, 0
    for parameter in dict.fromkeys(p for file in grid.files for p in file.values):
        tracks[parameter], count = _gather_one(grid, parameter)
        repeats = max(repeats, count)
        doubts += _compare_files([f for f in grid.files if parameter in f.values], parameter)
    if repeats:
        notes.append(f"Merged {repeats} row(s) that repeat an energy.")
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
        values -= np.pi * np.round((values - values[np.searchsorted(at, at)]) / np.pi)
    first, pooled, error = merge_duplicates(
        grid.q[at], values, errors[order], locate, str(parameter)
    )
    size = grid.q.size
    track = Track(np.full(size, np.nan), np.full(size, np.nan), np.zeros(size, dtype=bool))
    track.value[at[first]], track.error[at[first]], track.is_listed[points] = pooled, error, True
    return track, at.size - first.size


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
    kept = overlap & listed[np.argmin((listed & overlap).sum(axis=1))]
    for parameter, track in tracks.items():
        wanted = kept & ~track.is_listed
        if wanted.any():
            uncertainty = _interpolate(q, track, wanted, parameter.kind in ("delta", "epsilon"))
            notes.append(f"Interpolated {parameter} to {wanted.sum()} energies of another file.")
            if np.any(uncertainty > np.fmax(_INTERPOLATION_TOLERANCE, track.error[wanted])):
                doubts.append(
                    f"{parameter} had to be interpolated to the energies of another file, which "
                    f"is uncertain by {uncertainty.max():.1g}; give the files the same energies."
                )
        track.value[overlap & ~kept] = np.nan


def _interpolate(q: FloatArray, track: Track, wanted: BoolArray, is_angle: bool) -> FloatArray:
    """Fill in the `wanted` points by a spline, and return its distance from one of lower degree."""

    known = ~np.isnan(track.value)
    x, y, at = q[known], track.value[known], q[wanted]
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
    track.error[wanted] = np.interp(at, x, track.error[known])
    return np.where(inside, np.abs(best - rough), 0)
