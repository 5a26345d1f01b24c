"""Whose error each column is, and which of the columns left out might have mattered."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from marchenko._io.tables.meaning.error_names import KNOWN_SOURCE, ErrorName
from marchenko._io.tables.meaning.names import AMPLITUDES, Column, parse_name
from marchenko._io.tables.text.notation import read_value
from marchenko._io.tables.text.rows import Table
from marchenko._io.tables.unit_suffix import split_unit, units_in_brackets

_RENAME = "put it right after its value, or name it as in 'delta_error [deg]'"
_ENERGIES = ("energy", "momentum", "energy squared")
_NUMERAL = re.compile(r"\W*\d")
_QUALIFIER = re.compile(r"(?!\[\d+\]$)[\[(±∓+-]\W*\d")  # but no reference, such as [12]
_ABSORPTION = re.compile(
    r"^1?eta|rho|^eps|^(?:re|im)[st]|absorp|inel|transm|reflec|^sig(?:ma)?(?:in|abs|r(?!e[stl]))"
)
# What tables hold beside the amplitudes, and is neither an error nor absorption.
_BYSTANDER = re.compile(
    r"[nlji]|n[or]|n(?:pts|points|data?|do?f)|points?|dof|id|idx|index|row|run|set|bin|year|date|"
    r"(?:chi|χ|num|ref|theta|θ|tan|cot|sin|cos|[kqp]\d?cot|xs|crosssec|sig(?:ma)?el).*"
)
_CURVES = ("fit", "theory", "calc", "model")  # or sources of error, if they are much smaller


def find_owners(table: Table, columns: list[Column], place: str) -> dict[int, int]:
    """For each column of errors, the column that it belongs to, if that is known."""
    owners: dict[int, int] = {}
    previous = None  # the nearest column that holds numbers
    for index, column in enumerate(columns):
        if column.error and column.kind == "error":
            owner = _owner(column.error, columns, owners.get(previous or 0, previous), previous)
            if owner is not None:
                owners[index] = owner
            elif _is_bare(column.error) and (previous is None or not columns[previous].is_error):
                raise ValueError(
                    f"{place}: it is not clear what {column.text!r} in column {index + 1} is the "
                    f"error of; {_RENAME}"
                )
        is_remark = column.kind in ("unknown", "skipped") and not _is_other_quantity(column)
        if not is_remark or any(_NUMERAL.match(str(cell)) for cell in table.cells(index)):
            previous = index
    return owners


def _owner(
    error: ErrorName, columns: list[Column], before: int | None, previous: int | None
) -> int | None:
    """`before` is the quantity that the `previous` column holds, or gives an error of."""
    dimension = error.dimension
    energy = next((k for k, column in enumerate(columns) if column.kind == "energy"), None)
    if (named := _named_owner(error.owner, columns, before)) is not None:
        return named
    meaning = parse_name(error.owner).kind
    initials = ("e", *(column.key[0] for column in columns if column.kind == "energy"))
    if meaning == "energy" and error.owner.startswith(initials):  # "dE", or "dT" beside "T_lab"
        return energy
    if meaning in ("energy", *AMPLITUDES) and not (error.side and len(error.owner) == 1):
        return None
    other = None if before is None else columns[before]
    if dimension in _ENERGIES and (other is None or other.kind in AMPLITUDES):
        return energy
    if other is not None and other.kind == "energy":
        if error.unit and error.unit.dimension != "angle":
            return before
    elif other is not None and (other.kind != "unknown" or other.unit or dimension != "angle"):
        return before
    amplitudes = [k for k, column in enumerate(columns) if column.kind in AMPLITUDES]
    is_sure = len(amplitudes) == 1 and (dimension == "angle" or previous is None)
    return amplitudes[0] if is_sure else None


def _is_bare(error: ErrorName) -> bool:
    """Whether the name says "error" and no more, so that only its place can tell whose it is."""
    return error.is_certain and not (error.owner or error.source or error.side)


def _named_owner(name: str, columns: list[Column], before: int | None) -> int | None:
    """The column that an error such as "d_eta", "sigma_S12" or "err_re" names."""
    if not name:
        return None
    meaning = parse_name(name)
    values = [(k, column) for k, column in enumerate(columns) if column.kind != "error"]
    candidates = [k for k, column in values if column.key == name]
    candidates += [k for k, column in values if column.key in (f"im{name}", f"{name}im")]
    if meaning.kind in AMPLITUDES:
        candidates += [k for k, column in values if replace(column, unit=None) == meaning]
        if meaning.l is not None and meaning.wave is None:
            candidates += [k for k, c in values if (c.kind, c.l) == (meaning.kind, meaning.l)]
    # "d_delta" may follow each of delta1 and delta2.
    if before is not None and meaning.kind in AMPLITUDES and columns[before].kind == meaning.kind:
        candidates.append(before)
    parts = [k for k, column in values if column.kind.lower() == name]
    candidates += [before] if before is not None and before in parts else parts[:1]
    return candidates[0] if candidates else None


def sources_of(
    owner: int, owners: dict[int, int], columns: list[Column], place: str
) -> dict[str, list[int]]:
    """The columns of a value's errors by their source: one for each, or its two sides."""
    # After two values in a row, "err1" and "err2" may be one error for each.
    follows_value = owner > 0 and columns[owner - 1].kind in AMPLITUDES
    sources: dict[str, dict[str, int]] = {}
    for index in (k for k in owners if owners[k] == owner):
        error, value = columns[index].error, columns[owner]
        assert error is not None
        source = error.source if KNOWN_SOURCE.match(error.source) or not follows_value else ""
        sides = sources.setdefault(source, {})
        fits = error.dimension in (None, "share") or (
            error.dimension in ("angle", "area") and value.unit
        )
        rival = columns[sides[error.side]].error if error.side in sides else None
        if fits and rival is None:
            sides[error.side] = index
        elif error.is_certain and not (rival and _may_repeat(rival, error)):
            raise ValueError(
                f"{place}: cannot take {columns[index].text!r} in column {index + 1} as an error "
                f"of {value.text!r}; {_RENAME}, with a unit that fits. Several errors of one "
                "value need names such as 'stat' and 'syst'"
            )
    return {
        source: [sides[""]] if "" in sides else list(sides.values())
        for source, sides in sources.items()
        if sides
    }


def _may_repeat(first: ErrorName, second: ErrorName) -> bool:
    """Whether the second is relative beside an absolute one, or surely that of the same value."""
    is_other_measure = (first.dimension == "share") != (second.dimension == "share")
    return is_other_measure or parse_name(second.owner).kind in AMPLITUDES


def doubts_on_unused(
    table: Table, columns: list[Column], owners: dict[int, int], used: Collection[int]
) -> list[str]:
    """A warning for each column of numbers that is left out, and may be an error or absorption."""
    has_modulus = any(columns[k].kind not in ("phase", "mixing", "error") for k in used)

    largest = np.abs(table.sizes(min(used))).max(initial=0)

    def may_matter(index: int) -> bool:
        column = columns[index]
        if index in used:
            return False
        if not (sizes := table.sizes(index)).any():
            return _is_illegible_error(table, columns, index, used)
        if column.kind == "skipped":  # by the user, or for want of an entry in their dict
            omitted = parse_name(column.text)
            before = [k for k in range(index) if not parse_name(columns[k].text).is_error]
            is_error = omitted.is_error and bool(before) and before[-1] in used
            return is_error or (omitted.kind == "absorption" and not has_modulus)
        if column.kind == "error":
            owner = columns[owners[index]] if index in owners else None
            if owner is None or owners[index] in used:
                return True
            is_unknown = owner.kind in ("unknown", "skipped") and not _is_other_quantity(owner)
            return is_unknown and not set(used) & set(owners)
        if column.kind == "absorption":
            return column.l is None
        if column.kind != "unknown":  # of another wave, or an energy, unless it has no unit
            return column.key in ("d", "e", "s", "w") and column.unit is None
        if _ABSORPTION.search(column.key):
            return not (has_modulus and column.key.startswith("sig"))
        counts_rows = np.all(np.diff(sizes) == 1) and sizes[0] in (0, 1) and not column.key
        has_one_sign = np.all(sizes >= 0) or np.all(sizes <= 0)
        is_curve = column.key in _CURVES and 2 * np.abs(sizes).max() > largest
        is_other = is_curve or _is_other_quantity(column) or _BYSTANDER.fullmatch(column.key)
        return bool(has_one_sign and not (is_other or (counts_rows and index < min(used))))

    return [
        f"the column {repr(column.text) if column.text else f'number {index + 1}'} "
        f"{'was not understood and ' if column.kind == 'unknown' else ''}is left out, though it "
        "may be an error or absorption; name it as in 'delta_error' or 'eta', or skip it with "
        "'-' in columns"
        for index, column in enumerate(columns[: table.width])
        if may_matter(index)
    ]


def _is_illegible_error(
    table: Table, columns: list[Column], index: int, used: Collection[int]
) -> bool:
    """Whether text such as "(63.5, 63.7)" or "(95% CL)" follows a value, and has no other name."""
    before = max((k for k in table.filled_columns if k < index), default=None)
    is_unnamed = columns[index].kind == "unknown" and not columns[index].text
    cells = (str(cell) for cell in table.cells(index) if not read_value(cell))
    return is_unnamed and before in used and any(map(_QUALIFIER.match, cells))


def _is_other_quantity(column: Column) -> bool:
    """Whether it has a unit that no error of an amplitude has."""
    units = [split_unit(column.text)[1], *(unit for _, unit in units_in_brackets(column.text))]
    known = [u for u in units if u and not (u.may_be_word and column.text.endswith(")"))]
    return any(unit.dimension not in ("angle", "share", "none") for unit in known)
