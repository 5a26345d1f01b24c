"""All that an inversion finds, as a plain value that files, reports and plots are made from."""

from dataclasses import dataclass

from marchenko._direct.misfit import Misfit
from marchenko._inverse.assumptions import Assumptions
from marchenko._physics.data import ScatteringData
from marchenko._physics.potential import Potential


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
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
