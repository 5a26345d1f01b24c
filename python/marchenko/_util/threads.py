"""How many threads we use, sharing work among them, and keeping BLAS from adding its own."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from numbers import Integral
from typing import Any, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """The user's choice, or every core that this process may use."""
    if threads is None:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if isinstance(threads, bool) or not isinstance(threads, Integral) or threads < 1:
        raise ValueError(f"threads is {threads!r}; give a positive whole number, or None for all")
    return min(int(threads), _MOST_THREADS)


def in_threads(
    work: Callable[[Item], Outcome], items: Iterable[Item], threads: int
) -> list[Outcome]:
    """As `map`, for work that is spent mostly outside Python and that warns of nothing.

    The caller is one of the threads, so Ctrl-C reaches it. No item is begun after that or after an
    error, and the error of the earliest item is the one raised.
    """
    lock, tasks = threading.Lock(), enumerate(items)
    outcomes: dict[int, Outcome] = {}
    errors: dict[int, BaseException] = {}

    def run() -> None:
        index = -1
        try:
            with serial_blas():
                while True:
                    with lock:
                        if errors or (task := next(tasks, None)) is None:
                            return
                    index, item = task
                    outcomes[index] = work(item)
        except BaseException as error:
            errors[index if isinstance(error, Exception) else -1] = error

    helpers = []
    try:
        with suppress(RuntimeError):  # The threads that did start share the work.
            for _ in range(threads - 1):
                helper = threading.Thread(target=run, daemon=True)
                helper.start()
                helpers.append(helper)
        run()
    except BaseException as error:
        errors[-1] = error
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[min(errors)]
    return [outcomes[index] for index in range(len(outcomes))]


class _SerialBlas:
    """Holds BLAS to one thread while any inversion runs.

    Our matrices are too small to gain from more, and NumPy and SciPy each bring a pool whose
    idle threads spin. The setting is per process, so the last user to leave restores it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._before: list[int] = []

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._before = [library.get_num_threads() for library in _blas_libraries()]
                _set_blas_threads([1] * len(self._before))
            self._users += 1
        # What is left has a limit for each thread, as OpenMP does, or obeys only this thread.
        own = [(lib, count) for lib in _blas_libraries() if (count := lib.get_num_threads()) != 1]
        try:
            for library, _ in own:
                library.set_num_threads(1)
            yield
        finally:
            for library, count in own:
                library.set_num_threads(count)
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    _set_blas_threads(self._before)


def _set_blas_threads(counts: list[int]) -> None:
    def apply() -> None:
        for library, count in zip(_blas_libraries(), counts, strict=True):
            library.set_num_threads(count)

    # threadpoolctl obeys only the first thread that asks, for as long as that thread lives.
    asker = threading.Thread(target=apply)
    asker.start()
    asker.join()


@cache
def _blas_libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  # The controller sees only libraries already loaded.

    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # Installed without its dependencies: slower, but still right.
        return []
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


serial_blas = _SerialBlas()
