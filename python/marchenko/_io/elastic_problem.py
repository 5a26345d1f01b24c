"""Problem files with a [collision], as docs/elastic.md defines them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np

from marchenko._io.exfor import is_exfor, read_exfor
from marchenko._io.problem_file import (
    PARTICLE,
    PLOT_FORMATS,
    grid_values,
    one_measure,
    open_problem,
    radius_of,
    table_spec,
)
from marchenko._io.tables import TableSpec, energy_variable_named, read_angular_table
from marchenko._io.toml_sections import FLAG, NUMBER, TEXT, Section
from marchenko._physics.collision import Collision, Relativity, charge_product
from marchenko._physics.laboratory import as_lab_energy
from marchenko._physics.measurement import Measurement
from marchenko._util.arrays import FloatArray, finite_number
from marchenko._util.errors import warn_all

_GRID = ("start", "stop", "count", "values")
_FOR_TABLES = ("columns", "where", "sheet", "encoding", "T_lab", "normalisation")
_ELASTIC_KEYS = {
    "collision": ("beam", "target", "charges", "spin", "charge_radius", "identical", "kinematics"),
    "potential": ("file", "columns", "r_max", "sheet", "encoding", "T_ref"),
    "energies": ("variable", *_GRID),
    "angles": _GRID,
    "measurements": ("file", "source", "energy_range", "unit", *_FOR_TABLES),
    "plots": ("format",),
}
_USUAL_ANGLES = np.linspace(0, 180, 361)


@dataclass(frozen=True, eq=False, kw_only=True)
class ElasticProblem:
    collision: Collision
    table: TableSpec
    r_max: float | None  # None for the end of the table
    T_ref: float | None  # None for the one that the table states
    T_lab: FloatArray | None  # None for those of the measurements
    angles: FloatArray
    measurements: tuple[Measurement, ...]
    files: tuple[Path, ...]  # that it reads
    plot_format: str


def read_elastic_problem(
    path: Path, document: dict[str, Any], data: Path | None = None
) -> ElasticProblem:
    """`document` is the content of `path`. `data` is the potential table or the files' folder."""
    top = open_problem(path, document, _ELASTIC_KEYS)
    collision = _collision_in(top.section("collision", _ELASTIC_KEYS["collision"], required=True))
    potential = top.section("potential", _ELASTIC_KEYS["potential"], required=True)
    table = table_spec(potential, path, data)
    with potential.blamed():
        r_max, T_ref = radius_of(potential), potential.get("T_ref", NUMBER)
        T_ref = None if T_ref is None else finite_number("T_ref", T_ref)
    sources = top.sections("measurements", _ELASTIC_KEYS["measurements"])
    T_lab = None
    if "energies" in top or not sources:
        grid = top.section("energies", _ELASTIC_KEYS["energies"], required=True)
        T_lab = _lab_energies(grid, collision)
    specs = [table_spec(own, path, data if data and data.is_dir() else None) for own in sources]
    found = [
        one
        for section, spec in zip(sources, specs, strict=True)
        for one in _measurements_in(section, spec, collision, T_lab)
    ]
    return ElasticProblem(
        collision=collision,
        table=table,
        r_max=r_max,
        T_ref=T_ref,
        T_lab=T_lab,
        angles=_angles_in(top, collision),
        measurements=tuple(found),
        files=tuple(spec.path for spec in (table, *specs)),
        plot_format=top.section("plots", ("format",)).choice("format", PLOT_FORMATS, "png"),
    )


def _collision_in(section: Section) -> Collision:
    kinematics: Any = section.choice("kinematics", get_args(Relativity), "nonrelativistic")
    charges: Any = tuple(section.entries("charges", NUMBER)) or None
    with section.blamed():
        return Collision(
            section.require("beam", PARTICLE),
            section.require("target", PARTICLE),
            charges=charges,
            spin=section.get("spin", NUMBER),
            charge_radius=one_measure(section, "charge_radius", "length"),
            identical=section.get("identical", FLAG),
            kinematics=kinematics,
        )


def _lab_energies(section: Section, collision: Collision) -> FloatArray:
    with section.blamed():
        column = energy_variable_named(section.get("variable", TEXT, "T_lab [MeV]"))
        assert column.unit is not None
        values = grid_values(section) * column.unit.factor
        if not values.size or values[0] <= 0:
            raise ValueError("give energies above 0")
        return as_lab_energy(collision, column.symbol, values)


def _angles_in(top: Section, collision: Collision) -> FloatArray:
    """By default every half degree at which the cross section is finite."""
    if "angles" not in top:
        last = -1 if collision.identical else None
        return _USUAL_ANGLES[1:last] if charge_product(collision) else _USUAL_ANGLES
    section = top.section("angles", _GRID)
    with section.blamed():
        angles = grid_values(section)
        if not angles.size or angles[0] < 0 or angles[-1] > 180:
            raise ValueError("give degrees from 0 to 180")
    return angles


def _measurements_in(
    section: Section, spec: TableSpec, collision: Collision, T_lab: FloatArray | None
) -> list[Measurement]:
    """Those of this collision. A table that gives no energy has the problem's, if that has one."""
    is_entry = is_exfor(spec.path)
    with section.blamed():
        surplus = _FOR_TABLES if is_entry else ("unit", "energy_range")
        if key := next((key for key in surplus if key in section), None):
            kind = "an EXFOR entry" if is_entry else "a table"
            raise ValueError(f"{key} does not go with {spec.path}, which is {kind}; leave it out")
        if is_entry:
            return _entries_of(spec, collision, section.get("unit", TEXT))
        given = section.get("T_lab", NUMBER)
        usual = float(T_lab[0]) if T_lab is not None and T_lab.size == 1 else None
        shared = section.get("normalisation", NUMBER)
        found, doubts = read_angular_table(spec, collision, given, shared, usual_T_lab=usual)
    warn_all(doubts)
    return found


def _entries_of(spec: TableSpec, collision: Collision, unit: str | None) -> list[Measurement]:
    if not isinstance(collision.target, str):
        raise ValueError("to find it in an EXFOR entry, name the target as in '40Ca'")
    found = read_exfor(
        spec.path,
        collision.target,
        energy_range=spec.energy_range,
        spin=collision.spin,
        charge_radius=collision.charge_radius or 0,
        kinematics=collision.kinematics,
        unit=unit,
    )
    if not (own := [one for one in found if one.collision.beam == collision.beam]):
        raise ValueError(f"{spec.path} has data for {found[0].collision}, but not for {collision}")
    return own
