"""The ways in which the lines above a table can be read as column names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from marchenko._io.tables.text.cells import BLANKS, Line, filled_width, split
from marchenko._io.tables.unit_suffix import split_unit
from marchenko._physics.units import find_unit

_LINES_SEARCHED = 100
_LONGEST_NAME = 200
_INTRODUCTION = re.compile(r"^\s*(?:columns?|cols|fields|format|header)\s*[:=]", re.IGNORECASE)
_NUMBERED = re.compile(r"\s*(?:col(?:umn|\.)?\s*)?(\d{1,3})\s*[:=.)]\s+(\S.*)", re.IGNORECASE)
_WORD = re.compile(r"(?:\[[^\[\]]{0,40}\]|\([^()]{0,40}\)|\S)+")
_COMMA_OUTSIDE_BRACKETS = re.compile(r"[,;](?![^\[\]()]{0,20}[\])])")
# Words that cannot end a name, and words that cannot begin one.
_OPENER = re.compile(r"re|im|real|imag|mixing|kinetic|sqrt|of|in|/", re.IGNORECASE)
_CLOSER = re.compile(r"[\[(/].*|lab|c\.?m\.?s?|kin|shifts?|angle|part|of|in|\d", re.IGNORECASE)
# The same for the names of errors. These words may also stand alone.
_ERROR_OPENER = re.compile(r"(?:stat|sys|rel|abs|tot|exp|frac|std|standard|%)\w*\.?", re.IGNORECASE)
_ERROR_WORD = re.compile(r"err|unc|dev", re.IGNORECASE)
_ERROR_CLOSER = re.compile(r"[+-]|up|down|low|high|upper|lower|plus|minus", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    """One reading of a line as names, with the units of the line below if it has them."""

    line: int
    names: tuple[str, ...]


def headings(lines: Sequence[Line], separator: str, width: int) -> list[Heading]:
    """The readings of the lines above `width` columns; the lowest and likeliest come first."""
    lines = lines[-_LINES_SEARCHED:]
    found = []
    for k, line in reversed(list(enumerate(lines))):
        if _units(line, separator) is not None:
            continue
        units = _units(lines[k + 1], separator) if k + 1 < len(lines) else None
        for names in _readings(line, separator, width):
            if units is not None:
                names = _with_units(names, line.text, units, lines[k + 1].text, separator)
            found.append(Heading(line.number, names))
    listed = [(line, match) for line in lines if (match := _NUMBERED.match(line.text))]
    if listed and [int(match[1]) for _, match in listed] == list(range(1, width + 1)):
        found.append(Heading(listed[0][0].number, tuple(match[2].strip() for _, match in listed)))
    return [
        heading
        for heading in dict.fromkeys(found)
        if heading.names and max(map(len, heading.names)) <= _LONGEST_NAME
    ]


def _readings(line: Line, separator: str, width: int) -> Iterator[tuple[str, ...]]:
    if len(line.text) > _LONGEST_NAME * width:
        return
    text = _INTRODUCTION.sub(lambda match: " " * len(match[0]), line.text)
    if separator != BLANKS:
        cells = tuple(map(str, line.cells)) if text == line.text else split(text, separator)
        yield cells[: max(width, filled_width(cells))]
    for pattern in (_COMMA_OUTSIDE_BRACKETS, r"\s*\t\s*|\s{2,}"):
        yield tuple(name.strip(' \t"') for name in re.split(pattern, text.strip()))
    if '"' in text:
        yield split(text, BLANKS)
    yield _group_words(text, with_errors=False)
    yield _group_words(text, with_errors=True)


def _group_words(text: str, *, with_errors: bool) -> tuple[str, ...]:
    """Split at blanks, but keep names such as "Re T" and "T lab (MeV)" whole."""
    names: list[str] = []
    previous = ""
    for word in _WORD.findall(re.sub(r"(?<!\S)1\s*[-−]\s*(?=eta|η)", "1-", text)):
        is_unit = names and find_unit(word) and not split_unit(names[-1])[1]
        is_error = _ERROR_CLOSER.fullmatch(word) or (
            _ERROR_OPENER.fullmatch(previous) and _ERROR_WORD.match(word)
        )
        goes_on = _OPENER.fullmatch(previous) or _CLOSER.fullmatch(word) or is_unit
        if names and (goes_on or (with_errors and (is_error or find_unit(word)))):
            names[-1] += " " + word
        else:
            names.append(word)
        previous = word
    return tuple(names)


def _units(line: Line, separator: str) -> list[str] | None:
    """The cells of a line that holds units and nothing else."""
    words = _WORD.findall(line.text[:2000])
    for cells in [words] if separator == BLANKS else [list(map(str, line.cells)), words]:
        units = [find_unit(cell, expected=True) for cell in cells if cell not in ("1.0", "--")]
        if all(units) and any(unit and unit.dimension != "none" for unit in units):
            return cells
    return None


def _with_units(
    names: tuple[str, ...], text: str, units: list[str], units_text: str, separator: str
) -> tuple[str, ...]:
    if separator == BLANKS and len(units) < len(names):
        # Some columns have no unit, so each unit goes to the name that stands above it.
        above, placed = _centres(text, names), [""] * len(names)
        for unit, centre in zip(units, _centres(units_text, units), strict=True):
            placed[min(range(len(names)), key=lambda k: abs(above[k] - centre))] += unit
        units = placed
    units = [unit.strip("[]()") for unit in units] + [""] * len(names)
    return tuple(
        f"{name} [{unit}]"
        if (found := find_unit(unit, expected=True))
        and found.dimension != "none"
        and not split_unit(name)[1]
        else name
        for name, unit in zip(names, units, strict=False)
    )


def _centres(text: str, words: Sequence[str]) -> list[float]:
    """The position in `text` of the middle of each of its `words`."""
    text, end, found = text.expandtabs(), 0, []
    for word in words:
        start = max(end, text.find(word.split(" ")[0], end))
        end = start + len(word)
        found.append((start + end) / 2)
    return found
