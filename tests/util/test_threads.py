import signal
import subprocess
import sys
import threading
import time

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from marchenko._util.threads import in_threads, serial_blas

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


@pytest.mark.parametrize("threads", [1, 3])
def test_shared_work_keeps_its_order_and_blas_serial(threads):
    def work(k):
        time.sleep(k % 3 / 1000)
        return k, blas_threads()

    assert in_threads(work, iter(range(9)), threads) == [(k, {1}) for k in range(9)]


def test_shared_work_raises_the_earliest_error_and_not_the_quickest():
    def work(k):
        time.sleep(0.05 * (k == 0))
        raise ValueError(f"item {k}")

    with pytest.raises(ValueError, match="item 0"):
        in_threads(work, range(9), 3)


def test_ctrl_c_stops_endless_shared_work():
    before, previous = threading.active_count(), signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        in_threads(time.sleep, iter(lambda: 0.005, None), 3)
    signal.signal(signal.SIGINT, previous)
    timer.join()
    assert threading.active_count() == before
