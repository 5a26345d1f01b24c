"""Reading a table of V(r), ours or a user's, and interpolating it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from marchenko._core import MAX_ARRAY_ELEMENTS, VERSION as PACKAGE_VERSION
from marchenko._io.output_tables import POTENTIAL_FORMAT, TABLE_VERSION
from marchenko._io.tables.meaning.names import parse_name
from marchenko._io.tables.spec import TableSpec
from marchenko._io.tables.text.joining import joined
from marchenko._io.tables.text.notation import is_number
from marchenko._io.tables.text.rows import Table, read_rows
from marchenko._io.tables.unit_suffix import split_unit
from marchenko._physics.channels import Channels, require_masses
from marchenko._physics.observables import elements
from marchenko._physics.potential import Potential, from_node_values, panel_nodes
from marchenko._physics.units import Unit, find_unit, without_markup
from marchenko._util.arrays import FloatArray

_EXAMPLE = 'columns = ["r [fm]", "V11 [MeV]", "V12 [MeV]", "V22 [MeV]"]'
_RADIUS = re.compile(r"(?:r|radius)(?:in|/)?(fm)?")
_ELEMENT = re.compile(
    r"(?:v|u|potential)[\s_(\[]*(?:(\d+)[\s_,]+(\d+)|(\d)(\d)|(\d))?(.*)", re.IGNORECASE
)
_SKIPPED = re.compile(r"-?|(?:sigma|err|unc).*|(?:d|δ|delta)[vu].*")
_SYMMETRY = 1e-6  # of the largest |V|: V₁₂ and V₂₁ may differ in the last printed digit
_LARGEST = 1e50  # beyond any physics, and such that a spline cannot overflow
_NEGLIGIBLE_GAP = 1e-3  # of the range; so close to the origin, the wave function has no weight
# A table is too coarse if leaving out every other row moves S by more than this. A cubic spline
# then errs by about 1/16 of it, and 1e-4 in S is the last digit of a published phase.
_COARSE_TABLE = 2e-3


class _Element(NamedTuple):
    a: int
    b: int
    factor: float  # to fm⁻²
    unit: Unit


@dataclass(frozen=True, eq=False)
class PotentialTable:
    """Rows in order of r. A radius that is given twice marks a jump of V."""

    r: FloatArray  # (m,)
    V: FloatArray  # (m, n, n), fm⁻²
    notes: list[str]
    doubts: list[str]

    def interpolated(self, *, thinned: bool = False) -> Potential:
        """Cubic splines between the jumps; `thinned` leaves out every other row, as a check."""
        edges, values = [np.zeros(1)], []
        for rows in np.split(np.arange(self.r.size), np.flatnonzero(np.diff(self.r) == 0) + 1):
            kept = np.union1d(rows[::2], rows[-1]) if thinned else rows
            r, spline = self.r[kept], scipy.interpolate.CubicSpline(self.r[kept], self.V[kept])
            knots = np.union1d(r, edges[-1][-1])
            nodes = panel_nodes(knots, 4)
            edges.append(knots[1:])
            values.append(spline(nodes if _reaches_origin(self.r) else np.maximum(nodes, r[0])))
        return from_node_values(np.concatenate(edges), np.concatenate(values))


class RadialTable(NamedTuple):
    table: Table
    r: FloatArray  # fm, in the order of the file
    named: dict[int, str]  # the other columns, without those to skip
    notes: list[str]
    doubts: list[str]


def read_potential_table(spec: TableSpec, channels: Channels) -> PotentialTable:
    table, r, named, notes, doubts = read_radial_table(spec, POTENTIAL_FORMAT, _EXAMPLE)
    columns = {k: _element(name, table.name, channels) for k, name in named.items()}
    units = (columns[k].unit if k in columns else unit for k, unit in enumerate(table.units))
    table = replace(table, units=tuple(units))
    return radial_rows(table, r, _matrices(table, columns, channels, notes), notes, doubts)


def read_radial_table(spec: TableSpec, own_format: str, example: str) -> RadialTable:
    """`own_format` is what the first line says if we wrote it. `example` names its columns."""
    table = read_rows(spec.path, sheet=spec.sheet, encoding=spec.encoding, columns=spec.columns)
    notes, doubts = list(table.notes), [*table.doubts, *_check_own_header(table, own_format)]
    table, names = _column_names(table, spec.columns, example)
    radii = [k for k, name in enumerate(names) if _is_radius(name)]
    length = _radius_unit(names[radii[0]]) if len(radii) == 1 else None
    if length is None:
        raise ValueError(f"{table.name}: name one column 'r [fm]', in the header or as {example}")
    named = {
        k: name for k, name in enumerate(names) if k != radii[0] and not _is_skipped(table, k, name)
    }
    units = (Unit("length", length) if k == radii[0] else None for k in range(len(names)))
    table = replace(table, units=tuple(units))
    r = length * filled_column(table, radii[0])
    if r.min() < 0:
        raise ValueError(f"{table.locate(int(r.argmin()))}: r is negative; give radii from 0 up")
    return RadialTable(table, r, named, notes, doubts)


def radial_rows(
    table: Table, r: FloatArray, V: FloatArray, notes: list[str], doubts: list[str]
) -> PotentialTable:
    order = _row_order(table, r, V)
    r, V = r[order], V[order]
    steps = np.diff(r)
    if max(r[-1], np.abs(V).max()) > _LARGEST or steps[steps > 0].min() < 1 / _LARGEST:
        raise ValueError(f"{table.name}: r or V is far too large or small; check their units")
    if not _reaches_origin(r):
        (doubts if r[0] > _NEGLIGIBLE_GAP * r[-1] else notes).append(
            f"the table starts at r = {r[0]:g} fm, and V is taken as constant inside that; "
            "add rows down to r = 0 if it is not"
        )
    return PotentialTable(r, V, notes, doubts)


def require_within_table(problem: Path, r_max: float | None, table: PotentialTable) -> float:
    """The r_max that a problem file gives, or else the end of its table."""
    end = float(table.r[-1])
    if r_max and r_max > end * (1 + 1e-12):
        raise ValueError(
            f"{problem}, [potential]: r_max is {r_max:g} fm, but the table ends at {end:g} fm; "
            "extend the table, or leave r_max out"
        )
    return r_max or end


def coarse_table_doubts(change: float) -> list[str]:
    """`change` is that of S when the table is thinned."""
    return [
        f"the table may be too coarse: without every other row, S changes by {change:.1e}. "
        "Use smaller steps, and mark a jump of V by giving its radius twice"
    ] * (change > _COARSE_TABLE)


def _reaches_origin(r: FloatArray) -> bool:
    """Whether r = 0 is within about one step, which a spline can be trusted to extrapolate."""
    return bool(r[0] <= 1.5 * (r[1] - r[0]))


def _check_own_header(table: Table, own_format: str) -> list[str]:
    version = re.search(rf"{own_format}, format version (\d{{1,9}})", table.preamble)
    if version and int(version[1]) > TABLE_VERSION:
        raise ValueError(
            f"{table.name} has format version {version[1]}, and marchenko {PACKAGE_VERSION} reads "
            f"up to version {TABLE_VERSION}; upgrade to a newer marchenko"
        )
    count = re.search(r"header lines, then (\d{1,9}) rows", table.preamble)
    if count and int(count[1]) > len(table.rows):
        return [f"{table.name} has {len(table.rows)} of its {count[1]} rows; was it cut short?"]
    return []


def _squeezed(name: str) -> str:
    return re.sub(r"\(r\)|[\s\[\]()_,]", "", without_markup(name).lower())


def _is_radius(name: str) -> bool:
    return bool(_RADIUS.fullmatch(_squeezed(split_unit(name)[0])))


def _radius_unit(name: str) -> float | None:
    unit = split_unit(name)[1]
    if unit is None:
        return 1.0 if _squeezed(name).endswith("fm") else None
    return unit.factor if unit.dimension == "length" else None


def _column_names(table: Table, given: object, example: str) -> tuple[Table, Sequence[str]]:
    """The names, and the table that they fit: as it is, or with "-3.2 (1)" as one column."""
    whole = replace(
        table, rows=tuple(tuple(joined(row, group) for group in table.groups) for row in table.rows)
    )
    if given is None:
        for form, heading in product((table, whole), table.headings):
            is_header = any(map(_is_radius, heading.names))
            if is_header and form.width <= len(heading.names) <= max(form.width, table.full_width):
                return form, heading.names
        raise ValueError(
            f"{table.name}: no header names the {table.width} columns and their units; add one, "
            f"or put a line such as {example} under [potential]"
        )
    if not isinstance(given, list) or len(given) not in (table.width, whole.width):
        raise ValueError(
            f"{table.name} has {table.width} columns; list a name for each, as in {example}, "
            'with "-" to skip one'
        )
    return table if len(given) == table.width else whole, given


def _is_skipped(table: Table, column: int, name: str) -> bool:
    """Errors are of no use here, nor are remarks: a column that has no number and is not V."""
    if _SKIPPED.fullmatch(_squeezed(name)) or (parse_name(name).is_error and not _is_element(name)):
        return True
    has_numbers = column < table.width and any(is_number(row[column]) for row in table.rows)
    return not has_numbers and not _ELEMENT.fullmatch(without_markup(name).lower())


def _is_element(name: str) -> bool:
    """ "V+ [MeV]" is no error, though its sign may mark the side of one."""
    error = parse_name(name).error
    return bool(error and error.side and not error.is_certain and _ELEMENT.fullmatch(name))


def _element(name: str, source: str, channels: Channels) -> _Element:
    n = len(channels)
    match = _ELEMENT.fullmatch(re.sub(r"(?i)\(r\)", "", without_markup(name)))
    if match is None:
        raise ValueError(
            f"{source}: the column {name!r} is not an element of V; rename it, or skip it "
            f'with "-" in a list such as {_EXAMPLE}'
        )
    unit = find_unit(re.sub(r"^[\s\])_,]*(?:/|in(?!v))|,", "", match[6]), expected=True)
    if unit is None or unit.dimension not in ("energy", "level", "curvature"):
        raise ValueError(
            f"{source}: the column {name!r} has no known unit; name it as in 'V11 [MeV]' or "
            f"'V11 [fm^-2]', in the header or as {_EXAMPLE}"
        )
    indices = [int(index) for index in match.groups()[:5] if index] or ([1] if n == 1 else [])
    if not indices or not all(1 <= index <= n for index in indices):
        raise ValueError(
            f"{source}: the column {name!r} does not fit {n} channel(s); number the elements "
            "from V11, or correct [channels]"
        )
    a, b = indices[0] - 1, indices[-1] - 1
    if unit.dimension == "curvature":
        return _Element(a, b, unit.factor, unit)
    require_masses(channels, f"{source}: the column {name!r}")
    return _Element(a, b, unit.factor / channels.to_mev(1.0)[a, b], unit)


def filled_column(table: Table, column: int) -> FloatArray:
    values = table.numbers(column)
    if (blank := np.isnan(values)).any():
        raise ValueError(
            f"{table.locate(int(blank.argmax()))}: column {column + 1} is blank; fill it in, or "
            "remove the row"
        )
    return values


def _matrices(
    table: Table, columns: dict[int, _Element], channels: Channels, notes: list[str]
) -> FloatArray:
    n, given = len(channels), {(a, b) for a, b, *_ in columns.values()}
    if len(given) < len(columns):
        raise ValueError(f'{table.name}: two columns give one element; skip one with "-"')
    absent = [(a == b, f"V{name}") for a, b, name in elements(n) if not {(a, b), (b, a)} & given]
    if diagonal := [name for is_diagonal, name in absent if is_diagonal]:
        raise ValueError(f"{table.name}: no column gives {diagonal[0]}; add it, even if it is zero")
    if absent:
        notes.append(f"taken as zero, for want of a column: {', '.join(x for _, x in absent)}")
    if 4 * len(table.rows) * n**2 > MAX_ARRAY_ELEMENTS:
        raise ValueError(f"{table.name} has too many rows for {n} channels; use a coarser grid")
    V = np.zeros((len(table.rows), n, n))
    for column, (a, b, factor, _) in columns.items():
        V[:, a, b] = factor * filled_column(table, column)
        if (b, a) not in given:
            V[:, b, a] = V[:, a, b]
    asymmetry = np.abs(V - V.swapaxes(1, 2)).max(axis=(1, 2))
    if asymmetry.max() > _SYMMETRY * np.abs(V).max():
        raise ValueError(
            f"{table.locate(int(asymmetry.argmax()))}: V is not symmetric; correct it, or give "
            "the upper triangle alone"
        )
    return np.asarray((V + V.swapaxes(1, 2)) / 2)


def _row_order(table: Table, r: FloatArray, V: FloatArray) -> list[int]:
    """The rows by rising r, without mere repeats. Only a sorted file can mark a jump."""
    rising, falling = np.all(np.diff(r) >= 0), np.all(np.diff(r) <= 0)
    rows = np.arange(r.size)[::-1] if falling else np.argsort(r, kind="stable")
    kept = [int(rows[0])]
    for row in rows[1:].tolist():
        if r[row] == r[kept[-1]]:
            if np.array_equal(V[row], V[kept[-1]]):
                continue
            if r[row] == r.max():  # the jump to zero at the end, which is made anyway
                break
            if not (rising or falling) or len(kept) == 1 or r[kept[-2]] == r[row]:
                raise ValueError(
                    f"{table.locate(row)}: r = {r[row]:g} comes again with another V; remove the "
                    "row. To mark a jump, sort the rows and give its radius exactly twice"
                )
        kept.append(row)
    if len(kept) < 2:
        raise ValueError(f"{table.name} has one radius only; give V on a grid of radii")
    return kept
