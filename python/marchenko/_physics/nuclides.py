"""Nuclides by name, with the atomic masses of the periodictable package (AME 2020)."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from marchenko._physics.units import unit, without_markup

ELECTRON_MASS = 0.51099895  # MeV, CODATA 2018
_NEARLY_PURE = 90  # per cent, as enriched targets often are

# The Z of ⁴⁰₂₀Ca, which would merge with A once the markup is gone.
_SUBSCRIPT = re.compile(r"(?:_\{?(\d+)\}?|([₀-₉]+))(?=.*[A-Za-z])")
# 40Ca, Ca-40, or EXFOR's 20-CA-40.
_NUCLIDE = re.compile(r"(?:(\d{1,3})-?)?([a-z]+)(?:-?(\d{1,3}))?")
_BRITISH = {"aluminium": "al", "caesium": "cs", "sulphur": "s"}


@dataclass(frozen=True)
class Nuclide:
    symbol: str
    Z: int
    A: int

    def __str__(self) -> str:
        return f"{self.A}{self.symbol}"

    @property
    def is_listed(self) -> bool:
        return self.A in self._element.isotopes

    @property
    def atomic_mass(self) -> float:
        """Of the neutral atom, in MeV."""
        return float(self._element[self.A].mass) * unit("u")

    @property
    def nuclear_mass(self) -> float:
        """In MeV. The electrons' binding is that of Lunney, Pearson and Thibault, RMP 75, 1021."""
        binding = (14.4381 * self.Z**2.39 + 1.55468e-6 * self.Z**5.35) * unit("eV")
        return float(self.atomic_mass - self.Z * ELECTRON_MASS + binding)

    @property
    def spin(self) -> float | None:
        """None if it is not known. The package has it for the nuclides found in nature."""
        if self.Z % 2 == 0 and self.A % 2 == 0:
            return 0.0
        isotope = self._element[self.A]
        _ = isotope.neutron  # This loads the table that holds the spins.
        listed = getattr(isotope, "nuclear_spin", None)
        spin = abs(Fraction(listed)) if listed else None
        # The table gives 199Hg a spin of 0, which no odd number of nucleons can have.
        return float(spin) if spin is not None and 2 * spin % 2 == self.A % 2 else None

    @property
    def _element(self) -> Any:
        return _element_table()[self.symbol.lower()]


def parse_nuclide(name: str) -> Nuclide | None:
    """What `name` spells, in any letter case, whether or not such a nuclide exists."""
    below = _SUBSCRIPT.search(name)
    spelled = re.sub(r"[\s_]", "", without_markup(_SUBSCRIPT.sub("", name, count=1))).lower()
    match = _NUCLIDE.fullmatch(spelled)
    if not (match and (match[1] or match[3])):
        return None
    element = _element_table().get(_BRITISH.get(match[2], match[2]))
    stated = without_markup(below[1] or below[2]) if below else match[3] and match[1]
    if element is None or (stated and int(stated) != element.number):
        return None
    return Nuclide(element.symbol, element.number, int(match[3] or match[1]))


def main_isotope(symbol: str) -> Nuclide | None:
    """The nuclide that makes up nearly all of a natural element, if one does."""
    element: Any = _element_table().get(symbol.lower())
    found = (own for own in element or () if (own.abundance or 0) >= _NEARLY_PURE)
    return next((Nuclide(element.symbol, element.number, own.isotope) for own in found), None)


@cache
def _element_table() -> dict[str, Any]:
    import periodictable

    return {
        word.lower(): element
        for element in periodictable.elements
        for word in (element.symbol, element.name)
        if element.number
    }
