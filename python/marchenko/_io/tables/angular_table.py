"""Reading tables of cross sections and analysing powers."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from marchenko._io.tables.meaning.error_budget import standard_error
from marchenko._io.tables.meaning.fitting import THE_REST, fitted, settled
from marchenko._io.tables.meaning.names import Column, parse_name
from marchenko._io.tables.meaning.observable_names import ANGLES, RATIOS, parse_observable
from marchenko._io.tables.meaning.owners import sources_of
from marchenko._io.tables.spec import ColumnNames, TableSpec
from marchenko._io.tables.text.memory import table_of
from marchenko._io.tables.text.rows import Table
from marchenko._physics.collision import Collision
from marchenko._physics.laboratory import RawSet, as_lab_energy, as_measurement
from marchenko._physics.measurement import ANGULAR, POLARISATIONS, QUANTITIES, Measurement
from marchenko._util.arrays import FloatArray, finite_number, instance_of, positive_number
from marchenko._util.errors import warn_all

_AN_ENERGY = re.compile(r"\d ?[kMG]eV", re.IGNORECASE)
_EXAMPLE = "columns=['theta_cm [deg]', 'sigma [mb/sr]', 'error']"


def read_measurements(
    source: Any,
    collision: Collision,
    T_lab: float | None = None,
    *,
    normalisation: float | None = None,
    columns: ColumnNames | None = None,
    where: str | Sequence[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> list[Measurement]:
    """A `Measurement` for each quantity in a table of angles.

    Its header names an angle, as in "theta_cm [deg]" or "theta_lab [deg]", and quantities such as
    "sigma [mb/sr]", "sigma/sigma_R" or "A_y", each followed by its errors. `T_lab` in MeV is needed
    unless a column gives the energy. `normalisation` is the relative error that the cross sections
    share. The other arguments are those of `read_table`, for one file.
    """
    instance_of(Collision, "collision", collision)
    spec = TableSpec(source, columns=columns, where=where, sheet=sheet, encoding=encoding)
    if normalisation is not None:
        normalisation = finite_number("normalisation", normalisation)
    found, doubts = read_angular_table(spec, collision, T_lab, normalisation)
    warn_all(doubts)
    return found


def read_angular_table(
    spec: TableSpec,
    collision: Collision,
    T_lab: float | None,
    normalisation: float | None,
    *,
    usual_T_lab: float | None = None,
) -> tuple[list[Measurement], list[str]]:
    """With its doubts. `usual_T_lab` serves if neither `T_lab` nor a column gives the energy."""
    table, columns = table_of(spec), spec.columns
    notes, doubts = list(table.notes), list(table.doubts)
    table, named = settled(table, _observable_columns(table, columns), notes)
    named = [_with_cell_unit(table, index, column) for index, column in enumerate(named)]
    table = replace(table, units=tuple(column.unit for column in named))
    owners = error_owners(table, named, doubts)
    if T_lab is None and not any(column.kind == "energy" for column in named):
        T_lab = usual_T_lab
    energies = table_energies(table, named, collision, T_lab)
    titles = (" ".join(heading.names) for heading in table.later_headings)
    if T_lab is not None and not spec.words and any(map(_AN_ENERGY.search, titles)):
        raise ValueError(
            f"{table.name} has blocks whose titles name energies; choose one by words of its "
            "title, as in where=['30', 'MeV']"
        )
    found = []
    for index, column in enumerate(named[: table.width]):
        if _is_value(column):
            own_notes = [*notes]
            own_doubts: list[str] = []
            raw = _raw_set(table, named, index, owners, energies, own_notes, own_doubts)
            if normalisation is not None and raw.quantity not in POLARISATIONS:
                raw = replace(raw, normalisation=normalisation)
            label = f"{Path(table.name).name}, {column.text}"
            sentences = [note[:1].upper() + note[1:] for note in own_notes]
            try:
                found.append(as_measurement(raw, collision, label, sentences, own_doubts))
            except ValueError as error:
                raise ValueError(f"{table.name}, column {column.text!r}: {error}") from None
            doubts += own_doubts
    return found, [f"{table.name}: {doubt}." for doubt in dict.fromkeys(doubts)]


def is_angular_table(spec: TableSpec) -> bool:
    """Whether its columns name an angle and what was measured there, and no phase."""
    try:
        columns = _observable_columns(table_of(spec), spec.columns)
    except ValueError:
        return False
    others = (parse_name(column.text) for column in columns if column.kind != "observable")
    has_angle = any(column.symbol in ANGLES for column in columns)
    return has_angle and not any(other.kind == "phase" for other in others if not other.is_error)


def _with_cell_unit(table: Table, index: int, column: Column) -> Column:
    is_bare_angle = column.kind == "observable" and column.symbol == "angle" and not column.unit
    return replace(column, unit=table.unit_in_cells(index)) if is_bare_angle else column


def _is_value(column: Column) -> bool:
    return column.kind == "observable" and column.symbol not in ANGLES


def _in_company(names: Sequence[str | None]) -> list[Column]:
    """A bare "sigma" after a value is its error, and "dsigma" with no sigma is the value."""
    columns: list[Column] = []
    for column in (THE_REST if name == "..." else parse_observable(name or "-") for name in names):
        if column.key in ("sigma", "sig") and not column.unit and any(map(_is_value, columns)):
            column = replace(parse_observable("error"), text=column.text)
        elif column.key in ("dsigma", "dsig") and not any(map(_is_value, columns)):
            column = replace(parse_observable(column.text[1:]), text=column.text)
        columns.append(column)
    return columns


def _is_header(columns: Sequence[Column]) -> bool:
    has_variable = any(column.kind == "energy" or column.symbol in ANGLES for column in columns)
    return has_variable and any(map(_is_value, columns))


def _observable_columns(table: Table, given: ColumnNames | None) -> list[Column]:
    def readings(headings: Sequence[Any]) -> list[list[Column]]:
        names = (heading.names for heading in headings)
        if isinstance(given, Mapping):
            names = (
                [given.get(name, "-") for name in own] for own in names if set(given) <= {*own}
            )
        matched = (fitted(_in_company(own), table) for own in names)
        found = [columns for columns in matched if columns and _is_header(columns)]
        # Prose such as "cross section against angle" has no units, so a line with some goes first.
        return sorted(found, key=lambda columns: not any(column.unit for column in columns))

    if given is None or isinstance(given, Mapping):
        first, later = readings(table.headings)[:1], readings(table.later_headings)[:1]
        if not first:
            raise ValueError(
                f"{table.name}: no header names an angle and a cross section or analysing power "
                f"for its {table.width} columns; add one, or give the names as in {_EXAMPLE}"
            )
        if later and later != first:
            raise ValueError(f"{table.name} holds several tables; choose one with where=[...]")
        return first[0]
    listed = _in_company([given] if isinstance(given, str) else given)
    if listed[-1:] == [THE_REST]:
        listed += [listed[-1]] * (table.width - len(listed))
    columns = fitted(listed, table)
    if not columns or not _is_header(columns) or any(c.kind == "unknown" for c in listed):
        raise ValueError(
            f"{table.name}: columns must name each of its {table.width} columns, with an angle, a "
            f"quantity and '-' for any to skip, as in {_EXAMPLE}"
        )
    return columns


def error_owners(table: Table, columns: list[Column], doubts: list[str]) -> dict[int, int]:
    """An error belongs to the quantity that it names, or else to the one before it."""
    owners, before = {}, None
    for index, column in enumerate(columns[: table.width]):
        if column.is_error:
            named = [
                k for k, c in enumerate(columns) if c.symbol == column.symbol and not c.is_error
            ]
            owner = named[0] if column.symbol and named and before not in named else before
            if owner is not None:
                owners[index] = owner
        elif column.kind != "unknown" or table.holds_numbers(index):
            before = index
        is_orphan = column.is_error and index not in owners
        if is_orphan or (column.kind == "unknown" and table.holds_numbers(index)):
            name = repr(column.text) if column.text else f"number {index + 1}"
            doubts.append(
                f"the column {name} was not understood and is left out; name it as in 'error' or "
                "'A_y', or skip it with '-' in columns"
            )
    return owners


def table_energies(
    table: Table, columns: list[Column], collision: Collision, T_lab: float | None
) -> FloatArray:
    found = [k for k, column in enumerate(columns) if column.kind == "energy"]
    if bool(found) == (T_lab is not None):
        cure = "leave out T_lab" if found else "give T_lab, or a column 'T_lab [MeV]'"
        raise ValueError(f"{table.name} has {'a' if found else 'no'} column of energies; {cure}")
    if not found:
        return np.full(len(table.rows), positive_number("T_lab", T_lab))
    for index in found:
        column = columns[index]
        if column.unit and column.unit.dimension in ("energy", "momentum"):
            values = table.numbers(index) * column.unit.factor
            with suppress(ValueError):  # Another column may be a variable that serves.
                return as_lab_energy(collision, column.symbol, values)
    raise ValueError(
        f"{table.name}: {columns[found[0]].text!r} does not say which energy it is; name it as in "
        "'T_lab [MeV]', 'E_cm [MeV]' or 'p_lab [MeV/c]', in the header or in columns=[...]"
    )


def _table_angles(
    table: Table, columns: list[Column], value: Column, doubts: list[str]
) -> tuple[FloatArray, bool]:
    """In degrees, and whether they are in the laboratory."""
    found = [k for k, c in enumerate(columns) if c.kind == "observable" and c.symbol in ANGLES]
    if not found:
        raise ValueError(f"{table.name}: no column is an angle; name one as in {_EXAMPLE}")
    if len({(columns[k].symbol, columns[k].frame) for k in found}) < len(found):
        raise ValueError(f"{table.name} has tables side by side; choose one as in {_EXAMPLE}")
    frames = {columns[k].frame for k in found}
    if value.symbol == "cross_section" and not value.frame and {"cm", "lab"} <= frames:
        raise ValueError(f"{table.name}: {value.text!r} needs its frame, as in 'sigma_cm [mb/sr]'")
    index = min(found, key=lambda k: (columns[k].frame != (value.frame or "cm"), k))
    column, numbers = columns[index], table.numbers(index)
    frame = column.frame or value.frame
    if not frame:
        doubts.append(
            f"{column.text!r} was taken in the centre of mass; name it theta_cm or theta_lab"
        )
    if value.symbol == "cross_section" and value.frame == "lab" != frame:
        raise ValueError(f"{table.name}: {value.text!r} is in the lab, so give the lab angles too")
    if column.symbol == "cosine":
        if np.any(beyond := np.abs(numbers) > 1):
            raise ValueError(f"{table.locate(int(beyond.argmax()))}: the cosine is beyond ±1")
        return np.degrees(np.arccos(numbers)), frame == "lab"
    unit = column.unit
    if (unit and unit.dimension != "angle") or (not unit and not np.any(numbers > np.pi)):
        raise ValueError(f"{table.name}: give {column.text!r} a unit, as in 'theta_cm [deg]'")
    return numbers * (np.degrees(unit.factor) if unit else 1), frame == "lab"


def _raw_set(
    table: Table,
    columns: list[Column],
    index: int,
    owners: dict[int, int],
    T_lab: FloatArray,
    notes: list[str],
    doubts: list[str],
) -> RawSet:
    column = columns[index]
    quantity = column.symbol if column.symbol in QUANTITIES else "cross_section"
    is_pure = column.symbol in (*RATIOS, *POLARISATIONS)
    dimension = column.unit.dimension if column.unit else None
    if dimension not in ((None, "share") if is_pure else ("area",)):
        cure = (
            "it is a pure number" if is_pure else "name it as in 'sigma [mb/sr]' or 'reaction [mb]'"
        )
        raise ValueError(f"{table.name}: the unit of {column.text!r} does not fit; {cure}")
    values, factor = table.numbers(index), column.unit.factor if column.unit else 1.0
    if column.unit and column.unit.dimension == "share":  # Its errors in per cent are absolute.
        columns = [replace(c, error=replace(c.error, unit=None)) if c.error else c for c in columns]
    sources = sources_of(index, owners, columns, table.name)
    normalisation = None
    if "norm" in sources and values.any():
        shared = standard_error(table, columns, index, {"norm": sources.pop("norm")}, [], doubts)
        normalisation = float(np.fmin.reduce(shared[values != 0] / np.abs(values[values != 0])))
    errors = standard_error(table, columns, index, sources, notes, doubts)
    angles, in_lab = None, False
    if quantity in ANGULAR:
        angles, in_lab = _table_angles(table, columns, column, doubts)
    return RawSet(
        quantity=quantity,
        T_lab=T_lab,
        angles=angles,
        values=factor * values,
        errors=factor * errors,
        normalisation=normalisation,
        angles_in_lab=in_lab,
        values_in_lab=in_lab and column.frame != "cm",
        divided_by=RATIOS.get(column.symbol),
    )
