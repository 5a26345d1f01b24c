"""Telling the rows of a table from the titles, headers and footers around them."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, count, pairwise

from marchenko._arrays import FloatArray
from marchenko._tables.cells import BLANKS, MAX_CELLS, Line, filled_width, split_lines, too_large
from marchenko._tables.decode import FilePath, decode, read_bytes
from marchenko._tables.headings import Heading, headings
from marchenko._tables.numerals import Cell, Marks, is_blank, is_number, read_column
from marchenko._tables.workbook import is_workbook, workbook_lines

# Only a title that mentions such a unit can be a header.
_ENERGY_UNIT = re.compile("ev|fm", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of equally many cells. A column becomes numbers only when it is asked for."""

    name: str  # the path as the user gave it
    lines: tuple[int, ...]  # of each row, counted from 1
    rows: tuple[tuple[Cell, ...], ...]
    full_width: int  # with the columns at the right that separators mark but no row fills
    headings: tuple[Heading, ...]  # every reading of the lines above, the likeliest first
    later_headings: tuple[Heading, ...]  # the same for lines between the rows
    preamble: str  # all the text above the rows
    notes: tuple[str, ...]

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def header(self) -> tuple[str, ...] | None:
        """The lowest line above the rows that has a name for each column, if there is one."""
        return next((h.names for h in self.headings if len(h.names) == self.width), None)

    @cached_property
    def filled_columns(self) -> list[int]:
        return [k for k in range(self.width) if any(row[k] != "" for row in self.rows)]

    @cached_property
    def last_numeric_column(self) -> int:
        backward = reversed(range(self.width))
        return next((k for k in backward if any(is_number(row[k]) for row in self.rows)), 0)

    def locate(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"

    def numbers(self, column: int) -> FloatArray:
        """A column, with NaN for blank cells. Any other cell that is not a number raises."""
        return self.measurements(column)[0]

    def measurements(self, column: int) -> tuple[FloatArray, FloatArray]:
        """The `numbers`, and the errors of cells such as "62.07 ± 0.03" or "62.07(3)"."""
        return read_column(
            [row[column] if column < len(row) else "" for row in self.rows],
            self._marks,
            lambda row: f"{self.locate(row)}, column {column + 1}",
        )

    @cached_property
    def _marks(self) -> Marks:
        return Marks.of([cell for row in self.rows for cell in row])


def read_rows(
    path: FilePath,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    where: Sequence[str] = (),
) -> Table:
    """The table in a text, CSV or xlsx file; it has at least one row and two columns.

    A row is kept if each word of `where` is one of its cells or stands in its block's title.
    """
    name, content = os.fspath(path), read_bytes(path)
    if is_workbook(content):
        lines, separator = workbook_lines(content, name, sheet), "\t"
    elif sheet is not None:
        raise ValueError(f"{name}: a text file has no sheet {sheet!r}; leave that option out")
    else:
        lines, separator = split_lines(decode(content, name, encoding), name)

    is_row, notes = _find_rows(lines, name)
    chosen = _select(lines, is_row, where, name)
    first = is_row.index(True)
    rows = _rectangle([lines[k] for k in chosen], separator, name)
    width = len(rows[0])

    titles = [_title(lines, is_row, k) for k in chosen if k > first and not is_row[k - 1]]
    above = [*lines[:first], *(_title(lines, is_row, chosen[0]) if chosen[0] > first else ())]
    if not where:
        _refuse_interruptions([line for title in titles for line in title], above, name)
    distinct = {
        tuple(line.text for line in title): title
        for title in reversed(titles)
        if any(_ENERGY_UNIT.search(line.text) for line in title)
    }
    return Table(
        name,
        tuple(lines[k].number for k in chosen),
        rows,
        width if separator == BLANKS else max(len(line.cells) for line in lines[: chosen[0] + 1]),
        tuple(headings(above, separator, width)),
        tuple(h for title in distinct.values() for h in headings(title, separator, width)),
        "\n".join(line.text for line in above),
        tuple(notes),
    )


def _quoted(line: Line) -> str:
    return repr(" ".join(line.text.split())[:60])


def _find_rows(lines: list[Line], name: str) -> tuple[list[bool], list[str]]:
    """Which lines are rows, and notes on the others that might have been meant as rows.

    A damaged row counts as a row, so that it is refused and not skipped.
    """
    numeric = [frozenset() if line.is_comment else _numeric_positions(line.cells) for line in lines]
    patterns = Counter(positions for positions in numeric if len(positions) > 1)
    if not patterns:
        suspect = next((line for line, found in zip(lines, numeric, strict=True) if found), None)
        detail = f" (line {suspect.number} reads {_quoted(suspect)})" if suspect else ""
        raise ValueError(
            f"{name}: found no rows with two or more numbers{detail}; give a table with one row "
            "for each point, and keep the units in the header"
        )
    usual = patterns.most_common(1)[0][0]

    def is_sound(k: int) -> bool:
        if usual <= numeric[k]:
            return True
        cells = lines[k].cells
        return len(numeric[k] & usual) > 1 and all(
            position >= len(cells) or is_blank(cells[position]) for position in usual - numeric[k]
        )

    def is_damaged(k: int) -> bool:
        filled = [str(cell) for cell in lines[k].cells if not is_blank(cell)]
        if lines[k].is_comment or (filled and filled[0].endswith((":", "="))):
            return False
        if 2 * len(numeric[k]) >= len(filled) and numeric[k] & usual:
            return True
        return all(re.match(r"[-+−]?\.?\d(?![A-Za-z]\d$)", cell) for cell in filled)

    sound = [is_sound(k) for k in range(len(lines))]
    is_row = [found or is_damaged(k) for k, found in enumerate(sound)]

    def outermost(edge: int, step: int) -> int:
        """Damaged rows extend the table if they adjoin it, or have digits in every cell."""
        k = edge + step
        while 0 <= k < len(lines) and (is_row[k] or lines[k].is_comment):
            cells = [str(cell) for cell in lines[k].cells if not is_blank(cell)]
            adjoins = abs(lines[k].number - lines[edge].number) == 1
            has_digits = len(cells) > 1 and all(re.search(r"\d", cell) for cell in cells)
            is_count = step < 0 and len(lines[k].cells) == 1  # of the rows, above them
            if is_row[k] and not is_count and (adjoins or has_digits):
                edge = k
            k += step
        return edge

    first = outermost(sound.index(True), -1)
    last = outermost(len(lines) - 1 - sound[::-1].index(True), 1)
    width = filled_width(lines[first].cells)
    above = [
        k for k in range(first) if numeric[k] & usual and filled_width(lines[k].cells) == width
    ]
    below = [k for k in range(last + 1, len(lines)) if not lines[k].is_comment]
    notes = [
        f"ignored {len(ks)} line(s) {side} the table, starting with {_quoted(lines[ks[0]])}"
        for side, ks in (("above", above), ("below", below))
        if ks
    ]
    return [found and first <= k <= last for k, found in enumerate(is_row)], notes


def _numeric_positions(cells: Sequence[Cell]) -> frozenset[int]:
    return frozenset(compress(count(), map(is_number, cells)))


def _title(lines: list[Line], is_row: list[bool], row: int) -> list[Line]:
    """The lines of text that head the block of a row."""
    while row > 0 and is_row[row - 1]:
        row -= 1
    start = row
    while start > 0 and not is_row[start - 1]:
        start -= 1
    return lines[start:row]


def _select(lines: list[Line], is_row: list[bool], where: Sequence[str], name: str) -> list[int]:
    if not where:
        return [k for k, found in enumerate(is_row) if found]
    wanted = {word for entry in where for word in _words(entry)}
    chosen: list[int] = []
    title: set[str] = set()
    for k, line in enumerate(lines):
        if not is_row[k]:
            title = _words(line.text) | (title if k and not is_row[k - 1] else set())
        elif wanted <= title | _words(line.text):
            chosen.append(k)
    if not chosen:
        raise ValueError(
            f"{name}: no row matches where={list(where)}; each word must stand in the row or in "
            "the title of its block"
        )
    return chosen


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\s,;:=|\"()\[\]]+", text.casefold()))


def _refuse_interruptions(between: list[Line], above: list[Line], name: str) -> None:
    """Text between rows may be a lost row, or begin another wave. A repeated header is neither."""
    repeated = {line.cells for line in above}
    for line in between:
        if not line.is_comment and line.cells not in repeated:
            raise ValueError(
                f"{name}, line {line.number}: {_quoted(line)} stands between rows of numbers; "
                "start it with # if it is a comment, or choose a block by words of its title, "
                "as in where=['np', '1S0']"
            )


def _rectangle(lines: list[Line], separator: str, name: str) -> tuple[tuple[Cell, ...], ...]:
    if separator != BLANKS:
        width = max(2, *(filled_width(line.cells) for line in lines))
        if width * len(lines) > MAX_CELLS:
            raise too_large(name)
        return tuple((line.cells + ("",) * width)[:width] for line in lines)
    widest = max(lines, key=lambda line: len(line.cells))
    width = len(widest.cells)
    if width * len(lines) > MAX_CELLS:
        raise too_large(name)
    if all(len(line.cells) == width for line in lines):
        return tuple(line.cells for line in lines)
    spans = _column_spans([line for line in lines if len(line.cells) == width])
    rows = []
    for line in lines:
        cells = line.cells if len(line.cells) == width else _by_position(line, spans)
        if cells is None:
            raise ValueError(
                f"{name}, line {line.number}: the row has {len(line.cells)} cell(s), but line "
                f"{widest.number} has {width}; write nan in each blank cell, and put # before "
                "any remark"
            )
        rows.append(cells)
    return tuple(rows)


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
