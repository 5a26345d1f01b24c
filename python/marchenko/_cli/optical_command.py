"""`marchenko invert` for a collision: an optical potential from cross sections or from S."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

import marchenko as mk
from marchenko import plot
from marchenko._cli.documents import Document, document_text
from marchenko._cli.elastic_command import curve_energies, fresco_makers
from marchenko._cli.outputs import Maker, Outputs
from marchenko._cli.report import Report
from marchenko._cli.wave_results import felt_waves, wave_facts
from marchenko._io import fit_tables as tables
from marchenko._io.elastic_file import encode_elastic
from marchenko._io.elastic_problem import OpticalProblem, read_optical_problem
from marchenko._io.elastic_summary import elastic_summary
from marchenko._io.optical_files import banded_table
from marchenko._physics.collision import charge_product
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import as_numerical_errors
from marchenko._util.layout import Facts
from marchenko._util.rounding import measured
from marchenko._util.threads import serial_blas, thread_count

OPTICAL_FILES = (
    *("report.txt", "result.json", "potential.txt", "fort.4", "fresco_input.txt", "fit.txt"),
    *("cross_sections.txt", "integrated.txt", "phases.txt", "potential.png", "fit.png"),
    "phases.png",
)
_MOST_ENERGIES = 100  # of the table of phases


def run_optical(
    path: Path,
    document: Document,
    data: Path | None,
    outputs: Outputs,
    in_words: Callable[[str], str] | None = None,
) -> Report:
    """With `in_words`, the document stands for options, and that rewords messages for them."""
    report = Report()
    with report.collecting_warnings():
        problem = read_optical_problem(path, document, data)
    outputs.plot_format = outputs.plot_format or problem.plot_format
    extra: dict[str, Maker] = {}
    if in_words and outputs.folder is not None:
        extra["problem.toml"] = partial(
            document_text, _with_collision(document, problem), outputs.folder
        )
    outputs.reserve([*OPTICAL_FILES, *extra], [path, *problem.files])
    solve_optical(problem, report, outputs, extra, in_words=in_words or str)
    return report


def solve_optical(
    problem: OpticalProblem,
    report: Report,
    outputs: Outputs,
    extra: Mapping[str, Maker],
    *,
    in_words: Callable[[str], str] = str,
    truth: tuple[mk.OpticalPotential, str] | None = None,
) -> None:
    """Invert, fill in the report and write the files. `truth` comes with its description."""
    with report.collecting_warnings():
        result = mk.invert_elastic(problem.measurements, **problem.options)
    # The reader's doubts belong in the stored result too.
    result = dataclasses.replace(result, warnings=tuple(report.warnings))
    curves, threads = curve_energies(problem), thread_count(None)
    energies = _phase_energies(result) if problem.T_lab is None else problem.T_lab
    fresco, no_fresco = fresco_makers(result.potential, problem.collision, curves)
    makers: dict[str, Maker] = {
        **extra,
        **fresco,
        "report.txt": report.file,
        "result.json": partial(encode_elastic, result),
        "potential.txt": partial(banded_table, result, problem.radii),
        "fit.txt": partial(tables.fit_table, result, threads),
        "cross_sections.txt": partial(
            tables.predicted_table, result, curves, problem.angles, threads
        ),
        "integrated.txt": partial(tables.predicted_integrals, result, energies, threads),
        "phases.txt": lambda: tables.predicted_phases(
            result, energies, *felt_waves(result, energies), threads
        ),
        "potential.png": partial(plot.potential, result, reference=truth and truth[0]),
        "fit.png": partial(plot.fit, result),
        "phases.png": partial(plot.phases, result),
    }
    with report.collecting_warnings():
        result._warn_beyond_data(energies)
        first, later = _wave_results(result, problem, report)
        reaction = _describe_reaction(result, curves, threads)
    report.tell(elastic_summary(result), [("Reaction", reaction)])
    report.results = [*first, *report.results, ("True U", [truth[1]] if truth else [])]
    notes: Facts = [("Left out", problem.skips), ("FRESCO", no_fresco)]
    *evidence, assumed = report.details
    report.details = [
        (label, list(map(in_words, lines))) for label, lines in (*later, *evidence, *notes, assumed)
    ]
    report.warnings = [
        in_words(own.replace("`strays` lists them", "fit.txt marks them"))
        for own in report.warnings
    ]
    with serial_blas(), as_numerical_errors():
        outputs.write(makers)


def _phase_energies(result: mk.ElasticResult) -> FloatArray:
    last = result._energies.size - 1
    return np.unique(result._energies[np.linspace(0, last, _MOST_ENERGIES).astype(int)])


def _wave_results(
    result: mk.ElasticResult, problem: OpticalProblem, report: Report
) -> tuple[Facts, Facts]:
    """A failure here is no reason to withhold the potential."""
    if not (problem.waves or result._has_wells):
        return [], []
    try:
        return wave_facts(result, problem.waves, _phase_energies(result))
    except (ValueError, mk.NumericalError) as error:
        report.warnings.append(f"The poles could not be listed: {error}.")
        return [], []


def _describe_reaction(result: mk.ElasticResult, T_lab: FloatArray, threads: int) -> list[str]:
    """At the lowest and the highest energy."""
    if "absorption" not in result.terms:
        return []
    ends = np.unique(T_lab[[0, -1]])
    with serial_blas(), as_numerical_errors():
        values = tables.predicted(result, "reaction", ends, None, threads)
    each = zip(*values, ends, strict=True)
    return [", ".join(f"{measured(x, error)} mb at {T:.4g} MeV" for x, error, T in each)]


def _with_collision(document: Document, problem: OpticalProblem) -> Document:
    """With what was found out or assumed."""
    pair = problem.collision
    found: Document = {"beam": pair.beam, "target": pair.target}
    found |= {"charge_radius": pair.charge_radius or 0} if charge_product(pair) else {}
    return document | {"collision": found | document["collision"]}
