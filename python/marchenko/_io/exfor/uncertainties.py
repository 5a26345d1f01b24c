"""From the many errors of a subentry to one for each point, and one that all points share."""

import math
import re
from functools import reduce

import numpy as np

from marchenko._io.exfor.records import Field
from marchenko._util.arrays import FloatArray

_ERROR_HEADING = re.compile(r"[+-]?(ERR-(?:T|S|SYS|DIG|\d+)|DATA-ERR\d*|MONIT-ERR)")
_PART = re.compile(r"ERR-\d+|DATA-ERR\d+|MONIT-ERR")
_BOUNDS = re.compile(r"\((ERR-\d+),(\d+\.?\d*)?,(\d+\.?\d*)[,)]")
# A part's heading, any flag for its correlation, and its description.
_DESCRIBED = re.compile(r"\((ERR-\d+)(?:,[^,()]*,[^,()]*(?:,([UFPC]))?)?\)([^(]*)")
# Causes that differ from point to point, even where one size is quoted for all.
_OWN_CAUSES = re.compile(
    r"statisti|background|spectr(?:um|a)\b|peak|dead[ -]?time|(?<!solid[ -])ang(?:le|ular)\b",
    re.IGNORECASE,
)
_SHARE_IN_WORDS = re.compile(
    r"(?:normali[sz]ation|scale) (?:uncertainty|error)(?: (?:is|of|about|additional))* "
    r"(\d{1,2}(?:\.\d*)?) ?(?:%|per ?cent)",
    re.IGNORECASE,
)


def split_errors(
    columns: dict[str, list[Field]],
    data: Field,
    values: FloatArray,
    sizes_of_units: dict[str, float],
    prose: list[list[str]],
    notes: list[str],
) -> tuple[FloatArray, float | None]:
    """The errors in the unit of `values`, and the relative error of their normalisation."""
    errors, shares = _stated_errors(columns, data, values, sizes_of_units, notes)
    blank, size = np.full(values.size, np.nan), np.abs(values)
    statistical, plain = errors.get("ERR-S", blank), errors.get("DATA-ERR", blank)
    # Beside its statistical part, an error of no stated kind is the whole.
    total = errors.get("ERR-T", plain if "ERR-S" in errors else blank)
    parts = [heading for heading in errors if _PART.fullmatch(heading)]
    pointwise = _pointwise_parts(prose)
    constant = [heading for heading in parts if heading in shares and heading not in pointwise]
    own = [statistical, *(errors[heading] for heading in parts if heading not in constant)]

    shared, source = None, ""
    if "ERR-SYS" in errors:
        shared, source = _least_share(errors["ERR-SYS"], size), "ERR-SYS"
    elif constant:
        known = _bounded_parts(prose, set(errors) | pointwise) | {
            heading: shares[heading] for heading in constant
        }
        shared, source = math.hypot(*known.values()), ", ".join(sorted(known))
    elif in_words := next(filter(None, map(_share_in_words, prose)), None):
        shared, source = in_words, "the text of ERR-ANALYS"
    elif "ERR-S" in errors:
        shared, source = _least_share(_without(total, statistical), size), "the total less ERR-S"
    if shared is not None:
        notes.append(f"The error of the normalisation is from {source}")

    common = (shared or 0) * size
    # The parts of a systematic error may be listed beside it, so they would count twice.
    varying = _without(errors.get("ERR-SYS", blank), common)
    summed = np.fmax(_quadrature(own), _quadrature([statistical, varying]))
    from_total = _without(total, common) if "ERR-T" in errors or "ERR-S" in source else total
    point = reduce(
        lambda best, other: np.where(best > 0, best, other),
        [np.fmax(from_total, statistical * (total > 0)), total, np.fmax(plain, summed)],
    )
    return _quadrature([point, errors.get("ERR-DIG", blank)]), shared


def _stated_errors(
    columns: dict[str, list[Field]],
    data: Field,
    values: FloatArray,
    sizes_of_units: dict[str, float],
    notes: list[str],
) -> tuple[dict[str, FloatArray], dict[str, float]]:
    """Each error, with its two sides averaged; and those that are one share of every value."""
    sides: dict[str, list[FloatArray]] = {}
    shares = {}
    for heading, fields in columns.items():
        if not (match := _ERROR_HEADING.fullmatch(heading)):
            continue
        # A heading is repeated where some rows have the error in another unit.
        merged = np.full(values.size, np.nan)
        for field in fields:
            numbers = np.abs(field.numbers(values.size))
            is_monitor = heading.endswith("MONIT-ERR")
            if field.unit == "PER-CENT" and (data.unit != field.unit or field.is_common):
                merged = np.fmax(merged, numbers / 100 * np.abs(values))
                if len(fields) == 1 and np.all(numbers == numbers[0]):
                    shares[match[1]] = numbers[0] / 100
            elif field.unit == data.unit and not is_monitor:
                merged = np.fmax(merged, numbers)
            elif {field.unit, data.unit} <= set(sizes_of_units) and not is_monitor:
                ratio = sizes_of_units[field.unit] / sizes_of_units[data.unit]
                merged = np.fmax(merged, numbers * ratio)
            else:
                notes.append(f"{heading} is in {field.unit}, and was not used")
        if not np.isnan(merged).all():
            sides.setdefault(match[1], []).append(merged)
    means = {name: (np.fmin.reduce(own) + np.fmax.reduce(own)) / 2 for name, own in sides.items()}
    return means, shares


def _pointwise_parts(prose: list[list[str]]) -> set[str]:
    """Those that are flagged as uncorrelated, or that have no flag and such a cause."""
    text = " ".join(" ".join(line for lines in prose for line in lines).split())
    return {
        heading
        for heading, flag, words in _DESCRIBED.findall(text)
        if flag == "U" or (not flag and _OWN_CAUSES.search(words))
    }


def _bounded_parts(prose: list[list[str]], tabulated: set[str]) -> dict[str, float]:
    """A part that has no column may state its range in per cent. This is the middle of each."""
    found = (_BOUNDS.match(line) for lines in reversed(prose) for line in lines)
    bounds = (match for match in found if match and match[1] not in tabulated)
    return {match[1]: (float(match[2] or 0) + float(match[3])) / 200 for match in bounds}


def _share_in_words(lines: list[str]) -> float | None:
    match = _SHARE_IN_WORDS.search(" ".join(" ".join(lines).split()))
    return float(match[1]) / 100 if match else None


def _least_share(errors: FloatArray, size: FloatArray) -> float | None:
    known = (errors > 0) & (size > 0)
    least = np.min(errors[known] / size[known], initial=np.inf)
    return float(least) if least < 1 else None


def _without(whole: FloatArray, part: FloatArray) -> FloatArray:
    """In quadrature. What rounding leaves of two equal errors is 0."""
    left = np.sqrt(np.maximum(whole**2 - part**2, 0))
    return np.where(np.isclose(whole, part, atol=0), 0, left)


def _quadrature(errors: list[FloatArray]) -> FloatArray:
    return np.asarray(np.hypot.reduce(np.nan_to_num(errors), axis=0))
