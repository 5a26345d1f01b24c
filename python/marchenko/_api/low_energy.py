"""A result's scattering length and effective range, and what the tail of V does to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from marchenko._api.derived import rms_distance
from marchenko._direct.poles import EffectiveRange, effective_range
from marchenko._inverse.record import Record
from marchenko._inverse.refitting import PION_RANGE
from marchenko._physics.potential import Potential
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError

_POINTS = 600
_HELD = 0.9  # The share of the draws whose spread in r stands for a normal one.
_MEASURED = 5.0  # Errors by which V must stand out for its slope to be known.
_STEPS = np.geomspace(0.2, 1, 5)  # Of the last such radius: between which the slopes are taken.
# The exponent of an exponential grows by 1.5 in each step. That of a power grows by less than this
_STEADY = 1.25  # over all the steps, or over each of the last two if it is too slow for a meson,
_SLOW = 1.25  # which is if it takes more than so many pion ranges to fall by e.
_LEAST_POWER = 1.5  # What falls more slowly is a ripple or a Coulomb force.
_AT_EDGE = 0.8  # Of r_max: a V that is measured this far out is cut.
_FURTHER = 8.0  # Times r_max, out to which a tail is continued.
_NOTABLE = 1e-3  # Relative. A smaller change of a or r is worth no warning.


@dataclass(frozen=True)
class _Falloff:
    """V₁₁ = value (start/r)^power exp(rate (start − r)), beyond the last radius that shows it."""

    start: float
    value: float
    power: float = 0.0
    rate: float = 0.0

    def __call__(self, r: FloatArray) -> FloatArray:
        fall = (self.start / r) ** self.power * np.exp(self.rate * (self.start - r))
        return np.asarray(self.value * fall)


def result_effective_range(
    result: Record, draws: Sequence[Potential]
) -> tuple[EffectiveRange, list[str]]:
    """With the doubts about it."""
    channels, V = result.data.channels, result.potential
    own, *others = (effective_range(each, channels, V.r_max) for each in (V, *draws))
    a_sigma, r_spread = low_energy_errors(own, others)
    r = np.linspace(0, V.r_max, _POINTS)[1:]
    band = rms_distance(V(r), [draw(r) for draw in draws])
    # A barrier can weigh the tail so much that all draws agree, though V may as well have none.
    seen = (np.abs(V(r)) > band).any(axis=(1, 2))
    short = effective_range(V, channels, r[seen].max() if seen.any() else V.r_max)
    r_sigma = max(r_spread, abs(short.r - own.r))

    tail, errors = _shown_tail(r, V(r)[:, 0, 0], band[:, 0, 0]), np.array([a_sigma, r_sigma])
    shifts = np.zeros(2) if tail is None else _shifts(result, tail, own)
    decided = shifts > np.maximum(errors, _NOTABLE * np.abs([own.a, own.r]))
    a_sigma, r_sigma = np.hypot(errors, shifts).tolist()
    doubts = [_describe_tail(tail, decided.tolist(), V.r_max)] if tail and decided.any() else []
    return replace(own, a_sigma=a_sigma, r_sigma=r_sigma), doubts


def low_energy_errors(own: EffectiveRange, others: Sequence[EffectiveRange]) -> tuple[float, float]:
    """Those of a and r, from their values in the draws."""
    # A large a may pass through infinity, where its reciprocal is the gentle one.
    lengths = np.array([other.a for other in others])
    a_sigma = min(rms_distance(own.a, lengths), rms_distance(1 / own.a, 1 / lengths) * own.a**2)
    # r is infinite where a is zero, so one draw could decide its rms.
    reach = np.quantile([abs(other.r - own.r) for other in others], _HELD)
    return float(a_sigma), float(reach / NormalDist().inv_cdf((1 + _HELD) / 2))


def _shown_tail(r: FloatArray, V: FloatArray, band: FloatArray) -> _Falloff | None:
    """A power, or else an exponential if r_max cuts it."""
    measured = np.abs(V) > _MEASURED * band
    if not measured.any():
        return None
    last, edge = r[measured].max(), _AT_EDGE * r[-1]
    # Next to the cut, V makes up for what is missing beyond it, and so hides a power.
    for start in (last,) if last < edge else (edge, _STEPS[-2] * edge):
        value, powers = _exponents(r, V, start)
        outer = powers[-3:]
        is_slow = start > _SLOW * PION_RANGE * outer[-1] and outer.max() < _STEADY**2 * outer.min()
        if outer.min() > _LEAST_POWER and (is_slow or powers.max() < _STEADY * powers.min()):
            return _Falloff(start, value, power=powers[-2:].mean())
    value, powers = _exponents(r, V, edge)
    if last < edge or powers[-1] <= 0:
        return None
    return _Falloff(edge, value, rate=powers[-1] * np.log(_STEPS[-2]) / (_STEPS[-2] - 1) / edge)


def _exponents(r: FloatArray, V: FloatArray, radius: float) -> tuple[float, FloatArray]:
    """V at the radius, and −d log V / d log r on the way there; 0 where it does not fall."""
    values = np.interp(radius * _STEPS, r, V)
    ratios = values[:-1] / np.where(values[1:], values[1:], np.inf)
    return float(values[-1]), np.log(np.maximum(ratios, 1)) / np.diff(np.log(_STEPS))


def _shifts(result: Record, tail: _Falloff, own: EffectiveRange) -> FloatArray:
    """Of a and r, if V goes on as that tail."""
    V = result.potential

    def continued(r: FloatArray) -> FloatArray:
        values = np.array(V(np.minimum(r, V.r_max))) * (r <= V.r_max)[:, None, None]
        values[:, 0, 0] = np.where(r > tail.start, tail(np.maximum(r, tail.start)), values[:, 0, 0])
        return values

    try:
        other = effective_range(continued, result.data.channels, _FURTHER * V.r_max)
    except NumericalError:  # Under a barrier it may weigh more than a double holds.
        return np.full(2, np.inf)
    return np.abs([other.a - own.a, other.r - own.r])


def _describe_tail(tail: _Falloff, decided: list[bool], r_max: float) -> str:
    names = " and ".join(name for name, own in zip("ar", decided, strict=True) if own)
    shape = f"1/r^{tail.power:.2g}" if tail.power else f"exp(−r/{1 / tail.rate:.2g} fm)"
    cure = (
        "With a tail 1/r^n, a exists only if n > 2l + 3, and r only if n > 2l + 5."
        if tail.power
        else "Try a larger r_max."
    )
    return (
        f"The tail of V decides {names} of the effective-range expansion. It falls as {shape} "
        f"as far as the data show it, and is cut at {r_max:g} fm. The errors hold what it would "
        f"add out to {_FURTHER * r_max:g} fm. {cure}"
    )
