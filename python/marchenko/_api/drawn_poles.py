"""The poles of a result's potential, each followed through the draws."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marchenko._api.derived import rms_distance
from marchenko._continuation.surface import continued_momenta
from marchenko._core import LONGEST_SEARCH, follow_poles, search_poles
from marchenko._direct.poles import Pole, as_pole
from marchenko._direct.solver import native_potential
from marchenko._inverse.record import Record
from marchenko._physics.channels import Channels
from marchenko._physics.potential import Potential
from marchenko._util.arrays import frozen
from marchenko._util.threads import in_threads

_MOST_LOST = 0.25  # The share of draws that may lack a pole.
# Ripples within the band make poles π/r_max apart. One that wanders by this share of that, and
# lies deeper than _SHALLOW/r_max, where ripples can reach, is theirs and not the data's.
_WANDERING = 0.2
_SHALLOW = 0.25
_CURTAIN = 8.0  # Over r_max. Further down even a tail of 1e-7 of V makes a row of poles.
_ROUNDING = 1e-6  # Relative: two searches that end this close have found one pole.


Place = tuple[int, complex]  # How many channels radiate, and the first one's momentum.


@dataclass(frozen=True, eq=False)
class DrawnPole:
    pole: Pole  # with the spread of the draws as its errors
    is_searched: bool  # or else found only by looking at a given place
    is_lost: bool  # in many draws
    is_ripple: bool


@dataclass(frozen=True, eq=False)
class DrawnPoles:
    poles: list[DrawnPole]
    q_max: float
    depth: float


def drawn_poles(
    result: Record, draws: Sequence[Potential], places: Sequence[Place], threads: int
) -> DrawnPoles:
    """Those as far down as the band lets a search see, and any that lie at these places."""
    channels, V, r_max = result.data.channels, result.potential, result.potential.r_max
    q_max = min(float(result.data.q.max()), float(np.nextafter(LONGEST_SEARCH / r_max, 0)))
    limit = band_depth(V, draws, result.resolved_radius, q_max)
    own = native_potential(V, channels, r_max)
    native, depth = search_poles(own, channels._native, q_max, limit, [], threads)
    searched = list(map(as_pole, native))
    poles = list(searched)
    reachable = [at for at in places if -_leading(channels, *at).imag * r_max < _CURTAIN]
    for pole in followed_poles(V, channels, q_max, reachable):
        if pole and pole.q.imag < 0 and not any(_is_same(pole, other) for other in poles):
            poles.append(pole)
    at = [(pole.sheet.count(-1), pole.q) for pole in poles]
    followed = in_threads(lambda draw: followed_poles(draw, channels, q_max, at), draws, threads)
    drawn = [
        judged_pole(pole, [own[k] for own in followed], r_max, is_searched=pole in searched)
        for k, pole in enumerate(poles)
    ]
    return DrawnPoles(drawn, q_max, depth)


def followed_poles(
    V: Potential, channels: Channels, q_max: float, at: Sequence[Place]
) -> list[Pole | None]:
    """The one next to each place, if there is any. Bound states come in turn, the deepest first."""
    guesses = [(opened, _leading(channels, opened, q)) for opened, q in at]
    deepest = max([1 / V.r_max, *(-k.imag for _, k in guesses)])
    sampled = native_potential(V, channels, V.r_max)
    found = follow_poles(sampled, channels._native, q_max, deepest, guesses) if at else []
    return [pole and as_pole(pole) for pole in found]


def judged_pole(
    pole: Pole, followed: Sequence[Pole | None], r_max: float, *, is_searched: bool
) -> DrawnPole:
    """By what has become of it in each draw."""
    found = [other for other in followed if other is not None]
    measured, is_lost = _with_errors(pole, found), len(found) < (1 - _MOST_LOST) * len(followed)
    wanders = is_lost or abs(measured.q_sigma) * r_max > _WANDERING * np.pi
    return DrawnPole(measured, is_searched, is_lost, wanders and -pole.q.imag * r_max > _SHALLOW)


def _leading(channels: Channels, opened: int, q: complex) -> complex:
    """The momentum of the highest channel that radiates."""
    return complex(continued_momenta(channels, np.array([q]), opened)[0, max(opened - 1, 0)])


def _is_same(pole: Pole, other: Pole) -> bool:
    return pole.sheet == other.sheet and abs(pole.q - other.q) < _ROUNDING * abs(pole.q)


def band_depth(own: Potential, draws: Sequence[Potential], resolved: float, q_max: float) -> float:
    """How far below the real axis the error of V's tail would change S by about 1."""
    r = np.linspace(0, own.r_max)[1:]
    sigma = rms_distance(own(r), [V(r) for V in draws]).max(axis=(1, 2))
    outer = (r >= min(resolved, r[-1] / 2)) & (sigma > 0)
    depths = np.log(np.maximum(4 * q_max**2 / sigma[outer], np.e)) / (2 * r[outer])
    return float(depths.min(initial=np.inf))


def _with_errors(pole: Pole, others: Sequence[Pole]) -> Pole:
    def spread(name: str) -> NDArray[Any]:
        own = getattr(pole, name)
        # What no draw has is as uncertain as it is large.
        return rms_distance(own, [getattr(other, name) for other in others] or [0 * own])

    return with_sigmas(pole, spread)


def with_sigmas(pole: Pole, sigma_of: Callable[[str], NDArray[Any]]) -> Pole:
    """With the error of each of its values, given by that value's name."""
    return replace(
        pole,
        q_sigma=complex(sigma_of("q")),
        energy_sigma=complex(sigma_of("energy")),
        width_sigma=float(sigma_of("width")),
        residues_sigma=frozen(sigma_of("residues")),
        partial_widths_sigma=frozen(sigma_of("partial_widths")),
    )
