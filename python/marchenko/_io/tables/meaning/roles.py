"""Which parameter of S each named column holds, and which columns hold its errors."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from marchenko._io.tables.meaning.names import AMPLITUDES, Column
from marchenko._io.tables.meaning.owners import doubts_on_unused, find_owners, sources_of
from marchenko._io.tables.text.rows import Table
from marchenko._physics.channels import Channels, wave_names
from marchenko._physics.particles import may_be_same_wave

_CHOOSE = "choose with columns=[...], where '-' skips a column"


class Parameter(NamedTuple):
    """δ_a, ε, η, or a part of S_ab; channels are counted from 0."""

    kind: Literal["delta", "epsilon", "eta", "Re", "Im"]
    a: int = 0
    b: int = 0

    def __str__(self) -> str:
        if self.kind in ("Re", "Im"):
            return f"{self.kind} S({self.a + 1},{self.b + 1})"
        return f"delta{self.a + 1}" if self.kind == "delta" else self.kind


@dataclass(frozen=True)
class Role:
    parameter: Parameter
    values: int  # the index of the column
    errors: dict[str, list[int]]  # those of its errors, by their source


def assign_roles(
    table: Table,
    columns: list[Column],
    channels: Channels,
    place: str,
    notes: list[str],
    doubts: list[str],
) -> list[Role]:
    taken: dict[Parameter, int] = {}
    # Re δ and Im δ give way to columns that say the same.
    for index, column in sorted(enumerate(columns), key=lambda pair: _is_part_of_phase(pair[1])):
        parameter = _parameter(column, channels, place) if column.kind in AMPLITUDES else None
        is_settled = parameter in taken or (
            column.kind == "absorption" and (Parameter("epsilon") in taken or not column.unit)
        )
        if parameter is None or (_is_part_of_phase(column) and is_settled):
            continue
        if parameter in taken:
            raise ValueError(
                f"{place}: {columns[taken[parameter]].text!r} and {column.text!r} both give "
                f"{parameter}; number them by channel (delta1, delta2), or {_CHOOSE}"
            )
        _check_unit(column, place)
        taken[parameter] = index
    if not taken:
        waves = [name or l for l, name in zip(channels.l, wave_names(channels), strict=True)]
        raise ValueError(
            f"{place}: none of {[column.text for column in columns]} is an amplitude of channels "
            f"with l = {waves}; check l, or name one as in 'delta [deg]'"
        )

    owners = find_owners(table, columns, place)
    roles = [Role(p, k, sources_of(k, owners, columns, place)) for p, k in taken.items()]
    used = {*taken.values(), *(k for r in roles for sides in r.errors.values() for k in sides)}
    unused = [
        column.text
        for index, column in enumerate(columns)
        if index not in used and column.text and column.kind not in ("skipped", "energy")
    ]
    if unused:
        notes.append(f"ignored the column(s) {', '.join(map(repr, unused))}")
    doubts.extend(doubts_on_unused(table, columns, owners, used))
    return roles


def _is_part_of_phase(column: Column) -> bool:
    return column.kind == "absorption" or (column.kind == "phase" and column.key.startswith("re"))


def _parameter(column: Column, channels: Channels, place: str) -> Parameter | None:
    """None for the column of another partial wave."""
    n, l = len(channels), channels.l
    if column.kind in ("eta", "1-eta^2"):
        is_own = column.l is None or _channel_named(column, channels) is not None
        return Parameter("eta") if is_own else None
    if column.kind == "absorption":
        is_first = column.indices in ((), (1,)) or column.indices == l[:1] == l
        is_own = is_first if column.l is None else _channel_named(column, channels) == 0
        return Parameter("eta") if is_own or column.indices == (0,) == l[:1] else None
    if column.kind == "mixing":
        if n > 1:
            # Between l = J − 1 and J + 1, the index of ε_J tells the pairs of waves apart.
            is_other = l[1] == l[0] + 2 and column.indices not in ((), (l[0] + 1,))
            return None if is_other else Parameter("epsilon")
    elif column.kind == "phase":
        index = column.indices[0] if column.indices else 1
        if index == 0 or column.l is not None:
            a = _channel_named(replace(column, l=0) if index == 0 else column, channels)
            return None if a is None else Parameter("delta", a)
        if index <= min(n, 2):
            return Parameter("delta", index - 1)
        if l == (index,):
            return Parameter("delta")
        if index <= n:
            raise ValueError(
                f"{place}: {column.text!r} is the phase of a third channel, but phases describe "
                "two at most; give the elements instead, as in 'Re S13' and 'Im S13'"
            )
    elif len(column.indices) == 2 and all(1 <= index <= n for index in column.indices):
        # S = 1 + 2iT, so the real part of T gives the imaginary part of S.
        is_real = (column.kind == "Re") == (column.symbol == "S")
        return Parameter("Re" if is_real else "Im", column.indices[0] - 1, column.indices[1] - 1)
    raise ValueError(
        f"{place}: {column.text!r} does not fit a system of {n} channel(s); add the channel, "
        f"rename the column (an elastic amplitude is 'Re T' and 'Im T'), or {_CHOOSE}"
    )


def _channel_named(column: Column, channels: Channels) -> int | None:
    """The first of the two leading channels that may be the column's wave."""
    for a, (l, wave) in enumerate(zip(channels.l[:2], wave_names(channels), strict=False)):
        if l == column.l and may_be_same_wave(wave, column.wave):
            return a
    return None


def _check_unit(column: Column, place: str) -> None:
    if column.kind not in ("phase", "mixing", "absorption"):
        if column.unit is not None:
            raise ValueError(
                f"{place}: {column.text!r} has a unit, but must be a pure number; give the "
                "dimensionless amplitude, with S = 1 + 2iT"
            )
    elif column.unit is None or column.unit.dimension != "angle":
        name = {"phase": "delta", "mixing": "epsilon"}.get(column.kind, "Im delta")
        raise ValueError(
            f"{place}: {column.text!r} has no unit of angle; name it as in '{name} [deg]' or "
            f"'{name} [rad]', in the header or in columns=[...]"
        )
