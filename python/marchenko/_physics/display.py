"""The energy variable and the units in which a result is shown: by default the user's own."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from marchenko._physics.channels import Channels, momentum_squared_at
from marchenko._physics.observables import energy_variable, split_variable
from marchenko._physics.units import Unit, find_unit, unit_of
from marchenko._util.arrays import FloatArray
from marchenko._util.rounding import measured

_ATOMIC_MOMENTUM = 1e-2  # fm⁻¹. Data that end below it resolve nothing as small as a nucleus.
_ENERGY_UNITS = ("MeV", "GeV", "keV", "eV", "meV", "μeV", "K", "mK", "μK", "cm^-1", "hartree", "Ry")
_MOMENTUM_UNITS = ("fm^-1", "MeV/c", "GeV/c", "keV/c", "Å^-1", "bohr^-1", "nm^-1")
# Those of a table's variables that no plot has, and what is shown for them.
_STAND_INS = {"T_cm": "E_cm", "s": "W", "E_lab": "T_lab", "E_lab_total": "T_lab"}
_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]\d+)?"
_QUANTITY = re.compile(
    rf"(?P<q>\bq = )?(?<![\w.])(?P<first>{_NUMBER})(?:(?P<joint> and | to )(?P<last>{_NUMBER}))?"
    r" fm(?P<inverse>⁻¹)?(?![\w⁻^/])"
)
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Display:
    channels: Channels
    x: str  # as `energy_variable` takes it
    unit: str  # of V
    length_unit: str
    energy_unit: str  # of poles; without masses that of q²

    def energy(self, value: float, sigma: float = 0.0) -> str:
        if np.isnan(value):
            return "unknown"
        size = self.energy_size
        return f"{measured(value / size, sigma / size)} {printed_unit(self.energy_unit)}"

    @property
    def energy_size(self) -> float:
        return unit_of(self.energy_unit, "energy", "energy", "level", "curvature")

    @property
    def length_size(self) -> float:
        return unit_of(self.length_unit, "length", "length")

    @property
    def symbol(self) -> str:
        return split_variable(self.x)[0]

    @property
    def x_unit(self) -> str:
        usual = {"q": "fm^-1", "p_lab": "MeV/c"}.get(self.symbol, "MeV")
        return printed_unit(_stated_unit(self.x) or usual)

    def span(self, q: tuple[float, float]) -> str:
        """These momenta in the energy variable."""
        low, high = energy_variable(self.channels, np.array(q), self.x)
        return f"{self.symbol} = {low:.4g} to {high:.4g} {self.x_unit}"

    def position(self, energy: float, sigma: float) -> str:
        """An energy above the threshold in the energy variable. It needs masses."""
        q = np.sqrt(momentum_squared_at(self.channels, [energy, energy + sigma]))
        value, higher = energy_variable(self.channels, q, self.x)
        return f"{self.symbol} = {measured(value, higher - value)} {self.x_unit}"

    def glossed(self, sentence: str) -> str:
        """With its momenta and lengths also in the user's terms, where those differ."""

        def gloss(match: re.Match[str]) -> str:
            values = np.array([float(own) for own in match.group("first", "last") if own])
            if match["q"] and match["inverse"] and self.symbol != "q":
                values, unit = energy_variable(self.channels, values, self.x), self.x_unit
                name, digits = f"{self.symbol} = ", 4 if self.symbol == "W" else 3
            elif not (match["q"] or match["inverse"]) and self.length_size != 1:
                values, unit, name, digits = values / self.length_size, self.length_unit, "", 3
            else:
                return match[0]
            numbers = (f"{float(f'{value:.{digits}g}'):g}" for value in values)
            return f"{match[0]} ({name}{(match['joint'] or '').join(numbers)} {unit})"

        return _QUANTITY.sub(gloss, sentence)


def display_for(
    channels: Channels,
    q_max: float,
    x: str | None = None,
    unit: str | None = None,
    length_unit: str | None = None,
) -> Display:
    """What is not given follows the table that was read, and the size of the system."""
    x = x or channels._variable
    if channels.masses is None:
        return Display(channels, x, unit or "fm^-2", length_unit or "fm", "fm^-2")
    is_atomic = q_max < _ATOMIC_MOMENTUM
    energy = next(filter(_is_energy, (unit, _stated_unit(x))), None)
    energy = energy or ("meV" if is_atomic else "MeV")
    usual = (energy, "Å") if is_atomic else ("MeV", "fm")
    return Display(channels, x, unit or usual[0], length_unit or usual[1], energy)


def variable_of_column(symbol: str, unit: Unit) -> str:
    """The `x` that stands for a table's column of energies."""
    factor = np.sqrt(unit.factor) if symbol == "s" else unit.factor
    symbol = _STAND_INS.get(symbol, symbol)
    for name in _MOMENTUM_UNITS if symbol in ("q", "p_lab") else _ENERGY_UNITS:
        if (own := find_unit(name, expected=True)) and abs(own.factor / factor - 1) < 1e-9:
            return f"{symbol} [{name}]"
    return symbol


def in_unit(channels: Channels, potential: ArrayLike, unit: str) -> FloatArray:
    """Values in fm⁻² converted to `unit`."""
    size, found = unit_of(unit, "a potential", "curvature", "energy", "level"), find_unit(unit)
    if found is not None and found.dimension == "curvature":
        return np.asarray(np.divide(potential, size), dtype=float)
    return np.asarray(channels.to_mev(potential) / size)


def printed_unit(name: str, power: int = 1) -> str:
    """fm⁻¹ for fm^-1, and fm⁵ for fm to the power 5."""
    written = name if power == 1 else f"{name}^{power}"
    return re.sub(r"\^(-?\d+)$", lambda match: match[1].translate(_RAISED), written)


def _stated_unit(x: str) -> str:
    return x.removesuffix("]").partition(" [")[2]


def _is_energy(name: str | None) -> bool:
    found = find_unit(name or "", expected=True)
    return found is not None and found.dimension in ("energy", "level")
