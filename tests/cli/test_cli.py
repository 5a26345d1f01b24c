import io
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import marchenko as mk
from marchenko._cli import main
from support.cases import PAPER_CHANNELS, gaussians, paper_potential

EXAMPLES = Path(__file__).parents[2] / "examples"
SINGLE = mk.Channels.nonrelativistic([(939.0, 939.0)])
WELL = gaussians((-1.5, 2.0))
Q = np.linspace(0.1, 12, 120)
PROBLEM = """
[channels]
kinematics = "nonrelativistic"
masses = [[939, 939]]

[data]
file = "phases.csv"

[inversion]
r_max = 4
cuts = [1]

[potential]
file = "out/potential_MeV.txt"

[energies]
variable = "q [fm^-1]"
start = 0.1
stop = 12
count = 120
"""
TEXTS = {"report.txt", "s_matrix.txt", "phases.txt"}
RESULTS = TEXTS | {"result.json", "potential.txt", "potential_MeV.txt"}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command in a folder that holds problem.toml and the phases of a Gaussian well."""
    monkeypatch.chdir(tmp_path)
    delta = np.angle(mk.scatter(WELL, SINGLE, Q, r_max=4.0).S[:, 0, 0], deg=True) / 2
    np.savetxt("phases.csv", np.c_[Q, delta], delimiter=",", header="q [fm^-1], delta [deg]")
    Path("problem.toml").write_text(PROBLEM)

    def run(*arguments, status=0):
        found = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        assert found == status, captured.err
        return captured

    return run


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr(mk, "invert", lambda *args, **options: pytest.fail("the work started"))


def names(folder):
    return {path.name for path in Path(folder).iterdir()}


def number_after(pattern, text):
    return float(re.search(pattern + r"\s*([\d.e+-]+)", text, re.DOTALL)[1])


def test_invert_then_scatter_gives_the_data_back(run):
    pytest.importorskip("matplotlib")
    report = run("invert", "problem.toml", "-o", "out").out
    assert names("out") == RESULTS | {"potential.png", "fit.png", "argand.png", "poles.png"}
    r, V = np.loadtxt("out/potential.txt", usecols=(0, 1), unpack=True)
    assert np.abs(V - WELL(r)[:, 0, 0])[r >= 0.2].max() < 1e-4
    S, cut = (mk.scatter(WELL, SINGLE, Q, r_max=radius).S for radius in (4.0, 1.0))
    expected = np.sqrt(np.mean(np.abs(cut - S) ** 2))
    assert number_after("Cut at 1 fm.*?rms", report) == pytest.approx(expected, rel=0.01)

    assert not run("scatter", "problem.toml", "-o", "back").err
    assert names("back") == TEXTS | {"s_matrix.png", "phases.png", "argand.png"}
    own = mk.load("out/result.json").recomputed.S
    for table in ("back/s_matrix.txt", "back/phases.txt", "out/phases.txt"):
        np.testing.assert_allclose(mk.read_table(table, SINGLE).S, own, atol=1e-7)


def test_an_ensemble_is_run_and_tabulated(run, no_plots):
    Path("problem.toml").write_text(PROBLEM + "[ensemble]\nmembers = 2\nseed = 1")
    assert "2 members" in run("invert", "problem.toml", "-o", "out").out
    r, mean, spread = np.loadtxt("out/ensemble.txt", unpack=True)
    assert np.abs(mean - WELL(r)[:, 0, 0])[r >= 0.5].max() < 0.05
    assert spread.max() > 0


def test_the_gaussian_example_reports_its_true_error(run, no_plots):
    printed = run("example", "gaussian", "-o", "out")
    assert names("out") == RESULTS
    assert "pip install matplotlib" in printed.out
    r = np.linspace(0.2, 4, 381)
    error = np.abs(mk.load("out/result.json").potential(r) - paper_potential(r)).max()
    assert number_after("result: +at most", printed.out) == pytest.approx(error, rel=0.06)
    assert error < 1e-6


def test_without_a_folder_only_the_report_is_printed(run):
    assert "-o FOLDER" in run("scatter", EXAMPLES / "resonance.toml").out
    assert names(".") == {"problem.toml", "phases.csv"}


def test_the_scatter_example_matches_its_formula(run, no_plots):
    assert not run("scatter", EXAMPLES / "resonance.toml", "-o", "a/b").err
    channels = mk.Channels.relativistic([("N", "pi"), ("N", "eta")])
    data = mk.read_table("a/b/s_matrix.txt", channels)
    V = gaussians((channels.from_mev([[40, 240], [240, -340]]), 1.0))
    expected = mk.scatter(V, channels, data.q, r_max=4.0).S
    np.testing.assert_allclose(data.S[:, 0, 0], expected[:, 0, 0], atol=1e-4)


def test_an_unmarked_step_in_a_table_draws_one_warning(run, no_plots):
    r = np.linspace(0, 2, 21)
    np.savetxt("V.txt", np.c_[r, np.where(r < 1, -1, 0)], header="r [fm]  V [fm^-2]")
    printed = run("scatter", "problem.toml", "--data", "V.txt", "-o", "out")
    assert (printed.out + printed.err).count("too coarse") == 1
    assert printed.err.startswith("warning: ")
    assert "too coarse" in Path("out/report.txt").read_text("utf-8")


def test_a_clash_stops_the_run_before_it_starts(run, no_work):
    Path("out").mkdir()
    Path("out/potential.txt").write_text("precious")
    assert "--overwrite" in run("invert", "problem.toml", "-o", "out", status=2).err
    assert names("out") == {"potential.txt"}
    assert Path("out/potential.txt").read_text() == "precious"


def test_overwrite_replaces_outputs_but_never_an_input(run, no_plots):
    Path("report.txt").write_text("old")
    run("scatter", EXAMPLES / "resonance.toml", "-o", ".", "--overwrite")
    assert Path("report.txt").read_text("utf-8").startswith("Direct solution")
    Path("phases.csv").replace("phases.txt")
    again = ("invert", "problem.toml", "--data", "phases.txt", "-o", ".", "--overwrite")
    assert "is an input" in run(*again, status=2).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("invert", "required: problem"),
        ("invert none.toml -o out", "none.toml does not exist"),
        ("invert . -o out", "is a folder"),
        ("invert phases.csv -o out", "not a problem file"),
        ("invert problem.toml --data problem.toml -o out", "problem.toml"),
        ("invert problem.toml -o phases.csv/out", "not a folder"),
        ("invert \x1b[2J.toml", r"\x1b[2J.toml"),
        ("scatter problem.toml -o out", "does not exist"),
        ("example gauss -o out", "invalid choice"),
        ("example paper", "-o FOLDER"),
    ],
)
def test_bad_input_gives_one_line_and_no_files(run, no_work, arguments, message):
    printed = run(*arguments.split(), status=2)
    assert message in printed.err
    assert printed.err[:-1].isprintable()
    assert not printed.out
    assert names(".") == {"problem.toml", "phases.csv"}


@pytest.mark.parametrize(
    ("trouble", "status"), [(KeyboardInterrupt, 130), (mk.NumericalError, 1), (MemoryError, 1)]
)
def test_work_that_is_cut_short_leaves_nothing(run, monkeypatch, trouble, status):
    def invert(*args, **options):
        raise trouble

    monkeypatch.setattr(mk, "invert", invert)
    assert run("invert", "problem.toml", "-o", "out", status=status).err.count("\n") == 1
    assert not Path("out").exists()


def test_output_survives_a_terminal_without_unicode(run, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp437"))
    run("scatter", EXAMPLES / "resonance.toml")
    assert b"fm^-1" in sys.stdout.buffer.getvalue()


def test_the_module_runs_as_a_program():
    command = [sys.executable, "-m", "marchenko"]
    assert subprocess.check_output([*command, "--version"], text=True).split()[1] == mk.__version__
    assert subprocess.run(command, capture_output=True, check=False).returncode == 2


def test_the_papers_s31_problem(run, no_plots, public_data):
    printed = run("invert", EXAMPLES / "piN_S31_paper.toml", "--data", public_data, "-o", "out")
    assert number_after(r"Cut at 8 fm.*?ΔT\|: rms", printed.out) <= 0.06
    assert "Cut at 4 fm" in "".join(printed.out.split("\n")[:10])
    assert "not unique" in printed.err
    assert mk.load("out/result.json").data.channels == PAPER_CHANNELS


def test_the_papers_figures(run, public_data):
    pytest.importorskip("matplotlib")
    assert "cut at 8 fm" in run("example", "paper", "--data", public_data, "-o", "out").out
    assert len([name for name in names("out") if name.endswith(".png")]) == 7
