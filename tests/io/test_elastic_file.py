"""The stored result of an inversion of cross sections."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import marchenko as mk
from marchenko._io.tables import TableSpec, read_optical_table
from support.optical import CADMIUM

RADII, ANGLES = np.linspace(0, 12, 25), np.linspace(15, 165, 30)


@pytest.fixture(scope="module")
def result():
    out, pair = CADMIUM.solve(ANGLES), CADMIUM.pair
    sigma = out.cross_section * np.where(np.arange(ANGLES.size) == 9, 2, 1)
    sets = [
        mk.PartialWaves(pair, 27.9, out.l[:9], out.j[:9], out.S[:9], 0.01, label="low waves"),
        mk.Measurement(pair, "cross_section", 27.9, ANGLES, sigma, 0.02 * sigma, notes=["made"]),
        mk.Measurement(pair, "reaction", [27.9], None, [out.reaction]),
    ]
    with pytest.warns(mk.MarchenkoWarning, match="distrusted"):
        return mk.invert_elastic(sets)


def test_a_saved_result_comes_back_whole(result, tmp_path):
    result.save(tmp_path / "a.json")
    loaded = mk.load(tmp_path / "a.json")
    assert isinstance(loaded, mk.ElasticResult)
    assert (loaded.strays, repr(loaded)) == (((1, 9),), repr(result))
    assert loaded.measurements[0].collision == CADMIUM.pair
    for own, other in zip(
        (loaded.potential, loaded.uncertainty, *loaded.draw(2)),
        (result.potential, result.uncertainty, *result.draw(2)),
        strict=True,
    ):
        assert_allclose(own.central(RADII), other.central(RADII), rtol=1e-9)
    loaded.save(tmp_path / "b.json")
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()
    with pytest.raises((ValueError, FileExistsError), match="overwrite"):
        result.save(tmp_path / "a.json")


def test_a_stored_file_of_version_1_opens_whole():
    """It was made from the exact cross sections of a Gaussian well, with errors of 3%."""
    result = mk.load(Path(__file__).with_name("elastic_version_1.json"))
    (one,), true = result.measurements, -47 * np.exp(-((RADII / 2.3) ** 2))
    error = np.abs(result.potential.central(RADII) - true)
    assert np.all(error <= 2 * result.uncertainty.central(RADII).real + 1e-6)
    assert_allclose(result.predict("cross_section", 12.0, one.angles)[0], one.values, rtol=0.03)
    assert len(result.draw(2)) == 2


def test_the_table_has_the_errors_and_is_read_as_a_potential(result, tmp_path):
    result.save_table(tmp_path / "U.txt", r=RADII)
    assert_array_equal(np.loadtxt(tmp_path / "U.txt")[:, 6], result.uncertainty.central(RADII).imag)
    result.save_table(tmp_path / "fine.txt")
    U = read_optical_table(TableSpec(tmp_path / "fine.txt")).potential()
    assert_allclose(U.central(RADII + 0.02), result.potential.central(RADII + 0.02), atol=1e-4)


def places(node, path=()):
    yield path
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node))[:3]:
            yield from places(node[key], (*path, key))


@pytest.mark.parametrize("junk", [None, "x", -1.0, [], {}])
def test_damage_anywhere_is_a_value_error_or_harmless(result, tmp_path, junk):
    result.save(tmp_path / "a.json")
    document = json.loads((tmp_path / "a.json").read_text())
    del document["checksum"]
    document["posterior"]["root"] = [row[:2] for row in document["posterior"]["root"]]
    text, refused = json.dumps(document), 0
    for *way, last in list(places(document))[1:]:
        node = changed = json.loads(text)
        for key in way:
            node = node[key]
        node[last] = junk
        (tmp_path / "b.json").write_text(json.dumps(changed))
        try:
            mk.load(tmp_path / "b.json").potential.central(1.0)
        except ValueError:
            refused += 1
    assert refused > 50
