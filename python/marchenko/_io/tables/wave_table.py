"""Reading S or phases of many partial waves: FRESCO's files, and tables with a header."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from marchenko._io.tables.angular_table import error_owners, table_energies
from marchenko._io.tables.fresco_waves import fresco_kind, read_fresco_waves
from marchenko._io.tables.meaning.error_budget import standard_error
from marchenko._io.tables.meaning.fitting import fitted, settled
from marchenko._io.tables.meaning.names import Column, parse_name
from marchenko._io.tables.meaning.owners import sources_of
from marchenko._io.tables.spec import TableSpec
from marchenko._io.tables.text.memory import table_of
from marchenko._io.tables.text.rows import Table
from marchenko._physics.collision import Collision
from marchenko._physics.partial_waves import PartialWaves, wave_j
from marchenko._util.arrays import ComplexArray, FloatArray, instance_of
from marchenko._util.errors import warn_all

_EXAMPLE = "columns=['T_lab [MeV]', 'l', 'j', 'Re S', 'Im S']"
_LABELS = {"l": "l", "ℓ": "l", "j": "j"}  # They are no values, and so own no errors.


class _Wave(NamedTuple):
    l: FloatArray
    j: FloatArray
    S: ComplexArray  # NaN in a blank row
    errors: FloatArray


def read_partial_waves(
    source: Any,
    collision: Collision,
    T_lab: ArrayLike | None = None,
    *,
    columns: Sequence[str] | None = None,
    where: str | Sequence[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> PartialWaves:
    """From FRESCO's fort.7 or fort.45, or from a table.

    A table has a row for each wave, with "l", "j" and then "Re S" and "Im S", or "delta [deg]" with
    any "eta" or "Im delta". Or it has a column of phases for each wave, as in "p3/2 [deg]". An
    error follows its value. `T_lab` in MeV is needed unless the file gives the energy; a fort.7 of
    several energies takes a list. The other arguments are those of `read_table`, for one file.
    """
    instance_of(Collision, "collision", collision)
    spec = TableSpec(source, columns=columns, where=where, sheet=sheet, encoding=encoding)
    waves, doubts = read_wave_table(spec, collision, T_lab)
    warn_all(doubts)
    return waves


def is_partial_waves(spec: TableSpec, *, by_columns: bool = False) -> bool:
    """Whether it lists waves in its rows, or with `by_columns` in its columns too.

    A table with a column for each wave may as well be meant for `invert`.
    """
    try:
        if fresco_kind(spec):
            return True
        named = _wave_columns(table_of(spec), spec.columns)
    except ValueError:
        return False
    return by_columns or any(column.symbol == "l" for column in named)


def read_wave_table(
    spec: TableSpec, collision: Collision, T_lab: Any
) -> tuple[PartialWaves, list[str]]:
    """With its doubts."""
    if fresco_kind(spec):
        return read_fresco_waves(spec, collision, T_lab), []
    table = table_of(spec)
    notes, doubts = list(table.notes), list(table.doubts)
    table, named = settled(table, _wave_columns(table, spec.columns), notes)
    energies = table_energies(table, named, collision, T_lab)
    waves = list(_waves_in(table, named, collision, notes, doubts))
    l, j, S, errors = map(np.concatenate, zip(*waves, strict=True))
    energies, kept = np.tile(energies, len(waves)), ~np.isnan(S)
    if (blank := np.flatnonzero(kept & np.isnan(energies))).size:
        column = next(k for k, own in enumerate(named) if own.kind == "energy")
        cell = table.locate_cell(int(blank[0]) % len(table.rows), column)
        raise ValueError(f"{cell} is blank; give the energy of that row")
    try:
        found = PartialWaves(
            collision,
            *(x[kept] for x in (energies, l, j, S, np.nan_to_num(errors))),
            label=Path(table.name).name,
            notes=[note[:1].upper() + note[1:] for note in notes],
        )
    except ValueError as error:
        raise ValueError(f"{table.name}: {error}") from None
    return found, [f"{table.name}: {doubt}." for doubt in dict.fromkeys(doubts)]


def _wave_column(name: str | None) -> Column:
    if label := _LABELS.get((name or "").strip().lower()):
        return Column("observable", label, text=label)
    # Our own table has this one, which S already tells.
    return parse_name("-" if name in (None, "transmission") else str(name))


def _lists_waves(columns: Sequence[Column]) -> bool:
    if any(column.symbol == "l" for column in columns):
        return any(column.kind in ("phase", "Re") for column in columns)
    return any(column.kind == "phase" and column.l is not None for column in columns)


def _wave_columns(table: Table, given: Any) -> list[Column]:
    if given is not None and (isinstance(given, str) or not isinstance(given, Sequence)):
        raise ValueError(f"give a name for each column, as in {_EXAMPLE}")
    for names in [heading.names for heading in table.headings] if given is None else [given]:
        columns = fitted(list(map(_wave_column, names)), table)
        if columns and _lists_waves(columns):
            return columns
    raise ValueError(
        f"{table.name} is not FRESCO's fort.7 or fort.45, and its {table.width} columns name no "
        f"waves; give a header such as 'T_lab [MeV], s1/2 [deg], p3/2 [deg]', or {_EXAMPLE}"
    )


def _waves_in(
    table: Table, named: list[Column], collision: Collision, notes: list[str], doubts: list[str]
) -> Iterator[_Wave]:
    owners, rows = error_owners(table, named, doubts), len(table.rows)
    groups: dict[tuple[int | None, str | None], dict[str, int]] = {}
    labels: dict[str, FloatArray] = {}
    for index, column in enumerate(named[: table.width]):
        if column.kind == "observable":
            labels[column.symbol] = _label_values(table, index)
        elif column.kind not in ("energy", "error", "skipped", "unknown"):
            parts = groups.setdefault((column.l, column.wave), {})
            if parts.setdefault(column.kind, index) != index:
                raise ValueError(f"{table.name}: {column.text!r} repeats a column; skip one by '-'")
    for (l, name), parts in groups.items():
        if (l is None) != ("l" in labels):
            raise ValueError(
                f"{table.name}: name the waves either in the columns 'l' and 'j', or in every "
                "column of phases, as in 'p3/2 [deg]' and 'eta p3/2'"
            )
        orbit = labels["l"] if l is None else np.full(rows, float(l))
        j = wave_j(name or "")
        total = labels.get("j") if j is None else np.full(rows, j)
        if total is None and collision.spin and orbit.any():
            raise ValueError(
                f"{table.name}: {collision} has spin; give a column 'j', or names as in 'p3/2'"
            )
        values, errors = {}, {}
        for kind, index in parts.items():
            factor, sources = (
                _factor(table, named[index]),
                sources_of(index, owners, named, table.name),
            )
            values[kind] = factor * table.numbers(index)
            errors[kind] = factor * standard_error(table, named, index, sources, notes, doubts)
        matrix = {named[index].symbol for index in parts.values()}
        S, sigma = _amplitude(table.name, values, errors, is_T=matrix == {"T"})
        if len(matrix) > 1:
            raise ValueError(f"{table.name} mixes S and T; skip the columns of one by '-'")
        yield _Wave(orbit, orbit + (collision.spin or 0) if total is None else total, S, sigma)


def _label_values(table: Table, index: int) -> FloatArray:
    """A j may be written as 3/2."""
    halves = [re.fullmatch(r"\d+/2", str(cell)) for cell in table.cells(index)]
    if all(halves):
        return np.array([float(Fraction(str(cell))) for cell in table.cells(index)])
    values = replace(table, units=()).numbers(index)
    if np.isnan(values).any():
        raise ValueError(f"{table.locate_cell(int(np.isnan(values).argmax()), index)} is blank")
    return values


def _factor(table: Table, column: Column) -> float:
    is_angle = column.kind in ("phase", "absorption")
    if (column.unit.dimension if column.unit else None) != ("angle" if is_angle else None):
        cure = "name it as in 'delta [deg]'" if is_angle else "it is a pure number"
        raise ValueError(f"{table.name}: the unit of {column.text!r} does not fit; {cure}")
    return column.unit.factor if column.unit else 1.0


def _amplitude(
    name: str, values: dict[str, FloatArray], errors: dict[str, FloatArray], *, is_T: bool
) -> tuple[ComplexArray, FloatArray]:
    """S, and the larger of its errors along and across the unit circle or the axes."""
    if set(values) == {"Re", "Im"}:
        given, sigma = values["Re"] + 1j * values["Im"], np.fmax(errors["Re"], errors["Im"])
        return (1 + 2j * given, 2 * sigma) if is_T else (given, sigma)
    if set(values) not in ({"phase"}, {"phase", "eta"}, {"phase", "absorption"}):
        raise ValueError(
            f"{name}: give each wave as 'Re S' and 'Im S', or as a phase with at most one of "
            "'eta' and 'Im delta'; skip other columns by '-'"
        )
    size = values["eta"] if "eta" in values else np.exp(-2 * values.get("absorption", np.zeros(1)))
    sigma = 2 * size * np.fmax(errors["phase"], errors.get("absorption", 0))
    return size * np.exp(2j * values["phase"]), np.fmax(sigma, errors.get("eta", 0))
