"""`marchenko example`: runs that need no problem file."""

import io
from functools import partial
from pathlib import Path

import numpy as np

import marchenko as mk
from marchenko._cli.commands import poles_and_lengths, result_files, result_plots, write_result
from marchenko._cli.optical_command import OPTICAL_FILES, solve_optical
from marchenko._cli.outputs import Outputs, can_plot
from marchenko._cli.report import Report
from marchenko._examples.cadmium import CADMIUM_PAIR, CADMIUM_POTENTIAL, cadmium_table
from marchenko._examples.experiments import (
    CHANNELS,
    GAUSSIAN_MOMENTA,
    gaussian,
    gaussian_data,
    paper_report,
)
from marchenko._examples.figures import figure_names, paper_figures
from marchenko._examples.singlet import NUCLEONS, malfliet_tjon_singlet, singlet_table
from marchenko._io.elastic_problem import OpticalProblem
from marchenko._io.problem_file import PlotOptions, locate_table
from marchenko._io.summary import summary_of

_R_MAX = 6.0
_SAID_SOURCE = "github.com/JointPhysicsAnalysisCenter/pipi_photoproduction, in SAID_PW/"
_SAID_S31 = "piN/SAID_PiN_S31.txt"


def run_gaussian(outputs: Outputs) -> Report:
    data, report = gaussian_data(GAUSSIAN_MOMENTA), Report()
    display = PlotOptions(unit="fm^-2").display(data)
    outputs.reserve(result_files(display))
    with report.collecting_warnings():
        result = mk.invert(data, r_max=_R_MAX)
    errors = [
        f"result:    {_true_errors(result.potential)}",
        f"unrefined: {_true_errors(result.unrefined_potential)}",
    ]
    truth = ["V₁₁ = V₁₂ = V₂₂ = −1.5 exp(−2r²) fm⁻², whose S-matrix is the data"]
    report.tell(summary_of(result, display), [("True V", truth), ("Error of V", errors)])
    write_result(result, report, outputs, display, reference=gaussian)
    return report


def run_singlet(outputs: Outputs) -> Report:
    table, report = singlet_table(), Report()
    data = mk.read_table(io.StringIO(table), NUCLEONS)
    display = PlotOptions().display(data)
    outputs.reserve([*result_files(display), "poles.png", "np_1S0.csv"])
    with report.collecting_warnings():
        result = mk.invert(data)
        outputs.begin(result_plots(result, display, reference=malfliet_tjon_singlet))
        poles, low = poles_and_lengths(result, report)
    truth = ["Malfliet and Tjon's potential I, whose phases with 0.1° of noise are the data"]
    report.tell(summary_of(result, display, poles, low), [("True V", truth)])
    extra = {"np_1S0.csv": table.encode}
    write_result(
        result, report, outputs, display, poles=poles, reference=malfliet_tjon_singlet, extra=extra
    )
    return report


def run_cadmium(outputs: Outputs) -> Report:
    table, report = cadmium_table(), Report()
    outputs.reserve([*OPTICAL_FILES, "p_112Cd.csv"])
    stream = io.StringIO(table)
    stream.name = "p_112Cd.csv"
    problem = OpticalProblem(CADMIUM_PAIR, tuple(mk.read_measurements(stream, CADMIUM_PAIR)))
    truth = CADMIUM_POTENTIAL, "a Woods–Saxon form, whose σ and A_y with noise are the data"
    solve_optical(problem, report, outputs, {stream.name: table.encode}, truth=truth)
    return report


def _true_errors(potential: mk.Potential) -> str:
    r = np.linspace(0, 4, 401)
    errors = np.abs(potential(r) - gaussian(r)).max(axis=(1, 2))
    return (
        f"at most {errors[r >= 0.2].max():.1e} fm⁻² for 0.2 ≤ r ≤ 4 fm, "
        f"{errors.max():.1e} down to r = 0"
    )


def run_paper(data: Path | None, outputs: Outputs) -> Report:
    if outputs.folder is None:
        raise ValueError("the paper's figures need a folder; add -o FOLDER")
    report = Report("The calculations of the paper, by its own method")
    with report.collecting_warnings():
        path = None if data is None else locate_table(_SAID_S31, Path(), data, _SAID_SOURCE)
        s31 = None if path is None else mk.read_table(path, CHANNELS, columns="said")
        names = figure_names(with_s31=s31 is not None)
        outputs.reserve(["report.txt", *(f"{name}.png" for name in names)], [path] if path else [])
        report.results += paper_report(s31)
        figures = paper_figures(s31) if can_plot() else {}
    if s31 is None:
        report.details.append(
            ("S31", [f"left out; give the SAID table with --data, from {_SAID_SOURCE}"])
        )
    makers = {f"{name}.png": partial(figures.get, name) for name in figures}
    outputs.write({"report.txt": report.file, **makers})
    return report
