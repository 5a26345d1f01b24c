"""Plots that other processes draw. Each test runs in a process of its own, which may be forked."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="plots are drawn in place")

TABLE = Path(__file__).parents[2] / "examples" / "np_1S0.csv"
OPTIONS = ["invert", str(TABLE), "--particles", "n", "p", "--projectile", "n", "--wave", "1S0"]
# Given its arguments, `main` draws everything itself.
ALONE = "import sys; from marchenko._cli import main; sys.exit(main(sys.argv[1:]))"
PAINTED = """
import os, signal, sys, time
from functools import partial
from pathlib import Path
from marchenko._cli import outputs
from marchenko.plot._canvas import panels

signal.signal(signal.SIGINT, signal.default_int_handler)
outputs.thread_count = lambda _: 2
caller, folder = os.getpid(), Path(sys.argv[1])

def drawn(elsewhere):
    if os.getpid() != caller:
        return elsewhere()
    print("here")
    return b"mine"

def figure():
    return panels(1, "x", None)[0]

def killed():
    os.kill(os.getpid(), signal.SIGKILL)

def endless():
    print(os.getpid(), flush=True)
    time.sleep(600)

files = outputs.Outputs(folder, overwrite=False)
with files.with_painter():
    files.reserve(["a.png"])
    files.write({"a.png": eval(sys.argv[2])})
"""


def painted(folder, maker):
    command = [sys.executable, "-c", PAINTED, str(folder), maker]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_the_command_writes_the_same_files_as_one_process_does(tmp_path):
    for name, start in (("shared", ["-m", "marchenko"]), ("alone", ["-c", ALONE])):
        command = [sys.executable, *start, *OPTIONS, "-o", tmp_path / name]
        assert not subprocess.run(command, capture_output=True, check=True).stderr
    shared, alone = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        for name in ("shared", "alone")
    )
    assert {"potential.png", "poles.png"} < set(shared)
    assert shared == alone


def test_another_process_draws(tmp_path):
    assert painted(tmp_path, "partial(drawn, figure)").communicate(timeout=60) == ("", "")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "maker", ["lambda: drawn(figure)", "partial(drawn, killed)", "partial(drawn, range)"]
)
def test_what_cannot_be_drawn_elsewhere_is_drawn_here(tmp_path, maker):
    assert painted(tmp_path, maker).communicate(timeout=60) == ("here\n", "")
    assert (tmp_path / "a.png").read_bytes() == b"mine"


def is_running(process):
    try:
        return ") Z " not in Path(f"/proc/{process}/stat").read_text()
    except OSError:
        return False


def test_ctrl_c_ends_the_other_processes_too(tmp_path):
    with painted(tmp_path, "partial(drawn, endless)") as command:
        worker = int(command.stdout.readline())
        os.kill(command.pid, signal.SIGINT)
        assert command.communicate(timeout=60)[1].count("KeyboardInterrupt") == 1
    deadline = time.monotonic() + 10
    while is_running(worker) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not is_running(worker)
    assert not any(tmp_path.iterdir())


SPARE = """
import os, sys, time
from marchenko._cli.forks import on_spare_core

with on_spare_core(eval(sys.argv[1])) as finished:
    if "sleep" not in sys.argv[1]:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT)
print(finished)
try:
    os.waitpid(-1, os.WNOHANG)
except ChildProcessError:
    print("none left")
"""


@pytest.mark.parametrize(
    ("work", "outcome"),
    [("lambda: 6 * 7", "[42]"), ("lambda: 1 / 0", "[]"), ("lambda: time.sleep(600)", "[]")],
)
def test_work_on_a_spare_core_counts_only_if_it_is_finished(work, outcome):
    done = subprocess.run([sys.executable, "-c", SPARE, work], capture_output=True, check=True)
    assert (done.stdout.decode().splitlines(), done.stderr) == ([outcome, "none left"], b"")
