"""What 10,000 rows cost against 100 rows of the same curve, and how well each is fitted."""

from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline
from timing import CHANNELS, DATA, gaussian, seconds

import marchenko as mk
from support import published
from support.cases import ONE_CHANNEL
from support.realistic import malfliet_tjon, phases_with_noise


def exact(channels, rows):
    V = partial(gaussian, n=len(channels))
    return mk.scatter(V, channels, np.linspace(0.05, 20, rows), 6.0), 6.0, V


def singlet(sigma, rows, *, stated=True):
    data = phases_with_noise(malfliet_tjon, np.linspace(0.05, 2.1, rows), sigma)
    return data if stated else mk.ScatteringData(data.channels, data.q, data.S), 15.0, malfliet_tjon


def splined(data, r_max, rows):
    """A published table's own curve, with S₁₁ alone."""
    q, own = np.linspace(data.q[0], data.q[-1], rows), data.S[:, 0, 0]
    S = np.full((rows, *data.S.shape[1:]), np.nan, dtype=complex)
    phase, size = CubicSpline(data.q, [np.unwrap(np.angle(own)), np.abs(own)], axis=1)(q)
    S[:, 0, 0] = np.minimum(size, 1) * np.exp(1j * phase)
    return mk.ScatteringData(data.channels, q, S), r_max, None


def invert(data, r_max, V, unit):
    results, r = [], np.linspace(1, 4)
    units = seconds(lambda: results.append(mk.invert(data, r_max, threads=1)), 3) / unit
    error = np.abs(results[0].potential(r).ravel() - V(r).ravel()).max() if V else np.nan
    return units, f"{units:5.1f} {results[0].misfit.rms:.1e} {error:7.1e}"


def run(unit):
    tables = {
        "exact, one channel": partial(exact, ONE_CHANNEL),
        "exact, two channels": partial(exact, CHANNELS),
        "ending early": partial(singlet, 0),
        "noisy": partial(singlet, 3e-3),
        "noisy, no errors": partial(singlet, 3e-3, stated=False),
    }
    if DATA.is_dir():
        tables["PWA93 1S0"] = partial(splined, published.pwa93(DATA, "1S0"), 15.0)
        tables["SAID S31"] = partial(splined, published.said(DATA, "S31", 279.2), 8.0)
    print("Long tables: units, rms |ΔS| and the largest error of V from 1 fm; 100 and 10,000 rows")
    for name, table in tables.items():
        (short, first), (long, second) = (invert(*table(rows), unit) for rows in (100, 10_000))
        print(f"  {name:22s} {first} | {second} | {long / short:.1f} times the time")
