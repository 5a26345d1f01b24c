"""Problem files, as docs/formats.md defines them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np

from marchenko._core import MAX_SAMPLES, VERSION as PACKAGE_VERSION
from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.preparation import Method
from marchenko._inverse.refine.priors import PriorName
from marchenko._io.tables import TableSpec, energy_variable_named, grid_momenta
from marchenko._io.toml_sections import FLAG, LIST, NUMBER, TEXT, WHOLE, Section, read_toml
from marchenko._physics.channels import (
    Channels,
    Sommerfeld,
    momentum_squared_at,
    require_masses,
    wave_names,
    with_projectile,
)
from marchenko._physics.data import BoundState, ScatteringData
from marchenko._physics.display import Display, display_for, in_unit
from marchenko._physics.observables import energy_variable
from marchenko._physics.units import Dimension, measure, unit_of
from marchenko._physics.wave_labels import why_uncoupled
from marchenko._util.arrays import FloatArray, finite_number, positive_number, real_vector
from marchenko._util.errors import warn_all

VERSION = 1

GRID_KEYS = ("start", "stop", "count", "values")
_KEYS = {
    "channels": (
        "kinematics",
        "masses",
        "offsets",
        "l",
        "charges",
        "coulomb",
        "charge_radius",
        "charge_shape",
        "sommerfeld",
        "excitations",
    ),
    "data": (
        "file",
        "columns",
        "where",
        "projectile",
        "convention",
        "sheet",
        "encoding",
        "energy_range",
        "source",
    ),
    "loss_channel": ("threshold", "l"),
    "bound_states": (
        "kappa",
        "binding_energy",
        "anc",
        "kappa_sigma",
        "binding_energy_sigma",
        "anc_sigma",
    ),
    "assumptions": ("delta2_ratio", "epsilon_sign", "gamma_scale", "tail_power"),
    "inversion": ("r_max", "method", "refine", "prior", "cuts", "sigma"),
    "ensemble": ("members", "vary", "seed"),
    "radii": GRID_KEYS,
    "potential": ("file", "columns", "r_max", "sheet", "encoding"),
    "energies": ("variable", *GRID_KEYS, "projectile"),
    "plots": ("x", "unit", "length_unit", "format"),
}
PLOT_FORMATS = ("png", "pdf", "svg")
_REPEATABLE = ("data", "bound_states", "measurements")
PARTICLE = "a particle's name or its mass in MeV", (str, int, float)
_MEASURE = 'a number without quotes, or with its unit as in "14 Å"', (int, float, str)
WAVE = "a whole number or the name of a wave", (int, str)


@dataclass(frozen=True)
class PlotOptions:
    x: str | None = None
    unit: str | None = None
    length_unit: str | None = None
    format: str = "png"

    def display(self, data: ScatteringData) -> Display:
        return display_for(data.channels, data.q.max(), self.x, self.unit, self.length_unit)


@dataclass(frozen=True, eq=False, kw_only=True)
class InverseProblem:
    channels: Channels
    tables: tuple[TableSpec, ...]
    bound_states: tuple[BoundState, ...]
    sigma: float | None
    loss_channel: bool | dict[str, Any]
    assumptions: Assumptions
    r_max: float | None  # None to choose it from the data
    method: Method
    refine: bool
    prior: PriorName | None
    cuts: tuple[float, ...]
    ensemble: dict[str, Any] | None  # the options of `marchenko.ensemble`
    radii: FloatArray | None  # of the tables of V; None for steps that give the data back
    plots: PlotOptions


@dataclass(frozen=True, eq=False, kw_only=True)
class DirectProblem:
    channels: Channels
    table: TableSpec
    r_max: float | None  # None for the end of the table
    q: FloatArray
    energies: dict[str, FloatArray]  # the grid as it was given, unless that was as q
    plots: PlotOptions


def read_inverse_problem(
    path: Path, data: Path | None = None, document: dict[str, Any] | None = None
) -> InverseProblem:
    """`data` is a folder that holds the tables, or the one table itself, if they have moved.

    A `document` takes the place of the file's content, and `path` then only names it.
    """
    top = open_problem(path, document)
    channels = _channels(top)
    tables = top.sections("data", _KEYS["data"])
    if not tables:
        raise ValueError(f"{path}: the section [[data]] is missing{_other_command(top)}")
    if data is not None and len(tables) > 1 and not data.is_dir():
        raise ValueError(f"{path} names {len(tables)} tables, so --data must be their folder")
    inversion = top.section("inversion", _KEYS["inversion"])
    with inversion.blamed():
        r_max = radius_of(inversion)
        sigma = inversion.get("sigma", NUMBER)
        sigma = None if sigma is None else positive_number("sigma", sigma)
        cuts = tuple(
            positive_number("a cut", cut) for cut in _measures(inversion, "cuts", "length")
        )
        if r_max is not None and any(cut > r_max for cut in cuts):
            raise ValueError(f"the cut at {max(cuts):g} fm is beyond r_max; raise r_max or drop it")
    states = top.sections("bound_states", _KEYS["bound_states"])
    return InverseProblem(
        channels=channels,
        bound_states=tuple(_bound_state(state, channels) for state in states),
        sigma=sigma,
        loss_channel=_loss_options(top) if "loss_channel" in top else False,
        assumptions=_assumptions(top.section("assumptions", _KEYS["assumptions"])),
        r_max=r_max,
        method=cast(Method, inversion.choice("method", get_args(Method), "rational")),
        refine=inversion.get("refine", FLAG, True),
        prior=cast(PriorName, inversion.choice("prior", get_args(PriorName)))
        if "prior" in inversion
        else None,
        cuts=cuts,
        ensemble=_ensemble_options(top) if "ensemble" in top else None,
        radii=table_radii(top),
        plots=_plots(top, channels),
        tables=tuple(table_spec(table, path, data) for table in tables),
    )


def read_direct_problem(path: Path, data: Path | None = None) -> DirectProblem:
    """`data` is the potential table or its folder, if it has moved."""
    top = open_problem(path)
    channels = _channels(top)
    if "potential" not in top:
        raise ValueError(f"{path}: the section [potential] is missing{_other_command(top)}")
    potential = top.section("potential", _KEYS["potential"])
    with potential.blamed():
        r_max = radius_of(potential)
    grid = top.section("energies", _KEYS["energies"], required=True)
    q, energies = _energies(grid, channels)
    with suppress(ValueError):  # `_energies` has refused a wrong one, unless its grid needs none.
        channels = with_projectile(channels, grid.get("projectile", PARTICLE))
    return DirectProblem(
        channels=channels,
        r_max=r_max,
        q=q,
        energies=energies,
        plots=_plots(top, channels),
        table=table_spec(potential, path, data),
    )


def open_problem(
    path: Path, given: dict[str, Any] | None = None, sections: Mapping[str, Sequence[str]] = _KEYS
) -> Section:
    document = read_toml(path) if given is None else given
    version = document.get("version", VERSION)
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"{path} has version {version}, and marchenko {PACKAGE_VERSION} reads problem files up "
            f"to version {VERSION}; upgrade to a newer marchenko"
        )
    top = Section(document, str(path), ("version", *sections))
    if top.get("version", WHOLE, VERSION) != VERSION:
        raise ValueError(f"{path}: there is no version {version}; write version = {VERSION}")
    for name, keys in sections.items():  # also those that only the other command reads
        (top.sections if name in _REPEATABLE else top.section)(name, keys)
    return top


def _measures(section: Section, key: str, *dimensions: Dimension) -> list[float]:
    """Numbers in the package's units, or texts such as "14 Å" with a unit of these dimensions."""
    values = []
    for entry in section.entries(key, _MEASURE):
        value = measure(entry, key, *dimensions) if isinstance(entry, str) else entry
        if value is None:
            raise ValueError(f"{key} is {entry!r:.60}; give {_MEASURE[0]}")
        values.append(value)
    return values


def one_measure(section: Section, key: str, *dimensions: Dimension) -> float | None:
    return None if section.get(key, _MEASURE) is None else _measures(section, key, *dimensions)[0]


def radius_of(section: Section) -> float | None:
    r_max = one_measure(section, "r_max", "length")
    return None if r_max is None else positive_number("r_max", r_max)


def table_radii(top: Section) -> FloatArray | None:
    """In fm."""
    if "radii" not in top:
        return None
    section = top.section("radii", GRID_KEYS)
    with section.blamed():
        in_fm = {key: one_measure(section, key, "length") for key in ("start", "stop")}
        in_fm = {key: value for key, value in in_fm.items() if value is not None}
        listed = {"values": _measures(section, "values", "length")} if "values" in section else {}
        radii = grid_values(Section(section.values | in_fm | listed, section.place, GRID_KEYS))
        if not radii.size or radii[0] < 0:
            raise ValueError("give radii from 0 upward")
    return radii


def _other_command(top: Section) -> str:
    other = "scatter" if "potential" in top else "invert" if "data" in top else None
    return f"; this file is a problem for 'marchenko {other}'" if other else "; add it"


def _channels(top: Section) -> Channels:
    section = top.section("channels", _KEYS["channels"], required=True)
    choices = ("relativistic", "nonrelativistic", "offsets")
    kinematics = section.choice("kinematics", choices, "offsets" if "offsets" in section else None)
    l = section.entries("l", WAVE) if "l" in section else None
    with section.blamed():
        for surplus in ("masses", "charges") if kinematics == "offsets" else ("offsets", "coulomb"):
            if surplus in section:
                raise ValueError(
                    f"{surplus} do not go with kinematics = {kinematics!r}; remove them"
                )
        # The channels check these themselves.
        force = {
            key: value
            for key, value in section.values.items()
            if key.startswith(("charge", "coulomb"))
        }
        if "charge_radius" in section:
            force["charge_radius"] = _measures(section, "charge_radius", "length")
        if "sommerfeld" in section:
            if kinematics != "relativistic":
                raise ValueError("sommerfeld needs relativistic kinematics; leave it out")
            force["sommerfeld"] = section.choice("sommerfeld", get_args(Sommerfeld))
        if "excitations" in section:
            if kinematics != "nonrelativistic":
                raise ValueError("excitations need nonrelativistic channels; add them to a mass")
            force["excitations"] = _measures(section, "excitations", "energy", "level")
        if kinematics == "offsets":
            section.require("offsets", LIST)
            return Channels.from_offsets(_measures(section, "offsets", "curvature"), l, **force)
        masses = section.require("masses", LIST)
        if not all(type(p) is list and all(type(m) in PARTICLE[1] for m in p) for p in masses):
            raise ValueError(
                "give masses as one pair of names or masses in MeV for each channel, as in "
                '[["N", "pi"], ["N", 418.8]]'
            )
        build = Channels.relativistic if kinematics == "relativistic" else Channels.nonrelativistic
        channels = build(masses, l, **force)
    waves = [name for name in wave_names(channels) if name]
    if len(set(channels.masses or ())) == 1 and (reason := why_uncoupled(waves)):
        warn_all([f"{', '.join(waves)}: {reason}. Give each a problem of its own."])
    return channels


def table_spec(section: Section, problem: Path, data: Path | None) -> TableSpec:
    with section.blamed():
        return TableSpec(
            locate_table(
                section.require("file", TEXT), problem.parent, data, section.get("source", TEXT)
            ),
            columns=section.values.get("columns"),
            where=section.entries("where", TEXT) or None,
            projectile=section.get("projectile", PARTICLE),
            convention=section.get("convention", TEXT),
            sheet=section.get("sheet", TEXT),
            encoding=section.get("encoding", TEXT),
            energy_range=section.entries("energy_range", NUMBER) or None,
        )


def locate_table(file: str, folder: Path, data: Path | None, source: str | None = None) -> Path:
    """`file` in `folder`. In a `data` folder, a/b/c.txt may also be b/c.txt or c.txt.

    `source` says where to get a table that is missing.
    """
    cure = f". Get it from {source}" if source else ""
    written = Path(file.replace("\\", "/"))
    if data is None:
        path = folder / (written.expanduser() if written.parts[:1] == ("~",) else written)
        if path.exists():
            return path
        raise ValueError(
            f"the table {path} does not exist; give its path relative to the problem file, or "
            f"name its folder with --data{cure}"
        )
    if not data.exists():
        raise ValueError(f"--data {data} does not exist; give the table or its folder")
    if not data.is_dir():
        return data
    parts = [part for part in written.parts if part not in ("..", written.anchor)]
    for start in range(len(parts)):
        if (path := data.joinpath(*parts[start:])).is_file():
            return path
    raise ValueError(f"the folder {data} does not hold {written.name}; check --data{cure}")


def _bound_state(section: Section, channels: Channels) -> BoundState:
    with section.blamed():
        if ("kappa" in section) == ("binding_energy" in section):
            raise ValueError("give either kappa in fm⁻¹ or binding_energy in MeV")
        if "anc" not in section:
            raise ValueError("anc is missing; give a normalisation constant for each channel")
        given, other = ("kappa", "binding_energy")[:: 1 if "kappa" in section else -1]
        if f"{other}_sigma" in section:
            raise ValueError(f"{other}_sigma does not go with {given}; give {given}_sigma")
        kinds: tuple[Dimension, ...] = ("momentum",) if given == "kappa" else ("energy", "level")
        value = one_measure(section, given, *kinds)
        kappa = value if given == "kappa" else None
        sigma = one_measure(section, f"{given}_sigma", *kinds) or 0.0
        if finite_number(f"{given}_sigma", sigma) < 0:
            raise ValueError(f"{given}_sigma is negative; give a standard deviation")
        if kappa is None:
            binding = positive_number("binding_energy", value)
            light, heavy = sorted(require_masses(channels, "binding_energy")[0])
            # Beyond this the lighter particle's relativistic energy is no longer real.
            deepest = light + heavy - np.sqrt(heavy**2 - light**2)
            if binding >= deepest:
                raise ValueError(f"binding_energy exceeds {deepest:g} MeV; check its unit")
            kappa = float(np.sqrt(-momentum_squared_at(channels, -binding)))
            sigma *= kappa / (2 * binding)  # B goes as κ², closely enough for an error.
        errors = _measures(section, "anc_sigma", "amplitude") or 0.0
        anc = _measures(section, "anc", "amplitude")
        state = BoundState(kappa, anc, kappa_sigma=sigma, anc_sigma=errors)
        n = len(channels)
        return ScatteringData(channels, [], np.empty((0, n, n)), None, [state]).bound_states[0]


def _assumptions(section: Section) -> Assumptions:
    with section.blamed():
        return Assumptions(**{key: section.get(key, NUMBER) for key in section.values})


def _loss_options(top: Section) -> dict[str, Any]:
    section = top.section("loss_channel", _KEYS["loss_channel"])
    return {
        "threshold": one_measure(section, "threshold", "energy", "level", "curvature"),
        "l": section.get("l", WAVE),
    }


def _ensemble_options(top: Section) -> dict[str, Any]:
    section = top.section("ensemble", _KEYS["ensemble"])
    options = {key: section.get(key, WHOLE) for key in ("members", "seed") if key in section}
    if options.get("members", 2) < 2 or options.get("seed", 0) < 0:
        raise ValueError(f"{section.place}: give at least 2 members, and a seed from 0 upward")
    if "vary" in section:
        options["vary"] = tuple(section.entries("vary", TEXT))
        if not options["vary"] or not set(options["vary"]) <= {"errors", "assumptions"}:
            raise ValueError(f'{section.place}: vary must list "errors", "assumptions" or both')
    return options


def _plots(top: Section, channels: Channels) -> PlotOptions:
    section = top.section("plots", _KEYS["plots"])
    options = PlotOptions(
        x=section.get("x", TEXT),
        unit=section.get("unit", TEXT),
        length_unit=section.get("length_unit", TEXT),
        format=section.choice("format", PLOT_FORMATS, PlotOptions.format),
    )
    with section.blamed():  # Now, and not after the work.
        energy_variable(channels, np.ones(1), "q" if options.x is None else options.x)
        in_unit(channels, 1.0, "fm^-2" if options.unit is None else options.unit)
        unit_of("fm" if options.length_unit is None else options.length_unit, "length", "length")
    return options


def _energies(section: Section, channels: Channels) -> tuple[FloatArray, dict[str, FloatArray]]:
    with section.blamed():
        column = energy_variable_named(section.require("variable", TEXT))
        values = grid_values(section)
        projectile = section.get("projectile", PARTICLE)
        q = grid_momenta(values, column, channels, projectile, section.place)
    # A grid that starts on the threshold is natural, and S = 1 there tells nothing.
    above = q > 0
    if not above.any():
        raise ValueError(f"{section.place}: no energy is above the threshold; give some that are")
    assert column.unit is not None
    if column.symbol == "q":
        return q[above], {}
    unit = {"p_lab": "MeV/c", "s": "MeV^2"}.get(column.symbol, "MeV")
    return q[above], {f"{column.symbol} [{unit}]": values[above] * column.unit.factor}


def grid_values(section: Section) -> FloatArray:
    if ("values" in section) == any(key in section for key in ("start", "stop", "count")):
        raise ValueError("give either start, stop and count, or a list of values")
    if "values" in section:
        return np.unique(real_vector("values", section.entries("values", NUMBER)))
    start, stop = (finite_number(key, section.require(key, NUMBER)) for key in ("start", "stop"))
    count = section.require("count", WHOLE)
    if not 0 <= start < stop or not 2 <= count <= MAX_SAMPLES:
        raise ValueError(f"give 0 ≤ start < stop, and a count from 2 to {MAX_SAMPLES}")
    return np.linspace(start, stop, count)
