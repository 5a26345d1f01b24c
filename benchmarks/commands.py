"""Whole commands, and 40 draws beside their inversion. See docs/performance.md.

Run it on an idle machine. The published tables are found by MARCHENKO_DATA.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from timing import DATA, ROOT, scipy_s_matrix, seconds

import marchenko as mk
from marchenko._cli import main

EXAMPLES = ROOT / "examples"
DRAWS = 40
README = "--particles n p --projectile n --wave 1S0".split()  # noqa: SIM905
# The arguments of `marchenko invert`, the folder of the data, and the most units that it may take.
COMMANDS = {
    "np": ([EXAMPLES / "np_1S0.csv", *README], None, 20),
    "deuteron": ([EXAMPLES / "np_3S1_3D1.toml"], "nn", 55),
    "S31": ([EXAMPLES / "piN_S31.toml"], "piN", 40),
    "np_errors": ([EXAMPLES / "np_1S0_errors.toml"], "nn", None),
    "alpha": ([EXAMPLES / "alpha_alpha.toml"], "charged", None),
    "cadmium": ([EXAMPLES / "p_112Cd.csv", "--particles", "p", "112Cd"], None, None),
    "calcium": ([EXAMPLES / "p_40Ca.toml"], "exfor", None),
    "helium": ([EXAMPLES / "p_4He.toml"], "exfor", None),
}


def children_cpu():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def whole_command(words, scratch):
    """Seconds on the clock and of all cores, and the megabytes written."""
    # An installed package has its bytecode, whatever this tree or this shell has.
    environment = os.environ | {"PYTHONPYCACHEPREFIX": f"{scratch}/bytecode"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    folder = tempfile.mkdtemp(dir=scratch)
    command = [sys.executable, "-m", "marchenko", *words, "-o", folder]
    started, used = time.perf_counter(), children_cpu()
    subprocess.run(command, env=environment, capture_output=True, check=True)
    wall, cpu = time.perf_counter() - started, children_cpu() - used
    return wall, cpu, sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e6


class Inverted(Exception):
    """Carries the call that the command would make."""


def inversion_of(words):
    def stop(name):
        def capture(*arguments, **options):
            raise Inverted(lambda: originals[name](*arguments, **options))

        return capture

    originals = {name: getattr(mk, name) for name in ("invert", "invert_elastic")}
    try:
        vars(mk).update({name: stop(name) for name in originals})
        main(words)
    except Inverted as call:
        return call.args[0]
    finally:
        vars(mk).update(originals)
    raise SystemExit(f"{words} did not get as far as an inversion")


def timed(work):
    started, used = time.perf_counter(), time.process_time()
    outcome = work()
    return outcome, time.perf_counter() - started, time.process_time() - used


def draws_over_inversion(inversion):
    """On the clock, and in the time of all cores."""
    result, wall, cpu = timed(inversion)
    _, own_wall, own_cpu = timed(lambda: result.draw(DRAWS))
    return own_wall / wall, own_cpu / cpu


def run(names, repeat, scratch):
    print("Command     Units   Goal   All cores   Seconds     MB   Draws/inversion   All cores")
    for count, name in enumerate(names):
        arguments, folder, goal = COMMANDS[name]
        if folder and not (DATA / folder).is_dir():
            print(f"{name:10}  left out for want of {DATA / folder}")
            continue
        words = list(
            map(str, ["invert", *arguments, *(["--data", DATA / folder] if folder else [])])
        )
        inversion = inversion_of(words)
        if not count:  # Both load what later runs find loaded.
            whole_command(words, scratch)
            inversion()
        units, runs = [], []
        for _ in range(repeat):
            units.append(seconds(scipy_s_matrix, 3))
            runs.append(whole_command(words, scratch))
        (wall, cpu, size), unit = map(min, zip(*runs, strict=True)), min(units)
        on_clock, in_all = draws_over_inversion(inversion)
        print(
            f"{name:10}{wall / unit:7.1f}{goal or '':7}{cpu / unit:12.1f}{wall:10.2f}{size:7.2f}"
            f"{on_clock:18.2f}{in_all:12.2f}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(COMMANDS)}; by default all")
    parser.add_argument("--repeat", type=int, default=5, help="runs of which the best counts")
    options = parser.parse_args()
    warnings.simplefilter("ignore", mk.MarchenkoWarning)
    with tempfile.TemporaryDirectory() as scratch:
        run(options.names or COMMANDS, options.repeat, scratch)
