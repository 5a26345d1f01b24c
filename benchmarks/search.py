"""How reliable is the search? The figures of docs/accuracy.md on inelastic data and deep wells."""

import argparse
import itertools
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from timing import DATA

import marchenko as mk
from support import demanding, published


def verdict(result):
    r = np.linspace(4, result.potential.r_max)
    far = np.abs(result.data.channels.to_mev(result.potential(r))).max()
    doubts = [text[:40] for text in result.warnings if "not unique" not in text]
    return (
        f"rms |ΔT| {result.misfit.rms / 2:.1e}, {far:.1f} MeV beyond 4 fm, "
        f"{len(result.recomputed.bound_states)} bound {doubts or ''}"
    )


def said(wave, r_max, sigma, cusp=False):
    data = published.said(DATA, wave, 279.2, sigma=sigma)
    return verdict(mk.invert(mk.add_loss_channel(data, threshold=408.3) if cusp else data, r_max))


def anl(added, sigma):
    data = published.anl_osaka(DATA, energy_range=(None, 1800), loss_channel=True, sigma=sigma)
    return verdict(mk.invert(mk.add_loss_channel(data) if added == 2 else data, 8.0))


def resonant(seed):
    data = demanding.resonant(seed)
    return f"l = {data.channels.l}, {verdict(mk.invert(data, 8.0))}"


def well(name, depth, l=0):
    try:
        result, error = demanding.invert_well(name, depth, l=l)
    except mk.NumericalError as refusal:
        return refusal
    doubts = [text[:40] for text in result.warnings]
    return f"{len(result.data.bound_states)} states, {error:.0e} of the depth {doubts or ''}"


SETTINGS = list(itertools.product((5.0, 8.0), (None, 3e-3)))
CASES = {
    said: [(wave, *own) for wave in published.SAID_WAVES for own in SETTINGS]
    + [("S11", *own, True) for own in SETTINGS],
    anl: [(1, None), (2, 1e-2)],
    resonant: [(seed,) for seed in range(200, 250)],
    well: [
        *[("Gaussian", 170), ("Gaussian", 170, 2), ("Morse", 230), ("Morse", 230, 3)],
        *[("Woods-Saxon", 70), ("Lennard-Jones", 450), ("two wells", 100), ("barrier", 190)],
        *[("Gaussian", 1150), ("Morse", 1610)],
    ],
}


def timed(job):
    function, arguments = job
    warnings.simplefilter("ignore", mk.MarchenkoWarning)
    started = time.perf_counter()
    outcome = function(*arguments)
    return f"{arguments}: {outcome}; {time.perf_counter() - started:.0f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=[function.__name__ for function in CASES])
    part = globals()[parser.parse_args().part]
    with ProcessPoolExecutor() as pool:
        for line in pool.map(timed, [(part, arguments) for arguments in CASES[part]]):
            print(line, flush=True)
