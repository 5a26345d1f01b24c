"""Work in another process, for what threads cannot share because it is all Python."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import NoReturn, TypeVar

Outcome = TypeVar("Outcome")


def can_fork() -> bool:
    """The system libraries of macOS do not survive a fork, nor does a lock of another thread."""
    return sys.platform == "linux" and threading.active_count() == 1


def forked(work: Callable[[], None]) -> int:
    """The id of a process that does the work, and then ends without a word."""
    return os.fork() or _finish(work)


def _finish(work: Callable[[], None]) -> NoReturn:
    try:
        work()
    finally:
        os._exit(0)


@contextmanager
def on_spare_core(work: Callable[[], Outcome] | None) -> Iterator[list[Outcome]]:
    """After the block, the list holds the outcome if an idle core has finished it meanwhile."""
    finished, process = list[Outcome](), 0
    with ExitStack() as stack:
        with suppress(OSError):
            if work:
                file = stack.enter_context(tempfile.TemporaryFile())
                process = forked(partial(_when_idle, work, file.fileno()))
                stack.callback(_end, process)
        yield finished
        if process:
            with suppress(EOFError, pickle.UnpicklingError):
                finished.append(pickle.load(file))


def _when_idle(work: Callable[[], object], file: int) -> None:
    os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    os.pwrite(file, pickle.dumps(work()), 0)


def _end(process: int) -> None:
    with suppress(OSError):  # As when the caller's shell has us ignore SIGCHLD.
        if not os.waitpid(process, os.WNOHANG)[0]:
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)
