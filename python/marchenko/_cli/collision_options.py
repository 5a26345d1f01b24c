"""`marchenko scatter TABLE --particles ...`: the problem file that its options stand for."""

import argparse
import os
import re
from collections.abc import Callable, Sequence
from typing import get_args

from marchenko._cli.documents import (
    Document,
    collision_section,
    grid_section,
    options_given,
    stated,
    typed,
)
from marchenko._cli.option_words import OPTIONS, around_paths
from marchenko._physics.collision import Relativity

# What the layers below call each option.
_WORDS: dict[str, str | Callable[[re.Match[str]], str]] = {
    rf"{OPTIONS}, \[+\w+\]+( number \d+)?: ": "",
    r"\bcharges=\((\d+), (\d+)\)": r"--charges \1 \2",
    r"\bset spin to 0 or 0\.5": "give --spin 0 or --spin 0.5",
    r"\bset spin to 0\.5": "give --spin 0.5",
    r"^T_lab(?= is)": "--energy",
    r"a number without quotes, or with its unit as in \"14 Å\"": "a number, alone or with its unit",
    r"\bidentical=True": "--identical yes",
    r"\bidentical=False": "--identical no",
    r"\b(spin|unit)='?([\w./]*\w)'?": r"--\1 \2",
    r"\bgive T_lab, or": "give one --energy, or",
    r"\br_max\b(?! =)": "--r-max",
    r"\b(energy)_(range)\b|\b(charge)_(radius)\b": r"--\1\3-\2\4",
    r"\bcolumns = (\[\".*?\"\])( under \[potential\])?": lambda m: (
        "--columns " + m[1][1:-1].replace(",", "")
    ),
    r"under \[(potential|trend)\]": r"under [\1] in a problem file",
    r"\bleave out T_lab": "leave out --energy",
    r"\bgive T_lab in MeV": "give --energy in MeV",
    r"(?<=takes one )T_lab": "--energy",
    r"(?<=collisions: )(\S+) \+ ([^\s,]+)(.*); give the target": (
        r"\1 + \2\3; choose one, as in: --target \2"
    ),
    r"(?<=collisions: )(\S+) \+ ([^\s,]+)(.*); give the beam and the target": (
        r"\1 + \2\3; choose one, as in: --particles \1 \2"
    ),
    r"give that as the target": "give that as --target",
    r"`(family|terms)`|(?<=out of )(terms)\b|(?<=\" to )(terms)\b": r"--\1\2\3",
    r"^(family|normalisation|spin|unit)(?= is| must)|(?<=again with )(terms)": r"--\1\2",
    r"\b(columns|where)=\[(.*?)\](?=$|[^'\"])": lambda m: (
        f"--{m[1]} " + m[2].replace("', '", "' '")
    ),
}


def add_collision_options(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("for cross sections from a table, with no problem file")
    add = group.add_argument
    add("--particles", nargs=2, metavar="NAME", help="the beam and the target, as in: p 40Ca")
    add("--energy", nargs="+", type=float, metavar="T", help="of the beam, in MeV in the lab")
    add(
        "--angles",
        nargs=3,
        metavar=("START", "STOP", "COUNT"),
        help="in degrees in the centre of mass; by default every half degree",
    )
    add("--charges", nargs=2, type=float, metavar="Z", help="by default those of named particles")
    add("--charge-radius", metavar="R", help="of a uniform sphere in fm; by default points")
    add("--spin", type=float, help="0 or 0.5, in place of the particles' own")
    add("--identical", choices=("yes", "no"), help="by default yes for two equal names")
    add("--kinematics", choices=get_args(Relativity), help="by default nonrelativistic")
    add("--columns", nargs="+", metavar="NAME", help="a name for each column of the potential")
    add("--r-max", metavar="R", help="in fm, or with its unit; by default the table's end")
    add("--measurements", nargs="+", metavar="FILE", help="EXFOR entries or tables to compare with")
    add("--energy-range", nargs=2, type=float, metavar="T", help="of EXFOR's data to keep, in MeV")
    add("--unit", help="of EXFOR's cross sections, if the entry is wrong; as in: Rutherford")
    command.set_defaults(table_options=[action.dest for action in group._group_actions])


def collision_problem(arguments: argparse.Namespace) -> Document:
    if arguments.problem.suffix.lower() == ".toml":
        option = options_given(arguments, arguments.table_options)[0]
        raise ValueError(f"{option} is for a table; set it in the problem file")
    if not (arguments.particles and (arguments.energy or arguments.measurements)):
        raise ValueError("a table needs its collision, as in: --particles p 40Ca --energy 65")
    if arguments.data:
        raise ValueError("--data is for a problem file; compare with data by --measurements")
    if (arguments.unit or arguments.energy_range) and not arguments.measurements:
        raise ValueError("--unit and --energy-range are for --measurements; give those too")
    for name in (arguments.problem, *(arguments.measurements or ())):
        if not os.path.lexists(name):
            raise ValueError(f"the file {name} does not exist; check the path")

    return stated(
        collision=collision_section(arguments, arguments.particles),
        potential=stated(
            file=os.fspath(arguments.problem),
            columns=arguments.columns,
            r_max=typed(arguments.r_max),
        ),
        energies=arguments.energy and {"values": arguments.energy},
        angles=grid_section(arguments.angles),
        measurements=[
            stated(file=name, unit=arguments.unit, energy_range=arguments.energy_range)
            for name in arguments.measurements or ()
        ],
        plots=stated(format=arguments.plot_format) or None,
    )


def in_collision_words(message: str, paths: Sequence[object]) -> str:
    """The paths that the user gave are left as they are."""
    parts = around_paths(message, filter(None, paths))
    for phrase, option in _WORDS.items():
        parts[::2] = [re.sub(phrase, option, part) for part in parts[::2]]
    return "".join(parts)
