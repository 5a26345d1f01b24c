"""A second inversion, with an r_max that suits the force which the first one found.

Out to r_max the priors allow a faint tail. Room beyond the end of the force so widens the errors of
all that weighs large radii, such as the scattering length.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from marchenko._direct.misfit import independent_points
from marchenko._inverse.default_range import followed_range
from marchenko._inverse.record import Record
from marchenko._physics.screening import screen
from marchenko._util.errors import NumericalError

Inversion = Callable[[float], Record]  # of the same data, at this r_max

PION_RANGE = 1.41  # fm, ħ/mc. No strong force falls more slowly than with this length.
# A tail that sinks into the band may be the pion's, and has this much room to fall a hundredfold.
_UNSEEN_TAIL = PION_RANGE * np.log(100)
_LARGEST_NUCLEUS = 20.0  # fm. A force that is seen further out is another, and may not end at all.
_SEEN = 3.0  # Errors by which V must stand out.
_POINTS = 600
_ALIKE = 1.15  # The ratio of two rms misfits that chance explains, for data without errors,
_ALIKE_CHI2 = 6.0  # and otherwise the difference of their χ².
_FAR_TOO_LONG = 2.0  # Times the range of the force. Less is not worth a second inversion.
_AT_THE_EDGE = 0.9  # Of r_max.
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 2.5  # Of an r_max that cuts the force.


def _seen_range(result: Record) -> float:
    """The radius beyond which a refined V is within its band of zero."""
    assert result._band is not None
    r = np.linspace(0, result.potential.r_max, _POINTS)[1:]
    seen = (np.abs(result.potential(r)) > _SEEN * result._band(r)).any(axis=(1, 2))
    return float(r[seen].max(initial=0))


def shortened(result: Record, inversion: Inversion, excess: float) -> Record:
    """One that ends with the force, if r_max is `excess` times as long and the data allow that."""
    if not result.converged or result.assumed_elements:
        return result
    seen = _seen_range(result)
    if not 0 < seen < _LARGEST_NUCLEUS or result.potential.r_max < excess * (seen + _UNSEEN_TAIL):
        return result
    other = _sound(inversion, seen + _UNSEEN_TAIL, result)
    return result if other is None or _fits_better(result, other) else other


def with_suited_range(result: Record, inversion: Inversion) -> Record:
    """For an r_max that was only guessed. It may also grow, as far as the samples can follow."""
    if result.converged is None or result.assumed_elements:
        return result
    r_max, longest = result.potential.r_max, followed_range(screen(result.data).samples)
    is_cut = result.warnings and _seen_range(result) > _AT_THE_EDGE * r_max
    if not (is_cut and _LEAST_GROWTH * r_max < longest):
        return shortened(result, inversion, _FAR_TOO_LONG)
    other = _sound(inversion, min(longest, _MOST_GROWTH * r_max), result)
    return other if other is not None and _fits_better(other, result) else result


def _sound(inversion: Inversion, r_max: float, first: Record) -> Record | None:
    """The one at this r_max, unless it fails or draws more doubts than the first."""
    with suppress(ValueError, NumericalError):
        other = inversion(float(f"{r_max:.2g}"))
        if other.converged and len(other.warnings) <= len(first.warnings):
            return other
    return None


def _fits_better(one: Record, other: Record) -> bool:
    own, rival = one.misfit.chi2_per_point, other.misfit.chi2_per_point
    if own is None or rival is None:
        return _ALIKE * one.misfit.rms < other.misfit.rms
    points = independent_points(screen(one.data).samples)
    return points * (rival - own) > _ALIKE_CHI2 * max(own, 1)
