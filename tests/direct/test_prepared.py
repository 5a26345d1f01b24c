import dataclasses

import numpy as np
import pytest

import marchenko as mk
from marchenko._direct.prepared import QUANTITIES, PreparedPoints, PreparedWaves
from support import optical


def prepared(seed):
    case = optical.seeded_case(seed)
    quantities = (QUANTITIES if not np.prod(case.pair.charges) else QUANTITIES[:-1]) * 3
    T_lab = case.T_lab * np.resize([1.2, 1.0, 1.1], len(quantities))
    angles = np.linspace(10, 80, len(quantities))
    waves = PreparedWaves(case.U, case.pair, T_lab, tol=1e-7)
    return case, PreparedPoints(waves, quantities, T_lab, angles), (quantities, T_lab, angles)


@pytest.mark.parametrize("seed", [3, 5, 6, 14])
def test_another_potential_on_the_grid_gives_what_elastic_does(seed):
    case, points, (quantities, T_lab, angles) = prepared(seed)
    other = dataclasses.replace(case.U, central=lambda r: 0.8 * case.U.central(1.05 * r))
    out = mk.elastic(other, case.pair, T_lab, angles)
    expected = [getattr(out, name)[k] for k, name in enumerate(quantities)]
    S = points.waves.solve(points.waves.sample(other))
    assert points.values(S) == pytest.approx(expected, rel=1e-5, abs=1e-6)
    assert points.waves.weights @ points.waves.radii == pytest.approx(
        points.waves.radii[-1] ** 2 / 2
    )


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 14])
@pytest.mark.parametrize("term", range(4))
def test_the_derivatives_agree_with_differences(seed, term):
    case, points, _ = prepared(seed)
    waves, rng = points.waves, np.random.default_rng(seed)
    terms = waves.sample(case.U)
    S, derivative = waves.differentiate(terms)
    # As rough as can be, since the derivative is exact for the grid.
    step = np.zeros_like(terms)
    step[term] = rng.normal(size=(waves.radii.size, 2)) @ [1, 1j] * 1e-3 / (1 + waves.radii**2)
    step /= max(np.abs(waves.factors[:, term]).max(), 1)
    above, below = waves.solve(terms + step), waves.solve(terms - step)
    change = waves.factors[:, term] * (derivative @ step[term])
    assert (above - below) / 2 == pytest.approx(change, abs=1e-6 * np.abs(change).max() + 1e-13)
    linear = (points.jacobian(S, derivative, [term])[:, 0] @ step[term]).real
    measured = (points.values(above) - points.values(below)) / 2
    assert np.all(
        abs(measured - linear) <= 1e-4 * abs(linear) + 1e-11 * (1 + abs(points.values(S)))
    )
