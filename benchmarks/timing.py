"""The unit of time, and the cases that the benchmarks share."""

import os
import subprocess
import sys
import timeit
import warnings
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from threadpoolctl import threadpool_limits

import marchenko as mk

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("MARCHENKO_DATA", ROOT / "data"))
sys.path.append(str(ROOT / "tests"))  # The benchmarks use the tests' cases and references.

Q = 0.0491 * np.arange(1, 401)
CHANNELS = mk.Channels.relativistic([(939.0, 139.6), (939.0, 418.8)])
CUT = 3.3


def gaussian(r, n=2):
    return -1.5 * np.exp(-2 * r**2)[:, None, None] * np.ones((n, n))


def scipy_s_matrix(rtol=1e-10):
    """The Gaussian test by DOP853, with all 400 momenta in one vectorised call."""
    k = CHANNELS.momenta(Q)[:, :, None]
    squares = (k**2).real.transpose(1, 2, 0).copy()  # Momenta last, where NumPy is fastest.

    def equation(r, y):
        u, slope = y.reshape(2, 2, 2, -1)
        coupled = -1.5 * np.exp(-2 * r * r) * (u[0] + u[1])
        return np.concatenate([slope, coupled - squares * u], axis=None)

    start = np.zeros((2, 2, 2, Q.size))
    start[1] = np.eye(2)[:, :, None]
    solution = solve_ivp(equation, (0, CUT), start.ravel(), "DOP853", [CUT], rtol=rtol, atol=rtol)
    u, slope = solution.y.reshape(start.shape).transpose(0, 3, 1, 2)
    incoming, outgoing = (np.exp(s * k * CUT) * (s * k * u - slope) for s in (1j, -1j))
    return outgoing @ np.linalg.inv(incoming) * np.sqrt(k).swapaxes(1, 2) / np.sqrt(k)


def seconds(work, repeat):
    """The least time of several runs, which is the one least disturbed by other processes."""
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", mk.MarchenkoWarning)
        return min(timeit.repeat(work, number=1, repeat=repeat))


def peak_megabytes(statement):
    """The peak resident memory of a fresh interpreter that runs the statement (Linux)."""
    script = f"from timing import *\n{statement}\nprint(Path('/proc/self/status').read_text())"
    status = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent)
    return int(status.split(b"VmHWM:")[1].split()[0]) / 1024
