"""How true are the potentials and their bands on realistic tables? See docs/accuracy.md.

The survey uses public names only, so that another release can run it and serve as `--baseline`.
"""

import argparse
import json
import signal
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from timing import scipy_s_matrix, seconds

import marchenko as mk
from support.awkward import awkward_problem
from support.realistic import problem

HALVES = {
    "tune": range(160),
    "report": range(160, 320),
    "charged": range(480, 640),
    "awkward-tune": range(2000, 2120),
    "awkward": range(2120, 2240),
}
RADII = np.linspace(0.2, 6.0, 117)
PATIENCE = 60  # Seconds after which a case counts as hanging.


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def give_up(*_):
    raise TimeoutError


def score(seed):
    case = problem(seed, charged=seed in HALVES["charged"])
    data = case.data
    row = {"seed": seed, "shape": case.shape, "noise": case.noise, "channels": len(data.channels)}
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE)
    started = time.perf_counter()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mk.MarchenkoWarning)
            result = mk.invert(data, case.r_max, threads=1)
    except Exception as error:
        return row | {"failed": repr(error)}
    finally:
        signal.alarm(0)
    row["units"] = (time.perf_counter() - started) / seconds(scipy_s_matrix, 1)
    a, b = np.triu_indices(len(data.channels))
    truth, sigma = case.V(RADII)[:, a, b], result.uncertainty(RADII)[:, a, b]
    error = np.abs(result.potential(RADII)[:, a, b] - truth)
    outer = np.pi / data.q[-1] <= RADII
    return row | {
        "covered": float(np.mean(error <= 2 * sigma)),
        "covered outside": float(np.mean((error <= 2 * sigma)[outer])),
        "worst": float((error / sigma)[outer].max()),
        "width": rms(sigma[outer]) / rms(error[outer]),
        "error": rms(error[outer]) / rms(truth[outer]),
        "whole error": rms(error) / rms(truth),
        "warnings": result.warnings,
    }


def summarise(label, rows, baseline):
    def column(name):
        return np.array([row[name] for row in rows])

    line = (
        f"{label:16s}{len(rows):6d}{column('covered').mean():9.1%}"
        f"{column('covered outside').mean():9.1%}{np.mean(column('worst') > 5):8.1%}"
        f"{np.median(column('width')):9.2f}{np.exp(np.log(column('error')).mean()):8.2%}"
        f"{np.mean([bool(row['warnings']) for row in rows]):8.0%}"
        f"{np.median(column('units')):8.1f}{column('units').max():8.1f}"
    )
    both = [row for row in rows if row["noise"] and "error" in baseline.get(row["seed"], {})]
    for name in ("error", "whole error") if both else ():
        ratios = [row[name] / baseline[row["seed"]][name] for row in both]
        line += f"{np.exp(np.mean(np.log(ratios))):7.2f}"
    print(line)


def report(rows, baseline):
    for row in rows:
        if "failed" in row:
            print(f"Seed {row['seed']} failed: {row['failed']}")
    rows = [row for row in rows if "failed" not in row]
    print(
        f"{'':16s} cases  in 2 σ: all, outer  past 5 σ  σ/error   error  warned  "
        "units: median, most" + ("  error/baseline: outer, all" if baseline else "")
    )
    summarise("all", rows, baseline)
    summarise("noisy, 1 channel", [r for r in rows if r["noise"] and r["channels"] == 1], baseline)
    for key in ("channels", "noise", "shape"):
        for value in sorted({row[key] for row in rows}):
            label = value if key == "shape" else f"{key} {value:g}"
            summarise(label, [row for row in rows if row[key] == value], baseline)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("half", nargs="?", choices=HALVES, default="report")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    parser.add_argument("--save", type=Path, help="write each case's figures to this JSON file")
    parser.add_argument("--baseline", type=Path, help="a file from --save, to compare errors with")
    arguments = parser.parse_args()
    earlier = json.loads(arguments.baseline.read_text()) if arguments.baseline else []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        scores = list(pool.map(score, HALVES[arguments.half]))
    if arguments.save:
        arguments.save.write_text(json.dumps(scores))
    report(scores, {row["seed"]: row for row in earlier})
