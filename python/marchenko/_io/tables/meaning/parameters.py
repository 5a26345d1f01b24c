"""One file's parameters of S as functions of q, in radians and pure numbers."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from marchenko._io.tables.meaning.columns import name_columns
from marchenko._io.tables.meaning.energies import energy_column, read_momenta
from marchenko._io.tables.meaning.error_budget import standard_error
from marchenko._io.tables.meaning.fitting import settled
from marchenko._io.tables.meaning.names import Column
from marchenko._io.tables.meaning.roles import Parameter, Role, assign_roles
from marchenko._io.tables.meaning.waves import own_wave_only
from marchenko._io.tables.spec import EnergyRange, TableSpec, is_in_columns
from marchenko._io.tables.text.memory import MASKED, table_of
from marchenko._io.tables.text.rows import Table
from marchenko._physics.channels import Channels, beam_index, with_projectile
from marchenko._physics.display import variable_of_column
from marchenko._physics.units import Unit
from marchenko._util.arrays import BoolArray, FloatArray

Convention = Literal["Stapp", "Blatt-Biedenharn"]

_CONVENTION_WORDS: dict[Convention, str] = {
    "Stapp": r"stapp|(?<![a-z])(?<!error )bar(?![a-z])",
    "Blatt-Biedenharn": r"blatt|biedenharn|eigen[ -]?phase|(?<![a-z])bb(?![a-z])",
}
# Five half turns: more than the phase of any wave with a few bound states or resonances.
_LARGEST_LIKELY_PHASE = 5 * np.pi
# How far rounding or noise may take η below 0, or 1 − η² above 1.
_ETA_SLACK = 1e-2
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class FileSeries:
    """Values and errors, both NaN where they are not given, for the rows of one file."""

    name: str
    places: tuple[str, ...]  # of the rows, as a message names them
    q: FloatArray
    values: dict[Parameter, FloatArray]
    errors: dict[Parameter, FloatArray]
    variable: str  # of its energies, as an `x`
    convention: Convention | None
    projectile: str | float | None
    notes: tuple[str, ...]
    doubts: tuple[str, ...]

    def locate(self, row: int) -> str:
        return f"{self.name}, {self.places[row]}"


def read_series(spec: TableSpec, channels: Channels) -> FileSeries:
    table = table_of(spec)
    notes, doubts = list(table.notes), list(table.doubts)
    columns, place = name_columns(table, spec.columns, doubts)
    table, columns = settled(table, columns, notes)
    table, columns = own_wave_only(table, columns, channels, notes)
    energy = energy_column(columns, place)
    if is_in_columns(spec.path):
        table = _unmasked(table, energy, notes)
    roles = assign_roles(table, columns, channels, place, notes, doubts)
    if spec.energy_range is not None:
        table = _within(table, energy, columns[energy], spec.energy_range, notes)
    projectile = _projectile(spec, columns[energy], channels, doubts)
    q = read_momenta(
        table, energy, columns[energy], channels, projectile, notes, _idle_rows(table, roles)
    )
    if match := re.search("mev|MEV", columns[energy].text):
        notes.append(f"took {match[0]!r} as MeV; the smaller unit is written meV")
    if others := [c.text for k, c in enumerate(columns) if c.kind == "energy" and k != energy]:
        notes.append(f"took the energy from {columns[energy].text!r}, and not from {others}")

    if any(reading.errors for reading in table.readings(energy)):
        notes.append(f"the errors of {columns[energy].text!r} are not used")

    values, errors = {}, {}
    for role in roles:
        value, error = _read_parameter(table, role, columns, notes, doubts)
        if np.any(orphans := np.isnan(q) & ~np.isnan(value)):
            raise ValueError(
                f"{table.locate(int(orphans.argmax()))}: {columns[energy].text!r} is blank; give "
                "the energy, or remove the row"
            )
        if np.isnan(value).all():
            notes.append(f"the column {columns[role.values].text!r} is empty")
        else:
            values[role.parameter], errors[role.parameter] = value, error
    if not values:
        raise ValueError(f"{place}: the columns of amplitudes are empty; check their order")

    # Beside the elements of S, phases add only their errors, and usually have fewer digits.
    phases = [parameter for parameter in values if parameter.kind not in ("Re", "Im")]
    if 0 < len(phases) < len(values) and all(np.isnan(errors[p]).all() for p in phases):
        notes.append("used the real and imaginary parts, and not the phases beside them")
        values = {p: value for p, value in values.items() if p not in phases}
    convention = _stated_convention(
        spec, table, doubts, is_coupled=len(channels) > 1 and bool(phases)
    )
    kept = np.flatnonzero(~np.isnan(q))
    label = Path(table.name).name
    return FileSeries(
        table.name,
        tuple(f"{table.counted} {table.lines[row]}" for row in kept),
        q[kept],
        {parameter: value[kept] for parameter, value in values.items()},
        {parameter: errors[parameter][kept] for parameter in values},
        variable_of_column(columns[energy].symbol, columns[energy].unit or Unit("none")),
        convention,
        projectile,
        tuple(f"{label}: {note}." for note in notes),
        tuple(f"{label}: {doubt}." for doubt in doubts),
    )


def _unmasked(table: Table, energy: int, notes: list[str]) -> Table:
    kept = [row[energy] != MASKED for row in table.rows]
    if not any(kept):
        raise ValueError(f"{table.name}: every energy is masked; check the mask")
    if not all(kept):
        notes.append(f"left out {kept.count(False)} row(s) whose energy is masked")
    return table.only(kept)


def _projectile(
    spec: TableSpec, energy: Column, channels: Channels, doubts: list[str]
) -> str | float | None:
    """The user's, or else the one in a name such as "E_p (lab)"."""
    if energy.beam is None or channels.masses is None:
        return spec.projectile
    try:
        named = beam_index(with_projectile(channels, energy.beam))
    except ValueError:
        doubts.append(f"{energy.text!r} names neither particle of channel 1; check the channels")
        return spec.projectile
    if spec.projectile is None:
        return energy.beam
    if named != beam_index(with_projectile(channels, spec.projectile)):
        doubts.append(f"{energy.text!r} names another beam than projectile={spec.projectile!r}")
    return spec.projectile


def _idle_rows(table: Table, roles: list[Role]) -> BoolArray:
    """Where every amplitude is blank or 0, or the 1 that a modulus has without scattering."""
    values = np.nan_to_num([table.numbers(role.values) for role in roles])
    may_be_one = [[role.parameter.kind in ("eta", "Re")] for role in roles]
    return np.asarray(((values == 0) | (may_be_one & (values == 1))).all(axis=0))


def _within(table: Table, index: int, column: Column, ends: EnergyRange, notes: list[str]) -> Table:
    values, (low, high) = table.numbers(index), ends
    outside = (values < (-np.inf if low is None else low)) | (
        values > (np.inf if high is None else high)
    )
    if np.all(outside | np.isnan(values)):
        raise ValueError(
            f"{table.name}: no row is within energy_range; give it in the unit of {column.text!r}, "
            f"which runs from {np.fmin.reduce(values):g} to {np.fmax.reduce(values):g}"
        )
    if outside.any():
        notes.append(f"left out {outside.sum()} row(s) with {column.text} outside {tuple(ends)}")
    return table.only(~outside)


def _read_parameter(
    table: Table, role: Role, columns: list[Column], notes: list[str], doubts: list[str]
) -> tuple[FloatArray, FloatArray]:
    column = columns[role.values]

    def refuse(bad: BoolArray, cause: str) -> None:
        if bad.any():
            raise ValueError(f"{table.locate(int(bad.argmax()))}: {column.text!r} {cause}")

    value, factor = table.numbers(role.values), column.unit.factor if column.unit else 1.0
    error = standard_error(table, columns, role.values, role.errors, notes, doubts)
    refuse(np.fmax(np.abs(value), error) > _LARGEST, "is too large; check the number")
    value, error = value * factor, error * factor

    if column.unit and np.sum(error > 1) > np.sum(error <= 1):
        doubts.append(
            f"most errors of {column.text!r} exceed a radian; check their unit, and skip "
            "a cross section with columns=[...]"
        )
    slack = np.fmax(_ETA_SLACK, 5 * error)
    if column.kind == "eta":
        refuse(value < -slack, "is negative; give η = |S|, from 0 to 1")
        return np.maximum(value, 0), error
    if column.kind == "1-eta^2":
        refuse(value > 1 + slack, "exceeds 1; give 1 − η² as a fraction, from 0 to 1")
        eta = np.sqrt(np.maximum(1 - value, 0))
        # The error of η is error / 2η, but stays finite as η vanishes.
        return eta, error / np.maximum(2 * eta, np.sqrt(error))
    if column.kind == "absorption":
        refuse(value < -slack, "is negative, which would create flux; η is exp(−2 Im δ)")
        notes.append(f"took {column.text!r} as absorption, with η = exp(−2 Im δ)")
        eta = np.exp(np.minimum(-2 * value, 1))
        return eta, 2 * eta * error
    if column.symbol == "T":
        diagonal = role.parameter.a == role.parameter.b
        return (2 * value if column.kind == "Re" else diagonal - 2 * value), 2 * error
    if column.unit and np.any(large := np.abs(value) > _LARGEST_LIKELY_PHASE):
        doubts.append(
            f"{column.text!r} reaches {value[large][0] / factor:g} on {table.counted} "
            f"{table.lines[large.argmax()]}, which is very large; check the number and the unit"
        )
    return value, error


def _stated_convention(
    spec: TableSpec, table: Table, doubts: list[str], *, is_coupled: bool
) -> Convention | None:
    """The convention that the user names, or else the one that the file does."""
    given = _conventions_in(spec.convention or "")
    if spec.convention is not None and len(given) != 1:
        raise ValueError(f"convention is {spec.convention!r}; give 'stapp' or 'blatt-biedenharn'")
    if not is_coupled:
        return None
    stated = _conventions_in(str(spec.columns)) or _conventions_in(table.preamble)
    if given and stated and given[0] not in stated:
        doubts.append(f"the file names the {stated[0]} convention, but {given[0]} was asked for")
    if not given and len(stated) > 1:
        raise ValueError(
            f"{table.name}: the text above the table mentions two conventions for coupled "
            "phases; give convention='stapp' or convention='blatt-biedenharn'"
        )
    return next(iter(given or stated), None)


def _conventions_in(text: str) -> list[Convention]:
    return [name for name, words in _CONVENTION_WORDS.items() if re.search(words, text.lower())]
