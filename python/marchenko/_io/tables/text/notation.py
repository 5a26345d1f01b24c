"""One cell: a number as papers write it, with any errors and a unit."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from marchenko._physics.units import Unit, find_unit, without_tex

Cell = str | float  # only a workbook and columns in memory store numbers as such


class Deviation(NamedTuple):
    """One error. `sides` has one size, or the upper and the lower."""

    sides: tuple[float, ...]
    measure: Literal["unit", "per cent", "last digit"] = "unit"
    label: str = ""  # as "stat"


class Reading(NamedTuple):
    value: float  # NaN if the cell is blank, or holds errors alone
    errors: tuple[Deviation, ...] = ()
    unit: Unit | None = None
    last_digit: float = math.nan  # what a 1 in that place is worth
    numerals: tuple[str, ...] = ()  # as written


PLAIN = re.compile(r"[+-]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][+-]?\d{1,2})?", re.ASCII)

_BLANK = frozenset(
    ["", "-", "--", "---", "...", "?", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null", "none"]
)
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("º˚∘", "°"))
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴-⁹]+(?:[.·˙][⁰¹²³⁴-⁹]+)?")
_LONGEST_CELL = 200
# Applied in order. Afterwards "×3" is a power of ten, and a ^ is left only where it means a power.
_SPELLINGS = {
    r"\}\s*\{|(?<=\d)\{(?=\d)": " ",
    r"[${}]": "",
    r"\+/?-": "±",
    r"^--(?=[\d.])": "-",
    r"\s*[×xX*·]\s*10\^(?=[+-]?\d)": "×",
    r"[,;](?=\s*[+-][^(]*\))": " ",
    r"\^(?=°)|\*\*|\s*±\s*nan$": "",
}
_RESPELLED = re.compile(r"[${}*×xX·^,;n]|\+/?-|--")  # a cell without these needs none of them
_MANTISSA = (
    r"[1-9]\d{0,2}(?:(?:[ '’]\d{3})+(?:[.,]\d*)?|(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?)"
    r"(?![\d.,])|\d+[.,]?\d*|[.,]\d+"
)
_FLAGS = re.ASCII | re.IGNORECASE
# Fortran drops the letter from an exponent of three digits. Without a point, 100-200 is a range.
_FORTRAN = re.compile(r"([+-]?\d*[.,]\d*)([+-]\d{3})")
_VALUE = re.compile(rf"([+-]?) ?({_MANTISSA})(?:[ed×]([+-]?\d+))?", _FLAGS)
_ERROR = re.compile(
    rf"[\s^_/]*(\(?)[\s^_]*([±+-]?)\s*({_MANTISSA})(?:[ed]([+-]?\d+))?\s*(%?)\s*(\)?)", _FLAGS
)
_POWER = re.compile(r"[ed×]([+-]?\d+)", _FLAGS)
_WORD = re.compile(r"[\s_^]*\(?\s*(°|[^\W\d_]+)\.?\s*\)?")
_BRACKETED = re.compile(r"\((.*\d.*)\)(?:\s*[eE×]([+-]?\d+))?([^()]*)")
_STACKED = re.compile(r"\^((?:\s*\+[\d.]+){2,})\s*_((?:\s*-[\d.]+){2,})")
_D_WAVE = re.compile(r"[1-4][dD][1-3]")


def is_blank(cell: Cell) -> bool:
    """Whether the cell says "not measured"."""
    is_short = isinstance(cell, str) and (len(cell) < 5 or "\\" in cell or "$" in cell)
    return is_short and _normal(str(cell)).lower() in _BLANK


def is_number(cell: Cell) -> bool:
    """Whether the cell looks like a number. 3D1 looks like a wave, although Fortran reads 30."""
    if not isinstance(cell, str) or PLAIN.fullmatch(cell):
        return True
    found = None if _D_WAVE.fullmatch(cell) else read_cell(cell)
    if found is None or (found.unit and found.unit.dimension == "share"):
        return False
    return not math.isnan(found.value) or (_normal(cell).startswith("±") and "%" not in cell)


def read_value(cell: Cell) -> Reading | None:
    """As `read_cell`, but quick for a plain number, of which it gives only the value."""
    return Reading(float(cell)) if PLAIN.fullmatch(str(cell)) else read_cell(cell)


def read_cell(cell: Cell) -> Reading | None:
    """None unless the cell is blank, or a value, or errors, or both."""
    return _read_written(cell) if isinstance(cell, str) else Reading(cell)


@lru_cache(maxsize=2**16)
def _read_written(cell: str) -> Reading | None:
    if is_blank(cell):
        return Reading(math.nan)
    if len(cell) > _LONGEST_CELL or not re.search(r"\d", cell):
        return None
    return _read_text(_normal(cell))


def _normal(cell: str) -> str:
    if not cell.isascii():
        raised = _SUPERSCRIPT.sub(lambda match: "^" + re.sub("[·˙]", ".", match[0]), cell)
        lowered = re.sub("(?<![₀-₉₋₊.])(?=[₀-₉])", "_", raised)
        cell = unicodedata.normalize("NFKC", lowered.translate(_DASHES)).translate(_DASHES)
    cell = without_tex(cell)
    for pattern, replacement in _SPELLINGS.items() if _RESPELLED.search(cell) else ():
        cell = re.sub(pattern, replacement, cell)
    return _STACKED.sub(_source_by_source, cell).strip()


def _source_by_source(stacked: re.Match[str]) -> str:
    """^+a+b_-c-d as +a -c +b -d."""
    upper, lower = (re.findall(r"[+-][\d.]+", side) for side in stacked.groups())
    pairs = (f" {up} {down}" for up, down in zip(upper, lower, strict=True))
    return "".join(pairs) if len(upper) == len(lower) else stacked[0]


def _read_text(text: str) -> Reading | None:
    if match := _FORTRAN.fullmatch(text):
        text = f"{match[1]}e{match[2]}"
    if match := _BRACKETED.fullmatch(text):  # (6.36 ± 0.01)×10 deg
        inner = _read_text(match[1].strip())
        if inner and inner.errors and not math.isnan(inner.value):
            return _read_on(_scaled(inner, match[2] or "0"), match[3])
    if alone := _read_on(Reading(math.nan), text):
        return alone if alone.errors else None
    if (match := _VALUE.match(text)) is None:
        return None
    digits, power = _decimal(match[2]), int(match[3] or 0)
    last_digit = float(f"1e{power - len(digits.partition('.')[2])}")
    value = Reading(float(f"{match[1]}{digits}e{power}"), (), None, last_digit, (match[0],))
    return _read_on(value, text[match.end() :])


def _read_on(found: Reading, text: str) -> Reading | None:
    """`found` with the errors, labels and unit that `text` goes on to give, if it is no more."""
    awaited, is_open = "", False  # the sign of the other side of an error, and a bracket
    was_closed = False
    while text.strip():
        last = found.errors[-1] if found.errors else None
        whole, word = _cell_unit(text), _WORD.match(text)
        if unit := whole or (word and _cell_unit(word[0])):
            if found.unit not in (None, unit):
                return None
            found, end = found._replace(unit=unit), word.end() if word and not whole else len(text)
            is_open = is_open and ")" not in text[:end]
        elif match := _ERROR.match(text):
            opening, sign, numeral, power, per_cent, closing = match.groups("")
            is_open, end = is_open or bool(opening), match.end()
            # An error needs a sign or brackets; "+001" is Fortran's exponent.
            is_error = opening or (sign and not re.fullmatch(r"0\d+", numeral))
            if not is_error or (closing and not is_open):
                return None
            is_digits = is_open and sign != "±" and numeral.isdigit() and not power
            is_digits = is_digits and not _cell_unit(text[end:].partition(")")[0] * (not closing))
            error = Deviation(
                (float(f"{_decimal(numeral)}e{power or 0}"),),
                "per cent" if per_cent else "last digit" if is_digits else "unit",
            )
            errors = (*found.errors, error)
            if awaited and last:
                if sign != awaited or error.measure != last.measure:
                    return None
                errors = (*found.errors[:-1], error._replace(sides=last.sides + error.sides))
            awaited = "" if awaited else {"+": "-", "-": "+"}.get(sign, "")
            found = found._replace(errors=errors, numerals=(*found.numerals, numeral))
            is_open = is_open and not closing
        elif last and (match := _POWER.match(text)):
            # After a plain ± it is that error's own, and otherwise it is common to all.
            is_own = len(last.sides) == 1 and last.measure == "unit" and not was_closed
            own = _scaled(found._replace(errors=(last,)) if is_own else found, match[1])
            found = found._replace(errors=found.errors[:-1] + own.errors) if is_own else own
            end = match.end()
        elif last and word and not awaited:
            errors = (*found.errors[:-1], last._replace(label=word[1].lower()))
            if not re.search(r"[(_^]|stat|sys", word[0].lower()):
                return None
            found, end = found._replace(errors=errors), word.end()
        else:
            return None
        was_closed, text = text[:end].endswith(")"), text[end:]
    return None if awaited or is_open else found


def _cell_unit(text: str) -> Unit | None:
    """A letter counts only after a blank: "10 K" is an energy, but "2A" a label."""
    if text.strip()[:1] == "_" or not re.search(r"[^\W\d]|[°%]", text):
        return None
    unit = find_unit(text, expected=text[:1].isspace())
    return unit if unit and unit.dimension not in ("none", "other") else None


def _scaled(found: Reading, power: str) -> Reading:
    def scale(number: float) -> float:
        mantissa, _, own = repr(number).partition("e")
        return (
            float(f"{mantissa}e{int(own or 0) + int(power)}") if math.isfinite(number) else number
        )

    errors = tuple(
        error._replace(sides=tuple(map(scale, error.sides))) if error.measure == "unit" else error
        for error in found.errors
    )
    return found._replace(
        value=scale(found.value), errors=errors, last_digit=scale(found.last_digit)
    )


def _decimal(mantissa: str) -> str:
    """With a decimal point, and nothing between the thousands."""
    mantissa = re.sub("[ '’]", "", mantissa)
    marks = re.findall("[.,]", mantissa)
    return (mantissa.replace(marks[0], "") if len(marks) > 1 else mantissa).replace(",", ".")
