"""EXFOR entries in, `Measurement`s out."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from marchenko._core import HBARC
from marchenko._io.exfor.reactions import Reaction, parse_reaction
from marchenko._io.exfor.records import Field, Subentry, subentries
from marchenko._io.exfor.uncertainties import split_errors
from marchenko._io.tables import decode, read_source
from marchenko._physics.collision import Collision, Relativity, UnsupportedSpin
from marchenko._physics.laboratory import (
    RawSet,
    Reference,
    as_lab_energy,
    as_measurement,
)
from marchenko._physics.measurement import (
    ANGULAR,
    POLARISATIONS,
    Measurement,
    WrongScale,
    nucleon_numbers,
    usual_charge_radius,
)
from marchenko._physics.nuclides import main_isotope
from marchenko._physics.particles import particle_named
from marchenko._util.arrays import BoolArray, FloatArray, finite_number, one_of
from marchenko._util.errors import warn_all
from marchenko._util.files import FilePath

Columns = dict[str, list[Field]]

_ENERGY_UNITS = {"MILLI-EV": 1e-9, "EV": 1e-6, "KEV": 1e-3, "MEV": 1.0, "GEV": 1e3}
_MOMENTUM_UNITS = {"MEV/C": 1.0, "GEV/C": 1e3, "1/FM": HBARC}
_ANGLE_UNITS = {"ADEG": 1.0, "AMIN": 1 / 60, "ASEC": 1 / 3600, "ARAD": 180 / np.pi}
_ANGLE_UNITS["MRAD"] = _ANGLE_UNITS["ARAD"] / 1000
_PURE_NUMBERS = {"NO-DIM": 1.0, "PER-CENT": 0.01}
_AREAS = {"KB": 1e6, "B": 1e3, "MB": 1.0, "MICRO-B": 1e-3, "NB": 1e-6}
_AREAS_PER_SR = {"B/SR": 1e3, "MB/SR": 1.0, "MU-B/SR": 1e-3, "NB/SR": 1e-6}
_OVERRIDES = ("mb/sr", "b/sr", *get_args(Reference))

_VALUE_HEADINGS = ("DATA-CM", "DATA", "DATA-AP-CM", "DATA-APRX")
_WIDEST_BIN = 0.2  # Of its middle: a range of energies beyond this is a spectrum.
_OUTDATED = re.compile(r"\b(?:SPSDD|OUTDT)\b")
_ONE_RUN = 0.01  # Relative. A beam that slows down in its target spans about so much in energy.
_FEWEST_ANGLES = 8  # Of an angular distribution. Fewer could not tell their own normalisation.
_MOST_LISTED = 40  # skipped subentries in one message


@dataclass(frozen=True)
class Request:
    target: str | None
    energy_range: Sequence[float | None] | None
    spin: float | None
    charge_radius: float | None
    kinematics: Relativity
    unit: str | None
    beam: str | None = None
    subentries: Sequence[str] = ()  # as `subentry_labels` gives them; empty for all

    def __post_init__(self) -> None:
        """A wrong option is refused here, or it would become the reason to skip each subentry."""
        if self.unit is not None:
            one_of("unit", self.unit, _OVERRIDES)
        energy_ends(self.energy_range)
        radius, kinematics = self.charge_radius, self.kinematics
        Collision("n", "alpha", spin=self.spin, charge_radius=radius, kinematics=kinematics)
        for role in ("beam", "target"):
            if (name := getattr(self, role)) is not None:
                object.__setattr__(self, role, _standard_name(name))


def read_exfor(
    source: Any,
    target: str | None = None,
    *,
    energy_range: Sequence[float | None] | None = None,
    spin: float | None = None,
    charge_radius: float | None = None,
    kinematics: Relativity = "nonrelativistic",
    unit: str | None = None,
) -> list[Measurement]:
    """The elastic data in a file of EXFOR entries, with a `Measurement` for each subentry.

    A subentry of several angular distributions gives one for each, as each is normalised apart.

    source: a path or an open file.
    target: the one nucleus to read, as in "40Ca". An element that is nearly all of it counts too.
    energy_range: the lowest and the highest T_lab to keep, in MeV. Either may be None.
    spin: 0 or 0.5, for the collisions whose true spins are not treated. Else they are skipped.
    charge_radius: in fm, or 0 for points; by default 1.25 √(A₁^⅔ + A₂^⅔).
    kinematics: those of the collisions, which also convert from the laboratory.
    unit: "mb/sr", "b/sr", "Rutherford" or "Mott", if the entry is wrong about its cross sections.

    One warning lists what was skipped, with the reasons. Each set's `notes` say what was converted.
    """
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        raise ValueError(f"source is a {type(source).__name__}; give a path or an open file")
    if not isinstance(target, str | None):
        raise ValueError(f"target is {target!r:.60}; name the nucleus, as in '40Ca'")
    request = Request(target, energy_range, spin, charge_radius, kinematics, unit)
    found, skips, doubts = read_entries(source, request)
    warn_all([*skips, *doubts])
    return found


def read_entries(source: Any, request: Request) -> tuple[list[Measurement], list[str], list[str]]:
    """With what was skipped, and the doubts about the rest."""
    wanted, energy_range = request.target, request.energy_range
    name, content, is_text = read_source(source)
    found, doubts, others, beams = [], [], set(), set()
    skipped: dict[str, list[str]] = {}
    for own in subentries(decode(content, name, "utf-8" if is_text else None), name):
        if request.subentries and _label(own) not in request.subentries:
            continue
        for pointer in _pointers(own):
            label = f"{_label(own)}.{pointer}".rstrip(".")
            own_doubts: list[str] = []
            try:
                reaction = parse_reaction(next(iter(own.texts("REACTION", pointer)), [""]))
                if request.beam not in (None, _name_if_known(reaction.beam)):
                    beams.add(_name_if_known(reaction.beam))
                elif (nucleus := _nucleus_of(reaction, wanted, own_doubts)) is None:
                    others.add(_name_if_known(reaction.target))
                elif one := _read_set(own, pointer, reaction, nucleus, request, label, own_doubts):
                    found += _runs_of(one)
                    doubts += [f"EXFOR {label}: {_with_cure(doubt)}." for doubt in own_doubts]
            except ValueError as error:
                skipped.setdefault(str(error), []).append(label)
    if not found:
        causes = [*_listed_skips(skipped)]
        causes += [f"Its other targets are {', '.join(sorted(others)):.500}"] * bool(others)
        causes += [f"Its other beams are {', '.join(sorted(beams)):.500}"] * bool(beams)
        causes += [f"energy_range is {energy_range}"] * (energy_range is not None)
        about = f" of {request.beam}" * bool(request.beam) + f" on {wanted}" * bool(wanted)
        raise ValueError(f"{name} has no elastic data{about} to read. {'. '.join(causes)}".strip())
    return found, [f"{name}: skipped {'. '.join(_listed_skips(skipped))}."] * bool(skipped), doubts


def subentry_labels(path: FilePath) -> list[str]:
    """As in "A1113.003"."""
    name, content, _ = read_source(path)
    return list(map(_label, subentries(decode(content, name, None), name)))


def _label(own: Subentry) -> str:
    return f"{own.number[:-3]}.{own.number[-3:]}"


def _runs_of(one: Measurement) -> list[Measurement]:
    """A set for each energy, if it is a series of angular distributions and nothing else."""
    if one.angles is None or isinstance(one.T_lab, float):
        return [one]
    order = np.argsort(one.T_lab, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(np.log(one.T_lab[order])) > _ONE_RUN) + 1)
    if any(k.size < _FEWEST_ANGLES or np.ptp(np.log(one.T_lab[k])) > _ONE_RUN for k in runs):
        return [one]
    return [
        Measurement(
            one.collision,
            one.quantity,
            one.T_lab[k] if np.ptp(one.T_lab[k]) else one.T_lab[k[0]],
            one.angles[k],
            one.values[k],
            one.errors[k],
            one.normalisation,
            label=one.label,
            notes=one.notes,
            _doubts=[],
        )
        for k in map(np.sort, runs)
    ]


def is_exfor(path: FilePath) -> bool:
    """Whether a file is one of entries, and not an ordinary table or a workbook."""
    name, content, _ = read_source(path)
    try:
        return bool(re.search("^(?:ENTRY|SUBENT) {4}", decode(content, name, None), re.MULTILINE))
    except ValueError:
        return False


def _with_cure(doubt: str) -> str:
    cure = "; unit='Rutherford' or unit='b/sr' overrides the entry"
    return doubt + cure * isinstance(doubt, WrongScale)


def _listed_skips(skipped: dict[str, list[str]]) -> Iterator[str]:
    for reason, labels in list(skipped.items())[:_MOST_LISTED]:
        more = f" and {len(labels) - _MOST_LISTED} more" * (len(labels) > _MOST_LISTED)
        yield f"{', '.join(labels[:_MOST_LISTED])}{more}: {reason}"
    if len(skipped) > _MOST_LISTED:
        yield f"There are {len(skipped) - _MOST_LISTED} more reasons; choose a target to see them"


def energy_ends(ends: Sequence[float | None] | None) -> tuple[float, float]:
    if ends is None:
        return -np.inf, np.inf
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError("give energy_range as the lowest and the highest T_lab, as in (None, 30)")
    low, high = (
        limit if end is None or end == limit else finite_number("energy_range", end)
        for end, limit in zip(ends, (-np.inf, np.inf), strict=True)
    )
    if low > high:
        raise ValueError(f"energy_range runs from {low:g} down to {high:g}; give the lowest first")
    return low, high


def _standard_name(name: str) -> str:
    if (particle := particle_named(name)) is None:
        raise ValueError(f"{name!r} is a mass; name the nucleus, as in '40Ca'")
    return particle.name


def _name_if_known(name: str) -> str:
    try:
        return _standard_name(name)
    except ValueError:
        return name


def _pointers(own: Subentry) -> list[str]:
    """One for each set of values. A subentry without any is still named as skipped."""
    values = (field for field in own.fields if field.heading in _VALUE_HEADINGS)
    return list(dict.fromkeys(field.pointer for field in values)) or [""]


def _nucleus_of(reaction: Reaction, wanted: str | None, doubts: list[str]) -> str | None:
    """The target's name, or None if another is wanted."""
    element = re.fullmatch(r"\d+-([A-Z]+)-0", reaction.target)
    main = main_isotope(element[1]) if element else None
    name = _name_if_known(str(main) if main else reaction.target)
    if wanted is not None and name != wanted:
        return None
    if element and wanted is None:
        cure = f"; to take it as {name}, give that as the target" if main else ""
        raise ValueError(f"the target is natural {element[1].title()}, a mix of isotopes{cure}")
    if element:
        doubts.append(f"The natural element was taken as {name}")
    return name


def _collision_for(beam: str, target: str, request: Request, notes: list[str]) -> Collision:
    for name in (beam, target):
        try:
            _standard_name(name)
        except ValueError:
            raise ValueError(f"{name} is not a known particle or nucleus") from None
    try:
        collision = Collision(beam, target, kinematics=request.kinematics)
    except UnsupportedSpin:
        if request.spin is None:
            raise
        collision = Collision(beam, target, spin=request.spin, kinematics=request.kinematics)
        notes.append(f"The true spins are ignored, and the collision has spin {request.spin:g}")
    radius = request.charge_radius
    if radius is None and all(collision.charges or ()):
        radius = usual_charge_radius(collision)
        notes.append(f"The charges are taken as a sphere of {radius:g} fm")
    return replace(collision, charge_radius=radius)


def _read_set(
    own: Subentry,
    pointer: str,
    reaction: Reaction,
    target: str,
    request: Request,
    label: str,
    doubts: list[str],
) -> Measurement | None:
    """None if no row is within the range of energies."""
    quantity, divided_by = reaction.meaning()
    status = (line for lines in own.texts("STATUS", pointer) for line in lines)
    if any(line.startswith("(") and _OUTDATED.search(line.split(")")[0]) for line in status):
        raise ValueError("its STATUS says that later data replace it")
    notes: list[str] = []
    collision = _collision_for(reaction.beam, target, request, notes)
    columns = own.columns(pointer)
    data = next((columns[name][0] for name in _VALUE_HEADINGS if name in columns), None)
    if data is None or not own.rows:
        raise ValueError("it has no column of DATA")
    T_lab = _beam_energies(columns, own.rows, collision, notes)
    kept = (
        _is_ground_state(columns, own.rows, notes)
        if reaction.lists_levels
        else np.full(own.rows, True)
    )
    low, high = energy_ends(request.energy_range)
    outside = ((T_lab < low) | (T_lab > high))[kept]
    if outside.all():
        return None

    units = _AREAS_PER_SR if quantity in ANGULAR else _AREAS
    units = _PURE_NUMBERS if divided_by or quantity in POLARISATIONS else units
    if request.unit and quantity == "cross_section":
        factor = _AREAS_PER_SR.get(request.unit.upper(), 1.0)
        divided_by = next((name for name in get_args(Reference) if name == request.unit), None)
        notes.append(f"The unit was taken as {request.unit}, where the entry says {data.unit}")
    elif data.unit in units and reaction.is_normalised:
        factor = units[data.unit]
    else:
        raise ValueError(f"its values are in {data.unit}, and not on an absolute scale")
    values = data.numbers(own.rows)
    prose = own.texts("ERR-ANALYS", pointer)
    errors, normalisation = split_errors(columns, data, values, units, prose, notes)
    angles, in_lab = _detector_angles(columns, own.rows) if quantity in ANGULAR else (None, False)
    says_lab = not data.heading.endswith("-CM")
    if says_lab and not in_lab and units is _AREAS_PER_SR:
        notes.append("DATA was taken to be in the centre of mass, as its angles are")
    raw = RawSet(
        quantity=quantity,
        T_lab=T_lab[kept],
        angles=None if angles is None else angles[kept],
        values=factor * values[kept],
        errors=factor * errors[kept],
        normalisation=normalisation,
        angles_in_lab=in_lab,
        values_in_lab=in_lab and says_lab,
        of_recoil=_detects_recoil(reaction, collision, quantity, in_lab, doubts),
        divided_by=divided_by,
    )
    if not outside.any():
        return as_measurement(raw, collision, label, notes, doubts)
    one = as_measurement(raw.only(~outside), collision, label, notes, doubts)
    # The rows that reveal a wrong unit may be among the others.
    if not any(isinstance(doubt, WrongScale) for doubt in doubts):
        of_all: list[str] = []
        with suppress(ValueError):
            as_measurement(raw, collision, label, [], of_all)
        doubts += [doubt for doubt in of_all if isinstance(doubt, WrongScale)]
    return one


def _variable(
    columns: Columns, rows: int, heading: str, units: dict[str, float]
) -> FloatArray | None:
    """A variable, or its approximate or mean value, or the middle of its range."""

    def numbers(name: str) -> FloatArray:
        if unknown := [field.unit for field in columns[name] if field.unit not in units]:
            raise ValueError(f"{name} is in {unknown[0]}, which is not read")
        if len({field.unit for field in columns[name]}) < len(columns[name]):
            raise ValueError(f"it has several values of {name} in each row")
        # An angle may stand in two columns, as degrees and minutes.
        parts = np.array([field.numbers(rows) * units[field.unit] for field in columns[name]])
        joined = np.nansum(parts, 0) if units is _ANGLE_UNITS else np.fmax.reduce(parts)
        return np.where(np.isnan(parts).all(0), np.nan, joined)

    forms = [numbers(heading + end) for end in ("", "-APRX", "-MEAN") if heading + end in columns]
    if f"{heading}-MIN" in columns and f"{heading}-MAX" in columns:
        low, high = numbers(f"{heading}-MIN"), numbers(f"{heading}-MAX")
        is_wide = heading.startswith(("EN", "MOM")) and high - low > _WIDEST_BIN * (high + low) / 2
        forms.append(np.where(is_wide, np.nan, (low + high) / 2))
    for other in forms[1:]:
        forms[0] = np.where(np.isnan(forms[0]), other, forms[0])
    return forms[0] if forms and not np.isnan(forms[0]).all() else None


def _beam_energies(
    columns: Columns, rows: int, collision: Collision, notes: list[str]
) -> FloatArray:
    nucleons = round(nucleon_numbers(collision)[0])
    per_nucleon = {f"{name}/A": size * nucleons for name, size in _ENERGY_UNITS.items()}
    if (T_lab := _variable(columns, rows, "EN", _ENERGY_UNITS | per_nucleon)) is not None:
        return T_lab
    if (E_cm := _variable(columns, rows, "EN-CM", _ENERGY_UNITS)) is not None:
        notes.append("The energies were converted from the centre of mass")
        return as_lab_energy(collision, "E_cm", E_cm)
    if (p_lab := _variable(columns, rows, "MOM", _MOMENTUM_UNITS)) is not None:
        notes.append("The energies were converted from the beam's momentum")
        return as_lab_energy(collision, "p_lab", p_lab)
    raise ValueError("its beam has no single energy")


def _detector_angles(columns: Columns, rows: int) -> tuple[FloatArray, bool]:
    """In degrees, and whether they are in the laboratory."""
    for frame in ("-CM", ""):
        if (angles := _variable(columns, rows, f"ANG{frame}", _ANGLE_UNITS)) is not None:
            return angles, not frame
        if (cosines := _variable(columns, rows, f"COS{frame}", {"NO-DIM": 1.0})) is not None:
            if np.any(np.abs(cosines) > 1):
                raise ValueError("a cosine is beyond ±1")
            return np.degrees(np.arccos(cosines)), not frame
    raise ValueError("it has no column of angles or of their cosines")


def _is_ground_state(columns: Columns, rows: int, notes: list[str]) -> BoolArray:
    names = [name for name in ("E-LVL", "E-EXC", "LVL-NUMB", "Q-VAL") if name in columns]
    levels = np.array([field.numbers(rows) for name in names for field in columns[name]])
    if not names or not (lowest := np.fmax.reduce(np.abs(levels)) == 0).any():
        raise ValueError("no row is for the ground state alone")
    if not lowest.all():
        notes.append(f"Left out {np.sum(~lowest)} row(s) of excited levels")
    return np.asarray(lowest)


def _detects_recoil(
    reaction: Reaction, collision: Collision, quantity: str, in_lab: bool, doubts: list[str]
) -> bool:
    detected = _name_if_known(reaction.detected) if reaction.detected else collision.beam
    if detected == collision.beam:
        return False
    if detected != collision.target:
        raise ValueError(f"it detects {detected}, which is neither the beam nor the target")
    if quantity in POLARISATIONS:
        raise ValueError("it detects the recoil, so the sign of its polarisation is not sure")
    if not in_lab:
        doubts.append(
            "Its angles in the centre of mass were taken as the recoil's, as REACTION says. Some "
            "authors give the beam's there, so check the result against the paper"
        )
    return True
