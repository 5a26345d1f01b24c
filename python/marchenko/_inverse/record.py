"""All that an inversion finds, as a plain value that files, reports and plots are made from."""

from dataclasses import dataclass

from marchenko._direct.misfit import Misfit
from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.refine.posterior import Posterior
from marchenko._physics.data import ScatteringData
from marchenko._physics.observables import unmeasured_elements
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
    converged: bool | None  # Whether the refined potential meets the data; None if unrefined.
    assumed: tuple[str, ...]  # in words, each assumption that this result rests on
    warnings: tuple[str, ...]
    resolved_radius: float  # in fm, from which outward the data fix V, and not the prior
    _band: Potential | None  # one standard deviation; None if there was no refinement
    _posterior: Posterior | None  # None then too, and in a file of version 1

    @property
    def prior_weights(self) -> dict[str, float]:
        """The share of each family of priors in the result; empty if it has no posterior."""
        return {} if self._posterior is None else self._posterior.family_weights()

    @property
    def assumed_elements(self) -> tuple[tuple[int, int], ...]:
        """Row and column of the upper elements of V whose element of S is not known at any q."""
        return unmeasured_elements(self.data.channels, self.data.q, self.data.S)
