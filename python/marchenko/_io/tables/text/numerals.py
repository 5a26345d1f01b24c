"""A column of cells as numbers: which mark is the decimal one, and in which unit they are."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from marchenko._io.tables.text.notation import PLAIN, Cell, Reading, read_cell
from marchenko._physics.units import Unit
from marchenko._util.arrays import BoolArray, FloatArray

# 1,234 and 1.234 may be a decimal fraction or a thousand and more.
_TWO_FACED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


@dataclass(frozen=True)
class Marks:
    """Which of "." and "," a table uses at all, surely as a decimal mark, and surely to group."""

    used: frozenset[str]
    decimal: frozenset[str]
    grouping: frozenset[str]

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> "Marks":
        texts = [cell for cell in cells if isinstance(cell, str)]
        if not any("," in text for text in texts):
            return cls(frozenset("."), frozenset("."), frozenset())
        used, decimal, grouping = set(), set(), set()
        for found in filter(None, map(read_cell, texts)):
            for numeral in found.numerals:
                marks = re.findall("[.,]", numeral)
                used.update(marks)
                if len(marks) > 1:
                    grouping.add(marks[0])
                if marks and marks.count(marks[-1]) == 1 and not _two_faced_mark(numeral, found):
                    decimal.add(marks[-1])
        return cls(frozenset(used), frozenset(decimal), frozenset(grouping))


def read_column(cells: Sequence[Cell], marks: Marks, locate: Callable[[int], str]) -> list[Reading]:
    readings = []
    two_faced = np.zeros(len(cells), dtype=bool)
    mark = ""
    if len(marks.decimal) > 1 and (own_marks := Marks.of(cells)).decimal == {","}:
        marks = replace(marks, decimal=own_marks.decimal)  # The columns differ in their mark.
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and "," not in marks.used and PLAIN.fullmatch(cell):
            readings.append(Reading(float(cell)))
            continue
        found = read_cell(cell)
        if found is None:
            raise not_a_number(cell, locate(row))
        if math.isinf(found.value):
            raise ValueError(f"{locate(row)}: {cell!r} is too large; give a finite number")
        readings.append(found)
        own = _two_faced_mark(found.numerals[0], found) if found.numerals else ""
        if own and _may_group(own, marks) and not math.isnan(found.value):
            two_faced[row], mark = True, own
    if two_faced.any():
        values, row = np.array([found.value for found in readings]), int(two_faced.argmax())
        factor = _thousands_factor(values, two_faced, mark, marks)
        if factor is None:
            raise ValueError(
                f"{locate(row)}: {cells[row]!r} may mean {values[row]:g} or "
                f"{1000 * values[row]:g}; use one decimal mark throughout, and no separator "
                "between thousands"
            )
        for row in np.flatnonzero(two_faced).tolist():
            readings[row] = readings[row]._replace(value=round(factor * readings[row].value, 3))
    return readings


def not_a_number(cell: Cell, place: str) -> ValueError:
    return ValueError(
        f"{place}: {str(cell)[:40]!r} is not a finite number; correct it, leave it blank if it "
        "was not measured, or start the line with # if it holds no data"
    )


def unit_ratio(own: Unit | None, wanted: Unit | None, place: Callable[[], str]) -> float:
    """The factor from the unit of a cell to that of its column, which a pure number lacks."""
    if own is None:
        return 1.0
    if wanted is None and own.dimension == "share":
        return own.factor
    dimensions = {own.dimension, wanted.dimension if wanted else "none"}
    if wanted and (len(dimensions) == 1 or dimensions <= {"energy", "level"}):
        return own.factor / wanted.factor
    raise ValueError(
        f"{place()}: the unit in the cell does not fit its column; correct one of them"
    )


def _two_faced_mark(numeral: str, found: Reading) -> str:
    """A value with an error in its last digits has a decimal mark."""
    match = _TWO_FACED.fullmatch(numeral)
    return match[1] if match and all(e.measure != "last digit" for e in found.errors) else ""


def _may_group(mark: str, marks: Marks) -> bool:
    if mark in marks.grouping:
        return True
    if mark == ".":
        return "," in marks.decimal and "." not in marks.decimal
    return "," not in marks.decimal


def _thousands_factor(
    values: FloatArray, two_faced: BoolArray, mark: str, marks: Marks
) -> int | None:
    """1000 if `mark` groups thousands in this column, 1 if it is decimal, None if in doubt."""
    if mark in marks.grouping:
        return None if mark in marks.decimal else 1000
    known = ~np.isnan(values)
    as_decimal = _is_monotonic(values[known])
    as_thousands = _is_monotonic(np.where(two_faced, 1000 * values, values)[known])
    if as_decimal and not as_thousands:
        return 1
    largest = np.abs(values[known & ~two_faced]).max(initial=0)
    # The first of the thousands must follow on from the rest of the column.
    if as_thousands and not as_decimal and 10 * np.abs(values[two_faced]).min() < largest:
        return 1000
    return 1 if len(marks.used) == 1 and largest < 100 else None


def _is_monotonic(values: FloatArray) -> bool:
    steps = np.diff(values)
    return bool(np.all(steps >= 0) or np.all(steps <= 0))
