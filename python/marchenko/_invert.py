"""The inversion from end to end."""

from dataclasses import replace
from typing import Literal

import numpy as np

from marchenko import _core
from marchenko._arrays import positive_number
from marchenko._assumptions import Assumptions
from marchenko._completion import complete
from marchenko._data import BoundState, ScatteringData
from marchenko._direct import native_potential, scatter
from marchenko._errors import warn_all
from marchenko._kernel import potential_from_kernel
from marchenko._misfit import measure_misfit
from marchenko._potential import Potential
from marchenko._progress import Progress
from marchenko._result import InversionResult
from marchenko._screening import screen
from marchenko._threads import serial_blas, thread_count


def invert(
    data: ScatteringData,
    r_max: float,
    *,
    method: Literal["rational", "sinc"] = "rational",
    refine: bool = True,
    assumptions: Assumptions | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> InversionResult:
    from marchenko._rational import rational_kernel
    from marchenko._refine import refine_potential

    r_max = positive_number("r_max", r_max)
    assumptions = assumptions or Assumptions()
    with serial_blas():
        screened = screen(data)
        samples = screened.samples
        completed = complete(samples, assumptions)
        fit = rational_kernel(completed.samples, r_max, assumptions, modelled=bool(completed.assumed))
        first, core, singular = potential_from_kernel(fit.kernel, r_max, threads=threads)
        potential, band, converged = first, None, None
        if refine:
            refined = refine_potential(samples, first, min(r_max, 2 * fit.kernel.cutoff), ends_early=not fit.settled, threads=thread_count(threads), report=lambda _: None)
            potential, band, converged = refined.potential, refined.band, refined.converged
        def misfit(V): return measure_misfit(samples, scatter(V, data.channels, samples.q, r_max).S)
        result = InversionResult(
            data=data, method=method, assumptions=assumptions, potential=potential, misfit=misfit(potential),
            recomputed=scatter(potential, data.channels, data.q, r_max), unrefined_potential=first, unrefined_misfit=misfit(first),
            converged=converged, assumed=completed.assumed + fit.assumed, warnings=screened.doubts + completed.doubts + fit.doubts + ((f"singular {singular}",) if singular else ()), _band=band)
    return result
