"""`marchenko invert ENTRY --target ...`: the problem file that its options stand for."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from marchenko._cli.documents import (
    Document,
    collision_section,
    for_each_file,
    grid_section,
    reading_keys,
    stated,
    typed,
)
from marchenko._cli.invert_options import invert_options_given
from marchenko._io.exfor import is_exfor, subentry_labels
from marchenko._io.measured_sets import find_subentries
from marchenko._io.tables import TableSpec, fresco_kind, is_angular_table, is_partial_waves


def is_for_optical(arguments: argparse.Namespace) -> bool:
    """Whether the files hold cross sections or all partial waves, and not the phases of one."""
    if arguments.optical or (invert_options_given(arguments, "optical") and not arguments.wave):
        return True
    files = [own for own in arguments.files if own.is_file() and own.suffix.lower() != ".toml"]
    if any(map(is_exfor, files)):
        return True
    specs = [TableSpec(own.pop("file"), **own) for own in reading_keys(arguments, files)]
    return any(
        fresco_kind(spec)
        or is_angular_table(spec)
        or (not arguments.wave and is_partial_waves(spec))
        for spec in specs
    )


def optical_problem(arguments: argparse.Namespace) -> Document:
    if surplus := invert_options_given(arguments, "phase"):
        raise ValueError(
            f"{surplus[0]} is for the phases of one wave, and not for an optical potential; "
            "leave it out"
        )
    if arguments.particles and arguments.target:
        raise ValueError("--particles already names the target; leave out --target")
    if "none" in (arguments.terms or ()) and len(arguments.terms) > 1:
        raise ValueError("--terms none means a real well alone; give it without other terms")
    if arguments.trend and not arguments.trend.is_file():
        raise ValueError(f"--trend {arguments.trend} does not exist; check the path")
    entries = [path for path in arguments.files if is_exfor(path)]
    tables = [path for path in arguments.files if path not in entries]
    if not (entries or arguments.particles):
        raise ValueError(
            f"{tables[0]} does not name its particles; give the beam and the target, as in: "
            "--particles p 40Ca"
        )
    for files, kind, names in (
        (entries, "an EXFOR entry", ("subentries", "unit")),
        (tables, "a table", ("energy", "columns", "where", "sheet", "encoding")),
    ):
        if not files and (given := [name for name in names if getattr(arguments, name)]):
            raise ValueError(f"--{given[0]} is for {kind}, and none is given; leave it out")
    shared = stated(energy_range=arguments.energy_range, normalisation=arguments.normalisation)
    sources = [*_entry_sections(arguments, entries), *_table_sections(arguments, tables)]
    return stated(
        collision=collision_section(arguments, arguments.particles or (None, arguments.target)),
        measurements=[own | shared for own in sources],
        inversion=stated(
            terms=arguments.terms and [name for name in arguments.terms if name != "none"],
            family=arguments.family,
            emission=arguments.emission,
            waves=arguments.wave and list(map(typed, arguments.wave)),
        )
        or None,
        trend=arguments.trend and {"file": os.fspath(arguments.trend)},
        angles=grid_section(arguments.angles),
        radii=grid_section(arguments.radii),
        plots=stated(format=arguments.plot_format) or None,
    )


def _entry_sections(arguments: argparse.Namespace, entries: list[Path]) -> list[Document]:
    """A file that has none of the named subentries is read whole."""
    names = arguments.subentries or []
    labels = {path: subentry_labels(path) if names else [] for path in entries}
    every = [label for own in labels.values() for label in own]
    for name in names:
        if len(found := find_subentries(name, every)) != 1:
            cause = "several subentries have this number" if found else "there is no such subentry"
            raise ValueError(
                f"--subentries {name}: {cause}; choose from {', '.join(found or every):.500}"
            )
    return [
        stated(
            file=os.fspath(path),
            subentries=[own for name in names for own in find_subentries(name, labels[path])]
            or None,
            unit=arguments.unit,
        )
        for path in entries
    ]


def _table_sections(arguments: argparse.Namespace, tables: list[Path]) -> list[Document]:
    """One file may have several energies, as a fort.7 may. Of several files, each has one."""
    given = arguments.energy
    is_list = len(tables) == 1 and len(given or ()) > 1
    energies = for_each_file("--energy", [given] if is_list else given, len(tables))
    sections = reading_keys(arguments, tables)
    return [own | stated(T_lab=T_lab) for own, T_lab in zip(sections, energies, strict=True)]
