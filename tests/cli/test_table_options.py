"""From a table to a potential in one command, with no problem file."""

import re
import shlex
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import marchenko as mk
from marchenko._cli import main
from marchenko._examples.singlet import singlet_table
from marchenko._io.problem_file import read_inverse_problem
from support.cases import gaussians
from support.realistic import malfliet_tjon

SINGLET = Path(__file__).parents[2] / "examples" / "np_1S0.csv"
NP = ["--particles", "n", "p", "--wave", "1S0"]


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_example_table_is_what_its_formula_gives():
    assert SINGLET.read_text("utf-8") == singlet_table()


def test_the_problem_file_that_is_written_repeats_the_run(monkeypatch):
    assert main(["invert", str(SINGLET), *NP, "--plot-format", "pdf", "-o", "out"]) == 0
    assert Path("out/potential.pdf").read_bytes().startswith(b"%PDF")
    result, r = mk.load("out/result.json"), np.linspace(1, 6)
    problem = tomllib.loads(Path("out/problem.toml").read_text("utf-8"))
    assert problem["inversion"]["r_max"] == result.potential.r_max
    error = result.potential(r).ravel() - malfliet_tjon(r)
    assert np.all(np.abs(error) < 3 * result.uncertainty(r).ravel())

    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["invert", "out/problem.toml", "-o", "again"]) == 0
    np.testing.assert_array_equal(mk.load("again/result.json").potential(r), result.potential(r))


def test_coupled_waves_from_several_files_on_a_given_grid(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    channels = mk.Channels.nonrelativistic([("n", "p")] * 2, l=["3P2", "3F2"])
    V, q = gaussians(([[-1.0, 0.3], [0.3, 0.5]], 0.5)), np.linspace(0.3, 3, 15)
    exact = mk.scatter(V, channels, q, 7.0).observables()
    np.savetxt("phases.txt", np.c_[q, exact.delta])
    np.savetxt("mixing.txt", np.c_[q, exact.epsilon])
    words = shlex.split(
        "invert phases.txt mixing.txt --particles n p --wave 3P2 3F2 --sigma 0.003 --r-max 7 "
        "--columns 'q [fm^-1]' 'delta1 [deg]' 'delta2 [deg]' --columns 'q [fm^-1]' 'epsilon [deg]' "
        "--radii 1 '0.003 pm' 5 -o out"
    )
    assert main(words) == 0
    assert capsys.readouterr().out.startswith("n + p in ³P₂–³F₂: the potential gives")
    rows = np.loadtxt("out/potential.txt")
    assert rows[:, 0].tolist() == [1, 1.5, 2, 2.5, 3]
    assert np.all(np.abs(rows[:, 1:4] - V(rows[:, 0])[:, [0, 0, 1], [0, 1, 1]]) < 3 * rows[:, 4:])
    problem = read_inverse_problem(Path("out/problem.toml"))
    assert [table.path.resolve().name for table in problem.tables] == words[1:3]
    assert problem.radii.tolist() == rows[:, 0].tolist()
    assert main([*words, "--columns", "said"]) == 2
    assert "--columns is given for 3 of 2 tables" in capsys.readouterr().err


def test_files_of_an_earlier_run_are_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    Path("out").mkdir()
    Path("out/poles.pdf").touch()
    assert main(["invert", str(SINGLET), *NP, "--unit", "fm^-2", "-o", "out", "--overwrite"]) == 0
    assert "an earlier run left poles.pdf there" in capsys.readouterr().err


def test_atomic_units_from_the_table_to_the_output():
    angstrom, kelvin = mk.unit("Å"), mk.unit("K")
    channels = mk.Channels.nonrelativistic([("4 u", "4 u")])

    def in_kelvin(r):
        return 40 * np.exp(-((r / 1.5) ** 2)) - 3 * np.exp(-((r / 3) ** 2))

    q = np.linspace(0.05, 12, 120) / angstrom
    exact = mk.scatter(
        lambda r: channels.from_mev(kelvin * in_kelvin(r / angstrom)), channels, q, 18 * angstrom
    )
    rows = np.c_[channels.energy(q) / kelvin, exact.observables().delta]
    np.savetxt("helium.txt", rows, header="E_cm [K]  delta [deg]")
    options = ["--particles", "4 u", "4 u", "--wave", "0", "--unit", "K", "--length-unit", "Å"]
    assert main(["invert", "helium.txt", *options, "--plot-format", "svg", "-o", "out"]) == 0
    r, V = np.loadtxt("out/potential_converted.txt", usecols=(0, 1), unpack=True)
    assert np.abs(V - in_kelvin(r))[r > 0.2].max() < 1e-4
    low = mk.load("out/result.json").effective_range()
    assert f"a = {low.a / angstrom:.3f}"[:-1] in Path("out/report.txt").read_text("utf-8")
    assert "<svg" in Path("out/potential.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([SINGLET], "--particles"),
        ([SINGLET, "--wave", "1S0"], "needs --particles and --wave"),
        ([SINGLET, "--particles", "n", "p", "--wave", "3S1"], "3S1"),
        ([SINGLET, "--particles", "n", "quark", "--wave", "0"], "'quark' is not known"),
        ([SINGLET, *NP, "--r-max", "3 K"], "no unit of --r-max"),
        ([SINGLET, "--particles", "4He", "4He", "--wave", "0", "--unit", "K"], "give --charges"),
        ([SINGLET, *NP, "--unit", "K", "--bound-state", "2", "-1e-3"], "as in '2 K'"),
        (["absent.csv", *NP], "does not exist"),
        (["problem.toml", *NP], "set it in the problem file"),
        ([SINGLET.with_name("piN_S31.toml"), "--data", "."], "Get it from"),
    ],
)
def test_mistakes_are_named(arguments, message, capsys):
    assert main(["invert", *map(str, arguments), "-o", "out"]) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "options",
    [
        "--bound-state 2.2",
        "--bound-state 2.2 1 2",
        "--bound-state x 1",
        "--bound-state 2.2 x",
        "--bound-state -2.2 1",
        "--bound-state 2.2 0",
        "--bound-state 2.2 nan",
        "--bound-state 1e9 1",
        "--bound-state 2.2 1 --bound-state '2 fm' 1",
        "--r-max -1",
        "--r-max x",
        "--r-max 1e9",
        "--sigma 0",
        "--unit fm",
        "--length-unit K",
        "--projectile d",
        "--projectile -3",
        "--energy-range 900 1000",
        "--where nowhere",
        "--columns layout",
        "--columns said",
        "--convention other",
        "--charges 1 nan",
        "--sommerfeld relativistic",
        "--wave X",
        "--wave 1S0 1D2",
        "--wave 3P1 3S1",
        "--wave S31 P33",
        "--charge-radius 2",
        "--charge-radius -1 --charges 1 1",
        "--radii 0 5 1",
        "--radii 0 x 9",
        "--radii 0 '5 K' 9",
        "--wave 1.5",
        "--particles 0 p",
        "--particles 99Ca p",
    ],
)
def test_an_error_from_an_option_speaks_of_that_option(options, capsys):
    assert main(["invert", str(SINGLET), *NP, *shlex.split(options)]) == 2
    message = capsys.readouterr().err.replace(str(SINGLET), "")
    assert options.split()[0] in message
    assert not re.search(
        r"\[\[|, \[|the options|quotes|[a-z]=|[a-z]{2}_[a-z]|r_max|\banc\b", message
    )


@pytest.mark.parametrize(
    ("header", "advice"),
    [
        ("", "--columns 'T_lab [MeV]' 'delta [deg]'"),
        ("T_lab [MeV],delta [deg],eta", "--loss-channel"),
    ],
)
def test_advice_names_an_option_and_leaves_the_path_alone(header, advice, capsys):
    Path("r_max.csv").write_text(f"{header}\n1,60,1\n2,62,0.9\n5,61,0.8\n10,50,0.7\n")
    assert main(["invert", "r_max.csv", *NP]) == 2
    message = capsys.readouterr().err
    assert advice in message
    assert "r_max.csv" in message


def test_a_nuclide_brings_its_charge(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    channels = mk.Channels.nonrelativistic([("p", "40Ca")], charges=[(1, 20)], charge_radius=4.4)
    q = np.linspace(0.4, 2, 12)
    exact = mk.scatter(lambda r: np.exp(-(r**2) / 4), channels, q, 8.0)
    np.savetxt("pCa.txt", np.c_[q, exact.observables().delta], header="q [fm^-1]  delta [deg]")
    options = ["--particles", "p", "40Ca", "--wave", "0", "--sigma", "0.01", "--r-max", "8"]
    options += ["--charge-radius", "4.4"]
    assert main(["invert", "pCa.txt", *options, "-o", "out"]) == 0
    result = mk.load("out/result.json")
    assert result.data.channels == channels
    assert abs(result.potential(2.0) - np.exp(-1)) < 3 * result.uncertainty(2.0)


def test_nuclei_at_the_energies_of_atoms_are_refused(capsys):
    Path("cold.csv").write_text("E_cm [mK],delta [deg]\n1,-6\n2,-8\n5,-12\n")
    assert main(["invert", "cold.csv", "--particles", "40K", "39K", "--wave", "0"]) == 2
    assert "'40K atom'" in capsys.readouterr().err
