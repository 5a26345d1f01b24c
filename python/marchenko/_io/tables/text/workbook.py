"""From an xlsx workbook to lines of cells."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from marchenko._io.tables.text.cells import COMMENT_MARK, MAX_CELLS, MAX_LINES, Line, too_large
from marchenko._io.tables.text.decode import MAX_FILE_BYTES
from marchenko._io.tables.text.notation import Cell, is_number

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNCOMPUTED = "a formula with no stored value (open the workbook in a spreadsheet, and save it)"
# A program that cannot calculate asks the spreadsheet to, which removes the request on saving.
_CALCULATE_ON_OPENING = re.compile(rb"fullCalcOnLoad=.(?:1|true)")

Sheet = list[tuple[int, tuple[Any, ...]]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def workbook_lines(content: bytes, name: str, sheet: str | None, doubts: list[str]) -> list[Line]:
    """The rows of the named sheet, or of the only visible sheet that holds a table."""
    with _as_bad_input(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never inflates a member beyond the size that it declares.
        inflated = sum(member.file_size for member in archive.infolist())
        books = [part for part in archive.namelist() if part.endswith("workbook.xml")]
        is_pending = inflated <= MAX_FILE_BYTES and any(
            _CALCULATE_ON_OPENING.search(archive.read(part)) for part in books
        )
    if inflated > MAX_FILE_BYTES:
        raise ValueError(
            f"{name}: the workbook unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MiB; "
            "save the table alone, or as CSV"
        )
    titles, sheets = _open_workbook(content, name, sheet, data_only=False)
    unsure: dict[str, list[int]] = {title: [] for title in sheets}
    if any(_is_formula(cell) for rows in sheets.values() for _, row in rows for cell in row):
        _, computed = _open_workbook(content, name, sheet, data_only=True)
        sheets = {
            title: _with_values(rows, computed[title], is_pending, unsure[title])
            for title, rows in sheets.items()
        }
    if sheet is not None and not sheets:
        raise ValueError(f"{name}: there is no sheet {sheet!r}; give one of {titles}")

    tables = {title: _lines(rows, name) for title, rows in sheets.items()}
    numeric = [
        title
        for title, lines in tables.items()
        if sum(sum(map(is_number, line.cells)) > 1 for line in lines) > 1
    ]
    if len(numeric) > 1:
        raise ValueError(
            f"{name}: the sheets {numeric} all hold numbers; choose one, as in sheet={numeric[0]!r}"
        )
    title = numeric[0] if numeric else max(tables, key=lambda t: len(tables[t]), default="")
    doubts.extend(
        f"every formula in column {k + 1} is stored as 0, and may never have been calculated; "
        "open the workbook in a spreadsheet, and save it"
        for k in unsure.get(title, ())
    )
    return tables.get(title, [])


@contextmanager
def _as_bad_input(name: str) -> Iterator[None]:
    try:
        yield
    # What a damaged file raises depends on the part of openpyxl, zlib or the XML parser it hits.
    except Exception as error:
        raise ValueError(
            f"{name}: the file is not a readable xlsx workbook; it may be damaged, encrypted or "
            "of another kind, such as xls or ods. Save it again as xlsx or CSV"
        ) from error


def _open_workbook(
    content: bytes, name: str, wanted: str | None, *, data_only: bool
) -> tuple[list[str], dict[str, Sheet]]:
    """The titles of all sheets, and the numbered rows of the wanted or else the visible ones."""
    import openpyxl

    sheets: dict[str, Sheet] = {}
    cells = 0
    with _as_bad_input(name), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        with closing(book):
            for sheet in book.worksheets:
                if sheet.title != wanted and (wanted or sheet.sheet_state != "visible"):
                    continue
                sheet.reset_dimensions()  # they are often recorded wrongly
                rows = sheets[sheet.title] = []
                for number, row in enumerate(sheet.iter_rows(), 1):
                    cells += max(len(row), MAX_CELLS // MAX_LINES)
                    if cells > MAX_CELLS:
                        break
                    if filled := [k for k, cell in enumerate(row) if cell.value is not None]:
                        rows.append((number, tuple(map(_as_shown, row[: filled[-1] + 1]))))
    if cells > MAX_CELLS:
        raise too_large(name)
    return book.sheetnames, sheets


def _as_shown(cell: Any) -> object:
    """A spreadsheet stores 2% as 0.02, which would pass for an absolute error."""
    if type(cell.value) in (int, float) and re.search(r"[0#]\s?%", cell.number_format or ""):
        return f"{100 * cell.value:.15g}%"
    return cell.value


def _is_formula(value: object) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _with_values(formulas: Sheet, computed: Sheet, is_pending: bool, unsure: list[int]) -> Sheet:
    """Replace each formula by its stored value. One without must not pass for a blank."""
    values = {(number, k): cell for number, row in computed for k, cell in enumerate(row)}
    stored: dict[int, set[Any]] = {}  # by column
    for number, row in formulas:
        for k, cell in enumerate(row):
            if _is_formula(cell):
                stored.setdefault(k, set()).add(values.get((number, k)))
    # A formula may also give an empty text, but then others of the sheet have values. Programs that
    # cannot calculate store either nothing or a zero for every one.
    any_value = any(own - {None, 0 if is_pending else None} for own in stored.values())
    typed = {k for _, row in formulas for k, cell in enumerate(row) if type(cell) in (int, float)}
    zeros = {k for k, own in stored.items() if is_pending and own == {0}}
    stale = set() if any_value else set(stored) - (zeros & typed)
    unsure.extend(sorted(zeros - stale))
    return [
        (
            number,
            tuple(
                _UNCOMPUTED if k in stale and _is_formula(cell) else values.get((number, k))
                for k, cell in enumerate(row)
            ),
        )
        for number, row in formulas
    ]


def _lines(rows: Sheet, name: str) -> list[Line]:
    width = max((len(row) for _, row in rows), default=0)
    if width * len(rows) > MAX_CELLS:
        raise too_large(name)
    return [_line(number, row + (None,) * (width - len(row))) for number, row in rows]


def _line(number: int, row: tuple[Any, ...]) -> Line:
    cells = [_cell(value) for value in row]
    first = next((k for k, cell in enumerate(cells) if cell != ""), 0)
    mark = COMMENT_MARK.match(str(cells[first]))
    if mark:
        cells[first] = str(cells[first])[mark.end() :].strip()
    return Line(number, "\t".join(map(str, cells)), tuple(cells), mark is not None)


def _cell(value: object) -> Cell:
    if type(value) in (int, float) and math.isfinite(number := float(str(value))):
        return number
    return "" if value is None else " ".join(str(value).split())
