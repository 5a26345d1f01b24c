"""The beam is stated, kept, and gives lab energies one meaning in the input and the output."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import marchenko as mk
from marchenko._cli import main
from marchenko._io.problem_file import read_inverse_problem
from marchenko._io.tables import TableSpec, read_tables
from support.results import made_up_result

EXAMPLES = Path(__file__).parents[2] / "examples"
NEUTRON, PROTON = 939.56542052, 938.27208816
NP = mk.Channels.nonrelativistic([("n", "p")])
LAB = [5.0, 50.0, 300.0]


def table(variable="T_lab [MeV]"):
    return {variable: LAB, "delta [deg]": [63.6, 40.5, -4.5]}


@pytest.mark.parametrize("kinematics", [mk.Channels.relativistic, mk.Channels.nonrelativistic])
@pytest.mark.parametrize("pair", [("n", "p"), ("p", "n"), ("alpha", "n"), ("n", "16O")])
@pytest.mark.parametrize("x", ["T_lab", "p_lab"])
def test_lab_energies_come_back_as_they_were_read(kinematics, pair, x):
    for projectile in (None, *pair, NEUTRON):
        by_option = mk.read_table(table(f"{x} [MeV]"), kinematics([pair]), projectile=projectile)
        by_channels = mk.read_table(table(f"{x} [MeV]"), kinematics([pair], projectile=projectile))
        assert_allclose(by_option.observables(x).x, LAB, rtol=1e-12)
        assert by_option.q.tolist() == by_channels.q.tolist()
        assert by_option.channels == kinematics([pair])


def test_the_default_beam_is_the_lighter_particle():
    assert NP.projectile == PROTON
    assert mk.Channels.from_offsets([0]).projectile is None
    for projectile, beam, target in [(None, PROTON, NEUTRON), ("neutron", NEUTRON, PROTON)]:
        data = mk.read_table(table(), NP, projectile=projectile)
        expected = np.sqrt(2 * beam * np.array(LAB)) * target / (beam + target) / mk.HBARC
        assert_allclose(data.q, expected, rtol=1e-13)
        assert pickle.loads(pickle.dumps(data)).channels.projectile == beam
        assert mk.add_loss_channel(data, threshold=140).channels.projectile == beam


@pytest.mark.parametrize(
    ("projectile", "words"),
    [
        ("n", "n (939.5654 MeV) on p (938.2721 MeV) at rest\n"),
        (None, "p (938.2721 MeV) on n (939.5654 MeV) at rest; the lighter particle is the default"),
    ],
)
def test_the_beam_is_stated_stored_and_plotted(projectile, words, tmp_path):
    channels = mk.Channels.nonrelativistic([("n", "p")] * 2, projectile=projectile)
    made_up_result(channels).save(tmp_path / "result.json")
    result = mk.load(tmp_path / "result.json")
    assert words in str(result)
    beam, target = (NEUTRON, PROTON) if projectile else (PROTON, NEUTRON)
    lab = (mk.HBARC * result.data.q * (beam + target) / target) ** 2 / (2 * beam)
    assert_allclose(mk.plot.phases(result.data, x="T_lab").axes[0].lines[0].get_xdata(), lab)


def test_tables_with_different_beams_are_each_read_with_their_own():
    late = {"T_lab [MeV]": [350.0], "delta [deg]": [-10.0]}
    data = read_tables([TableSpec(late), TableSpec(table(), projectile="n")], NP)
    assert_allclose(data.observables("T_lab").x, [*LAB, 350 * NEUTRON / PROTON])
    assert any("differ in their projectile" in note for note in data.notes)


def test_a_beam_that_is_neither_particle():
    with pytest.raises(ValueError, match="neither particle"):
        mk.Channels.nonrelativistic([("n", "p")], projectile="d")
    with pytest.warns(mk.MarchenkoWarning, match="neither particle.*ignored"):
        assert mk.read_table(table("q [MeV/c]"), NP, projectile="d").channels.projectile == PROTON


def test_an_antiparticle_can_be_the_beam():
    channels = mk.Channels.relativistic([("n", "n̄")] * 2, projectile="antineutron")
    assert "anti-n (939.5654 MeV) on n (" in str(made_up_result(channels))


def test_a_direct_problem_states_its_beam(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    (tmp_path / "V.csv").write_text("r [fm],V [MeV]\n0,-9\n1,-6\n2,-3\n3,0\n")
    (tmp_path / "problem.toml").write_text(
        'channels = {kinematics = "nonrelativistic", masses = [["n", "p"]]}\n'
        'potential.file = "V.csv"\n'
        'energies = {variable = "T_lab [MeV]", values = [300], projectile = "n"}\n'
    )
    assert main(["scatter", str(tmp_path / "problem.toml"), "-o", str(tmp_path / "out")]) == 0
    for text in (capsys.readouterr().out, (tmp_path / "out" / "phases.txt").read_text()):
        assert "n (939.5654 MeV) on p" in text


def test_the_triplet_example_has_the_scattering_length_of_a_neutron_beam(public_data):
    """A proton beam would give 5.418 and 1.751 fm."""
    problem = read_inverse_problem(EXAMPLES / "np_3S1_3D1.toml", public_data)
    data = read_tables(problem.tables, problem.channels, problem.bound_states)
    assert data.observables("T_lab").x[-1] == pytest.approx(300, rel=1e-12)
    potential = mk.invert(data, problem.r_max, prior="yukawa").potential
    low = mk.effective_range(potential, data.channels, problem.r_max)
    assert low.a == pytest.approx(5.4205, abs=1e-3)
    assert low.r == pytest.approx(1.755, abs=2e-3)
