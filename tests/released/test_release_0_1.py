"""A program written for release 0.1 still runs, and the files that it stored still open whole."""

import json
import runpy
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval
from numpy.testing import assert_allclose, assert_array_equal

import marchenko as mk
from released.surface import broken_calls, command_words, public_names

PROGRAM = Path(__file__).resolve().parent / "v0_1" / "program.py"
STORED = PROGRAM.parent / "stored"
RESULTS = ["refined", "unrefined", "threshold"]

# The public surface of the release: each callable with its parameters, and every other name.
CALLABLES = {
    "Assumptions": "* delta2_ratio epsilon_sign gamma_scale tail_power",
    "BoundState": "kappa anc",
    "ScatteringData": "channels q S sigma bound_states * notes",
    "Channels.relativistic": "masses l",
    "Channels.nonrelativistic": "masses l",
    "Channels.from_offsets": "offsets l",
    "momenta": "q",
    "energy": "q",
    "to_mev": "potential",
    "from_mev": "potential",
    "read_table": "source channels * columns projectile convention bound_states where sheet "
    "encoding",
    "scatter": "V channels q r_max * tol threads",
    "wave_functions": "V channels q r * r_max tol threads",
    "bound_states": "V channels r_max * tol",
    "bound_wave_functions": "V channels r * r_max tol",
    "invert": "data r_max * method refine assumptions threads progress",
    "result.potential": "r",
    "uncertainty": "r",
    "save": "path * overwrite",
    "save_table": "path * unit r overwrite",
    "load": "path",
    "ensemble": "data r_max * members vary seed executor assumptions progress",
    "potentials": "r",
    "mean": "r",
    "spread": "r",
    "plot.potential": "result * unit r_max reference ensemble figure",
    "plot.fit": "result * quantity x figure",
    "plot.argand": "source * figure",
    "plot.s_matrix": "data * x figure",
    "plot.phases": "data * x figure",
}
NAMES = """
    HBARC __version__ Ensemble InversionResult MarchenkoWarning Misfit NumericalError Potential
    kinematics l masses offsets thresholds kappa anc channels q S sigma bound_states notes
    delta2_ratio epsilon_sign gamma_scale tail_power r_max rms largest chi2_per_point members
    data method assumptions potential unrefined_potential misfit unrefined_misfit recomputed
    converged assumed warnings
"""
COMMAND_WORDS = "invert scatter example gaussian paper -o --output --overwrite --data --version"


@pytest.fixture(autouse=True)
def _in_an_empty_folder_with_doubts_allowed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mk.MarchenkoWarning)
        yield


@pytest.fixture(scope="module")
def truth():
    """The closed forms of the program, from which the stored inputs were made."""
    return runpy.run_path(str(PROGRAM))


@pytest.fixture
def run(monkeypatch):
    """Runs a command on a problem file, with its tables going to out/ and no plots."""
    monkeypatch.setitem(sys.modules, "matplotlib", None)

    def run(command, problem):
        monkeypatch.setattr(sys, "argv", ["marchenko", command, str(problem), "-o", "out"])
        with pytest.raises(SystemExit) as stop:
            runpy.run_module("marchenko", run_name="__main__")
        assert not stop.value.code

    return run


def document(name):
    return json.loads((STORED / f"{name}.json").read_text("utf-8"))


def stored_s(data):
    return np.array(data["S_real"], dtype=float) + 1j * np.array(data["S_imag"], dtype=float)


def stored_channels(name):
    channels = document(name)["channels"]
    if channels["offsets"]:
        return mk.Channels.from_offsets(channels["offsets"], channels["l"])
    return getattr(mk.Channels, channels["kinematics"])(channels["masses"], channels["l"])


def assert_same_series(function, series):
    x, edges = np.array([-0.9, 0.1, 0.8]), series["edges"]
    for low, high, coefficients in zip(edges[:-1], edges[1:], series["chebyshev"], strict=True):
        expected = np.moveaxis(chebval(x, coefficients), -1, 0)
        assert_allclose(function(low + (high - low) * (x + 1) / 2), expected, 1e-10, 1e-12)


def assert_same_data(data, stored):
    assert_array_equal(data.q, stored["q"])
    assert_array_equal(data.S, stored_s(stored))
    if stored["sigma"] is None:
        assert data.sigma is None
    else:
        assert_array_equal(data.sigma, np.array(stored["sigma"], dtype=float))
    states = [{"kappa": state.kappa, "anc": list(state.anc)} for state in data.bound_states]
    assert states == stored["bound_states"]
    assert list(data.notes) == stored["notes"]


def assert_whole(result, stored):
    assert (result.method, result.converged) == (stored["method"], stored["converged"])
    assert (list(result.warnings), list(result.assumed)) == (stored["warnings"], stored["assumed"])
    for key in ("misfit", "unrefined_misfit", "assumptions"):
        assert {field: getattr(getattr(result, key), field) for field in stored[key]} == stored[key]
    for key in ("data", "recomputed"):
        data = getattr(result, key)
        assert_same_data(data, stored[key])
        for field, value in stored["channels"].items():
            assert_array_equal(getattr(data.channels, field), value)
    for key in ("potential", "unrefined_potential"):
        assert getattr(result, key).r_max == stored[key]["edges"][-1]
        assert_same_series(getattr(result, key), stored[key])
    if stored["uncertainty"]:
        assert_same_series(result.uncertainty, stored["uncertainty"])


def test_the_program_runs():
    done = subprocess.run([sys.executable, PROGRAM], capture_output=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    assert done.stdout.endswith(b"finished\n")


def test_the_package_still_has_the_whole_public_surface():
    present = public_names()
    assert set(NAMES.split()) <= {name.split(".")[-1] for name in present}
    for name, signature in CALLABLES.items():
        # A bare name that the package does not export is that of a method.
        owners = ("", "Channels.", "InversionResult.", "Ensemble.")
        paths = [owner + name.replace("result.potential", "Potential.__call__") for owner in owners]
        parameters = next((present[path] for path in paths if path in present), None)
        assert parameters is not None, name
        assert not broken_calls(signature.split(), parameters), name
    words = {word for own in command_words().values() for word in own}
    assert set(COMMAND_WORDS.split()) <= words


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole_and_stays_whole_when_saved_again(name):
    result = mk.load(STORED / f"{name}.json")
    assert_whole(result, document(name))
    result.save("again.json")
    assert_whole(mk.load("again.json"), document(name))


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_can_be_worked_with(name):
    result, r = mk.load(STORED / f"{name}.json"), np.array([0.5, 1.0, 2.0])
    assert str(result)
    band = result.uncertainty(r)
    assert band.shape == result.potential(r).shape
    assert np.all((band > 0) & np.isfinite(band))
    for plot in (mk.plot.potential, mk.plot.fit, mk.plot.argand):
        assert plot(result).axes[0].lines
    result.save_table("V.txt", r=r)
    assert_array_equal(np.loadtxt("V.txt")[:, 1], result.potential(r)[:, 0, 0])
    data = result.recomputed
    again = mk.scatter(result.potential, data.channels, data.q, result.potential.r_max)
    assert_allclose(again.S[:, 0], data.S[:, 0], atol=1e-7)


@pytest.mark.parametrize("table", ["refined_phases", "threshold_phases", "threshold_s_matrix"])
def test_a_table_of_s_opens_whole(table):
    name = table.split("_")[0]
    channels, stored = stored_channels(name), document(name)["recomputed"]
    data = mk.read_table(STORED / f"{table}.txt", channels)
    assert_allclose(data.q, stored["q"], rtol=1e-14)
    is_open = data.q[:, None] > channels.thresholds
    # Phases hold the open block alone; S also holds its coupling to a closed channel.
    combine = np.logical_and if table.endswith("phases") else np.logical_or
    held = combine(is_open[:, :, None], is_open[:, None, :])
    assert_allclose(data.S[held], stored_s(stored)[held], atol=1e-9)


@pytest.mark.parametrize(
    ("table", "tolerance"),
    [("unrefined_potential", 1e-5), ("threshold_potential_MeV", 1e-3), ("refined_ensemble", 2e-2)],
)
def test_a_potential_table_gives_the_s_of_its_result(run, table, tolerance):
    name = table.split("_")[0]
    stored = document(name)
    channels = [
        f"{key} = {json.dumps(value)}" for key, value in stored["channels"].items() if value
    ]
    Path("problem.toml").write_text(
        f"channels = {{{', '.join(channels)}}}\n"
        f"potential.file = '{STORED / table}.txt'\n"
        f"energies = {{variable = 'q [fm^-1]', values = {stored['recomputed']['q']}}}\n",
        "utf-8",
    )
    run("scatter", "problem.toml")
    S = mk.read_table("out/s_matrix.txt", stored_channels(name)).S
    assert_allclose(S[:, 0], stored_s(stored["recomputed"])[:, 0], atol=tolerance)


@pytest.mark.parametrize("name", RESULTS)
def test_an_inverse_problem_means_what_it_meant(run, name):
    run("invert", STORED / f"{name}.toml")
    result, stored = mk.load("out/result.json"), document(name)
    data = stored["data"]
    assert result.data.channels == stored_channels(name)
    assert_allclose(result.data.q, data["q"], rtol=1e-12)
    assert_allclose(result.data.S, stored_s(data), atol=1e-12)
    if data["sigma"]:
        assert_allclose(result.data.sigma, data["sigma"], rtol=1e-9)
    assert_allclose(
        [[state.kappa, *state.anc] for state in result.data.bound_states],
        [[state["kappa"], *state["anc"]] for state in data["bound_states"]],
    )
    assert result.assumptions == mk.Assumptions(**stored["assumptions"])
    assert result.method == stored["method"]
    assert result.potential.r_max == stored["potential"]["edges"][-1]
    assert (result.converged is None) == (stored["converged"] is None)
    assert result.misfit.rms < 0.01
    if name == "refined":
        old, new = np.loadtxt(STORED / "refined_ensemble.txt"), np.loadtxt("out/ensemble.txt")
        r = [0.5, 1.0, 2.0]
        assert_allclose(np.interp(r, *new.T[:2]), np.interp(r, *old.T[:2]), atol=5)  # MeV


def test_an_inverse_problem_merges_its_tables(run, truth):
    run("invert", STORED / "coupled.toml")
    result, r = mk.load("out/result.json"), truth["R"]
    assert_allclose(result.data.q, np.linspace(0.25, 7.5, 30), atol=1e-6)
    assert_allclose(result.data.S, truth["coupled_s"](result.data.q), atol=1e-5)
    assert_allclose(result.potential(r), truth["coupled"](r), atol=0.05)


def test_a_direct_problem_with_even_steps(run, truth):
    run("scatter", STORED / "direct.toml")
    data = mk.read_table("out/s_matrix.txt", truth["TWO"])
    assert_allclose(2 * truth["MEV"] * data.q**2, np.linspace(50, 300, 6))  # T_lab
    assert_allclose(data.S, truth["coupled_s"](data.q), atol=1e-4)


def test_a_direct_problem_with_a_workbook(run, truth):
    run("scatter", STORED / "unrefined.toml")
    data = mk.read_table("out/phases.txt", mk.Channels.from_offsets([0]))
    assert_allclose(data.q, [0.5, 1, 2])
    assert_allclose(data.S[:, 0, 0], np.exp(2j * truth["shallow_phase"](data.q)), atol=1e-4)
