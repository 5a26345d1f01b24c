"""Reading a table of an optical potential, ours or a user's."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from marchenko._io.optical_files import OPTICAL_FORMAT
from marchenko._io.tables.potential_table import (
    PotentialTable,
    filled_column,
    radial_rows,
    read_radial_table,
)
from marchenko._io.tables.spec import TableSpec
from marchenko._io.tables.text.rows import Table
from marchenko._io.tables.unit_suffix import split_unit
from marchenko._physics.optical_potential import TERMS, OpticalPotential
from marchenko._physics.potential import Potential
from marchenko._physics.units import Unit
from marchenko._util.arrays import ComplexArray, FloatArray

_EXAMPLE = 'columns = ["r [fm]", "Re central [MeV]", "Im central [MeV]"]'
# V and W are the real and the imaginary part, with their signs.
_TERM_NAME = re.compile(
    r"(?:(?P<real>re(?:al)?[uv]?|[uv])|(?P<imaginary>im(?:ag)?[uv]?|w))?"
    r"(?:(?P<central>central|c)|(?P<spin_orbit>spinorbit|so|ls)|(?P<parity>parity)|(?P<slope>slope))?"
)
_REFERENCE = re.compile(r"T_ref = (-?[\d.]+(?:e[-+]?\d+)?) MeV")


@dataclass(frozen=True, eq=False)
class OpticalTable:
    rows: PotentialTable  # Its V holds the real and the imaginary part of each term, (m, terms, 2).
    terms: tuple[str, ...]
    T_ref: float | None

    def potential(self, *, thinned: bool = False) -> OpticalPotential:
        r, functions = self.rows.r, {}
        for index, name in enumerate(self.terms):
            parts = (replace(self.rows, V=self.rows.V[:, index, k, None, None]) for k in (0, 1))
            real, imaginary = (part.interpolated(thinned=thinned) for part in parts)
            functions[name] = partial(_complex_sum, real, imaginary)
        return OpticalPotential(
            functions["central"],
            functions.get("spin_orbit"),
            functions.get("parity"),
            float(r[-1]),
            slope=functions.get("slope"),
            T_ref=self.T_ref or 0.0,
            _breaks=tuple(r[1:][np.diff(r) == 0]),
        )


def read_optical_table(spec: TableSpec) -> OpticalTable:
    table, r, named, notes, doubts = read_radial_table(spec, OPTICAL_FORMAT, _EXAMPLE)
    meanings = {index: _term_and_part(name, table) for index, name in named.items()}
    given = [meaning[:2] for meaning in meanings.values()]
    terms = tuple(name for name in TERMS if any(own == name for own, _ in given))
    if "central" not in terms or len(set(given)) < len(given):
        raise ValueError(
            f"{table.name}: give the central term, and each part of a term once, as in {_EXAMPLE}"
        )
    units = [meanings[k][2] if k in meanings else table.unit(k) for k in range(table.width)]
    table = replace(table, units=tuple(units))
    values = np.zeros((r.size, len(terms), 2))
    for index, (name, part, unit) in meanings.items():
        values[:, terms.index(name), part] = filled_column(table, index) * (
            unit.factor if unit else 1
        )
    stated = _REFERENCE.search(table.preamble)
    rows = radial_rows(table, r, values, notes, doubts)
    return OpticalTable(rows, terms, float(stated[1]) if stated else None)


def _term_and_part(name: str, table: Table) -> tuple[str, int, Unit | None]:
    symbol, unit = split_unit(name)
    key = re.sub(r"\(r\)|[\W_]", "", symbol.lower())
    if not (key and (match := _TERM_NAME.fullmatch(key))):
        raise ValueError(
            f"{table.name}: the column {name!r} is no part of {', '.join(TERMS)}; rename it, or "
            f'skip it with "-" in a list such as {_EXAMPLE}'
        )
    term = next((own for own in TERMS if match[own]), "central")
    dimension = unit.dimension if unit else "none"
    if dimension not in (("none",) if term == "slope" else ("energy", "level")):
        cure = "a slope is a pure number" if term == "slope" else f"name it as in {_EXAMPLE}"
        raise ValueError(f"{table.name}: the unit of {name!r} is missing or does not fit; {cure}")
    return term, int(bool(match["imaginary"])), unit


def _complex_sum(real: Potential, imaginary: Potential, r: FloatArray) -> ComplexArray:
    return np.asarray(real(r)[..., 0, 0] + 1j * imaginary(r)[..., 0, 0])
