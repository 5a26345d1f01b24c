from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import marchenko as mk
from marchenko._io import toml_sections as sections
from marchenko._io.problem_file import read_direct_problem, read_inverse_problem

PROBLEM = """\
version = 1
# δ in °
[channels]
kinematics = "nonrelativistic"
masses = [["n", 938.272], ["n", 938.272]]
l = ["3S1", 2]

[[data]]
file = "tables/waves.txt"
columns = ["T_lab [MeV]", "delta1 [deg]"]
where = "np"

[[bound_states]]
binding_energy = 2.224574
anc = [0.885, 0.022]

[assumptions]
epsilon_sign = -1

[inversion]
r_max = 15
refine = false
cuts = [8, 4.5]

[ensemble]
members = 4
vary = ["errors"]

[potential]
file = "tables/waves.txt"

[energies]
variable = "T_lab [GeV]"
start = 0
stop = 0.3
count = 4

[plots]
unit = "MeV"
"""


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    folder = tmp_path_factory.mktemp("problem")
    (folder / "tables").mkdir()
    (folder / "tables" / "waves.txt").touch()

    def write(text, encoding="utf-8"):
        (folder / "problem.toml").write_bytes(text.encode(encoding))
        return folder / "problem.toml"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1253"])
def test_every_key_arrives_however_the_file_was_saved(write, encoding):
    path = write(PROBLEM.replace("\n", "\r\n").replace("version = 1", ""), encoding)
    problem = read_inverse_problem(path)
    assert problem.channels == mk.Channels.nonrelativistic([("n", 938.272)] * 2, l=[0, 2])
    (table,), (state,) = problem.tables, problem.bound_states
    assert (table.path, table.words) == (path.parent / "tables" / "waves.txt", ("np",))
    assert state.kappa == pytest.approx(0.2316, abs=1e-5)  # the deuteron's
    assert state.anc.tolist() == [0.885, 0.022]
    assert problem.assumptions == mk.Assumptions(epsilon_sign=-1)
    assert (problem.r_max, problem.method, problem.refine) == (15, "rational", False)
    assert problem.cuts == (8, 4.5)
    assert problem.ensemble == {"members": 4, "vary": ("errors",)}
    assert (problem.plots.x, problem.plots.unit) == (None, "MeV")


def test_a_prior_and_the_errors_of_a_state_arrive(write):
    errors = "binding_energy_sigma = 0.0222\nanc_sigma = [0.01, 0.001]\nanc ="
    text = PROBLEM.replace("refine = false", 'prior = "yukawa"').replace("anc =", errors)
    problem = read_inverse_problem(write(text))
    (state,) = problem.bound_states
    assert (problem.prior, state.anc_sigma.tolist()) == ("yukawa", [0.01, 0.001])
    assert state.kappa_sigma / state.kappa == pytest.approx(0.005, rel=0.01)
    with pytest.raises(ValueError, match="give binding_energy_sigma"):
        read_inverse_problem(write(text.replace("binding_energy_sigma", "kappa_sigma")))


def test_the_energy_grid_is_converted_and_leaves_out_the_threshold(write):
    problem = read_direct_problem(write(PROBLEM))
    T_lab, proton, neutron = np.array([100, 200, 300]), 938.272, 939.56542052
    expected = np.sqrt(2 * proton * T_lab) * neutron / (proton + neutron) / 197.3269804
    np.testing.assert_allclose(problem.q, expected)
    np.testing.assert_allclose(problem.energies["T_lab [MeV]"], T_lab)


def test_tables_may_be_kept_elsewhere(write, tmp_path):
    path = write(PROBLEM.replace("tables/", "../data/nn/"))
    with pytest.raises(ValueError, match="--data"):
        read_inverse_problem(path)
    with pytest.raises(ValueError, match=r"does not hold waves\.txt"):
        read_inverse_problem(path, tmp_path)
    (tmp_path / "nn").mkdir()
    (table := tmp_path / "nn" / "waves.txt").touch()
    for place in (tmp_path, tmp_path / "nn", table):
        assert read_inverse_problem(path, place).tables[0].path == table


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2\nnovelty = 1", "version 2.*upgrade"),
        ("version = 1", "version = true", "whole number"),
        ("r_max", "rmax", r"\[inversion\]: unknown key 'rmax'; did you mean 'r_max'"),
        ("[inversion]", "[Inversion]", "did you mean 'inversion'"),
        ("[inversion]", "[[inversion]]", "must be one section"),
        ("r_max = 15", 'r_max = "15 K"', "'K' is no unit of r_max"),
        ("r_max = 15", 'r_max = "15"', "number without quotes"),
        ("r_max = 15", "r_max = true", "number without quotes"),
        ("r_max = 15", "r_max = nan", "finite"),
        ("r_max = 15", "r_max = 15 fm", "line 21.*r_max = 15 fm.*no unit"),
        ("r_max = 15", "r_max = 1" + "0" * 400, "too large"),
        ("r_max = 15", "r_max = " + "[" * 5000, "nested"),
        ("r_max = 15", "r_max = 5", "cut at 8 fm is beyond"),
        ("refine = false", 'refine = "false"', "true or false"),
        ("refine = false", 'method = "sink"', "did you mean 'sinc'"),
        ('kinematics = "nonrelativistic"', "", "kinematics is missing"),
        ('kinematics = "nonrelativistic"', "kinematics = “offsets”", "straight quotes"),
        ('kinematics = "nonrelativistic"', "offsets = [0, 1]", "masses do not go with"),
        ('[["n", 938.272], ["n", 938.272]]', '["n", "p"]', "one pair"),
        ('["n", 938.272]]', '["n", true]]', "one pair"),
        ('"3S1", 2', '"3S1"', r"\[channels\]: l has 1 entries"),
        ("tables/waves", "C:\\Users\\waves", "path with /"),
        ("binding_energy = 2.224574", "binding_energy = -2.2", "positive"),
        ("binding_energy = 2.224574", "binding_energy = 2224.574", "check its unit"),
        ("anc =", "kappa = 0.2\nanc =", "either kappa"),
        ("[0.885, 0.022]", "0.885", r"\[\[bound_states\]\] number 1: .*one for each"),
        ("epsilon_sign = -1", "epsilon_sign = 2", r"\[assumptions\]: .*1 or -1"),
        ('["errors"]', '["noise"]', "vary must list"),
        ("T_lab [GeV]", "E", "with its unit"),
        ("T_lab [GeV]", "W [MeV]", "below the threshold"),
        ("count = 4", "count = 4000000000", "count from 2"),
        ("count = 4", "count = 4\nvalues = [1]", "either start"),
    ],
    ids=lambda text: text[:24],
)
def test_mistakes_are_named(write, old, new, message):
    assert old in PROBLEM
    path = write(PROBLEM.replace(old, new))
    with pytest.raises(ValueError, match=rf"problem\.toml.*{message}"):
        read_inverse_problem(path), read_direct_problem(path)


def test_an_oversized_file_is_refused(write):
    with pytest.raises(ValueError, match="limit"):
        read_inverse_problem(write(PROBLEM + "#" * sections.MAX_BYTES))


def test_the_wrong_command_is_pointed_out():
    examples = Path(__file__).parents[2] / "examples"
    with pytest.raises(ValueError, match="marchenko scatter"):
        read_inverse_problem(examples / "resonance.toml")
    with pytest.raises(ValueError, match="marchenko invert"):
        read_direct_problem(examples / "piN_S31.toml")


JUNK = ['""', '"x"', "-1", "0", "inf", "true", "[]", "[[]]", '[1, "a"]', "{a = 1}", "2020-01-01"]


@settings(max_examples=300)
@given(st.sampled_from([x for x in PROBLEM.split("\n") if " = " in x]), st.sampled_from(JUNK))
def test_any_value_is_taken_or_refused_with_the_name_of_the_file(write, line, junk):
    path = write(PROBLEM.replace(line, f"{line.split(' = ')[0]} = {junk}"))
    for read in (read_inverse_problem, read_direct_problem):
        try:
            outcome = len(read(path).channels) == 2
        except ValueError as error:
            outcome = str(error).startswith(str(path))
        assert outcome


def test_a_table_in_place_of_the_problem_file_is_recognised(tmp_path):
    (tmp_path / "1S0.csv").write_text("T_lab [MeV], delta [deg]\n5, 63.6\n")
    with pytest.raises(ValueError, match="not a problem file"):
        read_inverse_problem(tmp_path / "1S0.csv")
