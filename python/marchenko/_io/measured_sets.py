"""The [[measurements]] of a problem file: EXFOR entries, tables of angles, and partial waves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from marchenko._io.exfor import Request, energy_ends, is_exfor, read_entries, subentry_labels
from marchenko._io.problem_file import table_spec
from marchenko._io.tables import TableSpec, is_partial_waves, read_angular_table, read_wave_table
from marchenko._io.toml_sections import NUMBER, TEXT, Section
from marchenko._optical.stacked import DataSet
from marchenko._physics.collision import Collision
from marchenko._physics.measurement import POLARISATIONS, Measurement
from marchenko._physics.partial_waves import PartialWaves
from marchenko._util.errors import warn_all

_FOR_ENTRIES = ("subentries", "unit")
_FOR_TABLES = ("columns", "where", "sheet", "encoding", "T_lab")
SOURCE_KEYS = ("file", "source", "energy_range", "normalisation", *_FOR_ENTRIES, *_FOR_TABLES)


@dataclass(frozen=True, eq=False)
class Source:
    """One section, and its file."""

    section: Section
    spec: TableSpec
    is_entry: bool
    skips: list[str] = field(default_factory=list)  # What the last reading passed over.

    def pairs(self, request: Request) -> list[tuple[str, str]]:
        """The beams and targets of an entry."""
        with self.section.blamed():
            found = read_entries(self.spec.path, self._own(request))[0]
        return [(str(one.collision.beam), str(one.collision.target)) for one in found]

    def sets(self, collision: Collision, usual_T_lab: float | None = None) -> list[DataSet]:
        """Those of this collision. `usual_T_lab` serves a table of angles that has no energy."""
        with self.section.blamed():
            found, doubts = (
                self._of_entry(collision)
                if self.is_entry
                else self._of_table(collision, usual_T_lab)
            )
            shared = self.section.get("normalisation", NUMBER)
            ends = energy_ends(self.spec.energy_range)
            kept = [own for one in found if (own := _adapted(one, collision, ends, shared))]
            if not kept:
                raise ValueError(f"{self.spec.path} has no T_lab within energy_range; widen that")
        warn_all(doubts)
        return kept

    def _of_entry(self, collision: Collision) -> tuple[Sequence[DataSet], list[str]]:
        if not (isinstance(collision.beam, str) and isinstance(collision.target, str)):
            raise ValueError("to find them in an EXFOR entry, name the particles as in '40Ca'")
        radius, kinematics = collision.charge_radius or 0, collision.kinematics
        request = Request(
            collision.target, None, collision.spin, radius, kinematics, None, collision.beam
        )
        found, self.skips[:], doubts = read_entries(self.spec.path, self._own(request))
        return found, doubts

    def _of_table(
        self, collision: Collision, usual_T_lab: float | None
    ) -> tuple[Sequence[DataSet], list[str]]:
        spec, energies = (
            replace(self.spec, energy_range=None),
            self.section.entries("T_lab", NUMBER),
        )
        given: Any = energies[0] if len(energies) == 1 else energies or None
        if not is_partial_waves(spec, by_columns=True):
            if len(energies) > 1:
                raise ValueError(f"{spec.path} takes one T_lab, or has a column of energies")
            return read_angular_table(spec, collision, given, None, usual_T_lab=usual_T_lab)
        if "normalisation" in self.section:
            raise ValueError(f"{spec.path} holds S, which has no normalisation; leave that out")
        waves, doubts = read_wave_table(spec, collision, given)
        return [waves], doubts

    def _own(self, request: Request) -> Request:
        names = self.section.entries("subentries", TEXT)
        labels = subentry_labels(self.spec.path) if names else []
        if unknown := [name for name in names if not find_subentries(name, labels)]:
            raise ValueError(
                f"{self.spec.path} has no subentry {unknown[0]!r:.40}; choose from "
                f"{', '.join(labels):.500}"
            )
        return replace(
            request,
            energy_range=self.spec.energy_range,
            unit=self.section.get("unit", TEXT),
            subentries=[label for name in names for label in find_subentries(name, labels)],
        )


def sources_in(top: Section, problem: Path, data: Path | None) -> list[Source]:
    """`data` is the folder of the files, or the one file, if they have moved."""
    found = []
    for section in top.sections("measurements", SOURCE_KEYS):
        spec = table_spec(section, problem, data)
        with section.blamed():
            is_entry = is_exfor(spec.path)
            surplus = _FOR_TABLES if is_entry else _FOR_ENTRIES
            if key := next((key for key in surplus if key in section), None):
                kind = "an EXFOR entry" if is_entry else "a table"
                raise ValueError(
                    f"{key} does not go with {spec.path}, which is {kind}; leave it out"
                )
        found.append(Source(section, spec, is_entry))
    return found


def find_subentries(name: str, labels: Sequence[str]) -> list[str]:
    """Those that a name such as A1113.003, A1113003, 003 or 3 means."""
    spelled = name.strip().upper().replace(".", "").zfill(3)
    return [label for label in labels if spelled in (label.replace(".", ""), label[-3:])]


def _adapted(
    one: DataSet, collision: Collision, ends: tuple[float, float], shared: float | None
) -> DataSet | None:
    """Its points within these energies, if it has any. `shared` is the error of σ's scale."""
    T_lab = np.broadcast_to(one.T_lab, one.values.shape)
    if not (kept := (T_lab >= ends[0]) & (T_lab <= ends[1])).any():
        return None
    energies, label, notes = T_lab[kept] if np.ndim(one.T_lab) else one.T_lab, one.label, one.notes
    if isinstance(one, PartialWaves):
        rows = (column[kept] for column in (one.l, one.j, one.S, one.errors))
        return PartialWaves(collision, energies, *rows, label=label, notes=notes)
    if shared is None or one.quantity in POLARISATIONS:
        shared = one.normalisation
    else:
        notes = tuple(note for note in notes if "normalisation" not in note)
    return Measurement(
        collision,
        one.quantity,
        energies,
        None if one.angles is None else one.angles[kept],
        one.values[kept],
        one.errors[kept],
        shared,
        label=label,
        notes=notes,
        _doubts=[],  # The reader has raised them.
    )
