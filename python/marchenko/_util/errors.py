"""The three kinds of trouble: ValueError for bad input, and the two classes here."""

import warnings
from collections.abc import Iterable

from marchenko._core import NumericalError

__all__ = ["EarlyEnd", "MarchenkoWarning", "Miscount", "NumericalError", "warn_all"]


class MarchenkoWarning(UserWarning):
    """The answer is usable but doubtful; the message says why."""


class Miscount(str):
    """A doubt about the number of bound states, which a later stage may lay to rest."""


class EarlyEnd(str):
    """A doubt about the assumed tail, which a refined result does not rest on."""


def warn_all(doubts: Iterable[str]) -> None:
    """Warn of each doubt. Call it from a public function, so that the user's line is named."""
    for doubt in doubts:
        warnings.warn(doubt, MarchenkoWarning, stacklevel=3)
