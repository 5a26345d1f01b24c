"""Numbers as they are written in cells: any decimal mark, exponent or attached error."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from marchenko._util.arrays import BoolArray, FloatArray

Cell = str | float  # only a workbook stores numbers as such

_BLANK = frozenset(
    ["", "-", "--", "---", "...", "?", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null", "none"]
)
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒", "-"))
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴-⁹]+")
_LONGEST_NUMBER = 100

_MANTISSA = (
    r"(?:\d+[.,]?\d*|[.,]\d+|[1-9]\d{0,2}"
    r"(?:(?:[ '’]\d{3})+(?:[.,]\d*)?|(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?))"
)
# Fortran drops the letter from an exponent of three digits.
_EXPONENT = r"(?:[ed]|\s*[×x*·]\s*10\^|(?=[+-]\d{3}$))([+-]?\d+)"
_NUMBER = re.compile(rf"([+-]?) ?({_MANTISSA})(?:\((\d+)\))?(?:{_EXPONENT})?", re.ASCII)
_PLAIN = re.compile(r"[+-]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][+-]?\d{1,2})?", re.ASCII)
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/?-)\s*")
_DIGIT = re.compile(r"\d")
_D_WAVE = re.compile(r"[1-4][dD][1-3]")
# 1,234 and 1.234 may be a decimal fraction or a thousand and more.
_TWO_FACED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def is_blank(cell: Cell) -> bool:
    """Whether the cell says "not measured"."""
    return isinstance(cell, str) and len(cell) < 5 and _normal(cell) in _BLANK


def is_number(cell: Cell) -> bool:
    """Whether the cell looks like a number. 3D1 looks like a wave, although Fortran reads 30."""
    if not isinstance(cell, str) or _PLAIN.fullmatch(cell):
        return True
    return bool(_DIGIT.search(cell)) and _matches(cell) is not None and not _D_WAVE.fullmatch(cell)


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
        for text in texts:
            for match in _matches(text) or ():
                marks = re.findall("[.,]", match[2])
                used.update(marks)
                if len(marks) > 1:
                    grouping.add(marks[0])
                if marks and marks.count(marks[-1]) == 1 and not _TWO_FACED.fullmatch(match[0]):
                    decimal.add(marks[-1])
        return cls(frozenset(used), frozenset(decimal), frozenset(grouping))


def read_column(
    cells: Sequence[Cell], marks: Marks, locate: Callable[[int], str]
) -> tuple[FloatArray, FloatArray]:
    """The values, and the errors written into the same cells; NaN where there is none."""
    values, errors = np.full((2, len(cells)), np.nan)
    two_faced = np.zeros(len(cells), dtype=bool)
    mark = ""
    for row, cell in enumerate(cells):
        if not isinstance(cell, str) or ("," not in marks.used and _PLAIN.fullmatch(cell)):
            values[row] = float(cell)
        elif not is_blank(cell):
            values[row], errors[row] = _measurement(cell, locate, row)
            match = _TWO_FACED.fullmatch(_normal(cell))
            if match and _may_group(match[1], marks):
                two_faced[row], mark = True, match[1]
    if two_faced.any():
        row = int(two_faced.argmax())
        factor = _thousands_factor(values, two_faced, mark, marks)
        if factor is None:
            raise ValueError(
                f"{locate(row)}: {cells[row]!r} may mean {values[row]:g} or "
                f"{1000 * values[row]:g}; use one decimal mark throughout, and no separator "
                "between thousands"
            )
        values[two_faced] = np.round(factor * values[two_faced], 3)
    return values, errors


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


def _normal(cell: str) -> str:
    if not cell.isascii():
        raised = _SUPERSCRIPT.sub(r"^\g<0>", cell)
        cell = unicodedata.normalize("NFKC", raised).translate(_DASHES)
    return cell.strip().lower()


def _matches(cell: str) -> list[re.Match[str]] | None:
    """One match for a number, two for "value ± error", and None for anything else."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    parts = _PLUS_MINUS.split(_normal(cell))
    if len(parts) == 2 and not parts[0]:  # "± 0.03" in a column of errors
        del parts[0]
    matches = [match for part in parts[:2] if (match := _NUMBER.fullmatch(part))]
    # Without a decimal mark, 100-200 is a range and not Fortran's exponent.
    if len(matches) < len(parts) or any(re.fullmatch(r"-?\d+[+-]\d+", part) for part in parts):
        return None
    return matches


def _measurement(cell: str, locate: Callable[[int], str], row: int) -> tuple[float, float]:
    matches = _matches(cell)
    if matches is None:
        raise ValueError(
            f"{locate(row)}: {cell[:40]!r} is not a finite number; correct it, leave it blank "
            "if it was not measured, or start the line with # if it holds no data"
        )
    value, error = _value(matches[0])
    if len(matches) == 2:
        error = _value(matches[1])[0]
    if math.isinf(value) or math.isinf(error):
        raise ValueError(f"{locate(row)}: {cell!r} is too large; give a finite number")
    return value, error


def _value(match: re.Match[str]) -> tuple[float, float]:
    """The number, and the error given by digits in brackets as in 62.07(3)."""
    sign, mantissa, last_digits, exponent = match.groups("")
    mantissa = re.sub("[ '’]", "", mantissa)
    marks = re.findall("[.,]", mantissa)
    if len(marks) > 1:
        mantissa = mantissa.replace(marks[0], "")
    mantissa = mantissa.replace(",", ".")
    power = int(exponent or 0)
    decimals = len(mantissa.partition(".")[2])
    error = float(f"{last_digits}e{power - decimals}") if last_digits else math.nan
    return float(f"{sign}{mantissa}e{power}"), error
