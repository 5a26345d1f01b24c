"""Keeping the allocator and the garbage collector from costing more than they must."""

import atexit
import gc

import numpy as np

_LARGEST_REUSED = 30_000_000  # Bytes. glibc learns from no block of over 32 MiB.
_OBJECTS_PER_COLLECTION = 200_000  # About what importing SciPy and matplotlib makes.


def reuse_large_blocks() -> None:
    """glibc hands the memory of a large temporary back, and the next must fault it in again.

    That is a sixth of an inversion. But it keeps blocks up to the largest that it has freed.
    """
    np.empty(_LARGEST_REUSED, dtype=np.uint8)


def collect_seldom() -> None:
    """For a process of our own. Modules make many objects and no garbage, even at the exit."""
    gc.freeze()
    atexit.register(gc.freeze)
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
