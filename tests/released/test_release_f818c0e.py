"""A program written for release f818c0e still runs, and the files that it stored open whole."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import marchenko as mk
from released.surface import broken_calls, command_words, public_names
from released.test_release_0_1 import assert_same_series, stored_s

PROGRAM = Path(__file__).resolve().parent / "f818c0e" / "program.py"
STORED = PROGRAM.parent / "stored"
SURFACE = json.loads(PROGRAM.with_name("surface.json").read_text("utf-8"))
PROBLEMS = ["charged", "cloud", "lossy", "options"]
RESULTS = [*PROBLEMS, "correlated"]

pytestmark = pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command on a stored problem, with no plots, and gives the folder of its output."""
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setattr(sys, "argv", list(sys.argv))  # The program sets it.

    def run(command, name):
        marchenko = runpy.run_path(str(PROGRAM))["marchenko"]
        assert marchenko(command, STORED / f"{name}.toml", "-o", tmp_path) == 0
        return tmp_path

    return run


def document(name):
    return json.loads((STORED / f"{name}.json").read_text("utf-8"))


def assert_equal_data(data, stored, channels, rtol=0.0):
    def same(actual, expected):
        assert (actual is None) == (expected is None)
        if expected is not None:
            assert_allclose(actual, np.array(expected, dtype=float), rtol=rtol, atol=rtol)

    same(data.q, stored["q"])
    assert_allclose(data.S, stored_s(stored), rtol=0, atol=rtol)
    for key in ("sigma", "covariance"):
        same(getattr(data, key), stored[key])
    for state, fields in zip(data.bound_states, stored["bound_states"], strict=True):
        for key, value in fields.items():
            same(getattr(state, key), value)
    own, force = data.channels, channels["coulomb"] or {}
    assert (own.kinematics, own.charge_shape) == (
        channels["kinematics"],
        force.get("shape", "sphere"),
    )
    for key in ("l", "masses", "offsets", "excitations"):
        same(getattr(own, key), channels[key])
    for key, name in {
        "strengths": "coulomb",
        "charges": "charges",
        "radii": "charge_radius",
    }.items():
        same(getattr(own, name), force.get(key))


def assert_nothing_is_lost(result, stored):
    for key in ("method", "converged", "resolved_radius"):
        assert getattr(result, key) == stored[key]
    assert (list(result.warnings), list(result.assumed)) == (stored["warnings"], stored["assumed"])
    for key in ("misfit", "unrefined_misfit", "assumptions"):
        assert {field: getattr(getattr(result, key), field) for field in stored[key]} == stored[key]
    for key in ("data", "recomputed"):
        assert_equal_data(getattr(result, key), stored[key], stored["channels"])
        assert list(getattr(result, key).notes) == stored[key]["notes"]
    for key in ("potential", "unrefined_potential"):
        assert_same_series(getattr(result, key), stored[key])
    weights = {}
    if stored["posterior"]:
        assert_same_series(result.uncertainty, stored["uncertainty"])
        for part in stored["posterior"]["components"]:
            weights[part["family"]] = weights.get(part["family"], 0) + part["weight"]
    assert result.prior_weights == pytest.approx(weights)


def test_the_second_program_runs(tmp_path):
    command = [sys.executable, PROGRAM]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=600, check=False)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    assert done.stdout.endswith(b"finished\n")


def test_every_name_argument_default_and_option_is_still_there():
    present, words = public_names(), command_words()
    assert SURFACE["names"].keys() <= present.keys()
    for name, parameters in SURFACE["names"].items():
        if parameters is not None:
            assert not broken_calls(parameters, present[name]), name
    for command, released in SURFACE["commands"].items():
        assert set(released) <= set(words[command]), command


@pytest.mark.parametrize(
    ("present", "is_broken"),
    [
        ("q r=1 more=0 * other=0 tol=2", False),
        ("q=0 r=1 tol=2", False),
        ("r=1 q * tol=2", True),
        ("q * r=1 tol=2", True),
        ("q r=1", True),
        ("q r=1 * tol=3", True),
        ("q r * tol=2", True),
        ("q r=1 * tol=2 needed", True),
    ],
)
def test_a_changed_signature_is_noticed(present, is_broken):
    assert bool(broken_calls(["q", "r=1", "*", "tol=2"], present.split())) == is_broken


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_of_version_3_opens_whole_and_stays_whole(name, tmp_path):
    result = mk.load(STORED / f"{name}.json")
    assert_nothing_is_lost(result, document(name))
    result.save(tmp_path / "again.json")
    assert_nothing_is_lost(mk.load(tmp_path / "again.json"), document(name))
    own = result.recomputed
    again = mk.scatter(result.potential, own.channels, own.q, result.potential.r_max)
    assert_allclose(again.S[:, 0, 0], own.S[:, 0, 0], atol=1e-7)


@pytest.mark.parametrize("name", ["charged", "cloud", "correlated", "options"])
def test_draws_of_a_stored_posterior_spread_as_its_band_says(name):
    result, r = mk.load(STORED / f"{name}.json"), np.linspace(1, 2.5, 7)
    pulls = [(V(r) - result.potential(r)) / result.uncertainty(r) for V in result.draw(12)]
    assert 0.4 < np.sqrt(np.mean(np.square(pulls))) < 2


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_with_the_new_keys_means_what_it_meant(run, name):
    result, stored = mk.load(run("invert", name) / "result.json"), document(name)
    assert_equal_data(result.data, stored["data"], stored["channels"], rtol=1e-12)
    old, r = mk.load(STORED / f"{name}.json"), np.array([1.0, 1.5, 2.0])
    assert (result.converged, result.potential.r_max) == (old.converged, old.potential.r_max)
    if old.converged:
        assert np.all(np.abs(result.potential(r) - old.potential(r)) < 2 * old.uncertainty(r))
    if len(old.prior_weights) == 1:
        assert result.prior_weights.keys() == old.prior_weights.keys()


def test_a_direct_problem_in_atomic_units_gives_what_it_gave(run):
    new, old = (
        np.loadtxt(path)
        for path in (run("scatter", "atoms") / "s_matrix.txt", STORED / "atoms_s_matrix.txt")
    )
    assert_allclose(new[:, :2], old[:, :2], rtol=1e-12)
    assert_allclose(new[:, 2:6], old[:, 2:6], atol=1e-6)


def test_tables_with_charges_and_excitations_open_whole():
    own = mk.load(STORED / "charged.json").recomputed
    data = mk.read_table(STORED / "charged_phases.txt", own.channels)
    assert_array_equal(data.q, own.q)
    assert_allclose(data.S, own.S, atol=1e-9)
    atoms = mk.Channels.nonrelativistic([("4 u", "20 u")] * 2, excitations=[0, "30 cm^-1"])
    data = mk.read_table(STORED / "atoms_s_matrix.txt", atoms)
    assert_allclose(data.observables("E_cm [K]").x, [5, 20, 60, 90])
    assert_allclose(data.S[:, 0, 0].real, np.loadtxt(STORED / "atoms_s_matrix.txt")[:, 2])
