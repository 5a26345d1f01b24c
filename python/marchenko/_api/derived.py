"""What follows from a result's potential, with errors from the spread of its draws."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from marchenko._core import PoleSearch
from marchenko._direct.poles import EffectiveRange, Pole, Poles, as_pole, effective_range
from marchenko._direct.solver import native_potential, scatter
from marchenko._inverse.record import Record
from marchenko._physics.data import ScatteringData
from marchenko._physics.observables import Observables, observables_of, phases_of
from marchenko._physics.potential import Potential
from marchenko._util.arrays import FloatArray, frozen

DRAWS = 40  # They fix an error to 11%.
_MOST_LOST = 0.25  # The share of draws that may lack a pole.
# Ripples within the band make poles π/r_max apart. One that wanders by this share of that, and
# lies deeper than _SHALLOW/r_max, where ripples can reach, is theirs and not the data's.
_WANDERING = 0.2
_SHALLOW = 0.25
_FAINT_SHARE = 0.15  # Of its width, below which the measured channels hardly show a resonance.
_CURVE_POINTS = 600


def result_poles(result: Record, draws: Sequence[Potential], threads: int) -> Poles:
    channels, r_max = result.data.channels, result.potential.r_max
    q_max = min(float(result.data.q.max()), np.nextafter(PoleSearch.LONGEST / r_max, 0))
    own, *others = (native_potential(V, channels, r_max) for V in (result.potential, *draws))
    search = PoleSearch(own, channels._native, q_max, _depth(result, draws, q_max), [], threads)
    kept = []
    for native, *followed in zip(search.poles(), *map(search.follow, others), strict=True):
        assert native is not None
        pole, found = as_pole(native), [as_pole(other) for other in followed if other is not None]
        if len(found) < (1 - _MOST_LOST) * len(draws):
            continue
        pole = _with_errors(pole, found)
        is_fixed = abs(pole.q_sigma) * r_max < _WANDERING * np.pi
        if is_fixed or -pole.q.imag * r_max < _SHALLOW:
            kept.append(replace(pole, caveats=(*pole.caveats, *_caveats(pole, result))))
    return Poles(kept, channels, q_max, search.depth())


def result_effective_range(result: Record, draws: Sequence[Potential]) -> EffectiveRange:
    channels, r_max = result.data.channels, result.potential.r_max
    own, *others = (effective_range(V, channels, r_max) for V in (result.potential, *draws))
    # A large a may pass through infinity, where its reciprocal is the gentle one.
    lengths = np.array([other.a for other in others])
    through_zero = _spread(own.a, lengths)
    through_infinity = _spread(1 / own.a, 1 / lengths) * own.a**2
    # A barrier can weigh the tail so much that all draws agree, though V may as well have none.
    short = effective_range(result.potential, channels, _significant_range(result.potential, draws))
    return replace(
        own,
        a_sigma=float(min(through_zero, through_infinity)),
        r_sigma=max(float(_spread(own.r, [other.r for other in others])), abs(short.r - own.r)),
    )


def _significant_range(V: Potential, draws: Sequence[Potential]) -> float:
    """The radius beyond which V is within its error of zero."""
    r = np.linspace(0, V.r_max, _CURVE_POINTS)[1:]
    own = V(r)
    seen = (np.abs(own) > _spread(own, [other(r) for other in draws])).any(axis=(1, 2))
    return float(r[seen].max() if seen.any() else V.r_max)


def result_observables(
    result: Record, draws: Sequence[Potential], x: str, q: FloatArray
) -> Observables:
    curve = own_curve(result, q)
    guide = phases_of(curve).delta[np.searchsorted(curve.q, q)]
    own, *others = (
        observables_of(scatter(V, curve.channels, q, V.r_max), x, near=guide)
        for V in (result.potential, *draws)
    )
    errors: dict[str, Any] = {
        f"{name}_sigma": frozen(_spread(getattr(own, name), [getattr(o, name) for o in others]))
        for name in ("delta", "eta", "epsilon", "T")
    }
    return replace(own, **errors)


def own_curve(result: Record, q: FloatArray) -> ScatteringData:
    """The potential's S on a grid that is fine enough to follow, and includes these momenta."""
    channels, V = result.data.channels, result.potential
    fine = np.union1d(np.linspace(0, q.max(), _CURVE_POINTS), q)
    fine = fine[fine > 0]
    S = scatter(V, channels, fine, V.r_max, tol=1e-6).S
    return ScatteringData(channels, fine, S, bound_states=result.recomputed.bound_states)


def _depth(result: Record, draws: Sequence[Potential], q_max: float) -> float:
    """How far below the real axis the error of V's tail would change S by about 1."""
    r = np.linspace(0, result.potential.r_max)[1:]
    sigma = _spread(result.potential(r), [V(r) for V in draws]).max(axis=(1, 2))
    outer = (r >= min(result.resolved_radius, r[-1] / 2)) & (sigma > 0)
    depths = np.log(np.maximum(4 * q_max**2 / sigma[outer], np.e)) / (2 * r[outer])
    return float(depths.min(initial=np.inf))


def _caveats(pole: Pole, result: Record) -> Iterator[str]:
    if pole.kind != "resonance":
        return
    opened, q = np.array(pole.sheet) < 0, np.unique(result.data.q)
    if (pole.q**2).real < result.data.channels.thresholds[opened].max() ** 2:
        yield "lies below the threshold of its sheet"
    unmeasured = [a for a, b in result.assumed_elements if a == b]
    if pole.partial_widths[unmeasured].sum() > (1 - _FAINT_SHARE) * pole.partial_widths.sum():
        yield "decays mostly into an unmeasured channel"
    if np.diff([0, *q, np.inf])[np.searchsorted(q, pole.q.real)] > -4 * pole.q.imag:
        yield "is narrower than the samples resolve"


def _with_errors(pole: Pole, others: Sequence[Pole]) -> Pole:
    def spread(name: str) -> NDArray[Any]:
        return _spread(getattr(pole, name), [getattr(other, name) for other in others])

    return replace(
        pole,
        q_sigma=complex(spread("q")),
        energy_sigma=complex(spread("energy")),
        width_sigma=float(spread("width")),
        residues_sigma=frozen(spread("residues")),
        partial_widths_sigma=frozen(spread("partial_widths")),
    )


def _spread(centre: ArrayLike, values: ArrayLike) -> NDArray[Any]:
    """The rms distance; of the real and the imaginary part apart."""
    misses = np.subtract(values, centre)
    real, imaginary = (np.sqrt(np.mean(part**2, axis=0)) for part in (misses.real, misses.imag))
    return np.asarray(real + 1j * imaginary if np.iscomplexobj(misses) else real)
