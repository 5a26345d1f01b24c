"""The options of `marchenko invert`, which stand in for a problem file."""

import argparse
from pathlib import Path
from typing import get_args

from marchenko._cli.documents import options_given
from marchenko._optical.ansatz import OPTIONAL_TERMS
from marchenko._physics.channels import Sommerfeld
from marchenko._physics.collision import Relativity


def add_invert_options(command: argparse.ArgumentParser) -> None:
    groups = {
        kind: command.add_argument_group(title)
        for kind, title in (
            ("shared", "for any data, with no problem file"),
            ("phase", "for the phases of one wave, or of coupled waves"),
            ("optical", "for cross sections, or for S of all waves"),
        )
    }
    add = groups["shared"].add_argument
    add("--particles", nargs=2, metavar="NAME", help="two names or masses, as in: p 40Ca")
    add(
        "--wave",
        nargs="+",
        metavar="WAVE",
        help="a name or an l: that of the phases, two if coupled; else those to find poles in",
    )
    add("--kinematics", choices=get_args(Relativity), help="by default relativistic for mesons")
    add("--charges", nargs=2, type=float, metavar="Z", help="by default those of named particles")
    add(
        "--charge-radius",
        metavar="R",
        help="of a uniform sphere in fm, or 0; by default points for phases, else the usual one",
    )
    add(
        "--columns",
        nargs="+",
        action="append",
        metavar="NAME",
        help="said, or a name for each column; once, or for each table",
    )
    add("--where", nargs="+", action="append", metavar="WORD", help="words that choose rows")
    add("--sheet", action="append", help="of a workbook")
    add("--encoding", help="of a text file, should it be detected wrongly")
    add(
        "--energy-range",
        nargs=2,
        type=float,
        metavar="E",
        help="for phases in the table's unit, else of the beam in MeV; inf for no end",
    )
    add(
        "--radii",
        nargs=3,
        metavar=("START", "STOP", "COUNT"),
        help="of the table of the potential, in fm or with a unit",
    )
    add(
        "--unit",
        help="for phases, of V and energies in the report; for EXFOR, of its cross sections if the "
        "entry is wrong, as in: Rutherford",
    )

    add = groups["phase"].add_argument
    add(
        "--sommerfeld",
        choices=get_args(Sommerfeld),
        help="relativistic for eta = Z1 Z2 alpha/v; by default the Coulomb strength is constant",
    )
    add("--convention", metavar="NAME", help="of coupled phases: stapp or blatt-biedenharn")
    add("--projectile", metavar="NAME", help="the beam; by default the lighter particle")
    add("--sigma", type=float, help="the error of S wherever the table states none")
    add(
        "--loss-channel",
        action="store_const",
        const=True,
        help="add a channel that takes lost flux",
    )
    add(
        "--bound-state",
        nargs="+",
        action="append",
        metavar="X",
        help="its binding energy in MeV, then its constants",
    )
    add("--r-max", metavar="R", help="in fm, or with its unit; by default from the data")
    add(
        "--length-unit",
        help="of r in the report and the plots; by default fm, or for atoms angstrom",
    )

    add = groups["optical"].add_argument
    add("--target", metavar="NAME", help="the nucleus to take from EXFOR entries, as in: 40Ca")
    add("--subentries", nargs="+", metavar="NUMBER", help="the only ones to take from their entry")
    add("--energy", nargs="+", type=float, metavar="T", help="of the beam in MeV, for each table")
    add("--spin", type=float, help="0 or 0.5, in place of the particles' own")
    add("--identical", choices=("yes", "no"), help="by default yes for two equal names")
    add("--normalisation", type=float, metavar="X", help="relative error of each set's scale")
    add(
        "--terms",
        nargs="+",
        type=lambda name: name.replace("-", "_"),
        choices=(*OPTIONAL_TERMS, "none"),
        metavar="TERM",
        help=f"{', '.join(OPTIONAL_TERMS)} or none: all that U has; by default the data choose",
    )
    add("--family", type=float, metavar="J", help="take the one nearest to this J_V in MeV fm^3")
    add("--trend", type=Path, metavar="TABLE", help="a potential around which to seek this one")
    add(
        "--emission",
        action=argparse.BooleanOptionalAction,
        help="whether Im U may be positive; by default only for S",
    )
    add(
        "--angles",
        nargs=3,
        metavar=("START", "STOP", "COUNT"),
        help="of the predicted cross sections; by default every half degree",
    )
    add(
        "--optical",
        action="store_const",
        const=True,
        help="fit one potential to all the waves of a table of phases",
    )
    names = {kind: [own.dest for own in group._group_actions] for kind, group in groups.items()}
    command.set_defaults(option_names=names)


def invert_options_given(arguments: argparse.Namespace, *kinds: str) -> list[str]:
    """Of these groups, or of all."""
    groups = (arguments.option_names[kind] for kind in kinds or arguments.option_names)
    return options_given(arguments, [name for group in groups for name in group])


def require_data_files(arguments: argparse.Namespace) -> None:
    for k, path in enumerate(arguments.files):
        if path.suffix.lower() == ".toml" and len(arguments.files) > 1:
            raise ValueError(f"{path} is a problem file; give it alone, and list the data in it")
        if path.suffix.lower() == ".toml":
            option = invert_options_given(arguments)[0]
            raise ValueError(f"{option} is for a table; set it in the problem file")
        if not path.is_file():
            raise ValueError(f"the table {path} does not exist; check the path")
        if any(map(path.samefile, arguments.files[:k])) and not _reads_apart(arguments):
            raise ValueError(f"{path} is given twice, so it would count double; give it once")
    if arguments.data:
        raise ValueError("--data is for a problem file; give the path of the table itself")


def _reads_apart(arguments: argparse.Namespace) -> bool:
    """Whether each table has options of its own, so that one file may give different data."""
    return any(len(own or ()) > 1 for own in (arguments.columns, arguments.where, arguments.sheet))
