"""A file as a table: its rows of cells with their line numbers, and the text that heads them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

from marchenko._io.tables.text.body import find_rows, quoted
from marchenko._io.tables.text.cells import BLANKS, Line, split_lines
from marchenko._io.tables.text.decode import decode, read_source
from marchenko._io.tables.text.headings import Heading, headings
from marchenko._io.tables.text.numerals import Cell, Marks, is_number, read_column
from marchenko._io.tables.text.ragged import rectangle
from marchenko._io.tables.text.workbook import is_workbook, workbook_lines
from marchenko._util.arrays import FloatArray

# Only a title that mentions such a unit can be a header.
_ENERGY_UNIT = re.compile("ev|fm|cm|hartree|bohr|å|\\[k", re.IGNORECASE)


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

    def locate_heading(self, heading: Heading) -> str:
        return f"{self.name}, line {heading.line}" if heading.line else self.name

    def only(self, kept: Iterable[bool]) -> "Table":
        """Some of the rows. The whole table still decides what a comma in a number means."""
        lines, rows = zip(*compress(zip(self.lines, self.rows, strict=True), kept), strict=True)
        part = replace(self, lines=lines, rows=rows)
        vars(part)["_marks"] = self._marks
        return part

    def locate(self, row: int) -> str:
        return f"{self.name}, {self.counted} {self.lines[row]}"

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
    source: Any,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    where: Sequence[str] = (),
) -> Table:
    """The table in a text, CSV or xlsx file, by path or open; at least one row and two columns.

    A row is kept if each word of `where` is one of its cells or stands in its block's title.
    """
    name, content, is_text = read_source(source)
    encoding = "utf-8" if is_text else encoding
    if is_workbook(content):
        lines, separator = workbook_lines(content, name, sheet), "\t"
    elif sheet is not None:
        raise ValueError(f"{name}: a text file has no sheet {sheet!r}; leave that option out")
    else:
        lines, separator = split_lines(decode(content, name, encoding), name)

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
