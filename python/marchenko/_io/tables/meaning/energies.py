"""From a column of energies or momenta to the first channel's q."""

from collections.abc import Sequence

import numpy as np

from marchenko._core import HBARC
from marchenko._io.tables.meaning.names import Column, parse_name
from marchenko._io.tables.text.rows import Table
from marchenko._physics.channels import (
    Channels,
    beam_and_target,
    momentum_squared_at,
    require_masses,
    with_projectile,
)
from marchenko._util.arrays import BoolArray, FloatArray

# If a table has several variables, the first of these is used.
_VARIABLES = ("q", "p_lab", "T_lab", "W", "s", "T_cm", "E_lab_total", "E_cm", "E_lab")
# A total energy this close below the threshold, in proportion, is the threshold after rounding.
_THRESHOLD_ROUNDING = 1e-5
# Far above any energy at which a potential makes sense, and far below overflow.
_LARGEST = 1e30


def energy_column(columns: list[Column], place: str) -> int:
    """The index of the column to take the energy from."""
    energies = [k for k, column in enumerate(columns) if column.kind == "energy"]
    if not energies:
        raise ValueError(f"{place}: no column is an energy; name one, as in 'T_lab [MeV]'")
    usable = [k for k in energies if _complaint(columns[k]) is None]
    if not usable:
        column = max((columns[k] for k in energies), key=lambda column: bool(column.symbol))
        raise ValueError(
            f"{place}: {column.text!r} {_complaint(column)}. Write that in the header, or give it "
            "in columns=[...]"
        )
    best = min(usable, key=lambda k: _VARIABLES.index(columns[k].symbol))
    if sum(columns[k] == columns[best] for k in usable) > 1:
        raise ValueError(
            f"{place}: {columns[best].text!r} appears twice, as if tables stood side by side; "
            "choose one with columns=[...], where '-' skips a column"
        )
    return best


def energy_variable_named(text: str) -> Column:
    """An energy variable with its unit, named outside any table."""
    column = parse_name(text[:200])
    if column.kind != "energy" or _complaint(column):
        raise ValueError(
            f"variable is {column.text!r}; give q, p_lab, T_lab, E_cm, W or s with its unit, "
            'as in "T_lab [MeV]" or "q [fm^-1]"'
        )
    return column


class _BareColumn(Table):
    """Values that stand on no lines of a file."""

    def locate(self, row: int) -> str:
        return self.name


def grid_momenta(
    values: FloatArray,
    column: Column,
    channels: Channels,
    projectile: str | float | None,
    place: str,
) -> FloatArray:
    """q for values of an energy variable. Errors name `place`."""
    table = _BareColumn(place, (), tuple((value,) for value in values.tolist()), 1, (), (), "", ())
    return read_momenta(table, 0, column, channels, projectile, [])


def _complaint(column: Column) -> str | None:
    if not column.symbol:
        return (
            "is ambiguous, as it does not say which energy variable it is; name the variable and "
            "its unit, as in 'T_lab [MeV]', 'p_lab [MeV/c]', 'E_cm [MeV]', 'W [GeV]' or 'q [fm^-1]'"
        )
    dimensions, example = {
        "q": (("momentum", "energy"), "fm^-1"),
        "p_lab": (("momentum", "energy"), "MeV/c"),
        "s": (("energy squared",), "GeV^2"),
    }.get(column.symbol, (("energy", "level"), "MeV"))
    if column.unit is not None and column.unit.dimension in dimensions:
        return None
    cause = "has no unit" if column.unit is None else "has a unit that is unknown or does not fit"
    return f"{cause}; name it as in '{column.symbol} [{example}]'"


def read_momenta(
    table: Table,
    index: int,
    column: Column,
    channels: Channels,
    projectile: str | float | None,
    notes: list[str],
    idle: BoolArray | None = None,
) -> FloatArray:
    """q in fm⁻¹ for each row, NaN where the cell is blank.

    `idle` rows show no scattering, and may pad the table below the threshold. They get q = 0.
    """
    assert column.unit is not None
    written, variable = table.numbers(index), column.symbol

    def refuse(bad: BoolArray, cause: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            raise ValueError(f"{table.locate(row)}: {column.text} = {written[row]:g} {cause}")

    def refuse_below(below: BoolArray, cause: str) -> None:
        padding = below & (False if idle is None or below.all() else idle)
        refuse(below & ~padding, f"{cause}, or leave the row out with energy_range")
        if padding.any():
            notes.append(f"dropped {padding.sum()} row(s) of zeros below the threshold")

    refuse_below(written < 0, "is negative; give energies above the first threshold")
    written = np.maximum(written, 0)
    refuse(written > _LARGEST, "is too large; check the number")
    if variable == "q":
        return written * (column.unit.factor / HBARC)
    values = written * column.unit.factor
    require_masses(channels, f"{table.name}: the column {column.text!r}")
    beam, target = beam_and_target(_with_beam(channels, projectile, table.name))
    rest = beam if "lab" in variable else beam + target

    if variable in ("E_lab", "E_cm"):
        if np.all(np.isnan(values) | (values >= rest * (1 - _THRESHOLD_ROUNDING))):
            kinetic, total = ("T_lab", "E_lab_total") if variable == "E_lab" else ("T_cm", "W")
            raise ValueError(
                f"{table.locate(0)}: {column.text!r} is ambiguous, as every value exceeds the rest "
                f"mass of {rest:g} MeV; name the column {kinetic} if it is a kinetic energy, or "
                f"{total} if it includes the mass"
            )
        notes.append(f"{variable} was read as a kinetic energy, without rest mass")
    if variable in ("W", "s", "E_lab_total"):
        values = (np.sqrt(values) if variable == "s" else values) - rest
        refuse_below(
            values < -_THRESHOLD_ROUNDING * rest,
            f"lies below the threshold, at a rest mass of {rest:g} MeV; check the unit and the "
            "masses",
        )
        values = np.where(values < 1e-14 * rest, 0, values)
    if "lab" not in variable:
        return np.sqrt(momentum_squared_at(channels, values))
    is_relativistic = channels.kinematics == "relativistic"
    return _from_lab(values, variable == "p_lab", beam, target, is_relativistic) / HBARC


def _from_lab(
    values: FloatArray, is_momentum: bool, beam: float, target: float, is_relativistic: bool
) -> FloatArray:
    """q = p_lab m_target / W in MeV/c, from p_lab or T_lab. Without relativity W is the mass."""
    if not is_relativistic:
        momentum = values if is_momentum else np.sqrt(2 * beam * values)
        return momentum * target / (beam + target)
    momentum = values if is_momentum else np.sqrt(values * (values + 2 * beam))
    s = beam**2 + target**2 + 2 * target * np.hypot(momentum, beam)
    return np.asarray(momentum * target / np.sqrt(s))


def _with_beam(channels: Channels, projectile: str | float | None, name: str) -> Channels:
    try:
        return with_projectile(channels, projectile)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def with_beam_of(
    channels: Channels,
    projectiles: Sequence[str | float | None],
    notes: list[str],
    doubts: list[str],
) -> Channels:
    """The channels for the output of tables that were read with these projectiles."""
    if channels.masses is None:
        return channels
    try:
        each = [with_projectile(channels, projectile) for projectile in projectiles]
    except ValueError as error:  # Only a table of q gets this far, and it needs no beam.
        doubts.append(f"{error}. It was ignored.")
        return channels
    first = next((own for own in each if own is not channels), channels)
    if any(own.projectile != first.projectile for own in each):
        notes.append("The tables differ in their projectile. The output has the first one named.")
    return first
