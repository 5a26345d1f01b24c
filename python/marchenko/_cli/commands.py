"""`marchenko invert` and `marchenko scatter`."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import marchenko as mk
from marchenko import plot
from marchenko._api.second_opinion import poles_shown_early, result_poles
from marchenko._cli.documents import Document
from marchenko._cli.forks import on_spare_core
from marchenko._cli.option_words import OPTIONS
from marchenko._cli.outputs import Maker, Outputs
from marchenko._cli.report import Report
from marchenko._cli.table_problem import problem_text
from marchenko._continuation.consensus import ShownPole
from marchenko._direct.misfit import measure_misfit
from marchenko._direct.solver import coulomb_tail_doubts
from marchenko._io import output_tables as tables, summary
from marchenko._io.problem_file import read_direct_problem, read_inverse_problem
from marchenko._io.result_file import encode_record
from marchenko._io.tables import (
    coarse_table_doubts,
    read_potential_table,
    read_tables,
    require_within_table,
)
from marchenko._physics.display import Display
from marchenko._physics.observables import open_block
from marchenko._physics.potential import PotentialFunction
from marchenko._physics.screening import screen
from marchenko._util.arrays import FloatArray
from marchenko._util.layout import Facts
from marchenko._util.threads import serial_blas, thread_count

# How closely S is computed from a table, whose interpolation is seldom better.
_TOLERANCE = 1e-8


def run_invert(
    path: Path,
    data_path: Path | None,
    outputs: Outputs,
    document: Document | None = None,
    check: Callable[[mk.ScatteringData], None] | None = None,
) -> Report:
    """With a `document` of options, `path` is a table and not a problem file.

    `check` may refuse the data once they are read.
    """
    report = Report()
    with report.collecting_warnings():
        name = path if document is None else Path(OPTIONS)
        problem = read_inverse_problem(name, data_path, document)
        data = read_tables(
            problem.tables,
            problem.channels,
            problem.bound_states,
            sigma=problem.sigma,
            loss_channel=problem.loss_channel,
        )
    if check:
        check(data)
    outputs.plot_format = outputs.plot_format or problem.plots.format
    display = problem.plots.display(data)
    names = [*result_files(display), "poles.png"]
    names += ["ensemble.txt"] * (problem.ensemble is not None)
    names += ["problem.toml"] * (document is not None)
    outputs.reserve(names, [path, *(table.path for table in problem.tables)])
    with report.collecting_warnings():
        early = partial(poles_shown_early, data) if outputs.may_fork and problem.refine else None
        # serial_blas loads SciPy, so that the other process need not do that again.
        with serial_blas(), on_spare_core(early) as shown:
            result = mk.invert(
                data,
                r_max=problem.r_max,
                method=problem.method,
                refine=problem.refine,
                prior=problem.prior,
                assumptions=problem.assumptions,
            )
        if problem.ensemble is None:
            outputs.begin(result_plots(result, display))
        r_max = result.potential.r_max
        more: Facts = [
            (f"Cut at {cut:g} fm", summary.describe_misfit(_misfit_of_cut(result, cut)))
            for cut in problem.cuts
        ]
        poles, low = poles_and_lengths(result, report, *shown)
        ensemble = None
        if problem.ensemble is not None:
            ensemble = mk.ensemble(
                data,
                r_max=r_max,
                prior=problem.prior,
                assumptions=problem.assumptions,
                **problem.ensemble,
            )
            more.append(("Ensemble", _describe_ensemble(ensemble, r_max)))
    report.tell(summary.summary_of(result, display, poles, low), more)
    extra: dict[str, Maker] = {}
    if ensemble is not None:
        extra["ensemble.txt"] = partial(
            tables.ensemble_table,
            result,
            ensemble.members,
            unit=problem.plots.unit or "fm^-2",
            length_unit=problem.plots.length_unit or "fm",
            r=problem.radii,
        )
    if document is not None and outputs.folder is not None:
        extra["problem.toml"] = partial(problem_text, document, outputs.folder, r_max)
    write_result(
        result,
        report,
        outputs,
        display,
        radii=problem.radii,
        ensemble=ensemble,
        poles=poles,
        extra=extra,
    )
    return report


def poles_and_lengths(
    result: mk.InversionResult, report: Report, shown: list[ShownPole] | None = None
) -> tuple[mk.Poles | None, mk.EffectiveRange | None]:
    """Of a refined result. A failure here is no reason to withhold its potential.

    One that does not meet the data has no a and r, but the data may still show poles.
    """
    if result.converged is None:
        return None, None
    try:
        low = result.effective_range() if result.converged else None
        return result_poles(result, result._draws, thread_count(None), shown), low
    except (ValueError, mk.NumericalError) as error:
        report.warnings.append(f"the poles could not be listed: {error}")
        return None, None


def _misfit_of_cut(result: mk.InversionResult, cut: float) -> mk.Misfit:
    samples = screen(result.data).samples
    cut_off = mk.scatter(result.potential, samples.channels, samples.q, r_max=cut)
    return measure_misfit(samples, cut_off.S)


def result_files(display: Display) -> list[str]:
    converted = [] if display.channels.masses is None else ["potential_MeV.txt"]
    if display.unit not in ("fm^-2", "MeV") or display.length_unit != "fm":
        converted.append("potential_converted.txt")
    texts = ["report.txt", "result.json", "potential.txt", *converted, "s_matrix.txt", "phases.txt"]
    return [*texts, "potential.png", "fit.png", "argand.png"]


def write_result(
    result: mk.InversionResult,
    report: Report,
    outputs: Outputs,
    display: Display,
    *,
    radii: FloatArray | None = None,
    ensemble: mk.Ensemble | None = None,
    poles: mk.Poles | None = None,
    reference: PotentialFunction | None = None,
    extra: Mapping[str, Maker] | None = None,
) -> None:
    # The reader's doubts belong in the stored result too.
    doubts = tuple(dict.fromkeys([*report.warnings, *result.warnings]))
    result = dataclasses.replace(result, warnings=doubts)
    report.warnings = list(map(display.glossed, report.warnings))
    own, unit, length = result.recomputed, display.unit, display.length_unit
    energies = {} if own.channels.masses is None else {"E_cm [MeV]": own.channels.energy(own.q)}
    table = partial(tables.potential_table, result, r=radii)
    makers: dict[str, Maker] = {
        **(extra or {}),
        "potential_converted.txt": partial(table, unit=unit, length_unit=length),
        "report.txt": report.file,
        "result.json": lambda: encode_record(result),
        "potential.txt": partial(table, unit="fm^-2"),
        "potential_MeV.txt": partial(table, unit="MeV"),
        "s_matrix.txt": lambda: tables.s_matrix_table(own, energies),
        "phases.txt": lambda: tables.phase_table(own, energies),
        **result_plots(result, display, ensemble, reference),
    }
    if poles is not None:
        makers["poles.png"] = partial(plot.poles, poles, unit=display.energy_unit)
    outputs.write(makers)


def result_plots(
    result: mk.InversionResult,
    display: Display,
    ensemble: mk.Ensemble | None = None,
    reference: PotentialFunction | None = None,
) -> dict[str, Maker]:
    """The slowest first. Each is a `partial`, which another process can be given."""
    units: dict[str, Any] = {"unit": display.unit, "length_unit": display.length_unit}
    return {
        "fit.png": partial(plot.fit, result, x=display.x),
        "potential.png": partial(
            plot.potential, result, **units, reference=reference, ensemble=ensemble
        ),
        "argand.png": partial(plot.argand, result),
    }


def run_scatter(path: Path, table_path: Path | None, outputs: Outputs) -> Report:
    report = Report()
    with report.collecting_warnings():
        problem = read_direct_problem(path, table_path)
    channels, table = problem.channels, read_potential_table(problem.table, problem.channels)
    potential = table.interpolated()
    r_max = require_within_table(path, problem.r_max, table)
    report.title, ends = f"Direct solution: r_max = {r_max:g} fm", r_max * np.array([0.7, 1])
    report.warnings += [
        *table.doubts,
        *coulomb_tail_doubts(ends, potential(ends).diagonal(0, 1, 2)),
    ]
    makers: dict[str, Maker] = {
        "report.txt": report.file,
        "s_matrix.txt": lambda: tables.s_matrix_table(data, problem.energies),
        "phases.txt": lambda: tables.phase_table(data, problem.energies),
        "s_matrix.png": lambda: plot.s_matrix(data, x=problem.plots.x or "q"),
        "phases.png": lambda: plot.phases(data, x=problem.plots.x or "q"),
        "argand.png": lambda: plot.argand(data),
    }
    outputs.plot_format = outputs.plot_format or problem.plots.format
    outputs.reserve(makers, [path, problem.table.path])
    with report.collecting_warnings():
        fine, coarse = (
            mk.scatter(V, channels, problem.q, r_max=r_max, tol=_TOLERANCE)
            for V in (potential, table.interpolated(thinned=True))
        )
        states = _states_if_found(potential, channels, r_max, report)
        data = mk.ScatteringData(channels, fine.q, fine.S, bound_states=states or ())
    change = float(np.nanmax(np.abs(open_block(fine) - open_block(coarse))))
    report.warnings += coarse_table_doubts(change)
    display = problem.plots.display(data)
    report.results = [
        ("Energies", [f"{data.q.size} energies, {display.span((data.q[0], data.q[-1]))}"]),
        ("Bound states", [] if states is None else _describe_states(states, display)),
    ]
    report.details = [
        ("Channels", summary.describe_channels(channels)),
        ("Beam", summary.describe_beam(channels)),
        (
            "Potential",
            [
                f"{table.r.size} rows from {table.r[0]:g} to {table.r[-1]:g} fm",
                f"largest |V| where it is cut: {np.abs(potential(r_max)).max():.2e} fm⁻²",
                f"largest |ΔS| without every other row: {change:.2e}",
            ],
        ),
        ("Table notes", table.notes),
    ]
    outputs.write(makers)
    return report


def _states_if_found(
    potential: mk.Potential, channels: mk.Channels, r_max: float, report: Report
) -> list[mk.BoundState] | None:
    """None if the search fails, which is no reason to withhold S."""
    try:
        return mk.bound_states(potential, channels, r_max=r_max, tol=_TOLERANCE)
    except (ValueError, mk.NumericalError) as error:
        report.warnings.append(f"the bound states could not be listed: {error}")
        return None


def _describe_states(states: Iterable[mk.BoundState], display: Display) -> list[str]:
    return [summary.describe_state(state, display) for state in states] or ["none"]


def _describe_ensemble(ensemble: mk.Ensemble, r_max: float) -> list[str]:
    radii = r_max * np.array([1 / 16, 1 / 8, 1 / 4, 1 / 2])
    spreads = ensemble.spread(radii).max(axis=(1, 2))
    listed = ", ".join(f"{s:.2g} at {r:.3g} fm" for s, r in zip(spreads, radii, strict=True))
    return [f"{len(ensemble.members)} members; largest spread of V in fm⁻²: {listed}"]
