import numpy as np
import pytest
from scipy import constants

import marchenko as mk

JOULE, METRE = 1e-6 / constants.e, 1e15  # in MeV and fm


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("Å", 1e-10 * METRE),
        ("bohr", constants.value("Bohr radius") * METRE),
        ("Å⁻¹", 1e10 / METRE),
        ("bohr^-2", (constants.value("Bohr radius") * METRE) ** -2),
        ("hartree", constants.value("Hartree energy") * JOULE),
        ("cm⁻¹", 100 * constants.h * constants.c * JOULE),
        ("K", constants.k * JOULE),
        ("arcmin", constants.arcmin),
        ("arcsec", constants.arcsec),
        ("meV", 1e-9),
        ("MeV", 1.0),
        ("u", constants.m_u * constants.c**2 * JOULE),
    ],
)
def test_units_against_scipys_constants(name, size):
    assert mk.unit(name) == pytest.approx(size, rel=1e-8)


def test_an_unknown_unit_is_refused():
    with pytest.raises(ValueError, match="'furlong' is not known"):
        mk.unit("furlong")


@pytest.mark.parametrize("name", ["K", "meV", "cm^-1", "hartree"])
def test_tables_in_atomic_units(name):
    channels = mk.Channels.nonrelativistic([("40 u", "40 u")])
    energies = np.array([1.0, 2.0, 3.0]) * mk.unit("cm^-1") / mk.unit(name)
    data = mk.read_table({f"E_cm [{name}]": energies, "delta [deg]": [-1, -2, -3]}, channels)
    # ħ²/2μ is 16.857629 cm⁻¹ Å² for μ = 1 u.
    expected = np.sqrt(np.array([1, 2, 3]) * 20 / 16.857629) / mk.unit("Å")
    np.testing.assert_allclose(data.q, expected, rtol=1e-7)


def test_an_excitation_keeps_its_digits():
    channels = mk.Channels.nonrelativistic([("40 u", "40 u")] * 2, excitations=[0, "1e-3 K"])
    energy = channels.energy(channels.thresholds[1])
    assert energy == pytest.approx(1e-3 * mk.unit("K"), rel=1e-13)


def test_masses_in_gev_are_doubted():
    with pytest.warns(mk.MarchenkoWarning, match="GeV"):
        mk.Channels.nonrelativistic([(0.9396, 0.9383)])
    assert mk.Channels.nonrelativistic([("0.9396 GeV", "e")]).masses[0][0] == pytest.approx(939.6)
