"""A one-line progress bar on stderr."""

import sys
import time
from types import TracebackType
from typing import Self

_QUIET_SECONDS = 1.0  # Work shorter than this needs no bar.
_WIDTH = 24


class Progress:
    """Shown if `enabled`; if that is None, only for long work in a terminal or a notebook."""

    def __init__(self, label: str, enabled: bool | None) -> None:
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._label = label
        self._enabled = watched if enabled is None else enabled
        self._from = time.monotonic() + (_QUIET_SECONDS if enabled is None else 0)
        self._drawn = 0
        self._fraction = 0.0

    def advance(self, detail: str) -> None:
        """One more step of work whose length is not known."""
        self.update(self._fraction + (1 - self._fraction) / 10, detail)

    def update(self, fraction: float, detail: str) -> None:
        self._fraction = fraction
        if not self._enabled or time.monotonic() < self._from:
            return
        bar = "#" * round(_WIDTH * min(max(fraction, 0), 1))
        line = f"{self._label} [{bar:<{_WIDTH}}] {detail}"
        print("\r" + line.ljust(self._drawn), end="", file=sys.stderr, flush=True)
        self._drawn = len(line)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if self._drawn:
            print("\r" + " " * self._drawn, end="\r", file=sys.stderr, flush=True)
