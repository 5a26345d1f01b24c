"""A file to read, with the options that belong to it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

from marchenko._util.arrays import refuse_huge

ColumnNames = str | Sequence[str | None] | Mapping[str, str | None]
EnergyRange = Sequence[float | None]

SKIP_MARKS = ("", "-", "_", "skip", "ignore")


@dataclass(frozen=True)
class TableSpec:
    """The fields mean what the arguments of `read_table` mean, for this file alone."""

    path: Any  # a path, an open file, or columns in memory
    _: KW_ONLY
    columns: ColumnNames | None = None
    projectile: str | float | None = None
    convention: str | None = None
    where: str | Sequence[str] | None = None
    sheet: str | None = None
    encoding: str | None = None
    energy_range: EnergyRange | None = None

    def __post_init__(self) -> None:
        for option in ("columns", "where", "energy_range"):
            refuse_huge(option, getattr(self, option))
        is_file = isinstance(self.path, str | os.PathLike) or hasattr(self.path, "read")
        if not (is_file or is_in_columns(self.path)):
            raise ValueError(
                f"the table is given as {self.path!r:.80}; give the path of a file, an open file, "
                "or a dict or DataFrame of named columns"
            )
        for option in ("convention", "sheet", "encoding"):
            if not isinstance(value := getattr(self, option), str | None):
                raise ValueError(f"{option} is {value!r}; give its name as a string")
        if not (isinstance(self.where, str | None) or _holds(self.where, str)):
            raise ValueError(f"where is {self.where!r}; give words, as in ['np', '1S0']")
        ends = self.energy_range
        if ends is not None and not (_holds(ends, Real, type(None)) and len(ends) == 2):
            raise ValueError(
                f"energy_range is {ends!r}; give the lowest and the highest, as in (None, 1800)"
            )
        names = self.columns
        if isinstance(names, Mapping):
            valid = _holds(list(names), str) and _holds(list(names.values()), str, type(None))
        else:
            valid = isinstance(names, str | None) or _holds(names, str, type(None))
        if not valid:
            raise ValueError(
                f"columns is {names!r}; give a name for each column, as in "
                "['T_lab [MeV]', 'delta [deg]']"
            )

    @property
    def words(self) -> tuple[str, ...]:
        return (self.where,) if isinstance(self.where, str) else tuple(self.where or ())


def is_in_columns(source: object) -> bool:
    """Whether it is a mapping, a DataFrame of any library, or an array with named fields."""
    fields = getattr(getattr(source, "dtype", None), "names", None)
    return isinstance(source, Mapping) or hasattr(source, "columns") or bool(fields)


def _holds(values: object, *types: type) -> bool:
    return isinstance(values, Sequence) and all(isinstance(value, types) for value in values)
