"""The error follows `tol`. The truth is the solver at 1e-13, which other tests hold to SciPy."""

from functools import partial

import pytest

import marchenko as mk
from support.direct_cases import NAMED, open_error, seeded, strongly_coupled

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
