"""The outcome of an inversion, with the evidence for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from marchenko import _summary
from marchenko._arrays import FloatArray
from marchenko._assumptions import Assumptions
from marchenko._data import ScatteringData
from marchenko._files import FilePath, write_atomically
from marchenko._output_tables import potential_table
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
        """One standard deviation of each element of the potential, (m, n, n), in fm⁻².

        For an unrefined result the first call runs the refinement, and the distance from that
        potential counts as part of the error.
        """
        if self._band is not None:
            return self._band(r)
        return np.hypot(
            self._refined.uncertainty(r), self._refined.potential(r) - self.potential(r)
        )

    @cached_property
    def _refined(self) -> InversionResult:
        from marchenko._invert import invert_quietly  # which imports this module

        try:
            return invert_quietly(self.data, self.potential.r_max, assumptions=self.assumptions)
        except ValueError as error:
            raise ValueError(
                "the uncertainty comes from the refinement, which cannot take these data; use "
                "fewer channels or samples"
            ) from error

    def save(self, path: FilePath, *, overwrite: bool = False) -> None:
        """Write everything to a JSON file, which `marchenko.load` reads back exactly."""
        from marchenko._result_file import encode  # which imports this module

        write_atomically(path, encode(self), overwrite=overwrite)

    def save_table(
        self,
        path: FilePath,
        *,
        unit: str = "fm^-2",
        r: ArrayLike | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write the potential and its error band as a text table, in "fm^-2" or "MeV".

        The radii `r` default to even steps from 0 to r_max, fine enough to give the data back.
        """
        write_atomically(path, potential_table(self, unit=unit, r=r), overwrite=overwrite)

    def __repr__(self) -> str:
        return _summary.as_text(_summary.title(self), _summary.facts(self))

    def _repr_html_(self) -> str:
        return _summary.as_html(_summary.title(self), _summary.facts(self))
