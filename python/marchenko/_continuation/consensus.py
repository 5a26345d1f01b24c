"""The poles on which rational fits of several orders, in several windows, agree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from marchenko._continuation.ratio import Window
from marchenko._continuation.surface import complex_energy, joining_sheets
from marchenko._continuation.windows import Choice, chosen_fits
from marchenko._physics.channels import is_charged
from marchenko._physics.samples import Samples
from marchenko._util.arrays import ComplexArray

_FIXED = 0.3  # Of its distance from the real axis: the largest error of a pole that counts.
_EXPLAINED = 2.0  # Times what the stated errors do to a pole: as far as the fits differ by noise.
_SAME = 0.5  # Of that distance: two fits whose poles are closer mean the same one.
_DISTINCT = 3.0  # Its errors, by which a further pole must stand apart from a surer one.
_STARTS = 20  # Along a window, at each of the
_START_ANGLES = (0.003, 0.15, 0.5)  # angles below the real axis.
DEEPEST_POLE = 1 / 3  # Of the last q: the depth of the deepest resonance next to the samples.
_AT_THRESHOLD = 0.1  # Likewise, the |q| of a pole below the first threshold,
_PAST_THRESHOLD = 0.5  # and in half widths, how far one may lie past a higher threshold.
_CROWDED = 2.0  # The −Im q / Re q beyond which a Coulomb force makes poles without end.
_ON_AXIS = 1e-5  # Re q over |q| of a virtual state.


@dataclass(frozen=True, eq=False)
class ShownPole:
    """Each `_sigma` holds the errors of the real and of the imaginary part."""

    opened: int  # The number of channels that radiate, which names the sheet.
    q: complex
    q_sigma: complex
    energy: complex
    energy_sigma: complex
    residues: ComplexArray  # (n,); T_aa → residues[a]/(energy − E), or NaN if it does not show
    residues_sigma: ComplexArray
    # Whether it lies next to the samples. Further off, a steady pole may stand for a left-hand cut.
    is_near: bool = False


@dataclass(frozen=True, eq=False)
class _Sighting:
    """A pole of one window's likeliest fit."""

    window: Window
    q: complex
    residue: complex
    q_moves: ComplexArray  # Independent errors, so their squares add.
    residue_moves: ComplexArray
    stated_error: float  # What the stated errors of the samples alone do to q.

    @property
    def error(self) -> float:
        return float(np.linalg.norm(self.q_moves))

    @property
    def is_fixed(self) -> bool:
        """Fits line a cut, as that of an unlisted channel, with faint poles that shift with the
        order. So the lower a pole's peak in T, the less may it move beyond what noise explains."""
        depth = -self.q.imag
        beyond_noise = self.error - _EXPLAINED * self.stated_error
        return bool(self.error < _FIXED * depth and beyond_noise < _FIXED * abs(self.residue))


def shown_poles(samples: Samples, threads: int = 1) -> list[ShownPole]:
    """The resonances and virtual states that the samples fix, by rising energy.

    They lie on the sheets that join the physical one. Their errors hold those of the samples, and
    the scatter among the fits. Samples without errors are taken to be as good as they are smooth.
    """
    with np.errstate(all="ignore"):  # Far from its samples a fit may overflow.
        choices, found = chosen_fits(samples, threads), []
        for opened, low, high in joining_sheets(samples.channels):
            own = [choice for choice in choices if _joins(choice.best.form.window, low, high)]
            sightings = [seen for choice in own for seen in _sightings(choice, opened, low, high)]
            windows = [choice.best.form.window for choice in own]
            found += [_summed_up(group, opened) for group in _agreed(sightings, windows)]
    found.sort(key=lambda pole: pole.energy.real)
    return [replace(pole, is_near=_is_near(pole, found, samples)) for pole in found]


def data_depth(samples: Samples) -> float:
    """How far below the real axis of q a resonance counts as next to the samples."""
    return DEEPEST_POLE * float(samples.q[-1])


def are_alike(q: complex, other: complex, error: float) -> bool:
    """Whether a second estimate, at a distance with this error, means the same pole."""
    return bool(abs(other - q) < min(_SAME * -q.imag + 2 * error, 2 * -q.imag))


def _is_near(pole: ShownPole, found: list[ShownPole], samples: Samples) -> bool:
    q, last = pole.q, samples.q[-1]
    if is_charged(samples.channels) and _CROWDED * q.real < -q.imag:
        return False
    if _overshoot(pole, samples) == 0:
        return bool(q.real < last and -q.imag < data_depth(samples))
    if pole.opened == np.count_nonzero(samples.channels.thresholds == 0) and q.real < -q.imag:
        return bool(abs(q) < _AT_THRESHOLD * last)
    # A resonance at a threshold may lie just past it on either sheet, and must not be lost.
    others = (other for other in found if _overshoot(other, samples) < _overshoot(pole, samples))
    return bool(
        _overshoot(pole, samples) < _PAST_THRESHOLD
        and -q.imag < data_depth(samples)
        and not any(abs(other.q - q) < -q.imag for other in others)
    )


def _overshoot(pole: ShownPole, samples: Samples) -> float:
    """How far its energy lies outside those at which its sheet joins, in half widths."""
    edges, square = np.append(samples.channels.thresholds, np.inf) ** 2, pole.q**2
    beyond = max(edges[pole.opened - 1] - square.real, square.real - edges[pole.opened], 0)
    return float(beyond / -square.imag) if square.imag else np.inf


def _joins(window: Window, low: float, high: float) -> bool:
    return bool(np.count_nonzero((low < window.q) & (window.q < high)) >= 2)


def _sightings(choice: Choice, opened: int, low: float, high: float) -> Iterator[_Sighting]:
    window = choice.best.form.window
    first, last = max(window.q[0], low), min(window.q[-1], high)
    starts = np.outer(np.linspace(first, last, _STARTS), np.exp(-1j * np.array(_START_ANGLES)))
    near_zero = last * np.outer([0.03, 0.1, 0.3], [-1j, 1 - 1j]) if low == 0 else []
    roots = choice.best.poles_from(np.append(starts, near_zero), opened)
    roots = roots[roots.imag < 0]
    is_copy = np.abs(roots - roots[:, None]) < 1e-3 * -roots.imag
    roots = roots[~np.triu(is_copy, 1).any(axis=0)]
    rival_roots = [rival.poles_from(roots, opened) for rival in choice.rivals]
    for q, *others in zip(roots, *rival_roots, strict=True):
        root = choice.best.root(q, opened)
        distances = np.nan_to_num(np.abs(np.subtract(others, q)), nan=np.inf)
        if not others or np.isinf(distances[middle := np.argsort(distances)[len(others) // 2]]):
            continue
        rival = choice.rivals[middle].root(others[middle], opened)
        yield _Sighting(
            window,
            q,
            root.residue,
            np.append(choice.scale * root.q_moves, _either_way(rival.q - q)),
            np.append(choice.scale * root.residue_moves, _either_way(rival.residue - root.residue)),
            choice.has_errors * float(np.linalg.norm(root.q_moves)),
        )


def _either_way(shift: complex) -> ComplexArray:
    """Errors of this size in all, since the direction of one shift says little."""
    return np.array([shift / 2**0.5, 1j * shift / 2**0.5])


def _agreed(sightings: list[_Sighting], windows: Sequence[Window]) -> Iterator[list[_Sighting]]:
    """Those of one pole, the surest first, if most of the windows that hold it have one."""
    left = sorted((seen for seen in sightings if np.isfinite(seen.error)), key=lambda s: s.error)
    while left:
        surest = left.pop(0)
        depth = -surest.q.imag
        if not surest.is_fixed:
            continue
        group = {surest.window: surest}
        for seen in left:
            if are_alike(surest.q, seen.q, seen.error):
                group.setdefault(seen.window, seen)
        left = [
            seen
            for seen in left
            if seen not in group.values() and abs(seen.q - surest.q) > _DISTINCT * seen.error
        ]
        own = [window for window in windows if window.a == surest.window.a]
        ends = np.clip(surest.q.real + np.array([-depth, depth]), own[0].q[0], own[0].q[-1])
        holding = [window for window in own if window.q[0] <= ends[0] and ends[1] <= window.q[-1]]
        votes = [window in group for window in {*holding, surest.window}]
        if 2 * sum(votes) > len(votes):
            yield list(group.values())


def _summed_up(group: list[_Sighting], opened: int) -> ShownPole:
    surest, channels = group[0], group[0].window.channels
    is_virtual = abs(surest.q.real) < _ON_AXIS * abs(surest.q)
    q = 1j * surest.q.imag if is_virtual else surest.q
    energy, slope = map(complex, complex_energy(channels, q))
    q_moves = _with_scatter([(seen.q, seen.q_moves) for seen in group])
    q_moves = q_moves - is_virtual * q_moves.real
    residues, errors = np.full((2, len(channels)), complex(np.nan, np.nan))
    for a in {seen.window.a for seen in group}:
        own = [(seen.residue, seen.residue_moves) for seen in group if seen.window.a == a]
        residues[a], errors[a] = slope * own[0][0], _deviations(slope * _with_scatter(own))
    return ShownPole(
        opened, q, _deviations(q_moves), energy, _deviations(slope * q_moves), residues, errors
    )


def _with_scatter(estimates: list[tuple[complex, ComplexArray]]) -> ComplexArray:
    """The errors of the first, and as much more as the others differ beyond their own errors."""
    (value, moves), *others = estimates
    if not others:
        return moves
    own = np.linalg.norm(moves)
    pulls = [abs(other - value) / np.hypot(own, np.linalg.norm(errors)) for other, errors in others]
    return moves * max(1.0, float(np.median(pulls)))


def _deviations(moves: ComplexArray) -> complex:
    return complex(np.linalg.norm(moves.real), np.linalg.norm(moves.imag))
