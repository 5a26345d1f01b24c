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
