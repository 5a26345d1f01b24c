"""A file as a table: its rows of cells with their line numbers, and the text that heads them."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress
from typing import Any

import numpy as np

from marchenko._io.tables.spec import SKIP_MARKS
from marchenko._io.tables.text.body import find_rows, quoted
from marchenko._io.tables.text.cells import BLANKS, TEX, Line, split, split_lines
from marchenko._io.tables.text.decode import decode, read_source
from marchenko._io.tables.text.headings import Heading, headings
from marchenko._io.tables.text.joining import find_groups, joined
from marchenko._io.tables.text.notation import Cell, Reading, is_number, read_cell, read_value
from marchenko._io.tables.text.numerals import Marks, not_a_number, read_column, unit_ratio
from marchenko._io.tables.text.ragged import rectangle
from marchenko._io.tables.text.workbook import is_workbook, workbook_lines
from marchenko._physics.units import Unit
from marchenko._util.arrays import FloatArray

# Only a title that mentions such a unit, or an angle, can be a header.
_HEADER_WORD = re.compile("ev|fm|cm|hartree|bohr|å|\\[k|theta|θ|angle", re.IGNORECASE)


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
    counted: str = "line"  # what `lines` counts
    doubts: tuple[str, ...] = ()
    units: tuple[Unit | None, ...] = ()  # of the columns, once they are named
    marks: Marks | None = None  # those of the whole table, if this is a part of it
    _read: dict[int, list[Reading]] = field(default_factory=dict, init=False, repr=False)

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
        return next(filter(self.holds_numbers, backward), 0)

    @cached_property
    def groups(self) -> list[range]:
        """The columns, with those that could be the parts of one value taken together."""
        return find_groups(self.rows, range(self.width))

    def holds_numbers(self, column: int) -> bool:
        return any(is_number(row[column]) for row in self.rows)

    def holds_errors(self, group: range) -> bool:
        cells = (joined(row, group) for row in self.rows)
        return any((found := read_cell(cell)) and found.errors for cell in cells)

    def locate_heading(self, heading: Heading) -> str:
        return f"{self.name}, line {heading.line}" if heading.line else self.name

    def locate(self, row: int) -> str:
        return f"{self.name}, {self.counted} {self.lines[row]}"

    def locate_cell(self, row: int, column: int) -> str:
        return f"{self.locate(row)}, column {column + 1}"

    def only(self, kept: Iterable[bool]) -> "Table":
        """Some of the rows. The whole table still decides what a comma in a number means."""
        lines, rows = zip(*compress(zip(self.lines, self.rows, strict=True), kept), strict=True)
        return replace(self, lines=lines, rows=rows, marks=self._marks)

    def with_joined(self, groups: Sequence[range]) -> "Table":
        """Each group in its first column, which leaves the others empty."""
        rows = [list(row) for row in self.rows] if groups else []
        for row in rows:
            for group in groups:
                row[group.start : group.stop] = [joined(tuple(row), group), *[""] * len(group[1:])]
        return replace(self, rows=tuple(map(tuple, rows))) if groups else self

    def unit(self, column: int) -> Unit | None:
        return self.units[column] if column < len(self.units) else None

    def unit_in_cells(self, column: int) -> Unit | None:
        """The unit of a column whose name has none. It must be clear for cells without one."""
        found = [r for r in map(read_value, self.cells(column)) if r and not math.isnan(r.value)]
        units = list(dict.fromkeys(reading.unit for reading in found))
        return next(filter(None, units), None) if None not in units or len(units) == 2 else None

    def readings(self, column: int) -> list[Reading]:
        """A cell that is neither blank nor a number raises."""
        if column not in self._read:
            self._read[column] = read_column(
                self.cells(column), self._marks, lambda row: self.locate_cell(row, column)
            )
        return self._read[column]

    def numbers(self, column: int) -> FloatArray:
        """The values of a column in its unit, with NaN for blank cells."""
        readings = self.readings(column)
        values = np.array([reading.value for reading in readings])
        for row, reading in enumerate(readings):
            if reading.unit or reading.errors:
                place = partial(self.locate_cell, row, column)
                if math.isnan(reading.value):
                    raise not_a_number(self.rows[row][column], place())
                ratio = unit_ratio(reading.unit, self.unit(column), place)
                if reading.errors and ratio != 1:  # The unit may be that of the error alone.
                    raise ValueError(
                        f"{place()}: give the value and its error in the column's unit"
                    )
                values[row] *= ratio
        return values

    def sizes(self, column: int) -> FloatArray:
        """Whatever values or bare errors a column holds, to judge what it is. It never raises."""
        found = filter(None, map(read_value, self.cells(column)))
        sizes = np.array(
            [r.errors[0].sides[0] if r.errors and math.isnan(r.value) else r.value for r in found]
        )
        return np.asarray(sizes[~np.isnan(sizes)])

    def cells(self, column: int) -> list[Cell]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    @cached_property
    def _marks(self) -> Marks:
        return self.marks or Marks.of([cell for row in self.rows for cell in row])


def read_rows(
    source: Any,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    where: Sequence[str] = (),
    columns: object = None,
) -> Table:
    """The table in a text, CSV or xlsx file, by path or open; at least one row and two columns.

    A row is kept if each word of `where` is one of its cells or stands in its block's title.
    `columns` are the user's names, which may count each & of a TeX table as a column to skip.
    """
    name, content, is_text = read_source(source)
    encoding = "utf-8" if is_text else encoding
    doubts: list[str] = []
    if is_workbook(content):
        lines, separator = workbook_lines(content, name, sheet, doubts), "\t"
    elif sheet is not None:
        raise ValueError(f"{name}: a text file has no sheet {sheet!r}; leave that option out")
    else:
        text = decode(content, name, encoding)
        lines, separator = split_lines(text, name)
        if separator == TEX and _skips_ampersands(columns, lines, doubts):
            lines, separator = split_lines(text, name, may_be_tex=False)

    is_row, notes = find_rows(lines, name)
    chosen = _select(lines, is_row, where, name)
    first = is_row.index(True)
    rows = rectangle([lines[k] for k in chosen], separator, name)
    width = len(rows[0])

    titles = [_block_title(lines, is_row, k) for k in chosen if k > first and not is_row[k - 1]]
    above = [*lines[:first], *(_block_title(lines, is_row, chosen[0]) if chosen[0] > first else ())]
    if not where:
        _refuse_interruptions([line for title in titles for line in title], above, name)
    distinct = {
        tuple(line.text for line in title): title
        for title in reversed(titles)
        if any(_HEADER_WORD.search(line.text) for line in title)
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
        doubts=tuple(doubts),
    )


def _skips_ampersands(columns: object, lines: list[Line], doubts: list[str]) -> bool:
    row = next((line for line in lines if sum(map(is_number, line.cells)) > 1), None)
    if row is None or not isinstance(columns, list | tuple) or len(columns) == len(row.cells):
        return False
    pairs = zip(columns, split(row.text, BLANKS), strict=False)
    names = [name for name, word in pairs if word == TEX and name != "..."]
    skips = bool(names) and all(name in (None, *SKIP_MARKS) for name in names)
    if skips and columns[-1] == "..." and len(columns) <= len(row.cells) + 1:
        doubts.append("columns was taken to count each & as a column; if not, list them all")
    return skips


def _block_title(lines: list[Line], is_row: list[bool], row: int) -> list[Line]:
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
                f"{name}, line {line.number}: {quoted(line)} stands between rows of numbers; "
                "start each line that is neither a row nor the header with #, or choose a block "
                "by words of its title, as in where=['np', '1S0']"
            )
