"""From text to lines of cells, with the separator found from the numbers themselves."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from marchenko._io.tables.text.notation import Cell, is_blank, is_number, read_cell

MAX_LINES = 250_000
MAX_CELLS = 5_000_000
BLANKS = " "  # as a separator: any run of white space
TEX = "&"

# In order of preference: a comma that splits no better than blanks do is a decimal comma.
_SEPARATORS = (TEX, "\t", ";", "|", BLANKS, ",")
_SAMPLED_LINES = 200
_LONGEST_LINE = 1_000_000

# A spreadsheet's #N/A or #DIV/0! is a value and not a comment.
_HASH = r"#(?!N/A|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)"
COMMENT_MARK = re.compile(rf"""\s*"?(?:{_HASH}|[%!]|//|```)[#%!/]*""")
_TRAILING_COMMENT = re.compile(rf"\s(?:{_HASH}|!|//).*")
_RULE = re.compile(r"[\s\-=_*~+|:;,\"─━│]*")
_WORD = re.compile(r'"[^"]*"|(?:\([^()"]{0,40}\)|\{[^{}"]{0,40}\}|\S)+')
_SPACED_PLUS_MINUS = re.compile(r"(?<=\d)\s+(?:±|\+/?-)\s*(?=[\d.])|(?<=\d)(?:±|\+/?-)\s+")
_MORE_THAN_BLANKS = re.compile(r'["±({]|\+/?-|-(?<=\d-)')
# The end of a row of TeX, and the commands around and between the rows.
_TEX_FRAME = re.compile(
    r"(?:\\\\|\\tabularnewline|\\cr\b)\*?(?:\[[^\]]*\])?|(?<![\\\d(\[])(?<!\d )%.*|"
    r"\\(?:begin|end)\{.*|"
    r"\\(?:hline|(?:top|mid|bottom|col|bot)rule|tableline|(?:start|end)data|addlinespace)|"
    r"\\(?:cline|cmidrule(?:\(\w*\))?|noalign)\{[^{}]*\}|\\(?:col|table)head"
)
_TEX_SPAN = re.compile(r"\\multi(column|row)\{(\d)\}\{(?:[^{}]|\{[^{}]*\})*\}([^&]*)")
# A full Fortran field leaves no blank before a minus sign.
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")


@dataclass(frozen=True, slots=True)
class Line:
    """A line that is not empty. The `text` of a comment lacks its mark."""

    number: int
    text: str
    cells: tuple[Cell, ...]
    is_comment: bool = False


def split_lines(text: str, name: str, *, may_be_tex: bool = True) -> tuple[list[Line], str]:
    """The lines of a text, and the separator of their cells."""
    if text.count("\n") > MAX_LINES:
        raise too_large(name)
    numbered: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if '"' in line and numbered and _continues(numbered[-1][1], line):
            numbered[-1] = numbered[-1][0], f"{numbered[-1][1]} {line}"
        elif not _RULE.fullmatch(line):
            numbered.append((number, line))
    for number, line in numbered:
        if len(line) > _LONGEST_LINE:
            raise ValueError(
                f"{name}, line {number}: the line is longer than the limit of {_LONGEST_LINE} "
                "characters; give one line for each energy"
            )
    separators = _SEPARATORS if may_be_tex and TEX in text else _SEPARATORS[1:]
    separator = _find_separator(
        [line for _, line in numbered if not COMMENT_MARK.match(line)], separators
    )
    if separator == TEX:
        bare = ((k, line if COMMENT_MARK.match(line) else _unframed(line)) for k, line in numbered)
        numbered = [(number, line) for number, line in bare if line.strip(" \t{}")]
    if separator != BLANKS and text.count(separator) > MAX_CELLS:
        raise too_large(name)
    lines, count = [], 0
    for number, line in numbered:
        mark = COMMENT_MARK.match(line)
        content = " " * mark.end() + line[mark.end() :] if mark else _without_comment(line)
        lines.append(Line(number, content, split(content, separator), mark is not None))
        if (count := count + len(lines[-1].cells)) > MAX_CELLS:
            raise too_large(name)
    return (_without_tab_padding(lines) if separator == "\t" else lines), separator


def too_large(name: str) -> ValueError:
    return ValueError(
        f"{name}: the table exceeds the limit of {MAX_LINES} lines or {MAX_CELLS} cells; "
        "keep only the rows and columns that are needed"
    )


def split(text: str, separator: str) -> tuple[str, ...]:
    if separator == BLANKS:
        text = text.rstrip(" \t,;")
        if not _MORE_THAN_BLANKS.search(text):
            return tuple(text.split())
        words = _WORD.findall(_SPACED_PLUS_MINUS.sub("±", text))
        return tuple(cell for word in words for cell in _cells_of(word))
    cells = text.split(separator)
    if '"' in text and len(text) < csv.field_size_limit():
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return tuple(cell.strip() for cell in cells)


def _cells_of(word: str) -> list[str]:
    if word.startswith('"') or read_cell(word):
        return [word.strip('"')]
    return _RUN_TOGETHER.sub(" ", word.strip('"')).split()


def filled_width(cells: Sequence[Cell]) -> int:
    """The number of cells up to the last that is not empty."""
    width = len(cells)
    while width and cells[width - 1] == "":
        width -= 1
    return width


def _unframed(line: str) -> str:
    """A line of a TeX table as cells alone. A cell that spans columns stands in the first."""

    def spread(match: re.Match[str]) -> str:
        return match[3] + TEX * (int(match[2]) - 1 if match[1] == "column" else 0)

    return _TEX_SPAN.sub(spread, _TEX_FRAME.sub("", line)).replace("~", " ")


def _continues(previous: str, line: str) -> bool:
    """Whether a line break fell within a quoted name, as when a unit stands below it in a cell."""
    is_open = len(previous) < 2000 and previous.count('"') % 2 == 1
    return is_open and bool(re.match(r'[^\d"]\D[^"]{0,40}"(?:[,;\t]|$)', line))


def _without_comment(line: str) -> str:
    if "#" not in line and "!" not in line and "//" not in line:
        return line
    match = _TRAILING_COMMENT.search(line)
    return line if match is None or line.count('"', 0, match.start()) % 2 else line[: match.start()]


def _find_separator(lines: list[str], separators: Sequence[str]) -> str:
    """The separator that, on most lines, makes the largest share of the cells numbers."""
    sample = [_without_comment(line[:2000]) for line in lines[:: 1 + len(lines) // _SAMPLED_LINES]]

    def shares(separator: str) -> list[float]:
        texts = map(_unframed, sample) if separator == TEX else sample
        rows = [[cell for cell in split(line, separator) if not is_blank(cell)] for line in texts]
        numbers = [sum(map(is_number, row)) for row in rows]
        return [n / len(row) if n > 1 else 0 for n, row in zip(numbers, rows, strict=True)]

    by_line = list(zip(*map(shares, separators), strict=True))
    votes = Counter(k for line in by_line for k, share in enumerate(line) if share == max(line) > 0)
    return separators[max(range(len(separators)), key=lambda k: votes[k])]


def _without_tab_padding(lines: list[Line]) -> list[Line]:
    """Drop the empty cells if they come from tabs that only line the columns up."""
    rows = [line.cells for line in lines if not line.is_comment and any(map(is_number, line.cells))]
    counts = {len(cells) - cells.count("") for cells in rows}
    widest = max((len(line.cells) - line.cells.count("") for line in lines), default=0)
    if counts != {widest} or len({filled_width(cells) for cells in rows}) == 1:
        return lines
    return [
        Line(line.number, line.text, tuple(c for c in line.cells if c != ""), line.is_comment)
        for line in lines
    ]
