"""The forward model of cross sections, against differences and against `elastic`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import marchenko as mk
from marchenko._optical.ansatz import Ansatz, TrendAndWaves
from marchenko._optical.candidates import observed_with
from marchenko._optical.stacked import Rows
from marchenko._optical.systematics import Systematics
from marchenko._optical.trends import UsualTrend

EVERYTHING = frozenset({"absorption", "spin_orbit", "parity", "slope"})
PAIRS = [mk.Collision("n", "40Ca"), mk.Collision("3He", "40Ca"), mk.Collision("p", "alpha")]


def observed(pair):
    """With values drawn from the prior."""
    T_lab, angles = np.repeat([20.0, 30.0], 3), np.tile([30.0, 70.0, 120.0], 2)
    rows = Rows(
        [
            mk.Measurement(pair, "cross_section", T_lab, angles, np.full(6, 50.0)),
            mk.Measurement(pair, "analysing_power", T_lab, angles, np.zeros(6)),
            mk.Measurement(pair, "reaction", 30.0, None, [500.0], normalisation=0),
        ]
    )
    ansatz = Ansatz(UsualTrend(Systematics(pair, 25.0)), EVERYTHING, 5.0)
    ansatz, rng = ansatz.anchored(ansatz.laws[0]), np.random.default_rng(0)
    prior = TrendAndWaves(ansatz, rows.shared_errors)
    change = np.concatenate([x @ rng.normal(size=len(x)) for x in prior.roots(prior.guess)])
    return observed_with(rows, ansatz, 1), prior.centre + change / 2, change


@pytest.mark.parametrize("pair", PAIRS, ids=str)
def test_the_jacobian_is_the_derivative_of_the_residual(pair):
    data, values, change = observed(pair)
    above, below = (data.at(values + step * change).residual for step in (1e-6, -1e-6))
    assert_allclose(data.jacobian(data.at(values)) @ change, (below - above) / 2e-6, atol=1e-6)


@pytest.mark.parametrize("pair", PAIRS, ids=str)
def test_the_fit_computes_what_elastic_does(pair):
    (data, values, _), rows = observed(pair), observed(pair)[0].rows
    out = mk.elastic(data.form.potential(values), pair, rows.T_lab, rows.angles)
    expected = [getattr(out, name)[k] for k, name in enumerate(rows.quantities)]
    assert_allclose(data.at(values).computed, expected, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("pair", PAIRS, ids=str)
def test_a_trend_has_its_volume_integral_and_no_departure_emits(pair):
    data, values, change = observed(pair)
    ansatz, r = data.form, np.linspace(0, 10)
    trend = ansatz.potential(ansatz.plain(ansatz.laws[0])).central
    volume = quad(lambda r: -4 * np.pi * r**2 * trend(r).real, 0, ansatz.r_max)[0]
    assert volume / ansatz.systematics.pairs == pytest.approx(np.exp(ansatz.laws[0, 0]), rel=1e-4)
    wild = ansatz.potential(values + 4 * change)
    assert np.all(wild.central(r).imag + 5 * np.abs(wild.slope(r).imag) <= 0)
