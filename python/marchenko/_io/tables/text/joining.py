"""A value and its errors that a separator has torn apart, as in `63.63 (8)` or `63.63,±,0.08`."""

import math
from collections.abc import Container, Sequence

from marchenko._io.tables.text.notation import Cell, is_blank, read_cell

Row = tuple[Cell, ...]

_MOST_PARTS = 16  # a value, its unit, and four errors with a sign and a label each


def find_groups(rows: Sequence[Row], free: Container[int]) -> list[range]:
    """Runs of columns that read as one cell in every row. Only `free` ones may go on a run."""
    groups: list[range] = []
    start, width = 0, len(rows[0])
    while start < width:
        stop = start + 1
        while stop < min(width, start + _MOST_PARTS) and stop in free:
            stop += 1
        runs = (range(start, end) for end in range(stop, start + 1, -1))
        groups.append(next((run for run in runs if _is_one(rows, run)), range(start, start + 1)))
        start = groups[-1].stop
    return groups


def joined(row: Row, group: range) -> Cell:
    if len(group) == 1 or is_blank(row[group.start]):
        return row[group.start]
    # Two blanks, as one may stand between thousands.
    text = "  ".join(str(row[k]) for k in group if not is_blank(row[k]))
    return text.removesuffix("±").removesuffix("+/-").removesuffix("+-")


def _is_one(rows: Sequence[Row], run: range) -> bool:
    def reads(row: Row) -> bool:
        found = read_cell(joined(row, run))
        if found is None or math.isnan(found.value) or (found.unit and found.unit.may_be_word):
            return False
        # A stored number has lost its final zeros, and so the place of its last digit.
        counts_digits = any(error.measure == "last digit" for error in found.errors)
        return isinstance(row[run.start], str) or not counts_digits

    return all(is_blank(row[run.start]) or reads(row) for row in rows) and any(
        not (is_blank(row[run.start]) or is_blank(row[run[-1]])) for row in rows
    )
