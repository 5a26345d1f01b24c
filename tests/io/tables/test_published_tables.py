"""The published tables, against NumPy's reading of them and formulas written out here."""

import numpy as np
import openpyxl
import pytest

import marchenko as mk
from support import published

NP = mk.Channels.nonrelativistic([("p", "n")])
TRIPLET = mk.Channels.nonrelativistic([("p", "n")] * 2, l=["3S1", "3D1"])
PHASE = ["T_lab [MeV]", "delta [deg]"]


@pytest.mark.parametrize("wave", ["S31", "P33"])
def test_said(public_data, wave):
    path = public_data / "piN" / f"SAID_PiN_{wave}.txt"
    channels = mk.Channels.relativistic([(939.0, 139.6), (939.0, 418.8)], l=[wave, 0])
    data = mk.read_table(path, channels, columns="said")
    p, delta, _, _, _, real, imaginary = np.loadtxt(path)[1:, :7].T
    W = np.sqrt((np.hypot(p, 139.6) + 939.0) ** 2 - p**2)
    np.testing.assert_allclose(channels.energy(data.q) + 1078.6, W, rtol=1e-13)
    np.testing.assert_allclose(data.S[:, 0, 0], 1 + 2j * (real + 1j * imaginary), atol=1e-15)
    assert np.abs(np.angle(data.S[:, 0, 0] * np.exp(-2j * np.radians(delta)))).max() < 2e-4
    assert np.isnan(data.S[:, 1]).all()
    assert data.sigma is None
    assert any("q = 0" in note for note in data.notes)
    assert any("unitarity" in note for note in data.notes)


def test_said_s11_loses_flux_below_the_eta_threshold(public_data):
    path = public_data / "piN" / "SAID_PiN_S11.txt"
    with pytest.warns(mk.MarchenkoWarning, match=r"16\.4% of the flux"):
        mk.read_table(path, mk.Channels.relativistic([("N", "pi"), ("N", "eta")]), columns="said")
    with pytest.raises(ValueError, match=r"S11\.txt, line 21 .*no channel is left"):
        mk.read_table(path, mk.Channels.relativistic([("N", "pi")]), columns="said")


def test_pwa93_files_merge_into_the_stapp_matrix(public_data):
    waves = ["3S1", "3D1", "E1"]
    paths = [public_data / "nn" / f"PWA93_0.1_300_{wave}.txt" for wave in waves]
    data = mk.read_table(paths, TRIPLET, columns=[["T_lab [MeV]", f"{w} [deg]"] for w in waves])
    s, d, e = (np.radians(np.loadtxt(path)[:, 1]) for path in paths)
    np.testing.assert_allclose(data.S[:, 0, 0], np.cos(2 * e) * np.exp(2j * s), atol=1e-15)
    np.testing.assert_allclose(data.S[:, 1, 1], np.cos(2 * e) * np.exp(2j * d), atol=1e-15)
    np.testing.assert_allclose(data.S[:, 1, 0], 1j * np.sin(2 * e) * np.exp(1j * (s + d)))


def test_the_workbook_agrees_with_the_text_table_of_the_same_analysis(public_data):
    path = public_data / "nn" / "NN_1S0.xlsx"
    book = mk.read_table(path, NP, columns={"Ecm": "E_cm [MeV]", "delta_pwa93": "delta [deg]"})
    text = mk.read_table(public_data / "nn" / "PWA93_0.1_300_1S0.txt", NP, columns=PHASE)
    # E_cm is T_lab / 2 in the workbook, which neglects the difference of the masses.
    np.testing.assert_allclose(book.q, text.q[9:209], rtol=5e-4)
    np.testing.assert_allclose(book.S, text.S[9:209], atol=1e-5)

    other = mk.read_table(path, NP, columns=["E_cm [MeV]", None, "delta [deg]", "..."])
    phases = [row[2] for row in openpyxl.load_workbook(path).active.values][1:]
    np.testing.assert_allclose(other.S.ravel(), np.exp(2j * np.radians(phases)))
    with pytest.raises(ValueError, match=r"line 1: 'Ecm' has no unit"):
        mk.read_table(path, NP)


def test_one_wave_of_the_database(public_data):
    path = public_data / "nn" / "phases_database.dat"
    columns = ["T_lab [MeV]", "-", "delta [deg]", "error [deg]"]
    data = mk.read_table(path, NP, columns=columns, where=["np", "1S0"])
    rows = [line.split() for line in path.read_text().splitlines() if " 1s0 " in line][11:]
    delta, error = np.radians(np.array([row[2:] for row in rows], dtype=float)).T
    assert data.q.size == 11
    np.testing.assert_allclose(data.S.ravel(), np.exp(2j * delta))
    np.testing.assert_allclose(data.sigma.ravel(), 2 * error)
    with pytest.raises(ValueError, match=r"line 2 .*and .*line 141 .*give conflicting"):
        mk.read_table(path, NP, columns=columns, where="1s0")
    with pytest.raises(ValueError, match=r"line 10: .*where="):
        mk.read_table(path, NP, columns=columns)


def test_coupled_waves_of_the_database(public_data):
    waves = ["3s1", "3d1", "ep1"]
    data = mk.read_table(
        [public_data / "nn" / "phases_database.dat"] * 3,
        TRIPLET,
        columns=[["T_lab [MeV]", "-", f"{wave} [deg]", "error"] for wave in waves],
        where=[["np", wave] for wave in waves],
    )
    assert data.S.shape == data.sigma.shape == (11, 2, 2)
    assert np.isfinite(data.S).all()


def test_anl_osaka_files_are_read_as_they_are(public_data):
    with pytest.raises(ValueError, match="loss_channel=True"):
        published.anl_osaka(public_data)
    with pytest.warns(mk.MarchenkoWarning, match="more independent ways"):
        published.anl_osaka(public_data, loss_channel=True)
    data = published.anl_osaka(public_data, "D13", energy_range=(1400, 1800), loss_channel=True)
    row = np.loadtxt(public_data / "anl" / "ANL_0-1.dat")[62]
    assert row[0] == 1800
    assert data.q.size == 81
    assert data.S[-1, 0, 2] == pytest.approx(2j * (row[13] + 1j * row[14]))
