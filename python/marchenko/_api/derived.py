"""What follows from a result's potential, with errors from the spread of its draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from marchenko._direct.solver import scatter
from marchenko._inverse.record import Record
from marchenko._physics.data import ScatteringData
from marchenko._physics.observables import Observables, observables_of, phases_of
from marchenko._physics.potential import Potential
from marchenko._util.arrays import FloatArray, frozen

DRAWS = 40  # They fix an error to 11%.
MOST_DRAWS = 100_000  # That a user may ask for.
_CURVE_POINTS = 600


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
        f"{name}_sigma": frozen(
            rms_distance(getattr(own, name), [getattr(o, name) for o in others])
        )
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


def rms_distance(centre: ArrayLike, values: ArrayLike) -> NDArray[Any]:
    """The rms distance; of the real and the imaginary part apart."""
    misses = np.subtract(values, centre)
    real, imaginary = (np.sqrt(np.mean(part**2, axis=0)) for part in (misses.real, misses.imag))
    return np.asarray(real + 1j * imaginary if np.iscomplexobj(misses) else real)
