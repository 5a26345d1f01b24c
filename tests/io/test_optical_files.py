import dataclasses
import io

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import marchenko as mk
from marchenko._io.tables import TableSpec, read_optical_table
from support.optical import CADMIUM, fermi

FULL = dataclasses.replace(
    CADMIUM.U,
    parity=lambda r: 2j * np.exp(-r * r),
    slope=lambda r: 0.3 * fermi(r, 5, 0.7),
    T_ref=25.5,
)


def waves(U):
    return mk.elastic(U, CADMIUM.pair, CADMIUM.T_lab).S[:50]


def test_a_table_gives_the_same_waves(tmp_path):
    path = tmp_path / "U.txt"
    mk.save_potential(FULL, path)
    assert np.loadtxt(path).shape == (401, 9)
    assert waves(read_optical_table(TableSpec(path)).potential()) == pytest.approx(
        waves(FULL), abs=1e-6
    )
    with pytest.raises(FileExistsError):
        mk.save_potential(CADMIUM.U, path)
    path.write_text(path.read_text().replace("format version 1", "format version 2"))
    with pytest.raises(ValueError, match="upgrade"):
        read_optical_table(TableSpec(path))


def test_frescos_form_factors_give_the_same_waves(tmp_path):
    U = dataclasses.replace(FULL, parity=None)
    lines = mk.save_for_fresco(
        U, CADMIUM.pair, tmp_path / "fort.4", T_lab=CADMIUM.T_lab
    ).splitlines()
    assert lines[0].startswith("&pot kp=1 type=0 ap=0.0 at=1.0 rc=5.784")
    assert lines[1:] == [f"&pot kp=1 type={kind} shape=9 p(1:2)=1.0 1.0 /" for kind in (1, 3)]
    rows, terms = (tmp_path / "fort.4").read_text().splitlines(), []
    for block in (rows[:403], rows[403:]):
        assert block[1] == "401 0.05 0.0"
        terms.append(CubicSpline(0.05 * np.arange(401), np.loadtxt(block[2:]) @ [1, 1j]))
    assert waves(mk.OpticalPotential(*terms)) == pytest.approx(waves(U), abs=1e-6)


@pytest.mark.parametrize(
    ("beam", "target", "kinds"), [("alpha", "3He", "014"), ("alpha", "12C", "01")]
)
def test_fresco_is_told_whose_spin_it_is(tmp_path, beam, target, kinds):
    lines = mk.save_for_fresco(CADMIUM.U, mk.Collision(beam, target), tmp_path / "fort.4")
    assert "".join(part[0] for part in lines.split("type=")[1:]) == kinds


@pytest.mark.parametrize(
    ("U", "words"),
    [(FULL, "no parity term"), (dataclasses.replace(FULL, parity=None), "one T_lab")],
)
def test_what_fresco_cannot_take_writes_nothing(tmp_path, U, words):
    with pytest.raises(ValueError, match=words):
        mk.save_for_fresco(U, CADMIUM.pair, tmp_path / "fort.4")
    assert not list(tmp_path.iterdir())


def test_coarse_steps_warn(tmp_path):
    with pytest.warns(mk.MarchenkoWarning, match="smaller step"):
        mk.save_potential(CADMIUM.U, tmp_path / "U.txt", step=1.0)


def test_a_users_table_may_have_its_own_names_and_a_jump():
    text = "r (fm);V (MeV);W (keV);V_so (MeV)\n0;-40;-500;1\n2;-40;-500;1\n2;-4;0;0\n3;-4;0;0"
    U = read_optical_table(TableSpec(io.StringIO(text))).potential()
    r = np.array([1.9, 2.1])
    assert [*U.central(r), *U.spin_orbit(r), U.r_max] == pytest.approx([-40 - 0.5j, -4, 1, 0, 3])


@pytest.mark.parametrize(
    ("header", "words"),
    [("V,W", "unit of 'V'"), ("V [MeV],V12 [MeV]", "no part of"), ("V [MeV],Re U [MeV]", "once")],
)
def test_an_unclear_column_is_refused(header, words):
    with pytest.raises(ValueError, match=words):
        read_optical_table(TableSpec(io.StringIO(f"r [fm],{header}\n0,1,2\n1,2,3")))
