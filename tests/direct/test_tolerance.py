"""The error follows `tol`. The truth is the solver at 1e-13, which other tests hold to SciPy."""

from functools import partial

import numpy as np
import pytest

import marchenko as mk
from support.direct_cases import NAMED, open_error, seeded, strongly_coupled
from support.reference import scipy_s_matrix

CASES = NAMED | {
    **{f"{n}, {s}": partial(seeded, n, s) for n in (1, 2, 3, 5, 11) for s in range(200, 204)},
    "strongly coupled": partial(strongly_coupled, 12, 200),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_error_is_never_above_the_tolerance(case):
    V, channels, q, r_max = case()
    truth = mk.scatter(V, channels, q, r_max, tol=1e-13).S
    for tol in (1e-4, 1e-6, 1e-8, 1e-10):
        assert open_error(channels, q, mk.scatter(V, channels, q, r_max, tol=tol).S, truth) < tol


@pytest.mark.parametrize(("n", "q"), [(1, 2.020343), (12, 2.022456)])
def test_a_narrow_resonance_does_not_magnify_the_error(n, q):
    """Behind this barrier the square of the wave is 40,000 times that outside."""
    channels = mk.Channels.from_offsets(np.linspace(0, 5, n))

    def V(r):
        return 30 * np.exp(-4 * (r - 2) ** 2)[:, None, None] * (np.eye(n) + 0.01 * (n > 1))

    assert np.abs(mk.wave_functions(V, channels, [q], [0.7], r_max=5.0)[0, 0, 0, 0]) > 100
    truth = scipy_s_matrix(V, channels.l, channels.momenta([q])[0], 5.0)
    for tol in (1e-4, 1e-6):
        assert abs(mk.scatter(V, channels, [q], 5.0, tol=tol).S[0, 0, 0] - truth[0, 0]) < tol


def test_a_faint_ripple_of_high_degree_does_not_stop_the_series():
    channels, q, edges = mk.Channels.from_offsets([0.0, 0.42]), [0.5, 3.6], np.array([0, 0.27])
    rng, series = np.random.default_rng(0), np.zeros((1, 15, 2, 2))
    series[0, 0] = [[1.2, -0.2], [-0.2, -1.1]]
    smooth = mk.scatter(mk.Potential(edges, series.copy()), channels, q, 15.0).S
    for ripple in 3e-8 * rng.normal(size=(300, 5, 2, 2)):
        series[0, 10:] = ripple + ripple.swapaxes(1, 2)
        S = mk.scatter(mk.Potential(edges, series.copy()), channels, q, 15.0, tol=1e-11).S
        assert np.abs(S - smooth).max() < 1e-7
