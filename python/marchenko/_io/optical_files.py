"""An optical potential as a table or as FRESCO's form factors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from marchenko._core import MAX_SAMPLES
from marchenko._io.elastic_summary import elastic_summary
from marchenko._io.output_tables import with_header
from marchenko._optical.verdict import ElasticRecord
from marchenko._physics.collision import Collision
from marchenko._physics.optical_potential import OpticalPotential, term_names, term_values
from marchenko._physics.particles import particle_named
from marchenko._util.arrays import (
    ComplexArray,
    FloatArray,
    instance_of,
    positive_number,
    real_vector,
)
from marchenko._util.errors import warn_all
from marchenko._util.files import FilePath, write_atomically

OPTICAL_FORMAT = "marchenko optical potential table"
USUAL_STEP = 0.05  # fm

_COARSE_STEP = 1e-4  # A spline's miss between the rows, as a share of a term's volume integral.
_POINT_RADIUS = 1e-3  # fm; FRESCO's Coulomb force is always that of a sphere.


@dataclass(frozen=True, eq=False)
class Tabulated:
    r: FloatArray  # In even steps from 0 to r_max.
    terms: dict[str, ComplexArray]
    doubts: list[str]


def save_potential(
    U: OpticalPotential, path: FilePath, *, step: float = USUAL_STEP, overwrite: bool = False
) -> None:
    """Write U as a text table, in steps of at most `step` fm. `marchenko scatter` reads it."""
    table = tabulated(U, step)
    write_atomically(path, optical_table(table, U.T_ref), overwrite=overwrite)
    warn_all(table.doubts)


def save_for_fresco(
    U: OpticalPotential,
    collision: Collision,
    path: FilePath,
    *,
    T_lab: float | None = None,
    step: float = USUAL_STEP,
    overwrite: bool = False,
) -> str:
    """Write U as FRESCO's external form factors, and return the input lines that select them.

    FRESCO reads the file under the name fort.4. A potential with a slope needs `T_lab`.
    """
    table = tabulated(U, step)
    content, lines = fresco_files(table, collision, U.T_ref, T_lab)
    write_atomically(path, content, overwrite=overwrite)
    warn_all(table.doubts)
    return lines


def tabulated(U: OpticalPotential, step: float) -> Tabulated:
    steps = instance_of(OpticalPotential, "U", U).r_max / positive_number("step", step)
    if not 3 <= steps <= MAX_SAMPLES:
        raise ValueError(f"step is {step:g}; give one that makes 3 to {MAX_SAMPLES} steps to r_max")
    both = np.linspace(0, U.r_max, 2 * math.ceil(round(steps, 6)) + 1)
    r, between = both[::2], both[1::2]
    terms, doubts = {}, []
    for name in term_names(U):
        with np.errstate(divide="ignore", invalid="ignore"):  # Thomas's form holds 1/r.
            values = term_values(U, name, both).copy()
        if not np.isfinite(values[1:]).all():
            raise ValueError(f"the term {name} is NaN or infinite; return finite values for r > 0")
        if not np.isfinite(values[0]):
            values[0] = 2 * values[2] - values[4]
        terms[name] = values[::2]
        miss = np.abs(scipy.interpolate.CubicSpline(r, terms[name])(between) - values[1::2])
        if (error := miss @ between**2) > _COARSE_STEP * (
            size := np.abs(values[1::2]) @ between**2
        ):
            doubts.append(
                f"Steps of {r[1]:.3g} fm miss {error / size:.1g} of the {name} term between the "
                "rows. Give a smaller step."
            )
    return Tabulated(r, terms, doubts)


def banded_table(result: ElasticRecord, r: ArrayLike | None = None) -> bytes:
    """Each term with its error, by default in the usual steps."""
    U = result.potential
    radii = tabulated(U, USUAL_STEP).r if r is None else real_vector("r", r)
    if not radii.size or radii.min() < 0:
        raise ValueError("r is empty or negative; give radii in fm from 0 upward")
    terms, errors = (
        {name: term_values(own, name, radii) for name in term_names(U)}
        for own in (U, result.uncertainty)
    )
    summary = elastic_summary(result).text().split("\n")
    return optical_table(Tabulated(radii, terms, []), U.T_ref, errors, summary)


def optical_table(
    table: Tabulated,
    T_ref: float,
    errors: Mapping[str, ComplexArray] | None = None,
    more: Sequence[str] = (),
) -> bytes:
    about = [
        "U = central + 2 l.s spin_orbit + (-1)^l parity + (T_lab - T_ref) slope, without the "
        "Coulomb force. 2 l.s is l or -(l + 1). Absorption is Im U < 0. A term with no column is "
        "zero, and all are beyond the last row.",
        *[f"T_ref = {T_ref!r} MeV"] * ("slope" in table.terms),
        *more,
    ]
    columns = {"r [fm]": table.r}
    for name, values in table.terms.items():
        columns |= _both_parts("", name, values)
    for name, values in (errors or {}).items():
        columns |= _both_parts("err ", name, values)
    return with_header(OPTICAL_FORMAT, about, columns)


def _both_parts(prefix: str, name: str, values: ComplexArray) -> dict[str, FloatArray]:
    unit = "" if name == "slope" else " [MeV]"
    return {f"{prefix}Re {name}{unit}": values.real, f"{prefix}Im {name}{unit}": values.imag}


def fresco_files(
    table: Tabulated, collision: Collision, T_ref: float, T_lab: float | None
) -> tuple[bytes, str]:
    """fort.4, and the lines for FRESCO's input."""
    instance_of(Collision, "collision", collision)
    energy = None if T_lab is None else positive_number("T_lab", T_lab)
    terms = dict(table.terms)
    if np.any(terms.pop("parity", 0)):
        raise ValueError("FRESCO's form factors hold no parity term; save it as a table instead")
    if "slope" in terms:
        if energy is None:
            raise ValueError("the potential has a slope in energy, so FRESCO needs it at one T_lab")
        terms["central"] = terms["central"] + (energy - T_ref) * terms.pop("slope")
    if not collision.spin:
        terms.pop("spin_orbit", None)
    # FRESCO multiplies rc by the sum of the cube roots of ap and at.
    lines = [f"&pot kp=1 type=0 ap=0.0 at=1.0 rc={collision.charge_radius or _POINT_RADIUS!r} /"]
    rows = []
    for name, values in terms.items():
        kind = 1 if name == "central" else 4 if _target_has_the_spin(collision) else 3
        lines.append(f"&pot kp=1 type={kind} shape=9 p(1:2)=1.0 1.0 /")
        rows.append(f"The {name} term in MeV, written by marchenko")
        rows.append(f"{table.r.size} {table.r[1]:.15g} 0.0")
        # Fortran reads an exponent of three digits only in some formats.
        kept = np.where(np.abs(values) < np.finfo(np.float32).tiny, 0, values)
        rows += [f"{value.real:22.14e} {value.imag:22.14e}" for value in kept]
    return "\n".join([*rows, ""]).encode(), "\n".join([*lines, ""])


def _target_has_the_spin(collision: Collision) -> bool:
    names = (collision.beam, collision.target)
    beam, target = (particle_named(name) if isinstance(name, str) else None for name in names)
    return bool(target and target.spin == 0.5 and not (beam and beam.spin == 0.5))
