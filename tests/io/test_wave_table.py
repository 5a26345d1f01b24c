"""Reading S and phases of many waves."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import marchenko as mk
from marchenko._io.elastic_tables import partial_wave_table
from marchenko._io.tables import TableSpec, is_partial_waves
from support.optical import CADMIUM

PAIR = mk.Collision("n", "alpha")
S = 0.8 * np.exp(2j * np.radians([-30.0, 100.0]))
FORT_7 = "".join(
    f"{x.real:15.10f}{x.imag:15.10f}{l:6d}{l + 0.5:6.1f}{l + 0.5:6.1f} : S(L,J,JT)\n"
    for l, x in enumerate(S)
)


def read(text, *more, **options):
    return mk.read_partial_waves(io.StringIO(text), PAIR, *more, **options)


def test_both_files_of_fresco_hold_the_same_s(public_data):
    first = mk.read_partial_waves(public_data / "fresco/fort.7", CADMIUM.pair, 27.9)
    second = mk.read_partial_waves(public_data / "fresco/fort.45", CADMIUM.pair)
    assert second.T_lab == pytest.approx(27.9, abs=1e-3)
    assert_array_equal([first.l, first.j], [second.l, second.j])
    assert_allclose(first.S, second.S, atol=3e-5)
    with pytest.raises(ValueError, match="check the masses"):
        mk.read_partial_waves(public_data / "fresco/fort.45", CADMIUM.pair, 30.0)


@pytest.mark.parametrize(
    "text",
    [
        FORT_7,
        "l j Re(S) Im(S)\n"
        + "".join(f"{l} {l + 0.5} {x.real} {x.imag}\n" for l, x in enumerate(S)),
        "L,J,delta [deg],eta\n0,1/2,-30,0.8\n1,3/2,100,0.8\n",
        "l, j, Re delta [deg], Im delta [deg]\n0, 0.5, -30, 6.392592\n1, 1.5, 100, 6.392592\n",
        "s1/2 [deg], eta s1/2, p3/2 [deg], eta p3/2\n-30, 0.8, 100, 0.8\n",
    ],
)
def test_every_spelling_gives_the_same_waves(text):
    waves = read(text, 5.0)
    assert_allclose(waves.S, S, atol=1e-6)
    assert_array_equal([waves.l, waves.j], [[0, 1], [0.5, 1.5]])


def test_a_table_of_phases_may_have_errors_and_gaps():
    text = "T_lab [MeV], s1/2 [deg], error, p3/2 [deg], error\n"
    text += "1, -20, 0.5, nan, nan\n2, -30, 1, 110, 2\n"
    waves = read(text)
    assert_array_equal([waves.T_lab, waves.l], [[1, 2, 2], [0, 0, 1]])
    assert_allclose(waves.errors, 2 * np.radians([0.5, 1, 2]))
    spec = TableSpec(io.StringIO(text))
    assert not is_partial_waves(spec)
    assert is_partial_waves(TableSpec(io.StringIO(text)), by_columns=True)


def test_our_own_table_and_several_energies_are_read():
    out = mk.elastic(CADMIUM.U, CADMIUM.pair, np.array([[20.0], [30.0]]))
    waves = mk.read_partial_waves(io.BytesIO(partial_wave_table(out)), CADMIUM.pair)
    assert_array_equal(waves.S, out.S.ravel())
    assert_array_equal(read(FORT_7 * 2, [3.0, 4.0]).T_lab, [3, 3, 4, 4])


@pytest.mark.parametrize(
    ("text", "T_lab", "message"),
    [
        (FORT_7, None, "give T_lab"),
        (FORT_7 * 2, 5.0, "2 energy"),
        (FORT_7 + "  0.5  0.1  2\n", 5.0, "line 3"),
        (FORT_7.replace("1.5 :", "2.5 :"), 5.0, "both particles"),
        ("l j delta\n0 0.5 10\n1 1.5 20\n", 5.0, "unit"),
        ("l, delta [deg]\n0, 10\n1, 20\n", 5.0, "has spin"),
        ("l, j, delta [deg]\n0, 0.5, 10\n1, 2.5, 20\n", 5.0, "l ± 1/2"),
        ("l, j, Re S\n0, 0.5, 1\n1, 1.5, 1\n", 5.0, "give each wave"),
        ("l, j, Re S, Im S\n0, 0.5, 30, 1\n1, 1.5, 1, 0\n", 5.0, "exp"),
        ("1 2\n3 4\n", 5.0, "name no waves"),
    ],
)
def test_what_cannot_be_read_is_named(text, T_lab, message):
    with pytest.raises(ValueError, match=message):
        read(text, T_lab)


def test_a_blank_energy_is_named_by_its_line(tmp_path):
    (tmp_path / "a.csv").write_text(
        "T_lab [MeV],s1/2 [deg],p3/2 [deg]\n2,-20,50\n,-30,90\n4,-40,110\n"
    )
    with pytest.raises(ValueError, match="line 3, column 1 is blank"):
        mk.read_partial_waves(tmp_path / "a.csv", mk.Collision("p", "alpha"))
