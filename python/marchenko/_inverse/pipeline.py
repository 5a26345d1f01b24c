"""The inversion from end to end: complete the data, solve Marchenko's equation, refine, check."""

from __future__ import annotations

from dataclasses import replace
from typing import get_args

import numpy as np

from marchenko._direct.misfit import Misfit, measure_misfit
from marchenko._direct.solver import scatter, states_and_doubts
from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.condensation import condensed, rows_of
from marchenko._inverse.default_range import default_r_max
from marchenko._inverse.doubts import Findings, all_doubts, meets_data, premises
from marchenko._inverse.limits import require_invertible_charges, require_tractable
from marchenko._inverse.preparation import Method, prepare
from marchenko._inverse.record import Record
from marchenko._inverse.refine import Task, refine_potential
from marchenko._inverse.refine.deep_well import first_guide, is_deep_well
from marchenko._inverse.refine.priors import PriorName
from marchenko._inverse.residuals import Residuals
from marchenko._inverse.screened_coulomb import switched_on
from marchenko._inverse.solve.equation import potential_from_kernel
from marchenko._physics.channels import without_charges
from marchenko._physics.coulomb import rebased, smeared
from marchenko._physics.data import ScatteringData
from marchenko._physics.lost_flux import ADDED_CHANNEL
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._physics.screening import screen
from marchenko._util.allocation import reuse_large_blocks
from marchenko._util.arrays import ComplexArray, instance_of, positive_number
from marchenko._util.errors import NumericalError, as_numerical_errors
from marchenko._util.progress import Progress
from marchenko._util.threads import serial_blas, thread_count

_CHECK_TOLERANCE = 1e-12  # Of S, so that the misfit of exact data is not that of the direct solver.


def run_inversion(
    data: ScatteringData,
    r_max: float | None,
    *,
    method: Method = "rational",
    refine: bool = True,
    prior: PriorName | None = None,
    assumptions: Assumptions | None = None,
    threads: int | None = None,
    bar: Progress | None = None,
) -> Record:
    """The work of `marchenko.invert`, with the warnings left in the record."""
    assumptions = checked_settings(data, assumptions, prior)
    r_max = None if r_max is None else positive_number("r_max", r_max)
    if method not in get_args(Method):
        raise ValueError(f'method is {method!r}; give "rational" or "sinc"')
    if not isinstance(refine, bool | np.bool_):
        raise ValueError(f"refine is {refine!r}; give True or False")
    if prior is not None and not refine:
        raise ValueError("a prior acts only in the refinement; leave out prior or refine=False")
    threads, bar = thread_count(threads), bar or Progress("", False)

    keep_tail = assumptions.tail_power is not None

    reuse_large_blocks()
    with serial_blas(), as_numerical_errors():
        screened = screen(data)
        rows = screened.samples
        chosen: tuple[str, ...] = ()
        if r_max is None:
            samples = condensed(rows, 0)
            require_tractable(samples, np.pi / samples.q[-1], refine=refine)
            r_max = default_r_max(samples, assumptions, threads)
            chosen = (f"r_max = {r_max:g} fm was chosen from the data.",)
        samples = rows if method == "sinc" else condensed(rows, r_max)
        if samples.q.size < rows.q.size:
            chosen += (
                f"The fit took {samples.q.size} samples that stand for the {rows.q.size} given; "
                "the misfit is of them all.",
            )
        require_tractable(samples, r_max, refine=refine)
        require_invertible_charges(samples.channels, r_max, method)
        bar.update(0, "Marchenko equation")
        stage, channels = prepare(samples, r_max, method, assumptions), samples.channels
        total, core, singular = potential_from_kernel(stage.kernel, r_max, threads=threads)
        # The Marchenko potential includes any Coulomb force.
        total = switched_on(total, channels, stage.fades_from)
        neutral, q_max = without_charges(channels), samples.q[-1]
        unrefined = rebased(total, neutral, channels, q_max)
        try:
            S, unrefined_misfit = _recompute(unrefined, data, rows, threads)
        except NumericalError:
            if not (refine and is_deep_well(samples)):
                raise
            unrefined_misfit = Misfit(rms=np.inf, largest=np.inf, chi2_per_point=None)
        potential, misfit, refined = unrefined, unrefined_misfit, None
        if refine:
            working = replace(samples, channels=smeared(channels, stage.smearing))
            guide = rebased(total, neutral, smeared(working.channels, 1 / q_max), q_max)
            guide = first_guide(working, guide, unrefined_misfit.rms, threads, bar)
            task = Task(
                working, stage.completed, guide, stage.smearing, prior, keep_tail, threads, bar
            )
            refined = refine_potential(task, stage.outlook)
            potential = rebased(refined.potential, working.channels, channels, q_max)
            S, misfit = _recompute(potential, data, rows, threads)
        states, state_doubts = states_and_doubts(potential, data.channels, r_max)

    outlook = refined.regime.outlook if refined else stage.outlook
    # The misfit is that of the rows, which scatter more than their means.
    outlook = replace(outlook, scatter=outlook.scatter * np.sqrt(rows.q.size / samples.q.size))
    strays = rows_of(samples, refined.strays if refined else (), rows)
    residuals = Residuals(rows, _at_samples(S, data, rows), strays)
    if samples.q.size < rows.q.size:
        residuals = residuals.among_many()
    findings = Findings(samples, potential, residuals, states, outlook, core, singular, refined)
    return Record(
        data=data,
        method=method,
        assumptions=assumptions,
        potential=potential,
        misfit=misfit,
        recomputed=ScatteringData(data.channels, data.q, S, bound_states=states),
        unrefined_potential=unrefined,
        unrefined_misfit=unrefined_misfit,
        converged=meets_data(findings) if refined else None,
        assumed=(
            *(note for note in data.notes if ADDED_CHANNEL in note),
            *(note for note in screened.notes if note not in data.notes),
            *stage.assumed,
            *premises(findings),
            *chosen,
        ),
        warnings=tuple(all_doubts(findings, (*screened.doubts, *stage.doubts, *state_doubts))),
        resolved_radius=(
            refined.resolved_radius
            if refined
            else min(np.pi / samples.q[-1] if stage.outlook.ends_early else core, r_max)
        ),
        _band=refined.band if refined else None,
        _posterior=refined.posterior if refined else None,
    )


def checked_settings(
    data: ScatteringData, assumptions: Assumptions | None, prior: PriorName | None
) -> Assumptions:
    """Check the arguments that `invert` and `ensemble` share."""
    instance_of(ScatteringData, "data", data)
    if prior is not None and prior not in get_args(PriorName):
        raise ValueError(
            f'prior is {prior!r}; give "smooth", "rough" or "yukawa", or None to leave it open'
        )
    chosen = Assumptions() if assumptions is None else assumptions
    return instance_of(Assumptions, "assumptions", chosen)


def _recompute(
    potential: Potential, data: ScatteringData, samples: Samples, threads: int
) -> tuple[ComplexArray, Misfit]:
    """The potential's own S at the momenta as given, and its misfit."""
    try:
        own = scatter(
            potential, data.channels, data.q, potential.r_max, tol=_CHECK_TOLERANCE, threads=threads
        )
    except (ValueError, NumericalError) as error:
        raise NumericalError(
            f"the Marchenko potential is unusable ({error}); check the units of the data and of "
            "r_max, and that every bound state is given. A deep well needs refine=True"
        ) from error
    return own.S, measure_misfit(samples, _at_samples(own.S, data, samples))


def _at_samples(S: ComplexArray, data: ScatteringData, samples: Samples) -> ComplexArray:
    order = np.argsort(data.q)
    return S[order[np.searchsorted(data.q[order], samples.q)]]
