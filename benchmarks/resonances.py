"""The poles of results from tables that no potential made. An argument gives the first seed.

The constants of the method were chosen on seeds 0 to 99.
"""

import sys
import warnings

import numpy as np
import timing  # noqa: F401  It puts the tests' cases on the path.

import marchenko as mk
from support.amplitudes import judge, seeded_table

TABLES = 150

if __name__ == "__main__":
    warnings.simplefilter("ignore", mk.MarchenkoWarning)
    first, verdicts = int(sys.argv[1]) if len(sys.argv) > 1 else 1000, []
    for seed in range(first, first + TABLES):
        table = seeded_table(seed)
        result = mk.invert(table.data)
        verdicts.append(own := judge(table, result.poles()))
        print(
            f"{seed}, {table.name}: {'' if result.converged else 'not '}converged, "
            f"{len(own.found)} found, {len(own.missed)} missed, {len(own.false)} false, "
            f"largest pull {own.pulls().max(initial=0):.1f}",
            flush=True,
        )
    held = np.vstack([own.pulls() for own in verdicts]).max(axis=1) < 2
    clean = np.array([not pole.caveats for own in verdicts for pole, _ in own.found])
    print(
        f"Of {held.size + sum(len(own.missed) for own in verdicts)} poles, {held.size} are listed "
        f"and {clean.sum()} have no caveat. 2σ holds both E and Γ for {held.mean():.0%} of the "
        f"former and {held[clean].mean():.0%} of the latter. "
        f"{sum(bool(own.false) for own in verdicts)} of {TABLES} tables have a false clean pole."
    )
