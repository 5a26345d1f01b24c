"""The direct solver with many channels. See docs/performance.md."""

from functools import partial

import numpy as np
from timing import peak_megabytes, seconds

import marchenko as mk
from support import rotor
from support.direct_cases import NAMED, open_error, seeded, strongly_coupled

TOLERANCES = (1e-4, 1e-6, 1e-8, 1e-10)
ROUNDS = 3


def problem(j_max, energies, dense):
    """`dense` rotates the levels of each j among themselves, which leaves no zero in a block."""
    V, channels = rotor.rotor(j_max)
    q, same = rotor.momenta(1250.5 + np.arange(energies)), np.equal.outer(*[channels.offsets] * 2)
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=same.shape) * same)[0]
    return (lambda r: turn @ V(r) @ turn.T) if dense else V, channels, q, rotor.R_MAX


def timed(case, tol, threads=1):
    """S and the least time, over a second or one call."""
    given, results, times = problem(*case), [], []
    while sum(times) < 1:
        results.clear()
        times.append(
            seconds(lambda: results.append(mk.scatter(*given, tol=tol, threads=threads)), 1)
        )
    return np.array(results[0].S), min(times)


def rotors():
    print("The rotor at tol=1e-7 on one thread: channels, energies, seconds and error")
    for case in [(j, m, False) for j in (2, 6, 12) for m in (1, 64)] + [(12, 1, True)]:
        _, channels, q, _ = problem(*case)
        (S, time), truth = timed(case, 1e-7), mk.scatter(*problem(*case), tol=1e-12).S
        print(
            f"  {len(channels):3d} {q.size:3d} {'dense' * case[2]:5s} {time:8.4f} "
            f"{open_error(channels, q, S, truth):.0e}",
            flush=True,
        )
    one, two = (min(timed((12, 1, False), 1e-7, t)[1] for _ in range(ROUNDS)) for t in (1, 2))
    print(f"  49 channels and one energy: two threads are {one / two:.1f} times faster")


def growth():
    print("Dense, strong couplings at one energy: channels, seconds and peak memory")
    for n in (50, 100, 200):
        V, channels, q, r_max = strongly_coupled(n, 0)
        time = seconds(partial(mk.scatter, V, channels, q[:1], r_max, tol=1e-7, threads=1), 2)
        peak = peak_megabytes(
            "from support.direct_cases import strongly_coupled; warnings.simplefilter('ignore')\n"
            f"V, c, q, r = strongly_coupled({n}, 0); mk.scatter(V, c, q[:1], r, tol=1e-7)"
        )
        print(f"  {n:3d} {time:6.2f} {peak:5.0f} MB")


def tolerances():
    cases = [case() for case in NAMED.values()]
    cases += [seeded(n, seed) for n in (1, 2, 3, 5, 11) for seed in range(300, 320)]
    truths = [mk.scatter(*case, tol=1e-13).S for case in cases]
    print(f"{len(cases)} problems: tol, the median and the largest error over it, and seconds")
    for tol in TOLERANCES:

        def solve(tol=tol):
            return [mk.scatter(*case, tol=tol, threads=1).S for case in cases]

        errors = [
            open_error(channels, q, S, truth) / tol
            for (_, channels, q, _), S, truth in zip(cases, solve(), truths, strict=True)
        ]
        print(f"  {tol:.0e} {np.median(errors):6.3f} {max(errors):6.3f} {seconds(solve, 5):6.2f}")


if __name__ == "__main__":
    rotors()
    growth()
    tolerances()
