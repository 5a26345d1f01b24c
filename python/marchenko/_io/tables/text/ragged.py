"""Filling up the rows that have fewer cells than the others."""

import re
from itertools import pairwise

from marchenko._io.tables.text.cells import BLANKS, MAX_CELLS, Line, filled_width, too_large
from marchenko._io.tables.text.joining import find_groups, joined
from marchenko._io.tables.text.notation import Cell


def rectangle(lines: list[Line], separator: str, name: str) -> tuple[tuple[Cell, ...], ...]:
    """Separators show where a cell is blank. White space does so only if the columns line up."""
    count = len if separator == BLANKS else filled_width
    widest = max(lines, key=lambda line: count(line.cells))
    width = max(2, count(widest.cells))
    if width * len(lines) > MAX_CELLS:
        raise too_large(name)
    if separator != BLANKS:
        return tuple((line.cells + ("",) * width)[:width] for line in lines)
    if all(len(line.cells) == width for line in lines):
        return tuple(line.cells for line in lines)
    spans = _column_spans([line for line in lines if len(line.cells) == width])
    rows = [line.cells if len(line.cells) == width else _by_position(line, spans) for line in lines]
    if None not in rows:
        return tuple(filter(None, rows))
    # Some values may have errors after them, and others none.
    whole = tuple(
        tuple(joined(line.cells, group) for group in find_groups([line.cells], range(width)))
        for line in lines
    )
    if len(set(map(len, whole))) == 1 and len(whole[0]) > 1:
        return whole
    line = lines[rows.index(None)]
    raise ValueError(
        f"{name}, line {line.number}: the row has {len(line.cells)} cell(s), but line "
        f"{widest.number} has {width}; write nan in each blank cell, and put # before any remark"
    )


def _spans(line: Line) -> list[tuple[int, int]]:
    return [match.span() for match in re.finditer(r"\S+", line.text.expandtabs())]


def _column_spans(full_rows: list[Line]) -> list[tuple[int, int]]:
    """The characters that each column takes up, or nothing unless the columns are lined up."""
    spans = [_spans(line) for line in full_rows]
    if len(spans) < 2 or any(len(row) != len(full_rows[0].cells) for row in spans):
        return []
    columns = [(min(c)[0], max(end for _, end in c)) for c in zip(*spans, strict=True)]
    return columns if all(left[1] < right[0] for left, right in pairwise(columns)) else []


def _by_position(line: Line, columns: list[tuple[int, int]]) -> tuple[Cell, ...] | None:
    """A short row of a table with fixed widths, with each cell under its column."""
    cells: list[Cell] = [""] * len(columns)
    spans = _spans(line)
    if len(spans) != len(line.cells):
        return None
    for cell, (start, end) in zip(line.cells, spans, strict=True):
        under = [k for k, (left, right) in enumerate(columns) if start < right and left < end]
        if len(under) != 1 or cells[under[0]] != "":
            return None
        cells[under[0]] = cell
    return tuple(cells)
