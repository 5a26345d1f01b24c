"""The outcome of an inversion, with the evidence for it."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from marchenko._arrays import FloatArray
from marchenko._assumptions import Assumptions
from marchenko._data import ScatteringData
from marchenko._potential import Potential


@dataclass(frozen=True, kw_only=True)
class Misfit:
    """How the direct solver's S for a potential differs from the measured open-channel S.

    With S = 1 + 2iT, the misfit in T is half of that in S.
    """

    rms: float  # of |ΔS|
    largest: float  # of |ΔS|
    chi2_per_point: float | None  # None if the data have no errors


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InversionResult:
    """A potential, how well it gives the data back, and what was assumed to get it."""

    data: ScatteringData  # as given
    method: str
    assumptions: Assumptions
    potential: Potential
    misfit: Misfit
    recomputed: ScatteringData  # the potential's own S at data.q, and its own bound states
    unrefined_potential: Potential  # of the Marchenko equation alone
    unrefined_misfit: Misfit
    converged: bool | None  # of the refinement; None if there was none
    assumed: tuple[str, ...]  # in words, each assumption that this result rests on
    warnings: tuple[str, ...]
    _band: Potential | None  # one standard deviation; None if there was no refinement

    def uncertainty(self, r: ArrayLike) -> FloatArray:
        """One standard deviation of each element of the potential, (m, n, n), in fm⁻²."""
        if self._band is None:
            raise ValueError("an unrefined result has no error band; invert with refine=True")
        return self._band(r)
