"""Problem files with a [collision], as docs/formats.md defines them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from marchenko._io.exfor import Request
from marchenko._io.measured_sets import SOURCE_KEYS, Source, sources_in
from marchenko._io.problem_file import (
    GRID_KEYS,
    PARTICLE,
    PLOT_FORMATS,
    WAVE,
    grid_values,
    one_measure,
    open_problem,
    radius_of,
    table_radii,
    table_spec,
)
from marchenko._io.tables import (
    OpticalTable,
    TableSpec,
    energy_variable_named,
    fresco_kind,
    read_optical_table,
    require_within_table,
)
from marchenko._io.toml_sections import FLAG, NUMBER, TEXT, Section
from marchenko._optical.single_wave import SingleWave
from marchenko._optical.stacked import DataSet
from marchenko._physics.collision import Collision, Relativity, charge_product
from marchenko._physics.laboratory import as_lab_energy
from marchenko._physics.measurement import usual_charge_radius
from marchenko._util.arrays import FloatArray, finite_number
from marchenko._util.errors import warn_all

_TABLE_KEYS = ("file", "columns", "r_max", "sheet", "encoding", "T_ref")
_ELASTIC_KEYS = {
    "collision": ("beam", "target", "charges", "spin", "charge_radius", "identical", "kinematics"),
    "potential": _TABLE_KEYS,
    "energies": ("variable", *GRID_KEYS),
    "angles": GRID_KEYS,
    "measurements": SOURCE_KEYS,
    "inversion": ("terms", "family", "emission", "waves"),
    "trend": _TABLE_KEYS,
    "radii": GRID_KEYS,
    "plots": ("format",),
}
_USUAL_ANGLES = np.linspace(0, 180, 361)


@dataclass(frozen=True, eq=False)
class CollisionProblem:
    """What both commands read."""

    collision: Collision
    measurements: tuple[DataSet, ...]
    skips: tuple[str, ...] = ()  # what their entries hold beside them
    T_lab: FloatArray | None = None  # of the curves; None for those of the measurements
    given_angles: FloatArray | None = None
    files: tuple[Path, ...] = ()  # that it reads
    plot_format: str = "png"

    @property
    def angles(self) -> FloatArray:
        """By default every half degree at which the cross section is finite."""
        if self.given_angles is not None:
            return self.given_angles
        last = -1 if self.collision.identical else None
        return _USUAL_ANGLES[1:last] if charge_product(self.collision) else _USUAL_ANGLES


@dataclass(frozen=True, eq=False, kw_only=True)
class ElasticProblem(CollisionProblem):
    table: OpticalTable
    r_max: float


@dataclass(frozen=True, eq=False, kw_only=True)
class OpticalProblem(CollisionProblem):
    options: dict[str, Any] = field(default_factory=dict)  # of `invert_elastic`
    waves: tuple[SingleWave, ...] = ()  # whose poles, a and r are wanted
    radii: FloatArray | None = None


def is_collision_problem(document: dict[str, Any]) -> bool:
    return "collision" in document or "measurements" in document


def read_elastic_problem(
    path: Path, document: dict[str, Any], data: Path | None = None
) -> ElasticProblem:
    """`document` is the content of `path`. `data` is the potential table or the files' folder."""
    top = open_problem(path, document, _ELASTIC_KEYS)
    if "potential" not in top and "measurements" in top:
        raise ValueError(f"{path} has no [potential], so it is a problem for 'marchenko invert'")
    collision = _collision_in(top.section("collision", _ELASTIC_KEYS["collision"], required=True))
    potential = top.section("potential", _TABLE_KEYS, required=True)
    spec = table_spec(potential, path, data)
    sources = sources_in(top, path, data if data and data.is_dir() else None)
    if not sources:
        top.section("energies", _ELASTIC_KEYS["energies"], required=True)
    shared = _shared_parts(top, collision, sources, [spec.path])
    table, r_max = _optical_table_in(potential, spec, path)
    return ElasticProblem(**vars(shared), table=table, r_max=r_max)


def read_optical_problem(
    path: Path, document: dict[str, Any], data: Path | None = None
) -> OpticalProblem:
    """`data` is the folder of the measurements, or their one file."""
    top = open_problem(path, document, _ELASTIC_KEYS)
    if not (count := len(top.sections("measurements", SOURCE_KEYS))):
        cure = "this file is a problem for 'marchenko scatter'" if "potential" in top else "add it"
        raise ValueError(f"{path}: the section [[measurements]] is missing; {cure}")
    if data is not None and count > 1 and not data.is_dir():
        raise ValueError(f"{path} names {count} files, so --data must be their folder")
    sources = sources_in(top, path, data)
    collision = _measured_collision(top.section("collision", _ELASTIC_KEYS["collision"]), sources)
    section = top.section("inversion", _ELASTIC_KEYS["inversion"])
    with section.blamed():
        terms = section.entries("terms", TEXT) if "terms" in section else None
        waves = [SingleWave.named(collision, own, None) for own in section.entries("waves", WAVE)]
        if waves and "absorption" in (terms or ()):
            raise ValueError("only a real potential has the poles of waves; leave out absorption")
        options = {
            "terms": terms,
            "family": section.get("family", NUMBER),
            "emission": section.get("emission", FLAG),
        }
    files = []
    if "trend" in top:
        trend = top.section("trend", _TABLE_KEYS)
        spec = table_spec(trend, path, None)
        table, r_max = _optical_table_in(trend, spec, path)
        options["trend"], files = replace(table.potential(), r_max=r_max), [spec.path]
    radii, shared = table_radii(top), _shared_parts(top, collision, sources, files)
    return OpticalProblem(
        **vars(shared), options=options, waves=tuple(dict.fromkeys(waves)), radii=radii
    )


def _shared_parts(
    top: Section, collision: Collision, sources: list[Source], files: list[Path]
) -> CollisionProblem:
    grid = top.section("energies", _ELASTIC_KEYS["energies"])
    T_lab = _lab_energies(grid, collision) if "energies" in top else None
    usual = float(T_lab[0]) if T_lab is not None and T_lab.size == 1 else None
    return CollisionProblem(
        collision=collision,
        measurements=tuple(one for source in sources for one in source.sets(collision, usual)),
        skips=tuple(skip for source in sources for skip in source.skips),
        T_lab=T_lab,
        given_angles=_angles_in(top, collision) if "angles" in top else None,
        files=(*files, *(source.spec.path for source in sources)),
        plot_format=top.section("plots", ("format",)).choice("format", PLOT_FORMATS, "png"),
    )


def _optical_table_in(section: Section, spec: TableSpec, path: Path) -> tuple[OpticalTable, float]:
    """With the radius at which it is cut."""
    table = read_optical_table(spec)
    with section.blamed():
        r_max, T_ref = radius_of(section), section.get("T_ref", NUMBER)
        if T_ref is not None:
            table = replace(table, T_ref=finite_number("T_ref", T_ref))
    if "slope" in table.terms and table.T_ref is None:
        name = section.place.rpartition(" ")[2]
        raise ValueError(f"{spec.path} has a slope; give T_ref under {name}")
    warn_all(table.rows.doubts)
    return table, require_within_table(path, r_max, table.rows)


def _measured_collision(section: Section, sources: list[Source]) -> Collision:
    """Entries name their own particles. Charges are a sphere, unless their radius is given."""
    beam, target = (section.get(key, PARTICLE) for key in ("beam", "target"))
    if beam is None or target is None:
        with section.blamed():
            if not any(source.is_entry for source in sources):
                raise ValueError(
                    "a table does not name its particles; give the beam and the target"
                )
            named = [None if own is None else str(own) for own in (beam, target)]
            spin = section.get("spin", NUMBER)
            request = Request(named[1], None, spin, None, "nonrelativistic", None, named[0])
        pairs = dict.fromkeys(
            pair for own in sources if own.is_entry for pair in own.pairs(request)
        )
        if len(pairs) > 1:
            role = (
                "the target" if len({own for own, _ in pairs}) == 1 else "the beam and the target"
            )
            listed = ", ".join(f"{own} + {other}" for own, other in pairs)
            raise ValueError(
                f"{section.place}: the data are of {len(pairs)} collisions: {listed:.1000}; "
                f"give {role}"
            )
        ((beam, target),) = pairs
    keys = _ELASTIC_KEYS["collision"]
    whole = section.values | {"beam": beam, "target": target}
    collision = _collision_in(Section(whole, section.place, keys))
    if "charge_radius" in section or not charge_product(collision):
        return collision
    radius = usual_charge_radius(collision)
    if any(fresco_kind(source.spec) for source in sources):
        doubt = (
            f"The charges were taken as a sphere of {radius:g} fm. Set charge_radius to the one "
            "that FRESCO used, or else U holds the difference of the two Coulomb forces."
        )
        warn_all([doubt])
    return replace(collision, charge_radius=radius)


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
    section = top.section("angles", GRID_KEYS)
    with section.blamed():
        angles = grid_values(section)
        if not angles.size or angles[0] < 0 or angles[-1] > 180:
            raise ValueError("give degrees from 0 to 180")
        if charge_product(collision) and (
            angles[0] == 0 or (collision.identical and angles[-1] == 180)
        ):
            raise ValueError(
                "charges make the cross section infinite at an end; leave that angle out"
            )
    return angles
