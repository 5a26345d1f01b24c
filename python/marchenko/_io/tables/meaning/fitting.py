"""Matching a list of names to the columns of a table, and settling what only the whole tells."""

from dataclasses import replace

import numpy as np

from marchenko._io.tables.meaning.names import AMPLITUDES, Column, parse_name
from marchenko._io.tables.text.joining import find_groups, joined
from marchenko._io.tables.text.notation import read_value
from marchenko._io.tables.text.rows import Table

THE_REST = Column("skipped", text="...")


def fitted(columns: list[Column], table: Table) -> list[Column] | None:
    """One name for each column of the table, if there is a sure way to match them.

    Remarks and empty columns need no name, nor do the parts of a value such as "63.63 (8)". An
    error may have a name of its own and yet stand in its value's cell.
    """
    if table.width <= len(columns) <= max(table.width, table.full_width):
        return columns
    singles = [range(k, k + 1) for k in table.filled_columns]
    choices = [table.groups] if len(columns) > table.width else [singles, table.groups]
    if table.last_numeric_column < len(columns) < table.width:
        # The first reading holds unless it would give a name to a bare error such as "(8)".
        parts = (k for group in table.groups if table.holds_errors(group) for k in group[1:])
        if all(k >= len(columns) or table.holds_numbers(k) for k in parts):
            return columns + [parse_name("")] * (table.width - len(columns))
        choices.reverse()
    for groups in choices:
        filled = [group for group in groups if group.start in table.filled_columns]
        if placed := _placed(columns, filled, table):
            return [placed.get(k, parse_name("")) for k in range(table.width)]
    return None


def _placed(columns: list[Column], groups: list[range], table: Table) -> dict[int, Column]:
    placed: dict[int, Column] = {}
    numeric = [k for k, group in enumerate(groups) if table.holds_numbers(group.start)]
    spare = len(columns) - (numeric[-1] + 1 if numeric else 0)
    for column in columns:
        # An error is that of the value before it, or of any value once the columns have run out.
        before = groups[: len(placed)][-1 if len(placed) < len(groups) else 0 :]
        is_spare = column.is_error and spare > 0
        if is_spare and (last := next(filter(table.holds_errors, reversed(before)), None)):
            placed[last.start], spare = _with_error(placed[last.start], column), spare - 1
        elif len(placed) < len(groups) and column.text:
            placed[groups[len(placed)].start] = column
        else:
            return {}
    return placed if spare >= 0 else {}


def _with_error(value: Column, error: Column) -> Column:
    return replace(value, in_cells=(*value.in_cells, error.error)) if error.error else value


def settled(table: Table, columns: list[Column], notes: list[str]) -> tuple[Table, list[Column]]:
    """The table with each value's parts in one cell, and the names as their context shows them."""
    columns = [*columns]
    free = {
        k
        for k, column in enumerate(columns[: table.width])
        if not column.text
        or (column is THE_REST and not (table.holds_numbers(k) and table.holds_numbers(k - 1)))
        or (column.is_error and not table.sizes(k).size)
    }
    groups = [
        group
        for group in find_groups(table.rows, free)
        if len(group) > 1 and _suits(group, columns[group.start], table)
    ]
    for group in groups:
        if table.holds_errors(group) and columns[group.start].kind in AMPLITUDES:
            notes.append(f"read columns {group.start + 1} to {group.stop} as a value with errors")
            for k in group[1:]:
                columns[group.start] = _with_error(columns[group.start], columns[k])
                columns[k] = parse_name("")
    table = table.with_joined(groups)
    for k in range(min(len(columns), table.width)):
        columns[k] = _in_context(k, columns, table)
        if columns[k].kind in ("energy", "phase", "mixing", "absorption") and not columns[k].unit:
            columns[k] = replace(columns[k], unit=table.unit_in_cells(k))
    return replace(table, units=tuple(column.unit for column in columns)), columns


def _suits(group: range, column: Column, table: Table) -> bool:
    """A unit after the last column of numbers may be a mere remark."""
    found = (read_value(joined(row, group)) for row in table.rows)
    are_angles = {r.unit.dimension in ("angle", "share") for r in found if r and r.unit}
    return column.kind != "skipped" and are_angles <= {column.kind != "energy"}


def _in_context(index: int, columns: list[Column], table: Table) -> Column:
    column = columns[index]
    if column.key == "deltai" and any(c.key in ("deltar", "deltare", "redelta") for c in columns):
        column = replace(column, kind="absorption", l=None, wave=None)
    if column.kind == "absorption":  # It shares the unit of the real part.
        units = (c.unit for c in columns if c.kind == "phase")
        return replace(column, unit=column.unit or table.unit_in_cells(index) or next(units, None))
    # "delta_stat" or "Δ" is a phase, unless it would be the second of its kind.
    is_second = any(c.kind == "phase" and not (c.error and c.error.side) for c in columns[:index])
    if column.kind == "phase" and column.error and is_second and not (column.indices or column.l):
        column = replace(column, kind="error")
    if column.kind != "error" or column.error is None or column.error.is_certain:
        return column
    # A bare side needs its partner, "total" its parts, and any error numbers that are positive.
    error, sizes = column.error, table.sizes(index)
    neighbours = [c.error for c in columns[:index][-1:] + columns[index + 1 : index + 2]]
    if error.side:
        is_error = any(o and o.side and o.side != error.side for o in neighbours)
    else:
        is_error = bool(np.all(sizes >= 0)) and (error.source != "total" or any(neighbours))
    is_legible = all(read_value(row[index]) for row in table.rows)
    return column if is_error and is_legible else replace(column, kind="unknown", error=None)
