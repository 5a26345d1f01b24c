"""`marchenko invert TABLE --particles ...`: the problem file that its options stand for."""

from __future__ import annotations

import argparse
import json
import os
from pathlib import Path
from typing import Any, get_args

from marchenko._io.problem_file import VERSION
from marchenko._physics.channels import Sommerfeld
from marchenko._physics.data import ScatteringData
from marchenko._physics.particles import particle_charge, particle_mass
from marchenko._physics.units import find_unit

Document = dict[str, Any]

# MeV. A meson moves fast at the energies of its tables; a nucleon or anything heavier does not, nor
# does the electron of an atomic problem.
_MESONS = (100.0, 900.0)
# fm. Nuclei that stay further apart than this feel no nuclear force, and atoms are larger still.
_NUCLEAR_APPROACH = 1e4


def add_table_options(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("to invert a table with no problem file")
    add = group.add_argument
    add("--particles", nargs=2, metavar="NAME", help="two names or masses, as in: p 40Ca")
    add("--wave", nargs="+", metavar="WAVE", help="a name or an l; two for coupled waves")
    add(
        "--kinematics", choices=("relativistic", "nonrelativistic"), help="by default by the masses"
    )
    add("--charges", nargs=2, type=float, metavar="Z", help="by default those of named particles")
    add(
        "--sommerfeld",
        choices=get_args(Sommerfeld),
        help="relativistic for eta = Z1 Z2 alpha/v; by default the Coulomb strength is constant",
    )
    add("--columns", nargs="+", metavar="NAME", help="said, or a name for each column")
    add("--where", nargs="+", metavar="WORD", help="words that choose rows")
    add("--sheet", help="of a workbook")
    add("--encoding", help="of a text file, should it be detected wrongly")
    add("--convention", metavar="NAME", help="of coupled phases: stapp or blatt-biedenharn")
    add("--projectile", metavar="NAME", help="the beam; by default the lighter particle")
    add(
        "--energy-range",
        nargs=2,
        type=float,
        metavar="E",
        help="in the table's unit; inf for no end",
    )
    add("--sigma", type=float, help="the error of S wherever the table states none")
    add("--loss-channel", action="store_true", help="add a channel that takes lost flux")
    add(
        "--bound-state",
        nargs="+",
        action="append",
        metavar="X",
        help="its binding energy in MeV, then its constants",
    )
    add("--r-max", metavar="R", help="in fm, or with its unit; by default from the data")
    add("--unit", help="of V and of energies in the plots; by default MeV")
    add("--length-unit", help="of r in the plots; by default fm")
    command.set_defaults(table_options=[action.dest for action in group._group_actions])


def table_options_given(arguments: argparse.Namespace) -> list[str]:
    """Without any, the path is that of a problem file."""
    values = {name: getattr(arguments, name) for name in arguments.table_options}
    return [
        f"--{name.replace('_', '-')}"
        for name, value in values.items()
        if value is not None and value is not False
    ]


def table_problem(arguments: argparse.Namespace) -> Document:
    if arguments.problem.suffix.lower() == ".toml":
        option = table_options_given(arguments)[0]
        raise ValueError(f"{option} is for a table; set it in the problem file")
    if not (arguments.particles and arguments.wave):
        raise ValueError("a table needs --particles and --wave, as in: --particles n p --wave 1S0")
    if arguments.data:
        raise ValueError("--data is for a problem file; give the path of the table itself")
    if not arguments.problem.is_file():
        raise ValueError(f"the table {arguments.problem} does not exist; check the path")
    pair, waves = list(map(typed, arguments.particles)), list(map(typed, arguments.wave))
    for words in arguments.bound_state or ():
        if len(words) != 1 + len(waves):
            raise ValueError(
                f"--bound-state {' '.join(words)}: give the binding energy, and then a "
                f"normalisation constant in fm^-1/2 for each of the {len(waves)} wave(s)"
            )
    try:
        lighter = min(particle_mass(m) if isinstance(m, str) else m for m in pair)
    except ValueError as error:
        raise ValueError(f"--particles: {error}") from None
    charges = arguments.charges or [particle_charge(m) if isinstance(m, str) else 0 for m in pair]
    columns, unit = arguments.columns, find_unit(arguments.unit or "MeV", expected=True)
    is_energy = arguments.unit and unit and unit.dimension in ("energy", "level")
    if unit and unit.dimension == "level":
        _refuse_nuclear_defaults(arguments, charged=all(charges))
    document = {
        "channels": {
            "kinematics": arguments.kinematics
            or ("relativistic" if _MESONS[0] < lighter < _MESONS[1] else "nonrelativistic"),
            "masses": [pair] * len(waves),
            "l": waves,
            "charges": [charges] * len(waves) if arguments.charges or all(charges) else None,
            "sommerfeld": arguments.sommerfeld,
        },
        "data": {
            "file": os.fspath(arguments.problem),
            "columns": columns[0] if columns and len(columns) == 1 else columns,
            "where": arguments.where,
            "sheet": arguments.sheet,
            "encoding": arguments.encoding,
            "convention": arguments.convention,
            "projectile": typed(arguments.projectile),
            "energy_range": arguments.energy_range,
        },
        "inversion": {"r_max": typed(arguments.r_max), "sigma": arguments.sigma},
        "plots": {
            "x": f"E_cm [{arguments.unit}]" if is_energy else None,
            "unit": arguments.unit,
            "length_unit": arguments.length_unit,
            "format": arguments.plot_format,
        },
    }
    whole: Document = {
        name: {key: value for key, value in section.items() if value is not None}
        for name, section in document.items()
    }
    if arguments.loss_channel:
        whole["loss_channel"] = {}
    if arguments.bound_state:
        whole["bound_states"] = [
            {"binding_energy": typed(energy), "anc": list(map(typed, constants))}
            for energy, *constants in arguments.bound_state
        ]
    return whole


def _refuse_nuclear_defaults(arguments: argparse.Namespace, *, charged: bool) -> None:
    """An atomic unit makes it doubtful that a name means a nucleus, or a bare energy MeV."""
    if charged and not arguments.charges:
        raise ValueError(
            "these names are of bare charged particles; give --charges to confirm that, or name "
            "atoms, as in: --particles '4He atom' '4He atom'"
        )
    for energy, *_ in arguments.bound_state or ():
        if not isinstance(typed(energy), str):
            raise ValueError(f"give the binding energy a unit, as in '{energy} {arguments.unit}'")


def require_nuclear_energies(data: ScatteringData) -> None:
    """For charges that came with the names: at the energies of atoms, 40K means no nucleus."""
    repulsion, q = (data.channels.coulomb or (0.0,))[0], data.q.max()
    if repulsion > _NUCLEAR_APPROACH * q**2:
        raise ValueError(
            "these names are of bare charged particles, which at these energies stay "
            f"{repulsion / q**2:.1g} fm apart; give --charges to confirm that, or name atoms, as "
            "in: --particles '40K atom' '87Rb atom'"
        )


def problem_text(document: Document, folder: Path, r_max: float) -> bytes:
    """The problem file for `folder`, with the r_max that was used."""
    table = Path(os.path.relpath(Path(document["data"]["file"]).resolve(), folder.resolve()))
    settled = document | {
        "data": document["data"] | {"file": table.as_posix()},
        "inversion": {"r_max": r_max} | document["inversion"],
    }
    return document_text(settled)


def document_text(document: Document) -> bytes:
    lines = [f"version = {VERSION}"]
    for name, content in document.items():
        for section in content if isinstance(content, list) else [content]:
            lines += ["", f"[[{name}]]" if isinstance(content, list) else f"[{name}]"]
            lines += [f"{key} = {_toml(value)}" for key, value in section.items()]
    return "\n".join([*lines, ""]).encode(errors="replace")


def _toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else repr(value)


def typed(word: str | None) -> Any:
    """A number if the word is one."""
    for kind in (int, float):
        try:
            return None if word is None else kind(word)
        except ValueError:
            continue
    return word
