"""Other processes that load matplotlib and draw, while this one computes.

Loading and drawing take longer than a small inversion, and threads cannot share work that is all
Python. A painter only saves time: whatever it fails to draw is left to its caller.
"""

from __future__ import annotations

import os
import pickle
import signal
import struct
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import IO, Any

from marchenko._cli.forks import forked
from marchenko._util.threads import thread_count
from marchenko.plot._canvas import image, panels

_MOST_WORKERS = 4  # No command has many more plots.
_TICKET = struct.Struct("QQ")  # Where a job lies in the file of jobs, and its size.


class Painter:
    """Make it before any computation, whose libraries may start threads, and close it."""

    def __init__(self) -> None:
        self._leader = 0
        with ExitStack() as files:
            count = 1 + min(max(thread_count(None), 2), _MOST_WORKERS)
            self._jobs, *self._drawn = (
                files.enter_context(tempfile.TemporaryFile()) for _ in range(count)
            )
            (tickets, self._tickets), (busy, self._busy) = _pipe(files), _pipe(files)
            self._leader = forked(lambda: self._lead(tickets, busy))
            # A group of its own, which `close` can end and which Ctrl-C does not reach.
            with suppress(OSError):
                os.setpgid(self._leader, self._leader)
            self._files = files.pop_all()

    def begin(self, name: str, draw: Callable[[], Any], kind: str) -> bool:
        """Whether it got there. It must be pickled, which a `partial` can be and a lambda not."""
        with suppress(pickle.PicklingError, AttributeError, TypeError, OSError):
            job = pickle.dumps((name, draw, kind))
            ticket = _TICKET.pack(self._jobs.tell(), len(job))
            self._jobs.write(job)
            self._jobs.flush()
            self._tickets.write(ticket)
            return True
        return False

    def images(self) -> dict[str, bytes]:
        """Waits for all that were begun."""
        self._tickets.close()
        self._busy.close()
        self._wait()
        images = []
        for file in self._drawn:
            file.seek(0)
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    images.append(pickle.load(file))
        return dict(images)

    def close(self) -> None:
        if self._leader:
            with suppress(OSError):
                os.killpg(self._leader, signal.SIGKILL)
            self._wait()
        with suppress(OSError):
            self._files.close()

    def _wait(self) -> None:
        with suppress(ChildProcessError):  # As when the caller's shell has us ignore SIGCHLD.
            os.waitpid(self._leader, 0)
        self._leader = 0

    def _lead(self, tickets: IO[bytes], busy: IO[bytes]) -> None:
        os.setpgid(0, 0)
        self._tickets.close()
        self._busy.close()
        # The workers inherit the modules, the fonts and the parser of formulas.
        image(panels(1, "$x$", None)[0], dpi=10)

        def spare() -> None:
            busy.read()  # Until the caller's core is free.
            self._work(tickets, self._drawn[0])

        *others, own = (partial(self._work, tickets, file) for file in self._drawn[1:])
        workers = [forked(spare), *map(forked, others)]
        own()
        for other in workers:
            os.waitpid(other, 0)

    def _work(self, tickets: IO[bytes], drawn: IO[bytes]) -> None:
        while ticket := tickets.read(_TICKET.size):
            start, size = _TICKET.unpack(ticket)
            with suppress(Exception):  # The caller then meets it too, and can report it.
                name, draw, kind = pickle.loads(os.pread(self._jobs.fileno(), size, start))
                pickle.dump((name, image(draw(), kind)), drawn)
                drawn.flush()


def _pipe(files: ExitStack) -> tuple[IO[bytes], IO[bytes]]:
    reader, writer = os.pipe()
    return (
        files.enter_context(os.fdopen(reader, "rb", buffering=0)),
        files.enter_context(os.fdopen(writer, "wb", buffering=0)),
    )
