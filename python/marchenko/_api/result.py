"""The outcome of an inversion, with the evidence for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from marchenko._api.derived import DRAWS, MOST_DRAWS, result_observables
from marchenko._api.low_energy import result_effective_range
from marchenko._api.second_opinion import result_poles
from marchenko._direct.poles import EffectiveRange, Poles
from marchenko._inverse.condensation import condensed
from marchenko._inverse.pipeline import run_inversion
from marchenko._inverse.preparation import Method
from marchenko._inverse.record import Record
from marchenko._inverse.refine.posterior import Fitted
from marchenko._inverse.refine.priors import PriorName
from marchenko._inverse.refitting import shortened
from marchenko._io.output_tables import potential_table
from marchenko._io.result_file import encode_record
from marchenko._io.summary import summary_of
from marchenko._physics.observables import Observables
from marchenko._physics.potential import Potential
from marchenko._physics.screening import screen
from marchenko._util.arrays import FloatArray, real_vector, whole_number
from marchenko._util.errors import as_numerical_errors, warn_all
from marchenko._util.files import FilePath, write_atomically
from marchenko._util.layout import Summary
from marchenko._util.threads import serial_blas, thread_count

_SPARE_RANGE = 1.15  # Times the range of the force. So much r_max about doubles the error of r.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InversionResult(Record):
    """A potential, how well it gives the data back, and what was assumed to get it."""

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

    def draw(self, count: int, *, seed: int = 0, threads: int | None = None) -> list[Potential]:
        """Potentials at random from the posterior, with all its correlations.

        Each gives the data back, so the spread of any quantity computed from them is its error.
        A warning says if they cannot spread as the band does; inside `resolved_radius` and in
        unmeasured elements they may spread less without one. A result without a posterior,
        unrefined or from a file of version 1, first runs the refinement.
        """
        count, seed = whole_number("count", count, 1, MOST_DRAWS), whole_number("seed", seed, 0)
        if self._posterior is None:
            return self._refined.draw(count, seed=seed, threads=threads)
        fit = Fitted(self.potential.r_max, self.misfit.rms, self.resolved_radius)
        samples = condensed(screen(self.data).samples, fit.r_max)
        with serial_blas(), as_numerical_errors():
            draws, doubts = self._posterior.draw(samples, fit, count, seed, thread_count(threads))
        warn_all(doubts)
        return draws

    def poles(self, *, threads: int | None = None) -> Poles:
        """The poles within the range of the data, of the potential and of rational fits to S.

        One that both have is free of `caveats`. Its errors are the spread of the potential's
        draws and the distance between the two.
        """
        return result_poles(self, self._draws, thread_count(threads))

    def effective_range(self) -> EffectiveRange:
        """The potential's scattering length and effective range, with errors from its draws.

        If `r_max` lies far beyond the force, V is first fitted again to end with it. A warning says
        if a tail that `r_max` cuts decides either number.
        """
        low, doubts = result_effective_range(self._compact, self._compact._draws)
        warn_all(doubts)
        return low

    def observables(self, x: str = "q", *, q: ArrayLike | None = None) -> Observables:
        """The potential's own δ, η, ε and T, with errors from its draws.

        They are taken at the momenta `q`, by default those of the data, and `x` names the energy
        variable to give with them: "q", "E_cm", "W", "T_lab" or "p_lab".
        """
        momenta = self.data.q if q is None else real_vector("q", q)
        if not momenta.size or momenta.min() < 0 or not momenta.max():
            raise ValueError("q is empty or negative; give momenta above the threshold")
        return result_observables(self, self._draws, x, momenta)

    @cached_property
    def _draws(self) -> list[Potential]:
        return self.draw(DRAWS)

    @cached_property
    def _compact(self) -> InversionResult:
        families = [name for name in get_args(PriorName) if name in self.prior_weights]
        inversion = partial(
            run_inversion,
            self.data,
            method=cast(Method, self.method),
            prior=families[0] if len(families) == 1 else None,
            assumptions=self.assumptions,
        )
        record = shortened(self, inversion, _SPARE_RANGE)
        return self if record is self else as_result(record)

    @cached_property
    def _refined(self) -> InversionResult:
        try:
            record = run_inversion(self.data, self.potential.r_max, assumptions=self.assumptions)
        except ValueError as error:
            raise ValueError(
                "the uncertainty comes from the refinement, which cannot take these data; use "
                "fewer channels or samples"
            ) from error
        return as_result(record)

    def save(self, path: FilePath, *, overwrite: bool = False) -> None:
        """Write everything to a JSON file, which `marchenko.load` reads back exactly."""
        write_atomically(path, encode_record(self), overwrite=overwrite)

    def save_table(
        self,
        path: FilePath,
        *,
        unit: str = "fm^-2",
        length_unit: str = "fm",
        r: ArrayLike | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write the potential and its error band as a text table, in a `unit` such as "MeV".

        The radii `r` are in fm, whatever `length_unit` they are written in. They default to even
        steps from 0 to r_max, fine enough to give the data back.
        """
        write_atomically(
            path,
            potential_table(self, unit=unit, length_unit=length_unit, r=r),
            overwrite=overwrite,
        )

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _summary(self) -> Summary:
        summary = summary_of(self)
        summary.results.append(("Poles, a, r", ["See poles() and effective_range()."]))
        return summary


def as_result(record: Record) -> InversionResult:
    return InversionResult(**vars(record))
