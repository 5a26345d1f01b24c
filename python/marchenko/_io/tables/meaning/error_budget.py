"""From all the errors of a value, in its cells and in columns, to one standard deviation."""

import math
import re
from dataclasses import dataclass

import numpy as np

from marchenko._io.tables.meaning.error_names import ErrorName
from marchenko._io.tables.meaning.names import Column
from marchenko._io.tables.text.notation import Deviation, Reading, read_cell
from marchenko._io.tables.text.numerals import unit_ratio
from marchenko._io.tables.text.rows import Table
from marchenko._physics.units import Unit
from marchenko._util.arrays import FloatArray

# A name that says that its column holds a multiple or a function of the error.
_ARITHMETIC = re.compile(
    r"10\s*(?:\^|\*\*|[⁻²³⁴-⁹])|\b1e[+-]?\d|[x×*]\s*10|\b100*\s*[x×*]|\b0\.0*1\b|^1\s*/|"
    r"(?i:(?:err|error|unc|uncertainty)(?:²|\^\{?2|\*\*2)|squared|\b(?:log|ln|inverse)\b)"
)


@dataclass(frozen=True, eq=False)
class _Contribution:
    title: str  # as a note names it
    source: str
    sizes: FloatArray  # in the unit of the value, NaN where not given
    steps: list[str]  # what was done to get them


def standard_error(
    table: Table,
    columns: list[Column],
    index: int,
    sources: dict[str, list[int]],
    notes: list[str],
    doubts: list[str],
) -> FloatArray:
    """In the unit of the value in column `index`, whose errors have the columns `sources`."""
    column, readings = columns[index], table.readings(index)
    inner = []
    for k in range(max(len(reading.errors) for reading in readings)):
        name = column.in_cells[k] if k < len(column.in_cells) else ErrorName()
        cells = [r._replace(value=math.nan, errors=r.errors[k : k + 1]) for r in readings]
        label = next(cell.errors[0].label for cell in cells if cell.errors) or name.source
        title = f"the {label} error in its cells" if label else f"error {k + 1} in its cells"
        source = "total" if label.startswith("tot") else label or "cell"
        inner.append(_Contribution(title, source, *_sizes(table, index, index, name, cells)))
    outer = [_from_columns(table, columns, index, *source) for source in sources.items()]
    for sides in sources.values():
        doubts.extend(
            f"the arithmetic in {columns[k].text!r} was not applied; give the errors themselves"
            for k in sides
            if _ARITHMETIC.search(columns[k].text)
        )

    parts = inner + outer
    total = next((part for part in parts if _is_total(part, parts)), None)
    others = [part for part in parts if part is not total]
    combined = _in_quadrature([part.sizes for part in others], len(readings))
    if total:
        combined = np.where(total.sizes > 0, total.sizes, combined)
    steps = list(dict.fromkeys(step for part in parts for step in part.steps))
    titles = " and ".join(part.title for part in others)
    if total and others:
        steps.append(f"took {total.title} as the total, which includes {titles}")
    elif len(others) > 1:
        steps.append(f"added {titles} in quadrature, as independent errors")
    if steps:
        notes.append(f"for the error of {column.text!r}, {'; '.join(steps)}")
    is_relative = any("relative" in step for step in steps)
    size = np.abs(table.numbers(index))
    if is_relative and np.sum(combined >= size) > np.sum(combined < size):
        doubts.append(
            f"most relative errors of {column.text!r} reach 100%; if they are in per cent, name "
            "them as in 'error [%]'"
        )
    return combined


def _is_total(part: _Contribution, parts: list[_Contribution]) -> bool:
    """A plain "error" is the total if its statistical part, or one in the cells, stands by it."""
    if part.source:
        return part.source == "total"
    others = [other for other in parts if other is not part]
    if any(other.source == "total" for other in others):
        return False
    is_largest = not any(np.any(other.sizes > part.sizes) for other in others)
    return any(o.source == "cell" or (o.source == "stat" and is_largest) for o in others)


def _in_quadrature(sizes: list[FloatArray], count: int) -> FloatArray:
    total = np.hypot.reduce(np.nan_to_num([np.zeros(count), *sizes], posinf=np.inf), axis=0)
    return np.where(total > 0, total, np.nan)


def _from_columns(
    table: Table, columns: list[Column], owner: int, source: str, indices: list[int]
) -> _Contribution:
    found = [
        _sizes(table, owner, k, columns[k].error or ErrorName(), table.readings(k)) for k in indices
    ]
    first, last = found[0][0], found[-1][0]
    steps = [step for _, own in found for step in own]
    title = "/".join(repr(columns[k].text) for k in indices)
    if len(indices) > 1:
        steps.append(f"took the mean of the two sides {title}")
    mean = np.where(np.isnan(first + last), np.fmax(first, last), first / 2 + last / 2)
    return _Contribution(title, source, mean, steps)


def _sizes(
    table: Table, owner: int, index: int, name: ErrorName, cells: list[Reading]
) -> tuple[FloatArray, list[str]]:
    """The errors that `cells` of column `index` state, and how they were read."""
    unit, values, readings = table.unit(owner), table.numbers(owner), table.readings(owner)
    named = name.unit if name.dimension else None
    steps: dict[str, None] = {}

    def size_of(error: Deviation, cell: Reading, row: int) -> float:
        size = sum(error.sides) / len(error.sides)
        if len(error.sides) > 1:
            steps["took the mean of the two sides"] = None
        if name.is_variance:
            size, steps["took the root of the variance"] = math.sqrt(size), None
        own = Unit("share", 0.01) if error.measure == "per cent" else cell.unit or named
        if error.measure == "last digit":
            value = readings[row] if index == owner else read_cell(table.rows[row][owner])
            size, own = (size * value.last_digit, value.unit) if value else (math.nan, None)
            if math.isnan(size):
                raise ValueError(
                    f"{table.locate_cell(row, index)}: the error counts last digits, but its "
                    "value is stored as a number, without final zeros; write the error in full"
                )
        elif own and own.dimension == "share" and own is not readings[row].unit:
            how = "in per cent" if own.factor == 0.01 else "as a share"
            steps[f"read a relative error {how} of the value"] = None
            return size * own.factor * abs(float(values[row]))
        return size * unit_ratio(own, unit, lambda: table.locate_cell(row, index))

    sizes = np.full(len(cells), np.nan)
    for row in np.flatnonzero(~np.isnan(values)).tolist():
        cell = cells[row]
        # A lower side is written with either sign, and HEPData's upper one may be negative too.
        if cell.value < 0 and not name.side:
            raise ValueError(
                f"{table.locate_cell(row, index)}: the value has a negative error; give one "
                "standard deviation, or check the columns"
            )
        errors = cell.errors if math.isnan(cell.value) else (Deviation((abs(cell.value),)),)
        if len(errors) > 1:
            steps["added the errors within a cell in quadrature"] = None
        if errors:
            sizes[row] = math.hypot(*(size_of(error, cell, row) for error in errors))
    if name.sigmas != 1:
        steps[f"divided by {name.sigmas:.3g} to get one standard deviation"] = None
    return sizes / name.sigmas, list(steps)
