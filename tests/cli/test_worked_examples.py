"""The problem files of examples/ on published data: what the first ten lines of each report say."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import marchenko as mk
from marchenko._cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def head(public_data, tmp_path, monkeypatch):
    def run(name, *, plots=False):
        if not plots:
            monkeypatch.setitem(sys.modules, "matplotlib", None)
        problem = str(EXAMPLES / f"{name}.toml")
        assert main(["invert", problem, "--data", str(public_data), "-o", str(tmp_path)]) == 0
        return (tmp_path / "report.txt").read_text("utf-8").split("\n")[:10]

    return run


def stated(name, lines):
    """The first value of this name, and its error."""
    return tuple(map(float, re.search(rf"\b{name} (\S+) ± (\S+)", " ".join(lines)).groups()))


def test_the_deuteron(head, tmp_path):
    lines = head("np_3S1_3D1", plots=True)
    assert lines[0].startswith("n + p in ³S₁–³D₁: the potential gives the data back")
    assert stated("E =", lines)[0] == pytest.approx(-2.224574, abs=1e-4)
    assert stated("a =", lines)[0] == pytest.approx(5.42, abs=0.005)
    assert stated("r =", lines)[0] == pytest.approx(1.755, abs=0.01)
    assert "The data fix V from" in " ".join(lines)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 2.5e6

    own, rows = mk.load(tmp_path / "result.json").recomputed, np.loadtxt(tmp_path / "potential.txt")
    V = CubicSpline(rows[:, 0], rows[:, [[1, 2], [2, 3]]])
    assert np.abs(mk.scatter(V, own.channels, own.q[::30], 15.0).S - own.S[::30]).max() < 1e-6


def test_pion_nucleon_s31(head):
    lines = head("piN_S31")
    assert lines[0].startswith("S₃₁: the potential gives the data back")
    assert stated("W =", lines)[0] == pytest.approx(1596, abs=3)
    assert stated("Γ =", lines)[0] == pytest.approx(134, abs=4)
    assert stated("a =", lines)[0] == pytest.approx(0.113, abs=0.005)
    assert "The data fix V from" in " ".join(lines)


def test_alpha_alpha(head):
    lines = head("alpha_alpha")
    assert lines[0].startswith("alpha + alpha in l = 2: the potential gives the data back")
    assert stated("E =", lines)[0] == pytest.approx(2.90, abs=0.02)
    assert stated("T_lab =", lines)[0] == pytest.approx(2 * stated("E =", lines)[0], abs=2e-3)
    assert "The data fix V from" in " ".join(lines)


def test_the_singlet_with_errors(head):
    lines = head("np_1S0_errors")
    assert lines[0].startswith("n + p in ¹S₀: the potential gives the data back")
    assert lines[1].startswith("  Virtual state")
    a, sigma = stated("a =", lines)
    assert abs(a + 23.74) < sigma < 1


def test_protons_on_calcium(head, tmp_path):
    lines = head("p_40Ca")
    assert lines[0].startswith("p + 40Ca at 65 MeV: U fits σ to")
    # Published optical potentials have 300 to 360 MeV fm³ at this energy.
    assert stated("J_V =", lines) == pytest.approx((320, 5), abs=1)
    assert stated("J_W =", lines)[0] == pytest.approx(120, abs=10)
    result = mk.load(tmp_path / "result.json")
    sigma, power = result.misfits
    assert sigma.rms < 0.025
    assert power.rms < 0.02
    assert not result.warnings


def test_protons_on_helium(head, tmp_path):
    lines = head("p_4He")
    assert lines[0].startswith("p + alpha at 1.997 to 17.45 MeV: U fits σ to")
    assert float(re.search(r"χ² per point (\S+)\)", lines[0])[1]) < 1
    assert stated("p₃/₂: E =", lines)[0] == pytest.approx(1.64, abs=0.01)
    assert stated("Γ =", lines)[0] == pytest.approx(1.30, abs=0.01)
    assert stated("a =", lines)[0] == pytest.approx(4.97, abs=0.12)  # Arndt, Long and Roper's
    assert "Other terms  spin–orbit, parity, slope" in "".join(lines)
    result = mk.load(tmp_path / "result.json")
    assert not result.warnings
    phases = result.phases("p3/2")
    assert np.sqrt(phases.covariance.diagonal()).max() < np.radians(2)
    (pole,) = mk.invert(phases).poles()
    assert pole.energy == pytest.approx(1.64 - 0.65j, abs=0.01)
