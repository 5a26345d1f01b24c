"""`marchenko scatter` for a collision: cross sections from a table of an optical potential."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

import marchenko as mk
from marchenko import plot
from marchenko._cli.documents import Document, document_text
from marchenko._cli.outputs import Maker, Outputs
from marchenko._cli.report import Report
from marchenko._io import elastic_tables as tables
from marchenko._io.elastic_problem import CollisionProblem, ElasticProblem, read_elastic_problem
from marchenko._io.optical_files import USUAL_STEP, fresco_files, tabulated
from marchenko._io.tables import coarse_table_doubts
from marchenko._physics.collision import charge_product
from marchenko._physics.optical_potential import term_names
from marchenko._util.arrays import FloatArray
from marchenko.plot._angular import MOST_CURVES, SAME_ENERGY

_MOST_LINES = 12  # of energies in the report


def run_elastic(
    path: Path,
    document: Document,
    data: Path | None,
    outputs: Outputs,
    *,
    from_options: bool = False,
) -> Report:
    report = Report()
    with report.collecting_warnings():
        problem = read_elastic_problem(path, document, data)
    table, pair, r_max = problem.table, problem.collision, problem.r_max
    measured = [one for one in problem.measurements if isinstance(one, mk.Measurement)]
    U, thinned = (replace(table.potential(thinned=thin), r_max=r_max) for thin in (False, True))
    T_lab = curve_energies(problem)

    makers: dict[str, Maker] = {
        "report.txt": report.file,
        "cross_sections.txt": lambda: tables.cross_section_table(out),
        "integrated.txt": lambda: tables.integrated_table(out),
        "partial_waves.txt": lambda: tables.partial_wave_table(out),
        "cross_sections.png": lambda: plot.cross_sections(out, measured),
    }
    fresco, no_fresco = fresco_makers(U, pair, T_lab)
    makers |= fresco
    if from_options and outputs.folder is not None:
        text = document_text(document, outputs.folder)
        makers["problem.toml"] = lambda: text
    outputs.plot_format = outputs.plot_format or problem.plot_format
    outputs.reserve(makers, problem.files if from_options else [path, *problem.files])

    with report.collecting_warnings():
        out = mk.elastic(U, pair, T_lab[:, None], problem.angles)
        comparisons = [line for one in measured for line in _comparison(U, problem, one)]
    with Report().collecting_warnings():  # They would repeat those above.
        coarse = mk.elastic(thinned, pair, T_lab[:, None]).S
    waves = min(coarse.shape[-1], out.l.size)
    change = float(np.abs(out.S[..., :waves] - coarse[..., :waves]).max())
    report.warnings += coarse_table_doubts(change)
    r = table.rows.r
    report.title = f"Elastic scattering of {pair}: {out.l.size} partial waves, r_max = {r_max:g} fm"
    report.results = [("Energies", _describe_energies(out)), ("Measurements", comparisons)]
    report.details = [
        ("Collision", tables.describe_collision(pair)),
        (
            "Potential",
            [
                f"{', '.join(term_names(U))}; {r.size} rows from {r[0]:g} to {r[-1]:g} fm",
                f"largest |ΔS| without every other row: {change:.2e}",
                *no_fresco,
            ],
        ),
        ("Table notes", [*table.rows.notes, *problem.skips]),
    ]
    outputs.write(makers)
    return report


def fresco_makers(
    U: mk.OpticalPotential, pair: mk.Collision, T_lab: FloatArray
) -> tuple[dict[str, Maker], list[str]]:
    """FRESCO's files, and why they are rough or missing."""
    try:
        table = tabulated(U, min(USUAL_STEP, U.r_max / 100))
        content, lines = fresco_files(table, pair, U.T_ref, T_lab[0] if T_lab.size == 1 else None)
    except ValueError as error:
        return {}, [f"no fort.4 is written: {str(error).partition(';')[0]}"]
    makers: dict[str, Maker] = {"fort.4": lambda: content, "fresco_input.txt": lines.encode}
    return makers, [f"fort.4 is rough: {doubt}" for doubt in table.doubts]


def curve_energies(problem: CollisionProblem) -> FloatArray:
    """By default the measured ones with the most points, as many as a plot can show."""
    if problem.T_lab is not None:
        return problem.T_lab
    sets = problem.measurements
    angular = [one for one in sets if one.angles is not None] or sets
    points = np.concatenate([np.broadcast_to(one.T_lab, one.values.shape) for one in angular])
    energies, counts = np.unique(points, return_counts=True)
    chosen: list[float] = []
    while energies.size and len(chosen) < MOST_CURVES:
        chosen.append(energies[counts.argmax()])
        apart = np.abs(energies / chosen[-1] - 1) > SAME_ENERGY
        energies, counts = energies[apart], counts[apart]
    return np.sort(chosen)


def _comparison(U: mk.OpticalPotential, problem: ElasticProblem, one: mk.Measurement) -> list[str]:
    T_lab = np.broadcast_to(one.T_lab, one.values.shape)
    out = mk.elastic(U, problem.collision, T_lab, one.angles)
    known = one.errors > 0
    line = f"{one.label}: {one.values.size} point(s) of {one.quantity}"
    if known.any():
        misses = (getattr(out, one.quantity) - one.values)[known] / one.errors[known]
        line += f", χ² per point {np.mean(misses**2):.3g} with no change of normalisation"
    return [line, *(f"  {note}" for note in one.notes)]


def _describe_energies(out: mk.ElasticScattering) -> list[str]:
    lines = [
        f"T_lab = {T_lab:g} MeV: reaction {reaction:.6g} mb"
        + ("" if charge_product(out.collision) else f", total {total:.6g} mb")
        for T_lab, reaction, total in np.column_stack([out.T_lab, out.reaction, out.total])
    ]
    more = len(lines) - _MOST_LINES
    return lines[:_MOST_LINES] + [f"and {more} more, in integrated.txt"] * (more > 0)
