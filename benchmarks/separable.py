"""The separable Marchenko solver against one LAPACK solve per radius, and its growth."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits
from timing import seconds

import marchenko as mk
from marchenko._inverse.solve.equation import solve_marchenko
from support import plain_marchenko

TWO_CHANNELS = mk.Channels.from_offsets([0.0, 2.8536])
CUTOFF = 13.95


def paper_sized_kernel(stretch=1):
    """250 sinc nodes, counting both signs, and 40 poles; `stretch` lengthens the range."""
    return plain_marchenko.random_kernel(
        TWO_CHANNELS,
        nodes=125 * stretch,
        step=0.113 / stretch,
        cutoff=CUTOFF * stretch,
        poles=40,
        double_poles=10,
    )


def sweep_seconds(kernel, radii, repeat):
    solve = partial(solve_marchenko, kernel, radii, threads=1)
    return seconds(solve, repeat)


def run():
    kernel, radii = paper_sized_kernel(), np.linspace(0.01, CUTOFF, 500)
    with threadpool_limits(1):
        expected, lapack = plain_marchenko.solve(kernel, radii)
    difference = np.abs(solve_marchenko(kernel, radii)[0] - expected).max()
    sweep = sweep_seconds(kernel, radii, 20)
    print("Separable solver: two channels, 250 sinc nodes, 40 poles, 500 radii, one thread")
    print(f"  LAPACK's solves alone  {1e3 * lapack:8.1f} ms")
    print(f"  one sweep              {1e3 * sweep:8.1f} ms, {lapack / sweep:.0f} times faster")
    print(f"  largest difference     {difference:8.1e} fm^-2")
    more = sweep_seconds(kernel, np.linspace(0.01, CUTOFF, 5000), 5)
    print(f"  ten times the radii    {1e3 * more:8.1f} ms")
    longer = sweep_seconds(paper_sized_kernel(10), 10 * radii, 1)
    print(f"  ten times the range    {1e3 * longer:8.1f} ms, with ten times the sinc nodes")
