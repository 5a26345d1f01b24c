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
    "awkward-tune": range(2000, 2240),
    "awkward": range(2240, 2480),
}
RADII = np.linspace(0.2, 6.0, 117)
DRAWS = 20
PATIENCE = 60  # Seconds after which a case counts as hanging.


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def give_up(*_):
    raise TimeoutError


def score(seed):
    awkward = seed >= HALVES["awkward-tune"].start
    case = awkward_problem(seed) if awkward else problem(seed, charged=seed in HALVES["charged"])
    data = case.data
    row = {"seed": seed, "shape": case.shape, "noise": case.noise, "channels": len(data.channels)}
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE)
    started = time.process_time()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mk.MarchenkoWarning)
            result = mk.invert(data, case.r_max, threads=1)
    except Exception as error:
        return row | {"failed": repr(error)}
    finally:
        signal.alarm(0)
    row["seconds"] = time.process_time() - started
    row["units"] = row["seconds"] / seconds(scipy_s_matrix, 1)

    radii = np.arange(0.2, 11.0, 0.05) if case.shape == "wide well" else RADII
    a, b = np.triu_indices(len(data.channels))
    truth, sigma = case.V(radii)[:, a, b], result.uncertainty(radii)[:, a, b]
    error = np.abs(result.potential(radii)[:, a, b] - truth)
    # A result that claims no radius is held to its band from π/q, as the ordinary problems are.
    claimed = awkward and result.resolved_radius < radii[-1]
    outer = (result.resolved_radius if claimed else np.pi / data.q[-1]) <= radii
    return (
        row
        | score_draws(result, radii[outer])
        | {
            "covered": float(np.mean(error <= 2 * sigma)),
            "covered outside": float(np.mean((error <= 2 * sigma)[outer])),
            "worst": float((error / sigma)[outer].max()),
            "width": rms(sigma[outer]) / rms(error[outer]),
            "error": rms(error[outer]) / rms(truth[outer]),
            "whole error": rms(error) / rms(truth),
            "converged": result.converged,
            "warnings": result.warnings,
        }
    )


def score_draws(result, radii):
    """The worst misfit over the larger of the fit's and the errors; the spread over the band."""
    data, V = result.data, result.potential
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        draws = result.draw(DRAWS, threads=1)
    opened = data.q[:, None] > data.channels.thresholds
    measured = opened[:, :, None] & opened[:, None] & ~np.isnan(data.S)
    own, *misfits = (
        rms(np.abs(mk.scatter(U, data.channels, data.q, V.r_max, threads=1).S - data.S)[measured])
        for U in (V, *draws)
    )
    # A table without errors is taken to have one that grows to 0.3° at its last sample.
    errors = (
        2 * np.radians(0.3) * data.q / data.q[-1] if data.sigma is None else data.sigma[measured]
    )
    spread = np.sqrt(np.mean([(U(radii) - V(radii)) ** 2 for U in draws], axis=0))
    return {
        "draw misfit": max(misfits) / max(own, rms(errors)),
        "draw spread": float(np.median(spread / result.uncertainty(radii))),
        "draws warned": bool(caught),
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
    list_faults(rows)


def list_faults(rows):
    good = [row for row in rows if row["worst"] < 5]
    faults = {
        "Past 10 σ with no warning": [r for r in rows if r["worst"] > 10 and not r["warnings"]],
        "Past 10 σ with one": [r for r in rows if r["worst"] > 10 and r["warnings"]],
        f"Condemned, of {len(good)} within 5 σ": [r for r in good if not r["converged"]],
        "With draws that warned": [r for r in rows if r["draws warned"]],
    }
    for label, found in faults.items():
        print(f"{label}: {len(found)}", *(row["seed"] for row in found))
    spreads = np.quantile([row["draw spread"] for row in rows], [0.05, 0.5, 0.95]).round(2)
    print(
        f"Draws: misfit at most {max(row['draw misfit'] for row in rows):.2f} of the larger of the "
        f"fit's and the errors; spread over band, 5%, 50% and 95% of cases: {spreads}"
    )
    print(f"The inversions took {sum(row['seconds'] for row in rows):.0f} s of one core.")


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
