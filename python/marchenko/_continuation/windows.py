"""Overlapping windows of the samples, and the rational fits that each of them supports."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from marchenko._continuation.ratio import Form, Ratio, Window, rising_ratios
from marchenko._physics.channels import is_open
from marchenko._physics.covariance import covariance_root
from marchenko._physics.samples import Samples
from marchenko._util.threads import in_threads

_FEWEST_ROWS = 5  # Of any fit,
_FEWEST_IN_PART = 12  # and of a window that is only a part of the table.
_PARTS = (1, 2, 4)  # The table's length over a window's.
_MOST_PARAMETERS = 36  # Beyond this the powers of the variable are too alike for a double.
_FILLED = 0.6  # The most parameters for each real number in a window.
_PATIENCE = 4  # Further terms that bring no gain, after which only noise is left to fit.
_RIVALS = 3
_AS_LIKELY = 6.0  # A score that is worse by this is 20 times less likely.
_UNITARY = 1e-7  # A row whose |S| is this close to 1 holds one number and not two.
_FINEST = 1e-11  # The least scatter that is believed of T.


@dataclass(frozen=True, eq=False)
class Choice:
    """A window's likeliest fit, and the next best ones that meet its samples as well."""

    best: Ratio
    rivals: list[Ratio]
    scale: float  # The factor by which the samples scatter more than their errors say.
    has_errors: bool  # If not, they count as 1, and `scale` is the scatter itself.


def chosen_fits(samples: Samples, threads: int) -> list[Choice]:
    """For each window of each diagonal element that was measured."""

    def choose(window: Window) -> Choice:
        with np.errstate(all="ignore"):  # A poor fit may overflow.
            return _choose(window, has_errors=samples.sigma is not None)

    windows = [window for a in range(len(samples.channels)) for window in _windows(samples, a)]
    return in_threads(choose, windows, min(threads, len(windows)))


def _windows(samples: Samples, a: int) -> Iterator[Window]:
    n, S = len(samples.channels), samples.S[:, a, a]
    known = np.flatnonzero(is_open(samples.channels, samples.q)[:, a] & ~np.isnan(S))
    sigma = np.ones(S.size) if samples.sigma is None else samples.sigma[:, a, a] / 2
    for parts in _PARTS:
        length = known.size // parts
        if length < (_FEWEST_ROWS if parts == 1 else _FEWEST_IN_PART):
            return
        for first in np.linspace(0, known.size - length, 2 * parts - 1).round().astype(int):
            rows, noise = known[first : first + length], None
            if samples.q[rows[0]] == samples.q[rows[-1]]:
                continue
            if samples.covariance is not None:
                real_parts = rows * n * (n + 1) + a * (2 * n - a + 1)
                own = np.add.outer(real_parts, [0, 1]).ravel()
                noise = covariance_root(samples.covariance[np.ix_(own, own)]) / 2
            T = (S[rows] - 1) / 2j
            yield Window(samples.channels, a, samples.q[rows], T, sigma[rows], noise)


def _forms(window: Window, is_lossy: bool) -> Iterator[Form]:
    channels, (first, last) = window.channels, window.q[[0, -1]]
    distances = np.abs(channels.thresholds - (first + last) / 2)
    distances[window.a] = np.inf
    nearest = int(np.argmin(distances))
    is_charged = bool(channels.coulomb and channels.coulomb[window.a])
    for is_whole in (True, False)[: 1 + is_charged]:
        yield Form(window, None, is_lossy, is_whole)
        if is_lossy:
            yield Form(window, None, False, is_whole)
        if distances[nearest] < 1.5 * (last - first):
            yield Form(window, nearest, False, is_whole)
            if is_lossy:
                yield Form(window, nearest, True, is_whole)


def _choose(window: Window, *, has_errors: bool) -> Choice:
    """By the Bayesian information criterion, with the scale of the errors left free above 1."""
    lossy = np.count_nonzero(np.abs(np.abs(1 + 2j * window.T) - 1) > _UNITARY)
    points = window.q.size + lossy

    def variance(ratio: Ratio) -> float:
        return max(ratio.squares / (points - ratio.freedom), 1.0 if has_errors else _FINEST**2)

    def score(ratio: Ratio) -> float:
        own = variance(ratio)
        return float(ratio.squares / own + points * np.log(own) + ratio.freedom * np.log(points))

    ratios: list[Ratio] = []
    for form in _forms(window, bool(lossy)):
        scores = []
        for ratio in rising_ratios(form, min(_MOST_PARAMETERS, int(_FILLED * points))):
            ratios.append(ratio)
            scores.append(score(ratio))
            if np.argmin(scores) < len(scores) - _PATIENCE:
                break
    best, *others = sorted(ratios, key=score)

    def is_too_plain(ratio: Ratio) -> bool:
        return ratio.freedom <= best.freedom and score(ratio) > score(best) + _AS_LIKELY

    # A fit that has used all the parameters it may has only plainer rivals.
    rivals = sorted(others, key=is_too_plain)[:_RIVALS]
    return Choice(best, rivals, float(np.sqrt(variance(best))), has_errors)
