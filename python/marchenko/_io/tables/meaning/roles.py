"""Which parameter of S each named column holds, and which column holds its error."""

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from marchenko._io.tables.meaning.names import AMPLITUDES, Column, parse_name
from marchenko._physics.channels import Channels, wave_names
from marchenko._physics.particles import may_be_same_wave

_CHOOSE = "choose with columns=[...], where '-' skips a column"
# Leaving out a column with such a name would probably change the result.
_SUSPICIOUS = re.compile(r"^1?eta|^rho|^eps|err|^(?:re|im)[st]")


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
    errors: int | None = None


def assign_roles(
    columns: list[Column], channels: Channels, place: str, notes: list[str], doubts: list[str]
) -> list[Role]:
    roles: dict[int, Role] = {}
    taken: dict[Parameter, Column] = {}
    for index, column in enumerate(columns):
        parameter = _parameter(column, channels, place) if column.kind in AMPLITUDES else None
        if parameter is None:
            continue
        if parameter in taken:
            raise ValueError(
                f"{place}: {taken[parameter].text!r} and {column.text!r} both give {parameter}; "
                f"number them by channel (delta1, delta2), or {_CHOOSE}"
            )
        _check_unit(column, place)
        taken[parameter], roles[index] = column, Role(parameter, index)
    if not roles:
        waves = [name or l for l, name in zip(channels.l, wave_names(channels), strict=True)]
        raise ValueError(
            f"{place}: none of {[column.text for column in columns]} is an amplitude of channels "
            f"with l = {waves}; check l, or name one as in 'delta [deg]'"
        )

    for index, column in enumerate(columns):
        owner = _owner(index, columns, list(roles), place) if column.kind == "error" else None
        if owner is None:
            continue
        if roles[owner].errors is not None or not _units_agree(column, columns[owner]):
            raise ValueError(
                f"{place}: cannot take {column.text!r} in column {index + 1} as the one error of "
                f"{columns[owner].text!r}; put an absolute error right after its value, or name "
                "it as in 'delta_error [deg]'"
            )
        roles[owner] = replace(roles[owner], errors=index)

    used = set(roles) | {role.errors for role in roles.values()}
    unused = [
        column
        for index, column in enumerate(columns)
        if index not in used and column.kind not in ("skipped", "energy")
    ]
    if unused:
        notes.append(f"ignored the column(s) {', '.join(repr(column.text) for column in unused)}")
    doubts.extend(
        f"the column {column.text!r} was not understood and is left out; rename it if it matters"
        for column in unused
        if column.kind == "unknown" and _SUSPICIOUS.search(column.key)
    )
    return list(roles.values())


def _parameter(column: Column, channels: Channels, place: str) -> Parameter | None:
    """None for the column of another partial wave."""
    n, l = len(channels), channels.l
    if column.kind in ("eta", "1-eta^2"):
        is_own = column.l is None or _channel_named(column, channels) is not None
        return Parameter("eta") if is_own else None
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
    if column.kind not in ("phase", "mixing"):
        if column.unit is not None:
            raise ValueError(
                f"{place}: {column.text!r} has a unit, but must be a pure number; give the "
                "dimensionless amplitude, with S = 1 + 2iT"
            )
    elif column.unit is None or column.unit.dimension != "angle":
        name = "delta" if column.kind == "phase" else "epsilon"
        raise ValueError(
            f"{place}: {column.text!r} has no unit of angle; name it as in '{name} [deg]' or "
            f"'{name} [rad]', in the header or in columns=[...]"
        )


def _units_agree(error: Column, owner: Column) -> bool:
    if error.unit is None or error.unit.may_be_word:
        return True
    return owner.unit is not None and error.unit.dimension == "angle"


def _owner(index: int, columns: list[Column], used: list[int], place: str) -> int | None:
    """The column that an error belongs to, or None if that column is not used."""
    error = columns[index]
    if error.symbol:
        owner = _named_owner(index, columns)
        if owner is not None or parse_name(error.symbol).kind != "unknown":
            return owner if owner in used else None
    previous = columns[index - 1] if index else None
    is_angle = error.unit is not None and error.unit.dimension == "angle"
    if previous is not None and previous.kind == "error":
        return _owner(index - 1, columns, used, place)
    if previous is not None and previous.kind != "energy":
        if previous.kind != "unknown" or not is_angle or previous.unit is not None:
            return index - 1 if index - 1 in used else None
    elif error.unit is not None and not is_angle:
        return None  # of the energy
    amplitudes = [k for k, column in enumerate(columns) if column.kind in AMPLITUDES]
    if len(amplitudes) == 1 and (is_angle or previous is None):
        return amplitudes[0]
    raise ValueError(
        f"{place}: it is not clear what {error.text!r} in column {index + 1} is the error of; "
        "put it right after its value, or name it as in 'delta_error [deg]'"
    )


def _named_owner(index: int, columns: list[Column]) -> int | None:
    """The column that an error such as "d_eta" or "sigma_S12" names."""
    name = columns[index].symbol
    meaning = parse_name(name)
    candidates = [k for k, column in enumerate(columns) if column.key == name]
    candidates += [
        k for k, column in enumerate(columns) if column.key in (f"im{name}", f"{name}im")
    ]
    if meaning.kind in AMPLITUDES:
        candidates += [
            k for k, column in enumerate(columns) if replace(column, unit=None) == meaning
        ]
        # "d_delta" may follow each of delta1 and delta2.
        if index and columns[index - 1].kind == meaning.kind:
            candidates.append(index - 1)
    return candidates[0] if candidates else None
