"""`marchenko invert TABLE --particles ...`: the problem file that its options stand for."""

from __future__ import annotations

import argparse
from pathlib import Path

from marchenko._cli.documents import (
    Document,
    document_text,
    grid_section,
    reading_keys,
    stated,
    typed,
)
from marchenko._cli.invert_options import invert_options_given
from marchenko._physics.data import ScatteringData
from marchenko._physics.particles import particle_charge, particle_mass
from marchenko._physics.units import find_unit
from marchenko._physics.wave_labels import why_uncoupled

# MeV. A meson moves fast at the energies of its tables; a nucleon or anything heavier does not, nor
# does the electron of an atomic problem.
_MESONS = (100.0, 900.0)
# fm. Nuclei that stay further apart than this feel no nuclear force, and atoms are larger still.
_NUCLEAR_APPROACH = 1e4


def table_problem(arguments: argparse.Namespace) -> Document:
    if not (arguments.particles and arguments.wave):
        raise ValueError(
            "a table of phases needs --particles and --wave, as in: --particles n p --wave 1S0. "
            "For one potential in all its waves give --optical. A table of cross sections needs a "
            "header such as 'theta_cm [deg], sigma [mb/sr], error'"
        )
    if surplus := invert_options_given(arguments, "optical"):
        raise ValueError(
            f"{surplus[0]} is for an optical potential; leave it out, or add --optical"
        )
    if reason := why_uncoupled(arguments.wave):
        raise ValueError(f"--wave {' '.join(arguments.wave)}: {reason}; invert one at a time")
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
    unit = find_unit(arguments.unit or "MeV", expected=True)
    is_energy = arguments.unit and unit and unit.dimension in ("energy", "level")
    if unit and unit.dimension == "level":
        _refuse_nuclear_defaults(arguments, charged=all(charges))
    sections: dict[str, Document] = {
        "channels": {
            "kinematics": arguments.kinematics
            or ("relativistic" if _MESONS[0] < lighter < _MESONS[1] else "nonrelativistic"),
            "masses": [pair] * len(waves),
            "l": waves,
            "charges": [charges] * len(waves) if arguments.charges or all(charges) else None,
            "charge_radius": typed(arguments.charge_radius),
            "sommerfeld": arguments.sommerfeld,
        },
        "inversion": {"r_max": typed(arguments.r_max), "sigma": arguments.sigma},
        "plots": {
            "x": f"E_cm [{arguments.unit}]" if is_energy else None,
            "unit": arguments.unit,
            "length_unit": arguments.length_unit,
            "format": arguments.plot_format,
        },
    }
    shared = stated(
        convention=arguments.convention,
        projectile=typed(arguments.projectile),
        energy_range=arguments.energy_range,
    )
    whole: Document = {"channels": stated(**sections.pop("channels"))}
    whole["data"] = [own | shared for own in reading_keys(arguments, arguments.files)]
    whole |= {name: stated(**section) for name, section in sections.items()}
    whole = stated(**whole | {"plots": whole["plots"] or None}, radii=grid_section(arguments.radii))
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
    return document_text(document | {"inversion": {"r_max": r_max} | document["inversion"]}, folder)
