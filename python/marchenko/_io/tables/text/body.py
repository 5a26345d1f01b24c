"""Telling the rows of a table from the titles, headers and footers around them.

A damaged row counts as a row, so that it is refused when it is read and not skipped here.
"""

import re
from collections import Counter
from itertools import compress, count

from marchenko._io.tables.text.cells import Line, filled_width
from marchenko._io.tables.text.notation import Cell, is_blank, is_number, read_value

Positions = frozenset[int]  # of the numbers among a line's cells

_STARTS_AS_NUMBER = re.compile(r"[-+−]?\.?\d(?![A-Za-z]\d$)")  # but not as a wave, 1S0


def find_rows(lines: list[Line], name: str) -> tuple[list[bool], list[str]]:
    """Which lines are rows, and notes on the others that might have been meant as rows."""
    numeric = [_numeric_positions(line) for line in lines]
    usual = _usual_positions(lines, numeric, name)
    sound = [_is_sound(line, found, usual) for line, found in zip(lines, numeric, strict=True)]
    # Where most rows have no units in their cells, "25 MeV, 50 MeV" is rather a title.
    bare = [is_sound and not _has_unit(line) for line, is_sound in zip(lines, sound, strict=True)]
    sound = bare if 2 * sum(bare) > sum(sound) else sound
    is_row = [sound[k] or _is_damaged(line, numeric[k], usual) for k, line in enumerate(lines)]
    first = _outermost(lines, is_row, sound.index(True), -1)
    last = _outermost(lines, is_row, len(lines) - 1 - sound[::-1].index(True), 1)
    _refuse_size_line(lines[first : last + 1], name)

    width = filled_width(lines[first].cells)
    above = [
        lines[k]
        for k in range(first)
        if numeric[k] & usual and filled_width(lines[k].cells) == width
    ]
    below = [line for line in lines[last + 1 :] if not line.is_comment]
    notes = [
        f"ignored {len(ignored)} line(s) {side} the table, starting with {quoted(ignored[0])}"
        for side, ignored in (("above", above), ("below", below))
        if ignored
    ]
    return [found and first <= k <= last for k, found in enumerate(is_row)], notes


def quoted(line: Line) -> str:
    return repr(" ".join(line.text.split())[:60])


def _numeric_positions(line: Line) -> Positions:
    return frozenset(() if line.is_comment else compress(count(), map(is_number, line.cells)))


def _usual_positions(lines: list[Line], numeric: list[Positions], name: str) -> Positions:
    patterns = Counter(positions for positions in numeric if len(positions) > 1)
    if not patterns:
        suspect = next((line for line in lines if _STARTS_AS_NUMBER.match(line.text.strip())), None)
        detail = f" (line {suspect.number} reads {quoted(suspect)})" if suspect else ""
        raise ValueError(
            f"{name}: found no rows with two or more numbers{detail}; give a table with one row "
            "for each point, and keep the units in the header"
        )
    return patterns.most_common(1)[0][0]


def _is_sound(line: Line, numeric: Positions, usual: Positions) -> bool:
    return len(numeric & usual) > 1 and all(
        position >= len(line.cells) or is_blank(line.cells[position])
        for position in usual - numeric
    )


def _has_unit(line: Line) -> bool:
    if not re.search(r"[^\W\deE]", line.text):
        return False
    return any((found := read_value(cell)) and found.unit for cell in line.cells)


def _filled(line: Line) -> list[str]:
    return [str(cell) for cell in line.cells if not is_blank(cell)]


def _is_damaged(line: Line, numeric: Positions, usual: Positions) -> bool:
    filled = _filled(line)
    if line.is_comment or (filled and filled[0].endswith((":", "="))):
        return False
    if numeric & usual and 2 * sum(read_value(cell) is not None for cell in filled) >= len(filled):
        return True
    return all(map(_STARTS_AS_NUMBER.match, filled))


def _outermost(lines: list[Line], is_row: list[bool], edge: int, step: int) -> int:
    """Damaged rows extend the table if they adjoin it, or have digits in every cell."""
    k = edge + step
    while 0 <= k < len(lines) and (is_row[k] or lines[k].is_comment):
        filled = _filled(lines[k])
        adjoins = abs(lines[k].number - lines[edge].number) == 1
        has_digits = len(filled) > 1 and all(re.search(r"\d", cell) for cell in filled)
        is_count = step < 0 and len(lines[k].cells) == 1
        if (
            is_row[k]
            and (adjoins or has_digits)
            and not (is_count or _is_label(lines[k], lines[edge]))
        ):
            edge = k
        k += step
    return edge


def _is_whole(cell: Cell) -> bool:
    return cell.isdigit() if isinstance(cell, str) else cell.is_integer()


def _is_label(line: Line, row: Line) -> bool:
    """Whether the line is words and a whole number, like "Table 1", where `row` has a fraction."""
    if len(_filled(line)) != 2 or min(len(line.cells), len(row.cells)) < 2:
        return False
    words, number = line.cells[:2]
    is_text = re.search(r"[^\W\d]{3}\W*$", str(words)) is not None
    return is_text and _is_whole(number) and not _is_whole(row.cells[1])


def _refuse_size_line(rows: list[Line], name: str) -> None:
    """Programs often write the numbers of rows and columns first, which look like a row."""
    if len(rows) > 2 and rows[0].cells == (str(len(rows) - 1), str(len(rows[1].cells))):
        raise ValueError(
            f"{name}, line {rows[0].number}: {quoted(rows[0])} may be the size of the table; "
            "start the line with # if so, or else write its numbers with a decimal point"
        )
