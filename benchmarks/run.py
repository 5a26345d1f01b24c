"""Run every benchmark: python benchmarks/run.py [direct] [separable] [inversion] [long]."""

import sys

import inversion
import long_tables
import separable
from timing import scipy_s_matrix, seconds

import direct

if __name__ == "__main__":
    unit = seconds(scipy_s_matrix, 15)
    print(f"One unit, SciPy's DOP853 on the Gaussian test: {1e3 * unit:.1f} ms")
    parts = {
        "direct": direct.run,
        "separable": lambda _: separable.run(),
        "inversion": inversion.run,
        "long": long_tables.run,
    }
    for name in sys.argv[1:] or parts:
        parts[name](unit)
