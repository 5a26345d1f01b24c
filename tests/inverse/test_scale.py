"""No result depends on the unit of length, and r_max can be left to the data."""

import numpy as np
import pytest

import marchenko as mk
from support.cases import ONE_CHANNEL, gaussians
from support.realistic import malfliet_tjon, phases_with_noise

pytestmark = pytest.mark.filterwarnings("ignore::marchenko.MarchenkoWarning")
WELL, R = gaussians((-1.5, 2.0)), np.linspace(0.2, 4, 50)


def in_units_of(length, data, r_max, **options):
    """V at R from the same problem with every length multiplied, scaled back."""
    scaled = mk.ScatteringData(ONE_CHANNEL, data.q / length, data.S, data.sigma)
    return mk.invert(scaled, r_max * length, **options).potential(R * length) * length**2


@pytest.mark.parametrize("length", [1e-3, 1, 1e3, 1e5])
@pytest.mark.parametrize(("method", "bound"), [("rational", 1e-9), ("sinc", 1e-3)])
def test_the_marchenko_potential_is_as_good_at_any_scale(length, method, bound):
    data = mk.scatter(WELL, ONE_CHANNEL, np.linspace(0.05, 20, 400), 6.0)
    found = in_units_of(length, data, 6.0, method=method, refine=False)
    assert np.abs(found - WELL(R)).max() < bound


def test_the_refined_potential_is_the_same_at_any_scale():
    data = phases_with_noise(WELL, np.linspace(0.1, 3, 30), 3e-3, r_max=6.0)
    np.testing.assert_allclose(in_units_of(1e5, data, 6.0), in_units_of(1, data, 6.0), atol=1e-4)


def test_r_max_comes_from_the_data_and_is_stated():
    data = phases_with_noise(malfliet_tjon, np.linspace(0.05, 2.1, 40), 3e-3)
    result, r = mk.invert(data), np.linspace(1.5, 6)
    assert 8 < result.potential.r_max < 30
    assert f"r_max = {result.potential.r_max:g} fm was chosen from the data." in result.assumed
    error = result.potential(r).ravel() - malfliet_tjon(r)
    assert np.all(np.abs(error) < 3 * result.uncertainty(r).ravel())


@pytest.mark.parametrize("width", [0.7, 3.0])
def test_the_default_r_max_holds_all_of_a_potential_from_exact_data(width):
    V = gaussians((-0.7 / width**2, width**-2))
    result = mk.invert(mk.scatter(V, ONE_CHANNEL, np.linspace(0.04, 14, 300) / width, 8 * width))
    assert np.abs(result.potential(R * width) - V(R * width)).max() < 1e-7
