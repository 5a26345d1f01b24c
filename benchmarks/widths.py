"""Narrow widths against mpmath, from five searches each. An argument gives the first seed."""

import sys
from collections import defaultdict

import numpy as np
import timing  # noqa: F401  It puts the tests' cases on the path.

from support.narrow import width_errors

CASES = 60

if __name__ == "__main__":
    first, rows = int(sys.argv[1]) if len(sys.argv) > 1 else 5000, defaultdict(list)
    for seed in range(first, first + CASES):
        family, *row = width_errors(seed)
        rows[family].append(row)
        print(
            f"{seed}, {family}: Γ/E = {row[0]:.0e}, errors {row[1]:.0e} and {row[2]:.0e}",
            flush=True,
        )
    for family, own in rows.items():
        widths, errors, partial = np.transpose(own)
        print(
            f"{family}: {np.sum(errors < 1e-4)} of {len(own)} hold to 1e-4, with Γ/E from "
            f"{widths.min():.0e} to {widths.max():.0e}; the worst error is {errors.max():.0e}, "
            f"and of a partial width {partial.max():.0e}"
        )
