import subprocess
import sys

from threadpoolctl import threadpool_info, threadpool_limits

from marchenko._util.threads import serial_blas

DAEMON = """
import threading, time
import numpy as np
import marchenko as mk

def work():
    while True:
        mk.scatter(lambda r: -np.exp(-r * r), mk.Channels.from_offsets([0.0]), np.arange(1, 99), 6)

threading.Thread(target=work, daemon=True).start()
time.sleep(0.1)
"""


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_blas_is_serial_inside_a_users_own_limit():
    with serial_blas():
        pass  # Loads SciPy's BLAS, so that the limit below covers it.
    with threadpool_limits(2):
        with serial_blas():
            assert blas_threads() == {1}
        assert blas_threads() == {2}


def test_python_exits_cleanly_while_a_daemon_thread_scatters():
    for _ in range(3):
        ended = subprocess.run([sys.executable, "-c", DAEMON], capture_output=True, timeout=60)
        assert (ended.returncode, ended.stderr) == (0, b"")
