"""The text of EXFOR entries, as subentries with keywords and columns."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from marchenko._util.arrays import FloatArray

_FIELD = 11  # characters, of which the last in a heading or a keyword is a pointer
_PER_LINE = 6
_MOST_FIELDS = 99  # The format allows 18.
_MOST_LINES = 300_000  # A file of so many takes a few seconds.
_MOST_SUBENTRIES = 20_000  # An entry has at most 999.
_MOST_TEXT = 2_000  # lines of a BIB section; real ones stay under a few hundred
_SYSTEM = re.compile(r"(?:END|NO)?(?:ENTRY|SUBENT|BIB|COMMON)\b|(?:END|NO)DATA\b")
# As Fortran reads it: 1.5-3 is 0.0015, and a blank may follow a sign or the E.
_NUMERAL = re.compile(r"([+-]?) *(\d+\.?\d*|\.\d+)(?: *(?:[ED] *|(?=[+-]))([+-]?) *(\d{1,3}))?")

Lines = Iterator[tuple[int, str]]


@dataclass(frozen=True)
class Field:
    """A column of DATA, or a constant of COMMON."""

    heading: str
    pointer: str
    unit: str
    cells: list[tuple[int, str]]  # each with the number of its line
    is_common: bool

    def numbers(self, rows: int) -> FloatArray:
        """NaN where it is blank."""
        return np.broadcast_to([_exfor_number(*cell) for cell in self.cells], rows)


@dataclass
class Subentry:
    number: str
    keywords: dict[tuple[str, str], list[str]] = field(default_factory=dict)  # by name and pointer
    fields: list[Field] = field(default_factory=list)
    rows: int = 0
    first: Subentry | None = None  # of its entry, whose keywords and constants hold here too

    def texts(self, keyword: str, pointer: str) -> list[list[str]]:
        """The lines under this keyword wherever it applies, the most specific first."""
        owners = [self, self.first] if self.first else [self]
        keys = dict.fromkeys([(keyword, pointer), (keyword, "")])
        return [own.keywords[key] for own in owners for key in keys if key in own.keywords]

    def columns(self, pointer: str) -> dict[str, list[Field]]:
        """By heading. One that is more specific hides the same heading further out."""
        found: dict[str, list[Field]] = {}
        for owner in [self, self.first] if self.first else [self]:
            for level in dict.fromkeys([pointer, ""]):
                own = [column for column in owner.fields if column.pointer == level]
                for heading in {column.heading for column in own} - set(found):
                    found[heading] = [column for column in own if column.heading == heading]
        return dict(sorted(found.items()))


def subentries(text: str, name: str) -> list[Subentry]:
    """All but the first of each entry. Text between entries is ignored, as a search adds some."""
    if text.count("\n") > _MOST_LINES:
        raise ValueError(
            f"{name} has over {_MOST_LINES} lines; keep only the entries that you need"
        )
    lines = ((k, line[: _FIELD * _PER_LINE]) for k, line in enumerate(text.split("\n"), 1))
    found: list[Subentry] = []
    entries = 0
    try:
        for number, line in lines:
            if _keyword(line) == "ENTRY":
                entries += 1
                found += _entry(lines, len(found))
            elif _keyword(line) == "SUBENT":
                raise ValueError(f"line {number}: this subentry has no ENTRY line above it")
    except ValueError as error:
        raise ValueError(
            f"{name}, {error}. Get the whole entry again, in its fixed columns"
        ) from None
    if not entries:
        raise ValueError(
            f"{name} has no line that starts with ENTRY, so it is not in EXFOR's own format. Get "
            "the entry as X4 text, and keep its fixed columns"
        )
    return found


def _keyword(line: str) -> str:
    return line[: _FIELD - 1].rstrip()


def _fixed_cells(line: str) -> list[str]:
    return [line[k * _FIELD : (k + 1) * _FIELD] for k in range(_PER_LINE)]


def _until(end: str, lines: Lines, *, holds_sections: bool = False) -> Lines:
    """The lines before the keyword `end`."""
    last = 0
    for number, line in lines:
        if _keyword(line) == end:
            return
        if not holds_sections and _SYSTEM.fullmatch(_keyword(line)):
            raise ValueError(f"line {number}: {_keyword(line)} comes before {end}")
        last = number
        yield number, line
    raise ValueError(
        f"{f'line {last}' if last else 'at its end'}: the file is cut short, before {end}"
    )


def _entry(lines: Lines, before: int) -> list[Subentry]:
    found: list[Subentry] = []
    first = None
    for number, line in _until("ENDENTRY", lines, holds_sections=True):
        if _keyword(line) == "SUBENT":
            own = _subentry(_fixed_cells(line)[1].strip(), lines)
            if own.number.endswith("001"):
                first = own
                continue
            if first is None:
                raise ValueError(f"line {number}: subentry 001, which holds for all, is missing")
            own.first = first
            found.append(own)
            if before + len(found) > _MOST_SUBENTRIES:
                raise ValueError(f"line {number}: there are over {_MOST_SUBENTRIES} subentries")
        elif line.strip() and _keyword(line) != "NOSUBENT":
            raise ValueError(f"line {number}: {line[:20]!r} stands where SUBENT should")
    return found


def _subentry(label: str, lines: Lines) -> Subentry:
    own = Subentry(label)
    for number, line in _until("ENDSUBENT", lines, holds_sections=True):
        keyword = _keyword(line)
        if keyword == "BIB":
            _read_keywords(own, lines)
        elif keyword in ("COMMON", "DATA"):
            _read_section(own, keyword, number, line, lines)
        elif line.strip() and keyword not in ("NOBIB", "NOCOMMON", "NODATA"):
            raise ValueError(f"line {number}: {line[:20]!r} stands where a section should begin")
    return own


def _read_keywords(own: Subentry, lines: Lines) -> None:
    keyword, pointer = "", ""
    for count, (number, line) in enumerate(_until("ENDBIB", lines)):
        if count > _MOST_TEXT:
            raise ValueError(f"line {number}: BIB is longer than {_MOST_TEXT} lines")
        mark = line[_FIELD - 1 : _FIELD].strip()
        keyword, pointer = (_keyword(line), mark) if _keyword(line) else (keyword, mark or pointer)
        own.keywords.setdefault((keyword, pointer), []).append(line[_FIELD:].rstrip())


def _read_section(own: Subentry, keyword: str, start: int, line: str, lines: Lines) -> None:
    counts = [cell.strip() for cell in _fixed_cells(line)[1:3]]
    if not all(count.isdecimal() for count in counts):
        raise ValueError(f"line {start}: {keyword} does not count its columns and rows")
    width, stated = map(int, counts)
    if not 0 < width <= _MOST_FIELDS or stated > _MOST_LINES:
        raise ValueError(
            f"line {start}: {keyword} claims {width} columns and {stated} rows, and the limits are "
            f"{_MOST_FIELDS} and {_MOST_LINES}"
        )
    wraps = math.ceil(width / _PER_LINE)
    most = wraps * (2 + (stated if keyword == "DATA" else 1))
    body: list[tuple[int, str]] = []
    for number, text in _until(f"END{keyword}", lines):
        # A blank line is part of a row only where rows wrap.
        if text.strip() or len(body) % wraps or (wraps > 1 and len(body) >= 2 * wraps):
            body.append((number, text))
        if len(body) > most:
            raise ValueError(f"line {number}: there are more rows than line {start} says")
    # Some centres count the lines of DATA with its headings, and others its rows.
    if len(body) < 3 * wraps or len(body) % wraps or len(body) not in (most, stated):
        raise ValueError(f"line {start}: {keyword} has fewer rows than this line says")
    columns: list[list[tuple[int, str]]] = [[] for _ in range(wraps * _PER_LINE)]
    for k, (number, text) in enumerate(body):
        for column, cell in enumerate(_fixed_cells(text), k % wraps * _PER_LINE):
            columns[column].append((number, cell))
    for k, ((number, heading), (_, unit), *cells) in enumerate(columns):
        if k < width and _keyword(heading)[:1].strip() and unit.strip():
            pointer = heading[_FIELD - 1 :].strip()
            own.fields.append(
                Field(_keyword(heading), pointer, unit.strip(), cells, keyword != "DATA")
            )
        elif k < width or any(cell.strip() for _, cell in columns[k]):
            raise ValueError(f"line {number}: the {width} columns are not {_FIELD} characters each")
    if keyword == "DATA":
        own.rows = len(body) // wraps - 2


def _exfor_number(line: int, cell: str) -> float:
    if not (text := cell.strip().upper()):
        return math.nan
    match = _NUMERAL.fullmatch(text)
    value = float(f"{match[1]}{match[2]}e{match[3] or ''}{match[4] or 0}") if match else math.inf
    if not abs(value) < 1e38:  # The format's own limit.
        raise ValueError(f"{cell.strip()!r} on line {line} is not a number in {_FIELD} characters")
    return value
