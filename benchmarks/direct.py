"""The direct solver against SciPy, on two threads, and its growth."""

from functools import partial

import numpy as np
from timing import CHANNELS, CUT, Q, gaussian, scipy_s_matrix, seconds

import marchenko as mk


def solver(V=gaussian, channels=CHANNELS, q=Q, r_max=CUT, threads=1):
    return partial(mk.scatter, V, channels, q, r_max=r_max, tol=1e-8, threads=threads)


def run(unit):
    error = np.abs(solver()().S - scipy_s_matrix(1e-13))[:, 0].max()
    base = seconds(solver(), 300)
    print(f"Direct solver: the Gaussian test at tol=1e-8, {mk._core.SIMD} instructions")
    print(
        f"  one thread             {1e3 * base:8.2f} ms, 1/{unit / base:.0f} unit, to {error:.0e}"
    )

    many = np.linspace(Q[0], Q[-1], 100_000)
    one, two = (solver(q=many, r_max=6.0, threads=threads) for threads in (1, 2))
    same = np.array_equal(one().S, two().S)
    gain = seconds(one, 7) / seconds(two, 7)
    print(f"  two threads            {gain:8.2f} times faster on 100000 momenta, identical: {same}")

    larger = {
        "ten times the samples": solver(q=np.linspace(Q[0], Q[-1], 4000)),
        "ten times the range": solver(V=lambda r: gaussian(r / 10) / 100, r_max=10 * CUT),
    }
    pion = mk.Channels.relativistic(CHANNELS.masses, charges=[(1, 1)] * 2)
    larger["with unit charges"] = solver(channels=pion)
    larger["with a force of 1/r"] = solver(
        channels=mk.Channels.from_offsets([0, 2.8536], coulomb=[1, 1])
    )
    for n in (4, 8, 20):
        channels = mk.Channels.from_offsets(np.linspace(0, 2.8536, n))
        larger[f"{n} channels"] = solver(lambda r, n=n: gaussian(r, n) * 2 / n, channels)
    for name, work in larger.items():
        print(f"  {name:22s} {seconds(work, 7) / base:8.1f} times the time")
