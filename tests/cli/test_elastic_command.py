import dataclasses
from pathlib import Path

import numpy as np
import pytest

import marchenko as mk
from marchenko._cli import main
from support.optical import CADMIUM, fermi

EXAMPLES = Path(__file__).parents[2] / "examples"
SLOPED = dataclasses.replace(CADMIUM.U, slope=lambda r: 0.3 * fermi(r, 5, 0.7), T_ref=25.0)
PAIR = "--particles p 112Cd"


@pytest.fixture
def scatter(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("marchenko._cli.outputs.can_plot", lambda: False)
    mk.save_potential(SLOPED, "U.txt")

    def run(words):
        status = main(["scatter", *words.split()])
        out, err = capsys.readouterr()
        return status, " ".join(out.split()), err

    return run


def test_the_example_gives_cross_sections_and_a_plot(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    assert main(["scatter", str(EXAMPLES / "p_112Cd.toml"), "-o", str(tmp_path)]) == 0
    assert not capsys.readouterr().err
    pair = mk.Collision("p", "112Cd", charge_radius=5.784)
    for one in mk.read_measurements(tmp_path / "cross_sections.txt", pair):
        expected = getattr(mk.elastic(CADMIUM.U, pair, 27.9, one.angles), one.quantity)
        assert one.values == pytest.approx(expected, rel=2e-3, abs=2e-3)
    assert (tmp_path / "cross_sections.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "fort.4").read_text().count("term in MeV") == 2


def test_options_write_the_problem_file_that_repeats_them(scatter):
    options = "--energy 20 30 --angles 10 170 5 --charge-radius 5.8 --kinematics relativistic"
    status, report, warnings = scatter(f"U.txt {PAIR} {options} --identical no -o out")
    assert (status, warnings) == (0, "")
    assert "no fort.4 is written" in report
    pair = mk.Collision("p", "112Cd", charge_radius=5.8, kinematics="relativistic")
    out = mk.elastic(SLOPED, pair, [[20], [30]], np.linspace(10, 170, 5))
    rows = np.loadtxt("out/cross_sections.txt")
    assert rows[:, 2] == pytest.approx(out.cross_section.ravel(), rel=1e-5)
    assert np.loadtxt("out/integrated.txt")[:, 1] == pytest.approx(out.reaction.ravel())
    assert np.loadtxt("out/partial_waves.txt")[2, 1:4] == pytest.approx(
        [1, 1.5, out.S[0, 0, 2].real]
    )
    assert scatter("out/problem.toml -o again")[0] == 0
    assert np.array_equal(np.loadtxt("again/cross_sections.txt"), rows)
    assert "--overwrite" in scatter("out/problem.toml -o again")[2]


def test_a_table_of_measurements_is_compared(scatter):
    angles = np.array([20.0, 50, 80])
    sigma = mk.elastic(SLOPED, mk.Collision("p", "112Cd"), 30.0, angles).cross_section
    rows = np.c_[angles, 1.2 * sigma, 0.1 * sigma]
    np.savetxt("data.csv", rows, delimiter=",", header="theta_cm,sigma [mb/sr],error")
    report = scatter(f"U.txt {PAIR} --energy 30 --measurements data.csv")[1]
    assert "3 point(s) of cross_section, χ² per point 4 " in report
    assert "give one --energy" in scatter(f"U.txt {PAIR} --measurements data.csv")[2]


def test_an_entry_brings_its_energies_and_its_doubts(scatter, public_data):
    words = f"U.txt --particles alpha 40Ca --measurements {public_data}/exfor/D0257.x4"
    _, report, warnings = scatter(f"{words} --energy-range 79 81")
    assert "T_lab = 80 MeV: reaction" in report
    assert "--unit Rutherford" in warnings
    assert scatter(f"{words} --energy-range 79 81 --unit Rutherford")[::2] == (0, "")
    assert (
        "of p on 40Ca to read. Its other beams are alpha" in scatter(words.replace("alpha", "p"))[2]
    )


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("U.txt", "--particles p 40Ca --energy 65"),
        (f"U.txt {PAIR}", "--particles p 40Ca --energy 65"),
        (f"V.txt {PAIR} --energy 9", "V.txt does not exist"),
        (f"U.txt {PAIR} --energy -9", "energies above 0"),
        (f"U.txt {PAIR} --energy 9 --angles 0 200 5", "from 0 to 180"),
        (f"U.txt {PAIR} --energy 9 --r-max 30", "the table ends at 20 fm"),
        (f"U.txt {PAIR} --energy 9 --columns r V", '--columns "r [fm]" "Re central [MeV]"'),
        ("U.txt --particles d 40Ca --energy 9", "give --spin 0"),
        ("U.txt --particles p 1e5 --energy 9", "--charges 1 20"),
    ],
)
def test_bad_options_name_their_cure_and_write_nothing(scatter, words, cure):
    status, _, message = scatter(f"{words} -o out")
    assert status == 2
    assert cure in message
    assert not Path("out").exists()


def test_a_collision_is_not_for_invert(capsys):
    assert main(["invert", str(EXAMPLES / "p_112Cd.toml")]) == 2
    assert "a problem for 'marchenko scatter'" in capsys.readouterr().err
