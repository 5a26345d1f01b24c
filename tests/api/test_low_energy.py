"""A result's a and r: room beyond the force does not ruin them, and a long tail is not missed."""

import numpy as np
import pytest

import marchenko as mk
from support.realistic import nucleon_alpha, phases_with_noise


def polarisation(r):
    return -40 / (r**2 + 4) ** 2


@pytest.mark.parametrize("nucleon", ["n", "p"])
def test_nucleon_alpha_hardly_depends_on_r_max(nucleon):
    V, data = nucleon_alpha(53, nucleon)
    true, chosen = mk.effective_range(V, data.channels, 25.0), mk.invert(data)
    assert chosen.potential.r_max < 15
    assert f"r_max = {chosen.potential.r_max:g} fm was chosen from the data." in chosen.assumed
    usual = mk.invert(data, 12.0).effective_range()
    for low in (chosen.effective_range(), mk.invert(data, 30.0).effective_range()):
        assert low.a == pytest.approx(true.a, rel=0.02)
        assert abs(low.a - true.a) < 2 * low.a_sigma < 2 * 3 * usual.a_sigma
        assert abs(low.r - true.r) < 2 * low.r_sigma < 2 * 3 * usual.r_sigma


@pytest.mark.parametrize(("lowest", "noise"), [(0.02, 3e-3), (0.1, 1e-2)])
def test_a_power_tail_decides_a(lowest, noise):
    """At zero energy this V has a closed form, and a = 2√11 cot(√11 π/2) = −3.601 fm."""
    data = phases_with_noise(polarisation, np.linspace(lowest, 1.5, 60), noise, r_max=3000.0)
    result = mk.invert(data)
    with pytest.warns(mk.MarchenkoWarning, match=r"decides a and r .* 1/r\^(3\.[6-9]|4)"):
        low = result.effective_range()
    assert abs(low.a + 3.601) < 2.5 * low.a_sigma


def test_an_exponential_tail_that_r_max_cuts():
    def V(r):
        return -0.1 * np.exp(-r / 2)

    data = phases_with_noise(V, np.linspace(0.3, 2, 40), 3e-4, r_max=60.0)
    result = mk.invert(data, 12.0)
    with pytest.warns(mk.MarchenkoWarning, match=r"decides a and r .* exp\(.* larger r_max"):
        result.effective_range()
