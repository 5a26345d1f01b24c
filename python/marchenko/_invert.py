"""The inversion from end to end: complete the data, solve Marchenko's equation, refine, check."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from marchenko import _doubts
from marchenko._arrays import ComplexArray, instance_of, positive_number
from marchenko._assumptions import Assumptions
from marchenko._completion import complete
from marchenko._data import ScatteringData
from marchenko._direct import scatter, states_and_doubts
from marchenko._errors import NumericalError, warn_all
from marchenko._kernel import Kernel, potential_from_kernel
from marchenko._limits import require_tractable
from marchenko._misfit import measure_misfit
from marchenko._potential import Potential
from marchenko._progress import Progress
from marchenko._result import InversionResult, Misfit
from marchenko._samples import Outlook, Samples
from marchenko._screening import screen
from marchenko._threads import serial_blas, thread_count

Method = Literal["rational", "sinc"]

_CHECK_TOLERANCE = 1e-12  # Of S, so that the misfit of exact data is not that of the direct solver.


def invert(
    data: ScatteringData,
    r_max: float,
    *,
    method: Method = "rational",
    refine: bool = True,
    assumptions: Assumptions | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> InversionResult:
    """The local potential, zero beyond `r_max` fm, that has this S and these bound states.

    `method` makes the Marchenko kernel: "rational" is a fit that respects the thresholds, and
    "sinc" is the method of Khokhlov's paper. With `refine`, the Marchenko potential is then fitted
    to what was measured. `assumptions` fill in what was not. `progress` forces the progress bar
    on or off; by default it appears on long work in a terminal or a notebook.

    Each reason to doubt the result is a `MarchenkoWarning`, and is kept in `result.warnings`.
    """
    with Progress("inverting", progress) as bar:
        result = invert_quietly(data, r_max, method, refine, assumptions, threads, bar)
    warn_all(result.warnings)
    return result


def invert_quietly(
    data: ScatteringData,
    r_max: float,
    method: Method = "rational",
    refine: bool = True,
    assumptions: Assumptions | None = None,
    threads: int | None = None,
    bar: Progress | None = None,
) -> InversionResult:
    """`invert`, with the warnings left in the result."""
    r_max, assumptions = checked_settings(data, r_max, assumptions)
    if method not in get_args(Method):
        raise ValueError(f'method is {method!r}; give "rational" or "sinc"')
    if not isinstance(refine, bool | np.bool_):
        raise ValueError(f"refine is {refine!r}; give True or False")
    threads, bar = thread_count(threads), bar or Progress("", False)

    with serial_blas():
        screened = screen(data)
        samples = screened.samples
        require_tractable(samples, r_max, refine=refine)
        bar.update(0, "Marchenko equation")
        stage = _kernel_stage(samples, r_max, method, assumptions)
        unrefined, core, singular = potential_from_kernel(stage.kernel, r_max, threads=threads)
        S, unrefined_misfit = _recompute(unrefined, data, samples, threads)
        potential, misfit, refined = unrefined, unrefined_misfit, None
        if refine:
            from marchenko._refine import refine_potential

            refined = refine_potential(samples, unrefined, stage.outlook, threads, bar)
            S_refined, misfit_refined = _recompute(refined.potential, data, samples, threads)
            if _badness(misfit_refined) <= _badness(misfit):
                potential, S, misfit = refined.potential, S_refined, misfit_refined
        states, state_doubts = states_and_doubts(potential, data.channels, r_max)

    findings = _doubts.Findings(
        samples, potential, misfit, states, stage.outlook, core, singular, refined
    )
    return InversionResult(
        data=data,
        method=method,
        assumptions=assumptions,
        potential=potential,
        misfit=misfit,
        recomputed=ScatteringData(data.channels, data.q, S, bound_states=states),
        unrefined_potential=unrefined,
        unrefined_misfit=unrefined_misfit,
        converged=refined.converged if refined else None,
        assumed=(
            *(note for note in screened.notes if note not in data.notes),
            *stage.assumed,
            *_doubts.premises(findings),
        ),
        warnings=tuple(_doubts.doubts(findings, (*screened.doubts, *stage.doubts, *state_doubts))),
        _band=refined.band if refined else None,
    )


def checked_settings(
    data: ScatteringData, r_max: float, assumptions: Assumptions | None
) -> tuple[float, Assumptions]:
    """Check the arguments that `invert` and `ensemble` share."""
    instance_of(ScatteringData, "data", data)
    chosen = Assumptions() if assumptions is None else assumptions
    return positive_number("r_max", r_max), instance_of(Assumptions, "assumptions", chosen)


@dataclass(frozen=True, eq=False)
class _KernelStage:
    kernel: Kernel
    assumed: tuple[str, ...]
    doubts: tuple[str, ...]
    outlook: Outlook


def _kernel_stage(
    samples: Samples, r_max: float, method: Method, assumptions: Assumptions
) -> _KernelStage:
    # Imported here so that `import marchenko` does not wait for most of SciPy.
    from marchenko._rational import rational_kernel
    from marchenko._tail import fit_tail

    completed = complete(samples, assumptions)
    if method == "sinc":
        from marchenko._paper import sinc_kernel

        paper = sinc_kernel(completed.samples, r_max, assumptions)
        kernel, assumed, doubts = paper.kernel, paper.assumed, paper.doubts
        outlook = Outlook(r_max, 0.0, not fit_tail(completed.samples, assumptions).settled)
    else:
        fit = rational_kernel(
            completed.samples, r_max, assumptions, modelled=bool(completed.assumed)
        )
        kernel, assumed, doubts = fit.kernel, fit.tail.assumed, fit.tail.doubts
        outlook = fit.outlook
    return _KernelStage(kernel, completed.assumed + assumed, completed.doubts + doubts, outlook)


def _recompute(
    potential: Potential, data: ScatteringData, samples: Samples, threads: int
) -> tuple[ComplexArray, Misfit]:
    """The potential's own S at the momenta as given, and its misfit."""
    try:
        own = scatter(
            potential, data.channels, data.q, potential.r_max, tol=_CHECK_TOLERANCE, threads=threads
        )
    except ValueError as error:
        raise NumericalError(
            f"the Marchenko potential is unusable ({error}); check the units of the data and of "
            "r_max, and that every bound state is given"
        ) from error
    order = np.argsort(data.q)
    return own.S, measure_misfit(samples, own.S[order[np.searchsorted(data.q[order], samples.q)]])


def _badness(misfit: Misfit) -> float:
    return misfit.rms if misfit.chi2_per_point is None else misfit.chi2_per_point
