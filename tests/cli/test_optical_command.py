"""From cross sections or partial waves to an optical potential in one command."""

import contextlib
import io
import re
import shlex
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import marchenko as mk
from marchenko._cli import main
from marchenko._examples.cadmium import CADMIUM_PAIR, CADMIUM_POTENTIAL, cadmium_table
from marchenko._io.elastic_problem import read_optical_problem

TABLE = Path(__file__).parents[2] / "examples" / "p_112Cd.csv"
CADMIUM = f"{shlex.quote(str(TABLE))} --particles p 112Cd"


@pytest.fixture
def invert(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "matplotlib", None)

    def run(words, status=0):
        found = main(["invert", *shlex.split(words)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


@pytest.fixture
def given(invert, monkeypatch):
    """The sets and the options with which these words call the inversion."""

    def run(words):
        calls = []

        def interrupt(sets, **options):
            calls.append((sets, options))
            raise KeyboardInterrupt

        monkeypatch.setattr(mk, "invert_elastic", interrupt)
        invert(words, status=130)
        return calls[0]

    return run


@pytest.fixture
def entries(public_data, tmp_path):
    for path in (public_data / "exfor").iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(["example", "optical", "-o", str(folder)]) == 0
    return folder


def test_the_example_table_is_what_its_formula_gives(example):
    assert TABLE.read_text("utf-8") == cadmium_table() == (example / TABLE.name).read_text()


def test_the_report_leads_with_the_true_values_within_their_errors(example):
    head = (example / "report.txt").read_text("utf-8").split("\n")[:10]
    assert head[0].startswith("p + 112Cd at 27.9 MeV: U fits σ to 1.")
    r = np.arange(0.005, 20, 0.01)
    J = -4 * np.pi * 0.01 * r**2 @ CADMIUM_POTENTIAL.central(r) / 112
    reaction = mk.elastic(CADMIUM_POTENTIAL, CADMIUM_PAIR, 27.9).reaction
    for name, true in (("J_V =", J.real), ("J_W =", J.imag), ("Reaction", reaction)):
        value, sigma = map(float, re.search(rf"{name} +(\S+) ± (\S+)", " ".join(head)).groups())
        assert abs(value - true) < 3 * sigma < 0.03 * true


def test_the_tables_hold_the_truth_within_their_bands(example):
    def is_held(values, errors, true):
        """Neighbours err together, so their number says little."""
        pulls = np.abs(values - true) / errors
        return pulls.max() < 3.5 and 0.2 < np.sqrt(np.mean(pulls**2)) < 1.5

    r, real, imaginary, *_, real_error, imaginary_error, _, _ = np.loadtxt(
        example / "potential.txt"
    )[:200].T
    assert is_held(real, real_error, CADMIUM_POTENTIAL.central(r).real)
    assert is_held(imaginary, imaginary_error, CADMIUM_POTENTIAL.central(r).imag)

    rows = np.loadtxt(example / "cross_sections.txt")[:-1]  # A_y is exactly 0 at 180°.
    _, angles, sigma, error, ratio, A_y, A_error = rows.T
    true = mk.elastic(CADMIUM_POTENTIAL, CADMIUM_PAIR, 27.9, angles)
    assert is_held(sigma, error, true.cross_section)
    assert is_held(A_y, A_error, true.analysing_power)
    assert ratio / sigma == pytest.approx(true.ratio_to_rutherford / true.cross_section)
    _, reaction, error = np.loadtxt(example / "integrated.txt")
    assert abs(reaction - true.reaction) < 3 * error

    _, l, j, delta, delta_error, eta, eta_error = np.loadtxt(example / "phases.txt")[:21].T
    assert (l.tolist(), j.tolist()) == (true.l[:21].tolist(), true.j[:21].tolist())
    assert is_held(delta, delta_error, np.angle(true.S[:21], deg=True) / 2)
    assert is_held(eta, eta_error, np.abs(true.S[:21]))
    assert mk.read_partial_waves(example / "phases.txt", CADMIUM_PAIR).S[:21] == pytest.approx(
        true.S[:21], abs=0.02
    )


def test_the_fit_is_listed_point_by_point(example):
    result = mk.load(example / "result.json")
    sets, _, angles, values, errors, fitted, residual, stray = np.loadtxt(example / "fit.txt").T
    own = mk.elastic(result.potential, CADMIUM_PAIR, 27.9, angles)
    computed = np.where(sets == 1, own.cross_section, own.analysing_power)
    assert fitted == pytest.approx(
        computed * result.normalisations[sets.astype(int) - 1], abs=1e-4, rel=1e-4
    )
    assert values.tolist() == np.hstack([one.values for one in result.measurements]).tolist()
    assert residual == pytest.approx((values - fitted) / errors, abs=0.1)
    assert not stray.any()


def test_the_files_go_on_to_scatter_and_to_fresco(example, tmp_path):
    words = [str(example / "potential.txt"), "--particles", "p", "112Cd", "--energy", "27.9"]
    assert main(["scatter", *words, "--charge-radius", "6.15", "-o", str(tmp_path)]) == 0
    ours, again = (np.loadtxt(own / "cross_sections.txt")[:, 2] for own in (example, tmp_path))
    assert again == pytest.approx(ours, rel=1e-4)
    assert (example / "fort.4").read_text().count("term in MeV") == 2
    assert {path.stem for path in example.glob("*.png")} == {"potential", "fit", "phases"}


def test_the_problem_file_that_is_written_repeats_the_run(invert):
    options = "--terms absorption spin-orbit --radii 0 8 5 --angles 10 170 3 --normalisation 0.03"
    assert not invert(f"{CADMIUM} {options} -o out").err
    assert tomllib.loads(Path("out/problem.toml").read_text())["collision"]["charge_radius"] == 6.15
    assert np.loadtxt("out/potential.txt")[:, 0].tolist() == [0, 2, 4, 6, 8]
    assert np.loadtxt("out/cross_sections.txt")[:, 1].tolist() == [10, 90, 170]
    assert [one.normalisation for one in mk.load("out/result.json").measurements] == [0.03, 0.02]
    invert("out/problem.toml -o again")
    assert Path("again/result.json").read_bytes() == Path("out/result.json").read_bytes()
    assert "--overwrite" in invert("out/problem.toml -o again", status=2).err


def test_a_real_potential_reports_its_resonance_and_scattering_length(invert):
    pair, T_lab = mk.Collision("n", "alpha", spin=0), np.linspace(0.3, 6, 12)
    U = mk.OpticalPotential(lambda r: -52 * np.exp(-((r / 2.3) ** 2)), r_max=12)
    S = mk.elastic(U, pair, T_lab[:, None]).S[:, 0, :3]
    noise = 0.2 * np.random.default_rng(0).normal(size=S.shape)
    phases = np.dstack([np.angle(S, deg=True) / 2 + noise, np.full(S.shape, 0.2)]).reshape(12, 6)
    header = "T_lab [MeV], 1S0 [deg], error, 1P1 [deg], error, 1D2 [deg], error"
    np.savetxt("waves.csv", np.c_[T_lab, phases], delimiter=",", header=header)
    words = "waves.csv --particles n alpha --spin 0 --terms none"
    head = " ".join(invert(words).out.split("\n")[:10])

    channels = [mk.Channels.nonrelativistic([("n", "alpha")], l=[l]) for l in (0, 1)]
    wells = [lambda r, own=own: own.from_mev(U.central(r)) for own in channels]
    (pole,) = mk.poles(wells[1], channels[1], 12.0, 0.4, depth=0.1)
    low = [mk.effective_range(V, own, 12.0) for V, own in zip(wells, channels, strict=True)]

    def is_stated(name, true, text):
        value, sigma = map(float, re.search(rf"{name} = (\S+) ± (\S+)", text).groups())
        return abs(value - true) < 3 * sigma < 0.2 * abs(true)

    assert is_stated("Resonance +l = 1: E", pole.energy.real, head)
    assert is_stated("Γ", pole.width, head)
    assert is_stated("l = 0: a", low[0].a, head)
    named = invert(f"{words} --wave p --optical").out
    assert is_stated("l = 1: a", low[1].a, named)
    assert "l = 0" not in named


def test_options_reach_the_inversion(given):
    mk.save_potential(CADMIUM_POTENTIAL, "trend.txt")
    sets, options = given(f"{CADMIUM} --family 400 --no-emission --trend trend.txt --terms none")
    r = np.linspace(0, 9, 7)
    assert options.pop("trend").central(r) == pytest.approx(CADMIUM_POTENTIAL.central(r))
    assert options == {"terms": [], "family": 400, "emission": False}
    assert sets[0].collision == CADMIUM_PAIR
    assert given(f"{CADMIUM} --charge-radius 0")[0][0].collision.charge_radius is None


def test_each_table_has_its_energy(given):
    for name in "ab":
        Path(name).write_text("theta_cm [deg], sigma [mb/sr]\n30, 500\n60, 40\n")
    for words, energies in (
        ("20 30", [20, 30]),
        ("20", [20, 20]),
        ("9 30 --energy-range 9 30", [9, 30]),
    ):
        sets, _ = given(f"a b --particles n 40Ca --energy {words}")
        assert [np.max(one.T_lab) for one in sets] == energies


@pytest.mark.parametrize(
    ("words", "labels"),
    [
        ("A1031.x4", ["A1031.002", "A1031.003"]),
        ("A1113.x4 --subentries 3", ["A1113.003"]),
        ("A1031.x4 A1113.x4 --subentries a1113003", ["A1031.002", "A1031.003", "A1113.003"]),
        ("E0166.x4 --target Ca-40", ["E0166.012", "E0166.013"]),
        ("E0166.x4 --subentries 12 13", ["E0166.012", "E0166.013"]),
        ("E0166.x4 --particles p 89Y --spin 0.5", ["E0166.026", "E0166.027"]),
        ("12996.x4 --energy-range 10 12", ["12996.004"]),
    ],
)
def test_sets_are_chosen_from_entries(given, entries, words, labels):
    assert list(dict.fromkeys(one.label for one in given(words)[0])) == labels


def test_frescos_files_give_the_same_waves(given, public_data):
    pair = "--particles '1 u' '112 u' --charges 1 48 --spin 0.5"
    folder = shlex.quote(str(public_data / "fresco"))
    (first,), _ = given(f"{folder}/fort.7 {pair} --energy 27.9")
    (second,), _ = given(f"{folder}/fort.45 {pair}")
    assert second.S[:30] == pytest.approx(first.S[:30], abs=1e-4)
    assert second.T_lab == pytest.approx(first.T_lab, rel=1e-4)


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("E0166.x4", "p + 90Zr; choose one, as in: --target 16O"),
        ("A1031.x4 C2870.x4", "--particles p alpha"),
        ("E0166.x4 --target 12C", "Its other targets are"),
        ("E0166.x4 --particles n 40Ca", "Its other beams are p"),
        ("E0166.x4 --target 89Y", "give --spin 0"),
        ("A1031.x4 A1113.x4 --subentries 3", "choose from A1031.003, A1113.003"),
        ("A1031.x4 --subentries 9", "no such subentry"),
        ("A1031.x4 A1031.x4", "given twice"),
        ("A1031.x4 --energy 12", "--energy is for a table"),
        ("A1031.x4 --energy-range 1 2", "--energy-range"),
        ("A1031.x4 --unit K", "--unit"),
    ],
)
def test_a_wrong_choice_from_entries_names_the_right_ones(invert, entries, words, cure):
    assert cure in invert(f"{words} -o out", status=2).err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ("--target 112Cd", "leave out --target"),
        ("--energy 30", "leave out --energy"),
        ("--energy-range 1 2", "--energy-range"),
        ("--r-max 9", "--r-max is for the phases of one wave"),
        ("--subentries 2", "is for an EXFOR entry"),
        ("--terms slope", "out of --terms"),
        ("--terms none parity", "without other terms"),
        ("--energy-range 30 20", "give the lowest first"),
        ("--terms tensor", "invalid choice"),
        ("--family -1", "--family"),
        ("--normalisation 5", "--normalisation is 5"),
        ("--trend none.txt", "--trend none.txt does not exist"),
        ("--wave p", "a name such as 'p3/2'"),
        ("--wave s1/2 --terms absorption", "only a real potential"),
        ("--angles 0 180 5", "infinite"),
        ("--radii 5 1 3", "start < stop"),
        ("--data x", "--data is for a problem file"),
    ],
)
def test_bad_options_name_their_cure_and_write_nothing(invert, options, cure):
    message = invert(f"{CADMIUM} {options} -o out", status=2).err
    assert cure in message
    assert not re.search(r"\[\[|, \[|the options", message)
    assert not Path("out").exists()


def test_a_table_of_angles_asks_for_its_particles(invert):
    assert "--particles p 40Ca" in invert(shlex.quote(str(TABLE)), status=2).err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"collision": {"beam": "p"}}, "give the beam and the target"),
        ({"measurements": []}, "[[measurements]] is missing"),
        ({"inversion": {"r_max": 9}}, "unknown key 'r_max'"),
        ({"inversion": {"emission": "yes"}}, "true or false"),
        ({"measurements": [{"file": TABLE.name, "subentries": ["2"]}]}, "which is a table"),
        ({"trend": {}}, "file is missing"),
    ],
)
def test_mistakes_in_a_problem_file_are_named(change, message):
    good = {"collision": {"beam": "p", "target": "112Cd"}, "measurements": [{"file": TABLE.name}]}
    with pytest.raises(ValueError, match=re.escape(message)):
        read_optical_problem(TABLE.with_name("problem.toml"), good | change)


def test_frescos_own_charge_radius_is_asked_for(public_data):
    pair = {"beam": "1 u", "target": "112 u", "charges": [1, 48], "spin": 0.5}
    document = {"collision": pair, "measurements": [{"file": "fort.45"}]}
    with pytest.warns(mk.MarchenkoWarning, match="that FRESCO used"):
        read_optical_problem(public_data / "fresco" / "problem.toml", document)
