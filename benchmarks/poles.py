"""Are all poles found, and are their errors true? The figures of docs/accuracy.md on poles."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from timing import DATA

import marchenko as mk
from support import complex_scaling, published
from support.realistic import pole_pulls


def count(pool):
    true, missed, invented = np.sum(list(pool.map(complex_scaling.compare, range(100))), axis=0)
    print(f"100 potentials with {true} resonances: {missed} missed, {invented} invented")


def coverage(pool):
    pulls = np.array(list(pool.map(pole_pulls, range(100, 200))))
    for name, own in zip(("E", "width", "a", "r"), pulls.T, strict=True):
        print(f"{name}: within 2 sigma in {np.sum(own < 2)} of 100; median {np.median(own):.2f}")


def described(job):
    read, arguments, r_max = job
    result = mk.invert(read(DATA, *arguments), r_max)
    return "\n  ".join(
        [f"{read.__name__} {arguments}", repr(result.poles()), repr(result.effective_range())]
    )


def tables(pool):
    waves = ("S11", "S31", "P11", "P33", "D13", "D33", "F15", "F37", "H19")
    jobs = [(published.said, (wave, 279.2), None) for wave in waves]
    jobs += [(published.alpha_d_wave, (), 12.0), (published.pwa93_triplet, (), 15.0)]
    jobs += [(published.pwa93, ("1S0",), 15.0), (published.protons, ("1S0",), 15.0)]
    print(*pool.map(described, jobs), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", mk.MarchenkoWarning)
    parts = {part.__name__: part for part in (count, coverage, tables)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    with ProcessPoolExecutor() as processes:
        parts[parser.parse_args().part](processes)
