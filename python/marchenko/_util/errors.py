"""The three kinds of trouble: ValueError for bad input, and the two classes here."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from marchenko._core import NumericalError

__all__ = [
    "EarlyEnd",
    "MarchenkoWarning",
    "Miscount",
    "NumericalError",
    "as_numerical_errors",
    "warn_all",
]


class MarchenkoWarning(UserWarning):
    """The answer is usable but doubtful; the message says why."""


class Miscount(str):
    """A doubt about the number of bound states, which a later stage may lay to rest."""


class EarlyEnd(str):
    """A doubt about the assumed tail, which a refined result does not rest on."""


def warn_all(doubts: Iterable[str], depth: int = 0) -> None:
    """Warn of each doubt at the user's line. Call it `depth` calls below a public function."""
    for doubt in doubts:
        warnings.warn(doubt, MarchenkoWarning, stacklevel=3 + depth)


@contextmanager
def as_numerical_errors() -> Iterator[None]:
    """Report a breakdown of the linear algebra as the one documented failure."""
    try:
        yield
    except np.linalg.LinAlgError as error:
        raise NumericalError(
            f"the linear algebra broke down ({error}); check the units of the data, of r_max and "
            "of the bound states' constants"
        ) from error
