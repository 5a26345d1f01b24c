"""Cross sections beside jitr, their growth, and their error: python benchmarks/elastic.py.

The comparison needs `pip install jitr==2.6`, and is left out without it.
"""

import importlib.util
import time
import timeit
from functools import partial

import numpy as np
from timing import seconds

import marchenko as mk
from marchenko._direct.prepared import PreparedPoints, PreparedWaves

from support import optical  # isort: skip  # `timing` puts it on the path.

CASE = optical.CADMIUM
ANGLES = np.arange(1.0, 180)


def prepared_jitr(basis=50, radius=15.0, waves=30):
    from jitr import reactions, rmatrix, xs
    from jitr.utils.kinematics import ChannelKinematics

    k, scale, eta = optical.motion(CASE.pair, CASE.T_lab)
    motion = ChannelKinematics(CASE.T_lab, k * k / scale, scale * mk.HBARC**2 / 2, k, eta)
    reaction = reactions.ElasticReaction((112, 48), (1, 1))
    workspace = xs.elastic.DifferentialWorkspace.build_from_system(
        reaction, motion, radius, rmatrix.Solver(basis), waves, np.radians(ANGLES)
    )

    def central(r):
        outer = np.maximum(r, CASE.pair.charge_radius)
        return CASE.U.central(r) + 24 * optical.E_SQUARED * (3 - (r / outer) ** 2) / outer

    return partial(workspace.xs, central, CASE.U.spin_orbit, (), ())


def from_values(points, terms):
    return points.values(points.waves.solve(terms))


def with_jacobian(points, terms, basis):
    S, derivative = points.waves.differentiate(terms)
    points.jacobian(S, derivative @ basis, [0, 1])
    return points.values(S)


def speed():
    exact = CASE.solve(ANGLES, tol=1e-12).cross_section
    jobs = {"mk.elastic": lambda: CASE.solve(ANGLES, threads=1).cross_section}
    for tol in (1e-6, 1e-4):
        waves = PreparedWaves(CASE.U, CASE.pair, CASE.T_lab, tol=tol)
        points = PreparedPoints(waves, ["cross_section"] * ANGLES.size, CASE.T_lab, ANGLES)
        terms = waves.sample(CASE.U)
        basis = np.polynomial.chebyshev.chebvander(waves.radii / 10 - 1, 29).astype(complex)
        jobs[f"prepared, tol={tol:.0e}"] = partial(from_values, points, terms)
        jobs[f"  and Jacobian, {tol:.0e}"] = partial(with_jacobian, points, terms, basis)
    if importlib.util.find_spec("jitr"):
        peer = prepared_jitr()
        jobs["jitr, prepared"] = lambda: peer().dsdo
    # In turns, so that a busy moment cannot favour one of them.
    rounds = [[seconds(job, 30) for job in jobs.values()] for _ in range(30)]
    times = dict(zip(jobs, np.min(rounds, axis=0), strict=True))
    print(f"p + 112Cd at {ANGLES.size} angles, one thread, {mk._core.SIMD} instructions")
    for name, job in jobs.items():
        ratio = (
            f"1/{times['jitr, prepared'] / times[name]:.0f} of jitr"
            if "jitr, prepared" in jobs
            else ""
        )
        error = np.abs(job() / exact - 1).max()
        print(f"  {name:22s} {1e3 * times[name]:7.3f} ms, to {error:.0e}  {ratio}")

    def cost(energies, angles):
        T_lab, theta = np.linspace(27, 28, energies)[:, None], np.linspace(1, 179, angles)
        work = partial(mk.elastic, CASE.U, CASE.pair, T_lab, theta, threads=1)
        return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=100))

    for name, growth in {
        "energies": [cost(count, 179) for count in (1, 10, 100)],
        "angles": [cost(1, count) for count in (179, 1790, 17900)],
    }.items():
        first, second = np.divide(growth[1:], growth[:-1])
        print(f"  ten times the {name:8s} {first:7.1f} times the time, and again {second:.1f}")


def accuracy(cases=100, tolerances=(1e-4, 1e-6, 1e-8, 1e-10)):
    worst = dict.fromkeys(tolerances, 0.0)
    for case in map(optical.seeded_case, range(cases)):
        l, j, _ = optical.with_next_waves(case.solve(tol=min(tolerances)))
        truth = optical.integrated_s(case, l, j)
        for tol in tolerances:
            S = case.solve(tol=tol).S
            error = np.abs(np.r_[S, np.ones(l.size - S.size)] - truth).max()
            worst[tol] = max(worst[tol], error)
    print(f"The largest error of any S in {cases} seeded cases, against DOP853 and mpmath")
    for tol, error in worst.items():
        print(f"  tol={tol:.0e}  {error:.1e}")


if __name__ == "__main__":
    speed()
    accuracy()
