"""Whole inversions with default settings, and their growth."""

from functools import partial

import numpy as np
from timing import CHANNELS, DATA, Q, gaussian, peak_megabytes, seconds

import marchenko as mk
from support import published


def synthetic(name, unit, channels=CHANNELS, q=Q, r_max=6.0, first_radius=0.2):
    V = partial(gaussian, n=len(channels))
    work = partial(mk.invert, mk.scatter(V, channels, q, r_max=6.0), r_max=r_max)
    r = np.linspace(first_radius, 4, 200)
    error = np.abs(work().potential(r) - V(r)).max()
    print(f"  {name:22s} {seconds(work, 5) / unit:8.1f} units, error {error:.0e} for r >= {r[0]}")


def run(unit):
    print("Inversion: default settings, fit and refinement included")
    synthetic("Gaussian test", unit)
    synthetic("one channel", unit, mk.Channels.from_offsets([0.0]), first_radius=0.1)
    synthetic("ten times the samples", unit, q=np.linspace(Q[0] / 10, Q[-1], 4000))
    synthetic("ten times r_max", unit, r_max=60.0)
    if DATA.is_dir():
        for wave in published.SAID_WAVES:
            tables = (published.said(DATA, wave, 279.2, sigma=sigma) for sigma in (None, 3e-3))
            units = [seconds(partial(mk.invert, data, 8.0), 2) / unit for data in tables]
            print(f"  SAID {wave}               {units[0]:8.1f} units, {units[1]:.1f} with sigma")
    else:
        print(f"  SAID                   skipped: {DATA} is missing (see docs/data.md)")
    for samples in (400, 4000):
        data = f"mk.scatter(gaussian, CHANNELS, np.linspace(Q[0], Q[-1], {samples}), 6.0)"
        peak = peak_megabytes(f"mk.invert({data}, 6.0)")
        print(f"  memory, {samples:4d} samples   {peak:8.0f} MB, interpreter included")
